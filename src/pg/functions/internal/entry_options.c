/*
 * entry_options.c
 *	  The descriptors of the functions that are written in SQL, and the check of their options.
 */
#include "pg/runtime/compat.h"

#include <float.h>

#include "pg/functions/internal/entry_options.h"

DEFINE_CHOICES(refusal_action, "error", "skip", "publish")

/* clang-format off */
#define FLAG(name) {name, OPTION_BOOL, .offset = 0}
#define METADATA {"metadata", OPTION_OBJECT, .offset = 0}
#define NUMBER(name) {name, OPTION_NUMBER, .min = -DBL_MAX, .max = DBL_MAX} /* the loader checks it */
#define ACTION(name) {name, OPTION_CHOICE, .choice = refusal_action}
#define OPTIONS(...) {(const OptionSpec[]){__VA_ARGS__, {NULL}}}

DESCRIPTOR(qdsfm_create_hypergraph) = {
	.name = "qdsfm_create_hypergraph",
	.options = OPTIONS(FLAG("if_not_exists"), METADATA),
};
DESCRIPTOR(qdsfm_fill_hypergraph) = {
	.name = "qdsfm_fill_hypergraph",
	.inputs = {[1] = "edges"},
	.options = OPTIONS(FLAG("directed"), NUMBER("power"), FLAG("progress"), FLAG("replace"), NUMBER("theta")),
};
DESCRIPTOR(qdsfm_upgrade_hypergraph) = {.name = "qdsfm_upgrade_hypergraph"};
DESCRIPTOR(qdsfm_drop_hypergraph) = {.name = "qdsfm_drop_hypergraph", .options = OPTIONS(FLAG("cascade"))};
DESCRIPTOR(qdsfm_import_hif) = {.name = "qdsfm_import_hif", .options = OPTIONS(METADATA)};
DESCRIPTOR(qdsfm_export_hif) = {.name = "qdsfm_export_hif", .options = OPTIONS(METADATA)};
DESCRIPTOR(qdsfm_import_hmetis) = {.name = "qdsfm_import_hmetis", .options = OPTIONS(METADATA)};
DESCRIPTOR(qdsfm_export_hmetis) = {.name = "qdsfm_export_hmetis", .options = OPTIONS(FLAG("renumber"))};
DESCRIPTOR(qdsfm_refresh) = {
	.name = "qdsfm_refresh",
	.inputs = {[1] = "query"},
	.options = OPTIONS({"log", OPTION_STRING, .offset = 0}, ACTION("on_empty"), ACTION("on_unconverged"), ACTION("on_useless")),
};
/* clang-format on */

static void
reject_refresh_option(OptionFault fault)
{
	if (fault.spec == NULL)
		ereport(
			ERROR, errcode(ERRCODE_INVALID_PARAMETER_VALUE),
			errmsg("unknown option \"%s\"", fault.key),
			errdetail(
				"The options of qdsfm_refresh are log, on_empty, on_unconverged and on_useless."),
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
				groups->specs != NULL ? errhint("The options are %s.", options_list(groups))
									  : errhint("This function has no options."));
	ereport(ERROR, errcode(ERRCODE_INVALID_PARAMETER_VALUE),
			errmsg("option \"%s\" must be a JSON %s", fault.key,
				   fault.spec->type == OPTION_BOOL	   ? "boolean"
				   : fault.spec->type == OPTION_NUMBER ? "number"
													   : "object"));
}

void
check_entry_options(const Descriptor *function, FunctionCallInfo fcinfo)
{
	bool is_refresh = function == &qdsfm_refresh_descriptor;
	double unused_value;
	OptionGroup groups[] = {{function->options[0], &unused_value}, {NULL}};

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
