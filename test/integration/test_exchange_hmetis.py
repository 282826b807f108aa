"""hMETIS files import and export in all four formats, and faulty ones are refused by line."""

import psycopg2.errors
import pytest

from exchanging import files, leaves_nothing, run_psql_lines

CLEAN = "3 5 11\n2 1 2\n0 2 3 4\n9007199254740992 4\n7\n0\n1\n1\n3"


def store(db, text):
    db.execute("SELECT qdsfm_import_hmetis('h', %s)", [text])


def export(db, options="{}"):
    return db.value("SELECT qdsfm_export_hmetis('h', %s)", [options])


def parse(text):
    """An independent reader: vertex count, format, (weight, members) per edge, vertex weights."""
    header, *lines = [
        [int(word) for word in line.split()] for line in text.splitlines() if line[0] != "%"
    ]
    count, vertices, code = (header + [0])[:3]
    edges = [
        (line[0], sorted(set(line[1:]))) if code % 10 else (1, sorted(set(line)))
        for line in lines[:count]
    ]
    return vertices, code, edges, [weight for (weight,) in lines[count:]]


@pytest.mark.parametrize("path", files("hmetis/*.hgr"))
def test_files_import_and_round_trip(db, path):
    vertices, _, edges, weights = expected = parse(path.read_text())
    store(db, path.read_text())
    assert db.rows("""SELECT weight, array_agg(vertex ORDER BY vertex) FROM h
                      WHERE edge IS NOT NULL GROUP BY edge, weight ORDER BY edge""") == edges
    assert db.rows("SELECT vertex, weight FROM h_vertices ORDER BY vertex") == list(
        enumerate(weights or [None] * vertices, start=1)
    )
    assert parse(export(db)) == expected


@pytest.mark.parametrize("text", [
    "2 4\n1 2\n2 3", "2 3 1\n1 1 2\n1 2 3", "1 2 10\n1 2\n0\n0", CLEAN, "0 0", "0 2 10\n4\n5",
])
def test_every_format_is_written_as_it_was_read(db, text):
    store(db, text)
    assert export(db) == text


@pytest.mark.parametrize("text", [
    "\ufeff" + CLEAN,
    CLEAN.replace("\n", "\r\n") + "\r\n",
    CLEAN.replace("\n", "\r"),
    CLEAN.replace(" ", "\t"),
    "\n" + CLEAN.replace("\n", " \n\n\t\n  ") + "\n\n",
    "% é\n" + CLEAN.replace("\n", "% 1 2\n %\n") + "\n% end",
    CLEAN.replace("2 3 4", "4 03 2 4"),
])
def test_spelling_makes_no_difference(db, text):
    store(db, text)
    assert export(db) == CLEAN


@pytest.mark.parametrize("text, line, detail", [
    ("", 1, "header"),
    ("% only\n3\n", 2, "lacks the number of vertices"),
    ("1 2147483648\n1 2", 1, 'to 2147483647, not "2147483648"'),
    ("2147483647 2\n1 2\n", 2, "ends after 1 of its 2147483647 edges"),
    ("1 " + "9" * 99, 1, "..."),
    ("1 2 2\n1 2", 1, "0, 1, 10 or 11"),
    ("1 2 100\n1 2", 1, "0, 1, 10 or 11"),
    ("1 2 1 1\n1 2", 1, "more than three"),
    ("1 0\n1", 1, "no vertices"),
    ("1 2\r\n\r\n0 1", 3, 'from 1 to 2, not "0"'),
    ("1 2\n1 3", 2, 'from 1 to 2, not "3"'),
    ("1 2\n1,2", 2, '"1,2"'),
    ("1 2\n1\u00a02", 2, r'"1\xC2\xA02"'),
    ("1 2 1\n-1 1 2", 2, '"-1"'),
    ("1 2 1\n1.5 1 2", 2, '"1.5"'),
    ("1 2 1\n9007199254740993 1 2", 2, "9007199254740993"),
    ("1 2 1\n5\n1 2", 2, "no members"),
    ("1 2 10\n1 2\n5\n", 3, "1 of its 2 vertex weights"),
    ("1 2 10\n1 2\n5 6\n", 3, "stand alone"),
    ("1 2\n1 2\n5\n6", 3, "goes on"),
])
def test_faults_are_refused_with_their_line(db, text, line, detail):
    with leaves_nothing(db, psycopg2.errors.InvalidTextRepresentation) as refusal:
        store(db, text)
    assert refusal.value.diag.message_primary == f"invalid hMETIS file at line {line}"
    assert detail in refusal.value.diag.message_detail


def test_a_metis_graph_gets_a_notice_with_the_query_for_it(db):
    db.execute("SELECT qdsfm_import_hmetis('lopsided', %s)", ["3 3\n2 3\n1 2\n1 2"])
    assert db.connection.notices == []
    db.execute("SELECT qdsfm_import_hmetis('triangle', %s)", ["3 3\n2 3\n1 3\n1 2"])
    (notice,) = db.connection.notices
    assert sorted(db.rows(notice[notice.index("SELECT"):])) == [(1, 2), (1, 3), (2, 3)]


def test_a_few_bytes_cannot_ask_for_billions_of_rows(db):
    with leaves_nothing(db, psycopg2.errors.ConfigurationLimitExceeded, match="line 1"):
        store(db, "0 2147483647")


def test_a_long_import_can_be_cancelled(db):
    db.execute("SET qdsfm.max_memory = '100GB'; SET statement_timeout = 200")
    with leaves_nothing(db, psycopg2.errors.QueryCanceled):
        try:
            store(db, "0 100000000")
        finally:
            db.execute("RESET statement_timeout")


@pytest.mark.parametrize("change, message", [
    ("UPDATE h_incidences SET role = 'source' WHERE vertex = 3", "directed edges"),
    ("UPDATE h_edges SET weight = 0.5 WHERE edge = 2", 'Edge "2" has weight 0.5'),
    ("UPDATE h_vertices SET weight = 1e20 WHERE vertex = 3", 'Vertex "3" has weight 1e'),
    ("UPDATE h_edges SET theta = 0.5", "cut costs"),
    ("INSERT INTO h_edges VALUES (3)", 'Edge "3" has no members'),
    ("INSERT INTO h_vertices VALUES (0)", "vertex ids other than 1 to n"),
    ("INSERT INTO h_vertices VALUES (5)", "vertex ids other than 1 to n"),
    ("DELETE FROM h_edges WHERE edge = 1", "edge ids other than 1 to n"),
])
def test_what_the_format_cannot_hold_is_an_error(db, change, message):
    store(db, "2 3\n1 2\n2 3")
    db.execute(change)
    with pytest.raises(psycopg2.errors.FeatureNotSupported, match=message):
        export(db)


def test_renumbering_follows_the_order_of_ids(db):
    db.execute("""SELECT qdsfm_create_hypergraph('h');
                  INSERT INTO h_incidences VALUES (30, 100), (30, -5), (4, 20), (4, 100);
                  UPDATE h_vertices SET weight = 9 WHERE vertex = 20""")
    assert export(db, '{"renumber": true}') == "2 3 10\n2 3\n1 3\n1\n9\n1"


def test_text_ids_from_1_to_n_keep_their_numbers(db):
    db.execute("SELECT qdsfm_import_hmetis('h', '1 12\n2 10', 'text')")
    assert export(db) == export(db, '{"renumber": true}') == "1 12\n2 10"


def test_weights_survive_a_trip_through_hif(db):
    db.execute("""SELECT qdsfm_import_hif('h', qdsfm_export_hif(qdsfm_import_hmetis('g', %s)))""",
               [CLEAN])
    assert export(db) == CLEAN


def test_the_manuals_psql_lines_carry_a_large_file(empty_database, tmp_path):
    text = "2000 4000\n" + "".join(f"{i} {i + 1} {2 * i + 2}\n" for i in range(1, 2000)) + "1\n"
    (tmp_path / "circuit.hgr").write_text(text.replace("\n", "\r\n%" + "it's \\ " * 400 + "\r\n"))
    assert (tmp_path / "circuit.hgr").stat().st_size > 5e6
    run_psql_lines("hmetis", empty_database, tmp_path)
    assert (tmp_path / "out.hgr").read_text() == text
