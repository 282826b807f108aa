/*
 * gather.h
 *	  Gather every kind of evidence for some blocks of classes.
 */
#ifndef QDSFM_GATHER_H
#define QDSFM_GATHER_H

#include "core/tasks/labels/evidence/evidence.h"

/* One kind's scores for a block, by vertex, in the kind's unit.  They last only for the visit. */
typedef struct BlockEvidence
{
	Host *host;	  /* of the visiting thread */
	int position; /* of the kind, among those in use */
	const Block *block;
	const Lanes *score;
} BlockEvidence;

typedef struct EvidenceQuery
{
	Columns columns; /* from evidence_columns() */
	int64_t first_block;
	int64_t end_block;

	/* Called once for each kind and block, in any order and on any thread. */
	void (*visit)(void *state, const BlockEvidence *evidence);
	void *state;
} EvidenceQuery;

/* The total, unless NULL, gains the spread's objective and gap, and the status of every solve. */
extern void evidence_gather(Evidence *evidence, const EvidenceQuery *query, SolveLog *log,
							Outcome *total);

#endif
