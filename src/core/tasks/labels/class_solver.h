/*
 * class_solver.h
 *	  Set up and solve the problem of one class.  Each thread has a ClassSolver of its own.
 */
#ifndef QDSFM_CLASS_SOLVER_H
#define QDSFM_CLASS_SOLVER_H

#include "core/tasks/labels/spread.h"

typedef struct Components
{
	int32_t count;
	int32_t *of;   /* per vertex */
	int32_t *size; /* per component */
} Components;

typedef struct ClassSolver
{
	Host *host;
	int32_t vertices;
	const Components *components;
	Solver *solver;

	/* The last problem. */
	double *value;
	double *weight;
	int32_t *labels_in; /* per component */
	int32_t *class_labels_in;
	double precision;
} ClassSolver;

typedef enum Effort
{
	EFFORT_TOLERANCE, /* as the solver's settings say */
	EFFORT_SETTLED,	  /* until the labels have settled */
	EFFORT_ROUGH	  /* enough to compare settings by */
} Effort;

extern Components find_components(Host *host, const Hypergraph *graph);

/* Count the labels of one class, or of all if it is NO_CLASS, in each component. */
extern void count_labels(Host *host, const Components *components, const Labels *labels,
						 int32_t class_id, int32_t *counts);

extern ClassSolver class_solver_create(Host *host, int32_t vertices, const Components *components,
									   Solver *solver);

extern void solve_class(ClassSolver *solver, const Labels *labels, const LabelSettings *settings,
						int32_t class_id, Effort effort, double *x);

#endif
