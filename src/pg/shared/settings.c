/*
 * settings.c
 *		The fast_index.* settings.
 */
#include "postgres.h"

#include <limits.h>

#include "utils/guc.h"
#include "utils/varlena.h"

#include "api/fast.h"
#include "pg/shared/memory.h"
#include "pg/shared/settings.h"

#define MEGABYTE_IN_KB 1024

int fast_max_memory = 256 * MEGABYTE_IN_KB;
int fast_max_indexes = 1024;
int fast_max_workers = 3;
char *fast_default_table;
int fast_clean_interval = 1000;
int fast_frequent_threshold;
bool fast_force_scan = false;
bool fast_enable_scan = true;

FastCaps fast_caps[FAST_TENANT_KINDS] = {{FAST_NO_CAP, FAST_NO_CAP}, {FAST_NO_CAP, FAST_NO_CAP}};
const FastCapNames fast_cap_names[FAST_TENANT_KINDS] = {
    [FAST_DATABASE] = {"fast_index.max_database_memory", "fast_index.max_database_indexes"},
    [FAST_ROLE] = {"fast_index.max_role_memory", "fast_index.max_role_indexes"}};

static void
define_caps(FastTenantKind kind, const char *on_memory, const char *on_indexes)
{
	const char *more = "-1 means no cap. A session's own value has no effect.";

	DefineCustomIntVariable(fast_cap_names[kind].memory, on_memory, more, &fast_caps[kind].memory,
	                        FAST_NO_CAP, FAST_NO_CAP, 64 * 1024 * MEGABYTE_IN_KB, PGC_SUSET,
	                        GUC_UNIT_KB, NULL, NULL, NULL);
	DefineCustomIntVariable(fast_cap_names[kind].indexes, on_indexes, more,
	                        &fast_caps[kind].indexes, FAST_NO_CAP, FAST_NO_CAP, INT_MAX, PGC_SUSET,
	                        0, NULL, NULL, NULL);
}

/* The table need not exist yet, but the name must be one. */
static bool
check_default_table(char **value, void **extra, GucSource source)
{
	List *names;

	if (SplitIdentifierString(pstrdup(*value), '.', &names) && names != NIL &&
	    list_length(names) <= 2)
		return true;
	GUC_check_errhint("Give a table's name as in SQL, with or without its schema.");
	return false;
}

void
fast_define_settings(void)
{
	DefineCustomIntVariable("fast_index.max_memory", "Shared memory for all fast indexes.", NULL,
	                        &fast_max_memory, fast_max_memory, MEGABYTE_IN_KB,
	                        64 * 1024 * MEGABYTE_IN_KB, PGC_SIGHUP, GUC_UNIT_KB, NULL,
	                        fast_assign_max_memory, NULL);
	DefineCustomIntVariable("fast_index.max_indexes",
	                        "Most fast indexes in all databases together.",
	                        "Each partition counts as one.", &fast_max_indexes, fast_max_indexes, 4,
	                        100000, PGC_POSTMASTER, 0, NULL, NULL, NULL);
	define_caps(FAST_DATABASE, "Shared memory for the fast indexes of one database.",
	            "Most fast indexes in one database.");
	define_caps(FAST_ROLE, "Shared memory for the fast indexes on one role's tables.",
	            "Most fast indexes on one role's tables.");
	DefineCustomIntVariable(
	    "fast_index.max_workers", "Most databases whose fast indexes are tended at one time.", NULL,
	    &fast_max_workers, fast_max_workers, 0, FAST_MOST_WORKERS, PGC_SIGHUP, 0, NULL, NULL, NULL);
	DefineCustomStringVariable(
	    "fast_index.default_table", "Table that fast_match uses when it is given none.", NULL,
	    &fast_default_table, "subscriptions", PGC_USERSET, 0, check_default_table, NULL, NULL);
	DefineCustomIntVariable(
	    "fast_index.clean_interval", "Time between rounds of background cleaning.",
	    "Zero stops background cleaning.", &fast_clean_interval, fast_clean_interval, 0, INT_MAX,
	    PGC_SIGHUP, GUC_UNIT_MS, NULL, NULL, NULL);
	DefineCustomIntVariable("fast_index.frequent_threshold",
	                        "Subscriptions that a keyword's list holds before it turns frequent.",
	                        "It applies to what is written, loaded and cleaned from then on.",
	                        &fast_frequent_threshold, (int) fast_default_frequent_threshold(), 1,
	                        1024, PGC_SUSET, 0, NULL, NULL, NULL);
	DefineCustomBoolVariable("fast_index.enable_scan",
	                         "Lets the planner use fast indexes for plain queries.", NULL,
	                         &fast_enable_scan, true, PGC_USERSET, GUC_EXPLAIN, NULL, NULL, NULL);
	DefineCustomBoolVariable("fast_index.force_scan",
	                         "Takes every scan of a fast index to cost nothing, for testing.", NULL,
	                         &fast_force_scan, false, PGC_USERSET, GUC_EXPLAIN | GUC_NOT_IN_SAMPLE,
	                         NULL, NULL, NULL);
	MarkGUCPrefixReserved("fast_index");
}
