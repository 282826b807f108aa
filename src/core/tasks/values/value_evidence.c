/*
 * value_evidence.c
 *	  Gather every kind of evidence about each output in turn.
 *
 * Each thread takes one block of a wave, and the caller then visits the wave's outputs.  So memory
 * does not grow with the number of tags, and nothing depends on the number of threads.
 */
#include "core/tasks/values/value_evidence.h"

#include "core/base/team.h"
#include "core/tasks/attributes/relevance.h"
#include "core/tasks/values/penalty.h"
#include "core/tasks/values/value_spread.h"

/* BY_ATTRIBUTES and BY_JOINT. */
#define REGRESSIONS 2

/* A number may be known to many digits, but a tag is always a matter of chance. */
#define NUMBER_TOLERANCE 1e-6f
#define TAG_TOLERANCE 1e-4f

const char *const value_kind_names[VALUE_KINDS] = {"attributes", "joint", "vote", "spread",
												   "residuals"};

const double usual_value_weights[2][VALUE_KINDS] = {{0.3, 0.5, 0.1, 0.2, 0.2}, {1}};

typedef struct ValueThread
{
	SpreadWork work;
	Ridge *ridge[REGRESSIONS];
	Lanes *target;			   /* per answer */
	Lanes *score[VALUE_KINDS]; /* per row */
} ValueThread;

typedef struct Gathering
{
	Host *host;
	const ValueTask *task;
	const ValueFolds *folds;
	const double *mean; /* per output */
	Lanes *use;			/* per answer */
	int regressions;
	Attributes regressors[REGRESSIONS];
	ValueSpread spread;

	Team *team; /* NULL for one thread */
	int thread_count;
	ValueThread *threads;
	int64_t first_output; /* of the wave */
} Gathering;

Attributes
add_memberships(Host *host, const Attributes *attributes, const Hypergraph *graph)
{
	Attributes joint = *attributes;
	int32_t *row = NEW_ARRAY(host, int32_t, hypergraph_incidences(graph));
	int32_t *edge = NEW_ARRAY(host, int32_t, hypergraph_incidences(graph));
	double *weight = NEW_ARRAY(host, double, graph->edges);
	SetCells cells = {0, row, edge, graph->edges, weight};

	joint.list.items = NULL;
	joint.list.count = joint.list.capacity = 0;
	for (int64_t a = 0; a < attributes->list.count; a++)
		VECTOR_PUSH(host, joint.list, attributes->list.items[a]);
	for (int32_t e = 0; e < graph->edges; e++)
	{
		weight[e] = hypergraph_term(graph, e).weight;
		for (int64_t i = graph->start[e]; i < graph->start[e + 1]; poll_at(host, i++))
		{
			row[cells.count] = attributes->row_of[graph->members[i]];
			edge[cells.count] = e;
			cells.count += row[cells.count] >= 0;
		}
	}

	Attribute *memberships = attributes_add_sets(host, &joint, cells);

	if (memberships != NULL)
	{
		memberships->weight = 1;
		memberships->has_own_weight = true;
	}
	host_release(host, weight);
	host_release(host, edge);
	host_release(host, row);
	return joint;
}

/* As many as there are blocks for, and as take no more than half of the memory that is left. */
static int
count_threads(const Gathering *self)
{
	const ValueTask *task = self->task;
	int64_t blocks = (task->answers->outputs - 1) / outputs_per_block(self->folds) + 1;
	int64_t bytes = LANE_SPACE_BYTES_PER_VERTEX * task->graph->vertices +
					(VALUE_KINDS + 1) * (int64_t) sizeof(Lanes) * task->attributes->rows;

	if (self->spread.lanes == NULL ||
		task->attributes->rows + task->graph->size.incidences < FEWEST_INCIDENCES_FOR_THREADS)
		return 1;
	for (int r = 0; r < self->regressions; r++)
		bytes += ridge_estimate_bytes(&self->regressors[r]);

	double fitting = (double) self->host->room(self->host) / 2 / (double) bytes;

	return (int) larger(smaller(fitting, (double) smaller_count(blocks, task->settings.threads)),
						1);
}

static void
create_threads(Gathering *self)
{
	Host *host = self->host;
	const ValueTask *task = self->task;

	self->thread_count = count_threads(self);
	self->team = self->thread_count > 1 ? team_create(host, self->thread_count) : NULL;
	self->threads = NEW_ZEROED(host, ValueThread, self->thread_count);
	for (int t = 0; t < self->thread_count; t++)
	{
		ValueThread *thread = &self->threads[t];
		Host *own = self->team != NULL ? team_host(self->team, t) : host;

		thread->work.space = lane_space_create(host, own, choose_lane_kernel(task->settings.simd),
											   task->graph->vertices);
		if (self->spread.lanes != NULL)
			thread->work.solve = lane_solve_create(host, self->spread.lanes, &thread->work.space);
		for (int r = 0; r < self->regressions; r++)
			thread->ridge[r] = ridge_create(host, own, &self->regressors[r]);
		thread->target = NEW_ARRAY(host, Lanes, task->answers->count);
		for (ValueEvidenceKind kind = 0; kind < VALUE_KINDS; kind++)
		{
			if (value_kind_is_available(task->graph, kind))
				thread->score[kind] = NEW_ARRAY(host, Lanes, task->attributes->rows);
		}
	}
}

/* The outputs of this thread's block in the wave. */
static int
own_outputs(const Gathering *self, int t, int64_t *first)
{
	int width = outputs_per_block(self->folds);

	*first = self->first_output + (int64_t) t * width;
	return (int) larger_count(smaller_count(self->task->answers->outputs - *first, width), 0);
}

static void
gather_own_block(void *state, int t)
{
	const Gathering *self = state;
	const Answers *answers = self->task->answers;
	ValueThread *thread = &self->threads[t];
	Host *host = thread->work.space.host;
	int64_t first;
	int lanes = own_outputs(self, t, &first) * self->folds->sets;

	if (lanes == 0)
		return;
	host_clear(host, thread->target, answers->count, sizeof(Lanes));
	for (int lane = 0; lane < lanes; lane++)
	{
		int32_t output = (int32_t) first + lane / self->folds->sets;

		for (int32_t i = 0; i < answers->count; poll_at(host, i++))
			LANE(thread->target[i], lane) =
				to_lane(answer_output(answers, i, output) - self->mean[output]);
	}
	for (int r = 0; r < self->regressions; r++)
	{
		ridge_fit(thread->ridge[r],
				  &(RidgeProblem){{answers->count, .row = answers->row},
								  thread->target,
								  self->use,

								  answers->number != NULL ? NUMBER_TOLERANCE : TAG_TOLERANCE});
		ridge_predict(thread->ridge[r], (RowList){.count = self->regressors[r].rows},
					  thread->score[r]);
	}
	if (thread->score[BY_VOTE] != NULL)
		vote_on_values(&self->spread, &thread->work.space, thread->target, thread->score[BY_VOTE]);
	spread_values(&self->spread, &thread->work, thread->target, lanes, thread->score[BY_SPREAD]);
	for (int32_t i = 0; i < answers->count; poll_at(host, i++))
		thread->target[i] =
			lanes_minus(thread->target[i], thread->score[BY_ATTRIBUTES][answers->row[i]]);
	spread_values(&self->spread, &thread->work, thread->target, lanes, thread->score[BY_RESIDUALS]);
}

/* The lanes of a set have the same penalties in every block. */
static void
set_penalties(const Gathering *self, int r)
{
	const ValueFolds *folds = self->folds;
	const Answers *answers = self->task->answers;
	const Attributes *attributes = &self->regressors[r];
	Host *scope = self->host->open_scope(self->host);
	bool *held_out = NEW_ARRAY(scope, bool, answers->count);
	double penalty =
		folds->tested > 0 ? choose_penalty(scope, self->threads->ridge[r], attributes, answers) : 1;

	for (int set = 0; set < folds->sets; set++)
	{
		for (int32_t i = 0; i < answers->count; poll_at(scope, i++))
			held_out[i] = LANE(self->use[i], set) == 0;

		const double *weight = find_weights(scope, attributes, answers, held_out);

		for (int t = 0; t < self->thread_count; t++)
		{
			for (int lane = set; lane < LANE_COUNT; lane += folds->sets)
				ridge_set_penalty(self->threads[t].ridge[r], lane, penalty, weight);
		}
	}
	scope->close_scope(scope);
}

static void
prepare(Gathering *self)
{
	Host *host = self->host;
	const ValueTask *task = self->task;

	self->mean = answers_means(host, task->answers);
	self->use = NEW_ARRAY(host, Lanes, task->answers->count);
	for (int32_t i = 0; i < task->answers->count; poll_at(host, i++))
		self->use[i] = lanes_that_use(self->folds, i);
	self->regressors[self->regressions++] = *task->attributes;
	if (value_kind_is_available(task->graph, BY_JOINT))
		self->regressors[self->regressions++] =
			add_memberships(host, task->attributes, task->graph->hypergraph);
	self->spread = value_spread_create(host, task, self->folds);
	create_threads(self);
	value_spread_measure(&self->spread, host, &self->threads->work);
	for (int r = 0; r < self->regressions; r++)
		set_penalties(self, r);
}

void
gather_value_evidence(const ValueTask *task, const ValueFolds *folds,
					  void (*visit)(void *state, const OutputEvidence *evidence), void *state)
{
	Gathering self = {task->host->open_scope(task->host), task, .folds = folds};

	prepare(&self);
	for (; self.first_output < task->answers->outputs;
		 self.first_output += (int64_t) self.thread_count * outputs_per_block(folds))
	{
		team_run(self.team, gather_own_block, &self);
		for (int t = 0; t < self.thread_count; t++)
		{
			SpreadWork *work = &self.threads[t].work;
			int64_t first;

			for (int k = 0; k < own_outputs(&self, t, &first); k++)
				visit(state, &(OutputEvidence){task, folds, self.spread.degree, (int32_t) first + k,
											   self.mean[first + k], k * folds->sets,
											   self.threads[t].score});
			solve_log_add(task->log, &work->log);
			outcome_add(task->total, work->outcome);
			work->log = (SolveLog){0};
			work->outcome = (Outcome){0};
		}
	}
	self.host->close_scope(self.host);
}

void
visit_subjects(const OutputEvidence *evidence,
			   void (*visit)(void *state, const OutputEvidence *evidence, Subject subject),
			   void *state)
{
	const ValueTask *task = evidence->task;

	for (int32_t row = 0, next = 0; row < task->attributes->rows; poll_at(task->host, row++))
	{
		bool is_known = next < task->answers->count && task->answers->row[next] == row;

		if (!is_known || task->held_out)
			visit(state, evidence,
				  is_known ? held_out_subject(evidence, next) : (Subject){row, ALL_ANSWERS});
		next += is_known;
	}
}
