/*
 * expiry.c
 *		Up to when expired rows may be dropped.
 */
#include "postgres.h"

#include "access/xact.h"
#include "pgstat.h"
#include "utils/timestamp.h"

#include "pg/shared/compat.h"
#include "pg/upkeep/expiry.h"

TimestampTz
fast_expiry_cutoff(Oid database)
{
	TimestampTz cutoff =
	    IsTransactionState() ? GetCurrentTransactionStartTimestamp() : GetCurrentTimestamp();

	pgstat_clear_backend_activity_snapshot();
	for (int i = 1; i <= pgstat_fetch_stat_numbackends(); i++)
	{
		const PgBackendStatus *backend = fast_backend_status(i);

		if (backend->st_databaseid == database && backend->st_backendType != B_AUTOVAC_WORKER &&
		    backend->st_xact_start_timestamp != 0)
			cutoff = Min(cutoff, backend->st_xact_start_timestamp);
	}
	pgstat_clear_backend_activity_snapshot();
	return cutoff;
}
