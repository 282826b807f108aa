/*
 * duals.c
 *	  Dual variables stored edge by edge, as the paper's methods use them.
 */
#include "core/solve/methods/duals.h"

/* A round of this many incidences takes far longer than starting a thread. */
#define SPLIT_SIZE 20000

Duals
duals_create(Host *host, const Hypergraph *graph, Projection projection)
{
	return (Duals){
		.graph = graph,
		.work = term_work_create(host, graph, projection),
		.flow = NEW_ARRAY(host, double, hypergraph_incidences(graph)),
		.tension = NEW_ARRAY(host, double, graph->edges),
	};
}

/* The other projections keep a corral per edge in their working memory, or call the host. */
int64_t
duals_split_size(const HypergraphTraits *traits, const SolverSettings *settings)
{
	return settings->projection == PROJECTION_EXACT && !traits->has_set_function ? SPLIT_SIZE
																				 : INT64_MAX;
}

Duals
duals_create_threaded(const MethodContext *context)
{
	Duals duals =
		duals_create(context->host, context->graph->hypergraph, context->settings->projection);

	if (context->threads > 1)
	{
		duals.team = team_create(context->host, context->threads);
		duals.team_work = NEW_ARRAY(context->host, TermWork *, context->threads);
		for (int m = 0; m < context->threads; m++)
			duals.team_work[m] = term_work_create(team_host(duals.team, m),
												  context->graph->hypergraph, PROJECTION_EXACT);
	}
	return duals;
}

void
duals_reset(Duals *duals)
{
	term_work_reset(duals->work);
	host_clear(duals->work->host, duals->flow, hypergraph_incidences(duals->graph), sizeof(double));
	host_clear(duals->work->host, duals->tension, duals->graph->edges, sizeof(double));
}

double
duals_step(Duals *duals, int32_t edge, VertexState *states)
{
	Term term = hypergraph_term(duals->graph, edge);

	poll_after(duals->work->host, &duals->unpolled, term.size);
	return term_step(&term, duals->work, states, duals->flow + duals->graph->start[edge],
					 &duals->tension[edge]);
}

typedef struct Round
{
	Duals *duals;
	const VertexState *states;
} Round;

/* Project the edges that start within this thread's share of the incidences. */
static void
project_share(void *state, int thread)
{
	Round *round = state;
	Duals *duals = round->duals;
	const Hypergraph *graph = duals->graph;
	TermWork *work = duals->team != NULL ? duals->team_work[thread] : duals->work;
	int64_t total = hypergraph_incidences(graph);
	int64_t first = duals->team != NULL ? team_share(duals->team, thread, total) : 0;
	int64_t end = duals->team != NULL ? team_share(duals->team, thread + 1, total) : total;
	int64_t pending = 0;

	for (int32_t e = 0; graph->start[e] < end; e++)
	{
		Term term = hypergraph_term(graph, e);

		if (graph->start[e] >= first)
			term_project(&term, work, round->states, duals->flow + graph->start[e],
						 &duals->tension[e]);
		poll_after(work->host, &pending, term.size);
	}
}

void
duals_project_all(Duals *duals, const VertexState *states, double *outflow)
{
	const Hypergraph *graph = duals->graph;
	Round round = {duals, states};

	if (duals->team != NULL)
		team_run(duals->team, project_share, &round);
	else
		project_share(&round, 0);

	host_clear(duals->work->host, outflow, graph->vertices, sizeof(double));
	for (int64_t i = 0; i < hypergraph_incidences(graph); poll_at(duals->work->host, i++))
		outflow[graph->members[i]] += duals->flow[i];
}

Certificate
duals_measure(const Duals *duals, const double *x, double *outflow)
{
	const Hypergraph *graph = duals->graph;
	Certificate total = {0, 0};
	int64_t work = 0;

	for (int32_t e = 0; e < graph->edges; e++)
	{
		Term term = hypergraph_term(graph, e);

		term_certify(&term, duals->work, x, duals->flow + graph->start[e], duals->tension[e],
					 outflow, &total);
		poll_after(duals->work->host, &work, term.size);
	}
	return total;
}

Certificate
duals_measure_states(const Duals *duals, const VertexState *states, double *x, double *outflow)
{
	for (int32_t v = 0; v < duals->graph->vertices; poll_at(duals->work->host, v++))
		x[v] = states[v].x;
	return duals_measure(duals, x, outflow);
}

void
duals_copy_flows(void *state, double *flow)
{
	const Duals *duals = state;

	host_copy(duals->work->host, flow, duals->flow, hypergraph_incidences(duals->graph),
			  sizeof(double));
}
