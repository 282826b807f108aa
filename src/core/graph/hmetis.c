/*
 * hmetis.c
 *	  A streaming reader of the hMETIS hypergraph format.
 */
#include "core/graph/hmetis.h"

#include <inttypes.h>
#include <stdarg.h>
#include <stdio.h>
#include <string.h>

#define BYTE_ORDER_MARK "\xEF\xBB\xBF"
#define END_OF_TEXT (-1)
#define SHOWN_BYTES 20

static const HmetisItem failure = {.kind = HMETIS_ERROR};

#ifdef __GNUC__
static HmetisItem refuse(HmetisReader *reader, const char *format, ...)
	__attribute__((format(printf, 2, 3)));
#endif

static HmetisItem
refuse(HmetisReader *reader, const char *format, ...)
{
	va_list arguments;

	va_start(arguments, format);
	(void) vsnprintf(reader->problem, sizeof(reader->problem), format, arguments);
	va_end(arguments);
	return failure;
}

static int
peek(const HmetisReader *reader)
{
	return reader->position < reader->length ? (unsigned char) reader->text[reader->position]
											 : END_OF_TEXT;
}

/* Every byte passes through here, so even one endless comment can be cancelled. */
static void
advance(HmetisReader *reader)
{
	poll_at(reader->host, reader->position++);
}

static bool
is_blank(int c)
{
	return c == ' ' || c == '\t';
}

static bool
ends_line(int c)
{
	return c == '\n' || c == '\r' || c == END_OF_TEXT;
}

static bool
ends_word(int c)
{
	return is_blank(c) || ends_line(c) || c == '%';
}

/* Move to the next word of this line, or else to the line's end. */
static bool
find_word(HmetisReader *reader)
{
	while (is_blank(peek(reader)))
		advance(reader);
	if (peek(reader) == '%')
		while (!ends_line(peek(reader)))
			advance(reader);
	return !ends_line(peek(reader));
}

/* Move to the next word on any line.  Lines end in LF, CRLF or CR. */
static bool
find_line(HmetisReader *reader)
{
	while (!find_word(reader))
	{
		bool carriage_return = peek(reader) == '\r';

		if (peek(reader) == END_OF_TEXT)
			return false;
		advance(reader);
		if (carriage_return && peek(reader) == '\n')
			advance(reader);
		if (peek(reader) != END_OF_TEXT)
			reader->line++;
	}
	return true;
}

/* Copy the start of a word for a message.  Escapes make invisible characters show. */
static void
show_word(HmetisReader *reader, char *shown, size_t size)
{
	size_t used = 0;

	for (int i = 0; i < SHOWN_BYTES && !ends_word(peek(reader)); i++)
	{
		int c = peek(reader);

		used +=
			(size_t) snprintf(shown + used, size - used, c > ' ' && c <= '~' ? "%c" : "\\x%02X", c);
		advance(reader);
	}
	(void) snprintf(shown + used, size - used, "%s", ends_word(peek(reader)) ? "" : "...");
}

/* Read the next word as a number from least to most, which must not exceed HMETIS_MAX_WEIGHT. */
static bool
read_number(HmetisReader *reader, const char *what, int64_t least, int64_t most, int64_t *number)
{
	int64_t start = reader->position;
	int64_t value = 0;

	while (peek(reader) >= '0' && peek(reader) <= '9' && value <= most)
	{
		value = 10 * value + (peek(reader) - '0');
		advance(reader);
	}
	if (ends_word(peek(reader)) && value >= least && value <= most)
	{
		*number = value;
		return true;
	}

	char shown[SHOWN_BYTES * sizeof("\\xFF")];

	reader->position = start;
	show_word(reader, shown, sizeof(shown));
	refuse(reader, "%s must be a whole number from %" PRId64 " to %" PRId64 ", not \"%s\".", what,
		   least, most, shown);
	return false;
}

static HmetisItem
read_header(HmetisReader *reader)
{
	int64_t format = 0;

	if (!find_line(reader))
		return refuse(reader, "The header, with the numbers of edges and vertices, is missing.");
	if (!read_number(reader, "The number of edges", 0, HMETIS_MAX_COUNT, &reader->edges))
		return failure;
	if (!find_word(reader))
		return refuse(reader, "The header lacks the number of vertices.");
	if (!read_number(reader, "The number of vertices", 0, HMETIS_MAX_COUNT, &reader->vertices))
		return failure;
	if (find_word(reader) &&
		(!read_number(reader, "The format", 0, 11, &format) || format % 10 > 1))
		return refuse(reader, "The header's third number, the format, must be 0, 1, 10 or 11.");
	if (find_word(reader))
		return refuse(reader, "The header has more than three numbers.");
	if (reader->edges > 0 && reader->vertices == 0)
		return refuse(reader, "The header announces edges but no vertices.");

	reader->has_edge_weights = format % 10 == 1;
	reader->has_vertex_weights = format >= 10;
	return (HmetisItem){.kind = HMETIS_HEADER};
}

static HmetisItem
read_edge(HmetisReader *reader)
{
	HmetisItem item = {.kind = HMETIS_EDGE, .edge = reader->edges_read + 1, .weight = 1};

	if (!find_line(reader))
		return refuse(reader, "The file ends after %" PRId64 " of its %" PRId64 " edges.",
					  reader->edges_read, reader->edges);
	if (reader->has_edge_weights &&
		!read_number(reader, "An edge's weight", 0, HMETIS_MAX_WEIGHT, &item.weight))
		return failure;
	if (!find_word(reader))
		return refuse(reader, "Edge %" PRId64 " has a weight but no members.", item.edge);
	reader->edges_read++;
	return item;
}

static HmetisItem
read_member(HmetisReader *reader)
{
	HmetisItem item = {.kind = HMETIS_MEMBER, .edge = reader->edges_read};

	return read_number(reader, "A vertex", 1, reader->vertices, &item.vertex) ? item : failure;
}

static HmetisItem
read_vertex(HmetisReader *reader)
{
	HmetisItem item = {.kind = HMETIS_VERTEX, .vertex = reader->vertices_read + 1};

	if (!find_line(reader))
		return refuse(reader, "The file ends after %" PRId64 " of its %" PRId64 " vertex weights.",
					  reader->vertices_read, reader->vertices);
	if (!read_number(reader, "A vertex's weight", 0, HMETIS_MAX_WEIGHT, &item.weight))
		return failure;
	if (find_word(reader))
		return refuse(reader, "The weight of vertex %" PRId64 " must stand alone on its line.",
					  item.vertex);
	reader->vertices_read++;
	return item;
}

static HmetisItem
read_item(HmetisReader *reader)
{
	if (!reader->started)
		return read_header(reader);
	if (reader->last.kind == HMETIS_END || reader->last.kind == HMETIS_ERROR)
		return reader->last;

	/* Only an edge's line can have words left. */
	if (find_word(reader))
		return read_member(reader);
	if (reader->edges_read < reader->edges)
		return read_edge(reader);
	if (reader->has_vertex_weights && reader->vertices_read < reader->vertices)
		return read_vertex(reader);
	if (find_line(reader))
		return refuse(reader,
					  "The header announces %" PRId64 " edges and %" PRId64
					  " vertex weights, but the file goes on.",
					  reader->edges, reader->vertices_read);
	return (HmetisItem){.kind = HMETIS_END};
}

HmetisReader
hmetis_open(Host *host, const char *text, int64_t length)
{
	HmetisReader reader = {.host = host, .text = text, .length = length, .line = 1};
	size_t mark = strlen(BYTE_ORDER_MARK);

	if (length >= (int64_t) mark && memcmp(text, BYTE_ORDER_MARK, mark) == 0)
		reader.position = (int64_t) mark;
	return reader;
}

HmetisItem
hmetis_next(HmetisReader *reader)
{
	reader->last = read_item(reader);
	reader->started = true;
	return reader->last;
}
