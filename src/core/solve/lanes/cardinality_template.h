/*
 * cardinality_template.h
 *	  Project and measure an edge with a cardinality cost.  Part of lane_kernel_template.h.
 *
 * The projection is that of cardinality.c, with stiffness and ease as in hyperedge_template.h.
 * Each lane has its own order of the members and its own pools, so every step is a pass over all
 * the members, without a branch.  A pool U sits at
 *
 *		mean(b) - tension * slope,  where slope = (g after U - g before U) / d(U).
 *
 * Neighbouring pools are merged until their levels fall.  Then each is sorted by flow, and split
 * wherever its first members send more than g allows.  If the rounds run out, measure() allows for
 * the excess.
 */

#define MOST_ROUNDS 20

/* An excess of this share of the tension is not worth a round. */
#define ALLOWED_EXCESS 1e-4f

#define FLOAT_AT(floats, lane) (((float *) (floats))[lane])

/* A place in the order, and the member that holds it in each lane. */
typedef struct Place
{
	Floats key;	  /* of the sort */
	Floats value; /* b, less the median */
	Floats degree;
	Floats member; /* its position in the edge */

	/* These stay when members change places. */
	Floats joined; /* 1 if it is in the pool of the place before, or else 0 */
	Floats mean;
	Floats slope;
	Floats level;
} Place;

_Static_assert(sizeof(Place) == NUMBERS_PER_PLACE * sizeof(Floats), "the scratch must fit");

/*
 * Batcher's merge exchange, a sorting network for any size.  Runs the statement that follows for
 * each pair of places i < j that must be put in order.
 */
/* NOLINTBEGIN(bugprone-macro-parentheses): "i" and "j" are declared here */
#define FOR_EACH_COMPARISON(i, j, size)                                                            \
	for (int64_t half = half_of_network(size), p = half; p > 0; p /= 2)                            \
		for (int64_t q = 2 * half, d = p, r = 0; q > p; q /= 2, d = q - p, r = p)                  \
			for (int64_t i = r, j; (j = i + d) < (size); i++, i += (i & p) ^ r)
/* NOLINTEND(bugprone-macro-parentheses) */

/* The largest power of two that is below the size. */
FLOATS_INLINE int64_t
half_of_network(int32_t size)
{
	int64_t half = 1;

	while (2 * half < size)
		half *= 2;
	return half;
}

FLOATS_INLINE void
swap_where_at_most(Floats low, Floats high, Floats *a, Floats *b)
{
	Floats old_a = *a;

	*a = choose_at_most(low, high, *b, old_a);
	*b = choose_at_most(low, high, old_a, *b);
}

/* By decreasing key.  Once they are pooled, only members on one level change places. */
FLOATS_INLINE void
sort_pools(Place *places, int32_t size, bool pooled)
{
	FOR_EACH_COMPARISON(i, j, size)
	{
		Place *a = &places[i];
		Place *b = &places[j];
		Floats rise = b->key - a->key;

		if (pooled)
		{
			rise = where_at_most(a->level, b->level, rise);
			swap_where_at_most(floats_of(FLT_MIN), rise, &a->value, &b->value);
		}
		swap_where_at_most(floats_of(FLT_MIN), rise, &a->key, &b->key);
		swap_where_at_most(floats_of(FLT_MIN), rise, &a->degree, &b->degree);
		swap_where_at_most(floats_of(FLT_MIN), rise, &a->member, &b->member);
	}
}

FLOATS_INLINE const float *
cuts_of(const LaneFlows *flows, const Strip *strip, int32_t e)
{
	return flows->work->costs->cuts + strip->first_member + (int64_t) e * strip->size;
}

/*
 * Give each place its pool's mean and slope, where step[k] = g(k + 1) - g(k).  Returns the tension
 * that suits those pools.
 */
FLOATS_INLINE Floats
weigh_pools(Place *places, int32_t size, const float *step, float ease)
{
	Floats stiffness = floats_of(0);
	Floats moment = floats_of(0);
	Floats cost = floats_of(0);
	Floats value = floats_of(0);
	Floats softness = floats_of(ease);

	for (int32_t k = 0; k < size; k++)
	{
		Place *place = &places[k];

		stiffness = stiffness * place->joined + place->degree;
		moment = moment * place->joined + place->degree * place->value;
		cost = cost * place->joined + step[k];

		Floats mobility = 1 / stiffness;

		place->mean = moment * mobility;
		place->slope = cost * mobility;
	}

	/* A pool's last place has the sums over all of it. */
	Floats mean = floats_of(0);
	Floats slope = floats_of(0);
	Floats goes_on = floats_of(0);

	for (int32_t k = size - 1; k >= 0; k--)
	{
		Place *place = &places[k];

		place->mean = mean = mean * goes_on + place->mean * (1 - goes_on);
		place->slope = slope = slope * goes_on + place->slope * (1 - goes_on);
		goes_on = place->joined;
		value += step[k] * mean;
		softness += step[k] * slope;
	}
	return positive_part(value) / softness;
}

/* Set the levels, and join each pool to the one before unless it is lower.  True if any joined. */
FLOATS_INLINE bool
merge_pools(Place *places, int32_t size, Floats tension)
{
	Floats above = floats_of(INFINITY);
	Floats merged = floats_of(0);

	for (Place *place = places; place < places + size; place++)
	{
		place->level = place->mean - tension * place->slope;

		Floats joined = choose_at_most(above, place->level, floats_of(1), place->joined);

		merged += joined - place->joined;
		place->joined = joined;
		above = place->level;
	}
	return any_differ(merged, floats_of(0));
}

/* Sort each pool by flow, and split it where g is exceeded.  True if any was split. */
FLOATS_INLINE bool
split_pools(Place *places, int32_t size, const float *step, Floats tension)
{
	Floats excess = floats_of(0);
	Floats split = floats_of(0);

	for (Place *place = places; place < places + size; place++)
		place->key = place->degree * (place->value - place->level);
	sort_pools(places, size, true);
	for (int32_t k = 0; k < size; k++)
	{
		Place *place = &places[k];
		Floats joined = where_at_most(excess, ALLOWED_EXCESS * tension, place->joined);

		excess = excess * place->joined + (place->key - tension * step[k]);
		split += place->joined - joined;
		place->joined = joined;
	}
	return any_differ(split, floats_of(0));
}

/* Fill the places in the order of b, each as a pool by itself, and leave b in x. */
FLOATS_INLINE void
place_members(const EdgeView *edge, Stiffening stiffening, Lanes *x, Place *places)
{
	for (int32_t i = 0; i < edge->size; i++)
	{
		Floats *unshifted = &SLICE(x[edge->member[i]], edge->lane);

		PREFETCH(&x[edge->member[i + STRIP_LOOKAHEAD]]);
		*unshifted += *shift_of(edge, i) * stiffening.inverse;
		places[i].key = *unshifted;
		places[i].degree = floats_of(edge->degree[i]);
		places[i].member = floats_of((float) i);
		places[i].joined = floats_of(0);
	}
	sort_pools(places, edge->size, false);

	/* Large pools lie near the median, and their flows need the most digits. */
	for (int32_t k = 0; k < edge->size; k++)
	{
		Floats value = places[k].key - places[edge->size / 2].key;

		places[k].value =
			where_at_most(floats_of((float) SMALLEST_LANE), floats_max(value, -value), value);
	}
}

FLOATS_INLINE void
project_cardinality(const EdgeView *edge, const float *cuts, float ease, Stiffening stiffening,
					Lanes *x, Place *places)
{
	float step[LARGEST_ACROSS_LANES];
	int32_t size = edge->size;

	for (int32_t k = 0; k < size; k++)
		step[k] = cuts[k] - (k > 0 ? cuts[k - 1] : 0);
	place_members(edge, stiffening, x, places);
	for (int round = 1;; round++)
	{
		Floats tension = weigh_pools(places, size, step, ease);

		while (merge_pools(places, size, tension))
			tension = weigh_pools(places, size, step, ease);
		if (round == MOST_ROUNDS || !split_pools(places, size, step, tension))
			break;
	}

	/* Only here do the lanes part, to take each move back to its member. */
	for (const Place *place = places; place < places + size; place++)
	{
		Floats move = place->value - place->level;

		for (int lane = 0; lane < FLOATS_WIDTH; lane++)
		{
			int32_t i = (int32_t) FLOAT_AT(&place->member, lane);

			FLOAT_AT(shift_of(edge, i), lane) = FLOAT_AT(&move, lane);
		}
	}
	for (int32_t i = 0; i < size; i++)
	{
		SLICE(x[edge->member[i]], edge->lane) -= *shift_of(edge, i);
		*shift_of(edge, i) *= stiffening.factor;
	}
}

FLOATS_APART void
project_cardinality_strip(const LaneFlows *flows, Strip strip, Stiffening stiffening, Lanes *x)
{
	if (strip.size > LARGEST_ACROSS_LANES)
	{
		project_lane_by_lane(flows, strip, stiffening, x, KERNEL_LANES);
		return;
	}
	for (int32_t e = 0; e < strip.edges; e++)
	{
		float ease = flows->beta * stiffening.factor / weight_of(flows->edges, &strip, e);

		for (EdgeView edge = view_edge(flows, &strip, e, false, strip.size, false);
			 edge.lane < KERNEL_LANES; edge.lane += FLOATS_WIDTH)
			project_cardinality(&edge, cuts_of(flows, &strip, e), ease, stiffening, x,
								flows->work->scratch);
	}
}

FLOATS_FUNCTION void
sort_decreasing(Host *host, Floats *values, int32_t size)
{
	int64_t done = 0;

	FOR_EACH_COMPARISON(i, j, size)
	{
		Floats higher = floats_max(values[i], values[j]);

		values[j] = floats_min(values[i], values[j]);
		values[i] = higher;
		poll_at(host, done++);
	}
}

/*
 * The least tension that allows these sorted flows.  Summing what is given from the top, and what
 * is taken from the bottom, keeps the digits of the cheap cuts at both ends.
 */
FLOATS_INLINE Floats
least_tension(const EdgeView *edge, const float *cuts, const Floats *flow)
{
	Floats given = floats_of(0);
	Floats taken = floats_of(0);
	Floats tension = floats_of(0);

	for (int32_t k = 0; k + 1 < edge->size; poll_at(edge->host, k++))
	{
		int32_t last = edge->size - 1 - k;
		Floats out = positive_part(flow[k]);
		Floats in = positive_part(-flow[last]);

		given += out;
		taken += in;
		tension = floats_max(tension, where_at_most(floats_of(FLT_MIN), out, given / cuts[k]));
		tension =
			floats_max(tension, where_at_most(floats_of(FLT_MIN), in, taken / cuts[last - 1]));
	}
	return tension;
}

/* As chain_measure(), with the flows of balance_flows() and the least tension that allows them. */
FLOATS_INLINE void
measure_cardinality(const EdgeView *edge, const LaneFlows *flows, const float *cuts, float weight,
					LanePair *vertices, Lanes *objective, Lanes *gap)
{
	Floats *sorted = flows->work->scratch;
	Floats given = floats_of(0);
	Floats taken = floats_of(0);
	Floats value = floats_of(0);
	Floats carried = floats_of(0); /* flow times x, which is tension * value at best */

	FOR_EACH_MEMBER (i, edge)
	{
		PREFETCH(&vertices[edge->member[i + STRIP_LOOKAHEAD]]);
		sorted[i] = SLICE(vertices[edge->member[i]].given, edge->lane);
		given += edge->degree[i] * positive_part(*shift_of(edge, i));
		taken += edge->degree[i] * positive_part(-*shift_of(edge, i));
	}
	sort_decreasing(edge->host, sorted, edge->size);
	for (int32_t k = 0; k + 1 < edge->size; poll_at(edge->host, k++))
		value += cuts[k] * (sorted[k] - sorted[k + 1]);

	Balance balance = balance_flows(flows->beta, given, taken);
	Floats median = sorted[edge->size / 2];

	FOR_EACH_MEMBER (i, edge)
	{
		LanePair *vertex = &vertices[edge->member[i]];
		Floats flow = edge->degree[i] * *shift_of(edge, i);

		sorted[i] =
			positive_part(flow) * balance.given_share - positive_part(-flow) * balance.taken_share;
		carried += sorted[i] * (SLICE(vertex->given, edge->lane) - median);
		SLICE(vertex->sum, edge->lane) += sorted[i];
	}
	sort_decreasing(edge->host, sorted, edge->size);

	Floats tension = least_tension(edge, cuts, sorted);
	Floats misfit = weight * value - tension;

	SLICE(*objective, edge->lane) += weight * value * value;
	SLICE(*gap, edge->lane) +=
		2 * positive_part(tension * value - carried) + misfit * misfit * (1 / weight);
}

FLOATS_APART void
measure_cardinality_strip(const LaneFlows *flows, Strip strip, LanePair *vertices,
						  LaneCertificate *total)
{
	Lanes objective = zero_lanes;
	Lanes gap = zero_lanes;

	for (int32_t e = 0; e < strip.edges; e++)
	{
		for (EdgeView edge = view_edge(flows, &strip, e, false, strip.size, false);
			 edge.lane < KERNEL_LANES; edge.lane += FLOATS_WIDTH)
			measure_cardinality(&edge, flows, cuts_of(flows, &strip, e),
								weight_of(flows->edges, &strip, e), vertices, &objective, &gap);
	}
	lane_sums_add(&total->objective, objective);
	lane_sums_add(&total->gap, gap);
}
