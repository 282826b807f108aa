"""docs/reference.md covers what the extension has, and the other lists in the manual are whole.

A function's or view's entry is the section whose heading names it, or the table row that starts
with it. Members whose comment starts with "internal" need none.
"""

import re
import subprocess
from pathlib import Path

import psycopg2
import pytest

CHECKOUT = Path(__file__).resolve().parents[2]
REFERENCE = re.sub(r"(?s)```.*?```", "", (CHECKOUT / "docs/reference.md").read_text())

MEMBERS = """
    SELECT objid FROM pg_depend JOIN pg_extension AS e ON e.oid = refobjid
    WHERE deptype = 'e' AND extname = 'qdsfm' AND classid = %(catalog)s::regclass
      AND coalesce(obj_description(objid, %(catalog)s), '') !~ '^internal'
"""
COLUMNS = "ARRAY(SELECT attname::text FROM pg_attribute WHERE attrelid = {} AND attnum > 0)"
ROUTINES = f"""
    SELECT proname AS name, prokind AS kind, coalesce(proargnames, '{{}}') AS arguments,
           (proargtypes::regtype[]::text[])[:pronargs - pronargdefaults - 1] AS required_types,
           {COLUMNS.format("typrelid")} AS columns
    FROM pg_proc AS p JOIN pg_type AS t ON t.oid = prorettype WHERE p.oid IN ({MEMBERS})
"""
VIEWS = f"""
    SELECT relname AS name, {COLUMNS.format("c.oid")} AS columns
    FROM pg_class AS c WHERE oid IN ({MEMBERS})
"""

# Arguments good enough for a call to get as far as its options. Any other is "sample".
SAMPLES = {"document": '{"incidences": []}', "content": "1 2\n1 2\n", "query": "SELECT 1"}


def words(text):
    """The words that a passage sets as code."""
    return set(re.findall(r"\w+", " ".join(re.findall(r"`([^`]+)`", text))))


def entry(name):
    sections = re.findall(rf"^###.*\b{name}\b.*\n(?:(?!##).*\n)*", REFERENCE, re.MULTILINE)
    rows = re.findall(rf"^\| \[?`{name}\b.*", REFERENCE, re.MULTILINE)
    return "\n".join(sections + rows)


def table(heading):
    """The rows of a section's tables, by each name in their first column."""
    section = REFERENCE.split(f"\n## {heading}\n")[1].split("\n## ")[0]
    rows = re.findall(r"^\| (`.*?) \|(.*)", section, re.MULTILINE)
    return {name: rest for first, rest in rows for name in re.findall(r"`([\w.]+)`", first)}


@pytest.fixture
def routines(db):
    found = db.rows(ROUTINES, {"catalog": "pg_proc"})
    assert "qdsfm_ssl" in [routine.name for routine in found]
    return found


def refusal(db, routine, options):
    """The detail and hint of the error that a call with these options gives."""
    values = [SAMPLES.get(name, "sample") for name in routine.arguments]
    arguments = "".join(f"%s::{kind}, " for kind in routine.required_types)
    verb = "CALL" if routine.kind == "p" else "SELECT"
    with pytest.raises(psycopg2.Error) as error:
        db.execute(
            f"{verb} {routine.name}({arguments}options => %s)",
            [*values[:len(routine.required_types)], options],
        )
    return f"{error.value.diag.message_detail} {error.value.diag.message_hint}"


def test_functions_and_views_have_their_arguments_and_columns(db, routines):
    wanted = [(r.name, r.arguments + r.columns) for r in routines]
    wanted += db.rows(VIEWS, {"catalog": "pg_class"})
    assert [name for name, _ in wanted if not entry(name)] == []
    missing = {name: set(names) - words(entry(name)) for name, names in wanted}
    assert {name: names for name, names in missing.items() if names} == {}


def test_options_and_their_choices(db, routines):
    db.execute("SELECT qdsfm_create_hypergraph('sample')")
    documented = table("Options")
    valid = set()
    missing = set()
    for routine in routines:
        if "options" not in routine.arguments:
            continue
        hint = refusal(db, routine, '{"no_such_option": 1}')
        if "has no options" in hint:
            continue
        listed = re.search(r"options (?:of \w+ )?are:? (.*?)\.", hint)
        assert listed, f"{routine.name}: {hint}"
        for option in re.split(", | and ", listed[1]):
            valid.add(option)
            choices = re.findall(r'"(\w+)"', refusal(db, routine, f'{{"{option}": [[]]}}'))
            known = words(entry(routine.name))
            if option in documented:
                known |= {option} | words(documented[option])
            missing |= {(routine.name, option, word) for word in {option, *choices} - known}
    assert missing == set()
    assert documented.keys() - valid == set()


def test_settings(db):
    db.rows("SELECT * FROM qdsfm_last_run()")  # loads the library, which defines them
    settings = db.rows("""
        SELECT name, current_setting(name) AS value, context, enumvals
        FROM pg_settings WHERE name LIKE 'qdsfm.%'""")
    documented = table("Settings")
    assert documented.keys() == {setting.name for setting in settings}
    for setting in settings:
        default, who = (cell.strip(" `") for cell in documented[setting.name].split("|")[:2])
        assert default.split(",")[0] == setting.value
        assert who == {"superuser": "superusers", "user": "anyone"}[setting.context]
        assert set(setting.enumvals or []) <= words(documented[setting.name])


def test_manual_names_no_function_that_is_gone(db):
    existing = {name for name, in db.rows("SELECT proname FROM pg_proc")}
    for page in [CHECKOUT / "README.md", *CHECKOUT.glob("docs/**/*.md")]:
        assert set(re.findall(r"\b(qdsfm_\w+)\(", page.read_text())) <= existing, page.name


def test_readme_lists_every_page():
    manual = (CHECKOUT / "README.md").read_text().split("\n## Manual\n")[1]
    listed = {CHECKOUT / path for path in re.findall(r"\]\((docs/.*?)\)", manual)}
    assert listed == set(CHECKOUT.glob("docs/**/*.md"))


def test_architecture_lists_every_source_folder():
    page = (CHECKOUT / "docs/development/architecture.md").read_text()
    folders = {str(file.parent.relative_to(CHECKOUT)) for file in CHECKOUT.glob("src/**/*.[ch]")}
    assert set(re.findall(r"^\| `(src/[\w/]+)`", page, re.MULTILINE)) == folders


def test_architecture_names_files_and_functions_that_exist():
    page = (CHECKOUT / "docs/development/architecture.md").read_text()
    sources = [str(file) for file in CHECKOUT.glob("src/**/*.[ch]")]
    for name in re.findall(r"[\w/]+\.[ch]\b", page):
        assert any(source.endswith("/" + name) for source in sources), name
    steps = re.findall(r"^\|.*\| `([\w/]+\.[ch])` \| (`.*`) \|$", page, re.MULTILINE)
    assert steps
    for file, functions in steps:
        for function in re.findall(r"\w+", functions):
            assert f"\n{function}(" in (CHECKOUT / "src" / file).read_text(), function


def test_the_example_of_a_producer_compiles():
    page = (CHECKOUT / "docs/development/architecture.md").read_text()
    subprocess.run(
        ["gcc", "-std=c11", "-Wall", "-Wextra", "-Werror", "-fsyntax-only", "-Isrc", "-xc", "-"],
        input=re.search(r"(?s)```c\n(.*?)```", page)[1], text=True, cwd=CHECKOUT, check=True)
