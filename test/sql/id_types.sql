-- Ids may be of any type.  Two are one vertex when their text forms are equal.
\i test/sql/helpers.psql
CREATE TYPE pg_temp.digit AS ENUM ('3', '2', '1');
CREATE DOMAIN pg_temp.positive AS int CHECK (VALUE > 0);
CREATE TEMP TABLE types AS SELECT unnest(ARRAY[
    'int2', 'int4', 'int8', 'numeric(5, 2)', 'text', 'varchar(9)', 'char(4)', 'pg_temp.digit',
    'pg_temp.positive']) AS type;

-- Every type in every shape, against every type in the other input, gives the same answer.
SELECT pg_temp.solve(format(edges, e.type), format($$VALUES ('1'::%s, 1)$$, v.type)), count(*)
FROM types e, types v, (VALUES
    ($$SELECT '1'::%1$s AS edge, unnest('{1,2,3}'::%1$s[]) AS vertex$$),
    ($$SELECT '{1,2,3}'::%s[] AS members$$)) AS shapes(edges)
GROUP BY 1;
SELECT pg_temp.solve(format($$SELECT '1'::%s AS source, '2'::%s AS target$$, s.type, t.type),
                     'VALUES (1, 1)'), count(*)
FROM types s, types t GROUP BY 1;

SELECT pg_temp.solve(
    $$SELECT '{00000000-0000-0000-0000-00000000000A,00000000-0000-0000-0000-00000000000B}'::uuid[]
      AS members$$,
    $$VALUES ('00000000-0000-0000-0000-00000000000a', 1)$$);

-- The ends of bigint, as integers and as text.
SELECT pg_temp.solve(
    $$SELECT '{-9223372036854775808,-1,0,9223372036854775807}'::int8[] AS members$$,
    $$VALUES ('-9223372036854775808', 1), ('9223372036854775807', 1)$$);

-- Ids that a double, or a bigint, could not tell apart.
SELECT pg_temp.solve(
    'SELECT ARRAY[9007199254740992, 9007199254740993, 9223372036854775808] AS members',
    'VALUES (9007199254740993, 1)');

-- Text that only looks like a number is a vertex of its own.
SELECT pg_temp.solve($$SELECT ARRAY['7', '007', '+7', '7.0', ' 7'] AS members$$, 'VALUES (7, 1)');

-- Text is kept as it is.
SELECT vertex, round(score::numeric, 4) AS score
FROM qdsfm_solve($$SELECT ARRAY['', 'é', 'it''s', '"q"', 'a,b'] AS members$$, $$VALUES ('', 1)$$,
                 '{"tolerance": 1e-14}')
ORDER BY vertex;

-- Long ids, stored compressed or out of line.
CREATE TEMP TABLE long_ids AS
SELECT repeat('e', 100000) AS edge, repeat('v', 100000) || i AS vertex, i - 1 AS value
FROM generate_series(1, 2) i;
SELECT length(vertex), right(vertex, 2), round(score::numeric, 4) AS score
FROM qdsfm_solve('SELECT edge, vertex FROM long_ids', 'SELECT vertex, value FROM long_ids',
                 '{"tolerance": 1e-14}')
ORDER BY vertex;

-- Labels too may be of any type, and come back as their casts to text.
SELECT labels, array_agg(label ORDER BY vertex) AS predicted
FROM (VALUES ('VALUES (1, true), (3, false)'),
             ('VALUES (1, 10), (3, -1)'),
             ($$VALUES (1, '1'::pg_temp.digit), (3, '2')$$),
             ($$VALUES (1, 'e'), (3, 'é')$$)) AS t(labels),
     pg_temp.ssl('SELECT ARRAY[1, 2] AS members UNION ALL SELECT ARRAY[3, 4]', labels)
GROUP BY labels ORDER BY labels;
