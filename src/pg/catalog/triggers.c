/*
 * triggers.c
 *		The two triggers that feed a heap's indexes.
 */
#include "postgres.h"

#include "catalog/pg_trigger.h"
#include "commands/trigger.h"
#include "parser/parsetree.h"
#include "utils/rel.h"

#include "pg/catalog/symbol.h"
#include "pg/catalog/triggers.h"

const FastTriggerForm fast_trigger_forms[FAST_TRIGGERS] = {
    {"fast_index_insert", TRIGGER_TYPE_ROW | TRIGGER_TYPE_INSERT, "fast_index_row_inserted",
     PRS2_NEW_VARNO},
    {"fast_index_replace", TRIGGER_TYPE_ROW | TRIGGER_TYPE_UPDATE | TRIGGER_TYPE_DELETE,
     "fast_index_row_replaced", PRS2_OLD_VARNO},
};

bool
fast_is_trigger_function(Oid function)
{
	return fast_function_is(function, "fast_index_trigger");
}

List *
fast_triggers_of(Relation rel, bool internal)
{
	TriggerDesc *all = CopyTriggerDesc(rel->trigdesc);
	List *found = NIL;

	for (int i = 0; all != NULL && i < all->numtriggers; i++)
	{
		Trigger *trigger = &all->triggers[i];

		if (trigger->tgisinternal == internal && fast_is_trigger_function(trigger->tgfoid))
			found = lappend(found, trigger);
	}
	return found;
}

const Trigger *
fast_find_trigger(Relation rel, const FastTriggerForm *form)
{
	ListCell *cell;

	foreach(cell, fast_triggers_of(rel, true))
	{
		if (((Trigger *) lfirst(cell))->tgtype == form->type)
			return lfirst(cell);
	}
	return NULL;
}

bool
fast_triggers_fire(Relation rel)
{
	for (int i = 0; i < FAST_TRIGGERS; i++)
	{
		const Trigger *trigger = fast_find_trigger(rel, &fast_trigger_forms[i]);

		if (trigger == NULL || trigger->tgenabled != TRIGGER_FIRES_ALWAYS)
			return false;
	}
	return true;
}
