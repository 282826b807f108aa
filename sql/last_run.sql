
-- Reports on the last solve

CREATE TYPE qdsfm_last_run_row AS (
    function text, method text, vertices bigint, edges bigint, incidences bigint,
    solves bigint, epochs bigint, objective float8, gap float8, converged bool,
    load_ms float8, solve_ms float8, memory_bytes bigint, settings jsonb);

CREATE FUNCTION qdsfm_last_run()
RETURNS SETOF qdsfm_last_run_row
AS 'MODULE_PATHNAME' LANGUAGE C VOLATILE PARALLEL RESTRICTED ROWS 1;

COMMENT ON FUNCTION qdsfm_last_run IS 'the size, gap, times and settings of this connection''s last solve';

CREATE TYPE qdsfm_last_trace_row AS (
    solve bigint, epoch bigint, elapsed_ms float8, objective float8, gap float8);

CREATE FUNCTION qdsfm_last_trace()
RETURNS SETOF qdsfm_last_trace_row
AS 'MODULE_PATHNAME' LANGUAGE C VOLATILE PARALLEL RESTRICTED;

COMMENT ON FUNCTION qdsfm_last_trace IS 'the convergence of the last solve, if it had the option "trace"';

CREATE TYPE qdsfm_last_metrics_row AS (
    metric text, label text, value float8, low float8, high float8, baseline float8, tested int,
    split text);

CREATE FUNCTION qdsfm_last_metrics()
RETURNS SETOF qdsfm_last_metrics_row
AS 'MODULE_PATHNAME' LANGUAGE C VOLATILE PARALLEL RESTRICTED ROWS 10;

COMMENT ON FUNCTION qdsfm_last_metrics IS 'how well this connection''s last self-test went, beside a baseline';
