-- the parent of a foreign key
SELECT d.code FROM diagnosis d, patient p WHERE p.id = d.patient;
SELECT d.code FROM diagnosis d WHERE d.patient IS NOT NULL;

-- the parent's key is output from the child
SELECT p.id, d.code FROM diagnosis d, patient p WHERE p.id = d.patient;
SELECT d.patient, d.code FROM diagnosis d WHERE d.patient IS NOT NULL;

-- a row that another can stand for
SELECT v.ward FROM visit v, visit w WHERE w.patient = v.patient;
SELECT v.ward FROM visit v WHERE v.patient IS NOT NULL;

-- a union of which one part is sure to match
SELECT v.ward FROM visit v, (SELECT w.patient FROM visit w UNION SELECT p.born FROM patient p) u (id)
WHERE u.id = v.patient;
SELECT v.ward FROM visit v WHERE v.patient IS NOT NULL;

-- not a parent that is filtered
SELECT d.code FROM diagnosis d, patient p WHERE p.id = d.patient AND p.smokes;

-- not without a foreign key
SELECT v.patient FROM visit v, patient p WHERE p.id = v.patient;

-- not a child
SELECT p.name FROM patient p, diagnosis d WHERE p.id = d.patient;

-- not where duplicates count
SELECT ALL v.ward FROM visit v, visit w WHERE w.patient = v.patient;
