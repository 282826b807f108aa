/*
 * relevance.c
 *	  Weigh each attribute by how much it says of the answers, so that useless ones do no harm.
 *
 * An attribute's relevance is the share of the outputs' variance that its terms explain one by one,
 * less what they would explain by chance.  For a category that is the usual analysis of variance.
 * Few answers measure it badly, and then the weights stay nearly equal.
 */
#include "core/learn/attributes/relevance.h"

#include "core/base/sort.h"
#include "core/learn/attributes/products.h"

#define SAMPLED_ANSWERS 20000
#define MOST_OUTPUTS 64

/* In standard deviations. */
#define LUCK 1.5

/* Each relevance gains this over the number of answers, which is about its error. */
#define DOUBT 6.0

/* And this share of the best, since a column may matter only together with others. */
#define LEAST_SHARE 0.01

typedef struct Sample
{
	Host *host;
	RowList rows;
	int blocks;
	Lanes *outputs;	 /* by block, then row; less their means */
	Lanes *ones;	 /* per row */
	double freedom;	 /* about how many of the outputs vary independently */
	double variance; /* summed over the outputs */
	int64_t unpolled;
} Sample;

/* Of many outputs, the commonest stand for all. */
static Sample
draw_sample(Host *host, const Answers *answers)
{
	Answers sample = answers_sample(host, answers, SAMPLED_ANSWERS, false);
	int32_t count = sample.count;
	int outputs = (int) smaller_count(answers->outputs, MOST_OUTPUTS);
	Ranked *commonest = NEW_ARRAY(host, Ranked, answers->outputs);
	Sample self = {
		host, {count, .row = sample.row}, .blocks = (outputs + LANE_COUNT - 1) / LANE_COUNT};

	rank_values(host, commonest, answers_means(host, answers), answers->outputs);
	self.freedom = larger(outputs - 1, 1);
	self.outputs = NEW_ZEROED(host, Lanes, (int64_t) self.blocks * count);
	self.ones = NEW_ZEROED(host, Lanes, count);
	for (int32_t i = 0; i < count; i++)
		LANE(self.ones[i], 0) = 1;
	for (int k = 0; k < outputs; k++)
	{
		Lanes *block = self.outputs + (int64_t) (k / LANE_COUNT) * count;
		double sum = 0;

		for (int32_t i = 0; i < count; i++)
			sum += LANE(block[i], k % LANE_COUNT) =
				to_lane(answer_output(&sample, i, commonest[k].index));
		for (int32_t i = 0; i < count; i++)
			self.variance +=
				squared(LANE(block[i], k % LANE_COUNT) -= (float) (sum / count)) / count;
		host->poll(host);
	}
	return self;
}

static Lanes *
sum_by_term(Sample *self, Host *scope, const Attribute *attribute, bool square,
			const Lanes *per_row)
{
	Lanes *sums = NEW_ZEROED(scope, Lanes, attribute->terms);

	add_transposed_product(scope, attribute, self->rows, square, per_row, sums, &self->unpolled);
	return sums;
}

static double
find_relevance(Sample *self, const Attribute *attribute)
{
	Host *scope = self->host->open_scope(self->host);
	const Lanes *total = sum_by_term(self, scope, attribute, false, self->ones);
	const Lanes *squares = sum_by_term(self, scope, attribute, true, self->ones);

	/* Neighbouring knots share rows, and this keeps a row from counting more than once. */
	const Lanes *size = attribute->kind == ATTRIBUTE_NUMBER ? total : squares;
	double explained = 0;
	double by_chance = 0;

	for (int block = 0; block < self->blocks; block++)
	{
		Lanes *sums = sum_by_term(self, scope, attribute, false,
								  self->outputs + (int64_t) block * self->rows.count);

		for (int32_t t = 0; t < attribute->terms; poll_at(scope, t++))
			explained += lanes_total(lanes_times(sums[t], sums[t])) /
						 larger(LANE(size[t], 0), SMALLEST_LANE);
		host_release(scope, sums);
	}
	for (int32_t t = 0; t < attribute->terms; poll_at(scope, t++))
		by_chance += (LANE(squares[t], 0) - squared(LANE(total[t], 0)) / self->rows.count) /
					 larger(LANE(size[t], 0), SMALLEST_LANE);
	scope->close_scope(scope);

	/* With many categories, what chance explains varies widely, as chi-squared does. */
	if (attribute->kind == ATTRIBUTE_CATEGORY)
		by_chance += LUCK * sqrt(2 * larger(by_chance, 0) / self->freedom);
	return clamped(
		(explained / larger(self->variance, SMALLEST_LANE) - by_chance) / self->rows.count, 0, 1);
}

double *
find_weights(Host *host, const Attributes *attributes, const Answers *answers)
{
	const Attribute *list = attributes->list.items;
	double *weight = NEW_ZEROED(host, double, attributes->list.count);
	Host *scope = host->open_scope(host);
	Sample sample = draw_sample(scope, answers);
	double best = 0;
	double total = 0;

	for (int64_t a = 0; a < attributes->list.count; a++)
	{
		if (list[a].own_weight == 0 && sample.rows.count > 0 && attributes->list.count > 1)
			weight[a] = find_relevance(&sample, &list[a]);
		best = larger(best, weight[a]);
	}
	for (int64_t a = 0; a < attributes->list.count; a++)
	{
		weight[a] += LEAST_SHARE * best + DOUBT / larger(sample.rows.count, 1);
		total += list[a].own_weight > 0 ? 0 : weight[a];
	}
	for (int64_t a = 0; a < attributes->list.count; a++)
		weight[a] = list[a].own_weight > 0 ? list[a].own_weight : weight[a] / total;
	scope->close_scope(scope);
	return weight;
}
