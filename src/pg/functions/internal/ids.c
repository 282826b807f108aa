/*
 * ids.c
 *	  Let our SQL print and convert ids just as the loaders do.
 */
#include "pg/runtime/compat.h"

#include "executor/executor.h"
#include "utils/builtins.h"
#include "utils/lsyscache.h"
#include "utils/typcache.h"

#include "pg/input/values.h"
#include "pg/runtime/descriptor.h"

/* Looking a type up costs more than printing a value, so the last one is kept for the query. */
static IdType *
cached_id_type(FunctionCallInfo fcinfo, Oid type)
{
	IdType *cached = fcinfo->flinfo->fn_extra;

	if (cached == NULL || cached->storage.element_type != type)
	{
		MemoryContext caller_context = MemoryContextSwitchTo(fcinfo->flinfo->fn_mcxt);

		cached = palloc(sizeof(IdType));
		id_type_init(cached, type, InvalidOid);
		fcinfo->flinfo->fn_extra = cached;
		MemoryContextSwitchTo(caller_context);
	}
	return cached;
}

SQL_FUNCTION(qdsfm_id_text) = {.name = "qdsfm_id_text"};

/* The id comes as ROW(id), because anyone's overload for its type would beat a polymorphic one. */
Datum
qdsfm_id_text(PG_FUNCTION_ARGS)
{
	HeapTupleHeader row = PG_GETARG_HEAPTUPLEHEADER(0);
	TupleDesc columns =
		lookup_rowtype_tupdesc(HeapTupleHeaderGetTypeId(row), HeapTupleHeaderGetTypMod(row));
	Oid type = columns->natts == 1 ? TupleDescAttr(columns, 0)->atttypid : InvalidOid;

	ReleaseTupleDesc(columns);
	if (!OidIsValid(type))
		ereport(ERROR, errcode(ERRCODE_DATATYPE_MISMATCH),
				errmsg("an id must be passed as a row of one column"));

	bool is_null;
	Datum value = GetAttributeByNum(row, 1, &is_null);

	if (is_null)
		PG_RETURN_NULL();
	return id_to_text(id_from_datum(cached_id_type(fcinfo, type), value));
}

SQL_FUNCTION(qdsfm_id_convert) = {.name = "qdsfm_id_convert"};

/* What an id's text becomes in a column of a type.  Unlike a cast, this cuts no string short. */
Datum
qdsfm_id_convert(PG_FUNCTION_ARGS)
{
	Oid type = PG_GETARG_OID(1);
	Id id = id_from_varlena(PG_GETARG_DATUM(0), false);

	if (type == TEXTOID || (type == INT8OID && id.text == NULL))
		PG_RETURN_DATUM(PG_GETARG_DATUM(0));

	/* The input functions of some pseudo-types expect more than a string. */
	if (!get_typisdefined(type) || get_typtype(type) == TYPTYPE_PSEUDO)
		ereport(ERROR, errcode(ERRCODE_DATATYPE_MISMATCH),
				errmsg("ids cannot have type %s",
					   format_type_extended(type, -1, FORMAT_TYPE_ALLOW_INVALID)));

	Datum value = id_parse(text_to_cstring(PG_GETARG_TEXT_PP(0)), type);

	/* The caller casts our text, and would get the string "NULL". */
	if (!Array_nulls && type_is_array_domain(type) &&
		array_contains_nulls(DatumGetArrayTypeP(value)))
		ereport(ERROR, errcode(ERRCODE_NULL_VALUE_NOT_ALLOWED),
				errmsg("an array with a NULL cannot be stored as an id while array_nulls is off"),
				errhint("Set array_nulls to on."));

	return id_to_text(id_from_datum(cached_id_type(fcinfo, type), value));
}
