
-- What the functions that are written in SQL share
--
-- Each public one, qdsfm_x, is the C function qdsfm_entry, which checks its options and calls
-- qdsfm_x_body.
--
-- A statement that we build may run under the caller's search_path, for the sake of their queries
-- and triggers.  The functions below give names that mean the same on any path.

-- A regclass would print a temporary table without its schema.
CREATE FUNCTION qdsfm_table_name(relation regclass) RETURNS text
LANGUAGE sql STABLE STRICT SET search_path = pg_catalog, pg_temp SET quote_all_identifiers = off AS $$
    SELECT identity FROM pg_identify_object('pg_class'::regclass, relation, 0)
$$;

COMMENT ON FUNCTION qdsfm_table_name IS 'internal: the full name of a table';

-- An operator on a domain is looked up by name, so anyone who can create one could be picked.
-- format_type() will not do: it leaves out pg_catalog, and its "character" means char(1).
CREATE FUNCTION qdsfm_base_type_name(type oid) RETURNS text
LANGUAGE sql STABLE STRICT SET search_path = pg_catalog, pg_temp AS $$
    WITH RECURSIVE types AS (
        SELECT typnamespace, typname, typbasetype FROM pg_type WHERE oid = type
        UNION ALL
        SELECT t.typnamespace, t.typname, t.typbasetype FROM types JOIN pg_type t ON t.oid = types.typbasetype)
    SELECT format('%s.%I', typnamespace::regnamespace, typname) FROM types WHERE typbasetype = 0
$$;

COMMENT ON FUNCTION qdsfm_base_type_name IS 'internal: the full name of a type below any domains';

CREATE FUNCTION qdsfm_collate_clause(collation_id oid) RETURNS text
LANGUAGE sql STABLE STRICT SET search_path = pg_catalog, pg_temp AS $$
    SELECT coalesce((SELECT format('COLLATE %s.%I', collnamespace::regnamespace, collname)
                     FROM pg_collation WHERE oid = collation_id), '')
$$;

COMMENT ON FUNCTION qdsfm_collate_clause IS 'internal: SQL that applies a collation, if there is one';

CREATE FUNCTION qdsfm_id_text(id record) RETURNS text
AS 'MODULE_PATHNAME' LANGUAGE C STABLE STRICT PARALLEL SAFE;

COMMENT ON FUNCTION qdsfm_id_text IS 'internal: the id in ROW(id), as results print it';

CREATE FUNCTION qdsfm_id_convert(id text, id_type regtype) RETURNS text
AS 'MODULE_PATHNAME' LANGUAGE C STABLE STRICT PARALLEL UNSAFE;

COMMENT ON FUNCTION qdsfm_id_convert IS 'internal: how an id prints once it has been given a type';

CREATE FUNCTION qdsfm_warn_of_merged_ids(examples text[], id_type regtype) RETURNS void
LANGUAGE plpgsql STRICT SET search_path = pg_catalog, pg_temp AS $$
BEGIN
    RAISE WARNING USING
        MESSAGE = format('ids that are equal as type %s were taken as one', id_type),
        DETAIL = format('Two of them are "%s" and "%s".', examples[1], examples[2]),
        HINT = 'To keep them apart, store the hypergraph with id_type text.';
END
$$;

COMMENT ON FUNCTION qdsfm_warn_of_merged_ids IS 'internal: tell of two ids that became one, if given';
