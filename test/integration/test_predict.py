"""qdsfm_predict learns from columns of every type, and from edges, in each of its three tasks."""

import math
import uuid
from collections import Counter, defaultdict
from statistics import mean

import numpy as np
import psycopg2.errors
import pytest
from psycopg2.extras import Json
from sklearn.metrics import f1_score, roc_auc_score

# The hidden class k is 0, 1 or 2; u and w are uniform noise. A third of the rows are known.
BASE = """
    SELECT setseed(0.3);
    CREATE TABLE base AS
    SELECT i AS id, floor(3 * random())::int AS k, random() AS u, random() AS w, i % 3 = 0 AS known
    FROM generate_series(1, 900) AS i;
    CREATE TABLE edges AS
    SELECT 3 * floor(100 * random())::int + CASE WHEN random() < 0.1 THEN id % 3 ELSE k END AS edge,
           id AS vertex
    FROM base, generate_series(1, 4) WHERE id <= 750"""

TARGETS = {
    "class": "'k' || k",
    "tags": "array_remove(ARRAY['k' || k, CASE WHEN k > 1 THEN 'big' END], NULL)",
    "number": "10 * k + w",
}


@pytest.fixture(autouse=True)
def base(db):
    db.execute(BASE)


def source(columns, target=TARGETS["class"], known="known"):
    return f"SELECT id, {columns}, CASE WHEN {known} THEN {target} END AS target FROM base"


def predict(db, query, edges=None, exclude=(), **options):
    """The rows, with the hidden truth beside them."""
    return db.rows("""
        SELECT p.*, id, k, w FROM qdsfm_predict(%s, 'id', 'target', %s, %s::text[], %s) AS p
        JOIN base ON id = vertex::int ORDER BY id, rank""",
                   [query, edges, list(exclude), Json(options)])


def accuracy(rows):
    return mean(row.label == f"k{row.k}" for row in rows if not row.given and row.rank == 1)


def rms_error(rows):
    return math.sqrt(mean((row.value - 10 * row.k - row.w) ** 2 for row in rows if not row.given))


def warnings(db):
    return [notice.splitlines()[0].removeprefix("WARNING:  ")
            for notice in db.connection.notices if notice.startswith("WARNING")]


def fit(db):
    return {(row.evidence, row.label): row for row in db.rows("SELECT * FROM qdsfm_last_fit()")}


NEAR_K = "(k + 1.1 * u)"  # tells k in about 94% of the rows
NOISY_K = "CASE WHEN u < 0.1 THEN id % 3 ELSE k END"
EMBEDDING = f"ARRAY(SELECT cos(j * {NEAR_K} / 20) + sin(j * id) / 10 FROM generate_series(1, 50) j)"
COLUMNS = {
    "float": NEAR_K,
    "skewed": f"exp(40 * {NEAR_K})",
    "outliers": f"CASE WHEN w < 0.01 THEN 1e300 WHEN w > 0.99 THEN '-Infinity' ELSE {NEAR_K} END",
    "tiny": f"1e-300 * {NEAR_K}",
    "numeric": f"{NEAR_K}::numeric",
    "money": f"(1000 * {NEAR_K})::numeric::money",
    "large integers": f"(2 ^ 62)::int8 + (1000 * {NEAR_K})::int",
    "integer codes": f"3 * (id / 60) + {NOISY_K}",
    "numbers as text": f"CASE WHEN w < 0.02 THEN 'n/a' ELSE ' ' || 10 ^ {NEAR_K} END",
    "many markers": f"CASE WHEN w < 0.12 THEN repeat('-', id % 3) ELSE '' || {NEAR_K} END",
    "amounts": f"'$' || to_char(2000 * {NEAR_K}, 'FM9,990.00')",
    "a few numbers": "CASE WHEN w < 0.05 THEN (id % 9)::text ELSE 'k' || k END",
    "date": f"date '2020-01-01' + (1000 * {NEAR_K})::int",
    "timestamp": f"timestamptz '2020-01-01' + {NEAR_K} * interval '1 day'",
    "dates as text": f"(timestamp '2020-01-01' + {NEAR_K} * interval '2 days')::text",
    "interval": f"{NEAR_K} * interval '1 day'",
    "time": f"time '01:00' + {NEAR_K} * interval '1 hour'",
    "category": f"md5({NOISY_K}::text)",
    "uuid": f"md5({NOISY_K}::text)::uuid",
    "null as a category": f"nullif({NOISY_K}, 1)::text",
    "null as a number": f"CASE WHEN {NOISY_K} <> 1 THEN {NEAR_K} END",
    "booleans": f"{NOISY_K} = 0 AS other, {NOISY_K} = 1",
    "tags": f"ARRAY['t' || {NOISY_K}, 'x' || id % 7, NULL, 'own' || id]",
    "integer tags": f"ARRAY[{NOISY_K}, 10 + id % 7]",
    "words": f"""format('The %s no. %s',
                        (ARRAY['Kettle', 'hats', 'lamp,', 'kettles', 'HAT', 'lamps'])
                        [1 + {NOISY_K} + 3 * known::int], id)""",
    "long text": f"repeat('é', 1100 * (id % 100 / 99)) || ' ' || id || ' word' || {NOISY_K}",
    "json number": f"jsonb_build_object('size', {NEAR_K}, 'own' || id, 1, 'none', NULL)",
    "json text": f"json_build_object('name', 'hat' || {NOISY_K} || ' ' || id, 'o', '{{}}'::json)",
    "json tags": f"jsonb_build_object('tags', ARRAY[{NOISY_K}, 10 + id % 7])",
    "json array": f"jsonb_build_array('t' || {NOISY_K}, id)",
    "json rare keys": f"jsonb_build_object('key' || 3 * (id / 45) + {NOISY_K}, true)",
    "float8[]": f"CASE WHEN id % 100 = 1 THEN '{{}}' ELSE {EMBEDDING} END",
    "real[]": f"{EMBEDDING}::real[]",
    "wild vector": f"ARRAY[{NEAR_K}, CASE id WHEN 1 THEN 1e300 WHEN 2 THEN 'NaN' ELSE 0 END, NULL]",
}


@pytest.mark.parametrize("name", COLUMNS)
def test_a_column_of_any_kind(db, name):
    db.execute("SET default_text_search_config = english")
    rows = predict(db, source(f"{COLUMNS[name]} AS x"))
    assert len(rows) == 900 and accuracy(rows) > 0.85
    assert warnings(db) == []


def test_a_type_that_casts_to_real_array_is_a_vector(db):
    """A stand-in for pgvector's type, with a cast of the same three arguments."""
    db.execute("""
        CREATE TYPE vector;
        CREATE FUNCTION vector_in(cstring) RETURNS vector AS 'textin' LANGUAGE internal STRICT;
        CREATE FUNCTION vector_out(vector) RETURNS cstring AS 'textout' LANGUAGE internal STRICT;
        CREATE TYPE vector (INPUT = vector_in, OUTPUT = vector_out, LIKE = text);
        CREATE FUNCTION to_reals(vector, int, bool) RETURNS real[] RETURN $1::text::real[];
        CREATE CAST (vector AS real[]) WITH FUNCTION to_reals""")
    assert (predict(db, source(f"{EMBEDDING}::real[]::text::vector AS x")) ==
            predict(db, source(f"{EMBEDDING}::real[] AS x")))


def test_columns_that_matter_only_together(db):
    rows = predict(db, source("u, w", "((u > 0.5) = (w > 0.5))::text"))
    truth = dict(db.rows("SELECT id, ((u > 0.5) = (w > 0.5))::text AS same FROM base"))
    assert mean(row.label == truth[row.id] for row in rows if not row.given) > 0.9


@pytest.mark.parametrize("edges", [None, "edges"])
def test_useless_columns_do_no_harm(db, edges):
    junk = ", ".join(f"hashint4(id * 99 + {j}) AS n{j}, 'v' || hashint4(id + {j}000) % 5 AS c{j}"
                     for j in range(1, 11))
    junk += ", md5(id::text) AS name, 1 AS same, hashint4(id) % 50 || ' ' || md5(id::text) AS note"
    assert accuracy(predict(db, source(f"{NEAR_K} AS x, {junk}"), edges)) > accuracy(
        predict(db, source(f"{NEAR_K} AS x"), edges)) - 0.02
    numbers = [predict(db, source(columns, TARGETS["number"]), edges)
               for columns in (f"{NEAR_K} AS x, {junk}", f"{NEAR_K} AS x")]
    assert rms_error(numbers[0]) < 1.1 * rms_error(numbers[1])
    assert warnings(db) == []


@pytest.mark.parametrize("task, column, warning", [
    ("class", "10 - k", "the target is given away"),
    ("class", "md5(k::text)", "the target is given away"),
    ("class", "CASE WHEN known THEN k + u ELSE 0 END", "the target is given away"),
    ("class", "CASE WHEN known THEN k || ':' || id % 4 END", "the target is given away"),
    ("number", "1000 * k + 100 * w", "the target is given away"),
    ("class", "CASE WHEN known THEN k END", "the target is given away"),
    ("tags", TARGETS["tags"], "the target is given away"),
    ("number", "exp(-10 * k - w)", "the target is given away"),
    ("class", "known", "the labelled rows are given away"),
    ("number", "CASE WHEN known THEN u END", "the labelled rows are given away"),
    ("class", "NULL::int", "there are no values"),
])
def test_a_column_that_tells_too_much(db, task, column, warning):
    query = source(f"{NEAR_K} AS fair, {column} AS x", TARGETS[task])
    predict(db, query, exclude=["x"])
    assert warnings(db) == []
    predict(db, query)
    (found,) = warnings(db)
    assert found.startswith(warning) and found.endswith('column "x"')


@pytest.mark.parametrize("column, target", [
    ("k || ':' || id % 4", TARGETS["class"]), ("k + u", TARGETS["class"]),
    ("20 + 200 * u", "3000 * (20 + 200 * u)"), ("floor(200 * u)::int", "2500 * floor(200 * u)"),
    ("200 * u", "200000 * u + 300 * w"), ("'area ' || k", "(ARRAY[2.5, 9, 4])[k + 1]"),
])
def test_an_honest_column_may_settle_the_target(db, column, target):
    predict(db, source(f"{column} AS x", target))
    assert warnings(db) == []


def test_a_long_tail_of_tags_is_learned_with_few_models(db):
    """Each of 150 tags has its own word, and too few known rows for a model."""
    query = source("'word' || id / 6 || ' no. ' || id AS title, k + 1.1 * u AS x",
                   "ARRAY['k' || k, 'rare' || id / 6]", "id % 3 > 0")
    rows = [row for row in predict(db, query) if not row.given]
    right = [row.label in (f"k{row.k}", f"rare{row.id // 6}") for row in rows]
    assert mean(right) > 0.9 and sum(right) > 0.9 * 2 * 300
    assert mean(row.confidence for row in rows) == pytest.approx(mean(right), abs=0.06)
    found = fit(db)
    assert found["blend", None].accuracy == pytest.approx(
        2 * sum(right) / (len(rows) + 600), abs=0.04)
    assert len({label for _, label in found if label}) == 8
    assert Counter(row.id for row in predict(db, query, top=40) if not row.given) == {
        id: 40 for id in range(3, 901, 3)}


def test_rare_tags_that_are_noise_are_not_reported_as_skill(db):
    query = source("'word' || id / 6 || ' no. ' || id AS title", "ARRAY[hashint4(id) % 200]")
    rows = predict(db, query, held_out=True)
    assert fit(db)["blend", None].accuracy < 0.03 and max(row.confidence for row in rows) < 0.5


def test_edges_and_attributes_add_up(db):
    weak = source("k + 2.5 * u AS x")
    both = predict(db, weak, "edges")
    sold = [row for row in both if row.id <= 750]
    unsold = [row for row in both if row.id > 750 and not row.given]
    assert accuracy(sold) > 0.9 > accuracy(predict(db, weak)) + 0.2
    assert accuracy(unsold) > accuracy(predict(db, source("1 AS x"), "edges")[750:]) + 0.1

    # A row in no edge is not as sure as those that the edges speak for.
    assert mean(row.confidence for row in unsold) == pytest.approx(accuracy(unsold), abs=0.15)
    numbers = predict(db, source("k + 2.5 * u AS x", TARGETS["number"]), "edges")
    for part in numbers[:750], numbers[750:]:
        assert mean(row.low <= 10 * row.k + row.w <= row.high
                    for row in part if not row.given) == pytest.approx(0.9, abs=0.08)
    assert rms_error(numbers[:750]) < 0.6 * rms_error(numbers[750:])


@pytest.mark.parametrize("task", TARGETS)
def test_other_vertices_only_carry_evidence(db, task):
    """Each row is joined to the others only through a vertex that the source lacks."""
    through = "SELECT id AS source, 1000 + 3 * (id % 10) + k AS target FROM base"
    query = source("1 AS x", TARGETS[task])
    rows = predict(db, query, through, top=1) if task == "tags" else predict(db, query, through)
    assert db.value("SELECT vertices FROM qdsfm_last_run()") == 930
    assert db.value("SELECT count(DISTINCT vertex) FROM qdsfm_predict(%s, 'id', 'target', %s)",
                    [query, through]) == 900
    if task == "number":
        assert rms_error(rows) < 1
    else:
        assert mean(row.label in (f"k{row.k}", "big" * (row.k > 1)) for row in rows) > 0.99


@pytest.mark.parametrize("edges, options", [
    ("SELECT *, 0.5 AS theta FROM edges", {}),
    ("SELECT *, 10 ^ (edge % 5 * 25 - 50) AS weight FROM edges", {}),
    ("""SELECT edge, vertex, CASE WHEN vertex % 3 = 0 THEN 'both' ELSE 'target' END AS role
        FROM edges""", {}),
    ("edges", {"tolerance": 1e-6}), ("edges", {"method": "ap"}), ("edges", {"trace": True}),
], ids=["theta", "weights", "directed", "tolerance", "method", "trace"])
def test_edges_and_options_that_lanes_cannot_take(db, edges, options):
    assert accuracy(predict(db, source("u"), edges, **options)[:750]) > 0.75
    assert rms_error(predict(db, source("u", TARGETS["number"]), edges, **options)[:750]) < 6
    assert db.value("SELECT count(*) > 0 FROM qdsfm_last_trace()") == ("trace" in options)


def test_top_classes_are_probabilities_in_order(db):
    query = source("k + u + w AS x")
    best = predict(db, query)
    every = predict(db, query, top=5)
    assert [row for row in every if row.rank == 1] == best
    assert [row for row in every if row.rank <= 2] == predict(db, query, top=2)
    by_id = defaultdict(list)
    for row in every:
        by_id[row.id].append(row.confidence)
        assert (row.value, row.low, row.high) == (None, None, None)
    for number, chances in by_id.items():
        assert len(chances) == (1 if number % 3 == 0 else 3)
        assert chances == sorted(chances, reverse=True) and sum(chances) == pytest.approx(1)
    assert mean(row.confidence for row in best if not row.given) == pytest.approx(
        accuracy(best), abs=0.05)


def test_tags_are_the_likely_ones_or_else_the_best(db):
    query = source("k + 3 * u AS x", TARGETS["tags"])
    every = [row for row in predict(db, query, top=4) if not row.given]
    chosen = [row for row in predict(db, query) if not row.given]
    assert len(every) == 4 * 600
    assert chosen == [row for row in every if row.rank == 1 or row.confidence > 0.5]
    assert any(row.rank > 1 for row in chosen) and any(row.confidence < 0.5 for row in chosen)

    def is_true(row):
        return row.label == f"k{row.k}" or (row.label == "big" and row.k > 1)

    assert roc_auc_score([is_true(row) for row in every], [row.confidence for row in every]) > 0.78
    assert mean(row.confidence for row in every) == pytest.approx(mean(map(is_true, every)),
                                                                  abs=0.03)

    # The report scores the rows that held_out shows, though weak tags by weights that lack them.
    held = [row for row in predict(db, query, top=4, held_out=True) if row.given]
    report = fit(db)
    assert report["blend", None].accuracy == pytest.approx(f1_score(
        [is_true(row) for row in held], [row.rank == 1 or row.confidence > 0.5 for row in held]),
        abs=0.01)
    big = [row for row in held if row.label == "big"]
    assert report["blend", "big"].accuracy == pytest.approx(
        f1_score([is_true(row) for row in big], [row.confidence > 0.5 for row in big]), abs=0.01)
    assert report["blend", None].accuracy > report["guessing", None].accuracy + 0.1
    assert Counter(tag for _, tag in report) == dict.fromkeys([None, "big", "k0", "k1", "k2"], 8)


def test_known_tags_come_back_as_they_are(db):
    target = "(ARRAY['{}', '{b,a,b}', '{NULL,\" \"}', '{{a},{c}}'])[id]::text[]"
    rows = predict(db, source("u", target, "id < 5"))
    assert [(row.id, row.label, row.confidence, row.rank) for row in rows if row.given] == [
        (1, None, None, 1), (2, "a", 1, 1), (2, "b", 1, 2), (3, None, None, 1), (4, "a", 1, 1),
        (4, "c", 1, 2)]


@pytest.mark.parametrize("offset, unit", [(0, 1), (1e9, 1), (0, 1e-200), (-1e50, 1e45)])
def test_numbers_at_any_scale(db, offset, unit):
    rows = predict(db, source(f"{NEAR_K} AS x", f"{offset}::float8 + {unit} * (10 * k + w)"))
    report = fit(db)
    rows = [row._replace(**{name: (getattr(row, name) - offset) / unit
                            for name in ("value", "low", "high")}) for row in rows]
    assert {(row.label, row.confidence, row.rank) for row in rows} == {(None, None, 1)}
    assert all(row.low <= row.value <= row.high for row in rows)
    assert all(row.low == row.high == pytest.approx(10 * row.k + row.w, abs=1e-5)
               for row in rows if row.given)
    blend = report["blend", None]
    assert rms_error(rows) < 2.5 and blend.accuracy is None
    assert abs(blend.error / unit - rms_error(rows)) < 3 * blend.standard_error / unit
    assert report["guessing", None].error / unit == pytest.approx(
        np.std([10 * row.k + row.w for row in rows if row.given]))


@pytest.mark.parametrize("known, wild", [(900, 1), (900, 9), (45, 1)])
def test_wild_numbers_spoil_no_others(db, known, wild):
    target = f"CASE WHEN id <= 3 * {wild} THEN 999999 + id ELSE 10 * k + w END"
    rows = predict(db, source(f"{NEAR_K} AS x", target, f"known AND id <= {known}"))
    assert rms_error(rows) < 6 and rows[2].value == 1000002
    (warning,) = warnings(db)
    assert warning.startswith(f"{wild} value") and warning.endswith("far from all the others")


def test_skewed_numbers_are_not_wild(db):
    for target in "exp(30 * w)", "CASE WHEN w > 0.97 THEN 100 + u ELSE 0 END":
        predict(db, source("k", target))
    assert [warning for warning in warnings(db) if "guessing" not in warning] == []


def test_large_json_keeps_to_the_memory_limit(db):
    db.execute("SET qdsfm.max_memory = '16MB'")
    with pytest.raises(psycopg2.errors.ConfigurationLimitExceeded):
        predict(db, "SELECT 1 AS id, 1 AS target, json_agg(1) FROM generate_series(1, 300000)")


@pytest.mark.parametrize("target, options, same_as", [
    ("k", {}, "k::text"), ("k::float8", {"task": "class"}, "k::text"),
    ("k::numeric(5, 2)", {"task": "class"}, "k::text"), ("k = 1", {}, "(k = 1)::text"),
    ("k", {"task": "number"}, "k::real"), ("k || ' '", {"task": "number"}, "k::numeric"),
    ("ARRAY[k]", {}, "ARRAY[k::text]"), ("to_jsonb(k)", {"task": "class"}, "k::char(3)"),
])
def test_the_type_or_the_option_picks_the_task(db, target, options, same_as):
    assert predict(db, source("k + 2 * u AS x", target), **options) == predict(
        db, source("k + 2 * u AS x", same_as))


def test_blank_targets_are_unknown(db):
    for task, blank in ("class", "' '"), ("number", "'NaN'"):
        assert predict(db, source("u", f"CASE WHEN known THEN {TARGETS[task]} ELSE {blank} END",
                                  "true")) == predict(db, source("u", TARGETS[task]))


@pytest.mark.parametrize("edges", [None, "edges"])
def test_held_out_finds_wrong_values(db, edges):
    wrong = "CASE WHEN id % 90 = 0 THEN (k + 1) % 3 ELSE k END"
    for target in f"'k' || {wrong}", f"10.0 * {wrong}":
        query = source("k + 1.02 * u AS x", target)
        rows = predict(db, query, edges, held_out=True)
        changed = [row for row in rows if row.id % 90 == 0]
        assert all(row.given for row in changed) and len(rows) == 900
        assert sum(row.label == f"k{row.k}" if row.label else abs(row.value - 10 * row.k) < 5
                   for row in changed) >= 9
        assert ([row for row in rows if not row.given] ==
                [row for row in predict(db, query, edges) if not row.given])


@pytest.mark.parametrize("task", TARGETS)
@pytest.mark.parametrize("edges", [None, "edges"])
def test_noise_is_not_reported_as_skill(db, task, edges):
    db.execute("UPDATE base SET k = floor(3 * random())")
    wide = ", ".join(f"'c' || hashint4(id * 200 + {j}) % 20 AS c{j}" for j in range(100))
    predict(db, source(f"u, id % 50 || ' ' || id / 3 AS note, {wide}", TARGETS[task]), edges)
    blend, guessing = fit(db)["blend", None], fit(db)["guessing", None]
    if task == "number":
        assert blend.error == pytest.approx(guessing.error, rel=0.03)
    else:
        assert blend.accuracy < guessing.accuracy + 2.5 * blend.standard_error


@pytest.mark.parametrize("rows, known", [(400, 200), (1200, 200), (1200, 400)])
def test_pure_noise_is_no_better_than_guessing_on_average(db, rows, known):
    """The three sizes make their edges in three ways. Those once saw the held-out labels."""
    columns = ", ".join(f"hashint4(id * 1000 + {j} * 37 + %(seed)s * 9999991) AS c{j}"
                        for j in range(30))
    promised, held_out = [], []
    for seed in range(12):
        db.execute(f"""
            DROP TABLE IF EXISTS noise;
            CREATE TABLE noise AS
            SELECT id, {columns}, CASE WHEN id <= {known} THEN id %% 2 = 0 END AS target
            FROM generate_series(1, {rows}) AS id""", {"seed": seed})
        held_out.append(db.value("""
            SELECT avg((label::bool = (vertex::int % 2 = 0))::int)::float8
            FROM qdsfm_predict('noise', 'id', 'target', options => '{"held_out": true}')
            WHERE given"""))
        promised.append([fit(db)[way, None].accuracy for way in ("blend", "spread", "clique")])
    assert max(mean(held_out), *map(mean, zip(*promised))) < 0.525


@pytest.mark.parametrize("task", TARGETS)
@pytest.mark.parametrize("rows, known", [(1, 1), (2, 1), (5, 2), (12, 6), (900, 1), (900, 12)])
def test_too_few_rows_to_test(db, task, rows, known):
    query = source("k + u / 2 AS x", TARGETS[task], f"id <= {known}") + f" WHERE id <= {rows}"
    for edges in None, "edges", "TABLE edges LIMIT 0":
        for held_out in False, True:
            found = predict(db, query, edges, held_out=held_out)
            assert {row.id for row in found} == set(range(1, rows + 1))
            for row in found:
                assert math.isfinite(row.value) if task == "number" else row.label
                assert row.given or (row.confidence, row.low, row.high) == (None, None, None)
            assert {(row.tested, row.accuracy, row.error) for row in fit(db).values()} == {
                (0, None, None)}
        if (task, known) == ("class", 12):
            assert accuracy(found) > 0.85


@pytest.mark.parametrize("task", TARGETS)
def test_threads_and_saved_settings_change_nothing(db, task):
    query = source(f"{NEAR_K} AS x, {COLUMNS['words']} AS title", TARGETS[task])
    db.execute("SET qdsfm.threads = 1")
    expected = predict(db, query, "edges", seed=4)
    run = db.row("SELECT * FROM qdsfm_last_run()")
    assert run.converged and 0 <= run.gap < run.objective and run.settings["task"] == task
    db.execute("SET qdsfm.threads = 4")
    assert predict(db, query, "edges", **run.settings) == expected != predict(db, query, "edges")


def test_row_security_hides_rows_and_their_labels(db):
    role = f"reader_{uuid.uuid4().hex}"
    db.execute(f"CREATE TABLE items AS {source('u')}")
    visible = predict(db, "SELECT * FROM items WHERE id % 2 = 0", "edges")
    db.execute(f"""
        CREATE ROLE {role}; GRANT USAGE ON SCHEMA {db.value("SELECT current_schema")} TO {role};
        GRANT SELECT ON items, edges, base TO {role}; ALTER TABLE items ENABLE ROW LEVEL SECURITY;
        CREATE POLICY even ON items USING (id % 2 = 0); SET ROLE {role}""")
    try:
        assert predict(db, "items", "edges") == visible
    finally:
        db.execute(f"RESET ROLE; DROP OWNED BY {role}; DROP ROLE {role}")


@pytest.mark.parametrize("task", TARGETS)
def test_refresh(db, task):
    db.execute(f"CREATE TABLE items AS {source(NEAR_K + ' AS x', TARGETS[task])}")
    query = "SELECT * FROM qdsfm_predict('items', 'id', 'target', 'edges')"
    for _ in range(2):
        db.execute("CALL qdsfm_refresh('filled', %s, '{vertex,rank}')", [query])
    assert db.rows("TABLE filled ORDER BY 1, 7") == db.rows(f"{query} ORDER BY 1, 7")
    assert db.row("""SELECT published, inserted + updated + deleted AS changes
                     FROM qdsfm_refresh_log WHERE run = 2""") == (True, 0)

    # Edges that failed to arrive must not quietly replace a good result.
    db.execute("TRUNCATE edges")
    with pytest.raises(psycopg2.errors.ObjectNotInPrerequisiteState, match="empty"):
        db.execute("CALL qdsfm_refresh('filled', %s, '{vertex,rank}')", [query])


def test_progress_notices(db):
    predict(db, source("u", TARGETS["number"]), progress=True)
    told = "".join(db.connection.notices)
    assert "qdsfm_predict" in told and "loading" in told and "solving" in told


def test_many_tags_need_no_array_of_rows_by_tags(db):
    query = """SELECT id, id % 500 AS x, CASE WHEN id < 1000 THEN ARRAY[id % {}] END AS target
               FROM generate_series(1, 4000) AS id"""
    memory = []
    for tags in 50, 500:
        db.execute("SELECT count(*) FROM qdsfm_predict(%s, 'id', 'target')", [query.format(tags)])
        memory.append(db.value("SELECT memory_bytes FROM qdsfm_last_run()"))
    assert memory[1] < memory[0] + 4000 * 250
