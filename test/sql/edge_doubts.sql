-- Ids that look like missing values are kept, with one warning that counts the distinct ones.
SELECT vertex, label
FROM qdsfm_ssl($$SELECT '' AS edge, unnest('{p,q}'::text[]) AS vertex$$, $$VALUES ('p', 'x')$$, 1)
ORDER BY vertex;
SELECT vertex FROM qdsfm_pagerank($$
    SELECT * FROM (VALUES (1::float8, 'NaN'::float8), ('NaN', 2)) AS t(source, target)$$) ORDER BY vertex;
SELECT count(*) FROM qdsfm_pagerank($$
    SELECT 'None' AS edge, ARRAY['a', '\N', '\N', repeat(' ', 40)] AS members$$);

-- The cure works.
SELECT vertex FROM qdsfm_pagerank($$
    SELECT NULLIF(edge, '') AS edge, vertex
    FROM (VALUES ('', 'p'), ('', 'q'), ('e', 'q'), ('e', 'r')) AS t(edge, vertex)$$) ORDER BY vertex;

-- These are ordinary ids, and a seed is no part of the edges.
SELECT count(*) FROM qdsfm_pagerank($$SELECT ARRAY['NA', 'Nan', 'nullable', ' a', '0'] AS members$$);
SELECT count(*) FROM qdsfm_pagerank('SELECT 1 AS source, 2 AS target', $$VALUES ('1'), ('NaN')$$);

-- An array where one vertex belongs.
CREATE DOMAIN pair AS int[];
SELECT vertex FROM qdsfm_pagerank('SELECT 1 AS edge, ARRAY[1, 2] AS vertex');
SELECT vertex FROM qdsfm_pagerank('SELECT 1 AS source, ARRAY[1, 2]::pair AS target') ORDER BY vertex;
DROP DOMAIN pair;

-- An array may well name an edge, and as text a vertex.
SELECT vertex FROM qdsfm_pagerank('SELECT ARRAY[1, 2] AS edge, ARRAY[3, 4]::text AS vertex');

-- Integer division makes weights 0.  The cure works, and zeros of another type are meant.
CREATE VIEW triples AS SELECT i / 3 AS edge, i AS vertex FROM generate_series(0, 30) AS i;
SELECT edges FROM qdsfm_summary('SELECT *, 1 / count(*) OVER (PARTITION BY edge) AS weight FROM triples');
SELECT edges FROM qdsfm_summary('SELECT *, 1.0 / count(*) OVER (PARTITION BY edge) AS weight FROM triples');
SELECT edges FROM qdsfm_summary('SELECT *, (edge = 0)::int::float8 AS weight FROM triples');
SELECT edges FROM qdsfm_summary('SELECT *, (edge > 4)::int AS weight FROM triples');

-- An id, or an array of them, where a query for them belongs.
SELECT * FROM qdsfm_similar('triples', 'tent');
SELECT * FROM qdsfm_pagerank('triples', '{1,2}');
DROP VIEW triples;
