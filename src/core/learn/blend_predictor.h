/*
 * blend_predictor.h
 *	  Predict by a blend, within the memory at hand.
 */
#ifndef QDSFM_BLEND_PREDICTOR_H
#define QDSFM_BLEND_PREDICTOR_H

#include "core/learn/fit.h"
#include "core/learn/predictor.h"

typedef struct BlendRequest
{
	LabelSettings settings; /* for classes; any may be unset */
	Blend *saved;			/* NULL to fit one */
	int64_t reserved_bytes; /* what the caller will need besides */
	bool reports_fit;		/* trace the fit's solves, and count their outcome */
} BlendRequest;

/* Why there is no blend. */
typedef enum BlendObstacle
{
	OBSTACLE_NONE,
	OBSTACLE_READOUT, /* another was asked for */
	OBSTACLE_METHOD,  /* it has no gap, so each of the many solves would run for all its epochs */
	OBSTACLE_LABELS,  /* too few can be tested, or all are of one class */
	OBSTACLE_MEMORY	  /* only with READOUT_AUTO, for which a single setting will do */
} BlendObstacle;

extern bool can_have_candidates(const Dataset *dataset);

/*
 * Make the predictor, or leave it alone and say why not.  This sets the dataset's scoring, unless
 * the blend was saved, and so has been made for it.
 */
extern BlendObstacle blend_predictor(Predictor *predictor, Dataset *dataset, BlendRequest request,
									 SolveLog *log);

/* Free what gathering evidence takes.  The blend and its test stay. */
extern void blend_predictor_release(Predictor *predictor);

#endif
