-- What `pgont apply` remembers, and the calls that only it makes. See python/pgont/client/_deploying/.

CREATE TABLE ont._project (
    name    text COLLATE "C" PRIMARY KEY,
    owner   text NOT NULL,  -- a role's name. Nobody else may say what its next apply removes.
    records jsonb NOT NULL
);

-- Waits for any other apply of the project, and returns its records.
CREATE FUNCTION ont._begin_apply(project text) RETURNS jsonb
    LANGUAGE ont_python STRICT VOLATILE PARALLEL UNSAFE AS $$
    from pgont.server import deploying
    return deploying.begin(project)
$$;

-- Leaves an ontology's views and tracking to ont._end_apply, if it exists and is the caller's.
CREATE FUNCTION ont._postpone(ontology text) RETURNS void
    LANGUAGE ont_python STRICT VOLATILE PARALLEL UNSAFE AS $$
    from pgont.server import deploying
    deploying.postpone(ontology)
$$;

-- Declares the heads of rules, so that rules of several names can rest on each other in any order.
CREATE FUNCTION ont._declare(ontology text, rules text, name text) RETURNS void
    LANGUAGE ont_python STRICT VOLATILE PARALLEL UNSAFE AS $$
    from pgont.server import deploying
    deploying.declare(ontology, rules, name)
$$;

-- Forgets the predicates that have lost their last mapping or rule since ont._postpone.
CREATE FUNCTION ont._undeclare(ontology text) RETURNS void
    LANGUAGE ont_python STRICT VOLATILE PARALLEL UNSAFE AS $$
    from pgont.server import deploying
    deploying.undeclare(ontology)
$$;

CREATE FUNCTION ont._end_apply(project text, records jsonb) RETURNS void
    LANGUAGE ont_python STRICT VOLATILE PARALLEL UNSAFE AS $$
    from pgont.server import deploying
    deploying.end(project, records)
$$;

CREATE FUNCTION ont._forget_matches(ontology text, ids int8[]) RETURNS void
    LANGUAGE ont_python STRICT VOLATILE PARALLEL UNSAFE AS $$
    from pgont.server import enrichment
    enrichment.forget_matches(ontology, ids)
$$;

-- ont_virtual_view, in place of any view of that name.
CREATE FUNCTION ont._put_virtual_view(name text, source regclass, subject text, columns jsonb,
        ontology text)
    RETURNS regclass
    LANGUAGE ont_python VOLATILE PARALLEL UNSAFE AS $$
    from pgont.server import virtual_views
    return virtual_views.create(name, source, subject, columns, ontology, replace=True)
$$;
