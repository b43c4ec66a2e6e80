/*
 * retype.c
 *		ALTER COLUMN ... TYPE for a column that an index uses.
 */
#include "postgres.h"

#include "access/relation.h"
#include "access/xact.h"
#include "commands/tablecmds.h"
#include "utils/lsyscache.h"
#include "utils/rel.h"

#include "pg/ddl/retype.h"
#include "pg/catalog/table.h"
#include "pg/catalog/triggers.h"

struct FastRetype
{
	FastTable table;
	Oid namespace; /* the extension's */
};

/* The names of the columns that the statement gives this treatment. */
static List *
columns_with(const AlterTableStmt *statement, AlterTableType treatment)
{
	List *names = NIL;
	ListCell *cell;

	foreach(cell, statement->cmds)
	{
		AlterTableCmd *command = lfirst_node(AlterTableCmd, cell);

		if (command->subtype == treatment)
			names = lappend(names, command->name);
	}
	return names;
}

static bool
uses_any(const FastTable *table, List *names)
{
	ListCell *cell;

	foreach(cell, names)
	{
		AttrNumber number = get_attnum(table->relid, lfirst(cell));

		for (FastColumn column = 0; number != InvalidAttrNumber && column < FAST_COLUMNS; column++)
		{
			if (fast_column(table, column) == number)
				return true;
		}
	}
	return false;
}

FastRetype *
fast_before_retype(Node *statement)
{
	AlterTableStmt *alter = (AlterTableStmt *) statement;
	FastRetype *retype;
	Relation rel;
	List *retyped;
	Oid relid;

	if (!IsA(statement, AlterTableStmt) || XactReadOnly ||
	    (retyped = columns_with(alter, AT_AlterColumnType)) == NIL)
		return NULL;

	/* The lock and the check of ownership are those that the command is about to take. */
	relid = AlterTableLookupRelation(alter, AccessExclusiveLock);
	if (!OidIsValid(relid) || get_rel_relispartition(relid) ||
	    !uses_any(fast_table(relid), retyped) ||
	    uses_any(fast_table(relid), columns_with(alter, AT_DropColumn)))
		return NULL;

	retype = palloc(sizeof(FastRetype));
	retype->table = *fast_table(relid);
	rel = relation_open(relid, NoLock);
	retype->namespace = fast_drop_triggers(rel);
	relation_close(rel, NoLock);
	return retype;
}

void
fast_after_retype(FastRetype *retype)
{
	Relation rel;

	CommandCounterIncrement();
	rel = relation_open(retype->table.relid, NoLock);
	fast_resolve_columns(rel, &retype->table);
	relation_close(rel, NoLock);
	fast_create_triggers(retype->table.relid, retype->table.handle.key.columns, retype->namespace);
}
