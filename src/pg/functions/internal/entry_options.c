/*
 * entry_options.c
 *	  The options of the functions that are written in SQL.
 */
#include "pg/runtime/compat.h"

#include <float.h>

#include "pg/functions/internal/entry_options.h"
#include "pg/runtime/options.h"

DEFINE_CHOICES(refusal_action, "error", "skip", "publish")

/* clang-format off */
#define FLAG(name) {name, OPTION_BOOL, .offset = 0}
#define METADATA {"metadata", OPTION_OBJECT, .offset = 0}
#define NUMBER(name) {name, OPTION_NUMBER, .min = -DBL_MAX, .max = DBL_MAX} /* the loader checks it */
#define ACTION(name) {name, OPTION_CHOICE, .choice = refusal_action}

static const struct
{
	const char *function;
	OptionSpec specs[6];
} entry_options[] = {
	{"qdsfm_create_hypergraph", {FLAG("if_not_exists"), METADATA}},
	{"qdsfm_drop_hypergraph", {FLAG("cascade")}},
	{"qdsfm_export_hif", {METADATA}},
	{"qdsfm_export_hmetis", {FLAG("renumber")}},
	{"qdsfm_fill_hypergraph",
	 {FLAG("directed"), NUMBER("power"), FLAG("progress"), FLAG("replace"), NUMBER("theta")}},
	{"qdsfm_import_hif", {METADATA}},
	{"qdsfm_import_hmetis", {METADATA}},
	{"qdsfm_refresh", {{"log", OPTION_STRING, .offset = 0}, ACTION("on_empty"), ACTION("on_unconverged")}},
};
/* clang-format on */

static void
reject_refresh_option(OptionFault fault)
{
	if (fault.spec == NULL)
		ereport(ERROR, errcode(ERRCODE_INVALID_PARAMETER_VALUE),
				errmsg("unknown option \"%s\"", fault.key),
				errdetail("The options of qdsfm_refresh are log, on_empty and on_unconverged."),
				errhint("Options of the solver go inside the query."));
	ereport(ERROR, errcode(ERRCODE_INVALID_PARAMETER_VALUE),
			errmsg("invalid value %s for option \"%s\"", fault.value, fault.key),
			fault.spec->type == OPTION_STRING
				? errhint("Give the name of a table.")
				: errhint("The valid values are \"error\", \"skip\" and \"publish\"."));
}

static void
reject_stored_option(OptionFault fault, const OptionGroup *groups)
{
	if (fault.spec == NULL)
		ereport(ERROR, errcode(ERRCODE_INVALID_PARAMETER_VALUE),
				errmsg("unknown option \"%s\"", fault.key),
				groups->specs->name != NULL ? errhint("The options are %s.", options_list(groups))
											: errhint("This function has no options."));
	ereport(ERROR, errcode(ERRCODE_INVALID_PARAMETER_VALUE),
			errmsg("option \"%s\" must be a JSON %s", fault.key,
				   fault.spec->type == OPTION_BOOL	   ? "boolean"
				   : fault.spec->type == OPTION_NUMBER ? "number"
													   : "object"));
}

void
check_entry_options(const char *function, FunctionCallInfo fcinfo)
{
	bool is_refresh = strcmp(function, "qdsfm_refresh") == 0;
	double unused_value;
	OptionGroup groups[] = {{&(OptionSpec){NULL}, &unused_value}, {NULL}};

	for (size_t i = 0; i < lengthof(entry_options); i++)
	{
		if (strcmp(entry_options[i].function, function) == 0)
			groups[0].specs = entry_options[i].specs;
	}

	/* The body of qdsfm_refresh names any argument that is NULL. */
	if (PG_ARGISNULL(PG_NARGS() - 1) && is_refresh)
		return;
	if (PG_ARGISNULL(PG_NARGS() - 1))
		ereport(ERROR, errcode(ERRCODE_INVALID_PARAMETER_VALUE),
				errmsg("argument \"options\" must be a JSON object"));

	OptionFault fault = options_parse(PG_GETARG_JSONB_P(PG_NARGS() - 1), groups, !is_refresh);

	if (fault.key != NULL && is_refresh)
		reject_refresh_option(fault);
	if (fault.key != NULL)
		reject_stored_option(fault, groups);
}
