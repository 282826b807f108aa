"""What the catalogs say about the extension's members and users' objects, without any OIDs."""

MEMBERS = """
    SELECT d.classid::regclass::text AS catalog, d.objid AS oid,
           o.type || ' ' || o.identity AS name,
           obj_description(d.objid, d.classid::regclass::name) AS comment,
           (SELECT array_agg(i.objsubid || ' ' || acl::text ORDER BY i.objsubid, acl::text)
            FROM pg_init_privs AS i, unnest(i.initprivs) AS acl
            WHERE (i.classoid, i.objoid) = (d.classid, d.objid)) AS initial_privileges
    FROM pg_depend AS d
    JOIN pg_extension AS e ON e.oid = d.refobjid,
    pg_identify_object(d.classid, d.objid, 0) AS o
    WHERE d.refclassid = 'pg_extension'::regclass AND d.deptype = 'e' AND e.extname = 'qdsfm'
"""


def privileges(acl, kind, owner):
    """Sorted, and with the default spelt out, since a GRANT and its REVOKE leave it so."""
    return f"""ARRAY(SELECT item::text
                     FROM unnest(coalesce({acl}, acldefault('{kind}', {owner}))) AS item
                     ORDER BY 1)"""


def columns(relation):
    """With their numbers, since the library refuses a result type that has lost a column."""
    return f"""ARRAY(
        SELECT (attnum, attname, format_type(atttypid, atttypmod), attcollation::regcollation,
                attnotnull, attidentity, attgenerated, attacl, pg_get_expr(adbin, adrelid),
                col_description(attrelid, attnum))::text
        FROM pg_attribute LEFT JOIN pg_attrdef ON (adrelid, adnum) = (attrelid, attnum)
        WHERE attrelid = {relation} AND attnum > 0 AND NOT attisdropped
        ORDER BY attnum)"""


def constraints(condition):
    return f"""ARRAY(SELECT conname || ' ' || pg_get_constraintdef(oid)
                     FROM pg_constraint WHERE {condition} ORDER BY 1)"""


# The extension keeps no data, so its only relations are views.
DEFINITIONS = {
    "pg_proc": f"""
        SELECT CASE WHEN prokind <> 'a' THEN pg_get_functiondef(oid) END AS definition,
               pg_get_function_arguments(oid) AS arguments, proparallel,
               to_jsonb(a) - '{{aggtranstype,aggmtranstype,aggsortop}}'::text[] AS aggregate,
               (aggtranstype::regtype, aggmtranstype::regtype, aggsortop::regoperator)::text
                   AS aggregate_types,
               {privileges("proacl", "f", "proowner")} AS privileges
        FROM pg_proc LEFT JOIN pg_aggregate AS a ON aggfnoid = oid WHERE oid = %s""",
    "pg_class": f"""
        SELECT pg_get_viewdef(c.oid) AS definition, {columns("c.oid")} AS columns,
               ARRAY(SELECT unnest(reloptions) ORDER BY 1) AS options,
               ARRAY(SELECT pg_get_ruledef(oid) FROM pg_rewrite
                     WHERE ev_class = c.oid AND rulename <> '_RETURN' ORDER BY 1) AS rules,
               ARRAY(SELECT pg_get_triggerdef(oid) FROM pg_trigger
                     WHERE tgrelid = c.oid ORDER BY 1) AS triggers,
               {privileges("relacl", "r", "relowner")} AS privileges
        FROM pg_class AS c WHERE c.oid = %s AND relkind = 'v'""",
    "pg_type": f"""
        SELECT typtype, typinput::text, typoutput::text, typnotnull, typdefault,
               format_type(typbasetype, typtypmod) AS base, {columns("t.typrelid")} AS columns,
               {constraints("contypid = t.oid")} AS constraints,
               ARRAY(SELECT enumlabel::text FROM pg_enum
                     WHERE enumtypid = t.oid ORDER BY enumsortorder) AS labels,
               {privileges("typacl", "T", "typowner")} AS privileges
        FROM pg_type AS t WHERE t.oid = %s""",
}


def describe_members(db):
    """A description of every member, by name. A kind of member unknown here is an error."""
    described = {}
    for member in db.rows(MEMBERS):
        query = DEFINITIONS.get(member.catalog)
        rows = db.rows(query, [member.oid]) if query else []
        assert rows, f"catalog.py cannot describe {member.name}"
        described[member.name] = {
            "comment": member.comment,
            "initial_privileges": member.initial_privileges,
            **rows[0]._asdict(),
        }
    return described


def describe_interface(db):
    """What users' SQL relies on: the arguments and result columns of each function and view."""
    return {row.name: row[1:] for row in db.rows(f"""
        SELECT m.name, pg_get_function_arguments(p.oid) AS arguments,
               pg_get_function_result(p.oid) AS result,
               ARRAY(SELECT attname || ' ' || format_type(atttypid, atttypmod) FROM pg_attribute
                     WHERE attrelid = coalesce(t.typrelid, m.oid) AND attnum > 0
                     ORDER BY attnum) AS columns
        FROM ({MEMBERS}) AS m
        LEFT JOIN pg_proc AS p ON m.catalog = 'pg_proc' AND p.oid = m.oid
        LEFT JOIN pg_type AS t ON t.oid = p.prorettype
        WHERE m.catalog IN ('pg_proc', 'pg_class') AND coalesce(m.comment, '') !~ '^internal'""")}


def describe_relation(db, relation):
    """A user's table or view, with all that hangs on it."""
    return db.row(f"""
        SELECT relkind, relowner::regrole::text AS owner, relrowsecurity, relispopulated,
               reloptions, obj_description(c.oid, 'pg_class') AS comment,
               {privileges("relacl", "r", "relowner")} AS privileges,
               pg_get_viewdef(c.oid) AS definition, {columns("c.oid")} AS columns,
               {constraints("conrelid = c.oid")} AS constraints,
               ARRAY(SELECT pg_get_indexdef(indexrelid) FROM pg_index
                     WHERE indrelid = c.oid ORDER BY 1) AS indexes,
               ARRAY(SELECT pg_get_triggerdef(oid) || ' ' || tgenabled::text FROM pg_trigger
                     WHERE tgrelid = c.oid AND NOT tgisinternal ORDER BY 1) AS triggers,
               ARRAY(SELECT (polname, polcmd, polroles::regrole[],
                             pg_get_expr(polqual, c.oid))::text
                     FROM pg_policy WHERE polrelid = c.oid ORDER BY 1) AS policies
        FROM pg_class AS c WHERE c.oid = %s::regclass""", [relation])._asdict()


def describe_schema(db, schema):
    """A description of each table, view and function in a schema, by name."""
    relations = db.rows("""
        SELECT oid::regclass::text FROM pg_class
        WHERE relnamespace = %s::regnamespace AND relkind IN ('r', 'p', 'v', 'm')""", [schema])
    functions = db.rows(f"""
        SELECT oid::regprocedure::text AS name, pg_get_functiondef(oid) AS definition,
               proowner::regrole::text AS owner, obj_description(oid, 'pg_proc') AS comment,
               {privileges("proacl", "f", "proowner")} AS privileges
        FROM pg_proc WHERE pronamespace = %s::regnamespace""", [schema])
    return {
        **{name: describe_relation(db, name) for (name,) in relations},
        **{function.name: function._asdict() for function in functions},
    }
