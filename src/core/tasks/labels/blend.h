/*
 * blend.h
 *	  Score each class by a weighted sum of several kinds of evidence.
 */
#ifndef QDSFM_BLEND_H
#define QDSFM_BLEND_H

#include "core/tasks/labels/evidence.h"
#include "core/tasks/labels/predict.h"

/* The bound on the size of a weight or a bias.  No fit comes near it. */
#define LARGEST_BLEND_NUMBER 1e6

/* What a fit finds, and what users save. */
typedef struct Blend
{
	double weight[EVIDENCE_KINDS]; /* 0 for a kind that is left out */
	double scale[EVIDENCE_KINDS];  /* see evidence_factor() */
	double *bias;				   /* per class */
} Blend;

/* One class's scores at some vertices.  The arrays last only for the visit. */
typedef struct ScoreColumn
{
	int32_t class_id;
	int32_t rows;
	const int32_t *vertex; /* of each row; NULL if the rows are all the vertices */
	const double *score;
} ScoreColumn;

typedef void (*ScoreVisitor)(void *state, const ScoreColumn *column);

/* At one vertex, one kind adds factor * (its score - mean) to the blend's score. */
typedef struct Adjustment
{
	double mean;
	double factor;
} Adjustment;

/*
 * A blend at work on some vertices, its "rows".  Each kind's scores at a row are centred and scaled
 * over all the classes, so every class must be seen before any can be scored.
 */
typedef struct Blender
{
	Host *host;
	const Blend *blend;
	Evidence *evidence;
	KnownLabels known;
	int32_t rows;
	const int32_t *vertex; /* as in a ScoreColumn */

	Adjustment *adjustments; /* by kind in use, then row */
	double *kept;			 /* by class, then kind, then row; NULL if that would not fit */
} Blender;

/* These two make the first pass over the classes. */
extern Blender *blender_create(Host *host, const Blend *blend, Evidence *evidence,
							   KnownLabels known, const int32_t *vertex, int32_t rows,
							   SolveLog *log, Outcome *total);
extern Blender *blender_for_all(Host *host, const Blend *blend, Evidence *evidence,
								const Labels *labels, SolveLog *log, Outcome *total);

/* Visit the classes in order.  A row that no label reaches scores 0 in all of them. */
extern void blender_visit_scores(Blender *blender, ScoreVisitor visit, void *state, SolveLog *log);

/* Set each row's prediction, but keep the class of any that is marked as given. */
extern void blender_predict(Blender *blender, Prediction *predictions, SolveLog *log);

/* The probability of the class in one of those predictions. */
extern double blend_confidence(const Prediction *prediction);

/* An upper bound on the least memory in which a Blender can work on all the vertices. */
extern int64_t blender_estimate_bytes(const LabelSolver *solver, const Labels *labels);

#endif
