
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
