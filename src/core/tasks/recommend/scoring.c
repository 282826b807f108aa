/*
 * scoring.c
 *	  Each subject's best items, under given settings.
 *
 * With w[i,j] the weight of j in the regression of item i, a subject's items i give item j
 *
 *	  evidence[j] = sum over i of weight[i] from[i] w[i,j] to[j],
 *	  from[i] = buyers[i]^-rarity / (mass[i] + ridge),
 *	  to[j] = buyers[j]^popularity (mass[j] + ridge).
 *
 * The ratio of the masses turns w[i,j] into about the weight of i in the regression of j.  So only
 * the subjects' own items need to be learned.  Then, with the subject's greatest evidence as 1,
 *
 *	  score[j] = (evidence[j] + habit times[j]) rise[j]^trend + bestsellers share[j].
 */
#include "core/tasks/recommend/scoring.h"

#include "core/solve/batch.h"
#include "core/tasks/recommend/item_weights.h"
#include "core/tasks/recommend/sales.h"

/* An item's parts of the formula.  The last two are 0 unless it is a candidate. */
typedef struct Factors
{
	double from;
	double to;
	double trend;
	double bestseller;
} Factors;

/* What one thread works with. */
typedef struct Desk
{
	Tally tally; /* the subject's own items come first, in the order of "owned" */
	Owned *owned;
	int32_t owned_count;
	Ranked *spare;
	int32_t *place; /* per item: 1 + its position among the offers in hand, or 0 */
	double *gift;	/* per offer: the most that one item has given it */
} Desk;

struct Scorer
{
	Host *host;
	OfferQuery query;
	Team *team;
	Desk *desks; /* per thread */
	bool *is_owned;
	ItemWeights *weights;
	Sales sales;

	RecommendSettings settings;
	bool has_settings;
	Factors *factors;	  /* per item */
	int32_t *bestsellers; /* of the candidates */
	int32_t bestseller_count;

	/* The wave in hand. */
	int32_t k;
	int64_t first;
	Jobs wave;
	Ranked *found; /* k for each subject */
	int32_t *because;
	int32_t *found_count;
};

Scorer *
scorer_create(Host *host, const Purchases *purchases, const OfferQuery *query)
{
	Scorer *self = NEW_ZEROED(host, Scorer, 1);
	int32_t items = purchases->items;
	int32_t k = (int32_t) larger_count(smaller_count(query->k, items), 1);
	int threads = purchases->start[purchases->edges] >= FEWEST_INCIDENCES_FOR_THREADS
					  ? (int) larger_count(query->threads, 1)
					  : 1;

	*self = (Scorer){host, *query, threads > 1 ? team_create(host, threads) : NULL,
					 NEW_ARRAY(host, Desk, threads), .is_owned = NEW_ZEROED(host, bool, items)};
	self->query.k = k;
	self->query.threads = threads;
	self->weights = item_weights_create(host, purchases, self->team, threads);
	self->sales = sales_count(host, purchases);
	self->factors = NEW_ARRAY(host, Factors, items);
	self->bestsellers = NEW_ARRAY(host, int32_t, items);

	int64_t most_owned =
		smaller_count(histories_mark(host, &query->subjects, self->is_owned), items);
	int64_t wave = subjects_per_wave(query->subjects.count, k, threads);

	self->found = NEW_ARRAY(host, Ranked, wave * k);
	self->because = NEW_ARRAY(host, int32_t, wave * k);
	self->found_count = NEW_ARRAY(host, int32_t, wave);
	for (int t = 0; t < threads; t++)
		self->desks[t] = (Desk){
			tally_create(host, self->team != NULL ? team_host(self->team, t) : host, items, k),
			NEW_ARRAY(host, Owned, most_owned),
			.spare = NEW_ARRAY(host, Ranked, most_owned),
			NEW_ZEROED(host, int32_t, items),
			NEW_ARRAY(host, double, k),
		};
	return self;
}

void
scorer_set(Scorer *self, const RecommendSettings *settings)
{
	const double *setting = settings->of;
	const bool *is_candidate = self->query.is_candidate;
	Sales *sales = &self->sales;

	if (!self->has_settings || setting[SETTING_RIDGE] != self->settings.of[SETTING_RIDGE])
		item_weights_learn(self->weights, self->is_owned, setting[SETTING_RIDGE]);
	if (!self->has_settings || setting[SETTING_HALF_LIFE] != self->settings.of[SETTING_HALF_LIFE])
		sales_set_half_life(self->host, sales, setting[SETTING_HALF_LIFE]);
	self->settings = *settings;
	self->has_settings = true;
	for (int32_t v = 0; v < sales->purchases->items; poll_at(self->host, v++))
	{
		double log_buyers = log(larger(sales->buyers[v], 1));
		double penalty = self->weights->mass[v] + setting[SETTING_RIDGE];
		bool is_offered = is_candidate == NULL || is_candidate[v];

		self->factors[v] = (Factors){exp(-setting[SETTING_RARITY] * log_buyers) / penalty,
									 exp(setting[SETTING_POPULARITY] * log_buyers) * penalty,
									 is_offered * pow(sales->rise[v], setting[SETTING_TREND]),
									 is_offered * setting[SETTING_BESTSELLERS] * sales->share[v]};
	}
	self->bestseller_count = 0;
	for (int32_t i = 0; i < sales->sold; poll_at(self->host, i++))
	{
		if (is_candidate == NULL || is_candidate[sales->best[i]])
			self->bestsellers[self->bestseller_count++] = sales->best[i];
	}
}

/* What one of the subject's items gives to each of its neighbours: "amount" times its weight. */
typedef struct Gifts
{
	int32_t count;
	const Step *step;
	const float *weight;
	double amount;
} Gifts;

static inline Gifts
gifts_of(const Scorer *self, const Owned *owned)
{
	const Steps *steps = &self->weights->steps;
	const StepList *list = &steps->list[owned->item];

	return (Gifts){atomic_load_explicit(&list->count, memory_order_relaxed),
				   steps->step + list->first, self->weights->weight + list->first,
				   owned->weight * self->factors[owned->item].from};
}

static inline void
prefetch_gifts(Gifts gifts)
{
	const int32_t steps_per_line = 64 / sizeof(Step);

	for (int32_t c = 0; c < gifts.count; c += steps_per_line)
	{
		PREFETCH(&gifts.step[c]);
		PREFETCH(&gifts.weight[c]);
	}
}

/* Returns the greatest evidence. */
static double
gather_evidence(const Scorer *self, Desk *desk)
{
	Tally tally = desk->tally;
	double greatest = DBL_MIN;

	for (int32_t i = 0; i < desk->owned_count; poll_at(tally.host, i++))
	{
		PREFETCH(&self->weights->steps.list[desk->owned[i].item]);
		tally_add(&tally, desk->owned[i].item, 0);
	}
	for (int32_t i = 0; i < desk->owned_count; i++)
	{
		Gifts gifts = gifts_of(self, &desk->owned[i]);

		if (i + 1 < desk->owned_count)
			prefetch_gifts(gifts_of(self, &desk->owned[i + 1]));
		for (int32_t c = 0; c < gifts.count; c++)
			tally_add(&tally, gifts.step[c].to, gifts.amount * gifts.weight[c]);
		poll_after(tally.host, &desk->tally.unpolled, 1 + gifts.count);
	}
	for (int32_t i = 0; i < tally.count; poll_at(tally.host, i++))
	{
		if (i + PREFETCH_DISTANCE < tally.count)
			PREFETCH(&self->factors[tally.reached[i + PREFETCH_DISTANCE].vertex]);
		tally.reached[i].amount *= self->factors[tally.reached[i].vertex].to;
		greatest = larger(greatest, tally.reached[i].amount);
	}
	desk->tally.count = tally.count;
	return greatest;
}

/* Of the items with no evidence, only the first k bestsellers can be among the best k. */
static void
add_bestsellers(const Scorer *self, Desk *desk, int32_t barred)
{
	Tally *tally = &desk->tally;

	for (int32_t i = 0, added = 0; i < self->bestseller_count && added < self->k; i++)
	{
		tally_add(tally, self->bestsellers[i], 0);
		added += tally->place[self->bestsellers[i]] > barred;
		poll_after(tally->host, &tally->unpolled, 1);
	}
}

static double
habit_of(const Scorer *self, const Desk *desk, int32_t position)
{
	return position < desk->owned_count
			   ? self->settings.of[SETTING_HABIT] * desk->owned[position].times
			   : 0;
}

/* The gifts to an item are compared before its own factor, which they all share. */
static void
explain(const Scorer *self, Desk *desk, double unit, Offers offers, int32_t *because)
{
	Tally *tally = &desk->tally;

	for (int32_t r = 0; r < offers.count; poll_at(tally->host, r++))
	{
		int32_t v = offers.item[r].index;
		double habit = habit_of(self, desk, tally->place[v] - 1);

		desk->place[v] = r + 1;
		desk->gift[r] = habit * unit / self->factors[v].to;
		because[r] = habit > 0 ? v : NO_ITEM;
	}
	for (int32_t i = 0; i < desk->owned_count; i++)
	{
		Gifts gifts = gifts_of(self, &desk->owned[i]);

		for (int32_t c = 0; c < gifts.count; c++)
		{
			int32_t r = desk->place[gifts.step[c].to] - 1;

			if (r >= 0 && gifts.amount * gifts.weight[c] > desk->gift[r])
			{
				desk->gift[r] = gifts.amount * gifts.weight[c];
				because[r] = desk->owned[i].item;
			}
		}
		poll_after(tally->host, &tally->unpolled, 1 + gifts.count);
	}
	for (int32_t r = 0; r < offers.count; poll_at(tally->host, r++))
		desk->place[offers.item[r].index] = 0;
}

static void
score_subject(const Scorer *self, Desk *desk, int32_t subject)
{
	Tally *tally = &desk->tally;
	int64_t slot = subject - self->first;
	Ranked *found = self->found + slot * self->k;

	desk->owned_count = history_read(tally->host, &self->query.subjects, subject,
									 self->settings.of[SETTING_RECENCY], desk->owned, desk->spare);

	int32_t barred = self->query.repeats ? 0 : desk->owned_count;
	double unit = gather_evidence(self, desk);
	double per_unit = 1 / unit;

	add_bestsellers(self, desk, barred);
	for (int32_t i = barred; i < tally->count; poll_at(tally->host, i++))
	{
		Reached *at = &tally->reached[i];
		const Factors *factors = &self->factors[at->vertex];

		at->amount = (at->amount * per_unit + habit_of(self, desk, i)) * factors->trend +
					 factors->bestseller;
	}

	int32_t count = tally_best(tally, barred, NULL, self->k, found);

	while (count > 0 && tally_at(tally, found[count - 1].index)->amount == 0)
		poll_at(tally->host, count--);
	if (self->query.explains)
		explain(self, desk, unit, (Offers){count, .item = found}, self->because + slot * self->k);
	self->found_count[slot] = count;
	tally_clear(tally);
}

static void
score_own_subjects(void *state, int t)
{
	Scorer *self = state;
	Desk desk = self->desks[t];

	for (int64_t s, end; jobs_take(&self->wave, &s, &end);)
	{
		for (; s < end; s++)
			score_subject(self, &desk, (int32_t) s);
	}
}

void
scorer_offer(Scorer *self, int32_t first, int32_t end, int32_t k)
{
	const OfferQuery *query = &self->query;
	int64_t wave = subjects_per_wave(query->subjects.count, query->k, query->threads);

	self->k = (int32_t) smaller_count(k, query->k);
	for (self->first = first; self->first < end; self->first = self->wave.end)
	{
		self->wave = wave_from(self->first, wave, end);
		team_run(self->team, score_own_subjects, self);
		self->host->report(self->host, &(SolveProgress){.finished = self->wave.end - self->first});
		for (int64_t i = 0; i < self->wave.end - self->first; poll_at(self->host, i++))
			query->visit(query->state, (int32_t) (self->first + i),
						 (Offers){self->found_count[i], self->found + i * self->k,
								  query->explains ? self->because + i * self->k : NULL});
	}
}

void
recommend(Host *host, const Purchases *purchases, const OfferQuery *query,
		  const RecommendSettings *settings)
{
	Host *scope = host->open_scope(host);
	Scorer *self = scorer_create(scope, purchases, query);

	scorer_set(self, settings);
	scorer_offer(self, 0, query->subjects.count, query->k);
	scope->close_scope(scope);
}
