/*
 * candidate_ridge.c
 *	  Ridge regression of each class or tag on attributes, among the rows where it is a candidate.
 *
 * The other rows have no terms that suggest it, and would say little.  The problem is that of
 * ridge.c, with no intercept and the identity for P.  We descend on its dual, which has an unknown
 * per row, since that takes no pass over all the terms for each class.
 */
#include "core/learn/candidates/candidate_ridge.h"

#include "core/base/random.h"
#include "core/learn/attributes/products.h"

/* Stop when an epoch's squared steps are this share of the first one's. */
#define SETTLED_SHARE 0.01
#define MOST_EPOCHS 10

typedef struct Example
{
	int32_t row;
	float y;
	float alpha;
} Example;

struct CandidateRidge
{
	Host *host;
	const Attributes *attributes;
	const CandidateProblem *problem;
	int64_t unpolled;
	float *coefficient; /* per term, attribute after attribute; all 0 between classes */

	/* Per row. */
	int32_t *answer_of;
	Example *examples;
};

CandidateRidge *
candidate_ridge_create(Host *host, const Attributes *attributes)
{
	CandidateRidge *self = NEW_ZEROED(host, CandidateRidge, 1);

	self->attributes = attributes;
	self->coefficient = NEW_ZEROED(host, float, count_terms(attributes));
	self->answer_of = NEW_ARRAY(host, int32_t, attributes->rows);
	self->examples = NEW_ARRAY(host, Example, attributes->rows);
	return self;
}

int64_t
candidate_ridge_estimate_bytes(const Attributes *attributes)
{
	return 4 * count_terms(attributes) + (int64_t) (4 + sizeof(Example)) * attributes->rows;
}

/* A row's score.  Adds its weighted length, squared, to *squares. */
static inline float
score_row(CandidateRidge *self, int32_t row, float *squares)
{
	const float *coefficient = self->coefficient;
	float score = 0;

	for (int64_t a = 0; a < self->attributes->list.count; a++)
	{
		RowTerms terms;
		float own = 0;

		read_row_terms(&self->attributes->list.items[a], row, &terms);
		for (int64_t j = 0; j < terms.count; j++)
		{
			score += terms.value[j] * coefficient[term_at(&terms, j)];
			own += terms.value[j] * terms.value[j];
		}
		*squares += (float) self->problem->weight[a] * own;
		coefficient += self->attributes->list.items[a].terms;
		poll_after(self->host, &self->unpolled, terms.count + 1);
	}
	return score;
}

/* Multiply the coefficients of a row's terms by "keep", and add a multiple of the row. */
static inline void
move_along_row(CandidateRidge *self, int32_t row, float keep, float step)
{
	float *coefficient = self->coefficient;

	for (int64_t a = 0; a < self->attributes->list.count; a++)
	{
		float factor = step * (float) self->problem->weight[a];
		RowTerms terms;

		read_row_terms(&self->attributes->list.items[a], row, &terms);
		for (int64_t j = 0; j < terms.count; j++)
		{
			float *own = &coefficient[term_at(&terms, j)];

			*own = keep * *own + factor * terms.value[j];
		}
		coefficient += self->attributes->list.items[a].terms;
		poll_after(self->host, &self->unpolled, terms.count + 1);
	}
}

/* Returns the sum of the squared steps. */
static double
run_epoch(CandidateRidge *self, Random *random, int32_t count)
{
	float penalty = (float) self->problem->penalty;
	double motion = 0;

	for (int32_t i = 0; i < count; i++)
	{
		Example *drawn = &self->examples[i + random_below(random, count - i)];
		Example own = *drawn;
		float curvature = penalty;
		float error = own.y - score_row(self, own.row, &curvature) - penalty * own.alpha;
		float step = to_lane(error / curvature);

		move_along_row(self, own.row, 1, step);
		own.alpha += step;
		motion += squared(step);
		*drawn = self->examples[i];
		self->examples[i] = own;
	}
	return motion;
}

static void
regress_class(CandidateRidge *self, int32_t class_id, Lanes *score)
{
	const CandidateProblem *problem = self->problem;
	const int32_t *first = problem->regions.vertex + problem->regions.start[class_id];
	const int32_t *end = problem->regions.vertex + problem->regions.start[class_id + 1];
	const int32_t *row_of = self->attributes->row_of;
	Random random = {(uint64_t) class_id};
	int32_t count = 0;

	for (const int32_t *v = first; v < end; poll_after(self->host, &self->unpolled, 1), v++)
	{
		int32_t i = row_of[*v] >= 0 ? self->answer_of[row_of[*v]] : -1;

		if (i >= 0)
			self->examples[count++] =
				(Example){row_of[*v], .y = (float) answer_output(problem->answers, i, class_id)};
	}

	double enough = SETTLED_SHARE * run_epoch(self, &random, count);

	for (int epochs = 1; epochs < MOST_EPOCHS && run_epoch(self, &random, count) > enough;)
		epochs++;
	for (const int32_t *v = first; v < end; poll_after(self->host, &self->unpolled, 1), v++)
	{
		if (row_of[*v] >= 0)
			LANE(score[*v], lane_of_class(&problem->candidates->of[*v], class_id)) =
				to_lane(score_row(self, row_of[*v], &(float){0}));
	}
	for (int32_t i = 0; i < count; i++)
		move_along_row(self, self->examples[i].row, 0, 0);
}

void
candidate_ridge_run(Host *host, CandidateRidge *self, const CandidateProblem *problem, Lanes *score)
{
	const Answers *answers = problem->answers;

	self->host = host;
	self->problem = problem;
	for (int32_t row = 0; row < self->attributes->rows; poll_at(host, row++))
		self->answer_of[row] = answers->row != NULL ? -1 : row;
	for (int32_t i = 0; answers->row != NULL && i < answers->count; poll_at(host, i++))
		self->answer_of[answers->row[i]] = i;
	host_clear(host, score, problem->candidates->vertices, sizeof(Lanes));
	for (int32_t k = 0; k < problem->candidates->classes; poll_at(host, k++))
		regress_class(self, k, score);
}
