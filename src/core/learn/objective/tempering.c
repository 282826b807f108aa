/*
 * tempering.c
 *	  Correct a row's probabilities, so that its likeliest class is right as often as it claims.
 *
 * A softmax is fitted to all of a row's classes.  But where several are close, as ordered classes
 * and hundreds of them often are, the best is partly the luckiest, and is right less often than it
 * says.
 */
#include "core/learn/objective/tempering.h"

/* With a cut of a half or more, a class could overtake a likelier one. */
#define GREATEST_CUT 0.48
#define LEAST_CUT (-1)

#define PRIOR_STRENGTH 6
#define FIRST_STEP 0.16
#define LAST_STEP 0.02

typedef struct Claim
{
	Peak peak;
	bool is_right;
} Claim;

static Claim
claim_of(const Tested *tested, int32_t row)
{
	const float *probability = probabilities_of(tested, row);
	int32_t choices = tested->width - (tested->candidates != NULL);
	double squares =
		choices < tested->width ? (tested->outputs - choices) * squared(probability[choices]) : 0;
	int32_t best = 0;

	for (int32_t k = 0; k < choices; k++)
	{
		best = probability[k] > probability[best] ? k : best;
		squares += squared(probability[k]);
	}
	return (Claim){
		{probability[best], squares},
		tested->label[row] ==
			(tested->candidates != NULL ? tested->candidates[row].class_id[best] : best)};
}

/* Rows of one group tell little more than one of them does. */
static double
loss_of(Host *host, Tempering self, const Tested *tested, const Claim *claims)
{
	double loss = 0;

	for (const Claim *claim = claims; claim < claims + tested->count; claim++)
	{
		double chance = tempered(self, claim->peak, claim->peak.best);

		loss -= log(larger(claim->is_right ? chance : 1 - chance, FLT_EPSILON));
	}
	host->poll(host);
	return loss * tested->units / tested->count +
		   PRIOR_STRENGTH * (squared(self.cut[0]) + squared(self.cut[1]));
}

Tempering
tempering_fit(Host *host, const Tested *tested)
{
	Claim *claims = NEW_ARRAY(host, Claim, tested->count);
	Tempering self = {{0, 0}};

	for (int64_t row = 0, work = 0; row < tested->count;
		 row++, poll_after(host, &work, tested->width))
		claims[row] = claim_of(tested, (int32_t) row);

	double least = loss_of(host, self, tested, claims);

	for (double step = FIRST_STEP; step >= LAST_STEP;)
	{
		double before = least;

		for (int move = 0; move < 4; move++)
		{
			Tempering trial = self;

			trial.cut[move / 2] = clamped(self.cut[move / 2] + (move % 2 == 0 ? step : -step),
										  LEAST_CUT, GREATEST_CUT);

			double loss = loss_of(host, trial, tested, claims);

			self = loss < least ? trial : self;
			least = smaller(least, loss);
		}
		step /= least < before ? 1 : 2;
	}
	host_release(host, claims);
	return self;
}

void
temper_tested(Host *host, Tempering self, Tested *tested)
{
	for (int64_t row = 0, work = 0; row < tested->count;
		 row++, poll_after(host, &work, tested->width))
	{
		Peak peak = claim_of(tested, (int32_t) row).peak;
		float *probability = probabilities_of(tested, (int32_t) row);

		for (int32_t k = 0; k < tested->width; k++)
			probability[k] = (float) tempered(self, peak, probability[k]);
	}
}
