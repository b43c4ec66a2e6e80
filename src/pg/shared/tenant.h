/*
 * tenant.h
 *		What one database or role has of the memory and the slots, and its caps.
 *
 * Each slot has two tenants: its database, and the owner of its table. A tenant's caps are those of
 * ALTER DATABASE or ALTER ROLE ... SET, and else the server's. They are read from the catalog, not
 * from a session's settings, since whoever writes to a table or loads it need not be its owner.
 *
 * The registry's lock guards the tenants, but for their accounts.
 */
#ifndef FAST_TENANT_H
#define FAST_TENANT_H

#include "api/arena.h"
#include "pg/shared/settings.h"

/* A tenant's name, and the caps that the catalog has for it. */
typedef struct FastLease
{
	Oid oid;
	FastCaps caps; /* FAST_SERVERS_CAP where it has none */
} FastLease;

#define FAST_SERVERS_CAP (-2)

typedef struct FastTenant
{
	FastLease lease;
	int slots; /* zero in a free place */
	FastAccount account;
} FastTenant;

/* All tenants of one kind. There are as many places as slots. */
typedef struct FastTenants
{
	FastCaps caps; /* the server's */
	int count;     /* no place from here on has been used */
	FastTenant *places;
} FastTenants;

/* Reads the leases of both tenants of a table in this database. The caller holds no LWLock. */
extern void fast_read_leases(Oid relid, FastLease leases[FAST_TENANT_KINDS]);

/* Whether the tenant is at its cap on slots; or, by `excess`, that many past it. */
extern bool fast_has_all_slots(const FastTenants *tenants, const FastLease *lease, int excess);

/* Counts a slot for the tenant, whose caps it brings up to date. Taking back is `slots--`. */
extern FastTenant *fast_add_tenancy(FastTenants *tenants, const FastLease *lease);

extern void fast_set_servers_caps(FastTenants *tenants, FastCaps caps);

#endif
