/*
 * triggers.h
 *		The two triggers that feed a heap's indexes.
 *
 * They are internal, so they are in no dump, and are as if made by
 *
 *	CREATE TRIGGER fast_index_insert AFTER INSERT ON t FOR EACH ROW
 *		WHEN (fast_index_row_inserted(new.tableoid, new.ctid))
 *		EXECUTE FUNCTION fast_index_trigger()
 *
 * and fast_index_replace likewise, for the old row of an UPDATE or DELETE. The conditions do the
 * work and return false. PostgreSQL evaluates them as soon as a row is written (COPY: a batch of
 * rows), whereas a trigger's function waits for the end of the statement, when other triggers may
 * already have matched.
 */
#ifndef FAST_TRIGGERS_H
#define FAST_TRIGGERS_H

#include "nodes/pg_list.h"
#include "utils/relcache.h"
#include "utils/reltrigger.h"

typedef struct FastTriggerForm
{
	const char *name;
	int16 type;
	const char *condition; /* the function's name and symbol */
	int varno;             /* of the row that it is given */
} FastTriggerForm;

#define FAST_TRIGGERS 2
extern const FastTriggerForm fast_trigger_forms[FAST_TRIGGERS];

/* Whether this is fast_index_trigger(). */
extern bool fast_is_trigger_function(Oid function);

/* Copies of the relation's Triggers that name it: either the internal ones or the others. */
extern List *fast_triggers_of(Relation rel, bool internal);

/* The internal one of this form, or NULL. */
extern const Trigger *fast_find_trigger(Relation rel, const FastTriggerForm *form);

/* Whether both are there, and fire for every write. */
extern bool fast_triggers_fire(Relation rel);

#endif
