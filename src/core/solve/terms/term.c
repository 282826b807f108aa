/*
 * term.c
 *	  Operations on one term, whatever its kind.
 */
#include "core/solve/terms/term.h"

TermWork *
term_work_create(Host *host, const Hypergraph *graph, Projection projection)
{
	TermWork *work = NEW_ARRAY(host, TermWork, 1);
	HypergraphTraits traits = hypergraph_traits(host, graph);
	int64_t size = graph->largest_edge;

	*work = (TermWork){
		.host = host,
		.projection = projection,
		.point = NEW_ARRAY(host, double, size),
		.stiffness = NEW_ARRAY(host, double, size),
		.old_flow = NEW_ARRAY(host, double, size),
		.cuts = NEW_ZEROED(host, double, size),
		.ranked = NEW_ARRAY(host, Ranked, 2 * size + 1),
		.atom = NEW_ZEROED(host, double, size),
	};
	if (traits.has_cardinality)
		work->pools = NEW_ARRAY(host, Pool, size);
	if (traits.has_set_function || projection != PROJECTION_EXACT)
	{
		work->trial = NEW_ARRAY(host, double, size);
		work->min_norm = min_norm_create(host, graph->edges);
	}
	return work;
}

void
term_work_reset(TermWork *work)
{
	if (work->min_norm != NULL)
		min_norm_reset(work->min_norm);
}

void
term_project(const Term *term, TermWork *work, const VertexState *states, double *flow,
			 double *tension)
{
	const TermKind *kind = term_kind(term);

	for (int32_t i = 0; i < term->size; poll_at(work->host, i++))
	{
		VertexState state = states[term->members[i]];

		work->point[i] = state.x + flow[i] * state.mobility;
		work->stiffness[i] = 1 / state.mobility;
		work->old_flow[i] = flow[i];
	}
	if (work->projection == PROJECTION_EXACT && kind->project != NULL)
		*tension = kind->project(term, work, flow, *tension);
	else if (work->projection == PROJECTION_FW)
		*tension = frank_wolfe_project(term, work, flow, *tension);
	else
		*tension = min_norm_project(term, work, flow);
}

/* Shift the point to near zero.  That changes no term's value, and keeps more digits. */
void
centre_point(const Term *term, TermWork *work)
{
	double centre = work->point[0] - work->old_flow[0] / work->stiffness[0];

	for (int32_t i = 0; i < term->size; i++)
		work->point[i] -= centre;
	poll_if_long(work->host, term->size);
}

/* Edmonds' greedy algorithm.  Summing over the steps between values keeps every part positive. */
double
chain_greedy(const Term *term, TermWork *work, const double *z, double *atom)
{
	const Ranked *order = work->ranked;
	double scale = term_scale(term);
	double value = 0;

	rank_values(work->host, work->ranked, z, term->size);
	term_kind(term)->chain(term, order, work->cuts);
	for (int32_t k = 0; k < term->size; poll_at(work->host, k++))
	{
		atom[order[k].index] = scale * (work->cuts[k] - (k > 0 ? work->cuts[k - 1] : 0));
		if (k > 0)
			value += (order[k - 1].value - order[k].value) * work->cuts[k - 1];
	}
	return scale * value;
}

/* The gap sums, over each step down in sorted x, its height times that cut's unused capacity. */
Certificate
chain_measure(const Term *term, TermWork *work, const double *flow, double tension)
{
	const Ranked *order = work->ranked;
	double f = chain_greedy(term, work, work->point, work->atom);
	double capacity = term_scale(term) * (term->cost->linear ? LINEAR_TENSION : tension);
	double crossing = 0;
	double unused = 0;

	for (int32_t k = 0; k + 1 < term->size; poll_at(work->host, k++))
	{
		crossing += flow[order[k].index];
		unused +=
			(order[k].value - order[k + 1].value) * larger(capacity * work->cuts[k] - crossing, 0);
	}
	if (term->cost->linear)
		return (Certificate){f, 2 * unused};
	return (Certificate){f * f, 2 * unused + squared(f - tension)};
}
