/*
 * fuzz_hmetis.c
 *	  A libFuzzer target: on any bytes, the hMETIS reader ends, and keeps its promises.
 */
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "core/graph/hmetis.h"

#define REQUIRE(condition) ((condition) ? (void) 0 : broken(#condition))

extern int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size);

static _Noreturn void
broken(const char *promise)
{
	(void) fprintf(stderr, "broken: %s\n", promise);
	abort();
}

static void
never_cancel(Host *host)
{
	(void) host;
}

static void
check_refusal(const HmetisReader *reader)
{
	size_t length = strlen(reader->problem);

	/* A message that was cut short would lack its full stop. */
	REQUIRE(length > 0 && reader->problem[length - 1] == '.');
	for (size_t i = 0; i < length; i++)
		REQUIRE(reader->problem[i] >= ' ' && reader->problem[i] <= '~');
}

int
LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
	Host host = {.poll = never_cancel};
	HmetisReader reader = hmetis_open(&host, (const char *) data, (int64_t) size);
	HmetisItem item = hmetis_next(&reader);
	int64_t edges = 0;
	int64_t vertices = 0;

	REQUIRE(item.kind == HMETIS_HEADER || item.kind == HMETIS_ERROR);
	for (size_t items = 0; item.kind != HMETIS_END && item.kind != HMETIS_ERROR; items++)
	{
		HmetisKind previous = item.kind;

		item = hmetis_next(&reader);
		REQUIRE(items <= size && item.kind != HMETIS_HEADER);
		REQUIRE(item.weight >= 0 && item.weight <= HMETIS_MAX_WEIGHT);
		if (previous == HMETIS_EDGE)
			REQUIRE(item.kind == HMETIS_MEMBER || item.kind == HMETIS_ERROR);
		edges += item.kind == HMETIS_EDGE;
		vertices += item.kind == HMETIS_VERTEX;
		if (item.kind == HMETIS_EDGE || item.kind == HMETIS_MEMBER)
			REQUIRE(item.edge == edges && edges <= reader.edges && vertices == 0);
		if (item.kind == HMETIS_MEMBER || item.kind == HMETIS_VERTEX)
			REQUIRE(item.vertex >= 1 && item.vertex <= reader.vertices);
		if (item.kind == HMETIS_VERTEX)
			REQUIRE(item.vertex == vertices);
	}

	REQUIRE(reader.line >= 1 && reader.line <= (int64_t) size + 1);
	REQUIRE(hmetis_next(&reader).kind == item.kind);
	if (item.kind == HMETIS_ERROR)
		check_refusal(&reader);
	else
		REQUIRE(edges == reader.edges &&
				vertices == (reader.has_vertex_weights ? reader.vertices : 0));
	return 0;
}
