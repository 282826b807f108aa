
-- What the functions in the other files are declared with

CREATE FUNCTION qdsfm_planner_support(internal) RETURNS internal
AS 'MODULE_PATHNAME' LANGUAGE C STRICT;

COMMENT ON FUNCTION qdsfm_planner_support IS 'internal: tell the planner how many rows a call will return';
