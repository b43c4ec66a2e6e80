/*
 * statement.c
 *		The CREATE INDEX statement for a definition.
 */
#include "postgres.h"

#include "access/htup_details.h"
#include "catalog/namespace.h"
#include "catalog/pg_opclass.h"
#include "lib/stringinfo.h"
#include "nodes/nodeFuncs.h"
#include "utils/builtins.h"
#include "utils/catcache.h"
#include "utils/lsyscache.h"
#include "utils/ruleutils.h"
#include "utils/syscache.h"

#include "pg/catalog/statement.h"

char *
fast_qualified_name(Oid relid)
{
	return quote_qualified_identifier(get_namespace_name(get_rel_namespace(relid)),
	                                  get_rel_name(relid));
}

static const char *
class_text(FastKeyClass ops)
{
	const char *name = fast_class_name(ops);
	CatCList *classes = SearchSysCacheList2(CLAAMNAMENSP, ObjectIdGetDatum(fast_access_method()),
	                                        CStringGetDatum(name));

	if (classes->n_members > 0)
	{
		Form_pg_opclass form = (Form_pg_opclass) GETSTRUCT(&classes->members[0]->tuple);

		if (!OpclassIsVisible(form->oid))
			name = quote_qualified_identifier(get_namespace_name(form->opcnamespace), name);
	}
	ReleaseSysCacheList(classes);
	return name;
}

char *
fast_key_definition(Oid relid, const FastIndexKey *key)
{
	StringInfoData text;

	initStringInfo(&text);
	appendStringInfo(&text, key->column != InvalidAttrNumber ? "%s" : "(%s)",
	                 fast_expression_text(relid, key->expression, NULL));
	if (OidIsValid(key->value.collation) &&
	    key->value.collation != exprCollation((Node *) key->expression))
		appendStringInfo(&text, " COLLATE %s", generate_collation_name(key->value.collation));
	if (key->ops != FAST_DEFAULT_OPS)
		appendStringInfo(&text, " %s", class_text(key->ops));
	return text.data;
}

char *
fast_create_statement(const FastIndex *index, Oid table, const char *name)
{
	StringInfoData text;

	initStringInfo(&text);
	appendStringInfoString(&text, "CREATE INDEX ");
	if (name != NULL)
		appendStringInfo(&text, "%s ", quote_identifier(name));
	appendStringInfo(&text, "ON %s USING fast (", fast_qualified_name(table));
	for (int i = 0; i < index->nkeys; i++)
		appendStringInfo(&text, "%s%s", i > 0 ? ", " : "",
		                 fast_key_definition(index->relid, &index->keys[i]));
	appendStringInfoChar(&text, ')');
	if (index->id_column != InvalidAttrNumber)
		appendStringInfo(&text, " INCLUDE (%s)",
		                 quote_identifier(get_attname(index->relid, index->id_column, false)));
	if (index->predicate != NULL)
		appendStringInfo(&text, " WHERE %s",
		                 fast_expression_text(index->relid, index->predicate, NULL));
	return text.data;
}
