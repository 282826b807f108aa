/*
 * choose.h
 *	  Choose the settings that the user left unset, by holding out some of their labels.
 */
#ifndef QDSFM_CHOOSE_H
#define QDSFM_CHOOSE_H

#include "core/tasks/labels/confidence.h"

#define MOST_CANDIDATES 16

typedef struct Candidate
{
	LabelSettings settings;
	int32_t tested; /* held-out labels that the others reach */
	int32_t correct;
	bool beaten;			 /* it fell behind, and can no longer be chosen */
	Prediction *predictions; /* for those */
} Candidate;

typedef struct Evaluation
{
	int count;
	int chosen;
	Candidate candidates[MOST_CANDIDATES];
	int32_t *truth; /* beside the predictions */
} Evaluation;

/* Fill in what is unset by a rule from the hypergraph's shape alone. */
extern LabelSettings settings_by_rule(const Hypergraph *graph, const Spreader *spreader,
									  const Labels *labels, LabelSettings given);

/* Is anything unset, and are there enough labels to choose it by? */
extern bool can_choose_settings(const Labels *labels, const LabelSettings *given);

/*
 * Cross-validate the candidates that agree with what is set.  The first is the rule's.  Unless
 * thorough, those that fall behind are tested no further; the choice is the same either way.
 */
extern Evaluation *evaluate_settings(Host *host, const Hypergraph *graph, Spreader *spreader,
									 const Labels *labels, LabelSettings given, int64_t seed,
									 bool thorough);

/* Returns false if too few labels were tested. */
extern bool calibrate_candidate(Host *host, const Evaluation *evaluation, int candidate,
								Calibration *calibration);

#endif
