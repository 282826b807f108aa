/*
 * rare_tags.c
 *	  Predict the tags that get no model of their own, all at once.
 *
 * Each word, category and edge is a "voter".  It names the few tags that are commonest in its known
 * rows, and the share of those rows that has each.  A row's candidates are what its voters name, so
 * the work does not grow with the number of tags.  One logistic curve, for all the tags, turns the
 * shares into a probability.
 */
#include "core/tasks/values/rare_tags.h"

#include "core/base/greatest.h"
#include "core/tasks/labels/softmax.h"
#include "core/tasks/values/value_evidence.h"

#define TAGS_PER_VOTER 6
#define CANDIDATES_PER_ROW 5
#define LEAST_GAIN 1e-3

/* The logarithms of a tag's two Votes. */
#define INPUTS 2

typedef struct Voter
{
	int32_t known_rows;
	uint64_t best[TAGS_PER_VOTER]; /* each a count of rows and a tag; see greatest.h */
} Voter;

typedef struct Candidate
{
	int32_t tag;
	double input[INPUTS];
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
			if (self->count[answers->tag[j]]++ == 0)
				VECTOR_PUSH(self->host, self->named, answers->tag[j]);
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
		Terms terms = terms_of(attribute, answers->row[i]);

		for (int64_t j = 0; j < terms.count; poll_after(host, &self->unpolled, 1), j++)
			start[terms.term[j] + 2]++;
	}
	for (int32_t t = 0; t < attribute->terms; poll_at(host, t++))
		start[t + 2] += start[t + 1];

	int32_t *answer = NEW_ARRAY(host, int32_t, start[attribute->terms + 1]);

	for (int32_t i = 0; i < answers->count; poll_at(host, i++))
	{
		Terms terms = terms_of(attribute, answers->row[i]);

		for (int64_t j = 0; j < terms.count; poll_after(host, &self->unpolled, 1), j++)
			answer[start[terms.term[j] + 1]++] = i;
	}
	for (int32_t t = 0; t < attribute->terms; poll_at(host, t++))
		name_tags(self, &voters[t], answer + start[t], start[t + 1] - start[t]);
	host_release(host, answer);
	host_release(host, start);
	return voters;
}

/* A known row, whose answer is not negative, is left out of the counts. */
static void
hear_voter(Voting *self, const Voter *voter, int32_t answer)
{
	for (int i = 0; i < TAGS_PER_VOTER; i++)
	{
		int32_t tag = (int32_t) voter->best[i];
		double rows = (double) (voter->best[i] >> 32);

		if (answer >= 0 && rows > 0)
			rows -= answer_output(self->answers, answer, tag);
		if (rows == 0)
			continue;

		/* As if one more row lacked the tag, so that no share is 1. */
		double share = rows / (voter->known_rows + (answer < 0));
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
find_candidates(Voting *self, int32_t row, int32_t answer, Candidate *candidates)
{
	uint64_t best[CANDIDATES_PER_ROW] = {0};
	int count = 0;

	for (int64_t a = 0; a < self->attributes.list.count; a++)
	{
		Terms terms =
			self->voters[a] != NULL ? terms_of(&self->attributes.list.items[a], row) : (Terms){0};

		for (int64_t j = 0; j < terms.count; j++)
			hear_voter(self, &self->voters[a][terms.term[j]], answer);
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
			candidates[count++] =
				(Candidate){(int32_t) best[i], {log(votes->greatest), log(votes->surprise)}};
	}
	for (; self->named.count > 0; poll_after(self->host, &self->unpolled, 1))
		self->votes[self->named.items[--self->named.count]] = (Votes){0};
	return count;
}

/* As the softmax of two classes, of which the first has no evidence. */
static void
fit_curve(Voting *self, const ValueFolds *folds, double *parameters)
{
	static const WeightPrior priors[INPUTS] = {{0.5, 1}, {0.5, 1}};
	int64_t most = (int64_t) CANDIDATES_PER_ROW * folds->tested;
	double *inputs = NEW_ZEROED(self->host, double, most * 2 * INPUTS);
	int32_t *truth = NEW_ARRAY(self->host, int32_t, most);
	Examples examples = {0, 2, INPUTS, inputs, truth, .priors = priors};
	Candidate candidates[CANDIDATES_PER_ROW];

	for (int32_t e = 0; e < folds->tested; e++)
	{
		int32_t answer = folds->answer[e];
		int count = find_candidates(self, self->answers->row[answer], answer, candidates);

		for (int i = 0; i < count; i++, examples.count++)
		{
			for (int k = 0; k < INPUTS; k++)
				inputs[(INT64_C(2) * examples.count + 1) * INPUTS + k] = candidates[i].input[k];
			truth[examples.count] = answer_output(self->answers, answer, candidates[i].tag) > 0;
		}
	}
	for (int k = 0; k < INPUTS + 2; k++)
		parameters[k] = k < INPUTS ? priors[k].usual : 0;
	softmax_fit(self->host, &examples, LEAST_GAIN, parameters);
}

static double
probability_of(const Candidate *candidate, const double *parameters)
{
	double odds = parameters[INPUTS + 1] - parameters[INPUTS];

	for (int k = 0; k < INPUTS; k++)
		odds += parameters[k] * candidate->input[k];
	return 1 / (1 + exp(-odds));
}

static void
tally_examples(Voting *self, const ValueFolds *folds, const double *parameters, TagTally *tally)
{
	const Answers *answers = self->answers;
	Candidate candidates[CANDIDATES_PER_ROW];

	for (int32_t e = 0; e < folds->tested; e++)
	{
		int32_t answer = folds->answer[e];
		int count = find_candidates(self, answers->row[answer], answer, candidates);
		int64_t missed = answers->start[answer + 1] - answers->start[answer];

		for (int i = 0; i < count; i++)
		{
			bool is_true = answer_output(answers, answer, candidates[i].tag) > 0;

			tag_tally_add(tally, e, probability_of(&candidates[i], parameters), is_true);
			missed -= is_true;
		}
		tally->of_tag.wrong += missed;
	}
}

void
predict_rare_tags(const ValueTask *task, const ValueFolds *folds, Shortlist *list, TagTally *tally)
{
	Host *host = task->host->open_scope(task->host);
	const Answers *answers = task->answers;
	Voting self = {host, answers, add_memberships(host, task->attributes, task->graph->hypergraph),
				   .count = NEW_ZEROED(host, int32_t, answers->outputs),
				   .votes = NEW_ZEROED(host, Votes, answers->outputs)};
	Candidate candidates[CANDIDATES_PER_ROW];
	double parameters[INPUTS + 2];

	self.voters = NEW_ZEROED(host, Voter *, self.attributes.list.count);
	for (int64_t a = 0; a < self.attributes.list.count; a++)
	{
		const Attribute *attribute = &self.attributes.list.items[a];

		if (attribute->kind == ATTRIBUTE_CATEGORY || attribute->kind == ATTRIBUTE_SET)
			self.voters[a] = make_voters(&self, attribute);
	}
	fit_curve(&self, folds, parameters);
	tally_examples(&self, folds, parameters, tally);
	for (int32_t row = 0, next = 0; row < task->attributes->rows; poll_at(host, row++))
	{
		int32_t answer = next < answers->count && answers->row[next] == row ? next++ : -1;
		int count =
			answer < 0 || task->held_out ? find_candidates(&self, row, answer, candidates) : 0;

		for (int i = 0; i < count; i++)
			shortlist_offer(
				list, row, (Ranked){probability_of(&candidates[i], parameters), candidates[i].tag});
	}
	host->close_scope(host);
}
