/*
 * gather.c
 *	  Gather every kind of evidence for some blocks of classes.
 *
 * Each block makes four jobs: its spread, its clique, its attributes, and the other kinds.  Threads
 * take the longest jobs first.  No job depends on another, so the scores do not depend on the
 * threads.  A solve that cannot be done in lanes goes through spread_labels() beforehand, and its
 * classes are put into lanes as they come.
 */
#include "core/tasks/labels/evidence/gather.h"

#include <stdatomic.h>

/* What the solves of one block came to. */
typedef struct BlockWork
{
	SolveLog spread_log;
	SolveLog clique_log;
	Outcome spread;
	Outcome clique;
} BlockWork;

typedef struct Gathering
{
	Host *host;
	const Evidence *evidence;
	const EvidenceQuery *query;
	bool certify;
	SolveLog *traced; /* the caller's log if it keeps a trace; then there is just one thread */
	int64_t blocks;
	BlockWork *work;

	/* The next block that each kind of job is due for, counted from the query's first. */
	atomic_llong next_spread;
	atomic_llong next_clique;
	atomic_llong next_regressed;
	atomic_llong next_counted;

	/* While classes come one by one. */
	const SpreadSource *source;
	Readouts *readouts;
	int64_t next_column;
} Gathering;

static void
deliver(const Gathering *self, const LaneSpace *space, EvidenceKind kind, const Block *block,
		const Lanes *score)
{
	int position = evidence_position(self->evidence, kind);

	if (position >= 0)
		self->query->visit(self->query->state,
						   &(BlockEvidence){space->host, position, block, score});
}

/* Scale x by its component's labels: over the class's for the clique, or else over all labels. */
static void
scale_by_component(const Gathering *self, EvidenceThread *thread, EvidenceKind kind, Lanes *score)
{
	const Graph *graph = self->evidence->graph;
	const LabelCounts *counts = thread->scratch.counts;
	int32_t labels = self->evidence->labels->count;
	Lanes *factor = thread->space.spare;

	for (int32_t c = 0; c < graph->components.count; poll_at(thread->space.host, c++))
	{
		for (int lane = 0; lane < LANE_COUNT; lane++)
		{
			double ratio = counts[c].all[lane] /
						   larger(kind == EVIDENCE_CLIQUE ? counts[c].of_class[lane] : labels, 1);

			LANE(factor[c], lane) = (float) (kind == EVIDENCE_EDGE_VOTE ? sqrt(ratio) : ratio);
		}
	}
	for (int32_t v = 0; v < graph->vertices; poll_at(thread->space.host, v++))
		score[v] = lanes_times(score[v], factor[graph->components.of[v]]);
}

/* The thread has x, its edge votes in space.value if they are used, and the counts. */
static void
deliver_spread(const Gathering *self, EvidenceThread *thread, const Block *block)
{
	LaneSpace *space = &thread->space;
	bool scaled = is_scaled_by_component(self->evidence->spread.settings.targets);

	if (scaled)
		scale_by_component(self, thread, EVIDENCE_SPREAD, space->x);
	deliver(self, space, EVIDENCE_SPREAD, block, space->x);
	if (scaled && evidence_uses(self->evidence, EVIDENCE_EDGE_VOTE))
		scale_by_component(self, thread, EVIDENCE_EDGE_VOTE, space->value);
	deliver(self, space, EVIDENCE_EDGE_VOTE, block, space->value);
}

static void
deliver_clique(const Gathering *self, EvidenceThread *thread, const Block *block)
{
	deliver(self, &thread->space, EVIDENCE_CLIQUE_UNBALANCED, block, thread->space.x);
	scale_by_component(self, thread, EVIDENCE_CLIQUE, thread->space.x);
	deliver(self, &thread->space, EVIDENCE_CLIQUE, block, thread->space.x);
}

/* READOUT_EDGE_VOTE of space->x, into space->value, but 0 for a vertex in no edge. */
static void
find_edge_votes(const Graph *graph, LaneSpace *space)
{
	for (int32_t v = 0; v < graph->vertices; poll_at(space->host, v++))
		space->pairs[v] = (LanePair){space->x[v], zero_lanes};
	space->kernel->add_edge_sums(space->host, &graph->strips, 1, EDGE_ROOT_OF_MEAN, space->pairs);
	for (int32_t v = 0; v < graph->vertices; poll_at(space->host, v++))
		space->value[v] = graph->degrees[v] > 0
							  ? lanes_scaled(space->pairs[v].sum,
											 (float) (graph->strips.unit / graph->degrees[v]))
							  : zero_lanes;
}

static void
gather_counted(const Gathering *self, EvidenceThread *thread, const Block *block)
{
	const Evidence *evidence = self->evidence;
	LaneSpace *space = &thread->space;

	if (evidence_uses(evidence, EVIDENCE_MEMBERSHIP))
		membership_scores(evidence->membership, space, block);
	deliver(self, space, EVIDENCE_MEMBERSHIP, block, space->spare);
	if (evidence_uses(evidence, EVIDENCE_VOTE))
		vote_scores(space->host, &evidence->labelled, block, space->x);
	deliver(self, space, EVIDENCE_VOTE, block, space->x);
	if (!evidence_uses(evidence, EVIDENCE_NEAREST))
		return;
	host_clear(space->host, space->x, evidence->graph->vertices, sizeof(Lanes));
	for (int set = block_set(block, 0); set <= block_set(block, block->count - 1); set++)
	{
		const int32_t *nearest = block->sets[set].nearest;
		int64_t first_lane = (int64_t) set * evidence->labels->classes - block->first;

		for (int32_t v = 0; v < evidence->graph->vertices; poll_at(space->host, v++))
		{
			int64_t lane = first_lane + nearest[v];

			if (nearest[v] != NO_CLASS && lane >= 0 && lane < block->count)
				LANE(space->x[v], lane) = 1;
		}
	}
	deliver(self, space, EVIDENCE_NEAREST, block, space->x);
}

/* The thread has a regression's scores in space.x. */
static void
deliver_regression(const Gathering *self, LaneSpace *space, const Block *block, EvidenceKind plain,
				   EvidenceKind smoothed)
{
	deliver(self, space, plain, block, space->x);
	if (evidence_uses(self->evidence, smoothed))
		smooth_scores(&self->evidence->attributes, space);
	deliver(self, space, smoothed, block, space->value);
}

static void
gather_regressed(const Gathering *self, EvidenceThread *thread, const Block *block)
{
	const AttributeSource *source = &self->evidence->attributes;

	regress_on_labels(source, thread->ridge, &thread->space, block);
	deliver_regression(self, &thread->space, block, EVIDENCE_ATTRIBUTES, EVIDENCE_SMOOTHED);
	if (!evidence_uses_guesses(self->evidence))
		return;
	regress_on_guesses(source, thread->ridge, &thread->space, block);
	deliver_regression(self, &thread->space, block, EVIDENCE_REFITTED, EVIDENCE_SELF_TRAINED);
}

/* Claim the next block for one kind of job.  Returns NULL if none is left. */
static BlockWork *
claim(const Gathering *self, atomic_llong *next, Block *block)
{
	const EvidenceQuery *query = self->query;
	int64_t number = (*next)++;

	if (number >= self->blocks)
		return NULL;
	*block = block_at(query->columns, query->first_block + number);
	return &self->work[number];
}

static void
take_jobs(void *state, int t)
{
	Gathering *self = state;
	const Evidence *evidence = self->evidence;
	EvidenceThread *thread = &evidence->threads[t];
	bool takes_cliques = evidence_uses_clique(evidence) && evidence->clique.lanes != NULL;
	BlockWork *work;
	Block block;

	while (thread->spread.solver != NULL &&
		   (work = claim(self, &self->next_spread, &block)) != NULL)
	{
		lane_spread_run(&evidence->spread, &thread->spread, &thread->scratch, &block, self->certify,
						self->traced != NULL ? self->traced : &work->spread_log, &work->spread);
		if (evidence_uses(evidence, EVIDENCE_EDGE_VOTE))
			find_edge_votes(evidence->graph, &thread->space);
		deliver_spread(self, thread, &block);
	}
	while (takes_cliques && (work = claim(self, &self->next_clique, &block)) != NULL)
	{
		lane_spread_run(&evidence->clique, &thread->clique, &thread->scratch, &block, false,
						&work->clique_log, &work->clique);
		deliver_clique(self, thread, &block);
	}
	while (thread->ridge != NULL && claim(self, &self->next_regressed, &block) != NULL)
		gather_regressed(self, thread, &block);
	while (claim(self, &self->next_counted, &block) != NULL)
	{
		gather_counted(self, thread, &block);
		thread->space.host->poll(thread->space.host);
	}
}

static void
fill_lane(const Gathering *self, const double *score, double unit, Lanes *lanes, int lane)
{
	for (int32_t v = 0; v < self->evidence->graph->vertices; poll_at(self->host, v++))
	{
		if (lane == 0)
			lanes[v] = zero_lanes;
		LANE(lanes[v], lane) = to_lane(score[v] / unit);
	}
}

static void
take_class(void *state, const ClassScores *scores)
{
	Gathering *self = state;
	EvidenceThread *thread = &self->evidence->threads[0];
	Block block = block_at(self->query->columns, self->next_column / self->query->columns.width);
	int lane = (int) (self->next_column++ - block.first);

	fill_lane(self, scores->x, self->source->unit, thread->space.x, lane);
	if (self->readouts != NULL)
	{
		readouts_update(self->readouts, scores->x);
		fill_lane(self, readouts_flatten(self->readouts, READOUT_EDGE_VOTE),
				  sqrt(self->source->unit), thread->space.value, lane);
		for (int32_t v = 0; v < self->evidence->graph->vertices; poll_at(self->host, v++))
			LANE(thread->space.value[v], lane) *= (float) (self->readouts->target_weight[v] > 0);
	}
	if (lane < block.count - 1)
		return;
	block_count_labels(self->host, &block, &self->evidence->graph->components,
					   thread->scratch.counts);
	if (self->source == &self->evidence->spread)
		deliver_spread(self, thread, &block);
	else
		deliver_clique(self, thread, &block);
}

static void
solve_one_by_one(Gathering *self, const SpreadSource *source, SolveLog *log, Outcome *total)
{
	const EvidenceQuery *query = self->query;
	int64_t classes = self->evidence->labels->classes;
	Spread spreads[MOST_LABEL_SETS];
	int count = 0;

	self->source = source;
	self->next_column = query->first_block * query->columns.width;
	for (int set = 0; set < query->columns.set_count; set++)
	{
		int64_t first = larger_count(self->next_column - set * classes, 0);
		int64_t end =
			smaller_count(query->end_block * query->columns.width - set * classes, classes);
		int32_t *wanted = NEW_ARRAY(self->host, int32_t, larger_count(end - first, 0));

		for (int64_t k = first; k < end; k++)
			wanted[k - first] = (int32_t) k;
		if (end > first)
			spreads[count++] = (Spread){query->columns.sets[set].labels,
										source->settings,
										take_class,
										self,
										source->precision,
										.classes = wanted,
										(int32_t) (end - first)};
	}
	spread_labels(source->solver, spreads, count, log, total);
}

void
evidence_gather(Evidence *evidence, const EvidenceQuery *query, SolveLog *log, Outcome *total)
{
	Host *scope = evidence->host->open_scope(evidence->host);
	int64_t blocks = query->end_block - query->first_block;
	Gathering self = {scope,
					  evidence,
					  query,
					  total != NULL,
					  log->trace_host != NULL ? log : NULL,
					  blocks,
					  .work = NEW_ZEROED(scope, BlockWork, blocks)};
	Outcome outcome = {0};

	evidence_prepare(evidence, query->columns, blocks);
	if (evidence->spread.lanes == NULL)
	{
		if (evidence_uses(evidence, EVIDENCE_EDGE_VOTE))
			self.readouts = readouts_create(scope, evidence->graph, NULL);
		solve_one_by_one(&self, &evidence->spread, log, &outcome);
		self.readouts = NULL;
	}
	if (evidence_uses_clique(evidence) && evidence->clique.lanes == NULL)
		solve_one_by_one(&self, &evidence->clique, &self.work->clique_log, &self.work->clique);
	team_run(evidence->team, take_jobs, &self);
	for (const BlockWork *work = self.work; work < self.work + blocks; work++)
	{
		solve_log_add(log, &work->spread_log);
		solve_log_add(log, &work->clique_log);
		outcome_add(&outcome, work->spread);

		/* Scores that are as exact as rounding allows are good evidence, and no cause to warn. */
		if (work->clique.status != SOLVE_AT_ROUNDING)
			outcome_add(&outcome, (Outcome){.status = work->clique.status});
	}
	if (total != NULL)
		outcome_add(total, outcome);
	scope->close_scope(scope);
}
