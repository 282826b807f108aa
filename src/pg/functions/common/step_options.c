/*
 * step_options.c
 *	  The options that say which edges are steps, and how long each is.
 */
#include "pg/runtime/compat.h"

#include "pg/functions/common/step_options.h"

DEFINE_CHOICES(length_name, "strength", "hops", "weight")

const OptionSpec length_option[] = {
	{"length", OPTION_CHOICE, .choice = length_name},
	{NULL},
};

const OptionSpec max_edge_size_option[] = {
	{"max_edge_size", OPTION_INTEGER, .min = 2, .max = MAX_IDS},
	{NULL},
};

void
bind_step_options(Request *request, LengthKind *length)
{
	call_bind_options(request->call, length_option, length);
	call_bind_options(request->call, max_edge_size_option, &request->edge_options.max_edge_size);
}

void
tell_of_odd_lengths(const LoadedGraph *loaded, LengthKind length)
{
	if (length != LENGTH_WEIGHT)
		return;
	if (loaded->has_weightless)
		ereport(NOTICE, errmsg("edges of weight 0 are left out, and are not free steps"),
				errhint("To keep them, give them a small weight, as in greatest(weight, 1e-6)."));
	if (loaded->hypergraph->weight == NULL && loaded->hypergraph->edges > 0)
		ereport(NOTICE, errmsg("the edges have no column \"weight\", so each has length 1"),
				errhint("Name the column of lengths with AS weight."));
}
