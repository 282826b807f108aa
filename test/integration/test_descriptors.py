"""Every function in C, and so every public one, has a descriptor that agrees with the catalog."""

import pytest

from backends import compiled

FUNCTIONS = """
    SELECT proname AS name, describe(proname)::json AS descriptor, prolang = c.oid AS in_c,
           obj_description(p.oid, 'pg_proc') ~ '^internal' AS internal,
           ARRAY(SELECT CASE type WHEN 'text'::regtype THEN name ELSE '' END
                 FROM unnest(proargtypes::oid[], proargnames[:pronargs]) AS a (type, name)
                 ) AS texts,
           CASE WHEN NOT proretset THEN '{}' WHEN typtype = 'b' THEN ARRAY[prorettype]
                WHEN typrelid = 0 THEN proallargtypes[pronargs + 1:]
                ELSE ARRAY(SELECT atttypid FROM pg_attribute WHERE attrelid = typrelid
                           ORDER BY attnum) END::int[] AS columns
    FROM pg_proc AS p JOIN pg_type AS t ON t.oid = prorettype, pg_language AS c
    WHERE lanname = 'c' AND p.oid IN (
        SELECT objid FROM pg_depend JOIN pg_extension AS e ON e.oid = refobjid
        WHERE deptype = 'e' AND extname = 'qdsfm' AND classid = 'pg_proc'::regclass)"""

# Any other argument of type text must be an input.
PLAIN_TEXTS = {"id_column", "target_column", "name", "target", "content", "document", "id",
               "version", "staged", "measure", "statement"}


@pytest.fixture
def functions(db):
    with compiled("descriptors.c") as library:
        db.execute(f"CREATE FUNCTION describe(name) RETURNS text AS '{library}' LANGUAGE C")
        found = [f for f in db.rows(FUNCTIONS) if f.in_c or not f.internal]
    assert {"qdsfm_ssl", "qdsfm_refresh", "qdsfm_id_text"} <= {f.name for f in found}
    return found


def test_every_function_has_one(functions):
    assert [f.name for f in functions if not (f.in_c and f.descriptor)] == []
    assert [f.name for f in functions if not f.internal and f.descriptor["name"] != f.name] == []


def test_inputs(functions):
    for f in functions:
        declared = {i: name for i, name in enumerate(f.texts) if name and name not in PLAIN_TEXTS}
        assert {i: name for i, name in enumerate(f.descriptor["inputs"]) if name} == declared, f


def test_result_columns(functions):
    assert {f.name: f.descriptor["columns"] for f in functions} == {
        f.name: f.columns for f in functions}
