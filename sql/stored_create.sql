
-- Creating and dropping stored hypergraphs

CREATE FUNCTION qdsfm_stored_create(default_schema text, name text, id_type regtype, options jsonb)
RETURNS regclass
LANGUAGE plpgsql SET search_path = pg_catalog, pg_temp AS $create$
DECLARE
    parts text[] := parse_ident(name);
    schema text := CASE cardinality(parts) WHEN 1 THEN default_schema ELSE parts[1] END;
    base text := parts[cardinality(parts)];
    hypergraph text;
    vertices text;
    edges text;
    incidences text;
    info text;
    functions record;
    ids record;
BEGIN
    IF name IS NULL OR id_type IS NULL THEN
        RAISE null_value_not_allowed USING MESSAGE = 'arguments "name" and "id_type" must not be null';
    ELSIF cardinality(parts) > 2 THEN
        RAISE invalid_name USING MESSAGE = format('name %s has too many dots', name),
            HINT = 'Write name or schema.name, with double quotes around a part that holds a dot.';
    ELSIF schema IS NULL THEN
        RAISE invalid_schema_name USING MESSAGE = 'no schema has been selected to create in',
            HINT = 'Write schema.name, or set search_path.';
    ELSIF octet_length(base || '_incidences') > current_setting('max_identifier_length')::int THEN
        RAISE name_too_long USING MESSAGE = format('name "%s" is too long for a hypergraph', base),
            DETAIL = format('With "_incidences" added, it must fit in %s bytes.',
                            current_setting('max_identifier_length'));
    END IF;
    hypergraph := format('%I.%I', schema, base);
    vertices := format('%I.%I', schema, base || '_vertices');
    edges := format('%I.%I', schema, base || '_edges');
    incidences := format('%I.%I', schema, base || '_incidences');
    info := format('%I.%I', schema, base || '_info');

    IF to_regclass(hypergraph) IS NOT NULL THEN
        IF options -> 'if_not_exists' IS DISTINCT FROM 'true' THEN
            RAISE duplicate_table USING MESSAGE = format('relation %s already exists', hypergraph);
        ELSIF (@extschema@.qdsfm_stored_parts(hypergraph::regclass)).id_type <> id_type THEN
            RAISE datatype_mismatch USING
                MESSAGE = format('hypergraph %s exists, but its ids are not of type %s',
                                 hypergraph, id_type);
        END IF;
        RETURN hypergraph::regclass;
    END IF;

    functions := @extschema@.qdsfm_stored_create_functions(schema, base);

    -- The foreign keys are deferred so that one trigger per statement, not per row, can add new ids.
    -- A type without a modifier keeps "character" from meaning char(1).
    EXECUTE format($$
        CREATE TABLE %1$s (
            vertex %5$s PRIMARY KEY,
            weight float8 CONSTRAINT weight_is_positive CHECK (weight BETWEEN 1e-60 AND 1e60),
            attributes jsonb);
        CREATE TABLE %2$s (
            edge %5$s PRIMARY KEY,
            weight float8 NOT NULL DEFAULT 1
                CONSTRAINT weight_is_from_0_to_1e60 CHECK (weight BETWEEN 0 AND 1e60),
            power int CONSTRAINT power_is_1_or_2 CHECK (power IN (1, 2)),
            theta float8 CONSTRAINT theta_is_from_0_to_1 CHECK (theta BETWEEN 0 AND 1),
            cut_costs float8[]
                CONSTRAINT cut_costs_are_from_0_to_1e60 CHECK (
                    cut_costs IS NULL OR (0 <= ALL (cut_costs) AND 1e60 >= ALL (cut_costs)) IS TRUE)
                CONSTRAINT cut_costs_have_concave_shape CHECK (%6$s(cut_costs)),
            cut_function text CONSTRAINT cut_function_is_a_name CHECK (cut_function <> ''),
            attributes jsonb,
            CONSTRAINT one_kind_of_cost
                CHECK (num_nonnulls(nullif(theta, 0), cut_costs, cut_function) <= 1));
        CREATE TABLE %3$s (
            edge %5$s CONSTRAINT qdsfm_edge REFERENCES %2$s
                ON UPDATE CASCADE ON DELETE CASCADE DEFERRABLE INITIALLY DEFERRED,
            vertex %5$s CONSTRAINT qdsfm_vertex REFERENCES %1$s
                ON UPDATE CASCADE ON DELETE CASCADE DEFERRABLE INITIALLY DEFERRED,
            role text NOT NULL DEFAULT 'both'
                CONSTRAINT role_is_source_target_or_both CHECK (role IN ('source', 'target', 'both')),
            attributes jsonb,
            PRIMARY KEY (edge, vertex));
        CREATE INDEX ON %3$s (vertex);
        CREATE TRIGGER qdsfm_insert AFTER INSERT ON %3$s
            REFERENCING NEW TABLE AS written EXECUTE FUNCTION %7$s();
        CREATE TRIGGER qdsfm_update AFTER UPDATE ON %3$s
            REFERENCING NEW TABLE AS written EXECUTE FUNCTION %7$s();
        CREATE TABLE %4$s (format_version int PRIMARY KEY DEFAULT 1, metadata jsonb);
        CREATE UNIQUE INDEX ON %4$s ((true))$$,
        vertices, edges, incidences, info, format_type(id_type, -1),
        functions.is_concave, functions.add_ids);
    EXECUTE format('INSERT INTO %s (metadata) VALUES ($1)', info)
        USING nullif(options -> 'metadata', 'null');
    PERFORM @extschema@.qdsfm_stored_allow_replication(info::regclass, base);

    -- An outer join rather than a union, so that a condition on either id reaches an index.
    ids := @extschema@.qdsfm_stored_ids(vertices::regclass);
    EXECUTE format($$
        CREATE VIEW %1$s WITH (security_invoker) AS
        SELECT e.edge, v.vertex, i.role, e.weight, e.power, e.theta, e.cut_costs, e.cut_function
        FROM %2$s v
        LEFT JOIN (%4$s i JOIN %3$s e ON e.edge::%6$s %7$s i.edge::%6$s)
            ON v.vertex::%6$s %7$s i.vertex::%6$s
        WHERE %8$s((SELECT format_version FROM %5$s));
        COMMENT ON VIEW %1$s IS 'a stored hypergraph: pass this name to qdsfm as "edges"'$$,
        hypergraph, vertices, edges, incidences, info, ids.base_type, ids.equals,
        functions.check_format);
    RETURN hypergraph::regclass;
END
$create$;

COMMENT ON FUNCTION qdsfm_stored_create IS 'internal: the work of qdsfm_create_hypergraph';

-- This reads the caller's search_path, which the function that does the work must not have.
CREATE FUNCTION qdsfm_create_hypergraph_body(name text, id_type regtype, options jsonb)
RETURNS regclass LANGUAGE sql
RETURN qdsfm_stored_create(pg_catalog.current_schema()::pg_catalog.text, name, id_type, options);

COMMENT ON FUNCTION qdsfm_create_hypergraph_body IS 'internal: create a hypergraph on the caller''s path';

CREATE FUNCTION qdsfm_create_hypergraph(name text, id_type regtype DEFAULT 'bigint',
                                        options jsonb DEFAULT '{}')
RETURNS regclass
AS 'MODULE_PATHNAME', 'qdsfm_entry' LANGUAGE C;

COMMENT ON FUNCTION qdsfm_create_hypergraph IS
    'create the tables of an empty stored hypergraph, and a view to pass as "edges"';

CREATE FUNCTION qdsfm_drop_hypergraph_body(hypergraph regclass, options jsonb) RETURNS void
LANGUAGE plpgsql SET search_path = pg_catalog, pg_temp AS $$
DECLARE
    stored CONSTANT record := @extschema@.qdsfm_stored_parts(hypergraph);
    behavior text;
    keys text;
    functions text;
BEGIN
    behavior := CASE options -> 'cascade' WHEN 'true' THEN 'CASCADE' ELSE 'RESTRICT' END;

    -- A table cannot be dropped while checks on it are pending.
    SELECT string_agg(format('%s.%I', connamespace::regnamespace, conname), ', ') INTO keys
    FROM pg_constraint
    WHERE conrelid = stored.incidences::regclass AND conname IN ('qdsfm_edge', 'qdsfm_vertex');
    IF keys IS NOT NULL THEN
        EXECUTE format('SET CONSTRAINTS %1$s IMMEDIATE; SET CONSTRAINTS %1$s DEFERRED', keys);
    END IF;

    SELECT string_agg(function::text, ', ' ORDER BY function::text) INTO functions
    FROM @extschema@.qdsfm_stored_functions(hypergraph);

    EXECUTE format('DROP VIEW %2$s %1$s; DROP TABLE %3$s, %4$s, %5$s, %6$s %1$s', behavior,
                   hypergraph, stored.incidences, stored.edges, stored.vertices, stored.info);

    -- A copy made with CREATE TABLE ... LIKE may still use one.
    BEGIN
        EXECUTE format('DROP FUNCTION %s', functions);
    EXCEPTION WHEN dependent_objects_still_exist THEN
        RAISE NOTICE 'functions % are kept, because other objects use them', functions;
    END;
END
$$;

COMMENT ON FUNCTION qdsfm_drop_hypergraph_body IS 'internal: the work of qdsfm_drop_hypergraph';

CREATE FUNCTION qdsfm_drop_hypergraph(hypergraph regclass, options jsonb DEFAULT '{}') RETURNS void
AS 'MODULE_PATHNAME', 'qdsfm_entry' LANGUAGE C;

COMMENT ON FUNCTION qdsfm_drop_hypergraph IS 'drop a stored hypergraph, with its tables and data';
