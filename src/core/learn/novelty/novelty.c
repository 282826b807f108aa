/*
 * novelty.c
 *	  Notice how the rows to predict differ from the known ones, and hold rows out in the same way.
 *
 * Held-out rows should stand to the other known rows as the rows to predict stand to all of them.
 * If those come later, the latest are held out.  If they lack the peers that known rows have, be
 * those rows of the same customer or near copies, then peers are held out together.
 */
#include "core/learn/novelty/novelty.h"

#include <string.h>

#include "core/base/random.h"
#include "core/base/sort.h"
#include "core/learn/novelty/peers.h"
#include "core/learn/split.h"

/* A test by time takes only half of the known rows. */
#define FEWEST_KNOWN (2 * FEWEST_TO_FIT)
#define FEWEST_UNKNOWN 5
#define SAMPLED_ROWS 2000

/* Rows lie beyond the known if most pass nearly all of those, and half pass all but a few. */
#define MOST_ROWS 0.8
#define NEARLY_ALL 0.9
#define ALL_BUT_FEW 0.98

/* A test looks as far ahead as the rows to predict lie, within these shares of the known rows. */
#define LEAST_LATEST_SHARE 0.1
#define MOST_LATEST_SHARE 0.4

/* But of few rows it takes more, so that there are enough to fit to. */
#define FEWEST_LATEST 30
#define MOST_SHARE_OF_FEW 0.6

/* No test can be made of fewer groups, or with a larger one. */
#define FEWEST_GROUPS 3
#define LARGEST_GROUP 0.5

/*
 * Of keys that do equally well, take the one with nearest to so many groups: a region holds its
 * customers whole.
 */
#define BEST_GROUP_COUNT 20
#define COST_OF_COUNT 0.01

/*
 * A key is plainer than twins, and so is preferred unless they leave a gap that is this much
 * larger.
 */
#define TWINS_MARGIN 0.1

typedef struct Survey
{
	Host *scope;
	Dataset *dataset;
	const SolverSettings *settings;
	Standings standings;
	Novelty found;
	Grouping best;
} Survey;

/* An even sample of the known or else the unknown rows' numbers, times a sign.  Greatest first. */
static int32_t
sample_numbers(const Survey *self, const Attribute *number, bool are_known, int sign,
			   Ranked *sample)
{
	int32_t known = self->dataset->answers.count;
	int32_t all = are_known ? known : self->standings.rows - known;
	int32_t wanted = (int32_t) smaller_count(all, SAMPLED_ROWS);
	int32_t count = 0;

	for (int32_t row = 0, seen = 0; count < wanted; poll_at(self->scope, row++))
	{
		if ((self->standings.of[row] != STANDS_UNKNOWN) != are_known ||
			seen++ != sampled(count, wanted, all))
			continue;
		sample[count++] = (Ranked){number->value[row] < (float) number->knots.count
									   ? (float) sign * number->value[row]
									   : -INFINITY,
								   row};
	}
	sort_ranked(self->scope, sample, count);
	return count;
}

/*
 * The share of the unknown rows that pass all but a few of the known, or 0 if they do not lie
 * beyond.
 */
static double
share_beyond(const Survey *self, const Attribute *number, int sign)
{
	Ranked *known = NEW_ARRAY(self->scope, Ranked, INT64_C(2) * SAMPLED_ROWS);
	Ranked *unknown = known + SAMPLED_ROWS;
	int32_t knowns = sample_numbers(self, number, true, sign, known);
	int32_t unknowns = sample_numbers(self, number, false, sign, unknown);
	int32_t beyond = 0;

	while (beyond < unknowns &&
		   unknown[beyond].value > known[(int32_t) (knowns * (1 - ALL_BUT_FEW))].value)
		beyond++;

	/* Labels may have stopped in the middle of the last known day.  A flag has no earlier ones. */
	double late = known[(int32_t) (knowns * (1 - NEARLY_ALL))].value;
	double early = known[(int32_t) (knowns * MOST_ROWS)].value;
	bool lie_beyond = 2 * beyond >= unknowns &&
					  unknown[(int32_t) (unknowns * MOST_ROWS)].value >= late &&
					  early < known->value && early > -INFINITY;

	host_release(self->scope, known);
	return lie_beyond ? (double) beyond / unknowns : 0;
}

/* The attribute in which the unknown rows lie most clearly beyond the known, or NULL. */
static const Attribute *
find_time(Survey *self)
{
	const Attributes *attributes = self->dataset->attributes;
	const Attribute *best = NULL;
	double best_merit = 0;

	for (const Attribute *number = attributes->list.items;
		 number < attributes->list.items + attributes->list.count; number++)
	{
		for (int sign = 1;
			 number->kind == ATTRIBUTE_NUMBER && number->meaning != MEANS_NAME && sign >= -1;
			 sign -= 2)
		{
			double merit =
				share_beyond(self, number, sign) * (number->meaning == MEANS_TIME ? 2 : 1);

			if (merit <= best_merit)
				continue;
			best = number;
			best_merit = merit;
			self->found.lie_below = sign < 0;
		}
	}
	return best;
}

static void
adopt_time(Survey *self, const Attribute *number)
{
	double *time = NEW_ARRAY(self->dataset->host, double, self->standings.rows);

	for (int32_t row = 0; row < self->standings.rows; poll_at(self->scope, row++))
		time[row] = number->value[row] >= (float) number->knots.count ? -INFINITY
					: self->found.lie_below							  ? -number->value[row]
																	  : number->value[row];
	self->dataset->answers.holdout.time = time;
	self->dataset->answers.holdout.time_column = self->found.time_column = number->column;
}

static void
settle_time(Survey *self)
{
	Answers *answers = &self->dataset->answers;
	double share = clamped(1 - (double) answers->count / self->standings.rows, LEAST_LATEST_SHARE,
						   MOST_LATEST_SHARE);

	answers->holdout.latest_share =
		larger(share, smaller((double) FEWEST_LATEST / answers->count, MOST_SHARE_OF_FEW));

	Folds latest = deal_latest(self->scope, answers, answers->holdout.latest_share, 1);

	for (int32_t i = 0; i < answers->count; poll_at(self->scope, i++))
		((uint8_t *) self->standings.of)[answers->row[i]] =
			latest.of[i] == 0 ? STANDS_LATEST : STANDS_KNOWN;
	self->standings.held_out = STANDS_LATEST;
	if (answers->scale == NULL)
		return;

	NumberScale *scale = NEW_ARRAY(self->dataset->host, NumberScale, 1);

	*scale = *answers->scale;
	scale->may_drift = true;
	answers->scale = scale;
}

/* A rare value is in only one row. */
static inline uint32_t
key_of_category(const Attribute *category, int32_t row)
{
	if (category->term[row] == TERM_RARE)
		return (uint32_t) category->terms + (uint32_t) row;
	return category->term[row] != TERM_MISSING ? (uint32_t) category->term[row] : NO_KEY;
}

/* A number's bits sort as it does, since it is never negative. */
static uint32_t *
keys_of_attribute(Host *host, const Attribute *attribute, int32_t rows)
{
	uint32_t *key = NEW_ARRAY(host, uint32_t, rows);

	for (int32_t row = 0; row < rows; poll_at(host, row++))
	{
		if (attribute->kind == ATTRIBUTE_CATEGORY)
			key[row] = key_of_category(attribute, row);
		else if (attribute->value[row] < (float) attribute->knots.count)
			memcpy(&key[row], &attribute->value[row], sizeof(float));
		else
			key[row] = NO_KEY;
	}
	return key;
}

static uint32_t *
keys_of_components(Host *host, const Dataset *dataset)
{
	const Components *components = graph_components(dataset->graph);
	uint32_t *key = NEW_ARRAY(host, uint32_t, dataset->attributes->rows);

	for (int32_t row = 0; row < dataset->attributes->rows; poll_at(host, row++))
	{
		int32_t component = components->of[dataset->attributes->vertex_of[row]];

		key[row] = components->size[component] > 1 ? (uint32_t) component : NO_KEY;
	}
	return key;
}

static double
merit_of(Grouping grouping)
{
	if (grouping.gap == 0 || grouping.groups < FEWEST_GROUPS || grouping.largest > LARGEST_GROUP)
		return 0;
	return grouping.gap - COST_OF_COUNT * fabs(log((double) grouping.groups / BEST_GROUP_COUNT));
}

static void
consider(Survey *self, Grouping grouping, Bond bond, int column)
{
	bool is_better = merit_of(grouping) > merit_of(self->best);

	host_release(self->scope, is_better ? self->best.key : grouping.key);
	if (!is_better)
		return;
	self->best = grouping;
	self->found.bond = bond;
	self->found.bond_column = column;
}

static void
consider_keys(Survey *self)
{
	const Attributes *attributes = self->dataset->attributes;

	for (const Attribute *attribute = attributes->list.items;
		 attribute < attributes->list.items + attributes->list.count; attribute++)
	{
		if ((attribute->kind == ATTRIBUTE_NUMBER || attribute->kind == ATTRIBUTE_CATEGORY) &&
			attribute->column != self->dataset->answers.holdout.time_column)
			consider(self,
					 group_by_keys(self->scope, self->standings,
								   keys_of_attribute(self->scope, attribute, attributes->rows)),
					 BOND_COLUMN, attribute->column);
	}
	if (self->dataset->graph != NULL && self->dataset->graph->size.edges > 0)
		consider(self,
				 group_by_keys(self->scope, self->standings,
							   keys_of_components(self->scope, self->dataset)),
				 BOND_EDGES, -1);
}

/* A group takes the least hash of its ids, so that tomorrow's folds are nearly today's. */
static void
adopt_groups(Survey *self)
{
	Answers *answers = &self->dataset->answers;
	uint32_t *group = NEW_ZEROED(self->dataset->host, uint32_t, self->standings.rows);
	Keyed *order = NEW_ARRAY(self->scope, Keyed, answers->count);

	for (int32_t i = 0; i < answers->count; poll_at(self->scope, i++))
		order[i] =
			(Keyed){(uint64_t) self->best.key[answers->row[i]] << 32 | answers->id_hash[i], i};
	sort_keyed(self->scope, order, answers->count);
	for (int32_t i = 0, first = 0; i < answers->count; poll_at(self->scope, i++))
	{
		first = order[i].key >> 32 != order[first].key >> 32 ? i : first;

		bool is_whole = order[i].key >> 32 != NO_KEY &&
						random_fraction(&(Random){~(uint64_t) (uint32_t) order[first].key}) <
							self->best.share_new;

		group[answers->row[order[i].index]] = (uint32_t) order[is_whole ? first : i].key;
	}
	answers->holdout.group = group;
	answers->holdout.keeps_groups_whole = true;
}

static void
look_at_rows(Survey *self)
{
	const Attributes *attributes = self->dataset->attributes;
	const Holdout *holdout = &self->dataset->answers.holdout;
	const Attribute *time = holdout->time == NULL ? find_time(self) : NULL;

	self->found.lacks_room =
		(size_t) nearness_estimate_bytes(attributes) > self->scope->room(self->scope);

	Nearness *nearness = self->found.lacks_room
							 ? NULL
							 : nearness_create(self->scope, attributes,
											   time != NULL ? time->column : holdout->time_column,
											   self->settings->simd);

	/* New customers have higher numbers than old ones, just as later days do. */
	if (time != NULL && time->meaning != MEANS_TIME && nearness != NULL &&
		keys_mark_twins(self->scope, nearness,
						keys_of_attribute(self->scope, time, attributes->rows)))
		time = NULL;
	if (time != NULL)
		adopt_time(self, time);
	if (holdout->time != NULL)
		settle_time(self);
	consider_keys(self);

	double to_beat = self->best.gap > 0 ? self->best.gap + TWINS_MARGIN : 0;

	if (nearness != NULL && to_beat < 1)
		consider(self,
				 group_twins(self->scope, nearness, self->standings, to_beat,
							 (uint64_t) self->settings->seed, &self->found.lacks_room),
				 BOND_TWINS, -1);
	if (self->found.bond != BOND_NONE)
		adopt_groups(self);
}

/* Later rows of the same groups are predicted from their earlier ones, and so are held-out rows. */
static bool
groups_are_new(const Survey *self)
{
	return group_by_keys(self->scope, self->standings,
						 (uint32_t *) self->dataset->answers.holdout.group)
			   .share_new > 0.5;
}

Novelty
notice_novelty(Dataset *dataset, const SolverSettings *settings)
{
	Host *scope = dataset->host->open_scope(dataset->host);
	Answers *answers = &dataset->answers;
	int32_t rows = dataset->attributes->rows;
	uint8_t *standing = NEW_ZEROED(scope, uint8_t, rows);
	Survey self = {
		scope, dataset, settings, {rows, standing, STANDS_KNOWN}, .found = {.time_column = -1}};

	for (int32_t i = 0; i < answers->count; poll_at(scope, i++))
		standing[answers->row[i]] = STANDS_KNOWN;
	if (answers->holdout.group == NULL && answers->count >= FEWEST_KNOWN &&
		rows - answers->count >= FEWEST_UNKNOWN)
		look_at_rows(&self);
	else if (answers->holdout.time != NULL)
		settle_time(&self);
	if (answers->holdout.group != NULL && self.found.bond == BOND_NONE)
		answers->holdout.keeps_groups_whole =
			count_units(scope, answers, NULL, answers->count) < answers->count &&
			(answers->holdout.time == NULL || groups_are_new(&self));
	scope->close_scope(scope);
	return self.found;
}
