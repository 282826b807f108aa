/*
 * regression.h
 *	  Regress a block's outputs on attributes.
 */
#ifndef QDSFM_REGRESSION_H
#define QDSFM_REGRESSION_H

#include "core/learn/attributes/ridge.h"
#include "core/learn/candidates/candidate_ridge.h"
#include "core/learn/evidence/producer.h"

/*
 * The state of a producer that does so, or the first part of it.  Its scratch is a Ridge or, with
 * candidates, a CandidateRidge.
 */
typedef struct Regression
{
	Attributes attributes;

	/* Per set. */
	const double *weight[MOST_SETS];
	double penalty[MOST_SETS];
	Regions regions[MOST_SETS]; /* with candidates */

	bool has_tried;
	LaneSums cost; /* of each penalty, in all trials so far */
} Regression;

/* For a Producer.  The penalty is 1 for classes, and else is chosen by trials. */
extern int64_t regression_estimate_bytes(const EvidencePlan *plan);
extern void *regression_create_scratch(const Supply *supply);
extern void regression_prepare(const Job *job, Host *scope, Columns columns);

/*
 * Fit to some rows, whose y is in space->value and whose use is in space->spare, with a multiple of
 * the penalty.  Leave the scores of all the vertices in space->x.
 */
extern void regress(const Job *job, RowList rows, double multiple);

/* The same in a block of candidates, for answers as a CandidateProblem has them. */
extern void regress_on_candidates(const Job *job, const Answers *answers, double multiple);

/* Either, for the set's answers, which are centred unless they are classes. */
extern void regress_on_answers(const Job *job);

#endif
