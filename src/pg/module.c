/*
 * module.c
 *		Loading the library.
 */
#include "postgres.h"

#include "fmgr.h"
#include "miscadmin.h"

#include "pg/ddl/hooks.h"
#include "pg/plan/hooks.h"
#include "pg/shared/settings.h"
#include "pg/shared/slot.h"
#include "pg/upkeep/conditions.h"
#include "pg/worker/launcher.h"

PG_MODULE_MAGIC;

PGDLLEXPORT void _PG_init(void);

/* Without preloading there are no indexes, but dumps restore and their tables can be written. */
void
_PG_init(void)
{
	if (!process_shared_preload_libraries_in_progress)
		return;
	fast_define_settings();
	fast_request_shared_memory();
	fast_install_ddl_hooks();
	fast_install_scan_hooks();
	fast_install_executor_hook();
	fast_register_launcher();
}
