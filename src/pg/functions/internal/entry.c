/*
 * entry.c
 *	  qdsfm_entry(): the C wrapper of each function that is written in SQL.
 *
 * Each such qdsfm_x is declared as this wrapper, which checks its options as the functions in C do,
 * and calls qdsfm_x_body.
 */
#include "pg/runtime/compat.h"

#include "access/htup_details.h"
#include "catalog/pg_proc.h"
#include "utils/lsyscache.h"
#include "utils/syscache.h"

#include "pg/functions/internal/entry_options.h"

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
	errcontext("running %s", (const char *) name);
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
	PG_FINALLY();
	{
		fcinfo->flinfo = own;
	}
	PG_END_TRY();
	return result;
}
