/*
 * id_types.h
 *	  How the ids of an edges input compare, for a call that does not read all its rows itself.
 */
#ifndef QDSFM_ID_TYPES_H
#define QDSFM_ID_TYPES_H

#include "pg/input/edges/edge_columns.h"

typedef struct IdTypes
{
	IdType vertex;		   /* stands for all the columns of vertices */
	int64 spelled_columns; /* a bit per EdgeColumn whose type has spellings */
} IdTypes;

/* Warns if no one type can stand for all the columns of vertices. */
extern IdTypes id_types_find(TupleDesc columns, const EdgeColumns *found);

#endif
