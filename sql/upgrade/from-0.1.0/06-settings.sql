-- Settings that outlive a load, and snapshots. A column that is added with its default would leave
-- a trace in the catalog.

ALTER TABLE ont._ontology ADD settings jsonb, ADD tag text COLLATE "C", ADD complete boolean,
    ADD digest bytea;
UPDATE ont._ontology SET settings = '{}', complete = false;
ALTER TABLE ont._ontology ALTER settings SET DEFAULT '{}', ALTER settings SET NOT NULL,
    ALTER complete SET DEFAULT false, ALTER complete SET NOT NULL;
-- @define ont.ontologies
