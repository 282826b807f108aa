
-- How far, and by which edges

CREATE TYPE qdsfm_distances_row AS (
    vertex text, seed text, distance float8, hops int, previous text, edge text);

CREATE FUNCTION qdsfm_distances(edges text, seeds text, options jsonb DEFAULT '{}')
RETURNS SETOF qdsfm_distances_row
AS 'MODULE_PATHNAME' LANGUAGE C VOLATILE PARALLEL UNSAFE SUPPORT qdsfm_planner_support;

COMMENT ON FUNCTION qdsfm_distances IS 'how far each vertex is from the nearest seed';

CREATE TYPE qdsfm_paths_row AS (
    subject text, seed text, step int, vertex text, edge text, distance float8);

CREATE FUNCTION qdsfm_paths(edges text, seeds text, subjects text, options jsonb DEFAULT '{}')
RETURNS SETOF qdsfm_paths_row
AS 'MODULE_PATHNAME' LANGUAGE C VOLATILE PARALLEL UNSAFE SUPPORT qdsfm_planner_support;

COMMENT ON FUNCTION qdsfm_paths IS 'a shortest chain of edges to each subject from the nearest seed';
