-- parts that find the same row
SELECT p.name FROM patient p,
    (SELECT s.id FROM patient s WHERE s.smokes UNION SELECT d.id FROM patient d WHERE d.drinks) u (id)
WHERE u.id = p.id;
SELECT p.name FROM patient p WHERE p.id IS NOT NULL AND (p.smokes OR p.drinks);

-- not a part that finds other rows
SELECT p.id FROM patient p,
    (SELECT s.id FROM patient s WHERE s.smokes UNION SELECT d.born FROM patient d WHERE d.drinks) u (id)
WHERE u.id = p.id;

-- not a part that reads another table
SELECT p.id FROM patient p, (SELECT s.id FROM patient s WHERE s.smokes UNION SELECT v.patient FROM visit v) u (id)
WHERE u.id = p.id;

-- not where duplicates count
SELECT ALL p.id FROM patient p,
    (SELECT ALL s.id FROM patient s WHERE s.smokes UNION ALL SELECT ALL d.id FROM patient d WHERE d.drinks) u (id)
WHERE u.id = p.id;
