"""A stored hypergraph is read without its view's joins, and first filled without a check per row.

Neither may show, whatever its owner has done to it.
"""

import uuid

import pytest
from psycopg2 import errors

from concurrency import beside

ROWS = "SELECT i / 3 AS edge, (i * i) % 41 AS vertex FROM generate_series(1, 150) AS i"


def create(db, id_type="int"):
    db.execute(f"SELECT qdsfm_create_hypergraph('g', '{id_type}')")


def fill(db):
    return db.value("SELECT qdsfm_fill_hypergraph('g', %s)", [ROWS])


def is_read_directly(db):
    """Both ways must give the same.  Only the direct way scans a table when told not to."""
    def answers(edges):
        return (db.rows("SELECT * FROM qdsfm_pagerank(%s, 'VALUES (1)')", [edges]),
                db.rows("SELECT * FROM qdsfm_distances(%s, 'VALUES (1)')", [edges]),
                db.rows("SELECT * FROM qdsfm_paths(%s, 'VALUES (1)', 'VALUES (4)', %s)",
                        [edges, '{"local": true}']))

    assert answers("g") == answers("TABLE g")
    counter = "SELECT seq_scan FROM pg_stat_xact_user_tables WHERE relid = 'g_edges'::regclass"
    db.execute("BEGIN; SET LOCAL enable_seqscan = off")
    before = db.value(counter)
    db.execute("SELECT * FROM qdsfm_summary('g')")
    scanned = db.value(counter) > before
    db.execute("COMMIT")
    return scanned


@pytest.fixture
def role(db):
    name = f"role_{uuid.uuid4().hex}"
    db.execute(f"""CREATE ROLE {name};
                   GRANT USAGE ON SCHEMA {db.value("SELECT current_schema")} TO {name}""")
    yield name
    db.execute(f"RESET ROLE; DROP OWNED BY {name}; DROP ROLE {name}")


@pytest.mark.parametrize("id_type", ["int", "bigint", "text", "varchar", "numeric", "positive"])
@pytest.mark.parametrize("change", [
    "SELECT",
    """UPDATE g_edges SET weight = edge::int % 4;
       UPDATE g_edges SET edge = '1000000' WHERE edge::int = 6""",
    "UPDATE g_edges SET theta = 0.5 WHERE edge::int % 3 = 0",
    """UPDATE g_edges SET power = 1 WHERE edge::int = 7;
       UPDATE g_edges SET weight = 2, cut_costs = '{1,1}' WHERE edge::int = 9""",
    "UPDATE g_incidences SET role = 'target' WHERE vertex::int % 5 = 0",
    """INSERT INTO g_vertices VALUES ('99'); INSERT INTO g_edges (edge, weight) VALUES ('99', 5);
       ALTER TABLE g_incidences DROP attributes, ADD more int DEFAULT 1;
       ALTER TABLE g_vertices RENAME TO "other name" """,
], ids=["plain", "weights", "theta", "costs", "roles", "altered"])
def test_the_tables_say_what_the_view_says(db, id_type, change):
    db.execute("CREATE DOMAIN positive AS int CHECK (VALUE >= 0)")
    create(db, id_type)
    fill(db)
    db.execute(change)
    assert is_read_directly(db)


@pytest.mark.parametrize("old, new", [
    ("WHERE ", "WHERE e.edge > 9 AND "), (";", " LIMIT 60"),
    ("SELECT e.edge", "SELECT DISTINCT e.edge"),
    ("e.weight", "e.weight * e.edge AS weight"), ("e.theta", "v.weight AS theta"),
    ("e.edge = i.edge", "e.edge = i.vertex"), ("e.edge = i.edge", "e.edge = i.edge + 1"),
    ("v.vertex = i.vertex", "v.vertex < i.vertex"), ("LEFT JOIN", "JOIN")])
def test_a_redefined_view_is_obeyed(db, old, new):
    create(db)
    fill(db)
    definition = db.value("SELECT pg_get_viewdef('g', true)")
    assert old in definition
    definition = definition.replace(old, new)
    db.execute(f"CREATE OR REPLACE VIEW g WITH (security_invoker) AS {definition}")
    assert not is_read_directly(db)


@pytest.mark.parametrize("change", [
    "ALTER TABLE g_incidences DROP CONSTRAINT qdsfm_edge; DELETE FROM g_edges WHERE edge < 9",
    """ALTER TABLE g_incidences DROP CONSTRAINT qdsfm_vertex;
       DELETE FROM g_vertices WHERE vertex = 4;
       ALTER TABLE g_incidences ADD FOREIGN KEY (vertex) REFERENCES g_vertices NOT VALID""",
    """CREATE TABLE more (PRIMARY KEY (edge, vertex)) INHERITS (g_incidences);
       INSERT INTO more (edge, vertex) VALUES (5, 1)""",
    "ALTER VIEW g SET (security_invoker = false)",
    "SET qdsfm.max_memory = '1MB'; INSERT INTO g_edges (edge) SELECT generate_series(100, 5000)",
], ids=["no key", "key not valid", "child", "owner's rights", "little memory"])
def test_where_the_tables_might_say_more_the_view_is_read(db, change):
    create(db)
    fill(db)
    db.execute(change)
    assert not is_read_directly(db)


@pytest.mark.parametrize("table, column", [
    ("g_edges", "edge"), ("g_vertices", "vertex"), ("g_incidences", "vertex")])
def test_policies_and_rights_hold(db, role, table, column):
    create(db)
    fill(db)
    db.execute(f"GRANT SELECT ON g, g_edges, g_vertices, g_incidences, g_info TO {role}")
    db.execute(f"SET ROLE {role}")
    assert is_read_directly(db)
    db.execute(f"""RESET ROLE; ALTER TABLE {table} ENABLE ROW LEVEL SECURITY;
                   CREATE POLICY some_rows ON {table} USING ({column} < 30); SET ROLE {role}""")
    assert not is_read_directly(db)
    db.execute(f"""RESET ROLE; ALTER TABLE {table} DISABLE ROW LEVEL SECURITY;
                   REVOKE SELECT ON {table} FROM {role}; SET ROLE {role}""")
    with pytest.raises(errors.InsufficientPrivilege, match=table):
        db.execute("SELECT * FROM qdsfm_summary('g')")


def probes(db):
    """How often this transaction has looked up an edge by its key."""
    return db.value("""SELECT idx_scan FROM pg_stat_xact_user_tables
                       WHERE relid = 'g_edges'::regclass""")


def test_a_first_fill_checks_its_keys_at_once_and_leaves_them_in_force(db):
    create(db)
    db.execute("BEGIN; SET LOCAL enable_nestloop = off")
    rows = fill(db)
    db.execute("SET CONSTRAINTS ALL IMMEDIATE")
    assert probes(db) < 5 < rows == db.value("SELECT count(*) FROM g")
    with beside(db) as reader:
        assert reader.value("SELECT count(*) FROM g") == 0
    with pytest.raises(errors.ForeignKeyViolation):
        db.execute("INSERT INTO g_incidences (edge, vertex) VALUES (777, 1)")


@pytest.mark.parametrize("locks, error_at_once", [("parent, child", True), ("child", False)])
def test_no_statement_gets_past_a_foreign_key(db, locks, error_at_once):
    def run():
        db.execute("""SELECT * FROM qdsfm_stored_first_fill($$
            WITH wrong AS (INSERT INTO child VALUES (1))
            SELECT n, n, n, n, n, n, n, false, NULL::text[] FROM CAST(0 AS bigint) AS n$$,
            '', '{}', 'int')""")

    db.execute("""CREATE TABLE parent (id int PRIMARY KEY);
                  CREATE TABLE child (id int REFERENCES parent DEFERRABLE INITIALLY DEFERRED)""")
    db.execute(f"BEGIN; LOCK {locks} IN SHARE ROW EXCLUSIVE MODE")
    if not error_at_once:
        run()
    with pytest.raises(errors.ForeignKeyViolation):
        run() if error_at_once else db.execute("COMMIT")


def test_a_first_fill_keeps_what_was_put_in_beforehand(db):
    create(db)
    db.execute("""INSERT INTO g_vertices (vertex, attributes) VALUES (1, '7');
                  INSERT INTO g_edges (edge, weight) VALUES (3, 5);
                  CREATE TABLE known (vertex int PRIMARY KEY);
                  ALTER TABLE g_incidences ADD FOREIGN KEY (vertex) REFERENCES known""")
    with pytest.raises(errors.ForeignKeyViolation):
        fill(db)
    db.execute("TRUNCATE g_incidences; INSERT INTO known SELECT generate_series(0, 40)")
    fill(db)
    assert db.value("SELECT attributes FROM g_vertices WHERE vertex = 1") == 7
    assert db.value("SELECT weight FROM g_edges WHERE edge = 3") == 5
    with pytest.raises(errors.NullValueNotAllowed):
        db.execute("TRUNCATE g_incidences; SELECT qdsfm_fill_hypergraph('g', NULL)")
