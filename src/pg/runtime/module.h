/*
 * module.h
 *	  The extension's settings.
 */
#ifndef QDSFM_MODULE_H
#define QDSFM_MODULE_H

/* The limits in force, which a session may have lowered. */
extern int memory_limit_kb(void);
extern int thread_limit(void);

extern int qdsfm_simd; /* a SimdLevel */

#endif
