/*
 * kernel_template.h
 *	  Project and measure packs of hyperedges, with no sorting.
 *
 * Include one of the simd_*.h files and define KERNEL_NAME before including this.
 *
 * Let b be where the members would be without this edge's flow, and V their stiffness.  The
 * projection lowers the highest sources to one level and lifts the lowest targets to another.
 * Measure each member's depth from its side's extreme: max b - b, or b - min b.  Given the sets
 * that move, with stiffness V+ and V- and mean depths m+ and m-, the flow and the levels are
 *
 *		t = (max b - min b - m+ - m-) / (1/weight + 1/V+ + 1/V-)
 *		level+ = m+ + t/V+			level- = m- + t/V-
 *
 * (for a linear term, drop 1/weight and cap t at weight/2).  Taking the members above those levels
 * as the next sets is Newton's method on a piecewise linear equation: from any start, t only rises
 * and the levels' sum only falls, and it ends exactly.  The sets that moved last time are nearly
 * always right, so it takes about two passes.
 *
 * A narrow pack does this for a different edge in each lane.  A wide pack runs the same code and
 * combines the lanes after each pass.  "wide" is a constant wherever these functions are inlined.
 *
 * Often few members of a large edge lie near its ends.  A "sparse" pack lists their rows, and its
 * later passes read only those.  The other rows would add only zeros, so no bit changes.
 * A pack with a fringe (fringes.c) goes further, and reads only that even in its first pass.
 */

/* A smaller spread is treated as none, which keeps slow subnormal numbers out of the scores. */
#define SMALLEST_SPREAD 1e-140

/* A wide pack is long enough to need polling by itself. */
#define ROWS_PER_POLL 8192

/* A sparse pack lists the rows within this many times its levels, so that those can grow. */
#define REACH 2

/* A pack is sparse if, of so many rows, one in so many or fewer has flow. */
#define SAMPLED_ROWS 32
#define SPARSITY 6

/* Fringes cost little, and visiting them this many more times in an epoch saves epochs. */
#define EXTRA_VISITS 3

/* One row of a pack, between the passes. */
typedef struct Row
{
	Vec high; /* b, or -infinity if the slot is not a source */
	Vec low;  /* b, or +infinity if it is not a target */
	Vec stiffness;
	Vec mobility; /* of the whole vertex, whereas stiffness is this edge's share */
} Row;

/* One side of the edges of a pack. */
typedef struct Side
{
	Vec extreme;
	Vec stiffness; /* sum of V over the moving set */
	Vec moment;	   /* sum of V * depth */
	Vec level;	   /* the depth that the set moves to */
	Vec reach;	   /* in a sparse pack, the depth down to which rows are listed */
} Side;

/* The slots of one pack, and what its edges cost. */
typedef struct PackView
{
	Host *host;
	int32_t rows;
	const int32_t *member;
	const uint8_t *code;
	double *flow;
	Row *scratch;
	bool sparse; /* wide, with flow in few rows; like "wide", a constant where it is used */
	int32_t *listed;
	int32_t listed_rows;
	Vec weight;
	bool linear;
	bool far;
} PackView;

SIMD_INLINE PackView
view_pack(const KernelState *state, int32_t index)
{
	const PackedEdges *edges = state->edges;
	const Pack *pack = &edges->packs[index];

	return (PackView){
		.host = state->host,
		.rows = pack->rows,
		.member = edges->member + pack->first_slot,
		.code = edges->code + pack->first_slot,
		.flow = state->flow + pack->first_slot,
		.scratch = (Row *) state->scratch,
		.listed = (int32_t *) ((Row *) state->scratch + pack->rows),
		.weight =
			edges->weight != NULL ? vec_load(edges->weight + (int64_t) index * LANES) : vec_of(1),
		.linear = pack->linear,
		.far = state->far,
	};
}

/* Narrow the view of a wide pack to its fringe, if it has one now. */
SIMD_INLINE bool
view_fringe(const KernelState *state, int32_t index, PackView *pack)
{
	if (state->fringes.count == 0 || fringe_of(state, index)->count == 0)
		return false;

	const Fringe *list = fringe_of(state, index);

	pack->rows = (list->count - 1) / LANES + 1;
	pack->member = state->fringes.member + list->first;
	pack->code = state->fringes.code + list->first;
	pack->flow = state->fringes.flow + list->first;
	pack->far = false; /* there are no members past its end to look ahead to */
	return true;
}

/* clang-format off */
SIMD_INLINE Vec edge_total(Vec a, bool wide) { return wide ? vec_of(vec_total(a)) : a; }
SIMD_INLINE Vec edge_largest(Vec a, bool wide) { return wide ? vec_of(vec_largest(a)) : a; }
SIMD_INLINE Vec edge_smallest(Vec a, bool wide) { return wide ? vec_of(vec_smallest(a)) : a; }
SIMD_INLINE Vec positive_part(Vec a) { return vec_max(a, vec_of(0)); }
/* clang-format on */

/* Where the next stretch of rows ends.  A wide pack polls between its stretches. */
SIMD_INLINE int32_t
next_stretch(const PackView *pack, int32_t row, int32_t rows, bool wide)
{
	if (!wide)
		return rows;
	if (row > 0)
		pack->host->poll(pack->host);
	return rows - row > ROWS_PER_POLL ? row + ROWS_PER_POLL : rows;
}

/* The poll stays outside the inner loop, where a call would push the sums out of registers. */
/* NOLINTBEGIN(bugprone-macro-parentheses): "row" is declared here */
#define FOR_ROWS(row, rows, pack, wide)                                                            \
	for (int64_t row = 0; row < (rows);)                                                           \
		for (int64_t end = next_stretch(pack, (int32_t) row, rows, wide); row < end; row++)
#define FOR_EACH_ROW(row, pack, wide) FOR_ROWS (row, (pack)->rows, pack, wide)
/* NOLINTEND(bugprone-macro-parentheses) */

/* Prefetch the per-vertex entries, of this size, that a later row will need. */
SIMD_INLINE void
look_ahead(const PackView *pack, int64_t row, const void *by_vertex, size_t size)
{
	if (!pack->far)
		return;
	UNROLL_LANES
	for (int lane = 0; lane < LANES; lane++)
		PREFETCH((const char *) by_vertex +
				 size * pack->member[row * LANES + LOOKAHEAD_SLOTS + lane]);
}

/*
 * Fill the scratch rows, find the extremes, and sum over the members that have flow now.  The
 * moments come back as sums of V * b, since depths cannot be taken until the extremes are known.
 */
SIMD_INLINE void
load_pack(const PackView *pack, const VertexState *vertices, Side *top, Side *bottom, bool wide)
{
	Vec zero = vec_of(0);

	*top = (Side){vec_of(-INFINITY), zero, zero, zero, vec_of(-1)};
	*bottom = (Side){vec_of(INFINITY), zero, zero, zero, vec_of(-1)};
	FOR_EACH_ROW (r, pack, wide)
	{
		const uint8_t *code = pack->code + r * LANES;
		Vec flow = vec_load(pack->flow + r * LANES);
		Vec x;
		Row row;

		look_ahead(pack, r, vertices, sizeof(VertexState));
		gather_states(vertices, pack->member + r * LANES, &x, &row.mobility);

		Vec mobility = wide ? row.mobility : row.mobility * code_copies(code);
		Vec b = x + flow * mobility;
		Mask gives = vec_less(zero, flow);
		Mask takes = vec_less(flow, zero);

		row.stiffness = pack->sparse ? zero : vec_of(1) / mobility;
		row.high = vec_select(code_has(code, ROLE_SOURCE), b, vec_of(-INFINITY));
		row.low = vec_select(code_has(code, ROLE_TARGET), b, vec_of(INFINITY));
		pack->scratch[r].high = row.high;
		pack->scratch[r].low = row.low;
		pack->scratch[r].mobility = row.mobility;
		if (!pack->sparse)
			pack->scratch[r].stiffness = row.stiffness;

		top->extreme = vec_max(top->extreme, row.high);
		bottom->extreme = vec_min(bottom->extreme, row.low);
		if (pack->sparse && !mask_any(mask_or(gives, takes)))
			continue;
		if (pack->sparse)
			row.stiffness = vec_of(1) / mobility;
		top->stiffness = vec_add_if(gives, top->stiffness, row.stiffness);
		top->moment = vec_add_product_if(gives, top->moment, row.stiffness, b);
		bottom->stiffness = vec_add_if(takes, bottom->stiffness, row.stiffness);
		bottom->moment = vec_add_product_if(takes, bottom->moment, row.stiffness, b);
	}
	top->extreme = edge_largest(top->extreme, wide);
	top->stiffness = edge_total(top->stiffness, wide);
	top->moment = edge_total(top->moment, wide);
	bottom->extreme = edge_smallest(bottom->extreme, wide);
	bottom->stiffness = edge_total(bottom->stiffness, wide);
	bottom->moment = edge_total(bottom->moment, wide);
}

/* In a sparse pack, see that every row which has flow, or would at these levels, is listed. */
SIMD_INLINE void
list_near_rows(PackView *pack, Side *top, Side *bottom, bool wide)
{
	int32_t count = 0;

	if (!pack->sparse || !mask_any(mask_or(vec_less(top->reach, top->level),
										   vec_less(bottom->reach, bottom->level))))
		return;
	top->reach = top->level * vec_of(REACH);
	bottom->reach = bottom->level * vec_of(REACH);
	FOR_EACH_ROW (r, pack, wide)
	{
		Mask near = mask_or(vec_at_most(top->extreme - pack->scratch[r].high, top->reach),
							vec_at_most(pack->scratch[r].low - bottom->extreme, bottom->reach));

		pack->listed[count] = (int32_t) r;
		count += mask_any(mask_or(near, vec_differs(vec_load(pack->flow + r * LANES), vec_of(0))));
	}
	pack->listed_rows = count;
	FOR_ROWS (i, count, pack, wide)
		pack->scratch[pack->listed[i]].stiffness =
			vec_of(1) / pack->scratch[pack->listed[i]].mobility;
}

/* Sum over the members that lie within their side's level. */
SIMD_INLINE void
sum_sides(PackView *pack, Side *top, Side *bottom, bool wide)
{
	list_near_rows(pack, top, bottom, wide);
	top->stiffness = top->moment = bottom->stiffness = bottom->moment = vec_of(0);
	FOR_ROWS (i, pack->sparse ? pack->listed_rows : pack->rows, pack, wide)
	{
		const Row *row = &pack->scratch[pack->sparse ? pack->listed[i] : i];
		Vec below_top = top->extreme - row->high;
		Vec above_bottom = row->low - bottom->extreme;
		Mask gives = vec_at_most(below_top, top->level);
		Mask takes = vec_at_most(above_bottom, bottom->level);

		top->stiffness = vec_add_if(gives, top->stiffness, row->stiffness);
		top->moment = vec_add_product_if(gives, top->moment, row->stiffness, below_top);
		bottom->stiffness = vec_add_if(takes, bottom->stiffness, row->stiffness);
		bottom->moment = vec_add_product_if(takes, bottom->moment, row->stiffness, above_bottom);
	}
	top->stiffness = edge_total(top->stiffness, wide);
	top->moment = edge_total(top->moment, wide);
	bottom->stiffness = edge_total(bottom->stiffness, wide);
	bottom->moment = edge_total(bottom->moment, wide);
}

/* Set both levels by the formulas at the top of this file.  Returns t. */
SIMD_INLINE Vec
set_levels(const PackView *pack, Vec spread, Side *top, Side *bottom)
{
	Vec top_mobility = vec_of(1) / top->stiffness;
	Vec bottom_mobility = vec_of(1) / bottom->stiffness;
	Vec mobility = top_mobility + bottom_mobility;
	Vec drop =
		positive_part(spread - top->moment * top_mobility - bottom->moment * bottom_mobility);
	Vec amount = pack->linear ? vec_min(drop / mobility, pack->weight * vec_of(0.5))
							  : drop * pack->weight / (vec_of(1) + pack->weight * mobility);

	top->level = (top->moment + amount) * top_mobility;
	bottom->level = (bottom->moment + amount) * bottom_mobility;
	return amount;
}

/* Start from the members that have flow now, or else from the extremes alone. */
SIMD_INLINE void
guess_levels(const PackView *pack, Vec spread, Side *top, Side *bottom)
{
	Vec zero = vec_of(0);
	Mask warm = mask_and(vec_less(zero, spread), mask_and(vec_less(zero, top->stiffness),
														  vec_less(zero, bottom->stiffness)));

	top->moment = positive_part(top->extreme * top->stiffness - top->moment);
	bottom->moment = positive_part(bottom->moment - bottom->extreme * bottom->stiffness);
	top->stiffness = vec_select(warm, top->stiffness, vec_of(1));
	bottom->stiffness = vec_select(warm, bottom->stiffness, vec_of(1));
	set_levels(pack, spread, top, bottom);
	top->level = vec_select(warm, top->level, zero);
	bottom->level = vec_select(warm, bottom->level, zero);
}

/* Newton's method.  Rounding can make the sets cycle, so stop once no lane improves on its best. */
SIMD_INLINE void
find_levels(PackView *pack, Vec spread, Side *top, Side *bottom, bool wide)
{
	Vec best_amount = vec_of(0);
	Vec best_levels = vec_of(INFINITY);

	sum_sides(pack, top, bottom, wide);
	for (;;)
	{
		Vec amount = set_levels(pack, spread, top, bottom);
		Vec levels = top->level + bottom->level;
		Vec top_before = top->stiffness;
		Vec bottom_before = bottom->stiffness;

		if (!mask_any(mask_or(vec_less(best_amount, amount), vec_less(levels, best_levels))))
			return;
		best_amount = vec_max(best_amount, amount);
		best_levels = vec_min(best_levels, levels);

		sum_sides(pack, top, bottom, wide);
		if (!mask_any(mask_or(vec_differs(top_before, top->stiffness),
							  vec_differs(bottom_before, bottom->stiffness))))
			return;
	}
}

/* Lanes may name the same vertex, so the additions go one by one.  Returns the row's motion. */
SIMD_INLINE Vec
store_row(const PackView *pack, int64_t row, VertexState *vertices, Vec old_flow, Vec flow,
		  Vec mobility)
{
	double move[LANES];

	vec_store(pack->flow + row * LANES, flow);
	vec_store(move, (old_flow - flow) * mobility);
	UNROLL_LANES
	for (int lane = 0; lane < LANES; lane++)
		vertices[pack->member[row * LANES + lane]].x += move[lane];
	return (old_flow - flow) * mobility * (old_flow - flow);
}

SIMD_INLINE Vec
store_pack(const PackView *pack, VertexState *vertices, const Side *top, const Side *bottom,
		   bool wide)
{
	Vec motion = vec_of(0);

	FOR_ROWS (i, pack->sparse ? pack->listed_rows : pack->rows, pack, wide)
	{
		int64_t r = pack->sparse ? pack->listed[i] : i;
		const Row *row = &pack->scratch[r];
		Vec old_flow = vec_load(pack->flow + r * LANES);
		Vec flow = row->stiffness * (positive_part(top->level - (top->extreme - row->high)) -
									 positive_part(bottom->level - (row->low - bottom->extreme)));

		if (mask_any(vec_differs(flow, old_flow)))
			motion += store_row(pack, r, vertices, old_flow, flow, row->mobility);
	}
	return motion;
}

SIMD_INLINE Vec
project_pack(PackView *pack, VertexState *vertices, bool wide)
{
	Side top;
	Side bottom;

	load_pack(pack, vertices, &top, &bottom, wide);

	Vec spread = top.extreme - bottom.extreme;
	Mask tense = vec_less(vec_of(SMALLEST_SPREAD), spread);

	if (!mask_any(mask_or(tense, vec_less(vec_of(0), top.stiffness + bottom.stiffness))))
		return vec_of(0);
	spread = vec_select(tense, spread, vec_of(0));
	guess_levels(pack, spread, &top, &bottom);
	find_levels(pack, spread, &top, &bottom, wide);
	list_near_rows(pack, &top, &bottom, wide);
	return store_pack(pack, vertices, &top, &bottom, wide);
}

/* An edge of two has one flow, from its first member to its second, and needs no search. */
SIMD_INLINE Vec
project_pairs(const PackView *pack, VertexState *vertices)
{
	const uint8_t *second_code = pack->code + LANES;
	Vec zero = vec_of(0);
	Vec old_flow = vec_load(pack->flow);
	Vec x[2];
	Vec mobility[2];

	for (int r = 0; r < 2; r++)
	{
		look_ahead(pack, r, vertices, sizeof(VertexState));
		gather_states(vertices, pack->member + r * LANES, &x[r], &mobility[r]);
	}

	Vec both = mobility[0] * code_copies(pack->code) + mobility[1] * code_copies(second_code);
	Vec drop = x[0] - x[1] + old_flow * both;
	Vec limit = pack->weight * vec_of(LINEAR_TENSION);
	Vec flow = pack->linear ? vec_max(vec_min(drop / both, limit), -limit)
							: drop * pack->weight / (vec_of(1) + pack->weight * both);
	Mask forward =
		mask_and(mask_and(code_has(pack->code, ROLE_SOURCE), code_has(second_code, ROLE_TARGET)),
				 vec_less(vec_of(SMALLEST_SPREAD), drop));
	Mask backward =
		mask_and(mask_and(code_has(pack->code, ROLE_TARGET), code_has(second_code, ROLE_SOURCE)),
				 vec_less(drop, vec_of(-SMALLEST_SPREAD)));

	flow = vec_select(mask_or(forward, backward), flow, zero);
	return store_row(pack, 0, vertices, old_flow, flow, mobility[0]) +
		   store_row(pack, 1, vertices, -old_flow, -flow, mobility[1]);
}

/* Judging by a sample of its rows. */
SIMD_INLINE bool
looks_sparse(const PackView *pack)
{
	int64_t step = pack->rows / SAMPLED_ROWS;
	int with_flow = 0;

	for (int64_t i = 0; step > 0 && i < SAMPLED_ROWS; i++)
		with_flow += mask_any(vec_differs(vec_load(pack->flow + i * step * LANES), vec_of(0)));
	return step > 0 && with_flow <= SAMPLED_ROWS / SPARSITY;
}

/* Project those of the runs' packs that have fringes.  Returns their motion. */
SIMD_FUNCTION double
revisit_fringes(const KernelState *state, const int32_t *runs, int32_t count, VertexState *vertices)
{
	const int32_t *run_start = state->edges->run_start;
	Vec motion = vec_of(0);
	int64_t work = 0;

	for (int32_t i = 0; i < count; i++)
	{
		for (int32_t p = (int32_t) larger_count(run_start[runs[i]], state->fringes.first_pack);
			 p < run_start[runs[i] + 1]; p++)
		{
			PackView pack = view_pack(state, p);

			if (view_fringe(state, p, &pack))
				motion += project_pack(&pack, vertices, true);
			work += (int64_t) pack.rows * LANES;
		}
		poll_after(state->host, &work, 1);
	}
	return vec_total(motion);
}

SIMD_FUNCTION double
descend(const KernelState *state, const int32_t *runs, int32_t count, VertexState *vertices)
{
	const PackedEdges *edges = state->edges;
	Vec motion = vec_of(0);
	int64_t work = 0;

	for (int32_t i = 0; i < count; i++)
	{
		for (int32_t p = edges->run_start[runs[i]]; p < edges->run_start[runs[i] + 1]; p++)
		{
			PackView pack = view_pack(state, p);

			if (edges->packs[p].wide && !view_fringe(state, p, &pack) && looks_sparse(&pack))
			{
				pack.sparse = true;
				motion += project_pack(&pack, vertices, true);
			}
			else if (edges->packs[p].wide)
				motion += project_pack(&pack, vertices, true);
			else if (pack.rows == 2)
				motion += project_pairs(&pack, vertices);
			else
				motion += project_pack(&pack, vertices, false);
			work += (int64_t) pack.rows * LANES;
		}
		poll_after(state->host, &work, 0);
	}

	double total = vec_total(motion);

	for (int visit = 0; state->fringes.count > 0 && visit < EXTRA_VISITS; visit++)
		total += revisit_fringes(state, runs, count, vertices);
	return total;
}

SIMD_FUNCTION Ends
find_ends(const KernelState *state, int32_t index, const double *x)
{
	PackView pack = view_pack(state, index);
	bool directed = state->edges->packs[index].directed;
	Vec top = vec_of(-INFINITY);
	Vec bottom = vec_of(INFINITY);

	FOR_EACH_ROW (r, &pack, true)
	{
		const uint8_t *code = pack.code + r * LANES;
		Vec high = vec_gather(x, pack.member + r * LANES);
		Vec low = high;

		if (directed)
		{
			high = vec_select(code_has(code, ROLE_SOURCE), high, vec_of(-INFINITY));
			low = vec_select(code_has(code, ROLE_TARGET), low, vec_of(INFINITY));
		}
		top = vec_max(top, high);
		bottom = vec_min(bottom, low);
	}
	return (Ends){vec_largest(top), vec_smallest(bottom)};
}

SIMD_FUNCTION int32_t
list_slots(const KernelState *state, int32_t index, const double *x, Ends near, int32_t *slots,
		   int32_t most)
{
	PackView pack = view_pack(state, index);
	int32_t count = 0;

	FOR_EACH_ROW (r, &pack, true)
	{
		Vec value = vec_gather(x, pack.member + r * LANES);
		Mask reaches =
			mask_or(vec_at_most(vec_of(near.top), value), vec_at_most(value, vec_of(near.bottom)));

		if (!mask_any(mask_or(reaches, vec_differs(vec_load(pack.flow + r * LANES), vec_of(0)))))
			continue;
		for (int64_t slot = r * LANES; slot < (r + 1) * LANES; slot++)
		{
			if (count == most)
				return 0;
			slots[count] = (int32_t) slot;
			count += ((pack.code[slot] & ends_reached(near, x[pack.member[slot]])) != 0) |
					 (pack.flow[slot] != 0);
		}
	}
	return count;
}

/*
 * The formulas of hyperedge_measure(), added into one running sum per lane.  "ends" cover any
 * members that the view leaves out.  Returns the ends of a wide pack's edge.
 */
SIMD_INLINE Ends
measure_pack(const PackView *pack, Ends ends, const double *x, double *outflow, Vec *objective,
			 Vec *gap, bool wide)
{
	Vec *values = (Vec *) pack->scratch;
	Vec top = vec_of(ends.top);
	Vec bottom = vec_of(ends.bottom);
	Vec amount = vec_of(0);
	Vec misplaced = vec_of(0);

	FOR_EACH_ROW (r, pack, wide)
	{
		const uint8_t *code = pack->code + r * LANES;

		look_ahead(pack, r, x, sizeof(double));
		look_ahead(pack, r, outflow, sizeof(double));
		values[r] = vec_gather(x, pack->member + r * LANES);
		top = vec_max(top, vec_select(code_has(code, ROLE_SOURCE), values[r], top));
		bottom = vec_min(bottom, vec_select(code_has(code, ROLE_TARGET), values[r], bottom));
	}
	top = edge_largest(top, wide);
	bottom = edge_smallest(bottom, wide);

	FOR_EACH_ROW (r, pack, wide)
	{
		Vec flow = vec_load(pack->flow + r * LANES);

		if (!mask_any(vec_differs(flow, vec_of(0))))
			continue;
		amount += positive_part(flow);
		misplaced +=
			positive_part(flow) * (top - values[r]) + positive_part(-flow) * (values[r] - bottom);
		UNROLL_LANES
		for (int64_t slot = r * LANES; slot < (r + 1) * LANES; slot++)
			outflow[pack->member[slot]] += pack->flow[slot];
	}
	amount = edge_total(amount, wide);
	misplaced = edge_total(misplaced, wide) + amount * positive_part(bottom - top);

	Vec w = pack->weight;
	Vec f = positive_part(top - bottom);
	Vec slack = pack->linear ? positive_part(w - amount - amount) * f
							 : (w * f - amount) * (w * f - amount) / w;

	/* Every lane of a wide pack now holds the whole edge's share. */
	Vec part = vec_of(wide ? 1.0 / LANES : 1);

	*objective += part * (pack->linear ? w * f : w * f * f);
	*gap += part * (misplaced + misplaced + slack);
	return (Ends){vec_largest(top), vec_smallest(bottom)};
}

SIMD_FUNCTION Certificate
measure(const KernelState *state, int32_t first_run, int32_t step, const double *x, double *outflow)
{
	const PackedEdges *edges = state->edges;
	Vec objective = vec_of(0);
	Vec gap = vec_of(0);
	int64_t work = 0;

	for (int32_t run = first_run; run < edges->runs; run += step)
	{
		for (int32_t p = edges->run_start[run]; p < edges->run_start[run + 1]; p++)
		{
			PackView pack = view_pack(state, p);
			Ends ends = {-INFINITY, INFINITY};

			work += (int64_t) pack.rows * LANES;
			if (!edges->packs[p].wide)
			{
				measure_pack(&pack, ends, x, outflow, &objective, &gap, false);
				continue;
			}
			if (view_fringe(state, p, &pack))
				ends = find_ends(state, p, x);
			ends = measure_pack(&pack, ends, x, outflow, &objective, &gap, true);
			if (state->fringes.count > 0)
				fringe_of(state, p)->ends = ends;
		}
		poll_after(state->host, &work, 0);
	}
	return (Certificate){vec_total(objective), vec_total(gap)};
}

/* The flows do not change here, so neither does W (a - centre) - outflow, which is E * step. */
SIMD_FUNCTION double
move_centre(const CentreMove *move, int32_t first, int32_t end)
{
	CentreMove m = *move;
	Vec motion = vec_of(0);

	for (int32_t v = first; v < end; v += LANES)
	{
		Vec x = load_state_x(m.states + v);
		Vec step = x - vec_load(m.centre + v);
		Vec weight = vec_load(m.weight + v);
		Vec tie = vec_of(m.before) * vec_load(m.pull + v);
		Vec mobility = vec_of(1) / (weight + vec_of(m.after) * vec_load(m.pull + v));

		motion += (weight + tie) * step * step;
		vec_store(m.centre + v, x);
		store_states(m.states + v, x + tie * step * mobility, mobility);
	}
	return vec_total(motion);
}

const Kernel KERNEL_NAME = {
	.lanes = LANES,
	.descend = descend,
	.measure = measure,
	.find_ends = find_ends,
	.list_slots = list_slots,
	.move_centre = move_centre,
};
