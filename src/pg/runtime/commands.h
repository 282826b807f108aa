/*
 * commands.h
 *	  Keep track of which statements have moved the transaction's command counter.
 */
#ifndef QDSFM_COMMANDS_H
#define QDSFM_COMMANDS_H

/* Once per process. */
extern void commands_watch(void);

/* The command counter, once it is past every command that has finished. */
extern CommandId first_unfinished_command(void);

/*
 * Does the active snapshot belong to a cursor that has itself written nothing so far?  Then
 * whatever that snapshot hides of this transaction was written by other statements.
 */
extern bool cursor_has_only_read(void);

#endif
