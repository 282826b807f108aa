
-- Checking a HIF document against version 0.1.0 of the format's schema

-- So that nothing in the extension's schema can be bound in place of a built-in.
SET LOCAL search_path = pg_catalog, pg_temp;

CREATE FUNCTION @extschema@.qdsfm_hif_parse(content text)
RETURNS jsonb
LANGUAGE plpgsql STABLE STRICT SET search_path = pg_catalog, pg_temp AS $$
DECLARE
    detail text;
    context text;
BEGIN
    -- The byte-order mark as a character, or as the three that a single-byte encoding makes of it.
    IF substr(convert_to(substr(content, 1, 3), getdatabaseencoding()), 1, 3) = decode('efbbbf', 'hex') THEN
        RETURN convert_from(substr(convert_to(content, getdatabaseencoding()), 4), 'UTF8')::jsonb;
    END IF;
    RETURN content::jsonb;
EXCEPTION WHEN invalid_text_representation THEN
    GET STACKED DIAGNOSTICS detail = PG_EXCEPTION_DETAIL, context = PG_EXCEPTION_CONTEXT;
    IF detail !~ '"-?(NaN|Infinity)"' THEN
        RAISE;
    END IF;
    RAISE invalid_text_representation USING
        MESSAGE = SQLERRM,
        DETAIL = detail || chr(10) || split_part(context, chr(10), 1),
        HINT = 'JSON has no NaN or Infinity, although Python writes them. Leave those keys out. '
               'Inside "attrs" and "metadata", null will do too.';
END
$$;

COMMENT ON FUNCTION @extschema@.qdsfm_hif_parse IS 'internal: JSON text, less any byte-order mark, as jsonb';

CREATE FUNCTION @extschema@.qdsfm_hif_refuse(path text, value jsonb, expected text)
RETURNS void
LANGUAGE plpgsql STABLE SET search_path = pg_catalog, pg_temp AS $$
BEGIN
    RAISE invalid_parameter_value USING
        MESSAGE = format('invalid HIF document at %s', path),
        DETAIL = format('Expected %s, but found %s.', expected, CASE
            WHEN value IS NULL THEN 'nothing'
            WHEN jsonb_typeof(value) IN ('object', 'array') THEN 'an ' || jsonb_typeof(value)
            WHEN length(value::text) > 60 THEN left(value::text, 60) || '...'
            ELSE value::text
        END),
        HINT = CASE WHEN right(path, 7) = '.weight' AND jsonb_typeof(value) IN ('boolean', 'null', 'string')
            THEN 'Write each weight as a number without quotes, such as 1 for true, or leave the key out.'
            ELSE 'Correct the document at that JSON path. Arrays count from 0.'
        END;
END
$$;

COMMENT ON FUNCTION @extschema@.qdsfm_hif_refuse IS 'internal: report a fault in a HIF document';

CREATE FUNCTION @extschema@.qdsfm_hif_check_keys(path text, value jsonb, allowed text[])
RETURNS void
LANGUAGE plpgsql STABLE SET search_path = pg_catalog, pg_temp AS $$
DECLARE
    key text;
BEGIN
    IF jsonb_typeof(value) <> 'object' THEN
        PERFORM @extschema@.qdsfm_hif_refuse(path, value, 'an object');
    END IF;
    FOR key IN SELECT jsonb_object_keys(value - allowed) LOOP
        RAISE invalid_parameter_value USING
            MESSAGE = format('invalid HIF document at %s.%s', path,
                             CASE WHEN key ~ '^[A-Za-z_][[:alnum:]_]*$' THEN key ELSE to_jsonb(key)::text END),
            DETAIL = format('The only keys allowed here are: %s.', array_to_string(allowed, ', ')),
            HINT = format('Move other data into "%s".', CASE path WHEN '$' THEN 'metadata' ELSE 'attrs' END);
    END LOOP;
END
$$;

COMMENT ON FUNCTION @extschema@.qdsfm_hif_check_keys IS 'internal: refuse all but an object with the given keys';

CREATE FUNCTION @extschema@.qdsfm_hif_is_id(value jsonb)
RETURNS bool
LANGUAGE sql IMMUTABLE PARALLEL SAFE
RETURN CASE jsonb_typeof(value)
    WHEN 'string' THEN true
    WHEN 'number' THEN min_scale(value::numeric) = 0
    ELSE false
END;

COMMENT ON FUNCTION @extschema@.qdsfm_hif_is_id IS 'internal: whether a JSON value is a string or an integer';

-- One pass finds the first faulty entry, and the key at fault.
CREATE FUNCTION @extschema@.qdsfm_hif_check_entries(section text, entries jsonb, allowed text[])
RETURNS void
LANGUAGE plpgsql STABLE SET search_path = pg_catalog, pg_temp AS $$
DECLARE
    has_edge CONSTANT bool := 'edge' = ANY (allowed);
    has_node CONSTANT bool := 'node' = ANY (allowed);
    least_weight CONSTANT numeric := CASE section WHEN 'edges' THEN 0 ELSE -1e308 END;
    most_weight CONSTANT numeric := CASE section WHEN 'edges' THEN 1e60 ELSE 1e308 END;
    fault record;
    path text;
BEGIN
    IF jsonb_typeof(entries) IS DISTINCT FROM 'array' THEN
        PERFORM @extschema@.qdsfm_hif_refuse('$.' || section, entries, 'an array');
    END IF;

    SELECT * INTO fault
    FROM jsonb_array_elements(entries) WITH ORDINALITY AS e(entry, place), LATERAL (SELECT CASE
        WHEN jsonb_typeof(entry) <> 'object' THEN ''
        WHEN entry - allowed <> '{}' THEN ''
        WHEN has_edge AND NOT @extschema@.qdsfm_hif_is_id(entry -> 'edge') THEN 'edge'
        WHEN has_node AND NOT @extschema@.qdsfm_hif_is_id(entry -> 'node') THEN 'node'
        WHEN entry -> 'direction' NOT IN ('"head"', '"tail"') THEN 'direction'
        WHEN jsonb_typeof(entry -> 'attrs') <> 'object' THEN 'attrs'
        WHEN jsonb_typeof(entry -> 'weight') <> 'number' THEN 'weight'
        WHEN (entry -> 'weight')::numeric NOT BETWEEN least_weight AND most_weight THEN 'weight'
        WHEN abs(nullif((entry -> 'weight')::numeric, 0)) < 5e-324 THEN 'weight'
    END) AS f(key)
    WHERE key IS NOT NULL
    ORDER BY place LIMIT 1;

    IF FOUND THEN
        path := format('$.%s[%s]', section, fault.place - 1);
        PERFORM @extschema@.qdsfm_hif_check_keys(path, fault.entry, allowed);
        PERFORM @extschema@.qdsfm_hif_refuse(path || '.' || fault.key, fault.entry -> fault.key, CASE
            WHEN fault.key = 'direction' THEN '"head" or "tail"'
            WHEN fault.key = 'attrs' THEN 'an object'
            WHEN fault.key <> 'weight' THEN 'a string or an integer'
            WHEN section = 'edges' THEN 'a float8 from 0 to 1e60'
            ELSE 'a number that fits in a float8'
        END);
    END IF;
END
$$;

COMMENT ON FUNCTION @extschema@.qdsfm_hif_check_entries IS 'internal: refuse faulty nodes, edges or incidences';

CREATE FUNCTION @extschema@.qdsfm_hif_check(document jsonb)
RETURNS void
LANGUAGE plpgsql STABLE SET search_path = pg_catalog, pg_temp AS $$
BEGIN
    IF document IS NULL THEN
        RAISE null_value_not_allowed USING MESSAGE = 'argument "document" must not be null';
    END IF;
    PERFORM @extschema@.qdsfm_hif_check_keys('$', document, '{network-type, metadata, nodes, edges, incidences}'::text[]);
    IF document -> 'network-type' NOT IN ('"undirected"', '"directed"', '"asc"') THEN
        PERFORM @extschema@.qdsfm_hif_refuse('$."network-type"', document -> 'network-type',
                                             '"undirected", "directed" or "asc"');
    END IF;
    IF jsonb_typeof(document -> 'metadata') <> 'object' THEN
        PERFORM @extschema@.qdsfm_hif_refuse('$.metadata', document -> 'metadata', 'an object');
    END IF;
    PERFORM @extschema@.qdsfm_hif_check_entries('nodes', coalesce(document -> 'nodes', '[]'),
                                                '{node, weight, attrs}'::text[]);
    PERFORM @extschema@.qdsfm_hif_check_entries('edges', coalesce(document -> 'edges', '[]'),
                                                '{edge, weight, attrs}'::text[]);
    PERFORM @extschema@.qdsfm_hif_check_entries('incidences', document -> 'incidences',
                                                '{edge, node, weight, direction, attrs}'::text[]);
END
$$;

COMMENT ON FUNCTION @extschema@.qdsfm_hif_check IS 'internal: refuse a document that is not HIF, naming the JSON path';

SET LOCAL search_path = @extschema@, pg_temp;
