-- What qdsfm_predict says of groups, times and option "positive", and qdsfm_refresh of a useless result.
\set SHOW_CONTEXT never
CREATE TABLE loans AS
SELECT i AS id, 'branch' || i % 8 AS branch, date '2030-01-01' + i AS granted, date '2030-01-04' + i AS closed,
       sin(i) AS risk, CASE WHEN i <= 100 THEN sin(i) + cos(7 * i) / 2 > 0 END AS repaid
FROM generate_series(1, 120) AS i;
CREATE FUNCTION pg_temp.predict(options jsonb, source text DEFAULT 'loans', edges text DEFAULT NULL)
RETURNS text LANGUAGE sql AS $$
    SELECT count(label) || ' labels' FROM qdsfm_predict(source, 'id', 'repaid', edges, options => options)
$$;
CREATE TEMP VIEW last_split AS SELECT DISTINCT split FROM qdsfm_last_metrics();
\pset tuples_only on

-- The columns that options name.
SELECT pg_temp.predict('{"group_by": "bank"}');
SELECT pg_temp.predict('{"group_by": 1}');
SELECT pg_temp.predict('{"group_by": "repaid"}');
SELECT pg_temp.predict('{"as_of": "granted"}', 'SELECT *, granted FROM loans');
SELECT pg_temp.predict('{"as_of": "branch"}');
SELECT pg_temp.predict('{"as_of": "granted", "known_at": "branch"}');
SELECT pg_temp.predict('{"known_at": "closed"}');
SELECT pg_temp.predict('{"as_of": "granted", "known_at": "risk"}');

-- Times that are missing.  A row to predict needs no "known_at".
SELECT pg_temp.predict('{"as_of": "day"}',
                       'SELECT id, risk, repaid, nullif(id, 110) AS day FROM loans');
SELECT pg_temp.predict('{"as_of": "id", "known_at": "day"}',
                       'SELECT id, risk, repaid, nullif(id, 10) AS day FROM loans');
SELECT pg_temp.predict('{"as_of": "id", "known_at": "day"}',
                       'SELECT id, risk, repaid, nullif(id, 110) AS day FROM loans');
TABLE last_split;

-- Targets that came too late: one, some and all.
SELECT pg_temp.predict('{"as_of": "id", "known_at": "day"}',
                       'SELECT id, risk, repaid, CASE id WHEN 5 THEN 121 ELSE id END AS day FROM loans');
SELECT pg_temp.predict('{"as_of": "id", "known_at": "day"}', 'SELECT id, risk, repaid, id + 23 AS day FROM loans');
SELECT pg_temp.predict('{"as_of": "id", "known_at": "day"}', 'SELECT id, risk, repaid, id + 120 AS day FROM loans');

-- Nothing to hold out.
SELECT pg_temp.predict('{"as_of": "day"}', 'SELECT id, risk, repaid, id / 101 AS day FROM loans');
SELECT pg_temp.predict('{"group_by": "bank"}', 'SELECT id, risk, repaid, 1 AS bank FROM loans');
TABLE last_split;

-- Edges need both times.
SELECT pg_temp.predict('{"as_of": "granted"}', edges => 'SELECT branch AS edge, id AS vertex FROM loans');
SELECT pg_temp.predict('{"as_of": "granted", "known_at": "closed"}',
                       edges => 'SELECT branch AS edge, id AS vertex FROM loans');

-- What is noticed unasked.
SELECT pg_temp.predict('{}', 'SELECT id, risk, repaid, granted FROM loans');
TABLE last_split;
SELECT pg_temp.predict('{}', $$SELECT id, risk, repaid, date '2031-01-01' - id AS due FROM loans$$);
SELECT pg_temp.predict('{}', $$SELECT id, risk, repaid, md5(((id - 1) / 5)::text) AS client FROM loans$$);
TABLE last_split;
SELECT pg_temp.predict('{}', 'SELECT id, risk, repaid FROM loans', 'SELECT (id - 1) / 5 AS edge, id AS vertex FROM loans');
SELECT pg_temp.predict('{}', 'SELECT id, risk, repaid FROM loans');
TABLE last_split;

-- Option "positive".
SELECT pg_temp.predict('{"positive": "perhaps"}');
SELECT pg_temp.predict('{"positive": [true]}');
SELECT pg_temp.predict('{"positive": true, "top": 2}');
SELECT pg_temp.predict('{"positive": 1}', 'SELECT id, nullif(risk, sin(1)) AS repaid FROM loans');

-- Option "on_useless".
CALL qdsfm_refresh('outcomes', 'SELECT 1 AS vertex', options => '{"on_useless": "warn"}');
DROP TABLE loans;
