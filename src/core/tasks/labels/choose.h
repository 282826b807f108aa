/*
 * choose.h
 *	  Choose a single setting, for when there is no blend, by holding out some of the labels.
 */
#ifndef QDSFM_CHOOSE_H
#define QDSFM_CHOOSE_H

#include "core/tasks/labels/model.h"

#define MOST_CANDIDATES 16

typedef struct Candidate
{
	LabelSettings settings;
	int32_t tested; /* held-out labels that some training label reaches */
	int32_t correct;
	bool beaten;			 /* it fell behind, and can no longer be chosen */
	Prediction *predictions; /* one per tested label */
} Candidate;

/* Candidate settings, tested on held-out labels.  The first is the one that the rule gives. */
typedef struct Evaluation
{
	SolverSettings solver_settings;
	int count;
	int per_solve; /* this many consecutive candidates differ only in their readout */
	int chosen;
	Candidate candidates[MOST_CANDIDATES];
	int32_t *truth; /* the true class of each tested label */
} Evaluation;

typedef struct Comparison
{
	Evaluation own;
	Evaluation clique; /* at the chosen beta and normalisation; empty if it cannot take the edges */
	Outcome outcome;
} Comparison;

/* Fill in the settings that are unset by a rule, from the graph's shape alone. */
extern LabelSettings settings_by_rule(const LabelSolver *solver, const Labels *labels,
									  LabelSettings given);

/* Fill in the settings that are unset: by held-out labels if there are enough, else by a rule. */
extern LabelModel choose_setting(LabelSolver *solver, const Labels *labels, LabelModel given,
								 SolveLog *log);

/* Test every candidate that choose_setting() would, to the end, and the clique model beside them.
 */
extern Comparison *compare_settings(LabelSolver *solver, const Labels *labels, LabelSettings given,
									SolveLog *log);

extern LabelModel candidate_model(Host *host, const Evaluation *evaluation, int candidate,
								  const Labels *labels);

#endif
