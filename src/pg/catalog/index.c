/*
 * index.c
 *		The definition of one fast index, and the rules that it must meet.
 */
#include "postgres.h"

#include "access/htup_details.h"
#include "catalog/pg_am.h"
#include "catalog/pg_index.h"
#include "catalog/pg_opfamily.h"
#include "catalog/pg_type.h"
#include "miscadmin.h"
#include "nodes/makefuncs.h"
#include "nodes/nodeFuncs.h"
#include "optimizer/optimizer.h"
#include "utils/builtins.h"
#include "utils/lsyscache.h"
#include "utils/rel.h"
#include "utils/ruleutils.h"
#include "utils/snapmgr.h"
#include "utils/syscache.h"
#include "utils/typcache.h"

#include "pg/catalog/index.h"
#include "pg/catalog/symbol.h"

static const struct
{
	const char *name;
	const char *hint; /* for a key of the wrong type */
} classes[] = {
    [FAST_DEFAULT_OPS] =
        {"default_ops",
         "Cast it to geometry, geography, tsquery, an array, a number, a date or time, a range of those, text, uuid or boolean. For equality on another type, write equal_ops after it."},
    [FAST_RADIUS_OPS] = {"radius_ops", "Cast it to a number type."},
    [FAST_ANY_OPS] = {"any_ops",
                      "Use an array of a hashable type. For a single value, use equal_ops."},
    [FAST_EQUAL_OPS] = {"equal_ops", "Cast it to a type that has a hash operator class."},
    [FAST_EXPIRY_OPS] = {"expiry_ops", "Cast it to timestamptz, timestamp or date."},
};

Oid
fast_access_method(void)
{
	HeapTuple tuple = SearchSysCache1(AMNAME, CStringGetDatum("fast"));
	FormData_pg_am method;

	if (!HeapTupleIsValid(tuple))
		return InvalidOid;
	method = *(Form_pg_am) GETSTRUCT(tuple);
	ReleaseSysCache(tuple);
	return fast_function_is(method.amhandler, "fast_index_handler") ? method.oid : InvalidOid;
}

const char *
fast_class_name(FastKeyClass ops)
{
	return classes[ops].name;
}

char *
fast_expression_text(Oid relid, Expr *expression, const char *alias)
{
	return deparse_expression((Node *) expression,
	                          deparse_context_for(alias ? alias : get_rel_name(relid), relid),
	                          alias != NULL, false);
}

/* Whether the bounds are of an ordered type, and in its usual order. */
static bool
classify_range(FastIndexKey *key)
{
	TypeCacheEntry *range = lookup_type_cache(key->type, TYPECACHE_RANGE_INFO);

	key->kind = FAST_RANGE_KEY;
	key->value = fast_value_type(range->rngelemtype->type_id, InvalidOid);
	return key->value.kind == FAST_ORDERED &&
	       range->rng_cmp_proc_finfo.fn_oid ==
	           lookup_type_cache(key->value.oid, TYPECACHE_CMP_PROC)->cmp_proc;
}

static bool
classify_array(FastIndexKey *key, FastKeyKind kind)
{
	Oid element = get_element_type(key->type);

	if (!OidIsValid(element))
		return false;
	key->kind = kind;
	key->value = fast_value_type(element, key->value.collation);
	return key->value.kind != FAST_UNUSABLE;
}

static bool
classify_by_type(FastIndexKey *key)
{
	FastShapeType shape;

	if (fast_is_shape_type(key->type, &shape))
		key->kind = FAST_PLACE_KEY;
	else if (key->type == TSQUERYOID)
		key->kind = FAST_TSQUERY_KEY;
	else if (type_is_array(key->type))
		return classify_array(key, FAST_ALL_OF_KEY);
	else if (type_is_range(key->type))
		return classify_range(key);
	else if (key->value.kind == FAST_ORDERED)
		key->kind = FAST_COMPARED_KEY;
	else
	{
		char category;
		bool preferred;

		key->kind = FAST_EQUAL_KEY;
		get_type_category_preferred(key->type, &category, &preferred);
		return key->value.kind == FAST_FIXED ||
		       (key->value.kind != FAST_UNUSABLE && category == TYPCATEGORY_STRING);
	}
	return true;
}

bool
fast_classify_key(FastIndexKey *key, Expr *expression, FastKeyClass ops, Oid collation)
{
	*key = (FastIndexKey){.ops = ops,
	                      .expression = expression,
	                      .column = IsA(expression, Var) ? ((Var *) expression)->varattno : 0,
	                      .type = getBaseType(exprType((Node *) expression))};
	key->value = fast_value_type(key->type, collation);
	switch (ops)
	{
		case FAST_DEFAULT_OPS:
			return classify_by_type(key);
		case FAST_RADIUS_OPS:
			key->kind = FAST_RADIUS_KEY;
			return fast_is_number_type(key->type);
		case FAST_ANY_OPS:
			return classify_array(key, FAST_ANY_OF_KEY);
		case FAST_EQUAL_OPS:
			key->kind = FAST_EQUAL_KEY;
			return key->value.kind != FAST_UNUSABLE;
		case FAST_EXPIRY_OPS:
			key->kind = FAST_EXPIRY_KEY;
			return fast_is_calendar_type(key->type);
	}
	return false;
}

FastIndex *
fast_begin_index(Relation table)
{
	FastIndex *index = palloc0(sizeof(FastIndex));

	index->relid = RelationGetRelid(table);
	index->valid = true;

	/* A key without a database gets no slot. */
	index->handle.key =
	    (FastSlotKey){.database = RelationUsesLocalBuffers(table) ? InvalidOid : MyDatabaseId,
	                  .relid = index->relid,
	                  .file = fast_relation_file(table)};
	return index;
}

static char *
key_text(const FastIndex *index, const FastIndexKey *key)
{
	return fast_expression_text(index->relid, key->expression, NULL);
}

/* Notes a key of which an index has at most one. */
static void
set_only(FastIndex *index, const FastIndexKey **only, const FastIndexKey *key, const char *what,
         const char *hint)
{
	if (*only != NULL)
		ereport(ERROR, (errcode(ERRCODE_INVALID_OBJECT_DEFINITION),
		                errmsg("a fast index can have only one %s, but has %s and %s", what,
		                       key_text(index, *only), key_text(index, key)),
		                errhint("%s", hint)));
	*only = key;
}

static void
add_field(FastIndex *index, FastIndexKey *key, FastFieldKind kind)
{
	key->position = (int) index->schema.nfields++;
	index->schema.fields[key->position] = kind;
}

/* Gives the key its part of the core's schema. */
static void
place_key(FastIndex *index, FastIndexKey *key)
{
	switch (key->kind)
	{
		case FAST_PLACE_KEY:
			set_only(index, &index->place, key, "place",
			         "Make an index for each. One query can use both, in conditions joined by OR.");
			index->schema.has_place = fast_is_shape_type(key->type, &index->shape);
			break;
		case FAST_RADIUS_KEY:
			set_only(index, &index->radius, key, "radius", "Leave radius_ops off one of them.");
			break;
		case FAST_EXPIRY_KEY:
			set_only(index, &index->expiry, key, "expiry", "Leave expiry_ops off one of them.");
			break;
		case FAST_ALL_OF_KEY:
			add_field(index, key, FAST_ALL_OF);
			break;
		case FAST_TSQUERY_KEY:
			add_field(index, key, FAST_EXPRESSION);
			break;
		case FAST_ANY_OF_KEY:
			add_field(index, key, FAST_ANY_OF);
			break;
		case FAST_EQUAL_KEY:
			add_field(index, key, FAST_ONE_OF);
			break;
		case FAST_COMPARED_KEY:
		case FAST_RANGE_KEY:
			key->position = (int) index->schema.ncolumns;
			index->schema.ncolumns += key->kind == FAST_RANGE_KEY ? 2 : 1;
			break;
	}
}

void
fast_add_key(FastIndex *index, Expr *expression, FastKeyClass ops, Oid collation)
{
	FastIndexKey *key = &index->keys[index->nkeys];

	if (index->nkeys++ == FAST_MAX_FIELDS)
		ereport(ERROR, (errcode(ERRCODE_TOO_MANY_COLUMNS),
		                errmsg("a fast index can have at most %d keys", FAST_MAX_FIELDS),
		                errhint("Leave out the keys that rule out the fewest rows.")));
	if (!fast_classify_key(key, expression, ops, collation))
		ereport(ERROR,
		        (errcode(ERRCODE_DATATYPE_MISMATCH),
		         ops == FAST_DEFAULT_OPS
		             ? errmsg("key %s has type %s, which a fast index cannot use",
		                      key_text(index, key), format_type_be(exprType((Node *) expression)))
		             : errmsg("key %s has type %s, which %s cannot use", key_text(index, key),
		                      format_type_be(exprType((Node *) expression)), classes[ops].name),
		         errhint("%s", classes[ops].hint)));
	place_key(index, key);
}

static Expr *
column_expression(Relation table, AttrNumber column)
{
	Form_pg_attribute attribute = TupleDescAttr(RelationGetDescr(table), column - 1);

	return (Expr *) makeVar(1, column, attribute->atttypid, attribute->atttypmod,
	                        attribute->attcollation, 0);
}

void
fast_add_column_key(FastIndex *index, Relation table, AttrNumber column, FastKeyClass ops)
{
	Expr *expression = column_expression(table, column);

	fast_add_key(index, expression, ops, exprCollation((Node *) expression));
}

void
fast_set_id(FastIndex *index, Relation table, AttrNumber column)
{
	Oid type = exprType((Node *) column_expression(table, column));
	const char *name = quote_identifier(get_attname(index->relid, column, false));

	if (index->id_column != InvalidAttrNumber)
		ereport(ERROR,
		        (errcode(ERRCODE_INVALID_OBJECT_DEFINITION),
		         errmsg("a fast index can include only one column, and %s is a second", name),
		         errhint("Include just the id. A query reads other columns from the table.")));
	index->id_column = column;
	index->id_type = getBaseType(type);
	index->schema.wide_ids = index->id_type == UUIDOID;
	if (!fast_is_integer_type(index->id_type) && index->id_type != UUIDOID)
		ereport(ERROR, (errcode(ERRCODE_DATATYPE_MISMATCH),
		                errmsg("column %s has type %s, which a fast index cannot include", name,
		                       format_type_be(type)),
		                errhint("Include an integer or uuid column, or none.")));
}

static void
note_columns(FastIndex *index, Relation table, Expr *expression)
{
	ListCell *cell;

	foreach(cell, pull_var_clause((Node *) expression, 0))
	{
		AttrNumber column = lfirst_node(Var, cell)->varattno;

		if (column > 0)
			index->columns = bms_add_member(index->columns, column);
		else
			index->columns = bms_add_range(index->columns, 1, RelationGetNumberOfAttributes(table));
	}
}

void
fast_finish_index(FastIndex *index, Relation table)
{
	if (index->radius != NULL && index->place == NULL)
		ereport(ERROR, (errcode(ERRCODE_INVALID_OBJECT_DEFINITION),
		                errmsg("key %s is a radius, but the index has no place",
		                       key_text(index, index->radius)),
		                errhint("Add the geometry or geography that it is measured from.")));
	index->computed = index->predicate != NULL;
	note_columns(index, table, index->predicate);
	for (int i = 0; i < index->nkeys; i++)
	{
		index->computed |= index->keys[i].column == InvalidAttrNumber;
		note_columns(index, table, index->keys[i].expression);
	}
	if (index->id_column != InvalidAttrNumber)
		index->columns = bms_add_member(index->columns, index->id_column);
}

/* A class is known by its family's name, which ALTER OPERATOR CLASS ... RENAME leaves alone. */
static FastKeyClass
class_of(Oid opclass)
{
	HeapTuple tuple = SearchSysCache1(OPFAMILYOID, ObjectIdGetDatum(get_opclass_family(opclass)));
	NameData name;

	if (!HeapTupleIsValid(tuple))
		elog(ERROR, "cache lookup failed for the family of operator class %u", opclass);
	name = ((Form_pg_opfamily) GETSTRUCT(tuple))->opfname;
	ReleaseSysCache(tuple);
	for (size_t number = 0; number < lengthof(classes); number++)
	{
		if (namestrcmp(&name, classes[number].name) == 0)
			return (FastKeyClass) number;
	}
	ereport(ERROR, (errcode(ERRCODE_FEATURE_NOT_SUPPORTED),
	                errmsg("a fast index cannot use operator family \"%s\"", NameStr(name)),
	                errhint("Use radius_ops, any_ops, equal_ops, expiry_ops or no class.")));
}

static Datum
index_attribute(HeapTuple row, AttrNumber number)
{
	bool isnull;
	Datum value = SysCacheGetAttr(INDEXRELID, row, number, &isnull);

	return isnull ? (Datum) 0 : value;
}

static void *
index_node(HeapTuple row, AttrNumber number)
{
	Datum stored = index_attribute(row, number);

	return stored != (Datum) 0 ? stringToNode(TextDatumGetCString(stored)) : NULL;
}

FastIndex *
fast_read_index(Relation table, HeapTuple row)
{
	Form_pg_index form = (Form_pg_index) GETSTRUCT(row);
	oidvector *opclasses = (oidvector *) index_attribute(row, Anum_pg_index_indclass);
	oidvector *collations = (oidvector *) index_attribute(row, Anum_pg_index_indcollation);
	List *expressions = index_node(row, Anum_pg_index_indexprs);
	FastIndex *index = fast_begin_index(table);
	int next = 0;

	index->oid = index->handle.key.index = form->indexrelid;
	index->valid = form->indisvalid;
	index->check_xmin = form->indcheckxmin;
	index->xmin = HeapTupleHeaderGetXmin(row->t_data);
	index->predicate = index_node(row, Anum_pg_index_indpred);
	for (int i = 0; i < form->indnkeyatts; i++)
	{
		AttrNumber column = form->indkey.values[i];

		fast_add_key(index,
		             column != 0 ? column_expression(table, column) : list_nth(expressions, next++),
		             class_of(opclasses->values[i]), collations->values[i]);
	}
	for (int i = form->indnkeyatts; i < form->indnatts; i++)
		fast_set_id(index, table, form->indkey.values[i]);
	fast_finish_index(index, table);
	return index;
}

bool
fast_index_is_usable(const FastIndex *index)
{
	return index->valid &&
	       (!index->check_xmin || TransactionIdPrecedes(index->xmin, TransactionXmin));
}
