/*
 * partial.c
 *	  Similar vertices for one subject, from only the edges near it.
 *
 * The walk is that of similar.c, but it can go on only from the vertices that were read.  What it
 * would do after leaving them is estimated as it is there, by the degrees.  Those are unknown, so
 * the edges of the subject's neighbours serve as a sample of all the edges.
 */
#include "core/tasks/similar/partial.h"

#include "core/tasks/similar/steps.h"

/* The walk ends once less than this is still moving, unless it still finds missing results. */
#define NEGLIGIBLE 1e-6

/* Carry on what waits at the vertices that were read.  Returns how much that was. */
static double
take_step(const PartialWalk *walk, const Steps *steps, Tally *tally, int32_t most)
{
	double moved = 0;

	for (int32_t i = 0, reached = tally->count; i < reached; poll_at(tally->host, i++))
	{
		Reached *at = &tally->reached[i];

		if (!walk->is_read[at->vertex] || at->amount == at->carried)
			continue;

		double moving = take_waiting(at);

		step_along_edges(steps, tally, at->vertex, moving, most + INT64_C(1));
		moved += moving;
	}
	return moved;
}

/*
 * Share out an amount by how often each vertex turns up in the sample.  An edge that was read for a
 * vertex says nothing about that one, and to turn up once is mostly luck.
 */
static void
share_by_popularity(Host *host, const PartialWalk *walk, Tally *tally, double amount)
{
	const Hypergraph *graph = walk->graph;
	double *seen = NEW_ZEROED(host, double, graph->vertices);
	double *luck = NEW_ZEROED(host, double, graph->vertices);
	double total = DBL_MIN;
	int64_t unpolled = 0;

	for (int32_t e = 0; e < graph->edges; e++)
	{
		Term term = hypergraph_term(graph, e);
		bool has_member = false;
		int32_t read = 0;

		for (int32_t i = 0; i < term.size; poll_after(host, &unpolled, 1), i++)
		{
			int32_t place = tally->place[term.members[i]];

			has_member |= place > 0 && place <= walk->members;
			read += walk->is_read[term.members[i]];
		}
		for (int32_t i = 0; !has_member && i < term.size; poll_at(host, i++))
		{
			int32_t v = term.members[i];

			total += term.weight;
			if (read == 1 && walk->is_read[v])
				continue;
			seen[v] += term.weight;
			luck[v] = larger(luck[v], term.weight);
		}
	}
	for (int32_t i = 0; i < tally->count; poll_at(host, i++))
	{
		int32_t v = tally->reached[i].vertex;

		tally->reached[i].amount += amount * ((seen[v] - luck[v]) / total);
	}
}

int32_t
walk_partial_graph(Host *host, const PartialWalk *walk, int32_t most, Ranked *best)
{
	const Hypergraph *graph = walk->graph;
	Host *scope = host->open_scope(host);
	Steps steps = steps_create_unlisted(scope, graph, walk->discount);
	Tally tally = tally_create(scope, scope, graph->vertices, most);
	double stranded = 0;

	for (int32_t i = 0; i < walk->members; poll_at(scope, i++))
		tally_add(&tally, walk->member[i].index, walk->member[i].value);
	for (bool goes_on = true; goes_on;)
	{
		int32_t reached = tally.count;

		goes_on = take_step(walk, &steps, &tally, most) > NEGLIGIBLE ||
				  (tally.count > reached && tally.count - walk->members < most);
	}
	for (int32_t i = 0; i < tally.count; poll_at(scope, i++))
		stranded += walk->is_read[tally.reached[i].vertex] ? 0 : tally.reached[i].amount;
	if (graph->sides == NULL)
		share_by_popularity(scope, walk, &tally, stranded * WALK_ON / (1 - WALK_ON));

	int32_t count = tally_best(&tally, walk->members, steps.factor, most, best);

	for (int32_t i = 0; i < count; poll_at(scope, i++))
		best[i].value *= 1 - WALK_ON;
	scope->close_scope(scope);
	return count;
}
