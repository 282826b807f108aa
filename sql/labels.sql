
-- Spreading labels

CREATE TYPE qdsfm_ssl_row AS (vertex text, label text, score float8, confidence float8, given bool);

CREATE FUNCTION qdsfm_ssl(edges text, labels text, beta float8 DEFAULT NULL,
                          options jsonb DEFAULT '{}')
RETURNS SETOF qdsfm_ssl_row
AS 'MODULE_PATHNAME' LANGUAGE C VOLATILE PARALLEL UNSAFE SUPPORT qdsfm_planner_support;

COMMENT ON FUNCTION qdsfm_ssl IS 'spread known labels over a hypergraph: one row per vertex';

CREATE TYPE qdsfm_ssl_scores_row AS (vertex text, label text, score float8);

CREATE FUNCTION qdsfm_ssl_scores(edges text, labels text, beta float8 DEFAULT NULL,
                                 options jsonb DEFAULT '{}')
RETURNS SETOF qdsfm_ssl_scores_row
AS 'MODULE_PATHNAME' LANGUAGE C VOLATILE PARALLEL UNSAFE SUPPORT qdsfm_planner_support;

COMMENT ON FUNCTION qdsfm_ssl_scores IS 'the scores behind qdsfm_ssl: one row per vertex and class';

CREATE TYPE qdsfm_evaluate_row AS (settings jsonb, accuracy float8, standard_error float8, chosen bool);

CREATE FUNCTION qdsfm_evaluate(edges text, labels text, options jsonb DEFAULT '{}')
RETURNS SETOF qdsfm_evaluate_row
AS 'MODULE_PATHNAME' LANGUAGE C VOLATILE PARALLEL UNSAFE ROWS 18;

COMMENT ON FUNCTION qdsfm_evaluate IS 'the accuracy of each candidate setting of qdsfm_ssl on held-out labels';

CREATE TYPE qdsfm_explain_row AS (vertex text, label text, edge text, contribution float8);

CREATE FUNCTION qdsfm_explain(edges text, labels text, subjects text, beta float8 DEFAULT NULL,
                              options jsonb DEFAULT '{}')
RETURNS SETOF qdsfm_explain_row
AS 'MODULE_PATHNAME' LANGUAGE C VOLATILE PARALLEL UNSAFE SUPPORT qdsfm_planner_support;

COMMENT ON FUNCTION qdsfm_explain IS 'the edges behind the labels that qdsfm_ssl gives some vertices';

CREATE TYPE qdsfm_last_fit_row AS (
    evidence text, label text, weight float8, accuracy float8, error float8, standard_error float8, tested int);

CREATE FUNCTION qdsfm_last_fit()
RETURNS SETOF qdsfm_last_fit_row
AS 'MODULE_PATHNAME' LANGUAGE C VOLATILE PARALLEL RESTRICTED ROWS 9;

COMMENT ON FUNCTION qdsfm_last_fit IS 'what each kind of evidence was worth in the last blend of this connection';
