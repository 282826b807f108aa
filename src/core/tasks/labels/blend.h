/*
 * blend.h
 *	  Score each class by a weighted sum of several kinds of evidence.
 */
#ifndef QDSFM_BLEND_H
#define QDSFM_BLEND_H

#include "core/tasks/labels/evidence/gather.h"
#include "core/tasks/labels/predict.h"

/* The bound on the size of a weight or a bias.  No fit comes near it. */
#define LARGEST_BLEND_NUMBER 1e6

/* For the small allocations that estimates leave out, and the host's own overhead. */
#define SLACK_BYTES 500000

/* What a fit finds, and what users save. */
typedef struct Blend
{
	double weight[EVIDENCE_KINDS]; /* 0 for a kind that is left out */
	double scale[EVIDENCE_KINDS];  /* see evidence_factor() */
	double *bias;				   /* per class */

	/* With attributes: the blend for vertices in no edge, which has the same scales. */
	struct Blend *edgeless;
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

/* One kind at one vertex, in the kind's unit: during the first pass, and after it. */
typedef union RowKind
{
	Moments moments;
	Adjustment adjustment;
} RowKind;

/*
 * A blend at work on some vertices, its "rows".  Each kind's scores at a row are centred and scaled
 * over all the classes, so every class must be seen before any can be scored.
 */
typedef struct Blender
{
	Host *host;
	const Blend *blend;
	Evidence *evidence;
	LabelSet set;
	Columns columns; /* of that set */
	int32_t rows;
	const int32_t *vertex; /* as in a ScoreColumn */
	RowKind *row_kinds;	   /* by row, then kind in use */

	/* The evidence in hand, which is for at most "wave" blocks. */
	int64_t wave;
	int64_t first_block;
	int64_t end_block;
	float *kept;
} Blender;

/* These two make the first pass over the classes.  The second takes all vertices and all labels. */
extern Blender *blender_create(Host *host, const Blend *blend, Evidence *evidence, LabelSet set,
							   const int32_t *vertex, int32_t rows, SolveLog *log, Outcome *total);
extern Blender *blender_for_all(Host *host, const Blend *blend, Evidence *evidence, SolveLog *log,
								Outcome *total);

/* What a row's score gains when that of one kind in use gains 1, and its mean stays. */
extern double blender_factor(const Blender *blender, int32_t row, int position);

/* Visit the classes in order.  A row that cannot be predicted scores 0 in all of them. */
extern void blender_visit_scores(Blender *blender, ScoreVisitor visit, void *state, SolveLog *log);

/* Set each row's prediction, but keep the class of any that is marked as given. */
extern void blender_predict(Blender *blender, Prediction *predictions, SolveLog *log);

/* The probability of the class in one of those predictions. */
extern double blend_confidence(const Prediction *prediction);

/* The least memory, besides the evidence's, in which a Blender can predict all the vertices. */
extern int64_t blender_estimate_bytes(const LabelSolver *solver, const Labels *labels, int width);

#endif
