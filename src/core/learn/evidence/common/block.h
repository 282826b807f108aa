/*
 * block.h
 *	  Outputs side by side in vector lanes.
 *
 * A "column" is one output, as one training set would predict it.  A "block" is as many consecutive
 * columns as there are lanes.  So with few outputs, the folds of a test share a block.
 */
#ifndef QDSFM_BLOCK_H
#define QDSFM_BLOCK_H

#include "core/base/lanes.h"
#include "core/learn/split.h"

/* Some consecutive outputs, of each of the sets. */
typedef struct Columns
{
	const TrainingSet *sets;
	int set_count;
	int32_t first_output;
	int32_t outputs;
	int width; /* of a block */
} Columns;

typedef struct Block
{
	int count; /* of the lanes in use */
	const TrainingSet *set[LANE_COUNT];
	int set_number[LANE_COUNT];
	int32_t output[LANE_COUNT];
} Block;

static inline int64_t
count_blocks(Columns columns)
{
	return ((int64_t) columns.set_count * columns.outputs + columns.width - 1) / columns.width;
}

extern Block block_at(Columns columns, int64_t number);

/*
 * Write two entries for each of the dataset's answers.  In the lanes that may learn from it, "use"
 * is 1 and "y" is its output, less the set's mean if "centred" is set.  In the others both are 0.
 */
extern void block_write_answers(Host *host, const Block *block, const Answers *answers,
								bool centred, Lanes *y, Lanes *use);

#endif
