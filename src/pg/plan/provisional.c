/*
 * provisional.c
 *		Having plans made again while an index is not at its best, and once more afterwards.
 *
 * An index gets ready or loses pages without a transaction, also on a standby, so no invalidation
 * message tells of it. Plans depend on a function that does not exist, which this process declares
 * changed at the end of some later transaction. PlannerGlobal.transientPlan would not do: it has a
 * plan made for every execution on a busy server, and never again on an idle one.
 */
#include "postgres.h"

#include "access/xact.h"
#include "nodes/plannodes.h"
#include "utils/inval.h"
#include "utils/syscache.h"
#include "utils/timestamp.h"

#include "pg/plan/provisional.h"

#define LIFETIME_MS 1000

/* Any but zero will do. A real function that has it is merely looked up again. */
#define FUNCTION_HASH 0x46415354

/* Since when the plans that are still valid have been in doubt; or zero. */
static TimestampTz oldest = 0;

static void
expire_plans(XactEvent event, void *argument)
{
	if (oldest == 0 || (event != XACT_EVENT_PRE_COMMIT && event != XACT_EVENT_ABORT) ||
	    !TimestampDifferenceExceeds(oldest, GetCurrentTimestamp(), LIFETIME_MS))
		return;
	oldest = 0;
	CallSyscacheCallbacks(PROCOID, FUNCTION_HASH);
}

void
fast_doubt_plans(void)
{
	static bool registered = false;

	if (!registered)
		RegisterXactCallback(expire_plans, NULL);
	registered = true;
	if (oldest == 0)
		oldest = GetCurrentTimestamp();
}

void
fast_depend_on_outlook(PlannerInfo *root, const FastOutlook *outlook)
{
	PlanInvalItem *item = makeNode(PlanInvalItem);

	item->cacheId = PROCOID;
	item->hashValue = FUNCTION_HASH;
	root->glob->invalItems = lappend(root->glob->invalItems, item);
	if (!fast_is_at_its_best(outlook))
		fast_doubt_plans();
}
