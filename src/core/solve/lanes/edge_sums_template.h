/*
 * edge_sums_template.h
 *	  Sum over each edge in several problems at once.  Part of lane_kernel_template.h.
 */

/* For a >= 1.  With a = 2^e m and s = (m - 1) / (m + 1), it is e log 2 + 2 artanh(s). */
FLOATS_INLINE Floats
floats_log(Floats a)
{
#ifdef __GNUC__
	Bits exponent = ((Bits) a - (Bits) floats_of(0.70710678f)) >> 23;
	Floats m = (Floats) ((Bits) a - (exponent << 23));
	Floats s = (m - 1) / (m + 1);
	Floats s2 = s * s;

	return __builtin_convertvector(exponent, Floats) * 0.69314718f +
		   s * (2 + s2 * (2.0f / 3 + s2 * (2.0f / 5 + s2 * (2.0f / 7))));
#else
	return logf(a);
#endif
}

FLOATS_INLINE void
sum_edge(const EdgeView *edge, const uint8_t *role, float factor, EdgeSum kind, LanePair *vertices)
{
	Floats total = floats_of(0);
	int32_t sources = role != NULL ? 0 : edge->size;

	FOR_EACH_MEMBER (i, edge)
	{
		Floats given = SLICE(vertices[edge->member[i]].given, edge->lane);

		PREFETCH(&vertices[edge->member[i + STRIP_LOOKAHEAD]]);
		total += given * (float) (role_at(role, i) & ROLE_SOURCE);
		sources += role != NULL ? role[i] & ROLE_SOURCE : 0;
	}
	if (kind == EDGE_LOG_OF_OTHERS)
	{
		FOR_EACH_MEMBER (i, edge)
		{
			LanePair *vertex = &vertices[edge->member[i]];
			int own = role_at(role, i);
			Floats others = total - SLICE(vertex->given, edge->lane) * (float) (own & ROLE_SOURCE);

			SLICE(vertex->sum, edge->lane) +=
				floats_log(1 + others) * (own & ROLE_TARGET ? factor : 0);
		}
		return;
	}
	total *= is_total(kind) ? 1 : 1 / (float) sources;
	if (kind == EDGE_ROOT_OF_MEAN)
		total /= floats_root(floats_max(floats_max(total, -total), floats_of(FLT_MIN)));
	total *= factor;
	FOR_EACH_MEMBER (i, edge)
		SLICE(vertices[edge->member[i]].sum, edge->lane) +=
			total * (float) (role_at(role, i) >= ROLE_TARGET);
}

FLOATS_INLINE void
sum_strip(Host *host, EdgeStrips edges, Strip strip, float factor, EdgeSum kind, LanePair *vertices,
		  int32_t size, bool small)
{
	EdgeView edge = {host, edges.member + strip.first_member, .size = size, .small = small};

	for (int32_t e = 0; e < strip.edges; e++, edge.member += size)
	{
		float own_factor = factor * weight_of(&edges, &strip, e);

		for (edge.lane = 0; edge.lane < KERNEL_LANES; edge.lane += FLOATS_WIDTH)
		{
			if (edges.role == NULL || kind == EDGE_TOTAL_BOTH_WAYS)
				sum_edge(&edge, NULL, own_factor, kind, vertices);
			else
				sum_edge(&edge, edges.role + (edge.member - edges.member), own_factor, kind,
						 vertices);
		}
	}
}

FLOATS_FUNCTION void
add_edge_sums(Host *host, const EdgeStrips *edges, float factor, EdgeSum kind, LanePair *vertices)
{
	int64_t work = 0;

	for (int32_t s = 0; s < edges->count; s++)
	{
		Strip strip = edges->strips[s];

		SWITCH_ON_SIZE(sum_strip, strip.size, host, *edges, strip, factor, kind, vertices);
		poll_after(host, &work, (int64_t) strip.edges * strip.size);
	}
}
