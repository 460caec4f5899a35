-- The name `system|code`, and FHIR's JSON. See extension/graph/codings.c and extension/matching/fhir.c.

-- The stored names that `system|code` may stand for, the likeliest first.
CREATE OR REPLACE FUNCTION ont._readings(edition int4, system text, code text) RETURNS text[]
    LANGUAGE plpgsql STRICT STABLE PARALLEL SAFE AS $$
DECLARE
    obo CONSTANT text := 'http://purl.obolibrary.org/obo';
    omop CONSTANT text := 'https://athena.ohdsi.org/search-terms/terms';
    snomed CONSTANT text := 'http://snomed.info/id';
    vocabularies CONSTANT jsonb := '{
        "http://snomed.info/sct": "SNOMED",
        "http://loinc.org": "LOINC",
        "http://www.nlm.nih.gov/research/umls/rxnorm": "RxNorm",
        "http://hl7.org/fhir/sid/icd-10-cm": "ICD10CM",
        "http://hl7.org/fhir/sid/icd-10": "ICD10",
        "http://www.cms.gov/Medicare/Coding/ICD10": "ICD10PCS",
        "http://hl7.org/fhir/sid/icd-9-cm": "ICD9CM",
        "http://www.ama-assn.org/go/cpt": "CPT4",
        "https://www.cms.gov/Medicare/Coding/HCPCSReleaseCodeSets": "HCPCS",
        "http://hl7.org/fhir/sid/ndc": "NDC",
        "http://hl7.org/fhir/sid/cvx": "CVX",
        "http://www.whocc.no/atc": "ATC",
        "http://unitsofmeasure.org": "UCUM"
    }';
    vocabulary text := coalesce(vocabularies ->> system, system);
    id_space text := substring(code, '^([^:_/#]+):[^/#]+$');
    escaped text := code;
    readings text[] := '{}';
    dotted text[] := '{}';
BEGIN
    IF vocabulary >= 'A' AND strpos(vocabulary, ':') = 0 AND ont._some_iri_starts_with(edition, omop || '/') THEN
        readings := ARRAY[vocabulary || ':' || code];
    END IF;
    system := coalesce((SELECT v.key FROM jsonb_each_text(vocabularies) v WHERE v.value = vocabulary), system);
    -- A code of ICD-10-CM may lack its dot.
    IF vocabulary = 'ICD10CM' AND code ~ '^[^.]{4,}$' THEN
        dotted := ont._readings(edition, system, overlay(code PLACING '.' FROM 4 FOR 0));
    END IF;
    IF system IN (omop, snomed, 'http://www.w3.org/2002/07/owl') OR starts_with(system, 'urn:ont:')
        OR (system = obo AND code ~ '._.') OR NOT ont._is_iri(edition, system)
    THEN
        RETURN readings || dotted;
    ELSIF system = 'http://snomed.info/sct' THEN
        readings := readings || (snomed || '/' || code);
    ELSIF system = obo || '/' || lower(id_space) || '.owl'
        OR (system, id_space) = ('http://human-phenotype-ontology.org', 'HP')
    THEN
        readings := readings || (obo || '/' || id_space || '_' || substr(code, length(id_space) + 2));
    END IF;
    IF code ~ '[^A-Za-z0-9._~-]' THEN
        escaped := (
            SELECT string_agg(CASE WHEN letter ~ '[A-Za-z0-9._~-]' THEN letter ELSE
                regexp_replace(upper(encode(convert_to(letter, 'UTF8'), 'hex')), '(..)', E'%\\1', 'g') END, '')
            FROM string_to_table(code, NULL) letter
        );
    END IF;
    readings := readings || ARRAY[system || '#' || escaped, system || '/' || escaped];
    -- Other tools leave more characters as they are.
    IF code !~ '[/#]|%[0-9A-F]{2}' THEN
        readings := readings || ARRAY[system || '#' || code, system || '/' || code];
    END IF;
    RETURN readings || dotted;
END
$$;

-- The names in a Coding, a CodeableConcept, a string, a number, or an array of those.
CREATE OR REPLACE FUNCTION ont._names_in(value jsonb) RETURNS text[]
    LANGUAGE plpgsql STRICT IMMUTABLE PARALLEL SAFE AS $$
BEGIN
    RETURN CASE
        WHEN jsonb_typeof(value) = 'string' THEN ARRAY[value #>> '{}']
        WHEN jsonb_typeof(value) = 'number' THEN ARRAY[trim_scale(value::numeric)::text]
        WHEN jsonb_typeof(value) = 'array'
            THEN ARRAY(SELECT unnest(ont._names_in(item)) FROM jsonb_array_elements(value) item)
        WHEN jsonb_typeof(value -> 'coding') IN ('array', 'object') THEN ont._names_in(value -> 'coding')
        WHEN jsonb_typeof(value -> 'system') = 'string' AND jsonb_typeof(value -> 'code') = 'string'
            THEN ARRAY[(value ->> 'system') || '|' || (value ->> 'code')]
        ELSE '{}'
    END;
END
$$;
