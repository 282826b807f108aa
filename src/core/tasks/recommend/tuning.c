/*
 * tuning.c
 *	  Choose the settings that best find hidden purchases, and test them on others.
 *
 * Each setting has a ladder of values, and in turn climbs it for as long as that helps.  The edges
 * that judge the climb would flatter its result, so a third is set aside for the test.
 */
#include "core/tasks/recommend/tuning.h"

#include "core/tasks/recommend/hidden.h"

/* Trials go by so many offers whatever k is, so that the settings do not depend on k. */
#define TRIAL_OFFERS 20
#define MOST_ROUNDS 2

/* The standard errors that a gain must exceed: to move a setting, and to count as clear. */
#define ERRORS_TO_MOVE 0.5
#define ERRORS_TO_BE_SURE 2

/* With this weight, all else is lost in the rounding of a score. */
#define BESTSELLERS_ALONE 1e30

#define MOST_RUNGS 8

static const struct
{
	int rungs;
	int first;
	double value[MOST_RUNGS];
} ladders[SETTING_COUNT] = {
	[SETTING_TREND] = {5, 2, {0, 0.25, 0.5, 1, 1.5}},
	[SETTING_HALF_LIFE] = {5, 2, {0.005, 0.015, 0.05, 0.15, 0.5}},
	[SETTING_RECENCY] = {6, 1, {0, 0.25, 0.5, 1, 1.5, 2.5}},
	[SETTING_HABIT] = {6, 3, {0, 0.1, 0.3, 1, 3, 10}},
	[SETTING_RARITY] = {6, 2, {-0.25, 0, 0.25, 0.5, 0.75, 1}},
	[SETTING_POPULARITY] = {8, 3, {-0.5, -0.3, -0.15, 0, 0.15, 0.3, 0.5, 0.75}},
	[SETTING_BESTSELLERS] = {6, 0, {0.001, 0.1, 0.3, 1, 3, 10}},
	[SETTING_RIDGE] = {5, 2, {10, 40, 160, 640, 2560}},
};

/* Some settings, with what they scored on each edge that judges the climb. */
typedef struct Trial
{
	RecommendSettings settings;
	int rung[SETTING_COUNT];
	double *merit;
} Trial;

typedef struct Tuning
{
	Host *host;
	Hidden hidden;
	Scorer *scorer;
	int32_t judges; /* the first so many edges; the others are for the test */
	bool is_free[SETTING_COUNT];
	int32_t k;

	/* Per edge, for its latest offers. */
	double *recall; /* of the best k */
	double *ndcg;
	double *merit; /* the sum of the two, for the best TRIAL_OFFERS */

	Trial next; /* for climb_by() */
} Tuning;

bool
setting_applies(RecommendSetting setting, const Purchases *purchases, bool repeats)
{
	if (setting == SETTING_TREND || setting == SETTING_HALF_LIFE || setting == SETTING_RECENCY)
		return purchases->latest > 0;
	return setting != SETTING_HABIT || repeats;
}

static bool
is_wanted(const Purchases *wanted, int32_t edge, int32_t item)
{
	const Purchase *row = wanted->row + wanted->start[edge];

	for (int64_t count = purchases_count(wanted, edge); count > 1; count -= count / 2)
		row += row[count / 2].item <= item ? count / 2 : 0;
	return row->item == item;
}

typedef struct Quality
{
	double recall;
	double ndcg;
} Quality;

static Quality
quality_of(const Tuning *self, int32_t edge, Offers offers, int32_t k)
{
	int64_t wanted = purchases_count(&self->hidden.wanted, edge);
	double hits = 0;
	double gain = 0;
	double best_gain = 0;

	for (int32_t r = 0; r < smaller_count(offers.count, k); poll_at(self->host, r++))
	{
		if (!is_wanted(&self->hidden.wanted, edge, offers.item[r].index))
			continue;
		hits++;
		gain += 1 / log2(r + 2.0);
	}
	for (int32_t r = 0; r < smaller_count(wanted, k); r++)
		best_gain += 1 / log2(r + 2.0);
	return (Quality){hits / (double) wanted, gain / best_gain};
}

static void
judge_offers(void *state, int32_t edge, Offers offers)
{
	Tuning *self = state;
	Quality in_trial = quality_of(self, edge, offers, TRIAL_OFFERS);
	Quality asked = edge < self->judges ? in_trial : quality_of(self, edge, offers, self->k);

	self->merit[edge] = in_trial.recall + in_trial.ndcg;
	self->recall[edge] = asked.recall;
	self->ndcg[edge] = asked.ndcg;
}

/* The mean of the values, less the others if there are any. */
static Measure
measure(const double *value, const double *less, int32_t count)
{
	double mean = 0;
	double squares = 0;

	for (int32_t i = 0; i < count; i++)
		mean += (value[i] - (less != NULL ? less[i] : 0)) / count;
	for (int32_t i = 0; i < count; i++)
		squares += squared(value[i] - (less != NULL ? less[i] : 0) - mean);
	return (Measure){mean, .standard_error = sqrt(squares / (count - 1) / count)};
}

static bool
is_clearly_above(const double *value, const double *other, int32_t count, double errors)
{
	Measure gain = measure(value, other, count);

	return gain.mean > errors * gain.standard_error;
}

static void
run_trial(Tuning *self, Trial *trial)
{
	scorer_set(self->scorer, &trial->settings);
	scorer_offer(self->scorer, 0, self->judges, TRIAL_OFFERS);
	host_copy(self->host, trial->merit, self->merit, self->judges, sizeof(double));
}

/* Make "to" the same as "from" but for some steps on a ladder.  Returns false past its end. */
static bool
step_from(const Tuning *self, const Trial *from, RecommendSetting setting, int steps, Trial *to)
{
	int rung = from->rung[setting] + steps;
	double *merit = to->merit;

	if (!self->is_free[setting] || rung < 0 || rung >= ladders[setting].rungs)
		return false;
	*to = *from;
	to->merit = merit;
	to->rung[setting] = rung;
	to->settings.of[setting] = ladders[setting].value[rung];
	return true;
}

static bool
swap_if_better(const Tuning *self, Trial *best, Trial *other)
{
	Trial former = *best;

	if (!is_clearly_above(other->merit, best->merit, self->judges, ERRORS_TO_MOVE))
		return false;
	*best = *other;
	*other = former;
	return true;
}

/* Returns whether the setting moved. */
static bool
climb_by(Tuning *self, Trial *best, RecommendSetting setting, int steps)
{
	int began_at = best->rung[setting];

	while (step_from(self, best, setting, steps, &self->next))
	{
		run_trial(self, &self->next);
		if (!swap_if_better(self, best, &self->next))
			break;
	}
	return best->rung[setting] != began_at;
}

static void
climb_all_but_ridge(Tuning *self, Trial *best)
{
	const int count = SETTING_RIDGE;

	/* Where histories say little, bestsellers win, but small steps that way may gain nothing. */
	climb_by(self, best, SETTING_BESTSELLERS, ladders[SETTING_BESTSELLERS].rungs - 1);

	/* A setting that has not moved since its last turn, nor seen another move, is settled. */
	for (int turn = 0, settled = 0; turn < MOST_ROUNDS * count && settled < count; turn++)
	{
		if (climb_by(self, best, turn % count, 1) || climb_by(self, best, turn % count, -1))
			settled = 0;
		settled++;
	}
}

static RecommendTest
measure_on_test_edges(Tuning *self, const RecommendSettings *settings)
{
	int32_t first = self->judges;
	int32_t count = self->hidden.known.edges - first;

	scorer_set(self->scorer, settings);
	scorer_offer(self->scorer, first, first + count, (int32_t) larger_count(self->k, TRIAL_OFFERS));
	return (RecommendTest){count, measure(self->recall + first, NULL, count),
						   .ndcg = measure(self->ndcg + first, NULL, count)};
}

/* A list of one or two has too few hits to tell a gain from chance, so the merit decides that. */
static RecommendTest
test_settings(Tuning *self, const RecommendSettings *settings)
{
	const double *merit = self->merit + self->judges;
	RecommendSettings bestsellers = *settings;

	bestsellers.of[SETTING_BESTSELLERS] = BESTSELLERS_ALONE;

	RecommendTest baseline = measure_on_test_edges(self, &bestsellers);
	double *baseline_merit = NEW_ARRAY(self->host, double, baseline.tested);

	host_copy(self->host, baseline_merit, merit, baseline.tested, sizeof(double));

	RecommendTest test = measure_on_test_edges(self, settings);

	test.recall.baseline = baseline.recall.mean;
	test.ndcg.baseline = baseline.ndcg.mean;
	test.beats_bestsellers =
		test.ndcg.mean > test.ndcg.baseline &&
		is_clearly_above(merit, baseline_merit, test.tested, ERRORS_TO_BE_SURE);
	return test;
}

/*
 * A larger ridge favours a subject's popular items, so rarity may follow it.  Each new best is
 * tested while its regressions are at hand.  Returns whether the first step clearly hurt.
 */
static bool
climb_ridge(Tuning *self, Trial *best, int direction, RecommendTest *test)
{
	Trial other = {.merit = NEW_ARRAY(self->host, double, self->judges)};

	for (bool is_first = true; step_from(self, best, SETTING_RIDGE, direction, &other);
		 is_first = false)
	{
		run_trial(self, &other);
		climb_by(self, &other, SETTING_RARITY, direction);
		if (!swap_if_better(self, best, &other))
			return is_first &&
				   is_clearly_above(best->merit, other.merit, self->judges, ERRORS_TO_BE_SURE);
		*test = test_settings(self, &best->settings);
	}
	return false;
}

/* Each ridge needs new regressions, so it comes last, and goes down only if going up does harm. */
static RecommendTest
climb_and_test(Tuning *self, Trial *best)
{
	run_trial(self, best);
	climb_all_but_ridge(self, best);

	RecommendTest test = test_settings(self, &best->settings);

	if (climb_ridge(self, best, 1, &test))
		climb_ridge(self, best, -1, &test);
	return test;
}

static RecommendTest
tune_on_hidden(Tuning *self, const OfferQuery *query, Trial *best)
{
	Host *host = self->host;
	int32_t edges = self->hidden.known.edges;
	OfferQuery trials = {{edges, .purchases = &self->hidden.known},
						 (int32_t) larger_count(query->k, TRIAL_OFFERS),
						 query->repeats,
						 .threads = query->threads,
						 judge_offers,
						 self};

	self->scorer = scorer_create(host, &self->hidden.training, &trials);
	self->judges = edges - edges / 3;
	self->k = query->k;
	self->merit = NEW_ARRAY(host, double, edges);
	self->recall = NEW_ARRAY(host, double, edges);
	self->ndcg = NEW_ARRAY(host, double, edges);
	self->next.merit = NEW_ARRAY(host, double, self->judges);
	best->merit = NEW_ARRAY(host, double, self->judges);
	return climb_and_test(self, best);
}

bool
tune_recommendations(Host *host, const Purchases *purchases, const OfferQuery *query,
					 RecommendSettings *settings, RecommendTest *test)
{
	Tuning self = {host->open_scope(host), .scorer = NULL};
	Trial best = {.settings = *settings};
	bool any_is_free = false;

	for (int s = 0; s < SETTING_COUNT; s++)
	{
		self.is_free[s] = isnan(settings->of[s]) && setting_applies(s, purchases, query->repeats);
		any_is_free |= self.is_free[s];
		best.rung[s] = ladders[s].first;
		if (isnan(settings->of[s]))
			best.settings.of[s] = ladders[s].value[ladders[s].first];
	}
	*test = (RecommendTest){0};
	if (any_is_free)
		self.hidden = hide_purchases(self.host, purchases, query->repeats);
	if (self.hidden.known.edges >= FEWEST_TESTED_EDGES)
		*test = tune_on_hidden(&self, query, &best);
	*settings = best.settings;
	self.host->close_scope(self.host);
	return any_is_free;
}
