-- qdsfm_explain splits a label's score among edges, and qdsfm_evaluate compares settings.
\i test/sql/helpers.psql
CREATE TEMP VIEW path AS SELECT i AS source, i + 1 AS target FROM generate_series(1, 3) i;
CREATE TEMP VIEW ends AS VALUES (1, 'a'), (4, 'b');
CREATE FUNCTION pg_temp.why(edges text, labels text, subjects text, options jsonb DEFAULT '{}')
RETURNS TABLE (vertex text, label text, edge text, sevenths numeric) LANGUAGE sql AS $$
    SELECT vertex, label, edge, round(7 * contribution::numeric, 3)
    FROM qdsfm_explain(edges, labels, subjects, options => pg_temp.pinned(options))
$$;

-- For class a, x = (4, 1, -1, -4) / 7.  An edge brings the difference between its ends.
SELECT * FROM pg_temp.why('path', 'ends', 'SELECT generate_series(1, 4)');

-- The edges' means are 2.5 / 7 and 0, and vertex 2 takes half of each.
SELECT * FROM pg_temp.why('path', 'ends', 'VALUES (2)', '{"readout": "edge_mean"}') WHERE sevenths <> 0;

-- Edges keep their names, whatever is dropped before them.
SELECT * FROM pg_temp.why(
    $$SELECT * FROM (VALUES ('alone', '{2}'::int[], 1), ('free', '{2,4}', 0), ('left', '{1,2}', 1),
                            ('middle', '{2,3}', 1), ('right', '{3,4}', 1)) AS e(edge, members, weight)$$,
    'ends', 'VALUES (2), (3)');

-- x = (3, 0, 3, -1) / 5 leaves vertex 2 unpulled, so the edge's mean of 1/4 decides.
SELECT vertex, label, score FROM pg_temp.ssl('SELECT ARRAY[1, 2, 3, 4] AS members',
    $$VALUES (1, 'a'), (3, 'a'), (4, 'b')$$, '{"targets": "signed"}');
SELECT * FROM pg_temp.why('SELECT ARRAY[1, 2, 3, 4] AS members',
    $$VALUES (1, 'a'), (3, 'a'), (4, 'b')$$, 'VALUES (2)', '{"targets": "signed"}');

-- Along arrows, a vertex upstream of every label has nothing to show.
SELECT * FROM pg_temp.why('path', $$VALUES (3, 'a')$$, 'VALUES (1), (4)', '{"directed": true}');

-- Subjects may repeat, be NULL, be in no edge, or be none.
SELECT * FROM pg_temp.why('path', 'ends', $$VALUES ('2'), ('2'), (NULL), ('nine')$$);
SELECT * FROM pg_temp.why('path', $$TABLE ends UNION VALUES (9, 'b')$$, 'VALUES (9)');
SELECT * FROM pg_temp.why('path', 'ends', 'SELECT 1 WHERE false');

SELECT * FROM qdsfm_explain('path', 'ends', NULL);
SELECT * FROM qdsfm_explain('path', 'ends', 'no_such_table');
SELECT * FROM qdsfm_explain('path', 'ends', 'VALUES (2)', beta => 0);
SELECT * FROM qdsfm_explain('path', 'ends', 'VALUES (2)', options => '{"method": "subgradient"}');

-- Two stars, whose leaves are labelled: any setting gets all 24 right.
CREATE TEMP VIEW stars AS
SELECT i % 2 AS source, i AS target FROM generate_series(2, 27) i UNION ALL VALUES (0, 1);
CREATE TEMP VIEW leaves AS SELECT i, i % 2 AS label FROM generate_series(2, 25) i;
SELECT settings->>'model' AS model, settings->'beta' AS beta, settings->>'normalize' AS normalize,
       settings->>'readout' AS readout, accuracy, round(standard_error::numeric, 3) AS error, chosen
FROM qdsfm_evaluate('stars', 'leaves');

-- After 24 of 24, the rule of succession gives 25/26.  The blend is not certain either.
SELECT given, round(confidence::numeric, 2) AS confidence, count(*)
FROM qdsfm_ssl('stars', 'leaves', options => '{"readout": "vertex"}') GROUP BY 1, 2 ORDER BY 1, 2;
SELECT confidence BETWEEN 0.95 AND 0.995 AS nearly_sure, count(*)
FROM qdsfm_ssl('stars', 'leaves') WHERE NOT given GROUP BY 1;
SELECT evidence, label, weight > 0 AS weighted, accuracy, error, tested FROM qdsfm_last_fit();

-- The clique model appears once if asked for, and not at all where it cannot take the edges.
SELECT settings->>'model' AS model, chosen
FROM qdsfm_evaluate('stars', 'leaves', pg_temp.pinned('{"model": "clique"}'));
SELECT settings->>'model' AS model, chosen
FROM qdsfm_evaluate('stars', 'leaves', pg_temp.pinned('{"power": 1}'));

SELECT * FROM qdsfm_evaluate('stars', NULL);
SELECT * FROM qdsfm_evaluate('stars', 'leaves', '{"method": "subgradient"}');

-- A calibration must be whole, and come with its settings.
SELECT * FROM qdsfm_ssl('path', 'ends', options => '{"calibration": [1, 1, 0, 0, 0, 0]}');
SELECT * FROM pg_temp.ssl('path', 'ends', '{"calibration": [1, 1, 0]}');
SELECT * FROM pg_temp.ssl('path', 'ends', '{"calibration": [0, 1, 0, 0, 0, 0]}');
SELECT * FROM pg_temp.ssl('path', 'ends', '{"calibration": [1, 1, 0, 0, 0, "x"]}');
SELECT * FROM pg_temp.ssl('path', 'ends', '{"calibration": 1}');
SELECT vertex, confidence
FROM qdsfm_ssl('path', 'ends', options => pg_temp.pinned('{"calibration": [1, 1, 0, 0, 0, 0]}'));
