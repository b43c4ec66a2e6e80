/*
 * triggers.c
 *		The two triggers that are an index's whole definition.
 */
#include "postgres.h"

#include "access/genam.h"
#include "access/htup_details.h"
#include "access/sysattr.h"
#include "access/table.h"
#include "access/xact.h"
#include "catalog/dependency.h"
#include "catalog/pg_language.h"
#include "catalog/pg_proc.h"
#include "catalog/pg_trigger.h"
#include "commands/trigger.h"
#include "executor/spi.h"
#include "parser/parsetree.h"
#include "utils/builtins.h"
#include "utils/lsyscache.h"
#include "utils/rel.h"
#include "utils/syscache.h"

#include "pg/catalog/triggers.h"

/* tableoid and ctid come before the columns. */
#define LEADING_ARGUMENTS 2

typedef struct TriggerForm
{
	const char *name;
	const char *events;
	int16 type;
	const char *condition;
	const char *row;
	int varno;
} TriggerForm;

static const TriggerForm add_form = {"fast_index_add",
                                     "INSERT OR UPDATE",
                                     TRIGGER_TYPE_ROW | TRIGGER_TYPE_INSERT | TRIGGER_TYPE_UPDATE,
                                     "fast_index_row_added",
                                     "new",
                                     PRS2_NEW_VARNO};
static const TriggerForm remove_form = {"fast_index_remove",
                                        "UPDATE OR DELETE",
                                        TRIGGER_TYPE_ROW | TRIGGER_TYPE_UPDATE |
                                            TRIGGER_TYPE_DELETE,
                                        "fast_index_row_removed",
                                        "old",
                                        PRS2_OLD_VARNO};

/* Goes by the C symbol, which only a superuser can name and no renaming changes. */
static bool
function_is(Oid function, const char *symbol)
{
	HeapTuple tuple = SearchSysCache1(PROCOID, ObjectIdGetDatum(function));
	bool isnull;
	bool result;

	if (!HeapTupleIsValid(tuple))
		return false;
	result =
	    ((Form_pg_proc) GETSTRUCT(tuple))->prolang == ClanguageId &&
	    strcmp(TextDatumGetCString(SysCacheGetAttr(PROCOID, tuple, Anum_pg_proc_prosrc, &isnull)),
	           symbol) == 0;
	ReleaseSysCache(tuple);
	return result;
}

bool
fast_is_trigger_function(Oid function)
{
	return function_is(function, "fast_index_trigger");
}

/* Copies of the relation's triggers that name fast_index_trigger(). */
static List *
own_triggers(Relation rel)
{
	TriggerDesc *all = CopyTriggerDesc(rel->trigdesc);
	List *found = NIL;

	for (int i = 0; all != NULL && i < all->numtriggers; i++)
	{
		if (fast_is_trigger_function(all->triggers[i].tgfoid))
			found = lappend(found, &all->triggers[i]);
	}
	return found;
}

/* The column of the trigger's row that the argument is, or zero. */
static AttrNumber
column_of(Node *argument, const TriggerForm *form)
{
	if (!IsA(argument, Var) || ((Var *) argument)->varno != form->varno)
		return InvalidAttrNumber;
	return ((Var *) argument)->varattno;
}

/* Whether the trigger has this form, and if so its columns. */
static bool
read_trigger(const Trigger *trigger, const TriggerForm *form, int32 *columns)
{
	int32 found[FAST_COLUMNS];
	FuncExpr *call;

	if (trigger->tgtype != form->type || trigger->tgnattr != 0 || trigger->tgqual == NULL)
		return false;
	call = stringToNode(trigger->tgqual);
	if (!IsA(call, FuncExpr) || !function_is(call->funcid, form->condition) ||
	    list_length(call->args) != LEADING_ARGUMENTS + FAST_COLUMNS ||
	    column_of(linitial(call->args), form) != TableOidAttributeNumber ||
	    column_of(lsecond(call->args), form) != SelfItemPointerAttributeNumber)
		return false;
	for (int i = 0; i < FAST_COLUMNS; i++)
		found[i] = Max(column_of(list_nth(call->args, LEADING_ARGUMENTS + i), form), 0);
	if (found[FAST_REGION] == 0 || found[FAST_KEYWORDS] == 0)
		return false;
	memcpy(columns, found, sizeof(found));
	return true;
}

static const Trigger *
find_trigger(List *triggers, const TriggerForm *form, int32 *columns)
{
	ListCell *cell;

	foreach(cell, triggers)
	{
		if (read_trigger(lfirst(cell), form, columns))
			return lfirst(cell);
	}
	return NULL;
}

bool
fast_read_triggers(Relation rel, FastSlotKey *key)
{
	List *triggers = own_triggers(rel);
	const Trigger *remove = find_trigger(triggers, &remove_form, key->columns);
	const Trigger *add = find_trigger(triggers, &add_form, key->columns);

	key->add_trigger = add != NULL ? add->tgoid : InvalidOid;
	key->remove_trigger = remove != NULL ? remove->tgoid : InvalidOid;
	return add != NULL && add->tgenabled == TRIGGER_FIRES_ALWAYS && remove != NULL &&
	       remove->tgenabled == TRIGGER_FIRES_ALWAYS;
}

static void
run_command(const char *command)
{
	SPI_connect();
	if (SPI_execute(command, false, 0) != SPI_OK_UTILITY)
		elog(ERROR, "could not run \"%s\"", command);
	SPI_finish();
}

static char *
qualified_name(Oid relid)
{
	return quote_qualified_identifier(get_namespace_name(get_rel_namespace(relid)),
	                                  get_rel_name(relid));
}

/* SQL cannot name a function of "any" arguments so that no overload is preferred to it. */
static void
check_created(Oid relid, const TriggerForm *form, const char *schema)
{
	Relation rel = table_open(relid, NoLock);
	int32 columns[FAST_COLUMNS];

	if (find_trigger(own_triggers(rel), form, columns) == NULL)
		ereport(ERROR, (errcode(ERRCODE_AMBIGUOUS_FUNCTION),
		                errmsg("another function named %s hides the extension's",
		                       quote_qualified_identifier(schema, form->condition)),
		                errhint("Drop or rename it.")));
	table_close(rel, NoLock);
}

static void
create_trigger(Oid relid, const TriggerForm *form, const int32 *columns, const char *schema)
{
	StringInfoData command;

	initStringInfo(&command);
	appendStringInfo(&command,
	                 "CREATE TRIGGER %s AFTER %s ON %s FOR EACH ROW WHEN (%s(%s.tableoid, %s.ctid",
	                 form->name, form->events, qualified_name(relid),
	                 quote_qualified_identifier(schema, form->condition), form->row, form->row);
	for (int i = 0; i < FAST_COLUMNS; i++)
	{
		if (columns[i] == 0)
			appendStringInfoString(&command, ", NULL::pg_catalog.bool");
		else
			appendStringInfo(&command, ", %s.%s", form->row,
			                 quote_identifier(get_attname(relid, (AttrNumber) columns[i], false)));
	}
	appendStringInfo(&command, ")) EXECUTE FUNCTION %s()",
	                 quote_qualified_identifier(schema, "fast_index_trigger"));
	run_command(command.data);
	check_created(relid, form, schema);
}

void
fast_create_triggers(Oid relid, const int32 *columns, Oid namespace)
{
	char *schema = get_namespace_name(namespace);

	create_trigger(relid, &add_form, columns, schema);
	create_trigger(relid, &remove_form, columns, schema);
}

Oid
fast_drop_triggers(Relation rel)
{
	List *triggers = own_triggers(rel);
	ListCell *cell;

	foreach(cell, triggers)
		run_command(psprintf("DROP TRIGGER %s ON %s",
		                     quote_identifier(((Trigger *) lfirst(cell))->tgname),
		                     qualified_name(RelationGetRelid(rel))));
	return triggers != NIL ? get_func_namespace(((Trigger *) linitial(triggers))->tgfoid)
	                       : InvalidOid;
}

void
fast_enable_triggers_always(Relation rel)
{
	ListCell *cell;

	foreach(cell, own_triggers(rel))
	{
		Trigger *trigger = lfirst(cell);

		if (trigger->tgenabled != TRIGGER_FIRES_ON_ORIGIN)
			continue;
		fast_set_trigger_firing(rel, trigger->tgname, TRIGGER_FIRES_ALWAYS);
		CommandCounterIncrement();
	}
}

List *
fast_list_triggers(void)
{
	Relation catalog = table_open(TriggerRelationId, AccessShareLock);
	SysScanDesc scan = systable_beginscan(catalog, TriggerRelidNameIndexId, true, NULL, 0, NULL);
	List *found = NIL;
	HeapTuple tuple;

	while (HeapTupleIsValid(tuple = systable_getnext(scan)))
	{
		Form_pg_trigger trigger = (Form_pg_trigger) GETSTRUCT(tuple);
		FastTriggerRow *row;

		if (trigger->tgisinternal || !fast_is_trigger_function(trigger->tgfoid))
			continue;
		row = palloc(sizeof(FastTriggerRow));
		*row = (FastTriggerRow){trigger->oid, trigger->tgrelid, OidIsValid(trigger->tgparentid),
		                        trigger->tgenabled == TRIGGER_FIRES_ALWAYS};
		found = lappend(found, row);
	}
	systable_endscan(scan);
	table_close(catalog, AccessShareLock);
	return found;
}
