
-- Filling a stored hypergraph from an edges input

CREATE TYPE qdsfm_stored_row AS (
    edge text, unnamed_edge bigint, vertex text, role text, weight float8, power int, theta float8,
    cut_costs float8[], cut_function text, shows_vertex bool, shows_edge bool);

CREATE FUNCTION qdsfm_stored_rows(edges text, options jsonb)
RETURNS SETOF qdsfm_stored_row
AS 'MODULE_PATHNAME' LANGUAGE C VOLATILE PARALLEL UNSAFE ROWS 100000;

COMMENT ON FUNCTION qdsfm_stored_rows IS 'internal: any edges input as a row per member, checked';

CREATE FUNCTION qdsfm_stored_true_count(relation regclass) RETURNS bigint
AS 'MODULE_PATHNAME' LANGUAGE C STRICT VOLATILE PARALLEL UNSAFE;

COMMENT ON FUNCTION qdsfm_stored_true_count IS
    'internal: the rows of a table that is locked for a fill, or an error if the snapshot is stale';

CREATE FUNCTION qdsfm_stored_forget_plans(relation regclass) RETURNS void
AS 'MODULE_PATHNAME' LANGUAGE C STRICT VOLATILE PARALLEL UNSAFE;

COMMENT ON FUNCTION qdsfm_stored_forget_plans IS
    'internal: drop the cached plans of a table that is locked for a fill';

CREATE FUNCTION qdsfm_stored_first_fill(statement text, edges text, options jsonb, id_type regtype)
RETURNS TABLE (incidences bigint, changes bigint, unwanted bigint, removed bigint, updated bigint,
               vertices_added bigint, added bigint, guarded bool, merged text[])
AS 'MODULE_PATHNAME' LANGUAGE C STRICT VOLATILE PARALLEL UNSAFE ROWS 1;

COMMENT ON FUNCTION qdsfm_stored_first_fill IS
    'internal: run a fill, and check the foreign keys of a table that was empty all at once';

-- A fill of such a table need not look for the rows that it has, nor allow for any that appear.
CREATE FUNCTION qdsfm_stored_is_blank(hypergraph regclass, relation regclass) RETURNS bool
LANGUAGE sql SET search_path = pg_catalog, pg_temp AS $$
    SELECT pg_relation_size(relation) = 0 AND NOT EXISTS (
        SELECT FROM @extschema@.qdsfm_hypergraphs h JOIN pg_class c ON c.oid IN (h.vertices, h.edges, h.incidences)
        WHERE h.hypergraph = $1 AND (c.relhassubclass OR c.relrowsecurity OR EXISTS (
            SELECT FROM pg_trigger
            WHERE tgrelid = c.oid AND NOT tgisinternal AND tgname NOT IN ('qdsfm_insert', 'qdsfm_update'))))
$$;

COMMENT ON FUNCTION qdsfm_stored_is_blank IS
    'internal: whether a locked table has never had a row, in a hypergraph with no triggers or policies of the user''s';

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
    no_incidences CONSTANT bool := @extschema@.qdsfm_stored_is_blank(hypergraph, stored.incidences::regclass);
    no_edges CONSTANT bool := @extschema@.qdsfm_stored_is_blank(hypergraph, stored.edges::regclass);
    no_vertices CONSTANT bool := @extschema@.qdsfm_stored_is_blank(hypergraph, stored.vertices::regclass);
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
        members AS NOT MATERIALIZED (
            SELECT @extschema@.qdsfm_id_convert(edge_text, $3)::%4$s %5$s AS edge,
                   @extschema@.qdsfm_id_convert(vertex, $3)::%4$s %5$s AS vertex,
                   edge_text COLLATE pg_catalog."C" AS edge_text, vertex COLLATE pg_catalog."C" AS vertex_text,
                   role, weight, power, theta, cut_costs, cut_function, shows_vertex, shows_edge
            FROM (SELECT i.edge AS edge_text, i.* FROM input i WHERE unnamed_edge IS NULL
                  UNION ALL
                  SELECT n.edge, i.* FROM input i JOIN numbers n ON n.unnamed_edge OPERATOR(pg_catalog.=) i.unnamed_edge
                  WHERE i.unnamed_edge IS NOT NULL AND EXISTS (SELECT FROM numbers)) AS named),
        vertex_texts AS MATERIALIZED (
            SELECT pg_catalog.min(vertex_text) AS one, pg_catalog.max(vertex_text) AS other
            FROM members WHERE shows_vertex GROUP BY vertex),
        edge_texts AS MATERIALIZED (
            SELECT DISTINCT ON (edge) weight, power, theta, cut_costs, cut_function,
                   pg_catalog.min(edge_text) OVER same AS one, pg_catalog.max(edge_text) OVER same AS other
            FROM (SELECT DISTINCT edge, edge_text, vertex_text IS NULL AS is_empty,
                         weight, power, theta, cut_costs, cut_function
                  FROM members WHERE shows_edge) AS distinct_rows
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
            FROM (SELECT edge, vertex, role FROM members WHERE edge_text IS NOT NULL AND vertex_text IS NOT NULL
                  ORDER BY edge, vertex) AS sorted
            GROUP BY edge, vertex ORDER BY edge, vertex),

        new_vertices AS MATERIALIZED (
            SELECT vertex FROM vertices given WHERE %16$s),
        edge_changes (is_new, edge, weight, power, theta, cut_costs, cut_function) AS MATERIALIZED (
            SELECT kept.weight IS NULL, given.edge, %9$s
            FROM edges given LEFT JOIN LATERAL (
                SELECT weight, power, theta, cut_costs, cut_function FROM %2$s kept WHERE %17$s AND %6$s %15$s) kept ON true
            WHERE pg_catalog.record_ne(
                ROW(kept.weight, kept.power, kept.theta, kept.cut_costs, kept.cut_function), ROW(%9$s))),
        incidence_changes AS %18$s%10$s,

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
            INSERT INTO %3$s (vertex) SELECT vertex FROM new_vertices ORDER BY vertex %13$s RETURNING 1),
        added_edges AS (
            INSERT INTO %2$s (edge, weight, power, theta, cut_costs, cut_function)
            SELECT edge, weight, power, theta, cut_costs, cut_function FROM edge_changes
            WHERE is_new ORDER BY edge %19$s RETURNING 1),
        added_incidences AS (
            INSERT INTO %1$s (edge, vertex, role)
            SELECT edge, vertex, role FROM incidence_changes WHERE is_new %20$s RETURNING 1)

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
        CASE WHEN NOT no_vertices THEN format('ON CONFLICT %s DO NOTHING',
            CASE WHEN sees_vertices AND NOT row_security_active(stored.vertices) THEN '(vertex)' END) END,
        guarded::text, by_row,
        CASE WHEN sees_vertices AND NOT no_vertices THEN format(
            'NOT EXISTS (SELECT FROM %s kept WHERE %s %s)', stored.vertices, same_vertex, by_row) ELSE 'true' END,
        (NOT no_edges)::text,
        CASE WHEN no_incidences THEN 'NOT MATERIALIZED (SELECT true AS is_new, * FROM incidences)'
        ELSE format($$MATERIALIZED (
            SELECT kept.role IS NULL AS is_new, given.*
            FROM incidences given LEFT JOIN LATERAL (SELECT role FROM %s kept WHERE %s AND %s %s) kept ON true
            WHERE (kept.role OPERATOR(pg_catalog.=) given.role) IS NOT TRUE)$$,
            stored.incidences, same_edge, same_vertex, by_row) END,
        CASE WHEN NOT no_edges THEN 'ON CONFLICT (edge) DO NOTHING' END,
        CASE WHEN NOT no_incidences THEN 'ON CONFLICT (edge, vertex) DO NOTHING' END);
END
$fill$;

COMMENT ON FUNCTION qdsfm_stored_fill_statement IS 'internal: the statement that fills a stored hypergraph';

CREATE FUNCTION qdsfm_stored_begin_fill(hypergraph regclass, options jsonb,
                                        OUT statement text, OUT id_type regtype, OUT is_first bool)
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

    -- A foreign key that was planned for a tiny table would read all of it for each new row.
    PERFORM @extschema@.qdsfm_stored_forget_plans(oid::regclass)
    FROM pg_class WHERE oid = ANY (tables::regclass[]::oid[]) AND reltuples >= 0 AND relpages < 10;
    statement := @extschema@.qdsfm_stored_fill_statement(hypergraph, replace);
    id_type := stored.id_type;
    is_first := @extschema@.qdsfm_stored_is_blank(hypergraph, stored.incidences::regclass);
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

-- The next statement may come long before autovacuum does.  A tiny table is better off unanalyzed,
-- since the planner then allows for its growth.
CREATE FUNCTION qdsfm_stored_analyze(hypergraph regclass) RETURNS void
LANGUAGE plpgsql SET search_path = pg_catalog, pg_temp AS $$
DECLARE
    stored CONSTANT record := @extschema@.qdsfm_stored_parts(hypergraph);
    grown regclass;
BEGIN
    FOR grown IN
        SELECT oid FROM pg_class
        WHERE oid = ANY (ARRAY[stored.incidences, stored.edges, stored.vertices]::regclass[]::oid[])
          AND pg_relation_size(oid::regclass) / current_setting('block_size')::int > 2::bigint * relpages + 10
          AND pg_has_role(relowner, 'USAGE')
    LOOP
        EXECUTE format('ANALYZE %s', grown);
    END LOOP;
END
$$;

COMMENT ON FUNCTION qdsfm_stored_analyze IS 'internal: analyze the tables that have doubled, if the caller may';

CREATE FUNCTION qdsfm_fill_hypergraph_body(hypergraph regclass, edges text, options jsonb)
RETURNS bigint LANGUAGE plpgsql AS $$
DECLARE
    fill CONSTANT pg_catalog.record := @extschema@.qdsfm_stored_begin_fill(hypergraph, options);
    of_edges CONSTANT pg_catalog.jsonb := pg_catalog.jsonb_delete(options, 'replace'::pg_catalog.text);
    outcome pg_catalog.record;
BEGIN
    IF fill.is_first AND edges IS NOT NULL THEN
        SELECT * INTO outcome FROM @extschema@.qdsfm_stored_first_fill(fill.statement, edges, of_edges, fill.id_type);
    ELSE
        EXECUTE fill.statement INTO outcome USING edges, of_edges, fill.id_type;
    END IF;

    PERFORM @extschema@.qdsfm_stored_check_fill(
        hypergraph, options, outcome.guarded, outcome.incidences, outcome.changes,
        outcome.updated, outcome.added, outcome.unwanted, outcome.removed);
    PERFORM @extschema@.qdsfm_warn_of_merged_ids(outcome.merged, fill.id_type);
    PERFORM @extschema@.qdsfm_stored_analyze(hypergraph);
    RETURN outcome.incidences;
END
$$;

COMMENT ON FUNCTION qdsfm_fill_hypergraph_body IS 'internal: the work of qdsfm_fill_hypergraph';

CREATE FUNCTION qdsfm_fill_hypergraph(hypergraph regclass, edges text, options jsonb DEFAULT '{}')
RETURNS bigint
AS 'MODULE_PATHNAME', 'qdsfm_entry' LANGUAGE C;

COMMENT ON FUNCTION qdsfm_fill_hypergraph IS
    'add edges of any shape to a stored hypergraph, or replace its contents with them';
