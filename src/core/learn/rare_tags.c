/*
 * rare_tags.c
 *	  Predict the tags that get no place in the blend, all at once.
 *
 * The blend takes a pass over all the rows for each tag, so only the commonest go there.
 *
 * Each word, category and edge is a "voter".  It names the few tags that are commonest in its known
 * rows, and the share of those rows that has each.  A row's candidates are what its voters name, so
 * the work does not grow with the number of tags.  One logistic curve, for all the tags, turns the
 * shares into a probability.
 */
#include "core/learn/rare_tags.h"

#include <string.h>

#include "core/base/greatest.h"
#include "core/learn/objective/softmax.h"

/* The commonest few tags are blended, and so are more if each has enough known rows. */
#define FEWEST_BLENDED 8
#define MOST_BLENDED 32
#define FEWEST_ROWS_TO_BLEND 5

#define TAGS_PER_VOTER 6
#define CANDIDATES_PER_ROW 5

typedef struct Voter
{
	int32_t known_rows;
	uint64_t best[TAGS_PER_VOTER]; /* each a count of rows and a tag; see greatest.h */
} Voter;

typedef struct Candidate
{
	int32_t tag;
	float input[RARE_TAG_INPUTS];
} Candidate;

typedef struct Votes
{
	double greatest;
	double surprise; /* minus the logarithm of the chance that every voter is wrong */
} Votes;

typedef struct Voting
{
	Host *host;
	const Answers *answers;
	const TrainingSet *set; /* says which of those vote */
	Attributes attributes;
	Voter **voters; /* by attribute, then term; NULL for a number or a vector */
	int64_t unpolled;

	/* For the voter or the row in hand. */
	VECTOR(int32_t) named;
	int32_t *count; /* per tag */
	Votes *votes;	/* per tag */
} Voting;

typedef struct Terms
{
	const int32_t *term;
	int64_t count;
} Terms;

/* The tags to blend, in order. */
static int32_t *
choose_blended(Host *host, const Answers *answers, int32_t list_length, int32_t *count)
{
	Ranked *commonest = NEW_ARRAY(host, Ranked, answers->outputs);
	int32_t *chosen = NEW_ARRAY(host, int32_t, answers->outputs);

	rank_values(host, commonest, answers_means(host, answers), answers->outputs);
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
set_rare_tags_apart(Dataset *dataset, int32_t list_length, RareTags *rare)
{
	Host *host = dataset->host;
	Answers all = dataset->answers;
	int32_t count;
	const int32_t *tag_of = choose_blended(host, &all, list_length, &count);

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

static inline Terms
terms_of(const Attribute *attribute, int32_t row)
{
	if (attribute->kind == ATTRIBUTE_CATEGORY)
		return (Terms){attribute->term + row, attribute->term[row] > TERM_RARE};
	return (Terms){attribute->term + attribute->start[row],
				   attribute->start[row + 1] - attribute->start[row]};
}

static void
name_tags(Voting *self, Voter *voter, const int32_t *answer, int64_t count)
{
	const Answers *answers = self->answers;

	for (int64_t i = 0; i < count; i++)
	{
		for (int64_t j = answers->start[answer[i]]; j < answers->start[answer[i] + 1]; j++)
		{
			if (self->count[answers->label[j]]++ == 0)
				VECTOR_PUSH(self->host, self->named, answers->label[j]);
		}
		poll_after(self->host, &self->unpolled,
				   1 + answers->start[answer[i] + 1] - answers->start[answer[i]]);
	}
	voter->known_rows = (int32_t) count;
	for (; self->named.count > 0; poll_after(self->host, &self->unpolled, 1))
	{
		int32_t tag = self->named.items[--self->named.count];

		greatest_offer(voter->best, TAGS_PER_VOTER, (uint64_t) self->count[tag] << 32 | tag, NULL);
		self->count[tag] = 0;
	}
}

static Voter *
make_voters(Voting *self, const Attribute *attribute)
{
	Host *host = self->host;
	const Answers *answers = self->answers;
	Voter *voters = NEW_ZEROED(host, Voter, attribute->terms);
	int64_t *start = NEW_ZEROED(host, int64_t, (int64_t) attribute->terms + 2);

	for (int32_t i = 0; i < answers->count; poll_at(host, i++))
	{
		Terms terms = set_has(self->set, i) ? terms_of(attribute, answers->row[i]) : (Terms){0};

		for (int64_t j = 0; j < terms.count; poll_after(host, &self->unpolled, 1), j++)
			start[terms.term[j] + 2]++;
	}
	for (int32_t t = 0; t < attribute->terms; poll_at(host, t++))
		start[t + 2] += start[t + 1];

	int32_t *answer = NEW_ARRAY(host, int32_t, start[attribute->terms + 1]);

	for (int32_t i = 0; i < answers->count; poll_at(host, i++))
	{
		Terms terms = set_has(self->set, i) ? terms_of(attribute, answers->row[i]) : (Terms){0};

		for (int64_t j = 0; j < terms.count; poll_after(host, &self->unpolled, 1), j++)
			answer[start[terms.term[j] + 1]++] = i;
	}
	for (int32_t t = 0; t < attribute->terms; poll_at(host, t++))
		name_tags(self, &voters[t], answer + start[t], start[t + 1] - start[t]);
	host_release(host, answer);
	host_release(host, start);
	return voters;
}

static Voting
voting_create(Host *host, const Dataset *dataset, const RareTags *rare, const TrainingSet *set)
{
	Voting self = {host, &rare->answers, .set = set};

	self.attributes = attributes_with_edges(host, dataset->attributes, dataset->graph->hypergraph);
	self.count = NEW_ZEROED(host, int32_t, rare->answers.outputs);
	self.votes = NEW_ZEROED(host, Votes, rare->answers.outputs);
	self.voters = NEW_ZEROED(host, Voter *, self.attributes.list.count);
	for (int64_t a = 0; a < self.attributes.list.count; a++)
	{
		const Attribute *attribute = &self.attributes.list.items[a];

		if (attribute->kind == ATTRIBUTE_CATEGORY || attribute->kind == ATTRIBUTE_SET)
			self.voters[a] = make_voters(&self, attribute);
	}
	return self;
}

static void
hear_voter(Voting *self, const Voter *voter)
{
	for (int i = 0; i < TAGS_PER_VOTER; i++)
	{
		int32_t tag = (int32_t) voter->best[i];
		double rows = (double) (voter->best[i] >> 32);

		if (rows == 0)
			continue;

		/* As if one more row lacked the tag, so that no share is 1. */
		double share = rows / (voter->known_rows + 1);
		Votes *votes = &self->votes[tag];

		if (votes->greatest == 0)
			VECTOR_PUSH(self->host, self->named, tag);
		votes->greatest = larger(votes->greatest, share);
		votes->surprise -= log1p(-share);
	}
	poll_after(self->host, &self->unpolled, TAGS_PER_VOTER);
}

/* Returns how many there are. */
static int
find_candidates(Voting *self, int32_t vertex, Candidate *candidates)
{
	int32_t row = self->attributes.row_of[vertex];
	uint64_t best[CANDIDATES_PER_ROW] = {0};
	int count = 0;

	for (int64_t a = 0; a < self->attributes.list.count; a++)
	{
		Terms terms =
			self->voters[a] != NULL ? terms_of(&self->attributes.list.items[a], row) : (Terms){0};

		for (int64_t j = 0; j < terms.count; j++)
			hear_voter(self, &self->voters[a][terms.term[j]]);
	}
	for (int64_t i = 0; i < self->named.count; poll_at(self->host, i++))
	{
		int32_t tag = self->named.items[i];
		double rank = 1 + smaller(self->votes[tag].surprise * 0x1p24, INT32_MAX);

		greatest_offer(best, CANDIDATES_PER_ROW, (uint64_t) rank << 32 | tag, NULL);
	}
	for (int i = 0; i < CANDIDATES_PER_ROW; i++)
	{
		const Votes *votes = &self->votes[(int32_t) best[i]];

		if (best[i] > 0)
			candidates[count++] = (Candidate){
				(int32_t) best[i], {(float) log(votes->greatest), (float) log(votes->surprise)}};
	}
	for (; self->named.count > 0; poll_after(self->host, &self->unpolled, 1))
		self->votes[self->named.items[--self->named.count]] = (Votes){0};
	return count;
}

static double
probability_of(const RareTags *rare, const float *input)
{
	double odds = rare->intercept;

	for (int k = 0; k < RARE_TAG_INPUTS; k++)
		odds += rare->weight[k] * input[k];
	return 1 / (1 + exp(-odds));
}

void
rare_tags_fit(RareTags *rare, const Dataset *dataset, Tally *tallies, int kinds)
{
	static const WeightPrior priors[RARE_TAG_INPUTS] = {{0.5, 1, false}, {0.5, 1, false}};
	Host *scope = dataset->host->open_scope(dataset->host);
	const Answers *answers = &rare->answers;
	Split split =
		split_begin(scope, dataset, blend_test_size(dataset, tag_objective.enough_tested));
	int64_t most = (int64_t) CANDIDATES_PER_ROW * tallies->tested;
	float *inputs = NEW_ARRAY(scope, float, most *RARE_TAG_INPUTS);
	int32_t *truth = NEW_ARRAY(scope, int32_t, most);
	int32_t *example_of = NEW_ARRAY(scope, int32_t, most);
	SoftmaxProblem problem = {.kinds = RARE_TAG_INPUTS, inputs, truth, .priors = priors};
	Candidate candidates[CANDIDATES_PER_ROW];
	TrainingSet set;
	int64_t true_tags = 0;

	for (int32_t example = 0; example < tallies->tested && split_next(scope, &split, &set);)
	{
		Host *own = scope->open_scope(scope);
		Voting self = voting_create(own, dataset_for_set(own, dataset, &set), rare, &set);

		for (int32_t row = 0; row < set.rows; row++, example++)
		{
			int count = find_candidates(&self, set.vertex[row], candidates);

			true_tags += answers->start[set.truth[row] + 1] - answers->start[set.truth[row]];
			for (int i = 0; i < count; i++, problem.count++)
			{
				memcpy(inputs + (int64_t) problem.count * RARE_TAG_INPUTS, candidates[i].input,
					   sizeof(candidates[i].input));
				truth[problem.count] =
					answer_output(answers, set.truth[row], candidates[i].tag) > 0;
				example_of[problem.count] = example;
			}
		}
		own->close_scope(own);
	}
	rare->intercept = logistic_fit(scope, problem, rare->weight);
	for (int way = 0; way < kinds + OTHER_WAYS; way++)
		tallies[way].wrong += true_tags;
	for (int64_t i = 0; i < problem.count; i++)
	{
		tallies[kinds].wrong -= truth[i];
		tally_tag(&tallies[kinds], example_of[i],
				  probability_of(rare, inputs + i * RARE_TAG_INPUTS), truth[i]);
	}
	scope->close_scope(scope);
}

void
rare_tags_offer(const RareTags *rare, SetGroup *group, Shortlist *list)
{
	Candidate candidates[CANDIDATES_PER_ROW];

	for (const TrainingSet *set = group->sets; set < group->sets + group->count; set++)
	{
		Host *scope = group->scope->open_scope(group->scope);
		Voting self = voting_create(scope, group->dataset, rare, set);

		for (int32_t i = 0; i < set->rows; poll_at(group->scope, i++))
		{
			int count = find_candidates(&self, set->vertex[i], candidates);

			for (int c = 0; c < count; c++)
				shortlist_offer(
					list, self.attributes.row_of[set->vertex[i]],
					(Ranked){probability_of(rare, candidates[c].input), candidates[c].tag});
		}
		scope->close_scope(scope);
	}
}
