-- from the table to the facts
SELECT f.b FROM patient p, fact f WHERE link(p.id = f.a::int4, p.id::text = f.a) AND p.name = 'Ann';
SELECT f.b FROM patient p, fact f WHERE p.id::text = f.a AND p.name = 'Ann';

-- from the facts to the table
SELECT p.name FROM patient p, fact f WHERE link(p.id = f.a::int4, p.id::text = f.a) AND f.b = '1';
SELECT p.name FROM patient p, fact f WHERE p.id = f.a::int4 AND f.b = '1';

-- a source that leads counts for more than a constant
SELECT p.id FROM patient p, fact f, focus o
WHERE link(p.id = f.a::int4, p.id::text = f.a) AND o.a = f.b AND p.name = 'Ann';
SELECT p.id FROM patient p, fact f, focus o WHERE p.id = f.a::int4 AND o.a = f.b AND p.name = 'Ann';

-- no link
SELECT p.id FROM patient p, fact f WHERE p.id::text = f.a;
