-- Ontologies, classified and stored as a graph of integers. Everyone may read these tables.
--
-- Each load writes a new *edition* and points the ontology at it. An edit changes the edition in
-- place. Nodes 0 and 1 are owl:Thing and owl:Nothing. Edge labels are 0 is_a, 1 broader,
-- 2 replaced_by, 3 under (a subsumption that only the logic needs), and for a property with node p,
-- 2p forwards and 2p + 1 backwards. An edge with a negative label holds of its own node alone, and
-- not of those below it: -1 is such an is_a, and -2p such an edge of a property.

CREATE SEQUENCE ont._ontology_id AS int4;
CREATE SEQUENCE ont._edition_id AS int4;

CREATE FUNCTION ont._new_token() RETURNS int8
    LANGUAGE sql VOLATILE PARALLEL SAFE
    RETURN pg_catalog.uuid_hash_extended(pg_catalog.gen_random_uuid(), 0);

CREATE TABLE ont._ontology (
    id        int4 PRIMARY KEY DEFAULT pg_catalog.nextval('ont._ontology_id'),
    name      text COLLATE "C" NOT NULL UNIQUE,
    edition   int4 NOT NULL DEFAULT pg_catalog.nextval('ont._edition_id'),
    -- Renewed, last, by every change to the edition. It is random, so that a cache keyed on it
    -- outlives neither a rollback nor a restore.
    token     int8 NOT NULL DEFAULT ont._new_token(),
    -- Renewed by every change to the ontology's mappings or rules.
    revision  int8 NOT NULL DEFAULT ont._new_token(),
    iri       text,
    version   text,
    prefixes  jsonb NOT NULL DEFAULT '{}',
    loaded_at timestamptz NOT NULL DEFAULT pg_catalog.now(),
    -- The rows that the edition has in ont.terms, ont.relationships and ont.ignored.
    terms         int8 NOT NULL DEFAULT 0,
    relationships int8 NOT NULL DEFAULT 0,
    ignored       int8 NOT NULL DEFAULT 0,
    consistent    boolean NOT NULL DEFAULT true,
    -- How far an edit may classify only what it affects. See python/pgont/reasoner/program.py.
    modularity    int2 NOT NULL DEFAULT 0,
    settings      jsonb NOT NULL DEFAULT '{}',  -- those of ont_configure that are not at their default
    -- Of a snapshot, whose name ends in @ and this. It shares its edition until an edit copies that.
    tag           text COLLATE "C",
    -- Whether the hierarchy is known to be all that the edition's axioms entail.
    complete      boolean NOT NULL DEFAULT false,
    -- Of the last load, until an edit. See python/pgont/store/digests.py.
    digest        bytea
);

-- The nodes that users see, and owl:Thing and owl:Nothing. An IRI that is used in two ways is two
-- terms with one id.
CREATE TABLE ont._term (
    edition         int4 NOT NULL,
    node            int4 NOT NULL,
    kind            "char" NOT NULL,            -- c class, p property, i individual
    obsolete        boolean NOT NULL,
    id              text COLLATE "C" NOT NULL,  -- how results spell it
    iri             text COLLATE "C" NOT NULL,
    label           text,
    aliases         text[],                     -- CURIE and local name, where they are not the id
    alternative_ids text[],
    synonyms        text[],                     -- and labels in other languages
    PRIMARY KEY (edition, node)
);
CREATE INDEX ON ont._term (edition, id);
CREATE INDEX ON ont._term (edition, iri);

-- The canonical model. A node with no term is *hidden*: an anonymous class expression, an anonymous
-- individual or a data value.
--
-- C is subsumed by D exactly when D is reached from C, or from owl:Thing, over is_a and under edges,
-- or when owl:Nothing is. An individual stands for the class of itself alone. An edge (r, F) on C or
-- on one of its subsumers gives every C an r-successor, whose classes are the subsumers of F.
-- Edges between individuals are stored both ways, as r and as its inverse.
--
-- Between terms, is_a edges alone give every subsumption. Equivalent terms have an edge each way
-- for each pair; more than 32 have one to and from a hidden *hub* instead.
CREATE TABLE ont._node (
    edition int4 NOT NULL,
    node    int4 NOT NULL,
    kind    "char" NOT NULL,  -- as in _term, or h hidden class, a anonymous individual, v value
    outs    int4[] NOT NULL,  -- label, target, label, target, ...
    ins     int4[] NOT NULL,  -- label, source, ...
    told    int4[],           -- the edges that axioms give, once for each axiom; null if as in outs
    PRIMARY KEY (edition, node)
);
-- Compressing the edges into common nodes would take longer than writing them.
ALTER TABLE ont._node ALTER ins SET STORAGE EXTERNAL;

-- Two rows for each property, one for each direction. After a removal, has_successors and watched
-- may be true without need.
CREATE TABLE ont._role (
    edition   int4 NOT NULL,
    label     int4 NOT NULL,
    is_data   boolean NOT NULL,
    reflexive boolean NOT NULL,
    supers    int4[] NOT NULL,  -- roles that include this one directly. Those above them do too.
    domains   int4[] NOT NULL,  -- classes of whatever has this role, beside those that it inherits
    -- An automaton for the paths that entail the role, through sub-roles, chains and transitivity.
    -- It starts in state 0, and has no empty moves.
    moves     int4[] NOT NULL,  -- state, label, next state, ... Empty for a simple role with many under it.
    finals    int4[] NOT NULL,
    regular   boolean NOT NULL, -- false if the automaton leaves chains out; see the rules 'chain'
    -- Whether an edge of this role, or of a sub-role, leads
    has_successors boolean NOT NULL,  -- to a class or a hidden class
    has_values     boolean NOT NULL,  -- from one of those to an individual or a value
    watched        boolean NOT NULL,  -- whether one of supers occurs in a rule, in this direction
    transitive     boolean NOT NULL,
    simple         boolean NOT NULL,  -- whether only single edges entail the role
    PRIMARY KEY (edition, label)
);

-- The normalised axioms that edges and roles cannot express. With P the premises and R the roles:
--
--   and       P1 and P2 and ... => head
--   some      R1 some P1 => head       The automata of chains are unrolled into such rules, so R1
--                                      only has to be matched by one edge of a sub-role.
--   self      R1 Self => head
--   loop      P1 => R1 Self
--   chain     R1 o R2 o ... => the role head
--   at_most   P1 => R1 max 1 P2
--   key       P1 HasKey R1, R2, ...
--   apart     no pair is in both R1 and R2
--
-- The rarest premise of an 'and' comes first. A rule that two axioms give has two rows.
CREATE TABLE ont._rule (
    edition  int4 NOT NULL,
    kind     text COLLATE "C" NOT NULL,
    head     int4,
    premises int4[] NOT NULL,
    roles    int4[] NOT NULL,
    axiom    text  -- the stated axiom, for a rule that data can contradict
);
CREATE INDEX ON ont._rule (edition, head);
CREATE INDEX ON ont._rule (edition, (premises[1]));
CREATE INDEX ON ont._rule (edition, kind) WHERE kind NOT IN ('and', 'some');

-- The edges of individuals again, for queries to join. Role 0 stands for is_a and under. Other
-- roles are forwards, and are not closed under sub-roles, inverses or chains. Individuals that are
-- the same are of each other's class, and share their assertions.
CREATE TABLE ont._assertion (
    edition int4 NOT NULL,
    role    int4 NOT NULL,
    subject int4 NOT NULL,
    object  int4 NOT NULL  -- a class for role 0, else an individual or a value
);
CREATE INDEX ON ont._assertion (edition, role, subject);
CREATE INDEX ON ont._assertion (edition, role, object);

-- Literals with the same value share a node.
CREATE TABLE ont._value (
    edition int4 NOT NULL,
    node    int4 NOT NULL,
    lexical text NOT NULL,
    tag     text NOT NULL,  -- a datatype IRI, or @ and a language
    PRIMARY KEY (edition, node)
);

-- The hidden nodes that are data ranges: a datatype's IRI, or an expression as nested arrays.
CREATE TABLE ont._data_range (
    edition    int4 NOT NULL,
    node       int4 NOT NULL,
    expression jsonb NOT NULL,
    PRIMARY KEY (edition, node)
);

GRANT SELECT ON ont._ontology, ont._term, ont._node, ont._role, ont._rule, ont._assertion,
    ont._value, ont._data_range TO PUBLIC;
