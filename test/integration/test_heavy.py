"""Inputs too large, and servers too slow, for every run.  `make test-heavy` runs these."""

import platform
import re
import shutil
import subprocess
from concurrent.futures import ThreadPoolExecutor

import psycopg2.errors
import pytest

from backends import compiled, MB, Backend, new_cluster
from calls import (BETWEENNESS, CLOSENESS, CLUSTER, COMMUNITIES, COMPONENTS, CORE, DISTANCES, EMBED,
                   EVALUATE, EXPLAIN, GLOBAL, LEVELS, LOCAL, MINCUT, PAGERANK, PARTITION, PATHS,
                   RECOMMEND, SCORES, SIMILAR, SOLVE, SSL, SUMMARY, SURFER, SWEEP, WITHOUT_SOLVER,
                   answers, create_example)
from waiting import wait_until

pytestmark = pytest.mark.heavy

LONGEST_WAIT_MS = 100
MEMBERS = 5_000_000
SERIES = f"(SELECT generate_series(1, {MEMBERS})::int8 AS i) AS series"
SCRAMBLED = f"i * 1000003 % {MEMBERS} + 1"
SHAPES = {
    "giant": f"SELECT 1 AS edge, {SCRAMBLED} AS vertex FROM {SERIES}",
    "giant_directed": f"""SELECT 1 AS edge, {SCRAMBLED} AS vertex,
                          (ARRAY['source', 'target', 'both'])[i % 3 + 1] AS role FROM {SERIES}""",
    "giant_text": f"SELECT 1 AS edge, 'v' || {SCRAMBLED} AS vertex FROM {SERIES}",
    "graph": f"SELECT i AS source, {SCRAMBLED} AS target FROM {SERIES}",
    "triples": f"SELECT ({SCRAMBLED}) / 3 AS edge, i / 2 AS vertex FROM {SERIES}",
    "timed": f"""SELECT i % 2 * (i / 10) AS edge, (i % 3 > 0)::int * (i * i % 1000003) AS vertex,
                        {SCRAMBLED} AS time FROM {SERIES}""",
    "triples_uuid": f"""SELECT md5((i / 3)::text)::uuid AS edge, md5((i / 2)::text)::uuid AS vertex
                        FROM {SERIES}""",
}
FEW = "(VALUES (1, 'a', 3), (2, 'a', 1), (7, 'b', -1), (8, 'b', -2))"
ALL = f"(SELECT i, i % 2, sin(i) FROM {SERIES})"
TENTH = f"(SELECT i, i / 10 % 3, 0 FROM {SERIES} WHERE i % 10 = 0 AND i < {MEMBERS // 2})"
MANY_CLASSES = TENTH.replace("% 3", "% 999")
MOST = f"(SELECT i, 0, 1 FROM {SERIES} WHERE i % 100000 > 0)"
GROUPS = f"SELECT i, i / 1000000 FROM {SERIES} WHERE i % 100 > 0"
FIXED = {"beta": 1, "normalize": "degree", "readout": "edge_vote"}


@pytest.fixture(scope="module")
def watch_library():
    with compiled("poll_watch.c") as library:
        yield library


def source_lines(frames):
    found = (re.match(r"(.*qdsfm\.so)\(\+(\w+)\)", frame) for frame in frames)
    return "".join(
        subprocess.check_output(["addr2line", "-sife", *frame.groups(), "-p"], text=True)
        for frame in found if frame)


@pytest.fixture
def longest_wait(db, watch_library):
    """Run a query; return its row, the longest a cancel could have waited, and where."""
    for name, result in ("start", "void"), ("stop", "text"):
        db.execute(f"CREATE FUNCTION poll_watch_{name}() RETURNS {result} "
                   f"AS '{watch_library}' LANGUAGE C")

    def run(query):
        db.execute("SELECT poll_watch_start()")
        row = db.row(query)
        milliseconds, *frames = db.value("SELECT poll_watch_stop()").splitlines()
        return row, float(milliseconds), source_lines(frames)

    return run


def test_the_watch_sees_a_loop_without_a_poll(longest_wait):
    _, milliseconds, _ = longest_wait("SELECT length(sha512(repeat('x', 200000000)::bytea))")
    assert milliseconds > LONGEST_WAIT_MS


def case(task, shape, marks=FEW, **options):
    name = "-".join([task.name, shape, *(str(value)[:12] for value in options.values())])
    return pytest.param(task, shape, marks, options, id=name)


@pytest.mark.parametrize("task, shape, marks, options", [
    case(SOLVE, "giant", ALL),
    case(SOLVE, "giant", ALL, theta=0.5),
    case(SOLVE, "giant", ALL, method="ap"),
    case(SOLVE, "giant", model="clique"),
    case(SOLVE, "giant", method="pdhg"),
    case(SOLVE, "giant", method="subgradient"),
    case(SOLVE, "giant", projection="mnp"),
    case(SOLVE, "giant", projection="fw"),
    case(SOLVE, "giant_directed", method="rcd_plain"),
    case(SOLVE, "giant_text"),
    case(SOLVE, "graph"),
    case(SOLVE, "triples_uuid"),
    case(SSL, "giant"),
    case(SSL, "giant", TENTH, readout="blend"),
    case(SSL, "triples", TENTH, readout="blend"),
    case(EXPLAIN, "giant", TENTH, readout="blend"),
    case(SSL, "giant", MANY_CLASSES, beta=0.1),
    case(SSL, "triples", MANY_CLASSES, beta=0.1),
    case(SSL, "giant_directed", MANY_CLASSES, beta=0.1),
    case(EXPLAIN, "giant", MANY_CLASSES, beta=0.1),
    case(SSL, "giant", TENTH, readout="blend", theta=0.5),
    case(SSL, "triples", ALL, **FIXED),
    case(SCORES, "giant_directed"),
    case(EVALUATE, "giant", **FIXED),
    case(EXPLAIN, "giant"),
    case(PAGERANK, "giant", ALL),
    case(CLUSTER, "giant"),
    case(CLUSTER, "triples"),
    case(LOCAL[1], "giant"),
    case(SWEEP, "giant", ALL, theta=0.5),
    case(MINCUT, "giant", ALL),
    case(SUMMARY, "triples"),
    case(PARTITION, "giant", starts=1),
    case(PARTITION, "triples", starts=1),
    case(COMPONENTS, "graph"),
    case(COMPONENTS, "graph", directed=True, strong=True),
    case(COMPONENTS, "giant_directed", strong=True),
    case(LEVELS, "giant"),
    case(DISTANCES, "giant"),
    case(DISTANCES, "triples"),
    case(PATHS, "giant_directed", max_hops=2),
    case(PATHS, "graph", ALL),
    case(SURFER, "giant_directed"),
    case(SURFER, "triples"),
    case(CORE, "giant"),
    case(CORE, "triples"),
    case(BETWEENNESS, "giant", samples=2),
    case(BETWEENNESS, "triples", samples=2),
    case(CLOSENESS, "giant", samples=2),
    case(CLOSENESS, "triples", samples=2),
    case(EMBED, "giant"),
    case(COMMUNITIES, "giant"),
    case(COMMUNITIES, "triples"),
    case(COMMUNITIES, "triples", previous=GROUPS),
    case(PARTITION, "triples", starts=1, previous=GROUPS),
    case(SIMILAR, "giant", MOST),
    case(SIMILAR, "triples", MOST),
    case(RECOMMEND, "giant"),
    case(RECOMMEND, "graph", MOST),
    case(RECOMMEND, "timed", MOST, repeats=True),
])
def test_a_large_call_polls_throughout_and_counts_its_memory(db, longest_wait, task, shape, marks,
                                                             options):
    backend = Backend(db)
    before = backend.bytes("VmRSS")
    if task not in WITHOUT_SOLVER:
        options = {"max_epochs": 2, **options}
    row, milliseconds, where = longest_wait(
        f"SELECT count(*) FROM {task.call(db, SHAPES[shape], marks, **options)}")
    growth = backend.bytes("VmHWM") - before
    counted = db.value("SELECT max(memory_bytes) FROM qdsfm_last_run()")
    print(f"wait {milliseconds} ms, grew {growth // MB} MB, counted {(counted or 0) // MB} MB")
    print(where)

    assert row.count > 0
    assert task in (SWEEP, SUMMARY) or growth < 1.05 * counted + 64 * MB
    assert backend.threads() == 1 and backend.bytes("VmRSS") < before + 96 * MB
    assert milliseconds < LONGEST_WAIT_MS, where


def test_lookups_and_stored_hypergraphs_poll_throughout(db, longest_wait):
    """Vertex 0 is in a million edges, and edge 0 has a million members."""
    db.execute(f"""
        CREATE TABLE edges AS
        SELECT i / 2 AS edge, CASE WHEN i % 2 = 0 AND i <= 2000000 THEN 0 ELSE i END AS vertex
        FROM {SERIES} UNION ALL SELECT 0, generate_series(4000001, 5000000);
        CREATE INDEX ON edges (edge); CREATE INDEX ON edges (vertex); ANALYZE edges;
        SELECT qdsfm_fill_hypergraph(qdsfm_create_hypergraph('g'),
                                     'SELECT *, 1 + edge % 2 AS weight FROM edges')""")
    local = {"local": True}
    for query in [
        *(f"SELECT count(*) FROM {task.call(db, 'edges', f'(VALUES ({seed}, 0, 1))', **local)}"
          for task in (DISTANCES, SIMILAR, PAGERANK) for seed in (3, 4000001)
          if (task, seed) != (PAGERANK, 4000001)),
        "SELECT count(*) FROM qdsfm_components('g')",
    ]:
        (count,), milliseconds, where = longest_wait(query)
        assert count > 0 and milliseconds < LONGEST_WAIT_MS, (query, where)


WIDE = "SELECT i AS id, i % 1000 AS a, sin(i) AS b, 'v' || i / 3 AS c FROM {}"


UNTIDY = f"""
    SELECT i, sin(i) AS x, i % 1000 || ' of ' || i / 7 AS title, ARRAY[cos(i), i % 5] AS place,
           jsonb_build_object('a', i % 77, 'b' || i % 999, 1) AS more,
           CASE WHEN i % 2 = 0 THEN {{}} END AS target
    FROM {SERIES} LIMIT 500000"""


@pytest.mark.parametrize("call", [
    f"qdsfm_incidence($${WIDE.format(SERIES)} LIMIT 2000000$$, 'id')",
    f"qdsfm_neighbors($${WIDE.format(SERIES)} LIMIT 30000$$, 'id', '{{c}}')",
    f"""qdsfm_neighbors($${WIDE.format(SERIES)} LIMIT 1000000$$, 'id', '{{c}}', 2,
                        '{{"search": "approximate"}}')""",
    *(f"qdsfm_predict($${UNTIDY.format(target)}$$, 'i', 'target', {edges})" for target, edges in [
        ("i % 3", "NULL"), ("i % 3", f"$${SHAPES['giant']}$$"), ("sin(i)", "NULL"),
        ("ARRAY[i % 3]", f"$${SHAPES['triples']}$$"),
        ("i % 999", "NULL"), ("ARRAY[i % 999]", "NULL")]),
    f"""qdsfm_predict($$SELECT *, i / 9 AS day FROM ({UNTIDY.format("sin(i) * (i % 5)")}) AS u$$,
                      'i', 'target', $${SHAPES['giant']}$$,
                      options => '{{"as_of": "day", "known_at": "day"}}')""",
], ids=["incidence", "neighbors", "approximate", "class", "class_by_edges", "number", "tags",
        "many_classes", "many_tags", "in_time"])
def test_making_edges_polls_throughout(longest_wait, call):
    row, milliseconds, where = longest_wait(f"SELECT count(*) FROM {call}")
    assert row.count > 0 and milliseconds < LONGEST_WAIT_MS, where


ENDLESS = "(SELECT generate_series(1, 1e12::int8) AS i) AS series"
GROWING = {
    "text_ids": f"qdsfm_summary($$SELECT 'e' || i AS edge, 'v' || i AS vertex FROM {ENDLESS}$$)",
    "costs": f"""qdsfm_summary($$SELECT ARRAY[1, 2] AS members, array_fill(i, '{{20}}') AS cut_costs
                                 FROM {ENDLESS}$$)""",
    "labels": f"""qdsfm_ssl('SELECT 1 AS edge, 1 AS vertex',
                            $$SELECT i, 'class ' || i FROM {ENDLESS}$$)""",
    "cut_functions": """qdsfm_summary($$SELECT i / 50 AS edge, i AS vertex, 'free' AS cut_function
                                        FROM generate_series(1, 1000000) AS i$$)""",
    "local": f"""qdsfm_cluster($${SHAPES["giant"]}$$, 'VALUES (1)', 0.85, '{{"local": true}}')""",
    "incidence": f"qdsfm_incidence($${WIDE.format(ENDLESS)}$$, 'id')",
    "neighbors": f"qdsfm_neighbors($${WIDE.format(ENDLESS)}$$, 'id')",
}


@pytest.mark.parametrize("name", GROWING)
def test_the_backend_grows_no_further_than_the_limit(db, name):
    db.execute("SET qdsfm.max_memory = '64MB'")
    db.execute("CREATE FUNCTION free(text, text[]) RETURNS float8 RETURN 0")
    backend = Backend(db)
    before = backend.bytes("VmRSS")
    with pytest.raises(psycopg2.errors.ConfigurationLimitExceeded):
        db.execute(f"SELECT count(*) FROM {GROWING[name]}")

    # The allocator keeps some of the smaller arrays that the growing ones have left behind.
    assert backend.bytes("VmHWM") - before < 1.5 * 64 * MB


@pytest.mark.parametrize("edges", [
    SHAPES["giant"],
    f"SELECT ARRAY(SELECT i FROM {SERIES}) AS members",
    f"SELECT ARRAY(SELECT i::numeric FROM {SERIES}) AS members",
], ids=["rows", "array", "numeric_array"])
def test_an_edge_of_five_million_members(db, edges):
    """The one high vertex falls to t and the others rise to b, where 1 - t = t - b = (n - 1) b."""
    db.execute("SET qdsfm.max_memory = '1500MB'")
    call = SOLVE.call(db, edges, "(VALUES (1, '', 1))", tolerance=1e-14)
    row = db.row(f"SELECT count(*), min(score), max(score) FROM {call}")
    low = 1 / (2 * MEMBERS - 1)
    assert row == (MEMBERS, pytest.approx(low, rel=1e-6), pytest.approx(MEMBERS * low, rel=1e-6))


def test_an_array_past_one_gigabyte(db):
    """The flows take 8 bytes per incidence, in one piece.  Equal edges act as one heavy edge."""
    size, copies = 1000, 135_000
    assert 8 * size * copies > 2**30
    edges = f"""SELECT generate_series(1, {copies}) AS edge, {1 / copies!r}::float8 AS weight,
                       ARRAY(SELECT generate_series(1, {size})) AS members"""
    call = SOLVE.call(db, edges, "(VALUES (1, '', 1))", max_epochs=6)
    row = db.row(f"SELECT count(*), max(score), max(error_bound) AS bound FROM {call}")
    assert db.value("SELECT incidences FROM qdsfm_last_run()") == size * copies
    assert row.count == size and abs(row.max - size / (2 * size - 1)) <= row.bound < 0.2


def test_a_thousand_classes_need_no_array_of_vertices_by_classes(db):
    vertices = 50_000
    db.execute("SET qdsfm.max_memory = '32MB'")  # such an array would take 400 MB
    edges = f"SELECT i / 50 AS edge, i AS vertex FROM generate_series(0, {vertices - 1}) AS i"
    call = SSL.call(db, edges, "(SELECT 50 * i, i, 0 FROM generate_series(0, 999) AS i)", **FIXED)
    assert db.value(f"SELECT count(*) FROM {call} WHERE label::int = vertex::int / 50") == vertices


@pytest.mark.parametrize("stop", ["cancel", "terminate"])
@pytest.mark.parametrize("phase", ["loading", "preparing", "solving", "returning rows"])
def test_unwinding_a_giant_edge_is_quick(admin, db, phase, stop):
    backend = Backend(db)
    epochs = 10**9 if phase == "solving" else 1
    call = SOLVE.call(db, SHAPES["giant"], ALL, tolerance=0, max_epochs=epochs, power=1)
    with ThreadPoolExecutor() as pool:
        result = pool.submit(db.execute, f"SELECT count(*) FROM {call}")
        wait_until(lambda: admin.rows("SELECT FROM qdsfm_progress WHERE pid = %s AND phase = %s",
                                      [backend.pid, phase]), 300)
        admin.execute(f"SELECT pg_{stop}_backend(%s)", [backend.pid])
        spent = [backend.cpu_ms()]

        def has_stopped():
            try:
                spent.append(backend.cpu_ms())
            except OSError:
                return True
            return stop == "cancel" and result.done()

        wait_until(has_stopped)
        assert isinstance(result.exception(), psycopg2.OperationalError)
    assert spent[-1] - spent[0] < LONGEST_WAIT_MS


def test_refusal_under_a_real_memory_cap(admin):
    endless = "SELECT 1 AS edge, generate_series(1, 1e12::int8) << 32 AS vertex"
    with new_cluster() as cluster:
        cluster.initdb()
        cluster.start("prlimit", f"--as={512 * MB}")
        db = cluster.connect()
        db.execute("CREATE EXTENSION qdsfm")
        create_example(db)
        expected = answers(db)

        db.execute("SET qdsfm.max_memory = '128MB'")
        for task in GLOBAL:
            with pytest.raises(psycopg2.errors.ConfigurationLimitExceeded):
                task.run(db, endless)

        # With the setting above the cap the system refuses first, and that is an error too.
        db.execute("RESET qdsfm.max_memory")
        with pytest.raises(psycopg2.errors.OutOfMemory):
            SOLVE.run(db, endless)

        # The cap has no room for so many stacks, so some threads cannot start.
        db.execute("SET qdsfm.threads = 64")
        ring = "SELECT ARRAY[i, i + 1, i + 2] AS members FROM generate_series(1, 20000) AS i"
        assert len(SOLVE.run(db, ring, method="ap", max_epochs=3)) == 20002
        db.execute("RESET qdsfm.threads")
        assert answers(db) == expected


@pytest.mark.skipif(platform.machine() != "x86_64", reason="the kernels are for x86-64")
@pytest.mark.parametrize("cpu, simd_level", [("qemu64", "portable"), ("Haswell", "avx2")])
def test_an_older_cpu(admin, cpu, simd_level):
    """The emulator stops at any instruction that the CPU lacks; the first has not even SSE4."""
    with new_cluster() as cluster:
        cluster.initdb()
        cluster.start()
        db = cluster.connect()
        db.execute(f"CREATE EXTENSION qdsfm; SET qdsfm.simd = {simd_level}")
        create_example(db)
        calls = [task.call(db, "edges") for task in GLOBAL if task is not EVALUATE]
        calls.append("qdsfm_neighbors('marks', 'vertex')")
        script = "".join(f"CREATE TABLE emulated_{i} AS SELECT * FROM {call};".replace("\n", " ")
                         + "\n" for i, call in enumerate(calls))
        expected = [db.rows(f"SELECT * FROM {call}") for call in calls]
        cluster.stop()
        cluster.run("qemu-x86_64", "-cpu", cpu, shutil.which("postgres"), "--single", "-D",
                    cluster.data, "-c", "exit_on_error=on", "postgres", input=script)
        cluster.start()
        db = cluster.connect()
        for i, rows in enumerate(expected):
            assert db.rows(f"TABLE emulated_{i}") == [pytest.approx(tuple(row)) for row in rows]
