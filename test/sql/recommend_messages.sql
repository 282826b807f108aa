-- The messages of qdsfm_recommend, and small answers
CREATE TEMP TABLE bought (edge text, vertex text, "time" date);
INSERT INTO bought VALUES
  ('Zoë', 'tent', '2026-01-01'), ('Zoë', 'stove', '2026-01-01'), ('Zoë', 'gas', '2026-02-01'),
  ('Zoë', 'gas', '2026-03-01'), ('美咲', 'stove', '2026-01-05'), ('美咲', 'gas', '2026-01-05'),
  ('Omar', 'stove', '2026-02-10'), ('Lena', 'pen', '2026-02-20');

SELECT subject, vertex, rank, because FROM qdsfm_recommend('bought', k => 2);
SELECT function, method, settings FROM qdsfm_last_run();
SELECT * FROM qdsfm_last_metrics();
SELECT vertex, rank, because FROM qdsfm_recommend('bought', $$VALUES ('Zoë')$$, options => '{"repeats": true}');

-- Subjects and candidates that the edges lack
SELECT subject, vertex, rank, because
FROM qdsfm_recommend('bought', $$VALUES ('Omar'), ('Omar'), ('Nobody'), (NULL)$$,
                     candidates => $$VALUES ('tent'), ('pen'), ('kite')$$);
SELECT count(*) FROM qdsfm_recommend('bought', candidates => 'VALUES (1), (2)');
SELECT subject, vertex, because FROM qdsfm_recommend('bought', $$VALUES ('cart', 'kite')$$, 1);

-- Times that are missing, misnamed or all the same
SELECT count(*) FROM qdsfm_recommend($$SELECT edge, vertex, nullif("time", '2026-01-01') AS "time" FROM bought$$);
SELECT count(*) FROM qdsfm_recommend('SELECT edge, vertex, "time" AS day FROM bought');
SELECT count(*) FROM qdsfm_recommend('SELECT edge, vertex, 1 AS "time" FROM bought', options => '{"trend": 1}');

-- Edges with no ids are named by their members.
SELECT subject, vertex, because
FROM qdsfm_recommend($$SELECT members::text[] FROM unnest('{"{a,b}","{b,a,a}","{b,c}"}'::text[]) AS members$$);
SELECT subject, vertex, because
FROM qdsfm_recommend('SELECT i AS source, i + 1 AS target FROM generate_series(1, 2) AS i', options => '{"directed": true}');

-- Customers who buy at random
SELECT count(*) FROM qdsfm_recommend('SELECT i / 5 AS edge, md5(i::text)::char(2) AS vertex FROM generate_series(0, 1499) AS i');
SELECT metric, label, low <= value AND value <= high AS within, tested, split FROM qdsfm_last_metrics();
