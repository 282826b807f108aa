/*
 * evidence.h
 *	  The producers that can take a dataset, set up within the memory at hand.
 */
#ifndef QDSFM_EVIDENCE_H
#define QDSFM_EVIDENCE_H

#include "core/learn/evidence/producer.h"

extern Kinds kinds_of(Host *host, const Dataset *dataset);

/* The position of the kind with this name, or -1. */
extern int kinds_find(Kinds kinds, const char *name);

/* Has any producer a kind of this name? */
extern bool is_kind_name(const char *name);

extern EvidencePlan evidence_quickest_plan(const Dataset *dataset, Kinds kinds,
										   LabelSettings spread);

/* Change to the next slower plan, which needs less memory.  Returns false if there is none. */
extern bool evidence_narrow_plan(EvidencePlan *plan);

/*
 * An upper bound on the memory that a plan adds to what is held now, given what else it
 * must hold while it gathers.
 */
extern int64_t evidence_estimate_bytes(const EvidencePlan *plan, int64_t beside_spaces);

/* Its memory is in a new scope.  The dataset may differ from the plan's in its edges. */
extern Evidence *evidence_create(Host *host, EvidencePlan plan, const Dataset *dataset);

/* Give a set of classes its nearest labels and, if the dataset has those, its candidates. */
extern void evidence_survey(Evidence *evidence, Host *scope, TrainingSet *set);

/* Get ready to gather these columns, or some of their outputs, until the next call. */
extern void evidence_prepare(Evidence *evidence, Host *scope, Columns columns, SolveLog *log,
							 Outcome *total);

/* What it must score, to supply these columns. */
extern Columns supply_columns(const Supply *supply, Columns columns);

/* Is any of its kinds wanted? */
extern bool supply_is_used(const Supply *supply);

/* A job with no block yet. */
extern Job supply_job(const Supply *supply, int worker, int scratch, SolveLog *log, Outcome *total);

#endif
