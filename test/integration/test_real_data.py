"""Labelling public data sets with the default settings; docs/benchmarks/setup.md credits them."""

from contextlib import closing
from statistics import mean

import pytest

import datasets
from accuracy.table_cases import give_targets, prepare_sheet
from accuracy.table_methods import by_default
from accuracy.tables import score
from database import Database

MUSHROOM_EDGES = "SELECT * FROM qdsfm_incidence('mushroom', 'id', exclude => '{class,stalk_root}')"


def label_split(db, edges, truth, splits, split):
    """Label from one split. `truth` is a query for (vertex, label)."""
    known = f"""
        SELECT vertex, label FROM ({truth}) AS truth JOIN {splits} USING (vertex)
        WHERE split = {split}"""
    return db.row(
        f"""
        SELECT count(*) AS vertices,
               count(result.label) AS labelled,
               avg((result.label <> truth.label::text)::int) FILTER (WHERE NOT given) AS error,
               count(*) FILTER (WHERE confidence > 0.9 AND NOT given) AS confident,
               count(*) FILTER (WHERE confidence > 0.9 AND result.label <> truth.label::text)
                   AS confident_errors
        FROM qdsfm_ssl(%s, %s) AS result
        JOIN ({truth}) AS truth ON truth.vertex = result.vertex::bigint""",
        [edges, known],
    )


def test_mushroom(db):
    splits = db.load("mushroom")["splits"]
    truth = "SELECT id AS vertex, class AS label FROM mushroom"
    results = []
    for split in range(1, 11):
        result = label_split(db, MUSHROOM_EDGES, truth, splits, split)
        assert result.labelled == 8124
        results.append(result)
        run = db.row("SELECT * FROM qdsfm_last_run()")
        assert (run.vertices, run.edges, run.incidences) == (8124, 112, 170_604)
        assert run.converged
    assert mean(result.error for result in results) <= 0.043
    confident = sum(result.confident for result in results)
    assert confident > 40_000
    assert sum(result.confident_errors for result in results) <= 0.03 * confident


# Always guessing the commonest class errs on about 60% of zoo and 87% of contact-high-school.
@pytest.mark.parametrize(
    "dataset, edges, truth, max_error",
    [
        ("zoo", "SELECT * FROM qdsfm_incidence('zoo', 'id', exclude => '{class}')",
         "SELECT id AS vertex, class AS label FROM zoo", 0.14),
        ("contact-high-school", "contact_high_school_incidence",
         "TABLE contact_high_school_labels", 0.025),
    ],
    ids=["zoo", "contact-high-school"],
)
def test_few_labels(db, dataset, edges, truth, max_error):
    splits = db.load(dataset)["splits"]
    errors = [label_split(db, edges, truth, splits, split).error for split in range(1, 11)]
    assert mean(errors) <= max_error


# Always guessing the commonest class errs on 73% of dblp and 71% of walmart, and the best single
# setting on 20% and 65%.
@pytest.mark.parametrize(
    "dataset, counts, max_error",
    [
        ("dblp-coauthorship", (41_302, 22_363, 99_561), 0.2),
        ("walmart-trips", (88_860, 69_906, 460_630), 0.595),
    ],
)
def test_large_hypergraph(db, dataset, counts, max_error):
    tables = db.load(dataset)
    truth = f"TABLE {tables['labels']}"
    result = label_split(db, tables["incidence"], truth, tables["splits"], 1)
    run = db.row("SELECT * FROM qdsfm_last_run()")
    assert (run.vertices, run.edges, run.incidences) == counts
    assert run.converged
    assert result.vertices == run.vertices
    assert result.labelled > 0.9 * result.vertices
    assert result.error <= max_error


def test_half_labelled_dblp(db):
    """Accuracy and confidence, and that ten more labels change little."""
    tables = db.load("dblp-coauthorship")

    def predict(more):
        known = f"""SELECT * FROM {tables['labels']}
                    WHERE hashint8(vertex) % 2 = 0 OR vertex IN (
                        SELECT vertex FROM {tables['labels']} WHERE hashint8(vertex) % 2 <> 0
                        ORDER BY hashint8(vertex) LIMIT {more})"""
        return {row.vertex: row for row in db.rows(
            f"""SELECT result.*, result.label = truth.label::text AS is_right
                FROM qdsfm_ssl(%s, %s) AS result
                JOIN {tables['labels']} AS truth ON truth.vertex = result.vertex::bigint
                WHERE NOT given AND result.label IS NOT NULL""", [tables["incidence"], known])}

    before, after = predict(0), predict(10)
    assert mean(row.is_right for row in before.values()) > 0.885
    confident = [row.is_right for row in before.values() if row.confidence > 0.9]
    assert len(confident) > len(before) / 2 and mean(confident) > 0.93
    assert mean(before[v].label != after[v].label for v in before.keys() & after) < 0.005


def test_wrong_labels_in_dblp(db):
    tables = db.load("dblp-coauthorship")
    db.execute(f"""
        CREATE TABLE known AS
        SELECT vertex, wrong,
               (label + wrong::int * (1 + abs(hashint8(-vertex)) % 5)) % 6 AS label
        FROM {tables['labels']}, LATERAL (SELECT abs(hashint8(vertex)) % 100 < 3) AS _ (wrong)""")
    assert db.value("""
        SELECT count(*) FILTER (WHERE wrong) FROM (
            SELECT wrong FROM known JOIN (
                SELECT vertex::bigint, label::bigint,
                       exp(score) / sum(exp(score)) OVER (PARTITION BY vertex) AS probability
                FROM qdsfm_ssl_scores(%s, 'SELECT vertex, label FROM known',
                                      options => '{"held_out": true}')
            ) AS held_out USING (vertex, label) ORDER BY probability LIMIT 100) AS suspects""",
                    [tables["incidence"]]) >= 93


@pytest.mark.parametrize("name, share, measure, worst", [
    ("cora-cocitation", "few", "error", 27), ("titanic", "half", "error", 22.5),
    ("movielens-small", "half", "mean AUC", 0.81), ("online-retail", "half", "RMS error", 0.6),
])
def test_predicting_a_column(name, share, measure, worst):
    with closing((database := Database()).connection):
        try:
            sheet = prepare_sheet(database, name)
        except datasets.MissingDataset as missing:
            pytest.skip(str(missing))
        given = sheet.trials[share][0]
        give_targets(database, sheet, given)
        scores = score(sheet, by_default(database, sheet, given), ~given)
        assert not any(notice.startswith("WARNING") for notice in database.connection.notices)
    assert scores[measure] >= worst if measure == "mean AUC" else scores[measure] <= worst
    assert 85 <= scores.get("% in range", 90) <= 95
