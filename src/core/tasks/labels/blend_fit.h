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

/*
 * Fill in a blend whose bias array exists.  If fewer than FEWEST_TO_BLEND labels can be tested, the
 * blend is left alone, and the score is all zeros.
 */
extern BlendScore blend_fit(Blend *blend, Evidence *evidence, SolveLog *log, Outcome *total);

/* An upper bound on the memory that a fit needs besides what gathering evidence does. */
extern int64_t blend_fit_estimate_bytes(const Graph *graph, const Labels *labels);

#endif
