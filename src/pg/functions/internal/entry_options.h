/*
 * entry_options.h
 *	  The descriptors of the functions that are written in SQL, and the check of their options.
 */
#ifndef QDSFM_ENTRY_OPTIONS_H
#define QDSFM_ENTRY_OPTIONS_H

#include "pg/runtime/descriptor.h"

/* Check the options in the function's last argument.  Its SQL body then reads their values. */
extern void check_entry_options(const Descriptor *function, FunctionCallInfo fcinfo);

#endif
