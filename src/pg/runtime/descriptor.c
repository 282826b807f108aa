/*
 * descriptor.c
 *	  Find a function's descriptor, and hold the catalog's declaration against it.
 */
#include "pg/runtime/compat.h"

#include "access/htup_details.h"
#include "catalog/pg_language_d.h"
#include "catalog/pg_proc.h"
#include "utils/builtins.h"
#include "utils/syscache.h"

#include "pg/runtime/descriptor.h"
#include "pg/runtime/progress.h"

const Descriptor *
descriptor_find(Oid function)
{
	HeapTuple tuple = SearchSysCache1(PROCOID, ObjectIdGetDatum(function));

	if (!HeapTupleIsValid(tuple))
		elog(ERROR, "cache lookup failed for function %u", function);

	Form_pg_proc form = (Form_pg_proc) GETSTRUCT(tuple);
	const char *name = NameStr(form->proname);
	const Descriptor *found = NULL;
	bool no_library;
	Datum library = SysCacheGetAttr(PROCOID, tuple, Anum_pg_proc_probin, &no_library);

	if (form->prolang == ClanguageId && !no_library &&
		strncmp(name, FUNCTION_PREFIX, strlen(FUNCTION_PREFIX)) == 0)
		found = load_external_function(TextDatumGetCString(library),
									   psprintf("%s_descriptor", name), false, NULL);
	ReleaseSysCache(tuple);
	return found;
}

int
descriptor_input_position(const Descriptor *self, const char *input)
{
	for (int position = 0; position < MAX_ARGUMENTS; position++)
	{
		if (self->inputs[position] != NULL && strcmp(self->inputs[position], input) == 0)
			return position;
	}
	elog(ERROR, "the descriptor of %s has no input \"%s\"", self->name, input);
}

bool
descriptor_has_input_option(const Descriptor *self)
{
	for (const OptionSpec *const *table = self->options; *table != NULL; table++)
	{
		for (const OptionSpec *spec = *table; spec->name != NULL; spec++)
		{
			if (spec->type == OPTION_INPUT)
				return true;
		}
	}
	return false;
}

void
descriptor_reject_result(const Descriptor *self)
{
	ereport(
		ERROR, errcode(ERRCODE_DATATYPE_MISMATCH),
		errmsg("result type of %s does not match the qdsfm library", self->name),
		errhint("Undo any change to the type, or reconnect and run ALTER EXTENSION qdsfm UPDATE."));
}

/*
 * ALTER TYPE can change a result type without the library knowing.  A float8 that we returned for a
 * text column would then be dereferenced as a pointer.  A type that stops short of our columns is
 * harmless, since only the declared ones are stored.
 */
void
descriptor_check_result(const Descriptor *self, TupleDesc declared)
{
	for (int i = 0; i < declared->natts; i++)
	{
		if (i == MAX_RESULT_COLUMNS || self->columns[i] == InvalidOid ||
			self->columns[i] != TupleDescAttr(declared, i)->atttypid)
			descriptor_reject_result(self);
	}
}
