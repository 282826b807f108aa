/*
 * vote.c
 *	  Score a class by the labels of the other members of a vertex's edges.
 *
 * This is naive Bayes.  To the labels in each edge we add a few imagined ones, divided among the
 * classes as all labels are.  The edge votes the logarithm of how many times commoner the class is
 * in it than overall, leaving out a term that is the same for all classes.
 *
 * A vertex never votes for itself.  That is all that the rows of the option "held_out" are kept
 * from, since saved settings must give what they did.  In a test, only the set's own labels vote.
 */
#include "core/learn/evidence/producer.h"

#define IMAGINED_LABELS 2

/* Most edges hold only a few labels of a class, so the votes of those counts are kept. */
#define KEPT_VOTES 8

static const Kind kinds[] = {{"vote", .usual_weight = 0}, {NULL}};

/* A block's classes, and the edge that is voting on them. */
typedef struct Ballot
{
	const LabelledEdges *edges;
	const int32_t *fold_of; /* NULL if all the labels vote */
	int32_t class_id[LANE_COUNT];
	int32_t silent_fold[LANE_COUNT];
	double imagined[LANE_COUNT];
	float kept[LANE_COUNT][KEPT_VOTES];

	/* The edge's labels that are still to come, and its votes. */
	const int32_t *next_label;
	const int32_t *end_label;
	Lanes for_others;
	Lanes for_own; /* for a member of the class, which must not count itself */
} Ballot;

static Ballot
ballot_begin(const Job *job)
{
	Ballot self = {.edges = &job->supply->evidence->labelled};

	for (int lane = 0; lane < LANE_COUNT; lane++)
	{
		const TrainingSet *set = job->block.set[lane < job->block.count ? lane : 0];
		const Answers *labels = set->is_for_test ? &set->answers : &job->dataset->answers;
		int32_t size = 0;

		self.fold_of = set->is_for_test ? set->fold_of : self.fold_of;
		self.silent_fold[lane] = set->is_for_test ? set->fold : NO_FOLD;
		self.class_id[lane] = lane < job->block.count ? job->block.output[lane] : NO_CLASS;
		for (int32_t i = 0; i < labels->count; poll_at(job->space->host, i++))
			size += labels->label[i] == self.class_id[lane];
		self.imagined[lane] =
			IMAGINED_LABELS * (size + 0.5) / (labels->count + 0.5 * labels->outputs);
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

static inline bool
votes_in_lane(const Ballot *self, int lane, int32_t class_id, int32_t fold)
{
	return (class_id == self->class_id[lane]) & (fold != self->silent_fold[lane]);
}

static inline int32_t
fold_of_label(const Ballot *self, int32_t label)
{
	return self->fold_of != NULL ? self->fold_of[label] : 0;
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
		int32_t class_id = self->edges->labels->label[*label];
		int32_t fold = fold_of_label(self, *label);

		for (int lane = 0; lane < LANE_COUNT; lane++)
			count[lane] += votes_in_lane(self, lane, class_id, fold);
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
	const Answers *labels = self->edges->labels;
	Lanes votes = self->for_others;

	if (self->next_label == self->end_label || labels->vertex[*self->next_label] != vertex)
		return votes;
	for (int lane = 0; lane < LANE_COUNT; lane++)
	{
		if (votes_in_lane(self, lane, labels->label[*self->next_label],
						  fold_of_label(self, *self->next_label)))
			LANE(votes, lane) = LANE(self->for_own, lane);
	}
	self->next_label++;
	return votes;
}

/* Add the votes to each member's score or, given a lane, write those in it as the edges' parts. */
ALWAYS_INLINE void
count_votes(const Job *job, Lanes *score, int lane)
{
	Host *host = job->space->host;
	Ballot ballot = ballot_begin(job);
	const LabelledEdges *edges = ballot.edges;
	int64_t work = 0;

	for (int32_t e = 0; e < edges->cut.edges; e++)
	{
		poll_after(host, &work, edges->cut.start[e + 1] - edges->cut.start[e]);
		if (!count_edge(&ballot, e))
			continue;

		Term term = labelled_edge(edges, e, score);

		for (int32_t i = 0; i < term.size; poll_at(host, i++))
		{
			Lanes votes = votes_for(&ballot, term.members[i]);

			if (lane < 0)
				score[term.members[i]] = lanes_plus(score[term.members[i]], votes);
			else
				job->part[edges->graph->start[edges->cut.origin[e]] + i] =
					edges->unit * LANE(votes, lane);
		}
		poll_after(host, &work, term.size);
	}
}

static void
vote_run(const Job *job)
{
	host_clear(job->space->host, job->space->x, job->dataset->graph->vertices, sizeof(Lanes));
	count_votes(job, job->space->x, -1);
	job->deliver(job, 0, job->space->x, job->supply->evidence->labelled.unit);
}

static void
vote_explain(const Job *job)
{
	for (int lane = 0; lane < job->block.count; lane++)
	{
		host_clear(job->space->host, job->part, job->dataset->graph->size.incidences,
				   sizeof(double));
		count_votes(job, job->space->x, lane);
		job->deliver_parts(job, 0, lane);
	}
}

const Producer vote_producer = {
	.kinds = kinds,
	.accepts = accepts_classes_on_plain_edges,
	.run = vote_run,
	.explain = vote_explain,
};
