
-- What each customer will buy next

CREATE TYPE qdsfm_recommend_row AS (subject text, vertex text, rank int, score float8, because text);

CREATE FUNCTION qdsfm_recommend(edges text, subjects text DEFAULT NULL, k int DEFAULT 10,
                                candidates text DEFAULT NULL, options jsonb DEFAULT '{}')
RETURNS SETOF qdsfm_recommend_row
AS 'MODULE_PATHNAME' LANGUAGE C VOLATILE PARALLEL UNSAFE SUPPORT qdsfm_planner_support;

COMMENT ON FUNCTION qdsfm_recommend IS 'the items that each customer or basket is likeliest to add next';
