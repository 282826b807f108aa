/*
 * descriptor.h
 *	  The one description of each SQL function: its inputs, its options and its result.
 *
 * A call can read only the inputs and options that its descriptor lists.  So no input is read
 * without having been locked, whether the call stands alone or inside another's input.
 */
#ifndef QDSFM_DESCRIPTOR_H
#define QDSFM_DESCRIPTOR_H

#include "access/tupdesc.h"
#include "catalog/pg_type_d.h"

#include "pg/runtime/options.h"

#define MAX_ARGUMENTS 8
#define MAX_RESULT_COLUMNS 32

typedef struct PlannedCall PlannedCall;

typedef struct Descriptor
{
	/* For messages.  An internal function gives the name of the public one that it works for. */
	const char *name;

	/* By position, the names of the arguments that hold a table's name or a query. */
	const char *inputs[MAX_ARGUMENTS];

	/* The tables of the keys that its last argument may have, up to the first NULL. */
	const OptionSpec *options[MAX_OPTION_GROUPS + 1];

	/* The types of the columns, for a function that returns a set. */
	Oid columns[MAX_RESULT_COLUMNS];

	/* For the planner, if their number depends on the arguments; see row_estimates.h. */
	double (*rows)(const PlannedCall *call);
} Descriptor;

/* Begins the definition of qdsfm_x_descriptor, which is exported as pg_finfo_qdsfm_x is. */
#define DESCRIPTOR(function)                                                                       \
	extern PGDLLEXPORT const Descriptor function##_descriptor;                                     \
	const Descriptor function##_descriptor

/* Declares a function that SQL can call, and begins the definition of its descriptor. */
#define SQL_FUNCTION(function)                                                                     \
	EXPORT_FUNCTION(function);                                                                     \
	DESCRIPTOR(function)

/* The descriptor of a function in the catalog, or NULL unless it is one of ours in C. */
extern const Descriptor *descriptor_find(Oid function);

extern int descriptor_input_position(const Descriptor *descriptor, const char *input);
extern bool descriptor_has_input_option(const Descriptor *descriptor);

/* An error unless the function's rows can be stored under the columns that SQL declares. */
extern void descriptor_check_result(const Descriptor *descriptor, TupleDesc declared);
extern void descriptor_reject_result(const Descriptor *descriptor);

#endif
