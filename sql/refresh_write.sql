
-- Making the target of a refresh equal to its staged rows
--
-- In the statements that we build, t is a row of the target and s a staged row.  One statement
-- deletes, updates and inserts, in that order, so that a unique value is free before it is taken
-- again.  Foreign keys act when that statement ends, and so see only the new rows.

CREATE TYPE qdsfm_refresh_writes AS (
    would_delete text,  -- asks whether any row is to be deleted
    at_once text,       -- returns the rows deleted, updated and inserted
    by_replacing text,  -- the same, but deletes and inserts the changed rows; NULL if that would show
    one_by_one text[],  -- instead of those, for a table with rules, which WITH does not allow
    find_harmed text);  -- returns a key whose row a foreign key has acted on; NULL if none can

CREATE FUNCTION qdsfm_refresh_family(target regclass) RETURNS SETOF oid
LANGUAGE sql STABLE SET search_path = pg_catalog, pg_temp AS $$
    WITH RECURSIVE family (member) AS (
        SELECT target::oid UNION SELECT inhrelid FROM pg_inherits JOIN family ON inhparent = member)
    TABLE family
$$;

COMMENT ON FUNCTION qdsfm_refresh_family IS 'internal to qdsfm_refresh: a table, its partitions and its children';

CREATE FUNCTION qdsfm_refresh_is_plain(target regclass) RETURNS bool
LANGUAGE sql STABLE SET search_path = pg_catalog, pg_temp AS $$
    SELECT NOT EXISTS (
        SELECT FROM pg_class c
        WHERE c.oid IN (SELECT @extschema@.qdsfm_refresh_family(target))
          AND (relkind = 'r' AND EXISTS (SELECT FROM pg_inherits WHERE inhparent = c.oid)
               OR EXISTS (SELECT FROM pg_trigger WHERE tgrelid = c.oid AND NOT tgisinternal)
               OR EXISTS (SELECT FROM pg_constraint
                          WHERE confrelid = c.oid AND (confdeltype, confupdtype) <> ('a', 'a'))))
$$;

COMMENT ON FUNCTION qdsfm_refresh_is_plain IS
    'internal to qdsfm_refresh: whether, rules aside, to delete and insert a row is the same as to update it';

-- The columns of the keys by which a change to the target can come back to it; NULL if it cannot.
CREATE FUNCTION qdsfm_refresh_looping_columns(target regclass) RETURNS text[]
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

COMMENT ON FUNCTION qdsfm_refresh_looping_columns IS
    'internal to qdsfm_refresh: the columns by which a table refers to itself, with an action';

-- Those of each UPDATE OF trigger, where a generated column stands for the ones that it is made
-- from; and each identity that UPDATE refuses.
CREATE FUNCTION qdsfm_refresh_watched_columns(target regclass) RETURNS SETOF text[]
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

COMMENT ON FUNCTION qdsfm_refresh_watched_columns IS
    'internal to qdsfm_refresh: the lists of columns that may be set only where one of them changes';

-- Keys match by the equality of their index, whichever schema that operator is in.
-- The cast finds it for a domain over an enum, and keeps out one that someone adds for a domain.
CREATE FUNCTION qdsfm_refresh_same_key(staged regclass) RETURNS text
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

COMMENT ON FUNCTION qdsfm_refresh_same_key IS 'internal to qdsfm_refresh: SQL for "t and s have one key"';

CREATE FUNCTION qdsfm_refresh_list(pattern text, columns text[]) RETURNS text
LANGUAGE sql STABLE SET search_path = pg_catalog, pg_temp AS $$
    SELECT string_agg(format(pattern, name), ', ') FROM unnest(columns) AS name
$$;

COMMENT ON FUNCTION qdsfm_refresh_list IS 'internal to qdsfm_refresh: SQL that lists columns, each in a pattern';

-- Comparing images works for NULLs, and for types with no equality, such as json.
CREATE FUNCTION qdsfm_refresh_differ(columns text[], among text[]) RETURNS text
LANGUAGE sql STABLE SET search_path = pg_catalog, pg_temp AS $$
    SELECT format('pg_catalog.record_image_ne(ROW(%s), ROW(%s))',
                  string_agg(format('t.%I', name), ', '), string_agg(format('s.%I', name), ', '))
    FROM unnest(columns) AS name WHERE name = ANY (among)
$$;

COMMENT ON FUNCTION qdsfm_refresh_differ IS
    'internal to qdsfm_refresh: SQL for "t and s differ in one of these columns"';

-- An UPDATE for each combination of watched lists that changes in some row.  "changed" is the rest
-- of a FROM clause that pairs each row that differs with its staged one.
CREATE FUNCTION qdsfm_refresh_updates(target text, columns text[], changed text) RETURNS text[]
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

COMMENT ON FUNCTION qdsfm_refresh_updates IS
    'internal to qdsfm_refresh: the statements that write the changed rows';

CREATE FUNCTION qdsfm_refresh_plan(state qdsfm_refresh_state, key text[]) RETURNS qdsfm_refresh_writes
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

COMMENT ON FUNCTION qdsfm_refresh_plan IS 'internal to qdsfm_refresh: the statements that update the target';

-- This runs the target's triggers, and so keeps the caller's search_path.
CREATE FUNCTION qdsfm_refresh_write(target text, writes qdsfm_refresh_writes,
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

COMMENT ON FUNCTION qdsfm_refresh_write IS 'internal to qdsfm_refresh: write the differences, and count them';
