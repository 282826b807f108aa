/*
 * entry_options.h
 *	  The options of the functions that are written in SQL.
 */
#ifndef QDSFM_ENTRY_OPTIONS_H
#define QDSFM_ENTRY_OPTIONS_H

/* An error unless the function's last argument holds valid options.  Its body reads their values.
 */
extern void check_entry_options(const char *function, FunctionCallInfo fcinfo);

#endif
