-- neither side is reached first
SELECT p.name FROM patient p, fact f WHERE link(p.id = f.a::int4, p.id::text = f.a);
SELECT p.name FROM patient p, fact f WHERE p.id = f.a::int4 AND p.id::text = f.a;

-- a constant shows the way, and so leaves the choice to the next pass
SELECT f.b FROM patient p, fact f WHERE link(p.id = f.a::int4, p.id::text = f.a) AND p.name = 'Ann';
