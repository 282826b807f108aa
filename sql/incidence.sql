
-- From a table of features to a hypergraph

CREATE TYPE qdsfm_incidence_row AS (
    edge text,
    vertex text
);

COMMENT ON TYPE qdsfm_incidence_row IS 'one member of one hyperedge, as qdsfm_incidence returns it';

CREATE FUNCTION qdsfm_incidence(
    source text,
    id_column text,
    exclude text[] DEFAULT '{}',
    bins int DEFAULT 10,
    options jsonb DEFAULT '{}')
RETURNS SETOF qdsfm_incidence_row
AS 'MODULE_PATHNAME'
LANGUAGE C VOLATILE PARALLEL UNSAFE SUPPORT qdsfm_planner_support;

COMMENT ON FUNCTION qdsfm_incidence(text, text, text[], int, jsonb) IS
    'a hyperedge for each value, or bin of values, of each column of a table';
