/*
 * grow.h
 *	  Grow one tree, from the gradients of some rows.
 */
#ifndef QDSFM_GROW_H
#define QDSFM_GROW_H

#include "core/base/team.h"
#include "core/learn/trees/cut.h"

/* So that a node's number fits a byte. */
#define MOST_LEAVES 128

/* Work on many rows is done in chunks.  They do not depend on the threads, so neither do sums. */
#define MOST_CHUNKS 16
#define FEWEST_IN_CHUNK 12000

/* Who does a fit's work.  Without a team, only "host" is polled, which may be a thread's. */
typedef struct Crew
{
	Host *host;
	Team *team;
} Crew;

typedef struct Chunk
{
	Host *host; /* to poll */
	int number;
	int32_t first;
	int32_t end;
} Chunk;

/*
 * Do some work on each chunk of the positions from "first" up to "end".  Returns how many there
 * are.
 */
extern int run_in_chunks(Crew crew, int32_t first, int32_t end,
						 void (*work)(void *state, Chunk chunk), void *state);

typedef struct Node
{
	/* Its rows are from order[first] up to order[end]. */
	int32_t first;
	int32_t end;
	int depth;
	float total[WIDE_GRADIENT];

	/* While it is a leaf. */
	bool is_leaf;
	Cut cut;
	float *sums; /* by chosen input, then bin */
} Node;

typedef struct Grower
{
	/* For the caller to set before each tree. */
	Crew crew;
	CutRules rules;
	int most_depth;
	float *gradient; /* per training row */
	int32_t *order;	 /* the rows to grow it from, increasing */
	int *chosen;	 /* the inputs that it may use */
	int chosen_count;

	/* The last tree.  A row goes from node n to next[n][column[n][row]], and stays at a leaf. */
	int node_count;
	int depth;
	Node *nodes;
	const uint8_t **column;
	uint8_t (*next)[MOST_BINS];

	int most_leaves;
	int input_count;
	TreeInput *inputs;	/* with the bins of the grower's own rows */
	uint8_t *by_row;	/* those of the training rows again, by row and then input */
	int32_t *first_bin; /* per chosen input, in a node's sums; and then their length */
	int64_t most_sums;
	float *sums; /* for each leaf, and then each chunk */
	int32_t *spare;
} Grower;

typedef struct GrowerSize
{
	int32_t rows;
	int32_t training; /* the first so many of them */
	int leaves;
	int width; /* of a gradient */
} GrowerSize;

/* Its rows are those of the inputs that are listed. */
extern Grower *grower_create(Host *host, TreeInputs inputs, const int32_t *row, GrowerSize size);
extern int64_t grower_estimate_bytes(int64_t inputs, int most_bins, GrowerSize size);

/* From the first so many rows in "order". */
extern void grow_tree(Grower *grower, int32_t count);

/* Write the leaves of so many consecutive rows. */
extern void find_leaves(const Grower *grower, int32_t first, int32_t count, uint8_t *leaf);

#endif
