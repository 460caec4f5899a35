\ir ../ontologies/_helpers.sql

CREATE TABLE edge (child text, relation text, parent text, label text);
INSERT INTO edge VALUES
    ('1', 'is_a', NULL, 'Disease'), ('2', 'is_a', '1', 'Heart disease'), ('3', 'is_a', '2', 'Angina'),
    ('4', 'is_a', '2', 'Infarction, acute'), ('5', 'is_a', '1', 'Asthma'), ('6', 'is_a', NULL, 'Heart'),
    ('2', 'site', '6', NULL);
CREATE FUNCTION reload() RETURNS ont_summary LANGUAGE sql RETURN ont_load_edges('o', 'TABLE edge');
SELECT FROM reload();

CREATE FUNCTION members(name text) RETURNS text LANGUAGE sql
    RETURN (SELECT coalesce(string_agg(term, ' '), '') FROM ont_members(name));
