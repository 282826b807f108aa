/*
 * row_holdout.h
 *	  Settle how a table's rows are held out, and tell the user.
 */
#ifndef QDSFM_ROW_HOLDOUT_H
#define QDSFM_ROW_HOLDOUT_H

#include "core/learn/dataset.h"
#include "pg/input/table/roles.h"
#include "pg/input/table/table.h"

/* The answers, without those that became known after every row that is to be predicted. */
extern Answers drop_late_answers(Host *host, const Table *table, const Answers *answers,
								 RoleNames roles);

/* As notice_novelty(). */
extern void settle_holdout(Dataset *dataset, const SolverSettings *settings, const Table *table,
						   RoleNames roles);

#endif
