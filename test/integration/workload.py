"""Small tables, and a call of every function on them, for the tests of memory and load."""

import json

# 2,400 incidences, which is enough for classes to be shared among threads.
TABLES = """
    SELECT setseed(0.5);
    CREATE TABLE edges AS
    SELECT e AS edge, 4 * floor(100 * random())::int + (e + (random() < 0.2)::int) % 4 AS vertex
    FROM generate_series(1, 600) AS e, generate_series(1, 4);
    CREATE INDEX ON edges (edge);
    CREATE INDEX ON edges (vertex);
    CREATE TABLE labels AS SELECT DISTINCT vertex, vertex % 4 AS label FROM edges WHERE vertex < 40;
    CREATE TABLE vertices AS SELECT i AS vertex, 8 * random() - 4 AS value
                             FROM generate_series(0, 399) AS i;
    CREATE TABLE features AS
    SELECT i AS id, random() AS x, nullif(i % 7, 0) AS y, md5((i % 9)::text) AS kind
    FROM generate_series(1, 600) AS i;
    CREATE VIEW items AS
    SELECT id, x, y, kind, id % 4 + id % 3 || ' of ' || id / 5 AS title, ARRAY[x, sin(id)] AS place,
           jsonb_build_object('a', id % 5, 'b' || id % 99, 1) AS more,
           CASE WHEN id % 3 = 0 THEN id % 4 END AS class
    FROM features;
    CREATE VIEW named AS SELECT md5(edge::text) AS edge, md5(vertex::text) AS vertex FROM edges;
    CREATE VIEW graph AS SELECT min(vertex) AS source, max(vertex) AS target
                         FROM edges GROUP BY edge;
    CREATE VIEW wide AS SELECT edge + 600 * i AS edge, (vertex + i * edge) % 400 AS vertex
                        FROM edges, generate_series(0, 9) AS i;
    CREATE FUNCTION root_cost(text, text[]) RETURNS float8 LANGUAGE sql IMMUTABLE
    AS 'SELECT sqrt(cardinality($2) * (3 - cardinality($2)))';
    CREATE VIEW general AS SELECT ARRAY[i, i + 1, i + 2] AS members, 'root_cost' AS cut_function
                           FROM generate_series(1, 30) AS i;
    CREATE TABLE parts (LIKE edges) PARTITION BY HASH (edge);
    CREATE TABLE part_0 PARTITION OF parts FOR VALUES WITH (MODULUS 2, REMAINDER 0);
    CREATE TABLE part_1 PARTITION OF parts FOR VALUES WITH (MODULUS 2, REMAINDER 1);
    INSERT INTO parts SELECT * FROM edges;
    ANALYZE edges;
"""

# What writes tables, or reports on another call, is wrapped in a function that returns rows. The
# tables named shared_* are written by all clients of the load test, and the others by one.
WRAPPERS = """
    SELECT qdsfm_create_hypergraph('shared_graph');
    CALL qdsfm_refresh('shared_ranks', $$SELECT * FROM qdsfm_cluster('edges', 'VALUES (1)')$$);
    CREATE FUNCTION own_name(kind text) RETURNS text RETURN kind || pg_backend_pid();

    CREATE FUNCTION store() RETURNS SETOF text LANGUAGE plpgsql AS $$
    DECLARE
        own regclass := qdsfm_create_hypergraph(own_name('graph'), 'text');
    BEGIN
        RETURN NEXT qdsfm_fill_hypergraph(own, 'named');
        PERFORM qdsfm_upgrade_hypergraph(own);
        RETURN QUERY SELECT r::text FROM qdsfm_components(own::text) AS r;
        RETURN QUERY SELECT id_type::text FROM qdsfm_hypergraphs WHERE hypergraph = own;
        SET CONSTRAINTS ALL IMMEDIATE;
        PERFORM qdsfm_drop_hypergraph(own);
    END $$;

    CREATE FUNCTION refill() RETURNS SETOF text LANGUAGE sql AS $$
        SELECT qdsfm_fill_hypergraph('shared_graph', 'SELECT * FROM edges WHERE edge > 50',
                                     '{"replace": true}');
        SELECT qdsfm_fill_hypergraph('shared_graph', 'edges');
        SELECT r::text FROM qdsfm_pagerank('shared_graph') AS r;
    $$;

    CREATE FUNCTION exchange() RETURNS SETOF text LANGUAGE plpgsql AS $$
    DECLARE
        content text := E'300 900\\n' || string_agg(concat_ws(' ', i, 2 * i, 3 * i), E'\\n')
                        FROM generate_series(1, 300) AS i;
        read regclass := qdsfm_import_hmetis(own_name('hmetis'), content);
        copied regclass := qdsfm_import_hif(own_name('hif'), qdsfm_export_hif(read)::text);
    BEGIN
        RETURN NEXT qdsfm_export_hmetis(copied);
        RETURN QUERY SELECT r::text FROM qdsfm_pagerank(copied::text) AS r;
        SET CONSTRAINTS ALL IMMEDIATE;
        PERFORM qdsfm_drop_hypergraph(read), qdsfm_drop_hypergraph(copied);
    END $$;

    CREATE FUNCTION refresh() RETURNS SETOF text LANGUAGE plpgsql AS $$
    BEGIN
        FOR seed IN 1..2 LOOP
            CALL qdsfm_refresh('shared_ranks', format(
                $query$SELECT * FROM qdsfm_cluster('edges', 'VALUES (%s)')$query$, seed));
            RETURN QUERY SELECT r::text FROM shared_ranks AS r;
        END LOOP;
    END $$;

    CREATE FUNCTION report() RETURNS SETOF text LANGUAGE sql AS $$
        SELECT FROM qdsfm_predict('items', 'id', 'class', options => '{"task": "number"}');
        SELECT FROM qdsfm_recommend('edges', 'VALUES (1)');
        SELECT FROM qdsfm_solve('parts', 'vertices', '{"sharded": true, "trace": true}');
        SELECT (evidence, error)::text FROM qdsfm_last_fit() WHERE evidence = 'attributes'
        UNION ALL SELECT (metric, value)::text FROM qdsfm_last_metrics()
        UNION ALL SELECT (epochs, gap)::text FROM qdsfm_last_run()
        UNION ALL SELECT (epoch, gap)::text FROM qdsfm_last_trace()
        UNION ALL SELECT (edges, rounds)::text FROM qdsfm_last_shards()
        UNION ALL SELECT phase FROM qdsfm_running_calls() WHERE pid = pg_backend_pid();
    $$;
"""


def call(function, arguments, **options):
    return f"qdsfm_{function}({arguments}, options => '{json.dumps(options)}')"


SOLVE = "'edges', 'vertices'"
LABELS = "'edges', 'labels'"
FIXED = {"beta": 0.5, "normalize": "degree", "readout": "vertex"}
WEIGHTS = {"spread": 1, "clique": 1, "membership": 1, "relay": 1}
CANDIDATES = {"weights": WEIGHTS, "scales": WEIGHTS, "biases": {}, "others": 0}
CALLS = {
    "solve": call("solve", SOLVE, trace=True),
    "rcd_plain": call("solve", SOLVE, method="rcd_plain", tolerance=1e-3),
    "ap_on_threads": call("solve", "'wide', 'vertices'", method="ap", tolerance=0.5),
    "pdhg": call("solve", SOLVE, method="pdhg", tolerance=1e-2),
    "cg": call("solve", "'graph', 'vertices'"),
    "directed": call("solve", "'graph', 'vertices'", directed=True),
    "theta": call("solve", SOLVE, theta=0.5, tolerance=1e-3),
    "cut_function": call("solve", "'general', 'vertices'"),
    "sharded": call("ssl", "'parts', 'labels'", sharded=True, **FIXED),
    "ssl": call("ssl", LABELS, readout="blend"),
    "candidates": call("explain", "'edges', 'SELECT vertex, vertex % 20 FROM labels', 'labels'",
                       beta=0.1, normalize="degree", readout="blend", blend=CANDIDATES),
    "sharded_blend": call("ssl", "'parts', 'labels'", sharded=True, readout="blend"),
    "theta_in_lanes": call("ssl", LABELS, readout="blend", theta=0.5),
    "single_setting": call("ssl", LABELS, readout="vertex"),
    "held_out": call("ssl_scores", LABELS, readout="blend", held_out=True),
    "mnp_on_threads": call("ssl", LABELS, projection="mnp", tolerance=0.1, **FIXED),
    "ssl_scores": call("ssl_scores", LABELS, model="clique", **FIXED),
    "evaluate": call("evaluate", LABELS, beta=0.5, readout="blend"),
    "explain": call("explain", f"{LABELS}, 'VALUES (1), (99)'", **FIXED),
    "explain_blend": call("explain", f"{LABELS}, 'VALUES (1), (99)'", readout="blend"),
    "pagerank": call("pagerank", "'named'"),
    "cluster": call("cluster", "'edges', 'VALUES (1)'"),
    "local": call("cluster", "'edges', 'VALUES (1)'", local=True),
    "local_scores": call("pagerank", "'edges', 'VALUES (1)'", local=True, max_volume=2000),
    "local_paths": call("paths", "'edges', 'VALUES (1)', 'VALUES (2), (7)'", local=True, max_hops=4,
                        max_edge_size=4),
    "local_to_whole": call("distances", "'named', 'SELECT min(vertex) FROM named'", local=True),
    "local_similar": call("similar", "'edges', 'VALUES (1), (2)'", local=True),
    "sweep": call("sweep", SOLVE),
    "partition": call("partition", "'edges', 3", starts=1),
    "coarsened": call("partition", """'SELECT ARRAY[i, i + 1, i + 7] AS members
                                       FROM generate_series(1, 2100) i'""", starts=1),
    "components": call("components", "'named'"),
    "strong": call("components", "'SELECT edge AS source, vertex AS target FROM wide'",
                   directed=True, strong=True),
    "levels": call("cluster_levels", "'edges', 'VALUES (1)'"),
    "distances": call("distances", "'named', 'SELECT min(vertex) FROM named'"),
    "paths": call("paths", "'edges', 'VALUES (1)', 'SELECT vertex FROM labels'", max_hops=3),
    "long_paths": call("paths", """'SELECT ARRAY[i * 7 % 997, (i + 1) * 7 % 997] AS members
                                    FROM generate_series(1, 900) i', 'VALUES (7)', 'VALUES (9)'"""),
    "surfer": call("centrality", "'named'"),
    "core": call("centrality", "'named', 'core'"),
    "betweenness": call("centrality", "'graph', 'betweenness'", directed=True, samples=50),
    "closeness": call("centrality", "'edges', 'closeness'", samples=50),
    "closeness_by_hops": call("centrality", "'edges', 'closeness'", length="hops"),
    "embed": call("embed", "'wide', 40"),
    "communities": call("communities", "'edges'"),
    "next_communities": call("communities", "'edges'", previous="labels"),
    "next_partition": call("partition", "'edges', 5", starts=1, previous="labels"),
    "similar": call("similar", "'edges', 'SELECT label, vertex FROM labels'"),
    "recommend": call("recommend", "'edges', k => 3, candidates => 'labels'"),
    "recommend_again": call("recommend", """'SELECT edge % 150 AS edge, vertex, edge / 9 AS time
                                             FROM edges', 'SELECT label, vertex FROM labels' """,
                            repeats=True),
    "mincut": call("mincut", SOLVE),
    "summary": call("summary", "'named'"),
    "incidence": call("incidence", "'features', 'id'"),
    "neighbors": call("neighbors", "'features', 'id'"),
    "predict": call("predict", "'items', 'id', 'class', 'edges'", top=2),
    "predict_number": call("predict", "'items', 'id', 'class'", task="number"),
    "predict_tags": call("predict", """'SELECT id, x, title, nullif(ARRAY[class], ''{NULL}'') AS t
                                        FROM items', 'id', 't', 'edges'"""),
    "predict_by_rules": call("predict", """'SELECT id, x, y, kind,
                                                   CASE WHEN id % 3 > 0
                                                        THEN (x > 0.3) = (y > 2) END AS t
                                            FROM features', 'id', 't', 'edges'"""),
    "predict_in_time": call("predict", """'SELECT id, x, kind, class, id / 5 AS day, id % 9 AS shop,
                                                  id / 5 + 3 AS settled
                                           FROM items', 'id', 'class', 'edges'""",
                            as_of="day", known_at="settled", group_by="shop", positive=1),
    "near": call("neighbors", "'SELECT i, sin(i), cos(3 * i) FROM generate_series(1, 4200) i', 'i'",
                 search="approximate"),
}
WRAPPED_CALLS = {name: f"{name}()" for name in ["store", "refill", "exchange", "refresh", "report"]}
ALL_CALLS = {**CALLS, **WRAPPED_CALLS}


def digest(function_call):
    """A query for one value that any changed bit of the result would change."""
    return f"SELECT md5(string_agg(r::text, ' ' ORDER BY r::text)) FROM {function_call} AS r"
