/*
 * compat.h
 *	  The differences between PostgreSQL 15 and later versions, all in one place.
 */
#ifndef QDSFM_COMPAT_H
#define QDSFM_COMPAT_H

#include "postgres.h"

#if PG_VERSION_NUM < 150000
#error "qdsfm needs PostgreSQL 15 or later"
#endif

/* We build with hidden visibility, which PostgreSQL's own macros allow for only from 16. */
#if PG_VERSION_NUM < 160000
#undef PGDLLEXPORT
#define PGDLLEXPORT __attribute__((visibility("default")))
#endif

#include "access/xact.h"
#include "fmgr.h"

/*
 * all_settings() returns every setting, placeholders too; "count" is a pointer to int.
 * parse_type_name() raises an error if there is no such type.
 */
#if PG_VERSION_NUM >= 160000
#include "varatt.h"

#define function_aclcheck(function, role, mode)                                                    \
	object_aclcheck(ProcedureRelationId, function, role, mode)
#define schema_aclcheck(schema, role, mode) object_aclcheck(NamespaceRelationId, schema, role, mode)
#define backend_status_at(index) pgstat_get_local_beentry_by_index(index)
#define all_settings(count) get_guc_variables(count)
#define parse_type_name(name, type, typmod) parseTypeString(name, type, typmod, NULL)
#define may_run_plan(plan) ExecCheckPermissions((plan)->rtable, (plan)->permInfos, false)
#else
#define function_aclcheck(function, role, mode) pg_proc_aclcheck(function, role, mode)
#define schema_aclcheck(schema, role, mode) pg_namespace_aclcheck(schema, role, mode)
#define backend_status_at(index) pgstat_fetch_stat_local_beentry(index)
#define all_settings(count) (*(count) = GetNumConfigOptions(), get_guc_variables())
#define parse_type_name(name, type, typmod) parseTypeString(name, type, typmod, false)
#define may_run_plan(plan) ExecCheckRTPerms((plan)->rtable, false)
#endif

/* Of ExecutorRun() and its hook. */
#if PG_VERSION_NUM >= 180000
#define EXECUTOR_RUN_PARAMETERS QueryDesc *query, ScanDirection direction, uint64 count
#define EXECUTOR_RUN_ARGUMENTS query, direction, count
#define run_executor_to_end(query) ExecutorRun(query, ForwardScanDirection, 0)
#else
#define EXECUTOR_RUN_PARAMETERS QueryDesc *query, ScanDirection direction, uint64 count, bool once
#define EXECUTOR_RUN_ARGUMENTS query, direction, count, once
#define run_executor_to_end(query) ExecutorRun(query, ForwardScanDirection, 0, true)
#endif

/* Has the client's pipeline run an earlier statement in this transaction, without a BEGIN? */
#ifdef XACT_FLAGS_PIPELINING
#define follows_in_pipeline() ((MyXactFlags & XACT_FLAGS_PIPELINING) != 0)
#else
#define follows_in_pipeline() false /* such statements form a transaction block */
#endif

#define EXPORT_FUNCTION(name)                                                                      \
	extern PGDLLEXPORT Datum name(PG_FUNCTION_ARGS);                                               \
	PG_FUNCTION_INFO_V1(name)

#endif
