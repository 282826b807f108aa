"""The option `local` for distances, paths and similar items, against the calls that read it all."""

import numpy as np
import pytest
from psycopg2.extras import Json

from lookups import SHAPES, counting_rows, index, store_pairs
from ranking import last_run
from steps import LENGTHS, grid, notices

LINE = "SELECT i, i + 1 FROM generate_series(1000000, 1100000) AS i"


def rows(db, function, *arguments, **options):
    return db.rows(f"SELECT * FROM qdsfm_{function}('edges', {'%s, ' * len(arguments)}%s)",
                   [*arguments, Json(options)])


def listed(vertices):
    return f"SELECT unnest(ARRAY{[int(v) for v in vertices]})"


def read_for_the_same(db, function, *arguments, **options):
    """The incidences that a local call reads, to give the rows and notices of a whole one."""
    answers = []
    for local in False, True:
        db.connection.notices.clear()
        answers.append((rows(db, function, *arguments, local=local, **options),
                        list(db.connection.notices)))
    assert answers[1] == answers[0], (function, arguments, options)
    return last_run(db).incidences


def store_random(db, rng, shape, weighted):
    """Sparse, with popular vertices, repeats, a few large edges and weights that tie."""
    def some(most):
        return (400 * rng.random(rng.integers(1, most + 1)) ** 1.6).astype(int).tolist()

    made = [(some(2), some(12 if e % 40 == 0 else 2), float(rng.choice([0, .1, .2, .3, .7, 1, 3])))
            for e in range(330)]
    db.create_table("made", "edge int, sources int[], targets int[], weight float8",
                    [(e, *edge) for e, edge in enumerate(made + made[::15])])
    columns = {
        "incidence": "edge, unnest(sources || targets) AS vertex",
        "roles": """edge, unnest(sources || targets) AS vertex,
                    unnest(array_fill('source'::text, ARRAY[cardinality(sources)])) AS role""",
        "arrays": "sources || targets AS members",
        "sides": "'e' || edge AS edge, sources, targets",
        "mixed": "sources, targets[2:] AS targets, targets[:edge % 2] AS members",
        "graph": "sources[1] AS source, unnest(targets) AS target",
    }
    db.execute(f"CREATE TABLE edges AS SELECT {columns[shape]}{', weight' * weighted} FROM made")
    index(db, "incidence" if shape == "roles" else shape)


@pytest.mark.parametrize("weighted", [False, True])
@pytest.mark.parametrize("shape, directed", [
    *((shape, False) for shape in [*SHAPES, "roles", "sides", "mixed"]), ("graph", True)])
def test_chains_are_those_of_the_whole_graph(db, shape, directed, weighted):
    rng = np.random.default_rng([*shape.encode(), directed, weighted])
    store_random(db, rng, shape, weighted)
    db.execute("SET client_min_messages = warning")
    whole, shares = db.value("SELECT incidences FROM qdsfm_summary('edges')"), []
    for turn in range(120):
        limits = {"max_hops": int(rng.choice([0, 1, 2, 3, 5, 20, 2000])),
                  "max_distance": float(rng.choice([0, 0.3, 1, 4, 12])),
                  "max_edge_size": int(rng.integers(2, 6))}
        options = {key: value for key, value in limits.items() if rng.random() < 0.35}
        options.update(length=LENGTHS[turn % 3], directed=directed)
        seeds, subjects = (listed(rng.integers(400, size=rng.choice([1, 1, 4]))) for _ in range(2))
        shares.append(read_for_the_same(db, "paths", seeds, subjects, **options) / whole)
        read_for_the_same(db, "distances", seeds, **options)
    assert np.median(shares) < 0.25 < max(shares)


def test_the_ties_of_a_grid_fall_the_same_way(db):
    grid(db, 60)
    index(db, "graph")
    ends = [f"SELECT cell({x}, {y})" for x, y in [(20, 20), (27, 29)]]
    assert read_for_the_same(db, "paths", *ends) < 2000


def test_ids_of_other_types_and_spellings(db):
    db.execute("""
        CREATE EXTENSION IF NOT EXISTS citext;
        CREATE TABLE edges (edge citext, vertex citext);
        INSERT INTO edges VALUES ('Карта', 'Zoë'), ('Карта', 'bo'), ('tel', 'BO'), ('TEL', '花子'),
                                 ('x', '花子'), ('x', '7'), ('y', 'far'), ('y', 'off')""")
    index(db, "incidence")
    assert read_for_the_same(db, "paths", "VALUES ('zoë'::citext)", "VALUES (7), (8)") == 6
    assert notices(db, "1 vertex", '"subjects"')
    assert read_for_the_same(db, "distances", "VALUES (7)", max_hops=2) == 4


@pytest.mark.parametrize("shape", SHAPES)
def test_a_hub_on_the_way_is_not_read(db, shape):
    """Vertex 0 is the hub.  Both 1 and 2 are next to it, and a tail leads on from 2 to -5."""
    store_pairs(db, shape, """SELECT 0, generate_series(1, 100000)
                              UNION ALL VALUES (2, -1), (-1, -2), (-2, -3), (-3, -4), (-4, -5)""")
    for seed, subject, steps in (1, 2, 2), (1, -5, 7), (-5, 1, 7), (0, -5, 6), (-5, 0, 6):
        found, fetched = counting_rows(db, lambda: rows(
            db, "paths", f"VALUES ({seed})", f"VALUES ({subject})", local=True))
        assert found[-1].step == steps and fetched < 1000
    assert not db.connection.notices


def test_direction_spares_the_edges_into_a_hub(db):
    store_pairs(db, "graph", "SELECT generate_series(1, 100000), 0 UNION ALL VALUES (0, -1)")
    found, fetched = counting_rows(db, lambda: rows(
        db, "distances", "VALUES (7), (-1)", local=True, directed=True))
    assert [row.vertex for row in found] == ["-1", "0", "7"] and fetched < 10
    assert not db.connection.notices


@pytest.mark.parametrize("function, arguments, options", [
    ("distances", ["VALUES (99999)"], {"max_edge_size": 50}),
    ("similar", ["VALUES (99999)", 3], {})])
def test_a_giant_edge_is_not_read_whole(db, function, arguments, options):
    """Edge 2 has many rows, but only two members."""
    db.execute("""CREATE TABLE edges (edge, vertex) AS
                  SELECT 1, generate_series(1, 200000)
                  UNION ALL SELECT 2, unnest('{99999,-1}'::int[]) FROM generate_series(1, 500)
                  UNION ALL SELECT i / 2, -i FROM generate_series(100, 200000) AS i""")
    index(db, "incidence")
    found, fetched = counting_rows(
        db, lambda: rows(db, function, *arguments, local=True, **options))
    assert found[0].vertex == "-1" and fetched < 15000 and not db.connection.notices
    assert len(found) == len(rows(db, function, *arguments, **options))


def test_an_edge_with_a_list_of_costs_is_not_cut_short(db):
    db.execute("""CREATE TABLE edges (edge, vertex, cut_costs) AS
                  SELECT 1, generate_series(1, 1000), array_fill(1, '{999}')
                  UNION ALL VALUES (2, 1, NULL::int[]), (2, -1, NULL)""")
    index(db, "incidence")
    assert read_for_the_same(db, "distances", "VALUES (1)", max_edge_size=3) == 2


@pytest.mark.parametrize("shape", SHAPES)
@pytest.mark.parametrize("function, arguments", [
    ("distances", ["VALUES (1000000)"]), ("paths", ["VALUES (1000000)", "VALUES (1100000)"]),
    ("similar", ["SELECT generate_series(1000000, 1002000)", 2])])
def test_a_search_that_grows_too_dear_reads_everything(db, shape, function, arguments):
    store_pairs(db, shape, LINE)
    read, fetched = counting_rows(db, lambda: read_for_the_same(db, function, *arguments))
    assert read == 200002 and fetched < 2.1 * db.value("SELECT count(*) FROM edges")


def best(db, subjects, k=10, **options):
    return [(row.subject, row.vertex, row.rank, row.score)
            for row in rows(db, "similar", subjects, k, **options)]


def assert_alike(found, expected):
    assert [row[:3] for row in found] == [row[:3] for row in expected]
    assert [row[3] for row in found] == pytest.approx([row[3] for row in expected], rel=1e-3)


@pytest.mark.parametrize("discount", [0, 1])
@pytest.mark.parametrize("subjects", [
    "VALUES (0), (3), (99)", "VALUES ('a', 0, 2), ('a', 5, 1), ('a', 6, 0), ('b', 1, 1)"])
@pytest.mark.parametrize("shape, directed", [("incidence", False), ("graph", True)])
def test_similar_items_in_a_small_component_are_exact(db, shape, directed, subjects, discount):
    store_pairs(db, shape,
                f"SELECT i % 9, i * i % 7 FROM generate_series(1, 30) i UNION ALL {LINE}")
    options = {"discount": discount, "directed": directed}
    found = best(db, subjects, local=True, **options)
    assert last_run(db).method == "local_walk" and 0 < last_run(db).edges < 100
    assert len(notices(db, "in no edge")) == ("99" in subjects)
    assert_alike(found, best(db, subjects, **options))


def test_similar_items_are_sought_further_out_until_there_are_enough(db):
    store_pairs(db, "graph", LINE)
    assert [row[1] for row in best(db, "VALUES (1000000)", 60, local=True)] == [
        str(1000001 + i) for i in range(60)]
    assert last_run(db).edges < 100


def test_without_subjects_there_is_nothing_to_look_up(db):
    store_pairs(db, "graph", "SELECT i, i / 2 FROM generate_series(1, 50) AS i")
    assert best(db, None, local=True) == best(db, None)


@pytest.mark.parametrize("shape", SHAPES)
def test_a_bestseller_is_sampled_from_old_rows_and_new(db, shape):
    """It went with 1 at first, then twice as often with 2, and with many others throughout."""
    store_pairs(db, shape, """SELECT 0, CASE WHEN i % 7 < 4 THEN -i WHEN i < 5000 THEN 1 ELSE 2 END
                              FROM generate_series(1, 15000) AS i UNION ALL """ + LINE)
    assert [row[1] for row in best(db, "VALUES (0)", 2, local=True)] == ["2", "1"]
    assert last_run(db).edges < 1100


def test_a_discount_goes_by_the_true_degrees(db):
    """Each neighbour of vertex 0 shares one edge with it, and has so many others."""
    store_pairs(db, "incidence", """
        SELECT 0, generate_series(1, 40)
        UNION ALL SELECT i, -1000 * i - generate_series(1, 20 + (7 * i) % 41)
                  FROM generate_series(1, 40) AS i UNION ALL """ + LINE)
    found = best(db, "VALUES (0)", 3, local=True, discount=0.3)
    assert last_run(db).edges < 5000
    assert [row[1] for row in found] == [row[1] for row in best(db, "VALUES (0)", 3, discount=0.3)]


def test_a_subject_does_not_depend_on_the_others_and_is_close_on_real_baskets(db):
    db.load("walmart-trips")
    db.execute("ALTER TABLE walmart_trips_incidence RENAME TO edges")
    index(db, "incidence")
    subjects = range(100, 3000, 200)
    found = best(db, listed(subjects), local=True)
    assert last_run(db).method == "local_walk"
    assert found == [row for v in subjects for row in best(db, listed([v]), local=True)]
    whole = best(db, listed(subjects))
    assert len({row[:2] for row in found} & {row[:2] for row in whole}) > 0.75 * len(whole)
