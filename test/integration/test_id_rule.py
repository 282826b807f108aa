"""Whatever the type of ids and the settings, storing, exporting and importing keep a hypergraph.

Each type lists its ids as the spellings of one value, the printed one first. So what is expected
comes from that list alone, and neither from qdsfm nor from PostgreSQL's equality.
"""

import json
import random
import uuid

import pytest
from psycopg2 import errors

from conftest import Database

TYPES = {
    "smallint": [["-1"], ["0", "-0"], ["7", "007"], ["12", "+12"]],
    "bigint": [[str(-2**63)], ["0"], ["7", " 7"], [str(2**63 - 1)]],
    "numeric": [["0.5", "0.50"], ["2", "2.0", "2.000"], ["100", "1e2"], ["1" + "0" * 30]],
    "float8": [["-0", "0"], ["0.1"], ["0.10000000000000002"], ["1e+100"], ["123456"]],
    "text": [["a"], ["A"], ["a "], ["007"], ["7"], ["é'\"%s\\"]],
    "bpchar": [["a", "a  "], ["ab", "ab "], ["A"], ["7"]],
    "name": [["a"], ["A"], ["b"], ["7"]],
    "bool": [["true", "t"], ["false", "no"]],
    "bytea": [["\\x00"], ["\\x61", "a"], ["\\x5c"], ["\\xff01"]],
    "uuid": [[str(u), u.hex.upper()] for u in (uuid.UUID(int=171 << s) for s in (0, 50, 100))],
    "date": [["2024-01-02"], ["2024-02-01", "1 Feb 2024"], ["0044-03-15 BC"], ["infinity"]],
    "timestamp": [["2024-01-02 03:04:05"], ["2024-02-01 03:04:05.5"], ["2024-02-01 00:00:00"]],
    "interval": [["1 day", "24:00:00"], ["-1 days +02:00:00", "-22:00:00"], ["-1 years -2 mons"]],
    "inet": [["10.0.0.1", "10.0.0.1/32"], ["10.0.0.1/8"], ["::1"]],
    "jsonb": [["1", "1.0"], ['"1"'], ['{"a": 1}', '{"a":1}'], ["[]"]],
    "int[]": [["{1,2}", "{ 1, 2 }"], ["{2,1}"], ["{}"]],
    "numrange": [["[1,2)", "[1.0,2)"], ["[1,2]"], ["empty", "[3,3)"]],
    "sku": [["(1,red)", "(01,red)"], ["(2,)"], ["(,)"]],
    "mood": [["sad"], ["fine"], ["glad"]],
    "code": [["a"], ["bb"], ["ccc"], ["7"]],
    "tenths": [["1.2", "1.20"], ["3", "3.0"], ["-0.5"]],
    "types.citext": [["ANN", "Ann", "ann"], ["Bo", "bo"], ["cy"], ["7"]],
    "email": [["A@x", "a@X"], ["b@x"], ["C@x", "c@x"]],
    "caseless": [["ANN", "Ann", "ann"], ["Bo", "bo"], ["cy"], ["É", "é"]],
    "types.ltree": [["a.b"], ["a.c"], ["a"], ["A"]],
}
SETTINGS = {
    "DateStyle": ["SQL, DMY", "German", "Postgres, MDY"],
    "IntervalStyle": ["sql_standard", "iso_8601", "postgres_verbose"],
    "extra_float_digits": ["0", "-14", "3"],
    "bytea_output": ["escape"],
    "TimeZone": ["Asia/Kathmandu", "America/Lima"],
    "quote_all_identifiers": ["on"],
    "standard_conforming_strings": ["off"],
    "array_nulls": ["off"],
    "transform_null_equals": ["on"],
    "plpgsql.extra_errors": ["all"],
    "plpgsql.variable_conflict": ["use_column", "use_variable"],
    "enable_hashjoin": ["off"],
    "enable_hashagg": ["off"],
    "enable_sort": ["off"],
    "constraint_exclusion": ["on"],
    "default_transaction_isolation": ["repeatable read", "serializable"],
    "search_path": ["public, pg_catalog, pg_temp", "public, types"],
}


@pytest.fixture(scope="module")
def database(admin):
    name = f"test_{uuid.uuid4().hex}"
    admin.execute(f"CREATE DATABASE {name}")
    db = Database(dbname=name)
    db.execute("""
        CREATE EXTENSION qdsfm; CREATE SCHEMA types;
        CREATE EXTENSION citext SCHEMA types; CREATE EXTENSION ltree SCHEMA types;
        CREATE TYPE sku AS (product int, variant text);
        CREATE TYPE mood AS ENUM ('sad', 'fine', 'glad');
        CREATE DOMAIN code AS varchar(3) NOT NULL; CREATE DOMAIN tenths AS numeric(3, 1);
        CREATE DOMAIN email AS types.citext;
        CREATE COLLATION no_case (provider = icu, locale = 'und-u-ks-level2',
                                  deterministic = false);
        CREATE DOMAIN caseless AS text COLLATE no_case""")
    db.close()
    yield name
    admin.execute(f"DROP DATABASE {name} WITH (FORCE)")


@pytest.fixture
def db(database):
    """A connection whose hypergraphs are temporary."""
    db = Database(dbname=database, options="-c client_min_messages=warning")
    yield db
    db.close()


def unsettle(db, draw):
    db.execute("RESET ALL")
    for name, values in SETTINGS.items():
        if draw.random() < 0.5:
            db.execute("SELECT set_config(%s, %s, false)", [name, draw.choice(values)])


def incidences(document):
    listed = [(str(i["edge"]), str(i["node"])) for i in document["incidences"]]
    assert {str(n["node"]) for n in document["nodes"]} == {node for _, node in listed}
    assert {str(e["edge"]) for e in document["edges"]} == {edge for edge, _ in listed}
    return sorted(listed)


def ranks(db, edges):
    return dict(db.rows("""SELECT vertex, round(score * 1e9)::int FROM qdsfm_pagerank(
        %s, options => '{"tolerance": 1e-14}')""", [edges]))


@pytest.mark.parametrize("seed", range(2))
@pytest.mark.parametrize("id_type", TYPES)
def test_the_same_hypergraph_everywhere(db, id_type, seed):
    draw = random.Random(f"{id_type} {seed}")
    ids = TYPES[id_type]
    members = [(edge, vertex) for edge in ids for vertex in draw.sample(ids, 2)]
    rows = [(e, v) for edge, vertex in members for e in edge for v in vertex]
    draw.shuffle(rows)
    expected = sorted((edge[0], vertex[0]) for edge, vertex in members)
    db.create_table("pg_temp.spelt", "edge text, vertex text", rows)
    db.create_table("pg_temp.plain", "edge text, vertex text", expected)
    db.execute(f"CREATE TEMP TABLE typed AS SELECT edge::{id_type}, vertex::{id_type} FROM spelt")
    scores = pytest.approx(ranks(db, "plain"), abs=100)
    document = {"incidences": [{"edge": e, "node": v} for e, v in rows]}

    def export(name):
        unsettle(db, draw)
        return db.value("SELECT qdsfm_export_hif(%s)", [name])

    ways = {
        "filled": f"SELECT qdsfm_fill_hypergraph(qdsfm_create_hypergraph(%(name)s, '{id_type}'),"
                  " 'typed')",
        "as_text": "SELECT qdsfm_fill_hypergraph(qdsfm_create_hypergraph(%(name)s, 'text'),"
                   " 'typed')",
        "converted": f"SELECT qdsfm_fill_hypergraph(qdsfm_create_hypergraph(%(name)s, '{id_type}'),"
                     " 'spelt')",
        "inserted": f"SELECT qdsfm_create_hypergraph(%(name)s, '{id_type}');"
                    "INSERT INTO inserted_incidences SELECT (t).* FROM (SELECT plain::text::typed"
                    " FROM plain) AS rows (t)",
        "imported": f"SELECT qdsfm_import_hif(%(name)s, %(document)s, '{id_type}')",
        "again": f"SELECT qdsfm_import_hif(%(name)s, qdsfm_export_hif('filled'), '{id_type}')",
        "untyped": "SELECT qdsfm_import_hif(%(name)s, qdsfm_export_hif('filled'))",
    }
    for name, statement in ways.items():
        if name == "inserted":
            db.execute("RESET ALL")
        else:
            unsettle(db, draw)
        db.execute(statement, {"name": f"pg_temp.{name}", "document": json.dumps(document)})
        assert incidences(export(name)) == expected, name
        assert ranks(db, name) == scores, name
    assert ranks(db, "typed") == scores

    # Other spellings of what is there change nothing.
    unsettle(db, draw)
    assert db.value("""SELECT qdsfm_fill_hypergraph('filled', 'spelt', '{"replace": true}')""") \
        == len(expected)
    db.execute("INSERT INTO filled_incidences TABLE typed ON CONFLICT DO NOTHING")
    assert incidences(export("filled")) == expected

    db.execute("""SELECT qdsfm_import_hmetis('pg_temp.numbered',
                         qdsfm_export_hmetis('filled', '{"renumber": true}'))""")
    assert sorted(ranks(db, "numbered").values()) == \
        pytest.approx(sorted(ranks(db, "plain").values()), abs=100)

    db.execute("SET default_transaction_isolation = 'read committed'")
    for spelling in (0, -1):
        db.execute("CALL qdsfm_refresh('pg_temp.result', %s)", [db.connection.cursor().mogrify(
            f"SELECT v::{id_type} AS vertex FROM unnest(%s) v",
            [[spellings[spelling] for spellings in ids]]).decode()])
        unsettle(db, draw)
        db.execute("SET default_transaction_isolation = 'read committed'")
    assert db.rows("SELECT target, inserted, deleted FROM qdsfm_refresh_log ORDER BY run") == \
        [("pg_temp.result", len(ids), 0), ("pg_temp.result", 0, 0)]


def test_a_moment_is_the_same_id_in_another_time_zone(db):
    db.execute("""SET TimeZone = 'Asia/Kolkata'; SET DateStyle = 'SQL';
        SELECT qdsfm_fill_hypergraph(qdsfm_create_hypergraph('pg_temp.g', 'timestamptz'),
            $$SELECT now() AS edge, '2024-02-01 12:00+00'::timestamptz AS vertex$$);
        CREATE TEMP TABLE file AS SELECT qdsfm_export_hif('g') AS document;
        SET TimeZone = 'America/Lima';
        SELECT qdsfm_import_hif('pg_temp.h', document, 'timestamptz') FROM file""")
    assert db.value("SELECT vertex = '2024-02-01 12:00+00' FROM h")


def test_the_trigger_stores_the_least_spelling(db):
    db.execute("""SELECT qdsfm_create_hypergraph('pg_temp.g', 'email');
                  INSERT INTO g_incidences VALUES ('e', 'ann'), ('f', 'ANN'), ('g', 'Ann')""")
    assert db.rows("SELECT vertex::text FROM g_vertices") == [("ANN",)]


FILL = """SELECT qdsfm_fill_hypergraph(qdsfm_create_hypergraph('pg_temp.g', %(type)s), format(
              'SELECT 1 AS edge, unnest(%%L::text[]) AS vertex', %(ids)s), '{"replace": true}')"""
IMPORT = """SELECT qdsfm_import_hif('pg_temp.g', jsonb_build_object('incidences', jsonb_agg(
                jsonb_build_object('edge', 1, 'node', id))), %(type)s) FROM unnest(%(ids)s) id"""


@pytest.mark.parametrize("statement", [FILL, IMPORT], ids=["fill", "import"])
@pytest.mark.parametrize("id_type, ids", [
    ("bigint", ["007", "7"]), ("tenths", ["1.21", "1.24"]), ("email", ["Ann", "ann"])])
def test_ids_that_the_type_merges_are_named(db, statement, id_type, ids):
    db.execute(statement, {"type": id_type, "ids": ids})
    (warning,) = db.connection.notices
    assert "taken as one" in warning and all(f'"{id}"' in warning for id in ids)
    assert db.value("SELECT count(*) FROM g") == 1


@pytest.mark.parametrize("statement", [
    FILL, IMPORT, "SELECT qdsfm_import_hmetis('pg_temp.g', E'1 1000\\n1 1000', %(type)s)",
], ids=["fill", "hif", "hmetis"])
def test_an_id_is_never_cut_short(db, statement):
    with pytest.raises(errors.StringDataRightTruncation):
        db.execute(statement, {"type": "code", "ids": ["abcd"]})


def test_costs_come_back_into_a_domain_that_is_not_null(db):
    db.execute("""
        SELECT qdsfm_fill_hypergraph(qdsfm_create_hypergraph('pg_temp.g', 'code'),
                                     'SELECT ARRAY[1, 2] AS members', '{"power": 1}');
        SELECT qdsfm_import_hif('pg_temp.h', qdsfm_export_hif('g'), 'code')""")
    assert db.rows("SELECT power, attributes FROM h_edges") == [(1, None)]


def test_new_edge_numbers_do_not_depend_on_how_floats_print(db):
    db.execute("""
        SELECT qdsfm_create_hypergraph('pg_temp.g', 'float8');
        INSERT INTO g_incidences VALUES (123, 1); SET extra_float_digits = -14;
        SELECT qdsfm_fill_hypergraph('g', 'SELECT 1 AS source, 2 AS target')""")
    assert db.value("SELECT max(edge)::int FROM g_edges") == 124


def test_a_users_text_is_read_in_the_users_style(db):
    db.execute("SET IntervalStyle = sql_standard")
    db.execute(FILL, {"type": "interval", "ids": ["-1 2:00:00"]})
    assert db.value("SELECT extract(epoch FROM vertex) FROM g") == -26 * 3600


def test_a_null_element_never_becomes_a_string(db):
    db.execute("SET array_nulls = off")
    with pytest.raises(errors.NullValueNotAllowed, match="array_nulls"):
        db.execute("""SELECT qdsfm_fill_hypergraph(qdsfm_create_hypergraph('pg_temp.g', 'text[]'),
                          'SELECT ARRAY[1] AS edge, ARRAY[NULL] AS vertex')""")


def test_the_helpers_refuse_what_is_no_id(db):
    for call in "qdsfm_id_text(ROW())", "qdsfm_id_convert('a', 'record')", \
            "qdsfm_id_convert('a', 0::regtype)", "qdsfm_id_convert('a', 1::regtype)":
        with pytest.raises(errors.DatatypeMismatch):
            db.execute(f"SELECT {call}")
    assert db.value("SELECT qdsfm_id_text(ROW(NULL::int))") is None
