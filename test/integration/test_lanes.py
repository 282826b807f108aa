"""The default call, whose solves are done side by side in floats and stop when labels are good."""

import numpy as np
import pytest
from psycopg2.extras import Json

import labelled
import oracle
from planted import accuracy, hidden, last_run, ssl, store_planted
from test_blend import KINDS, SIZE, Small, by_hand, scores

SIMD_LEVELS = ["portable", "avx2", "avx512"]


def quickly(weights, **options):
    settings = {**by_hand(weights), "tolerance": None, **options}
    settings["blend"]["lanes"] = True
    return settings


def store(db, graph, share):
    known = graph.draw_known(share)
    db.create_table("edges", "edge int, vertex int",
                    zip(graph.edge.tolist(), graph.vertex.tolist()))
    db.create_table("labels", "vertex int, label int",
                    zip(known.tolist(), graph.classes[known].tolist()))


def warned(db):
    return any(notice.startswith("WARNING") for notice in db.connection.notices)


def error(graph, rows):
    return np.mean([int(row.label) != graph.classes[int(row.vertex)] for row in hidden(rows)])


@pytest.mark.parametrize("simd", SIMD_LEVELS)
@pytest.mark.parametrize("max_epochs", [1, 2, 100000])
def test_the_gap_is_true_by_the_qp_solver(db, simd, max_epochs):
    small = Small(db, 4)
    weights = 0.1 * small.degrees.ravel()
    least = 0
    for signs in (2 * small.labels - small.labels.sum(axis=1, keepdims=True)).T:
        values = signs / small.degrees.ravel()
        x = oracle.minimise(small.edges, values, weights)
        least += weights @ (x - values) ** 2 + sum(
            edge.weight * np.ptp(x[list(edge.members)]) ** 2 for edge in small.edges)

    db.execute("SET qdsfm.simd = %s", [simd])
    ssl(db, quickly({"spread": 1}, targets="signed", max_epochs=max_epochs))
    run = last_run(db)
    assert run.objective - run.gap <= least <= run.objective
    assert run.converged == (max_epochs > 2) == (not warned(db))
    assert (run.gap < 0.01 * run.objective) == run.converged


@pytest.mark.parametrize("kind", KINDS[:6])
@pytest.mark.parametrize("classes", [2, 4])
def test_scores_are_near_the_exact_ones(db, kind, classes):
    expected = Small(db, classes).adjusted(kind)
    found = scores(db, quickly({kind: 1}))
    assert found.shape == (SIZE, classes)
    assert np.abs(found - expected).mean() < 0.05 * np.abs(expected).mean()


@pytest.mark.parametrize("sizes, options", [
    ((2, 6), {}), ((2, 2), {}), ((30, 80), {}), ((2, 6), {"model": "clique"}),
    ((2, 6), {"beta": 0.005}), ((2, 6), {"beta": 20, "normalize": "symmetric"}),
    ((2, 6), {"targets": "share"}), ((2, 6), {"targets": "indicator"}),
])
@pytest.mark.parametrize("classes", [2, 11])
def test_the_objective_is_that_of_the_exact_solves(db, sizes, options, classes):
    store_planted(db, vertices=660, classes=classes, labels=110, sizes=sizes)
    edges = "SELECT edge, vertex, weight * 10 ^ (edge % 5 + 20) AS weight FROM edges"
    ssl(db, options, edges)
    quick = last_run(db)
    assert quick.converged and "tolerance" not in quick.settings
    ssl(db, {**quick.settings, "tolerance": 1e-10}, edges)
    exact = last_run(db)
    assert exact.gap <= 1e-10 * exact.objective
    assert 0 <= quick.objective - exact.objective <= quick.gap


@pytest.mark.parametrize("graph, share", [
    (labelled.shop(100_000, 10), 0.05),
    (labelled.shop(60_000, 30), 0.05),
    (labelled.path(5000, 2, 12), 0.01),
    (labelled.path(5000, 3, 12), 0.01),
    (labelled.grid(90, False, 10), 0.01),
    (labelled.grid(90, True, 10), 0.01),
], ids=["shop", "many-classes", "path", "triples", "grid", "squares"])
def test_stopping_early_costs_no_accuracy(db, graph, share):
    store(db, graph, share)
    quick, run = error(graph, ssl(db)), last_run(db)
    assert run.converged and not warned(db)
    assert quick < min(error(graph, ssl(db, {"tolerance": 1e-10})) + 0.005, 0.25)


# Each gives the rows of a table of edges a direction, a cost, or one of several.
NUMBERED = """(SELECT *, row_number() OVER (PARTITION BY edge ORDER BY md5(edge || ' ' || vertex)),
                      count(*) OVER (PARTITION BY edge)::int AS size
               FROM (SELECT DISTINCT edge, vertex FROM edges) AS members) AS numbered"""
ROLE = "(ARRAY['target', 'source', 'both'])[1 + row_number % 3]"
LISTED = "ARRAY(SELECT least(2 * k, size - k)::float8 FROM generate_series(1, size - 1) AS k)"
HARDER_EDGES = {
    "arcs": f"""SELECT edge, vertex, (ARRAY['source', 'target'])[row_number] AS role
                FROM {NUMBERED} WHERE row_number <= 2 AND size > 1""",
    "directed": f"SELECT edge, vertex, {ROLE} AS role FROM {NUMBERED} WHERE size > 1",
    "theta": "SELECT edge, vertex, 0.5::float8 AS theta FROM edges",
    "listed": f"SELECT edge, vertex, {LISTED} AS cut_costs FROM {NUMBERED} WHERE size > 1",
    "mixed": f"""SELECT edge, vertex, 1 + edge % 7 AS weight,
                        CASE edge % 4 WHEN 1 THEN {ROLE} ELSE 'both' END AS role,
                        CASE edge % 4 WHEN 2 THEN 1::float8 END AS theta,
                        CASE edge % 4 WHEN 3 THEN {LISTED} END AS cut_costs
                 FROM {NUMBERED} WHERE size > 1""",
}


@pytest.mark.parametrize("kind", HARDER_EDGES)
def test_directions_and_costs_give_nearly_the_exact_labels(db, kind):
    graph = labelled.shop(30_000, 5)
    store(db, graph, 0.1)
    db.execute(f"CREATE TABLE harder AS {HARDER_EDGES[kind]}")
    exact = ssl(db, {**by_hand({"spread": 1}), "tolerance": 1e-8}, "harder")
    least = last_run(db)
    for simd in SIMD_LEVELS:
        db.execute("SET qdsfm.simd = %s", [simd])
        quick, run = ssl(db, quickly({"spread": 1}), "harder"), last_run(db)
        assert run.converged
        assert 0 <= run.objective - least.objective <= run.gap < 0.05 * run.objective
        assert np.mean([a.label == b.label for a, b in zip(quick, exact)]) > 0.97
    default = error(graph, ssl(db, edges="harder"))
    assert default < error(graph, ssl(db, {"tolerance": 1e-8}, "harder")) + 0.01


@pytest.mark.parametrize("kind", HARDER_EDGES)
def test_directions_and_costs_are_solved_in_lanes(db, kind):
    """Only there does a trace start at epoch 1."""
    store_planted(db)
    db.execute(f"CREATE TABLE harder AS {HARDER_EDGES[kind]}")
    assert ssl(db, edges="harder") == ssl(db, {"trace": True}, "harder")
    assert db.row("SELECT min(epoch) FROM qdsfm_last_trace()").min == 1


@pytest.mark.parametrize("giant", ["'both', 0.5", "(ARRAY['source', 'target'])[1 + i % 2], 0"])
def test_a_giant_edge_with_a_cost_or_a_direction(db, giant):
    store_planted(db, vertices=18000, labels=900, sizes=(4, 8), noise=0.1)
    db.execute(f"""
        CREATE TABLE harder AS
        SELECT edge, vertex, 'both' AS role, 0::float8 AS theta FROM edges
        UNION ALL SELECT -1, i, {giant} FROM generate_series(0, 17999) AS i""")
    assert accuracy(hidden(ssl(db, quickly({"spread": 1}), "harder"))) > 0.8
    quick = last_run(db)
    ssl(db, {**quick.settings, "tolerance": 1e-5}, "harder")
    assert 0 <= quick.objective - last_run(db).objective <= quick.gap


def test_a_path_gets_more_epochs_than_a_shop(db):
    epochs = []
    for graph in labelled.shop(100_000, 4), labelled.path(30_000, 3, 12):
        store(db, graph, 0.01)
        ssl(db)
        epochs.append(last_run(db).epochs / last_run(db).solves)
    assert 1.5 * epochs[0] < epochs[1]


@pytest.mark.parametrize("options", [
    {"normalize": "none"}, {"beta": 1e-4}, {"beta": 1e3}, {"method": "rcd_plain"},
])
def test_what_lanes_cannot_take_is_solved_in_doubles(db, options):
    store_planted(db, vertices=440, classes=11, labels=110, noise=0.1)
    assert accuracy(hidden(ssl(db, options)), 11) > 0.8
    assert last_run(db).converged and last_run(db).settings["readout"] == "blend"


@pytest.mark.parametrize("sizes", [(2, 2), (2, 6)])
def test_a_trace_changes_nothing_and_ends_at_the_answer(db, sizes):
    store_planted(db, vertices=2200, classes=11, labels=220, sizes=sizes)
    assert ssl(db) == ssl(db, {"trace": True})
    ends = db.rows("""SELECT DISTINCT ON (solve) epoch, objective, gap FROM qdsfm_last_trace()
                      ORDER BY solve, epoch DESC""")
    assert len(ends) == 11 and min(end.epoch for end in ends) >= 3
    assert np.sum(ends, axis=0)[1:] == pytest.approx([last_run(db).objective, last_run(db).gap])


def test_a_hub_and_a_giant_edge(db):
    store_planted(db, vertices=30000, labels=1500, sizes=(4, 8), noise=0.1)
    db.execute("""
        INSERT INTO edges (edge, vertex, weight) SELECT DISTINCT edge, 0, weight FROM edges;
        INSERT INTO edges (edge, vertex, weight) SELECT -1, generate_series(0, 29999), 1""")
    assert accuracy(hidden(ssl(db))) > 0.8
    quick = last_run(db)
    ssl(db, {**quick.settings, "tolerance": 1e-7})
    assert 0 <= quick.objective - last_run(db).objective <= quick.gap


@pytest.mark.parametrize("kind", ["spread", "edge_vote", "clique", "vote"])
@pytest.mark.parametrize("sizes", [(2, 2), (2, 12)])
def test_edges_explain_the_scores_that_were_given(db, kind, sizes):
    store_planted(db, classes=10, sizes=sizes)
    options = quickly({kind: 1})
    predicted = {row.vertex: row for row in hidden(ssl(db, options))}
    explained = db.rows(
        """SELECT vertex, label, sum(contribution) FILTER (WHERE edge IS NOT NULL) AS by_edges
           FROM qdsfm_explain('edges', 'labels', 'edges', NULL, %s) GROUP BY 1, 2""",
        [Json(options)])
    assert len(predicted) > 150
    for vertex, label, by_edges in explained:
        if vertex in predicted:
            assert label == predicted[vertex].label
            assert (by_edges or 0) == pytest.approx(predicted[vertex].score, abs=1e-4)


@pytest.mark.parametrize("kind", HARDER_EDGES)
@pytest.mark.parametrize("evidence", ["spread", "edge_vote", "clique", "vote", "relay"])
def test_edges_with_directions_and_costs_explain_their_scores(db, kind, evidence):
    store_planted(db, classes=10)
    db.execute(f"CREATE TABLE harder AS {HARDER_EDGES[kind]}")
    options = quickly({evidence: 1})
    predicted = {row.vertex: row for row in hidden(ssl(db, options, "harder"))}
    explained = db.rows(
        """SELECT vertex, sum(contribution) FILTER (WHERE edge IS NOT NULL) AS by_edges
           FROM qdsfm_explain('harder', 'labels', 'harder', NULL, %s) GROUP BY 1""",
        [Json(options)])
    found = {vertex: by_edges or 0 for vertex, by_edges in explained if vertex in predicted}
    assert len(found) > 50
    assert found == pytest.approx({vertex: predicted[vertex].score for vertex in found}, abs=1e-4)


def test_less_memory_narrows_the_work(db):
    """First it takes fewer threads and two passes, which change no bit, and then fewer lanes."""
    graph = labelled.shop(120_000, 30)
    store(db, graph, 0.05)
    settings = quickly({kind: 1 for kind in KINDS})
    expected, roomy = ssl(db, settings), last_run(db)
    outcomes = []
    for share in (0.9, 0.7, 0.6, 0.42):
        db.execute("SET qdsfm.max_memory = %s", [int(share * roomy.memory_bytes / 1024)])
        rows = ssl(db, settings)
        assert ssl(db, settings) == rows
        assert error(graph, rows) < error(graph, expected) + 0.005
        outcomes.append((rows == expected, last_run(db).solves // roomy.solves))
    assert (True, 2) in outcomes and outcomes[-1] == (False, 2)


def test_a_refresh_publishes_the_default_call(db):
    store_planted(db)
    db.execute("CALL qdsfm_refresh('predicted', $$SELECT * FROM qdsfm_ssl('edges', 'labels')$$)")
    assert db.rows("SELECT * FROM predicted ORDER BY vertex::int") == ssl(db)


def test_a_solve_stops_when_every_vertex_is_labelled(db):
    store_planted(db, labels=240)
    ssl(db, quickly({"spread": 1}, beta=20))
    assert last_run(db).converged and last_run(db).epochs <= 16 * last_run(db).solves
