
-- How central

CREATE TYPE qdsfm_centrality_row AS (vertex text, score float8);

CREATE FUNCTION qdsfm_centrality(edges text, measure text DEFAULT 'pagerank',
                                 options jsonb DEFAULT '{}')
RETURNS SETOF qdsfm_centrality_row
AS 'MODULE_PATHNAME' LANGUAGE C VOLATILE PARALLEL UNSAFE SUPPORT qdsfm_planner_support;

COMMENT ON FUNCTION qdsfm_centrality IS
    'score each vertex by degree, pagerank, betweenness, closeness or core';
