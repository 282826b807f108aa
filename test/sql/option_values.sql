-- Options change how the answer is found, and wrong ones are refused.
\i test/sql/helpers.psql
CREATE TEMP VIEW pair AS SELECT 1 AS source, 2 AS target;
CREATE TEMP VIEW one AS SELECT 1 AS vertex, 1 AS value;
CREATE TEMP VIEW chain AS SELECT * FROM (VALUES (ARRAY[1, 2, 3]), (ARRAY[3, 4, 5])) AS e(members);
CREATE TEMP TABLE mesh AS
SELECT i AS edge, (i * j * j + j) % 101 AS vertex, 1 + i % 3 AS weight
FROM generate_series(1, 150) i, generate_series(1, 20) j WHERE j <= 2 + i % 19;
CREATE TEMP TABLE waves AS SELECT DISTINCT vertex, vertex * 37 % 11 AS value, 0.5 AS weight FROM mesh;

-- Every method, seed and instruction set finds (11, 3, 3, 1, 1) / 19.
SELECT options, pg_temp.solve('chain', 'one', options)
FROM (VALUES ('{"method": "auto"}'::jsonb), ('{"method": "rcd"}'), ('{"method": "rcd_plain"}'),
             ('{"seed": 12345}'), ('{"method": null}')) AS t(options);
SET qdsfm.simd = portable;
SELECT pg_temp.solve('chain', 'one');
SET qdsfm.simd = avx2;
SELECT pg_temp.solve('chain', 'one');
RESET qdsfm.simd;

-- A loose tolerance still gives a true error_bound.
CREATE TEMP TABLE exact AS SELECT * FROM qdsfm_solve('mesh', 'waves', '{"tolerance": 1e-14}');
SELECT tolerance, bool_and(abs(s.score - e.score) <= s.error_bound + e.error_bound) AS within_bound
FROM unnest('{0.1,0.001,0.000001}'::numeric[]) AS tolerance,
     qdsfm_solve('mesh', 'waves', jsonb_build_object('tolerance', tolerance)) s
JOIN exact e USING (vertex)
GROUP BY tolerance ORDER BY tolerance;

-- So does running out of epochs.  The warning's figures vary, so only its code is shown.
\set VERBOSITY sqlstate
SELECT count(*), bool_and(abs(s.score - e.score) <= s.error_bound + e.error_bound) AS within_bound
FROM qdsfm_solve('mesh', 'waves', '{"max_epochs": 1, "tolerance": 1e-14}') s
JOIN exact e USING (vertex);
\set VERBOSITY default
SELECT converged FROM qdsfm_last_run();

-- The same rows in another order give the same bits.
SELECT count(*), bool_and(a.score = b.score) AS identical
FROM qdsfm_solve('mesh', 'waves') a
JOIN qdsfm_solve('SELECT * FROM mesh ORDER BY md5(mesh::text)',
                 'SELECT * FROM waves ORDER BY vertex DESC') b USING (vertex);
CREATE TEMP VIEW arrays AS SELECT array_agg(vertex) AS members FROM mesh GROUP BY edge;
\set VERBOSITY terse
SELECT count(*), bool_and(a.score = b.score AND a.label = b.label) AS identical
FROM qdsfm_ssl('arrays', 'SELECT * FROM waves WHERE vertex < 30 ORDER BY vertex') a
JOIN qdsfm_ssl('SELECT * FROM arrays ORDER BY md5(members::text)',
               'SELECT * FROM waves WHERE vertex < 30 ORDER BY vertex DESC') b USING (vertex);
\set VERBOSITY default

-- The warning about spare columns, in full.
SELECT count(*) FROM pg_temp.ssl('arrays', 'SELECT * FROM waves WHERE vertex < 30');

-- beta is an argument and an option, and the option wins.  Vertex 2 scores 1 / (beta + 2).
SELECT beta, options, round(score::numeric, 4) AS score
FROM (VALUES (2, '{}'::jsonb), (NULL, '{"beta": 8}'), (2, '{"beta": 8}')) AS t(beta, options),
     qdsfm_ssl('pair', 'one', beta, pg_temp.pinned('{}') - 'beta' || options)
WHERE vertex = '2';

-- Values out of range, or of the wrong type.
SELECT * FROM qdsfm_ssl('pair', 'one', beta => 0);
\echo :SQLSTATE
SELECT * FROM qdsfm_ssl('pair', 'one', options => '{"normalize": "rows"}');
SELECT * FROM qdsfm_solve('pair', 'one', '[]');
\set VERBOSITY terse
SELECT * FROM qdsfm_ssl('pair', 'one', beta => 'NaN');
SELECT * FROM qdsfm_ssl('pair', 'one', beta => 'Infinity');
SELECT * FROM qdsfm_ssl_scores('pair', 'one', options => '{"beta": -1}');
SELECT * FROM qdsfm_ssl('pair', 'one', options => '{"targets": 1}');
SELECT * FROM qdsfm_ssl('pair', 'one', options => '{"readout": "mean"}');
SELECT * FROM qdsfm_solve('pair', 'one', '{"tolerance": -1}');
SELECT * FROM qdsfm_solve('pair', 'one', '{"tolerance": "1e-6"}');
SELECT * FROM qdsfm_solve('pair', 'one', '{"max_epochs": 1.5}');
SELECT * FROM qdsfm_solve('pair', 'one', '{"seed": [1]}');
SELECT * FROM qdsfm_solve('pair', 'one', '{"method": "newton"}');

-- Unknown options, and those of another function.
SELECT * FROM qdsfm_ssl('pair', 'one', options => '{"tolerence": 0.1}');
SELECT * FROM qdsfm_solve('pair', 'one', '{"beta": 1}');
\set VERBOSITY default

-- The hints list what is valid.
CREATE FUNCTION pg_temp.hint_for(options jsonb) RETURNS text LANGUAGE plpgsql AS $$
DECLARE
    hint text;
BEGIN
    PERFORM qdsfm_solve('pair', 'one', options);
    RETURN NULL;
EXCEPTION WHEN invalid_parameter_value THEN
    GET STACKED DIAGNOSTICS hint = PG_EXCEPTION_HINT;
    RETURN hint;
END $$;
SELECT pg_temp.hint_for('{"tolerence": 0.1}') LIKE '%tolerance%' AS lists_options,
       pg_temp.hint_for('{"method": "newton"}') LIKE '%"rcd_plain"%' AS lists_methods;
