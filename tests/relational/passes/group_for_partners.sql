-- a group that a constant leads to
SELECT g.m FROM diagnosis d, (SELECT ALL c.a, max(c.b) FROM contact c GROUP BY c.a) g (a, m)
WHERE d.code = 'flu' AND g.a = d.patient;
SELECT g.m FROM diagnosis d, (SELECT ALL c.a, max(c.b) FROM contact c
    WHERE EXISTS (SELECT FROM diagnosis e WHERE e.code = 'flu' AND c.a = e.patient) GROUP BY c.a) g (a, m)
WHERE d.code = 'flu' AND g.a = d.patient;

-- each table of a union under the groups
SELECT g.m FROM diagnosis d, (SELECT ALL u.a, max(u.b)
    FROM (SELECT c.a, c.b FROM contact c UNION SELECT p.id, p.born FROM patient p) u (a, b) GROUP BY u.a) g (a, m)
WHERE d.code = 'flu' AND g.a = d.patient;
SELECT g.m FROM diagnosis d, (SELECT ALL u.a, max(u.b) FROM (
    SELECT c.a, c.b FROM contact c WHERE EXISTS (SELECT FROM diagnosis e WHERE e.code = 'flu' AND c.a = e.patient)
    UNION SELECT p.id, p.born FROM patient p
        WHERE EXISTS (SELECT FROM diagnosis e WHERE e.code = 'flu' AND p.id = e.patient)) u (a, b) GROUP BY u.a) g (a, m)
WHERE d.code = 'flu' AND g.a = d.patient;

-- not by an aggregate's value
SELECT g.a FROM diagnosis d, (SELECT ALL c.a, max(c.b) FROM contact c GROUP BY c.a) g (a, m)
WHERE d.code = 'flu' AND g.m = d.patient;

-- not through a slice
SELECT g.m FROM diagnosis d, (SELECT ALL c.a, max(c.b) FROM contact c GROUP BY c.a ORDER BY c.a LIMIT 2) g (a, m)
WHERE d.code = 'flu' AND g.a = d.patient;

-- not without a constant
SELECT g.m FROM diagnosis d, (SELECT ALL c.a, max(c.b) FROM contact c GROUP BY c.a) g (a, m)
WHERE g.a = d.patient;
