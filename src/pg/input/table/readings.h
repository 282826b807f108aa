/*
 * readings.h
 *	  Decide what each column of a table holds, and make attributes of it.
 */
#ifndef QDSFM_READINGS_H
#define QDSFM_READINGS_H

#include "core/tasks/attributes/answers.h"
#include "core/tasks/attributes/attributes.h"
#include "pg/input/table/table.h"

extern Attributes *table_to_attributes(Host *host, const Table *table);

/* Weigh the attributes, warn of doubtful columns, and then free the table's columns. */
extern void table_weigh_attributes(Host *host, Table *table, Attributes *attributes,
								   const Answers *answers);

#endif
