/*
 * edge_trial.h
 *	  Is it worth making edges for a large table?
 */
#ifndef QDSFM_EDGE_TRIAL_H
#define QDSFM_EDGE_TRIAL_H

#include "core/learn/metrics/tested.h"
#include "core/learn/split.h"

/* Should the table first be fitted without?  The dataset needs no graph. */
extern bool may_do_without_edges(const Dataset *dataset);

/* After such a fit, with this test: do the answers of alike rows tell of its errors? */
extern bool edges_would_help(const Dataset *dataset, const Tested *tested, TestSize size);

#endif
