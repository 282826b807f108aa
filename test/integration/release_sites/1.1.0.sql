-- What release 1.1.0 adds to the database of 1.0.0.sql, where "saved" now holds blends too.
SET ROLE keeper;
SET search_path = shop, public;

CREATE TABLE products AS
SELECT vertex AS id, vertex % 3 + abs(hashint4(vertex)) % 100 / 60.0 AS size, label
FROM (SELECT DISTINCT vertex FROM items) AS sold LEFT JOIN known USING (vertex);

-- The settings of a prediction hold no fitted numbers, and need only stay valid.
CREATE TABLE guesses AS SELECT * FROM qdsfm_predict('shop.products', 'id', 'label', 'shop.baskets');
CREATE TABLE guess_settings AS SELECT settings FROM qdsfm_last_run();

CREATE TABLE fits AS SELECT * FROM qdsfm_last_fit();
CALL qdsfm_refresh('alike', $$SELECT * FROM qdsfm_similar('shop.baskets', k => 3)$$, '{subject,rank}');
CALL qdsfm_refresh('segments', $$SELECT * FROM qdsfm_communities('shop.baskets')$$);
CREATE MATERIALIZED VIEW pieces AS SELECT * FROM qdsfm_components('shop.trips');

-- A fit may give a kind of evidence no weight, so weigh them all, in each way of solving.
WITH kinds AS (SELECT unnest('{spread,edge_vote,clique_unbalanced,clique,membership,vote,nearest}'::text[]) AS evidence)
INSERT INTO saved
SELECT 'every kind ' || options::text, settings || options || jsonb_build_object('blend', jsonb_build_object(
    'weights', (SELECT jsonb_object_agg(evidence, 0.5) FROM kinds),
    'scales', (SELECT jsonb_object_agg(evidence, coalesce(settings->'blend'->'scales'->evidence, '1')) FROM kinds),
    'biases', settings->'blend'->'biases'))
FROM saved, unnest(ARRAY['{}', '{"held_out": true}', '{"tolerance": 1e-6}', '{"model": "clique", "method": "cg"}',
                         '{"targets": "indicator", "normalize": "symmetric"}', '{"theta": 0.5}']::jsonb[]) AS options
WHERE name = 'last run';
INSERT INTO saved SELECT name || ', held out', settings || '{"held_out": true}' FROM saved WHERE name = 'fixed';
INSERT INTO released_labels SELECT * FROM labels_by_settings WHERE name NOT IN (SELECT name FROM released_labels);
