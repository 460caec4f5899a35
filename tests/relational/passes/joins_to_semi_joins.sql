-- a table that gives no output
SELECT DISTINCT p.id FROM patient p, diagnosis d WHERE d.patient = p.id;
SELECT DISTINCT p.id FROM patient p WHERE EXISTS (SELECT FROM diagnosis d WHERE d.patient = p.id);

-- each that hangs by itself
SELECT p.name FROM patient p, diagnosis d, visit v WHERE d.patient = p.id AND v.patient = p.id AND d.code <> 'flu';
SELECT p.name FROM patient p
WHERE EXISTS (SELECT FROM diagnosis d WHERE d.patient = p.id AND d.code <> 'flu')
    AND EXISTS (SELECT FROM visit v WHERE v.patient = p.id);

-- a chain
SELECT p.name FROM patient p, diagnosis d, visit v WHERE d.patient = p.id AND v.patient = d.id;
SELECT p.name FROM patient p
WHERE EXISTS (SELECT FROM diagnosis d, visit v WHERE d.patient = p.id AND d.id = v.patient);

-- a union in a cycle is probed part by part
SELECT p.name FROM patient p, (SELECT d.patient, d.id FROM diagnosis d UNION ALL SELECT v.patient, 1 FROM visit v) u (id, n)
WHERE u.id = p.id AND u.n = p.born;
SELECT p.name FROM patient p
WHERE EXISTS (SELECT FROM (SELECT d.patient, d.id FROM diagnosis d) u (id, n) WHERE u.id = p.id AND u.n = p.born)
    OR EXISTS (SELECT FROM (SELECT v.patient, 1 FROM visit v) u (id, n) WHERE u.id = p.id AND u.n = p.born);

-- not a table between two that give outputs
SELECT p.name, v.ward FROM patient p, diagnosis d, visit v WHERE d.patient = p.id AND d.id = v.patient;

-- not where duplicates count
SELECT ALL p.id FROM patient p, diagnosis d WHERE d.patient = p.id;

-- not where a subquery would then read two levels
SELECT p.name FROM patient p, diagnosis d
WHERE d.patient = p.id AND NOT EXISTS (SELECT FROM visit v WHERE v.patient = d.id AND v.ward = p.name);
