
-- The best cut along given scores

CREATE TYPE qdsfm_sweep_row AS (vertex text, score float8, rank int, conductance float8, in_cut bool);

CREATE FUNCTION qdsfm_sweep(edges text, scores text, options jsonb DEFAULT '{}')
RETURNS SETOF qdsfm_sweep_row
AS 'MODULE_PATHNAME' LANGUAGE C VOLATILE PARALLEL UNSAFE SUPPORT qdsfm_planner_support;

COMMENT ON FUNCTION qdsfm_sweep IS 'order vertices by score, and find the prefix with the least conductance';
