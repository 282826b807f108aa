/*
 * model.h
 *	  All that decides the labels: a blend of evidence, or else a single setting.
 */
#ifndef QDSFM_MODEL_H
#define QDSFM_MODEL_H

#include "core/tasks/labels/blend_fit.h"
#include "core/tasks/labels/confidence.h"

/* Users save the settings with the calibration or the blend, to get the same labels again. */
typedef struct LabelModel
{
	LabelSettings settings;

	/* For a single setting. */
	bool calibrated;
	Calibration calibration;

	/* For READOUT_BLEND. */
	Blend *blend;
	BlendScore score; /* all zeros if the blend was given, or could not be tested */
	Evidence *evidence;
} LabelModel;

/* Why a model is not a blend. */
typedef enum BlendObstacle
{
	OBSTACLE_NONE,
	OBSTACLE_READOUT, /* another was asked for */
	OBSTACLE_METHOD,  /* it has no gap, so each of the many solves would run for all its epochs */
	OBSTACLE_LABELS,  /* too few can be tested, or all are of one class */
	OBSTACLE_MEMORY	  /* only with READOUT_AUTO, for which a single setting will do */
} BlendObstacle;

/*
 * Make the model a blend, by fitting one unless it has one, or leave it alone and say why not.  The
 * log and the total, which may be NULL, gain the solves of the fit.  "reserved" is the memory that
 * the caller will need besides the blend's.
 */
extern BlendObstacle model_make_blend(LabelModel *model, LabelSolver *solver, const Labels *labels,
									  int64_t reserved, SolveLog *log, Outcome *total);

/* The functions below need a model with nothing unset. */
extern Predictions model_predict(const LabelModel *model, LabelSolver *solver, const Labels *labels,
								 SolveLog *log);

/* Replace the predictions at the labelled vertices by what the labels of the other folds give. */
extern void model_hold_out(const LabelModel *model, LabelSolver *solver, const Labels *labels,
						   Predictions *predictions, SolveLog *log);

/* Visit each class's scores at all the vertices. */
extern void model_visit_scores(const LabelModel *model, LabelSolver *solver, const Labels *labels,
							   ScoreVisitor visit, void *state, SolveLog *log, Outcome *total);

/* The same at the labelled vertices, a fold at a time, from the labels of the other folds. */
extern void model_visit_held_out_scores(const LabelModel *model, LabelSolver *solver,
										const Labels *labels, ScoreVisitor visit, void *state,
										SolveLog *log, Outcome *total);

/* The chance that a prediction is right, or NaN if the model cannot tell. */
extern double model_confidence(const LabelModel *model, const Prediction *prediction);

#endif
