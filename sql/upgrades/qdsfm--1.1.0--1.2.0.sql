\echo Use "ALTER EXTENSION qdsfm UPDATE" to load this file. \quit

-- Every name is qualified and has exact argument types, since others may have added objects to the
-- extension's schema.  The install script explains each definition.

SET LOCAL search_path = pg_catalog, pg_temp;

DROP FUNCTION @extschema@.qdsfm_refresh_stage(text);
DROP FUNCTION @extschema@.qdsfm_refresh_columns(regclass);
DROP FUNCTION @extschema@.qdsfm_refresh_check_key(regclass, text[], text);
DROP FUNCTION @extschema@.qdsfm_refresh_check_target(regclass, text[], text);
DROP FUNCTION @extschema@.qdsfm_refresh_plan(text, text[]);
DROP FUNCTION @extschema@.qdsfm_refresh_update(text, text);

ALTER TYPE @extschema@.qdsfm_refresh_state ADD ATTRIBUTE staged text, ADD ATTRIBUTE settings jsonb,
    ADD ATTRIBUTE on_useless text, ADD ATTRIBUTE useless bool;

CREATE FUNCTION @extschema@.qdsfm_refresh_stage(query text, staged text, with_rows bool,
                                    OUT rows bigint, OUT calls bigint,
                                    OUT objective float8, OUT gap float8, OUT converged bool,
                                    OUT load_ms float8, OUT solve_ms float8,
                                    OUT no_edges bool, OUT some_edges_empty bool, OUT useless bool)
AS 'MODULE_PATHNAME' LANGUAGE C STRICT VOLATILE PARALLEL UNSAFE;

COMMENT ON FUNCTION @extschema@.qdsfm_refresh_stage(text, text, bool) IS 'internal to qdsfm_refresh: run the query';

CREATE OR REPLACE FUNCTION @extschema@.qdsfm_refresh_begin(target text, existing regclass, default_schema text,
                                    options jsonb)
RETURNS @extschema@.qdsfm_refresh_state LANGUAGE plpgsql SET search_path = pg_catalog, pg_temp AS $$
DECLARE
    state @extschema@.qdsfm_refresh_state;
    depth int := 0;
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
    state.on_useless := coalesce(options ->> 'on_useless', 'publish');

    -- A trigger or the query itself may start another refresh, while the rows of this one are staged.
    LOOP
        state.staged := concat('qdsfm_refresh_rows', nullif(depth, 0));
        EXIT WHEN @extschema@.qdsfm_refresh_find('pg_temp.' || state.staged) IS NULL;
        depth := depth + 1;
    END LOOP;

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

CREATE OR REPLACE FUNCTION @extschema@.qdsfm_refresh_judge(state @extschema@.qdsfm_refresh_state, would_delete bool) RETURNS text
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
    ELSIF state.useless AND state.on_useless <> 'publish' THEN
        action := state.on_useless;
        reason := 'the result is no better than guessing';
        detail := 'A call in the query did no better in its self-test than its baseline.';
        hint := 'Check the inputs of the query, or set "on_useless" to "publish".';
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

CREATE OR REPLACE FUNCTION @extschema@.qdsfm_refresh_record(state @extschema@.qdsfm_refresh_state, error_code text, error text)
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
                rows, inserted, updated, deleted, calls, objective, gap, converged, settings,
                1000 * extract(epoch FROM locked_at - started_at),
                1000 * extract(epoch FROM queried_at - locked_at), load_ms, solve_ms,
                1000 * extract(epoch FROM $2 - queried_at)
         FROM (SELECT ($1).*) AS state', state.log)
    USING state, clock_timestamp(), error_code, error;
END
$$;

CREATE OR REPLACE PROCEDURE @extschema@.qdsfm_refresh_body(target text, query text, key text[], options jsonb)
LANGUAGE plpgsql AS $$
DECLARE
    may_commit CONSTANT pg_catalog.bool := @extschema@.qdsfm_refresh_may_commit();
    state @extschema@.qdsfm_refresh_state;
    skipped pg_catalog.text;
    writes @extschema@.qdsfm_refresh_writes;
    would_delete pg_catalog.bool := false;
    is_new pg_catalog.bool;
BEGIN
    PERFORM @extschema@.qdsfm_refresh_check_arguments(target, query, key, options);
    state := @extschema@.qdsfm_refresh_begin(target, pg_catalog.to_regclass(target),
                                             pg_catalog.current_schema()::pg_catalog.text, options);
    BEGIN
        is_new := @extschema@.qdsfm_refresh_rehearse(state, query, key);
        SELECT * FROM @extschema@.qdsfm_refresh_stage(query, state.staged, true)
        INTO state.rows, state.calls, state.objective, state.gap, state.converged,
             state.load_ms, state.solve_ms, state.no_edges, state.some_edges_empty, state.useless;
        SELECT settings INTO state.settings FROM @extschema@.qdsfm_last_run() WHERE pg_catalog.int8gt(state.calls, 0);
        state.queried_at := pg_catalog.clock_timestamp();

        skipped := @extschema@.qdsfm_refresh_judge(state, would_delete);
        IF skipped IS NULL THEN
            PERFORM @extschema@.qdsfm_refresh_prepare(state, key);
            writes := @extschema@.qdsfm_refresh_plan(state, key);
            IF state.some_edges_empty THEN
                EXECUTE writes.would_delete INTO would_delete;
                skipped := @extschema@.qdsfm_refresh_judge(state, would_delete);
            END IF;
        END IF;
        IF skipped IS NULL THEN
            SELECT * FROM @extschema@.qdsfm_refresh_write(state.target, writes)
            INTO state.deleted, state.updated, state.inserted;
        ELSIF is_new THEN
            EXECUTE pg_catalog.format('DROP TABLE %s', state.target);
        END IF;
        EXECUTE pg_catalog.format('DROP TABLE pg_temp.%I', state.staged);

        -- Deferred checks would otherwise fail at the commit, too late for the log.
        IF may_commit THEN
            SET CONSTRAINTS ALL IMMEDIATE;
        END IF;
    EXCEPTION WHEN OTHERS OR assert_failure THEN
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

CREATE FUNCTION @extschema@.qdsfm_refresh_columns(relation regclass)
RETURNS TABLE (name text, definition text, generated bool)
LANGUAGE sql STABLE SET search_path = pg_catalog, pg_temp AS $$
    SELECT attname::text, format('%I %s', attname, format_type(atttypid, atttypmod)), attgenerated <> ''
    FROM pg_attribute
    WHERE attrelid = relation AND attnum > 0 AND NOT attisdropped
    ORDER BY attnum
$$;

COMMENT ON FUNCTION @extschema@.qdsfm_refresh_columns(regclass) IS 'internal to qdsfm_refresh: the columns of a table';

CREATE FUNCTION @extschema@.qdsfm_refresh_check_key(target regclass, staged regclass, key text[], key_list text)
RETURNS void LANGUAGE plpgsql SET search_path = pg_catalog, pg_temp AS $$
DECLARE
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
    EXECUTE format('ALTER TABLE %1$s ADD PRIMARY KEY (%2$s); ANALYZE %1$s', staged, key_list);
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

COMMENT ON FUNCTION @extschema@.qdsfm_refresh_check_key(regclass, regclass, text[], text) IS
    'internal to qdsfm_refresh: refuse missing, repeated and NULL keys';

CREATE FUNCTION @extschema@.qdsfm_refresh_check_target(target regclass, staged regclass, key text[], key_list text)
RETURNS void LANGUAGE plpgsql SET search_path = pg_catalog, pg_temp AS $$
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
    FROM @extschema@.qdsfm_refresh_columns(staged) q
         FULL JOIN @extschema@.qdsfm_refresh_columns(target) t USING (definition)
    WHERE coalesce(q.name, t.name) NOT IN (
        SELECT name FROM @extschema@.qdsfm_refresh_columns(target) WHERE generated AND name <> ALL (key));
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

COMMENT ON FUNCTION @extschema@.qdsfm_refresh_check_target(regclass, regclass, text[], text) IS
    'internal to qdsfm_refresh: lock the target, and refuse one that does not fit the rows';

CREATE FUNCTION @extschema@.qdsfm_refresh_prepare(state @extschema@.qdsfm_refresh_state, key text[]) RETURNS bool
LANGUAGE plpgsql SET search_path = pg_catalog, pg_temp AS $$
DECLARE
    staged CONSTANT regclass := 'pg_temp.' || state.staged;
    key_list CONSTANT text := @extschema@.qdsfm_refresh_list('%I'::text, key);
    existing CONSTANT regclass := @extschema@.qdsfm_refresh_find(state.target);
BEGIN
    PERFORM @extschema@.qdsfm_refresh_check_key(existing, staged, key, key_list);
    IF existing IS NULL THEN
        EXECUTE format('CREATE TABLE %s (LIKE %s, PRIMARY KEY (%s))', state.target, staged, key_list);
    END IF;
    PERFORM @extschema@.qdsfm_refresh_check_target(state.target::regclass, staged, key, key_list);
    RETURN existing IS NULL;
END
$$;

COMMENT ON FUNCTION @extschema@.qdsfm_refresh_prepare(@extschema@.qdsfm_refresh_state, text[]) IS
    'internal to qdsfm_refresh: check the rows, and create the target or lock it';

CREATE FUNCTION @extschema@.qdsfm_refresh_rehearse(state @extschema@.qdsfm_refresh_state, query text, key text[]) RETURNS bool
LANGUAGE plpgsql AS $$
BEGIN
    PERFORM @extschema@.qdsfm_refresh_stage(query, state.staged, false);
    IF NOT @extschema@.qdsfm_refresh_prepare(state, key) THEN
        RAISE SQLSTATE 'QDUND';
    END IF;
    EXECUTE pg_catalog.format('DROP TABLE pg_temp.%I', state.staged);
    RETURN true;
EXCEPTION WHEN SQLSTATE 'QDUND' THEN
    RETURN false;
END
$$;

COMMENT ON FUNCTION @extschema@.qdsfm_refresh_rehearse(@extschema@.qdsfm_refresh_state, text, text[]) IS
    'internal to qdsfm_refresh: refuse a query that cannot fit, without running it';

CREATE TYPE @extschema@.qdsfm_refresh_writes AS (
    would_delete text,  -- asks whether any row is to be deleted
    at_once text,       -- returns the rows deleted, updated and inserted
    by_replacing text,  -- the same, but deletes and inserts the changed rows; NULL if that would show
    one_by_one text[],  -- instead of those, for a table with rules, which WITH does not allow
    find_harmed text);  -- returns a key whose row a foreign key has acted on; NULL if none can

CREATE FUNCTION @extschema@.qdsfm_refresh_family(target regclass) RETURNS SETOF oid
LANGUAGE sql STABLE SET search_path = pg_catalog, pg_temp AS $$
    WITH RECURSIVE family (member) AS (
        SELECT target::oid UNION SELECT inhrelid FROM pg_inherits JOIN family ON inhparent = member)
    TABLE family
$$;

COMMENT ON FUNCTION @extschema@.qdsfm_refresh_family(regclass) IS 'internal to qdsfm_refresh: a table, its partitions and its children';

CREATE OR REPLACE FUNCTION @extschema@.qdsfm_refresh_is_plain(target regclass) RETURNS bool
LANGUAGE sql STABLE SET search_path = pg_catalog, pg_temp AS $$
    SELECT NOT EXISTS (
        SELECT FROM pg_class c
        WHERE c.oid IN (SELECT @extschema@.qdsfm_refresh_family(target))
          AND (relkind = 'r' AND EXISTS (SELECT FROM pg_inherits WHERE inhparent = c.oid)
               OR EXISTS (SELECT FROM pg_trigger WHERE tgrelid = c.oid AND NOT tgisinternal)
               OR EXISTS (SELECT FROM pg_constraint
                          WHERE confrelid = c.oid AND (confdeltype, confupdtype) <> ('a', 'a'))))
$$;

COMMENT ON FUNCTION @extschema@.qdsfm_refresh_is_plain(regclass) IS
    'internal to qdsfm_refresh: whether, rules aside, to delete and insert a row is the same as to update it';

CREATE FUNCTION @extschema@.qdsfm_refresh_looping_columns(target regclass) RETURNS text[]
LANGUAGE sql STABLE SET search_path = pg_catalog, pg_temp AS $$
    WITH RECURSIVE acting AS (
        SELECT conrelid, conkey, confrelid FROM pg_constraint
        WHERE contype = 'f' AND NOT (confdeltype IN ('a', 'r') AND confupdtype IN ('a', 'r'))),
    reached (member) AS (
        SELECT @extschema@.qdsfm_refresh_family(target)
        UNION SELECT conrelid FROM acting JOIN reached ON confrelid = member)
    SELECT array_agg(DISTINCT attname::text)
    FROM acting JOIN pg_attribute ON attrelid = conrelid AND attnum = ANY (conkey)
    WHERE confrelid IN (TABLE reached) AND conrelid IN (SELECT @extschema@.qdsfm_refresh_family(target))
$$;

COMMENT ON FUNCTION @extschema@.qdsfm_refresh_looping_columns(regclass) IS
    'internal to qdsfm_refresh: the columns by which a table refers to itself, with an action';

CREATE FUNCTION @extschema@.qdsfm_refresh_watched_columns(target regclass) RETURNS SETOF text[]
LANGUAGE sql STABLE SET search_path = pg_catalog, pg_temp AS $$
    SELECT ARRAY(
        SELECT attname::text FROM pg_attribute
        WHERE attrelid = tgrelid AND (attnum = ANY (tgattr) OR attnum IN (
            SELECT refobjsubid FROM pg_attrdef d JOIN pg_depend ON (classid, objid) = (d.tableoid, d.oid)
            WHERE adrelid = tgrelid AND adnum = ANY (tgattr) AND refobjid = tgrelid))
        ORDER BY 1)
    FROM pg_trigger
    WHERE tgrelid IN (SELECT @extschema@.qdsfm_refresh_family(target)) AND cardinality(tgattr::int2[]) > 0
    UNION
    SELECT ARRAY[attname::text] FROM pg_attribute WHERE attrelid = target AND attidentity = 'a'
$$;

COMMENT ON FUNCTION @extschema@.qdsfm_refresh_watched_columns(regclass) IS
    'internal to qdsfm_refresh: the lists of columns that may be set only where one of them changes';

CREATE FUNCTION @extschema@.qdsfm_refresh_same_key(staged regclass) RETURNS text
LANGUAGE sql STABLE SET search_path = pg_catalog, pg_temp AS $$
    SELECT string_agg(format('t.%1$I::%4$s OPERATOR(%2$s.%3$s) s.%1$I::%4$s',
                             attname, oprnamespace::regnamespace, oprname,
                             @extschema@.qdsfm_base_type_name(
                                 CASE WHEN oprnamespace = 'pg_catalog'::regnamespace
                                      THEN atttypid ELSE opcintype END)), ' AND ')
    FROM pg_index
         CROSS JOIN unnest(indkey::int2[], indclass::oid[]) AS k (number, class)
         JOIN pg_attribute ON (attrelid, attnum) = (indrelid, k.number)
         JOIN pg_opclass c ON c.oid = k.class
         JOIN pg_amop ON (amopfamily, amoplefttype, amoprighttype, amopstrategy)
                       = (opcfamily, opcintype, opcintype, 3)
         JOIN pg_operator o ON o.oid = amopopr
    WHERE indrelid = staged
$$;

COMMENT ON FUNCTION @extschema@.qdsfm_refresh_same_key(regclass) IS 'internal to qdsfm_refresh: SQL for "t and s have one key"';

CREATE FUNCTION @extschema@.qdsfm_refresh_list(pattern text, columns text[]) RETURNS text
LANGUAGE sql STABLE SET search_path = pg_catalog, pg_temp AS $$
    SELECT string_agg(format(pattern, name), ', ') FROM unnest(columns) AS name
$$;

COMMENT ON FUNCTION @extschema@.qdsfm_refresh_list(text, text[]) IS 'internal to qdsfm_refresh: SQL that lists columns, each in a pattern';

CREATE FUNCTION @extschema@.qdsfm_refresh_differ(columns text[], among text[]) RETURNS text
LANGUAGE sql STABLE SET search_path = pg_catalog, pg_temp AS $$
    SELECT format('pg_catalog.record_image_ne(ROW(%s), ROW(%s))',
                  string_agg(format('t.%I', name), ', '), string_agg(format('s.%I', name), ', '))
    FROM unnest(columns) AS name WHERE name = ANY (among)
$$;

COMMENT ON FUNCTION @extschema@.qdsfm_refresh_differ(text[], text[]) IS
    'internal to qdsfm_refresh: SQL for "t and s differ in one of these columns"';

CREATE FUNCTION @extschema@.qdsfm_refresh_updates(target text, columns text[], changed text) RETURNS text[]
LANGUAGE plpgsql SET search_path = pg_catalog, pg_temp AS $$
DECLARE
    template CONSTANT text := 'UPDATE %s t SET %s FROM %s AND %s';
    assignment CONSTANT text := '%1$I = s.%1$I';
    unchanged text; -- SQL for the watched columns that are not to be set in a row
    left_alone text[];
    to_set text[];
    set_anywhere text[];
    updates text[] := '{}';
    no_rows text;
BEGIN
    SELECT string_agg(format('CASE WHEN %s THEN %L ELSE %L::pg_catalog.text[] END',
                             @extschema@.qdsfm_refresh_differ(watched, columns), '{}', watched),
                      ' OPERATOR(pg_catalog.||) ')
    INTO unchanged FROM @extschema@.qdsfm_refresh_watched_columns(target::regclass) AS watched;
    IF unchanged IS NULL THEN
        RETURN ARRAY[format(template, target, @extschema@.qdsfm_refresh_list(assignment, columns), changed, 'true')];
    END IF;

    FOR left_alone IN EXECUTE format('SELECT DISTINCT %s FROM %s t, %s ORDER BY 1', unchanged, target, changed) LOOP
        to_set := ARRAY(SELECT c FROM unnest(columns) AS c WHERE c <> ALL (left_alone));
        set_anywhere := ARRAY(SELECT DISTINCT unnest(set_anywhere || to_set));
        updates := updates || format(template, target, @extschema@.qdsfm_refresh_list(assignment, to_set), changed,
                                     format('(%s) OPERATOR(pg_catalog.=) %L::pg_catalog.text[]', unchanged, left_alone));
    END LOOP;
    IF cardinality(updates) <= 1 THEN
        RETURN updates;
    END IF;

    -- Of several UPDATEs in one statement, only the first and the last fire statement triggers.
    no_rows := format(template, target, @extschema@.qdsfm_refresh_list(assignment, set_anywhere), changed, 'false');
    RETURN no_rows || updates || no_rows;
END
$$;

COMMENT ON FUNCTION @extschema@.qdsfm_refresh_updates(text, text[], text) IS
    'internal to qdsfm_refresh: the statements that write the changed rows';

CREATE FUNCTION @extschema@.qdsfm_refresh_plan(state @extschema@.qdsfm_refresh_state, key text[]) RETURNS @extschema@.qdsfm_refresh_writes
LANGUAGE plpgsql SET search_path = pg_catalog, pg_temp AS $$
DECLARE
    target CONSTANT regclass := state.target;
    staged CONSTANT text := 'pg_temp.' || state.staged;
    columns CONSTANT text[] := ARRAY(SELECT name FROM @extschema@.qdsfm_refresh_columns(target) WHERE NOT generated);
    looping CONSTANT text[] := @extschema@.qdsfm_refresh_looping_columns(target);
    same_key CONSTANT text := @extschema@.qdsfm_refresh_same_key(staged::regclass);
    unwanted CONSTANT text := format('FROM %s t WHERE NOT EXISTS (SELECT FROM %s s WHERE %s)',
                                     state.target, staged, same_key);
    changed CONSTANT text := format('%s s WHERE %s AND %s', staged, same_key,
                                    @extschema@.qdsfm_refresh_differ(columns, columns));
    insert_from CONSTANT text := format('INSERT INTO %s (%s) OVERRIDING SYSTEM VALUE SELECT %s FROM ', state.target,
                                        @extschema@.qdsfm_refresh_list('%I'::text, columns),
                                        @extschema@.qdsfm_refresh_list('s.%I'::text, columns));
    deletion CONSTANT text := 'DELETE ' || unwanted;
    updates CONSTANT text[] := @extschema@.qdsfm_refresh_updates(state.target, columns, changed);
    -- A full join is never a nested loop, which would rescan an empty target as it grows.
    insertion CONSTANT text := insert_from || format('%s s FULL JOIN %s t ON %s WHERE t.ctid IS NULL',
                                                     staged, state.target, same_key);
    -- The last SELECT sets the order.
    template CONSTANT text := 'WITH deleted AS (%s RETURNING 1), %s updated AS (%s), inserted AS (%s RETURNING 1) '
                              'SELECT (SELECT pg_catalog.count(*) FROM deleted), '
                              '(SELECT pg_catalog.count(*) FROM updated), (SELECT pg_catalog.count(*) FROM inserted)';
    writes @extschema@.qdsfm_refresh_writes;
BEGIN
    writes.would_delete := format('SELECT EXISTS (SELECT %s)', unwanted);
    IF looping IS NOT NULL THEN
        writes.find_harmed := format(
            'SELECT ROW(%s)::pg_catalog.text FROM %s s WHERE NOT EXISTS (SELECT FROM %s t WHERE %s AND NOT %s) LIMIT 1',
            @extschema@.qdsfm_refresh_list('s.%I'::text, key), staged, state.target, same_key,
            @extschema@.qdsfm_refresh_differ(looping, columns));
    END IF;

    -- Where rows refer to others of the table, those must come before them and go after.
    IF EXISTS (SELECT FROM pg_rewrite WHERE ev_class = target) THEN
        writes.one_by_one := CASE
            WHEN looping IS NOT NULL OR EXISTS (SELECT FROM pg_constraint WHERE conrelid = target AND confrelid = target)
            THEN insertion || updates || deletion ELSE deletion || updates || insertion END;
        RETURN writes;
    END IF;

    SELECT format(template, deletion, string_agg(format('update%s AS (%s RETURNING 1), ', n, statement), ''),
                  concat(string_agg(format('TABLE update%s UNION ALL ', n), '' ORDER BY n), 'SELECT 1 WHERE false'),
                  insertion)
    INTO writes.at_once FROM unnest(updates) WITH ORDINALITY AS listed (statement, n);

    -- The count makes the deletion finish first.
    IF @extschema@.qdsfm_refresh_is_plain(target) THEN
        writes.by_replacing := format(
            template, deletion, format('moved AS (DELETE FROM %s t USING %s RETURNING s.*), ', state.target, changed),
            insert_from || 'moved s WHERE (SELECT pg_catalog.count(*) FROM moved) IS NOT NULL RETURNING 1', insertion);
    END IF;
    RETURN writes;
END
$$;

COMMENT ON FUNCTION @extschema@.qdsfm_refresh_plan(@extschema@.qdsfm_refresh_state, text[]) IS 'internal to qdsfm_refresh: the statements that update the target';

CREATE FUNCTION @extschema@.qdsfm_refresh_write(target text, writes @extschema@.qdsfm_refresh_writes,
                                    OUT deleted bigint, OUT updated bigint, OUT inserted bigint)
LANGUAGE plpgsql AS $$
DECLARE
    statement pg_catalog.text;
    written pg_catalog.int8;
    detail pg_catalog.text;
BEGIN
    BEGIN
        updated := 0;
        FOREACH statement IN ARRAY coalesce(writes.one_by_one, '{}') LOOP
            EXECUTE statement;
            GET DIAGNOSTICS written = ROW_COUNT;
            CASE WHEN pg_catalog.starts_with(statement, 'DELETE') THEN deleted := written;
                 WHEN pg_catalog.starts_with(statement, 'INSERT') THEN inserted := written;
                 ELSE updated := pg_catalog.int8pl(updated, written);
            END CASE;
        END LOOP;
        IF writes.at_once IS NOT NULL THEN
            EXECUTE writes.at_once INTO deleted, updated, inserted;
        END IF;

    -- UPDATE checks a unique index after each row, so two rows cannot swap their values.
    EXCEPTION WHEN unique_violation OR exclusion_violation OR generated_always THEN
        IF writes.by_replacing IS NULL THEN
            GET STACKED DIAGNOSTICS detail = PG_EXCEPTION_DETAIL;
            RAISE USING ERRCODE = SQLSTATE, MESSAGE = SQLERRM, DETAIL = detail,
                HINT = CASE WHEN pg_catalog.starts_with(SQLSTATE, '23')
                            THEN 'If rows only swap values, make the constraint DEFERRABLE.'
                            ELSE 'Make the identity GENERATED BY DEFAULT.' END;
        END IF;
        EXECUTE writes.by_replacing INTO deleted, updated, inserted;
    END;

    IF writes.find_harmed IS NOT NULL THEN
        EXECUTE writes.find_harmed INTO detail;
        IF detail IS NOT NULL THEN
            RAISE foreign_key_violation USING
                MESSAGE = pg_catalog.format('a foreign key would delete or change rows of %s that the query returns', target),
                DETAIL = pg_catalog.format('One has the key %s.', detail),
                HINT = 'Have the query return the rows that they refer to as well.';
        END IF;
    END IF;
END
$$;

COMMENT ON FUNCTION @extschema@.qdsfm_refresh_write(text, @extschema@.qdsfm_refresh_writes) IS 'internal to qdsfm_refresh: write the differences, and count them';

CREATE FUNCTION @extschema@.qdsfm_stored_forget_plans(relation regclass) RETURNS void
AS 'MODULE_PATHNAME' LANGUAGE C STRICT VOLATILE PARALLEL UNSAFE;

COMMENT ON FUNCTION @extschema@.qdsfm_stored_forget_plans(regclass) IS
    'internal: drop the cached plans of a table that is locked for a fill';

ALTER TYPE @extschema@.qdsfm_stored_row ADD ATTRIBUTE shows_vertex bool, ADD ATTRIBUTE shows_edge bool;

CREATE FUNCTION @extschema@.qdsfm_stored_first_fill(statement text, edges text, options jsonb, id_type regtype)
RETURNS TABLE (incidences bigint, changes bigint, unwanted bigint, removed bigint, updated bigint,
               vertices_added bigint, added bigint, guarded bool, merged text[])
AS 'MODULE_PATHNAME' LANGUAGE C STRICT VOLATILE PARALLEL UNSAFE ROWS 1;

COMMENT ON FUNCTION @extschema@.qdsfm_stored_first_fill(text, text, jsonb, regtype) IS
    'internal: run a fill, and check the foreign keys of a table that was empty all at once';

CREATE FUNCTION @extschema@.qdsfm_stored_is_blank(hypergraph regclass, relation regclass) RETURNS bool
LANGUAGE sql SET search_path = pg_catalog, pg_temp AS $$
    SELECT pg_relation_size(relation) = 0 AND NOT EXISTS (
        SELECT FROM @extschema@.qdsfm_hypergraphs h JOIN pg_class c ON c.oid IN (h.vertices, h.edges, h.incidences)
        WHERE h.hypergraph = $1 AND (c.relhassubclass OR c.relrowsecurity OR EXISTS (
            SELECT FROM pg_trigger
            WHERE tgrelid = c.oid AND NOT tgisinternal AND tgname NOT IN ('qdsfm_insert', 'qdsfm_update'))))
$$;

COMMENT ON FUNCTION @extschema@.qdsfm_stored_is_blank(regclass, regclass) IS
    'internal: whether a locked table has never had a row, in a hypergraph with no triggers or policies of the user''s';

CREATE OR REPLACE FUNCTION @extschema@.qdsfm_stored_fill_statement(hypergraph regclass, replace bool) RETURNS text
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

DROP FUNCTION @extschema@.qdsfm_stored_begin_fill(regclass, jsonb);

CREATE FUNCTION @extschema@.qdsfm_stored_begin_fill(hypergraph regclass, options jsonb,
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

COMMENT ON FUNCTION @extschema@.qdsfm_stored_begin_fill(regclass, jsonb) IS
    'internal: lock a stored hypergraph, and return the statement that fills it';

CREATE FUNCTION @extschema@.qdsfm_stored_analyze(hypergraph regclass) RETURNS void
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

COMMENT ON FUNCTION @extschema@.qdsfm_stored_analyze(regclass) IS 'internal: analyze the tables that have doubled, if the caller may';

CREATE OR REPLACE FUNCTION @extschema@.qdsfm_fill_hypergraph_body(hypergraph regclass, edges text, options jsonb)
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

CREATE OR REPLACE FUNCTION @extschema@.qdsfm_stored_source(purpose text) RETURNS text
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

    -- A connection keeps its plans for the foreign keys until the next ANALYZE.  If that found a
    -- table tiny, they read all of it for each row, however it has grown since.
    IF EXISTS (
        SELECT FROM pg_catalog.pg_constraint c
        JOIN pg_catalog.pg_class t ON t.oid OPERATOR(pg_catalog.=) ANY (ARRAY[c.conrelid, c.confrelid])
        WHERE c.conrelid OPERATOR(pg_catalog.=) TG_RELID
          AND t.reltuples OPERATOR(pg_catalog.>=) 0::pg_catalog.float4 AND t.relpages OPERATOR(pg_catalog.<) 10
          AND pg_catalog.pg_relation_size(t.oid::pg_catalog.regclass) OPERATOR(pg_catalog.>)
              (16384 OPERATOR(pg_catalog.*) (t.relpages OPERATOR(pg_catalog.+) 1)))
    THEN
        BEGIN
            DISCARD PLANS;
        EXCEPTION WHEN insufficient_privilege THEN
            NULL; -- inside a maintenance command
        END;
    END IF;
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

CREATE OR REPLACE FUNCTION @extschema@.qdsfm_upgrade_hypergraph_body(hypergraph regclass, options jsonb) RETURNS regclass
LANGUAGE plpgsql SET search_path = pg_catalog, pg_temp AS $$
DECLARE
    stored CONSTANT record := @extschema@.qdsfm_stored_parts(hypergraph);
    -- check and add_ids of 1.0.0, and add_ids of 1.1.0
    released CONSTANT text[] := '{caa2ad45ca0972aa, 5082e5eec391d857, f5094e9e68dedc17}';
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

CREATE TYPE @extschema@.qdsfm_distances_row AS (
    vertex text, seed text, distance float8, hops int, previous text, edge text);

CREATE FUNCTION @extschema@.qdsfm_distances(edges text, seeds text, options jsonb DEFAULT '{}')
RETURNS SETOF @extschema@.qdsfm_distances_row
AS 'MODULE_PATHNAME' LANGUAGE C VOLATILE PARALLEL UNSAFE;

COMMENT ON FUNCTION @extschema@.qdsfm_distances(text, text, jsonb) IS
    'how far each vertex is from the nearest seed';

CREATE TYPE @extschema@.qdsfm_paths_row AS (
    subject text, seed text, step int, vertex text, edge text, distance float8);

CREATE FUNCTION @extschema@.qdsfm_paths(edges text, seeds text, subjects text, options jsonb DEFAULT '{}')
RETURNS SETOF @extschema@.qdsfm_paths_row
AS 'MODULE_PATHNAME' LANGUAGE C VOLATILE PARALLEL UNSAFE;

COMMENT ON FUNCTION @extschema@.qdsfm_paths(text, text, text, jsonb) IS
    'a shortest chain of edges to each subject from the nearest seed';

CREATE TYPE @extschema@.qdsfm_centrality_row AS (vertex text, score float8);

CREATE FUNCTION @extschema@.qdsfm_centrality(edges text, measure text DEFAULT 'pagerank',
    options jsonb DEFAULT '{}')
RETURNS SETOF @extschema@.qdsfm_centrality_row
AS 'MODULE_PATHNAME' LANGUAGE C VOLATILE PARALLEL UNSAFE;

COMMENT ON FUNCTION @extschema@.qdsfm_centrality(text, text, jsonb) IS
    'score each vertex by degree, pagerank, betweenness, closeness or core';

CREATE TYPE @extschema@.qdsfm_embed_row AS (vertex text, embedding real[]);

CREATE FUNCTION @extschema@.qdsfm_embed(edges text, dimensions int DEFAULT 64, options jsonb DEFAULT '{}')
RETURNS SETOF @extschema@.qdsfm_embed_row
AS 'MODULE_PATHNAME' LANGUAGE C VOLATILE PARALLEL UNSAFE;

COMMENT ON FUNCTION @extschema@.qdsfm_embed(text, int, jsonb) IS
    'a vector for each vertex, alike for vertices that are near';

CREATE TYPE @extschema@.qdsfm_cluster_levels_row AS (
    vertex text, score float8, level int, size int, conductance float8);

CREATE FUNCTION @extschema@.qdsfm_cluster_levels(edges text, seeds text, alpha float8 DEFAULT 0.85,
    options jsonb DEFAULT '{}')
RETURNS SETOF @extschema@.qdsfm_cluster_levels_row
AS 'MODULE_PATHNAME' LANGUAGE C VOLATILE PARALLEL UNSAFE;

COMMENT ON FUNCTION @extschema@.qdsfm_cluster_levels(text, text, float8, jsonb) IS
    'nested clusters around some seeds, the tightest first';

CREATE FUNCTION @extschema@.qdsfm_planner_support(internal) RETURNS internal
AS 'MODULE_PATHNAME' LANGUAGE C STRICT;

COMMENT ON FUNCTION @extschema@.qdsfm_planner_support(internal) IS 'internal: tell the planner how many rows a call will return';

ALTER FUNCTION @extschema@.qdsfm_centrality(text, text, jsonb) SUPPORT @extschema@.qdsfm_planner_support;
ALTER FUNCTION @extschema@.qdsfm_partition(text, int, jsonb) SUPPORT @extschema@.qdsfm_planner_support;
ALTER FUNCTION @extschema@.qdsfm_communities(text, float8, jsonb) SUPPORT @extschema@.qdsfm_planner_support;
ALTER FUNCTION @extschema@.qdsfm_components(text, jsonb) SUPPORT @extschema@.qdsfm_planner_support;
ALTER FUNCTION @extschema@.qdsfm_mincut(text, text, jsonb) SUPPORT @extschema@.qdsfm_planner_support;
ALTER FUNCTION @extschema@.qdsfm_embed(text, int, jsonb) SUPPORT @extschema@.qdsfm_planner_support;
ALTER FUNCTION @extschema@.qdsfm_incidence(text, text, text[], int, jsonb) SUPPORT @extschema@.qdsfm_planner_support;
ALTER FUNCTION @extschema@.qdsfm_ssl(text, text, float8, jsonb) SUPPORT @extschema@.qdsfm_planner_support;
ALTER FUNCTION @extschema@.qdsfm_ssl_scores(text, text, float8, jsonb) SUPPORT @extschema@.qdsfm_planner_support;
ALTER FUNCTION @extschema@.qdsfm_explain(text, text, text, float8, jsonb) SUPPORT @extschema@.qdsfm_planner_support;
ALTER FUNCTION @extschema@.qdsfm_neighbors(text, text, text[], int, jsonb) SUPPORT @extschema@.qdsfm_planner_support;
ALTER FUNCTION @extschema@.qdsfm_paths(text, text, text, jsonb) SUPPORT @extschema@.qdsfm_planner_support;
ALTER FUNCTION @extschema@.qdsfm_distances(text, text, jsonb) SUPPORT @extschema@.qdsfm_planner_support;
ALTER FUNCTION @extschema@.qdsfm_predict(text, text, text, text, text[], jsonb) SUPPORT @extschema@.qdsfm_planner_support;
ALTER FUNCTION @extschema@.qdsfm_pagerank(text, text, float8, jsonb) SUPPORT @extschema@.qdsfm_planner_support;
ALTER FUNCTION @extschema@.qdsfm_cluster(text, text, float8, jsonb) SUPPORT @extschema@.qdsfm_planner_support;
ALTER FUNCTION @extschema@.qdsfm_cluster_levels(text, text, float8, jsonb) SUPPORT @extschema@.qdsfm_planner_support;
ALTER FUNCTION @extschema@.qdsfm_similar(text, text, int, jsonb) SUPPORT @extschema@.qdsfm_planner_support;
ALTER FUNCTION @extschema@.qdsfm_solve(text, text, jsonb) SUPPORT @extschema@.qdsfm_planner_support;
ALTER FUNCTION @extschema@.qdsfm_sweep(text, text, jsonb) SUPPORT @extschema@.qdsfm_planner_support;

CREATE TYPE @extschema@.qdsfm_recommend_row AS (subject text, vertex text, rank int, score float8, because text);

CREATE FUNCTION @extschema@.qdsfm_recommend(edges text, subjects text DEFAULT NULL, k int DEFAULT 10,
                                candidates text DEFAULT NULL, options jsonb DEFAULT '{}')
RETURNS SETOF @extschema@.qdsfm_recommend_row
AS 'MODULE_PATHNAME' LANGUAGE C VOLATILE PARALLEL UNSAFE SUPPORT @extschema@.qdsfm_planner_support;

COMMENT ON FUNCTION @extschema@.qdsfm_recommend(text, text, int, text, jsonb) IS
    'the items that each customer or basket is likeliest to add next';

CREATE TYPE @extschema@.qdsfm_last_metrics_row AS (
    metric text, label text, value float8, low float8, high float8, baseline float8, tested int,
    split text);

CREATE FUNCTION @extschema@.qdsfm_last_metrics()
RETURNS SETOF @extschema@.qdsfm_last_metrics_row
AS 'MODULE_PATHNAME' LANGUAGE C VOLATILE PARALLEL RESTRICTED ROWS 10;

COMMENT ON FUNCTION @extschema@.qdsfm_last_metrics() IS
    'how well this connection''s last self-test went, beside a baseline';
