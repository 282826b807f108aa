-- What a user of release 1.0.0 keeps in a database. test_release.py runs this on that release,
-- and on each later one.
CREATE EXTENSION qdsfm;
CREATE SCHEMA shop AUTHORIZATION keeper;
GRANT USAGE ON SCHEMA shop TO reader;
SET ROLE keeper;
SET search_path = shop, public;

-- 300 products in three departments, with enough stray items that confidence varies.
CREATE TABLE items (edge int, vertex int) PARTITION BY HASH (edge);
CREATE TABLE items_0 PARTITION OF items FOR VALUES WITH (MODULUS 2, REMAINDER 0);
CREATE TABLE items_1 PARTITION OF items FOR VALUES WITH (MODULUS 2, REMAINDER 1);
INSERT INTO items
SELECT DISTINCT basket, 3 * (abs(hashint4(4 * basket + slot)) % 100)
                          + (basket + (slot = 0 AND basket % 5 < 3)::int) % 3
FROM generate_series(1, 600) AS basket, generate_series(0, 2) AS slot;
CREATE TABLE known AS
SELECT DISTINCT vertex, 'department ' || vertex % 3 AS label FROM items ORDER BY vertex LIMIT 90;

-- A hypergraph with everything that the manual lets its owner add.
SELECT qdsfm_create_hypergraph('baskets', 'bigint', '{"metadata": {"source": "tills"}}');
SELECT qdsfm_fill_hypergraph('baskets', 'SELECT *, 1 + edge % 3 / 10.0 AS weight FROM items');
INSERT INTO baskets_vertices VALUES (1000, 2.5, '{"name": "unsold"}');
UPDATE baskets_edges SET attributes = jsonb_build_object('till', edge % 4) WHERE edge < 50;
UPDATE baskets_incidences SET attributes = '{"count": 2}' WHERE edge = 7;
ALTER TABLE baskets_edges ADD region text NOT NULL DEFAULT 'north';
UPDATE baskets_edges SET region = 'south' WHERE edge % 2 = 0;
CREATE INDEX by_region ON baskets_edges (region);
ALTER TABLE baskets_edges ENABLE ROW LEVEL SECURITY;
CREATE POLICY north_only ON baskets_edges TO reader USING (region = 'north');
GRANT SELECT ON baskets, baskets_vertices, baskets_edges, baskets_incidences, baskets_info TO reader;
GRANT UPDATE (attributes) ON baskets_vertices TO reader;
REVOKE EXECUTE ON FUNCTION baskets_add_ids FROM PUBLIC;
CREATE FUNCTION let_through() RETURNS trigger LANGUAGE plpgsql AS 'BEGIN RETURN NEW; END';
CREATE TRIGGER own BEFORE INSERT ON baskets_incidences FOR EACH ROW EXECUTE FUNCTION let_through();
CREATE VIEW large_baskets AS SELECT edge FROM baskets GROUP BY edge HAVING count(*) > 2;

-- Text ids, directions and every kind of cost.
CREATE FUNCTION any_cut(edge text, subset text[]) RETURNS float8
RETURN (cardinality(subset) IN (1, 2))::int;
SELECT qdsfm_create_hypergraph('"Odd name"', 'text');
INSERT INTO "Odd name_edges" (edge, weight, power, theta, cut_costs, cut_function) VALUES
    ('arrow', 0.1, NULL, NULL, NULL, NULL), ('linear', 0.2, 1, NULL, NULL, NULL),
    ('theta', 3, NULL, 0.5, NULL, NULL), ('costs', 1, NULL, NULL, '{0.5,0.75}', NULL),
    ('function', 1, NULL, NULL, NULL, 'shop.any_cut');
INSERT INTO "Odd name_incidences" (edge, vertex, role) VALUES
    ('arrow', 'a', 'source'), ('arrow', 'é', 'target'), ('arrow', 'it''s', 'both');
INSERT INTO "Odd name_incidences" (edge, vertex)
SELECT edge, unnest(members::text[])
FROM (VALUES ('linear', '{a,b,c}'), ('theta', '{b,c,d,é}'), ('costs', '{c,d,007}'),
             ('function', '{a,d,007}')) AS listed (edge, members);

-- Uuids, in a hypergraph that was renamed.
SELECT qdsfm_create_hypergraph('visits', 'uuid');
SELECT qdsfm_fill_hypergraph('visits', 'SELECT md5(edge::text)::uuid AS edge,
                                               md5(vertex::text)::uuid AS vertex
                                        FROM items WHERE edge <= 20');
ALTER VIEW visits RENAME TO trips;
ALTER TABLE visits_vertices RENAME TO places;

-- A domain, and a column that the hypergraph's trigger cannot fill.
CREATE DOMAIN code AS int CHECK (VALUE > 0);
SELECT qdsfm_create_hypergraph('named', 'code');
SELECT qdsfm_fill_hypergraph('named', 'SELECT 1 AS edge, generate_series(1, 3) AS vertex');
ALTER TABLE named_vertices ADD name text NOT NULL DEFAULT 'old';
ALTER TABLE named_vertices ALTER name DROP DEFAULT;

SELECT qdsfm_import_hmetis('circuit', E'2 4 11\n2 1 2 3\n5 3 4\n1\n2\n3\n4');

-- Settings from a search, from each candidate, and from a call that fixes them.
CREATE TABLE saved (name text PRIMARY KEY, settings jsonb);
SELECT count(*) FROM qdsfm_ssl('shop.baskets', 'shop.known');
INSERT INTO saved SELECT 'last run', settings FROM qdsfm_last_run();
INSERT INTO saved
SELECT 'candidate ' || row_number() OVER (), settings FROM qdsfm_evaluate('shop.baskets', 'shop.known');
SELECT count(*) FROM qdsfm_ssl('shop.baskets', 'shop.known', 0.2,
                               '{"normalize": "symmetric", "readout": "edge_mean"}');
INSERT INTO saved SELECT 'fixed', settings FROM qdsfm_last_run();

CREATE VIEW labels_by_settings AS
SELECT name, vertex, label, confidence, given
FROM saved, qdsfm_ssl('shop.baskets', 'shop.known', options => settings);
CREATE TABLE released_labels AS TABLE labels_by_settings;

-- Result tables and their log.
CREATE VIEW predict AS
SELECT vertex::int, label, round(confidence::numeric, 4) AS confidence
FROM labels_by_settings WHERE name = 'last run';
CALL qdsfm_refresh('predictions', 'predict');
CALL qdsfm_refresh('ranks', $$SELECT * FROM qdsfm_pagerank('shop.baskets', 'VALUES (3)')$$);
CREATE INDEX ON predictions (label);
GRANT SELECT ON predictions, qdsfm_refresh_log TO reader;

-- A restore computes these again, so their scores are rounded.
CREATE MATERIALIZED VIEW categories AS TABLE predict;
CREATE UNIQUE INDEX ON categories (vertex);
GRANT SELECT ON categories TO reader;
CREATE MATERIALIZED VIEW smooth AS
SELECT vertex, round(score::numeric, 3) AS score
FROM qdsfm_solve('shop."Odd name"', $$VALUES ('a', 6), ('007', -2)$$, '{"tolerance": 1e-12}');
CREATE MATERIALIZED VIEW sizes AS
SELECT vertices, edges, incidences, components FROM qdsfm_summary('shop.trips');

-- A table of whole result rows, to which a nightly job appends.
CREATE TABLE history AS SELECT * FROM qdsfm_ssl('shop.baskets', 'shop.known', 1) WITH NO DATA;
