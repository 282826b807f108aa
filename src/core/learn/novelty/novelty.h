/*
 * novelty.h
 *	  Notice how the rows to predict differ from the known ones, and hold rows out in the same way.
 */
#ifndef QDSFM_NOVELTY_H
#define QDSFM_NOVELTY_H

#include "core/learn/dataset.h"

/* What the known rows share with each other, but not with the rest. */
typedef enum Bond
{
	BOND_NONE,
	BOND_COLUMN,
	BOND_EDGES,
	BOND_TWINS
} Bond;

/* What was noticed.  Columns are those of the attributes. */
typedef struct Novelty
{
	int time_column; /* the rows to predict lie beyond the known in this, unless it is -1 */
	bool lie_below;
	Bond bond;
	int bond_column;
	bool lacks_room; /* to look for twins */
} Novelty;

/*
 * Complete the holdout of a table's answers, which has only what the user gave.  The dataset needs
 * no solver, and has a graph only if the edges are the user's.
 */
extern Novelty notice_novelty(Dataset *dataset, const SolverSettings *settings);

#endif
