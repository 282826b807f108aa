
-- The problem itself

CREATE TYPE qdsfm_solve_row AS (vertex text, score float8, error_bound float8);

CREATE FUNCTION qdsfm_solve(edges text, vertices text, options jsonb DEFAULT '{}')
RETURNS SETOF qdsfm_solve_row
AS 'MODULE_PATHNAME' LANGUAGE C VOLATILE PARALLEL UNSAFE SUPPORT qdsfm_planner_support;

COMMENT ON FUNCTION qdsfm_solve IS 'smooth values over a hypergraph, with a certified error bound';
