/*
 * rare_tags.c
 *	  Predict the tags that get no place in the blend, all at once.
 *
 * The blend takes a pass over all the rows for each tag, so only the commonest go there.
 *
 * Of the others, a row's candidates are the few that its words, categories and edges vote for most,
 * so the work does not grow with the number of tags.  One logistic curve, for all the tags, turns
 * those votes and a regression among the candidates into a probability.
 */
#include "core/learn/rare_tags.h"

#include "core/learn/attributes/relevance.h"
#include "core/learn/candidates/candidate_ridge.h"
#include "core/learn/candidates/term_votes.h"
#include "core/learn/objective/softmax.h"

/* The commonest few tags are blended, and so are more if each has enough known rows. */
#define FEWEST_BLENDED 8
#define MOST_BLENDED 32
#define FEWEST_ROWS_TO_BLEND 5

#define PENALTY 1

/* A regression's score counts by its logarithm, from about this size on. */
#define SMALL_SCORE 0.1f

/* What one training set says of the rare tags. */
typedef struct Suggestions
{
	const int32_t *row_of;
	const Votes *votes; /* per row */
	Lanes *score;		/* per vertex, for each of its row's votes */
} Suggestions;

/* The tags to blend, in order. */
static int32_t *
choose_blended(Host *host, const Answers *answers, int32_t list_length, int32_t wanted,
			   int32_t *count)
{
	Ranked *commonest = NEW_ARRAY(host, Ranked, answers->outputs);
	int32_t *chosen = NEW_ARRAY(host, int32_t, answers->outputs);
	double *share = answers_means(host, answers);

	if (wanted != NO_CLASS)
		share[wanted] = 2;
	rank_values(host, commonest, share, answers->outputs);
	for (*count = 0; *count < answers->outputs; poll_at(host, (*count)++))
	{
		bool is_rare = round(commonest[*count].value * answers->count) < FEWEST_ROWS_TO_BLEND;

		if (*count >= larger_count(list_length, is_rare ? FEWEST_BLENDED : MOST_BLENDED))
			break;
		chosen[*count] = commonest[*count].index;
	}
	sort_integers(host, chosen, *count);
	host_release(host, commonest);
	return chosen;
}

/* The answers with each tag renumbered, and without those whose new number is negative. */
static Answers
select_tags(Host *host, const Answers *answers, const int32_t *new_number, int32_t outputs)
{
	Answers selected = *answers;
	int64_t *start = NEW_ZEROED(host, int64_t, (int64_t) answers->count + 1);
	int32_t *tag = NEW_ARRAY(host, int32_t, answers->start[answers->count]);
	int64_t kept = 0;

	for (int32_t i = 0; i < answers->count; poll_at(host, i++))
	{
		for (int64_t j = answers->start[i]; j < answers->start[i + 1]; poll_at(host, j++))
		{
			tag[kept] = new_number[answers->label[j]];
			kept += tag[kept] >= 0;
		}
		start[i + 1] = kept;
	}
	selected.outputs = outputs;
	selected.start = start;
	selected.label = tag;
	return selected;
}

const int32_t *
set_rare_tags_apart(Dataset *dataset, int32_t list_length, int32_t wanted, RareTags *rare)
{
	Host *host = dataset->host;
	Answers all = dataset->answers;
	int32_t count;
	const int32_t *tag_of = choose_blended(host, &all, list_length, wanted, &count);

	if (count == all.outputs)
		return tag_of;

	int32_t *number = NEW_ARRAY(host, int32_t, all.outputs);

	for (int32_t tag = 0, next = 0; tag < all.outputs; poll_at(host, tag++))
		number[tag] = next < count && tag_of[next] == tag ? next++ : -1;
	dataset->answers = select_tags(host, &all, number, count);
	for (int32_t tag = 0; tag < all.outputs; poll_at(host, tag++))
		number[tag] = number[tag] < 0 ? tag : -1;
	rare->answers = select_tags(host, &all, number, all.outputs);
	host_release(host, number);
	return tag_of;
}

/* Only the close candidates are real. */
static Candidates
candidates_by_votes(Host *host, const Attributes *attributes, const Votes *votes, int32_t tags)
{
	Candidates self = {attributes->vertices, tags, NEW_ARRAY(host, ClassList, attributes->vertices),
					   .close = NEW_ZEROED(host, uint8_t, attributes->vertices)};

	for (int32_t row = 0; row < attributes->rows; poll_at(host, row++))
		self.close[attributes->vertex_of[row]] =
			(uint8_t) list_voted_classes(&votes[row], &self.of[attributes->vertex_of[row]]);
	return self;
}

static Suggestions
suggest(Host *host, const Dataset *dataset, const RareTags *rare, const TrainingSet *set)
{
	Attributes attributes =
		attributes_with_edges(host, dataset->attributes, dataset->graph->hypergraph);
	Answers answers =
		set->has != NULL ? answers_filter(host, &rare->answers, set->has) : rare->answers;
	const double *weight = find_weights(host, &attributes, &answers);
	Suggestions self = {attributes.row_of, votes_of_terms(host, &attributes, weight, &answers),
						NEW_ARRAY(host, Lanes, attributes.vertices)};
	Candidates candidates = candidates_by_votes(host, &attributes, self.votes, answers.outputs);
	CandidateProblem problem = {&candidates, candidate_regions(host, &candidates, true), &answers,
								PENALTY, weight};

	candidate_ridge_run(host, candidate_ridge_create(host, &attributes), &problem, self.score);
	return self;
}

/* Write the inputs of the curve, and return the tag, or NO_CLASS past the vertex's last. */
static int32_t
read_suggestion(const Suggestions *self, int32_t vertex, int lane, float *input)
{
	const Votes *votes = &self->votes[self->row_of[vertex]];

	if (lane == CANDIDATES || votes->amount[lane] == 0)
		return NO_CLASS;

	float score = LANE(self->score[vertex], lane);

	input[0] = logf(votes->amount[lane]);
	input[1] = copysignf(log1pf(fabsf(score) / SMALL_SCORE), score);
	return votes->class_id[lane];
}

static double
probability_of(const RareTags *rare, const float *input)
{
	double odds = rare->intercept;

	for (int k = 0; k < RARE_TAG_INPUTS; k++)
		odds += rare->weight[k] * input[k];
	return 1 / (1 + exp(-odds));
}

static inline int32_t
count_tags(const Answers *answers, int32_t i)
{
	return (int32_t) (answers->start[i + 1] - answers->start[i]);
}

void
rare_tags_fit(RareTags *rare, const Dataset *dataset, Tally *tallies, int kinds)
{
	static const WeightPrior priors[RARE_TAG_INPUTS] = {{0.5, 1, false}, {1, 1, false}};
	Host *scope = dataset->host->open_scope(dataset->host);
	const Answers *answers = &rare->answers;
	Split split =
		split_begin(scope, dataset, blend_test_size(dataset, tag_objective.enough_tested));
	int64_t most = (int64_t) CANDIDATES * tallies->tested;
	float *inputs = NEW_ARRAY(scope, float, most *RARE_TAG_INPUTS);
	int32_t *truth = NEW_ARRAY(scope, int32_t, most);
	int32_t *example_of = NEW_ARRAY(scope, int32_t, most);
	SoftmaxProblem problem = {.kinds = RARE_TAG_INPUTS, inputs, truth, .priors = priors};
	TrainingSet set;

	for (int32_t example = 0; example < tallies->tested && split_next(scope, &split, &set);)
	{
		Host *own = scope->open_scope(scope);
		Suggestions self = suggest(own, dataset_for_set(own, dataset, &set), rare, &set);

		for (int32_t row = 0; row < set.rows; row++, example++)
		{
			for (int way = 0; way < kinds + OTHER_WAYS; way++)
				tallies[way].verdicts[example].true_tags += count_tags(answers, set.truth[row]);
			for (int32_t lane = 0, tag;
				 (tag = read_suggestion(&self, set.vertex[row], lane,
										inputs + (int64_t) problem.count * RARE_TAG_INPUTS)) !=
				 NO_CLASS;
				 lane++, problem.count++)
			{
				truth[problem.count] = answer_output(answers, set.truth[row], tag) > 0;
				example_of[problem.count] = example;
			}
		}
		own->close_scope(own);
	}
	rare->intercept = logistic_fit(scope, problem, rare->weight, NULL, NULL);
	for (int64_t i = 0; i < problem.count; i++)
		verdict_add(&tallies[kinds].verdicts[example_of[i]],
					probability_of(rare, inputs + i * RARE_TAG_INPUTS), truth[i]);
	scope->close_scope(scope);
}

void
rare_tags_offer(const RareTags *rare, SetGroup *group, const Results *results)
{
	float input[RARE_TAG_INPUTS];

	for (const TrainingSet *set = group->sets; set < group->sets + group->count; set++)
	{
		Host *scope = group->scope->open_scope(group->scope);
		Suggestions self = suggest(scope, group->dataset, rare, set);

		for (int32_t i = 0; i < set->rows; poll_at(group->scope, i++))
		{
			int32_t row = self.row_of[set->vertex[i]];
			TagVerdict *verdict = tested_place(results, row) >= 0
									  ? &results->tested->verdicts[results->place[row]]
									  : NULL;

			if (verdict != NULL)
				verdict->true_tags += count_tags(&rare->answers, set->truth[i]);
			for (int32_t lane = 0, tag;
				 (tag = read_suggestion(&self, set->vertex[i], lane, input)) != NO_CLASS; lane++)
			{
				if (results->only_output == NO_CLASS)
					shortlist_offer(results->list, row, (Ranked){probability_of(rare, input), tag});
				if (verdict != NULL)
					verdict_add(verdict, probability_of(rare, input),
								answer_output(&rare->answers, set->truth[i], tag) > 0);
			}
		}
		scope->close_scope(scope);
	}
}
