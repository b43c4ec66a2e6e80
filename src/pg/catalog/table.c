/*
 * table.c
 *		What a process knows of an indexed table.
 */
#include "postgres.h"

#include "access/relation.h"
#include "access/tableam.h"
#include "catalog/dependency.h"
#include "catalog/pg_inherits.h"
#include "catalog/pg_type.h"
#include "commands/extension.h"
#include "miscadmin.h"
#include "partitioning/partdesc.h"
#include "utils/builtins.h"
#include "utils/hsearch.h"
#include "utils/inval.h"
#include "utils/lsyscache.h"
#include "utils/rel.h"
#include "utils/syscache.h"

#include "pg/catalog/table.h"
#include "pg/catalog/triggers.h"

static HTAB *tables = NULL;
static uint64 invalidations = 0;

/* For each column: the argument of fast_create_index() that names it, and the types it may have. */
static const struct
{
	const char *role;
	const char *wanted;
	Oid types[7]; /* ending in InvalidOid; PostGIS's have no fixed OIDs */
} column_rules[FAST_COLUMNS] = {
    {"region", "geometry or geography", {InvalidOid}},
    {"keywords", "text[], varchar[] or tsquery", {TEXTARRAYOID, VARCHARARRAYOID, TSQUERYOID}},
    {"expires_at", "timestamptz", {TIMESTAMPTZOID}},
    {"radius", "a number type", {INT2OID, INT4OID, INT8OID, FLOAT4OID, FLOAT8OID, NUMERICOID}},
    {"id", "smallint, integer or bigint", {INT2OID, INT4OID, INT8OID}},
};

const char *
fast_column_role(FastColumn column)
{
	return column_rules[column].role;
}

static bool
type_suits(FastColumn column, Oid type, FastTable *table)
{
	if (column == FAST_REGION)
		return fast_is_shape_type(type, &table->shape);
	for (const Oid *allowed = column_rules[column].types; OidIsValid(*allowed); allowed++)
	{
		if (*allowed == type)
			return true;
	}
	return false;
}

static void
resolve_column(Relation rel, FastColumn column, FastTable *table)
{
	FormData_pg_attribute attribute =
	    *TupleDescAttr(RelationGetDescr(rel), fast_column(table, column) - 1);

	table->types[column] = getBaseType(attribute.atttypid);
	if (!type_suits(column, table->types[column], table))
		ereport(
		    ERROR,
		    (errcode(ERRCODE_DATATYPE_MISMATCH),
		     errmsg(
		         "column \"%s\" of table \"%s\" has type %s, which a fast index cannot use as %s",
		         NameStr(attribute.attname), RelationGetRelationName(rel),
		         format_type_be(attribute.atttypid), column_rules[column].role),
		     errhint("Change its type to %s, or name another column with %s => 'name'.",
		             column_rules[column].wanted, column_rules[column].role)));
	if (OidIsValid(attribute.attcollation) &&
	    !get_collation_isdeterministic(attribute.attcollation))
		ereport(ERROR, (errcode(ERRCODE_FEATURE_NOT_SUPPORTED),
		                errmsg("column \"%s\" of table \"%s\" has a nondeterministic collation",
		                       NameStr(attribute.attname), RelationGetRelationName(rel)),
		                errdetail("A fast index compares keywords byte by byte."),
		                errhint("Fold case and accents in a generated column, and index that.")));
	if (attribute.attgenerated != '\0' && attribute.attgenerated != ATTRIBUTE_GENERATED_STORED)
		ereport(ERROR, (errcode(ERRCODE_FEATURE_NOT_SUPPORTED),
		                errmsg("column \"%s\" of table \"%s\" is a virtual generated column",
		                       NameStr(attribute.attname), RelationGetRelationName(rel)),
		                errhint("Declare it STORED.")));
}

void
fast_resolve_columns(Relation rel, FastTable *table)
{
	for (FastColumn column = 0; column < FAST_COLUMNS; column++)
	{
		if (fast_column(table, column) != InvalidAttrNumber)
			resolve_column(rel, column, table);
	}
}

static void
describe_table(FastTable *table)
{
	Relation rel = relation_open(table->relid, NoLock);
	FastSlotKey *key = &table->handle.key;

	*key = (FastSlotKey){
	    .database = MyDatabaseId, .relid = table->relid, .file = fast_relation_file(rel)};
	table->fed = fast_read_triggers(rel, key) && rel->rd_rel->relkind == RELKIND_RELATION &&
	             rel->rd_tableam == GetHeapamTableAmRoutine() && !RelationUsesLocalBuffers(rel);
	table->defined = OidIsValid(key->add_trigger) || OidIsValid(key->remove_trigger);
	if (table->defined)
		fast_resolve_columns(rel, table);
	relation_close(rel, NoLock);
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
			table->valid = false;
		return;
	}
	hash_seq_init(&scan, tables);
	while ((table = hash_seq_search(&scan)) != NULL)
		table->valid = false;
}

FastTable *
fast_table(Oid relid)
{
	static FastTable *last = NULL;
	FastTable *table;
	bool found;

	if (last != NULL && last->relid == relid && last->valid)
		return last;
	if (tables == NULL)
	{
		HASHCTL control = {.keysize = sizeof(Oid), .entrysize = sizeof(FastTable)};

		tables = hash_create("fast_index tables", 16, &control, HASH_ELEM | HASH_BLOBS);
		CacheRegisterRelcacheCallback(invalidate_tables, (Datum) 0);
	}

	table = hash_search(tables, &relid, HASH_ENTER, &found);
	if (!found)
		*table = (FastTable){.relid = relid};
	while (!table->valid)
	{
		FastTable fresh = {.relid = relid, .handle.slot = table->handle.slot};
		uint64 before = invalidations;

		describe_table(&fresh);
		fresh.valid = invalidations == before;
		*table = fresh;
	}
	last = table;
	return table;
}

FastTable *
fast_indexed_table(Oid relid)
{
	FastTable *table = fast_table(relid);

	if (!table->defined)
		ereport(ERROR, (errcode(ERRCODE_UNDEFINED_OBJECT),
		                errmsg("table \"%s\" has no fast index", get_rel_name(relid)),
		                errhint("Create one with SELECT fast_create_index(%s).",
		                        quote_literal_cstr(DatumGetCString(
		                            DirectFunctionCall1(regclassout, ObjectIdGetDatum(relid)))))));
	return table;
}

static List *
add_heaps(List *heaps, Oid relid, LOCKMODE lockmode, bool *whole)
{
	/* A partition that was detached concurrently may be gone by now. */
	Relation rel = try_relation_open(relid, lockmode);

	if (rel == NULL)
		return heaps;
	check_stack_depth();
	if (rel->rd_rel->relkind == RELKIND_PARTITIONED_TABLE)
	{
		/* Taking locks may rebuild the descriptor. */
		PartitionDesc partitions = RelationGetPartitionDesc(rel, true);
		List *children = NIL;
		ListCell *cell;

		for (int i = 0; i < partitions->nparts; i++)
			children = lappend_oid(children, partitions->oids[i]);
		foreach(cell, children)
			heaps = add_heaps(heaps, lfirst_oid(cell), lockmode, whole);
	}
	else if (rel->rd_rel->relkind == RELKIND_RELATION)
	{
		heaps = lappend_oid(heaps, relid);
		if (rel->rd_rel->relhassubclass && find_inheritance_children(relid, NoLock) != NIL)
			*whole = false;
	}
	else
		*whole = false;
	relation_close(rel, NoLock);
	return heaps;
}

List *
fast_heaps_of(Oid relid, LOCKMODE lockmode, bool *whole)
{
	*whole = true;
	return add_heaps(NIL, relid, lockmode, whole);
}
