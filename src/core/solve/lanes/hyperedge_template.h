/*
 * hyperedge_template.h
 *	  Project and measure an ordinary or a directed edge.  Part of lane_kernel_template.h.
 *
 * The projection is that of kernel_template.h, with the degrees d as stiffness and the rest of V
 * folded into the edge's "ease", V / (d weight).  Given the sets that move, with stiffness V+ and
 * V- and moments M+ and M- (sums of d * depth), one division gives both levels:
 *
 *		level+ = (M+ (1 + ease V-) + spread V- - M-) / (V+ + V- + ease V+ V-)
 *
 * and level- likewise.  The first sets come from the levels of the last visit.  A small edge takes
 * a fixed number of Newton's steps, which leaves the CPU free to overlap it with the next.  If that
 * ends short, the edge's flows do not quite cancel until its next visit, and measure() allows for
 * it.
 *
 * In a directed edge only the sources count at the top, and only the targets at the bottom.
 */

#define SMALL_STEPS 2
#define MOST_STEPS 20

typedef struct Side
{
	Floats extreme;
	Floats level;
	Floats stiffness;
	Floats moment;
} Side;

FLOATS_INLINE Floats
positive_part(Floats a)
{
	return floats_max(a, floats_of(0));
}

/* Further than any level reaches, but finite, so that 0 times it is 0. */
#define OUT_OF_REACH 1e30f

/* Member i's value as the top sees it: far below, unless it is a source. */
FLOATS_INLINE Floats
as_source(const EdgeView *edge, int32_t i, Floats value)
{
	static const float away[ROLE_BOTH + 1] = {[ROLE_TARGET] = OUT_OF_REACH};

	return value - (edge->directed ? away[edge->role[i]] : 0);
}

FLOATS_INLINE Floats
as_target(const EdgeView *edge, int32_t i, Floats value)
{
	static const float away[ROLE_BOTH + 1] = {[ROLE_SOURCE] = -OUT_OF_REACH};

	return value - (edge->directed ? away[edge->role[i]] : 0);
}

/* Where a member would be without the edge.  A large edge keeps that in place of its shifts. */
#define UNSHIFTED(edge, held, i) (*((edge)->small ? &(held)[i] : shift_of(edge, i)))

/* Sum over the members that lie within their side's level. */
FLOATS_INLINE void
sum_sides(const EdgeView *edge, Floats *held, Side *top, Side *bottom)
{
	top->stiffness = top->moment = bottom->stiffness = bottom->moment = floats_of(0);
	FOR_EACH_MEMBER (i, edge)
	{
		Floats below_top = top->extreme - as_source(edge, i, UNSHIFTED(edge, held, i));
		Floats above_bottom = as_target(edge, i, UNSHIFTED(edge, held, i)) - bottom->extreme;
		Floats giving = where_at_most(below_top, top->level, floats_of(edge->degree[i]));
		Floats taking = where_at_most(above_bottom, bottom->level, floats_of(edge->degree[i]));

		top->stiffness += giving;
		top->moment += giving * below_top;
		bottom->stiffness += taking;
		bottom->moment += taking * above_bottom;
	}
}

FLOATS_INLINE void
set_levels(float ease, Side *top, Side *bottom)
{
	Floats spread = top->extreme - bottom->extreme;
	Floats top_factor = 1 + ease * bottom->stiffness;
	Floats bottom_factor = 1 + ease * top->stiffness;
	Floats inverse = where_at_most(floats_of((float) SMALLEST_LANE), spread,
								   1 / (top->stiffness * top_factor + bottom->stiffness));

	top->level = positive_part(
		inverse * (top->moment * top_factor + (spread * bottom->stiffness - bottom->moment)));
	bottom->level = positive_part(
		inverse * (bottom->moment * bottom_factor + (spread * top->stiffness - top->moment)));
}

FLOATS_INLINE void
find_levels(const EdgeView *edge, Floats *held, float ease, Side *top, Side *bottom)
{
	sum_sides(edge, held, top, bottom);
	set_levels(ease, top, bottom);
	for (int step = 1; step < (edge->small ? SMALL_STEPS : MOST_STEPS); step++)
	{
		Floats top_before = top->stiffness;
		Floats bottom_before = bottom->stiffness;

		sum_sides(edge, held, top, bottom);
		if (!edge->small && !any_differ(top_before, top->stiffness) &&
			!any_differ(bottom_before, bottom->stiffness))
			return;
		set_levels(ease, top, bottom);
	}
}

FLOATS_INLINE void
project_edge(const EdgeView *edge, float ease, Stiffening stiffening, Lanes *x)
{
	Floats held[LARGEST_SMALL];
	Side top = {.extreme = floats_of(-INFINITY)};
	Side bottom = {.extreme = floats_of(INFINITY)};

	FOR_EACH_MEMBER (i, edge)
	{
		Floats move = *shift_of(edge, i) * stiffening.inverse;
		Floats unshifted = SLICE(x[edge->member[i]], edge->lane) + move;

		PREFETCH(&x[edge->member[i + STRIP_LOOKAHEAD]]);
		UNSHIFTED(edge, held, i) = unshifted;
		top.extreme = floats_max(top.extreme, as_source(edge, i, unshifted));
		top.level = floats_max(top.level, move);
		bottom.extreme = floats_min(bottom.extreme, as_target(edge, i, unshifted));
		bottom.level = floats_min(bottom.level, move);
	}
	bottom.level = -bottom.level;
	find_levels(edge, held, ease, &top, &bottom);
	FOR_EACH_MEMBER (i, edge)
	{
		Floats unshifted = UNSHIFTED(edge, held, i);
		Floats move =
			positive_part(top.level - (top.extreme - as_source(edge, i, unshifted))) -
			positive_part(bottom.level - (as_target(edge, i, unshifted) - bottom.extreme));

		SLICE(x[edge->member[i]], edge->lane) = unshifted - move;
		*shift_of(edge, i) = move * stiffening.factor;
	}
}

/* An edge of two has one flow, and needs no search.  Any direction is from its first member. */
FLOATS_INLINE void
project_pair(const EdgeView *edge, float ease, Stiffening stiffening, Lanes *x)
{
	const float *degree = edge->degree;
	float inverse = 1 / (degree[0] + degree[1] + ease * degree[0] * degree[1]);
	Floats unshifted[2];

	for (int i = 0; i < 2; i++)
	{
		PREFETCH(&x[edge->member[i + STRIP_LOOKAHEAD]]);
		unshifted[i] =
			SLICE(x[edge->member[i]], edge->lane) + *shift_of(edge, i) * stiffening.inverse;
	}

	Floats drop = unshifted[0] - unshifted[1];
	Floats rise = -drop * (edge->directed ? (float) (edge->role[0] == edge->role[1]) : 1);

	drop = where_at_most(floats_of((float) SMALLEST_LANE), floats_max(drop, rise), drop);
	for (int i = 0; i < 2; i++)
	{
		Floats move = drop * (i == 0 ? degree[1] * inverse : -degree[0] * inverse);

		SLICE(x[edge->member[i]], edge->lane) = unshifted[i] - move;
		*shift_of(edge, i) = move * stiffening.factor;
	}
}

FLOATS_INLINE EdgeView
view_edge(const LaneFlows *flows, const Strip *strip, int32_t e, bool directed, int32_t size,
		  bool small)
{
	int64_t first = strip->first_member + (int64_t) e * size;

	return (EdgeView){flows->host,
					  flows->edges->member + first,
					  flows->degree + first,
					  flows->shift + first * KERNEL_LANES,
					  size,
					  0,
					  small,
					  directed,
					  directed ? flows->edges->role + first : NULL};
}

FLOATS_INLINE void
project_strip(const LaneFlows *shared, Strip strip, Stiffening stiffening, Lanes *x, bool directed,
			  int32_t size, bool small)
{
	EdgeStrips edges = *shared->edges;
	LaneFlows flows = {shared->host, &edges, shared->beta, shared->degree, .shift = shared->shift};

	for (int32_t e = 0; e < strip.edges; e++)
	{
		float ease = flows.beta * stiffening.factor;

		if (edges.weight != NULL)
			ease /= weight_of(&edges, &strip, e);
		for (EdgeView edge = view_edge(&flows, &strip, e, directed, size, small);
			 edge.lane < KERNEL_LANES; edge.lane += FLOATS_WIDTH)
		{
			if (size == 2)
				project_pair(&edge, ease, stiffening, x);
			else
				project_edge(&edge, ease, stiffening, x);
		}
	}
}

FLOATS_APART void
project_ordinary_strip(const LaneFlows *flows, Strip strip, Stiffening stiffening, Lanes *x)
{
	SWITCH_ON_SIZE(project_strip, strip.size, flows, strip, stiffening, x, false);
}

FLOATS_APART void
project_directed_strip(const LaneFlows *flows, Strip strip, Stiffening stiffening, Lanes *x)
{
	SWITCH_ON_SIZE(project_strip, strip.size, flows, strip, stiffening, x, true);
}

/* The gap needs flows that cancel, so the side that has more is scaled down to the other. */
typedef struct Balance
{
	Floats amount;
	Floats given_share;
	Floats taken_share;
} Balance;

/* From the sums of degree * shift on each side. */
FLOATS_INLINE Balance
balance_flows(float beta, Floats given, Floats taken)
{
	Floats amount = beta * floats_min(given, taken);

	return (Balance){amount, amount / floats_max(given, floats_of(FLT_MIN)),
					 amount / floats_max(taken, floats_of(FLT_MIN))};
}

/* The formulas of hyperedge_measure(). */
FLOATS_INLINE void
measure_edge(const EdgeView *edge, float beta, float weight, LanePair *vertices, Lanes *objective,
			 Lanes *gap)
{
	Floats top = floats_of(-INFINITY);
	Floats bottom = floats_of(INFINITY);
	Floats given = floats_of(0);
	Floats taken = floats_of(0);
	Floats misplaced = floats_of(0);

	FOR_EACH_MEMBER (i, edge)
	{
		Floats x = SLICE(vertices[edge->member[i]].given, edge->lane);
		Floats shift = *shift_of(edge, i);

		PREFETCH(&vertices[edge->member[i + STRIP_LOOKAHEAD]]);
		top = floats_max(top, as_source(edge, i, x));
		bottom = floats_min(bottom, as_target(edge, i, x));
		given += edge->degree[i] * positive_part(shift);
		taken += edge->degree[i] * positive_part(-shift);
	}

	Balance balance = balance_flows(beta, given, taken);
	Floats amount = balance.amount;

	FOR_EACH_MEMBER (i, edge)
	{
		LanePair *vertex = &vertices[edge->member[i]];
		Floats x = SLICE(vertex->given, edge->lane);
		Floats flow = edge->degree[i] * *shift_of(edge, i);
		Floats out = positive_part(flow) * balance.given_share;
		Floats in = positive_part(-flow) * balance.taken_share;

		misplaced += out * (top - x) + in * (x - bottom);
		SLICE(vertex->sum, edge->lane) += out - in;
	}

	/* Flow from below the targets is misplaced too, and the edge costs nothing. */
	if (edge->directed)
	{
		misplaced += amount * positive_part(bottom - top);
		top = floats_max(top, bottom);
	}

	Floats tension = weight * (top - bottom);

	SLICE(*objective, edge->lane) += tension * (top - bottom);
	SLICE(*gap, edge->lane) +=
		2 * misplaced + (tension - amount) * (tension - amount) * (1 / weight);
}

FLOATS_INLINE void
measure_strip(const LaneFlows *flows, Strip strip, LanePair *vertices, LaneCertificate *total,
			  bool directed, int32_t size, bool small)
{
	Lanes objective = zero_lanes;
	Lanes gap = zero_lanes;

	for (int32_t e = 0; e < strip.edges; e++)
	{
		for (EdgeView edge = view_edge(flows, &strip, e, directed, size, small);
			 edge.lane < KERNEL_LANES; edge.lane += FLOATS_WIDTH)
			measure_edge(&edge, flows->beta, weight_of(flows->edges, &strip, e), vertices,
						 &objective, &gap);
	}
	lane_sums_add(&total->objective, objective);
	lane_sums_add(&total->gap, gap);
}
