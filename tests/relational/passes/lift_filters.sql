-- a filter becomes a column
SELECT v.ward FROM visit v, (SELECT p.id FROM patient p WHERE p.smokes UNION ALL SELECT d.id FROM diagnosis d) u (id)
WHERE u.id = v.patient;
SELECT v.ward FROM visit v,
    (SELECT w.id FROM (SELECT p.id, p.smokes FROM patient p UNION ALL SELECT d.id, true FROM diagnosis d) w (id, ok)
    WHERE w.ok) u (id)
WHERE u.id = v.patient;

-- not a union that is not joined
SELECT u.id FROM (SELECT p.id FROM patient p WHERE p.smokes UNION ALL SELECT d.id FROM diagnosis d) u (id);

-- not a filter with a subquery
SELECT v.ward FROM visit v,
    (SELECT p.id FROM patient p WHERE EXISTS (SELECT FROM focus f WHERE f.a = p.id::text)
    UNION ALL SELECT d.id FROM diagnosis d) u (id)
WHERE u.id = v.patient;

-- not a filter on stored facts
SELECT v.ward FROM visit v, (SELECT f.a FROM fact f WHERE f.b = '1' UNION ALL SELECT o.a FROM focus o) u (a)
WHERE u.a = v.patient::text;
