
-- Vectors

CREATE TYPE qdsfm_embed_row AS (vertex text, embedding real[]);

CREATE FUNCTION qdsfm_embed(edges text, dimensions int DEFAULT 64, options jsonb DEFAULT '{}')
RETURNS SETOF qdsfm_embed_row
AS 'MODULE_PATHNAME' LANGUAGE C VOLATILE PARALLEL UNSAFE SUPPORT qdsfm_planner_support;

COMMENT ON FUNCTION qdsfm_embed IS 'a vector for each vertex, alike for vertices that are near';
