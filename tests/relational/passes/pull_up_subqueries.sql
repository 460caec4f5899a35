-- a filter
SELECT s.id FROM (SELECT p.id FROM patient p WHERE p.smokes) s (id), visit v WHERE v.patient = s.id;
SELECT p.id FROM patient p, visit v WHERE v.patient = p.id AND p.smokes;

-- a join with an expression
SELECT s.next FROM (SELECT p.born + 1, d.code FROM patient p, diagnosis d WHERE d.patient = p.id) s (next, code)
WHERE s.code = 'flu';
SELECT p.born + 1 FROM patient p, diagnosis d WHERE d.code = 'flu' AND d.patient = p.id;

-- not past DISTINCT
SELECT ALL s.ward FROM (SELECT DISTINCT v.ward FROM visit v) s (ward);

-- not past LIMIT
SELECT s.id FROM (SELECT p.id FROM patient p ORDER BY p.id LIMIT 2) s (id) WHERE s.id > 1;

-- not past groups
SELECT s.most FROM (SELECT max(v.patient) FROM visit v GROUP BY v.ward) s (most) WHERE s.most > 1;

-- not a function that returns a set
SELECT s.n FROM (SELECT unnest(ARRAY[p.id, p.born]) FROM patient p) s (n) WHERE s.n > 1;

-- not a volatile function
SELECT s.id FROM (SELECT p.id, random() FROM patient p) s (id, r) WHERE s.r = s.r;
