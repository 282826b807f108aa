"""The option `local`: the optimum of the whole graph, from reading only a part of it."""

import re

import numpy as np
import pytest

import oracle
from instances import KINDS, store_edges
from lookups import INDEXES, SHAPES, counting_rows, index, store_pairs
from ranking import as_array, cluster, last_run, pagerank, store_seeds
from steps import notices

COUNT = 60
LOCAL = {"local": True, "max_volume": 150}


def ring(kind="undirected", shape="mixed"):
    """Each vertex has an edge with some of the next few."""
    rng = np.random.default_rng(list(kind.encode()))
    makers = list(KINDS.values()) if kind == "mixed" else [KINDS[kind]]
    edges = []
    for i in range(COUNT):
        steps = [0, 1] if shape == "graph" else [0, 1, 2, 3][:rng.integers(2, 5)]
        members = tuple((i + step) % COUNT for step in steps)
        edges.append(makers[i % len(makers)](rng, members, rng.uniform(0.5, 2), 2))
    return edges


def store_indexed(db, edges, shape):
    store_edges(db, edges, shape)
    db.execute("".join(f"CREATE INDEX ON edges {key};" for key in INDEXES[shape]))
    return store_seeds(db, {10: 2, 11: 1}, COUNT)


def assert_optimal(scores, edges, shares):
    """Each expanded vertex has the oracle's score, and its part of what has stopped there."""
    volume, degrees = LOCAL["max_volume"], oracle.degrees(edges, len(shares))
    expected = oracle.pagerank(edges, shares, 0.85, volume)
    found, expanded = as_array(scores, len(shares)), expected > 1e-6
    with_stopped = expected + 0.15 * degrees / volume
    assert found[expanded] == pytest.approx(with_stopped[expanded], abs=1e-5)
    assert degrees[expanded].sum() <= volume and min(scores.values()) > 0

    # The rest has stopped at their neighbours.
    stopped = 1 - expected.sum() - degrees[expanded].sum() / volume
    assert found[~expanded].sum() <= 0.15 * stopped + 1e-5


def check_against_oracle(db, edges, shares, **options):
    scores = pagerank(db, **LOCAL, **options)
    run = last_run(db)
    assert run.converged and 2 < run.edges < len(edges)
    assert_optimal(scores, edges, shares)


def add_edges(db, shape, query):
    """Add edges of two members, from a query for (edge, a, b)."""
    columns = {"incidence": "edge, unnest(ARRAY[a, b])", "arrays": "ARRAY[a, b]", "graph": "a, b"}
    db.execute(f"INSERT INTO edges SELECT {columns[shape]}, 1 FROM ({query}) AS e(edge, a, b)")


def rows_fetched(db, **options):
    """The scores, and how many rows of the table the server fetched to get them."""
    return counting_rows(db, lambda: pagerank(db, **options))


@pytest.mark.parametrize("shape", SHAPES)
def test_shapes_agree_with_the_oracle(db, shape):
    edges = ring(shape=shape)
    check_against_oracle(db, edges, store_indexed(db, edges, shape))
    assert not [notice for notice in db.connection.notices if "WARNING" in notice]


@pytest.mark.parametrize("kind", [*KINDS, "mixed"])
def test_terms_agree_with_the_oracle(db, kind):
    edges = ring(kind)
    check_against_oracle(db, edges, store_indexed(db, edges, "mixed"))


@pytest.mark.parametrize("kind", [*KINDS, "mixed"])
def test_linear_terms_agree_with_the_oracle(db, kind):
    rng = np.random.default_rng(0)
    edges = ring(kind)
    edges[::2] = [KINDS.get(kind, KINDS["theta"])(rng, e.members, 0.01, 1) for e in edges[::2]]
    check_against_oracle(db, edges, store_indexed(db, edges, "mixed"))


def test_arcs_agree_with_the_oracle(db):
    edges = ring(shape="graph")
    arcs = [oracle.DirectedHyperedge(e.members[:1], e.members[1:], e.weight) for e in edges]
    check_against_oracle(db, arcs, store_indexed(db, edges, "graph"), directed=True)


@pytest.mark.parametrize("shape", SHAPES)
def test_any_form_of_input_gives_the_same_bits(db, shape):
    store_indexed(db, ring(shape=shape), shape)
    expected = pagerank(db, **LOCAL)
    settings = last_run(db).settings
    db.execute("""
        CREATE VIEW "a ""view"" %" AS SELECT 1 AS extra, * FROM edges;
        CREATE TABLE shuffled AS SELECT * FROM edges ORDER BY md5(edges::text);
        CREATE TABLE parted (LIKE edges) PARTITION BY RANGE (weight);
        CREATE TABLE light PARTITION OF parted FOR VALUES FROM (0) TO (1);
        CREATE TABLE heavy PARTITION OF parted DEFAULT;
        INSERT INTO parted TABLE edges""")
    index(db, shape, "shuffled")
    index(db, shape, "parted")
    for edges in ['"a ""view"" %"', "shuffled", "parted", "TABLE edges;", "TABLE edges -- end",
                  "/* ; */ SELECT * FROM edges; -- end", "; TABLE edges ;;",
                  "WITH e AS (TABLE edges) SELECT * FROM e", "TABLE light UNION ALL TABLE heavy"]:
        assert pagerank(db, edges, **LOCAL) == expected, edges
    assert pagerank(db, **settings) == expected


@pytest.mark.parametrize("shape", SHAPES)
@pytest.mark.parametrize("id_type, spelling", [
    ("int2", "{}"), ("int8", "{} + 9000000000000000000"), ("numeric", "{} / 4.0"),
    ("text", "{}"), ("text", "'é\"''\\, {{' || {}"), ("varchar(9)", "'v' || {}"),
    ("char(9)", "'v' || {}"), ("uuid", "md5({}::text)"), ("code", "'v' || {}"),
    ("natural_number", "{}"), ("colour", "'c' || {}"), ("date", "'2000-01-01'::date + {}"),
])
def test_id_types(db, shape, id_type, spelling):
    def spell(column):
        return f"({spelling.format(column)})::{id_type}"

    store_indexed(db, ring(shape=shape), shape)
    expected = as_array(pagerank(db, **LOCAL), COUNT)
    columns = {
        "incidence": f'{spell("edge")} AS "Edge", {spell("vertex")} AS "VERTEX"',
        "arrays": f'ARRAY(SELECT {spell("m")} FROM unnest(members) AS m) AS "Members"',
        "graph": f'{spell("source")} AS source, {spell("target")} AS target',
    }
    db.execute(f"""
        CREATE DOMAIN code AS text CHECK (VALUE LIKE 'v%');
        CREATE DOMAIN natural_number AS int CHECK (VALUE >= 0);
        CREATE TYPE colour AS ENUM {tuple(f"c{i}" for i in range(COUNT))};
        CREATE TABLE typed AS SELECT {columns[shape]}, weight FROM edges""")
    db.execute("".join(f"CREATE INDEX ON typed {key};" for key in {
        "incidence": ['("VERTEX")', '("Edge")'], "arrays": ['USING gin ("Members")'],
        "graph": INDEXES["graph"]}[shape]))
    scores = pagerank(db, "typed", f"SELECT {spell('vertex')}, weight FROM seeds", **LOCAL)
    ids = db.rows(f"SELECT {spell('i')}::text AS id FROM generate_series(0, {COUNT - 1}) AS i")
    names = [row.id.rstrip("0").rstrip(".") if id_type == "numeric" else row.id for row in ids]
    assert [scores.get(name, 0) for name in names] == pytest.approx(expected, abs=1e-6)


@pytest.mark.parametrize("shape", SHAPES)
def test_seed_that_the_column_cannot_hold_is_isolated(db, shape):
    store_indexed(db, ring(shape=shape), shape)
    seeds = "VALUES ('10'), ('x'), ('010'), ('99999999999')"
    scores = pagerank(db, seeds=seeds, **LOCAL)
    assert scores["x"] == scores["010"] == scores["99999999999"] > 0 and "11" in scores
    assert "3 vertices" in db.connection.notices[-1]


@pytest.mark.parametrize("shape", SHAPES)
def test_reading_does_not_grow_with_the_table(db, shape):
    store_indexed(db, ring(shape=shape), shape)
    small = rows_fetched(db, **LOCAL)
    add_edges(db, shape, "SELECT i, i, i + 1 FROM generate_series(100, 20000) AS i")
    db.execute("ANALYZE edges")
    assert rows_fetched(db, **LOCAL) == small and small[1] > 0


@pytest.mark.parametrize("shape", SHAPES)
def test_hub_beside_the_cluster_is_not_read_whole(db, shape):
    edges = ring(shape=shape) + [oracle.Hyperedge((10, COUNT))]
    store_edges(db, edges, shape)
    add_edges(db, shape, f"SELECT i, {COUNT}, i FROM generate_series(100, 100099) AS i")
    index(db, shape)
    shares = store_seeds(db, {10: 1}, COUNT + 2)
    scores, fetched = rows_fetched(db, **LOCAL)
    assert last_run(db).incidences < 200 and fetched < 20_000

    # To a hub that is not expanded, one heavy edge is the same as many light ones.
    edges.append(oracle.Hyperedge((COUNT, COUNT + 1), 1000))
    assert_optimal(scores, edges, shares)
    assert scores[str(COUNT)] > 0.01


@pytest.mark.parametrize("shape", SHAPES)
def test_many_light_edges_do_not_make_a_hub(db, shape):
    store_indexed(db, [oracle.Hyperedge((10, 11)), oracle.Hyperedge((11, 12))], shape)
    add_edges(db, shape, "SELECT i, 12, 13 FROM generate_series(100, 30099) AS i")
    db.execute("UPDATE edges SET weight = 1e-4 WHERE ctid > %s::tid",
               ["(0,4)" if shape == "incidence" else "(0,2)"])
    edges = [oracle.Hyperedge((i, i + 1), weight) for i, weight in [(10, 1), (11, 1), (12, 3)]]
    shares = store_seeds(db, {10: 1}, 14)
    assert_optimal(pagerank(db, **LOCAL), edges, shares)


def test_row_order_does_not_decide_what_is_a_hub(db):
    """Only the heavy edge makes vertex 12 a hub, and it is either the first row or the last."""
    store_indexed(db, ring(shape="graph"), "graph")
    add_edges(db, "graph", "SELECT i, 12, i FROM generate_series(100, 3099) AS i")
    db.execute("""UPDATE edges SET weight = CASE target WHEN 100 THEN 1000 ELSE 1e-3 END
                  WHERE target >= 100""")
    results = [(pagerank(db, f"SELECT * FROM edges ORDER BY weight {way}", **LOCAL),
                last_run(db).edges) for way in ["ASC", "DESC"]]
    assert results[0] == results[1]


@pytest.mark.parametrize("shape", SHAPES)
def test_advised_indexes_silence_the_warning(db, shape):
    store_edges(db, ring(shape=shape), shape)
    store_seeds(db, {10: 1}, COUNT)
    column = {"incidence": "vertex", "arrays": "members", "graph": "source"}[shape]
    db.execute(f"""
        CREATE VIEW through AS TABLE edges;
        ALTER TABLE edges RENAME {column} TO "select; --";
        ALTER TABLE edges RENAME TO "My ""Edges" """)
    expected = pagerank(db, "through", **LOCAL)
    advice = re.findall(r"Run (CREATE INDEX .*;)", "".join(db.connection.notices))
    assert len(advice) == len(INDEXES[shape])
    db.execute("".join(advice))
    db.connection.notices.clear()
    assert pagerank(db, "through", **LOCAL) == pytest.approx(expected, abs=1e-3)
    assert not db.connection.notices


def test_partial_index_that_does_not_apply_is_no_index(db):
    store_indexed(db, ring(shape="arrays"), "arrays")
    db.execute("""DROP INDEX edges_members_idx;
                  CREATE INDEX ON edges USING gin (members) WHERE weight > 1""")
    pagerank(db, **LOCAL)
    assert "no index serves" in db.connection.notices[-1]
    db.connection.notices.clear()
    pagerank(db, "SELECT * FROM edges WHERE weight > 1", **LOCAL)
    assert "no index serves" not in "".join(db.connection.notices)


@pytest.mark.parametrize("kind", ["undirected", "mixed"])
def test_conductance_is_cut_over_own_volume(db, kind):
    edges = ring(kind)
    store_indexed(db, edges, "mixed")
    degree = oracle.degrees(edges, COUNT)
    scores = oracle.pagerank(edges, store_seeds(db, {10: 2, 11: 1}, COUNT), 0.85, 150)
    rows = cluster(db, **LOCAL)
    order = sorted(np.flatnonzero(scores > 1e-6), key=lambda i: -scores[i] / degree[i])
    best = min(oracle.cut(edges, set(order[:k]), 2) / degree[order[:k]].sum()
               for k in range(1, len(order) + 1))
    members = [int(row.vertex) for row in rows]
    assert oracle.cut(edges, set(members), 2) / degree[members].sum() == pytest.approx(best)
    assert rows[0].conductance == pytest.approx(best)


def test_component_read_whole_gives_the_global_cluster(db):
    db.load("karate")
    whole = cluster(db, "karate_edges", "VALUES (1)")
    local = cluster(db, "karate_edges", "VALUES (1)", local=True)
    assert {row.vertex for row in local} == {row.vertex for row in whole}
    assert local[0].conductance == pytest.approx(whole[0].conductance)


@pytest.mark.parametrize("max_volume", [500, 5000])
def test_real_graph_meets_the_optimality_conditions_everywhere(db, max_volume):
    db.load("email-eu-core")
    ends = np.array(db.rows("SELECT * FROM email_eu_core_edges WHERE source <> target"))
    degree = np.bincount(ends.ravel())
    for seed in [0, 300, 700]:
        scores = pagerank(db, "email_eu_core_edges", f"VALUES ({seed})", local=True,
                          max_volume=max_volume)
        found = as_array(scores, len(degree))
        p = np.maximum(found - 0.15 * degree / max_volume, 0)
        x = p / np.maximum(degree, 1)
        slope = (p - (np.arange(len(p)) == seed) + degree / max_volume) * 0.15 / 0.85
        np.add.at(slope, ends, x[ends] - x[ends[:, ::-1]])
        assert np.abs(slope[p > 1e-12]).max() < 1e-6 and slope.min() > -1e-6
        whole = pagerank(db, "email_eu_core_edges", f"VALUES ({seed})")
        assert (found <= as_array(whole, len(degree)) + 1e-6).all()


@pytest.mark.parametrize("unit", [1e-59, 1e59])
def test_default_volume_follows_the_weights(db, unit):
    store_indexed(db, ring(shape="graph"), "graph")
    expected = as_array(pagerank(db, local=True), COUNT)
    db.execute("UPDATE edges SET weight = weight * %s", [unit])
    assert as_array(pagerank(db, local=True), COUNT) == pytest.approx(expected, abs=1e-6)


def scans_table(db, edges="edges", seeds="seeds"):
    """Does a local call read any table of this schema but the seeds from end to end?"""
    counter = """SELECT sum(seq_tup_read) FROM pg_stat_xact_user_tables
                 WHERE schemaname = current_schema AND relname <> 'seeds'"""
    db.connection.notices.clear()
    db.execute("BEGIN")
    before = db.value(counter)
    pagerank(db, edges, seeds, **LOCAL)
    scanned = db.value(counter) > before
    db.execute("COMMIT")
    return scanned


PATH = "SELECT i AS source, i + 1 AS target FROM generate_series(1, 300) AS i"
USELESS_INDEXES = {
    "operator class": f"""
        CREATE EXTENSION IF NOT EXISTS intarray;
        CREATE TABLE edges AS SELECT ARRAY[source, target] AS members FROM ({PATH}) AS path;
        CREATE INDEX ON edges USING gin (members gin__int_ops)""",
    "collation": f"""
        CREATE TABLE edges AS SELECT source::text, target FROM ({PATH}) AS path;
        CREATE INDEX ON edges (source COLLATE "C"); CREATE INDEX ON edges (target)""",
    "text operators for citext": f"""
        CREATE EXTENSION IF NOT EXISTS citext;
        CREATE TABLE edges AS SELECT source::text::citext, target::text::citext FROM ({PATH}) AS p;
        CREATE INDEX ON edges (source text_ops); CREATE INDEX ON edges (target)""",
    "no ordering": f"""
        CREATE TABLE edges AS SELECT source::text::xid, target::text::xid FROM ({PATH}) AS path""",
    "one branch only": f"""
        CREATE TABLE low AS {PATH} LIMIT 100; CREATE TABLE high AS {PATH} OFFSET 100;
        CREATE INDEX ON low (source); CREATE INDEX ON low (target);
        CREATE VIEW edges AS TABLE low UNION ALL (TABLE high UNION TABLE low)""",
    "parent only": f"""
        CREATE TABLE edges AS {PATH} LIMIT 100;
        CREATE INDEX ON edges (source); CREATE INDEX ON edges (target);
        CREATE TABLE child (extra int, target int, source int); ALTER TABLE child INHERIT edges;
        INSERT INTO child (source, target) {PATH} OFFSET 100""",
    "one partition only": f"""
        CREATE TABLE edges (source int, target int) PARTITION BY RANGE (source);
        CREATE TABLE low PARTITION OF edges FOR VALUES FROM (0) TO (100);
        CREATE TABLE high PARTITION OF edges DEFAULT; INSERT INTO edges {PATH};
        CREATE INDEX ON low (source); CREATE INDEX ON low (target)""",
}


@pytest.mark.parametrize("case", USELESS_INDEXES)
def test_advice_replaces_an_index_that_cannot_serve(db, case):
    db.execute(USELESS_INDEXES[case])
    assert scans_table(db, seeds="VALUES (100)")
    db.execute("".join(re.findall(r"Run (CREATE INDEX .*;)", "".join(db.connection.notices))))
    db.execute("SET enable_bitmapscan = off; SET enable_indexscan = off")
    assert not scans_table(db, seeds="VALUES (100)") and not db.connection.notices


@pytest.mark.parametrize("parent, child", [
    ("PARTITION BY LIST (source)", "PARTITION OF edges DEFAULT"), ("", "() INHERITS (edges)"),
])
def test_indexes_on_the_children_are_enough(db, parent, child):
    db.execute(f"""
        CREATE TABLE edges (source int, target int) {parent}; CREATE TABLE child {child};
        INSERT INTO child {PATH}; CREATE INDEX ON child (source); CREATE INDEX ON child (target)""")
    assert not scans_table(db, seeds="VALUES (100)") and not db.connection.notices


@pytest.mark.parametrize("edges, fenced", [
    ("TABLE edges LIMIT 1000", True),
    ("SELECT * FROM (TABLE edges OFFSET 1) AS rest", True),
    ("SELECT members, count(*) OVER () / 60.0 AS weight FROM edges", True),
    ("SELECT DISTINCT ON (weight) * FROM edges", True),
    ("SELECT members, count(*) OVER (PARTITION BY members) AS weight FROM edges", False),
    ("SELECT DISTINCT * FROM edges ORDER BY weight", False),
])
def test_query_that_no_index_can_serve(db, edges, fenced):
    store_indexed(db, ring(shape="arrays"), "arrays")
    assert scans_table(db, edges) == fenced
    assert ("NOTICE:  no index can serve" in "".join(db.connection.notices)) == fenced


@pytest.mark.parametrize("edges", ["edges", "barrier"])
@pytest.mark.parametrize("shape, leakproof", [("arrays", False), ("graph", True)])
def test_row_security_that_keeps_indexes_out(db, edges, shape, leakproof):
    store_indexed(db, ring(shape=shape), shape)
    db.execute("""
        CREATE VIEW barrier WITH (security_barrier) AS SELECT * FROM edges WHERE weight > 0;
        ALTER TABLE edges ENABLE ROW LEVEL SECURITY;
        CREATE POLICY some_rows ON edges USING (weight > 0);
        SET ROLE pg_read_all_data""")
    assert scans_table(db, edges) != leakproof
    assert ("is not leakproof" in "".join(db.connection.notices)) != leakproof


@pytest.mark.parametrize("shape", ["graph", "incidence"])
def test_a_vertex_is_explored_once_however_the_seeds_spell_it(db, shape):
    """There are seeds enough for the two spellings to fall in different batches."""
    store_edges(db, [oracle.Hyperedge((i, i + 1)) for i in range(300)], shape)
    db.execute("CREATE EXTENSION IF NOT EXISTS citext")
    for column in ["source", "target"] if shape == "graph" else ["vertex", "edge"]:
        db.execute(f"""ALTER TABLE edges ALTER {column} TYPE citext
                       USING CASE WHEN ctid < '(1,0)' THEN 'v' ELSE 'V' END || {column}""")
    seeds = "SELECT v || i FROM generate_series(0, 300) AS i, unnest('{v,V}'::text[]) AS v"
    scores = pagerank(db, seeds=seeds, local=True, max_volume=1e12, l1_error=1e-6)
    assert last_run(db).incidences == 600
    assert scores == pytest.approx(pagerank(db, seeds=seeds, l1_error=1e-6), abs=1e-6)


def test_edges_may_use_any_spelling_of_a_seed(db):
    db.execute("""CREATE EXTENSION IF NOT EXISTS citext;
                  CREATE TABLE edges AS SELECT '{ann,bo}'::text[] AS members""")
    seeds = "VALUES ('ANN'::citext), ('ann')"
    assert pagerank(db, seeds=seeds, **LOCAL).keys() == {"ANN", "bo"}


def test_hub_with_several_spellings(db):
    db.execute("""
        CREATE EXTENSION IF NOT EXISTS citext;
        CREATE TABLE edges (source citext, target citext);
        INSERT INTO edges SELECT 'hub', i::text FROM generate_series(1, 9000) AS i;
        INSERT INTO edges VALUES ('a', 'b'), ('a', 'HUB');
        CREATE INDEX ON edges (source); CREATE INDEX ON edges (target)""")
    scores, fetched = rows_fetched(db, seeds="VALUES ('a')", **LOCAL)
    assert scores.keys() == {"a", "b", "HUB"} and fetched < 9000


def test_seed_listed_without_an_edge_is_not_absent(db):
    store_indexed(db, ring(shape="incidence"), "incidence")
    db.execute("INSERT INTO edges VALUES (NULL, 99, 1)")
    db.connection.notices.clear()
    assert "99" in pagerank(db, seeds="VALUES (10), (99)", **LOCAL) and not db.connection.notices


def test_columns_that_compare_ids_differently(db):
    db.execute("CREATE TABLE edges AS SELECT interval '1 day' AS source, 'a' AS target")
    pagerank(db, seeds="VALUES ('a')", **LOCAL)
    assert "differ in which ids they call equal" in db.connection.notices[0]


def test_lookups_share_one_snapshot(db):
    """Each lookup deletes the edges, which no later one of the same call may notice."""
    store_indexed(db, ring(shape="graph"), "graph")
    expected = pagerank(db, **LOCAL)
    db.execute("""CREATE FUNCTION wipe() RETURNS bool LANGUAGE sql
                  AS 'DELETE FROM edges; SELECT true'""")
    assert pagerank(db, "SELECT * FROM edges WHERE wipe()", **LOCAL) == expected


def store_baskets(db):
    """Every product is popular, and next to every other."""
    db.execute("""
        CREATE TABLE edges AS SELECT DISTINCT i / 5 AS edge, abs(hashint4(i)) % 200 AS vertex
                              FROM generate_series(0, 49999) AS i;
        CREATE INDEX ON edges (edge); CREATE INDEX ON edges (vertex);
        CREATE TABLE seeds AS SELECT 1 AS vertex""")


def test_the_default_volume_of_a_cluster_grows_to_reach_neighbors(db):
    store_baskets(db)
    members = cluster(db, local=True)
    assert len(members) > 10 and db.connection.notices == []
    volume = last_run(db).settings["max_volume"]
    assert {row.vertex for row in cluster(db, local=True, max_volume=volume)} == {
        row.vertex for row in members}


def test_a_given_volume_that_reaches_no_neighbor_gets_a_warning(db):
    store_baskets(db)
    assert [row.vertex for row in cluster(db, local=True, max_volume=500)] == ["1"]
    (warning,) = db.connection.notices
    assert "only the seeds" in warning and "qdsfm_similar" in warning


@pytest.mark.parametrize("weight", [1e7, 1e15])
def test_the_warning_gives_the_volume_if_it_is_known(db, weight):
    def warnings(**options):
        db.connection.notices.clear()
        cluster(db, local=True, **options)
        return [notice for notice in db.connection.notices if "only the seeds" in notice]

    db.execute(f"""
        CREATE TABLE edges (source, target, weight) AS VALUES (1, 2, 1), (2, 3, {weight});
        CREATE INDEX ON edges (source); CREATE INDEX ON edges (target);
        CREATE TABLE seeds AS SELECT 1 AS vertex""")
    (warning,) = warnings()
    needed = re.findall(r'"max_volume" to (\S+),', warning)
    assert len(needed) == (weight == 1e7)
    for volume in map(float, needed):
        assert not warnings(max_volume=volume) and warnings(max_volume=volume / 2)


def test_a_hub_is_not_read_just_to_reach_it(db):
    store_pairs(db, "graph", "SELECT 0, generate_series(1, 300000)")
    members, fetched = counting_rows(db, lambda: cluster(db, seeds="VALUES (1)", local=True))
    assert [row.vertex for row in members] == ["1"] and fetched < 60_000
    (warning,) = db.connection.notices
    assert "only the seeds" in warning and '"max_volume" to' not in warning


@pytest.mark.parametrize("shape", SHAPES)
def test_a_popular_neighbor_is_scored_without_being_read(db, shape):
    """Vertex 1 shares half of its edges with vertex 2."""
    store_pairs(db, shape, """
        SELECT 1, CASE WHEN i <= 50 THEN 2 ELSE 100 + i END FROM generate_series(1, 100) AS i
        UNION ALL SELECT 2, generate_series(1000, 300000)""")
    scores, fetched = rows_fetched(db, seeds="VALUES (1)", local=True)
    whole = pagerank(db, seeds="VALUES (1)", l1_error=1e-4)
    assert sorted(scores, key=scores.get)[-2:] == ["2", "1"] and fetched < 150_000
    assert whole["2"] / 4 < scores["2"] < whole["2"]
    assert len(notices(db, "far from", f"sum to {sum(scores.values()):.2f}", 'Raise "max')) == 1

    # For its degree, the hub is the furthest of all.
    scores = pagerank(db, seeds="VALUES (1)", local=True, discount=1)
    assert min(scores, key=scores.get) == "2"


def test_a_search_that_has_to_read_everything_gives_the_whole_scores(db):
    store_pairs(db, "incidence",
                "SELECT abs(hashint4(i)) % 3000, i % 70 FROM generate_series(1, 40000) i")
    scores = pagerank(db, seeds="VALUES (100)", local=True, discount=0.5)
    assert "max_volume" not in last_run(db).settings and not db.connection.notices
    assert scores == pytest.approx(pagerank(db, seeds="VALUES (100)", discount=0.5), abs=1e-6)


@pytest.mark.parametrize("shape", SHAPES)
def test_without_an_index_the_table_is_read_once_for_the_same_scores(db, shape):
    store_pairs(db, shape, "SELECT i, i + 1 + i % 3 FROM generate_series(1, 60000) AS i")
    expected = pagerank(db, seeds="VALUES (500)", **LOCAL)
    db.execute("ALTER TABLE edges RENAME TO old; CREATE TABLE edges AS TABLE old; ANALYZE edges")
    scores, fetched = rows_fetched(db, seeds="VALUES (500)", **LOCAL)
    assert scores == pytest.approx(expected, abs=1e-6) and last_run(db).edges == 60000
    assert fetched == db.value("SELECT count(*) FROM edges")


def test_a_table_that_would_not_fit_is_not_read_whole(db):
    db.execute("""CREATE TABLE edges AS
                  SELECT i AS source, i + 1 AS target FROM generate_series(1, 100000) AS i;
                  ANALYZE edges; SET qdsfm.max_memory = '2MB'""")
    assert len(pagerank(db, seeds="VALUES (500)", **LOCAL)) > 3 and last_run(db).edges < 100


def test_seeds_with_nowhere_to_go_get_no_warning(db):
    db.execute("""
        CREATE TABLE edges (source, target) AS VALUES (1, 2), (3, 1);
        CREATE INDEX ON edges (source); CREATE INDEX ON edges (target);
        CREATE TABLE seeds AS VALUES (1), (2)""")
    assert set(pagerank(db, local=True, directed=True)) == {"1", "2"}
    assert [notice for notice in db.connection.notices if "random surfer" not in notice] == []
