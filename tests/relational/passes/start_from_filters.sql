-- a column that the step hands on
SELECT r.a FROM (WITH RECURSIVE ont_path (c1, c2) AS (
    SELECT ALL c.a, c.b FROM contact c
    UNION SELECT ALL c.a, w.c2 FROM contact c, ont_path w WHERE c.b = w.c1) TABLE ont_path) r (a, b)
WHERE r.b = 2;
SELECT r.a FROM (WITH RECURSIVE ont_path (c1, c2) AS (
    SELECT ALL c.a, c.b FROM contact c WHERE c.b = 2
    UNION SELECT ALL c.a, w.c2 FROM contact c, ont_path w WHERE c.b = w.c1) TABLE ont_path) r (a, b)
WHERE r.b = 2;

-- the other end of a transitive closure
SELECT r.b FROM (WITH RECURSIVE ont_path (c1, c2) AS (
    SELECT ALL c.a, c.b FROM contact c WHERE c.b IS NOT NULL
    UNION SELECT ALL c.a, w.c2 FROM contact c, ont_path w WHERE c.b = w.c1) TABLE ont_path) r (a, b)
WHERE r.a = 2;
SELECT r.b FROM (SELECT ALL p.a, p.b FROM (WITH RECURSIVE ont_path (c1, c2) AS (
    SELECT ALL c.a::int4, c.b::int4 FROM contact c WHERE c.b IS NOT NULL AND c.a = 2
    UNION SELECT ALL w.c1::int4, c.b::int4 FROM ont_path w, contact c
        WHERE c.b IS NOT NULL AND c.a = w.c2) TABLE ont_path) p (a, b)) r (a, b)
WHERE r.a = 2;

-- a recursion with another seed is walked back to it
SELECT r.a FROM (WITH RECURSIVE ont_path (c1) AS (
    SELECT ALL p.id FROM patient p WHERE p.smokes
    UNION SELECT ALL c.a FROM contact c, ont_path w WHERE c.b = w.c1) TABLE ont_path) r (a)
WHERE r.a = 2;
SELECT r.a FROM (
    SELECT ALL p.id FROM patient p WHERE p.smokes AND p.id = 2
    UNION SELECT w.a FROM (WITH RECURSIVE ont_path (c1, c2) AS (
        SELECT ALL c.a::int4, c.b::int4 FROM contact c WHERE c.b IS NOT NULL AND c.a = 2
        UNION SELECT ALL w.c1::int4, c.b::int4 FROM ont_path w, contact c
            WHERE c.b IS NOT NULL AND c.a = w.c2) TABLE ont_path) w (a, b), patient p
    WHERE p.smokes AND p.id = w.b) r (a)
WHERE r.a = 2;

-- a join with a table that is filtered
SELECT r.a FROM patient p, (WITH RECURSIVE ont_path (c1, c2) AS (
    SELECT ALL c.a, c.b FROM contact c
    UNION SELECT ALL c.a, w.c2 FROM contact c, ont_path w WHERE c.b = w.c1) TABLE ont_path) r (a, b)
WHERE r.b = p.id AND p.name = 'Ann';
SELECT r.a FROM patient p, (WITH RECURSIVE ont_path (c1, c2) AS (
    SELECT ALL c.a, c.b FROM contact c
        WHERE EXISTS (SELECT FROM patient q WHERE q.name = 'Ann' AND c.b = q.id)
    UNION SELECT ALL c.a, w.c2 FROM contact c, ont_path w WHERE c.b = w.c1) TABLE ont_path) r (a, b)
WHERE r.b = p.id AND p.name = 'Ann';

-- not a join with a whole table
SELECT p.name, r.a FROM patient p, (WITH RECURSIVE ont_path (c1, c2) AS (
    SELECT ALL c.a, c.b FROM contact c
    UNION SELECT ALL c.a, w.c2 FROM contact c, ont_path w WHERE c.b = w.c1) TABLE ont_path) r (a, b)
WHERE r.b = p.id;

-- not backwards, if the step tests what it hands on
SELECT r.b FROM (WITH RECURSIVE ont_path (c1, c2) AS (
    SELECT ALL c.a, c.b FROM contact c
    UNION SELECT ALL c.a, w.c2 FROM contact c, ont_path w WHERE c.b = w.c1 AND c.a < w.c2)
    TABLE ont_path) r (a, b)
WHERE r.a = 2;
