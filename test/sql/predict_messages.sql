-- What qdsfm_predict refuses, and what it warns of.
\set SHOW_CONTEXT never
CREATE TABLE goods AS
SELECT i AS id, i % 4 AS size, 'item ' || i AS title, date '2024-01-01' + i AS added,
       CASE WHEN i <= 40 THEN chr(97 + i % 3) END AS kind, CASE WHEN i <= 40 THEN i % 7 * 1.5 END AS price
FROM generate_series(1, 60) AS i;

-- Arguments.
SELECT * FROM qdsfm_predict(NULL, 'id', 'kind');
SELECT * FROM qdsfm_predict('goods', 'id', NULL);
SELECT * FROM qdsfm_predict('goods', 'id', 'kinds');
SELECT * FROM qdsfm_predict('goods', 'id', 'id');
SELECT * FROM qdsfm_predict('SELECT id, kind, kind FROM goods', 'id', 'kind');
SELECT * FROM qdsfm_predict('goods', 'size', 'kind');
SELECT * FROM qdsfm_predict('goods', 'id', 'kind', exclude => '{colour}');

-- Options.
SELECT * FROM qdsfm_predict('goods', 'id', 'kind', options => '{"task": "regression"}');
SELECT * FROM qdsfm_predict('goods', 'id', 'kind', options => '{"top": 0}');
SELECT * FROM qdsfm_predict('goods', 'id', 'price', options => '{"top": 2}');
SELECT * FROM qdsfm_predict('goods', 'id', 'kind', options => '{"sharded": true}');
SELECT * FROM qdsfm_predict('goods', 'id', 'kind', options => '{"method": "subgradient"}');

-- Targets.
SELECT * FROM qdsfm_predict('goods', 'id', 'added');
SELECT * FROM qdsfm_predict('goods', 'id', 'added', options => '{"task": "number"}');
SELECT * FROM qdsfm_predict('goods', 'id', 'kind', options => '{"task": "tags"}');
SELECT * FROM qdsfm_predict('goods', 'id', 'kind', options => '{"task": "number"}');
SELECT * FROM qdsfm_predict($$SELECT 1 AS id, 'Infinity'::float8 AS price$$, 'id', 'price');
SELECT * FROM qdsfm_predict('SELECT * FROM goods WHERE id > 40', 'id', 'kind');
SELECT * FROM qdsfm_predict('SELECT * FROM goods WHERE false', 'id', 'price');
SELECT * FROM qdsfm_predict($$SELECT 1 AS id, '{}'::text[] AS tags$$, 'id', 'tags');

-- Columns and edges.
SELECT count(*) FROM qdsfm_predict('SELECT id, kind, array_fill(0.5, ARRAY[id]) AS v FROM goods', 'id', 'kind');
SELECT * FROM qdsfm_predict('goods', 'id', 'kind', $$SELECT 1 AS edge, 'p' || id AS vertex FROM goods$$);

-- Warnings.
SELECT count(*) FROM qdsfm_predict('SELECT id, id % 3 + size / 2.0 AS x, kind FROM goods WHERE id <= 40', 'id', 'kind');
SELECT count(*) FROM qdsfm_predict('SELECT id, md5(title), kind FROM goods', 'id', 'kind');
SELECT count(*) FROM qdsfm_predict('SELECT id, id % 3 AS shelf, kind FROM goods', 'id', 'kind');
SELECT count(*) FROM qdsfm_predict('goods', 'id', 'kind');
SELECT count(*) FROM qdsfm_predict('SELECT id, id + 9 * size AS x, nullif(id, 60) * 99 AS cents FROM goods', 'id', 'cents');
SELECT count(*) FROM qdsfm_predict($$SELECT id, size, CASE id WHEN 1 THEN 'a' END AS k FROM goods$$, 'id', 'k');
SELECT count(*) > 0 AS answered FROM qdsfm_predict('SELECT id, size, ARRAY[sin(id)] AS v FROM goods', 'id', 'v',
                                                   options => '{"held_out": true}');

-- Text that leaves a doubt.
SELECT count(*) FROM qdsfm_predict($$
  SELECT id, kind, id % 3 + size / 2.0 AS x,
         to_char(date '2024-01-01' + id % 12 + 31 * (id / 31), 'DD/MM/YYYY') AS day,
         (ARRAY['$', 'EUR '])[id % 2 + 1] || id AS cost, CASE id WHEN 7 THEN '5 to 6' ELSE id || ',5' END AS size
  FROM goods WHERE id % 10 > 0$$, 'id', 'kind');

-- How each column was read.
\set VERBOSITY terse
SET client_min_messages = debug1;
SELECT count(*) FROM qdsfm_predict(
  $$SELECT id, title, jsonb_build_object('size', size, 'tags', ARRAY[id % 2, 5]) AS more, kind FROM goods$$,
  'id', 'kind');
RESET client_min_messages;
\set VERBOSITY default
DROP TABLE goods;

-- Integers that repeat, and that edges may tell apart, could be classes.  So many are not taken as such unasked.
CREATE VIEW sizes AS
SELECT i AS id, i % 7 AS x, nullif(i, 1) % 1001 AS bytes FROM generate_series(1, 6000) AS i;
\set by_x '''SELECT x AS edge, id AS vertex FROM sizes'''
SELECT count(label) FROM qdsfm_predict('SELECT id, bytes % 7 * 8 + id / 7 % 8 AS bytes FROM sizes', 'id', 'bytes', :by_x);
SELECT count(*) FROM qdsfm_predict('sizes', 'id', 'bytes', :by_x);
SELECT count(value) FROM qdsfm_predict('sizes', 'id', 'bytes', :by_x, options => '{"task": "number"}');
DROP VIEW sizes;
