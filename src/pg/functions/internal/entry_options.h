/*
 * entry_options.h
 *	  The options of the functions that are written in SQL.
 */
#ifndef QDSFM_ENTRY_OPTIONS_H
#define QDSFM_ENTRY_OPTIONS_H

/* Check the options in the function's last argument.  Its SQL body then reads their values. */
extern void check_entry_options(const char *function, FunctionCallInfo fcinfo);

#endif
