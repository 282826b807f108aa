/*
 * plan_shape.h
 *	  What the plan of a lookup reads besides the rows that it is asked for.
 */
#ifndef QDSFM_PLAN_SHAPE_H
#define QDSFM_PLAN_SHAPE_H

#include "nodes/plannodes.h"

typedef struct PlanShape
{
	bool joins_blindly; /* some join does not look up its inner rows by the outer one's values */
	Cost scan_cost;		/* of the scans that no parameter narrows */
} PlanShape;

extern PlanShape plan_shape(const PlannedStmt *statement);

#endif
