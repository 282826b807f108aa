/*
 * parameters.c
 *	  The configuration parameters.
 */
#include "pg/runtime/compat.h"

#include <limits.h>

#include "utils/acl.h"
#include "utils/guc.h"
#include "utils/guc_tables.h"

#include "core/base/simd_level.h"
#include "core/base/team.h"
#include "pg/runtime/parameters.h"

#define DEFAULT_MAX_MEMORY_KB (4 * 1024 * 1024)
#define DEFAULT_THREADS 2

int qdsfm_simd = SIMD_AUTO;

static const struct config_enum_entry simd_levels[] = {
	{"auto", SIMD_AUTO, false}, {"avx512", SIMD_AVX512, false},
	{"avx2", SIMD_AVX2, false}, {"portable", SIMD_PORTABLE, false},
	{NULL, 0, false},
};

/*
 * A limit is the lesser of two settings.  One setting that anyone may lower would not do: a role
 * could then also drop, with ALTER ROLE ... RESET, the value that a superuser gave it.
 */
#define NO_SESSION_LIMIT 0

static int allowed_memory_kb = DEFAULT_MAX_MEMORY_KB;
static int allowed_threads = DEFAULT_THREADS;
static int session_memory_kb = NO_SESSION_LIMIT;
static int session_threads = NO_SESSION_LIMIT;

static int
limit_in_force(int allowed, int session)
{
	return session == NO_SESSION_LIMIT ? allowed : Min(allowed, session);
}

int
memory_limit_kb(void)
{
	return limit_in_force(allowed_memory_kb, session_memory_kb);
}

int
thread_limit(void)
{
	return limit_in_force(allowed_threads, session_threads);
}

/*
 * Until we are loaded, a client's connection options can set any of our settings, and they displace
 * what the server's configuration said.  PostgreSQL would now reject such a value and fall back on
 * our default, which may be above the configured limit.  So refuse the session, as it would have
 * had we been preloaded.
 */
static void
refuse_connection_option(const char *name)
{
	int count;
	struct config_generic **settings = all_settings(&count);

	for (int i = 0; i < count; i++)
	{
		const struct config_generic *setting = settings[i];

		if (pg_strcasecmp(setting->name, name) == 0 && setting->reset_source == PGC_S_CLIENT &&
			pg_parameter_aclcheck(name, setting->reset_srole, ACL_SET) != ACLCHECK_OK)
			ereport(ERROR, errcode(ERRCODE_INSUFFICIENT_PRIVILEGE),
					errmsg("permission denied to set parameter \"%s\"", name),
					errdetail("It was set in the options of this connection."),
					errhint("Connect again without it."));
	}
}

void
define_parameters(void)
{
	refuse_connection_option("qdsfm.max_memory");
	refuse_connection_option("qdsfm.threads");

	DefineCustomIntVariable("qdsfm.max_memory",
							"Sets the most memory that running qdsfm calls may use in a session.",
							NULL, &allowed_memory_kb, DEFAULT_MAX_MEMORY_KB, 64, MAX_KILOBYTES,
							PGC_SUSET, GUC_UNIT_KB, NULL, NULL, NULL);
	DefineCustomIntVariable("qdsfm.session_max_memory", "Sets a limit below qdsfm.max_memory.",
							"0 sets none.", &session_memory_kb, NO_SESSION_LIMIT, 0, MAX_KILOBYTES,
							PGC_USERSET, GUC_UNIT_KB, NULL, NULL, NULL);
	DefineCustomIntVariable(
		"qdsfm.threads", "Sets the most threads that one qdsfm call may compute on.", NULL,
		&allowed_threads, DEFAULT_THREADS, 1, MAX_THREADS, PGC_SUSET, 0, NULL, NULL, NULL);
	DefineCustomIntVariable("qdsfm.session_threads", "Sets a limit below qdsfm.threads.",
							"0 sets none.", &session_threads, NO_SESSION_LIMIT, 0, MAX_THREADS,
							PGC_USERSET, 0, NULL, NULL, NULL);
	DefineCustomEnumVariable("qdsfm.simd", "Sets the widest instruction set that qdsfm may use.",
							 "A set that the CPU lacks is never used.", &qdsfm_simd, SIMD_AUTO,
							 simd_levels, PGC_USERSET, 0, NULL, NULL, NULL);
	MarkGUCPrefixReserved("qdsfm");
}
