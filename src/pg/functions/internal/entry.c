/*
 * entry.c
 *	  qdsfm_entry(): the C wrapper of each function that is written in SQL.
 *
 * PostgreSQL adds the text of each running statement to an error.  Ours run to dozens of lines,
 * which would bury the cause.  So each such qdsfm_x is declared as this wrapper, which checks its
 * options, calls qdsfm_x_body, and removes our statements from the context of any error.
 */
#include "pg/runtime/compat.h"

#include "access/htup_details.h"
#include "catalog/pg_proc.h"
#include "utils/lsyscache.h"
#include "utils/syscache.h"

#include "pg/functions/internal/entry_options.h"

#define ENTRY_CONTEXT "running "

static void
reject_renamed(const char *name)
{
	ereport(ERROR, errcode(ERRCODE_UNDEFINED_FUNCTION),
			errmsg("function %s of extension qdsfm is missing", name),
			errhint("Undo any renaming of the extension's functions."));
}

/* Find the body by the entry's schema and argument types, so that no overload can replace it. */
static Oid
find_body(Oid entry)
{
	HeapTuple tuple = SearchSysCache1(PROCOID, ObjectIdGetDatum(entry));

	if (!HeapTupleIsValid(tuple))
		elog(ERROR, "cache lookup failed for function %u", entry);

	Form_pg_proc form = (Form_pg_proc) GETSTRUCT(tuple);
	char *name = psprintf("%s_body", NameStr(form->proname));
	HeapTuple body =
		SearchSysCache3(PROCNAMEARGSNSP, CStringGetDatum(name), PointerGetDatum(&form->proargtypes),
						ObjectIdGetDatum(form->pronamespace));

	if (!HeapTupleIsValid(body) || ((Form_pg_proc) GETSTRUCT(body))->prorettype != form->prorettype)
		reject_renamed(name);

	Oid found = ((Form_pg_proc) GETSTRUCT(body))->oid;

	ReleaseSysCache(body);
	ReleaseSysCache(tuple);
	return found;
}

static void
name_the_entry(void *name)
{
	errcontext(ENTRY_CONTEXT "%s", (const char *) name);
}

static bool
starts_with(const char *line, const char *prefix)
{
	return strncmp(line, prefix, strlen(prefix)) == 0;
}

static bool
quotes_a_statement(const char *line)
{
	return starts_with(line, "SQL statement \"") || starts_with(line, "SQL expression \"") ||
		   starts_with(line, "PL/pgSQL assignment \"") ||
		   starts_with(line, "PL/pgSQL expression \"");
}

static bool
names_a_function(const char *line)
{
	return starts_with(line, "PL/pgSQL function ") || starts_with(line, "SQL function ");
}

/*
 * An error's context lists the innermost step first, so any triggers and inputs of the user's come
 * before our own steps.  Returns where ours begin, or NULL if the lines are in another language.
 */
static char *
first_own_line(char *context)
{
	char *statement = NULL; /* belongs to the next function that is named */

	for (char *line = context, *end; (end = strchr(line, '\n')) != NULL; line = end + 1)
	{
		const char *prefix = strstr(line, "qdsfm_");

		if (names_a_function(line) && prefix != NULL && prefix < line + strcspn(line, "(\n"))
			return statement != NULL ? statement : line;
		if (names_a_function(line) || starts_with(line, "reading argument \""))
			statement = NULL;
		else if (statement == NULL && quotes_a_statement(line))
			statement = line;
	}
	return NULL;
}

static void
hide_own_statements(ErrorData *error, const char *entry_name)
{
	char *first = error->context != NULL ? first_own_line(error->context) : NULL;
	char *rest =
		first != NULL ? strstr(first, psprintf("\n" ENTRY_CONTEXT "%s", entry_name)) : NULL;

	if (rest == NULL)
		return;
	if (first == error->context)
	{
		error->internalquery = NULL;
		error->internalpos = 0;
	}
	memmove(first, rest + 1, strlen(rest + 1) + 1);
}

typedef struct EntryPoint
{
	const Descriptor *function;
	FmgrInfo body;
} EntryPoint;

static EntryPoint *
cached_entry(FmgrInfo *function)
{
	if (function->fn_extra == NULL)
	{
		MemoryContext caller_context = MemoryContextSwitchTo(function->fn_mcxt);
		EntryPoint *entry = palloc(sizeof(EntryPoint));

		fmgr_info(find_body(function->fn_oid), &entry->body);
		entry->function = descriptor_find(function->fn_oid);
		if (entry->function == NULL)
			reject_renamed(get_func_name(function->fn_oid));
		function->fn_extra = entry;
		MemoryContextSwitchTo(caller_context);
	}
	return function->fn_extra;
}

EXPORT_FUNCTION(qdsfm_entry);

Datum
qdsfm_entry(PG_FUNCTION_ARGS)
{
	MemoryContext caller_context = CurrentMemoryContext;
	FmgrInfo *own = fcinfo->flinfo;
	EntryPoint *volatile entry = cached_entry(own);
	Datum result;

	/* The arguments pass as they are, and so does a procedure's right to commit. */
	PG_TRY();
	{
		ErrorContextCallback context = {error_context_stack, name_the_entry,
										unconstify(char *, entry->function->name)};

		error_context_stack = &context;
		check_entry_options(entry->function, fcinfo);
		fcinfo->flinfo = &entry->body;
		result = FunctionCallInvoke(fcinfo);
	}
	PG_CATCH();
	{
		fcinfo->flinfo = own;
		MemoryContextSwitchTo(caller_context);

		ErrorData *error = CopyErrorData();

		FlushErrorState();
		hide_own_statements(error, entry->function->name);
		ReThrowError(error);
	}
	PG_END_TRY();
	fcinfo->flinfo = own;
	return result;
}
