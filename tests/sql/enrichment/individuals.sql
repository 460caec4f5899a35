-- Cell values that name individuals.
\ir _helpers.sql

SELECT ont_load('geo', $$ Prefix(:=<http://geo/>) Ontology(
    ObjectPropertyDomain(:basedIn :Firm) ObjectPropertyRange(:basedIn :Country) FunctionalObjectProperty(:basedIn)
    ClassAssertion(:Country :Q1) AnnotationAssertion(rdfs:label :Q1 "Germany") AnnotationAssertion(skos:notation :Q1 "DE")
    ClassAssertion(:Country :Q2) AnnotationAssertion(rdfs:label :Q2 "Georgia") AnnotationAssertion(skos:notation :Q2 "GE")
    ClassAssertion(:State :Q3) AnnotationAssertion(rdfs:label :Q3 "Georgia")
    ObjectPropertyAssertion(:memberOf :Q1 :EU) SubClassOf(:Startup :Firm)
    ClassAssertion(:FirmStatus :FirmActive) ClassAssertion(:FirmStatus :FirmDissolved)) $$);
CREATE TABLE firm (id int PRIMARY KEY, country text, standing text);
INSERT INTO firm VALUES (1, 'Germany', 'active'), (2, 'georgia', 'dissolved'), (3, 'Atlantis', NULL), (4, NULL, NULL);
CREATE TABLE market (id int PRIMARY KEY, code text, size int);
INSERT INTO market VALUES (7, 'DE', 84), (8, 'GE', 4);
SELECT ont_bootstrap('db');

SELECT set_eq($$ SELECT subject || ' ' || object FROM ont_match('db', 'geo') WHERE kind LIKE 'value%' $$, ARRAY[
    $$firm_country = 'Germany' Q1$$, $$firm_country = 'georgia' Q2$$, $$market_code = 'DE' Q1$$, $$market_code = 'GE' Q2$$,
    $$firm_standing = 'active' FirmActive$$, $$firm_standing = 'dissolved' FirmDissolved$$],
    'names, codes and short names. Among countries, Georgia is the country');
SELECT results_eq($$ SELECT object FROM ont.candidates WHERE subject LIKE '%georgia%' ORDER BY rank $$, ARRAY['Q2', 'Q3']);
SELECT is(object, 'basedIn', 'the column means the property that leads to such individuals')
FROM ont.matches WHERE subject = 'firm_country';

SELECT ont_accept(match_id('firm'), match_id('firm_country'), match_id($$firm_country = 'Germany'$$)), ont_enrich('db', 'geo');
SELECT is(answers('q(f) :- basedIn(f, c), memberOf(c, :EU)'), '{firm/1}', 'the property leads to the individual');
SELECT is(answers('q(f, v) :- basedIn(f, v)'), '{firm/1 Q1,firm/2 georgia,firm/3 Atlantis}', 'in place of the text');
SELECT is(answers($$q(f) :- firm_country(f, 'Germany')$$), '{firm/1}', 'the column keeps its text');
SELECT lives_ok($$ CALL chase('db') $$);
SELECT ont_add_match('db', $$firm_country = 'Atlantis'$$, 'geo', 'Startup', 'skos:broadMatch');
SELECT is(answers('q(f) :- Startup(f)'), '{firm/3}', 'another value may name a class');
SELECT is_empty($$ SELECT FROM ont_check('db') WHERE message LIKE '%=http%' $$);
SELECT ont_add_match('db', $$firm_country = 'georgia'$$, 'geo', 'Q3');
SELECT is(answers('q(f) :- basedIn(f, c), State(c)'), '{firm/2}', 'an individual can be chosen by hand');
SELECT throws_ok($$ SELECT ont_add_match('db', 'firm_country = *', 'geo', 'Q1') $$, '22023');

SELECT ont_accept(match_id($$market_code = 'DE'$$));
SELECT is(answers('q(n) :- market_size(m, n), memberOf(m, :EU)'), '{84}', 'a row is the individual that its code names');
SELECT ont_enrich('db', 'geo', 'bottom');
SELECT is(answers('q(f) :- basedIn(f, :Q1)'), '{firm/1}', 'a module has the individuals');

SELECT ont_matches_export('db') AS sssom \gset
SELECT ont_reject(VARIADIC array_agg(id)) FROM ont.matches WHERE kind = 'value';
SELECT is(answers('q(f, v) :- basedIn(f, v)'), '{firm/1 Germany,firm/2 georgia,firm/3 Atlantis}', 'without them the text is back');
SELECT ont_matches_load('db', 'geo', :'sssom');
SELECT is(answers('q(f) :- basedIn(f, :Q1)'), '{firm/1}', 'SSSOM carries them');
SELECT is_empty($$ SELECT FROM ont.mappings m WHERE m::text ~* 'german|Q1' $$, 'the mappings show no value');

-- A column that only looks like its table's name, and properties that take text.
SELECT ont_load('work', $$ Prefix(:=<http://work/>) Ontology(
    ObjectPropertyRange(:jobTitle :Job) ClassAssertion(:Job :Manager) ClassAssertion(:Job :Clerk)
    DataPropertyRange(:countryName xsd:string) Declaration(ObjectProperty(:livesIn))
    SubClassOf(:Pilot :Staff) SubClassOf(:NonResident :Staff)) $$);
CREATE TABLE staff (id int PRIMARY KEY, title text, country text,
    is_pilot bool, is_not_pilot bool, non_pilot bool, has_pilot bool, needs_pilot bool, former_pilot bool,
    non_resident bool);
INSERT INTO staff VALUES (1, 'Manager', 'Germany'), (2, 'Clerk', NULL), (3, 'Clerk', NULL);
SELECT ont_bootstrap('hr', tables => '{staff}');
SELECT set_eq($$ SELECT subject FROM ont_match('hr', 'work') WHERE subject LIKE '%true%' $$,
    ARRAY[$$staff_is_pilot = 'true'$$, $$staff_non_resident = 'true'$$],
    'a flag that denies or only mentions a class is not proposed');
SELECT ont_accept(match_id($$staff_title = 'Manager'$$), match_id($$staff_title = 'Clerk'$$)), ont_enrich('hr', 'work');
SELECT is(answers('q(n) :- staff_id(s, n), Job(s)', 'hr'), '{}', 'rows that share a title are not that title');
SELECT is_empty($$ SELECT FROM ont_check('hr') WHERE severity = 'error' $$, 'nor each other');
SELECT ont_add_match('hr', 'staff_title', 'work', 'jobTitle', 'skos:broadMatch');
SELECT is(answers('q(s) :- jobTitle(s, :Clerk)', 'hr'), '{staff/2,staff/3}', 'they lead to it');
SELECT ont_add_match('hr', 'staff_country', 'work', each, 'skos:broadMatch') FROM unnest('{countryName,livesIn}'::text[]) each;
SELECT ont_add_match('hr', $$staff_country = 'Germany'$$, 'geo', 'Q1'), ont_enrich('hr', 'geo');
SELECT is(answers('q(v) :- countryName(s, v)', 'hr'), '{Germany}', 'a data property keeps the text');
SELECT is(answers('q(v) :- livesIn(s, v)', 'hr'), '{Q1}', 'the individual may be of another ontology than the property');

-- Names that are individuals' by chance, a foreign key, and a name with no word in it.
CREATE SCHEMA odd;
CREATE TABLE odd.country (code text PRIMARY KEY);
CREATE TABLE odd.firm (id int PRIMARY KEY, name text, seat text REFERENCES odd.country, "#" text);
INSERT INTO odd.country VALUES ('DE'), ('GE');
INSERT INTO odd.firm VALUES (1, 'Germany', 'GE', 'Germany');
SELECT ont_bootstrap('odd', 'odd');
SELECT set_eq($$ SELECT subject FROM ont_match('odd', 'geo') WHERE kind = 'value' AND confidence > 0.6 $$,
    ARRAY[$$country_code = 'DE'$$, $$country_code = 'GE'$$, $$firm_# = 'Germany'$$],
    'a firm that is called Germany is hardly that country');
SELECT alike(reason, '%"Country", but the table matches "Firm"') FROM ont.matches WHERE subject = $$firm_name = 'Germany'$$;
SELECT ont_add_match('odd', 'firm_name', 'geo', 'basedIn', 'skos:broadMatch') AS based \gset
SELECT ok(confidence > 0.9, 'unless the column leads to it') FROM ont_match('odd', 'geo') WHERE subject = $$firm_name = 'Germany'$$;
SELECT ont_reject(:based);
SELECT is(match_id($$firm_seat = 'GE'$$), NULL, 'a foreign key leads to a row, so such a match would do nothing');
SELECT throws_like($$ SELECT ont_add_match('odd', $v$firm_seat = 'GE'$v$, 'geo', 'Q2') $$, '%is a foreign key%');
SELECT ont_accept(match_id($$firm_# = 'Germany'$$)), ont_enrich('odd', 'geo');
SELECT is(answers('q(n) :- firm_id(f, n), Country(f)', 'odd'), '{}', 'a column called # does not name its rows');

-- Row-level security hides a value from the ontology's owner, though another role has matched it.
CREATE ROLE analyst IN ROLE ont_admin;
GRANT SELECT ON firm TO analyst;
ALTER TABLE firm ENABLE ROW LEVEL SECURITY;
CREATE POLICY first ON firm USING (id = 1);
SET ROLE analyst;
SELECT ont_bootstrap('mine', tables => '{firm}');
RESET ROLE;
SELECT ont_accept(VARIADIC array_agg(id)) FROM ont_match('mine', 'geo');
SELECT ont_add_match('mine', $$firm_country = 'Germany'$$, 'geo', 'Startup', 'skos:relatedMatch');
SET ROLE analyst;
SELECT count(*) FROM ont_match('mine', 'geo'), ont_enrich('mine', 'geo');
SELECT set_eq($$ SELECT subject FROM ont.candidates WHERE subject LIKE 'firm_country =%' $$, ARRAY[$$firm_country = 'Germany'$$],
    'candidates show only what their finder could see');
SELECT is_empty($$ SELECT FROM ont.candidates WHERE ontology = 'mine' AND subject LIKE '%=%' AND object = 'Startup' $$,
    'and not the matches that ont.matches hides');
SELECT is(answers('q(f, v) :- basedIn(f, v)', 'mine'), '{firm/1 Q1}', 'and answers cover the visible rows');
RESET ROLE;
