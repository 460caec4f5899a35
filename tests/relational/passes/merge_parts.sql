-- filters on one table
SELECT p.id FROM patient p WHERE p.smokes UNION SELECT q.id FROM patient q WHERE q.drinks;
SELECT DISTINCT p.id FROM patient p WHERE p.smokes OR p.drinks;

-- what both ask stays outside the OR
SELECT p.id FROM patient p WHERE p.born > 1 AND p.smokes
UNION ALL SELECT v.patient FROM visit v
UNION ALL SELECT p.id FROM patient p WHERE p.drinks AND p.born > 1;
SELECT p.id FROM patient p WHERE p.born > 1 AND (p.smokes OR p.drinks)
UNION ALL SELECT v.patient FROM visit v;

-- not other outputs
SELECT p.id FROM patient p WHERE p.smokes UNION SELECT p.born FROM patient p WHERE p.drinks;

-- not where duplicates count
SELECT ALL p.id FROM patient p WHERE p.smokes UNION ALL SELECT ALL p.id FROM patient p WHERE p.drinks;
