/*
 * set_function.c
 *	  A term whose cut cost is any submodular function, known only by its values.
 */
#include "core/solve/terms/term.h"

static double
set_function_largest_cost(const Term *term)
{
	return term->cost->function->largest_single;
}

static void
set_function_chain(const Term *term, const Ranked *order, double *cuts)
{
	term->cost->function->chain(term->cost->function, order, cuts);
}

const TermKind set_function_kind = {
	.largest_cost = set_function_largest_cost,
	.chain = set_function_chain,
	.greedy = chain_greedy,
	.measure = chain_measure,
};
