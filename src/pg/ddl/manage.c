/*
 * manage.c
 *		fast_create_index(), fast_drop_index(), fast_reindex() and fast_clean().
 */
#include "postgres.h"

#include "access/relation.h"
#include "access/sysattr.h"
#include "access/tableam.h"
#include "catalog/objectaddress.h"
#include "catalog/pg_constraint.h"
#include "catalog/pg_inherits.h"
#include "catalog/pg_type.h"
#include "miscadmin.h"
#include "storage/lmgr.h"
#include "utils/acl.h"
#include "utils/lsyscache.h"
#include "utils/rel.h"

#include "pg/shared/setup.h"
#include "pg/upkeep/sweep.h"
#include "pg/upkeep/load.h"
#include "pg/ddl/manage.h"
#include "pg/catalog/triggers.h"

/* Only an owner gets to queue for the lock. */
static Relation
open_owned(Oid relid, LOCKMODE lockmode)
{
	Relation rel;

	fast_require_setup();
	if (!fast_owns_relation(relid))
		aclcheck_error(ACLCHECK_NOT_OWNER, get_relkind_objtype(get_rel_relkind(relid)),
		               get_rel_name(relid));
	if ((rel = try_relation_open(relid, lockmode)) == NULL)
		ereport(ERROR, (errcode(ERRCODE_UNDEFINED_TABLE),
		                errmsg("relation with OID %u does not exist", relid)));
	return rel;
}

List *
fast_owned_heaps(Oid relid)
{
	bool whole;

	relation_close(open_owned(relid, AccessShareLock), NoLock);
	fast_indexed_table(relid);
	return fast_heaps_of(relid, AccessShareLock, &whole);
}

static void
refuse_unloadable(Oid relid, FastReason reason)
{
	const char *hint = "Try again when the table is no longer locked.";

	if (reason == FAST_REASON_DISABLED)
		hint = "Enable its triggers, or call fast_drop_index() and fast_create_index().";
	else if (reason == FAST_REASON_RECOVERY)
		hint = "Do this on the primary.";
	else if (reason != FAST_REASON_LOCKED)
		hint = "Raise that setting and restart the server.";
	ereport(ERROR, (errcode(ERRCODE_OBJECT_NOT_IN_PREREQUISITE_STATE),
	                errmsg("the fast index of table \"%s\" cannot be loaded: %s",
	                       get_rel_name(relid), fast_reason_text(reason)),
	                errhint("%s", hint)));
}

void
fast_require_loaded(Oid relid)
{
	FastReason reason = fast_load(relid, FAST_LOAD_TO_ANSWER, NULL);

	if (reason != FAST_ANSWERED)
		refuse_unloadable(relid, reason);
}

/* An index that does not fit is still an index. */
static void
load_or_warn(Oid relid, FastLoading manner)
{
	FastReason reason = fast_load(relid, manner, NULL);

	if (reason == FAST_REASON_TOO_LARGE || reason == FAST_REASON_NO_SLOT)
		fast_warn_if_no_room(relid, reason);
	else if (reason != FAST_ANSWERED)
		refuse_unloadable(relid, reason);
}

static void
refuse_table(Relation rel, const char *what, const char *hint)
{
	ereport(ERROR, (errcode(ERRCODE_WRONG_OBJECT_TYPE),
	                errmsg("cannot create a fast index on \"%s\", which is %s",
	                       RelationGetRelationName(rel), what),
	                errhint("%s", hint)));
}

static void
check_table_kind(Relation rel)
{
	const char *use_a_table =
	    "Keep the subscriptions in an ordinary, unlogged or partitioned table.";

	switch (rel->rd_rel->relkind)
	{
		case RELKIND_RELATION:
		case RELKIND_PARTITIONED_TABLE:
			break;
		case RELKIND_VIEW:
			refuse_table(rel, "a view", "Index the table beneath it.");
			break;
		case RELKIND_MATVIEW:
			refuse_table(rel, "a materialized view", use_a_table);
			break;
		case RELKIND_FOREIGN_TABLE:
			refuse_table(rel, "a foreign table",
			             "Create the index on the server that holds the rows.");
			break;
		default:
			refuse_table(rel, "not a table", use_a_table);
	}
	if (RelationUsesLocalBuffers(rel))
		refuse_table(rel, "a temporary table", use_a_table);
	if (rel->rd_rel->relkind != RELKIND_RELATION)
		return;
	if (rel->rd_tableam != GetHeapamTableAmRoutine())
		refuse_table(rel, "not a heap table", "Use ALTER TABLE ... SET ACCESS METHOD heap.");
	if (find_inheritance_children(RelationGetRelid(rel), NoLock) != NIL)
		refuse_table(rel, "an inheritance parent",
		             "Use declarative partitioning, or index each child.");
}

static AttrNumber
named_column(Relation rel, FastColumn column, const char *name)
{
	AttrNumber number = get_attnum(RelationGetRelid(rel), name);

	if (number <= InvalidAttrNumber)
		ereport(ERROR, (errcode(ERRCODE_UNDEFINED_COLUMN),
		                errmsg("column \"%s\" of table \"%s\" does not exist", name,
		                       RelationGetRelationName(rel)),
		                errhint("Name the column to use with %s => 'name', without double quotes.",
		                        fast_column_role(column))));
	return number;
}

/* The primary key's column, if it is one integer. */
static AttrNumber
integer_primary_key(Relation rel)
{
	Oid constraint;
	int member;
	AttrNumber number;
	Oid type;

	if (!bms_get_singleton_member(get_primary_key_attnos(RelationGetRelid(rel), true, &constraint),
	                              &member))
		return InvalidAttrNumber;
	number = (AttrNumber) (member + FirstLowInvalidHeapAttributeNumber);
	type = getBaseType(get_atttype(RelationGetRelid(rel), number));
	if (type != INT2OID && type != INT4OID && type != INT8OID)
		return InvalidAttrNumber;
	return number;
}

static AttrNumber
default_column(Relation rel, FastColumn column)
{
	switch (column)
	{
		case FAST_REGION:
		case FAST_KEYWORDS:
			return named_column(rel, column, fast_column_role(column));
		case FAST_EXPIRES_AT:
			return get_attnum(RelationGetRelid(rel), fast_column_role(column));
		case FAST_RADIUS:
			break;
		case FAST_ID:
			return integer_primary_key(rel);
	}
	return InvalidAttrNumber;
}

static void
mention_shards(Oid relid)
{
	bool whole;

	fast_heaps_of(relid, AccessShareLock, &whole);
	if (!whole)
		ereport(
		    NOTICE,
		    (errmsg("table \"%s\" has foreign partitions, which need fast indexes of their own",
		            get_rel_name(relid)),
		     errhint(
		         "Run fast_create_index() on each shard, and give each foreign server the options extensions 'postgis' and async_capable 'true'.")));
}

PG_FUNCTION_INFO_V1(fast_create_index);
Datum
fast_create_index(PG_FUNCTION_ARGS)
{
	FastTable table = {0};
	const FastSlotKey *existing;
	Relation rel;
	ListCell *cell;

	if (PG_ARGISNULL(0))
		ereport(ERROR,
		        (errcode(ERRCODE_NULL_VALUE_NOT_ALLOWED), errmsg("the table must not be null"),
		         errhint("Give its name, as in fast_create_index('subscriptions').")));
	table.relid = PG_GETARG_OID(0);
	rel = open_owned(table.relid, ShareRowExclusiveLock);
	check_table_kind(rel);

	existing = &fast_table(table.relid)->handle.key;
	if (OidIsValid(existing->add_trigger) && OidIsValid(existing->remove_trigger))
		ereport(
		    ERROR,
		    (errcode(ERRCODE_DUPLICATE_OBJECT),
		     errmsg("table \"%s\" already has a fast index", RelationGetRelationName(rel)),
		     errhint("Use fast_reindex() to reload it, or fast_drop_index() first to change it.")));

	for (FastColumn column = 0; column < FAST_COLUMNS; column++)
		table.handle.key.columns[column] =
		    PG_ARGISNULL(1 + column)
		        ? default_column(rel, column)
		        : named_column(rel, column, NameStr(*PG_GETARG_NAME(1 + column)));
	fast_resolve_columns(rel, &table);

	/* One of an earlier pair may be left. */
	fast_drop_triggers(rel);
	relation_close(rel, NoLock);
	fast_create_triggers(table.relid, table.handle.key.columns,
	                     get_func_namespace(fcinfo->flinfo->fn_oid));

	foreach(cell, fast_owned_heaps(table.relid))
	{
		rel = relation_open(lfirst_oid(cell), NoLock);
		check_table_kind(rel);
		load_or_warn(RelationGetRelid(rel), FAST_LOAD_TO_CREATE);
		relation_close(rel, NoLock);
	}
	mention_shards(table.relid);
	PG_RETURN_VOID();
}

PG_FUNCTION_INFO_V1(fast_drop_index);
Datum
fast_drop_index(PG_FUNCTION_ARGS)
{
	Relation rel = open_owned(PG_GETARG_OID(0), AccessExclusiveLock);

	if (!OidIsValid(fast_drop_triggers(rel)))
		fast_indexed_table(RelationGetRelid(rel));
	relation_close(rel, NoLock);
	PG_RETURN_VOID();
}

PG_FUNCTION_INFO_V1(fast_reindex);
Datum
fast_reindex(PG_FUNCTION_ARGS)
{
	ListCell *cell;

	foreach(cell, fast_owned_heaps(PG_GETARG_OID(0)))
	{
		fast_unload_table(lfirst_oid(cell));
		load_or_warn(lfirst_oid(cell), FAST_LOAD_TO_ANSWER);
	}
	PG_RETURN_VOID();
}

PG_FUNCTION_INFO_V1(fast_clean);
Datum
fast_clean(PG_FUNCTION_ARGS)
{
	uint64 removed = 0;
	ListCell *cell;

	foreach(cell, fast_owned_heaps(PG_GETARG_OID(0)))
	{
		Relation rel;

		if (fast_load(lfirst_oid(cell), FAST_LOAD_TO_ANSWER, NULL) != FAST_ANSWERED)
			continue;
		rel = relation_open(lfirst_oid(cell), NoLock);
		removed += fast_clean_table(rel);
		relation_close(rel, NoLock);
	}
	PG_RETURN_INT64((int64) removed);
}
