/*
 * table.c
 *		A table's fast indexes.
 */
#include "postgres.h"

#include "access/genam.h"
#include "access/htup_details.h"
#include "access/relation.h"
#include "access/table.h"
#include "access/tableam.h"
#include "catalog/index.h"
#include "catalog/partition.h"
#include "catalog/pg_inherits.h"
#include "catalog/pg_namespace.h"
#include "miscadmin.h"
#include "partitioning/partdesc.h"
#include "utils/fmgroids.h"
#include "utils/hsearch.h"
#include "utils/inval.h"
#include "utils/lsyscache.h"
#include "utils/memutils.h"
#include "utils/rel.h"
#include "utils/syscache.h"

#include "pg/catalog/legacy.h"
#include "pg/catalog/table.h"

static HTAB *tables = NULL;
static uint64 invalidations = 0;
static List *suspended = NIL; /* in TopTransactionContext */

/* Citus lists its tables in the first column of this catalog, and invalidates one that it adds. */
bool
fast_is_distributed(Oid relid)
{
	Oid listing = get_relname_relid("pg_dist_partition", PG_CATALOG_NAMESPACE);
	Relation catalog;
	ScanKeyData key;
	SysScanDesc scan;
	bool found;

	if (!OidIsValid(listing) || (catalog = try_relation_open(listing, AccessShareLock)) == NULL)
		return false;
	ScanKeyInit(&key, 1, BTEqualStrategyNumber, F_OIDEQ, ObjectIdGetDatum(relid));
	scan = systable_beginscan(catalog, InvalidOid, false, NULL, 1, &key);
	found = HeapTupleIsValid(systable_getnext(scan));
	systable_endscan(scan);
	relation_close(catalog, AccessShareLock);
	return found;
}

static bool
has_method(Oid relation, Oid method)
{
	HeapTuple tuple = SearchSysCache1(RELOID, ObjectIdGetDatum(relation));
	bool result;

	if (!HeapTupleIsValid(tuple))
		return false;
	result = OidIsValid(method) && ((Form_pg_class) GETSTRUCT(tuple))->relam == method;
	ReleaseSysCache(tuple);
	return result;
}

static List *
read_indexes(Relation rel)
{
	Oid method = fast_access_method();
	List *indexes = NIL;
	ListCell *cell;

	foreach(cell, RelationGetIndexList(rel))
	{
		HeapTuple row;
		FastIndex *index;

		if (!has_method(lfirst_oid(cell), method))
			continue;
		row = SearchSysCacheCopy1(INDEXRELID, ObjectIdGetDatum(lfirst_oid(cell)));
		if (!HeapTupleIsValid(row))
			continue;
		index = fast_read_index(rel, row);

		/* Like any index, one whose concurrent build has not got that far hears of no write. */
		index->fed = ((Form_pg_index) GETSTRUCT(row))->indisready && fast_triggers_fire(rel);
		indexes = lappend(indexes, index);
	}
	return indexes;
}

static void
describe_table(FastTable *table)
{
	Relation rel = relation_open(table->relid, NoLock);
	FastIndex *legacy = fast_read_legacy_index(rel);
	bool feedable = rel->rd_rel->relkind == RELKIND_RELATION &&
	                rel->rd_tableam == GetHeapamTableAmRoutine() &&
	                !RelationUsesLocalBuffers(rel) && !list_member_oid(suspended, table->relid);
	ListCell *cell;

	table->indexes = legacy != NULL ? lcons(legacy, read_indexes(rel)) : read_indexes(rel);
	foreach(cell, table->indexes)
		((FastIndex *) lfirst(cell))->fed &= feedable;
	table->distributed = table->indexes != NIL && fast_is_distributed(table->relid);
	relation_close(rel, NoLock);
}

/* The transaction may be using the description. A table that was dropped needs no other. */
static void
discard_description(FastTable *table)
{
	table->version = 0;
	if (table->context == NULL || TopTransactionContext == NULL)
		return;
	MemoryContextSetParent(table->context, TopTransactionContext);
	table->context = NULL;
}

static void
invalidate_tables(Datum argument, Oid relid)
{
	HASH_SEQ_STATUS scan;
	FastTable *table;

	invalidations++;
	if (OidIsValid(relid))
	{
		if ((table = hash_search(tables, &relid, HASH_FIND, NULL)) != NULL)
			discard_description(table);
		return;
	}
	hash_seq_init(&scan, tables);
	while ((table = hash_seq_search(&scan)) != NULL)
		discard_description(table);
}

/* A change to a row of pg_index need not invalidate its table. */
static void
invalidate_all(Datum argument, int cache, uint32 hash)
{
	invalidate_tables(argument, InvalidOid);
}

/* The description is the transaction's until it is complete, and again once it is invalid. */
static void
renew_table(FastTable *table)
{
	static uint64 versions = 0;
	FastTable fresh = {.relid = table->relid,
	                   .context = AllocSetContextCreate(TopTransactionContext, "fast_index table",
	                                                    ALLOCSET_SMALL_SIZES)};
	MemoryContext caller = MemoryContextSwitchTo(fresh.context);
	uint64 before = invalidations;

	describe_table(&fresh);
	MemoryContextSwitchTo(caller);
	discard_description(table);
	if (fresh.indexes != NIL)
		MemoryContextSetParent(fresh.context, CacheMemoryContext);
	else
	{
		MemoryContextDelete(fresh.context);
		fresh.context = NULL;
	}
	fresh.version = invalidations == before ? ++versions : 0;
	*table = fresh;
}

const FastTable *
fast_table(Oid relid)
{
	static FastTable *last = NULL;
	FastTable *table;
	bool found;

	if (last != NULL && last->relid == relid && last->version != 0)
		return last;
	if (tables == NULL)
	{
		HASHCTL control = {.keysize = sizeof(Oid), .entrysize = sizeof(FastTable)};

		tables = hash_create("fast_index tables", 16, &control, HASH_ELEM | HASH_BLOBS);
		CacheRegisterRelcacheCallback(invalidate_tables, (Datum) 0);
		CacheRegisterSyscacheCallback(INDEXRELID, invalidate_all, (Datum) 0);
	}

	table = hash_search(tables, &relid, HASH_ENTER, &found);
	if (!found)
		*table = (FastTable){.relid = relid};
	while (table->version == 0)
		renew_table(table);
	last = table;
	return table;
}

FastIndex *
fast_find_index(Oid relid, Oid oid)
{
	ListCell *cell;

	foreach(cell, fast_table(relid)->indexes)
	{
		if (((FastIndex *) lfirst(cell))->oid == oid)
			return lfirst(cell);
	}
	return NULL;
}

FastIndex *
fast_refresh_index(const FastIndex *index)
{
	FastIndex *present = fast_find_index(index->relid, index->oid);

	return present != NULL && fast_same_key(&present->handle.key, &index->handle.key) ? present
	                                                                                  : NULL;
}

Oid
fast_table_of(Oid relation)
{
	char kind = get_rel_relkind(relation);
	Oid table;

	if ((kind != RELKIND_INDEX && kind != RELKIND_PARTITIONED_INDEX) ||
	    !has_method(relation, fast_access_method()))
		return relation;
	table = IndexGetRelation(relation, true);
	return OidIsValid(table) ? table : relation;
}

static bool
has_keys_of(const FastIndex *index, const FastIndex *other)
{
	for (int i = 0; i < other->nkeys; i++)
	{
		const FastIndexKey *wanted = &other->keys[i];
		bool found = false;

		for (int j = 0; j < index->nkeys; j++)
			found |= index->keys[j].ops == wanted->ops &&
			         index->keys[j].value.collation == wanted->value.collation &&
			         equal(index->keys[j].expression, wanted->expression);
		if (!found)
			return false;
	}
	return true;
}

bool
fast_same_definition(const FastIndex *a, const FastIndex *b)
{
	return a->id_column == b->id_column && equal(a->predicate, b->predicate) && has_keys_of(a, b) &&
	       has_keys_of(b, a);
}

/*
 * 0.1.0's goes first, so that its programs work while it is being replaced; then a valid one. Copies
 * are no choice: pg_repack keeps a valid one for a while, and as REINDEX CONCURRENTLY commits, the
 * caches may show both as valid.
 */
static FastIndex *
only_index(Oid relid)
{
	FastIndex *best = NULL;
	ListCell *cell;

	foreach(cell, fast_table(relid)->indexes)
	{
		FastIndex *index = lfirst(cell);

		if (!OidIsValid(index->oid))
			return index;
		if (best != NULL && best->valid && index->valid && !fast_same_definition(best, index))
			ereport(ERROR,
			        (errcode(ERRCODE_AMBIGUOUS_PARAMETER),
			         errmsg("table \"%s\" has several fast indexes", get_rel_name(relid)),
			         errhint("Give the name of one in place of the table's: \"%s\" or \"%s\".",
			                 get_rel_name(best->oid), get_rel_name(index->oid))));
		if (best == NULL || (index->valid && !best->valid))
			best = index;
	}
	return best;
}

static Expr *
map_to_partition(Expr *expression, Relation partition, Relation parent)
{
	return linitial(map_partition_varattnos(list_make1(expression), 1, partition, parent));
}

/* A foreign table can have no index. As a partition, it is matched by an ancestor's keys. */
static FastIndex *
borrowed_index(Oid relid)
{
	ListCell *cell;

	if (get_rel_relkind(relid) != RELKIND_FOREIGN_TABLE || !get_rel_relispartition(relid))
		return NULL;
	foreach(cell, get_partition_ancestors(relid))
	{
		Relation parent = relation_open(lfirst_oid(cell), AccessShareLock);
		Relation rel = relation_open(relid, NoLock);
		const FastIndex *model = only_index(lfirst_oid(cell));
		FastIndex *index = model != NULL ? fast_begin_index(rel) : NULL;

		if (model != NULL)
		{
			for (int i = 0; i < model->nkeys; i++)
				fast_add_key(index, map_to_partition(model->keys[i].expression, rel, parent),
				             model->keys[i].ops, model->keys[i].value.collation);
			if (model->id_column != InvalidAttrNumber)
				fast_set_id(index, rel,
				            get_attnum(relid, get_attname(model->relid, model->id_column, false)));
			index->oid = model->oid;
			index->predicate = map_to_partition(model->predicate, rel, parent);
			fast_finish_index(index, rel);
		}
		relation_close(rel, NoLock);
		relation_close(parent, NoLock);
		if (index != NULL)
			return index;
	}
	return NULL;
}

void
fast_refuse_missing(Oid relation)
{
	ereport(ERROR, (errcode(ERRCODE_UNDEFINED_TABLE),
	                errmsg("relation with OID %u does not exist", relation)));
}

FastIndex *
fast_named_index(Oid relation)
{
	Oid relid = fast_table_of(relation);
	FastIndex *index;

	/* An index may be dropped, or rebuilt under another OID, while its table's lock is waited for. */
	if (!SearchSysCacheExists1(RELOID, ObjectIdGetDatum(relation)))
		fast_refuse_missing(relation);
	index = relid != relation ? fast_find_index(relid, relation) : only_index(relid);
	if (index == NULL && (index = borrowed_index(relid)) == NULL)
		ereport(ERROR, (errcode(ERRCODE_UNDEFINED_OBJECT),
		                errmsg("table \"%s\" has no fast index", get_rel_name(relid)),
		                errhint("Make one with CREATE INDEX ... USING fast.")));
	return index;
}

/* index_get_partition() can fail if REINDEX CONCURRENTLY commits while it looks. */
static bool
is_attached(Oid index, Oid parent)
{
	Relation catalog = table_open(InheritsRelationId, AccessShareLock);
	ScanKeyData key;
	SysScanDesc scan;
	HeapTuple row;
	bool attached;

	ScanKeyInit(&key, Anum_pg_inherits_inhrelid, BTEqualStrategyNumber, F_OIDEQ,
	            ObjectIdGetDatum(index));
	scan = systable_beginscan(catalog, InheritsRelidSeqnoIndexId, true, NULL, 1, &key);
	row = systable_getnext(scan);
	attached = row != NULL && ((Form_pg_inherits) GETSTRUCT(row))->inhparent == parent;
	systable_endscan(scan);
	table_close(catalog, AccessShareLock);
	return attached;
}

/* The part of a partitioned table's index that is on one of its partitions, or NULL. */
static FastIndex *
index_on_partition(Oid partition, const FastIndex *parent)
{
	ListCell *cell;

	if (parent == NULL)
		return NULL;
	if (!OidIsValid(parent->oid))
		return fast_find_index(partition, InvalidOid);
	foreach(cell, fast_table(partition)->indexes)
	{
		if (is_attached(((FastIndex *) lfirst(cell))->oid, parent->oid))
			return lfirst(cell);
	}
	return NULL;
}

static void
add_parts(FastParts *parts, Relation rel, FastIndex *index, LOCKMODE lockmode)
{
	List *children = NIL;
	ListCell *cell;

	check_stack_depth();
	if (rel->rd_rel->relkind == RELKIND_PARTITIONED_TABLE)
	{
		/* Taking locks may rebuild the descriptor. */
		PartitionDesc partitions = RelationGetPartitionDesc(rel, true);

		for (int i = 0; i < partitions->nparts; i++)
			children = lappend_oid(children, partitions->oids[i]);
	}
	else if (rel->rd_rel->relkind == RELKIND_RELATION)
	{
		parts->heaps = lappend_oid(parts->heaps, RelationGetRelid(rel));
		if (index != NULL)
			parts->indexes = lappend(parts->indexes, index);
		if (rel->rd_rel->relhassubclass)
			children = find_inheritance_children(RelationGetRelid(rel), NoLock);
		parts->has_others |= index == NULL || children != NIL;

		/* It does not cover them. */
		index = NULL;
	}
	else
		parts->has_shards = true;

	foreach(cell, children)
	{
		Oid relid = lfirst_oid(cell);
		Relation child;
		LOCKTAG tag;
		bool held;

		SET_LOCKTAG_RELATION(tag, MyDatabaseId, relid);
		held = fast_lock_held(&tag, lockmode);

		/* A child, or a partition that was detached concurrently, may be gone by now. */
		if ((child = try_relation_open(relid, lockmode)) == NULL)
			continue;
		if (!held && child->rd_rel->relkind == RELKIND_RELATION)
			parts->locked_anew = lappend_oid(parts->locked_anew, relid);
		add_parts(parts, child, index_on_partition(relid, index), lockmode);
		relation_close(child, NoLock);
	}
}

FastParts
fast_parts_of(Oid relid, const FastIndex *index, LOCKMODE lockmode)
{
	Relation rel = relation_open(relid, NoLock);
	FastParts parts = {.has_shards = fast_table(relid)->distributed};

	add_parts(&parts, rel, unconstify(FastIndex *, index), lockmode);
	relation_close(rel, NoLock);
	return parts;
}

void
fast_suspend_table(Oid relid)
{
	MemoryContext caller = MemoryContextSwitchTo(TopTransactionContext);

	suspended = lappend_oid(suspended, relid);
	MemoryContextSwitchTo(caller);
	if (tables != NULL)
		invalidate_tables((Datum) 0, relid);
}

void
fast_resume_tables(void)
{
	if (suspended != NIL && tables != NULL)
		invalidate_tables((Datum) 0, InvalidOid);
	suspended = NIL;
}
