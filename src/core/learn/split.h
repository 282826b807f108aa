/*
 * split.h
 *	  Decide which answers are held out, to test what the others predict.
 *
 * Whatever is fitted to answers gets them in a TrainingSet, and so cannot see the others.
 */
#ifndef QDSFM_SPLIT_H
#define QDSFM_SPLIT_H

#include "core/learn/candidates/candidates.h"
#include "core/learn/dataset.h"
#include "core/learn/folds.h"

/* The most sets that evidence is gathered for at once: one for each fold, and one with all. */
#define MOST_SETS (FOLDS + 1)

/* With more answers than FOLDS times this, a test deals more folds, and runs only the first few. */
#define MOST_HELD_OUT 4000

/* A fit to fewer held-out answers would mislead. */
#define FEWEST_TO_FIT 20

/* Some answers to learn from, and the vertices to predict with them. */
typedef struct TrainingSet
{
	Answers answers;
	const double *mean; /* of each output, in those */

	/*
	 * It is for predicting this fold, and has only those of the dataset's answers that are marked.
	 */
	int32_t fold;
	const bool *has;
	bool is_for_test;

	int32_t rows;
	int32_t *vertex; /* of each row; NULL if the rows are all the vertices */
	int32_t *truth;	 /* with a fold: the position of each row's answer in the dataset */

	const int32_t *nearest;		  /* NULL before find_nearest_labels() */
	const Candidates *candidates; /* NULL before find_candidates() */
} TrainingSet;

static inline bool
set_has(const TrainingSet *set, int32_t position)
{
	return set->fold == NO_FOLD || set->has[position];
}

/* For classes, give the set the class of the nearest of its labels at each vertex. */
extern void find_nearest_labels(Host *host, const Dataset *dataset, TrainingSet *set);

/* The answers that one fold may learn from, for predicting those in it. */
extern TrainingSet hold_out_fold(Host *host, const Answers *answers, const Folds *folds,
								 int32_t fold);

/* All the answers, for predicting a table's other rows or, without a table, every vertex. */
extern TrainingSet hold_out_nothing(Host *host, const Dataset *dataset);

/* A test takes one fold after another, until it has enough rows. */
typedef struct TestSize
{
	int32_t largest_fold;
	int32_t enough;
} TestSize;

/* For a blend.  With classes that is less than "enough" if they are many, or slow to solve. */
extern TestSize blend_test_size(const Dataset *dataset, int32_t enough);

/* An upper bound on the sets of such a test. */
extern int most_sets(const Dataset *dataset);

/* The folds of a test.  The rows of their sets, its "examples", are those that can be predicted. */
typedef struct Split
{
	const Dataset *dataset;
	TestSize size;
	Folds folds;
	int32_t most_in_set; /* of a larger fold, an even sample is tested */
	int32_t next_fold;
	int32_t examples; /* so far */
} Split;

extern Split split_begin(Host *host, const Dataset *dataset, TestSize size);

/* Make the next set that has examples.  Returns false if the test is complete. */
extern bool split_next(Host *host, Split *split, TrainingSet *set);

/* A graph of these vertices alone. */
extern Graph *make_no_edges(Host *host, int32_t vertices);

/* Edges for a table that has none. */
extern Graph *make_edges(const Dataset *dataset, const SolverSettings *settings);

/* Were the edges made with answers that the set lacks? */
extern bool set_needs_own_edges(const Dataset *dataset, const TrainingSet *set);

/* The dataset itself or, if so, a copy with edges that are made from the set's. */
extern const Dataset *dataset_for_set(Host *host, const Dataset *dataset, const TrainingSet *set);

/* Sets whose rows are to be predicted together.  All of this lasts only until the next group. */
typedef struct SetGroup
{
	Host *scope;
	const Dataset *dataset; /* as dataset_for_set() */
	int count;				/* 0 after the last group */
	TrainingSet sets[FOLDS];

	/* What is still to come. */
	const Dataset *whole;
	Folds folds;
	int32_t next_fold;
} SetGroup;

/* A call returns the rows of hold_out_nothing() and then, if "held_out" is set, of every fold. */
extern SetGroup first_set_group(const Dataset *dataset, bool held_out);
extern void next_set_group(SetGroup *group);

#endif
