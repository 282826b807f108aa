/*
 * last_fit.c
 *	  qdsfm_last_fit(): what each kind of evidence was worth in this connection's last blend.
 */
#include "pg/runtime/compat.h"

#include "utils/builtins.h"

#include "pg/functions/common/fit_report.h"
#include "pg/runtime/call.h"

SQL_FUNCTION(qdsfm_last_fit) = {
	.name = "qdsfm_last_fit",
	.columns = {TEXTOID, TEXTOID, FLOAT8OID, FLOAT8OID, FLOAT8OID, FLOAT8OID, INT4OID},
};

Datum
qdsfm_last_fit(PG_FUNCTION_ARGS)
{
	Call *call = call_begin(fcinfo, &qdsfm_last_fit_descriptor);
	const FitReport *fit = last_fit();

	for (int64 i = 0; fit != NULL && i < fit->count; i++)
	{
		FitRow row = fit->rows[i];

		call_begin_row(call);

		Datum values[] = {
			CStringGetTextDatum(row.evidence), row.tag != WHOLE_BLEND ? fit->tags[row.tag] : 0,
			Float8GetDatum(row.weight),		   Float8GetDatum(row.accuracy),
			Float8GetDatum(row.error),		   Float8GetDatum(row.standard_error),
			Int32GetDatum(row.tested),
		};
		bool nulls[] = {false,
						row.tag == WHOLE_BLEND,
						isnan(row.weight),
						isnan(row.accuracy),
						isnan(row.error),
						isnan(row.standard_error),
						false};

		call_end_row(call, values, nulls, lengthof(values));
	}
	return call_end(call);
}
