/*
 * blend_fit.h
 *	  Fit a blend to held-out labels, and measure what it is worth.
 */
#ifndef QDSFM_BLEND_FIT_H
#define QDSFM_BLEND_FIT_H

#include "core/tasks/labels/blend.h"

/* With fewer held-out labels than this, a fit would mislead. */
#define FEWEST_TO_BLEND 20

/* How many of the tested labels each way of predicting got right. */
typedef struct BlendScore
{
	int32_t tested;
	int32_t alone[EVIDENCE_KINDS]; /* by each kind in use */
	int32_t blended;			   /* by weights that were fitted to the other tested labels */
	int32_t guessed;			   /* by the commonest class */
} BlendScore;

/* A blend of no weight. */
extern Blend *blend_create(Host *host, const LabelSolver *solver, int32_t classes);

/*
 * Fill in such a blend.  If fewer than FEWEST_TO_BLEND labels can be tested, the score is all
 * zeros, and the blend is left alone.  But with attributes, for which nothing else will do, it then
 * gets the usual weights.
 */
extern BlendScore blend_fit(Blend *blend, Evidence *evidence, SolveLog *log, Outcome *total);

/* An upper bound on the memory that a fit needs besides what gathering evidence does. */
extern int64_t blend_fit_estimate_bytes(const LabelSolver *solver, const Labels *labels);

#endif
