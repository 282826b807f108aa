/*
 * result_types.h
 *	  The column types that each function returns, as the library knows them.
 */
#ifndef QDSFM_RESULT_TYPES_H
#define QDSFM_RESULT_TYPES_H

#include "access/tupdesc.h"

#define MAX_RESULT_COLUMNS 32

/* An error unless the function's rows can be stored under the columns that SQL declares. */
extern void check_result_type(const char *function, TupleDesc declared);
extern void reject_result_type(const char *function);

#endif
