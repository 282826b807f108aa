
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
