"""A shard's values are read as the foreign table declares them, as postgres_fdw would."""

import json

import psycopg2.errors
import pytest

from cluster import SHARDED

FOLDED = "COLLATION work.folded (provider = icu, locale = 'und-u-ks-level2', deterministic = false)"
UUID = "A0EEBC99-9C0B-4EF8-BB6D-6BB9BD380A11"
MOMENT = "2020-01-02 23:30+00"

# The remote type, the declared one, a remote value, and the same vertex in a local partition.
CASES = [
    ("text", "uuid", UUID, UUID),
    ("text", "int", "007", "7"),
    ("int2", "int8", "7", "7"),
    ("text", "work.label", "007", "7"),
    ("numeric", "numeric(4, 1)", "1.26", "1.3"),
    ("numeric", "work.tenths", "1.26", "1.3"),
    ("numeric", "text", "1.50", "1.50"),
    ("float4", "float8", "0.1", "0.1"),
    ("float8", "numeric", "0.30000000000000004", "0.30000000000000004"),
    ("bool", "text", "true", "t"),
    ("char(4)", "text", "ab", "ab  "),
    ("text", "char(4)", "ab ", "ab"),
    ("text", "date", "01/02/2020", "2020-02-01"),
    ("date", "text", "2020-02-01", "2020-02-01"),
    ("timestamptz", "date", MOMENT, "2020-01-02"),
    ("timestamptz", "timestamptz(0)", "2020-01-02 23:30:00.2+00", MOMENT),
    ("timestamp", "timestamptz", "2020-01-03 08:30", MOMENT),
    ("text", "interval", "-1 2:00:00", "-26:00:00"),
    ("text", "work.colour", "red", "red"),
    ("text", "text COLLATE work.folded", "ann", "Ann"),
]


def create_edges(cluster, remote, declared, remote_rows, local_rows):
    """The edges 1 and 3 lie on a shard, and 2 lies here."""
    cluster.shards[0].rows(f"CREATE TABLE far (edge int, {remote})")
    cluster.rows(
        f"""
        CREATE TABLE edges (edge int, {declared}) PARTITION BY LIST (edge);
        CREATE FOREIGN TABLE far PARTITION OF edges FOR VALUES IN (1, 3) SERVER s0;
        CREATE TABLE near PARTITION OF edges FOR VALUES IN (2)"""
    )
    for row in remote_rows:
        cluster.shards[0].rows("INSERT INTO far VALUES %s", row)
    for row in local_rows:
        cluster.rows("INSERT INTO near VALUES %s", row)


def vertices(cluster, options):
    query = "SELECT vertex FROM qdsfm_pagerank('edges', options => %s) ORDER BY 1"
    return [row.vertex for row in cluster.rows(query, options)]


def array_of(declared):
    kind, collate, collation = declared.partition(" COLLATE ")
    return f"{kind}[]{collate}{collation}"


@pytest.mark.parametrize("in_arrays", [False, True])
@pytest.mark.parametrize("remote, declared, there, here", CASES)
def test_conversions(cluster, remote, declared, there, here, in_arrays):
    cluster.shards[0].rows(f"CREATE {FOLDED}")
    cluster.rows(
        f"""
        CREATE {FOLDED}; CREATE TYPE colour AS ENUM ('red');
        CREATE DOMAIN label AS int; CREATE DOMAIN tenths AS numeric(4, 1)"""
    )
    if in_arrays:
        create_edges(cluster, f"members {remote}[]", f"members {array_of(declared)}",
                     [(1, f'{{"{there}"}}')], [(2, f'{{"{here}"}}')])
    else:
        create_edges(cluster, f"vertex {remote}", f"vertex {declared}", [(1, there)], [(2, here)])
    cluster.rows(
        """
        SET TimeZone = 'Asia/Tokyo'; SET DateStyle = German; SET IntervalStyle = sql_standard;
        SET extra_float_digits = -3; SET quote_all_identifiers = on;
        SET standard_conforming_strings = off"""
    )
    plain = vertices(cluster, {})
    assert vertices(cluster, SHARDED) == plain and len(plain) == 1
    assert not cluster.coordinator.connection.notices


def test_a_remote_view_runs_under_the_settings_of_postgres_fdw(cluster):
    create_edges(cluster, "vertex timestamptz", "vertex text", [(1, MOMENT)], [])
    cluster.shards[0].rows("CREATE VIEW days AS SELECT edge, vertex::date::text FROM far")
    cluster.rows(
        """
        ALTER FOREIGN TABLE far OPTIONS (table_name 'days');
        ALTER SERVER s0 OPTIONS (ADD options '-c TimeZone=Asia/Seoul -c DateStyle=SQL');
        SET TimeZone = 'Asia/Tokyo'; SET DateStyle = German"""
    )
    assert vertices(cluster, SHARDED) == vertices(cluster, {}) == ["2020-01-02"]


def test_a_remote_collation_does_not_count(cluster):
    cluster.shards[0].rows(f"CREATE {FOLDED}")
    create_edges(cluster, "vertex text COLLATE folded", "vertex text", [(1, "a"), (1, "A")], [])
    assert vertices(cluster, SHARDED) == vertices(cluster, {}) == ["A", "a"]


def test_weights_are_converted_too(cluster):
    create_edges(cluster, "vertex int, weight text", "vertex int, weight numeric(2, 0)",
                 [(1, 1, "2.6"), (1, 2, "3.4")], [(2, 2, 1), (2, 3, 1)])
    cluster.rows("CREATE TABLE whole AS TABLE edges; CREATE TABLE vertices AS VALUES (1, 1)")
    cluster.assert_same_solution()


def test_a_value_that_the_declared_type_refuses(cluster):
    create_edges(cluster, "vertex text", "vertex int", [(1, "seven")], [])
    with pytest.raises(psycopg2.errors.InvalidTextRepresentation, match="on server s0: .*seven"):
        vertices(cluster, SHARDED)


def test_a_collation_that_the_shard_lacks(cluster):
    cluster.rows(f"CREATE {FOLDED}")
    create_edges(cluster, "vertex text", "vertex text COLLATE folded", [(1, "a")], [(2, "A")])
    assert vertices(cluster, SHARDED) == ["A"]
    (warning,) = cluster.coordinator.connection.notices
    assert 'on server s0: it lacks the type or collation of column "vertex"' in warning

    cluster.shards[0].rows("INSERT INTO far VALUES (3, 'A')")
    with pytest.raises(psycopg2.errors.DatatypeMismatch, match='two spellings of vertex "A"'):
        vertices(cluster, SHARDED)


def test_another_input_may_use_any_spelling_that_a_shard_has(cluster):
    create_edges(cluster, "vertex interval", "vertex interval", [(1, "1 day"), (3, "24:00")], [])
    query = "SELECT vertex FROM qdsfm_pagerank('edges', $$VALUES ('24:00:00')$$, options => %s)"
    assert cluster.rows(query, SHARDED) == cluster.rows(query, {}) == [("1 day",)]


@pytest.mark.parametrize("key, warns", [
    ("edge", False), ('edge COLLATE "C"', True), ("edge text_pattern_ops", True),
])
def test_a_partition_key_that_splits_spellings(cluster, key, warns):
    cluster.rows(
        f"""
        CREATE {FOLDED};
        CREATE TABLE edges (edge text COLLATE folded, vertex int) PARTITION BY RANGE ({key});
        CREATE TABLE rest PARTITION OF edges DEFAULT;
        INSERT INTO edges VALUES ('e', 1), ('E', 2)"""
    )
    vertices(cluster, SHARDED)
    assert ("compares edges differently" in str(cluster.coordinator.connection.notices)) == warns


def test_doubts_of_all_shards_are_told_once(cluster):
    cluster.distribute(
        """
        SELECT edge, vertex FROM unnest('{"", " ", None, e, f, g}'::text[]) AS edge,
                                 unnest('{NaN, v, NULL}'::text[]) AS vertex""",
        (0, 1, None),
    )
    notices = cluster.coordinator.connection.notices
    vertices(cluster, {})
    vertices(cluster, SHARDED)
    assert notices[:2] == notices[2:]
    assert "skipped 6 NULL ids" in notices[0] and "4 ids in argument" in notices[1]


SETTINGS = ["UTC", "ISO", "postgres", "pg_catalog"]


@pytest.mark.parametrize("types, collations, settings", [
    (["int"], [""], SETTINGS),
    (["int"] * 2, [""], SETTINGS),
    (["int"] * 20, [""] * 20, SETTINGS),
    (["int"] * 2, [""] * 2, ["UTC"]),
    (["date"] * 2, [""] * 2, ["Nowhere", *SETTINGS[1:]]),
    ([1, 2], [""] * 2, SETTINGS),
])
def test_malformed_declarations(cluster, types, collations, settings):
    with pytest.raises(psycopg2.Error, match="invalid (declaration|value)"):
        load(cluster, types, collations, settings)


@pytest.mark.parametrize("name", ["internal", "record", "", "a.b.c.d", "int; SELECT 1", "no.such"])
def test_names_that_are_no_type_or_collation_are_ignored(cluster, name):
    assert load(cluster, [name] * 2, [name] * 2, SETTINGS)


def load(cluster, types, collations, settings):
    options = dict(declared_types=types, declared_collations=collations, declared_settings=settings)
    return cluster.rows(
        """
        SELECT qdsfm_shard_load('SELECT 1 AS edge, 2 AS vertex', extversion, %s)
        FROM pg_extension WHERE extname = 'qdsfm'""",
        json.dumps(options),
    )


def test_names_are_printed_under_the_search_path_of_postgres_fdw(cluster):
    cluster.shards[0].rows("CREATE TABLE public.named ()")
    try:
        create_edges(cluster, "vertex regclass", "vertex text", [(1, "public.named")], [])
        assert vertices(cluster, SHARDED) == vertices(cluster, {}) == ["public.named"]
    finally:
        cluster.shards[0].rows("DROP TABLE public.named")
