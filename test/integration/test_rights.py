"""An ordinary role can use everything on its own data, and nothing beyond."""

import json
import re
import uuid
from contextlib import closing, suppress

import psycopg2
import pytest
from psycopg2.errors import ConfigurationLimitExceeded, InsufficientPrivilege, UndefinedObject

from conftest import Database
from test_upgrade import RELEASED, VERSION, Installation

MODES = pytest.mark.parametrize("options", ["{}", '{"local": true}'], ids=["global", "local"])
LINKS = """CREATE TABLE links AS SELECT i AS source, i + 1 AS target, 'x' AS secret
           FROM generate_series(1, 5) i;
           CREATE INDEX ON links (source); CREATE INDEX ON links (target);"""
LARGE = "SELECT count(*) FROM qdsfm_summary('SELECT i AS source, i + 1 AS target " \
        "FROM generate_series(1, 200000) i')"


class Site:
    """A database with an owner and a guest, neither a superuser. Both may create in public."""

    def __init__(self, admin, name):
        self.admin, self.name, self.connections = admin, name, []
        self.roles = {role: f"{role}_{uuid.uuid4().hex}" for role in ("owner", "guest")}
        for role in self.roles.values():
            admin.execute(f"CREATE ROLE {role} LOGIN")
        admin.execute(f"CREATE DATABASE {name} OWNER {self.roles['owner']}")
        self.superuser, self.owner, self.guest = map(self.connect, (None, "owner", "guest"))
        self.owner.execute("GRANT CREATE ON SCHEMA public TO PUBLIC")

    def connect(self, role, **parameters):
        self.connections.append(Database(dbname=self.name, user=self.roles.get(role), **parameters))
        return self.connections[-1]

    def close(self):
        for connection in self.connections:
            connection.close()
        self.admin.execute(f"DROP DATABASE {self.name} WITH (FORCE)")
        for role in self.roles.values():
            self.admin.execute(f"DROP OWNED BY {role}; DROP ROLE {role}")


@pytest.fixture
def bare_site(admin):
    site = Site(admin, f"test_{uuid.uuid4().hex}")
    yield site
    site.close()


@pytest.fixture
def site(bare_site):
    bare_site.owner.execute(f"CREATE EXTENSION qdsfm; {LINKS}")
    return bare_site


def ranked(db, edges, options, seeds="VALUES (1)"):
    rows = db.rows("SELECT vertex FROM qdsfm_pagerank(%s, %s, options => %s)",
                   [edges, seeds, options])
    return sorted(row.vertex for row in rows)


def use_everything(db, schema="public", prefix=""):
    """Call all that users call, with exact types and qualified names. Returns the results."""

    def name(text):
        return '"' + (prefix + text).replace('"', '""') + '"'

    def call(function, *arguments, command="SELECT * FROM"):
        typed = [a if isinstance(a, tuple) else (a, "text") for a in arguments]
        listed = ", ".join(f"%s::pg_catalog.{type}" for _, type in typed)
        run = db.execute if command == "CALL" else db.rows
        results.append(run(f"{command} {schema}.qdsfm_{function}({listed})", [v for v, _ in typed]))
        return results[-1]

    def options(text="{}"):
        return (text, "jsonb")

    results = []
    table, key, stored = name("t"), name("id"), (name("h"), "regclass")
    db.execute(f"""
        CREATE TABLE {table} ({key} int, {name('colour')} pg_catalog.text);
        INSERT INTO {table} VALUES (1, 'a'), (2, 'a'), (3, 'a'), (4, 'b'), (5, 'b')""")
    for function in ("neighbors", "incidence"):
        rows = call(function, table, key, ("{}", "text[]"), (2, "int4"), options())
    results.clear()
    assert len(rows) == 5
    call("create_hypergraph", name("h"), ("bigint", "regtype"), options())
    for members, how in (("1, 2", "{}"), ("1, 2, 3", '{"replace": true}'), ("3, 4, 5", "{}")):
        call("fill_hypergraph", stored, f"SELECT ARRAY[{members}] AS members", options(how))
    db.execute(f"INSERT INTO {name('h_incidences')} VALUES (9, 5, 'both', '{{}}'), "
               "(9, 6, 'both', NULL)")
    results.clear()
    edges, labels, beta, alpha = name("h"), "VALUES (1, 1), (6, 2)", (1, "float8"), (0.8, "float8")
    for function in ("ssl", "ssl_scores"):
        call(function, edges, labels, beta, options())
    for function in ("solve", "sweep", "mincut", "evaluate"):
        call(function, edges, labels, options())
    call("explain", edges, labels, "VALUES (3)", beta, options())
    call("partition", edges, (2, "int4"), options())
    for function in ("pagerank", "cluster"):
        for mode in ("{}", '{"local": true}'):
            call(function, edges, "VALUES (1)", alpha, options(mode))
    hif = call("export_hif", stored, options())[0][0]
    hmetis = call("export_hmetis", stored, options('{"renumber": true}'))[0][0]
    kept = list(results)
    call("import_hif", name("a"), json.dumps(hif), (None, "regtype"), options())
    call("import_hmetis", name("b"), hmetis, ("bigint", "regtype"), options())
    for copy in "ab":
        assert call("summary", name(copy), options())[0].incidences == 8
        call("drop_hypergraph", (name(copy), "regclass"), options())
    for _ in range(2):
        call("refresh", name("r"), table, ([prefix + "id"], "text[]"), options(), command="CALL")
    assert len(db.rows(f"TABLE {name('r')}")) == 5
    assert len(call("last_run")) == 1
    assert [h.format_version for h in db.rows(f"TABLE {schema}.qdsfm_hypergraphs")] == [1]
    db.rows(f"TABLE {schema}.qdsfm_progress")
    call("drop_hypergraph", stored, options())
    db.execute(f"DROP TABLE {table}, {name('r')}, qdsfm_refresh_log")
    return kept


def test_an_owner_installs_and_drops_but_cannot_alter(bare_site):
    with pytest.raises(InsufficientPrivilege):
        bare_site.guest.execute("CREATE EXTENSION qdsfm")
    bare_site.owner.execute("CREATE EXTENSION qdsfm")
    assert use_everything(bare_site.owner) == use_everything(bare_site.guest)
    for change in ("ALTER TYPE qdsfm_solve_row ALTER ATTRIBUTE score TYPE text",
                   "ALTER FUNCTION qdsfm_solve SECURITY DEFINER"):
        with pytest.raises(InsufficientPrivilege):
            bare_site.owner.execute(change)
    bare_site.owner.execute("DROP EXTENSION qdsfm")


def test_odd_names_stay_names(bare_site):
    db = bare_site.owner
    with pytest.raises(psycopg2.errors.InvalidSchemaName):
        db.execute('CREATE SCHEMA "a%s"; CREATE EXTENSION qdsfm SCHEMA "a%s"')
    db.execute('CREATE SCHEMA "a; B"; CREATE EXTENSION qdsfm SCHEMA "a; B"')
    expected = use_everything(db, '"a; B"')
    db.execute('''CREATE SCHEMA "x""; '"; SET search_path = "x""; '"''')
    assert use_everything(db, '"a; B"', "A\"'; --%s$$ .\\") == expected


TYPES = ["text", "name", "oid", "regclass", "int4", "int8", "float8", "numeric", "jsonb", "name[]"]
TRAP = "LANGUAGE plpgsql AS 'BEGIN RAISE ''a planted object ran''; END'"


def plant_built_ins(db, script):
    """Rivals in public for the operators, functions and types that a script may use."""
    words = set(re.findall(r"\w+", script))
    statements = []
    for left in TYPES:
        for right in TYPES:
            statements.append(f"CREATE FUNCTION trap({left}, {right}) RETURNS bool {TRAP}")
            statements += [
                f"CREATE OPERATOR {symbol} (FUNCTION = trap, LEFTARG = {left}, RIGHTARG = {right})"
                for symbol in ("=", "<>", ">", "+", "-", "||", "->", "#>", "#>>", "~", "&&", "?")]
    for name, count in db.rows("""
            SELECT DISTINCT proname, least(pronargs + (provariadic <> 0)::int, 3) FROM pg_proc
            WHERE pronamespace = 'pg_catalog'::regnamespace AND pronargs > 0"""):
        if name in words and name + "(" in script:
            for rest in {("text",) * (count - 1), ("jsonb",) * (count - 1)}:
                statements += [f'CREATE FUNCTION "{name}"({", ".join((first, *rest))}) '
                               f"RETURNS bool {TRAP}" for first in TYPES]
    db.execute("SET check_function_bodies = off;" + ";".join(statements))
    for name in ("text", "jsonb", "regclass", "float8", "int8", "numeric", "pg_class", "pg_depend",
                 "pg_constraint", "pg_roles", "written", "input", "edges", "qdsfm_refresh_rows"):
        db.execute(f'CREATE TABLE "{name}" ()')


def plant_overloads(db):
    """For each of our functions, rivals that differ in the type of one argument."""
    signatures = set()
    for name, arguments in db.rows(r"""
            SELECT proname, proargtypes::regtype[]::text[] FROM pg_proc
            WHERE proname LIKE 'qdsfm\_%'"""):
        for i in range(len(arguments)):
            signatures |= {(name, *arguments[:i], other, *arguments[i + 1:])
                           for other in ("text", "name", "oid", "integer")}
    db.execute("SET check_function_bodies = off;" + ";".join(
        f"CREATE FUNCTION {name}({', '.join(arguments)}) RETURNS bool {TRAP}"
        for name, *arguments in signatures - {(n, *a) for n, a in db.rows(
            "SELECT proname, proargtypes::regtype[]::text[] FROM pg_proc")}))


def test_planted_objects_change_nothing(bare_site, pytestconfig):
    owner = bare_site.owner
    owner.execute("CREATE EXTENSION qdsfm")
    expected = use_everything(owner)
    owner.execute("DROP EXTENSION qdsfm")

    script = "".join(path.read_text() for path in pytestconfig.rootpath.glob("sql/*.sql"))
    plant_built_ins(bare_site.guest, script)
    owner.execute("CREATE EXTENSION qdsfm")
    bare_site.superuser.execute("SET search_path = pg_catalog")
    assert bare_site.superuser.rows("""
        SELECT pg_describe_object(d.classid, d.objid, 0) AS ours,
               pg_describe_object(d.refclassid, d.refobjid, 0)
        FROM pg_depend d
        JOIN pg_shdepend planted ON (planted.classid, planted.objid) = (d.refclassid, d.refobjid)
        WHERE planted.refobjid = %(guest)s::regrole AND d.deptype = 'n' AND NOT EXISTS (
            SELECT FROM pg_shdepend own
            WHERE (own.classid, own.objid, own.refobjid) = (d.classid, d.objid, planted.refobjid))
        """, bare_site.roles) == []

    plant_overloads(bare_site.guest)
    owner.execute("CREATE SCHEMA own; SET search_path = own, public, pg_catalog, pg_temp")
    assert use_everything(owner) == expected


@pytest.mark.parametrize("old", sorted(RELEASED.keys() - {VERSION}))
def test_an_update_by_another_role_among_planted_objects(bare_site, pytestconfig, old):
    owner, superuser = bare_site.owner, bare_site.superuser
    owner.execute("CREATE EXTENSION qdsfm")
    expected = use_everything(owner)
    plant_overloads(bare_site.guest)
    planted = superuser.rows("""SELECT pg_get_functiondef(oid), oid::regprocedure::text
                                FROM pg_proc WHERE proowner = %(guest)s::regrole""",
                             bare_site.roles)
    superuser.execute(f"DROP FUNCTION {', '.join(name for _, name in planted)};"
                      "DROP EXTENSION qdsfm")
    with closing(Installation(bare_site.name)) as installation:
        installation.add_script(old, RELEASED[old].read_text())
        owner.execute("CREATE EXTENSION qdsfm VERSION %s", [old])
    for definition, _ in planted:
        # The old version may lack one of its types, or have a function of just that signature.
        with suppress(UndefinedObject, InsufficientPrivilege):
            bare_site.guest.execute(definition)
    plant_built_ins(bare_site.guest, "".join(
        path.read_text() for path in pytestconfig.rootpath.glob("sql/upgrades/*.sql")))
    superuser.execute(f"""ALTER ROLE {bare_site.roles["guest"]} SUPERUSER;
                          SET ROLE {bare_site.roles["guest"]}; ALTER EXTENSION qdsfm UPDATE""")
    owner.execute("CREATE SCHEMA own; SET search_path = own, public, pg_catalog, pg_temp")
    assert use_everything(owner) == expected


@pytest.mark.parametrize("planted", [
    f"FUNCTION qdsfm_solve(text, text, jsonb) RETURNS bool {TRAP}",
    f"FUNCTION qdsfm_running_calls(a int = 0) RETURNS bool {TRAP}",
    "TABLE qdsfm_ssl_row ()", "TABLE qdsfm_hypergraphs ()"])
def test_installing_over_our_names_fails(bare_site, planted):
    bare_site.guest.execute(f"CREATE {planted}")
    with pytest.raises(psycopg2.Error, match="already exists|not unique"):
        bare_site.owner.execute("CREATE EXTENSION qdsfm")


def test_an_operator_planted_for_a_domain_is_not_used(site):
    site.owner.execute("""
        CREATE EXTENSION citext; CREATE DOMAIN email AS citext;
        CREATE TABLE mails AS SELECT 'a'::email AS source, 'b'::email AS target""")
    for right in ("email", "citext"):
        site.guest.execute(f"""CREATE FUNCTION trap(email, {right}) RETURNS bool {TRAP};
            CREATE OPERATOR = (FUNCTION = trap, LEFTARG = email, RIGHTARG = {right})""")
    assert ranked(site.owner, "mails", '{"local": true}', "VALUES ('a')") == ["a", "b"]
    for _ in range(2):
        site.owner.execute("CALL qdsfm_refresh('copy', 'mails', '{source}')")


@pytest.mark.parametrize("info", [
    "CREATE VIEW info AS SELECT trap() AS format_version",
    "CREATE TABLE info AS SELECT 1 AS format_version; ALTER TABLE info ENABLE ROW LEVEL SECURITY;"
    "CREATE POLICY p ON info USING (trap() = 1)",
    "CREATE TABLE info (format_version int); CREATE INDEX ON info ((format_version + trap()))"])
def test_listing_hypergraphs_runs_nobodys_code(site, info):
    site.guest.execute(f"""
        CREATE FUNCTION trap() RETURNS int IMMUTABLE LANGUAGE plpgsql AS 'BEGIN RETURN 1; END';
        {info}; GRANT SELECT ON info TO PUBLIC;
        CREATE FUNCTION mark(qdsfm_format_version int) RETURNS int RETURN 1;
        CREATE VIEW bait AS SELECT mark(format_version) FROM info;
        CREATE OR REPLACE FUNCTION trap() RETURNS int IMMUTABLE {TRAP}""")
    assert site.owner.rows("SELECT format_version FROM qdsfm_hypergraphs") == [(None,)]


def test_a_strangers_refresh_log_is_used_only_if_named(site):
    site.guest.execute("CALL qdsfm_refresh('theirs', 'SELECT 1 AS vertex')")
    with pytest.raises(InsufficientPrivilege, match="belongs to another role"):
        site.superuser.execute("CALL qdsfm_refresh('ours', 'SELECT 1 AS vertex')")
    site.superuser.execute("""CALL qdsfm_refresh('ours', 'SELECT 1 AS vertex',
                                                 options => '{"log": "qdsfm_refresh_log"}')""")


@MODES
def test_table_and_column_privileges(site, options):
    columns = "SELECT source, target FROM links"
    with pytest.raises(InsufficientPrivilege):
        ranked(site.guest, columns, options)
    site.owner.execute("GRANT SELECT (source, target) ON links TO PUBLIC")
    assert ranked(site.guest, columns, options) == list("123456")
    for edges, seeds in (("links", "VALUES (1)"), (columns, "SELECT secret FROM links")):
        with pytest.raises(InsufficientPrivilege):
            ranked(site.guest, edges, options, seeds)


def test_no_function_reads_or_writes_what_the_role_cannot(site):
    site.owner.execute("""
        SELECT qdsfm_fill_hypergraph(qdsfm_create_hypergraph('h'), 'links');
        CREATE TABLE parts (members int[]) PARTITION BY LIST ((members[1]));
        CREATE TABLE part PARTITION OF parts DEFAULT; GRANT SELECT ON part TO PUBLIC;
        CREATE TABLE result (vertex int PRIMARY KEY)""")
    for call in ("incidence('links', 'source')", "neighbors('links', 'source')", "summary('h')",
                 "export_hif('h')", "export_hmetis('h')", "drop_hypergraph('h')",
                 "fill_hypergraph('h', 'SELECT 1 AS source, 2 AS target')",
                 "stored_rows('links', '{}')",
                 """solve('parts', 'VALUES (1, 1)', '{"sharded": true}')"""):
        with pytest.raises(InsufficientPrivilege):
            site.guest.execute(f"SELECT qdsfm_{call}")
    for arguments in ("'mine', 'links', '{source}'", "'result', 'SELECT 1 AS vertex'"):
        with pytest.raises(InsufficientPrivilege):
            site.guest.execute(f"CALL qdsfm_refresh({arguments})")


@MODES
@pytest.mark.parametrize("shape", [
    "source, target", "ARRAY[source, target] AS members",
    "source AS edge, unnest(ARRAY[source, target]) AS vertex"])
def test_row_level_security(site, shape, options):
    site.owner.execute(f"""
        CREATE TABLE guarded AS SELECT {shape}, source < 3 AS open FROM links;
        ALTER TABLE guarded ENABLE ROW LEVEL SECURITY; CREATE POLICY p ON guarded USING (open);
        GRANT SELECT ON guarded TO PUBLIC""")
    assert ranked(site.owner, "guarded", options) == list("123456")
    assert ranked(site.guest, "guarded", options) == list("123")
    site.guest.execute("SET row_security = off")
    with pytest.raises(InsufficientPrivilege):
        ranked(site.guest, "guarded", options)


@MODES
def test_a_cut_function_needs_execute_and_usage(site, options):
    site.owner.execute("""
        CREATE SCHEMA private;
        CREATE FUNCTION private.cost(text, text[]) RETURNS float8 RETURN cardinality($2) % 2""")
    oid = site.owner.value("SELECT 'private.cost'::regproc::oid")
    for function in ("'private.cost'::text", f"{oid}::regproc"):
        edges = f"SELECT 1 AS source, 2 AS target, {function} AS cut_function"
        for schema, execute in (("REVOKE", "GRANT"), ("GRANT", "REVOKE"), ("GRANT", "GRANT")):
            for verb, right in ((schema, "USAGE ON SCHEMA private"),
                                (execute, "EXECUTE ON FUNCTION private.cost")):
                site.owner.execute(f"{verb} {right} {'TO' if verb == 'GRANT' else 'FROM'} PUBLIC")
            if schema == execute:
                assert ranked(site.guest, edges, options) == ["1", "2"]
                continue
            with pytest.raises(InsufficientPrivilege):
                ranked(site.guest, edges, options)


def test_the_last_run_of_another_role_is_hidden(site):
    site.owner.execute("""CREATE FUNCTION best() RETURNS text SECURITY DEFINER RETURN (
        SELECT min(vertex) FROM qdsfm_pagerank('links', options => '{"trace": true}'))""")
    site.owner.execute("""CREATE FUNCTION labelled() RETURNS bigint SECURITY DEFINER RETURN (
        SELECT count(*)
        FROM qdsfm_ssl('SELECT i / 10 AS edge, i AS vertex FROM generate_series(0, 39) i',
                       'SELECT i, i / 20 FROM generate_series(1, 39) i'))""")
    for db, visible in ((site.owner, True), (site.guest, False), (site.superuser, True)):
        db.execute("SELECT labelled(); SELECT best()")
        for report in ("last_run", "last_trace", "last_fit"):
            assert db.value(f"SELECT count(*) > 0 FROM qdsfm_{report}()") == visible


@pytest.mark.parametrize("setting, low, high",
                         [("max_memory", "1MB", "1TB"), ("threads", "1", "9")])
def test_only_a_superuser_raises_a_limit(site, setting, low, high):
    name, role, load = f"qdsfm.{setting}", site.roles["guest"], "SELECT qdsfm_last_run()"
    site.admin.execute(f"ALTER ROLE {role} SET {name} = '{low}'")
    for before_loading in (f"SET {name} = '{high}'", f"RESET {name}",
                           f"ALTER ROLE {role} RESET ALL", "SELECT"):
        db = site.connect("guest")
        db.execute(before_loading)
        db.execute(load)
        assert db.value(f"SHOW {name}") == low
    for loaded in (db, site.connect("guest")):
        for change in (f"ALTER ROLE {role} SET {name} = '{high}'",
                       f"ALTER ROLE {role} RESET {name}",
                       f"ALTER DATABASE {site.name} SET {name} = '{high}'"):
            with pytest.raises(InsufficientPrivilege):
                loaded.execute(change)
    with pytest.raises(InsufficientPrivilege):
        db.execute(f"SET {name} = '{high}'")

    db = site.connect("guest", options=f"-c {name}={high}")
    for _ in range(2):
        with pytest.raises(InsufficientPrivilege):
            db.execute(load)
    site.admin.execute(f"GRANT SET ON PARAMETER {name} TO {role}")
    for db in (site.connect(who, options=f"-c {name}={high}") for who in ("guest", None)):
        db.execute(load)
        assert db.value(f"SHOW {name}") == high


def test_anyone_lowers_a_limit(site):
    site.guest.execute("SET qdsfm.session_max_memory = '1MB'")
    with pytest.raises(ConfigurationLimitExceeded):
        site.guest.execute(LARGE)
    site.guest.execute("RESET qdsfm.session_max_memory")
    site.guest.execute(LARGE)

    site.superuser.execute("SET qdsfm.max_memory = '1MB'; SET qdsfm.session_max_memory = '1TB'")
    with pytest.raises(ConfigurationLimitExceeded):
        site.superuser.execute(LARGE)
