/*
 * predictor.h
 *	  All that decides the predictions: a blend of evidence, or else a single setting.
 */
#ifndef QDSFM_PREDICTOR_H
#define QDSFM_PREDICTOR_H

#include "core/learn/prediction.h"
#include "core/learn/split.h"

typedef struct Predictor Predictor;

/* All but the first are for classes.  Their solves go to the predictor's log and outcome. */
typedef struct PredictorMethods
{
	/* Visit each output's scores at the rows of the sets. */
	void (*visit_scores)(Predictor *predictor, SetGroup *group, ScoreVisitor visit, void *state);

	/* Set the class of each of those rows' vertices, unless it is marked as given. */
	void (*predict)(Predictor *predictor, SetGroup *group, Prediction *of_vertex);

	/* The same from all the labels, and add the contributions to each subject's score. */
	void (*explain)(Predictor *predictor, SetGroup *group, Explanation *found);

	/* The chance that a prediction is right, or NaN if there is no telling. */
	double (*confidence)(const Predictor *predictor, const Prediction *prediction);
} PredictorMethods;

/* Users save the settings with the calibration or the blend, to get the same labels again. */
struct Predictor
{
	const PredictorMethods *methods;
	const Dataset *dataset;
	LabelSettings settings; /* with nothing unset */
	SolveLog *log;
	Outcome outcome;

	/* For a single setting; NULL if it has none. */
	const struct Calibration *calibration;

	/* For a blend. */
	int32_t best_wanted; /* visits may leave out all but each row's best so many outputs */
	struct Blend *blend;
	struct SelfTest *test;
	const struct EvidencePlan *plan;
	struct Evidence *evidence;
};

/*
 * Each vertex's class.  If "held_out" is set, a labelled vertex gets what the labels of the other
 * folds give it.
 */
extern Prediction *predictor_predict(Predictor *predictor, bool held_out);

/* Visit each output's scores by all the answers and then, if asked, at the rows of each fold. */
extern void predictor_visit_scores(Predictor *predictor, bool held_out, ScoreVisitor visit,
								   void *state);

/*
 * Predict every vertex, and divide the scores of the subjects among their edges, which the graph
 * must hold.  Contributions are in vertex order, and each one's largest is first.
 */
extern Explanation predictor_explain(Predictor *predictor, const bool *subject);

extern double predictor_confidence(const Predictor *predictor, const Prediction *prediction);

#endif
