
-- Whether the staged rows of a refresh fit its target

CREATE FUNCTION qdsfm_refresh_columns(relation regclass)
RETURNS TABLE (name text, definition text, generated bool)
LANGUAGE sql STABLE SET search_path = pg_catalog, pg_temp AS $$
    SELECT attname::text, format('%I %s', attname, format_type(atttypid, atttypmod)), attgenerated <> ''
    FROM pg_attribute
    WHERE attrelid = relation AND attnum > 0 AND NOT attisdropped
    ORDER BY attnum
$$;

COMMENT ON FUNCTION qdsfm_refresh_columns IS 'internal to qdsfm_refresh: the columns of a table';

-- Keys are compared in the target's collation, if there is a target.
CREATE FUNCTION qdsfm_refresh_check_key(target regclass, staged regclass, key text[], key_list text)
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

COMMENT ON FUNCTION qdsfm_refresh_check_key IS
    'internal to qdsfm_refresh: refuse missing, repeated and NULL keys';

CREATE FUNCTION qdsfm_refresh_check_target(target regclass, staged regclass, key text[], key_list text)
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

COMMENT ON FUNCTION qdsfm_refresh_check_target IS
    'internal to qdsfm_refresh: lock the target, and refuse one that does not fit the rows';

-- Returns whether it has created the target.
CREATE FUNCTION qdsfm_refresh_prepare(state qdsfm_refresh_state, key text[]) RETURNS bool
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

COMMENT ON FUNCTION qdsfm_refresh_prepare IS
    'internal to qdsfm_refresh: check the rows, and create the target or lock it';

-- A query may run for an hour, so first make every check that needs none of its rows, and undo that.
-- But a new target stays, since an input inside the query may read it.  Returns whether it is new.
CREATE FUNCTION qdsfm_refresh_rehearse(state qdsfm_refresh_state, query text, key text[]) RETURNS bool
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

COMMENT ON FUNCTION qdsfm_refresh_rehearse IS
    'internal to qdsfm_refresh: refuse a query that cannot fit, without running it';
