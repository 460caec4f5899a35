-- a column that is NOT NULL
SELECT p.id, p.born FROM patient p WHERE p.id IS NOT NULL AND p.born IS NOT NULL;
SELECT p.id, p.born FROM patient p WHERE p.born IS NOT NULL;

-- a total function of one
SELECT p.id FROM patient p WHERE (p.id + 1)::text IS NOT NULL AND p.id + p.born IS NOT NULL;
SELECT p.id FROM patient p WHERE p.id + p.born IS NOT NULL;

-- not under a left join
SELECT v.patient FROM visit v LEFT JOIN patient p ON p.id = v.patient WHERE p.name IS NOT NULL;
