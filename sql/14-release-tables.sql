-- The rows of a SNOMED CT release that ECL is defined on. Everyone may read these tables.
-- python/pgont/store/releases.py writes them. An effective_time of 0 is that of an unpublished row.

-- A term that the release uses but does not list has a row of nulls.
CREATE TABLE ont._rf2_concept (
    edition           int4 NOT NULL,
    node              int4 NOT NULL,
    effective_time    int4,
    active            boolean,
    module            int8,
    definition_status int8,
    PRIMARY KEY (edition, node)
);
CREATE INDEX ON ont._rf2_concept (edition) WHERE active IS NULL;

-- The active inferred relationships of each concept, in both directions. A concrete value has a
-- negative node. An edition has these rows only while its axioms are those of the release.
CREATE TABLE ont._rf2_relationship (
    edition  int4 NOT NULL,
    node     int4 NOT NULL,
    parents  int4[] NOT NULL,
    children int4[] NOT NULL,
    outs     int4[] NOT NULL,  -- group, attribute, value, ...
    ins      int4[] NOT NULL,  -- attribute, source, ...
    value    text,             -- as RF2 spells it
    PRIMARY KEY (edition, node)
);

CREATE TABLE ont._rf2_description (
    edition        int4 NOT NULL,
    node           int4 NOT NULL,
    effective_time int4 NOT NULL,
    active         boolean NOT NULL,
    module         int8,
    id             text COLLATE "C" NOT NULL,
    language       text COLLATE "C" NOT NULL,
    type           int8,
    term           text COLLATE "C" NOT NULL,
    preferred      int8[] NOT NULL,  -- the language reference sets that say so
    acceptable     int8[] NOT NULL
);
CREATE INDEX ON ont._rf2_description (edition, node);

-- The members of reference sets that are concepts. An alternate identifier is a member of the
-- negative of its scheme.
CREATE TABLE ont._rf2_member (
    edition        int4 NOT NULL,
    node           int4 NOT NULL,
    effective_time int4 NOT NULL,
    active         boolean NOT NULL,
    module         int8,
    refset         int8 NOT NULL,
    fields         jsonb NOT NULL  -- the other columns as strings, by their names in lower case
);
CREATE INDEX ON ont._rf2_member (edition, refset);

GRANT SELECT ON ont._rf2_concept, ont._rf2_relationship, ont._rf2_description, ont._rf2_member
    TO PUBLIC;
