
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
