/*
 * legacy.c
 *		Reading an index as 0.1.0 defined it.
 */
#include "postgres.h"

#include "access/sysattr.h"
#include "catalog/pg_trigger.h"
#include "catalog/pg_type.h"
#include "commands/trigger.h"
#include "common/hashfn.h"
#include "parser/parsetree.h"
#include "utils/builtins.h"
#include "utils/lsyscache.h"
#include "utils/rel.h"

#include "pg/catalog/legacy.h"
#include "pg/catalog/symbol.h"

/* tableoid and ctid come before the columns. */
#define LEADING_ARGUMENTS 2

const FastTriggerForm fast_legacy_forms[FAST_TRIGGERS] = {
    {"fast_index_add", TRIGGER_TYPE_ROW | TRIGGER_TYPE_INSERT | TRIGGER_TYPE_UPDATE,
     "fast_index_row_added", PRS2_NEW_VARNO},
    {"fast_index_remove", TRIGGER_TYPE_ROW | TRIGGER_TYPE_UPDATE | TRIGGER_TYPE_DELETE,
     "fast_index_row_removed", PRS2_OLD_VARNO},
};

static const struct
{
	const char *name;
	const char *types;
	FastKeyClass ops;
} role_rules[FAST_ROLES] = {
    {"region", "geometry or geography", FAST_DEFAULT_OPS},
    {"keywords", "text[], varchar[] or tsquery", FAST_DEFAULT_OPS},
    {"expires_at", "timestamptz, timestamp or date", FAST_EXPIRY_OPS},
    {"radius", "a number type", FAST_RADIUS_OPS},
    {"id", "an integer type or uuid", FAST_DEFAULT_OPS},
};

const char *
fast_role_name(FastRole role)
{
	return role_rules[role].name;
}

bool
fast_type_suits_role(Oid type, FastRole role)
{
	FastShapeType shape;

	type = getBaseType(type);
	switch (role)
	{
		case FAST_REGION:
			return fast_is_shape_type(type, &shape);
		case FAST_KEYWORDS:
			return type == TEXTARRAYOID || type == VARCHARARRAYOID || type == TSQUERYOID;
		case FAST_EXPIRES_AT:
			return fast_is_calendar_type(type);
		case FAST_RADIUS:
			return fast_is_number_type(type);
		case FAST_ID:
			return fast_is_integer_type(type) || type == UUIDOID;
	}
	return false;
}

static void
check_column(Relation rel, FastRole role, AttrNumber column)
{
	FormData_pg_attribute attribute = *TupleDescAttr(RelationGetDescr(rel), column - 1);

	if (!fast_type_suits_role(attribute.atttypid, role))
		ereport(
		    ERROR,
		    (errcode(ERRCODE_DATATYPE_MISMATCH),
		     errmsg(
		         "column \"%s\" of table \"%s\" has type %s, which a fast index cannot use as %s",
		         NameStr(attribute.attname), RelationGetRelationName(rel),
		         format_type_be(attribute.atttypid), role_rules[role].name),
		     errhint("Change its type to %s, or name another column with %s => 'name'.",
		             role_rules[role].types, role_rules[role].name)));
	if (attribute.attgenerated != '\0' && attribute.attgenerated != ATTRIBUTE_GENERATED_STORED)
		ereport(ERROR, (errcode(ERRCODE_FEATURE_NOT_SUPPORTED),
		                errmsg("column \"%s\" of table \"%s\" is a virtual generated column",
		                       NameStr(attribute.attname), RelationGetRelationName(rel)),
		                errhint("Declare it STORED.")));
}

FastIndex *
fast_index_of_roles(Relation rel, const FastRoles *roles)
{
	FastIndex *index = fast_begin_index(rel);

	for (FastRole role = 0; role < FAST_ROLES; role++)
	{
		AttrNumber column = roles->columns[role];

		if (column == InvalidAttrNumber)
			continue;
		check_column(rel, role, column);
		if (role == FAST_ID)
			fast_set_id(index, rel, column);
		else
			fast_add_column_key(index, rel, column, role_rules[role].ops);
	}
	fast_finish_index(index, rel);
	return index;
}

/* The column of the trigger's row that the argument is, or zero. */
static AttrNumber
column_of(Node *argument, const FastTriggerForm *form)
{
	if (!IsA(argument, Var) || ((Var *) argument)->varno != form->varno)
		return InvalidAttrNumber;
	return ((Var *) argument)->varattno;
}

static bool
read_trigger(const Trigger *trigger, const FastTriggerForm *form, FastRoles *roles)
{
	FastRoles found;
	FuncExpr *call;

	if (trigger->tgtype != form->type || trigger->tgnattr != 0 || trigger->tgqual == NULL)
		return false;
	call = stringToNode(trigger->tgqual);
	if (!IsA(call, FuncExpr) || !fast_function_is(call->funcid, form->condition) ||
	    list_length(call->args) != LEADING_ARGUMENTS + FAST_ROLES ||
	    column_of(linitial(call->args), form) != TableOidAttributeNumber ||
	    column_of(lsecond(call->args), form) != SelfItemPointerAttributeNumber)
		return false;
	for (int i = 0; i < FAST_ROLES; i++)
		found.columns[i] = Max(column_of(list_nth(call->args, LEADING_ARGUMENTS + i), form), 0);
	if (found.columns[FAST_REGION] == 0 || found.columns[FAST_KEYWORDS] == 0)
		return false;
	*roles = found;
	return true;
}

const Trigger *
fast_find_legacy_trigger(Relation rel, const FastTriggerForm *form, FastRoles *roles)
{
	ListCell *cell;

	foreach(cell, fast_triggers_of(rel, false))
	{
		if (read_trigger(lfirst(cell), form, roles))
			return lfirst(cell);
	}
	return NULL;
}

FastIndex *
fast_read_legacy_index(Relation rel)
{
	FastRoles roles;
	const Trigger *remove = fast_find_legacy_trigger(rel, &fast_legacy_forms[1], &roles);
	const Trigger *add = fast_find_legacy_trigger(rel, &fast_legacy_forms[0], &roles);
	FastIndex *index;

	if (add == NULL && remove == NULL)
		return NULL;
	index = fast_index_of_roles(rel, &roles);
	index->fed = add != NULL && add->tgenabled == TRIGGER_FIRES_ALWAYS && remove != NULL &&
	             remove->tgenabled == TRIGGER_FIRES_ALWAYS;

	/* CREATE OR REPLACE TRIGGER can name other columns under the same OID. */
	index->handle.key.index = (add != NULL ? add : remove)->tgoid;
	index->handle.key.legacy = hash_bytes((const unsigned char *) &roles, sizeof(roles)) | 1;
	return index;
}
