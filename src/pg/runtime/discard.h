/*
 * discard.h
 *	  Forget what this connection remembers when it runs DISCARD ALL.
 */
#ifndef QDSFM_DISCARD_H
#define QDSFM_DISCARD_H

extern void discard_install_hook(void);

#endif
