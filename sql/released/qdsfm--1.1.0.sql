\echo Use "CREATE EXTENSION qdsfm" to load this file. \quit

-- What the functions that are written in SQL share
--
-- Each public one, qdsfm_x, is the C function qdsfm_entry, which checks its options, calls
-- qdsfm_x_body, and keeps our statements out of its errors.
--
-- A statement that we build may run under the caller's search_path, for the sake of their queries
-- and triggers.  The functions below give names that mean the same on any path.

-- A regclass would print a temporary table without its schema.
CREATE FUNCTION qdsfm_table_name(relation regclass) RETURNS text
LANGUAGE sql STABLE STRICT SET search_path = pg_catalog, pg_temp SET quote_all_identifiers = off AS $$
    SELECT identity FROM pg_identify_object('pg_class'::regclass, relation, 0)
$$;

COMMENT ON FUNCTION qdsfm_table_name IS 'internal: the full name of a table';

-- An operator on a domain is looked up by name, so anyone who can create one could be picked.
-- format_type() will not do: it leaves out pg_catalog, and its "character" means char(1).
CREATE FUNCTION qdsfm_base_type_name(type oid) RETURNS text
LANGUAGE sql STABLE STRICT SET search_path = pg_catalog, pg_temp AS $$
    WITH RECURSIVE types AS (
        SELECT typnamespace, typname, typbasetype FROM pg_type WHERE oid = type
        UNION ALL
        SELECT t.typnamespace, t.typname, t.typbasetype FROM types JOIN pg_type t ON t.oid = types.typbasetype)
    SELECT format('%s.%I', typnamespace::regnamespace, typname) FROM types WHERE typbasetype = 0
$$;

COMMENT ON FUNCTION qdsfm_base_type_name IS 'internal: the full name of a type below any domains';

CREATE FUNCTION qdsfm_collate_clause(collation_id oid) RETURNS text
LANGUAGE sql STABLE STRICT SET search_path = pg_catalog, pg_temp AS $$
    SELECT coalesce((SELECT format('COLLATE %s.%I', collnamespace::regnamespace, collname)
                     FROM pg_collation WHERE oid = collation_id), '')
$$;

COMMENT ON FUNCTION qdsfm_collate_clause IS 'internal: SQL that applies a collation, if there is one';

CREATE FUNCTION qdsfm_id_text(id record) RETURNS text
AS 'MODULE_PATHNAME' LANGUAGE C STABLE STRICT PARALLEL SAFE;

COMMENT ON FUNCTION qdsfm_id_text IS 'internal: the id in ROW(id), as results print it';

CREATE FUNCTION qdsfm_id_convert(id text, id_type regtype) RETURNS text
AS 'MODULE_PATHNAME' LANGUAGE C STABLE STRICT PARALLEL UNSAFE;

COMMENT ON FUNCTION qdsfm_id_convert IS 'internal: how an id prints once it has been given a type';

CREATE FUNCTION qdsfm_warn_of_merged_ids(examples text[], id_type regtype) RETURNS void
LANGUAGE plpgsql STRICT SET search_path = pg_catalog, pg_temp AS $$
BEGIN
    RAISE WARNING USING
        MESSAGE = format('ids that are equal as type %s were taken as one', id_type),
        DETAIL = format('Two of them are "%s" and "%s".', examples[1], examples[2]),
        HINT = 'To keep them apart, store the hypergraph with id_type text.';
END
$$;

COMMENT ON FUNCTION qdsfm_warn_of_merged_ids IS 'internal: tell of two ids that became one, if given';

-- Cuts without seeds

CREATE TYPE qdsfm_partition_row AS (vertex text, part int);

CREATE FUNCTION qdsfm_partition(edges text, parts int DEFAULT 2, options jsonb DEFAULT '{}')
RETURNS SETOF qdsfm_partition_row
AS 'MODULE_PATHNAME' LANGUAGE C VOLATILE PARALLEL UNSAFE;

COMMENT ON FUNCTION qdsfm_partition IS 'divide the vertices into parts that few edges join';

CREATE TYPE qdsfm_mincut_row AS (vertex text, selected bool);

CREATE FUNCTION qdsfm_mincut(edges text, vertices text, options jsonb DEFAULT '{}')
RETURNS SETOF qdsfm_mincut_row
AS 'MODULE_PATHNAME' LANGUAGE C VOLATILE PARALLEL UNSAFE;

COMMENT ON FUNCTION qdsfm_mincut IS 'the smallest set that minimises its cut less the sum of its values';

CREATE TYPE qdsfm_components_row AS (vertex text, component int, size int);

CREATE FUNCTION qdsfm_components(edges text, options jsonb DEFAULT '{}')
RETURNS SETOF qdsfm_components_row
AS 'MODULE_PATHNAME' LANGUAGE C VOLATILE PARALLEL UNSAFE;

COMMENT ON FUNCTION qdsfm_components IS 'the sets of vertices that edges connect';

CREATE TYPE qdsfm_communities_row AS (vertex text, community int, size int);

CREATE FUNCTION qdsfm_communities(edges text, resolution float8 DEFAULT 1,
                                  options jsonb DEFAULT '{}')
RETURNS SETOF qdsfm_communities_row
AS 'MODULE_PATHNAME' LANGUAGE C VOLATILE PARALLEL UNSAFE;

COMMENT ON FUNCTION qdsfm_communities IS 'divide the vertices into groups of high modularity';

-- What the exchange formats share
--
-- A function either has a RETURN body, whose names are bound when it is created, or pins its
-- search_path.  The exception is an import, which must create its tables on the caller's path: it
-- qualifies every name and leaves the work to pinned functions.

-- So that nothing in the extension's schema can be bound in place of a built-in.
SET LOCAL search_path = pg_catalog, pg_temp;

-- The schema's name becomes part of templates for format().
DO $$
BEGIN
    IF strpos('@extschema@', '%') > 0 THEN
        RAISE invalid_schema_name USING
            MESSAGE = 'qdsfm cannot be installed in a schema with "%" in its name',
            HINT = 'Name another schema in CREATE EXTENSION.';
    END IF;
END
$$;

-- What a file says and no column holds is kept among the attributes, under "_file".  If that would
-- hide something about the file's own attributes (that they were empty, or had this key too), it
-- goes into "_file" as "attrs".

CREATE FUNCTION @extschema@.qdsfm_exchange_pack(attrs jsonb, kept jsonb)
RETURNS jsonb
LANGUAGE sql STABLE PARALLEL SAFE
RETURN CASE
    WHEN attrs ? '_file' THEN attrs || jsonb_build_object(
        '_file', kept || jsonb_build_object('attrs', jsonb_build_object('_file', attrs -> '_file')))
    WHEN kept = '{}' THEN attrs
    WHEN attrs = '{}' THEN jsonb_build_object('_file', kept || '{"attrs": {}}')
    ELSE coalesce(attrs, '{}') || jsonb_build_object('_file', kept)
END;

COMMENT ON FUNCTION @extschema@.qdsfm_exchange_pack IS 'internal: a file''s attributes, with what no column holds';

CREATE FUNCTION @extschema@.qdsfm_exchange_unpack(attributes jsonb)
RETURNS jsonb
LANGUAGE sql STABLE PARALLEL SAFE
RETURN CASE
    WHEN jsonb_typeof(attributes) <> 'object' THEN jsonb_build_object('value', attributes)
    WHEN jsonb_typeof(attributes -> '_file') IS DISTINCT FROM 'object' THEN attributes
    WHEN jsonb_typeof(attributes #> '{_file, attrs}') = 'object'
        THEN (attributes - '_file') || (attributes #> '{_file, attrs}')
    ELSE nullif(attributes - '_file', '{}')
END;

COMMENT ON FUNCTION @extschema@.qdsfm_exchange_unpack IS 'internal: attributes as a file had them';

-- A weight that the column does not show, such as an edge's explicit 1, holds until the column changes.
CREATE FUNCTION @extschema@.qdsfm_exchange_weight(weight float8, usual float8, attributes jsonb)
RETURNS jsonb
LANGUAGE sql STABLE PARALLEL SAFE
RETURN CASE
    WHEN jsonb_typeof(attributes #> '{_file, weight}') = 'number'
        AND (weight IS NULL OR weight = (attributes #> '{_file, weight}')::float8)
        THEN attributes #> '{_file, weight}'
    WHEN weight IS DISTINCT FROM usual THEN to_jsonb(weight)
END;

COMMENT ON FUNCTION @extschema@.qdsfm_exchange_weight IS 'internal: the weight to write to a file, or null for none';

-- XGI has no place for an edge's weight but its attributes.
CREATE FUNCTION @extschema@.qdsfm_exchange_attribute_weight(attrs jsonb)
RETURNS float8
LANGUAGE sql IMMUTABLE PARALLEL SAFE
RETURN CASE
    WHEN jsonb_typeof(attrs -> 'weight') <> 'number' THEN NULL
    WHEN (attrs -> 'weight')::numeric = 0 OR (attrs -> 'weight')::numeric BETWEEN 5e-324 AND 1e60
        THEN (attrs -> 'weight')::float8
END;

COMMENT ON FUNCTION @extschema@.qdsfm_exchange_attribute_weight IS
    'internal: the attribute "weight", if an edge can have that weight';

SET LOCAL search_path = @extschema@, pg_temp;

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

-- Exporting HIF

-- So that nothing in the extension's schema can be bound in place of a built-in.
SET LOCAL search_path = pg_catalog, pg_temp;

CREATE FUNCTION @extschema@.qdsfm_hif_json_type(id_type regtype)
RETURNS text
LANGUAGE sql IMMUTABLE PARALLEL SAFE
RETURN CASE WHEN id_type IN ('smallint'::regtype, 'integer'::regtype, 'bigint'::regtype)
    THEN 'number' ELSE 'string' END;

COMMENT ON FUNCTION @extschema@.qdsfm_hif_json_type IS 'internal: the JSON type that ids of an SQL type usually have';

-- An id that was imported as a number may since have been renamed.
CREATE FUNCTION @extschema@.qdsfm_hif_json_id(id text, json_type text)
RETURNS jsonb
LANGUAGE sql STABLE PARALLEL SAFE
RETURN CASE WHEN json_type = 'number' AND id COLLATE "C" ~ '^(0|-?[1-9][0-9]*)$' THEN id::jsonb ELSE to_jsonb(id) END;

COMMENT ON FUNCTION @extschema@.qdsfm_hif_json_id IS 'internal: an id as a JSON number or string';

-- jsonb_strip_nulls() would also strip the nulls inside attributes.
CREATE FUNCTION @extschema@.qdsfm_hif_optional(key text, value jsonb)
RETURNS jsonb
LANGUAGE sql STABLE PARALLEL SAFE
RETURN coalesce(jsonb_set('{}', ARRAY[key], value), '{}');

COMMENT ON FUNCTION @extschema@.qdsfm_hif_optional IS 'internal: an object with this key, or with none if the value is null';

-- An edge's entry, less its id.  Its weight goes where the file had it.
CREATE FUNCTION @extschema@.qdsfm_hif_edge_entry(weight float8, attributes jsonb, attrs jsonb, costs jsonb)
RETURNS jsonb
LANGUAGE sql STABLE PARALLEL SAFE
RETURN CASE
    WHEN attributes @> '{"_file": {"weight_in_attrs": true}}' AND attrs ? 'weight' THEN
        jsonb_build_object('attrs', attrs || costs || CASE
            WHEN @extschema@.qdsfm_exchange_attribute_weight(attrs) = weight THEN '{}'
            ELSE jsonb_build_object('weight', weight)
        END)
    ELSE
        -- Even a weight of 1 is written if an import would otherwise take the attribute for it.
        @extschema@.qdsfm_hif_optional('weight'::text, @extschema@.qdsfm_exchange_weight(
            weight, CASE WHEN @extschema@.qdsfm_exchange_attribute_weight(attrs) <> 1 THEN NULL ELSE 1::float8 END,
            attributes))
        || @extschema@.qdsfm_hif_optional('attrs'::text, coalesce(attrs || costs, nullif(costs, '{}')))
END;

COMMENT ON FUNCTION @extschema@.qdsfm_hif_edge_entry IS 'internal: the weight and attributes of an edge in HIF';

-- STABLE, so that its queries share a snapshot.
CREATE FUNCTION @extschema@.qdsfm_hif_write(hypergraph regclass, options jsonb)
RETURNS jsonb
LANGUAGE plpgsql STABLE
SET search_path = pg_catalog, pg_temp SET enable_nestloop = off SET jit = off SET extra_float_digits = 1 AS $$
DECLARE
    stored CONSTANT record := @extschema@.qdsfm_stored_parts(hypergraph);
    added CONSTANT jsonb := nullif(options -> 'metadata', 'null');
    metadata jsonb;
    has_roles bool;
    network_type text;
    had_directions bool;
    document jsonb;
BEGIN
    EXECUTE format($sql$ SELECT (SELECT metadata FROM %s), EXISTS (SELECT FROM %s WHERE role <> 'both') $sql$,
                   stored.info, stored.incidences) INTO metadata, has_roles;
    had_directions := metadata @> '{"_file": {"directions": true}}';
    network_type := CASE
        WHEN has_roles AND had_directions IS NOT TRUE THEN 'directed'
        WHEN metadata #>> '{_file, network-type}' IN ('directed', 'asc') THEN metadata #>> '{_file, network-type}'
        WHEN had_directions AND metadata #> '{_file, network-type}' IS NULL THEN NULL
        ELSE 'undirected'
    END;

    EXECUTE format($sql$
        WITH nodes AS (
            SELECT vertex, @extschema@.qdsfm_id_text(ROW(vertex)) AS id, weight, attributes,
                   coalesce(attributes #>> '{_file, type}', $1) AS json_type
            FROM %1$s),
        edges AS (
            SELECT edge, @extschema@.qdsfm_id_text(ROW(edge)) AS id, weight, attributes,
                   coalesce(attributes #>> '{_file, type}', $1) AS json_type,
                   @extschema@.qdsfm_exchange_unpack(attributes) AS attrs,
                   nullif(jsonb_strip_nulls(jsonb_build_object(
                       'power', power, 'theta', theta, 'cut_costs', cut_costs, 'cut_function', cut_function)), '{}') AS costs
            FROM %2$s),
        pairs AS MATERIALIZED (
            SELECT e.edge, n.vertex, i.role, i.attributes -> '_file' AS kept,
                   i.role = 'both' AND (NOT $2 OR i.attributes #> '{_file, undirected}' IS NOT NULL) AS undirected,
                   jsonb_build_object(
                       'edge', @extschema@.qdsfm_hif_json_id(
                           e.id, coalesce(i.attributes #>> '{_file, edge_type}', e.json_type)),
                       'node', @extschema@.qdsfm_hif_json_id(
                           n.id, coalesce(i.attributes #>> '{_file, node_type}', n.json_type))) AS ids,
                   CASE WHEN i.attributes IS NULL THEN '{}' ELSE
                       @extschema@.qdsfm_hif_optional('weight', @extschema@.qdsfm_exchange_weight(NULL::float8, NULL::float8, i.attributes))
                       || @extschema@.qdsfm_hif_optional('attrs', @extschema@.qdsfm_exchange_unpack(i.attributes))
                   END AS main
            FROM %3$s AS i
            JOIN edges AS e ON e.edge::%4$s %5$s i.edge::%4$s
            JOIN nodes AS n ON n.vertex::%4$s %5$s i.vertex::%4$s),
        entries AS (
            SELECT edge, vertex, 0 AS side, ids || main AS entry FROM pairs WHERE undirected
            UNION ALL
            SELECT edge, vertex, 1, ids || CASE WHEN undirected THEN kept -> 'tail' ELSE main END || '{"direction": "tail"}'
            FROM pairs WHERE CASE WHEN undirected THEN $2 AND kept ? 'tail' ELSE role <> 'target' END
            UNION ALL
            SELECT edge, vertex, 2, ids || coalesce(kept -> 'head', main) || '{"direction": "head"}'
            FROM pairs WHERE CASE WHEN undirected THEN $2 AND kept ? 'head' ELSE role <> 'source' END)
        SELECT jsonb_build_object(
            'nodes', (
                SELECT coalesce(jsonb_agg(
                    jsonb_build_object('node', @extschema@.qdsfm_hif_json_id(id, json_type))
                    || @extschema@.qdsfm_hif_optional('weight', @extschema@.qdsfm_exchange_weight(weight, NULL::float8, attributes))
                    || @extschema@.qdsfm_hif_optional('attrs', @extschema@.qdsfm_exchange_unpack(attributes))
                    ORDER BY vertex), '[]')
                FROM nodes),
            'edges', (
                SELECT coalesce(jsonb_agg(
                    jsonb_build_object('edge', @extschema@.qdsfm_hif_json_id(id, json_type))
                    || @extschema@.qdsfm_hif_edge_entry(weight, attributes, attrs, CASE
                           WHEN costs IS NULL THEN '{}'
                           WHEN jsonb_typeof(attrs -> 'qdsfm') = 'object'
                               THEN jsonb_build_object('qdsfm', (attrs -> 'qdsfm') || costs)
                           ELSE jsonb_build_object(
                               'qdsfm', @extschema@.qdsfm_hif_optional('value', attrs -> 'qdsfm') || costs)
                       END)
                    ORDER BY edge), '[]')
                FROM edges),
            'incidences', (SELECT coalesce(jsonb_agg(entry ORDER BY edge, vertex, side), '[]') FROM entries))
    $sql$, stored.vertices, stored.edges, stored.incidences, stored.base_type, stored.equals)
    INTO document
    USING @extschema@.qdsfm_hif_json_type(stored.id_type), coalesce(had_directions OR network_type = 'directed', false);

    metadata := @extschema@.qdsfm_exchange_unpack(metadata);
    RETURN document || (@extschema@.qdsfm_hif_optional('network-type', to_jsonb(network_type))
                        || @extschema@.qdsfm_hif_optional('metadata', coalesce(metadata || added, metadata, added)));
END
$$;

COMMENT ON FUNCTION @extschema@.qdsfm_hif_write IS 'internal: the work of qdsfm_export_hif';

-- VOLATILE, so that its snapshot follows the locks, and any import earlier in the same statement.
CREATE FUNCTION @extschema@.qdsfm_export_hif_body(hypergraph regclass, options jsonb)
RETURNS jsonb
LANGUAGE plpgsql VOLATILE SET search_path = pg_catalog, pg_temp AS $$
BEGIN
    PERFORM @extschema@.qdsfm_stored_lock_to_read(hypergraph);
    RETURN @extschema@.qdsfm_hif_write(hypergraph, options);
END
$$;

COMMENT ON FUNCTION @extschema@.qdsfm_export_hif_body IS 'internal: lock a hypergraph, and write it as HIF';

CREATE FUNCTION @extschema@.qdsfm_export_hif(hypergraph regclass, options jsonb DEFAULT '{}')
RETURNS jsonb
AS 'MODULE_PATHNAME', 'qdsfm_entry' LANGUAGE C;

COMMENT ON FUNCTION @extschema@.qdsfm_export_hif IS 'a stored hypergraph as a HIF document';

SET LOCAL search_path = @extschema@, pg_temp;

-- Importing HIF.  docs/advanced/files.md lists what is kept under "_file".

-- So that nothing in the extension's schema can be bound in place of a built-in.
SET LOCAL search_path = pg_catalog, pg_temp;

CREATE FUNCTION @extschema@.qdsfm_hif_id(value jsonb)
RETURNS text
LANGUAGE sql IMMUTABLE PARALLEL SAFE
RETURN CASE jsonb_typeof(value) WHEN 'number' THEN trim_scale(value::numeric)::text ELSE value #>> '{}' END;

COMMENT ON FUNCTION @extschema@.qdsfm_hif_id IS 'internal: the text form of a HIF id';

CREATE FUNCTION @extschema@.qdsfm_hif_id_type(document jsonb)
RETURNS regtype
LANGUAGE sql IMMUTABLE PARALLEL SAFE
RETURN CASE
    WHEN EXISTS (
        SELECT FROM (VALUES ('incidences', 'node'), ('incidences', 'edge'), ('nodes', 'node'), ('edges', 'edge'))
            AS ids(section, key)
        WHERE jsonb_path_exists(document -> section, format(
            'strict $[*].%s ? (@.type() == "string" || @ < -9223372036854775808 || @ > 9223372036854775807)',
            key)::jsonpath))
    THEN 'text'::regtype
    ELSE 'bigint'::regtype
END;

COMMENT ON FUNCTION @extschema@.qdsfm_hif_id_type IS 'internal: bigint if that holds every id of a HIF document, else text';

CREATE FUNCTION @extschema@.qdsfm_hif_merge_two(earlier jsonb, later jsonb)
RETURNS jsonb
LANGUAGE sql STABLE STRICT PARALLEL SAFE
RETURN earlier || later || CASE
    WHEN earlier ? 'attrs' AND later ? 'attrs'
        THEN jsonb_build_object('attrs', (earlier -> 'attrs') || (later -> 'attrs'))
    ELSE '{}'
END;

COMMENT ON FUNCTION @extschema@.qdsfm_hif_merge_two IS 'internal: two HIF entries as one, in which the later wins';

CREATE AGGREGATE @extschema@.qdsfm_hif_merge(jsonb) (SFUNC = @extschema@.qdsfm_hif_merge_two, STYPE = jsonb);

COMMENT ON AGGREGATE @extschema@.qdsfm_hif_merge(jsonb) IS 'internal: repeated HIF entries as one';

-- A row per node or edge, whether the document lists it or only an incidence names it.
CREATE FUNCTION @extschema@.qdsfm_hif_elements(listed jsonb, incidences jsonb, key text)
RETURNS TABLE (id text, json_type text, weight jsonb, attrs jsonb, repeats bigint)
LANGUAGE sql STABLE PARALLEL SAFE
BEGIN ATOMIC
    SELECT id, coalesce(jsonb_typeof(l.entry -> key), named.json_type), l.entry -> 'weight', l.entry -> 'attrs',
           coalesce(l.repeats, 0)
    FROM (SELECT @extschema@.qdsfm_hif_id(entry -> key) COLLATE "C", @extschema@.qdsfm_hif_merge(entry ORDER BY place), count(*) - 1
          FROM jsonb_array_elements(listed) WITH ORDINALITY AS e(entry, place)
          GROUP BY 1) AS l(id, entry, repeats)
    FULL JOIN (SELECT @extschema@.qdsfm_hif_id(entry -> key) COLLATE "C", max(jsonb_typeof(entry -> key) COLLATE "C")
               FROM jsonb_array_elements(incidences) AS e(entry)
               GROUP BY 1) AS named(id, json_type) USING (id);
END;

COMMENT ON FUNCTION @extschema@.qdsfm_hif_elements IS 'internal: the distinct nodes or edges of a HIF document';

-- A row per pair of edge and node, with its entry, less ids and direction, for each direction.
CREATE FUNCTION @extschema@.qdsfm_hif_pairs(incidences jsonb)
RETURNS TABLE (edge text, node text, edge_type text, node_type text,
               undirected jsonb, tail jsonb, head jsonb, entries bigint)
LANGUAGE sql STABLE PARALLEL SAFE
BEGIN ATOMIC
    SELECT edge, node, max(edge_type COLLATE "C"), max(node_type COLLATE "C"),
           @extschema@.qdsfm_hif_merge(rest ORDER BY place) FILTER (WHERE direction IS NULL),
           @extschema@.qdsfm_hif_merge(rest ORDER BY place) FILTER (WHERE direction = 'tail'),
           @extschema@.qdsfm_hif_merge(rest ORDER BY place) FILTER (WHERE direction = 'head'),
           count(*)
    FROM (SELECT @extschema@.qdsfm_hif_id(entry -> 'edge') COLLATE "C" AS edge, jsonb_typeof(entry -> 'edge') AS edge_type,
                 @extschema@.qdsfm_hif_id(entry -> 'node') COLLATE "C" AS node, jsonb_typeof(entry -> 'node') AS node_type,
                 entry ->> 'direction' AS direction, entry - '{edge, node, direction}'::text[] AS rest, place
          FROM jsonb_array_elements(incidences) WITH ORDINALITY AS e(entry, place)
          OFFSET 0) AS entries
    GROUP BY edge, node;
END;

COMMENT ON FUNCTION @extschema@.qdsfm_hif_pairs IS 'internal: the distinct incidences of a HIF document';

-- Spell alike the ids under this key that the hypergraph's id type makes equal.
CREATE FUNCTION @extschema@.qdsfm_hif_unify_ids(hypergraph regclass, document jsonb, key text)
RETURNS jsonb
LANGUAGE plpgsql SET search_path = pg_catalog, pg_temp SET jit = off AS $$
DECLARE
    stored CONSTANT record := @extschema@.qdsfm_stored_parts(hypergraph);
    renamed jsonb;
    examples text[];
    section text;
BEGIN
    EXECUTE format($sql$
        SELECT jsonb_object_agg(id, chosen), min(ARRAY[@extschema@.qdsfm_hif_id(chosen), id])
        FROM (SELECT id, first_value(written) OVER (PARTITION BY converted::%s %s
                                                    ORDER BY converted COLLATE "C", id <> converted, id) AS chosen
              FROM (SELECT DISTINCT entry -> $3 FROM jsonb_array_elements($1 || $2) AS e(entry)) AS w(written),
                   LATERAL (SELECT @extschema@.qdsfm_hif_id(written) COLLATE "C") AS i(id),
                   LATERAL (SELECT @extschema@.qdsfm_id_convert(id, $4) COLLATE "default") AS c(converted)) AS ids
        WHERE id <> @extschema@.qdsfm_hif_id(chosen)
    $sql$, stored.base_type, stored.collated)
    INTO renamed, examples
    USING coalesce(document -> (key || 's'), '[]'), document -> 'incidences', key, stored.id_type;

    PERFORM @extschema@.qdsfm_warn_of_merged_ids(examples, stored.id_type);
    FOREACH section IN ARRAY ARRAY[key || 's', 'incidences'] LOOP
        CONTINUE WHEN renamed IS NULL OR coalesce(document -> section, '[]') = '[]';
        document := jsonb_set(document, ARRAY[section], (
            SELECT jsonb_agg(jsonb_set(entry, ARRAY[key], coalesce(
                       renamed -> @extschema@.qdsfm_hif_id(entry -> key), entry -> key)) ORDER BY place)
            FROM jsonb_array_elements(document -> section) WITH ORDINALITY AS e(entry, place)));
    END LOOP;
    RETURN document;
END
$$;

COMMENT ON FUNCTION @extschema@.qdsfm_hif_unify_ids IS 'internal: a HIF document with one spelling of each id';

-- An export writes the cost columns as the attribute "qdsfm".  Move them back, except for
-- cut_function: a file must not choose code for later solves to run.
CREATE FUNCTION @extschema@.qdsfm_hif_restore_costs(edges regclass)
RETURNS void
LANGUAGE plpgsql SET search_path = pg_catalog, pg_temp AS $$
DECLARE
    example text;
BEGIN
    EXECUTE format($sql$
        UPDATE %1$s AS e
        SET (power, theta, cut_costs) = (SELECT * FROM jsonb_to_record(e.attributes -> 'qdsfm')
                                             AS costs(power int, theta float8, cut_costs float8[])),
            attributes = CASE
                WHEN (attributes -> 'qdsfm') - $1 <> '{}'
                    THEN jsonb_set(attributes, '{qdsfm}', (attributes -> 'qdsfm') - $1)
                ELSE nullif(attributes - 'qdsfm', '{}')
            END
        WHERE jsonb_typeof(attributes -> 'qdsfm') = 'object' AND attributes -> 'qdsfm' ?| $1
    $sql$, edges) USING '{power, theta, cut_costs}'::text[];

    EXECUTE format($sql$ SELECT @extschema@.qdsfm_id_text(ROW(edge)) FROM %s
                         WHERE attributes #> '{qdsfm, cut_function}' IS NOT NULL LIMIT 1 $sql$, edges) INTO example;
    IF example IS NOT NULL THEN
        RAISE WARNING USING
            MESSAGE = 'cut functions named in the HIF document were not applied',
            DETAIL = format('Edge "%s" is one of those that name a function.', example),
            HINT = format($hint$If you trust the names, run: UPDATE %s SET cut_function = attributes #>> '{qdsfm, cut_function}';$hint$,
                          edges);
    END IF;
END
$$;

COMMENT ON FUNCTION @extschema@.qdsfm_hif_restore_costs IS 'internal: move exported costs from attributes to columns';

-- The planner takes any JSON array for 100 rows, and so would join in nested loops.
CREATE FUNCTION @extschema@.qdsfm_hif_store(hypergraph regclass, document jsonb)
RETURNS void
LANGUAGE plpgsql
SET search_path = pg_catalog, pg_temp SET enable_nestloop = off SET jit = off SET extra_float_digits = 1 AS $$
DECLARE
    stored CONSTANT record := @extschema@.qdsfm_stored_parts(hypergraph);
    network_type CONSTANT text := document ->> 'network-type';
    stray_directions CONSTANT bool :=
        network_type IS DISTINCT FROM 'directed' AND document @? '$.incidences[*].direction';
    repeats bigint;
    ambiguous text;
    unweighted text;
BEGIN
    EXECUTE format($sql$
        WITH nodes AS (SELECT * FROM @extschema@.qdsfm_hif_elements($1, $3, 'node')),
        edges AS (
            SELECT *, CASE WHEN weight IS NULL THEN @extschema@.qdsfm_exchange_attribute_weight(attrs) END AS attribute_weight
            FROM @extschema@.qdsfm_hif_elements($2, $3, 'edge')),
        pairs AS (
            SELECT p.*, coalesce(undirected, tail, head) AS main,
                   nullif(edge_type, e.json_type) AS odd_edge_type, nullif(node_type, n.json_type) AS odd_node_type
            FROM @extschema@.qdsfm_hif_pairs($3) AS p
            JOIN edges AS e ON e.id = p.edge
            JOIN nodes AS n ON n.id = p.node),
        new_vertices AS (
            INSERT INTO %1$s (vertex, weight, attributes)
            SELECT @extschema@.qdsfm_id_convert(id, $6)::%4$s, held, @extschema@.qdsfm_exchange_pack(attrs, kept)
            FROM (SELECT *, jsonb_strip_nulls(jsonb_build_object(
                         'type', nullif(json_type, $4), 'weight', nullif(weight, to_jsonb(held)))) AS kept
                  FROM nodes, LATERAL (SELECT CASE WHEN weight::float8 BETWEEN 1e-60 AND 1e60
                                                  THEN weight::float8 END) AS w(held)
                  OFFSET 0) AS n),
        new_edges AS (
            INSERT INTO %2$s (edge, weight, attributes)
            SELECT @extschema@.qdsfm_id_convert(id, $6)::%4$s, coalesce(weight::float8, attribute_weight, 1),
                   @extschema@.qdsfm_exchange_pack(attrs, kept)
            FROM (SELECT *, jsonb_strip_nulls(jsonb_build_object(
                         'type', nullif(json_type, $4),
                         'weight', nullif(weight, to_jsonb(nullif(weight::float8, 1))),
                         'weight_in_attrs', nullif(attribute_weight IS NOT NULL, false))) AS kept
                  FROM edges OFFSET 0) AS e),
        new_incidences AS (
            INSERT INTO %3$s (edge, vertex, role, attributes)
            SELECT @extschema@.qdsfm_id_convert(edge, $6)::%4$s, @extschema@.qdsfm_id_convert(node, $6)::%4$s,
                   CASE WHEN undirected IS NULL AND head IS NULL THEN 'source'
                        WHEN undirected IS NULL AND tail IS NULL THEN 'target'
                        ELSE 'both' END,
                   @extschema@.qdsfm_exchange_pack(main -> 'attrs', kept)
            FROM (SELECT *, jsonb_strip_nulls(jsonb_build_object(
                         'weight', main -> 'weight', 'edge_type', odd_edge_type, 'node_type', odd_node_type,
                         'undirected', nullif($5 AND undirected IS NOT NULL, false)))
                     || CASE WHEN undirected IS NOT NULL AND tail IS NOT NULL
                             THEN jsonb_build_object('tail', tail) ELSE '{}' END
                     || CASE WHEN undirected IS NOT NULL AND head IS NOT NULL OR head <> tail
                             THEN jsonb_build_object('head', head) ELSE '{}' END AS kept
                  FROM pairs OFFSET 0) AS p)
        SELECT (SELECT coalesce(sum(repeats), 0) FROM nodes) + (SELECT coalesce(sum(repeats), 0) FROM edges)
                   + coalesce(sum(entries - num_nonnulls(undirected, tail, head)), 0),
               min(CASE WHEN odd_edge_type IS NOT NULL THEN edge WHEN odd_node_type IS NOT NULL THEN node END),
               (SELECT min(id) FROM edges WHERE attrs -> 'weight' <> 'null' AND weight IS NULL AND attribute_weight IS NULL)
        FROM pairs
    $sql$, stored.vertices, stored.edges, stored.incidences, stored.base_type)
    INTO repeats, ambiguous, unweighted
    USING document -> 'nodes', document -> 'edges', document -> 'incidences',
          @extschema@.qdsfm_hif_json_type(stored.id_type), stray_directions OR coalesce(network_type = 'directed', false),
          stored.id_type;

    EXECUTE format('UPDATE %s SET metadata = coalesce($1 || metadata, $1, metadata)', stored.info)
    USING @extschema@.qdsfm_exchange_pack(document -> 'metadata', jsonb_strip_nulls(jsonb_build_object(
        'network-type', network_type, 'directions', nullif(stray_directions, false))));

    PERFORM @extschema@.qdsfm_hif_restore_costs(stored.edges::regclass);
    EXECUTE format('ANALYZE %s, %s, %s', stored.vertices, stored.edges, stored.incidences);

    IF repeats > 0 THEN
        RAISE NOTICE 'repeated HIF entries were merged' USING
            DETAIL = format('The count of repeats is %s. Where they disagree, the last one holds.', repeats);
    END IF;
    IF ambiguous IS NOT NULL THEN
        RAISE WARNING 'HIF ids that differ only in their JSON type were taken as one' USING
            DETAIL = format('One of them is %s, which also appears as "%1$s".', ambiguous);
    END IF;
    IF unweighted IS NOT NULL THEN
        RAISE WARNING 'the attribute "weight" of some HIF edges is not a number from 0 to 1e60' USING
            DETAIL = format('Edge "%s" is one of them. Each was given weight 1.', unweighted),
            HINT = format('Correct the file, or set the column weight of %s.', stored.edges);
    END IF;
    IF stray_directions AND network_type IS NOT NULL THEN
        RAISE WARNING 'HIF document of network type "%" has directions', network_type USING
            DETAIL = 'They were applied.',
            HINT = format('To ignore them, run: UPDATE %s SET role = ''both'';', stored.incidences);
    END IF;
END
$$;

COMMENT ON FUNCTION @extschema@.qdsfm_hif_store IS 'internal: fill a new stored hypergraph from a checked HIF document';

CREATE FUNCTION @extschema@.qdsfm_import_hif_body(name text, document jsonb, id_type regtype, options jsonb)
RETURNS regclass
LANGUAGE plpgsql AS $$
DECLARE
    hypergraph pg_catalog.regclass;
BEGIN
    PERFORM @extschema@.qdsfm_hif_check(document);
    hypergraph := @extschema@.qdsfm_create_hypergraph_body(
        name, coalesce(id_type, @extschema@.qdsfm_hif_id_type(document)), options);
    IF id_type IS NOT NULL THEN
        document := @extschema@.qdsfm_hif_unify_ids(hypergraph, document, 'node'::pg_catalog.text);
        document := @extschema@.qdsfm_hif_unify_ids(hypergraph, document, 'edge'::pg_catalog.text);
    END IF;
    PERFORM @extschema@.qdsfm_hif_store(hypergraph, document);
    RETURN hypergraph;
END
$$;

COMMENT ON FUNCTION @extschema@.qdsfm_import_hif_body(text, jsonb, regtype, jsonb) IS 'internal: the work of qdsfm_import_hif';

CREATE FUNCTION @extschema@.qdsfm_import_hif(name text, document jsonb, id_type regtype DEFAULT NULL, options jsonb DEFAULT '{}')
RETURNS regclass
AS 'MODULE_PATHNAME', 'qdsfm_entry' LANGUAGE C;

COMMENT ON FUNCTION @extschema@.qdsfm_import_hif(text, jsonb, regtype, jsonb) IS 'create a stored hypergraph from a HIF document';

CREATE FUNCTION @extschema@.qdsfm_import_hif_body(name text, document text, id_type regtype, options jsonb)
RETURNS regclass
LANGUAGE sql
RETURN @extschema@.qdsfm_import_hif_body(name, @extschema@.qdsfm_hif_parse(document), id_type, options);

COMMENT ON FUNCTION @extschema@.qdsfm_import_hif_body(text, text, regtype, jsonb) IS 'internal: parse a HIF file, and import it';

CREATE FUNCTION @extschema@.qdsfm_import_hif(name text, document text, id_type regtype DEFAULT NULL, options jsonb DEFAULT '{}')
RETURNS regclass
AS 'MODULE_PATHNAME', 'qdsfm_entry' LANGUAGE C;

COMMENT ON FUNCTION @extschema@.qdsfm_import_hif(text, text, regtype, jsonb) IS 'create a stored hypergraph from the text of a HIF file';

SET LOCAL search_path = @extschema@, pg_temp;

-- Importing and exporting hMETIS

-- A row with no vertex is an edge, one with no edge is a vertex, and one with both is a member.
CREATE FUNCTION qdsfm_hmetis_rows(content text)
RETURNS TABLE (edge bigint, vertex bigint, weight float8)
AS 'MODULE_PATHNAME' LANGUAGE C STABLE PARALLEL SAFE;

COMMENT ON FUNCTION qdsfm_hmetis_rows IS 'internal: the edges, members and vertices of an hMETIS file';

CREATE FUNCTION qdsfm_hmetis_store(hypergraph regclass, content text)
RETURNS void
LANGUAGE plpgsql SET search_path = pg_catalog, pg_temp AS $$
DECLARE
    stored CONSTANT record := @extschema@.qdsfm_stored_parts(hypergraph);
    has_edge_weights bool;
    resembles_graph bool;
BEGIN
    -- A METIS graph has the header "vertices edges", and then lists each edge from both of its ends.
    EXECUTE format($sql$
        WITH items AS (SELECT * FROM @extschema@.qdsfm_hmetis_rows($1)),
        members AS (SELECT DISTINCT edge, vertex FROM items WHERE edge IS NOT NULL AND vertex IS NOT NULL ORDER BY 1, 2),
        new_vertices AS (
            INSERT INTO %1$s (vertex, weight, attributes)
            SELECT @extschema@.qdsfm_id_convert(vertex::text, $2)::%4$s, nullif(weight, 0),
                   CASE weight WHEN 0 THEN '{"_file": {"weight": 0}}'::jsonb END
            FROM items WHERE edge IS NULL),
        new_edges AS (
            INSERT INTO %2$s (edge, weight)
            SELECT @extschema@.qdsfm_id_convert(edge::text, $2)::%4$s, coalesce(weight, 1) FROM items WHERE vertex IS NULL),
        new_incidences AS (
            INSERT INTO %3$s (edge, vertex)
            SELECT @extschema@.qdsfm_id_convert(edge::text, $2)::%4$s, @extschema@.qdsfm_id_convert(vertex::text, $2)::%4$s
            FROM members)
        SELECT weight IS NOT NULL,
               (SELECT count(*) FROM members) = 2 * (SELECT count(*) FROM items WHERE edge IS NULL)
               AND NOT EXISTS (TABLE members EXCEPT SELECT vertex, edge FROM members WHERE vertex <> edge)
        FROM items WHERE vertex IS NULL LIMIT 1
    $sql$, stored.vertices, stored.edges, stored.incidences, stored.base_type)
    INTO has_edge_weights, resembles_graph USING content, stored.id_type;

    IF resembles_graph THEN
        RAISE NOTICE 'the file was read as hMETIS, but may be a METIS graph' USING
            DETAIL = 'Each line was taken as an edge, although it could list the neighbours of a vertex.',
            HINT = format('To use it as a graph, pass as "edges": '
                          'SELECT edge AS source, vertex AS target FROM %s WHERE edge < vertex', stored.incidences);
    END IF;

    -- So that weights which are all 1 are written again.
    IF has_edge_weights THEN
        EXECUTE format('UPDATE %s SET metadata = coalesce(metadata || $1, $1)', stored.info)
        USING '{"_file": {"edge_weights": true}}'::jsonb;
    END IF;
    EXECUTE format('ANALYZE %s, %s, %s', stored.vertices, stored.edges, stored.incidences);
END
$$;

COMMENT ON FUNCTION qdsfm_hmetis_store IS 'internal: fill a new stored hypergraph from an hMETIS file';

CREATE FUNCTION qdsfm_import_hmetis_body(name text, content text, id_type regtype, options jsonb)
RETURNS regclass
LANGUAGE plpgsql AS $$
DECLARE
    hypergraph pg_catalog.regclass;
BEGIN
    hypergraph := @extschema@.qdsfm_create_hypergraph_body(name, id_type, options);
    PERFORM @extschema@.qdsfm_hmetis_store(hypergraph, content);
    RETURN hypergraph;
END
$$;

COMMENT ON FUNCTION qdsfm_import_hmetis_body IS 'internal: the work of qdsfm_import_hmetis';

CREATE FUNCTION qdsfm_import_hmetis(name text, content text, id_type regtype DEFAULT 'bigint', options jsonb DEFAULT '{}')
RETURNS regclass
AS 'MODULE_PATHNAME', 'qdsfm_entry' LANGUAGE C;

COMMENT ON FUNCTION qdsfm_import_hmetis IS 'create a stored hypergraph from the text of an hMETIS file';

CREATE FUNCTION qdsfm_hmetis_check(hypergraph regclass)
RETURNS void
LANGUAGE plpgsql STABLE SET search_path = pg_catalog, pg_temp AS $$
DECLARE
    stored CONSTANT record := @extschema@.qdsfm_stored_parts(hypergraph);
    fault record;
BEGIN
    FOR fault IN EXECUTE format($sql$
        SELECT 'directed edges' AS what, format('Vertex "%%s" is only a %%s of edge "%%s".', vertex, role, edge) AS detail,
               'Set every role to ''both''' AS remedy
        FROM %3$s WHERE role <> 'both'
        UNION ALL
        SELECT 'weights other than whole numbers from 0 to 2^53', format('%%s "%%s" has weight %%s.', kind, id, weight),
               'Scale and round the weights'
        FROM (SELECT 'Edge', edge::text, weight FROM %2$s
              UNION ALL
              SELECT 'Vertex', vertex::text, coalesce(weight, (attributes #> '{_file, weight}')::float8) FROM %1$s)
            AS w(kind, id, weight)
        WHERE weight <> trunc(weight) OR weight NOT BETWEEN 0 AND 9007199254740992
        UNION ALL
        SELECT 'cut costs', format('Edge "%%s" has a power, theta, cut_costs or cut_function of its own.', edge),
               'Set those columns to NULL'
        FROM %2$s WHERE power <> 2 OR theta <> 0 OR cut_costs IS NOT NULL OR cut_function IS NOT NULL
        UNION ALL
        SELECT 'empty edges', format('Edge "%%s" has no members.', edge), 'Delete such edges'
        FROM %2$s AS e
        WHERE NOT EXISTS (SELECT FROM %3$s AS i JOIN %1$s AS v ON v.vertex::%4$s %5$s i.vertex::%4$s
                          WHERE i.edge::%4$s %5$s e.edge::%4$s)
    $sql$, stored.vertices, stored.edges, stored.incidences, stored.base_type, stored.equals) LOOP
        RAISE feature_not_supported USING
            MESSAGE = format('hMETIS cannot hold %s', fault.what),
            DETAIL = fault.detail,
            HINT = format('%s, or use qdsfm_export_hif().', fault.remedy);
    END LOOP;
END
$$;

COMMENT ON FUNCTION qdsfm_hmetis_check IS 'internal: refuse a stored hypergraph that hMETIS cannot hold';

-- Ids are distinct, so they are 1 to n if none lies outside that range.
CREATE FUNCTION qdsfm_hmetis_numbering(relation regclass, id_column text, renumber bool)
RETURNS text
LANGUAGE plpgsql STABLE SET search_path = pg_catalog, pg_temp AS $$
DECLARE
    stray text;
BEGIN
    EXECUTE format($sql$
        SELECT min(id) FROM (SELECT @extschema@.qdsfm_id_text(ROW(%2$I)) COLLATE "C" FROM %1$s) AS ids(id)
        WHERE CASE WHEN id ~ '^[1-9][0-9]{0,17}$' THEN id::bigint > (SELECT count(*) FROM %1$s) ELSE true END
    $sql$, relation, id_column) INTO stray;

    IF stray IS NULL THEN
        RETURN format('@extschema@.qdsfm_id_text(ROW(%I))::bigint', id_column);
    ELSIF NOT renumber THEN
        RAISE feature_not_supported USING
            MESSAGE = format('hMETIS cannot hold %s ids other than 1 to n', id_column),
            DETAIL = format('Table %s has the id "%s".', relation, stray),
            HINT = 'Pass the option {"renumber": true} to number them in the order of their ids.';
    END IF;
    RETURN format('row_number() OVER (ORDER BY %I)', id_column);
END
$$;

COMMENT ON FUNCTION qdsfm_hmetis_numbering IS 'internal: the SQL expression that numbers a table''s ids from 1';

-- STABLE, so that its queries share a snapshot.
CREATE FUNCTION qdsfm_hmetis_write(hypergraph regclass, options jsonb)
RETURNS text
LANGUAGE plpgsql STABLE SET search_path = pg_catalog, pg_temp SET enable_nestloop = off SET jit = off AS $$
DECLARE
    stored CONSTANT record := @extschema@.qdsfm_stored_parts(hypergraph);
    renumber CONSTANT bool := options @> '{"renumber": true}';
    content text;
BEGIN
    PERFORM @extschema@.qdsfm_hmetis_check(hypergraph);

    -- No newline ends the text: psql adds one, and some readers take a blank line for an edge.
    EXECUTE format($sql$
        WITH vertices AS (
            SELECT vertex, %5$s AS number, coalesce(weight, (attributes #> '{_file, weight}')::float8)::bigint AS weight
            FROM %1$s),
        edges AS (SELECT edge, %6$s AS number, weight::bigint FROM %2$s),
        members AS (
            SELECT i.edge, string_agg(v.number::text, ' ' ORDER BY v.number) AS list
            FROM %3$s AS i JOIN vertices AS v ON v.vertex::%7$s %8$s i.vertex::%7$s GROUP BY i.edge),
        weighted AS MATERIALIZED (
            SELECT EXISTS (SELECT FROM edges WHERE weight <> 1)
                       OR EXISTS (SELECT FROM %4$s WHERE metadata @> '{"_file": {"edge_weights": true}}') AS by_edge,
                   EXISTS (SELECT FROM vertices WHERE weight IS NOT NULL) AS by_vertex)
        SELECT concat_ws(chr(10),
            concat_ws(' ', (SELECT count(*) FROM edges), (SELECT count(*) FROM vertices),
                      nullif(10 * by_vertex::int + by_edge::int, 0)),
            (SELECT string_agg(concat_ws(' ', CASE WHEN by_edge THEN weight END, list), chr(10) ORDER BY number)
             FROM edges AS e JOIN members AS m ON m.edge::%7$s %8$s e.edge::%7$s),
            (SELECT string_agg(coalesce(weight, 1)::text, chr(10) ORDER BY number) FROM vertices WHERE by_vertex))
        FROM weighted
    $sql$, stored.vertices, stored.edges, stored.incidences, stored.info,
        @extschema@.qdsfm_hmetis_numbering(stored.vertices::regclass, 'vertex', renumber),
        @extschema@.qdsfm_hmetis_numbering(stored.edges::regclass, 'edge', renumber), stored.base_type, stored.equals)
    INTO content;
    RETURN content;
END
$$;

COMMENT ON FUNCTION qdsfm_hmetis_write IS 'internal: the work of qdsfm_export_hmetis';

-- VOLATILE, so that its snapshot follows the locks, and any import earlier in the same statement.
CREATE FUNCTION qdsfm_export_hmetis_body(hypergraph regclass, options jsonb)
RETURNS text
LANGUAGE plpgsql VOLATILE SET search_path = pg_catalog, pg_temp AS $$
BEGIN
    PERFORM @extschema@.qdsfm_stored_lock_to_read(hypergraph);
    RETURN @extschema@.qdsfm_hmetis_write(hypergraph, options);
END
$$;

COMMENT ON FUNCTION qdsfm_export_hmetis_body IS 'internal: lock a hypergraph, and write it as hMETIS';

CREATE FUNCTION qdsfm_export_hmetis(hypergraph regclass, options jsonb DEFAULT '{}')
RETURNS text
AS 'MODULE_PATHNAME', 'qdsfm_entry' LANGUAGE C;

COMMENT ON FUNCTION qdsfm_export_hmetis IS 'a stored hypergraph as the text of an hMETIS file';

-- From a table of features to a hypergraph

CREATE TYPE qdsfm_incidence_row AS (
    edge text,
    vertex text
);

COMMENT ON TYPE qdsfm_incidence_row IS 'one member of one hyperedge, as qdsfm_incidence returns it';

CREATE FUNCTION qdsfm_incidence(
    source text,
    id_column text,
    exclude text[] DEFAULT '{}',
    bins int DEFAULT 10,
    options jsonb DEFAULT '{}')
RETURNS SETOF qdsfm_incidence_row
AS 'MODULE_PATHNAME'
LANGUAGE C VOLATILE PARALLEL UNSAFE;

COMMENT ON FUNCTION qdsfm_incidence(text, text, text[], int, jsonb) IS
    'a hyperedge for each value, or bin of values, of each column of a table';

-- Spreading labels

CREATE TYPE qdsfm_ssl_row AS (vertex text, label text, score float8, confidence float8, given bool);

CREATE FUNCTION qdsfm_ssl(edges text, labels text, beta float8 DEFAULT NULL,
                          options jsonb DEFAULT '{}')
RETURNS SETOF qdsfm_ssl_row
AS 'MODULE_PATHNAME' LANGUAGE C VOLATILE PARALLEL UNSAFE;

COMMENT ON FUNCTION qdsfm_ssl IS 'spread known labels over a hypergraph: one row per vertex';

CREATE TYPE qdsfm_ssl_scores_row AS (vertex text, label text, score float8);

CREATE FUNCTION qdsfm_ssl_scores(edges text, labels text, beta float8 DEFAULT NULL,
                                 options jsonb DEFAULT '{}')
RETURNS SETOF qdsfm_ssl_scores_row
AS 'MODULE_PATHNAME' LANGUAGE C VOLATILE PARALLEL UNSAFE;

COMMENT ON FUNCTION qdsfm_ssl_scores IS 'the scores behind qdsfm_ssl: one row per vertex and class';

CREATE TYPE qdsfm_evaluate_row AS (settings jsonb, accuracy float8, standard_error float8, chosen bool);

CREATE FUNCTION qdsfm_evaluate(edges text, labels text, options jsonb DEFAULT '{}')
RETURNS SETOF qdsfm_evaluate_row
AS 'MODULE_PATHNAME' LANGUAGE C VOLATILE PARALLEL UNSAFE ROWS 18;

COMMENT ON FUNCTION qdsfm_evaluate IS 'the accuracy of each candidate setting of qdsfm_ssl on held-out labels';

CREATE TYPE qdsfm_explain_row AS (vertex text, label text, edge text, contribution float8);

CREATE FUNCTION qdsfm_explain(edges text, labels text, subjects text, beta float8 DEFAULT NULL,
                              options jsonb DEFAULT '{}')
RETURNS SETOF qdsfm_explain_row
AS 'MODULE_PATHNAME' LANGUAGE C VOLATILE PARALLEL UNSAFE;

COMMENT ON FUNCTION qdsfm_explain IS 'the edges behind the labels that qdsfm_ssl gives some vertices';

CREATE TYPE qdsfm_last_fit_row AS (
    evidence text, label text, weight float8, accuracy float8, error float8, standard_error float8, tested int);

CREATE FUNCTION qdsfm_last_fit()
RETURNS SETOF qdsfm_last_fit_row
AS 'MODULE_PATHNAME' LANGUAGE C VOLATILE PARALLEL RESTRICTED ROWS 9;

COMMENT ON FUNCTION qdsfm_last_fit IS 'what each kind of evidence was worth in the last blend of this connection';

-- Reports on the last solve

CREATE TYPE qdsfm_last_run_row AS (
    function text, method text, vertices bigint, edges bigint, incidences bigint,
    solves bigint, epochs bigint, objective float8, gap float8, converged bool,
    load_ms float8, solve_ms float8, memory_bytes bigint, settings jsonb);

CREATE FUNCTION qdsfm_last_run()
RETURNS SETOF qdsfm_last_run_row
AS 'MODULE_PATHNAME' LANGUAGE C VOLATILE PARALLEL RESTRICTED ROWS 1;

COMMENT ON FUNCTION qdsfm_last_run IS 'the size, gap, times and settings of this connection''s last solve';

CREATE TYPE qdsfm_last_trace_row AS (
    solve bigint, epoch bigint, elapsed_ms float8, objective float8, gap float8);

CREATE FUNCTION qdsfm_last_trace()
RETURNS SETOF qdsfm_last_trace_row
AS 'MODULE_PATHNAME' LANGUAGE C VOLATILE PARALLEL RESTRICTED;

COMMENT ON FUNCTION qdsfm_last_trace IS 'the convergence of the last solve, if it had the option "trace"';

-- From a table of features to nearest-neighbour hyperedges

CREATE TYPE qdsfm_neighbors_row AS (
    edge text,
    vertex text,
    distance float8
);

COMMENT ON TYPE qdsfm_neighbors_row IS 'one member of one hyperedge, as qdsfm_neighbors returns it';

CREATE FUNCTION qdsfm_neighbors(
    source text,
    id_column text,
    exclude text[] DEFAULT '{}',
    k int DEFAULT 10,
    options jsonb DEFAULT '{}')
RETURNS SETOF qdsfm_neighbors_row
AS 'MODULE_PATHNAME'
LANGUAGE C VOLATILE PARALLEL UNSAFE;

COMMENT ON FUNCTION qdsfm_neighbors(text, text, text[], int, jsonb) IS
    'a hyperedge for each row of a table and its k nearest rows';

-- Filling in a column

CREATE TYPE qdsfm_predict_row AS (
    vertex text, label text, confidence float8, value float8, low float8, high float8, rank int, given bool);

CREATE FUNCTION qdsfm_predict(source text, id_column text, target_column text, edges text DEFAULT NULL,
                              exclude text[] DEFAULT '{}', options jsonb DEFAULT '{}')
RETURNS SETOF qdsfm_predict_row
AS 'MODULE_PATHNAME' LANGUAGE C VOLATILE PARALLEL UNSAFE;

COMMENT ON FUNCTION qdsfm_predict IS 'fill in a column of a table, from its other columns and any edges';

-- Calls in progress

CREATE TYPE qdsfm_running_calls_row AS (
    pid int, datid oid, usesysid oid, function text, started timestamptz, phase text,
    rows_loaded bigint, solves_done bigint, epoch bigint, gap float8, target float8);

CREATE FUNCTION qdsfm_running_calls()
RETURNS SETOF qdsfm_running_calls_row
AS 'MODULE_PATHNAME' LANGUAGE C VOLATILE PARALLEL RESTRICTED ROWS 10;

COMMENT ON FUNCTION qdsfm_running_calls IS 'the rows behind the view qdsfm_progress';

CREATE VIEW qdsfm_progress AS
SELECT c.pid, d.datname, r.rolname AS usename, c.function, c.started, c.phase, c.rows_loaded,
       c.solves_done, c.epoch, c.gap, c.target
FROM qdsfm_running_calls() AS c
LEFT JOIN pg_catalog.pg_database AS d ON d.oid OPERATOR(pg_catalog.=) c.datid
LEFT JOIN pg_catalog.pg_roles AS r ON r.oid OPERATOR(pg_catalog.=) c.usesysid;

COMMENT ON VIEW qdsfm_progress IS 'the qdsfm call that each connection is running, and how far it has got';

GRANT SELECT ON qdsfm_progress TO PUBLIC;

-- What is near some seeds

CREATE TYPE qdsfm_pagerank_row AS (vertex text, score float8);

CREATE FUNCTION qdsfm_pagerank(edges text, seeds text DEFAULT NULL, alpha float8 DEFAULT 0.85,
                               options jsonb DEFAULT '{}')
RETURNS SETOF qdsfm_pagerank_row
AS 'MODULE_PATHNAME' LANGUAGE C VOLATILE PARALLEL UNSAFE;

COMMENT ON FUNCTION qdsfm_pagerank IS
    'rank vertices by nearness to seeds; on directed edges this is not the random surfer';

CREATE TYPE qdsfm_cluster_row AS (vertex text, score float8, conductance float8);

CREATE FUNCTION qdsfm_cluster(edges text, seeds text, alpha float8 DEFAULT 0.85,
                              options jsonb DEFAULT '{}')
RETURNS SETOF qdsfm_cluster_row
AS 'MODULE_PATHNAME' LANGUAGE C VOLATILE PARALLEL UNSAFE;

COMMENT ON FUNCTION qdsfm_cluster IS 'the members of the best-separated set around some seeds';

CREATE TYPE qdsfm_similar_row AS (subject text, vertex text, rank int, score float8);

CREATE FUNCTION qdsfm_similar(edges text, subjects text DEFAULT NULL, k int DEFAULT 10,
                              options jsonb DEFAULT '{}')
RETURNS SETOF qdsfm_similar_row
AS 'MODULE_PATHNAME' LANGUAGE C VOLATILE PARALLEL UNSAFE;

COMMENT ON FUNCTION qdsfm_similar IS 'the vertices most like each vertex, or each given set';

-- Result tables
--
-- qdsfm_refresh, at the end of this file, copies a query's rows into pg_temp.qdsfm_refresh_rows,
-- checks them, and writes the differences to the target in one transaction.  The query and the
-- target's triggers need the caller's search_path, so the procedure qualifies every name and uses
-- no operator.  Its steps run none of the caller's code, and pin the path.

-- What one refresh was asked to do, and how far it has come.
CREATE TYPE qdsfm_refresh_state AS (
    target text, log text, on_unconverged text, on_empty text,
    started_at timestamptz, locked_at timestamptz, queried_at timestamptz,
    rows bigint, calls bigint, objective float8, gap float8, converged bool,
    load_ms float8, solve_ms float8, inserted bigint, updated bigint, deleted bigint,
    no_edges bool, some_edges_empty bool);

CREATE FUNCTION qdsfm_refresh_stage(query text, OUT rows bigint, OUT calls bigint,
                                    OUT objective float8, OUT gap float8, OUT converged bool,
                                    OUT load_ms float8, OUT solve_ms float8,
                                    OUT no_edges bool, OUT some_edges_empty bool)
AS 'MODULE_PATHNAME' LANGUAGE C STRICT VOLATILE PARALLEL UNSAFE;

COMMENT ON FUNCTION qdsfm_refresh_stage IS 'internal to qdsfm_refresh: run the query';

CREATE FUNCTION qdsfm_refresh_may_commit() RETURNS bool
AS 'MODULE_PATHNAME' LANGUAGE C VOLATILE PARALLEL UNSAFE;

COMMENT ON FUNCTION qdsfm_refresh_may_commit IS
    'internal to qdsfm_refresh: whether the transaction is its own';

CREATE FUNCTION qdsfm_refresh_qualify(table_name text, default_schema text) RETURNS text
LANGUAGE plpgsql SET search_path = pg_catalog, pg_temp SET quote_all_identifiers = off AS $$
DECLARE
    parts name[] := parse_ident(table_name);
BEGIN
    IF cardinality(parts) = 1 THEN
        parts := default_schema::name || parts;
    END IF;
    IF cardinality(parts) > 2 OR parts[1] IS NULL THEN
        RAISE invalid_name USING
            MESSAGE = format('cannot tell the schema of table "%s"', table_name),
            HINT = 'Write the name as schema.table.';
    END IF;
    RETURN format('%I.%I', parts[1], parts[2]);
END
$$;

COMMENT ON FUNCTION qdsfm_refresh_qualify IS
    'internal to qdsfm_refresh: the full name of a table that may not exist yet';

-- Unlike to_regclass, this sees a table that was created while we waited for an advisory lock.
CREATE FUNCTION qdsfm_refresh_find(qualified_name text) RETURNS regclass
LANGUAGE sql SET search_path = pg_catalog, pg_temp AS $$
    SELECT c.oid::regclass
    FROM pg_class c JOIN pg_namespace n ON n.oid = c.relnamespace
    WHERE (parse_ident(qualified_name))[1]::name
          IN (n.nspname, CASE n.oid WHEN pg_my_temp_schema() THEN 'pg_temp'::name END)
      AND c.relname = (parse_ident(qualified_name))[2]::name
$$;

COMMENT ON FUNCTION qdsfm_refresh_find IS 'internal to qdsfm_refresh: look up a table';

CREATE FUNCTION qdsfm_refresh_check_arguments(target text, query text, key text[], options jsonb)
RETURNS void LANGUAGE plpgsql SET search_path = pg_catalog, pg_temp AS $$
BEGIN
    IF num_nulls(target, query, key, options) > 0 THEN
        RAISE null_value_not_allowed USING
            MESSAGE = format('argument "%s" of qdsfm_refresh must not be null',
                             CASE WHEN target IS NULL THEN 'target' WHEN query IS NULL THEN 'query'
                                  WHEN key IS NULL THEN 'key' ELSE 'options' END),
            HINT = 'Pass a value, or leave the argument out if it has a default.';
    END IF;
    IF cardinality(key) = 0 OR cardinality(key) <> (SELECT count(DISTINCT k) FROM unnest(key) k) THEN
        RAISE invalid_parameter_value USING
            MESSAGE = 'argument "key" must name one or more different columns',
            DETAIL = format('It is %s.', key);
    END IF;
END
$$;

COMMENT ON FUNCTION qdsfm_refresh_check_arguments IS
    'internal to qdsfm_refresh: refuse wrong arguments';

-- The log refers to nothing of the extension's, so it outlives DROP EXTENSION.
CREATE FUNCTION qdsfm_refresh_open_log(log text) RETURNS void
LANGUAGE plpgsql SET search_path = pg_catalog, pg_temp AS $$
DECLARE
    version text;
BEGIN
    -- Refreshes of different targets share a log, so they queue only to create it.
    IF @extschema@.qdsfm_refresh_find(log) IS NULL THEN
        PERFORM pg_advisory_xact_lock(hashtextextended('qdsfm_refresh ' || log, 0));
    END IF;
    IF @extschema@.qdsfm_refresh_find(log) IS NULL THEN
        EXECUTE format('CREATE TABLE %s (
            run bigint GENERATED ALWAYS AS IDENTITY PRIMARY KEY,
            target text NOT NULL, started_at timestamptz NOT NULL, finished_at timestamptz NOT NULL,
            published bool NOT NULL, error_code text, error text,
            rows bigint, inserted bigint NOT NULL, updated bigint NOT NULL, deleted bigint NOT NULL,
            calls bigint, objective float8, gap float8, converged bool, settings jsonb,
            wait_ms float8, query_ms float8, load_ms float8, solve_ms float8, write_ms float8,
            format_version int NOT NULL DEFAULT 1)', log);
        EXECUTE format('COMMENT ON TABLE %s IS %L', log, 'one row per call of qdsfm_refresh');
    END IF;

    SELECT pg_get_expr(adbin, adrelid) INTO version
    FROM pg_attrdef JOIN pg_attribute ON (attrelid, attnum) = (adrelid, adnum)
    WHERE adrelid = @extschema@.qdsfm_refresh_find(log) AND attname = 'format_version';
    IF version IS DISTINCT FROM '1' THEN
        RAISE object_not_in_prerequisite_state USING
            MESSAGE = format('%s is not a refresh log of format version 1', log),
            DETAIL = coalesce('Its format version is ' || version || '.', 'It has no format version.'),
            HINT = 'Name another table in the option "log".';
    END IF;
    IF NOT has_table_privilege(log, 'INSERT') THEN
        RAISE insufficient_privilege USING
            MESSAGE = format('permission denied for refresh log %s', log),
            HINT = 'Ask its owner for INSERT, or name another table in the option "log".';
    END IF;
END
$$;

COMMENT ON FUNCTION qdsfm_refresh_open_log IS 'internal to qdsfm_refresh: create or check the log';

-- "existing" and "default_schema" are what the caller's search_path makes of the target.
CREATE FUNCTION qdsfm_refresh_begin(target text, existing regclass, default_schema text,
                                    options jsonb)
RETURNS qdsfm_refresh_state LANGUAGE plpgsql SET search_path = pg_catalog, pg_temp AS $$
DECLARE
    state @extschema@.qdsfm_refresh_state;
BEGIN
    -- A snapshot from before our turn would miss what the refresh ahead of us wrote.
    IF current_setting('transaction_isolation') IN ('repeatable read', 'serializable') THEN
        RAISE feature_not_supported USING
            MESSAGE = format('qdsfm_refresh cannot run at isolation level %s',
                             upper(current_setting('transaction_isolation'))),
            DETAIL = 'It must see the rows of any refresh that it has waited for.',
            HINT = 'Use READ COMMITTED. The query still sees one snapshot.';
    END IF;

    state.started_at := clock_timestamp();
    state.target := coalesce(@extschema@.qdsfm_table_name(existing),
                             @extschema@.qdsfm_refresh_qualify(target, default_schema));
    state.log := @extschema@.qdsfm_refresh_qualify(coalesce(options ->> 'log', 'qdsfm_refresh_log'),
                                                   (parse_ident(state.target))[1]);
    state.on_unconverged := coalesce(options ->> 'on_unconverged', 'error');
    state.on_empty := coalesce(options ->> 'on_empty', 'error');

    -- Lock the name, since there may be no table yet; and before the query, so that older data
    -- never replaces newer.
    PERFORM pg_advisory_xact_lock(hashtextextended('qdsfm_refresh ' || state.target, 0));
    PERFORM @extschema@.qdsfm_refresh_open_log(state.log);

    -- Writing to a table runs its owner's triggers, and the caller never named this one.
    IF NOT options ? 'log' AND NOT EXISTS (
        SELECT FROM pg_class c JOIN pg_namespace n ON n.oid = c.relnamespace
        WHERE c.oid = @extschema@.qdsfm_refresh_find(state.log)
          AND (pg_has_role(c.relowner, current_user, 'MEMBER') OR
               pg_has_role(c.relowner, n.nspowner, 'MEMBER') OR
               pg_has_role(c.relowner, (SELECT relowner FROM pg_class WHERE oid = existing), 'MEMBER')))
    THEN
        RAISE insufficient_privilege USING
            MESSAGE = format('refresh log %s belongs to another role', state.log),
            HINT = 'Name it in the option "log" if you trust its owner, or name another table.';
    END IF;
    state.locked_at := clock_timestamp();
    RETURN state;
END
$$;

COMMENT ON FUNCTION qdsfm_refresh_begin IS 'internal to qdsfm_refresh: wait for our turn';

-- Returns why the rows are to be skipped, or NULL to publish them.  "would_delete" says that some
-- call found no edges, and that the target has rows which the result lacks.
CREATE FUNCTION qdsfm_refresh_judge(state qdsfm_refresh_state, would_delete bool) RETURNS text
LANGUAGE plpgsql SET search_path = pg_catalog, pg_temp AS $$
DECLARE
    action text;
    reason text;
    detail text;
    hint text;
BEGIN
    IF NOT state.converged AND state.on_unconverged <> 'publish' THEN
        action := state.on_unconverged;
        reason := 'the result has not converged';
        detail := format('The gap is %s and the objective is %s.',
                         coalesce(state.gap::text, 'unknown'), state.objective);
        hint := 'Raise "max_epochs" or "tolerance" in the query, or set "on_unconverged" to "publish".';
    ELSIF (state.rows = 0 OR state.no_edges OR would_delete) AND state.on_empty <> 'publish' THEN
        action := state.on_empty;
        reason := 'the result is empty';
        detail := CASE WHEN state.rows = 0 THEN 'The query returned no rows.'
                       WHEN state.no_edges THEN 'The query found no edges, so its rows only repeat its other inputs.'
                       ELSE 'A call in the query found no edges, and rows of the table would be deleted.' END;
        hint := 'If that is expected, set "on_empty" to "publish".';
    ELSE
        RETURN NULL;
    END IF;

    reason := format('%s was not refreshed: %s', state.target, reason);
    IF action = 'error' THEN
        RAISE object_not_in_prerequisite_state USING MESSAGE = reason, DETAIL = detail, HINT = hint;
    END IF;
    RAISE WARNING USING MESSAGE = reason, DETAIL = detail, HINT = hint;
    RETURN reason;
END
$$;

COMMENT ON FUNCTION qdsfm_refresh_judge IS 'internal to qdsfm_refresh: decide whether to publish';

CREATE FUNCTION qdsfm_refresh_columns(relation regclass) RETURNS TABLE (name text, definition text)
LANGUAGE sql SET search_path = pg_catalog, pg_temp AS $$
    SELECT attname::text, format('%I %s', attname, format_type(atttypid, atttypmod))
    FROM pg_attribute
    WHERE attrelid = relation AND attnum > 0 AND NOT attisdropped AND attgenerated = ''
    ORDER BY attnum
$$;

COMMENT ON FUNCTION qdsfm_refresh_columns IS 'internal to qdsfm_refresh: the writable columns';

-- Keys are compared in the target's collation, if there is a target.
CREATE FUNCTION qdsfm_refresh_check_key(target regclass, key text[], key_list text) RETURNS void
LANGUAGE plpgsql SET search_path = pg_catalog, pg_temp AS $$
DECLARE
    staged CONSTANT regclass := 'pg_temp.qdsfm_refresh_rows';
    columns CONSTANT text[] := ARRAY(SELECT name FROM @extschema@.qdsfm_refresh_columns(staged));
    change text;
    detail text;
    null_column text;
BEGIN
    IF NOT key <@ columns THEN
        RAISE undefined_column USING
            MESSAGE = format('the query does not return the key (%s)', key_list),
            DETAIL = format('Its columns are (%s).', array_to_string(columns, ', ')),
            HINT = 'Name the columns that identify a row in argument "key".';
    END IF;
    FOR change IN
        SELECT format('ALTER TABLE %s ALTER %I TYPE %s %s', staged, attname, format_type(atttypid, s.atttypmod),
                      @extschema@.qdsfm_collate_clause(t.attcollation))
        FROM pg_attribute s JOIN pg_attribute t USING (attname, atttypid)
        WHERE s.attrelid = staged AND t.attrelid = target AND attname = ANY (key)
          AND s.attcollation <> t.attcollation
    LOOP
        EXECUTE change;
    END LOOP;
    EXECUTE format('ALTER TABLE pg_temp.qdsfm_refresh_rows ADD PRIMARY KEY (%s)', key_list);
    ANALYZE pg_temp.qdsfm_refresh_rows;
EXCEPTION
    WHEN unique_violation THEN
        GET STACKED DIAGNOSTICS detail = PG_EXCEPTION_DETAIL;
        RAISE unique_violation USING
            MESSAGE = format('the query returns several rows with the same key (%s)', key_list),
            DETAIL = detail,
            HINT = 'Name all the columns that identify a row in argument "key".';
    WHEN not_null_violation THEN
        GET STACKED DIAGNOSTICS null_column = COLUMN_NAME;
        RAISE not_null_violation USING
            MESSAGE = format('the query returns NULL in key column "%s"', null_column),
            HINT = 'Leave such rows out with WHERE, or choose another key.';
END
$$;

COMMENT ON FUNCTION qdsfm_refresh_check_key IS
    'internal to qdsfm_refresh: refuse missing, repeated and NULL keys';

CREATE FUNCTION qdsfm_refresh_check_target(target regclass, key text[], key_list text) RETURNS void
LANGUAGE plpgsql SET search_path = pg_catalog, pg_temp AS $$
DECLARE
    only_query text;
    only_table text;
BEGIN
    IF (SELECT relkind NOT IN ('r', 'p') FROM pg_class WHERE oid = target) THEN
        RAISE wrong_object_type USING
            MESSAGE = format('%s is not a table', target),
            HINT = 'For a materialized view, use REFRESH MATERIALIZED VIEW CONCURRENTLY.';
    END IF;
    -- Keeps out other writers, and no readers.
    EXECUTE format('LOCK TABLE %s IN SHARE ROW EXCLUSIVE MODE', target);
    IF row_security_active(target) THEN
        RAISE insufficient_privilege USING
            MESSAGE = format('row-level security may hide rows of %s from the refresh', target),
            HINT = 'Refresh it as a role that the policies do not apply to.';
    END IF;

    SELECT string_agg(q.definition, ', ' ORDER BY q.name) FILTER (WHERE t.name IS NULL),
           string_agg(t.definition, ', ' ORDER BY t.name) FILTER (WHERE q.name IS NULL)
    INTO only_query, only_table
    FROM @extschema@.qdsfm_refresh_columns('pg_temp.qdsfm_refresh_rows'::regclass) q
         FULL JOIN @extschema@.qdsfm_refresh_columns(target) t USING (definition);
    IF num_nonnulls(only_query, only_table) > 0 THEN
        RAISE datatype_mismatch USING
            MESSAGE = format('the columns of the query differ from those of %s', target),
            DETAIL = concat_ws(' ', 'Only the query has (' || only_query || ').',
                                    'Only the table has (' || only_table || ').'),
            HINT = 'Change the table with ALTER TABLE, or drop it to have it created anew.';
    END IF;

    IF NOT EXISTS (
        SELECT FROM pg_index
        WHERE indrelid = target AND indisunique AND indisvalid AND indpred IS NULL AND indexprs IS NULL
          AND key @> ARRAY(SELECT attname::text FROM pg_attribute
                           WHERE attrelid = target AND attnum = ANY (indkey[0:indnkeyatts - 1])))
    THEN
        RAISE object_not_in_prerequisite_state USING
            MESSAGE = format('%s has no unique index on the key (%s)', target, key_list),
            HINT = 'Create one, or pass the columns of its primary key as argument "key".';
    END IF;
END
$$;

COMMENT ON FUNCTION qdsfm_refresh_check_target IS
    'internal to qdsfm_refresh: lock the target, and refuse one that does not fit the rows';

CREATE FUNCTION qdsfm_refresh_is_plain(target regclass) RETURNS bool
LANGUAGE sql STABLE SET search_path = pg_catalog, pg_temp AS $$
    SELECT NOT EXISTS (
        SELECT FROM pg_class c
        WHERE c.oid IN (SELECT target UNION SELECT relid FROM pg_partition_tree(target))
          AND (relhasrules
               OR relkind = 'r' AND EXISTS (SELECT FROM pg_inherits WHERE inhparent = c.oid)
               OR EXISTS (SELECT FROM pg_trigger WHERE tgrelid = c.oid AND NOT tgisinternal)
               OR EXISTS (SELECT FROM pg_constraint
                          WHERE confrelid = c.oid AND (confdeltype, confupdtype) <> ('a', 'a'))))
$$;

COMMENT ON FUNCTION qdsfm_refresh_is_plain IS
    'internal to qdsfm_refresh: whether to delete and insert a row has the same effect as to update it';

-- "replacement" does the work of "change" by deleting and inserting, if that comes to the same.
CREATE FUNCTION qdsfm_refresh_plan(target text, key text[], OUT would_delete text, OUT deletion text,
                                   OUT change text, OUT replacement text, OUT insertion text)
LANGUAGE plpgsql SET search_path = pg_catalog, pg_temp AS $$
DECLARE
    staged CONSTANT regclass := 'pg_temp.qdsfm_refresh_rows';
    key_list text := (SELECT string_agg(quote_ident(k), ', ') FROM unnest(key) k);
    same_key text;
    columns text;
    old_values text;
    new_values text;
    unwanted text;
    differing text;
BEGIN
    PERFORM @extschema@.qdsfm_refresh_check_key(@extschema@.qdsfm_refresh_find(target), key, key_list);
    IF @extschema@.qdsfm_refresh_find(target) IS NULL THEN
        EXECUTE format('CREATE TABLE %s (LIKE %s, PRIMARY KEY (%s))', target, staged, key_list);
    END IF;
    PERFORM @extschema@.qdsfm_refresh_check_target(target::regclass, key, key_list);

    -- Keys match by the equality of their index, whichever schema that operator is in.
    -- The cast finds it for a domain over an enum, and keeps out one that someone adds for a domain.
    SELECT string_agg(format('t.%1$I::%4$s OPERATOR(%2$s.%3$s) s.%1$I::%4$s',
                             attname, oprnamespace::regnamespace, oprname,
                             @extschema@.qdsfm_base_type_name(
                                 CASE WHEN oprnamespace = 'pg_catalog'::regnamespace
                                      THEN atttypid ELSE opcintype END)), ' AND ')
    INTO same_key
    FROM pg_index
         CROSS JOIN unnest(indkey::int2[], indclass::oid[]) AS k (number, class)
         JOIN pg_attribute ON (attrelid, attnum) = (indrelid, k.number)
         JOIN pg_opclass c ON c.oid = k.class
         JOIN pg_amop ON (amopfamily, amoplefttype, amoprighttype, amopstrategy)
                       = (opcfamily, opcintype, opcintype, 3)
         JOIN pg_operator o ON o.oid = amopopr
    WHERE indrelid = staged;

    SELECT string_agg(format('%I', name), ', '), string_agg(format('t.%I', name), ', '),
           string_agg(format('s.%I', name), ', ')
    INTO columns, old_values, new_values
    FROM @extschema@.qdsfm_refresh_columns(staged);

    unwanted := format('FROM %s t WHERE NOT EXISTS (SELECT FROM pg_temp.qdsfm_refresh_rows s WHERE %s)',
                       target, same_key);
    would_delete := format('SELECT EXISTS (SELECT %s)', unwanted);
    deletion := 'DELETE ' || unwanted;

    -- Comparing images works for NULLs, and for types with no equality, such as json.
    differing := format('pg_temp.qdsfm_refresh_rows s WHERE %s AND pg_catalog.record_image_ne(ROW(%s), ROW(%s))',
                        same_key, old_values, new_values);
    change := format('UPDATE %s t SET (%s) = ROW(%s) FROM %s', target, columns, new_values, differing);

    -- One statement, so that a foreign key finds its row again.  The count makes the deletion finish first.
    IF @extschema@.qdsfm_refresh_is_plain(target::regclass) THEN
        replacement := format('WITH moved AS (DELETE FROM %1$s t USING %3$s RETURNING s.*) '
                              'INSERT INTO %1$s (%2$s) SELECT %2$s FROM moved '
                              'WHERE (SELECT pg_catalog.count(*) FROM moved) IS NOT NULL',
                              target, columns, differing);
    END IF;

    -- A full join is never a nested loop, which would rescan an empty target as it grows.
    insertion := format('INSERT INTO %1$s (%2$s) SELECT %3$s FROM pg_temp.qdsfm_refresh_rows s '
                        'FULL JOIN %1$s t ON %4$s WHERE t.ctid IS NULL',
                        target, columns, new_values, same_key);
END
$$;

COMMENT ON FUNCTION qdsfm_refresh_plan IS
    'internal to qdsfm_refresh: create the target if need be, and write the statements that update it';

-- UPDATE checks a unique index after each row, so two rows cannot swap their values.  This runs the
-- target's triggers, and so keeps the caller's search_path.
CREATE FUNCTION qdsfm_refresh_update(change text, replacement text, OUT updated bigint)
LANGUAGE plpgsql AS $$
DECLARE
    detail pg_catalog.text;
BEGIN
    BEGIN
        EXECUTE change;
    EXCEPTION WHEN unique_violation OR exclusion_violation THEN
        IF replacement IS NULL THEN
            GET STACKED DIAGNOSTICS detail = PG_EXCEPTION_DETAIL;
            RAISE USING ERRCODE = SQLSTATE, MESSAGE = SQLERRM, DETAIL = detail,
                HINT = 'If rows only swap values, make the constraint DEFERRABLE.';
        END IF;
        EXECUTE replacement;
    END;
    GET DIAGNOSTICS updated = ROW_COUNT;
END
$$;

COMMENT ON FUNCTION qdsfm_refresh_update IS 'internal to qdsfm_refresh: write the rows that have changed';

-- A run was published if it has no error.
CREATE FUNCTION qdsfm_refresh_record(state qdsfm_refresh_state, error_code text, error text)
RETURNS void LANGUAGE plpgsql SET search_path = pg_catalog, pg_temp AS $$
BEGIN
    IF error IS NOT NULL THEN
        SELECT 0, 0, 0 INTO state.inserted, state.updated, state.deleted;
    END IF;
    EXECUTE format(
        'INSERT INTO %s (target, started_at, finished_at, published, error_code, error,
                         rows, inserted, updated, deleted, calls, objective, gap, converged, settings,
                         wait_ms, query_ms, load_ms, solve_ms, write_ms)
         SELECT target, started_at, $2, $4 IS NULL, $3, $4,
                rows, inserted, updated, deleted, calls, objective, gap, converged, $5,
                1000 * extract(epoch FROM locked_at - started_at),
                1000 * extract(epoch FROM queried_at - locked_at), load_ms, solve_ms,
                1000 * extract(epoch FROM $2 - queried_at)
         FROM (SELECT ($1).*) AS state', state.log)
    USING state, clock_timestamp(), error_code, error,
          (SELECT settings FROM @extschema@.qdsfm_last_run() WHERE state.calls > 0);
END
$$;

COMMENT ON FUNCTION qdsfm_refresh_record IS 'internal to qdsfm_refresh: add a run to the log';

CREATE PROCEDURE qdsfm_refresh_body(target text, query text, key text[], options jsonb)
LANGUAGE plpgsql AS $$
DECLARE
    may_commit CONSTANT pg_catalog.bool := @extschema@.qdsfm_refresh_may_commit();
    state @extschema@.qdsfm_refresh_state;
    skipped pg_catalog.text;
    plan pg_catalog.record;
    would_delete pg_catalog.bool := false;
BEGIN
    PERFORM @extschema@.qdsfm_refresh_check_arguments(target, query, key, options);
    state := @extschema@.qdsfm_refresh_begin(target, pg_catalog.to_regclass(target),
                                             pg_catalog.current_schema()::pg_catalog.text, options);
    BEGIN
        SELECT * FROM @extschema@.qdsfm_refresh_stage(query)
        INTO state.rows, state.calls, state.objective, state.gap, state.converged,
             state.load_ms, state.solve_ms, state.no_edges, state.some_edges_empty;
        state.queried_at := pg_catalog.clock_timestamp();

        skipped := @extschema@.qdsfm_refresh_judge(state, would_delete);
        IF skipped IS NULL THEN
            plan := @extschema@.qdsfm_refresh_plan(state.target, key);
            IF state.some_edges_empty THEN
                EXECUTE plan.would_delete INTO would_delete;
                skipped := @extschema@.qdsfm_refresh_judge(state, would_delete);
            END IF;
        END IF;
        IF skipped IS NULL THEN
            EXECUTE plan.deletion;
            GET DIAGNOSTICS state.deleted = ROW_COUNT;
            state.updated := @extschema@.qdsfm_refresh_update(plan.change, plan.replacement);
            EXECUTE plan.insertion;
            GET DIAGNOSTICS state.inserted = ROW_COUNT;
        END IF;
        DROP TABLE pg_temp.qdsfm_refresh_rows;

        -- Deferred checks would otherwise fail at the commit, too late for the log.
        IF may_commit THEN
            SET CONSTRAINTS ALL IMMEDIATE;
        END IF;
    EXCEPTION WHEN OTHERS THEN
        -- A scheduler notices only an error, and an error would take the log's new row with it.
        IF may_commit THEN
            PERFORM @extschema@.qdsfm_refresh_record(state, SQLSTATE, SQLERRM);
            COMMIT;
        END IF;
        RAISE;
    END;
    PERFORM @extschema@.qdsfm_refresh_record(state, NULL, skipped);
END
$$;

COMMENT ON PROCEDURE qdsfm_refresh_body IS 'internal: the work of qdsfm_refresh';

CREATE PROCEDURE qdsfm_refresh(target text, query text, key text[] DEFAULT '{vertex}',
                               options jsonb DEFAULT '{}')
AS 'MODULE_PATHNAME', 'qdsfm_entry' LANGUAGE C;

COMMENT ON PROCEDURE qdsfm_refresh IS
    'bring a table up to date with a query without blocking its readers, and log the run';

-- Solving across servers

CREATE TYPE qdsfm_shard_reply AS (reply bytea);

CREATE FUNCTION qdsfm_shard_load(edges text, version text, options jsonb)
RETURNS SETOF qdsfm_shard_reply
AS 'MODULE_PATHNAME' LANGUAGE C VOLATILE PARALLEL UNSAFE ROWS 1;

COMMENT ON FUNCTION qdsfm_shard_load IS 'internal: load edges as the shard that this connection serves';

CREATE FUNCTION qdsfm_shard_step(request bytea)
RETURNS SETOF qdsfm_shard_reply
AS 'MODULE_PATHNAME' LANGUAGE C VOLATILE PARALLEL UNSAFE ROWS 1;

COMMENT ON FUNCTION qdsfm_shard_step IS 'internal: answer one request from the coordinator of a sharded solve';

CREATE TYPE qdsfm_last_shards_row AS (
    partition text, server text, vertices bigint, edges bigint, incidences bigint,
    rounds bigint, bytes_sent bigint, bytes_received bigint, memory_bytes bigint);

CREATE FUNCTION qdsfm_last_shards()
RETURNS SETOF qdsfm_last_shards_row
AS 'MODULE_PATHNAME' LANGUAGE C VOLATILE PARALLEL RESTRICTED ROWS 10;

COMMENT ON FUNCTION qdsfm_last_shards IS 'the size, traffic and memory of each shard of this connection''s last sharded solve';

-- The problem itself

CREATE TYPE qdsfm_solve_row AS (vertex text, score float8, error_bound float8);

CREATE FUNCTION qdsfm_solve(edges text, vertices text, options jsonb DEFAULT '{}')
RETURNS SETOF qdsfm_solve_row
AS 'MODULE_PATHNAME' LANGUAGE C VOLATILE PARALLEL UNSAFE;

COMMENT ON FUNCTION qdsfm_solve IS 'smooth values over a hypergraph, with a certified error bound';

-- Stored hypergraphs
--
-- A stored hypergraph is four tables, a view and four small functions.  All belong to the user and
-- none depends on the extension, so they are dumped, restored and kept like any other data.  We
-- record nothing about them: the catalogs say which belong together.

-- A copy of the schema alone has no row in its info table, but it has the column's default.
CREATE FUNCTION qdsfm_stored_default_version(info regclass) RETURNS int
LANGUAGE sql STABLE STRICT SET search_path = pg_catalog, pg_temp AS $$
    SELECT substring(pg_get_expr(adbin, adrelid), '^[0-9]{1,9}$')::int
    FROM pg_attrdef JOIN pg_attribute ON (attrelid, attnum) = (adrelid, adnum)
    WHERE adrelid = info AND attname = 'format_version'
$$;

COMMENT ON FUNCTION qdsfm_stored_default_version IS
    'internal: the format version that the definition of an info table gives';

CREATE FUNCTION qdsfm_stored_version(info regclass) RETURNS int
LANGUAGE plpgsql STABLE STRICT SET search_path = pg_catalog, pg_temp AS $$
DECLARE
    version int;
BEGIN
    IF NOT EXISTS (SELECT FROM pg_class JOIN pg_attribute ON attrelid = oid
                   WHERE oid = info AND relkind = 'r' AND attgenerated = ''
                     AND attname = 'format_version' AND atttypid = 'int'::regtype
                     AND has_column_privilege(oid, attnum, 'SELECT')
                     AND has_schema_privilege(relnamespace, 'USAGE')) THEN
        RETURN NULL;
    END IF;

    -- Listing hypergraphs must run nobody's code, and even planning calls that of an index.
    IF NOT row_security_active(info) AND NOT EXISTS (
        SELECT FROM pg_depend part JOIN pg_depend used USING (classid, objid)
        WHERE (part.refclassid, part.refobjid) = ('pg_class'::regclass, info)
          AND classid IN ('pg_class'::regclass, 'pg_constraint'::regclass, 'pg_statistic_ext'::regclass)
          AND used.refclassid IN ('pg_proc'::regclass, 'pg_operator'::regclass))
    THEN
        EXECUTE format('SELECT max(format_version) FROM ONLY %s', info) INTO version;
    END IF;
    RETURN coalesce(version, @extschema@.qdsfm_stored_default_version(info));
END
$$;

COMMENT ON FUNCTION qdsfm_stored_version IS
    'internal: the format version in an info table, or NULL if the caller may not read it';

-- So that nothing in the extension's schema can be bound in place of a built-in.
SET LOCAL search_path = pg_catalog, pg_temp;

-- The view of a hypergraph is known by the check that it calls, and each table by the columns
-- that the view takes from it.
CREATE VIEW @extschema@.qdsfm_hypergraphs WITH (security_invoker) AS
SELECT v.oid::regclass AS hypergraph,
       parts.vertices::regclass, parts.edges::regclass, parts.incidences::regclass,
       parts.info::regclass,
       @extschema@.qdsfm_stored_version(parts.info::regclass) AS format_version,
       (SELECT atttypid::regtype FROM pg_attribute
        WHERE attrelid = parts.vertices AND attname = 'vertex') AS id_type,
       pg_get_userbyid(v.relowner) AS owner,
       pg_total_relation_size(parts.vertices) + pg_total_relation_size(parts.edges) +
           pg_total_relation_size(parts.incidences) + pg_total_relation_size(parts.info) AS bytes
FROM pg_proc p
JOIN pg_depend d ON (d.refclassid, d.refobjid) = ('pg_proc'::regclass, p.oid)
JOIN pg_rewrite r ON (d.classid, d.objid) = ('pg_rewrite'::regclass, r.oid)
JOIN pg_class v ON v.oid = r.ev_class
CROSS JOIN LATERAL (
    SELECT min(attrelid) FILTER (WHERE columns = '{vertex}') AS vertices,
           min(attrelid) FILTER (WHERE 'weight' = ANY (columns)) AS edges,
           min(attrelid) FILTER (WHERE 'role' = ANY (columns)) AS incidences,
           min(attrelid) FILTER (WHERE 'format_version' = ANY (columns)) AS info
    FROM (SELECT a.attrelid, array_agg(DISTINCT a.attname) AS columns
          FROM pg_depend u
          JOIN pg_attribute a ON (a.attrelid, a.attnum) = (u.refobjid, u.refobjsubid)
          WHERE (u.classid, u.objid, u.refclassid) = (d.classid, d.objid, 'pg_class'::regclass)
          GROUP BY a.attrelid) used) parts
WHERE p.proargnames = '{qdsfm_format_version}' AND v.relkind = 'v' AND parts.info IS NOT NULL
  AND NOT pg_is_other_temp_schema(v.relnamespace);

SET LOCAL search_path = @extschema@, pg_temp;

COMMENT ON VIEW qdsfm_hypergraphs IS 'the stored hypergraphs of this database, and their tables';

GRANT SELECT ON qdsfm_hypergraphs TO PUBLIC;

-- The tables have their full names, and the rest is as qdsfm_stored_ids gives it.
CREATE FUNCTION qdsfm_stored_parts(hypergraph regclass, OUT vertices text, OUT edges text,
                                   OUT incidences text, OUT info text, OUT id_type regtype,
                                   OUT base_type text, OUT collated text, OUT equals text)
LANGUAGE plpgsql STABLE SET search_path = pg_catalog, pg_temp AS $$
DECLARE
    version int;
BEGIN
    IF hypergraph IS NULL THEN
        RAISE null_value_not_allowed USING MESSAGE = 'argument "hypergraph" must not be null';
    END IF;
    SELECT @extschema@.qdsfm_table_name(h.vertices), @extschema@.qdsfm_table_name(h.edges),
           @extschema@.qdsfm_table_name(h.incidences), @extschema@.qdsfm_table_name(h.info),
           h.id_type, ids.base_type, ids.collated, ids.equals
    INTO vertices, edges, incidences, info, id_type, base_type, collated, equals
    FROM @extschema@.qdsfm_hypergraphs h, @extschema@.qdsfm_stored_ids(h.vertices) ids
    WHERE h.hypergraph = $1 AND num_nulls(h.vertices, h.edges, h.incidences) = 0;
    IF NOT FOUND THEN
        RAISE wrong_object_type USING
            MESSAGE = format('%s is not a stored hypergraph', hypergraph),
            HINT = 'The view qdsfm_hypergraphs lists them, and qdsfm_create_hypergraph makes one.';
    END IF;

    EXECUTE format('SELECT max(format_version) FROM %s', info) INTO version;
    version := coalesce(version, @extschema@.qdsfm_stored_default_version(info::regclass));
    IF version IS NULL THEN
        RAISE object_not_in_prerequisite_state USING
            MESSAGE = format('hypergraph %s has no format version', hypergraph),
            HINT = format('Put back the one row of %s.', info);
    ELSIF version <> 1 THEN
        RAISE feature_not_supported USING
            MESSAGE = format('hypergraph %s has format version %s', hypergraph, version),
            DETAIL = 'This release of qdsfm knows only version 1.',
            HINT = 'Install a later release, and run ALTER EXTENSION qdsfm UPDATE.';
    END IF;
END
$$;

COMMENT ON FUNCTION qdsfm_stored_parts IS
    'internal: SQL for the tables and ids of a hypergraph, or an error unless its format is known';

CREATE FUNCTION qdsfm_stored_ids(vertices regclass, OUT base_type text, OUT collated text,
                                 OUT equals text)
LANGUAGE sql STABLE STRICT SET search_path = pg_catalog, pg_temp AS $$
    SELECT @extschema@.qdsfm_base_type_name(atttypid), @extschema@.qdsfm_collate_clause(attcollation),
           coalesce((SELECT format('OPERATOR(%s.%s)', o.oprnamespace::regnamespace, o.oprname)
                     FROM pg_index i
                     JOIN pg_opclass c ON c.oid = i.indclass[array_position(i.indkey::int2[], attnum)]
                     JOIN pg_amop a ON (a.amopfamily, a.amoplefttype, a.amoprighttype, a.amopstrategy) =
                                       (c.opcfamily, c.opcintype, c.opcintype, 3)
                     JOIN pg_operator o ON o.oid = a.amopopr
                     WHERE i.indrelid = vertices AND i.indisprimary),
                    'OPERATOR(pg_catalog.=)')
    FROM pg_attribute WHERE attrelid = vertices AND attname = 'vertex'
$$;

COMMENT ON FUNCTION qdsfm_stored_ids IS
    'internal: SQL for the id type below any domains, its collation, and the equality of its index';

CREATE FUNCTION qdsfm_stored_lock_query(query text) RETURNS void
AS 'MODULE_PATHNAME' LANGUAGE C STRICT VOLATILE PARALLEL UNSAFE;

COMMENT ON FUNCTION qdsfm_stored_lock_query IS
    'internal: lock the tables of a query, or fail if this transaction would misread them';

-- A table that is truncated or rewritten looks empty to older snapshots.  So lock first, and read
-- in a later statement.
CREATE FUNCTION qdsfm_stored_lock_to_read(hypergraph regclass) RETURNS void
LANGUAGE sql SET search_path = pg_catalog, pg_temp AS $$
    SELECT @extschema@.qdsfm_stored_lock_query(format(
        'SELECT FROM %s v, %s i, %s e, %s m', vertices, incidences, edges, info))
    FROM @extschema@.qdsfm_stored_parts(hypergraph)
$$;

COMMENT ON FUNCTION qdsfm_stored_lock_to_read IS 'internal: take the locks that an export needs';

-- Creating and dropping stored hypergraphs

CREATE FUNCTION qdsfm_stored_create(default_schema text, name text, id_type regtype, options jsonb)
RETURNS regclass
LANGUAGE plpgsql SET search_path = pg_catalog, pg_temp AS $create$
DECLARE
    parts text[] := parse_ident(name);
    schema text := CASE cardinality(parts) WHEN 1 THEN default_schema ELSE parts[1] END;
    base text := parts[cardinality(parts)];
    hypergraph text;
    vertices text;
    edges text;
    incidences text;
    info text;
    functions record;
    ids record;
BEGIN
    IF name IS NULL OR id_type IS NULL THEN
        RAISE null_value_not_allowed USING MESSAGE = 'arguments "name" and "id_type" must not be null';
    ELSIF cardinality(parts) > 2 THEN
        RAISE invalid_name USING MESSAGE = format('name %s has too many dots', name),
            HINT = 'Write name or schema.name, with double quotes around a part that holds a dot.';
    ELSIF schema IS NULL THEN
        RAISE invalid_schema_name USING MESSAGE = 'no schema has been selected to create in',
            HINT = 'Write schema.name, or set search_path.';
    ELSIF octet_length(base || '_incidences') > current_setting('max_identifier_length')::int THEN
        RAISE name_too_long USING MESSAGE = format('name "%s" is too long for a hypergraph', base),
            DETAIL = format('With "_incidences" added, it must fit in %s bytes.',
                            current_setting('max_identifier_length'));
    END IF;
    hypergraph := format('%I.%I', schema, base);
    vertices := format('%I.%I', schema, base || '_vertices');
    edges := format('%I.%I', schema, base || '_edges');
    incidences := format('%I.%I', schema, base || '_incidences');
    info := format('%I.%I', schema, base || '_info');

    IF to_regclass(hypergraph) IS NOT NULL THEN
        IF options -> 'if_not_exists' IS DISTINCT FROM 'true' THEN
            RAISE duplicate_table USING MESSAGE = format('relation %s already exists', hypergraph);
        ELSIF (@extschema@.qdsfm_stored_parts(hypergraph::regclass)).id_type <> id_type THEN
            RAISE datatype_mismatch USING
                MESSAGE = format('hypergraph %s exists, but its ids are not of type %s',
                                 hypergraph, id_type);
        END IF;
        RETURN hypergraph::regclass;
    END IF;

    functions := @extschema@.qdsfm_stored_create_functions(schema, base);

    -- The foreign keys are deferred so that one trigger per statement, not per row, can add new ids.
    -- A type without a modifier keeps "character" from meaning char(1).
    EXECUTE format($$
        CREATE TABLE %1$s (
            vertex %5$s PRIMARY KEY,
            weight float8 CONSTRAINT weight_is_positive CHECK (weight BETWEEN 1e-60 AND 1e60),
            attributes jsonb);
        CREATE TABLE %2$s (
            edge %5$s PRIMARY KEY,
            weight float8 NOT NULL DEFAULT 1
                CONSTRAINT weight_is_from_0_to_1e60 CHECK (weight BETWEEN 0 AND 1e60),
            power int CONSTRAINT power_is_1_or_2 CHECK (power IN (1, 2)),
            theta float8 CONSTRAINT theta_is_from_0_to_1 CHECK (theta BETWEEN 0 AND 1),
            cut_costs float8[]
                CONSTRAINT cut_costs_are_from_0_to_1e60 CHECK (
                    cut_costs IS NULL OR (0 <= ALL (cut_costs) AND 1e60 >= ALL (cut_costs)) IS TRUE)
                CONSTRAINT cut_costs_have_concave_shape CHECK (%6$s(cut_costs)),
            cut_function text CONSTRAINT cut_function_is_a_name CHECK (cut_function <> ''),
            attributes jsonb,
            CONSTRAINT one_kind_of_cost
                CHECK (num_nonnulls(nullif(theta, 0), cut_costs, cut_function) <= 1));
        CREATE TABLE %3$s (
            edge %5$s CONSTRAINT qdsfm_edge REFERENCES %2$s
                ON UPDATE CASCADE ON DELETE CASCADE DEFERRABLE INITIALLY DEFERRED,
            vertex %5$s CONSTRAINT qdsfm_vertex REFERENCES %1$s
                ON UPDATE CASCADE ON DELETE CASCADE DEFERRABLE INITIALLY DEFERRED,
            role text NOT NULL DEFAULT 'both'
                CONSTRAINT role_is_source_target_or_both CHECK (role IN ('source', 'target', 'both')),
            attributes jsonb,
            PRIMARY KEY (edge, vertex));
        CREATE INDEX ON %3$s (vertex);
        CREATE TRIGGER qdsfm_insert AFTER INSERT ON %3$s
            REFERENCING NEW TABLE AS written EXECUTE FUNCTION %7$s();
        CREATE TRIGGER qdsfm_update AFTER UPDATE ON %3$s
            REFERENCING NEW TABLE AS written EXECUTE FUNCTION %7$s();
        CREATE TABLE %4$s (format_version int PRIMARY KEY DEFAULT 1, metadata jsonb);
        CREATE UNIQUE INDEX ON %4$s ((true))$$,
        vertices, edges, incidences, info, format_type(id_type, -1),
        functions.is_concave, functions.add_ids);
    EXECUTE format('INSERT INTO %s (metadata) VALUES ($1)', info)
        USING nullif(options -> 'metadata', 'null');
    PERFORM @extschema@.qdsfm_stored_allow_replication(info::regclass, base);

    -- An outer join rather than a union, so that a condition on either id reaches an index.
    ids := @extschema@.qdsfm_stored_ids(vertices::regclass);
    EXECUTE format($$
        CREATE VIEW %1$s WITH (security_invoker) AS
        SELECT e.edge, v.vertex, i.role, e.weight, e.power, e.theta, e.cut_costs, e.cut_function
        FROM %2$s v
        LEFT JOIN (%4$s i JOIN %3$s e ON e.edge::%6$s %7$s i.edge::%6$s)
            ON v.vertex::%6$s %7$s i.vertex::%6$s
        WHERE %8$s((SELECT format_version FROM %5$s));
        COMMENT ON VIEW %1$s IS 'a stored hypergraph: pass this name to qdsfm as "edges"'$$,
        hypergraph, vertices, edges, incidences, info, ids.base_type, ids.equals,
        functions.check_format);
    RETURN hypergraph::regclass;
END
$create$;

COMMENT ON FUNCTION qdsfm_stored_create IS 'internal: the work of qdsfm_create_hypergraph';

-- This reads the caller's search_path, which the function that does the work must not have.
CREATE FUNCTION qdsfm_create_hypergraph_body(name text, id_type regtype, options jsonb)
RETURNS regclass LANGUAGE sql
RETURN qdsfm_stored_create(pg_catalog.current_schema()::pg_catalog.text, name, id_type, options);

COMMENT ON FUNCTION qdsfm_create_hypergraph_body IS 'internal: create a hypergraph on the caller''s path';

CREATE FUNCTION qdsfm_create_hypergraph(name text, id_type regtype DEFAULT 'bigint',
                                        options jsonb DEFAULT '{}')
RETURNS regclass
AS 'MODULE_PATHNAME', 'qdsfm_entry' LANGUAGE C;

COMMENT ON FUNCTION qdsfm_create_hypergraph IS
    'create the tables of an empty stored hypergraph, and a view to pass as "edges"';

CREATE FUNCTION qdsfm_drop_hypergraph_body(hypergraph regclass, options jsonb) RETURNS void
LANGUAGE plpgsql SET search_path = pg_catalog, pg_temp AS $$
DECLARE
    stored CONSTANT record := @extschema@.qdsfm_stored_parts(hypergraph);
    behavior text;
    keys text;
    functions text;
BEGIN
    behavior := CASE options -> 'cascade' WHEN 'true' THEN 'CASCADE' ELSE 'RESTRICT' END;

    -- A table cannot be dropped while checks on it are pending.
    SELECT string_agg(format('%s.%I', connamespace::regnamespace, conname), ', ') INTO keys
    FROM pg_constraint
    WHERE conrelid = stored.incidences::regclass AND conname IN ('qdsfm_edge', 'qdsfm_vertex');
    IF keys IS NOT NULL THEN
        EXECUTE format('SET CONSTRAINTS %1$s IMMEDIATE; SET CONSTRAINTS %1$s DEFERRED', keys);
    END IF;

    SELECT string_agg(function::text, ', ' ORDER BY function::text) INTO functions
    FROM @extschema@.qdsfm_stored_functions(hypergraph);

    EXECUTE format('DROP VIEW %2$s %1$s; DROP TABLE %3$s, %4$s, %5$s, %6$s %1$s', behavior,
                   hypergraph, stored.incidences, stored.edges, stored.vertices, stored.info);

    -- A copy made with CREATE TABLE ... LIKE may still use one.
    BEGIN
        EXECUTE format('DROP FUNCTION %s', functions);
    EXCEPTION WHEN dependent_objects_still_exist THEN
        RAISE NOTICE 'functions % are kept, because other objects use them', functions;
    END;
END
$$;

COMMENT ON FUNCTION qdsfm_drop_hypergraph_body IS 'internal: the work of qdsfm_drop_hypergraph';

CREATE FUNCTION qdsfm_drop_hypergraph(hypergraph regclass, options jsonb DEFAULT '{}') RETURNS void
AS 'MODULE_PATHNAME', 'qdsfm_entry' LANGUAGE C;

COMMENT ON FUNCTION qdsfm_drop_hypergraph IS 'drop a stored hypergraph, with its tables and data';

-- Filling a stored hypergraph from an edges input

CREATE TYPE qdsfm_stored_row AS (
    edge text, unnamed_edge bigint, vertex text, role text, weight float8, power int, theta float8,
    cut_costs float8[], cut_function text);

CREATE FUNCTION qdsfm_stored_rows(edges text, options jsonb)
RETURNS SETOF qdsfm_stored_row
AS 'MODULE_PATHNAME' LANGUAGE C VOLATILE PARALLEL UNSAFE ROWS 100000;

COMMENT ON FUNCTION qdsfm_stored_rows IS 'internal: any edges input as a row per member, checked';

CREATE FUNCTION qdsfm_stored_true_count(relation regclass) RETURNS bigint
AS 'MODULE_PATHNAME' LANGUAGE C STRICT VOLATILE PARALLEL UNSAFE;

COMMENT ON FUNCTION qdsfm_stored_true_count IS
    'internal: the rows of a table that is locked for a fill, or an error if the snapshot is stale';

-- Other writers take these tables in any order.  To wait for one while we hold another could
-- deadlock, so we let go and wait for the busy one first.
CREATE FUNCTION qdsfm_stored_lock_to_write(tables text[]) RETURNS void
LANGUAGE plpgsql SET search_path = pg_catalog, pg_temp AS $$
DECLARE
    awaited text := tables[1];
    tried text;
BEGIN
    FOR round IN 1..50 LOOP
        tried := NULL;
        BEGIN
            EXECUTE format('LOCK %s IN SHARE ROW EXCLUSIVE MODE', awaited);
            FOREACH tried IN ARRAY tables LOOP
                EXECUTE format('LOCK %s IN SHARE ROW EXCLUSIVE MODE NOWAIT', tried);
            END LOOP;
            RETURN;
        EXCEPTION WHEN lock_not_available THEN
            IF tried IS NULL THEN
                RAISE; -- lock_timeout
            END IF;
            awaited := tried;
        END;
    END LOOP;

    -- The tables are never all free, so queue for each.
    EXECUTE format('LOCK %s IN SHARE ROW EXCLUSIVE MODE', array_to_string(tables, ', '));
END
$$;

COMMENT ON FUNCTION qdsfm_stored_lock_to_write IS
    'internal: keep other writers out of these tables, and no readers';

-- Rows that the caller cannot see would stay, or go unseen with an edge or vertex that is deleted.
CREATE FUNCTION qdsfm_stored_check_replaceable(relation regclass) RETURNS void
LANGUAGE plpgsql SET search_path = pg_catalog, pg_temp AS $$
DECLARE
    visible bigint;
BEGIN
    IF row_security_active(relation) OR
       current_setting('transaction_isolation') IN ('repeatable read', 'serializable') THEN
        EXECUTE format('SELECT count(*) FROM ONLY %s', relation) INTO visible;
        IF visible <> @extschema@.qdsfm_stored_true_count(relation) THEN
            RAISE insufficient_privilege USING
                MESSAGE = format('row-level security hides rows of %s from the fill', relation),
                HINT = 'Replace the contents as a role that sees them all, or leave "replace" out.';
        END IF;
    END IF;
END
$$;

COMMENT ON FUNCTION qdsfm_stored_check_replaceable IS
    'internal: an error unless the caller sees every row of a locked table';

-- SQL for the id of each edge that has none: a number above any in use, in an order that does not
-- depend on the order of the rows.
CREATE FUNCTION qdsfm_stored_number_edges(edges text, base_type regtype, replace bool) RETURNS text
LANGUAGE sql STABLE STRICT SET search_path = pg_catalog, pg_temp AS $numbering$
    SELECT format($$
        SELECT unnamed_edge, %s AS edge
        FROM (SELECT unnamed_edge, pg_catalog.row_number() OVER (
                         ORDER BY pg_catalog.array_agg(ROW(vertex, role) ORDER BY vertex, role),
                                  weight, power, theta, cut_costs, cut_function)
                     OPERATOR(pg_catalog.+) (
                         SELECT coalesce(pg_catalog.max(pg_catalog.substring(
                                    %s COLLATE pg_catalog."C", '^[0-9]+$')::pg_catalog.numeric), 0)
                         FROM %s WHERE NOT %L::pg_catalog.bool) AS n
              FROM input WHERE unnamed_edge IS NOT NULL
              GROUP BY unnamed_edge, weight, power, theta, cut_costs, cut_function) numbered$$,
        CASE base_type WHEN 'uuid'::regtype THEN $$pg_catalog.lpad(n::pg_catalog.text, 32, '0')$$
                       ELSE 'n::pg_catalog.text' END,
        CASE base_type WHEN 'uuid'::regtype THEN $$pg_catalog.substring(
                           pg_catalog.replace(edge::pg_catalog.text, '-', ''), '^0{12}.*')$$
                       WHEN 'numeric'::regtype THEN 'pg_catalog.trunc(edge::pg_catalog.numeric)::pg_catalog.text'
                       ELSE '@extschema@.qdsfm_id_text(ROW(edge))' END,
        edges, replace)
$numbering$;

COMMENT ON FUNCTION qdsfm_stored_number_edges IS 'internal: SQL that gives ids to edges without one';

-- The statement runs under the caller's search_path, for the sake of their query and triggers, so
-- it qualifies all that it uses.  Its parameters are the input, its options and the id type.
CREATE FUNCTION qdsfm_stored_fill_statement(hypergraph regclass, replace bool) RETURNS text
LANGUAGE plpgsql STABLE SET search_path = pg_catalog, pg_temp AS $fill$
DECLARE
    stored CONSTANT record := @extschema@.qdsfm_stored_parts(hypergraph);
    same_edge CONSTANT text := format('given.edge %s kept.edge::%s', stored.equals, stored.base_type);
    same_vertex CONSTANT text := format('given.vertex %s kept.vertex::%s', stored.equals, stored.base_type);
    guarded CONSTANT bool := row_security_active(stored.vertices) OR row_security_active(stored.edges) OR
                             row_security_active(stored.incidences);
    costs text := 'coalesce(given.weight, 1), given.power, given.theta, given.cut_costs, given.cut_function';
    -- The planner takes every input to be large, and would read whole tables.  This makes it look up
    -- each row, which under a policy it may be unable to do by index.
    by_row CONSTANT text := CASE WHEN NOT guarded THEN 'OFFSET 0' END;
    sees_vertices CONSTANT bool := has_column_privilege(stored.vertices, 'vertex', 'SELECT');
    part record;
    removals text := '';
    unwanted text := '';
    removed text := '';
BEGIN
    FOR part IN
        SELECT * FROM (VALUES ('incidences', stored.incidences, same_edge || ' AND ' || same_vertex),
                              ('edges', stored.edges, same_edge),
                              ('vertices', stored.vertices, same_vertex)) AS parts (name, relation, same),
                      format('FROM %s kept WHERE NOT EXISTS (SELECT FROM %s given WHERE %s)',
                             relation, name, same) AS lacking
        WHERE replace
    LOOP
        removals := removals || format(', removed_%s AS (DELETE %s RETURNING 1)', part.name, part.lacking);
        unwanted := unwanted || format('SELECT %s UNION ALL ', part.lacking);
        removed := removed || format('SELECT FROM removed_%s UNION ALL ', part.name);
    END LOOP;

    IF NOT replace THEN
        -- The three kinds of cost exclude one another, so they are kept or changed together.
        costs := format($$coalesce(given.weight, kept.weight, 1), coalesce(given.power, kept.power),
                          CASE WHEN %1$s THEN kept.theta ELSE given.theta END,
                          CASE WHEN %1$s THEN kept.cut_costs ELSE given.cut_costs END,
                          CASE WHEN %1$s THEN kept.cut_function ELSE given.cut_function END$$,
                        '(given.theta, given.cut_costs, given.cut_function) IS NULL');
    END IF;

    -- Only what is missing is inserted, since a column that the user has added may have no default.
    -- The last SELECT sets the order: find all changes, then delete, update and insert.  IS NULL is
    -- asked of the texts, since of a composite id it would ask about the fields.
    RETURN format($$
        WITH input AS MATERIALIZED (SELECT * FROM @extschema@.qdsfm_stored_rows($1, $2)),
        numbers AS MATERIALIZED (%8$s),
        members AS MATERIALIZED (
            SELECT @extschema@.qdsfm_id_convert(coalesce(i.edge, n.edge), $3)::%4$s %5$s AS edge,
                   @extschema@.qdsfm_id_convert(vertex, $3)::%4$s %5$s AS vertex,
                   coalesce(i.edge, n.edge) COLLATE pg_catalog."C" AS edge_text,
                   vertex COLLATE pg_catalog."C" AS vertex_text,
                   role, weight, power, theta, cut_costs, cut_function
            FROM input i LEFT JOIN numbers n ON n.unnamed_edge OPERATOR(pg_catalog.=) i.unnamed_edge),
        vertex_texts AS MATERIALIZED (
            SELECT pg_catalog.min(vertex_text) AS one, pg_catalog.max(vertex_text) AS other
            FROM members WHERE vertex_text IS NOT NULL GROUP BY vertex),
        edge_texts AS MATERIALIZED (
            SELECT DISTINCT ON (edge) weight, power, theta, cut_costs, cut_function,
                   pg_catalog.min(edge_text) OVER same AS one, pg_catalog.max(edge_text) OVER same AS other
            FROM (SELECT DISTINCT edge, edge_text, vertex_text IS NULL AS is_empty,
                         weight, power, theta, cut_costs, cut_function
                  FROM members WHERE edge_text IS NOT NULL) AS distinct_rows
            WINDOW same AS (PARTITION BY edge)
            ORDER BY edge, is_empty, weight, power, theta, cut_costs, cut_function),
        vertices AS MATERIALIZED (
            SELECT @extschema@.qdsfm_id_convert(one, $3)::%4$s %5$s AS vertex FROM vertex_texts),
        edges AS MATERIALIZED (
            SELECT @extschema@.qdsfm_id_convert(one, $3)::%4$s %5$s AS edge, * FROM edge_texts),
        incidences AS MATERIALIZED (
            SELECT edge, vertex,
                   CASE WHEN pg_catalog.min(role) OPERATOR(pg_catalog.=) pg_catalog.max(role)
                        THEN pg_catalog.min(role) ELSE 'both' END AS role
            FROM members WHERE edge_text IS NOT NULL AND vertex_text IS NOT NULL GROUP BY edge, vertex),

        new_vertices AS MATERIALIZED (
            SELECT vertex FROM vertices given WHERE %16$s),
        edge_changes (is_new, edge, weight, power, theta, cut_costs, cut_function) AS MATERIALIZED (
            SELECT kept.weight IS NULL, given.edge, %9$s
            FROM edges given LEFT JOIN LATERAL (
                SELECT weight, power, theta, cut_costs, cut_function FROM %2$s kept WHERE %6$s %15$s) kept ON true
            WHERE pg_catalog.record_ne(
                ROW(kept.weight, kept.power, kept.theta, kept.cut_costs, kept.cut_function), ROW(%9$s))),
        incidence_changes AS MATERIALIZED (
            SELECT kept.role IS NULL AS is_new, given.*
            FROM incidences given LEFT JOIN LATERAL (
                SELECT role FROM %1$s kept WHERE %6$s AND %7$s %15$s) kept ON true
            WHERE (kept.role OPERATOR(pg_catalog.=) given.role) IS NOT TRUE)%10$s,

        changed_edges AS (
            UPDATE %2$s kept
            SET weight = given.weight, power = given.power, theta = given.theta,
                cut_costs = given.cut_costs, cut_function = given.cut_function
            FROM edge_changes given
            WHERE NOT given.is_new AND %6$s AND EXISTS (SELECT FROM edge_changes WHERE NOT is_new)
            RETURNING 1),
        changed_incidences AS (
            UPDATE %1$s kept SET role = given.role
            FROM incidence_changes given
            WHERE NOT given.is_new AND %6$s AND %7$s AND EXISTS (SELECT FROM incidence_changes WHERE NOT is_new)
            RETURNING 1),
        added_vertices AS (
            INSERT INTO %3$s (vertex) SELECT vertex FROM new_vertices ORDER BY vertex
            ON CONFLICT %13$s DO NOTHING RETURNING 1),
        added_edges AS (
            INSERT INTO %2$s (edge, weight, power, theta, cut_costs, cut_function)
            SELECT edge, weight, power, theta, cut_costs, cut_function FROM edge_changes
            WHERE is_new ORDER BY edge
            ON CONFLICT (edge) DO NOTHING RETURNING 1),
        added_incidences AS (
            INSERT INTO %1$s (edge, vertex, role)
            SELECT edge, vertex, role FROM incidence_changes WHERE is_new ORDER BY edge, vertex
            ON CONFLICT (edge, vertex) DO NOTHING RETURNING 1)

        SELECT (SELECT pg_catalog.count(*) FROM incidences) AS incidences,
               (SELECT pg_catalog.count(*) FROM (
                    SELECT FROM edge_changes UNION ALL SELECT FROM incidence_changes) AS c) AS changes,
               (SELECT pg_catalog.count(*) FROM (%11$s SELECT WHERE false) AS c WHERE %14$s) AS unwanted,
               (SELECT pg_catalog.count(*) FROM (%12$s SELECT WHERE false) AS c) AS removed,
               (SELECT pg_catalog.count(*) FROM (
                    SELECT FROM changed_edges UNION ALL SELECT FROM changed_incidences) AS c) AS updated,
               (SELECT pg_catalog.count(*) FROM added_vertices) AS vertices_added,
               (SELECT pg_catalog.count(*) FROM (
                    SELECT FROM added_edges UNION ALL SELECT FROM added_incidences) AS c) AS added,
               %14$s AS guarded,
               (SELECT ARRAY[one, other] FROM (TABLE vertex_texts UNION ALL SELECT one, other FROM edge_texts) AS t
                WHERE one OPERATOR(pg_catalog.<>) other ORDER BY one LIMIT 1) AS merged$$,
        stored.incidences, stored.edges, stored.vertices, stored.base_type, stored.collated,
        same_edge, same_vertex,
        @extschema@.qdsfm_stored_number_edges(stored.edges, stored.base_type::regtype, replace),
        costs, removals, unwanted, removed,
        -- To name the key would make the policies for reading apply to new rows.
        CASE WHEN sees_vertices AND NOT row_security_active(stored.vertices) THEN '(vertex)' END,
        guarded::text, by_row,
        CASE WHEN sees_vertices THEN format('NOT EXISTS (SELECT FROM %s kept WHERE %s %s)',
                                            stored.vertices, same_vertex, by_row) ELSE 'true' END);
END
$fill$;

COMMENT ON FUNCTION qdsfm_stored_fill_statement IS 'internal: the statement that fills a stored hypergraph';

CREATE FUNCTION qdsfm_stored_begin_fill(hypergraph regclass, options jsonb,
                                        OUT statement text, OUT id_type regtype)
LANGUAGE plpgsql SET search_path = pg_catalog, pg_temp AS $$
DECLARE
    stored CONSTANT record := @extschema@.qdsfm_stored_parts(hypergraph);
    tables CONSTANT text[] := ARRAY[stored.incidences, stored.edges, stored.vertices];
    replace CONSTANT bool := coalesce(options -> 'replace' = 'true', false);
BEGIN
    PERFORM @extschema@.qdsfm_stored_lock_to_write(tables);
    PERFORM @extschema@.qdsfm_stored_lock_to_read(hypergraph);
    PERFORM @extschema@.qdsfm_stored_check_replaceable(t::regclass) FROM unnest(tables) t WHERE replace;
    PERFORM @extschema@.qdsfm_stored_restore_info(stored.info::regclass);
    statement := @extschema@.qdsfm_stored_fill_statement(hypergraph, replace);
    id_type := stored.id_type;
END
$$;

COMMENT ON FUNCTION qdsfm_stored_begin_fill IS
    'internal: lock a stored hypergraph, and return the statement that fills it';

-- Policies and triggers can leave a row as it is, or put it elsewhere, without an error.
CREATE FUNCTION qdsfm_stored_check_fill(hypergraph regclass, options jsonb, guarded bool, incidences bigint,
                                        changes bigint, updated bigint, added bigint,
                                        unwanted bigint, removed bigint)
RETURNS void LANGUAGE plpgsql SET search_path = pg_catalog, pg_temp AS $$
DECLARE
    skipped CONSTANT bigint := changes - updated - added;
    held bigint;
BEGIN
    IF guarded AND (skipped > 0 OR removed < unwanted) THEN
        RAISE insufficient_privilege USING
            MESSAGE = format('row-level security keeps the fill from changing rows of %s', hypergraph),
            HINT = 'Fill it as a role that may see and change the edges that the input names.';
    END IF;
    IF options -> 'replace' = 'true' THEN
        EXECUTE format('SELECT count(*) FROM %s', (@extschema@.qdsfm_stored_parts(hypergraph)).incidences) INTO held;
    END IF;
    IF held < incidences - skipped THEN
        RAISE triggered_action_exception USING
            MESSAGE = format('the fill would leave %s with %s of its %s incidences', hypergraph, held, incidences),
            HINT = 'If a trigger changes ids, make that change in the input instead.';
    ELSIF skipped > 0 THEN
        RAISE WARNING USING
            MESSAGE = format('triggers kept %s of the changes to %s from being made', skipped, hypergraph),
            HINT = 'If a trigger changes ids, make that change in the input instead.';
    END IF;
END
$$;

COMMENT ON FUNCTION qdsfm_stored_check_fill IS 'internal: tell of a fill that did not do all it was asked';

CREATE FUNCTION qdsfm_fill_hypergraph_body(hypergraph regclass, edges text, options jsonb)
RETURNS bigint LANGUAGE plpgsql AS $$
DECLARE
    fill CONSTANT pg_catalog.record := @extschema@.qdsfm_stored_begin_fill(hypergraph, options);
    outcome pg_catalog.record;
BEGIN
    EXECUTE fill.statement INTO outcome
        USING edges, pg_catalog.jsonb_delete(options, 'replace'::pg_catalog.text), fill.id_type;

    PERFORM @extschema@.qdsfm_stored_check_fill(
        hypergraph, options, outcome.guarded, outcome.incidences, outcome.changes,
        outcome.updated, outcome.added, outcome.unwanted, outcome.removed);
    PERFORM @extschema@.qdsfm_warn_of_merged_ids(outcome.merged, fill.id_type);
    RETURN outcome.incidences;
END
$$;

COMMENT ON FUNCTION qdsfm_fill_hypergraph_body IS 'internal: the work of qdsfm_fill_hypergraph';

CREATE FUNCTION qdsfm_fill_hypergraph(hypergraph regclass, edges text, options jsonb DEFAULT '{}')
RETURNS bigint
AS 'MODULE_PATHNAME', 'qdsfm_entry' LANGUAGE C;

COMMENT ON FUNCTION qdsfm_fill_hypergraph IS
    'add edges of any shape to a stored hypergraph, or replace its contents with them';

-- The functions that belong to a stored hypergraph, and bringing them up to date
--
-- Their owner is the user, and dumps carry them, so updating the extension does not change them.

CREATE FUNCTION qdsfm_stored_source(purpose text) RETURNS text
LANGUAGE sql IMMUTABLE STRICT SET search_path = pg_catalog, pg_temp AS $source$
    SELECT CASE purpose WHEN 'check' THEN $body$
BEGIN
    -- A copy of the schema alone has no version.
    IF $1 <> 1 THEN
        RAISE feature_not_supported USING
            MESSAGE = 'stored hypergraph has format version ' || $1,
            DETAIL = 'Its view reads only version 1.',
            HINT = 'Its info table must have one row, whose format_version only qdsfm should change.';
    END IF;
    RETURN true;
END
$body$ WHEN 'add_ids' THEN $body$
DECLARE
    parent pg_catalog.record;
    is_new pg_catalog.text;
    conflict pg_catalog.text;
BEGIN
    -- The tables are looked up on each statement, since they may have been renamed.  All names are
    -- qualified, since their own triggers need the writer's search_path.
    FOR parent IN
        SELECT c.confrelid AS oid, id, named.identity AS name,
               pg_catalog.format('OPERATOR(%s.%s)', o.oprnamespace::pg_catalog.regnamespace, o.oprname) AS equals,
               CASE WHEN t.typtype OPERATOR(pg_catalog.<>) 'p' THEN pg_catalog.format(
                   '::%s.%I', t.typnamespace::pg_catalog.regnamespace, t.typname) END AS as_operand
        FROM pg_catalog.pg_constraint c
        JOIN pg_catalog.pg_operator o ON o.oid OPERATOR(pg_catalog.=) c.conppeqop[1]
        JOIN pg_catalog.pg_type t ON t.oid OPERATOR(pg_catalog.=) o.oprleft,
        pg_catalog.split_part(c.conname::pg_catalog.text, '_', 2) AS id,
        pg_catalog.pg_identify_object('pg_catalog.pg_class'::pg_catalog.regclass::pg_catalog.oid, c.confrelid, 0) AS named
        WHERE c.conrelid OPERATOR(pg_catalog.=) TG_RELID
          AND c.conname OPERATOR(pg_catalog.=) ANY ('{qdsfm_edge,qdsfm_vertex}')
        ORDER BY c.conname
    LOOP
        is_new := 'true';
        conflict := '';

        -- ON CONFLICT alone would test an added NOT NULL column first, and excuse any unique index.
        IF pg_catalog.has_column_privilege(parent.oid, parent.id, 'SELECT') THEN
            is_new := pg_catalog.format('NOT EXISTS (SELECT FROM %s p WHERE p.%2$I%3$s %4$s w.%2$I%3$s)',
                                        parent.name, parent.id, parent.as_operand, parent.equals);
            IF NOT pg_catalog.row_security_active(parent.oid) THEN
                conflict := pg_catalog.format('(%I)', parent.id);
            END IF;
        END IF;
        EXECUTE pg_catalog.format(
            'WITH missing AS MATERIALIZED (SELECT DISTINCT ON (w.%2$I) w.%2$I FROM written w WHERE %3$s '
            'ORDER BY w.%2$I, w.%2$I::pg_catalog.text COLLATE pg_catalog."C") '
            'INSERT INTO %1$s (%2$I) TABLE missing ON CONFLICT %4$s DO NOTHING',
            parent.name, parent.id, is_new, conflict);
    END LOOP;
    RETURN NULL;
END
$body$ WHEN 'take_info' THEN $body$
BEGIN
    -- ENABLE TRIGGER ALL would make this fire for everyone.
    IF current_setting('session_replication_role') = 'replica' THEN
        EXECUTE format('DELETE FROM %I.%I', TG_TABLE_SCHEMA, TG_TABLE_NAME);
    END IF;
    RETURN NEW;
END
$body$ END
$source$;

COMMENT ON FUNCTION qdsfm_stored_source IS 'internal: the source of a stored hypergraph''s function';

-- A hypergraph that once had this name may have kept its functions.
CREATE FUNCTION qdsfm_stored_function_name(schema text, base text, purpose text) RETURNS text
LANGUAGE plpgsql SET search_path = pg_catalog, pg_temp AS $$
DECLARE
    number int := 0;
    name text;
BEGIN
    LOOP
        name := concat(base, '_', purpose, nullif(number, 0));
        IF octet_length(name) > current_setting('max_identifier_length')::int THEN
            base := left(base, -1);
        ELSIF EXISTS (SELECT FROM pg_proc
                      WHERE proname = name
                        AND pronamespace = CASE schema WHEN 'pg_temp' THEN pg_my_temp_schema()
                                           ELSE to_regnamespace(quote_ident(schema))::oid END) THEN
            number := number + 1;
        ELSE
            RETURN format('%I.%I', schema, name);
        END IF;
    END LOOP;
END
$$;

COMMENT ON FUNCTION qdsfm_stored_function_name IS 'internal: an unused name for such a function';

CREATE FUNCTION qdsfm_stored_create_functions(schema text, name text, OUT check_format text,
                                              OUT is_concave text, OUT add_ids text)
LANGUAGE plpgsql SET search_path = pg_catalog, pg_temp AS $create$
BEGIN
    check_format := @extschema@.qdsfm_stored_function_name(schema, name, 'check'::text);
    is_concave := @extschema@.qdsfm_stored_function_name(schema, name, 'concave'::text);
    add_ids := @extschema@.qdsfm_stored_function_name(schema, name, 'add_ids'::text);

    EXECUTE format($$CREATE FUNCTION %s(qdsfm_format_version int) RETURNS bool
                     LANGUAGE plpgsql STABLE PARALLEL SAFE SET search_path = pg_catalog, pg_temp
                     AS %L$$, check_format, @extschema@.qdsfm_stored_source('check'::text));
    EXECUTE format($$CREATE FUNCTION %s(costs float8[]) RETURNS bool
                     LANGUAGE sql IMMUTABLE STRICT PARALLEL SAFE
                     RETURN NOT EXISTS (
                         SELECT FROM (SELECT g, lag(g, 1, 0) OVER w + lead(g, 1, 0) OVER w AS around
                                      FROM unnest(costs) WITH ORDINALITY AS listed (g, k)
                                      WINDOW w AS (ORDER BY k)) steps
                         WHERE around > 2 * g * (1 + 1e-12))$$, is_concave);
    EXECUTE format('CREATE FUNCTION %s() RETURNS trigger LANGUAGE plpgsql AS %L',
                   add_ids, @extschema@.qdsfm_stored_source('add_ids'::text));
    EXECUTE format($$
        COMMENT ON FUNCTION %s(int) IS 'refuses a format that the view of a hypergraph cannot read';
        COMMENT ON FUNCTION %s(float8[]) IS 'whether cut_costs are concave, with 0 at both ends';
        COMMENT ON FUNCTION %s() IS 'adds the edges and vertices that new incidences name'$$,
        check_format, is_concave, add_ids);
END
$create$;

COMMENT ON FUNCTION qdsfm_stored_create_functions IS
    'internal: create the functions that the tables of a stored hypergraph use, and return their names';

-- A subscriber's info table already has a row when the publisher's arrives.
CREATE FUNCTION qdsfm_stored_allow_replication(info regclass, name text) RETURNS void
LANGUAGE plpgsql SET search_path = pg_catalog, pg_temp AS $create$
BEGIN
    EXECUTE format($$
        CREATE FUNCTION %2$s() RETURNS trigger LANGUAGE plpgsql
            SET search_path = pg_catalog, pg_temp AS %3$L;
        COMMENT ON FUNCTION %2$s() IS 'makes room for the info row of a publisher';
        CREATE TRIGGER qdsfm_replicate BEFORE INSERT ON %1$s FOR EACH ROW EXECUTE FUNCTION %2$s();
        ALTER TABLE %1$s ENABLE REPLICA TRIGGER qdsfm_replicate;
        ALTER FUNCTION %2$s() OWNER TO %4$s$$,
        info,
        @extschema@.qdsfm_stored_function_name(
            (parse_ident(@extschema@.qdsfm_table_name(info)))[1], name, 'take_info'::text),
        @extschema@.qdsfm_stored_source('take_info'::text),
        (SELECT relowner::regrole FROM pg_class WHERE oid = info));
END
$create$;

COMMENT ON FUNCTION qdsfm_stored_allow_replication IS
    'internal: give an info table the trigger that a subscriber needs';

CREATE FUNCTION qdsfm_stored_functions(hypergraph regclass)
RETURNS TABLE (purpose text, function regprocedure)
LANGUAGE sql STABLE SET search_path = pg_catalog, pg_temp AS $$
    SELECT DISTINCT caller.purpose, p.oid::regprocedure
    FROM @extschema@.qdsfm_hypergraphs h, LATERAL (
        SELECT 'check', tableoid, oid FROM pg_rewrite WHERE ev_class = h.hypergraph
        UNION ALL
        SELECT 'concave', tableoid, oid FROM pg_constraint
        WHERE conrelid = h.edges AND conname = 'cut_costs_have_concave_shape'
        UNION ALL
        SELECT 'add_ids', tableoid, oid FROM pg_trigger
        WHERE tgrelid = h.incidences AND tgname IN ('qdsfm_insert', 'qdsfm_update')
        UNION ALL
        SELECT 'take_info', tableoid, oid FROM pg_trigger
        WHERE tgrelid = h.info AND tgname = 'qdsfm_replicate') AS caller (purpose, classid, objid)
    JOIN pg_depend d USING (classid, objid)
    JOIN pg_proc p ON (d.refclassid, d.refobjid) = ('pg_proc'::regclass, p.oid)
    WHERE h.hypergraph = $1 AND (caller.purpose <> 'check' OR p.proargnames = '{qdsfm_format_version}')
$$;

COMMENT ON FUNCTION qdsfm_stored_functions IS 'internal: the functions that a stored hypergraph has';

-- Editors and dumps may change line endings, so white space does not count.
CREATE FUNCTION qdsfm_stored_fingerprint(source text) RETURNS text
LANGUAGE sql STABLE STRICT SET search_path = pg_catalog, pg_temp AS $$
    SELECT left(encode(sha256(convert_to(regexp_replace(source, '[[:space:]]', '', 'g'),
                                         getdatabaseencoding())), 'hex'), 16)
$$;

COMMENT ON FUNCTION qdsfm_stored_fingerprint IS 'internal: a hash of the source of a function';

-- The view of a hypergraph from version 1.0.0 cannot be read without this row.
CREATE FUNCTION qdsfm_stored_restore_info(info regclass) RETURNS void
LANGUAGE plpgsql SET search_path = pg_catalog, pg_temp AS $$
DECLARE
    present bool;
BEGIN
    EXECUTE format('SELECT EXISTS (SELECT FROM %s)', info) INTO present;
    IF present OR row_security_active(info) OR NOT has_table_privilege(info, 'INSERT') THEN
        RETURN;
    END IF;
    BEGIN
        EXECUTE format('INSERT INTO %s DEFAULT VALUES ON CONFLICT DO NOTHING', info);
    EXCEPTION WHEN integrity_constraint_violation THEN
        NULL; -- an added column needs a value that only the user knows
    END;
END
$$;

COMMENT ON FUNCTION qdsfm_stored_restore_info IS
    'internal: put back the row that a copy of the schema alone lacks, where that can be done';

CREATE FUNCTION qdsfm_upgrade_hypergraph_body(hypergraph regclass, options jsonb) RETURNS regclass
LANGUAGE plpgsql SET search_path = pg_catalog, pg_temp AS $$
DECLARE
    stored CONSTANT record := @extschema@.qdsfm_stored_parts(hypergraph);
    released CONSTANT text[] := '{caa2ad45ca0972aa, 5082e5eec391d857}'; -- check and add_ids of 1.0.0
    old record;
BEGIN
    -- Upgrades queue here.  Nothing else needs to wait.
    EXECUTE format('LOCK %s IN SHARE ROW EXCLUSIVE MODE', stored.info);
    FOR old IN
        SELECT function, prosrc, source
        FROM @extschema@.qdsfm_stored_functions(hypergraph) JOIN pg_proc ON oid = function,
             @extschema@.qdsfm_stored_source(purpose) AS source
        WHERE @extschema@.qdsfm_stored_fingerprint(prosrc) <> @extschema@.qdsfm_stored_fingerprint(source)
        ORDER BY purpose
    LOOP
        IF @extschema@.qdsfm_stored_fingerprint(old.prosrc) = ANY (released) THEN
            -- Its whole definition, to keep whatever ALTER FUNCTION has set.
            EXECUTE replace(pg_get_functiondef(old.function), old.prosrc, old.source);
        ELSE
            RAISE WARNING USING
                MESSAGE = format('function %s has been edited, and was left as it is', old.function),
                HINT = 'Compare it with that of a new hypergraph.';
        END IF;
    END LOOP;

    IF NOT EXISTS (SELECT FROM @extschema@.qdsfm_stored_functions(hypergraph) WHERE purpose = 'take_info') THEN
        PERFORM @extschema@.qdsfm_stored_allow_replication(
            stored.info::regclass, (SELECT relname::text FROM pg_class WHERE oid = hypergraph));
    END IF;
    PERFORM @extschema@.qdsfm_stored_restore_info(stored.info::regclass);
    RETURN hypergraph;
END
$$;

COMMENT ON FUNCTION qdsfm_upgrade_hypergraph_body IS 'internal: the work of qdsfm_upgrade_hypergraph';

CREATE FUNCTION qdsfm_upgrade_hypergraph(hypergraph regclass, options jsonb DEFAULT '{}')
RETURNS regclass
AS 'MODULE_PATHNAME', 'qdsfm_entry' LANGUAGE C;

COMMENT ON FUNCTION qdsfm_upgrade_hypergraph IS
    'bring the triggers and functions of a stored hypergraph up to date, in place';

-- What an edges input holds

CREATE TYPE qdsfm_summary_row AS (
    vertices bigint, isolated_vertices bigint, edges bigint, directed_edges bigint,
    incidences bigint,
    min_edge_size int, median_edge_size float8, mean_edge_size float8, max_edge_size int,
    min_degree float8, median_degree float8, mean_degree float8, max_degree float8,
    components bigint, largest_component bigint, memory_bytes bigint);

CREATE FUNCTION qdsfm_summary(edges text, options jsonb DEFAULT '{}')
RETURNS SETOF qdsfm_summary_row
AS 'MODULE_PATHNAME' LANGUAGE C VOLATILE PARALLEL UNSAFE ROWS 1;

COMMENT ON FUNCTION qdsfm_summary IS
    'the counts, sizes, degrees and components of a hypergraph, and the memory that a solve needs';

-- The best cut along given scores

CREATE TYPE qdsfm_sweep_row AS (vertex text, score float8, rank int, conductance float8, in_cut bool);

CREATE FUNCTION qdsfm_sweep(edges text, scores text, options jsonb DEFAULT '{}')
RETURNS SETOF qdsfm_sweep_row
AS 'MODULE_PATHNAME' LANGUAGE C VOLATILE PARALLEL UNSAFE;

COMMENT ON FUNCTION qdsfm_sweep IS 'order vertices by score, and find the prefix with the least conductance';
