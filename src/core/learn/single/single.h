/*
 * single.h
 *	  Label by one solve for each class, with no blend.
 *
 * That is how version 1.0.0 labelled, and so what its saved settings ask for.  It is also what is
 * left when there are too few labels to fit a blend, or there is too little memory.
 */
#ifndef QDSFM_SINGLE_H
#define QDSFM_SINGLE_H

#include "core/learn/predictor.h"
#include "core/learn/single/confidence.h"

/*
 * Fill in the settings that are unset: by held-out labels if there are enough, else by a rule.  The
 * calibration, which may be NULL, is kept only if there is no such test to make a new one.
 */
extern Predictor single_setting(const Dataset *dataset, LabelSettings given,
								const Calibration *calibration, SolveLog *log);

/* A setting that single_setting() could have chosen, or its like in the clique model. */
typedef struct Contender
{
	SolverSettings solver;
	Predictor predictor;
	int32_t tested;
	int32_t correct;
	bool is_chosen;
} Contender;

typedef VECTOR(Contender) Contenders;

/* Test each of them to the end. */
extern Contenders compare_settings(const Dataset *dataset, LabelSettings given, SolveLog *log,
								   Outcome *total);

#endif
