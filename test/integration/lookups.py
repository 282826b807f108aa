"""Indexed tables for local lookups, and counts of what a call reads from them."""

INDEXES = {
    "incidence": ["(vertex)", "(edge)"],
    "arrays": ["USING gin (members)"],
    "graph": ["(source)", "(target)"],
    "mixed": ["USING gin (members, sources, targets)"],
    "sides": ["USING gin (sources)", "USING gin (targets)"],
}
SHAPES = ["incidence", "arrays", "graph"]


def index(db, shape, table="edges"):
    db.execute("".join(f"CREATE INDEX ON {table} {key};" for key in INDEXES[shape]))
    db.execute(f"ANALYZE {table}")


def store_pairs(db, shape, query):
    """Create `edges` with its indexes, from a query for the two members of each."""
    columns = {"incidence": "edge, unnest(ARRAY[a, b]) AS vertex",
               "arrays": "ARRAY[a, b] AS members", "graph": "a AS source, b AS target"}
    db.execute(f"""CREATE TABLE edges AS SELECT {columns[shape]}
                   FROM (SELECT row_number() OVER () AS edge, * FROM ({query}) AS p(a, b)) AS e""")
    index(db, shape)


def counting_rows(db, call):
    """What a call returns, and how many rows of `edges` the server fetched for it."""
    counter = """SELECT seq_tup_read + coalesce(idx_tup_fetch, 0) FROM pg_stat_xact_user_tables
                 WHERE relid = 'edges'::regclass"""
    db.execute("BEGIN")
    before = db.value(counter)
    result = call()
    fetched = db.value(counter) - before
    db.execute("COMMIT")
    return result, fetched
