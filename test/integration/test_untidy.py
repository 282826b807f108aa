"""Untidy labels, seeds and tables get the plain meaning or one warning; tidy ones get none."""

import igraph
import psycopg2
import pytest

from calls import (EVALUATE, EXPLAIN, FOR_SUBJECTS, LABELLING, RANKING, SCORES, SSL,
                   WITH_SECOND_INPUT, create_example, on)
from ranking import as_array, cluster, pagerank

BUILDERS = ["qdsfm_incidence", "qdsfm_neighbors"]
on_builders = pytest.mark.parametrize("builder", BUILDERS)


@pytest.fixture(autouse=True)
def tables(db):
    """In `things`, x separates three classes, and 60 of the 300 rows have a label."""
    create_example(db)
    db.execute("""
        CREATE TABLE things AS
        SELECT id, 10 * (id % 3) + 1 + abs(hashint4(id)) % 5000 / 1000.0 AS x,
               abs(hashint4(-id)) % 1000 / 10.0::float8 AS noise,
               truth, CASE WHEN id <= 60 THEN truth END AS kind
        FROM generate_series(1, 300) AS id, chr(ascii('a') + id % 3) AS truth;
        CREATE VIEW chain AS SELECT i AS source, i + 1 AS target FROM generate_series(1, 299) i""")
    db.connection.notices.clear()


def messages(db):
    """Those since the last look. The chain says nothing of the labels, which is not the point."""
    found = [notice for notice in db.connection.notices if "no better than guessing" not in notice]
    db.connection.notices.clear()
    return found


def assert_one(db, *words, level="WARNING"):
    (message,) = messages(db)
    assert message.startswith(level) and "HINT" in message, message
    assert [word for word in words if word not in message] == [], message


def build(db, builder, columns, arguments=""):
    return db.rows(f"SELECT * FROM {builder}(%s, 'id' {arguments})",
                   [f"SELECT id, {columns} FROM things"])


def built(builder, columns):
    return f"SELECT * FROM {builder}($$SELECT id, {columns} FROM things$$, 'id')"


def marks_with(other, a="'a'", b="'b'"):
    """The example's labels, and this one for all its other vertices."""
    return f"""SELECT v, CASE WHEN v <= 2 THEN {a} WHEN v >= 7 THEN {b} ELSE {other} END
               FROM generate_series(1, 8) AS v"""


@on(LABELLING)
def test_blank_labels_are_no_labels(db, task):
    for blank, a, b in [
        ("''", "'a'", "'b'"), ("E' \\t'", "'a'", "'b'"), ("' '::char(3)", "'a'", "'b'"),
        ("'NaN'::float8", 0, 1), ("'NaN'::float4", 0, 1), ("'NaN'::numeric", 0, 1),
        ("'null'::jsonb", "'1'", "'2'"), ("' null '::json", "'1'", "'2'"),
        ("""'" "'::jsonb""", "'1'", "'2'"),
    ]:
        expected = task.run(db, second=marks_with(f"CASE WHEN false THEN {blank} END", a, b))
        assert task.run(db, second=marks_with(blank, a, b)) == expected
        assert messages(db) == []


@on(LABELLING)
def test_only_blank_labels_are_not_an_error(db, task):
    rows = task.run(db, second="VALUES (1, ''), (2, ' ')")
    assert_one(db, "no labelled vertex", "blank")
    assert bool(rows) == (task is not SCORES)
    assert all((row.accuracy if task is EVALUATE else row.label) is None for row in rows)

    task.run(db, second="VALUES (1, ''), (98, 'a'), (99, 'b')")
    assert_one(db, "no labelled vertex is in any edge")


@on(LABELLING)
def test_markers_of_missing_labels(db, task):
    for marker in "N/A", "n/a ", "null", "NULL", "NaN", "?", "Unknown", "\\N":
        task.run(db, second=f"SELECT vertex, label FROM marks UNION VALUES (4, '{marker}')")
        assert_one(db, f'"{marker}"', "missing value", "nullif")
    task.run(db, second="""VALUES (1, '"a"'::jsonb), (8, '"null"')""")
    assert_one(db, '"null"', "missing value")


def test_a_marker_stays_a_class(db):
    assert {row.label for row in SSL.run(db, second="VALUES (1, 'a'), (8, '?')")} == {"a", "?"}


@pytest.mark.parametrize("marker", ["-1", "NA", "none", "None", "-999"])
def test_markers_that_can_be_classes_need_evidence(db, marker):
    SSL.run(db, second=f"VALUES (1, '{marker}'), (4, '0'), (8, '1')")
    EVALUATE.run(db, second=marks_with(f"'{marker}'"))
    EVALUATE.run(db, "chain", second=f"SELECT id, CASE WHEN id < 30 THEN '1' ELSE '{marker}' END "
                                     "FROM things")
    assert messages(db) == []

    SSL.run(db, second=marks_with(f"'{marker}'"))
    assert_one(db, f'"{marker}"', "nothing is predicted")
    for task in SSL, EVALUATE:
        task.run(db, "chain", second=f"SELECT id, coalesce(kind, '{marker}') FROM things LIMIT 299")
        assert_one(db, f'"{marker}"', "missing value")


@on([SSL, SCORES, EXPLAIN])
def test_every_vertex_given(db, task):
    task.run(db, second=marks_with("'to do'"))
    assert_one(db, "every vertex has a label", "NULL")


@on(LABELLING)
def test_labels_that_differ_in_case_or_spaces(db, task):
    for labels, pair in [
        ("(1, 'a'), (2, 'A'), (7, 'b '), (8, 'b')", None),
        ("(1, 'Red'), (2, 'blue'), (8, 'red')", '"Red" and "red"'),
        ("(1, 'a'), (7, ' b'), (8, 'b')", '" b" and "b"'),
        ("(1, '1'), (7, '1 '), (8, '2')", '"1" and "1 "'),
    ]:
        task.run(db, second=f"VALUES {labels}")
        assert_one(db, pair or "differ only in case or spaces", "lower()", "trim()")


def test_citext_labels_are_one_class(db):
    db.execute("CREATE EXTENSION IF NOT EXISTS citext")
    messages(db)
    rows = SSL.run(db, second="VALUES (1, 'a'::citext), (2, 'A'), (8, 'b')")
    assert {row.label for row in rows} == {"A", "b"} and messages(db) == []


def test_measurements_as_labels(db):
    for label, count in ("x", 12), ("noise", 12), ("x::text", 60), ("(1000 * x)::int", 60):
        SSL.run(db, "chain", second=f"SELECT id, {label} FROM things WHERE id <= {count}")
        assert_one(db, "nearly all distinct", f"among {count} labels", "width_bucket")

    SSL.run(db, "chain", second="SELECT id, id FROM things WHERE id % 10 = 0")
    SSL.run(db, "chain", second="SELECT id, id % 3 / 2.0 FROM things WHERE id <= 60")
    assert messages(db) == []


def test_one_class(db):
    frauds = "SELECT id, 'fraud' FROM things WHERE id <= 30"
    for task in SSL, EXPLAIN:
        assert {row.label for row in task.run(db, "chain", second=frauds)} == {"fraud"}
        assert_one(db, "one class", '"fraud"', "qdsfm_pagerank")

    rows = EVALUATE.run(db, "chain", second=frauds)
    assert {(row.accuracy, row.standard_error) for row in rows} == {(None, None)}
    assert sum(row.chosen for row in rows) == 1
    assert_one(db, "one class", "qdsfm_pagerank")

    assert len(SCORES.run(db, "chain", second=frauds)) == 300 and messages(db) == []


@on([SSL, SCORES, EVALUATE])
def test_many_vertices_unreached(db, task):
    labels = "SELECT id, kind FROM things"
    task.run(db, "SELECT * FROM chain WHERE source <> 200", second=labels)
    assert_one(db, "no label reaches 100 of the 240", "add edges")
    task.run(db, "SELECT * FROM chain WHERE source <> 295", second=labels)
    assert messages(db) == []


def test_vertices_upstream_of_every_label(db):
    SSL.run(db, "chain", second="VALUES (101, 'a'), (200, 'b')", directed=True)
    assert_one(db, "no label reaches 100 of the 298")


def test_a_category_of_noise_splits_the_neighbors(db):
    edges = built("qdsfm_neighbors", "x, 'city' || abs(hashint4(7 * id)) % 15 AS city")
    rows = SSL.run(db, edges, second="SELECT id, kind FROM things WHERE id <= 20")
    assert_one(db, f"no label reaches {sum(row.label is None for row in rows)} of", "exclude")


@on(LABELLING)
def test_labels_before_ids(db, task):
    for labels, hint in [
        ("('a', 1), ('a', 2), ('b', 3)", "order (vertex, label)"),
        ("(1, 3), (1, 4), (2, 7), (2, 8)", "order (vertex, label)"),
        ("(1, 'a'), (1, 'b'), (8, 'c')", "DISTINCT ON"),
        ("(1, 1), (1, 2), (8, 2)", "DISTINCT ON"),
    ]:
        with pytest.raises(psycopg2.errors.InvalidParameterValue) as caught:
            task.run(db, second=f"VALUES {labels}")
        assert hint in caught.value.diag.message_hint


@on(LABELLING)
def test_hardly_any_labelled_vertex_in_an_edge(db, task):
    task.run(db, second="SELECT 5 * id, kind FROM things")
    assert_one(db, "only 1 of 60", '"10"', "(vertex, label)")


@on([task for task in WITH_SECOND_INPUT if task not in FOR_SUBJECTS])  # a subject comes first
def test_spare_columns(db, task):
    def about_columns():
        return [message for message in messages(db)
                if "leaves out" not in message and "do not change distances" not in message]

    names = [column.split()[-1] for column in task.columns.split(", ")]
    spare = f"SELECT *, 1 AS extra, 2 AS more FROM ({task.second('marks')}) AS t"
    expected = task.run(db)
    messages(db)

    assert task.run(db, second=f"{spare}(id, age)") == expected
    found = about_columns()
    assert len(found) == 1 and found[0].startswith("WARNING")
    assert f"id AS vertex, age AS {names[1]}" in found[0] and "(id, age, extra, more)" in found[0]

    task.run(db, second=spare.replace("extra", "weight") if "value" in names else spare)
    task.run(db, second=f"SELECT * FROM ({task.second('marks')}) AS t(id, age)")
    found = [message.splitlines()[0] for message in about_columns()]
    assert found == ['NOTICE:  column "weight" of argument "vertices" is not used'] * (
        task.function == "qdsfm_mincut")


def test_spare_columns_beside_named_ones(db):
    pagerank(db, seeds="SELECT 90 AS age, 1 AS vertex, 'x' AS name")
    assert_one(db, "vertex AS vertex, age AS weight")
    db.rows("SELECT * FROM qdsfm_explain('edges', 'marks', 'SELECT 5 AS age, 1 AS id')")
    assert_one(db, '"subjects"', "(age AS vertex)")


@on([task for task in RANKING if task.function == "qdsfm_cluster"])
def test_cluster_leaves_out_a_seed(db, task):
    db.execute("TRUNCATE edges; INSERT INTO edges VALUES (1, 1), (1, 2), (2, 2), (2, 3), "
               "(3, 10), (3, 11)")
    rows = task.run(db, second="VALUES (1), (11), (1), (11)", max_size=2)
    assert {row.vertex for row in rows} == {"10", "11"}
    assert_one(db, "leaves out 1 seed", '"1"', level="NOTICE")

    assert cluster(db, seeds="VALUES (1, 0), (11, 1)", **task.options) and messages(db) == []


def test_scores_are_igraphs_without_self_loops(db):
    edges = [(0, 1), (1, 2), (2, 0), (1, 1), (2, 3)]
    db.create_table("edges", "source int, target int", edges)
    scores = as_array(pagerank(db, seeds=None), 4)
    graph = igraph.Graph(edges)
    assert scores != pytest.approx(graph.pagerank(), abs=0.01)
    assert scores == pytest.approx(graph.simplify(multiple=False).pagerank(), abs=1e-7)


@on_builders
@pytest.mark.parametrize("column", [
    "kind", "coalesce(kind, '')", "coalesce(ascii(kind), -1)", "kind IS NOT NULL",
    "coalesce(ascii(kind)::float8, 'NaN')", "(kind IS NULL)::int::float8",
    "CASE WHEN id <= 62 THEN date '2020-01-01' + id END", "CASE WHEN id > 60 THEN noise END",
    "CASE WHEN id <= 60 THEN 'checked' ELSE 'queue ' || id % 4 END",
    "CASE WHEN id <= 60 THEN ARRAY[noise, 1, 2] END",
])
def test_leaked_labels(db, builder, column):
    SSL.run(db, built(builder, f"x, {column} AS leak"), second="SELECT id, kind FROM things")
    found = [message for message in messages(db) if "no label reaches" not in message]
    assert len(found) == 1 and 'given away by column "leak"' in found[0], found


@on_builders
@on(LABELLING)
def test_leaks_are_found_by_every_label_function_with_text_ids(db, task, builder):
    db.execute("CREATE VIEW named AS SELECT 'v' || id AS id, x, kind FROM things")
    task.run(db, f"SELECT * FROM {builder}('named', 'id')", "(VALUES ('v1'))",
             "SELECT id, kind FROM named")
    assert_one(db, 'given away by column "kind"', '"exclude"')


def test_a_builder_in_the_labels_input_leaks_nothing(db):
    SSL.run(db, "chain", second=f"SELECT vertex, edge FROM ({built(BUILDERS[0], 'kind')}) AS t")
    assert messages(db) == []


def test_a_mostly_null_column(db):
    for column in "kind", "ascii(kind)", "coalesce(ascii(kind)::float8, 'NaN')":
        build(db, "qdsfm_neighbors", f"x, {column} AS sparse")
        assert_one(db, 'most rows have no value in column "sparse"', '"exclude"')
    build(db, "qdsfm_incidence", "x, kind")
    assert messages(db) == []


@on_builders
def test_empty_columns_share_a_warning(db, builder):
    build(db, builder, "x, NULL::int AS a, NULL::text AS b, '{}'::float8[] AS c")
    assert_one(db, 'no values in columns "a", "b", "c"')
    build(db, builder, ", ".join(["x", *(f"NULL AS c{i}" for i in range(40))]))
    assert_one(db, '"c4" and 35 more')


@on_builders
def test_numbers_taken_as_categories(db, builder):
    for column in "x::text", "to_jsonb(x)", "jsonb_build_object('x', x)", "x::money * 100":
        build(db, builder, f"noise, {column} AS size")
        assert_one(db, 'category of its own in column "size"', "float8")


def test_times_and_vectors_taken_as_categories(db):
    for column, cure in [("x * interval '1 min'", "extract(epoch"),
                         ("time '12:00' + x * interval '1 min'", "extract(epoch"),
                         ("ARRAY[x, -x]::float8[]", "qdsfm_neighbors")]:
        build(db, "qdsfm_incidence", f"{column} AS size")
        assert_one(db, 'column "size"', cure)
        build(db, "qdsfm_neighbors", f"noise, {column} AS size")
        assert messages(db) == []


OUTLIERS = [
    "CASE id WHEN 300 THEN 99999 ELSE x END",
    "CASE WHEN id % 3 = 0 THEN -999 ELSE x::float8 END",
    "CASE id WHEN 1 THEN -9999 WHEN 2 THEN 9999 ELSE x::int END",
    "CASE id WHEN 1 THEN date '9999-12-31' ELSE date '2020-01-01' + id END",
]


@pytest.mark.parametrize("column", OUTLIERS)
def test_outliers_flatten_bins(db, column):
    build(db, "qdsfm_incidence", f"{column} AS size")
    assert_one(db, "outliers", 'column "size"', "equal_count")
    build(db, "qdsfm_incidence", f"{column} AS size",
          """, options => '{"binning": "equal_count"}'""")
    build(db, "qdsfm_incidence", f"{column} AS size", ", bins => 300")
    assert messages(db) == []


@pytest.mark.parametrize("column", [
    *OUTLIERS, "CASE id WHEN 1 THEN 999 ELSE id % 5 END",
    "ARRAY[x, CASE id WHEN 1 THEN 99999 ELSE noise END]::float8[]",
])
def test_outliers_flatten_distances(db, column):
    build(db, "qdsfm_neighbors", f"noise, {column} AS size")
    assert_one(db, "outliers", 'column "size"', "percent_rank")
    build(db, "qdsfm_neighbors", f"{column} AS size")
    assert messages(db) == []


@on_builders
def test_ordinary_columns_are_quiet(db, builder):
    assert build(db, builder, """
        x, noise, truth, 'same' AS constant, 7::float8 AS constant_number, id = 1 AS rare_flag,
        (id = 1)::int AS rare_number, 'city' || id % 100 AS city, -ln(id / 301.0) AS long_tail,
        CASE WHEN id % 20 = 0 THEN noise ELSE 0 END AS mostly_zero,
        CASE WHEN id % 4 > 0 THEN x END AS some_nulls, 9223372036854775807 - id AS large,
        CASE id WHEN 1 THEN 'Infinity' ELSE noise END AS infinite,
        ARRAY[id % 2, id % 7, (id = 1)::int]::float8[] AS vector""")
    SSL.run(db, built(builder, "x"), second="SELECT id, kind FROM things")
    assert messages(db) == []


@on_builders
@pytest.mark.parametrize("dataset", ["zoo", "titanic", "mushroom", "covertype67-kaggle"])
def test_real_tables_are_quiet(db, dataset, builder):
    tables = db.load(dataset)
    SSL.run(db, f"SELECT * FROM {builder}('{tables['table']}', 'id', '{{class}}')", second=f"""
        SELECT id, class FROM {tables['table']} JOIN {tables['splits']} ON vertex = id
        WHERE split = 1""", beta=1, normalize="degree", readout="vertex")

    # Ten neighbours do leave some of these tables in pieces.
    assert [message for message in messages(db)
            if builder == "qdsfm_incidence" or "no label reaches" not in message] == []
