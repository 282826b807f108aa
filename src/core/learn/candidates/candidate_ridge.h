/*
 * candidate_ridge.h
 *	  Ridge regression of each class or tag on attributes, among the rows where it is a candidate.
 */
#ifndef QDSFM_CANDIDATE_RIDGE_H
#define QDSFM_CANDIDATE_RIDGE_H

#include "core/learn/attributes/attributes.h"
#include "core/learn/candidates/candidates.h"

/* One thread's arrays. */
typedef struct CandidateRidge CandidateRidge;

extern CandidateRidge *candidate_ridge_create(Host *host, const Attributes *attributes);
extern int64_t candidate_ridge_estimate_bytes(const Attributes *attributes);

typedef struct CandidateProblem
{
	const Candidates *candidates;
	Regions regions;
	const Answers *answers; /* with no rows, those of all the rows in order */
	double penalty;
	const double *weight; /* per attribute */
} CandidateProblem;

/* Write the scores of each vertex's candidates, or 0 if it is not a row. */
extern void candidate_ridge_run(Host *host, CandidateRidge *ridge, const CandidateProblem *problem,
								Lanes *score);

#endif
