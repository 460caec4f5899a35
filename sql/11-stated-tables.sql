-- What an ontology states, as opposed to what follows from it. Everyone may read these tables.

-- The statements about one term that come from one origin. See python/pgont/store/frames.py.
CREATE TABLE ont._frame (
    edition     int4 NOT NULL,
    node        int4 NOT NULL,     -- -1 for an IRI that is no term, such as an annotation property
    origin      "char" NOT NULL,   -- o the ontology's own, i imported, s supplied by enrichment,
                                   -- b implied by those (python/pgont/store/implied.py)
    compound    boolean NOT NULL,  -- whether it may mention a term that no edge leads to
    iri         text COLLATE "C" NOT NULL,
    declared    text NOT NULL,     -- a letter for each kind of entity
    axioms      text,              -- JSON
    annotations text               -- JSON: [[property, value, tag if any], ...]
);
CREATE INDEX ON ont._frame (edition, node);
CREATE INDEX ON ont._frame (edition) WHERE compound;
CREATE INDEX ON ont._frame (edition, iri) WHERE node = -1;

-- Every property that the frames' annotations have, spelt as there. Some may no longer be in use.
CREATE TABLE ont._annotation_property (
    edition int4 NOT NULL,
    name    text COLLATE "C" NOT NULL
);
CREATE INDEX ON ont._annotation_property (edition);

-- What each hidden node stands for, as JSON. See python/pgont/reasoner/program.py.
CREATE TABLE ont._hidden (
    edition int4 NOT NULL,
    node    int4 NOT NULL,
    key     text COLLATE "C" NOT NULL,
    PRIMARY KEY (edition, node)
);
CREATE INDEX ON ont._hidden (edition, pg_catalog.hashtext(key));

-- What classification does not use in full. A row with an empty reason is a SWRL rule that queries
-- run, as JSON. See python/pgont/formats/swrl.py.
CREATE TABLE ont._ignored (
    edition int4 NOT NULL,
    origin  "char",  -- as in _frame, for a statement that is no axiom and so is in no frame
    axiom   text NOT NULL,
    reason  text NOT NULL
);
CREATE INDEX ON ont._ignored (edition);

-- Ids that several terms want, successors that are missing, and for implied terms the ids that they gave
-- up, in lower case, and their IRIs in brackets. An edit that brings or takes such a name changes other
-- terms too.
CREATE TABLE ont._contested (
    edition int4 NOT NULL,
    name    text COLLATE "C" NOT NULL
);
CREATE INDEX ON ont._contested (edition, name);

-- The imports that the files of an ontology did not satisfy. It has no foreign keys, since a
-- parallel restore fills the tables in any order.
CREATE TABLE ont._import (
    ontology int4 NOT NULL,
    iri      text NOT NULL,
    imported int4  -- null while it is missing
);

GRANT SELECT ON ont._frame, ont._annotation_property, ont._hidden, ont._ignored, ont._contested,
    ont._import TO PUBLIC;
