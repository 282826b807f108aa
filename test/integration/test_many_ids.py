"""Ids that are looked up many at a time give what the same rows give as small integers."""

import psycopg2.errors
import pytest

# Each makes a distinct id of a number.
SPELLINGS = {
    "uuid": "md5({}::text)::uuid",
    "ordered uuid": "('0190a7f2-0000-7000-8000-' || lpad({}::text, 12, '0'))::uuid",
    "text": "'sku-' || {}",
    "long text": "repeat('é', mod({0}, 50)) || {0}",
    "bigint": "({} - 700) * 6000000011",
    "mixed": "CASE WHEN mod({0}, 3) = 0 THEN '' ELSE '0' END || ({0} * 1234567::bigint)",
}
SHAPES = {
    "grouped": "SELECT edge, vertex FROM spelled ORDER BY edge",
    "scattered": "SELECT edge, vertex FROM spelled ORDER BY hashint4(place)",
    "arrays": "SELECT edge, array_agg(vertex) AS members FROM spelled GROUP BY edge",
}


def store(db, spelling, rows=6000):
    """Edge 0 is longer than a queue of ids, and a few vertices have no edge."""
    db.execute(f"""
        CREATE TABLE plain AS
        SELECT place, CASE WHEN place < 400 THEN 0 WHEN place % 97 > 0 THEN place / 3 END AS edge,
               abs(hashint4(place)) % 1500 AS vertex
        FROM generate_series(1, {rows}) AS place;
        CREATE TABLE spelled AS
        SELECT place, {spelling.format('edge')} AS edge, {spelling.format('vertex')} AS vertex,
               vertex AS number
        FROM plain""")


def scores(db, edges, number):
    """The values name their vertices as text, whatever the edges' type."""
    values = f"SELECT DISTINCT {number}::text AS vertex, mod(number, 7) AS value FROM spelled"
    return db.rows("""SELECT vertex, score FROM qdsfm_solve(%s, %s, '{"tolerance": 1e-12}')""",
                   [edges, values])


@pytest.mark.parametrize("shape", SHAPES)
@pytest.mark.parametrize("spelling", SPELLINGS)
def test_the_same_hypergraph_in_the_order_of_its_ids(db, spelling, shape):
    store(db, SPELLINGS[spelling])
    number = dict(db.rows("SELECT vertex::text, number::text FROM spelled"))
    rows = scores(db, SHAPES[shape], "vertex")
    expected = dict(scores(db, "SELECT edge, vertex FROM plain", "number"))
    assert {number[vertex]: score for vertex, score in rows} == pytest.approx(expected, abs=1e-4)

    def place(vertex):
        is_integer = vertex.lstrip("-").isdigit() and str(int(vertex)) == vertex
        return (0, int(vertex)) if is_integer else (1, vertex.encode())

    assert [vertex for vertex, _ in rows] == sorted(number, key=place)


def test_uuids_when_their_index_is_dropped(db):
    """The edges' index goes because it never helps, and the vertices' because memory is short."""
    store(db, SPELLINGS["uuid"], rows=70000)
    expected = db.row("SELECT * FROM qdsfm_summary('SELECT edge, vertex FROM plain')")[:6]
    for limit in "1GB", "5MB":
        db.execute("SET qdsfm.max_memory = %s", [limit])
        assert db.row("SELECT * FROM qdsfm_summary(%s)", [SHAPES["grouped"]])[:6] == expected


def test_an_error_names_ids_that_were_still_queued(db):
    with pytest.raises(psycopg2.errors.InvalidParameterValue, match=r"\{a5,b5\}"):
        db.execute("SELECT qdsfm_summary(%s)", [
            """SELECT ARRAY['a' || i, 'b' || i] AS members, 4 - i AS weight
               FROM generate_series(1, 9) AS i"""])
