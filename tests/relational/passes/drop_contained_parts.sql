-- a narrower filter
SELECT p.id FROM patient p WHERE p.smokes UNION SELECT p.id FROM patient p WHERE p.smokes AND p.drinks;
SELECT DISTINCT p.id FROM patient p WHERE p.smokes;

-- a foreign key
SELECT p.id FROM patient p UNION SELECT d.patient FROM diagnosis d WHERE d.patient IS NOT NULL;
SELECT DISTINCT p.id FROM patient p;

-- a further join
SELECT d.code FROM diagnosis d, visit v WHERE v.patient = d.patient
UNION ALL SELECT d.code FROM diagnosis d
UNION ALL SELECT v.ward FROM visit v;
SELECT d.code FROM diagnosis d UNION ALL SELECT v.ward FROM visit v;

-- one of two that are the same stays
SELECT v.ward FROM visit v UNION ALL SELECT w.ward FROM visit w;
SELECT v.ward FROM visit v;

-- not a foreign key that can be NULL
SELECT p.id FROM patient p UNION SELECT d.patient FROM diagnosis d;

-- not another column
SELECT p.id FROM patient p UNION SELECT p.born FROM patient p WHERE p.smokes;

-- not where duplicates count
SELECT ALL v.ward FROM visit v UNION ALL SELECT ALL v.ward FROM visit v WHERE v.patient = 1;
