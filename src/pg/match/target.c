/*
 * target.c
 *		The table that a call of fast_match() reads, with the checks that a query on it would get.
 */
#include "postgres.h"

#include "access/genam.h"
#include "access/htup_details.h"
#include "access/sysattr.h"
#include "access/table.h"
#include "access/xact.h"
#include "catalog/namespace.h"
#include "catalog/objectaddress.h"
#include "catalog/pg_namespace.h"
#include "catalog/pg_type.h"
#include "executor/executor.h"
#include "miscadmin.h"
#include "nodes/makefuncs.h"
#include "parser/parse_relation.h"
#include "storage/lmgr.h"
#include "tcop/tcopprot.h"
#include "utils/acl.h"
#include "utils/fmgroids.h"
#include "utils/inval.h"
#include "utils/lsyscache.h"
#include "utils/regproc.h"
#include "utils/rls.h"
#include "utils/snapmgr.h"
#include "utils/syscache.h"

#include "pg/match/request.h"
#include "pg/match/target.h"
#include "pg/shared/settings.h"

#define USE_THE_PLAIN_QUERY "Use the plain query, which the index also serves."

static Oid
find_default_table(void)
{
	return RangeVarGetRelid(makeRangeVarFromNameList(fast_parse_name(fast_default_table)), NoLock,
	                        true);
}

RangeTblEntry *
fast_range_entry(Oid relid)
{
	RangeTblEntry *entry = makeNode(RangeTblEntry);

	entry->rtekind = RTE_RELATION;
	entry->relid = relid;
	entry->relkind = get_rel_relkind(relid);
	entry->rellockmode = AccessShareLock;
	entry->eref = makeAlias(get_rel_name(relid), NIL);
	return entry;
}

/*
 * The hook on checks of rights may count on being called within ExecutorStart(): pgaudit's crashes
 * if it is called while a held cursor is read at commit. So it gets a plan that does nothing.
 */
static void
check_in_executor(PlannedStmt *statement)
{
	QueryDesc *query;

	statement->commandType = CMD_SELECT;
	statement->planTree = &makeNode(Result)->plan;
	query = CreateQueryDesc(statement, debug_query_string ? debug_query_string : "fast_match",
	                        GetActiveSnapshot(), InvalidSnapshot, None_Receiver, NULL, NULL, 0);
	ExecutorStart(query, EXEC_FLAG_EXPLAIN_ONLY);
	ExecutorEnd(query);
	FreeQueryDesc(query);
}

/* As the executor checks a query's tables. */
static void
check_select(Oid relid, const Bitmapset *columns)
{
	RangeTblEntry *entry = fast_range_entry(relid);
	PlannedStmt statement = {.type = T_PlannedStmt, .rtable = list_make1(entry)};
	Bitmapset *selected = NULL;
	FastWantedRights *wanted = fast_add_wanted_rights(&statement, entry);
	int column = -1;

	while ((column = bms_next_member(columns, column)) >= 0)
		selected = bms_add_member(selected, column - FirstLowInvalidHeapAttributeNumber);
	wanted->requiredPerms = ACL_SELECT;
	wanted->selectedCols = selected;
	if (ExecutorCheckPerms_hook != NULL)
		check_in_executor(&statement);
	else
		fast_check_plan_rights(&statement);
}

static void
check_usage(Oid relid)
{
	Oid schema = get_rel_namespace(relid);

	if (fast_schema_acl(schema, ACL_USAGE) != ACLCHECK_OK)
		aclcheck_error(ACLCHECK_NO_PRIV, OBJECT_SCHEMA, get_namespace_name(schema));
}

static void
check_keys(const FastIndex *index)
{
	const FastIndexKey *words = fast_words_key(index);

	for (int i = 0; i < index->nkeys; i++)
	{
		const FastIndexKey *key = &index->keys[i];

		if (key == index->place || key == index->radius || key == index->expiry ||
		    (key == words && (key->kind == FAST_TSQUERY_KEY ||
		                      (key->kind == FAST_ALL_OF_KEY && key->value.oid == TEXTOID))))
			continue;
		ereport(ERROR, (errcode(ERRCODE_FEATURE_NOT_SUPPORTED),
		                errmsg("a post cannot be matched against key %s of index \"%s\"",
		                       fast_expression_text(index->relid, key->expression, NULL),
		                       get_rel_name(index->oid)),
		                errdetail("The function takes only a place and words."),
		                errhint(USE_THE_PLAIN_QUERY)));
	}
	if (!fast_is_integer_type(index->id_type))
		ereport(ERROR,
		        (errcode(ERRCODE_OBJECT_NOT_IN_PREREQUISITE_STATE),
		         errmsg("the fast index of table \"%s\" has no integer id to return",
		                get_rel_name(index->relid)),
		         errhint(USE_THE_PLAIN_QUERY " Or make one that INCLUDEs an integer column.")));
}

/* Whether the active snapshot has the heap in another file than its present one. */
static bool
was_rewritten(Oid relid)
{
	HeapTuple present = SearchSysCacheCopy1(RELOID, ObjectIdGetDatum(relid));
	TransactionId changer = HeapTupleHeaderGetXmin(present->t_data);
	Relation catalog;
	ScanKeyData key;
	SysScanDesc scan;
	HeapTuple seen;
	bool rewritten;

	if (TransactionIdIsCurrentTransactionId(changer) ||
	    !XidInMVCCSnapshot(changer, GetActiveSnapshot()))
		return false;
	catalog = table_open(RelationRelationId, AccessShareLock);
	ScanKeyInit(&key, Anum_pg_class_oid, BTEqualStrategyNumber, F_OIDEQ, ObjectIdGetDatum(relid));
	scan = systable_beginscan(catalog, ClassOidIndexId, true, GetActiveSnapshot(), 1, &key);
	seen = systable_getnext(scan);
	rewritten = seen != NULL && ((Form_pg_class) GETSTRUCT(seen))->relfilenode !=
	                                ((Form_pg_class) GETSTRUCT(present))->relfilenode;
	systable_endscan(scan);
	table_close(catalog, AccessShareLock);
	return rewritten;
}

/*
 * TRUNCATE and a rewriting ALTER TABLE leave nothing that an earlier snapshot sees. A query on the
 * table would have waited for them before taking its own, unless its transaction has only one.
 */
static void
check_snapshot(List *heaps)
{
	ListCell *cell;

	foreach(cell, IsolationUsesXactSnapshot() ? NIL : heaps)
	{
		if (was_rewritten(lfirst_oid(cell)))
			ereport(
			    ERROR,
			    (errcode(ERRCODE_T_R_SERIALIZATION_FAILURE),
			     errmsg("table \"%s\" was rewritten after this statement began",
			            get_rel_name(lfirst_oid(cell))),
			     errhint(
			         "Run the statement again. To have it wait instead, name the table with a constant, or use LOCK TABLE first.")));
	}
}

/* A name may pass to another table while the lock is waited for. */
Oid
fast_lock_target(Oid *relation, bool by_default, bool *anew)
{
	/* Taking a lock that is already held would not. */
	AcceptInvalidationMessages();
	for (;;)
	{
		LOCKTAG tag;
		Oid relid;

		if (by_default)
			*relation = find_default_table();
		relid = fast_table_of(*relation);
		SET_LOCKTAG_RELATION(tag, MyDatabaseId, relid);
		if (!(*anew = OidIsValid(relid) && !fast_lock_held(&tag, AccessShareLock)))
			return relid;
		LockRelationOid(relid, AccessShareLock);
		if (!by_default || find_default_table() == *relation)
			return relid;
		UnlockRelationOid(relid, AccessShareLock);
	}
}

FastTarget
fast_open_target(Oid relation, bool by_default)
{
	bool anew;
	Oid relid = fast_lock_target(&relation, by_default, &anew);
	FastTarget target;

	if (by_default && !OidIsValid(relation))
		ereport(
		    ERROR,
		    (errcode(ERRCODE_UNDEFINED_TABLE),
		     errmsg("the default table of subscriptions, %s, does not exist", fast_default_table),
		     errhint("Give the table as the first argument, or set fast_index.default_table.")));
	if (!SearchSysCacheExists1(RELOID, ObjectIdGetDatum(relation)))
		fast_refuse_missing(relation);

	/* Without an index, any column's rights will do to be told so. */
	check_usage(relid);
	if (fast_table(relid)->indexes == NIL)
		check_select(relid, NULL);
	target.index = fast_named_index(relation);
	check_select(relid, target.index->columns);
	check_keys(target.index);

	target.row_security = check_enable_rls(relid, InvalidOid, false) == RLS_ENABLED;
	target.parts = fast_parts_of(relid, target.index, AccessShareLock);
	check_snapshot(anew ? target.parts.heaps : target.parts.locked_anew);
	return target;
}
