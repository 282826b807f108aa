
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

COMMENT ON FUNCTION qdsfm_upgrade_hypergraph_body IS 'internal: the work of qdsfm_upgrade_hypergraph';

CREATE FUNCTION qdsfm_upgrade_hypergraph(hypergraph regclass, options jsonb DEFAULT '{}')
RETURNS regclass
AS 'MODULE_PATHNAME', 'qdsfm_entry' LANGUAGE C;

COMMENT ON FUNCTION qdsfm_upgrade_hypergraph IS
    'bring the triggers and functions of a stored hypergraph up to date, in place';
