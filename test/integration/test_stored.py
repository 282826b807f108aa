"""Stored hypergraphs give the answers of their source, and outlive renames, dumps and qdsfm."""

import json
import random
import subprocess
import uuid

import psycopg2.errors
import pytest
from psycopg2.extensions import quote_ident

from conftest import Database

PATH = "SELECT * FROM (VALUES (1, 1), (1, 2), (2, 2), (2, 3), (NULL, 4)) t (edge, vertex)"
PARTS = ["vertices", "edges", "incidences", "info"]


def create(db, name, edges=PATH, id_type="bigint", options="{}"):
    db.execute("SELECT qdsfm_create_hypergraph(%s, %s)", [name, id_type])
    db.execute("SELECT qdsfm_fill_hypergraph(%s, %s, %s)", [name, edges, options])


def ranks(db, edges, seeds=None, options="{}"):
    return dict(db.rows("SELECT * FROM qdsfm_pagerank(%s, %s, options => %s)",
                        [edges, seeds, options]))


def objects(db):
    """How many relations and functions the test's schema holds."""
    return db.value("""
        SELECT (SELECT count(*) FROM pg_class WHERE relnamespace = oid_) +
               (SELECT count(*) FROM pg_proc WHERE pronamespace = oid_)
        FROM (SELECT oid AS oid_ FROM pg_namespace WHERE nspname = current_schema) schema""")


@pytest.fixture
def tangle(db):
    """A table of random edges, some of which have one member or no weight."""
    draw = random.Random(5)
    db.create_table("tangle", "edge int, members int[], weight float8", [
        (e, draw.sample(range(40), draw.randint(1, 5)), draw.choice([0, 1, 2.5]))
        for e in range(90)])


@pytest.mark.parametrize("call", [
    "qdsfm_ssl(%s, 'VALUES (1, 1), (2, 2)')",
    "qdsfm_ssl_scores(%s, 'VALUES (1, 1), (2, 2)')",
    "qdsfm_evaluate(%s, 'SELECT v, v %% 2 FROM generate_series(1, 30) v')",
    "qdsfm_explain(%s, 'VALUES (1, 1), (2, 2)', 'VALUES (3)')",
    "qdsfm_solve(%s, 'VALUES (1, 1)')",
    "qdsfm_pagerank(%s)",
    "qdsfm_cluster(%s, 'VALUES (1)')",
    "qdsfm_sweep(%s, 'VALUES (1, 1)')",
    "qdsfm_partition(%s)",
    "qdsfm_mincut(%s, 'VALUES (1, 50), (2, -50)')",
    "(SELECT vertices, edges, incidences, mean_degree FROM qdsfm_summary(%s)) summary",
], ids=lambda call: call.split("qdsfm_")[1].split("(")[0])
def test_every_function_takes_the_name(db, tangle, call):
    create(db, "g", "tangle")
    expected = db.rows(f"SELECT * FROM {call}", ["tangle"])
    assert expected and db.rows(f"SELECT * FROM {call}", ["g"]) == expected


@pytest.mark.parametrize("id_type", ["int", "text", "numeric"])
@pytest.mark.parametrize("edges, options", [
    ("SELECT edge, unnest(members) AS vertex, weight, 0.5 AS theta FROM tangle", "{}"),
    ("SELECT members, weight FROM tangle", '{"theta": 0.5}'),
    ("SELECT members[:2] AS sources, members[2:] AS targets FROM tangle", "{}"),
    ("SELECT members[1] AS source, members[2] AS target, weight FROM tangle", "{}"),
    ("SELECT edge % 40 AS source, members[1] AS target FROM tangle", '{"directed": true}'),
])
def test_every_shape(db, tangle, edges, options, id_type):
    create(db, "g", edges, id_type, options)
    expected = ranks(db, edges, options=json.dumps(json.loads(options) | {"tolerance": 1e-13}))
    assert ranks(db, "g", options='{"tolerance": 1e-13}') == pytest.approx(expected, abs=1e-6)


@pytest.mark.parametrize("id_type", ["bigint", "text", "uuid"])
def test_ids_for_unnamed_edges(db, tangle, id_type):
    edges = "SELECT ARRAY(SELECT lpad(v::text, 32, '0') FROM unnest(members) v) AS members, " \
            "weight FROM tangle ORDER BY tangle.edge "
    create(db, "up", edges + "ASC", id_type)
    create(db, "down", edges + "DESC", id_type)
    assert set(db.rows("TABLE up")) == set(db.rows("TABLE down"))
    db.execute("SELECT qdsfm_fill_hypergraph('up', %s)", [edges])
    assert db.value("SELECT count(*) FROM up_edges") == 180


@pytest.mark.parametrize("id_type, ids", [
    ("smallint", ["-1", "0", "7"]),
    ("integer", ["-1", "0", "7"]),
    ("bigint", [str(-2**63), "0", str(2**63 - 1)]),
    ("numeric", ["0.5", "2", "1" + "0" * 30]),
    ("text", ["{}", "é'\"%s", "a b"]),
    ("varchar", ["a", "bb", "ccc"]),
    ("char(5)", ["a", "ab", "abc"]),
    ("uuid", [str(uuid.UUID(int=i << 100)) for i in (1, 2, 3)]),
    ("date", ["2020-01-01", "2020-01-02", "2020-01-03"]),
    ("mood", ["sad", "fine", "glad"]),
    ("code", ["a", "bb", "ccc"]),
    ("citext", ["a", "Bb", "CCC"]),
])
def test_id_types(db, id_type, ids):
    db.execute("CREATE TYPE mood AS ENUM ('sad', 'fine', 'glad');"
               "CREATE DOMAIN code AS varchar(3) NOT NULL")
    if id_type == "citext":
        db.execute("CREATE EXTENSION citext")
    a, b, c = ids
    db.create_table("source", "edge text, vertex text", [(a, a), (a, b), (b, b), (b, c)])
    db.create_table("seeds", "vertex text", [(a,)])
    db.connection.notices.clear()
    create(db, "g", "source", id_type)
    db.execute("""SELECT qdsfm_fill_hypergraph('g', 'source', '{"replace": true}')""")
    expected = pytest.approx(ranks(db, "source", "seeds"), abs=2e-3)
    assert ranks(db, "g", "seeds") == expected
    assert ranks(db, "g", "seeds", '{"local": true}') == expected
    assert db.connection.notices == []
    db.execute("INSERT INTO g_incidences VALUES (%s, %s)", [c, a])
    assert db.value("SELECT count(*) FROM g_edges") == 3


def test_an_id_too_long_for_its_domain_is_not_cut_short(db):
    db.execute("CREATE DOMAIN code AS varchar(3)")
    with pytest.raises(psycopg2.errors.StringDataRightTruncation):
        create(db, "g", "SELECT 'e' AS edge, 'abcd' AS vertex", "code")


@pytest.mark.parametrize("name", [
    "My Graph", 'a"b', "it's", "a.b", "50%s %1$I", "$$ $body$", "select", "x; --", "back\\slash",
    "é" * 26, "members", "written"])
def test_odd_names(db, name):
    quoted = quote_ident(name, db.connection)
    create(db, quoted)
    assert ranks(db, quoted) == ranks(db, PATH)
    db.execute(f"INSERT INTO {quote_ident(name + '_incidences', db.connection)} VALUES (8, 9)")
    db.execute("SELECT qdsfm_drop_hypergraph(%s)", [quoted])
    assert objects(db) == 0


def test_renames_and_moves(db):
    create(db, "g")
    db.execute("CREATE SCHEMA first_home")
    for number, relation in enumerate(["g"] + [f"g_{part}" for part in PARTS]):
        db.execute(f'ALTER TABLE {relation} RENAME TO "Part {number}";'
                   f'ALTER TABLE "Part {number}" SET SCHEMA first_home')
    db.execute('ALTER SCHEMA first_home RENAME TO "New Home"')
    names = [f'"New Home"."Part {number}"' for number in range(5)]
    assert list(db.row("SELECT * FROM qdsfm_hypergraphs")[:6]) == names + [1]

    # The old name is free again, and the two do not mix.
    create(db, "g")
    db.execute(f"INSERT INTO {names[3]} VALUES (8, 9)")
    db.execute("SELECT qdsfm_fill_hypergraph(%s, 'SELECT 9 AS source, 10 AS target')", [names[0]])
    assert set(ranks(db, names[0])) == {"1", "2", "3", "4", "9", "10"}
    db.execute('SELECT qdsfm_drop_hypergraph(%s); DROP SCHEMA "New Home"', [names[0]])
    assert ranks(db, "g") == ranks(db, PATH)
    db.execute("SELECT qdsfm_drop_hypergraph('g')")
    assert objects(db) == 0


def test_the_search_path_changes_nothing(db):
    """Functions, operators and types of the user's that share a built-in's name go unused."""
    schema = db.value("SELECT current_schema")
    db.execute("""
        CREATE FUNCTION never(bigint, bigint) RETURNS bool RETURN false;
        CREATE OPERATOR = (LEFTARG = bigint, RIGHTARG = bigint, FUNCTION = never);
        CREATE FUNCTION format(text, regclass, text) RETURNS text RETURN 'wrong';
        CREATE FUNCTION min(text) RETURNS text RETURN 'wrong';
        CREATE DOMAIN int8 AS bool; CREATE DOMAIN text AS bool""")
    db.execute(f"SET search_path = {schema}, pg_catalog, public")
    create(db, "g", "SELECT 1 AS source, 2 AS target")
    db.execute("INSERT INTO g_incidences VALUES (1, 3)")
    db.execute("""SELECT qdsfm_fill_hypergraph('g', 'g', '{"replace": true}')""")
    assert sorted(db.rows("SELECT edge, vertex FROM g")) == [(1, 1), (1, 2), (1, 3)]


@pytest.mark.parametrize("analyzed", [False, True])
def test_local_mode_reads_little(db, analyzed):
    create(db, "g", "SELECT v AS edge, ARRAY[v, v + 1, v + 2] AS members "
                    "FROM generate_series(1, 20000) v")
    if analyzed:
        db.execute("ANALYZE g_vertices, g_edges, g_incidences")
    read = """SELECT sum(pg_stat_get_xact_tuples_returned(oid)) FROM pg_class
              WHERE relnamespace = current_schema::regnamespace"""
    db.execute("BEGIN")
    before = db.value(read)
    near = ranks(db, "g", "VALUES (10000)", '{"local": true}')
    assert 0 < db.value(read) - before < 5000
    db.execute("COMMIT")
    assert db.connection.notices == []
    assert near["10000"] == pytest.approx(ranks(db, "g", "VALUES (10000)")["10000"], rel=0.02)


def test_fills_queue_and_readers_do_not(db):
    create(db, "g")
    other = Database(options=f"-c search_path={db.value('SELECT current_schema')},public"
                             " -c lock_timeout=100")
    db.execute("""BEGIN; SELECT qdsfm_fill_hypergraph('g', 'SELECT 7 AS source, 8 AS target',
                                                      '{"replace": true}')""")
    assert set(ranks(other, "g")) == {"1", "2", "3", "4"}
    with pytest.raises(psycopg2.errors.LockNotAvailable):
        other.execute("SELECT qdsfm_fill_hypergraph('g', %s)", [PATH])
    db.execute("COMMIT")
    assert set(ranks(other, "g")) == {"7", "8"}
    other.close()


@pytest.fixture
def owner(admin):
    """An ordinary role, with two databases of its own that have the extension."""
    role = f"owner_{uuid.uuid4().hex}"
    admin.execute(f"CREATE ROLE {role} LOGIN; CREATE ROLE {role}_guest LOGIN")
    for name in (role, f"{role}_copy"):
        admin.execute(f"CREATE DATABASE {name} OWNER {role}")
        database = Database(dbname=name)
        database.execute("CREATE EXTENSION qdsfm")
        database.close()
    yield role
    for name in (role, f"{role}_copy"):
        admin.execute(f"DROP DATABASE {name} WITH (FORCE)")
    admin.execute(f"DROP ROLE {role}, {role}_guest")


def contents(db, name):
    return [sorted(db.rows(f"SELECT t::text FROM {name}{suffix} t"))
            for suffix in ["", *(f"_{part}" for part in PARTS)]]


def create_furnished(db):
    db.execute("CREATE SCHEMA sales")
    create(db, "sales.g")
    db.execute("""UPDATE sales.g_edges SET cut_costs = '{2}', attributes = '{"a": 1}';
                  UPDATE sales.g_info SET metadata = '{"b": 2}';
                  ALTER SCHEMA sales RENAME TO shop""")


def check_still_guarded(db):
    db.execute("INSERT INTO shop.g_incidences VALUES (8, 9)")
    assert db.value("SELECT weight FROM shop.g WHERE vertex = 9") == 1
    with pytest.raises(psycopg2.errors.CheckViolation):
        db.execute("UPDATE shop.g_edges SET cut_costs = '{1,0,1}'")


def test_dump_by_the_owner_and_restore(owner):
    db = Database(user=owner, dbname=owner)
    create_furnished(db)
    dump = subprocess.run(["pg_dump", "-U", owner, "-Fc", owner], capture_output=True, check=True)

    # Only a superuser may comment on the extension.
    subprocess.run(["pg_restore", "-U", owner, "-d", f"{owner}_copy", "--no-comments", "-1"],
                   input=dump.stdout, check=True)
    copy = Database(user=owner, dbname=f"{owner}_copy")
    listing = "SELECT to_jsonb(h) - 'bytes' FROM qdsfm_hypergraphs h"
    assert copy.value(listing) == db.value(listing)
    assert contents(copy, "shop.g") == contents(db, "shop.g")
    assert ranks(copy, "shop.g", "VALUES (1)", '{"local": true}') == \
        ranks(db, "shop.g", "VALUES (1)", '{"local": true}')
    assert copy.connection.notices == []
    check_still_guarded(copy)
    copy.execute("SELECT qdsfm_drop_hypergraph('shop.g'); DROP SCHEMA shop")


def test_drop_extension_leaves_the_data_whole(owner):
    db, superuser = Database(user=owner, dbname=owner), Database(dbname=owner)
    create_furnished(db)
    before = contents(db, "shop.g")
    superuser.execute("DROP EXTENSION qdsfm CASCADE")
    assert contents(db, "shop.g") == before
    check_still_guarded(db)
    superuser.execute("CREATE EXTENSION qdsfm")
    assert db.value("SELECT hypergraph FROM qdsfm_hypergraphs") == "shop.g"


def test_another_role_has_only_what_it_is_granted(owner):
    db, guest = Database(user=owner, dbname=owner), Database(user=f"{owner}_guest", dbname=owner)
    create_furnished(db)
    assert guest.row("SELECT hypergraph, format_version FROM qdsfm_hypergraphs") == ("shop.g", None)
    db.execute(f"GRANT USAGE ON SCHEMA shop TO {owner}_guest;"
               f"GRANT SELECT ON shop.g TO {owner}_guest")
    with pytest.raises(psycopg2.errors.InsufficientPrivilege):
        ranks(guest, "shop.g")
    db.execute(f"GRANT SELECT ON ALL TABLES IN SCHEMA shop TO {owner}_guest")
    assert ranks(guest, "shop.g") == ranks(db, "shop.g")
    for call in ["qdsfm_fill_hypergraph('shop.g', 'shop.g')", "qdsfm_drop_hypergraph('shop.g')"]:
        with pytest.raises(psycopg2.errors.InsufficientPrivilege):
            guest.execute(f"SELECT {call}")
    db.execute("ALTER TABLE shop.g_vertices ENABLE ROW LEVEL SECURITY;"
               "CREATE POLICY low ON shop.g_vertices USING (vertex < 3)")
    assert set(ranks(guest, "shop.g")) == {"1", "2"}
