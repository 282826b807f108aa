-- A stored hypergraph is changed with plain SQL, and refuses what a solve would refuse.
\pset null (null)
\set VERBOSITY terse
CREATE ROLE regress_qdsfm_owner;
CREATE SCHEMA depot AUTHORIZATION regress_qdsfm_owner;
SET ROLE regress_qdsfm_owner;
SET search_path = depot, public;

SELECT qdsfm_create_hypergraph('Shop', options => '{"metadata": {"year": 2024}}');
SELECT hypergraph, vertices, edges, incidences, info, format_version, id_type, owner, bytes > 0 AS sized
FROM qdsfm_hypergraphs;
TABLE shop_info;

-- New edges and vertices appear as incidences name them.
INSERT INTO shop_incidences (edge, vertex) VALUES (1, 10), (1, 20), (2, 20), (2, 30);
COPY shop_incidences (edge, vertex, role) FROM stdin (FORMAT csv);
3,30,source
3,40,target
\.
INSERT INTO shop_vertices (vertex) VALUES (99);
UPDATE shop_edges SET weight = 5 WHERE edge = 2;
INSERT INTO shop_incidences (edge, vertex, role) VALUES (3, 40, 'both'), (3, 50, 'target')
ON CONFLICT (edge, vertex) DO UPDATE SET role = excluded.role;
UPDATE shop_incidences SET vertex = 11 WHERE vertex = 10;
SELECT edge, vertex, role, weight FROM shop ORDER BY edge, vertex;

-- Changes to an id, and deletions, reach the incidences.
UPDATE shop_vertices SET vertex = vertex + 100 WHERE vertex >= 20;
DELETE FROM shop_edges WHERE edge = 3;
DELETE FROM shop_vertices WHERE vertex IN (10, 11);
SELECT edge, vertex, weight FROM shop ORDER BY edge, vertex;

-- Bad values.
UPDATE shop_edges SET weight = -1;
UPDATE shop_edges SET weight = 'NaN';
UPDATE shop_edges SET weight = 'Infinity';
UPDATE shop_edges SET weight = NULL;
UPDATE shop_edges SET power = 3;
UPDATE shop_edges SET theta = 1.5;
UPDATE shop_edges SET cut_costs = '{1,NULL}';
UPDATE shop_edges SET cut_costs = '{NaN}';
UPDATE shop_edges SET cut_costs = '{-1}';
UPDATE shop_edges SET cut_costs = '{1,0.5,1}';
UPDATE shop_edges SET cut_costs = '{1}', theta = 0.5;
UPDATE shop_edges SET cut_function = '';
UPDATE shop_vertices SET weight = 0;
UPDATE shop_incidences SET role = 'head';
INSERT INTO shop_incidences (edge, vertex) VALUES (2, 120);
INSERT INTO shop_incidences (edge, vertex) VALUES (2, NULL);
INSERT INTO shop_info VALUES (2);

-- Bad calls.
SELECT qdsfm_create_hypergraph('shop');
SELECT qdsfm_create_hypergraph('shop', options => '{"if_not_exists": true}');
SELECT qdsfm_create_hypergraph('shop', 'text', '{"if_not_exists": true}');
SELECT qdsfm_create_hypergraph(NULL);
SELECT qdsfm_create_hypergraph('a.b.c');
SELECT qdsfm_create_hypergraph('two words');
SELECT qdsfm_create_hypergraph(repeat('x', 53));
SELECT qdsfm_create_hypergraph('nowhere.g');
SELECT qdsfm_create_hypergraph('public.g');
SELECT qdsfm_create_hypergraph('g', 'json');
SELECT qdsfm_create_hypergraph('g', options => '{"colour": 1}');
SELECT qdsfm_create_hypergraph('g', options => '{"if_not_exists": "yes"}');
SELECT qdsfm_drop_hypergraph('shop_edges');
SELECT qdsfm_drop_hypergraph(NULL);

-- A later format is listed, but not read or written.
UPDATE shop_info SET format_version = 2;
SELECT hypergraph, format_version FROM qdsfm_hypergraphs;
SELECT * FROM qdsfm_pagerank('shop');
SELECT qdsfm_fill_hypergraph('shop', 'SELECT 1 AS edge, 1 AS vertex');
SELECT qdsfm_drop_hypergraph('shop');

-- With no row, the column's default gives the version.
DELETE FROM shop_info;
ALTER TABLE shop_info ALTER format_version SET DEFAULT 2;
SELECT qdsfm_drop_hypergraph('shop');
ALTER TABLE shop_info ALTER format_version DROP DEFAULT;
SELECT qdsfm_drop_hypergraph('shop');
ALTER TABLE shop_info ALTER format_version SET DEFAULT 1;
SELECT hypergraph, format_version FROM qdsfm_hypergraphs;
SELECT count(*) FROM qdsfm_pagerank('shop');
SELECT qdsfm_upgrade_hypergraph('shop');
TABLE shop_info;
SELECT qdsfm_upgrade_hypergraph('shop_edges');
SELECT qdsfm_upgrade_hypergraph('shop', '{"force": true}');

-- A view of the user's own is not a hypergraph, and is not dropped unasked.
CREATE VIEW heavy AS SELECT * FROM shop WHERE weight > 1;
SELECT hypergraph FROM qdsfm_hypergraphs;
SELECT qdsfm_drop_hypergraph('shop');
BEGIN;
INSERT INTO shop_incidences (edge, vertex) VALUES (7, 7);
SELECT qdsfm_drop_hypergraph('shop', '{"cascade": true}');
COMMIT;

-- A temporary one.
SELECT qdsfm_create_hypergraph('pg_temp.scratch');
SELECT qdsfm_fill_hypergraph('scratch', 'SELECT 1 AS source, 2 AS target');
SELECT qdsfm_drop_hypergraph('scratch');

-- Nothing is left, or this would fail.
RESET ROLE;
DROP SCHEMA depot;
DROP ROLE regress_qdsfm_owner;
