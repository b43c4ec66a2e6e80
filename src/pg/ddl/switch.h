/*
 * switch.h
 *		Letting a table's owner run ALTER TABLE ... DISABLE or ENABLE TRIGGER ALL.
 *
 * PostgreSQL keeps internal triggers for superusers to switch, since constraints rest on them.
 * Nothing rests on an index's: while they are off, answers come from the table. So for any other
 * user the command is run with USER for ALL, and the internal triggers are switched after it.
 */
#ifndef FAST_DDL_SWITCH_H
#define FAST_DDL_SWITCH_H

#include "nodes/plannodes.h"

typedef struct FastSwitch FastSwitch;

/* NULL for any other command. Otherwise it replaces the statement with a changed copy. */
extern FastSwitch *fast_before_switch(PlannedStmt **statement);

/* Raises PostgreSQL's error if the table has an internal trigger that is not an index's. */
extern void fast_after_switch(const FastSwitch *switching);

#endif
