/*
 * term_votes.c
 *	  The classes or tags that the terms of each row suggest.
 *
 * Each word, category and knot names the few that are commonest in its known rows, with the share
 * of those rows that has each.
 */
#include "core/learn/candidates/term_votes.h"

#include "core/learn/attributes/products.h"

/* A share is counted as if so many more rows had the term, and none of the classes. */
#define IMAGINED_ROWS 2

/* The answers that have term t are from answer[start[t]] up to answer[start[t + 1]]. */
typedef struct Holders
{
	int64_t *start;
	int32_t *answer;
} Holders;

static Holders
find_holders(Host *host, const Attribute *attribute, const Answers *answers)
{
	Holders self = {.start = NEW_ZEROED(host, int64_t, (int64_t) attribute->terms + 2)};
	RowTerms terms;
	int64_t work = 0;

	for (int32_t i = 0; i < answers->count; poll_after(host, &work, terms.count + 1), i++)
	{
		read_row_terms(attribute, answers->row[i], &terms);
		for (int64_t j = 0; j < terms.count; j++)
			self.start[term_at(&terms, j) + 2]++;
	}
	for (int32_t t = 0; t < attribute->terms; poll_at(host, t++))
		self.start[t + 2] += self.start[t + 1];
	self.answer = NEW_ARRAY(host, int32_t, self.start[attribute->terms + 1]);
	for (int32_t i = 0; i < answers->count; poll_after(host, &work, terms.count + 1), i++)
	{
		read_row_terms(attribute, answers->row[i], &terms);
		for (int64_t j = 0; j < terms.count; j++)
			self.answer[self.start[term_at(&terms, j) + 1]++] = i;
	}
	return self;
}

/* Per term. */
static Votes *
count_shares(Host *host, Ballot *ballot, const Attribute *attribute, const Answers *answers)
{
	Votes *of_term = NEW_ALIGNED(host, Votes, attribute->terms);
	Holders holders = find_holders(host, attribute, answers);
	int64_t work = 0;

	for (int32_t t = 0; t < attribute->terms; poll_at(host, t++))
	{
		for (int64_t h = holders.start[t]; h < holders.start[t + 1]; h++)
		{
			int32_t i = holders.answer[h];

			for (int64_t j = answer_start(answers, i); j < answer_start(answers, i + 1); j++)
				ballot_add(ballot, answers->label[j], 1);
			poll_after(host, &work, 1 + answer_start(answers, i + 1) - answer_start(answers, i));
		}
		of_term[t] = ballot_take(host, ballot);
		votes_scale(&of_term[t],
					1 / (float) (holders.start[t + 1] - holders.start[t] + IMAGINED_ROWS));
	}
	host_release(host, holders.answer);
	host_release(host, holders.start);
	return of_term;
}

Votes *
votes_of_terms(Host *host, const Attributes *attributes, const double *weight,
			   const Answers *answers)
{
	Votes *of_row = NEW_ALIGNED(host, Votes, attributes->rows);
	Host *scope = host->open_scope(host);
	const Attribute *list = attributes->list.items;
	Votes **of_term = NEW_ZEROED(scope, Votes *, attributes->list.count);
	Ballot ballot = ballot_create(scope, answers->outputs);
	int64_t work = 0;

	for (int64_t a = 0; a < attributes->list.count; a++)
	{
		if (list[a].kind != ATTRIBUTE_VECTOR)
			of_term[a] = count_shares(scope, &ballot, &list[a], answers);
	}
	for (int32_t row = 0; row < attributes->rows; poll_at(scope, row++))
	{
		for (int64_t a = 0; a < attributes->list.count; a++)
		{
			RowTerms terms;

			read_row_terms(&list[a], row, &terms);
			for (int64_t j = 0; of_term[a] != NULL && j < terms.count; j++)
				ballot_add_votes(&ballot, &of_term[a][term_at(&terms, j)],
								 to_lane(weight[a] * fabsf(terms.value[j])));
			poll_after(scope, &work, CANDIDATES * terms.count);
		}
		of_row[row] = ballot_take(scope, &ballot);
	}
	scope->close_scope(scope);
	return of_row;
}

int64_t
term_votes_estimate_bytes(const Dataset *dataset)
{
	const Attributes *attributes = dataset->attributes;
	int64_t bytes = (int64_t) sizeof(Votes) * attributes->rows +
					(int64_t) BALLOT_BYTES_PER_CLASS * dataset->answers.outputs;
	int64_t most_cells = INT64_C(2) * attributes->rows;

	for (int64_t a = 0; a < attributes->list.count; a++)
	{
		const Attribute *attribute = &attributes->list.items[a];

		bytes += (int64_t) (sizeof(Votes) + sizeof(int64_t)) * (attribute->terms + 2);
		if (attribute->kind == ATTRIBUTE_SET)
			most_cells = larger_count(most_cells, attribute->start[attributes->rows]);
	}
	return bytes + 4 * most_cells;
}
