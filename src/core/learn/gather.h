/*
 * gather.h
 *	  Run the producers of evidence on some columns, which must have been prepared.
 */
#ifndef QDSFM_GATHER_H
#define QDSFM_GATHER_H

#include "core/learn/evidence.h"

/* One kind's scores for a block, per vertex.  They last only for the visit. */
typedef struct BlockScores
{
	Host *host; /* of the visiting thread */
	int kind;
	const Block *block;
	const Lanes *score;
	double unit;
} BlockScores;

/*
 * Visit each wanted kind and block once, in any order and on any thread.  The total, unless NULL,
 * gains the status of every solve, and the objective and gap of those that are certified.
 */
extern void gather_scores(const Evidence *evidence, Columns columns,
						  void (*visit)(void *state, const BlockScores *scores), void *state,
						  SolveLog *log, Outcome *total);

/* What each edge adds to each member's score, in one kind and lane. */
typedef void (*PartsVisitor)(void *state, int kind, const Block *block, int lane,
							 const double *part);

/* Gather again, and visit the parts in each kind that has any.  The graph must hold its edges. */
extern void gather_parts(const Evidence *evidence, Columns columns, PartsVisitor visit, void *state,
						 SolveLog *log);

#endif
