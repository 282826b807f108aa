/*
 * boosting.c
 *	  One fit of the core's trees, at given settings, for the benchmark to call.
 */
#include <stdlib.h>

#include "core/learn/trees/boost.h"

/* Every block, so that all can be freed at the end. */
#define MOST_BLOCKS 10000

static void *blocks[MOST_BLOCKS];
static void (*disband)(void *team);
static void *disbanded;

static void **
find_block(const void *block)
{
	for (int i = 0; i < MOST_BLOCKS; i++)
	{
		if (blocks[i] == block)
			return &blocks[i];
	}
	abort();
}

static void *
resize(Host *host, void *block, size_t bytes)
{
	void **place = find_block(block);

	(void) host;
	*place = realloc(block, bytes + 1);
	if (*place == NULL)
		abort();
	return *place;
}

static void
release(Host *host, void *block)
{
	(void) host;
	*find_block(block) = NULL;
	free(block);
}

static void
poll_nothing(Host *host)
{
	(void) host;
}

static bool
is_interrupted(Host *host)
{
	(void) host;
	return false;
}

static void
before_close(Host *host, void (*function)(void *state), void *state)
{
	(void) host;
	disband = function;
	disbanded = state;
}

/* Learn two classes from the first so many rows, and write the log odds of the others. */
void
fit_trees(const float *cells, const int32_t *label, int32_t rows, int32_t known, int columns,
		  int threads, int rounds, int leaves, int fewest_rows, float rate, float penalty,
		  float *score)
{
	Host host = {resize, release, .poll = poll_nothing, is_interrupted,
				 .before_close = before_close};
	int32_t *row = NEW_ARRAY(&host, int32_t, known);
	Answers answers = {known, 2, .label = label, (uint32_t *) row, .row = row};
	BoostProblem problem = {
		.answers = &answers,
		.predicted = {rows - known, NULL, known},
		.settings = {MOST_BINS, rounds, rate, leaves, leaves, fewest_rows, penalty, 1, 1}};

	for (int32_t i = 0; i < known; i++)
		row[i] = i;
	problem.mean = answers_means(&host, &answers);
	for (int column = 0; column < columns; column++)
		bin_numbers(&host, &problem.inputs, (NumberColumn){rows, cells + column, columns, INFINITY},
					(RowList){.count = known}, MOST_BINS);
	booster_run(booster_create(&host, problem), (Crew){&host, team_create(&host, threads)}, score);
	disband(disbanded);
	for (int i = 0; i < MOST_BLOCKS; i++)
	{
		free(blocks[i]);
		blocks[i] = NULL;
	}
}
