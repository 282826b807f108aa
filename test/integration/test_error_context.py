"""An error shows the user's cause, the user's code, and the function that they called."""

import psycopg2
import pytest

from conftest import Database


def diagnosis(db, statement):
    with pytest.raises(psycopg2.Error) as error:
        db.execute(statement)
    return error.value.diag


@pytest.fixture(autouse=True)
def hypergraph(db):
    db.execute("""SELECT qdsfm_create_hypergraph('g', 'int');
                  INSERT INTO g_incidences VALUES (5, 5); CREATE VIEW mine AS TABLE g""")


@pytest.mark.parametrize("statement, cause", [
    ("SELECT qdsfm_create_hypergraph('h', 'json')", "no default operator class"),
    ("SELECT qdsfm_create_hypergraph('nowhere.h')", '"nowhere" does not exist'),
    ("SELECT qdsfm_drop_hypergraph('g')", "other objects depend on it"),
    ("SELECT qdsfm_upgrade_hypergraph('mine')", "not a stored hypergraph"),
    ("SELECT qdsfm_fill_hypergraph('g', $$SELECT 1 AS edge, 'x' AS vertex$$)", 'integer: "x"'),
    ("""SELECT qdsfm_import_hif('h', '{"incidences": [{"edge": "x", "node": 1}]}', 'int')""",
     'integer: "x"'),
    ("SELECT qdsfm_import_hif('h', '{}'::jsonb)", "invalid HIF document"),
    ("SELECT qdsfm_import_hmetis('h', 'x')", "invalid hMETIS file"),
    ("SELECT qdsfm_export_hmetis('g')", "ids other than 1 to n"),
    ("SELECT qdsfm_export_hif('g', '[]')", "must be a JSON object"),
    ("CALL qdsfm_refresh('r', 'SELECT 1 / (vertex - 5) AS vertex FROM g')", "division by zero"),
    ("CALL qdsfm_refresh('r', $$SELECT '{}'::json AS vertex$$)", "no default operator class"),
])
def test_the_function_is_named_last(db, statement, cause):
    found = diagnosis(db, statement)
    assert cause in found.message_primary
    assert found.context.splitlines()[-1] == "running " + statement.split()[1].split("(")[0]


def test_a_fault_in_an_input_is_shown_in_place(db):
    found = diagnosis(db, "SELECT qdsfm_fill_hypergraph('g', 'SELECT edge, absent FROM g')")
    assert (found.internal_query, found.internal_position) == ("SELECT edge, absent FROM g", "14")
    assert found.context.startswith('reading argument "edges"\n')


def test_the_users_triggers_and_callers_are_shown(db):
    db.execute("""CREATE FUNCTION refuse() RETURNS trigger LANGUAGE plpgsql
                      AS 'BEGIN PERFORM 1 / 0; END';
                  CREATE TRIGGER refuse BEFORE INSERT ON g_edges EXECUTE FUNCTION refuse()""")
    found = diagnosis(db, "DO $$BEGIN PERFORM qdsfm_fill_hypergraph('g', 'g'); END$$")
    lines = found.context.splitlines()
    assert lines[:2] + lines[-3:] == [
        'SQL statement "SELECT 1 / 0"',
        "PL/pgSQL function refuse() line 1 at PERFORM",
        "running qdsfm_fill_hypergraph",
        '''SQL statement "SELECT qdsfm_fill_hypergraph('g', 'g')"''',
        "PL/pgSQL function inline_code_block line 1 at PERFORM",
    ]


def test_text_that_is_not_json_keeps_its_line(db):
    found = diagnosis(db, "SELECT qdsfm_import_hif('h', E'{\\n]')")
    assert found.context.startswith("JSON data, line 2: ]\n")


def test_a_renamed_body_is_an_error(empty_database):
    db = Database(dbname=empty_database)
    db.execute("CREATE EXTENSION qdsfm; ALTER FUNCTION qdsfm_create_hypergraph_body RENAME TO b")
    assert "is missing" in diagnosis(db, "SELECT qdsfm_create_hypergraph('g')").message_primary
    db.close()
