/*
 * edge_trial.h
 *	  Is it worth making edges for a large table?
 */
#ifndef QDSFM_EDGE_TRIAL_H
#define QDSFM_EDGE_TRIAL_H

#include "core/learn/metrics/tested.h"
#include "core/learn/split.h"

typedef enum EdgeWorth
{
	EDGES_ADD_NOTHING,
	EDGES_HELP,
	EDGES_OUTCLASS_TREES
} EdgeWorth;

/* Should the table first be fitted without?  The dataset needs no graph. */
extern bool may_do_without_edges(const Dataset *dataset);

/* After such a fit, with this test: do the answers of alike rows tell of its errors? */
extern EdgeWorth judge_edges(const Dataset *dataset, const Tested *tested, TestSize size);

#endif
