/*
 * harness.h
 *	  Run unit tests of the core, each with a fresh host.
 */
#ifndef QDSFM_HARNESS_H
#define QDSFM_HARNESS_H

#include <math.h>

#include "core/base/host.h"

typedef struct Test
{
	const char *name;
	void (*run)(Host *host);
} Test;

/* clang-format off */
#define TEST(function) {#function, function}
/* clang-format on */

#define LENGTH(array) ((int) (sizeof(array) / sizeof((array)[0])))

/* A failed check ends its test. */
#define CHECK(condition) ((condition) ? (void) 0 : fail(__FILE__, __LINE__, "%s", #condition))
#define CHECK_NEAR(actual, expected, tolerance)                                                    \
	(fabs((actual) - (expected)) <= (tolerance)                                                    \
		 ? (void) 0                                                                                \
		 : fail(__FILE__, __LINE__, "%s is %.17g, not %.17g", #actual, (double) (actual),          \
				(double) (expected)))

extern _Noreturn void fail(const char *file, int line, const char *format, ...);

/* Returns the process's exit status. */
extern int run_tests(const Test *tests, int count);

/* What every test host gives as its room.  None enforces it. */
extern size_t test_room_bytes;

/* A host on malloc.  Close it like any scope. */
extern Host *test_host_create(void);

/*
 * Run the work on a host that gives up, as PostgreSQL does on an error, at its nth poll or
 * allocation.  Returns whether the work got to its end first.
 */
extern bool finishes_within(int64_t events, void (*work)(Host *host));

#endif
