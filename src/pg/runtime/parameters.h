/*
 * parameters.h
 *	  The configuration parameters.
 */
#ifndef QDSFM_PARAMETERS_H
#define QDSFM_PARAMETERS_H

/* The limits in force, which a session may have lowered. */
extern int memory_limit_kb(void);
extern int thread_limit(void);

extern int qdsfm_simd; /* a SimdLevel */

extern void define_parameters(void);

#endif
