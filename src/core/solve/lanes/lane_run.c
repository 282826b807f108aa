/*
 * lane_run.c
 *	  Solve problems in lanes, and account for each as a solve of its own.
 */
#include "core/solve/lanes/lane_run.h"

typedef struct LanePoint
{
	double elapsed_ms;
	LaneCertificate certificate;
} LanePoint;

typedef struct LaneTrace
{
	Host *scope;
	const LaneSolve *solve;
	LaneStop stop;
	int32_t vertices;
	LanePair *saved; /* measuring overwrites the pairs, which conjugate gradients still need */
	double started_ms;
	VECTOR(LanePoint) points;
} LaneTrace;

/* The clock stands still for this. */
static bool
measure_epoch(void *state, const Lanes *x)
{
	LaneTrace *self = state;
	Host *host = self->scope;
	LanePair *pairs = self->solve->space->pairs;
	double before_ms = host->now_ms();

	host_copy(host, self->saved, pairs, self->vertices, sizeof(LanePair));

	LanePoint point = {before_ms - self->started_ms, lane_solve_certify(self->solve)};

	host_copy(host, pairs, self->saved, self->vertices, sizeof(LanePair));
	VECTOR_PUSH(host, self->points, point);
	self->started_ms += host->now_ms() - before_ms;
	return self->stop.is_good(self->stop.state, x);
}

/* Add a lane's curve to the log, as that of its next solve. */
static void
keep_curve(const LaneTrace *self, int lane, double unit, SolveLog *log)
{
	for (int64_t i = 0; i < self->points.count; i++)
	{
		const LaneCertificate *found = &self->points.items[i].certificate;
		TracePoint point = {log->solves + 1,
							i + 1,
							self->points.items[i].elapsed_ms,
							{unit * found->objective.of[lane], unit * found->gap.of[lane]}};

		VECTOR_PUSH(log->trace_host, log->trace, point);
	}
}

void
lane_run(LaneSolve *solve, LaneStop stop, LaneProblems problems, SolveLog *log, Outcome *total)
{
	Host *host = solve->space->host;
	LaneTrace trace = {NULL, solve, stop, .vertices = solve->solver->edges->vertices};
	double unit = solve->solver->edges->unit * squared(problems.unit);
	Outcome outcome = {0};

	if (log->trace_host != NULL)
	{
		trace.scope = host->open_scope(host);
		trace.saved = NEW_ARRAY(trace.scope, LanePair, trace.vertices);
		trace.started_ms = host->now_ms();
		stop = (LaneStop){measure_epoch, &trace};
	}

	int64_t epochs = lane_solve_run(solve, stop, &outcome.status);
	LaneCertificate certificate =
		problems.certify ? lane_solve_certify(solve) : (LaneCertificate){0};

	for (int lane = 0; lane < problems.lanes; lane += problems.step)
	{
		outcome.objective += unit * certificate.objective.of[lane];
		outcome.gap += unit * certificate.gap.of[lane];
		keep_curve(&trace, lane, unit, log);
		solve_log_add(log, &(SolveLog){.solves = 1, .epochs = epochs});
	}
	if (trace.scope != NULL)
		trace.scope->close_scope(trace.scope);
	outcome_add(total, outcome);
	host->report(host, &(SolveProgress){.finished = problems.lanes / problems.step});
}
