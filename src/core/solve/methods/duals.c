/*
 * duals.c
 *	  Dual variables stored edge by edge, as the paper's methods use them.
 */
#include "core/solve/methods/duals.h"

/* An epoch over this many incidences takes far longer than starting a thread. */
#define SPLIT_SIZE 20000

Duals
duals_create(const MethodContext *context, const Hypergraph *graph, VertexState *states,
			 int threads)
{
	Host *host = context->host;
	Duals duals = {
		.graph = graph,
		.states = states,
		.work = term_work_create(host, graph, context->settings->projection),
		.flow = NEW_ARRAY(host, double, hypergraph_incidences(graph)),
		.tension = NEW_ARRAY(host, double, graph->edges),
		.threads = threads,
	};

	if (threads > 1)
	{
		duals.team = team_create(host, threads);
		duals.team_work = NEW_ARRAY(host, TermWork *, threads);
		for (int t = 0; t < threads; t++)
			duals.team_work[t] =
				term_work_create(team_host(duals.team, t), graph, PROJECTION_EXACT);
	}
	return duals;
}

/* Only exact projections can be split.  The others keep state per edge, or call the host. */
int64_t
duals_split_size(const HypergraphTraits *traits, const SolverSettings *settings)
{
	return settings->projection == PROJECTION_EXACT && !traits->has_set_function ? SPLIT_SIZE
																				 : INT64_MAX;
}

void
duals_reset(Duals *duals)
{
	term_work_reset(duals->work);
	host_clear(duals->work->host, duals->flow, hypergraph_incidences(duals->graph), sizeof(double));
	host_clear(duals->work->host, duals->tension, duals->graph->edges, sizeof(double));
}

double
duals_step(Duals *duals, int32_t edge)
{
	Term term = hypergraph_term(duals->graph, edge);
	TermWork *work = duals->work;
	VertexState *states = duals->states;
	double *flow = duals->flow + duals->graph->start[edge];
	double motion = 0;

	poll_after(work->host, &duals->unpolled, term.size);
	term_project(&term, work, states, flow, &duals->tension[edge]);
	for (int32_t i = 0; i < term.size; poll_at(work->host, i++))
	{
		VertexState *state = &states[term.members[i]];
		double change = flow[i] - work->old_flow[i];

		state->x -= change * state->mobility;
		motion += change * state->mobility * change;
	}
	return motion;
}

/* Project the edges that start within this thread's share of the incidences. */
static void
project_share(void *state, int thread)
{
	Duals *duals = state;
	const Hypergraph *graph = duals->graph;
	TermWork *work = duals->team != NULL ? duals->team_work[thread] : duals->work;
	int64_t first = hypergraph_incidences(graph) * thread / duals->threads;
	int64_t end = hypergraph_incidences(graph) * (thread + 1) / duals->threads;
	int64_t pending = 0;

	for (int32_t e = 0; graph->start[e] < end; e++)
	{
		Term term = hypergraph_term(graph, e);

		if (graph->start[e] >= first)
			term_project(&term, work, duals->states, duals->flow + graph->start[e],
						 &duals->tension[e]);
		poll_after(work->host, &pending, term.size);
	}
}

void
duals_project_all(Duals *duals, double *outflow)
{
	const Hypergraph *graph = duals->graph;

	team_run(duals->team, project_share, duals);
	host_clear(duals->work->host, outflow, graph->vertices, sizeof(double));
	for (int64_t i = 0; i < hypergraph_incidences(graph); poll_at(duals->work->host, i++))
		outflow[graph->members[i]] += duals->flow[i];
}

Certificate
duals_measure(const Duals *duals, const double *x, double *outflow)
{
	const Hypergraph *graph = duals->graph;
	TermWork *work = duals->work;
	Certificate total = {0, 0};
	int64_t pending = 0;

	for (int32_t e = 0; e < graph->edges; e++)
	{
		Term term = hypergraph_term(graph, e);
		const double *flow = duals->flow + graph->start[e];

		for (int32_t i = 0; i < term.size; poll_at(work->host, i++))
		{
			work->point[i] = x[term.members[i]];
			outflow[term.members[i]] += flow[i];
		}

		Certificate share = term_kind(&term)->measure(&term, work, flow, duals->tension[e]);

		total.objective += share.objective;
		total.gap += share.gap;
		poll_after(work->host, &pending, term.size);
	}
	return total;
}

Certificate
duals_measure_states(void *state, double *x, double *outflow)
{
	const Duals *duals = state;

	for (int32_t v = 0; v < duals->graph->vertices; poll_at(duals->work->host, v++))
		x[v] = duals->states[v].x;
	return duals_measure(duals, x, outflow);
}

void
duals_copy_flows(void *state, double *flow)
{
	const Duals *duals = state;

	host_copy(duals->work->host, flow, duals->flow, hypergraph_incidences(duals->graph),
			  sizeof(double));
}
