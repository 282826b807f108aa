
-- Filling in a column

CREATE TYPE qdsfm_predict_row AS (
    vertex text, label text, confidence float8, value float8, low float8, high float8, rank int, given bool);

CREATE FUNCTION qdsfm_predict(source text, id_column text, target_column text, edges text DEFAULT NULL,
                              exclude text[] DEFAULT '{}', options jsonb DEFAULT '{}')
RETURNS SETOF qdsfm_predict_row
AS 'MODULE_PATHNAME' LANGUAGE C VOLATILE PARALLEL UNSAFE SUPPORT qdsfm_planner_support;

COMMENT ON FUNCTION qdsfm_predict IS 'fill in a column of a table, from its other columns and any edges';
