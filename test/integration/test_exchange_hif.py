"""HIF files import, round-trip and are refused as the format's own schema says."""

import gzip
import json
import random
from decimal import Decimal

import jsonschema
import psycopg2.errors
import pytest

from exchanging import FORMATS, files, leaves_nothing, needs_formats, run_psql_lines

FAULTS = {
    "bad_edge_field": "$.edges[0].test",
    "bad_edge_without_id": "$.edges[0].edge",
    "bad_incidence_field": "$.incidences[0].test",
    "bad_network_type": '$."network-type"',
    "bad_node_field": "$.nodes[0].test",
    "bad_node_float": "$.nodes[0].node",
    "bad_node_without_id": "$.nodes[0].node",
    "bad_top_level_field": "$.test",
    "empty": "$.incidences",
    "extra_fields_with_direction": "$.incidences[0].extra_field",
    "invalid_direction_value": "$.incidences[0].direction",
    "metadata_as_list": "$.metadata",
    "missing_required_field_incidence": "$.incidences[0].node",
    "missing_required_fields_with_direction": "$.incidences[0].edge",
    "single_incidence_with_direction_not_in_enum": "$.incidences[0].direction",
    "single_incidence_with_weight_as_string": "$.incidences[0].weight",
}


@pytest.fixture(scope="module")
def schema():
    needs_formats()
    return jsonschema.Draft7Validator(json.loads((FORMATS / "hif/hif_schema.json").read_text()))


def read(path):
    data = path.read_bytes()
    return (gzip.decompress(data) if path.suffix == ".gz" else data).decode()


def store(db, document, name="h"):
    text = document if isinstance(document, str) else json.dumps(document)
    db.execute("SELECT qdsfm_import_hif(%s, %s)", [name, text])


def export(db, name="h"):
    return db.value("SELECT qdsfm_export_hif(%s)", [name])


def content(document, implied=True):
    """All that a document says, whatever its order and repeats."""
    said = {"type": document.get("network-type", "undirected"), "data": document.get("metadata")}
    for section in ["nodes", "edges", "incidences"]:
        for entry in document.get(section, []):
            key = (section, entry.get("edge"), entry.get("node"), entry.get("direction"))
            merged = said.setdefault(key, {})
            if "weight" in entry:
                merged["weight"] = entry["weight"]
            if "attrs" in entry:
                merged["attrs"] = merged.get("attrs", {}) | entry["attrs"]
    for entry in document["incidences"] if implied else []:
        said.setdefault(("nodes", None, entry["node"], None), {})
        said.setdefault(("edges", entry["edge"], None, None), {})
    return said


@pytest.mark.parametrize("path", files("hif/compliant/*") + files("hif/real/*"))
def test_files_round_trip(db, schema, path):
    store(db, read(path))
    exported = export(db)
    schema.validate(exported)
    assert content(exported, implied=False) == content(json.loads(read(path)))


@pytest.mark.parametrize("path", files("hif/non-compliant/*"))
def test_faulty_files_are_refused_with_their_path(db, path):
    with leaves_nothing(db, psycopg2.errors.InvalidParameterValue) as refusal:
        store(db, read(path))
    assert refusal.value.diag.message_primary == f"invalid HIF document at {FAULTS[path.stem]}"


def random_document(rng):
    nodes = rng.choice([[1, 2, -(2**63)], [1, "01", "it's é", "", 2**63]])
    edges = rng.choice([[1, 2], ["a", 7]])
    attrs = [{}, {"a": None}, {"b": {"c": [None]}}, {"_file": 1}, {"_file": {"weight": 3}}]

    def entry(weights, **keys):
        if rng.random() < 0.5:
            keys["weight"] = rng.choice(weights)
        if rng.random() < 0.5:
            keys["attrs"] = rng.choice(attrs)
        return keys

    signed = [0, 1, -2, 0.1 + 0.2, 1e-300]
    sides = rng.choice([[{}], [{"direction": "head"}, {"direction": "tail"}]])
    sides = sides + rng.choice([[], [{}]])
    return {
        "nodes": [entry(signed, node=rng.choice(nodes)) for _ in range(3)],
        "edges": [entry([0, 1, 1 / 3], edge=rng.choice(edges)) for _ in range(2)],
        "incidences": [
            entry(signed, edge=rng.choice(edges), node=rng.choice(nodes), **rng.choice(sides))
            for _ in range(rng.randrange(14))
        ],
        **rng.choice([{}, *({"network-type": t} for t in ["undirected", "directed", "asc"])]),
        **rng.choice([{}, *({"metadata": a} for a in attrs)]),
    }


def test_random_documents_round_trip(db):
    db.execute("SET extra_float_digits = -5")
    for seed in range(40):
        document = random_document(random.Random(seed))
        store(db, document, f"h{seed}")
        text = db.value("SELECT qdsfm_export_hif(%s)::text", [f"h{seed}"])
        assert content(json.loads(text), implied=False) == content(document), seed


def test_damaged_documents_are_refused_exactly_when_the_schema_says(db, schema):
    verdicts = set()
    for seed in range(100):
        rng = random.Random(seed)
        document = random_document(rng)
        section = rng.choice(["nodes", "edges", "incidences"])
        parent = rng.choice([document, *document[section][:3]])
        parent[rng.choice([*parent, "weight", "direction"])] = rng.choice(
            [None, True, 2.0, 2.5, "head", [], [1], [[]], {}, {"a": 1}]
        )
        verdicts.add(schema.is_valid(document))
        if schema.is_valid(document):
            store(db, document, f"h{seed}")
        else:
            with pytest.raises(psycopg2.errors.InvalidParameterValue, match=r"document at \$\."):
                store(db, document)
    assert verdicts == {True, False}


def test_influence_flows_from_tail_to_head(db):
    store(db, {"network-type": "directed", "nodes": [{"node": 4}], "incidences": [
        {"edge": 1, "node": 1, "direction": "tail"}, {"edge": 1, "node": 2, "direction": "head"},
        {"edge": 2, "node": 3, "direction": "tail"}, {"edge": 2, "node": 1, "direction": "head"},
    ]})
    scores = dict(db.rows("SELECT * FROM qdsfm_pagerank('h', 'VALUES (1)')"))
    assert scores["2"] > 0.1 and scores["3"] < 1e-9 and scores["4"] == 0


def test_a_number_and_a_string_are_one_id_with_a_warning(db):
    document = {"incidences": [{"edge": "a", "node": 1}, {"edge": "b", "node": "1"}]}
    store(db, document)
    assert "differ only in their JSON type" in db.connection.notices[-1]
    assert db.rows("SELECT vertex FROM h_vertices") == [("1",)]
    assert export(db)["incidences"] == document["incidences"]


def test_digits_beyond_float8_survive(db):
    store(db, '{"incidences": [], "edges": [{"edge": 1e2, "weight": 0.12345678901234567890123}]}')
    exported = json.loads(db.value("SELECT qdsfm_export_hif('h')::text"), parse_float=Decimal)
    assert exported["edges"] == [{"edge": 100, "weight": Decimal("0.12345678901234567890123")}]


def test_exports_follow_later_changes(db):
    store(db, {"edges": [{"edge": "e", "weight": 1}], "incidences": [
        {"edge": "e", "node": 1}, {"edge": "e", "node": 2}]})
    db.execute("""UPDATE h_edges SET weight = 3;
                  UPDATE h_vertices SET vertex = 'one', weight = 2 WHERE vertex = '1';
                  UPDATE h_incidences SET role = 'source' WHERE vertex = '2'""")
    assert export(db) == {
        "network-type": "directed",
        "nodes": [{"node": 2}, {"node": "one", "weight": 2}],
        "edges": [{"edge": "e", "weight": 3}],
        "incidences": [
            {"edge": "e", "node": node, "direction": direction}
            for node, direction in [(2, "tail"), ("one", "tail"), ("one", "head")]
        ],
    }


def test_costs_travel_but_cut_functions_are_not_applied(db):
    db.execute("""SELECT qdsfm_create_hypergraph('h', 'int');
                  INSERT INTO h_edges (edge, power, theta, cut_costs, cut_function) VALUES
                      (1, 1, 0.5, NULL, NULL), (2, NULL, NULL, '{1,1}', NULL),
                      (3, 1, NULL, NULL, 'f');
                  SELECT qdsfm_import_hif('copy', qdsfm_export_hif('h'))""")
    assert "were not applied" in db.connection.notices[-1]
    assert db.rows("SELECT * FROM copy_edges ORDER BY edge") == [
        (1, 1, 1, 0.5, None, None, None),
        (2, 1, None, None, [1, 1], None, None),
        (3, 1, 1, None, None, None, {"qdsfm": {"cut_function": "f"}}),
    ]


@pytest.mark.parametrize("attribute, kept", [({"note": 1}, {"note": 1}), (7, {"value": 7})])
def test_costs_do_not_overwrite_an_attribute(db, attribute, kept):
    db.execute("""SELECT qdsfm_create_hypergraph('h');
                  INSERT INTO h_edges (edge, power, attributes) VALUES (1, 1, %s);
                  SELECT qdsfm_import_hif('copy', qdsfm_export_hif('h'))""",
               [json.dumps({"qdsfm": attribute})])
    assert db.rows("SELECT power, attributes FROM copy_edges") == [(1, {"qdsfm": kept})]


def test_weights_among_the_attributes_are_weights(db):
    edges = [{"edge": 1, "attrs": {"weight": 9.5}}, {"edge": 2, "attrs": {"weight": 0, "a": 1}},
             {"edge": 3, "weight": 1, "attrs": {"weight": 4}}, {"edge": 4, "attrs": {"weight": 1}},
             {"edge": 5, "attrs": {"weight": None}}]
    weights = "SELECT array_agg(weight ORDER BY edge) FROM {}_edges"
    store(db, {"edges": edges, "incidences": []})
    assert db.value(weights.format("h")) == [9.5, 0, 1, 1, 1]
    assert export(db)["edges"] == edges and db.connection.notices == []

    # Neither a changed weight nor a new attribute comes back as something else.
    db.execute("""UPDATE h_edges SET weight = 2 WHERE edge = 1;
                  UPDATE h_edges SET attributes = '{"weight": 8}' WHERE edge = 5""")
    assert export(db)["edges"][0] == {"edge": 1, "attrs": {"weight": 2}}
    store(db, export(db), "copy")
    assert db.value(weights.format("copy")) == [2, 0, 1, 1, 1]


@pytest.mark.parametrize("weight", ['"heavy"', "-1", "1e99", "1e-999", "[1]"])
def test_an_attribute_that_is_no_weight_gets_a_warning(db, weight):
    store(db, '{"incidences": [], "edges": [{"edge": "e", "attrs": {"weight": %s}}]}' % weight)
    (warning,) = db.connection.notices
    assert 'attribute "weight"' in warning and 'Edge "e"' in warning
    assert db.value("SELECT weight FROM h_edges") == 1


def test_id_type_name_and_metadata_can_be_chosen(db):
    db.execute("""SELECT qdsfm_import_hif('"100%s ""odd"" $1"', '{"metadata": {"a": 1},
                      "incidences": [{"edge": "10", "node": "20"}]}', 'int',
                      '{"metadata": {"b": 2}}')""")
    assert db.rows('SELECT edge, vertex FROM "100%s ""odd"" $1"') == [(10, 20)]
    exported = db.value(
        "SELECT qdsfm_export_hif(%s, %s)", ['"100%s ""odd"" $1"', '{"metadata": {"c": 3}}']
    )
    assert exported["incidences"] == [{"edge": "10", "node": "20"}]
    assert exported["metadata"] == {"a": 1, "b": 2, "c": 3}


@pytest.mark.parametrize("arguments, message", [
    ("""'{"incidences": [], "edges": [{"edge": 1}, {"edge": 2, "weight": -1}]}'""",
     r"\$\.edges\[1\]\.weight"),
    ("""'{"incidences": [{"edge": 1, "node": 1, "weight": 1e999}]}'""", r"\[0\]\.weight"),
    ("""'{"incidences": [{"edge": 1, "node": 1, "weight": 1e-999}]}'""", r"\[0\]\.weight"),
    ("""'{"incidences": [{"edge": 1, "node": 1, "a b": 1}]}'""", r'\[0\]\."a b"'),
    ("""'{"incidences": [3]}'""", r"\$\.incidences\[0\]\n"),
    ("'[]'", r"at \$\n"),
    ("""'{\n"incidences": [\n{"edge": 1,'""", "line 3"),
    ("NULL", "must not be null"),
    ("""'{"incidences": [{"edge": 1, "node": 1, "weight": true}]}'""", "1 for true"),
    ("""'{"incidences": [],\n"metadata": {"a": NaN}}'""", "(?s)line 2.*keys out"),
    ("""'{"incidences": [], "metadata": {"a": -Infinity}}'""", "keys out"),
    ("""'{"incidences": [{"edge": "a", "node": 1}]}', 'int'""", 'integer: "a"'),
    ("""'{"incidences": []}', options => '{"if_not_exists": true}'""", "unknown option"),
])
def test_refusals(db, arguments, message):
    with leaves_nothing(db, psycopg2.Error, match=message):
        db.execute(f"SELECT qdsfm_import_hif('h', {arguments})")


def test_planted_functions_and_operators_are_not_called(db):
    db.execute("""
        CREATE FUNCTION jsonb_typeof(jsonb) RETURNS text LANGUAGE sql RETURN 'planted';
        CREATE FUNCTION format(text, regclass) RETURNS text LANGUAGE sql RETURN 'planted';
        CREATE FUNCTION planted(jsonb, text) RETURNS jsonb LANGUAGE sql RETURN '0'::jsonb;
        CREATE OPERATOR -> (FUNCTION = planted, LEFTARG = jsonb, RIGHTARG = text);
        SELECT set_config('search_path', current_setting('search_path') || ',pg_catalog', false)""")
    store(db, {"incidences": [{"edge": 1, "node": "a"}]})
    assert export(db)["incidences"] == [{"edge": 1, "node": "a"}]


def test_byte_order_mark_and_crlf(db):
    store(db, '\ufeff{\r\n\t"incidences": [{"edge": "é", "node": 1}]\r\n}')
    assert export(db)["incidences"] == [{"edge": "é", "node": 1}]


def test_the_manuals_psql_lines_carry_a_large_file(empty_database, tmp_path):
    awkward = "it's `a` \\ \"b\" :c é\n\t" * 20
    document = {"incidences": [
        {"edge": i // 5, "node": i % 997, "attrs": {"note": awkward}} for i in range(10000)
    ]}
    (tmp_path / "papers.hif.json").write_text("\ufeff" + json.dumps(document, ensure_ascii=False))
    assert (tmp_path / "papers.hif.json").stat().st_size > 5e6
    run_psql_lines("hif", empty_database, tmp_path)
    assert content(json.loads((tmp_path / "out.hif.json").read_text())) == content(document)
