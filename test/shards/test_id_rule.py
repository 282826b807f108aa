"""For any type of id and any settings, sharded and local calls give the plain call's rows."""

import random

import pytest

from cluster import SHARDED

TYPES = """
    CREATE COLLATION folded (provider = icu, locale = 'und-u-ks-level2', deterministic = false);
    CREATE DOMAIN amount AS numeric;
    CREATE TYPE colour AS ENUM {};
    CREATE DOMAIN shade AS colour;
    CREATE TYPE pair AS (x numeric, at date)""".format(tuple(f"c{i}" for i in range(40)))

CITEXT = "CREATE EXTENSION citext SCHEMA work; CREATE DOMAIN mail AS citext"

CASES = ["id{}x", "ID{}x", "Id{}X"]
SCALES = ["{}.5", "{}.50", "{}.500"]

# For each type, the ways to write the id with a given number.
SPELLINGS = {
    "int8": lambda i: [str((i - 3) * 10**10)],
    "text": lambda i: [[str(i), f"0{i}", f"é'\\ {i}"][i % 3]],
    "char(9)": lambda i: [f"v{i}", f"v{i} "],
    "citext": lambda i: [form.format(i) for form in CASES],
    "mail": lambda i: [form.format(i) for form in CASES],
    "text COLLATE folded": lambda i: [form.format(i) for form in CASES],
    "varchar(9) COLLATE folded": lambda i: [form.format(i) for form in CASES],
    "numeric": lambda i: [str(i), f"{i}.0", f"{i}.00"],
    "amount": lambda i: [form.format(i) for form in SCALES],
    "float8": lambda i: [repr(1 + i * 2**-52)] if i else ["0", "-0"],
    "float4": lambda i: [repr(1 + i * 2**-23)] if i else ["0", "-0"],
    "timestamptz": lambda i: [f"2020-01-02 03:{i}+00", f"2020-01-02 04:{i}+01"],
    "date": lambda i: [f"2020-{1 + i % 12}-{1 + i // 12}"],
    "interval": lambda i: [f"{i - 9} days", f"{24 * (i - 9)}:00", f"{i - 10} days +24:00"],
    "bytea": lambda i: [f"\\x5c{i:02x}"],
    "jsonb": lambda i: [f"[{form.format(i)}]" for form in SCALES],
    "shade": lambda i: [f"c{i}"],
    "pair": lambda i: [f"({form.format(i)},2020-01-02)" for form in SCALES],
}
SETTINGS = {
    "DateStyle": ["ISO, MDY", "German", "SQL, DMY", "Postgres, YMD"],
    "IntervalStyle": ["postgres", "sql_standard", "iso_8601"],
    "TimeZone": ["UTC", "Asia/Kolkata", "-7"],
    "extra_float_digits": ["1", "0", "-15"],
    "bytea_output": ["hex", "escape"],
    "quote_all_identifiers": ["on", "off"],
    "standard_conforming_strings": ["on", "off"],
    "search_path": ["work, public", "", "public, pg_catalog"],
    "gin_fuzzy_search_limit": ["0", "1"],
}
VERTICES = 16


def store(cluster, rng, kind, shape):
    """A connected hypergraph in `edges`, and `seeds`, with each mention spelled at random."""
    def spell(i):
        return rng.choice(SPELLINGS[kind](i))

    name, _, collation = kind.partition(" ")
    edges = [[i, (i + 1) % VERTICES, rng.randrange(VERTICES)] for i in range(VERTICES)]
    columns, key, rows = {
        "incidence": (f"edge {kind}, vertex {kind}", "edge",
                      [(spell(e), spell(v)) for e, members in enumerate(edges) for v in members]),
        "graph": (f"source {kind}, target {kind}", "source",
                  [(spell(members[0]), spell(v)) for members in edges for v in members[1:]]),
        "arrays": (f"edge int, members {name}[] {collation}", "edge",
                   [(e, list(map(spell, members))) for e, members in enumerate(edges)]),
    }[shape]
    cluster.rows(
        f"""
        CREATE TABLE edges ({columns}) PARTITION BY HASH ({key});
        CREATE TABLE seeds (vertex {kind}, weight int)"""
    )
    for p, place in enumerate([0, None, 1]):
        bounds = f"FOR VALUES WITH (MODULUS 3, REMAINDER {p})"
        cluster.add_partition(f"part{p}", "edges", bounds, place)
    values = f"%s, %s::{name}[]" if shape == "arrays" else "%s, %s"
    cluster.rows("INSERT INTO edges VALUES " + ", ".join([f"({values})"] * len(rows)),
                 *(value for row in rows for value in row))
    for weight, seed in enumerate([0, 0, 5], start=1):
        cluster.rows("INSERT INTO seeds VALUES (%s, %s)", spell(seed), weight)

    cluster.rows("CREATE TABLE whole AS TABLE edges")
    for index in {"incidence": ["(edge)", "(vertex)"], "graph": ["(source)", "(target)"],
                  "arrays": ["USING gin (members)"]}[shape]:
        cluster.rows(f"CREATE INDEX ON whole {index}")


def rank(cluster, edges, seeds, **options):
    scores = cluster.rows("SELECT * FROM public.qdsfm_pagerank(%s, %s, 0.85, %s)",
                          edges, seeds, {"l1_error": 1e-6, **options})
    return {vertex: score for vertex, score in scores if score > 1e-6}


@pytest.mark.parametrize("shape", ["incidence", "graph", "arrays"])
@pytest.mark.parametrize("kind", SPELLINGS)
def test_same_vertices_and_scores(cluster, kind, shape):
    rng = random.Random(kind + shape)
    for server in (cluster.coordinator, *cluster.shards[:2]):
        server.rows(CITEXT if kind in ("citext", "mail") else TYPES)
    store(cluster, rng, kind, shape)
    notices = cluster.coordinator.connection.notices

    # As text, a seed names a vertex only if the edges have that very spelling.
    for seeds in ["work.seeds", 'SELECT vertex::text COLLATE "C", weight FROM work.seeds']:
        for name, values in SETTINGS.items():
            cluster.rows("SELECT set_config(%s, %s, false)", name, rng.choice(values))
        notices.clear()
        plain = rank(cluster, "work.edges", seeds)
        warnings = notices.copy()
        assert seeds != "work.seeds" or (len(plain) == VERTICES and not warnings)

        for edges, options in [("work.edges", SHARDED),
                               ("work.whole", {"local": True, "max_volume": 1e12})]:
            notices.clear()
            assert rank(cluster, edges, seeds, **options) == pytest.approx(plain, abs=1e-5), options
            assert notices == warnings, options
