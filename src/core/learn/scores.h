/*
 * scores.h
 *	  The evidence about the rows of some training sets, for a "wave" of outputs at a time.
 */
#ifndef QDSFM_SCORES_H
#define QDSFM_SCORES_H

#include "core/learn/evidence.h"

typedef struct Scores
{
	Evidence *evidence;
	Host *prepared;	 /* what the producers need for these sets; close it after the last fetch */
	Columns columns; /* with the outputs that are in hand */

	/* The rows of one set after another. */
	int32_t rows;
	int32_t first_row[MOST_SETS + 1];
	const int32_t *vertex; /* as in a TrainingSet */

	/* The kinds that are gathered.  Each has a "place" among these. */
	int places;
	int *kind;	  /* per place */
	int *place;	  /* per kind */
	double *unit; /* per place, once a wave is in hand */

	int32_t wave; /* the most outputs to have in hand */
	float *kept;  /* by block of outputs, then place, then row, then output in the block */
} Scores;

/* The scores of a row, in each kind.  With candidates, "output" below stands for a lane. */
static inline int32_t
count_columns(const Dataset *dataset)
{
	return has_candidates(dataset) ? CANDIDATES : dataset->answers.outputs;
}

/* Prepare the evidence for these sets.  It can then be fetched for no others. */
extern Scores *scores_create(Host *host, Evidence *evidence, TrainingSet *sets, int set_count,
							 SolveLog *log, Outcome *total);

/* Make room for waves of so many blocks of outputs. */
extern void scores_reserve(Host *host, Scores *scores, int64_t blocks);

/* Have the wave that holds this output in hand.  The log and total are as for gather_scores(). */
extern void scores_fetch(Scores *scores, int32_t output, SolveLog *log, Outcome *total);

static inline int32_t
scores_end(const Scores *scores)
{
	return scores->columns.first_output + scores->columns.outputs;
}

/* An output's scores in one kind, in its unit.  The rest of its block follows each of them. */
typedef struct ScoreList
{
	float *of;
	int64_t stride; /* from one row to the next: the outputs in the block */
} ScoreList;

static inline ScoreList
scores_of(const Scores *scores, int32_t output, int place)
{
	int32_t lane = output % scores->columns.width;
	int64_t count = smaller_count(scores_end(scores) - (output - lane), scores->columns.width);
	int64_t outputs_before = output - lane - scores->columns.first_output;

	return (ScoreList){scores->kept +
						   (outputs_before * scores->places + place * count) * scores->rows + lane,
					   count};
}

static inline int32_t
scores_vertex(const Scores *scores, int32_t row)
{
	return scores->vertex != NULL ? scores->vertex[row] : row;
}

static inline const ClassList *
scores_candidates(const Scores *scores, int32_t row)
{
	int set = 0;

	while (row >= scores->first_row[set + 1])
		set++;
	return &scores->columns.sets[set].candidates->of[scores_vertex(scores, row)];
}

#endif
