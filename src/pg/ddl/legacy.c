/*
 * legacy.c
 *		Writing an index as 0.1.0 defined it.
 */
#include "postgres.h"

#include "access/relation.h"
#include "access/table.h"
#include "access/xact.h"
#include "commands/tablecmds.h"
#include "executor/spi.h"
#include "parser/parsetree.h"
#include "utils/builtins.h"
#include "utils/lsyscache.h"
#include "utils/rel.h"

#include "pg/catalog/statement.h"
#include "pg/ddl/legacy.h"

struct FastRetype
{
	Oid relid;
	FastRoles roles;
	Oid namespace;
};

void
fast_run_command(const char *command)
{
	SPI_connect();
	if (SPI_execute(command, false, 0) != SPI_OK_UTILITY)
		elog(ERROR, "could not run \"%s\"", command);
	SPI_finish();
}

/* SQL cannot name a function of "any" arguments so that no overload is preferred to it. */
static void
check_created(Oid relid, const FastTriggerForm *form, const char *schema)
{
	Relation rel = table_open(relid, NoLock);
	FastRoles roles;

	if (fast_find_legacy_trigger(rel, form, &roles) == NULL)
		ereport(ERROR, (errcode(ERRCODE_AMBIGUOUS_FUNCTION),
		                errmsg("another function named %s hides the extension's",
		                       quote_qualified_identifier(schema, form->condition)),
		                errhint("Drop or rename it.")));
	table_close(rel, NoLock);
}

static void
create_trigger(Oid relid, const FastTriggerForm *form, const FastRoles *roles, const char *schema)
{
	const char *row = form->varno == PRS2_NEW_VARNO ? "new" : "old";
	StringInfoData command;

	initStringInfo(&command);
	appendStringInfo(
	    &command,
	    "CREATE TRIGGER %s AFTER UPDATE OR %s ON %s FOR EACH ROW WHEN (%s(%s.tableoid, %s.ctid",
	    form->name, form->varno == PRS2_NEW_VARNO ? "INSERT" : "DELETE", fast_qualified_name(relid),
	    quote_qualified_identifier(schema, form->condition), row, row);
	for (int i = 0; i < FAST_ROLES; i++)
	{
		if (roles->columns[i] == InvalidAttrNumber)
			appendStringInfoString(&command, ", NULL::pg_catalog.bool");
		else
			appendStringInfo(&command, ", %s.%s", row,
			                 quote_identifier(get_attname(relid, roles->columns[i], false)));
	}
	appendStringInfo(&command, ")) EXECUTE FUNCTION %s()",
	                 quote_qualified_identifier(schema, "fast_index_trigger"));
	fast_run_command(command.data);
	check_created(relid, form, schema);
}

void
fast_create_legacy_index(Oid relid, const FastRoles *roles, Oid namespace)
{
	for (int i = 0; i < FAST_TRIGGERS; i++)
		create_trigger(relid, &fast_legacy_forms[i], roles, get_namespace_name(namespace));
}

Oid
fast_drop_legacy_index(Relation rel)
{
	List *triggers = fast_triggers_of(rel, false);
	ListCell *cell;

	foreach(cell, triggers)
		fast_run_command(psprintf("DROP TRIGGER %s ON %s",
		                          quote_identifier(((Trigger *) lfirst(cell))->tgname),
		                          fast_qualified_name(RelationGetRelid(rel))));
	return triggers != NIL ? get_func_namespace(((Trigger *) linitial(triggers))->tgfoid)
	                       : InvalidOid;
}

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
uses_any(const FastRetype *retype, List *names)
{
	ListCell *cell;

	foreach(cell, names)
	{
		AttrNumber number = get_attnum(retype->relid, lfirst(cell));

		for (int i = 0; number != InvalidAttrNumber && i < FAST_ROLES; i++)
		{
			if (retype->roles.columns[i] == number)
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
	if (!OidIsValid(relid) || get_rel_relispartition(relid))
		return NULL;
	rel = relation_open(relid, NoLock);
	retype = palloc0(sizeof(FastRetype));
	retype->relid = relid;
	for (int i = FAST_TRIGGERS - 1; i >= 0; i--)
		fast_find_legacy_trigger(rel, &fast_legacy_forms[i], &retype->roles);
	if (uses_any(retype, retyped) && !uses_any(retype, columns_with(alter, AT_DropColumn)))
		retype->namespace = fast_drop_legacy_index(rel);
	relation_close(rel, NoLock);
	return OidIsValid(retype->namespace) ? retype : NULL;
}

void
fast_after_retype(FastRetype *retype)
{
	Relation rel;

	CommandCounterIncrement();
	rel = table_open(retype->relid, NoLock);
	fast_index_of_roles(rel, &retype->roles);
	table_close(rel, NoLock);
	fast_create_legacy_index(retype->relid, &retype->roles, retype->namespace);
}
