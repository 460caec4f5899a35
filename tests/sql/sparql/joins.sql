-- A source that is an inner join is opened up. Its rows must stay the same.
SET client_min_messages = warning;
CREATE TABLE artist (id int8 PRIMARY KEY, code varchar(5) UNIQUE, "the ""name""" text, mentor int8 REFERENCES artist);
CREATE TABLE album (id int PRIMARY KEY, artist int REFERENCES artist, code varchar(5) REFERENCES artist (code), guest int);
INSERT INTO artist VALUES (1, 'a', 'Ann', NULL), (2, 'b', NULL, 1), (3, NULL, 'Cem', 1);
INSERT INTO album VALUES (1, 1, 'b', 2), (2, 1, NULL, 9), (3, NULL, 'a', NULL), (4, 2, 'a', 3);
SELECT FROM ont_create('music');

CREATE FUNCTION opened(source text, tables int) RETURNS SETOF text LANGUAGE plpgsql AS $$
DECLARE
    id int := ont_map('music', source, 'p(<x/{x}>, <y/{y}>)');
BEGIN
    RETURN NEXT bag_eq(
        $q$ SELECT * FROM ont_query('q(x, y) :- p(x, y)') AS t(x text, y text) $q$,
        format($q$ SELECT DISTINCT 'x/' || x AS x, 'y/' || y AS y FROM (%s) s WHERE (x, y) IS NOT NULL $q$, source),
        source);
    RETURN NEXT is(regexp_count(ont_sql('q(x, y) :- p(x, y)'), 'public\.\w+ t\d'), tables, 'tables read directly');
    PERFORM ont_unmap(id);
END
$$;

SELECT opened(source, tables) FROM (VALUES
    ('SELECT album.id AS x, artist.id AS y FROM album JOIN artist ON artist.id = album.artist', 1),
    ('SELECT album.id AS x, 0 AS y FROM album JOIN artist ON artist.id = album.artist', 1),
    ('SELECT album.id AS x, code AS y FROM album JOIN artist USING (code)', 1),
    ('SELECT album.id AS x, artist.id AS y FROM album JOIN artist ON artist.id = guest', 2),
    ('SELECT b.id AS x, a."the ""name""" AS y FROM album b, artist a WHERE a.id = b.artist', 2),
    ('SELECT b.id AS x, a.id AS y FROM album b, artist a WHERE a.id = b.artist AND a.code <> ''a''', 2),
    ('SELECT b.id AS x, a.id AS y FROM album b, artist a WHERE a.id = b.artist OR a.id = b.guest', 2),
    ('SELECT a.id AS x, m.id AS y FROM artist a JOIN artist m ON a.mentor = m.id', 1),
    ('SELECT a.id AS x, 0 AS y FROM artist a JOIN artist b USING (code)', 1),
    ('SELECT b.k AS x, a.k + 1 AS y FROM (SELECT id * 2, artist FROM album WHERE id > 1) b (k, j)
        JOIN (SELECT id FROM artist) a (k) ON a.k = j', 2),
    ('SELECT album.id AS x, coalesce(artist.id, 0) AS y FROM album LEFT JOIN artist ON artist.id = guest', 0),
    ('SELECT id AS x, y FROM album, LATERAL (SELECT guest + 1 AS y) l', 0),
    ('SELECT b.id AS x, a.id AS y FROM album b, (SELECT id FROM artist ORDER BY id LIMIT 1) a', 0)
) AS cases (source, tables);
