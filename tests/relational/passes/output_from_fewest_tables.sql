-- a table that gives another output
SELECT d.patient, p.name FROM diagnosis d, patient p WHERE p.id = d.patient;
SELECT p.id, p.name FROM diagnosis d, patient p WHERE p.id = d.patient;

-- or else a key
SELECT DISTINCT v.patient FROM visit v, patient p WHERE p.id = v.patient;
SELECT DISTINCT p.id FROM visit v, patient p WHERE p.id = v.patient;

-- not an expression
SELECT v.patient, p.name FROM visit v, patient p WHERE p.id + 1 = v.patient;
