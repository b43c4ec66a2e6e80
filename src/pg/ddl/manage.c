/*
 * manage.c
 *		fast_drop_index(), fast_reindex() and fast_clean().
 */
#include "postgres.h"

#include "access/relation.h"
#include "catalog/objectaddress.h"
#include "miscadmin.h"
#include "utils/acl.h"
#include "utils/lsyscache.h"
#include "utils/rel.h"

#include "pg/catalog/statement.h"
#include "pg/ddl/legacy.h"
#include "pg/ddl/manage.h"
#include "pg/shared/setup.h"
#include "pg/upkeep/sweep.h"

/* Only an owner gets to queue for the lock. */
Relation
fast_open_owned(Oid relid, LOCKMODE lockmode)
{
	Relation rel;

	fast_require_setup();
	if (!fast_owns_relation(relid))
		aclcheck_error(ACLCHECK_NOT_OWNER, get_relkind_objtype(get_rel_relkind(relid)),
		               get_rel_name(relid));
	if ((rel = try_relation_open(relid, lockmode)) == NULL)
		fast_refuse_missing(relid);
	return rel;
}

List *
fast_owned_parts(Oid relation)
{
	Oid relid = fast_table_of(relation);

	relation_close(fast_open_owned(relid, AccessShareLock), NoLock);
	if (fast_table(relid)->distributed)
		ereport(ERROR, (errcode(ERRCODE_WRONG_OBJECT_TYPE),
		                errmsg("table \"%s\" is distributed, and its indexes are on its shards",
		                       get_rel_name(relid)),
		                errhint("Call the function through run_command_on_shards().")));
	return fast_parts_of(relid, fast_named_index(relation), AccessShareLock).indexes;
}

static void
refuse_unloadable(Oid relid, FastReason reason)
{
	const char *hint = "Try again when the table is no longer locked.";

	if (reason == FAST_REASON_DISABLED)
		hint = "Use ALTER TABLE ... ENABLE TRIGGER ALL, or drop the index and create it again.";
	else if (reason == FAST_REASON_INVALID)
		hint = "Use REINDEX, or drop the index and create it again.";
	else if (reason == FAST_REASON_RECOVERY)
		hint = "Do this on the primary.";
	else if (reason == FAST_REASON_TOO_LARGE)
		hint = "Raise that setting, or the cap on this database or on the table's owner.";
	else if (reason != FAST_REASON_LOCKED)
		hint = "Raise that setting and restart the server.";
	ereport(ERROR, (errcode(ERRCODE_OBJECT_NOT_IN_PREREQUISITE_STATE),
	                errmsg("the fast index of table \"%s\" cannot be loaded: %s",
	                       get_rel_name(relid), fast_reason_text(reason)),
	                errhint("%s", hint)));
}

void
fast_require_loaded(FastIndex *index)
{
	FastReason reason = fast_load(index, FAST_LOAD_TO_ANSWER, NULL);

	if (reason != FAST_ANSWERED)
		refuse_unloadable(index->relid, reason);
}

/* An index that does not fit is still an index. */
void
fast_load_or_warn(FastIndex *index, FastLoading manner)
{
	FastReason reason = fast_load(index, manner, NULL);

	if (reason == FAST_REASON_TOO_LARGE || reason == FAST_REASON_NO_SLOT)
		fast_warn_if_no_room(index->relid, reason);
	else if (reason != FAST_ANSWERED)
		refuse_unloadable(index->relid, reason);
}

PG_FUNCTION_INFO_V1(fast_drop_index);
Datum
fast_drop_index(PG_FUNCTION_ARGS)
{
	Oid relation = PG_GETARG_OID(0);
	Relation rel = fast_open_owned(fast_table_of(relation), AccessExclusiveLock);
	bool dropped = relation == RelationGetRelid(rel) && OidIsValid(fast_drop_legacy_index(rel));

	/* It would be taken for its parent's index. */
	if (!dropped && rel->rd_rel->relkind == RELKIND_FOREIGN_TABLE)
		ereport(ERROR, (errcode(ERRCODE_WRONG_OBJECT_TYPE),
		                errmsg("foreign table \"%s\" has no fast index of its own",
		                       RelationGetRelationName(rel)),
		                errhint("Drop the index on the server that holds the rows.")));
	relation_close(rel, NoLock);
	if (!dropped)
		fast_run_command(
		    psprintf("DROP INDEX %s", fast_qualified_name(fast_named_index(relation)->oid)));
	PG_RETURN_VOID();
}

PG_FUNCTION_INFO_V1(fast_reindex);
Datum
fast_reindex(PG_FUNCTION_ARGS)
{
	ListCell *cell;

	foreach(cell, fast_owned_parts(PG_GETARG_OID(0)))
	{
		fast_unload_index(lfirst(cell));
		fast_load_or_warn(lfirst(cell), FAST_LOAD_TO_ANSWER);
	}
	PG_RETURN_VOID();
}

PG_FUNCTION_INFO_V1(fast_clean);
Datum
fast_clean(PG_FUNCTION_ARGS)
{
	uint64 removed = 0;
	ListCell *cell;

	foreach(cell, fast_owned_parts(PG_GETARG_OID(0)))
	{
		FastIndex *index = lfirst(cell);
		Relation rel;

		if (fast_load(index, FAST_LOAD_TO_ANSWER, NULL) != FAST_ANSWERED)
			continue;
		rel = relation_open(index->relid, NoLock);
		removed += fast_clean_index(rel, index);
		relation_close(rel, NoLock);
	}
	PG_RETURN_INT64((int64) removed);
}
