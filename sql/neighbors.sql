
-- From a table of features to nearest-neighbour hyperedges

CREATE TYPE qdsfm_neighbors_row AS (
    edge text,
    vertex text,
    distance float8
);

COMMENT ON TYPE qdsfm_neighbors_row IS 'one member of one hyperedge, as qdsfm_neighbors returns it';

CREATE FUNCTION qdsfm_neighbors(
    source text,
    id_column text,
    exclude text[] DEFAULT '{}',
    k int DEFAULT 10,
    options jsonb DEFAULT '{}')
RETURNS SETOF qdsfm_neighbors_row
AS 'MODULE_PATHNAME'
LANGUAGE C VOLATILE PARALLEL UNSAFE SUPPORT qdsfm_planner_support;

COMMENT ON FUNCTION qdsfm_neighbors(text, text, text[], int, jsonb) IS
    'a hyperedge for each row of a table and its k nearest rows';
