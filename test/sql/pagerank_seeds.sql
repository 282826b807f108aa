-- qdsfm_pagerank and qdsfm_cluster: seeds, options and wrong input.
\i test/sql/helpers.psql
CREATE FUNCTION pg_temp.rank(edges text, seeds text, options jsonb DEFAULT '{}')
RETURNS text LANGUAGE sql AS $$
    SELECT string_agg(vertex || '=' || trim_scale(round(score::numeric, 4)), ' ' ORDER BY vertex)
    FROM qdsfm_pagerank(edges, seeds, 0.5, options)
$$;
CREATE FUNCTION pg_temp.cluster(edges text, seeds text, options jsonb DEFAULT '{}')
RETURNS TABLE (members text, conductance numeric) LANGUAGE sql AS $$
    SELECT string_agg(vertex, ' ' ORDER BY vertex), round(conductance::numeric, 4)
    FROM qdsfm_cluster(edges, seeds, options => options) GROUP BY 2
$$;
CREATE TEMP TABLE pairs (source, target) AS VALUES (1, 2), (3, 4);
CREATE TEMP TABLE barbell (members, weight) AS
VALUES (ARRAY[1, 2, 3], 2), (ARRAY[3, 4], 1), (ARRAY[4, 5, 6], 3);

-- On one edge, the seed keeps 1 / (1 + alpha). Other components get exactly nothing.
SELECT pg_temp.rank('pairs', 'VALUES (1)');
SELECT pg_temp.rank('pairs', 'VALUES (1)', '{"alpha": 0.25}');
SELECT vertex FROM qdsfm_pagerank('pairs', 'VALUES (1)') WHERE score = 0;

-- Seeds are normalised, and no seeds means all.
SELECT pg_temp.rank('pairs', 'VALUES (1, 10), (3, 4)');
SELECT pg_temp.rank('pairs', NULL);

-- Nothing flows against an arc.
SELECT pg_temp.rank('pairs', 'VALUES (2)', '{"directed": true}');

-- A seed in no edge restarts at the seeds.
SELECT pg_temp.rank('pairs', 'VALUES (1), (9)');
SELECT pg_temp.rank('SELECT * FROM pairs WHERE false', 'VALUES (1), (9)');
SELECT pg_temp.rank('SELECT * FROM pairs WHERE false', NULL);
SELECT pg_temp.rank('SELECT 1 AS source, 1 AS target', NULL);

-- The bridge has weight 1, and the smaller side has volume 7. The larger side is over half.
SELECT * FROM pg_temp.cluster('barbell', 'VALUES (1)');
SELECT * FROM pg_temp.cluster('barbell', 'VALUES (1)', '{"max_size": 2}');
SELECT * FROM pg_temp.cluster('barbell', 'VALUES (1)', '{"min_size": 4}');
SELECT * FROM pg_temp.cluster('pairs', 'VALUES (1)', '{"min_size": 3}');
SELECT * FROM pg_temp.cluster('barbell', 'VALUES (9)');

-- Local scores are each lower by alpha * degree / max_volume here, and zeros get no row.
SELECT pg_temp.rank('pairs', 'VALUES (1)', '{"local": true, "max_volume": 10}');
CREATE INDEX ON pairs (source);
CREATE INDEX ON pairs (target);
SELECT pg_temp.rank('pairs', 'VALUES (1), (9)', '{"local": true, "max_volume": 100}');
SELECT pg_temp.rank('SELECT source, target + 0 AS target FROM pairs', 'VALUES (1)', '{"local": true}');
SELECT edges, converged, settings -> 'max_volume' AS max_volume FROM qdsfm_last_run();
SELECT pg_temp.rank('SELECT * FROM pairs WHERE false', 'VALUES (1)', '{"local": true}');

-- Lookups leave the planner's settings alone, and need no search path or right to write.
BEGIN READ ONLY;
SET LOCAL search_path = '';
SELECT count(*) FROM public.qdsfm_pagerank('pairs', 'VALUES (1)', options => '{"local": true}');
SHOW enable_seqscan;
COMMIT;

-- Wrong input.
SELECT * FROM qdsfm_pagerank(NULL);
SELECT * FROM qdsfm_pagerank('pairs', alpha => NULL);
SELECT * FROM qdsfm_pagerank('pairs', alpha => 1);
SELECT * FROM qdsfm_pagerank('pairs', alpha => 'NaN');
SELECT * FROM qdsfm_pagerank('pairs', 'SELECT 1 WHERE false');
SELECT * FROM qdsfm_pagerank('pairs', 'VALUES (1, 0)');
SELECT * FROM qdsfm_pagerank('pairs', 'VALUES (1, -1)');
SELECT * FROM qdsfm_pagerank('pairs', 'VALUES (1, NULL::int)');
SELECT * FROM qdsfm_pagerank('pairs', options => '{"l1_error": -1}');
SELECT * FROM qdsfm_pagerank('pairs', options => '{"max_volume": 10}');
SELECT * FROM qdsfm_pagerank('pairs', options => '{"local": true}');
SELECT * FROM qdsfm_pagerank('pairs', 'VALUES (1)', options => '{"local": true, "method": "cg"}');
SELECT * FROM qdsfm_pagerank('pairs', 'VALUES (1)', options => '{"local": true, "max_volume": 1}');
SELECT * FROM qdsfm_pagerank('TABLE pairs; TABLE pairs', 'VALUES (1)', options => '{"local": true}');
SELECT * FROM qdsfm_pagerank('DELETE FROM pairs RETURNING *', 'VALUES (1)', options => '{"local": true}');
SELECT * FROM qdsfm_cluster('pairs', NULL);
SELECT * FROM qdsfm_cluster('pairs', 'VALUES (1)', options => '{"min_size": 3, "max_size": 2}');
SELECT * FROM qdsfm_cluster('pairs', 'VALUES (1)', options => '{"max_size": 0}');
