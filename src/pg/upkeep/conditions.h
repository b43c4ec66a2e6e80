/*
 * conditions.h
 *		Preparing the triggers' WHEN conditions ahead of the executor.
 *
 * TriggerEnabled() parses and plans a condition's text in every statement, unless it finds it
 * prepared. For a statement that writes one row, that takes longer than feeding the index. Ours are a
 * call of a C function on two columns, which planning leaves as it is, so the parsed form is kept.
 * Only speed depends on this: COPY and routed rows go PostgreSQL's way.
 */
#ifndef FAST_CONDITIONS_H
#define FAST_CONDITIONS_H

extern void fast_install_executor_hook(void);

#endif
