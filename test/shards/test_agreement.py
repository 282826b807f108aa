"""A sharded call answers as the same call does on one server."""

import pytest

import datasets
from cluster import SHARDED

INCIDENCE = "SELECT edge, vertex FROM drawn"
SHAPES = {
    "incidence": (INCIDENCE, "edge", {}),
    "weights": ("SELECT edge, vertex, edge / 30.0 AS weight FROM drawn", "edge", {}),
    "arrays": ("SELECT array_agg(vertex) AS members FROM drawn GROUP BY edge", "members", {}),
    "graph": ("SELECT edge / 2 AS source, vertex AS target FROM drawn", "target", {}),
    "directed graph": (
        "SELECT edge / 2 AS source, vertex AS target FROM drawn", "source", {"directed": True},
    ),
    "directed arrays": (
        """
        SELECT array_agg(vertex) FILTER (WHERE place = 1) AS sources,
               array_agg(vertex) FILTER (WHERE place > 1) AS targets
        FROM drawn GROUP BY edge""",
        "sources", {},
    ),
    "linear": (INCIDENCE, "edge", {"power": 1}),
    "theta": (INCIDENCE, "edge", {"theta": 0.5}),
    "mixed powers": ("SELECT edge, vertex, 1 + mod(edge, 2) AS power FROM drawn", "edge", {}),
}


@pytest.mark.parametrize("shape", SHAPES)
def test_shapes_and_costs(cluster, shape):
    query, key, options = SHAPES[shape]
    cluster.generate()
    cluster.distribute(query, key=key)
    cluster.assert_same_solution(**options)


def test_text_ids(cluster):
    # Some look like integers, and some need quoting or more than ASCII.
    name = "CASE WHEN vertex < 10 THEN vertex::text ELSE 'é''\\ ' || vertex END"
    cluster.generate()
    cluster.rows(f"ALTER TABLE vertices ALTER vertex TYPE text USING {name}")
    cluster.distribute(f"SELECT 'e' || edge AS edge, {name} AS vertex FROM drawn")
    cluster.assert_same_solution()


def test_ids_whose_text_depends_on_settings(cluster):
    moment = "timestamptz '2020-01-01 00:00+00' + vertex * interval '1 day'"
    cluster.generate()
    cluster.rows(f"ALTER TABLE vertices ALTER vertex TYPE timestamptz USING {moment}")
    cluster.distribute(f"SELECT edge, {moment} AS vertex FROM drawn", places=(0, None, 2))
    cluster.rows("SET DateStyle = German; SET TimeZone = 'Asia/Tokyo'")
    cluster.assert_same_solution()


@pytest.mark.parametrize("places", [(0,), (None, None), (None, 1, None, 2), (0, 0, 1)], ids=str)
def test_local_and_foreign_partitions(cluster, places):
    cluster.generate()
    cluster.distribute(INCIDENCE, places)
    cluster.assert_same_solution()

    shards = cluster.rows("SELECT * FROM qdsfm_last_shards() ORDER BY partition")
    assert len(shards) == len(places)
    for p, (shard, place) in enumerate(zip(shards, places)):
        held = cluster.row(f"SELECT count(DISTINCT vertex) AS vertices, count(*) FROM part{p}")
        assert (shard.partition, shard.vertices, shard.incidences) == (f"work.part{p}", *held)
        if place is None:
            assert (shard.server, shard.bytes_sent, shard.memory_bytes) == (None, None, None)
        else:
            assert shard.server == f"s{place}"
            assert 0 < shard.bytes_sent <= shard.rounds * (8 + 16 * shard.vertices)
    cluster.assert_shards_end()


def test_sub_partitions_and_empty_shards(cluster):
    cluster.generate()
    cluster.rows(
        f"""
        CREATE TABLE whole AS {INCIDENCE};
        CREATE TABLE edges (LIKE whole) PARTITION BY RANGE (edge);
        CREATE TABLE low PARTITION OF edges FOR VALUES FROM (0) TO (30) PARTITION BY HASH (edge)"""
    )
    cluster.add_partition("low0", "low", "FOR VALUES WITH (MODULUS 2, REMAINDER 0)", 0)
    cluster.add_partition("low1", "low", "FOR VALUES WITH (MODULUS 2, REMAINDER 1)", None)
    cluster.add_partition("high", "edges", "FOR VALUES FROM (30) TO (100)", 1)
    cluster.add_partition("empty_there", "edges", "FOR VALUES FROM (100) TO (200)", 2)
    cluster.add_partition("empty_here", "edges", "FOR VALUES FROM (200) TO (300)", None)
    cluster.rows("INSERT INTO edges TABLE whole")
    cluster.assert_same_solution()
    empty = cluster.rows("SELECT partition FROM qdsfm_last_shards() WHERE edges = 0 ORDER BY 1")
    assert empty == [("work.empty_here",), ("work.empty_there",)]


def test_remote_names(small):
    small.shards[1].rows(
        """
        CREATE SCHEMA "Far ""away"; ALTER TABLE part1 RENAME vertex TO "Who's";
        ALTER TABLE part1 RENAME edge TO vertex; ALTER TABLE part1 RENAME TO "a.b\\";
        ALTER TABLE "a.b\\" SET SCHEMA "Far ""away" """
    )
    small.rows(
        """
        ALTER FOREIGN TABLE part1 OPTIONS (schema_name 'Far "away', table_name 'a.b\\'),
            ALTER vertex OPTIONS (column_name 'Who''s'),
            ALTER edge OPTIONS (column_name 'vertex')"""
    )
    small.assert_same_solution()
    small.shards[1].rows('DROP SCHEMA "Far ""away" CASCADE')


def test_extension_in_another_schema(bare_database, small):
    bare_database.rows(
        """
        CREATE SCHEMA "Odd one"; CREATE EXTENSION qdsfm SCHEMA "Odd one";
        CREATE SCHEMA work; CREATE TABLE work.part1 (edge int, vertex int)"""
    )
    small.rows("ALTER SERVER s1 OPTIONS (SET dbname 'bare')")
    small.rows("DELETE FROM edges; INSERT INTO edges TABLE whole")
    assert bare_database.rows("TABLE work.part1")
    small.assert_same_solution()


def both(cluster, call, **options):
    """The rows of a call on one server, and sharded."""
    query = f"SELECT * FROM {call} AS result ORDER BY result"
    single = cluster.rows(query, "whole", options)
    sharded = cluster.rows(query, "edges", {**options, **SHARDED})
    assert len(single) == len(sharded) > 0
    return zip(single, sharded)


@pytest.mark.parametrize("seeds", ["'VALUES (3), (7)'", "NULL"])
def test_pagerank(small, seeds):
    pairs = both(small, f"qdsfm_pagerank(%s, {seeds}, 0.5, %s)", l1_error=1e-4)
    assert sum(abs(single.score - sharded.score) for single, sharded in pairs) <= 2e-4


@pytest.fixture
def groups(cluster):
    """Three groups of ten vertices, two labelled in each; a few edges across; and an island."""
    cluster.generate()
    cluster.distribute(
        """
        SELECT edge, CASE WHEN edge > 42 THEN vertex ELSE 10 * mod(edge, 3) + vertex / 3 END
            AS vertex
        FROM drawn UNION VALUES (100, 100), (100, 101)"""
    )
    cluster.rows(
        """
        CREATE TABLE known AS
        SELECT vertex, vertex / 10 AS label FROM vertices WHERE mod(vertex, 5) = 0"""
    )
    return cluster


@pytest.mark.parametrize("readout", ["vertex", "edge_mean", "edge_vote"])
def test_labels(groups, readout):
    pairs = list(both(groups, "qdsfm_ssl(%s, 'known', 1, %s)", readout=readout, tolerance=1e-6))
    assert {single.label for single, _ in pairs} == {"0", "1", "2", None}
    for single, sharded in pairs:
        assert (sharded.vertex, sharded.label, sharded.given) == single[:2] + (single.given,)
        assert sharded.score == pytest.approx(single.score, abs=0.01)


def test_label_scores(groups):
    for single, sharded in both(groups, "qdsfm_ssl_scores(%s, 'known', 1, %s)", tolerance=1e-6):
        assert sharded == pytest.approx(single, abs=0.01)


def test_blend(groups):
    """What shards can gather is what one server gathers, so the same blend gives the same rows."""
    groups.rows("CREATE TABLE many AS SELECT vertex, vertex / 10 FROM vertices WHERE vertex < 27")
    options = {"beta": 1, "tolerance": 1e-9}
    groups.rows("SELECT FROM qdsfm_ssl('edges', 'many', NULL, %s)", {**options, **SHARDED})
    assert [row.evidence for row in groups.rows("SELECT * FROM qdsfm_last_fit()")] == [
        "spread", "edge_vote", "clique_unbalanced", "clique", "membership", "vote", "nearest",
        "diffusion", "relay", "blend", "guessing"]
    settings = groups.row("SELECT * FROM qdsfm_last_run()").settings
    options.update({key: settings[key] for key in ("readout", "normalize", "blend")})

    # Labels that are equally near may tie in another order.
    options["blend"]["weights"].pop("nearest", None)
    pairs = list(both(groups, "qdsfm_ssl_scores(%s, 'many', NULL, %s)", **options))
    assert max(single.score for single, _ in pairs) > 0.5
    for single, sharded in pairs:
        assert sharded == pytest.approx(single, abs=0.01)


def test_evaluation(groups):
    settings = {"beta": 1, "readout": "edge_mean", "tolerance": 1e-4}
    query = "SELECT accuracy FROM qdsfm_evaluate(%s, 'known', %s) WHERE chosen"
    single = groups.row(query, "whole", settings)
    assert groups.row(query, "edges", {**settings, **SHARDED}) == single
    assert single.accuracy > 0.5


def test_dblp(cluster):
    try:
        tables = datasets.load(cluster.coordinator.connection, "dblp-coauthorship")
    except datasets.MissingDataset as missing:
        pytest.skip(str(missing))
    cluster.distribute(f"TABLE {tables['incidence']}")
    cluster.rows(
        f"""
        CREATE TABLE vertices AS
        SELECT vertex, CASE label WHEN (SELECT min(label) FROM {tables['labels']}) THEN 1 ELSE -1
            END AS value
        FROM {tables['labels']} JOIN {tables['splits']} USING (vertex) WHERE split = 1"""
    )
    cluster.assert_same_solution(tolerance=1e-5)
