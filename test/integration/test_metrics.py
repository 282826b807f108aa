"""qdsfm_last_metrics() against scikit-learn, option "positive", and results that are useless."""

import numpy as np
import pytest
from psycopg2 import errors
from psycopg2.extras import Json
from sklearn import metrics as sk

from predicting import (create, evidence, hidden, is_covered, messages, metrics, named, predict,
                        predict_rows, probabilities)

ROWS = 600
KNOWN = np.arange(ROWS) % 4 > 0
GUESSING = "the predictions are no better than guessing"
TAGS = ["cheap", "heavy", "red", "sold"]


def draw(task, seed=0, signal=2.0, rows=ROWS):
    """Three columns, and a target that depends on them as strongly as asked."""
    rng = np.random.default_rng(seed)
    x = rng.normal(size=(rows, 3))
    scores = signal * np.column_stack([x, -x.sum(axis=1) / 2]) + rng.gumbel(size=(rows, 4))
    targets = {
        "two": np.where(scores[:, 0] > scores[:, 1] + 0.7, "yes", "no"),
        "several": np.array(list("abcd"))[(scores + [1, 0.5, 0, -0.5]).argmax(axis=1)],
        "rare": np.where(scores[:, 0] > np.quantile(scores[:, 0], 0.96), "fraud", "fine"),
        "tags": [[tag for tag, score in zip(TAGS, row) if score > 1 or score == row.max()]
                 for row in scores + [1, 0, -0.5, -1]],
        "number": 50 + 10 * scores[:, 0],
    }
    return named(x), targets[task]


def create_drawn(db, task, known=KNOWN, **how):
    columns, truth = draw(task, rows=len(known), **how)
    create(db, **columns, y=hidden(truth, known))
    return truth


def calibration_error(chance, happened):
    bins = np.minimum(chance * 10, 9).astype(int)
    return np.abs(np.bincount(bins, chance - happened)).sum() / len(chance)


def of_each_label(labels, has, predicted, chance):
    found = {}
    for k, label in enumerate(labels):
        found["precision", label] = sk.precision_score(has[:, k], predicted[:, k], zero_division=0)
        found["recall", label] = sk.recall_score(has[:, k], predicted[:, k])
        found["auc", label] = sk.roc_auc_score(has[:, k], chance[:, k])
        found["average_precision", label] = sk.average_precision_score(has[:, k], chance[:, k])
    return found


def of_classes(labels, has, chance):
    truth, best = has.argmax(axis=1), chance.argmax(axis=1)
    return {"accuracy": sk.accuracy_score(truth, best),
            "log_loss": sk.log_loss(truth, chance / chance.sum(axis=1, keepdims=True)),
            "calibration_error": calibration_error(chance.max(axis=1), best == truth),
            **of_each_label(labels, has, np.eye(len(labels), dtype=bool)[best], chance)}


def of_tags(labels, has, chance):
    predicted = (chance > 0.5) | (chance == chance.max(axis=1, keepdims=True))
    return {"accuracy": sk.f1_score(has, predicted, average="micro"),
            "log_loss": sk.log_loss(has.ravel(), chance.ravel()),
            "calibration_error": calibration_error(chance.ravel(), has.ravel()),
            **of_each_label(labels, has, predicted, chance)}


def of_numbers(truth, value):
    return {"rmse": np.sqrt(sk.mean_squared_error(truth, value)),
            "mae": sk.mean_absolute_error(truth, value)}


def check_metrics(db, values, baselines, tested, split="random"):
    """The tolerance is for probabilities that are kept as floats, and so may tie."""
    found = metrics(db)
    assert {key: row.value for key, row in found.items()} == pytest.approx(values, abs=1e-4)
    assert {key: row.baseline for key, row in found.items()} == pytest.approx(baselines, abs=1e-6)
    assert {(row.tested, row.split) for row in found.values()} == {(tested, split)}
    for key, row in found.items():
        assert row.value == 0 or 0 <= row.low <= row.value <= row.high and row.low < row.high, key


@pytest.mark.parametrize("task, signal", [
    ("two", 2), ("several", 2), ("rare", 1), ("several", 0), ("tags", 2), ("tags", 0)])
def test_metrics_of_labels_are_scikit_learns(db, task, signal):
    truth = create_drawn(db, task, signal=signal)
    sets = truth if task == "tags" else [[label] for label in truth.tolist()]
    labels = sorted({label for own in sets for label in own})
    has = np.array([[label in own for label in labels] for own in sets])[KNOWN]
    chance = probabilities(db, labels, held_out=True)[KNOWN]
    measure = of_tags if task == "tags" else of_classes
    check_metrics(db, measure(labels, has, chance),
                  measure(labels, has, np.tile(has.mean(axis=0), (len(has), 1))), KNOWN.sum())


@pytest.mark.parametrize("options, split", [
    ({}, "random"), ({"group_by": "shop"}, "group"), ({"as_of": "day"}, "time")])
def test_metrics_of_numbers_are_scikit_learns(db, options, split):
    columns, truth = draw("number")
    create(db, **columns, shop=np.arange(ROWS) % 37, day=np.arange(ROWS), y=hidden(truth, KNOWN))
    found = predict(db, held_out=True, **options)
    tested = KNOWN & ~np.isnan(found.value)
    assert tested.sum() == KNOWN.sum() * (0.8 if split == "time" else 1)
    guess = np.full(tested.sum(), truth[KNOWN].mean())
    check_metrics(db, {**of_numbers(truth[tested], found.value[tested]),
                       "coverage": is_covered(found, truth)[tested].mean()},
                  {**of_numbers(truth[tested], guess), "coverage": 0.9}, tested.sum(), split)


def test_metrics_of_many_classes_of_which_only_candidates_are_scored(db):
    rng = np.random.default_rng(1)
    truth = rng.integers(200, size=3000)
    known = np.arange(3000) % 10 > 0
    create(db, y=hidden(truth.astype(str), known))
    create(db, "links", vertex=np.arange(9000) % 3000,
           edge=np.where(rng.random(9000) < 0.5, np.tile(truth, 3), rng.integers(200, size=9000)))
    links = "SELECT edge, vertex FROM links"
    first = [row.confidence for row in predict_rows(db, edges=links, top=30)[:30]]
    assert first[0] > first[20] == first[29], "the classes that are no candidates are all alike"
    found = predict(db, edges=links, held_out=True)
    actual, best = truth.astype(str)[known], found.label[known].astype(str)
    reported = metrics(db)
    assert 0.2 < reported["accuracy"].value < 0.95
    assert reported["accuracy"].value == pytest.approx(sk.accuracy_score(actual, best))
    assert reported["accuracy"].baseline == pytest.approx(
        np.bincount(truth[known]).max() / known.sum())
    assert reported["calibration_error"].value == pytest.approx(
        calibration_error(found.confidence[known], best == actual), abs=1e-4)
    labels = np.unique(actual)
    precision, recall, _, _ = sk.precision_recall_fscore_support(actual, best, zero_division=0)
    assert [reported["precision", label].value for label in labels] == pytest.approx(precision)
    assert [reported["recall", label].value for label in labels] == pytest.approx(recall)


def test_the_interval_of_an_accuracy_is_about_the_binomial_one(db):
    create_drawn(db, "several")
    predict(db)
    row = metrics(db)["accuracy"]
    binomial = 2 * 1.645 * np.sqrt(row.value * (1 - row.value) / row.tested)
    assert 0.6 < (row.high - row.low) / binomial < 1.6


@pytest.mark.parametrize("task, metric", [("two", "accuracy"), ("number", "rmse")])
def test_intervals_are_wider_when_rows_come_in_groups(db, task, metric):
    """Each shop has an effect that no column tells, so that its rows' errors are alike."""
    rng = np.random.default_rng(2)
    shop, x = np.arange(1200) // 30, rng.normal(size=1200)
    amount = x + 2 * rng.normal(size=40)[shop]
    create(db, shop=shop, x=x, y=amount > 1 if task == "two" else amount)
    widths = []
    for options in {"exclude": ["shop"]}, {"group_by": "shop"}:
        predict(db, held_out=True, **options)
        widths.append(metrics(db)[metric].high - metrics(db)[metric].low)
    assert widths[1] > 2 * widths[0]


@pytest.mark.parametrize("task, metric, column", [
    ("several", "accuracy", "accuracy"), ("tags", "accuracy", "accuracy"),
    ("number", "rmse", "error")])
def test_metrics_agree_with_the_fit(db, task, metric, column):
    create_drawn(db, task)
    predict(db)
    row, blend = metrics(db)[metric], evidence(db)["blend"]
    assert row.value == pytest.approx(getattr(blend, column), rel=1e-5)
    assert row.tested == blend.tested


def label_by_edges(db, signal, seed=0):
    """Call qdsfm_ssl on edges of which this share keep to one class."""
    rng = np.random.default_rng(seed)
    edge = np.arange(2400) // 4
    own = np.where(rng.random(600)[edge] < signal, edge % 3, rng.integers(3, size=2400))
    create(db, "links", edge=edge, vertex=3 * rng.integers(200, size=2400) + own)
    db.connection.notices.clear()
    db.execute("""SELECT FROM qdsfm_ssl('SELECT edge, vertex FROM links', $$
                      SELECT DISTINCT vertex, vertex % 3 AS label FROM links WHERE vertex < 300$$,
                      options => '{"readout": "blend"}')""")


def test_metrics_of_labels_from_edges_alone(db):
    label_by_edges(db, 0.7)
    found, blend = metrics(db), evidence(db)["blend"]
    assert found["accuracy"].value == pytest.approx(blend.accuracy)
    assert found["accuracy"].tested == blend.tested
    assert found["accuracy"].baseline == pytest.approx(1 / 3, abs=0.02)
    assert all(found["auc", label].low > 0.7 for label in "012")
    assert messages(db, "WARNING") == []


def test_metrics_are_those_of_the_last_call(db):
    create_drawn(db, "two")
    assert metrics(db) == {}
    predict(db)
    first = metrics(db)
    assert ("auc", "yes") in first and metrics(db) == first
    create_drawn(db, "number")
    predict(db)
    assert list(metrics(db)) == ["rmse", "mae", "coverage"]
    create_drawn(db, "two", known=np.arange(30) < 8)
    predict(db)
    assert metrics(db) == {}


@pytest.mark.parametrize("values, positive, label", [
    ((False, True), True, "true"), ((False, True), False, "false"), ((False, True), "t", "true"),
    (("остался", "ушёл"), "ушёл", "ушёл"), (("解約", "継続"), "解約", "解約"),
    ((0, 1), 1, "1"), ((7, -3), "-3", "-3")])
def test_positive_gives_the_probability_of_one_class(db, values, positive, label):
    columns, truth = draw("two", rows=200)
    truth = np.array(values)[(truth == "yes").astype(int)]
    known = KNOWN[:200]
    create(db, **columns, y=hidden(truth, known))
    labels = [str(value).lower() for value in values]
    expected = probabilities(db, labels)[:, labels.index(label)]
    rows = predict_rows(db, positive=positive)
    assert [(row.label, row.rank, row.given) for row in rows] == [(label, 1, k) for k in known]
    chance = np.array([row.confidence for row in rows])
    assert chance[~known] == pytest.approx(expected[~known], abs=1e-6)
    assert np.array_equal(chance[known], truth[known] == values[labels.index(label)])


@pytest.mark.parametrize("held_out", [False, True])
@pytest.mark.parametrize("task, labels", [("several", list("abcd")), ("tags", TAGS)])
def test_positive_among_several_classes_or_tags(db, task, labels, held_out):
    truth = create_drawn(db, task, known=KNOWN[:300])
    expected = probabilities(db, labels, held_out=held_out)[:, 2]
    if not held_out:
        expected = np.where(KNOWN[:300], [labels[2] in own for own in truth], expected)
    rows = predict_rows(db, positive=labels[2], held_out=held_out)
    assert {row.label for row in rows} == {labels[2]}
    assert [row.confidence for row in rows] == pytest.approx(expected, abs=1e-6)


@pytest.mark.parametrize("task", ["two", "several", "number"])
def test_noise_is_warned_of(db, task):
    """Each of two tests at the 5% level may take noise for a gain."""
    warned = 0
    for seed in range(16):
        create_drawn(db, task, known=KNOWN[:200], seed=seed, signal=0)
        predict(db)
        warned += messages(db, "WARNING") == [GUESSING]
    assert warned >= 13


@pytest.mark.parametrize("task", ["two", "several", "tags", "number"])
def test_a_weak_signal_is_not_warned_of(db, task):
    create_drawn(db, task, known=KNOWN[:200], signal=1)
    predict(db)
    assert messages(db, "WARNING") == []


def test_edges_that_are_noise_are_warned_of(db):
    warned = 0
    for seed in range(10):
        label_by_edges(db, 0, seed)
        warned += messages(db, "WARNING") == [GUESSING]
    assert warned >= 7


def test_tags_drawn_with_no_regard_to_anything_are_warned_of(db):
    warned = 0
    for seed in range(10):
        rng = np.random.default_rng(seed)
        tags = [np.array(TAGS)[own].tolist() for own in rng.random((200, 4)) < 0.3]
        create(db, **named(rng.normal(size=(200, 3))), y=hidden(tags, KNOWN))
        predict(db)
        warned += messages(db, "WARNING") == [GUESSING]
    assert warned >= 7


def test_a_good_ranking_of_a_rare_class_is_not_guessing(db):
    create_drawn(db, "rare", known=np.arange(2000) % 4 > 0, seed=3, signal=0.8)
    predict(db)
    found = metrics(db)
    assert found["accuracy"].value < found["accuracy"].baseline + 0.002
    assert found["auc", "fraud"].value > 0.6
    assert messages(db, "WARNING") == []


def refresh(db, signal, **options):
    create_drawn(db, "several", known=KNOWN[:200], signal=signal)
    db.connection.notices.clear()
    db.execute("CALL qdsfm_refresh('result', %s, options => %s)",
               ["SELECT * FROM qdsfm_predict('source', 'id', 'y')", Json(options)])


def result(db):
    return db.rows("SELECT * FROM result ORDER BY vertex")


def log(db):
    return db.rows("SELECT published, error_code, split_part(error, ': ', 2) AS reason "
                   "FROM qdsfm_refresh_log ORDER BY run")


PUBLISHED = (True, None, None)
REASON = "the result is no better than guessing"


@pytest.mark.parametrize("options", [{}, {"on_useless": "publish"}])
def test_a_useless_result_is_published_with_a_warning(db, options):
    refresh(db, 2, **options)
    before = result(db)
    refresh(db, 0, **options)
    assert messages(db, "WARNING") == [GUESSING]
    assert result(db) != before and log(db) == [PUBLISHED, PUBLISHED]


def test_a_useless_result_is_skipped(db):
    refresh(db, 0, on_useless="skip")
    assert db.value("SELECT to_regclass('result')") is None
    refresh(db, 2, on_useless="skip")
    before = result(db)
    refresh(db, 0, on_useless="skip")
    assert messages(db, "WARNING")[-1].endswith(f"result was not refreshed: {REASON}")
    assert result(db) == before
    assert log(db) == [(False, None, REASON), PUBLISHED, (False, None, REASON)]


def test_a_useless_result_is_an_error(db):
    refresh(db, 2, on_useless="error")
    before = result(db)
    with pytest.raises(errors.ObjectNotInPrerequisiteState, match=REASON):
        refresh(db, 0, on_useless="error")
    assert result(db) == before and log(db) == [PUBLISHED, (False, "55000", REASON)]
