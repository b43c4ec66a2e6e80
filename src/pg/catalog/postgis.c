/*
 * postgis.c
 *		Finding PostGIS's types and functions, which have no fixed OIDs.
 */
#include "postgres.h"

#include "access/htup_details.h"
#include "catalog/dependency.h"
#include "catalog/pg_language.h"
#include "catalog/pg_proc.h"
#include "catalog/pg_type.h"
#include "commands/extension.h"
#include "utils/builtins.h"
#include "utils/syscache.h"

#include "pg/catalog/postgis.h"

bool
fast_is_shape_type(Oid type, FastShapeType *shape)
{
	HeapTuple tuple = SearchSysCache1(TYPEOID, ObjectIdGetDatum(type));
	Form_pg_type form;
	bool is_shape;

	if (!HeapTupleIsValid(tuple))
		elog(ERROR, "cache lookup failed for type %u", type);
	form = (Form_pg_type) GETSTRUCT(tuple);
	shape->type = type;
	shape->geography = namestrcmp(&form->typname, "geography") == 0;
	shape->schema = form->typnamespace;
	is_shape = shape->geography || namestrcmp(&form->typname, "geometry") == 0;
	ReleaseSysCache(tuple);
	return is_shape &&
	       getExtensionOfObject(TypeRelationId, type) == get_extension_oid("postgis", false);
}

Oid
fast_postgis_function_of(const FastShapeType *shape, const char *name, const Oid *types, int count)
{
	Oid function = GetSysCacheOid3(PROCNAMEARGSNSP, Anum_pg_proc_oid, CStringGetDatum(name),
	                               PointerGetDatum(buildoidvector(types, count)),
	                               ObjectIdGetDatum(shape->schema));

	if (!OidIsValid(function))
		ereport(ERROR,
		        (errcode(ERRCODE_UNDEFINED_FUNCTION),
		         errmsg("PostGIS has no function %s for type %s", name, format_type_be(types[0])),
		         errhint("fast_index needs PostGIS 3.0 or later.")));
	return function;
}

Oid
fast_postgis_function(const FastShapeType *shape, const char *name, bool with_distance,
                      bool with_flag)
{
	Oid types[4] = {shape->type, shape->type};
	int count = 2;

	if (with_distance)
		types[count++] = FLOAT8OID;
	if (with_flag)
		types[count++] = BOOLOID;
	return fast_postgis_function_of(shape, name, types, count);
}

char *
fast_postgis_name(const FastShapeType *shape, Oid function)
{
	HeapTuple tuple = SearchSysCache1(PROCOID, ObjectIdGetDatum(function));
	Form_pg_proc form;
	char *name = NULL;

	if (!HeapTupleIsValid(tuple))
		elog(ERROR, "cache lookup failed for function %u", function);
	form = (Form_pg_proc) GETSTRUCT(tuple);

	/* Users may add overloads to PostGIS's schema, but not in C. */
	if (form->pronamespace == shape->schema && form->prolang == ClanguageId &&
	    form->pronargs >= 2 && form->proargtypes.values[0] == shape->type &&
	    form->proargtypes.values[1] == shape->type)
		name = pstrdup(NameStr(form->proname));
	ReleaseSysCache(tuple);
	return name;
}
