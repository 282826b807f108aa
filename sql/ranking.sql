
-- What is near some seeds

CREATE TYPE qdsfm_pagerank_row AS (vertex text, score float8);

CREATE FUNCTION qdsfm_pagerank(edges text, seeds text DEFAULT NULL, alpha float8 DEFAULT 0.85,
                               options jsonb DEFAULT '{}')
RETURNS SETOF qdsfm_pagerank_row
AS 'MODULE_PATHNAME' LANGUAGE C VOLATILE PARALLEL UNSAFE SUPPORT qdsfm_planner_support;

COMMENT ON FUNCTION qdsfm_pagerank IS
    'rank vertices by nearness to seeds; on directed edges this is not the random surfer';

CREATE TYPE qdsfm_cluster_row AS (vertex text, score float8, conductance float8);

CREATE FUNCTION qdsfm_cluster(edges text, seeds text, alpha float8 DEFAULT 0.85,
                              options jsonb DEFAULT '{}')
RETURNS SETOF qdsfm_cluster_row
AS 'MODULE_PATHNAME' LANGUAGE C VOLATILE PARALLEL UNSAFE SUPPORT qdsfm_planner_support;

COMMENT ON FUNCTION qdsfm_cluster IS 'the members of the best-separated set around some seeds';

CREATE TYPE qdsfm_cluster_levels_row AS (
    vertex text, score float8, level int, size int, conductance float8);

CREATE FUNCTION qdsfm_cluster_levels(edges text, seeds text, alpha float8 DEFAULT 0.85,
                                     options jsonb DEFAULT '{}')
RETURNS SETOF qdsfm_cluster_levels_row
AS 'MODULE_PATHNAME' LANGUAGE C VOLATILE PARALLEL UNSAFE SUPPORT qdsfm_planner_support;

COMMENT ON FUNCTION qdsfm_cluster_levels IS 'nested clusters around some seeds, the tightest first';

CREATE TYPE qdsfm_similar_row AS (subject text, vertex text, rank int, score float8);

CREATE FUNCTION qdsfm_similar(edges text, subjects text DEFAULT NULL, k int DEFAULT 10,
                              options jsonb DEFAULT '{}')
RETURNS SETOF qdsfm_similar_row
AS 'MODULE_PATHNAME' LANGUAGE C VOLATILE PARALLEL UNSAFE SUPPORT qdsfm_planner_support;

COMMENT ON FUNCTION qdsfm_similar IS 'the vertices most like each vertex, or each given set';
