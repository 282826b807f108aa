"""Wrong input gives every function the same clear error, and leaves the connection as it was."""

import uuid

import psycopg2
import pytest

from calls import (CHAINS, CLOSENESS, DISTANCES, EVALUATE, FOR_SUBJECTS, GLOBAL, LABELLING, MINCUT,
                   PAGERANK, RANKING, RECOMMEND, SIMILAR, SOLVE, SURFER, SWEEP, TASKS,
                   create_example, on, store_example)


@pytest.fixture(autouse=True)
def example(db):
    create_example(db)
    before = SOLVE.run(db)
    yield
    assert SOLVE.run(db) == before
    assert db.rows("""SELECT FROM pg_backend_memory_contexts
                      WHERE name LIKE 'qdsfm%' AND name NOT LIKE 'qdsfm last %'""") == []


def refused(db, call, sqlstate, *words, hint=True):
    with pytest.raises(psycopg2.Error) as caught:
        db.execute(f"SELECT * FROM {call}")
    error = caught.value
    assert error.pgcode == sqlstate, error
    assert [word for word in words if word not in error.pgerror] == [], error
    assert error.diag.message_hint or not hint, error
    return error


@on(TASKS)
def test_columns_of_no_shape(db, task):
    refused(db, task.call(db, "SELECT 1 AS a, 2 AS b"), "42703", "(a, b)", "AS edge", "AS source")


@on(LABELLING + RANKING + CHAINS)
def test_nothing_to_start_from(db, task):
    refused(db, task.call(db, "edges", "(TABLE marks LIMIT 0)"), "22023", task.argument)


@on(LABELLING)
def test_labels_that_cannot_be_used(db, task):
    refused(db, task.call(db, "edges", "(VALUES ('p1', 'a', 0))"), "22023", '"p1"', '"1"')
    refused(db, task.call(db, "edges", "(TABLE marks UNION VALUES (7, 'c', 0))"), "22023",
            '"7"', '"b"', '"c"')


BAD_NUMBERS = {"'NaN'": "22023", "'Infinity'": "22023", "1e300": "22023", "NULL": "22004"}


@on(TASKS)
def test_bad_edge_weights(db, task):
    for number, sqlstate in {**BAD_NUMBERS, "-1": "22023"}.items():
        edges = f"SELECT *, CASE edge WHEN 1 THEN {number}::float8 ELSE 1 END AS weight FROM edges"
        refused(db, task.call(db, edges), sqlstate, 'edge "1"', "weight")


@on([*RANKING, *CHAINS, SOLVE, MINCUT, SWEEP])
def test_bad_numbers_for_vertices(db, task):
    column = task.columns.split()[-1]
    for number, sqlstate in BAD_NUMBERS.items():
        refused(db, task.call(db, "edges", second=f"VALUES (7, {number}::float8)"), sqlstate,
                'vertex "7"', column)
    if task in RANKING + CHAINS:
        refused(db, task.call(db, "edges", second="VALUES (7, -1)"), "22023", 'vertex "7"', column)
        refused(db, task.call(db, "edges", second="VALUES (7, 0)"), "22023", "sum to 0")


@on(TASKS)
def test_bad_arguments(db, task):
    if task.function != "qdsfm_predict":
        refused(db, task.call(db, None), "22004", '"edges"')
    if task.argument and task not in (PAGERANK, *FOR_SUBJECTS):
        refused(db, task.call(db, "edges", second="?").replace("'?'", "NULL"), "22004",
                task.argument)
    refused(db, task.call(db, "edges", colour=1), "22023", '"colour"', "directed", "theta")
    for name, values, tasks in ("beta", [0, -1], LABELLING), ("alpha", [0, 1, -1], RANKING):
        for value in values if task in tasks else []:
            refused(db, task.call(db, "edges", **{name: value}), "22023", name, "Valid values")
            if task is not EVALUATE:
                refused(db, f"{task.call(db, 'edges')[:-1]}, {name} => {value})", "22023", name)


@on(TASKS)
def test_queries_that_cannot_run(db, task):
    role = f"reader_{uuid.uuid4().hex}"
    db.execute(f"""
        CREATE TABLE secret AS TABLE edges; CREATE ROLE {role};
        GRANT USAGE ON SCHEMA {db.value("SELECT current_schema")} TO {role};
        GRANT ALL ON edges, marks TO {role}; SET ROLE {role}""")
    try:
        for query, sqlstate in [("TABLE edges; TABLE edges", "42601"), ("missing", "42P01"),
                                ("DELETE FROM edges RETURNING *", "0A000"), ("secret", "42501")]:
            refused(db, task.call(db, query), sqlstate, 'argument "edges"', hint=False)
            if task.argument:
                refused(db, task.call(db, "edges", second=query), sqlstate,
                        f'argument "{task.argument}"', hint=False)
    finally:
        db.execute(f"RESET ROLE; DROP OWNED BY {role}; DROP ROLE {role}")


@on(TASKS)
def test_bad_costs(db, task):
    db.execute("""
        CREATE FUNCTION failing(text, text[]) RETURNS float8 RETURN 1 / (cardinality($2) - 1);
        CREATE FUNCTION convex(text, text[]) RETURNS float8
        RETURN CASE cardinality($2) WHEN 4 THEN 0 ELSE cardinality($2) ^ 2 END""")
    for column, sqlstate, words in [
        ("'{1,5,1}'::float8[] AS cut_costs", "22023", ["not concave", "0, 1 and 2 members"]),
        ("'{1,1}'::float8[] AS cut_costs", "22023", ["needs 3 costs, not 2"]),
        ("'failing' AS cut_function", "22012", ["subset {1}"]),
        ("'convex' AS cut_function", "22023", ["not submodular", "Adding"]),
    ]:
        edges = f"SELECT 'e' AS edge, ARRAY[1, 2, 7, 8] AS members, {column}"
        refused(db, task.call(db, edges), sqlstate, 'edge "e"', *words, hint=sqlstate != "22012")


def test_filling_refuses_what_a_solve_refuses(db):
    store_example(db)
    before = db.rows("TABLE kept")
    db.execute("SET qdsfm.max_memory = '1MB'")
    for edges, sqlstate in [
        ("SELECT 1 AS a, 2 AS b", "42703"), ("TABLE edges; TABLE edges", "42601"),
        ("DELETE FROM edges RETURNING *", "0A000"), ("missing", "42P01"),
        ("SELECT 1 AS edge, generate_series(1, 1e12::int8) AS vertex", "53400"),
        ("SELECT ARRAY[1, 2, 3] AS members, ARRAY[1] AS cut_costs", "22023"),
        *((f"SELECT *, {number}::float8 AS weight FROM edges", sqlstate)
          for number, sqlstate in BAD_NUMBERS.items()),
    ]:
        refused(db, f"qdsfm_fill_hypergraph('kept', $${edges}$$)", sqlstate)
    assert db.rows("TABLE kept") == before


def test_bad_arguments_of_single_functions(db):
    for call, sqlstate, word in [
        ("qdsfm_similar('edges', k => 0)", "22023", '"k"'),
        ("qdsfm_similar('edges', k => NULL)", "22004", '"k"'),
        ("qdsfm_similar('edges', 'VALUES (1, 7, -1)')", "22023", 'vertex "7"'),
        (SIMILAR.call(db, "edges", discount=1.5), "22023", "discount"),
        ("qdsfm_recommend('edges', k => 0)", "22023", '"k"'),
        ("qdsfm_recommend('edges', 'VALUES (1, 7, -1)')", "22023", 'vertex "7"'),
        ("qdsfm_recommend('edges', 'SELECT 7 AS vertex')", "42703", "(edge) or (subject, vertex"),
        ("qdsfm_recommend('SELECT ARRAY[1, 2] AS members', 'VALUES (1)')", "42703", "no ids"),
        ("qdsfm_recommend('SELECT *, text ''noon'' AS time FROM edges')", "42804", "timestamp"),
        ("qdsfm_recommend('SELECT *, real ''NaN'' AS time FROM edges')", "22023", "NULLIF"),
        (RECOMMEND.call(db, "edges", ridge=0), "22023", "ridge"),
        (RECOMMEND.call(db, "edges", bestsellers=0), "22023", "bestsellers"),
        (RECOMMEND.call(db, "edges", repeats="often"), "22023", "repeats"),
        (PAGERANK.call(db, "edges", discount=-1), "22023", "discount"),
        ("qdsfm_centrality('edges', 'fame')", "22023", '"degree", "pagerank", "betweenness"'),
        ("qdsfm_centrality('edges', NULL)", "22004", '"measure"'),
        (SURFER.call(db, "edges", alpha=1), "22023", "above 0 and below 1"),
        (CLOSENESS.call(db, "edges", samples=-1), "22023", "samples"),
        (CLOSENESS.call(db, "edges", length="miles"), "22023", '"strength", "hops", "weight"'),
        (DISTANCES.call(db, "edges", max_hops=1.5), "22023", "max_hops"),
        (DISTANCES.call(db, "edges", max_distance=-1), "22023", "max_distance"),
        (DISTANCES.call(db, "edges", max_edge_size=1), "22023", "max_edge_size"),
        ("qdsfm_paths('edges', 'VALUES (1)', NULL)", "22004", '"subjects"'),
        ("qdsfm_embed('edges', 0)", "22023", "from 1 to 1024"),
        ("qdsfm_embed('edges', 1025)", "22023", "from 1 to 1024"),
        ("qdsfm_embed('edges', NULL)", "22004", '"dimensions"'),
        ("qdsfm_communities('edges', -1)", "22023", "resolution"),
        ("qdsfm_communities('edges', 'NaN')", "22023", "resolution"),
        ("qdsfm_communities('edges', NULL)", "22004", "resolution"),
    ]:
        refused(db, call, sqlstate, word)


def test_a_large_edge_is_named_briefly(db):
    edges = "SELECT ARRAY(SELECT generate_series(1, 100000)) AS members, ARRAY[1] AS cut_costs"
    assert len(refused(db, SOLVE.call(db, edges), "22023", "{1,2,3,", ",...}").pgerror) < 1000


def test_too_many_members_for_a_cut_function(db):
    db.execute("CREATE FUNCTION free(text, text[]) RETURNS float8 RETURN 0")
    edges = "SELECT 1 AS edge, generate_series(1, {}) AS vertex, 'free' AS cut_function"
    assert len(SOLVE.run(db, edges.format(1024))) == 1024
    refused(db, SOLVE.call(db, edges.format(1025)), "54000", "1025", "1024")


@on(GLOBAL)
def test_more_memory_than_allowed(db, task):
    endless = "generate_series(1, 1e12::int8)"
    db.execute("SET qdsfm.max_memory = '1MB'")
    words = "so far", "1024 kB", "qdsfm.max_memory"
    refused(db, task.call(db, f"SELECT 1 AS edge, {endless} AS vertex"), "53400", *words)
    if task.argument:
        refused(db, task.call(db, "edges", f"(SELECT {endless}, 'a', 1)"), "53400", *words)
