/*
 * rival.c
 *		How long the plans take that do without a FastIndexScan.
 */
#include "postgres.h"

#include <math.h>

#include "access/sysattr.h"
#include "catalog/pg_am.h"
#include "nodes/nodeFuncs.h"
#include "optimizer/cost.h"
#include "optimizer/optimizer.h"

#include "pg/plan/rival.h"

/* In nanoseconds. */
#define SCAN_START_TIME 1500
#define SCANNED_ROW_TIME 30
#define BTREE_DESCENT_TIME 700
#define BTREE_ENTRY_TIME 20
#define OTHER_DESCENT_TIME 8000
#define OTHER_ENTRY_TIME 60
#define BITMAP_START_TIME 1500
#define JOINED_ROW_TIME 40

/* What the indexes of a path find. */
typedef struct Lookup
{
	double rows;
	double descents; /* their time */
	double entries;  /* likewise */
	Bitmapset *tested;
} Lookup;

/* As for an index, by the smallest outer side. */
double
fast_count_loops(PlannerInfo *root, Relids relations)
{
	double loops = 0;
	int member = -1;

	while ((member = bms_next_member(relations, member)) >= 0)
	{
		RelOptInfo *outer =
		    member < root->simple_rel_array_size ? root->simple_rel_array[member] : NULL;

		if (outer != NULL && outer->rows > 0 && (loops == 0 || outer->rows < loops))
			loops = outer->rows;
	}
	return Max(loops, 1);
}

static bool
is_arm_of(const RestrictInfo *arm, Node *node)
{
	ListCell *cell;

	foreach(cell, is_orclause(node) || is_andclause(node) ? ((BoolExpr *) node)->args : NIL)
	{
		if (is_arm_of(arm, lfirst(cell)))
			return true;
	}
	return node == (Node *) arm;
}

/* The filter that an index's clause is, or is part of; or NULL. */
static const FastFilter *
filter_of(const FastContest *contest, const RestrictInfo *clause)
{
	ListCell *cell;

	foreach(cell, contest->filters)
	{
		const RestrictInfo *whole = ((FastFilter *) lfirst(cell))->restriction;

		if (whole == clause || is_arm_of(clause, (Node *) whole->orclause) ||
		    (whole->parent_ec != NULL && whole->parent_ec == clause->parent_ec))
			return lfirst(cell);
	}
	return NULL;
}

static Lookup
look_up(const FastContest *contest, const IndexPath *path)
{
	const IndexOptInfo *index = path->indexinfo;
	bool is_btree = index->relam == BTREE_AM_OID || index->relam == HASH_AM_OID;
	double least = contest->candidates;
	List *unserved = list_copy(index->indpred);
	Lookup lookup = {0};
	ListCell *cell;

	foreach(cell, path->indexclauses)
	{
		RestrictInfo *clause = lfirst_node(IndexClause, cell)->rinfo;
		const FastFilter *filter = filter_of(contest, clause);

		if (filter != NULL)
			lookup.tested = bms_add_member(lookup.tested, filter->position);
		if (filter == NULL || !bms_is_member(filter->position, contest->served))
			unserved = lappend(unserved, clause);
		else if (filter->of_place || filter->of_words)
			least = Max(least, contest->neighbours);
	}
	lookup.rows = path->indexselectivity * contest->rel->tuples;
	if (least > lookup.rows)
		lookup.rows = Max(lookup.rows, least * clauselist_selectivity(contest->root, unserved,
		                                                              (int) contest->rel->relid,
		                                                              JOIN_INNER, NULL));
	lookup.descents = is_btree ? BTREE_DESCENT_TIME : OTHER_DESCENT_TIME;
	lookup.entries = lookup.rows * (is_btree ? BTREE_ENTRY_TIME : OTHER_ENTRY_TIME);
	return lookup;
}

static Lookup
make_bitmap(const FastContest *contest, Path *path)
{
	bool is_and = IsA(path, BitmapAndPath);
	double tuples = Max(contest->rel->tuples, 1);
	Lookup all = {.rows = is_and ? tuples : 0};
	ListCell *cell;

	if (IsA(path, IndexPath))
		return look_up(contest, (IndexPath *) path);
	foreach(cell,
	        is_and ? ((BitmapAndPath *) path)->bitmapquals : ((BitmapOrPath *) path)->bitmapquals)
	{
		Lookup part = make_bitmap(contest, lfirst(cell));

		all.rows = is_and ? all.rows * part.rows / tuples : Min(all.rows + part.rows, tuples);
		all.descents += part.descents;
		all.entries += part.entries;
		all.tested = bms_add_members(all.tested, part.tested);
	}
	return all;
}

/* Adds to `skipped` those that no executor tests again once an index has. */
static Bitmapset *
add_exact(const FastContest *contest, const Bitmapset *tested, const Bitmapset *skipped)
{
	Bitmapset *exact = bms_copy(skipped);
	ListCell *cell;

	foreach(cell, contest->filters)
	{
		const FastFilter *filter = lfirst(cell);

		if (!filter->of_place && !filter->of_words && bms_is_member(filter->position, tested))
			exact = bms_add_member(exact, filter->position);
	}
	return exact;
}

static FastTime
time_path(const FastContest *contest, Path *path, FastFlow flow)
{
	FastTime time = {SCAN_START_TIME, contest->rel->tuples * SCANNED_ROW_TIME};
	Lookup lookup = {.rows = contest->rel->tuples};

	if (IsA(path, IndexPath))
	{
		lookup = look_up(contest, (IndexPath *) path);
		time = (FastTime){lookup.descents, lookup.entries};
	}
	else if (IsA(path, BitmapHeapPath))
	{
		lookup = make_bitmap(contest, ((BitmapHeapPath *) path)->bitmapqual);
		time = (FastTime){.startup = BITMAP_START_TIME + lookup.descents + lookup.entries};
	}
	else if (IsA(path, TidPath))
	{
		lookup.rows = path->rows;
		time = (FastTime){0};
	}
	else if (path->pathtype != T_SeqScan)
		return (FastTime){path->startup_cost / fast_cost_of_time(1),
		                  (path->total_cost - path->startup_cost) / fast_cost_of_time(1)};

	flow.rows = Max(lookup.rows, flow.survivors);
	flow.passing = lookup.tested;
	flow.skipped = add_exact(contest, lookup.tested, flow.skipped);
	if (path->pathtype != T_SeqScan && path->pathtype != T_IndexOnlyScan)
		time.run += flow.rows * FAST_FETCH_TIME;
	time.run += fast_time_filters(contest->filters, flow);
	return time;
}

FastTime
fast_time_path(const FastContest *contest, Path *path)
{
	return time_path(contest, path, (FastFlow){.survivors = contest->rows});
}

/* The positions of the clauses that join, or of those that do not. */
static Bitmapset *
positions_of(const FastContest *contest, bool joining)
{
	Bitmapset *positions = NULL;
	ListCell *cell;

	foreach(cell, contest->filters)
	{
		const FastFilter *filter = lfirst(cell);

		if (bms_is_subset(filter->restriction->clause_relids, contest->rel->relids) != joining)
			positions = bms_add_member(positions, filter->position);
	}
	return positions;
}

/* The path list is in order of cost. */
static Path *
path_for(RelOptInfo *rel, Relids outer)
{
	ListCell *cell;

	foreach(cell, rel->pathlist)
	{
		if (bms_equal(PATH_REQ_OUTER((Path *) lfirst(cell)), outer))
			return lfirst(cell);
	}
	return NULL;
}

/* Testing the clauses that join, on so many rows for one post. */
static double
time_pairs(const FastContest *contest, double pairs, Bitmapset *passing)
{
	return pairs * JOINED_ROW_TIME +
	       fast_time_filters(contest->filters, (FastFlow){pairs, contest->rows, passing,
	                                                      positions_of(contest, false)});
}

/* Joining on an equality first, whether to the posts or to a third relation. */
static double
time_equijoin(const FastContest *contest, RestrictInfo *equality, double reading)
{
	RelOptInfo *rel = contest->rel;
	Relids others = bms_difference(equality->clause_relids, rel->relids);
	const FastFilter *filter = filter_of(contest, equality);
	Selectivity share = filter != NULL ? filter->selectivity
	                                   : clause_selectivity(contest->root, (Node *) equality,
	                                                        (int) rel->relid, JOIN_INNER, NULL);
	double joining = reading + rel->rows * JOINED_ROW_TIME;

	if (!bms_is_subset(others, contest->outer))
	{
		double lookups = fast_count_loops(contest->root, others);
		double fetching = BTREE_DESCENT_TIME + rel->tuples * share * 2 * FAST_FETCH_TIME;

		/* If this is the scan that reads the relation once, a hash join can take its rows too. */
		if (bms_is_empty(contest->outer))
			joining = INFINITY;
		if (path_for(rel, others) != NULL)
			joining = Min(joining, lookups * fetching);
		share = Min(share * lookups, 1);
	}
	return joining / contest->loops +
	       time_pairs(contest, rel->rows * share,
	                  filter != NULL ? bms_make_singleton(filter->position) : NULL);
}

/* Whether the posts have an index on something that a served clause joins on. */
static bool
can_look_up_posts(const FastContest *contest)
{
	Bitmapset *columns = NULL;
	ListCell *cell;
	int posts;

	if (contest->root->join_info_list != NIL || !bms_get_singleton_member(contest->outer, &posts))
		return false;
	foreach(cell, contest->filters)
	{
		const FastFilter *filter = lfirst(cell);

		if (filter->of_place && bms_is_member(filter->position, contest->served))
			pull_varattnos((Node *) filter->restriction->clause, posts, &columns);
	}
	foreach(cell, contest->root->simple_rel_array[posts]->indexlist)
	{
		int column = lfirst_node(IndexOptInfo, cell)->indexkeys[0];

		if (bms_is_member(column - FirstLowInvalidHeapAttributeNumber, columns))
			return true;
	}
	return false;
}

double
fast_time_other_joins(const FastContest *contest, List *joins)
{
	RelOptInfo *rel = contest->rel;
	Path *once = path_for(rel, NULL);
	double least = INFINITY;
	FastTime time;
	double reading;
	ListCell *cell;

	if (once == NULL || (rel->joininfo == NIL && !rel->has_eclass_joins))
		return least;
	time = time_path(contest, once,
	                 (FastFlow){.survivors = rel->rows, .skipped = positions_of(contest, true)});
	reading = time.startup + time.run;
	foreach(cell, enable_hashjoin ? joins : NIL)
	{
		RestrictInfo *join = lfirst(cell);

		if (OidIsValid(join->hashjoinoperator) && join->can_join)
			least = Min(least, time_equijoin(contest, join, reading));
	}
	if (bms_is_empty(contest->outer))
		return least;

	/* Every pair of rows; or a look among the posts for each subscription. */
	least = Min(least,
	            reading / contest->loops + SCAN_START_TIME + time_pairs(contest, rel->rows, NULL));
	if (can_look_up_posts(contest))
	{
		double found =
		    Max(contest->candidates, contest->neighbours) * rel->rows / Max(rel->tuples, rel->rows);

		least = Min(least, (reading + rel->rows * OTHER_DESCENT_TIME) / contest->loops +
		                       found * FAST_FETCH_TIME + time_pairs(contest, found, NULL));
	}
	return least;
}
