"""Untidy but valid input gives every function the answer of its tidy equivalent."""

import math

import pytest

from calls import (BETWEENNESS, CENTRALITIES, CHAINS, CLOSENESS, CLUSTER, CORE, EDGES, EMBED,
                   EVALUATE, EXPLAIN, FOR_SUBJECTS, GLOBAL, LABELLING, LOCAL_RANKING, MARKS, MINCUT,
                   PAGERANK, PARTITION, RANKING, RECOMMEND, SCORES, SOLVE, SSL, SUMMARY, SWEEP,
                   TASKS, WITH_SECOND_INPUT, WITHOUT_SOLVER, create_example, on)


@pytest.fixture(autouse=True)
def example(db):
    create_example(db)


def arrays(edges):
    """A query for numbered edges, each given as its members or as (members, weight)."""
    rows = [edge if isinstance(edge, tuple) else (edge, 1) for edge in edges]
    listed = ", ".join(f"({e}, ARRAY{members}::int[], {weight})"
                       for e, (members, weight) in enumerate(rows))
    return f"SELECT * FROM (VALUES {listed}) AS e(edge, members, weight)"


def nearly(rows, within=1e-5):
    return [pytest.approx(row, abs=within) for row in plain(rows)]


def plain(rows):
    """Without qdsfm_evaluate's settings, whose calibration magnifies rounding. Arrays are flat."""
    return [tuple(cell for v in row if not isinstance(v, dict)
                  for cell in (v if isinstance(v, list) else [v])) for row in rows]


def finite(rows):
    return all(math.isfinite(v) for row in plain(rows) for v in row if isinstance(v, float))


def warnings(db, *words):
    return [notice for notice in db.connection.notices
            if notice.startswith("WARNING") and all(word in notice for word in words)]


# Each keeps the order of 1 to 8, by which ties are broken.
RENAMINGS = {
    **{name: range(1, 9) for name in
       ["int2", "int8", "numeric(6, 2)", "text", "varchar(3)", "char(5)", "positive"]},
    "bigint": [-2**63, -2**31, -1, 0, 2**31, 2**53, 2**53 + 1, 2**63 - 1],
    "uuid": [f"00000000-0000-0000-0000-00000000000{i}" for i in range(1, 9)],
    "letter": "abcdefgh",
    "varchar": ["", '"q"', "NULL", "a,b", "it's", "{x}", "é", "ö\\"],
}


@on(TASKS)
def test_ids_of_any_type(db, task):
    db.execute("CREATE TYPE letter AS ENUM ('h', 'g', 'f', 'e', 'd', 'c', 'b', 'a')")
    db.execute("CREATE DOMAIN positive AS int CHECK (VALUE > 0)")
    db.execute("SET qdsfm.session_max_memory = '4MB'")  # memory must not grow with an id's value
    expected = task.run(db)
    for kind, ids in RENAMINGS.items():
        name = {v: str(renamed) for v, renamed in enumerate(ids, 1)}
        db.create_table("renamed", f"edge int, vertex {kind}",
                        [(e, name[v]) for e, members in enumerate(EDGES) for v in members])
        for other_kind in kind, "text":
            db.create_table("known", f"vertex {other_kind}, label text, value int",
                            [(name[v], *rest) for v, *rest in MARKS])
            found = task.run(db, "renamed", "known")
            if task is EMBED and ids != range(1, 9):  # its vectors start from the ids' texts
                assert [row.vertex for row in found] == list(name.values()) and finite(found)
            else:
                assert found == [row._replace(**{
                    column: name[int(value)] for column, value in row._asdict().items()
                    if column in ("vertex", "seed", "previous", "subject", "because")
                    and value not in (None, "all")}) for row in expected], kind


@on(TASKS)
def test_numbers_of_any_type(db, task):
    def run(kind):
        return task.run(db, f"SELECT *, (edge + 1)::{kind} AS weight FROM edges",
                        f"(SELECT vertex, label, value::{kind} FROM marks)")

    assert run("float8") == run("int2") == run("int") == run("float4") == run("numeric")


@on(LABELLING)
def test_labels_of_any_type(db, task):
    db.execute("CREATE TYPE side AS ENUM ('b', 'a')")
    for label in "label = 'b'", "ascii(label)", "label::side":
        assert (task.run(db, marks=f"(SELECT vertex, {label}, value FROM marks)") ==
                task.run(db, marks=f"(SELECT vertex, ({label})::text, value FROM marks)"))


@on(TASKS)
def test_any_form_of_relation_or_query(db, task):
    db.execute("""
        CREATE TABLE "My Edges; (all)" (gone int, edge int, vertex int);
        ALTER TABLE "My Edges; (all)" DROP gone;
        CREATE TEMP TABLE parted (edge int, vertex int) PARTITION BY HASH (vertex);
        CREATE TEMP TABLE even PARTITION OF parted FOR VALUES WITH (MODULUS 2, REMAINDER 0);
        CREATE TEMP TABLE odd PARTITION OF parted FOR VALUES WITH (MODULUS 2, REMAINDER 1);
        INSERT INTO "My Edges; (all)" TABLE edges;
        INSERT INTO parted TABLE edges""")
    expected = task.run(db)
    for edges in [f'{db.value("SELECT current_schema")}."My Edges; (all)"', "parted",
                  "TABLE edges;", "TABLE edges -- all", "WITH e AS (TABLE edges) TABLE e; -- all"]:
        assert task.run(db, edges, second=f"/* x */ {task.second('marks')}; -- y") == expected


@on(TASKS)
def test_repeated_members_count_once(db, task):
    assert task.run(db, "TABLE edges UNION ALL TABLE edges") == task.run(db)
    assert task.run(db, arrays([edge + edge[:1] for edge in EDGES])) == task.run(db, arrays(EDGES))


@on([task for task in TASKS  # the others show, count or take single edges
     if task not in (EXPLAIN, SUMMARY, *CHAINS, BETWEENNESS, CLOSENESS, CORE)])
def test_a_repeated_edge_adds_its_weight(db, task):
    tight = {} if task in WITHOUT_SOLVER else {"tolerance": 1e-14}
    if task in LOCAL_RANKING:
        tight["max_volume"] = 1000  # its default follows the weight of a typical edge
    twice = task.run(db, arrays([*EDGES, EDGES[0][::-1]]), **tight)
    heavy = task.run(db, arrays([(EDGES[0], 2), *EDGES[1:]]), **tight)
    assert sorted(plain(twice)) == nearly(sorted(plain(heavy)), 1e-3 if task is EMBED else 1e-5)


FREE_EDGES = {
    "single": "'{9}', NULL, NULL, 1", "loop": "'{9,9}', NULL, NULL, 1",
    "weightless": "'{1,9}', NULL, NULL, 0", "no target": "NULL, '{1,9}', '{}', 1",
    "no source": "NULL, NULL, '{1,9}', 1",
}


@on([task for task in TASKS if task is not RECOMMEND])  # to which they are sales all the same
def test_edges_that_cost_nothing(db, task):
    def run(extra):
        return task.run(db, f"""
            SELECT edge, array_agg(vertex) AS members, NULL::int[] AS sources,
                   NULL::int[] AS targets, 1 AS weight FROM edges GROUP BY edge
            UNION ALL SELECT 10, {extra} UNION ALL SELECT 11, '{{}}', NULL, NULL, 1""")

    expected = task.run(db, "TABLE edges UNION ALL VALUES (NULL::int, 9)")
    assert finite(expected)
    if task in (SSL, SCORES, SOLVE, MINCUT, SWEEP, PAGERANK, PARTITION, EMBED, *CENTRALITIES):
        assert "9" in {row.vertex for row in expected}
    for name, extra in FREE_EDGES.items():
        assert plain(run(extra)) == nearly(expected), name


def test_a_component_without_labels_gets_none(db):
    apart, marks = arrays([[1, 2], [3, 4]]), "(VALUES (1, 'a', 0), (2, 'b', 0))"
    assert [row.label for row in SSL.run(db, apart, marks)] == ["a", "b", None, None]
    assert {row.score for row in SCORES.run(db, apart, marks) if row.vertex > "2"} == {0}
    assert db.rows("SELECT * FROM qdsfm_explain(%s, %s, 'VALUES (3)')",
                   [apart, SSL.second(marks)]) == [("3", None, None, None)]


@on(RANKING)
def test_score_stays_where_the_seed_can_reach(db, task):
    def reached(edges, seed, **options):
        rows = task.run(db, edges, second=f"VALUES ({seed})", **options)
        return {row.vertex: row.score for row in rows if row.score != 0}

    assert {"1"} <= set(reached(arrays([[1, 2], [3, 4]]), 1)) <= {"1", "2"}
    against = reached("SELECT 1 AS source, 2 AS target", 2, directed=True)
    assert set(against) == {"2"} and (task in LOCAL_RANKING or against["2"] == pytest.approx(1))


@on(LABELLING + RANKING + CHAINS)
def test_vertices_in_no_edge_give_one_warning(db, task):
    rows = task.run(db, marks="(TABLE marks UNION ALL VALUES (91, 'a', 1), (92, 'b', 1))")
    assert len(warnings(db)) == len(warnings(db, "2 vertices", task.argument, '"91"')) == 1
    if task.function in ("qdsfm_ssl", "qdsfm_ssl_scores", "qdsfm_pagerank", "qdsfm_distances"):
        assert {"91", "92"} <= {row.vertex for row in rows}


@on(WITH_SECOND_INPUT)
def test_rows_given_twice(db, task):
    assert task.run(db, marks="(TABLE marks UNION ALL TABLE marks)") == task.run(db)


@on(RANKING)
def test_seeds_are_normalised(db, task):
    assert plain(task.run(db, second="VALUES (1, 10), (2, 4)")) == nearly(
        task.run(db, second="VALUES (1, 10 / 14.0), (2, 4 / 14.0)"))


@on(GLOBAL)  # a local call never reads the rows that it would skip
def test_null_ids_in_edges_give_one_warning(db, task):
    graph = "SELECT i AS source, i + 1 AS target FROM generate_series(1, 7) AS i"
    for tidy, untidy in [
        ("edges", "TABLE edges UNION ALL VALUES (0, NULL::int), (1, NULL)"),
        (graph, f"{graph} UNION ALL VALUES (1, NULL), (NULL, 2)"),
        (arrays(EDGES), arrays(EDGES).replace("[1, 2, 3]", "[1, NULL, 2, 3, NULL]")),
    ]:
        db.connection.notices.clear()
        assert task.run(db, untidy) == task.run(db, tidy)
        assert len(warnings(db)) == len(warnings(db, "skipped 2 NULL ids", '"edges"')) == 1


@on(WITH_SECOND_INPUT)
def test_null_ids_in_the_other_input_give_one_warning(db, task):
    untidy = "(TABLE marks UNION ALL VALUES (NULL::int, 'a', 1), (NULL, 'b', 1))"
    assert task.run(db, marks=untidy) == task.run(db)
    assert len(warnings(db)) == len(warnings(db, "skipped 2 NULL ids", task.argument)) == 1


@on(TASKS)
def test_edges_with_no_rows(db, task):
    rows = task.run(db, "SELECT * FROM edges WHERE false")
    assert finite(rows)
    if task not in (EVALUATE, SUMMARY):
        vertices, given = {row.vertex for row in rows}, {"1", "2", "7", "8"}
        if task.function == CLUSTER.function:
            assert vertices and vertices <= given
        else:
            assert vertices == (given if task.argument and task not in FOR_SUBJECTS else set())


@pytest.mark.parametrize("task, value", [(SOLVE, 0), (SOLVE, 5), (MINCUT, 0), (SWEEP, 0)])
def test_data_that_is_already_optimal(db, task, value):
    rows = task.run(db, second=f"SELECT generate_series(1, 8), {value}")
    assert len(rows) == 8 and finite(rows) and not warnings(db)
    if task is not SWEEP:
        assert db.row("SELECT epochs, converged, gap FROM qdsfm_last_run()") == (0, True, 0)


@on([task for task in TASKS if task not in (SWEEP, SUMMARY)])
def test_weights_twelve_orders_apart(db, task):
    rows = task.run(db, arrays(list(zip(EDGES, [1e-6, 1e6, 1, 1e-3, 1e6, 1e-6]))))
    assert rows and finite(rows)
    assert db.value("SELECT converged FROM qdsfm_last_run()"), warnings(db)


@pytest.mark.parametrize("offset, unit", [(1e9, 1), (0, 1e-12)])
def test_the_certificate_holds_at_any_scale(db, offset, unit):
    """On one edge, values (1, 0, 0) become (3/5, 1/5, 1/5)."""
    rows = SOLVE.run(db, arrays([[1, 2, 3]]), second=f"""
        SELECT i, {offset}::float8 + {unit} * (i = 1)::int FROM generate_series(1, 3) AS i""")
    for row, share in zip(rows, [0.6, 0.2, 0.2], strict=True):
        assert abs(row.score - offset - unit * share) <= row.error_bound < 0.01 * unit


@on([SOLVE, SSL, CLUSTER])  # test_pagerank.py has qdsfm_pagerank
def test_unrelated_vertices_change_nothing_nearby(db, task):
    crowd = "SELECT 100 + i / 4, 100 + i FROM generate_series(0, 99999) AS i"
    call = task.call(db, f"TABLE edges UNION ALL {crowd}")
    alone = task.run(db, tolerance=1e-14)
    assert {row.vertex: row.score
            for row in db.rows(f"SELECT * FROM {call} WHERE vertex::int < 100")} == pytest.approx(
        {row.vertex: row.score for row in alone}, abs=3e-3 * max(row.score for row in alone))


@on(TASKS)
def test_a_call_inside_the_inputs_of_another(db, task):
    expected = task.run(db)
    inner = f"(SELECT count(*) FROM {task.call(db, 'edges')}) = {len(expected)}"
    assert task.run(db, f"SELECT * FROM edges WHERE {inner}",
                    f"(SELECT * FROM marks WHERE {inner})") == expected
