/*
 * edge_trial.c
 *	  Is it worth making edges for a large table?
 *
 * Finding every row's nearest takes longer than all the rest, and trees often leave those nothing
 * to add.  The nearest of a few tested rows show whether that is so.
 */
#include "core/learn/edge_trial.h"

#include "core/base/team.h"
#include "core/tasks/neighbors/nearest.h"
#include "core/learn/attributes/alike.h"
#include "core/learn/attributes/relevance.h"
#include "core/learn/trees/bins.h"

/*
 * With fewer rows edges are quickly made, and with fewer answers the unknown rows have much to add.
 */
#define FEWEST_ROWS 100000
#define FEWEST_ANSWERS 10000

#define TRIED_ROWS 1000
#define ROWS_PER_JOB 125

/*
 * Edges must be beyond chance by so many standard errors, and explain this share of the squared
 * errors.
 */
#define LEAST_SIGNIFICANCE 2
#define LEAST_EXPLAINED 0.01

/* Edges that explain this share leave the trees too little to be worth their time again. */
#define OUTCLASSING_SHARE 0.5

typedef struct Search
{
	Team *team;
	Jobs jobs;
	SimdLevel simd;
	const Features *features;
	const int32_t *rows;
	const bool *is_peer;
	Neighbor *near;
} Search;

/* Many classes have candidates, which are found along edges. */
bool
may_do_without_edges(const Dataset *dataset)
{
	return dataset->attributes->rows >= FEWEST_ROWS && dataset->answers.count >= FEWEST_ANSWERS &&
		   dataset->answers.outputs <= MOST_CLASSES_TO_SCORE &&
		   count_tree_inputs(dataset->attributes) > 0;
}

static void
search_own_rows(void *state, int thread)
{
	Search *self = state;
	Host *host = team_host(self->team, thread);

	for (int64_t first, end; jobs_take(&self->jobs, &first, &end);)
	{
		Neighbor *near =
			find_nearest_of(host, self->features, self->rows + first, (int32_t) (end - first),
							self->is_peer, ALIKE_ROWS, self->simd);

		host_copy(host, self->near + first * ALIKE_ROWS, near, (end - first) * ALIKE_ROWS,
				  sizeof(Neighbor));
		host_release(host, near);
	}
}

/* Each tried row's nearest among the set's, as positions in its answers. */
static const Neighbor *
find_alike_answers(Host *host, const Dataset *dataset, const TrainingSet *set, int32_t count)
{
	const Attributes *attributes = dataset->attributes;
	const Features *features =
		attributes_to_features(host, attributes, find_weights(host, attributes, &set->answers));
	int32_t *rows = NEW_ARRAY(host, int32_t, count);
	int32_t *answer_of = NEW_ARRAY(host, int32_t, attributes->rows);
	bool *is_peer = NEW_ZEROED(host, bool, attributes->rows);

	for (int32_t i = 0; i < set->answers.count; poll_at(host, i++))
	{
		answer_of[set->answers.row[i]] = i;
		is_peer[set->answers.row[i]] = true;
	}
	for (int32_t i = 0; i < count; i++)
		rows[i] = attributes->row_of[set->vertex[sampled(i, count, set->rows)]];

	int threads =
		(int) clamped(dataset->solver->settings.threads, 1, (double) TRIED_ROWS / ROWS_PER_JOB);
	Neighbor *near = NEW_ARRAY(host, Neighbor, (int64_t) count * ALIKE_ROWS);
	Search search = {team_create_within_room(host, &threads, INT64_C(16) * attributes->rows),
					 {0, count, ROWS_PER_JOB},
					 dataset->solver->settings.simd,
					 features,
					 rows,
					 is_peer,
					 near};

	team_run(search.team, search_own_rows, &search);
	for (int32_t i = 0; i < count * ALIKE_ROWS; i++)
		near[i].row = answer_of[near[i].row];
	return near;
}

static double
predicted_output(const Answers *answers, const Tested *tested, int32_t example, int32_t output)
{
	if (answers->number == NULL)
		return probabilities_of(tested, example)[output];
	return answers->scale->unit > 0
			   ? (tested->estimates[example].value - answers->scale->mean) / answers->scale->unit
			   : 0;
}

/*
 * Regress the errors on how far the alike rows' mean is from the prediction.  Chance counts as 0.
 */
static double
share_explained(Host *host, const Dataset *dataset, const Tested *tested, const TrainingSet *set)
{
	int32_t count = (int32_t) smaller_count(set->rows, TRIED_ROWS);
	const Neighbor *near = find_alike_answers(host, dataset, set, count);
	double products = 0;
	double squared_products = 0;
	double squared_hints = 0;
	double squared_errors = 0;

	for (int32_t i = 0; i < count; i++, near += ALIKE_ROWS)
	{
		int32_t example = sampled(i, count, set->rows);
		double product = 0;

		for (int32_t k = 0; k < dataset->answers.outputs; k++)
		{
			double predicted = predicted_output(&dataset->answers, tested, example, k);
			double error = answer_output(&dataset->answers, set->truth[example], k) - predicted;
			double hint = -predicted;

			for (int j = 0; j < ALIKE_ROWS; j++)
				hint += answer_output(&set->answers, near[j].row, k) / ALIKE_ROWS;
			product += hint * error;
			squared_hints += squared(hint);
			squared_errors += squared(error);
		}
		products += product;
		squared_products += squared(product);
	}
	return products > LEAST_SIGNIFICANCE * sqrt(squared_products)
			   ? squared(products) / (squared_hints * squared_errors)
			   : 0;
}

EdgeWorth
judge_edges(const Dataset *dataset, const Tested *tested, TestSize size)
{
	Host *scope = dataset->host->open_scope(dataset->host);
	Split split = split_begin(scope, dataset, size);
	TrainingSet first; /* its rows are the first that were tested */
	bool can_try =
		tested->count > 0 && split_next(scope, &split, &first) && first.answers.count >= ALIKE_ROWS;
	double share = can_try ? share_explained(scope, dataset, tested, &first) : LEAST_EXPLAINED;

	scope->close_scope(scope);
	return share >= OUTCLASSING_SHARE ? EDGES_OUTCLASS_TREES
		   : share >= LEAST_EXPLAINED ? EDGES_HELP
									  : EDGES_ADD_NOTHING;
}
