/*
 * edge_inputs.c
 *	  What the answers in a row's edges say, as inputs for trees.
 */
#include "core/learn/evidence/common/edge_inputs.h"

#include "core/base/sort.h"
#include "core/learn/evidence/common/earlier.h"

/* A pass sums the answers of so many outputs, and in its last lane counts them. */
#define OUTPUTS_PER_PASS (NARROW_LANES - 1)
#define COUNT_LANE OUTPUTS_PER_PASS
#define MOST_PASSES 2

/* The members of a row's edges, and then those of theirs. */
#define HOPS 2

typedef struct Pass
{
	const Job *job;
	const TrainingSet *set;
	int outputs;
	int32_t output[OUTPUTS_PER_PASS];
	float *found; /* by hop, then lane, then row */
} Pass;

static int32_t
count_outputs(const Answers *answers)
{
	return answers_are_classes(answers) && answers->outputs == 2
			   ? 1
			   : (int32_t) smaller_count(answers->outputs,
										 (int64_t) MOST_PASSES * OUTPUTS_PER_PASS);
}

/* Edges that are made from the columns tell a tree little that it cannot see there. */
static int
count_hops(const Dataset *dataset)
{
	if (dataset->timed_edges != NULL)
		return 1;
	return has_only_columns(dataset) || dataset->edges_are_made ? 0 : HOPS;
}

int
count_edge_inputs(const Dataset *dataset)
{
	return count_hops(dataset) * (count_outputs(&dataset->answers) + 1);
}

int64_t
edge_inputs_estimate_bytes(const Dataset *dataset)
{
	return (int64_t) sizeof(float) * (NARROW_LANES * count_hops(dataset) + 1) *
			   dataset->attributes->rows +
		   (dataset->timed_edges != NULL ? earlier_scratch_bytes(dataset) : 0);
}

static Lanes
lanes_of_answer(const Pass *pass, const Answers *answers, int32_t i)
{
	Lanes y = zero_lanes;

	for (int lane = 0; lane < pass->outputs; lane++)
		LANE(y, lane) = to_lane(answer_output(answers, i, pass->output[lane]) -
								pass->set->mean[pass->output[lane]]);
	LANE(y, COUNT_LANE) = 1;
	return y;
}

static inline float *
found_at(const Pass *pass, int hop, int lane)
{
	return pass->found +
		   ((int64_t) hop * NARROW_LANES + lane) * pass->job->dataset->attributes->rows;
}

/* Keep a row's means, and how much they rest on. */
static inline void
keep_means(const Pass *pass, int hop, int32_t row, Lanes sums, float amount_factor)
{
	float amount = LANE(sums, COUNT_LANE);

	for (int lane = 0; lane < pass->outputs; lane++)
		found_at(pass, hop, lane)[row] = amount > 0 ? LANE(sums, lane) / amount : NAN;
	found_at(pass, hop, COUNT_LANE)[row] = amount * amount_factor;
}

static void
sum_in_time(Host *scope, const Pass *pass)
{
	const Dataset *dataset = pass->job->dataset;
	LaneSpace *space = pass->job->space;

	for (int32_t i = 0; i < dataset->answers.count; poll_at(scope, i++))
	{
		space->value[i] =
			set_has(pass->set, i) ? lanes_of_answer(pass, &dataset->answers, i) : zero_lanes;
		space->spare[i] = lanes_of(set_has(pass->set, i));
	}
	sum_earlier_answers(scope, dataset, earlier_scratch_create(scope, dataset), space->value,
						space->spare, space->pairs);
	for (int32_t row = 0; row < dataset->attributes->rows; poll_at(scope, row++))
		keep_means(pass, 0, row, space->pairs[dataset->attributes->vertex_of[row]].sum, 1);
}

/*
 * Each answer's row hears from the other folds of the set.  Were it only left out itself, a tree
 * could read its answer off the difference from its neighbours.  Other rows hear from all, first.
 */
static void
sum_out_of_fold(Host *scope, const Pass *pass)
{
	const Dataset *dataset = pass->job->dataset;
	const Answers *answers = &pass->set->answers;
	const int32_t *fold_of = deal_folds(scope, answers, FOLDS, dataset->solver->settings.seed);
	LanePair *pairs = pass->job->space->pairs;

	for (int32_t fold = NO_FOLD; fold < FOLDS; fold++)
	{
		host_clear(scope, pairs, dataset->graph->vertices, sizeof(LanePair));
		for (int32_t i = 0; i < answers->count; poll_at(scope, i++))
			pairs[answers->vertex[i]].sum =
				fold_of[i] != fold ? lanes_of_answer(pass, answers, i) : zero_lanes;
		for (int hop = 0; hop < HOPS; hop++)
		{
			for (int32_t v = 0; v < dataset->graph->vertices; poll_at(scope, v++))
				pairs[v] = (LanePair){pairs[v].sum, zero_lanes};
			pass->job->space->kernel->add_edge_sums(scope, &dataset->graph->strips, 1, EDGE_MEAN,
													pairs);
			for (int32_t row = 0; fold == NO_FOLD && row < dataset->attributes->rows;
				 poll_at(scope, row++))
				keep_means(pass, hop, row, pairs[dataset->attributes->vertex_of[row]].sum,
						   1 - 1.0f / FOLDS);
			for (int32_t i = 0; i < answers->count; poll_at(scope, i++))
			{
				if (fold_of[i] == fold)
					keep_means(pass, hop, answers->row[i], pairs[answers->vertex[i]].sum, 1);
			}
		}
	}
}

void
add_edge_inputs(Host *host, const Job *job, const TrainingSet *set, int most_bins,
				TreeInputs *inputs)
{
	const Dataset *dataset = job->dataset;
	int32_t rows = dataset->attributes->rows;
	int hops = count_hops(dataset);

	for (int32_t first = 0; hops > 0 && first < count_outputs(&set->answers);
		 first += OUTPUTS_PER_PASS)
	{
		Host *scope = host->open_scope(host);
		Ranked *commonest = NEW_ARRAY(scope, Ranked, set->answers.outputs);
		Pass pass = {job, set,
					 (int) smaller_count(count_outputs(&set->answers) - first, OUTPUTS_PER_PASS),
					 .found = NEW_ARRAY(scope, float, (int64_t) hops *NARROW_LANES *rows)};

		rank_values(scope, commonest, set->mean, set->answers.outputs);
		for (int lane = 0; lane < pass.outputs; lane++)
			pass.output[lane] = commonest[first + lane].index;
		(dataset->timed_edges != NULL ? sum_in_time : sum_out_of_fold)(scope, &pass);
		for (int hop = 0; hop < hops; hop++)
		{
			for (int lane = 0; lane < NARROW_LANES; lane++)
			{
				if (lane < pass.outputs || (lane == COUNT_LANE && first == 0))
					bin_numbers(host, inputs,
								(NumberColumn){rows, found_at(&pass, hop, lane), 1, INFINITY},
								(RowList){set->answers.count, .row = set->answers.row}, most_bins);
			}
		}
		scope->close_scope(scope);
	}
}
