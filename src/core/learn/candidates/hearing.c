/*
 * hearing.c
 *	  Pass votes from the vertices to their edges and back, keeping the best few at each.
 */
#include "core/learn/candidates/hearing.h"

#define TAKEN_AT_ONCE 1024

struct Hearing
{
	Host *host;
	const Graph *graph;
	Team *team;
	Ballot *ballots; /* per thread */
	VertexEdges entering;
	Votes *of_edge;

	/* In a run. */
	Votes *of_vertex;
	const bool *keeps;
	Jobs jobs;
};

Hearing *
hearing_create(Host *host, const Graph *graph, int32_t classes, Team *team, int threads)
{
	Hearing *self = NEW_ARRAY(host, Hearing, 1);

	*self = (Hearing){host,
					  graph,
					  team,
					  NEW_ARRAY(host, Ballot, threads),
					  hypergraph_vertex_edges(host, graph->hypergraph, ROLE_TARGET),
					  NEW_ALIGNED(host, Votes, graph->size.edges),
					  .jobs.at_once = TAKEN_AT_ONCE};
	for (int t = 0; t < threads; t++)
		self->ballots[t] = ballot_create(host, classes);
	return self;
}

int64_t
hearing_estimate_bytes(const Graph *graph, int32_t classes, int threads)
{
	return (int64_t) sizeof(Votes) * graph->size.edges + INT64_C(8) * graph->vertices +
		   4 * graph->size.incidences + (int64_t) threads * BALLOT_BYTES_PER_CLASS * classes;
}

static inline Host *
thread_host(const Hearing *self, int thread)
{
	return self->team != NULL ? team_host(self->team, thread) : self->host;
}

static void
hear_sources(void *state, int thread)
{
	Hearing *self = state;
	const Hypergraph graph = *self->graph->hypergraph;
	int64_t last_member = hypergraph_incidences(&graph) - 1;
	const Votes *of_vertex = self->of_vertex;
	Host *host = thread_host(self, thread);
	Ballot ballot = self->ballots[thread];
	int64_t work = 0;

	for (int64_t e, end; jobs_take(&self->jobs, &e, &end);)
	{
		for (; e < end; e++)
		{
			Term term = hypergraph_term(&graph, (int32_t) e);
			float weight = strip_weight(term.weight, self->graph->strips.unit);

			for (int64_t i = graph.start[e]; i < graph.start[e] + term.sides.sources_end; i++)
			{
				PREFETCH(
					&of_vertex[graph.members[smaller_count(i + PREFETCH_DISTANCE, last_member)]]);
				ballot_add_votes(&ballot, &of_vertex[graph.members[i]], 1);
				poll_after(host, &work, CANDIDATES);
			}
			self->of_edge[e] = ballot_take(host, &ballot);
			votes_scale(&self->of_edge[e], weight / (float) term.sides.sources_end);
		}
	}
}

static void
hear_edges(void *state, int thread)
{
	Hearing *self = state;
	VertexEdges entering = self->entering;
	int64_t last_edge = entering.start[self->graph->vertices] - 1;
	const Votes *of_edge = self->of_edge;
	Host *host = thread_host(self, thread);
	Ballot ballot = self->ballots[thread];
	int64_t work = 0;

	for (int64_t v, end; jobs_take(&self->jobs, &v, &end);)
	{
		for (; v < end; poll_after(host, &work, CANDIDATES), v++)
		{
			if (self->keeps != NULL && self->keeps[v])
				continue;
			for (int64_t i = entering.start[v]; i < entering.start[v + 1]; i++)
			{
				PREFETCH(&of_edge[entering.edges[smaller_count(i + PREFETCH_DISTANCE, last_edge)]]);
				ballot_add_votes(&ballot, &of_edge[entering.edges[i]], 1);
				poll_after(host, &work, CANDIDATES);
			}
			self->of_vertex[v] = ballot_take(host, &ballot);
		}
	}
}

static void
run_on_all(Hearing *self, void (*work)(void *state, int thread), int64_t count)
{
	self->jobs.next = 0;
	self->jobs.end = count;
	team_run(self->team, work, self);
}

void
hearing_run(Hearing *self, Votes *of_vertex, const bool *keeps)
{
	self->of_vertex = of_vertex;
	self->keeps = keeps;
	run_on_all(self, hear_sources, self->graph->size.edges);
	run_on_all(self, hear_edges, self->graph->vertices);
}
