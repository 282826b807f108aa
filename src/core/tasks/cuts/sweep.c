/*
 * sweep.c
 *	  The conductance of every prefix of an order of the vertices.
 *
 * Each edge adds its cost where a prefix starts to cut it, and takes it off where that ends.  A
 * running sum of those changes then gives every cut.
 */
#include "core/tasks/cuts/sweep.h"

#include "core/base/bits.h"
#include "core/solve/terms/term.h"

/* A sum with its rounding error, so that adding and then removing a heavy edge loses nothing. */
typedef struct ExactSum
{
	double sum;
	double error;
} ExactSum;

typedef struct CutChange
{
	ExactSum cost;
	int32_t edges; /* the change in how many are cut, which shows when the cut is exactly 0 */
} CutChange;

static inline void
add_exactly(ExactSum *total, double value)
{
	double sum = total->sum + value;
	double taken = sum - total->sum;

	total->error += (total->sum - (sum - taken)) + (value - taken);
	total->sum = sum;
}

/* A key that increases as the score decreases. */
static inline uint64_t
descending_key(double score)
{
	uint64_t bits = bits_of(score + 0.0); /* turns -0 into +0 */

	return score < 0 ? bits : bits ^ (UINT64_MAX >> 1);
}

void
order_by_score(Host *host, int32_t *vertices, int32_t count, const double *score)
{
	Keyed *keyed = NEW_ARRAY(host, Keyed, count);

	for (int32_t i = 0; i < count; poll_at(host, i++))
		keyed[i] = (Keyed){descending_key(score[vertices[i]]), vertices[i]};
	sort_keyed(host, keyed, count);
	for (int32_t i = 0; i < count; poll_at(host, i++))
		vertices[i] = keyed[i].index;
	host_release(host, keyed);
}

int32_t *
order_all_by_score(Host *host, int32_t vertices, const double *score)
{
	int32_t *order = NEW_ARRAY(host, int32_t, vertices);

	for (int32_t v = 0; v < vertices; poll_at(host, v++))
		order[v] = v;
	order_by_score(host, order, vertices, score);
	return order;
}

/* Add a cost to the prefixes whose last position is at least "first" and below "end". */
static inline void
add_cost(CutChange *changes, int32_t first, int32_t end, double cost)
{
	if (first >= end || cost <= 0)
		return;
	add_exactly(&changes[first].cost, cost);
	add_exactly(&changes[end].cost, -cost);
	changes[first].edges++;
	changes[end].edges--;
}

/* An ordinary hyperedge is cut from its first source until its last target. */
static void
add_hyperedge(CutChange *changes, const Term *term, const int32_t *position)
{
	int64_t first = INT32_MAX;
	int64_t last = 0;

	for (int32_t i = 0; i < term->sides.sources_end; i++)
		first = smaller_count(first, position[term->members[i]]);
	for (int32_t i = term->sides.targets_start; i < term->size; i++)
		last = larger_count(last, position[term->members[i]]);
	add_cost(changes, (int32_t) first, (int32_t) last, term->weight);
}

static void
add_any_term(CutChange *changes, const Term *term, const int32_t *position, int power,
			 TermWork *work)
{
	const Ranked *order = work->ranked;

	for (int32_t i = 0; i < term->size; poll_at(work->host, i++))
		work->ranked[i] = (Ranked){-position[term->members[i]], i};
	sort_ranked(work->host, work->ranked, term->size);
	if (order[0].value == order[term->size - 1].value)
		return;
	poll_if_long(work->host, term->size);
	term_kind(term)->chain(term, order, work->cuts);
	for (int32_t k = 0; k + 1 < term->size; poll_at(work->host, k++))
		add_cost(changes, (int32_t) -order[k].value, (int32_t) -order[k + 1].value,
				 term->weight * (power == 2 ? squared(work->cuts[k]) : work->cuts[k]));
}

double *
prefix_cuts(Host *host, const Hypergraph *graph, const int32_t *order, int32_t count, int power)
{
	double *cuts = NEW_ARRAY(host, double, count);
	Host *scope = host->open_scope(host);
	CutChange *changes = NEW_ZEROED(scope, CutChange, (int64_t) count + 1);
	int32_t *position = NEW_ARRAY(scope, int32_t, graph->vertices);
	TermWork *work = NULL;
	int64_t pending = 0;

	for (int32_t v = 0; v < graph->vertices; poll_at(host, v++))
		position[v] = count;
	for (int32_t j = 0; j < count; poll_at(host, j++))
		position[order[j]] = j;
	for (int32_t e = 0; e < graph->edges; e++)
	{
		Term term = hypergraph_term(graph, e);

		if (term.cost->kind == COST_HYPEREDGE)
			add_hyperedge(changes, &term, position);
		else
		{
			if (work == NULL)
				work = term_work_create(scope, graph, PROJECTION_EXACT);
			add_any_term(changes, &term, position, power, work);
		}
		poll_after(host, &pending, term.size);
	}

	CutChange total = {{0, 0}, 0};

	for (int32_t j = 0; j < count; poll_at(host, j++))
	{
		add_exactly(&total.cost, changes[j].cost.sum);
		add_exactly(&total.cost, changes[j].cost.error);
		total.edges += changes[j].edges;
		if (total.edges == 0)
			total.cost = (ExactSum){0, 0};
		cuts[j] = larger(total.cost.sum + total.cost.error, 0);
	}
	scope->close_scope(scope);
	return cuts;
}

double *
prefix_conductances(Host *host, const Hypergraph *graph, const double *degree, const int32_t *order,
					int32_t count, double other_volume)
{
	double *result = prefix_cuts(host, graph, order, count, 2);
	double *rest = NEW_ARRAY(host, double, count);
	double volume = other_volume;

	/* Summed from the far end, since total less prefix would cancel. */
	for (int32_t j = count - 1; j >= 0; poll_at(host, j--))
	{
		rest[j] = volume;
		volume += degree[order[j]];
	}
	volume = 0;
	for (int32_t j = 0; j < count; poll_at(host, j++))
	{
		volume += degree[order[j]];
		result[j] =
			volume > 0 && rest[j] > 0 ? result[j] / smaller(volume, rest[j]) : NO_CONDUCTANCE;
	}
	host_release(host, rest);
	return result;
}

int32_t
best_prefix(const double *conductance, int32_t smallest, int32_t largest)
{
	double least = NO_CONDUCTANCE;
	int32_t best = 0;

	for (int32_t size = smallest; size <= largest; size++)
	{
		if (conductance[size - 1] < least)
		{
			least = conductance[size - 1];
			best = size;
		}
	}
	return best;
}
