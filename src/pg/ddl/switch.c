/*
 * switch.c
 *		Letting a table's owner run ALTER TABLE ... DISABLE or ENABLE TRIGGER ALL.
 */
#include "postgres.h"

#include "access/relation.h"
#include "access/xact.h"
#include "catalog/pg_authid.h"
#include "commands/tablecmds.h"
#include "commands/trigger.h"
#include "miscadmin.h"
#include "utils/rel.h"

#include "pg/catalog/triggers.h"
#include "pg/ddl/switch.h"
#include "pg/shared/compat.h"

struct FastSwitch
{
	Oid relid;
	char firing; /* as the last of its subcommands leaves them */
};

static List *
switches_of_all(const AlterTableStmt *alter)
{
	List *found = NIL;
	ListCell *cell;

	foreach(cell, alter->cmds)
	{
		AlterTableCmd *command = lfirst_node(AlterTableCmd, cell);

		if (command->subtype == AT_EnableTrigAll || command->subtype == AT_DisableTrigAll)
			found = lappend(found, command);
	}
	return found;
}

static bool
has_index_triggers(Oid relid)
{
	Relation rel = relation_open(relid, NoLock);
	bool found = fast_triggers_of(rel, true) != NIL;

	relation_close(rel, NoLock);
	return found;
}

FastSwitch *
fast_before_switch(PlannedStmt **statement)
{
	AlterTableStmt *alter = (AlterTableStmt *) (*statement)->utilityStmt;
	FastSwitch *switching;
	ListCell *cell;
	Oid relid;

	if (!IsA(alter, AlterTableStmt) || XactReadOnly || switches_of_all(alter) == NIL || superuser())
		return NULL;

	/* The lock and the check of ownership are those that the command is about to take. */
	relid = AlterTableLookupRelation(alter, AlterTableGetLockLevel(alter->cmds));
	if (!OidIsValid(relid) || !has_index_triggers(relid))
		return NULL;
	switching = palloc(sizeof(FastSwitch));
	switching->relid = relid;
	*statement = copyObject(*statement);
	foreach(cell, switches_of_all((AlterTableStmt *) (*statement)->utilityStmt))
	{
		AlterTableCmd *command = lfirst(cell);
		bool enables = command->subtype == AT_EnableTrigAll;

		command->subtype = enables ? AT_EnableTrigUser : AT_DisableTrigUser;
		switching->firing = enables ? TRIGGER_FIRES_ALWAYS : TRIGGER_DISABLED;
	}
	return switching;
}

/* It runs no user's code. After an error, the transaction's abort restores the user. */
static void
switch_as_superuser(Relation rel, const char *trigger, char firing)
{
	Oid user;
	int context;

	GetUserIdAndSecContext(&user, &context);
	SetUserIdAndSecContext(BOOTSTRAP_SUPERUSERID, context | SECURITY_LOCAL_USERID_CHANGE);
	fast_set_trigger_firing(rel, trigger, firing);
	SetUserIdAndSecContext(user, context);
}

void
fast_after_switch(const FastSwitch *switching)
{
	Relation rel;
	TriggerDesc *all;

	CommandCounterIncrement();
	rel = relation_open(switching->relid, NoLock);
	all = CopyTriggerDesc(rel->trigdesc);
	for (int i = 0; all != NULL && i < all->numtriggers; i++)
	{
		const Trigger *trigger = &all->triggers[i];

		if (trigger->tgisinternal && fast_is_trigger_function(trigger->tgfoid))
			switch_as_superuser(rel, trigger->tgname, switching->firing);
		else if (trigger->tgisinternal)
			fast_set_trigger_firing(rel, trigger->tgname, switching->firing);
	}
	relation_close(rel, NoLock);
	CommandCounterIncrement();
}
