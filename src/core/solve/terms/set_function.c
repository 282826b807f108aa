/*
 * set_function.c
 *	  A term whose cut cost is any submodular function, known only by its values.
 */
#include "core/solve/terms/term.h"

static void
set_function_chain(const Term *term, const Ranked *order, double *cuts)
{
	term->cost->function->chain(term->cost->function, order, cuts);
}

const TermKind set_function_kind = {
	.chain = set_function_chain,
	.greedy = chain_greedy,
	.measure = chain_measure,
};
