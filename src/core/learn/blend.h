/*
 * blend.h
 *	  Score each output by a weighted sum of several kinds of evidence.
 */
#ifndef QDSFM_BLEND_H
#define QDSFM_BLEND_H

#include "core/learn/objective/objective.h"
#include "core/learn/scores.h"

/* The bound on the size of a weight or a bias.  No fit comes near it. */
#define LARGEST_BLEND_NUMBER 1e6

/* What a fit finds, and what users save. */
typedef struct Blend
{
	const Objective *objective;
	Kinds kinds;
	Scoring scoring;
	double *scale; /* per kind, for classes: see contrast_factor() */
	int32_t group_size;
	int32_t groups;

	/* Each group has two: for most rows and, if there are any, for a table's rows in no edge. */
	Mix *mixes;
	bool has_edgeless_rows;
} Blend;

/* A blend of no weight. */
extern Blend *blend_create(Host *host, const Dataset *dataset);

static inline bool
outputs_compete(const Blend *blend)
{
	return blend->objective->combine == NULL;
}

/* At one vertex, one kind adds factor * (its score - mean) to a class's score. */
typedef struct Adjustment
{
	double mean;
	double factor;
} Adjustment;

/* A blend at work on the first so many rows of some scores. */
typedef struct Blender
{
	Host *host;
	const Blend *blend;
	const Dataset *dataset;
	Scores *scores;
	int32_t rows;
	SolveLog *log;
	Outcome *total;
	union RowKind *row_kinds; /* for classes: by row, then place */
} Blender;

/* For classes, this makes the first pass. */
extern Blender *blender_create(Host *host, const Blend *blend, Scores *scores, int32_t rows,
							   SolveLog *log, Outcome *total);

/*
 * Visit the outputs, or at least each row's best so many.  A row that cannot be predicted scores 0
 * in all of them.
 */
extern void blender_visit_scores(Blender *blender, int32_t best, ScoreVisitor visit, void *state);

/* Set the class of each row's vertex, but keep that of any which is marked as given. */
extern void blender_predict(Blender *blender, Prediction *of_vertex);

/* What a row's score for a class gains when that in one kind gains 1, and the mean stays. */
extern double blender_factor(const Blender *blender, int32_t row, int kind);

/* The least memory, besides the evidence's, in which a Blender can predict all the vertices. */
extern int64_t blender_estimate_bytes(const Blend *blend, const EvidencePlan *plan);

#endif
