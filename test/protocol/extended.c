/*
 * extended.c
 *	  Preloaded into psql or Python, this sends their statements by the extended protocol.
 *
 * Drivers use that protocol, but psql and psycopg2 do not.  It takes one statement at a time, so a
 * string with a semicolon before its end goes as it is.
 */
#include <dlfcn.h>
#include <stdbool.h>
#include <string.h>

#define WITH_PARAMETERS                                                                            \
	void *, const char *, int, const void *, const void *, const void *, const void *, int

extern int PQsendQuery(void *connection, const char *query);
extern void *PQexec(void *connection, const char *query);

static bool
is_one_statement(const char *query)
{
	const char *end = strchr(query, ';');

	return end == NULL || end[strspn(end, "; \t\n")] == '\0';
}

/* Python loads libpq privately, where RTLD_NEXT would not find it. */
static void *
in_libpq(const char *function)
{
	return dlsym(dlopen("libpq.so.5", RTLD_LAZY | RTLD_NOLOAD), function);
}

int
PQsendQuery(void *connection, const char *query)
{
	int (*simple)(void *, const char *) = in_libpq("PQsendQuery");
	int (*extended)(WITH_PARAMETERS) = in_libpq("PQsendQueryParams");

	return is_one_statement(query) ? extended(connection, query, 0, NULL, NULL, NULL, NULL, 0)
								   : simple(connection, query);
}

void *
PQexec(void *connection, const char *query)
{
	void *(*simple)(void *, const char *) = in_libpq("PQexec");
	void *(*extended)(WITH_PARAMETERS) = in_libpq("PQexecParams");

	return is_one_statement(query) ? extended(connection, query, 0, NULL, NULL, NULL, NULL, 0)
								   : simple(connection, query);
}
