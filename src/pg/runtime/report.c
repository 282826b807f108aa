/*
 * report.c
 *	  What a solving call did, for its warnings and for qdsfm_last_run().
 */
#include "pg/runtime/compat.h"

#include <math.h>

#include "utils/memutils.h"

#include "pg/runtime/backend_host.h"
#include "pg/runtime/connection.h"
#include "pg/runtime/report.h"

static KeptValue kept_run;

Report *
report_begin(Call *call, const SolverSettings *solver, const Graph *graph)
{
	Report *self = palloc(sizeof(Report));

	*self = (Report){call, solver, graph, .log = {.trace_host = solver->trace ? call->host : NULL},
					 .load_ms = call->host->now_ms() - call->started_ms};
	return self;
}

Report *
report_begin_without_solver(Call *call, const char *method, const Graph *graph)
{
	Report *self = report_begin(call, &(SolverSettings){0}, graph);

	self->solver = NULL;
	self->method = method;
	return self;
}

void
report_solved(Report *self, Outcome outcome)
{
	self->outcome = outcome;
	self->solve_ms =
		self->call->host->now_ms() - self->call->started_ms - self->load_ms - self->output_ms;
	if (outcome.status == SOLVE_CONVERGED || self->solver == NULL)
		return;
	if (!method_has_gap(self->solver->method))
	{
		ereport(WARNING,
				errmsg("%s stopped after %lld epochs, with no bound on its error",
					   self->call->function->name, (long long) self->log.epochs),
				errdetail("Method \"%s\" has no duality gap.", method_name(self->solver->method)),
				errhint("Leave \"method\" out to get a certified answer."));
		return;
	}
	ereport(WARNING,
			self->solver->tolerance > 0
				? errmsg("%s did not reach its tolerance of %g", self->call->function->name,
						 self->solver->tolerance)
				: errmsg("%s stopped before it converged", self->call->function->name),
			errdetail("After " INT64_FORMAT " epochs the gap is %.3g and the objective is %.3g.",
					  self->log.epochs, outcome.gap, outcome.objective),
			outcome.status == SOLVE_AT_ROUNDING
				? errhint("Rounding allows no smaller gap on this input. Raise \"tolerance\".")
				: errhint("The rows are the best found. Raise \"max_epochs\" or \"tolerance\"."));
}

Datum
report_end(Report *self, const Jsonb *settings)
{
	Call *call = self->call;
	const SolverSettings *solver = self->solver;
	int64 memory_bytes = (int64) backend_host_peak(call->host);
	MemoryContext context =
		AllocSetContextCreate(CurrentMemoryContext, "qdsfm last run", ALLOCSET_SMALL_SIZES);
	LastRun *run = MemoryContextAlloc(context, sizeof(LastRun));

	*run = (LastRun){
		.function = call->function->name,
		.method = solver != NULL ? method_name(solver->method) : self->method,
		.has_gap = solver != NULL && method_has_gap(solver->method),
		.vertices = self->graph->vertices,
		.size = self->graph->size,
		.log = self->log,
		.outcome = self->outcome,
		.load_ms = self->load_ms,
		.solve_ms = self->solve_ms,
		.memory_bytes = memory_bytes,
	};
	run->settings = MemoryContextAlloc(context, VARSIZE(settings));
	memcpy(run->settings, settings, VARSIZE(settings));
	run->log.trace_host = NULL;
	run->log.trace.items =
		MemoryContextAllocHuge(context, self->log.trace.count * sizeof(TracePoint));
	for (int64 i = 0; i < self->log.trace.count; i++)
		run->log.trace.items[i] = self->log.trace.items[i];
	connection_keep(&kept_run, context, run);
	call_totals_add(&call->totals,
					&(CallTotals){1,
								  isnan(run->outcome.objective)
									  ? (Outcome){.status = run->outcome.status}
									  : run->outcome,
								  !run->has_gap, run->load_ms, .solve_ms = run->solve_ms});
	return call_end(call);
}

const LastRun *
last_run(void)
{
	return connection_recall(&kept_run);
}
