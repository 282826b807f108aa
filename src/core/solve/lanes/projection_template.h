/*
 * projection_template.h
 *	  Send each edge to the code for its kind of cost.  Part of lane_kernel_template.h.
 */

FLOATS_INLINE bool
is_ordinary(const LaneFlows *flows, const Strip *strip, int32_t e)
{
	return flows->work == NULL || are_ordinary_cuts(cuts_of(flows, strip, e), strip->size);
}

/* Take off the first edges of a strip, as far as they are of one kind. */
FLOATS_INLINE Strip
take_alike(const LaneFlows *flows, Strip *rest)
{
	Strip alike = *rest;

	alike.edges = flows->work == NULL ? rest->edges : 1;
	while (alike.edges < rest->edges &&
		   is_ordinary(flows, rest, alike.edges) == is_ordinary(flows, rest, 0))
		alike.edges++;
	rest->first_member += (int64_t) alike.edges * alike.size;
	rest->first_edge += alike.edges;
	rest->edges -= alike.edges;
	return alike;
}

FLOATS_FUNCTION void
descend(const LaneFlows *flows, const int32_t *order, Stiffening stiffening, Lanes *x)
{
	int64_t work = 0;

	for (int32_t s = 0; s < flows->edges->count; s++)
	{
		for (Strip rest = flows->edges->strips[order[s]]; rest.edges > 0;)
		{
			Strip strip = take_alike(flows, &rest);

			if (!is_ordinary(flows, &strip, 0))
				project_cardinality_strip(flows, strip, stiffening, x);
			else if (flows->edges->role != NULL)
				project_directed_strip(flows, strip, stiffening, x);
			else
				project_ordinary_strip(flows, strip, stiffening, x);
			poll_after(flows->host, &work, (int64_t) strip.edges * strip.size);
		}
	}
}

FLOATS_FUNCTION LaneCertificate
measure(const LaneFlows *flows, LanePair *vertices)
{
	LaneCertificate total = {0};
	int64_t work = 0;

	for (int32_t s = 0; s < flows->edges->count; s++)
	{
		for (Strip rest = flows->edges->strips[s]; rest.edges > 0;)
		{
			Strip strip = take_alike(flows, &rest);

			if (!is_ordinary(flows, &strip, 0))
				measure_cardinality_strip(flows, strip, vertices, &total);
			else if (flows->edges->role != NULL)
				measure_strip(flows, strip, vertices, &total, true, strip.size, false);
			else
				SWITCH_ON_SIZE(measure_strip, strip.size, flows, strip, vertices, &total, false);
			poll_after(flows->host, &work, (int64_t) strip.edges * strip.size);
		}
	}
	return total;
}
