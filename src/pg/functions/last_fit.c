/*
 * last_fit.c
 *	  qdsfm_last_fit(): what each kind of evidence was worth in this connection's last blend.
 */
#include "pg/runtime/compat.h"

#include "utils/builtins.h"

#include "pg/functions/common/fit_report.h"
#include "pg/runtime/call.h"

SQL_FUNCTION(qdsfm_last_fit);

Datum
qdsfm_last_fit(PG_FUNCTION_ARGS)
{
	Call *call = call_begin(fcinfo, "qdsfm_last_fit");
	const FitReport *fit = last_fit();

	for (int i = 0; fit != NULL && i < fit->count; i++)
	{
		FitRow row = fit->rows[i];
		bool untested = row.tested == 0;

		call_begin_row(call);

		/* A blend of classes has no tag to name, and no error in numbers. */
		Datum values[] = {
			CStringGetTextDatum(row.evidence),
			0,
			Float8GetDatum(row.weight),
			Float8GetDatum(untested ? 0 : (double) row.correct / row.tested),
			0,
			Float8GetDatum(accuracy_standard_error(row.correct, row.tested)),
			Int32GetDatum(row.tested),
		};
		bool nulls[] = {false, true, isnan(row.weight), untested, true, untested, false};

		call_end_row(call, values, nulls, lengthof(values));
	}
	return call_end(call);
}
