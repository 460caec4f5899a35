-- on a key
SELECT a.name, b.born FROM patient a, patient b WHERE a.id = b.id;
SELECT a.name, a.born FROM patient a WHERE a.id IS NOT NULL;

-- a key that can be NULL keeps its test
SELECT ALL a.name FROM patient a, patient b WHERE a.card = b.card AND b.smokes;
SELECT ALL a.name FROM patient a WHERE a.card IS NOT NULL AND a.smokes;

-- through a constant
SELECT a.name, b.born FROM patient a, patient b WHERE a.id = 2 AND b.id = 2;
SELECT a.name, a.born FROM patient a WHERE a.id = 2;

-- one merge shows the next
SELECT p.name, q.born FROM diagnosis d, diagnosis e, patient p, patient q
WHERE d.id = e.id AND p.id = d.patient AND q.id = e.patient;
SELECT p.name, p.born FROM diagnosis d, patient p WHERE p.id = d.patient AND d.id IS NOT NULL;

-- not on another column
SELECT a.id, b.id FROM patient a, patient b WHERE a.born = b.born;

-- not one key with another
SELECT a.name, b.born FROM patient a, patient b WHERE a.id = b.card;
