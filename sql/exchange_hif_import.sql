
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
