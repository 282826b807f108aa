"""What a user made with each release is whole and works with this version.

The release itself runs its script in release_sites, after those of the releases before it. The
database then reaches this version in three ways:

    restored  by pg_dump, onto a new server
    swapped   by replacing the extension's files under the same data directory
    updated   by that, and ALTER EXTENSION qdsfm UPDATE
"""

import json
import uuid
import os
from contextlib import closing, contextmanager
from pathlib import Path
from typing import NamedTuple

import psycopg2.errors
import pytest
from psycopg2.extras import Json

import release
from backends import Cluster, new_cluster
from catalog import describe_members, describe_schema
from test_upgrade import RELEASED, VERSION

ROLES = "CREATE ROLE keeper LOGIN; CREATE ROLE reader LOGIN"
SHOP = "-c search_path=shop,public"

# Each hypergraph's incidences, and an id that it does not have.
HYPERGRAPHS = {
    "baskets": ("baskets_incidences", "5000"),
    '"Odd name"': ('"Odd name_incidences"', "new"),
    "trips": ("visits_incidences", str(uuid.UUID(int=1))),
    "circuit": ("circuit_incidences", "5000"),
}
LISTING = """SELECT hypergraph::text, vertices::text, edges::text, incidences::text, info::text,
                    format_version, id_type::text, owner
             FROM qdsfm_hypergraphs ORDER BY 1"""
SHARDED = """SELECT vertex, score FROM qdsfm_solve('items', 'VALUES (3, 100), (4, -100)',
                                                   '{"sharded": true, "tolerance": 1e-12}')"""

# Today's default would put the first in lanes, and give the second candidates.
BLENDS = {
    "directed": ("""SELECT a.vertex AS source, b.vertex AS target
                    FROM items a JOIN items b USING (edge) WHERE a.vertex < b.vertex""",
                 "SELECT v, v % 3 FROM generate_series(0, 299, 4) AS v", Json({"directed": True})),
    "many classes": (
        """SELECT e AS edge, 40 * (abs(hashint4(4 * e + i)) % 200) + (e + i / 3) % 40 AS vertex
           FROM generate_series(1, 27000) AS e, generate_series(0, 3) AS i""",
        "SELECT v, v % 40 FROM generate_series(0, 7999, 7) AS v", Json({})),
}
LABELS = "SELECT * FROM qdsfm_ssl(%s, %s, options => %s) ORDER BY vertex"


class Released(NamedTuple):
    """What the release said about its database."""

    version: str
    rows: dict
    objects: dict
    listing: list
    scores: dict
    sharded: dict
    exports: dict
    blends: dict


class Servers(NamedTuple):
    swapped: Cluster
    restored: Cluster
    released: Released


def connect(cluster, database, user="postgres"):
    return closing(cluster.connect(dbname=database, user=user, options=SHOP))


def contents(db):
    """The rows of every table and materialized view, as sorted text."""
    tables = db.rows("""SELECT oid::regclass::text FROM pg_class
                        WHERE relnamespace = 'shop'::regnamespace AND relkind IN ('r', 'm')""")
    return {name: db.value(f"SELECT ARRAY(SELECT t::text FROM {name} AS t ORDER BY 1)")
            for (name,) in tables}


def scores(db):
    return {
        (name, vertex): score for name in [*HYPERGRAPHS, "named"]
        for vertex, score in db.rows(
            """SELECT vertex, score FROM qdsfm_solve(%s, %s, '{"tolerance": 1e-12}')""",
            [name, f"SELECT min(vertex::text), 10 FROM {name}"])
    }


def exports(db):
    return {
        "hif": db.value("SELECT qdsfm_export_hif('baskets')::jsonb"),
        "hif with costs": db.value("""SELECT qdsfm_export_hif('"Odd name"')::jsonb"""),
        "hmetis": db.value("SELECT qdsfm_export_hmetis('circuit')"),
    }


def blends(db):
    return {name: (db.rows(LABELS, arguments), db.value("SELECT settings FROM qdsfm_last_run()"))
            for name, arguments in BLENDS.items()}


def version(db):
    return db.value("SELECT extversion FROM pg_extension WHERE extname = 'qdsfm'")


def psql(cluster, database, script):
    cluster.run("psql", "-X", "-v", "ON_ERROR_STOP=1", "-d", database, "-h", cluster.directory,
                input=script)


def start_with_site(cluster, script):
    cluster.initdb()
    cluster.start()
    psql(cluster, "postgres", f"{ROLES}; CREATE DATABASE site")
    psql(cluster, "site", script)


def site_script(last):
    versions = list(release.COMMITS)
    return "".join((Path(__file__).with_name("release_sites") / f"{version}.sql").read_text()
                   for version in versions[:versions.index(last) + 1])


def test_every_release_is_built():
    assert RELEASED.keys() - {VERSION} == release.COMMITS.keys() - {VERSION}


@pytest.fixture(scope="module", params=release.COMMITS)
def servers(request):
    """Two servers that run this version, each with the release's database as `site`."""
    old_root = release.installed_root(request.param)
    with new_cluster() as swapped, new_cluster() as restored:
        files = swapped.directory / "files"
        swapped.pg_ctl = release.stage(old_root, files) / "pg_ctl"
        start_with_site(swapped, site_script(request.param))
        with connect(swapped, "site") as db:
            assert version(db) == request.param
            released = Released(request.param, contents(db), describe_schema(db, "shop"),
                                db.rows(LISTING), scores(db), dict(db.rows(SHARDED)), exports(db),
                                blends(db) if request.param != "1.0.0" else {})
        start_with_site(restored, swapped.run("pg_dump", "-h", swapped.directory, "site"))

        # No restart, since the manual asks only for new connections.
        release.install(Path(os.environ["QDSFM_STAGE"]), files)
        yield Servers(swapped, restored, released)


@pytest.fixture(scope="module")
def released(servers):
    return servers.released


@contextmanager
def copy_of_site(servers, route):
    """The owner's connection to a copy of the database, so that tests may change it."""
    cluster = servers.restored if route == "restored" else servers.swapped
    with connect(cluster, "postgres") as admin:
        admin.execute("CREATE DATABASE copy TEMPLATE site")
        try:
            if route == "updated":
                psql(cluster, "copy", "ALTER EXTENSION qdsfm UPDATE")
            with connect(cluster, "copy", "keeper") as db:
                assert version(db) == (servers.released.version if route == "swapped" else VERSION)
                yield db
        finally:
            admin.execute("DROP DATABASE copy WITH (FORCE)")


@pytest.fixture(params=["restored", "swapped", "updated"])
def site(request, servers):
    with copy_of_site(servers, request.param) as db:
        yield db


with_new_catalog = pytest.mark.parametrize("site", ["restored", "updated"], indirect=True)


def reconnect(db, user):
    info = db.connection.info
    return closing(type(db)(host=info.host, dbname=info.dbname, user=user, options=SHOP))


def assert_rights_hold(site):
    with reconnect(site, "reader") as reader:
        assert reader.value("SELECT edges FROM qdsfm_summary('baskets')") == site.value(
            "SELECT edges FROM qdsfm_summary('SELECT * FROM baskets WHERE edge % 2 = 1')")
        assert reader.rows("TABLE predictions") and reader.rows("TABLE categories")
        for forbidden in "TABLE trips", "DELETE FROM baskets_edges":
            with pytest.raises(psycopg2.errors.InsufficientPrivilege):
                reader.execute(forbidden)


def assert_writes_work(site):
    for name, (incidences, new) in HYPERGRAPHS.items():
        members = f"SELECT count(*) FROM {name} WHERE edge = %s"
        site.execute(f"INSERT INTO {incidences} (edge, vertex) VALUES (%s, %s)", [new, new])
        assert site.value(members, [new]) == 1
        others = f"""SELECT DISTINCT '{new}' AS edge, vertex FROM {name}
                     WHERE vertex <> '{new}' ORDER BY vertex LIMIT 2"""
        assert site.value("SELECT qdsfm_fill_hypergraph(%s, %s)", [name, others]) == 2
        assert site.value(members, [new]) == 3
        site.execute("SELECT qdsfm_fill_hypergraph(%s, %s, %s)",
                     [name, others, json.dumps({"replace": True})])
        assert site.value(f"SELECT count(*) FROM {name}") == 2


def assert_drops_work(site):
    before = describe_schema(site, "shop").keys()
    for name in [*HYPERGRAPHS, "named"]:
        site.execute("""SELECT qdsfm_drop_hypergraph(%s, '{"cascade": true}')""", [name])
    prefixes = ("baskets", "large_baskets", '"Odd name', "trips", "visits", "places", "named",
                "circuit")
    assert describe_schema(site, "shop").keys() == {n for n in before if not n.startswith(prefixes)}


def test_rows_are_whole(site, released):
    assert [name for name, rows in released.rows.items() if not rows] == ["history"]
    assert contents(site) == released.rows


def test_definitions_owners_and_rights_are_whole(site, released):
    assert describe_schema(site, "shop") == released.objects
    assert site.rows(LISTING) == released.listing and len(released.listing) == 5
    assert_rights_hold(site)


def test_solves_and_exports_agree(site, released):
    assert scores(site) == pytest.approx(released.scores, abs=1e-4)
    assert exports(site) == released.exports


def test_saved_settings_give_the_released_labels_and_confidence(site):
    query = "SELECT * FROM {} ORDER BY name, vertex"
    old, new = (site.rows(query.format(name)) for name in ["released_labels", "labels_by_settings"])
    assert len({row.name for row in old}) > 10 and len({row.confidence for row in old}) > 1000
    assert [row._replace(confidence=0) for row in new] == [r._replace(confidence=0) for r in old]
    assert [row.confidence for row in new] == pytest.approx([r.confidence for r in old], abs=1e-6)


@pytest.mark.parametrize("servers", list(release.COMMITS)[1:], indirect=True)
def test_what_came_with_1_1_0_still_works(site):
    assert site.value("SELECT settings ? 'blend' FROM saved WHERE name = 'last run'")
    assert site.value("SELECT count(DISTINCT name) FROM released_labels WHERE name ~ 'every'") == 6
    site.execute("""
        INSERT INTO guesses SELECT p.* FROM guess_settings,
            qdsfm_predict('products', 'id', 'label', 'baskets', options => settings) AS p;
        INSERT INTO fits SELECT * FROM qdsfm_last_fit();
        CREATE TABLE pieces_again AS SELECT * FROM qdsfm_components('trips')""")
    assert site.value("""SELECT avg(agree::int) FROM (
        SELECT count(*) = 2 AND min(label) = max(label) AS agree FROM guesses GROUP BY vertex) v
        """) > 0.95
    assert site.rows("TABLE pieces_again ORDER BY 1") == site.rows("TABLE pieces ORDER BY 1")
    site.execute("""
        CALL qdsfm_refresh('alike', $$SELECT * FROM qdsfm_similar('baskets', k => 3)$$,
                           '{subject,rank}');
        CALL qdsfm_refresh('segments', $$SELECT * FROM qdsfm_communities('baskets')$$)""")
    assert site.rows("""SELECT published, inserted, deleted FROM qdsfm_refresh_log
                        ORDER BY run DESC LIMIT 2""") == [(True, 0, 0)] * 2


@pytest.mark.parametrize("servers", list(release.COMMITS)[1:], indirect=True)
@pytest.mark.parametrize("site", ["updated"], indirect=True)
@pytest.mark.parametrize("name", ["directed", "many classes"])
def test_a_saved_blend_keeps_its_way_of_solving(site, released, name):
    old, settings = released.blends[name]
    new = site.rows(LABELS, [*BLENDS[name][:2], Json(settings)])
    assert "blend" in settings and [row.label for row in new] == [row.label for row in old]
    assert [row.confidence for row in new] == pytest.approx([r.confidence for r in old], abs=1e-4)


def test_hypergraphs_can_be_written_and_dropped(site):
    assert_writes_work(site)
    assert_drops_work(site)


def test_results_can_be_refreshed(site):
    last_run = site.value("SELECT max(run) FROM qdsfm_refresh_log")
    site.execute("CALL qdsfm_refresh('predictions', 'predict')")
    site.execute("INSERT INTO baskets_incidences (edge, vertex) VALUES (5000, 3), (5000, 5000)")
    site.execute("CALL qdsfm_refresh('predictions', 'predict')")
    log = site.rows("""SELECT run, published, inserted, updated > 0 FROM qdsfm_refresh_log
                       WHERE run > %s ORDER BY run""", [last_run])
    assert log == [(last_run + 1, True, 0, False), (last_run + 2, True, 1, True)]

    site.execute("REFRESH MATERIALIZED VIEW CONCURRENTLY categories")
    expected = site.rows("TABLE predict ORDER BY vertex")
    assert expected[-1].vertex == 5000
    for name in "predictions", "categories":
        assert site.rows(f"TABLE {name} ORDER BY vertex") == expected

    site.execute("INSERT INTO history SELECT * FROM qdsfm_ssl('baskets', 'known', 1)")
    assert site.value("SELECT count(*) FROM history") == len(expected)


def test_materialized_views_refresh_to_the_same_rows(site, released):
    for name in "categories", "smooth", "sizes":
        site.execute(f"REFRESH MATERIALIZED VIEW {name} WITH NO DATA")
        site.execute(f"REFRESH MATERIALIZED VIEW {name}")
    assert contents(site) == released.rows


def test_sharded_call(site, released):
    """One shard is local, and the other is reached as a foreign table in the same database."""
    with reconnect(site, "postgres") as db:
        db.execute("""
            CREATE EXTENSION postgres_fdw; CREATE EXTENSION dblink;
            CREATE SERVER here FOREIGN DATA WRAPPER postgres_fdw OPTIONS (host %s, dbname 'copy');
            CREATE USER MAPPING FOR postgres SERVER here OPTIONS (user 'keeper');
            ALTER TABLE items DETACH PARTITION items_1;
            CREATE FOREIGN TABLE far PARTITION OF items FOR VALUES WITH (MODULUS 2, REMAINDER 1)
                SERVER here OPTIONS (table_name 'items_1')""", [db.connection.info.host])
        assert dict(db.rows(SHARDED)) == pytest.approx(released.sharded, abs=1e-3)
        assert set(db.rows("SELECT server FROM qdsfm_last_shards()")) == {(None,), ("here",)}


@with_new_catalog
def test_the_extension_equals_a_fresh_one(site, admin):
    site.execute("SET search_path = public")
    assert describe_members(site) == describe_members(admin)


def upgrade_all(db):
    for (name,) in db.rows("SELECT hypergraph::text FROM qdsfm_hypergraphs"):
        assert db.value("SELECT qdsfm_upgrade_hypergraph(%s)::text", [name]) == name


def ownership(objects):
    kept = ["owner", "privileges", "relrowsecurity", "policies"]
    return {name: [found.get(key) for key in kept] for name, found in objects.items()}


@with_new_catalog
@pytest.mark.parametrize("user", ["keeper", "postgres"])
def test_upgrading_hypergraphs_keeps_owners_rights_and_data(site, released, user):
    with reconnect(site, user) as db:
        upgrade_all(db)
        objects = describe_schema(site, "shop")
        assert objects != released.objects
        upgrade_all(db)
    assert describe_schema(site, "shop") == objects

    assert ownership(released.objects).items() <= ownership(objects).items()
    assert {found["owner"] for found in objects.values()} == {"keeper"}
    for name, key in [("baskets_edges", "columns"), ("baskets_edges", "indexes"),
                      ("baskets_vertices", "columns")]:
        assert set(released.objects[name][key]) <= set(objects[name][key])
    assert any("let_through" in text for text in objects["baskets_incidences"]["triggers"])
    assert contents(site) == released.rows
    assert scores(site) == pytest.approx(released.scores, abs=1e-4)
    assert_rights_hold(site)
    assert_writes_work(site)
    assert_drops_work(site)


@with_new_catalog
@pytest.mark.parametrize("name, prefix, id_type",
                         [("circuit", "circuit", "bigint"), ('"Odd name"', '"Odd name', "text")])
def test_an_upgraded_hypergraph_equals_a_new_one(site, name, prefix, id_type):
    def parts():
        return {part: found for part, found in describe_schema(site, "shop").items()
                if part.startswith(prefix)}

    site.execute("SELECT qdsfm_upgrade_hypergraph(%s)", [name])
    upgraded = parts()
    site.execute("SELECT qdsfm_drop_hypergraph(%s)", [name])
    site.execute("SELECT qdsfm_create_hypergraph(%s, %s)", [name, id_type])
    assert upgraded == parts() and len(upgraded) >= 8


@with_new_catalog
@pytest.mark.parametrize("servers", ["1.0.0"], indirect=True)
def test_upgrading_mends_the_trigger(site):
    """That release's trigger inserts even the vertices that exist, and so trips over NOT NULL."""
    insert = "INSERT INTO named_incidences (edge, vertex) VALUES (2, 1), (2, 2)"
    with pytest.raises(psycopg2.errors.NotNullViolation):
        site.execute(insert)
    site.execute("SELECT qdsfm_upgrade_hypergraph('named')")
    site.execute(insert)
    assert site.rows("SELECT vertex FROM named WHERE edge = 2 ORDER BY 1") == [(1,), (2,)]
