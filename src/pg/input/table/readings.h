/*
 * readings.h
 *	  Decide what each column of a table holds, and make attributes of it.
 */
#ifndef QDSFM_READINGS_H
#define QDSFM_READINGS_H

#include "core/learn/answers.h"
#include "core/learn/attributes/attributes.h"
#include "pg/input/table/table.h"

extern Attributes *table_to_attributes(Host *host, const Table *table);

/*
 * Warn of doubtful columns, drop any that the predicted rows lack, and then free the table's
 * columns.
 */
extern void table_check_attributes(Host *host, Table *table, Attributes *attributes,
								   const Answers *answers, bool held_out);

#endif
