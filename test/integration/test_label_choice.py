"""Settings chosen from the labels, qdsfm_evaluate, and confidence."""

import math

import numpy as np
import pytest

from planted import FIXED, accuracy, evaluate, hidden, last_run, ssl, store_planted

SHAPES = {
    "small edges": {},
    "two classes": {"classes": 2, "noise": 0.4},
    "large edges": {"sizes": (20, 40), "noise": 0.4},
    "few labels": {"labels": 15, "sizes": (20, 40)},
    "one fold": {"vertices": 1200, "labels": 900},
}


def chosen(candidates):
    (row,) = [row for row in candidates if row.chosen]
    return row


def without_confidence(rows):
    return [row._replace(confidence=None) for row in rows]


@pytest.mark.parametrize("shape", SHAPES)
@pytest.mark.parametrize("options", [{}, {"seed": 3, "tolerance": 1e-8}, {"model": "clique"}])
@pytest.mark.parametrize("readout", ["auto", "edge_mean"])
def test_settings_repeat_a_run_without_its_search(db, shape, options, readout):
    store_planted(db, **SHAPES[shape])
    expected = ssl(db, {**options, "readout": readout, "trace": True})
    searched = last_run(db)
    curve = "SELECT epoch, objective, gap FROM qdsfm_last_trace()"
    trace = db.rows(curve)
    traced = db.rows("SELECT DISTINCT solve FROM qdsfm_last_trace() ORDER BY solve")
    assert ("tolerance" in searched.settings) == ("tolerance" in options)

    assert ssl(db, searched.settings) == expected
    repeated = last_run(db)
    assert repeated.settings == searched.settings
    assert len(traced) == (1 if shape == "two classes" else 3)
    weights = searched.settings.get("blend", {}).get("weights", {})
    cliques = SHAPES[shape].get("classes", 3) * any("clique" in kind for kind in weights)
    assert repeated.solves == len(traced) + cliques < searched.solves == traced[-1].solve + cliques
    assert repeated.epochs < searched.epochs
    assert (repeated.objective, repeated.gap) == (searched.objective, searched.gap)
    assert repeated.converged and searched.converged
    assert db.rows(curve) == trace


def test_evaluate_marks_what_ssl_chooses(db):
    winners = set()
    for seed in range(4):
        for shape in SHAPES.values():
            store_planted(db, **shape, seed=seed)
            for options in ({"seed": seed}, {"seed": seed, "readout": "vertex"}):
                candidates = evaluate(db, options)
                assert last_run(db).settings == chosen(candidates).settings
                ssl(db, options)
                assert last_run(db).settings == chosen(candidates).settings
                assert chosen(candidates).accuracy >= candidates[0].accuracy
                winner = chosen(candidates).settings
                winners.add((winner["readout"], winner["beta"], winner["normalize"]))
    assert ("blend", 0.1, "degree") in winners
    assert len({winner[0] for winner in winners}) >= 3, "other readouts should win at times"
    assert len({winner[1:] for winner in winners}) >= 2, "and so should other solves"


def test_every_row_of_evaluate_can_be_passed_back(db):
    store_planted(db)
    candidates = evaluate(db)
    assert [row.settings["model"] for row in candidates] == ["hypergraph"] * 16 + ["clique"] * 3
    assert len({str(row.settings) for row in candidates}) == len(candidates)
    for candidate in candidates:
        rows = ssl(db, candidate.settings)
        run = last_run(db)
        assert run.settings == candidate.settings
        assert run.solves == 3 or (candidate.chosen and run.solves == 6)
        assert all(0 < row.confidence < 1 for row in hidden(rows))
        # Tested alone, a candidate meets the same folds.
        assert evaluate(db, candidate.settings)[0][:3] == candidate[:3]
    assert ssl(db, chosen(candidates).settings) == ssl(db)


def test_evaluate_agrees_with_a_hold_out_by_hand(db):
    store_planted(db, vertices=3000, labels=1200, noise=0.55)
    training = "SELECT * FROM labels WHERE vertex / 3 % 5 > 0"
    candidates = evaluate(db)
    for candidate in candidates:
        rows = hidden(ssl(db, {**candidate.settings, "tolerance": 1e-4}, labels=training))
        assert 0.45 < accuracy(rows) < 0.85, "far from both chance and a leak of the answers"
        assert abs(candidate.accuracy - accuracy(rows)) < 3 * candidate.standard_error
        tested = 1200 if candidate.chosen else 240
        binomial = math.sqrt(candidate.accuracy * (1 - candidate.accuracy) / tested)
        assert candidate.standard_error == pytest.approx(binomial, rel=0.05)


def test_evaluate_counts_exactly(db):
    """In pairs, each label is predicted from its partner alone, whatever the folds."""
    edges = "SELECT i AS source, i + 100 AS target FROM generate_series(1, 30) i"
    agreeing = f"SELECT unnest(ARRAY[source, target]), source % 2 FROM ({edges}) AS pairs"
    opposed = f"SELECT unnest(ARRAY[source, target]), unnest(ARRAY[0, 1]) FROM ({edges}) AS pairs"
    assert {row.accuracy for row in evaluate(db, {}, edges, agreeing)} == {1}
    blend, *singles = evaluate(db, {}, edges, opposed)
    assert {row.accuracy for row in singles} == {0}
    assert blend.accuracy <= 0.5, "it can learn to ignore evidence, but not to reverse it"


@pytest.mark.parametrize("options", [
    {"beta": 0.7}, {"normalize": "none"}, {"readout": "edge_mean"}, {"targets": "signed"},
    {"beta": 2, "normalize": "symmetric"}, {"method": "pdhg", "tolerance": 1e-5}, {"theta": 0.5},
], ids=str)
def test_what_is_set_stays_set(db, options):
    store_planted(db, sizes=(5, 12))
    assert all(row.confidence is not None for row in hidden(ssl(db, options)))
    settings = last_run(db).settings
    assert options.items() <= settings.items()
    candidates = [row for row in evaluate(db, options) if row.settings["model"] == "hypergraph"]
    assert len(candidates) > 1
    assert all(options.items() <= row.settings.items() for row in candidates)
    assert chosen(candidates).settings == settings


def test_fixed_settings_need_a_calibration_for_confidence(db):
    store_planted(db)
    plain = ssl(db, FIXED)
    assert last_run(db).solves == 3
    assert {row.confidence for row in plain} == {None}
    calibrated = ssl(db, chosen(evaluate(db, FIXED)).settings)
    assert without_confidence(calibrated) == plain
    assert {row.confidence for row in calibrated if row.given} == {1}
    assert all((row.confidence is None) == (row.label is None) for row in calibrated)


@pytest.mark.parametrize("labels, searches, calibrates", [
    (9, False, False), (10, True, False), (19, True, False), (20, True, True),
])
def test_few_labels(db, labels, searches, calibrates):
    store_planted(db, labels=labels, sizes=(5, 12))
    rows = ssl(db)
    run = last_run(db)
    assert (run.solves > 3) == searches
    assert any(row.confidence is not None for row in rows) == calibrates
    assert ("blend" in run.settings) == calibrates
    assert chosen(evaluate(db)).settings == run.settings


def test_confidence_is_the_chance_of_being_right(db):
    store_planted(db, vertices=6000, labels=1200, noise=0.35)
    rows = sorted(hidden(ssl(db)), key=lambda row: row.confidence)
    thirds = [rows[i * len(rows) // 3:(i + 1) * len(rows) // 3] for i in range(3)]
    for third in thirds:
        assert accuracy(third) == pytest.approx(np.mean([r.confidence for r in third]), abs=0.1)
    assert accuracy(thirds[2]) > accuracy(thirds[0]) + 0.2


def test_scores_are_those_of_the_chosen_settings(db):
    store_planted(db, **SHAPES["large edges"])
    rows = hidden(ssl(db))
    scores = db.rows("SELECT * FROM qdsfm_ssl_scores('edges', 'labels')")
    assert {row[:3] for row in rows} <= set(scores)


@pytest.mark.parametrize("label_type", ["int", "text"])
def test_row_order_does_not_change_a_bit(db, label_type):
    store_planted(db)
    db.execute(f"ALTER TABLE labels ALTER label TYPE {label_type}")

    def results(seed):
        edges, labels = (f"SELECT * FROM {table} AS t ORDER BY md5(t::text || '{seed}')"
                         for table in ["edges", "labels"])
        explained = db.rows("SELECT * FROM qdsfm_explain(%s, %s, %s)", [edges, labels, edges])
        return ssl(db, {}, edges, labels), evaluate(db, {}, edges, labels), explained

    assert results(1) == results(2) == results(3)


def path(length, columns=""):
    return f"SELECT i AS source, i + 1 AS target {columns} FROM generate_series(1, {length}) i"


PAIRS = f"{path(2000)} WHERE i % 2 = 1"
AWKWARD = {
    "one class": (path(60), "SELECT 2 * i, 'a' FROM generate_series(1, 30) i", {}),
    "one label": (path(5), "VALUES (1, 'a')", {}),
    "singleton classes": (path(60), "SELECT 2 * i, i FROM generate_series(1, 30) i", {}),
    "a component per label": (PAIRS, "SELECT 2 * i, i % 3 FROM generate_series(1, 30) i", {}),
    "all labelled": (path(59), "SELECT i, i / 20 FROM generate_series(1, 60) i", {}),
    "1,000 classes": (PAIRS, "SELECT i, (i + 1) / 2 FROM generate_series(1, 1999) i", {}),
    "directed": (path(99), "SELECT 3 * i, i / 10 FROM generate_series(1, 30) i",
                 {"directed": True}),
    "no edges": (path(0), "SELECT i, i % 2 FROM generate_series(1, 30) i", {}),
    "total variation": (path(60), "SELECT 2 * i, i / 10 FROM generate_series(1, 30) i",
                        {"power": 1}),
    "tiny weights": (path(60, ", 1e-30 AS weight"),
                     "SELECT 2 * i, i / 10 FROM generate_series(1, 30) i", {}),
    "huge weights": (path(60, ", 1e30 * i AS weight"),
                     "SELECT 2 * i, i / 10 FROM generate_series(1, 30) i", {}),
}


@pytest.mark.parametrize("case", AWKWARD)
def test_awkward_labels(db, case):
    edges, labels, options = AWKWARD[case]
    rows = ssl(db, options, edges, labels)
    run = last_run(db)
    assert run.converged
    given = {str(vertex): str(label) for vertex, label in
             db.rows(f"SELECT * FROM ({labels}) AS labels (vertex, label)")}
    assert {row.vertex: row.label for row in rows if row.given} == given
    for row in rows:
        assert row.label is None or math.isfinite(row.score)
        assert row.confidence is None or 0 < row.confidence <= 1
    assert ssl(db, run.settings, edges, labels) == rows

    candidates = evaluate(db, options, edges, labels)
    assert chosen(candidates).settings == run.settings
    untestable = case in ["one label", "one class", "a component per label", "no edges"]
    for row in candidates:
        assert (row.accuracy is None) == (row.standard_error is None) == untestable
        assert untestable or (0 <= row.accuracy <= 1 and 0 < row.standard_error < 0.5)
        assert case != "singleton classes" or row.accuracy == 0
    assert ("calibration" in run.settings) == (case == "singleton classes")
    assert ("blend" in run.settings) == (not untestable and case != "singleton classes")

    explained = db.rows(
        "SELECT * FROM qdsfm_explain(%s, %s, 'SELECT generate_series(1, 6)', options => "
        "(SELECT settings FROM qdsfm_last_run()))", [edges, labels])
    assert {row[:2] for row in explained} == {row[:2] for row in rows[:6]}
    assert all(row.contribution is None or math.isfinite(row.contribution) for row in explained)
