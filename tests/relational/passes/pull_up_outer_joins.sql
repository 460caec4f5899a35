-- a filter moves into ON
SELECT p.id, s.ward FROM patient p
LEFT JOIN (SELECT v.patient, v.ward FROM visit v WHERE v.ward <> 'east') s (patient, ward) ON s.patient = p.id;
SELECT p.id, v.ward FROM patient p LEFT JOIN visit v ON v.patient = p.id AND v.ward <> 'east';

-- not a constant, which is to be NULL for a row with no partner
SELECT p.id, s.seen FROM patient p
LEFT JOIN (SELECT v.patient, true FROM visit v) s (patient, seen) ON s.patient = p.id;

-- not an expression that hides a NULL
SELECT p.id, s.ward FROM patient p
LEFT JOIN (SELECT v.patient, coalesce(v.ward, 'hall') FROM visit v) s (patient, ward) ON s.patient = p.id;

-- not a join
SELECT p.id, s.code FROM patient p
LEFT JOIN (SELECT d.patient, d.code FROM diagnosis d, visit v WHERE v.patient = d.patient) s (patient, code)
ON s.patient = p.id;
