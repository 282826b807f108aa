/*
 * fuzz_shard.c
 *	  A libFuzzer target: after any series of requests, a shard refuses or gives a finite reply.
 *
 * The first byte picks a small hypergraph.  Each request then starts with a byte that says whether
 * it is raw doubles, or of the right shape with two bytes to a number, which gets further.
 */
#include <stdlib.h>
#include <string.h>

#include "../unit/harness.h"
#include "../unit/instances.h"
#include "core/shards/shard.h"

#define VERTICES 6
#define LONGEST_REQUEST 16
#define RAW 128

extern int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size);

typedef struct Bytes
{
	const uint8_t *next;
	size_t left;
} Bytes;

static uint8_t
take(Bytes *bytes)
{
	if (bytes->left == 0)
		return 0;
	bytes->left--;
	return *bytes->next++;
}

static int64_t
take_request(Bytes *bytes, double *request)
{
	uint8_t form = take(bytes);

	if (form >= RAW)
	{
		for (size_t i = 0; i < form % LONGEST_REQUEST * sizeof(double); i++)
			((uint8_t *) request)[i] = take(bytes);
		return form % LONGEST_REQUEST;
	}

	ShardOperation operation = form % SHARD_OPERATIONS;
	int64_t length = 1 + (int64_t) VERTICES * message_shape(operation).request_width;

	request[0] = operation;
	for (int64_t i = 1; i < length; i++)
	{
		double digits = (int8_t) take(bytes) + 0.5;

		request[i] = digits * pow(5, (int8_t) take(bytes));
	}
	return length;
}

static bool
is_sound(const Message *reply, ShardOperation operation)
{
	MessageShape shape = message_shape(operation);

	for (int64_t i = 0; i < reply->count; i++)
	{
		if (!isfinite(reply->items[i]))
			return false;
	}
	return reply->count == shape.reply_head + VERTICES * shape.reply_width;
}

int
LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
	Bytes bytes = {data, size};
	uint8_t choice = take(&bytes);
	Host *host = test_host_create();
	Shape shape = {VERTICES, 6, 9, choice & 1, choice >> 6, hyperedge_costs, 2};
	Hypergraph graph = random_hypergraph(host, &(Random){choice}, shape);
	SolverSettings settings = tight_settings(METHOD_RCD);

	if (choice & 2)
		mix_costs(host, &graph, false);
	settings.simd = (choice >> 2) % SIMD_AUTO;
	settings.projection = (choice >> 4) % (PROJECTION_FW + 1);

	Shard *shard = shard_create(host, graph_prepare(host, graph), &settings);

	while (bytes.left > 0)
	{
		double numbers[LONGEST_REQUEST];
		int64_t length = take_request(&bytes, numbers);

		/* A block of the exact size, so that ASan sees a read past its end. */
		double *request = NEW_ARRAY(host, double, length);

		memcpy(request, numbers, length * sizeof(double));

		const Message *reply = shard_answer(shard, request, length);

		if (reply != NULL && !is_sound(reply, (ShardOperation) request[0]))
			abort();
	}
	host->close_scope(host);
	return 0;
}
