/*
 * tenant.c
 *		What one database or role has of the memory and the slots, and its caps.
 */
#include "postgres.h"

#include "access/genam.h"
#include "access/htup_details.h"
#include "access/table.h"
#include "catalog/pg_class.h"
#include "catalog/pg_db_role_setting.h"
#include "catalog/pg_type.h"
#include "miscadmin.h"
#include "utils/array.h"
#include "utils/builtins.h"
#include "utils/fmgroids.h"
#include "utils/guc.h"
#include "utils/rel.h"
#include "utils/syscache.h"

#include "pg/shared/tenant.h"

/* Sets a cap that has no value yet, if the item is "name=value". */
static void
read_cap(const char *item, const char *name, int units, int *cap)
{
	size_t length = strlen(name);
	int value;

	if (*cap == FAST_SERVERS_CAP && pg_strncasecmp(item, name, length) == 0 &&
	    item[length] == '=' && parse_int(item + length + 1, &value, units, NULL))
		*cap = Max(value, FAST_NO_CAP);
}

static void
read_caps(Relation settings, Oid database, Oid role, FastTenantKind kind, FastCaps *caps)
{
	ScanKeyData keys[2];
	SysScanDesc scan;
	HeapTuple tuple;
	Datum array = (Datum) 0;
	bool isnull = true;
	Datum *items;
	int count = 0;

	ScanKeyInit(&keys[0], Anum_pg_db_role_setting_setdatabase, BTEqualStrategyNumber, F_OIDEQ,
	            ObjectIdGetDatum(database));
	ScanKeyInit(&keys[1], Anum_pg_db_role_setting_setrole, BTEqualStrategyNumber, F_OIDEQ,
	            ObjectIdGetDatum(role));
	scan = systable_beginscan(settings, DbRoleSettingDatidRolidIndexId, true, NULL, 2, keys);
	if (HeapTupleIsValid(tuple = systable_getnext(scan)))
		array = heap_getattr(tuple, Anum_pg_db_role_setting_setconfig, RelationGetDescr(settings),
		                     &isnull);
	if (!isnull)
		deconstruct_array(DatumGetArrayTypeP(array), TEXTOID, -1, false, TYPALIGN_INT, &items, NULL,
		                  &count);
	for (int i = 0; i < count; i++)
	{
		const char *item = TextDatumGetCString(items[i]);

		read_cap(item, fast_cap_names[kind].memory, GUC_UNIT_KB, &caps->memory);
		read_cap(item, fast_cap_names[kind].indexes, 0, &caps->indexes);
	}
	systable_endscan(scan);
}

/* InvalidOid if the table is gone. */
static Oid
owner_of(Oid relid)
{
	HeapTuple tuple = SearchSysCache1(RELOID, ObjectIdGetDatum(relid));
	Oid owner = InvalidOid;

	if (HeapTupleIsValid(tuple))
	{
		owner = ((Form_pg_class) GETSTRUCT(tuple))->relowner;
		ReleaseSysCache(tuple);
	}
	return owner;
}

/* The row for no database and no role is that of ALTER ROLE ALL. */
void
fast_read_leases(Oid relid, FastLease leases[FAST_TENANT_KINDS])
{
	Relation settings = table_open(DbRoleSettingRelationId, AccessShareLock);

	for (FastTenantKind kind = 0; kind < FAST_TENANT_KINDS; kind++)
	{
		Oid database = kind == FAST_DATABASE ? MyDatabaseId : InvalidOid;
		Oid role = kind == FAST_ROLE ? owner_of(relid) : InvalidOid;

		leases[kind] =
		    (FastLease){kind == FAST_ROLE ? role : database, {FAST_SERVERS_CAP, FAST_SERVERS_CAP}};
		read_caps(settings, database, role, kind, &leases[kind].caps);
		read_caps(settings, InvalidOid, InvalidOid, kind, &leases[kind].caps);
	}
	table_close(settings, AccessShareLock);
}

static FastTenant *
find_tenant(const FastTenants *tenants, Oid oid)
{
	for (int i = 0; i < tenants->count; i++)
	{
		if (tenants->places[i].slots > 0 && tenants->places[i].lease.oid == oid)
			return &tenants->places[i];
	}
	return NULL;
}

static int
cap_in_force(int own, int servers)
{
	return own == FAST_SERVERS_CAP ? servers : own;
}

bool
fast_has_all_slots(const FastTenants *tenants, const FastLease *lease, int excess)
{
	int cap = cap_in_force(lease->caps.indexes, tenants->caps.indexes);
	const FastTenant *tenant = find_tenant(tenants, lease->oid);

	return cap != FAST_NO_CAP && (tenant != NULL ? tenant->slots : 0) - excess >= cap;
}

static void
limit_account(const FastTenants *tenants, FastTenant *tenant)
{
	int cap = cap_in_force(tenant->lease.caps.memory, tenants->caps.memory);

	fast_account_set_limit(&tenant->account, cap == FAST_NO_CAP ? SIZE_MAX : (size_t) cap * 1024);
}

FastTenant *
fast_add_tenancy(FastTenants *tenants, const FastLease *lease)
{
	FastTenant *tenant = find_tenant(tenants, lease->oid);

	for (int i = 0; tenant == NULL && i < tenants->count; i++)
	{
		if (tenants->places[i].slots == 0)
			tenant = &tenants->places[i];
	}
	if (tenant == NULL)
	{
		tenant = &tenants->places[tenants->count++];
		tenant->slots = 0;
		fast_account_init(&tenant->account);
	}
	tenant->lease = *lease;
	tenant->slots++;
	limit_account(tenants, tenant);
	return tenant;
}

void
fast_set_servers_caps(FastTenants *tenants, FastCaps caps)
{
	tenants->caps = caps;
	for (int i = 0; i < tenants->count; i++)
		limit_account(tenants, &tenants->places[i]);
}
