/*
 * folds.c
 *	  Deal answers into the folds of a test: at random, by group or by time.
 *
 * Each class's answers are spaced evenly along one line, in the order of the hashes of their ids,
 * and the line is cut into folds.  So a new answer moves only the few that lie next to a cut, and
 * tomorrow's folds are nearly today's.
 */
#include "core/learn/folds.h"

#include "core/base/numbers.h"
#include "core/base/random.h"
#include "core/base/sort.h"

const char *
split_name(const Holdout *holdout)
{
	return holdout->time != NULL ? "time" : holdout->keeps_groups_whole ? "group" : "random";
}

static inline uint32_t
scrambled(uint64_t number, int64_t seed)
{
	Random random = {number ^ (uint64_t) seed << 32};

	return (uint32_t) (random_next(&random) >> 32);
}

static int32_t *
deal_singly(Host *host, const Answers *answers, int32_t folds, int64_t seed)
{
	Keyed *order = NEW_ARRAY(host, Keyed, answers->count);
	int32_t *fold_of = NEW_ARRAY(host, int32_t, answers->count);

	for (int32_t i = 0; i < answers->count; poll_at(host, i++))
		order[i] = (Keyed){(uint64_t) (answers_are_classes(answers) ? answers->label[i] : 0) << 32 |
							   scrambled(answers->id_hash[i], seed),
						   i};
	sort_keyed(host, order, answers->count);
	for (int32_t first = 0, end = 0; first < answers->count; first = end)
	{
		/* Without an offset, all classes of one label would fall in the first fold. */
		uint64_t offset = scrambled((uint32_t) order[first].key, seed);

		while (end < answers->count && order[end].key >> 32 == order[first].key >> 32)
			poll_at(host, end++);
		for (int32_t i = first; i < end; poll_at(host, i++))
			order[i].key = (((uint64_t) (i - first) << 32) + offset) / (uint64_t) (end - first);
	}
	sort_keyed(host, order, answers->count);
	for (int32_t i = 0; i < answers->count; poll_at(host, i++))
		fold_of[order[i].index] = (int32_t) ((int64_t) i * folds / answers->count);
	host_release(host, order);
	return fold_of;
}

/* The positions in a list of answers, in the order of their groups. */
static Keyed *
sort_by_group(Host *host, const Answers *answers, const int32_t *position, int32_t count)
{
	Keyed *order = NEW_ARRAY(host, Keyed, count);

	for (int32_t i = 0; i < count; poll_at(host, i++))
		order[i] = (Keyed){
			scrambled(answers->holdout.group[answers->row[position != NULL ? position[i] : i]], 0),
			i};
	sort_keyed(host, order, count);
	return order;
}

static inline bool
begins_group(const Keyed *order, int32_t i)
{
	return i == 0 || order[i].key != order[i - 1].key;
}

int32_t
count_units(Host *host, const Answers *answers, const int32_t *position, int32_t count)
{
	if (answers->holdout.group == NULL)
		return count;

	Keyed *order = sort_by_group(host, answers, position, count);
	int32_t units = 0;

	for (int32_t i = 0; i < count; poll_at(host, i++))
		units += begins_group(order, i);
	host_release(host, order);
	return units;
}

/* A group goes where its first answer would. */
static int32_t *
deal_groups(Host *host, const Answers *answers, int32_t folds, int64_t seed)
{
	int32_t *fold_of = NEW_ARRAY(host, int32_t, answers->count);
	Host *scope = host->open_scope(host);
	const Keyed *order = sort_by_group(scope, answers, NULL, answers->count);
	int32_t *label = NEW_ZEROED(scope, int32_t, answers->count);
	uint32_t *hash = NEW_ARRAY(scope, uint32_t, answers->count);
	Answers firsts = {.label = label, hash};

	for (int32_t i = 0; i < answers->count; poll_at(host, i++))
	{
		if (!begins_group(order, i))
			continue;
		label[firsts.count] = answers_are_classes(answers) ? answers->label[order[i].index] : 0;
		hash[firsts.count++] = (uint32_t) order[i].key;
	}

	const int32_t *of_group =
		deal_singly(scope, &firsts, (int32_t) smaller_count(folds, firsts.count), seed);

	for (int32_t i = 0, groups = 0; i < answers->count; poll_at(host, i++))
	{
		groups += begins_group(order, i);
		fold_of[order[i].index] = of_group[groups - 1];
	}
	scope->close_scope(scope);
	return fold_of;
}

int32_t *
deal_folds(Host *host, const Answers *answers, int32_t folds, int64_t seed)
{
	return (answers->holdout.keeps_groups_whole ? deal_groups : deal_singly)(host, answers, folds,
																			 seed);
}

/* The positions in a list of answers, the latest first. */
static Ranked *
sort_by_time(Host *host, const Answers *answers, const int32_t *position, int32_t count)
{
	Ranked *order = NEW_ARRAY(host, Ranked, count);

	for (int32_t i = 0; i < count; poll_at(host, i++))
		order[i] =
			(Ranked){answers->holdout.time[answers->row[position != NULL ? position[i] : i]], i};
	sort_ranked(host, order, count);
	return order;
}

/* The change of time after "first" that is nearest to the goal, or "count" if there is none. */
static int32_t
find_stretch_end(Host *host, const Ranked *order, int32_t count, int32_t first, double goal)
{
	int32_t end = count;

	for (int32_t i = first + 1; i < count && (end == count || i - goal < goal - end);
		 poll_at(host, i++))
		end = order[i].value != order[i - 1].value ? i : end;
	return end;
}

static inline bool
is_known_before(const Answers *answers, int32_t i, double time)
{
	const Holdout *holdout = &answers->holdout;

	return holdout->time[answers->row[i]] < time &&
		   (holdout->known_at == NULL || holdout->known_at[answers->row[i]] <= time);
}

Folds
deal_latest(Host *host, const Answers *answers, double share, int most)
{
	int32_t count = answers->count;
	Folds self = {0, NEW_ARRAY(host, int32_t, count), .are_by_time = true};
	Ranked *order = sort_by_time(host, answers, NULL, count);
	int32_t first = 0;

	for (; self.count < most && first < count; self.count++)
	{
		int32_t end = find_stretch_end(host, order, count, first, (self.count + 1) * share * count);
		int32_t teacher = end;

		while (teacher < count &&
			   !is_known_before(answers, order[teacher].index, order[end - 1].value))
			poll_at(host, teacher++);
		if (teacher == count)
			break;
		self.start[self.count] = order[end - 1].value;
		for (; first < end; poll_at(host, first++))
			self.of[order[first].index] = self.count;
	}
	for (; first < count; poll_at(host, first++))
		self.of[order[first].index] = NO_FOLD;
	host_release(host, order);
	return self;
}

Folds
deal_latest_groups(Host *host, const Answers *answers, double share, int64_t seed)
{
	Folds self = deal_latest(host, answers, share, 1);

	self.count *= FOLDS;
	self.of_group = deal_groups(host, answers, FOLDS, seed);
	for (int fold = 1; fold < FOLDS; fold++)
		self.start[fold] = self.start[0];
	for (int32_t i = 0; i < answers->count; poll_at(host, i++))
		self.of[i] = self.of[i] != NO_FOLD ? self.of_group[i] : NO_FOLD;
	return self;
}

bool
fold_learns_from(const Folds *self, int32_t fold, const Answers *answers, int32_t i)
{
	if (!self->are_by_time)
		return self->of[i] != fold;
	return is_known_before(answers, i, self->start[fold]) &&
		   (self->of_group == NULL || self->of_group[i] != fold);
}

uint8_t *
deal_parts(Host *host, const Answers *answers, const int32_t *position, int32_t count, int parts,
		   bool by_time)
{
	uint8_t *part = NEW_ARRAY(host, uint8_t, count);
	Ranked *latest = by_time ? sort_by_time(host, answers, position, count) : NULL;
	Keyed *grouped = !by_time && answers->holdout.group != NULL
						 ? sort_by_group(host, answers, position, count)
						 : NULL;

	for (int32_t i = 0, groups = 0; i < count; poll_at(host, i++))
	{
		if (latest != NULL)
			part[latest[i].index] = (uint8_t) ((int64_t) i * parts / count);
		else if (grouped != NULL)
			part[grouped[i].index] = (uint8_t) ((groups += begins_group(grouped, i)) % parts);
		else
			part[i] = (uint8_t) (i % parts);
	}
	host_release(host, grouped);
	host_release(host, latest);
	return part;
}
