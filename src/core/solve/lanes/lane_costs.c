/*
 * lane_costs.c
 *	  Cardinality costs as the lane kernel takes them, and the edges that are too large for it.
 */
#include "core/solve/lanes/lane_costs.h"

/* What term_work_create() allocates for each member of the largest edge, and besides. */
#define TERM_BYTES_PER_MEMBER (5 * sizeof(double) + 2 * sizeof(Ranked) + sizeof(Pool))
#define SPARE_BYTES 8192

const LaneCosts *
lane_costs_create(Host *host, Graph *graph)
{
	const EdgeStrips *edges = graph_strips(graph);
	LaneCosts *self = NEW_ARRAY(host, LaneCosts, 1);
	float *cuts = NEW_ARRAY(host, float, edges->incidences);
	int64_t next = 0;

	*self = (LaneCosts){graph->hypergraph, *edges, cuts};
	self->edges.weight = NEW_ARRAY(host, float, graph->size.edges);
	for (int32_t e = 0; e < graph->size.edges; e++)
	{
		Term term = hypergraph_term(self->graph, edges->edge[e]);
		bool is_ordinary = term.cost->kind == COST_HYPEREDGE;
		double largest = cut_cost_largest(term.cost, term.size);

		self->edges.weight[e] = (float) (term.weight / edges->unit * squared(largest));
		for (int32_t k = 1; k <= term.size; k++, poll_at(host, next++))
			cuts[next] = k == term.size ? 0
						 : is_ordinary
							 ? 1
							 : (float) (cut_cost_of_size(term.cost, term.size, k) / largest);
	}
	return self;
}

static int64_t
scratch_numbers(const Hypergraph *graph, int lanes)
{
	int64_t places = smaller_count(graph->largest_edge, LARGEST_ACROSS_LANES);

	return lanes * larger_count(NUMBERS_PER_PLACE * places, graph->largest_edge);
}

CostWork *
cost_work_create(Host *host, const LaneCosts *costs, int lanes)
{
	CostWork *self = NEW_ARRAY(host, CostWork, 1);

	*self = (CostWork){costs, term_work_create(host, costs->graph, PROJECTION_EXACT),
					   NEW_ALIGNED(host, float, scratch_numbers(costs->graph, lanes))};
	return self;
}

int64_t
lane_costs_estimate_bytes(const Graph *graph)
{
	if (!graph->traits.has_cardinality)
		return 0;
	return (int64_t) sizeof(float) * (graph->size.incidences + graph->size.edges) + SPARE_BYTES;
}

int64_t
cost_work_estimate_bytes(const Graph *graph, int lanes)
{
	if (!graph->traits.has_cardinality)
		return 0;
	return (int64_t) TERM_BYTES_PER_MEMBER * graph->hypergraph->largest_edge +
		   (int64_t) sizeof(float) * scratch_numbers(graph->hypergraph, lanes) + SPARE_BYTES;
}

void
project_lane_by_lane(const LaneFlows *flows, Strip strip, Stiffening stiffening, Lanes *x,
					 int lanes)
{
	const EdgeStrips *edges = flows->edges;
	TermWork *work = flows->work->term;
	double *flow = work->old_flow;

	work->host = flows->host;
	for (int32_t e = 0; e < strip.edges; e++)
	{
		int64_t first = strip.first_member + (int64_t) e * strip.size;
		const int32_t *member = edges->member + first;
		Term term = hypergraph_term(flows->work->costs->graph, edges->edge[strip.first_edge + e]);

		/* The degrees serve as stiffness, so the rest of V divides the weight. */
		term.weight /= edges->unit * flows->beta * stiffening.factor;
		for (int lane = 0; lane < lanes; lane++)
		{
			float *shift = flows->shift + first * lanes + lane;

			for (int64_t i = 0; i < strip.size; poll_at(work->host, i++))
			{
				LANE(x[member[i]], lane) += shift[i * lanes] * stiffening.inverse;
				work->point[i] = LANE(x[member[i]], lane);
				work->stiffness[i] = flows->degree[first + i];
				flow[i] = 0;
			}
			cardinality_kind.project(&term, work, flow, 0);
			for (int64_t i = 0; i < strip.size; poll_at(work->host, i++))
			{
				float move = to_lane(flow[i] / work->stiffness[i]);

				LANE(x[member[i]], lane) -= move;
				shift[i * lanes] = move * stiffening.factor;
			}
		}
	}
}
