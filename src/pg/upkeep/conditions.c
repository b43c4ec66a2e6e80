/*
 * conditions.c
 *		Preparing the triggers' WHEN conditions ahead of the executor.
 */
#include "postgres.h"

#include "catalog/pg_trigger.h"
#include "commands/trigger.h"
#include "executor/executor.h"
#include "rewrite/rewriteManip.h"
#include "utils/memutils.h"

#include "pg/catalog/triggers.h"
#include "pg/upkeep/conditions.h"

/* A table, or a partition and its root. With more, most may never get a row. */
#define MOST_RELATIONS 2

static ExecutorStart_hook_type previous_start = NULL;

/* A form's text is the same for all tables of a database, until the extension is made anew. */
static Node *
parse(const FastTriggerForm *form, const char *text)
{
	static struct
	{
		MemoryContext context;
		char *text;
		Node *condition;
	} forms[FAST_TRIGGERS];
	ptrdiff_t i = form - fast_trigger_forms;

	if (forms[i].text == NULL || strcmp(forms[i].text, text) != 0)
	{
		MemoryContext caller;

		forms[i].text = NULL;
		if (forms[i].context == NULL)
			forms[i].context = AllocSetContextCreate(TopMemoryContext, "fast_index condition",
			                                         ALLOCSET_SMALL_SIZES);
		MemoryContextReset(forms[i].context);
		caller = MemoryContextSwitchTo(forms[i].context);
		forms[i].condition = stringToNode(text);
		ChangeVarNodes(forms[i].condition, PRS2_OLD_VARNO, INNER_VAR, 0);
		ChangeVarNodes(forms[i].condition, PRS2_NEW_VARNO, OUTER_VAR, 0);
		forms[i].text = pstrdup(text);
		MemoryContextSwitchTo(caller);
	}
	return copyObjectImpl(forms[i].condition);
}

static void
prepare(ResultRelInfo *target, const FastTriggerForm *form, EState *estate)
{
	for (int i = 0; target->ri_TrigDesc != NULL && i < target->ri_TrigDesc->numtriggers; i++)
	{
		const Trigger *trigger = &target->ri_TrigDesc->triggers[i];
		MemoryContext caller;

		if (!trigger->tgisinternal || trigger->tgenabled != TRIGGER_FIRES_ALWAYS ||
		    trigger->tgqual == NULL ||
		    strncmp(trigger->tgname, form->name, strlen(form->name)) != 0)
			continue;
		caller = MemoryContextSwitchTo(estate->es_query_cxt);
		target->ri_TrigWhenExprs[i] = ExecInitQual(list_make1(parse(form, trigger->tgqual)), NULL);
		MemoryContextSwitchTo(caller);
	}
}

/* An UPDATE and a DELETE have one trigger between them. */
static int
event_of(CmdType operation)
{
	if (operation == CMD_INSERT)
		return TRIGGER_TYPE_INSERT;
	return operation == CMD_UPDATE || operation == CMD_DELETE ? TRIGGER_TYPE_UPDATE : 0;
}

static void
start_executor(QueryDesc *query, int flags)
{
	int event = event_of(query->operation);
	ListCell *cell;

	(previous_start != NULL ? previous_start : standard_ExecutorStart)(query, flags);
	if (event == 0 || (flags & EXEC_FLAG_EXPLAIN_ONLY) != 0 ||
	    list_length(query->estate->es_opened_result_relations) > MOST_RELATIONS)
		return;
	foreach(cell, query->estate->es_opened_result_relations)
	{
		for (int i = 0; i < FAST_TRIGGERS; i++)
		{
			if ((fast_trigger_forms[i].type & event) != 0)
				prepare(lfirst(cell), &fast_trigger_forms[i], query->estate);
		}
	}
}

void
fast_install_executor_hook(void)
{
	previous_start = ExecutorStart_hook;
	ExecutorStart_hook = start_executor;
}
