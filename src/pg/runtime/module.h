/*
 * module.h
 *	  The extension's settings.
 */
#ifndef QDSFM_MODULE_H
#define QDSFM_MODULE_H

/* The limits in force, which a session may have lowered. */
extern int qdsfm_max_memory_kb;
extern int qdsfm_threads;

extern int qdsfm_simd; /* a SimdLevel */

#endif
