-- a table that each part joins
SELECT u.what, u.name FROM focus f,
    (SELECT d.code, p.name FROM diagnosis d, patient p WHERE p.id = d.patient
    UNION ALL SELECT v.ward, p.name FROM visit v, patient p WHERE p.id = v.patient) u (what, name);
SELECT u.what, u.name FROM focus f,
    (SELECT o.what, p.name FROM patient p,
        (SELECT d.code, d.patient FROM diagnosis d UNION ALL SELECT v.ward, v.patient FROM visit v) o (what, id)
    WHERE p.id = o.id) u (what, name);

-- not by other columns
SELECT u.what, u.name FROM focus f,
    (SELECT d.code, p.name FROM diagnosis d, patient p WHERE p.id = d.patient
    UNION ALL SELECT v.ward, p.name FROM visit v, patient p WHERE p.born = v.patient) u (what, name);

-- not with other filters
SELECT u.what, u.name FROM focus f,
    (SELECT d.code, p.name FROM diagnosis d, patient p WHERE p.id = d.patient AND p.smokes
    UNION ALL SELECT v.ward, p.name FROM visit v, patient p WHERE p.id = v.patient) u (what, name);

-- not by an inequality
SELECT u.what, u.name FROM focus f,
    (SELECT d.code, p.name FROM diagnosis d, patient p WHERE p.id < d.patient
    UNION ALL SELECT v.ward, p.name FROM visit v, patient p WHERE p.id < v.patient) u (what, name);

-- not where duplicates count
SELECT ALL u.what, u.name FROM focus f,
    (SELECT d.code, p.name FROM diagnosis d, patient p WHERE p.id = d.patient
    UNION SELECT v.ward, p.name FROM visit v, patient p WHERE p.id = v.patient) u (what, name);
