-- a key
SELECT DISTINCT p.id, p.name FROM patient p WHERE p.id IS NOT NULL;
SELECT ALL p.id, p.name FROM patient p WHERE p.id IS NOT NULL;

-- a join along a key
SELECT DISTINCT d.id, p.name FROM diagnosis d, patient p WHERE p.id = d.patient AND d.id IS NOT NULL;
SELECT ALL d.id, p.name FROM diagnosis d, patient p WHERE p.id = d.patient AND d.id IS NOT NULL;

-- a left join along a key
SELECT DISTINCT d.id, p.name FROM diagnosis d LEFT JOIN patient p ON p.id = d.patient WHERE d.id IS NOT NULL;
SELECT ALL d.id, p.name FROM diagnosis d LEFT JOIN patient p ON p.id = d.patient WHERE d.id IS NOT NULL;

-- a key that a constant fixes
SELECT DISTINCT p.name FROM patient p WHERE p.id = 1;
SELECT ALL p.name FROM patient p WHERE p.id = 1;

-- the groups of a subquery
SELECT DISTINCT g.ward, g.most FROM (SELECT v.ward, max(v.patient) FROM visit v GROUP BY v.ward) g (ward, most);
SELECT ALL g.ward, g.most FROM (SELECT v.ward, max(v.patient) FROM visit v GROUP BY v.ward) g (ward, most);

-- not a key that can be NULL
SELECT DISTINCT p.card FROM patient p;

-- not a join against the key
SELECT DISTINCT p.id FROM patient p, diagnosis d WHERE p.id = d.patient;

-- not a left join against the key
SELECT DISTINCT p.id, v.ward FROM patient p LEFT JOIN visit v ON v.patient = p.id WHERE p.id IS NOT NULL;

-- not a function that returns a set
SELECT DISTINCT p.id, unnest(ARRAY[p.born, p.born]) FROM patient p WHERE p.id IS NOT NULL;
