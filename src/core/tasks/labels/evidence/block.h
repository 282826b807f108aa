/*
 * block.h
 *	  Classes side by side in vector lanes.
 *
 * Evidence is drawn from one set of labels or, for a test, from what each of several folds leaves.
 * A "column" is one class of one set, and a "block" is as many consecutive columns as there are
 * lanes.
 */
#ifndef QDSFM_BLOCK_H
#define QDSFM_BLOCK_H

#include "core/base/lanes.h"
#include "core/tasks/labels/spread.h"

#define MOST_LABEL_SETS 5

typedef struct LabelSet
{
	const Labels *labels;
	const int32_t *nearest; /* as nearest_labels() */

	/* With attributes, from complete_sets(). */
	const double *weight; /* per attribute */
	int32_t *guess;		  /* per row */
} LabelSet;

typedef struct Block
{
	const LabelSet *sets;
	int64_t first; /* column */
	int count;
} Block;

/* The columns of some sets, in blocks of "width". */
typedef struct Columns
{
	const LabelSet *sets;
	int set_count;
	int width;
} Columns;

static inline int64_t
count_blocks(Columns columns)
{
	return ((int64_t) columns.set_count * columns.sets->labels->classes + columns.width - 1) /
		   columns.width;
}

static inline Block
block_at(Columns columns, int64_t number)
{
	int64_t first = number * columns.width;
	int64_t left = (int64_t) columns.set_count * columns.sets->labels->classes - first;

	return (Block){columns.sets, first, (int) smaller_count(left, columns.width)};
}

static inline int
block_set(const Block *block, int lane)
{
	return (int) ((block->first + lane) / block->sets->labels->classes);
}

static inline int32_t
block_class(const Block *block, int lane)
{
	return (int32_t) ((block->first + lane) % block->sets->labels->classes);
}

static inline const Labels *
block_labels(const Block *block, int lane)
{
	return block->sets[block_set(block, lane)].labels;
}

/* A component's labels in each lane: those of the lane's class, and all of its set. */
typedef struct LabelCounts
{
	int32_t of_class[LANE_COUNT];
	int32_t all[LANE_COUNT];
} LabelCounts;

/* Fill in the counts of every component. */
extern void block_count_labels(Host *host, const Block *block, const Components *components,
							   LabelCounts *counts);

#endif
