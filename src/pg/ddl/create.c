/*
 * create.c
 *		fast_create_index(), which spells out a CREATE INDEX from the roles of a few columns.
 */
#include "postgres.h"

#include "access/relation.h"
#include "access/sysattr.h"
#include "access/tableam.h"
#include "catalog/pg_constraint.h"
#include "catalog/pg_inherits.h"
#include "catalog/pg_namespace.h"
#include "commands/defrem.h"
#include "common/string.h"
#include "mb/pg_wchar.h"
#include "miscadmin.h"
#include "utils/acl.h"
#include "utils/builtins.h"
#include "utils/lsyscache.h"
#include "utils/rel.h"

#include "pg/catalog/statement.h"
#include "pg/ddl/access_method.h"
#include "pg/ddl/legacy.h"
#include "pg/ddl/manage.h"

/* What the names of its indexes end in, but for a number. */
#define NAME_LABEL "fast_idx"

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

/* The primary key's column, if it is one integer or uuid. */
static AttrNumber
primary_key(Relation rel)
{
	Oid constraint;
	int member;
	AttrNumber number;

	if (!bms_get_singleton_member(get_primary_key_attnos(RelationGetRelid(rel), true, &constraint),
	                              &member))
		return InvalidAttrNumber;
	number = (AttrNumber) (member + FirstLowInvalidHeapAttributeNumber);
	return fast_type_suits_role(get_atttype(RelationGetRelid(rel), number), FAST_ID)
	           ? number
	           : InvalidAttrNumber;
}

static bool
has_column_for(Relation rel, FastRole role)
{
	for (int i = 0; i < RelationGetNumberOfAttributes(rel); i++)
	{
		Form_pg_attribute column = TupleDescAttr(RelationGetDescr(rel), i);

		if (!column->attisdropped && fast_type_suits_role(column->atttypid, role))
			return true;
	}
	return false;
}

/*
 * A table may have no place or no words. But if it has a column that could be those, a missing
 * default one is more likely a forgotten argument, which would make every post match.
 */
static AttrNumber
column_for(Relation rel, FastRole role, const char *name)
{
	bool by_default =
	    name == NULL || (role <= FAST_KEYWORDS && strcmp(name, fast_role_name(role)) == 0);
	AttrNumber number;

	if (name == NULL && role >= FAST_RADIUS)
		return role == FAST_ID ? primary_key(rel) : InvalidAttrNumber;
	if (name == NULL)
		name = fast_role_name(role);
	if ((number = get_attnum(RelationGetRelid(rel), name)) > InvalidAttrNumber)
		return number;
	if (*name == '\0' || (by_default && (role == FAST_EXPIRES_AT || !has_column_for(rel, role))))
		return InvalidAttrNumber;
	ereport(
	    ERROR,
	    (errcode(ERRCODE_UNDEFINED_COLUMN),
	     errmsg("column \"%s\" of table \"%s\" does not exist", name, RelationGetRelationName(rel)),
	     errhint(
	         "Name the column to use with %s => 'name', without double quotes, or none with %s => ''.",
	         fast_role_name(role), fast_role_name(role))));
}

static void
refuse_second_index(Oid relid)
{
	ereport(ERROR, (errcode(ERRCODE_DUPLICATE_OBJECT),
	                errmsg("table \"%s\" already has a fast index", get_rel_name(relid)),
	                errhint("Use fast_reindex() to reload it, or CREATE INDEX to make another.")));
}

/*
 * Raises an error if the table has an index, except for one that it may have got through LIKE or as
 * a partition, which it returns. Programs for 0.1.0, where such a table had none, go on to make it.
 * One of a pair of 0.1.0's triggers, left alone, is no index.
 */
static FastIndex *
check_not_indexed(Relation rel)
{
	List *indexes = fast_table(RelationGetRelid(rel))->indexes;
	FastIndex *last = indexes != NIL ? llast(indexes) : NULL;
	FastRoles roles;

	if (fast_find_legacy_trigger(rel, &fast_legacy_forms[0], &roles) != NULL &&
	    fast_find_legacy_trigger(rel, &fast_legacy_forms[1], &roles) != NULL)
		refuse_second_index(RelationGetRelid(rel));
	if (last == NULL || !OidIsValid(last->oid))
		return NULL;
	if (list_length(indexes) > 1 || !last->valid || get_rel_relispartition(last->oid) ||
	    strstr(get_rel_name(last->oid), "_" NAME_LABEL) != NULL)
		refuse_second_index(RelationGetRelid(rel));
	return last;
}

static char *
choose_name(Oid relid)
{
	return ChooseRelationName(get_rel_name(relid), NULL, NAME_LABEL, get_rel_namespace(relid),
	                          false);
}

/*
 * Whether the name is one that ChooseIndexName() gives: the table's, those of the index's columns,
 * "idx" and perhaps a number, with the first two cut short to fit. The table may have been renamed.
 */
static bool
has_default_name(Oid index)
{
	char *name = get_rel_name(index);
	size_t length = strlen(name);
	bool is_cut = length > NAMEDATALEN - 1 - MAX_MULTIBYTE_CHAR_LEN;
	StringInfo ending = makeStringInfo();
	char *column;

	for (AttrNumber i = 1; !is_cut && (column = get_attname(index, i, true)) != NULL; i++)
		appendStringInfo(ending, "_%s", column);
	appendStringInfoString(ending, "_idx");
	while (length > 0 && isdigit((unsigned char) name[length - 1]))
		name[--length] = '\0';
	return pg_str_endswith(name, ending->data);
}

/*
 * Returns whether the present index is the wanted one. A copy of one that this function made is
 * either dropped, or gets the name by which a second call will know that it was asked for.
 */
static bool
keep_or_drop(const FastIndex *present, const FastIndex *wanted)
{
	bool is_copy = fast_made_by_function(present->oid) && has_default_name(present->oid);
	char *table = get_rel_name(present->relid);

	if (!fast_same_definition(present, wanted))
	{
		if (!is_copy)
			refuse_second_index(present->relid);
		ereport(NOTICE, (errmsg("replacing index \"%s\", which table \"%s\" has as a copy",
		                        get_rel_name(present->oid), table)));
		fast_run_command(psprintf("DROP INDEX %s", fast_qualified_name(present->oid)));
		return false;
	}
	if (is_copy && fast_schema_acl(get_rel_namespace(present->oid), ACL_CREATE) == ACLCHECK_OK)
		fast_run_command(psprintf("ALTER INDEX %s RENAME TO %s", fast_qualified_name(present->oid),
		                          quote_identifier(choose_name(present->relid))));
	ereport(NOTICE, (errmsg("table \"%s\" has this index already, as \"%s\"", table,
	                        get_rel_name(present->oid))));
	return true;
}

/*
 * Whether to do as 0.1.0 did: before the extension is updated, and for an owner who may not create
 * an index in the table's schema.
 */
static bool
needs_legacy_index(Relation rel, const FastRoles *roles)
{
	bool has_method = OidIsValid(fast_access_method());

	if (roles->columns[FAST_REGION] != InvalidAttrNumber &&
	    roles->columns[FAST_KEYWORDS] != InvalidAttrNumber)
		return !has_method || fast_schema_acl(RelationGetNamespace(rel), ACL_CREATE) != ACLCHECK_OK;
	if (!has_method)
		ereport(ERROR, (errcode(ERRCODE_OBJECT_NOT_IN_PREREQUISITE_STATE),
		                errmsg("version 0.1.0 of the extension needs a region and keywords"),
		                errhint("Run ALTER EXTENSION fast_index UPDATE.")));
	return false;
}

static void
load_legacy_index(Oid relid)
{
	ListCell *cell;

	foreach(cell, fast_owned_parts(relid))
	{
		Relation rel = relation_open(((FastIndex *) lfirst(cell))->relid, NoLock);

		check_table_kind(rel);
		fast_load_or_warn(lfirst(cell), FAST_LOAD_TO_CREATE);
		relation_close(rel, NoLock);
	}
}

static void
mention_shards(Oid relid)
{
	if (!fast_table(relid)->distributed && fast_parts_of(relid, NULL, AccessShareLock).has_shards)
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
	FastRoles roles;
	FastIndex *present;
	FastIndex *index;
	Relation rel;
	bool legacy;

	if (PG_ARGISNULL(0))
		ereport(ERROR,
		        (errcode(ERRCODE_NULL_VALUE_NOT_ALLOWED), errmsg("the table must not be null"),
		         errhint("Give its name, as in fast_create_index('subscriptions').")));
	rel = fast_open_owned(PG_GETARG_OID(0), ShareRowExclusiveLock);
	check_table_kind(rel);
	present = check_not_indexed(rel);
	for (FastRole role = 0; role < FAST_ROLES; role++)
		roles.columns[role] = column_for(
		    rel, role, PG_ARGISNULL(1 + role) ? NULL : NameStr(*PG_GETARG_NAME(1 + role)));
	if ((index = fast_index_of_roles(rel, &roles))->nkeys == 0)
		ereport(ERROR, (errcode(ERRCODE_UNDEFINED_COLUMN),
		                errmsg("table \"%s\" has no region, keywords or expiry to index",
		                       RelationGetRelationName(rel)),
		                errhint("For other keys, use CREATE INDEX ... USING fast.")));
	legacy = needs_legacy_index(rel, &roles);
	fast_drop_legacy_index(rel);
	relation_close(rel, NoLock);
	if (present != NULL && keep_or_drop(present, index))
		PG_RETURN_VOID();

	if (legacy)
	{
		fast_create_legacy_index(index->relid, &roles, get_func_namespace(fcinfo->flinfo->fn_oid));
		load_legacy_index(index->relid);
	}
	else
		fast_run_command(
		    psprintf("%s WITH (" FAST_BY_FUNCTION " = true)",
		             fast_create_statement(index, index->relid, choose_name(index->relid))));
	mention_shards(index->relid);
	PG_RETURN_VOID();
}
