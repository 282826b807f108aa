/*
 * descriptors.c
 *	  Show a function's descriptor to test_descriptors.py.
 */
#include "pg/runtime/compat.h"

#include "lib/stringinfo.h"
#include "utils/builtins.h"

#include "pg/runtime/descriptor.h"

PG_MODULE_MAGIC;

EXPORT_FUNCTION(describe);

/* As JSON, or NULL if it has none. */
Datum
describe(PG_FUNCTION_ARGS)
{
	const Descriptor *found = load_external_function(
		"$libdir/qdsfm", psprintf("%s_descriptor", NameStr(*PG_GETARG_NAME(0))), false, NULL);
	StringInfoData json;

	if (found == NULL || found->name == NULL)
		PG_RETURN_NULL();
	initStringInfo(&json);
	appendStringInfo(&json, "{\"name\": \"%s\", \"inputs\": [", found->name);
	for (int i = 0; i < MAX_ARGUMENTS; i++)
		appendStringInfo(&json, "%s\"%s\"", i > 0 ? "," : "",
						 found->inputs[i] != NULL ? found->inputs[i] : "");
	appendStringInfoString(&json, "], \"columns\": [");
	for (int i = 0; found->columns[i] != InvalidOid; i++)
		appendStringInfo(&json, "%s%u", i > 0 ? "," : "", found->columns[i]);
	appendStringInfoString(&json, "]}");
	PG_RETURN_TEXT_P(cstring_to_text(json.data));
}
