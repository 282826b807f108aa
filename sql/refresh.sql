
-- Result tables
--
-- qdsfm_refresh, at the end of this file, copies a query's rows into a temporary table,
-- checks them, and writes the differences to the target in one transaction.  The query and the
-- target's triggers need the caller's search_path, so the procedure qualifies every name and uses
-- no operator.  Its steps run none of the caller's code, and pin the path.

-- What one refresh was asked to do, and how far it has come.
CREATE TYPE qdsfm_refresh_state AS (
    target text, log text, on_unconverged text, on_empty text,
    started_at timestamptz, locked_at timestamptz, queried_at timestamptz,
    rows bigint, calls bigint, objective float8, gap float8, converged bool,
    load_ms float8, solve_ms float8, inserted bigint, updated bigint, deleted bigint,
    no_edges bool, some_edges_empty bool, staged text, settings jsonb,
    on_useless text, useless bool);

CREATE FUNCTION qdsfm_refresh_stage(query text, staged text, with_rows bool,
                                    OUT rows bigint, OUT calls bigint,
                                    OUT objective float8, OUT gap float8, OUT converged bool,
                                    OUT load_ms float8, OUT solve_ms float8,
                                    OUT no_edges bool, OUT some_edges_empty bool, OUT useless bool)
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

COMMENT ON FUNCTION qdsfm_refresh_judge IS 'internal to qdsfm_refresh: decide whether to publish';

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
                rows, inserted, updated, deleted, calls, objective, gap, converged, settings,
                1000 * extract(epoch FROM locked_at - started_at),
                1000 * extract(epoch FROM queried_at - locked_at), load_ms, solve_ms,
                1000 * extract(epoch FROM $2 - queried_at)
         FROM (SELECT ($1).*) AS state', state.log)
    USING state, clock_timestamp(), error_code, error;
END
$$;

COMMENT ON FUNCTION qdsfm_refresh_record IS 'internal to qdsfm_refresh: add a run to the log';

CREATE PROCEDURE qdsfm_refresh_body(target text, query text, key text[], options jsonb)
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

COMMENT ON PROCEDURE qdsfm_refresh_body IS 'internal: the work of qdsfm_refresh';

CREATE PROCEDURE qdsfm_refresh(target text, query text, key text[] DEFAULT '{vertex}',
                               options jsonb DEFAULT '{}')
AS 'MODULE_PATHNAME', 'qdsfm_entry' LANGUAGE C;

COMMENT ON PROCEDURE qdsfm_refresh IS
    'bring a table up to date with a query without blocking its readers, and log the run';
