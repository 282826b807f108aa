/*
 * earlier.c
 *	  Sums over the edges, of only those answers that were known in time.
 *
 * What a row gets depends on no later row, not even through the size of an edge.
 */
#include "core/learn/evidence/common/earlier.h"

/* A row's answer becomes known, or else the row is predicted. */
typedef struct Event
{
	double time;
	int32_t position; /* in the edge */
	bool is_prediction;
} Event;

#define SORT_NAME sort_events
#define SORT_ITEM Event
#define SORT_BEFORE(a, b)                                                                          \
	((a).time != (b).time					  ? (a).time < (b).time                                \
	 : (a).is_prediction != (b).is_prediction ? (b).is_prediction                                  \
											  : (a).position < (b).position)
#include "core/base/sort_template.h"

typedef struct Scratch
{
	int32_t *answer_of; /* per vertex; negative if it has none */
	double *weight;		/* per vertex: of the edges that have given it anything */
	Event *events;
} Scratch;

int64_t
earlier_scratch_bytes(const Dataset *dataset)
{
	return INT64_C(12) * dataset->graph->vertices +
		   2 * (int64_t) sizeof(Event) * dataset->timed_edges->largest_edge;
}

void *
earlier_scratch_create(Host *host, const Dataset *dataset)
{
	Scratch *self = NEW_ARRAY(host, Scratch, 1);

	*self = (Scratch){NEW_ARRAY(host, int32_t, dataset->graph->vertices),
					  NEW_ARRAY(host, double, dataset->graph->vertices),
					  NEW_ARRAY(host, Event, INT64_C(2) * dataset->timed_edges->largest_edge)};
	for (int32_t v = 0; v < dataset->graph->vertices; poll_at(host, v++))
		self->answer_of[v] = -1;
	for (int32_t i = 0; i < dataset->answers.count; poll_at(host, i++))
		self->answer_of[dataset->answers.vertex[i]] = i;
	return self;
}

static inline bool
tells_answer(const Scratch *self, const Term *term, int32_t position)
{
	return self->answer_of[term->members[position]] >= 0 && term_role(term, position) & ROLE_SOURCE;
}

static int64_t
list_events(Host *host, const Dataset *dataset, const Scratch *self, const Term *term)
{
	const Holdout *holdout = &dataset->answers.holdout;
	int64_t count = 0;

	for (int32_t position = 0; position < term->size; poll_at(host, position++))
	{
		int32_t row = dataset->attributes->row_of[term->members[position]];

		if (tells_answer(self, term, position))
			self->events[count++] = (Event){holdout->known_at[row], position, false};
		if (row >= 0 && term_role(term, position) & ROLE_TARGET)
			self->events[count++] = (Event){holdout->time[row], position, true};
	}
	sort_events(host, self->events, count, NULL);
	return count;
}

/*
 * Move a vertex's means towards what one more edge gives it.  An edge with no answers yet counts
 * for nothing.
 */
static inline void
hear_edge(LanePair *means, double *weight, double edge_weight, LanePair sums)
{
	float share = (float) (edge_weight / (*weight += edge_weight));

	for (int lane = 0; lane < LANE_COUNT; lane++)
	{
		float count = LANE(sums.given, lane);

		LANE(means->sum, lane) +=
			share * (LANE(sums.sum, lane) / (count + 1) - LANE(means->sum, lane));
		LANE(means->given, lane) += share * (count / (count + 1) - LANE(means->given, lane));
	}
}

void
sum_earlier_answers(Host *host, const Dataset *dataset, void *scratch, const Lanes *y,
					const Lanes *use, LanePair *of_vertex)
{
	const Scratch *self = scratch;
	const double *known_at = dataset->answers.holdout.known_at;
	int64_t work = 0;

	host_clear(host, of_vertex, dataset->graph->vertices, sizeof(LanePair));
	host_clear(host, self->weight, dataset->graph->vertices, sizeof(double));
	for (int32_t e = 0; e < dataset->timed_edges->edges; e++)
	{
		Term term = hypergraph_term(dataset->timed_edges, e);
		const Event *end = self->events + list_events(host, dataset, self, &term);
		LanePair sums = {zero_lanes, zero_lanes};
		int32_t told = 0;

		for (const Event *event = self->events; event < end;
			 event++, poll_after(host, &work, LANE_COUNT))
		{
			int32_t v = term.members[event->position];
			int32_t own = self->answer_of[v];

			if (!event->is_prediction)
			{
				sums = (LanePair){lanes_plus(sums.given, use[own]), lanes_plus(sums.sum, y[own])};
				told++;
				continue;
			}

			bool hears_itself = tells_answer(self, &term, event->position) &&
								known_at[dataset->answers.row[own]] <= event->time;

			if (told > hears_itself)
				hear_edge(&of_vertex[v], &self->weight[v], term.weight,
						  hears_itself ? (LanePair){lanes_minus(sums.given, use[own]),
													lanes_minus(sums.sum, y[own])}
									   : sums);
		}
		poll_after(host, &work, term.size);
	}
}
