/*
 * cost.c
 *		What a FastIndexScan is expected to cost, and whether it is worth offering.
 *
 * The scan and its rivals are timed by one measure; see timing.h. If the planner would otherwise
 * make a quicker plan, it gets no path, and so makes just that plan. If not, the path costs what
 * its time is worth, but no greater a share of its rival's cost than of its rival's time. So it
 * also beats a rival that has been underestimated.
 */
#include "postgres.h"

#include "access/sysattr.h"
#include "optimizer/cost.h"
#include "optimizer/optimizer.h"
#include "optimizer/paths.h"

#include "pg/plan/cost.h"
#include "pg/plan/estimate.h"
#include "pg/plan/joins.h"
#include "pg/plan/provisional.h"
#include "pg/plan/rows.h"
#include "pg/plan/sample.h"

/* In nanoseconds. */
#define PROBE_TIME 500
#define STEP_TIME 30
#define ENTRY_TIME 3
#define ID_TIME 5
#define HIT_TIME 60 /* a candidate with its TID, sorted */

/* A trial may test an entry for so many nanoseconds of the fall-back's time, within these bounds. */
#define TIME_AN_ENTRY 50
#define LEAST_BUDGET 1024
#define MOST_BUDGET 8192

/* An index scan that takes less, as one on a unique key does, leaves nothing to win by asking. */
#define UNBEATABLE_TIME 2000

/* Without a count: the least share of rows that a place and words are trusted to leave. */
#define LEAST_SHARE 0.01
#define SHARE_IN_DOUBT 0.05

/* Entries tested for each row that is near the post, or has some of its words. */
#define ENTRIES_A_NEIGHBOUR 4

/* And such rows for each candidate, which has passed both tests. There are usually far more. */
#define NEIGHBOURS_A_CANDIDATE 1.5

/* Enough for add_path(), which takes costs within 1% for equal. */
#define WINNING_RATIO 0.9

/* What a scan's probes come to together. */
typedef struct Forecast
{
	FastContest contest;
	bool counted;      /* every index could tell */
	double unanswered; /* the share of posts that go to the fall-back */
	FastTime time;     /* for one of the others; without a count, on the safe side */
	FastTime likely;   /* the same, by the statistics as they are */
} Forecast;

bool
fast_needs_only(RelOptInfo *rel, Node *expression, AttrNumber column)
{
	Bitmapset *columns = NULL;

	pull_varattnos(expression, rel->relid, &columns);
	if (column != InvalidAttrNumber)
		columns = bms_del_member(columns, column - FirstLowInvalidHeapAttributeNumber);
	return bms_is_empty(columns);
}

AttrNumber
fast_covering_column(RelOptInfo *rel, List *wanted, List *probes)
{
	AttrNumber column = ((FastProbe *) linitial(probes))->offer->index->id_column;
	ListCell *cell;

	foreach(cell, probes)
	{
		if (((FastProbe *) lfirst(cell))->offer->index->id_column != column)
			column = InvalidAttrNumber;
	}
	return fast_needs_only(rel, (Node *) wanted, column) ? column : -1;
}

/* Whether the times asked for are already known to be earlier than the index holds. */
static bool
asks_for_the_past(PlannerInfo *root, const FastProbe *probe)
{
	FastIndex *index = probe->offer->index;
	FastQuery query;
	ListCell *cell;

	if (index->expiry == NULL)
		return false;
	fast_begin_post(&query, index);
	foreach(cell, probe->uses)
	{
		const FastUse *use = lfirst(cell);
		Const *time;

		if (&index->keys[use->test.key] != index->expiry)
			continue;
		time = (Const *) estimate_expression_value(root, (Node *) use->argument);
		if (time == NULL || !IsA(time, Const))
			return false;
		fast_add_test(&query, &use->test,
		              &(FastArguments){.x = {time->constvalue, time->constisnull}});
	}
	return fast_asks_for_the_past(&query.post, probe->offer->outlook.expired_up_to);
}

static bool
tests_only_expiry(const FastProbe *probe)
{
	const FastIndex *index = probe->offer->index;
	ListCell *cell;

	foreach(cell, probe->uses)
	{
		if (&index->keys[((FastUse *) lfirst(cell))->test.key] != index->expiry)
			return false;
	}
	return true;
}

/* A post that leaves a field out goes through all of its terms. Compared keys prune nothing. */
static bool
walks_everything(const FastProbe *probe)
{
	const FastIndex *index = probe->offer->index;
	size_t fields = 0;
	bool placed = false;
	ListCell *cell;

	foreach(cell, probe->uses)
	{
		const FastIndexKey *key = &index->keys[((FastUse *) lfirst(cell))->test.key];

		fields += fast_is_field_key(key);
		placed |= key == index->place;
	}
	return fields < index->schema.nfields || (fields == 0 && !placed);
}

/* An arm of an OR has no filter of its own. */
static Selectivity
selectivity_of(const FastContest *contest, const FastClause *clause)
{
	ListCell *cell;

	foreach(cell, contest->filters)
	{
		const FastFilter *filter = lfirst(cell);

		if (filter->restriction->clause == clause->expression)
			return filter->selectivity;
	}
	return clause_selectivity(contest->root, (Node *) clause->expression, (int) contest->rel->relid,
	                          JOIN_INNER, NULL);
}

/* A `cautious` guess takes the place and the words for one test, and not a very selective one. */
static FastTally
guess_tally(const FastContest *contest, const FastProbe *probe, bool cautious)
{
	const FastIndex *index = probe->offer->index;
	double tuples = contest->rel->tuples;
	double rows = tuples * clauselist_selectivity(contest->root, probe->offer->predicate,
	                                              (int) contest->rel->relid, JOIN_INNER, NULL);
	Selectivity doubtful = 1;
	List *seen = NIL;
	ListCell *cell;

	foreach(cell, probe->uses)
	{
		const FastUse *use = lfirst(cell);
		FastKeyKind kind = index->keys[use->test.key].kind;
		Selectivity share = selectivity_of(contest, use->clause);

		/* A geography's bounding box has three dimensions, and the index does not know it. */
		if (list_member_ptr(seen, use->clause) ||
		    (index->shape.geography && use->test.place_test == FAST_BY_BOUNDS))
			continue;
		seen = lappend(seen, unconstify(FastClause *, use->clause));
		if (cautious &&
		    (kind == FAST_PLACE_KEY || kind == FAST_ALL_OF_KEY || kind == FAST_TSQUERY_KEY))
			doubtful = Min(doubtful, Max(share, LEAST_SHARE));
		else
			rows *= share;
	}
	rows *= doubtful;
	return (FastTally){rows, rows * SHARE_IN_DOUBT,
	                   .entries = walks_everything(probe) ? tuples : rows * ENTRIES_A_NEIGHBOUR};
}

/* Whether each candidate has to be fetched, if the clauses at these positions need no test. */
static bool
fetches_all(const FastContest *contest, AttrNumber id, const Bitmapset *proved)
{
	ListCell *cell;

	foreach(cell, id >= 0 ? contest->filters : NIL)
	{
		const FastFilter *filter = lfirst(cell);

		if (!bms_is_member(filter->position, proved) &&
		    !fast_needs_only(contest->rel, (Node *) filter->restriction->clause, id))
			return true;
	}
	return id < 0;
}

static void
add_time(FastTime *time, const FastContest *contest, const FastScan *scan, const FastProbe *probe,
         FastTally tally)
{
	RelOptInfo *rel = contest->rel;
	double missing = probe->offer->outlook.missing_pages * rel->tuples / Max(rel->pages, 1);
	List *wanted = fast_wanted_of_scan(contest->root, rel, contest->outer);
	Bitmapset *proved = bms_copy(probe->proved);
	FastFlow sure = {tally.candidates - tally.doubts, .passing = contest->served};
	FastFlow doubtful = {tally.doubts, .passing = contest->served};
	bool fetches;
	ListCell *cell;

	foreach(cell, probe->uses)
	{
		if (((FastUse *) lfirst(cell))->test.loose)
			proved = bms_del_member(proved, ((FastUse *) lfirst(cell))->clause->position);
	}
	sure.skipped = proved;
	fetches = fetches_all(contest, fast_covering_column(rel, wanted, scan->probes), proved);
	time->startup += PROBE_TIME + tally.steps * STEP_TIME + tally.entries * ENTRY_TIME +
	                 (tally.doubts + missing) * HIT_TIME +
	                 sure.rows * (fetches || list_length(scan->probes) > 1 ? HIT_TIME : ID_TIME);
	time->run += ((fetches ? tally.candidates : tally.doubts) + missing) * FAST_FETCH_TIME +
	             fast_time_filters(contest->filters, sure) +
	             fast_time_filters(contest->filters, doubtful) +
	             fast_time_filters(contest->filters, (FastFlow){.rows = missing});
}

static void
add_probe(Forecast *forecast, const FastScan *scan, const FastProbe *probe, uint64 budget)
{
	FastContest *contest = &forecast->contest;
	const FastOffer *offer = probe->offer;
	bool may_ask = fast_may_read(contest->root, contest->rel->relid, offer->index->columns);
	FastTally guess = guess_tally(contest, probe, false);
	FastInquiry inquiry = {contest->loops, budget, guess.candidates};
	FastEstimate estimate = {0};
	double present = 1 - offer->outlook.missing_pages / Max(contest->rel->pages, 1);

	if (may_ask && asks_for_the_past(contest->root, probe))
		estimate.unanswered = 1;
	else if (may_ask && !tests_only_expiry(probe) &&
	         fast_estimate_probe(contest->root, probe, inquiry, &estimate))
		guess = estimate.mean;
	else
	{
		forecast->counted = false;
		estimate = (FastEstimate){.mean = guess_tally(contest, probe, true)};
	}
	forecast->unanswered = Max(forecast->unanswered, estimate.unanswered);
	add_time(&forecast->time, contest, scan, probe, estimate.mean);
	add_time(&forecast->likely, contest, scan, probe, guess);
	contest->candidates += estimate.mean.candidates / Max(present, LEAST_SHARE);
	if (!walks_everything(probe))
		contest->neighbours += Max(estimate.mean.entries / ENTRIES_A_NEIGHBOUR,
		                           estimate.mean.candidates * NEIGHBOURS_A_CANDIDATE);
}

static Bitmapset *
served_by(List *probes)
{
	Bitmapset *served = NULL;
	ListCell *probe;
	ListCell *use;

	foreach(probe, probes)
	{
		served = bms_add_members(served, ((FastProbe *) lfirst(probe))->implied);
		foreach(use, ((FastProbe *) lfirst(probe))->uses)
			served = bms_add_member(served, ((FastUse *) lfirst(use))->clause->position);
	}
	return served;
}

bool
fast_outdoes(List *probes, List *others)
{
	const FastProbe *probe = linitial(probes);
	const FastOutlook *outlook = &probe->offer->outlook;

	return list_length(probes) == 1 && list_length(others) == 1 && fast_is_at_its_best(outlook) &&
	       bms_subset_compare(served_by(others), served_by(probes)) == BMS_SUBSET1 &&
	       (!walks_everything(probe) || walks_everything(linitial(others)));
}

static double
part_of(FastTime time, double share)
{
	return time.startup + share * time.run;
}

/* The share of a path's rows that a LIMIT, an EXISTS or a semi-join will ask for. */
static double
share_read(PlannerInfo *root, const Path *path, double rows)
{
	const Query *query = root->parse;

	if (path->param_info != NULL && path->parent->consider_param_startup)
		return 1 / Max(rows, 1);
	if (root->tuple_fraction < 1 || bms_membership(root->all_baserels) != BMS_SINGLETON ||
	    query->hasAggs || query->hasWindowFuncs || query->groupClause != NIL ||
	    query->distinctClause != NIL ||
	    !pathkeys_contained_in(root->query_pathkeys, path->pathkeys))
		return 1;
	return root->tuple_fraction / Max(rows, root->tuple_fraction);
}

static Cost
cost_of_part(PlannerInfo *root, const Path *path, double rows)
{
	return part_of((FastTime){path->startup_cost, path->total_cost - path->startup_cost},
	               share_read(root, path, rows));
}

/* The rival that the planner likes best, if it expects so many rows. */
static Path *
favourite(PlannerInfo *root, const FastScan *scan, double rows)
{
	Path *best = scan->fallback;
	ListCell *cell;

	foreach(cell, scan->rivals)
	{
		if (cost_of_part(root, lfirst(cell), rows) < cost_of_part(root, best, rows))
			best = lfirst(cell);
	}
	return best;
}

static bool
is_disabled(const Path *path)
{
#if PG_VERSION_NUM >= 180000
	return path->disabled_nodes > 0;
#else
	return path->startup_cost >= disable_cost;
#endif
}

/* Returns false if no count could make the scan worth having. */
static bool
make_forecast(Forecast *forecast, PlannerInfo *root, const Path *path, const FastScan *scan)
{
	RelOptInfo *rel = path->parent;
	FastContest *contest = &forecast->contest;
	double stake;
	double budget;
	ListCell *cell;

	*forecast =
	    (Forecast){{root, rel, PATH_REQ_OUTER(path), fast_count_loops(root, PATH_REQ_OUTER(path)),
	                fast_make_filters(root, rel, scan->restrictions, scan->clauses),
	                .served = served_by(scan->probes)},
	               .counted = true};
	stake = part_of(fast_time_path(contest, scan->fallback), 1);
	if (stake < UNBEATABLE_TIME && IsA(scan->fallback, IndexPath) && !is_disabled(scan->fallback))
		return false;

	/* With a limit, the rival may be done after a few rows. */
	budget = stake * share_read(root, scan->fallback, rel->tuples) / TIME_AN_ENTRY;
	foreach(cell, scan->probes)
		add_probe(forecast, scan, lfirst(cell),
		          (uint64) Min(Max(budget, LEAST_BUDGET), MOST_BUDGET));
	contest->rows =
	    contest->candidates * fast_selectivity_without(contest->filters, contest->served);
	return forecast->unanswered < 1;
}

/* Takes in the posts that go to the fall-back. */
static FastTime
with_fallback(const Forecast *forecast, const FastScan *scan, FastTime time)
{
	double share = forecast->unanswered;
	FastTime other = share > 0 ? fast_time_path(&forecast->contest, scan->fallback) : time;

	return (FastTime){time.startup + share * (other.startup + PROBE_TIME - time.startup),
	                  time.run + share * (other.run - time.run)};
}

/* The scan's time over that of the path that the planner would take instead; or -1 if it loses. */
static double
share_of_rival(const Forecast *forecast, const Path *path, const FastScan *scan)
{
	const FastContest *contest = &forecast->contest;
	PlannerInfo *root = contest->root;
	Path *rival = favourite(root, scan, scan->fallback->rows);
	double ours = part_of(with_fallback(forecast, scan, forecast->time),
	                      share_read(root, path, contest->rows));
	double theirs = part_of(fast_time_path(contest, rival), share_read(root, rival, contest->rows));

	if (is_disabled(rival))
		return 1;
	return ours <= theirs && ours <= fast_time_other_joins(contest, scan->joins) ? ours / theirs
	                                                                             : -1;
}

static void
set_costs(PlannerInfo *root, Path *path, const FastScan *scan, FastTime time, double share)
{
	const QualCost *target = &path->pathtarget->cost;
	Cost limit = cost_of_part(root, favourite(root, scan, path->rows), path->rows);
	double scale;

	path->startup_cost = fast_cost_of_time(time.startup) + target->startup;
	path->total_cost = path->startup_cost + fast_cost_of_time(time.run) +
	                   path->rows * (cpu_tuple_cost + target->per_tuple);
	scale = WINNING_RATIO * share *
	        Min(limit / cost_of_part(root, path, path->rows),
	            scan->fallback->total_cost / path->total_cost);
	if (scale < 1)
	{
		path->startup_cost *= scale;
		path->total_cost *= scale;
	}
}

bool
fast_cost_scan(PlannerInfo *root, Path *path, const FastScan *scan)
{
	Forecast forecast;
	double share;
	ListCell *cell;

	foreach(cell, scan->probes)
	{
		const FastOutlook *outlook = &((FastProbe *) lfirst(cell))->offer->outlook;

		fast_depend_on_outlook(root, outlook);
		if (outlook->reason != FAST_ANSWERED)
			return false;
	}
	if (!make_forecast(&forecast, root, path, scan) ||
	    (share = share_of_rival(&forecast, path, scan)) < 0)
		return false;
	if (forecast.counted)
	{
		fast_correct_rows(&forecast.contest);
		path->rows = clamp_row_est(forecast.contest.rows);
	}
	set_costs(root, path, scan, with_fallback(&forecast, scan, forecast.likely), share);
	return true;
}
