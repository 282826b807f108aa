/*
 * module.c
 *	  What happens when the library is loaded.
 */
#include "pg/runtime/compat.h"

#include "pg/runtime/call.h"
#include "pg/runtime/commands.h"
#include "pg/runtime/connection.h"
#include "pg/runtime/parameters.h"

PG_MODULE_MAGIC;

extern PGDLLEXPORT void _PG_init(void);

void
_PG_init(void)
{
	define_parameters();
	call_watch_aborts();
	connection_watch_discard();
	commands_watch();
}
