/*
 * vote.c
 *	  Score a class by the labels of the other members of a vertex's edges.
 *
 * This is naive Bayes.  To the labels in each edge we add a few imagined ones, divided among the
 * classes as all labels are.  The edge votes the logarithm of how many times commoner the class is
 * in it than overall, leaving out a term that is the same for all classes.
 */
#include "core/tasks/labels/evidence/vote.h"

#define IMAGINED_LABELS 2

/* Most edges hold only a few labels of a class, so the votes of those counts are kept. */
#define KEPT_VOTES 8

/* A block's classes, and the edge that is voting on them. */
typedef struct Ballot
{
	const LabelledEdges *edges;
	int32_t class_id[LANE_COUNT];
	double imagined[LANE_COUNT];
	float kept[LANE_COUNT][KEPT_VOTES];

	/* The edge's labels that are still to come, and its votes. */
	const int32_t *next_label;
	const int32_t *end_label;
	Lanes for_others;
	Lanes for_own; /* for a member of the class, which must not count itself */
} Ballot;

static Ballot
ballot_begin(Host *host, const LabelledEdges *edges, const Block *block)
{
	const Labels *labels = edges->labels;
	Ballot self = {.edges = edges};

	for (int lane = 0; lane < LANE_COUNT; lane++)
	{
		int32_t size = 0;

		self.class_id[lane] = lane < block->count ? block_class(block, lane) : NO_CLASS;
		for (int32_t i = 0; i < labels->count; poll_at(host, i++))
			size += labels->items[i].class_id == self.class_id[lane];
		self.imagined[lane] =
			IMAGINED_LABELS * (size + 0.5) / (labels->count + 0.5 * labels->classes);
		for (int count = 0; count < KEPT_VOTES; count++)
			self.kept[lane][count] = (float) log1p(count / self.imagined[lane]);
	}
	return self;
}

static inline float
vote_of(const Ballot *self, int lane, int32_t count)
{
	return count < KEPT_VOTES ? self->kept[lane][count]
							  : (float) log1p(count / self->imagined[lane]);
}

/* Count an edge's labels.  Returns false if none is of the block's classes. */
static inline bool
count_edge(Ballot *self, int32_t e)
{
	const Hypergraph *cut = &self->edges->cut;
	int32_t count[LANE_COUNT] = {0};
	int32_t any = 0;

	self->next_label = cut->members + cut->start[e];
	self->end_label = cut->members + cut->start[e + 1];
	for (const int32_t *label = self->next_label; label < self->end_label; label++)
	{
		int32_t class_id = self->edges->labels->items[*label].class_id;

		for (int lane = 0; lane < LANE_COUNT; lane++)
			count[lane] += class_id == self->class_id[lane];
	}
	for (int lane = 0; lane < LANE_COUNT; lane++)
		any |= count[lane];
	if (any == 0)
		return false;

	float weight = cut->weight != NULL ? strip_weight(cut->weight[e], self->edges->unit) : 1;

	for (int lane = 0; lane < LANE_COUNT; lane++)
	{
		LANE(self->for_others, lane) = weight * vote_of(self, lane, count[lane]);
		LANE(self->for_own, lane) = weight * vote_of(self, lane, count[lane] - (count[lane] > 0));
	}
	return true;
}

/* The edge's votes for a member.  Its members must come in order, as its labels do. */
static inline Lanes
votes_for(Ballot *self, int32_t vertex)
{
	const KnownLabel *items = self->edges->labels->items;
	Lanes votes = self->for_others;

	if (self->next_label == self->end_label || items[*self->next_label].vertex != vertex)
		return votes;
	for (int lane = 0; lane < LANE_COUNT; lane++)
	{
		if (self->class_id[lane] == items[*self->next_label].class_id)
			LANE(votes, lane) = LANE(self->for_own, lane);
	}
	self->next_label++;
	return votes;
}

void
vote_scores(Host *host, const LabelledEdges *edges, const Block *block, Lanes *score)
{
	Ballot ballot = ballot_begin(host, edges, block);
	int64_t work = 0;

	host_clear(host, score, edges->graph->vertices, sizeof(Lanes));
	for (int32_t e = 0; e < edges->cut.edges; e++)
	{
		poll_after(host, &work, edges->cut.start[e + 1] - edges->cut.start[e]);
		if (!count_edge(&ballot, e))
			continue;

		Term term = labelled_edge(edges, e, score);

		for (int32_t i = 0; i < term.size; poll_at(host, i++))
			score[term.members[i]] =
				lanes_plus(score[term.members[i]], votes_for(&ballot, term.members[i]));
		poll_after(host, &work, term.size);
	}
}

void
vote_parts(Host *host, const LabelledEdges *edges, const Block *block, int lane, double *part)
{
	const Hypergraph *graph = edges->graph;
	Ballot ballot = ballot_begin(host, edges, block);

	host_clear(host, part, hypergraph_incidences(graph), sizeof(double));
	for (int32_t e = 0; e < edges->cut.edges; poll_at(host, e++))
	{
		const int64_t *bounds = graph->start + edges->cut.origin[e];

		if (!count_edge(&ballot, e))
			continue;
		for (int64_t i = bounds[0]; i < bounds[1]; poll_at(host, i++))
		{
			Lanes votes = votes_for(&ballot, graph->members[i]);

			part[i] = edges->unit * LANE(votes, lane);
		}
	}
}
