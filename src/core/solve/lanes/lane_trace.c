/*
 * lane_trace.c
 *	  The convergence curves of problems that are solved in lanes.
 */
#include "core/solve/lanes/lane_trace.h"

typedef struct LanePoint
{
	double elapsed_ms;
	LaneCertificate certificate;
} LanePoint;

struct LaneTrace
{
	Host *scope;
	const LaneSolve *solve;
	LaneStop stop;
	int32_t vertices;
	LanePair *saved; /* measuring overwrites the pairs, which conjugate gradients still need */
	double started_ms;
	VECTOR(LanePoint) points;
};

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

LaneTrace *
lane_trace_begin(const LaneSolve *solve, int32_t vertices, LaneStop *stop)
{
	Host *scope = solve->space->host->open_scope(solve->space->host);
	LaneTrace *self = NEW_ARRAY(scope, LaneTrace, 1);

	*self = (LaneTrace){scope,
						solve,
						*stop,
						vertices,
						NEW_ARRAY(scope, LanePair, vertices),
						.started_ms = scope->now_ms()};
	*stop = (LaneStop){measure_epoch, self};
	return self;
}

void
lane_trace_keep(const LaneTrace *self, int lane, double unit, SolveLog *log)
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
lane_trace_end(LaneTrace *self)
{
	self->scope->close_scope(self->scope);
}
