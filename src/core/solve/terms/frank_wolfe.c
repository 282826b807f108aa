/*
 * frank_wolfe.c
 *	  The conic Frank-Wolfe projection.
 *
 * Its error falls only as 1/steps, so it is never run to the end.  Each visit goes on from the flow
 * that the last one left, which lets the outer method keep converging, if slowly.
 */
#include "core/solve/terms/conic.h"

#define STEPS_PER_VISIT 100

/* The new flow is keep * flow + add * atom. */
typedef struct Mix
{
	double keep;
	double add;
} Mix;

/* The best point of the cone that the flow and the atom span. */
static Mix
conic_mix(const Term *term, const TermWork *work, const double *flow, double tension)
{
	double flow_flow = flow_product(work, flow, flow, term->size) + squared(tension);
	double flow_atom = flow_product(work, flow, work->atom, term->size) + tension;
	double atom_atom = flow_product(work, work->atom, work->atom, term->size) + 1;
	double flow_gain = dot_product(flow, work->point, term->size);
	double atom_gain = dot_product(work->atom, work->point, term->size);
	double determinant = flow_flow * atom_atom - squared(flow_atom);

	if (determinant > 1e-12 * flow_flow * atom_atom)
	{
		Mix mix = {(flow_gain * atom_atom - atom_gain * flow_atom) / determinant,
				   (atom_gain * flow_flow - flow_gain * flow_atom) / determinant};

		if (mix.keep >= 0 && mix.add >= 0)
			return mix;
	}
	flow_gain = larger(flow_gain, 0);
	atom_gain = larger(atom_gain, 0);
	if (flow_flow > 0 && squared(flow_gain) / flow_flow > squared(atom_gain) / atom_atom)
		return (Mix){flow_gain / flow_flow, 0};
	return (Mix){0, atom_gain / atom_atom};
}

/* The best point of the segment between them. */
static Mix
convex_mix(const Term *term, const TermWork *work, const double *flow)
{
	double gain = 0;
	double length = 0;

	for (int32_t i = 0; i < term->size; i++)
	{
		double direction = LINEAR_TENSION * work->atom[i] - flow[i];

		gain += direction * work->trial[i];
		length += squared(direction) / work->stiffness[i];
	}

	double step = length > 0 ? clamped(gain / length, 0, 1) : 0;

	return (Mix){1 - step, LINEAR_TENSION * step};
}

double
frank_wolfe_project(const Term *term, TermWork *work, double *flow, double tension)
{
	centre_point(term, work);
	if (term->cost->linear)
		tension = LINEAR_TENSION;

	for (int step = 0; step < STEPS_PER_VISIT; step++)
	{
		set_trial(term, work, flow);

		/* The first step is always taken, since the old flow may need scaling down. */
		if (!find_better_atom(term, work, flow, tension) && step > 0)
			break;

		Mix mix = term->cost->linear ? convex_mix(term, work, flow)
									 : conic_mix(term, work, flow, tension);

		for (int32_t i = 0; i < term->size; i++)
			flow[i] = mix.keep * flow[i] + mix.add * work->atom[i];
		tension = mix.keep * tension + mix.add;
	}
	return tension;
}
