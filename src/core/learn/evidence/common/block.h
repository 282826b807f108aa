/*
 * block.h
 *	  Outputs side by side in vector lanes.
 *
 * A "column" is one output, as one training set would predict it.  A "block" is as many consecutive
 * columns as there are lanes.  So with few outputs, the folds of a test share a block.
 *
 * A block of candidates is different: it has one set, and each vertex has classes of its own there.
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
	int width;			/* of a block */
	bool of_candidates; /* then the outputs only number the lanes */
} Columns;

typedef struct Block
{
	int count; /* of the lanes in use */
	const TrainingSet *set[LANE_COUNT];
	int set_number[LANE_COUNT];
	int32_t output[LANE_COUNT];
	const ClassList *candidates; /* per vertex; NULL unless it is a block of those */
} Block;

static inline int32_t
block_output(const Block *block, int32_t vertex, int lane)
{
	return block->candidates != NULL ? block->candidates[vertex].class_id[lane]
									 : block->output[lane];
}

/* Will its scores be read only at vertices that have answers?  The set of all comes first. */
static inline bool
block_is_held_out(const Block *block)
{
	return block->set[0]->fold != NO_FOLD;
}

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
