/*
 * frontier.c
 *	  Whose edges a search for chains must still read, when it has only a part of the graph.
 *
 * A chain that the graph lacks leaves it at an incomplete vertex which the seeds reach, takes at
 * least one step, and comes back at an incomplete vertex which reaches a subject.  So the nearest
 * such vertices at the two ends bound its length, and its hops, from below.  If that rules it out,
 * even as a tie, nothing more need be read.  A hub in the middle of a chain is thus never expanded.
 */
#include "core/tasks/paths/frontier.h"

/* A greater limit on hops is not worth a second search to count them. */
#define MOST_HOPS_TO_COUNT 1000

/* The search from the subjects is repeated without those that are settled, but only once. */
#define MOST_TURNS 2

/* What lies between one end and the incomplete vertices. */
typedef struct Reach
{
	Frontier open;
	const Chain *by_hops; /* NULL unless hops are counted */
	const Chain *by_length;
	double least_distance;
	int64_t least_hops;
} Reach;

/* Each edge's weight becomes its length, which turning it round would change. */
static Hypergraph
reversed(Host *host, const Hypergraph *graph, LengthKind length)
{
	Hypergraph turned = *graph;

	turned.members = NEW_ARRAY(host, int32_t, hypergraph_incidences(graph));
	turned.weight = NEW_ARRAY(host, double, graph->edges);
	turned.sides = NEW_ARRAY(host, Sides, graph->edges);
	for (int32_t e = 0; e < graph->edges; e++)
	{
		Term term = hypergraph_term(graph, e);

		for (int64_t i = graph->start[e]; i < graph->start[e + 1]; poll_at(host, i++))
			turned.members[i] = term.members[graph->start[e + 1] - 1 - i];
		turned.weight[e] = edge_length(&term, length);
		turned.sides[e] =
			(Sides){term.size - term.sides.targets_start, term.size - term.sides.sources_end};
	}
	return turned;
}

static int32_t
hops_to(const Reach *reach, int32_t v)
{
	return reach->by_hops != NULL ? reach->by_hops[v].hops : 0;
}

/* "is_end" marks the seeds or the subjects. */
static Reach
reach_from(Host *host, const PartialSearch *search, SearchEnd end, const bool *is_end)
{
	Hypergraph graph = *search->graph;
	ChainRules rules = search->rules;
	Reach reach = {.least_distance = INFINITY, .least_hops = INT32_MAX};

	if (end == FROM_SUBJECTS && graph.sides != NULL)
	{
		graph = reversed(host, search->graph, rules.length);
		rules.length = LENGTH_WEIGHT;
	}
	rules.max_hops--;
	rules.is_small = true;
	reach.by_length = find_chains(host, &graph, is_end, rules).to;
	if (search->is_subject != NULL && search->rules.max_hops < MOST_HOPS_TO_COUNT)
		reach.by_hops = find_chains(host, &graph, is_end,
									(ChainRules){LENGTH_HOPS, rules.max_hops, INFINITY, true})
							.to;
	for (int32_t v = 0; v < graph.vertices; poll_at(host, v++))
	{
		double distance = reach.by_length[v].distance;

		if (isinf(distance) || search->is_complete(search->state, end, v))
			continue;
		VECTOR_PUSH(host, reach.open, ((Ranked){distance, v}));
		reach.least_distance = smaller(reach.least_distance, distance);
		reach.least_hops = smaller_count(reach.least_hops, hops_to(&reach, v));
	}
	return reach;
}

/* Could a chain that lacks a step between two such distances be within the limit? */
static bool
may_be_within(const PartialSearch *search, double before, double after, double limit)
{
	double least_step = search->rules.length == LENGTH_HOPS || search->graph->weight == NULL;

	/* Without an edge, the graph does not show whether there are weights. */
	if (search->graph->edges == 0 && search->rules.length != LENGTH_HOPS)
		least_step = 0;
	return isfinite(before + after) &&
		   after_step(before + after, least_step) <= longest_equal(limit);
}

static Frontier
keep_what_matters(Host *host, const PartialSearch *search, const Reach *own, const Reach *other,
				  double limit)
{
	Frontier kept = own->open;

	kept.count = 0;
	for (int64_t i = 0; i < own->open.count; poll_at(host, i++))
	{
		Ranked entry = own->open.items[i];

		if (may_be_within(search, entry.value, other->least_distance, limit) &&
			hops_to(own, entry.index) + 1 + other->least_hops <= search->rules.max_hops)
			kept.items[kept.count++] = entry;
	}
	sort_ranked(host, kept.items, kept.count);
	return kept;
}

/* Unmark the subjects whose chains are certain.  Returns the longest of the others' chains. */
static double
settle_subjects(Host *host, const PartialSearch *search, const Reach *reaches, const Chain *to,
				bool *is_open, bool *settled_some)
{
	double longest = 0;

	*settled_some = false;
	for (int32_t v = 0; v < search->graph->vertices; poll_at(host, v++))
	{
		double limit = smaller(to[v].distance, search->rules.max_distance);

		if (!is_open[v])
			continue;
		is_open[v] = may_be_within(search, reaches[FROM_SEEDS].least_distance,
								   reaches[FROM_SUBJECTS].least_distance, limit);
		*settled_some |= !is_open[v];
		longest = is_open[v] ? larger(longest, limit) : longest;
	}
	return longest;
}

void
find_frontiers(Host *host, const PartialSearch *search, Frontier *frontiers)
{
	Reach reaches[SEARCH_ENDS] = {0};
	double limit = search->rules.max_distance;

	frontiers[FROM_SEEDS] = frontiers[FROM_SUBJECTS] = (Frontier){0};
	if (search->rules.max_hops == 0)
		return;
	reaches[FROM_SEEDS] = reach_from(host, search, FROM_SEEDS, search->is_seed);
	if (search->is_subject != NULL)
	{
		/* The chains of a Reach lack the last hop that is allowed, which matters if few are. */
		const Chain *to = reaches[FROM_SEEDS].by_hops == NULL
							  ? reaches[FROM_SEEDS].by_length
							  : find_chains(host, search->graph, search->is_seed, search->rules).to;
		bool *is_open = NEW_ARRAY(host, bool, search->graph->vertices);
		bool settled_some;

		host_copy(host, is_open, search->is_subject, search->graph->vertices, sizeof(bool));
		for (int turn = 0; turn == 0 || (turn < MOST_TURNS && settled_some && limit > 0); turn++)
		{
			reaches[FROM_SUBJECTS] = reach_from(host, search, FROM_SUBJECTS, is_open);
			limit = settle_subjects(host, search, reaches, to, is_open, &settled_some);
		}
		if (limit == 0)
			return;
		frontiers[FROM_SUBJECTS] =
			keep_what_matters(host, search, &reaches[FROM_SUBJECTS], &reaches[FROM_SEEDS], limit);
	}
	frontiers[FROM_SEEDS] =
		keep_what_matters(host, search, &reaches[FROM_SEEDS], &reaches[FROM_SUBJECTS], limit);
}
