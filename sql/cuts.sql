
-- Cuts without seeds

CREATE TYPE qdsfm_partition_row AS (vertex text, part int);

CREATE FUNCTION qdsfm_partition(edges text, parts int DEFAULT 2, options jsonb DEFAULT '{}')
RETURNS SETOF qdsfm_partition_row
AS 'MODULE_PATHNAME' LANGUAGE C VOLATILE PARALLEL UNSAFE SUPPORT qdsfm_planner_support;

COMMENT ON FUNCTION qdsfm_partition IS 'divide the vertices into parts that few edges join';

CREATE TYPE qdsfm_mincut_row AS (vertex text, selected bool);

CREATE FUNCTION qdsfm_mincut(edges text, vertices text, options jsonb DEFAULT '{}')
RETURNS SETOF qdsfm_mincut_row
AS 'MODULE_PATHNAME' LANGUAGE C VOLATILE PARALLEL UNSAFE SUPPORT qdsfm_planner_support;

COMMENT ON FUNCTION qdsfm_mincut IS 'the smallest set that minimises its cut less the sum of its values';

CREATE TYPE qdsfm_components_row AS (vertex text, component int, size int);

CREATE FUNCTION qdsfm_components(edges text, options jsonb DEFAULT '{}')
RETURNS SETOF qdsfm_components_row
AS 'MODULE_PATHNAME' LANGUAGE C VOLATILE PARALLEL UNSAFE SUPPORT qdsfm_planner_support;

COMMENT ON FUNCTION qdsfm_components IS 'the sets of vertices that edges connect';

CREATE TYPE qdsfm_communities_row AS (vertex text, community int, size int);

CREATE FUNCTION qdsfm_communities(edges text, resolution float8 DEFAULT 1,
                                  options jsonb DEFAULT '{}')
RETURNS SETOF qdsfm_communities_row
AS 'MODULE_PATHNAME' LANGUAGE C VOLATILE PARALLEL UNSAFE SUPPORT qdsfm_planner_support;

COMMENT ON FUNCTION qdsfm_communities IS 'divide the vertices into groups of high modularity';
