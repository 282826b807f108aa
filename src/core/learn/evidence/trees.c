/*
 * trees.c
 *	  Boosted trees on a row's columns, and on what its edges say.
 *
 * They find rules that join several columns, which a regression cannot.  All the fitting is done
 * before the first block, since one tree serves all the outputs.
 *
 * Trees that lean on edges would promise too much of the rows in none, which therefore get trees of
 * their own from a second producer.
 */
#include "core/learn/evidence/common/edge_inputs.h"
#include "core/learn/trees/boost.h"

/* With fewer answers, trees only add noise.  With more outputs, they take too long. */
#define FEWEST_ANSWERS 80
#define MOST_OUTPUTS 64

enum
{
	OF_LABELS,
	OF_NUMBER,
	FOR_EDGELESS_ROWS /* and the same two again */
};

/* Each pair is for labels and for a number. */
static const Kind kinds_with_edges[] = {
	{"trees", 0.3, .is_log_odds = true},
	{"trees", .usual_weight = 0.3},
	{NULL},
};

static const Kind kinds_of_columns[] = {
	{"trees", 0.3, .needs_no_edge = true, .edgeless_weight = 0.3, .is_log_odds = true},
	{"trees", 0.3, .needs_no_edge = true, .edgeless_weight = 0.3},
	{"column_trees", 0, .needs_no_edge = true, .edgeless_weight = 0.3, .is_log_odds = true},
	{"column_trees", 0, .needs_no_edge = true, .edgeless_weight = 0.3},
	{NULL},
};

/* The fits to some sets. */
typedef struct Fits
{
	Team *team;
	Jobs jobs;
	Booster *booster[MOST_SETS];
	float *score[MOST_SETS]; /* by the set's row, then as count_boosted() */
} Fits;

static bool
can_have_trees(const Dataset *dataset, int kind)
{
	const Answers *answers = &dataset->answers;

	return dataset->attributes != NULL &&
		   (answers->number != NULL) == (kind % FOR_EDGELESS_ROWS == OF_NUMBER) &&
		   dataset->trees == TREES_ALLOWED && answers->count >= FEWEST_ANSWERS &&
		   answers->outputs <= MOST_OUTPUTS && count_tree_inputs(dataset->attributes) > 0;
}

static bool
edge_trees_accepts(const Dataset *dataset, int kind)
{
	return can_have_trees(dataset, kind) && !has_only_columns(dataset) && !dataset->edges_are_made;
}

static bool
column_trees_accepts(const Dataset *dataset, int kind)
{
	return kind < FOR_EDGELESS_ROWS
			   ? can_have_trees(dataset, kind)
			   : edge_trees_accepts(dataset, kind) && has_edgeless_rows(dataset);
}

/* Large fits share out their rows among the threads.  Smaller ones each get a thread. */
static int
count_fits_at_once(const EvidencePlan *plan)
{
	return plan->dataset->answers.count < 8 * FEWEST_IN_CHUNK && plan->workers > 1
			   ? (int) smaller_count(plan->workers, MOST_SETS)
			   : 1;
}

static int64_t
trees_bytes(const EvidencePlan *plan)
{
	const Dataset *dataset = plan->dataset;
	const Answers *answers = &dataset->answers;
	int64_t rows = dataset->attributes->rows;
	int64_t of_columns = count_tree_inputs(dataset->attributes);
	int64_t of_edges = count_edge_inputs(dataset);
	int64_t each =
		booster_estimate_bytes(of_columns + of_edges, answers, (int32_t) rows - answers->count) +
		(of_edges + 4) * rows;

	return (of_columns + (int64_t) sizeof(float) * count_boosted(answers)) * rows +
		   count_fits_at_once(plan) * each + edge_inputs_estimate_bytes(dataset);
}

static void
trees_create(Supply *supply)
{
	supply->state = NEW_ZEROED(supply->host, Fits, 1);
}

static Booster *
pose_fit(Host *host, const Job *job, TreeInputs of_columns, const TrainingSet *set)
{
	const Dataset *dataset = job->dataset;
	int32_t *row = NEW_ARRAY(host, int32_t, set->rows);
	BoostProblem problem = {.answers = &set->answers,
							set->mean,
							{set->rows, row, 0},
							usual_boosting(dataset->answers.count),
							(uint64_t) dataset->solver->settings.seed};

	for (int32_t i = 0; i < set->rows; poll_at(host, i++))
		row[i] = dataset->attributes->row_of[set->vertex[i]];
	for (int64_t i = 0; i < of_columns.count; i++)
		VECTOR_PUSH(host, problem.inputs, of_columns.items[i]);
	if (job->supply->producer == &edge_trees_producer || dataset->timed_edges != NULL)
		add_edge_inputs(host, job, set, problem.settings.bins, &problem.inputs);
	return booster_create(host, problem);
}

static void
run_own_fits(void *state, int thread)
{
	Fits *self = state;

	for (int64_t s, end; jobs_take(&self->jobs, &s, &end);)
	{
		if (self->booster[s] != NULL)
			booster_run(self->booster[s], (Crew){team_host(self->team, thread), NULL},
						self->score[s]);
	}
}

static void
trees_prepare(const Job *job, Host *scope, Columns columns)
{
	const Dataset *dataset = job->dataset;
	Fits *self = job->state;
	Host *of_bins = scope->open_scope(scope);
	TreeInputs inputs =
		bin_attributes(of_bins, dataset->attributes, usual_boosting(dataset->answers.count).bins);
	int at_once = count_fits_at_once(&job->supply->evidence->plan);

	self->team = job->supply->evidence->team;
	for (int first = 0, end; first < columns.set_count; first = end)
	{
		Host *of_fits = scope->open_scope(scope);

		end = (int) smaller_count(first + at_once, columns.set_count);
		for (int s = first; s < end; s++)
		{
			const TrainingSet *set = &columns.sets[s];

			self->score[s] =
				NEW_ARRAY(scope, float, (int64_t) set->rows *count_boosted(&set->answers));
			self->booster[s] = set->rows > 0 ? pose_fit(of_fits, job, inputs, set) : NULL;
		}
		self->jobs = (Jobs){first, end, 1};
		if (end - first > 1)
			team_run(self->team, run_own_fits, self);
		else if (self->booster[first] != NULL)
			booster_run(self->booster[first], (Crew){scope, self->team}, self->score[first]);
		of_fits->close_scope(of_fits);
	}
	of_bins->close_scope(of_bins);
}

/* What a score would be with no evidence.  Classes compete, so theirs need none taken off. */
static double
usual_score(const TrainingSet *set, int32_t output)
{
	if (set->answers.number != NULL)
		return set->mean[output];
	return set->answers.start != NULL ? log_odds_of_share(set->mean[output], set->answers.count)
									  : 0;
}

static void
trees_run(const Job *job)
{
	const Fits *self = job->state;
	const Answers *answers = &job->dataset->answers;
	int64_t boosted = count_boosted(answers);
	LaneSpace *space = job->space;

	host_clear(space->host, space->x, job->dataset->graph->vertices, sizeof(Lanes));
	for (int lane = 0; lane < job->block.count; lane++)
	{
		const TrainingSet *set = job->block.set[lane];
		const float *score = self->score[job->block.set_number[lane]];
		int64_t own = job->block.output[lane] - (answers->outputs - boosted);
		double usual = usual_score(set, job->block.output[lane]);

		for (int32_t i = 0; own >= 0 && i < set->rows; poll_at(space->host, i++))
			LANE(space->x[set->vertex[i]], lane) = to_lane(score[i * boosted + own] - usual);
	}
	for (int kind = 0; job->supply->producer->kinds[kind].name != NULL; kind++)
		job->deliver(job, kind, space->x, 1);
}

const Producer edge_trees_producer = {
	.kinds = kinds_with_edges,
	.accepts = edge_trees_accepts,
	.run = trees_run,
	.bytes = trees_bytes,
	.create = trees_create,
	.prepare = trees_prepare,
};

const Producer column_trees_producer = {
	.kinds = kinds_of_columns,
	.accepts = column_trees_accepts,
	.run = trees_run,
	.bytes = trees_bytes,
	.create = trees_create,
	.prepare = trees_prepare,
};
