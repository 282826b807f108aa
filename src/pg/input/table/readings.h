/*
 * readings.h
 *	  Decide what each column of a table holds, and make attributes of it.
 */
#ifndef QDSFM_READINGS_H
#define QDSFM_READINGS_H

#include "core/tasks/attributes/answers.h"
#include "core/tasks/attributes/attributes.h"
#include "pg/input/table/table.h"

/* This weighs the attributes, warns of doubtful columns, and then frees the table's columns. */
extern Attributes *table_to_attributes(Host *host, Table *table, const Answers *answers);

#endif
