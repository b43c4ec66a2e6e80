/*
 * estimate.c
 *		Asking an index what a probe will find.
 *
 * None of the query's functions is run on a value that was drawn from a table. The query might never
 * have got to that row, so an error would change its outcome.
 */
#include "postgres.h"

#include "common/hashfn.h"
#include "miscadmin.h"
#include "nodes/nodeFuncs.h"
#include "optimizer/optimizer.h"
#include "parser/parsetree.h"
#include "utils/rel.h"

#include "pg/plan/estimate.h"
#include "pg/plan/likely_post.h"
#include "pg/plan/sample.h"
#include "pg/values/place.h"

/* A plan that will see many posts is worth more trials. */
#define LEAST_TRIALS 4
#define MOST_TRIALS 24
#define LOOPS_A_TRIAL 8

/* All of an estimate's trials together get this many times the budget of one. */
#define BUDGETS 3

/* The custom plans that a running mean stands for, and how many means a process keeps. */
#define MEAN_WINDOW 8
#define MEANS 64

/* The share of posts that are taken to ask for the past, if their times are a join's and unknown. */
#define SHARE_OF_THE_PAST 0.5

/* Where an argument's values come from. With neither a constant nor a sample, it is unknown. */
typedef struct Source
{
	bool is_constant;
	NullableDatum constant;
	FastSample *sample;
	AttrNumber column;
} Source;

typedef struct Trial
{
	const FastTest *test;
	Source x;
	Source distance;
	Source null_passes;
} Trial;

typedef struct Survey
{
	PlannerInfo *root;
	FastIndex *index;
	int32 srid;    /* of its regions */
	Trial *trials; /* one for each test */
	int ntests;
	List *samples;             /* of joined tables */
	FastSample *subscriptions; /* NULL until it is needed */
	bool has_parameters;       /* of the statement, whose values are not known */
	bool has_variables;        /* any other argument that is no constant */
} Survey;

typedef struct RunningMean
{
	uint32 signature;
	int count;
	FastEstimate estimate;
} RunningMean;

static RunningMean means[MEANS];

static FastSample *
sample_of(Survey *survey, const Var *var)
{
	Oid relid;
	ListCell *cell;

	if (var->varlevelsup != 0 || var->varattno <= 0 ||
	    !fast_may_read(survey->root, var->varno, bms_make_singleton(var->varattno)))
		return NULL;
	relid = planner_rt_fetch(var->varno, survey->root)->relid;
	foreach(cell, survey->samples)
	{
		if (RelationGetRelid(((FastSample *) lfirst(cell))->rel) == relid)
			return lfirst(cell);
	}
	survey->samples = lappend(survey->samples, fast_begin_sample(relid, 1));
	return llast(survey->samples);
}

static bool
varies_by_row(Node *node, void *context)
{
	if (node == NULL)
		return false;
	return IsA(node, Var) || (IsA(node, Param) && ((Param *) node)->paramkind != PARAM_EXTERN) ||
	       expression_tree_walker(node, varies_by_row, context);
}

static Source
source_of(Survey *survey, Expr *argument)
{
	Node *node = (Node *) argument;

	if (node == NULL)
		return (Source){true, .constant = {.isnull = true}};
	if (!IsA(node, Const) && !IsA(node, Var))
		node = estimate_expression_value(survey->root, node);
	if (IsA(node, Const))
		return (Source){true,
		                .constant = {((Const *) node)->constvalue, ((Const *) node)->constisnull}};
	if (!varies_by_row(node, NULL))
		survey->has_parameters = true;
	else
		survey->has_variables = true;
	while (IsA(node, RelabelType))
		node = (Node *) ((RelabelType *) node)->arg;
	if (!IsA(node, Var))
		return (Source){0};
	return (Source){.sample = sample_of(survey, (Var *) node), .column = ((Var *) node)->varattno};
}

static bool
take_value(const Source *source, int draw, NullableDatum *value)
{
	List *values = source->sample != NULL ? fast_draw(source->sample, draw, source->column) : NIL;

	*value = values != NIL ? *(NullableDatum *) linitial(values) : source->constant;
	return values != NIL || source->is_constant;
}

/* Returns false if no likely argument can be made up. */
static bool
add_test(Survey *survey, const Trial *trial, int draw, FastQuery *query)
{
	const FastIndexKey *key = &survey->index->keys[trial->test->key];
	FastArguments arguments;
	NullableDatum null_passes;
	List *values = NIL;

	if (!take_value(&trial->distance, draw, &arguments.distance))
		return false;
	arguments.null_passes = !take_value(&trial->null_passes, draw, &null_passes) ||
	                        (!null_passes.isnull && DatumGetBool(null_passes.value));
	if (take_value(&trial->x, draw, &arguments.x))
	{
		/* Measuring the spheroid of another SRID may fail, and the post would not be counted. */
		if (trial->x.sample != NULL && key->kind == FAST_PLACE_KEY &&
		    survey->index->shape.geography && !arguments.x.isnull &&
		    fast_shape_srid(fast_shape_bytes(arguments.x.value)) != survey->srid)
			return false;
		fast_add_test(query, trial->test, &arguments);
		return true;
	}
	if (key->kind != FAST_EXPIRY_KEY)
	{
		if (key->column == InvalidAttrNumber)
			return false;
		if (survey->subscriptions == NULL)
			survey->subscriptions = fast_begin_sample(survey->index->relid, FAST_ROWS_A_POST);
		if ((values = fast_draw(survey->subscriptions, draw, key->column)) == NIL)
			return false;
	}
	fast_add_likely_test(query, trial->test, arguments, values);
	return true;
}

static FastCounting
try_post(Survey *survey, int draw, uint64 budget, FastTally *tally)
{
	FastQuery query;

	CHECK_FOR_INTERRUPTS();
	fast_begin_post(&query, survey->index);
	for (int i = 0; i < survey->ntests; i++)
	{
		if (!add_test(survey, &survey->trials[i], draw, &query))
			return FAST_NOT_COUNTED;
	}
	return fast_count_matches(&query, budget, tally);
}

/* Moves a mean by a share of the way to another tally. */
static void
blend(FastTally *mean, const FastTally *tally, double share)
{
	mean->candidates += (tally->candidates - mean->candidates) * share;
	mean->doubts += (tally->doubts - mean->doubts) * share;
	mean->entries += (tally->entries - mean->entries) * share;
	mean->steps += (tally->steps - mean->steps) * share;
}

/* What was left undone is taken to be like what was done, and at least as much. */
static void
complete(FastTally *tally, double guess, double all_entries)
{
	double found = tally->candidates;
	double candidates = Min(Max(2 * found, guess), all_entries);
	double entries = found > 0 ? tally->entries * candidates / found : all_entries;

	entries = Max(Min(entries, all_entries), tally->entries);
	if (tally->entries > 0)
		tally->steps *= entries / tally->entries;
	tally->doubts = found > 0 ? tally->doubts * candidates / found : 0;
	tally->candidates = candidates;
	tally->entries = entries;
}

static bool
run_trials(Survey *survey, FastInquiry inquiry, double all_entries, FastEstimate *estimate)
{
	double draws = Min(Max(inquiry.loops / LOOPS_A_TRIAL, LEAST_TRIALS), MOST_TRIALS);
	double spent = 0;
	int answered = 0;
	int refused = 0;

	if (!survey->has_variables)
		draws = survey->has_parameters ? MOST_TRIALS : 1;
	*estimate = (FastEstimate){0};
	for (int draw = 0; draw < draws && spent < (double) (BUDGETS * inquiry.budget); draw++)
	{
		FastTally tally;
		FastCounting counting = try_post(survey, draw, inquiry.budget, &tally);

		refused += counting == FAST_WOULD_FALL_BACK;
		if (counting == FAST_WOULD_FALL_BACK || counting == FAST_NOT_COUNTED)
			continue;
		spent += tally.entries + tally.steps;
		if (counting == FAST_COUNTED_IN_PART)
			complete(&tally, inquiry.guess, all_entries);
		blend(&estimate->mean, &tally, 1.0 / ++answered);
	}
	estimate->unanswered = (double) refused / Max(answered + refused, 1);
	return answered + refused > 0;
}

/* Statements share a mean if they test the same keys of an index in the same ways. */
static RunningMean *
running_mean(const Survey *survey)
{
	uint32 signature = hash_combine(murmurhash32(survey->index->relid), survey->index->oid);
	RunningMean *mean;

	for (int i = 0; i < survey->ntests; i++)
	{
		const FastTest *test = survey->trials[i].test;

		signature += murmurhash32(test->key << 16 | test->form << 8 | test->place_test);
	}
	mean = &means[signature % MEANS];
	if (mean->signature != signature)
		*mean = (RunningMean){.signature = signature};
	return mean;
}

static void
remember(RunningMean *mean, const FastEstimate *estimate)
{
	mean->count = Min(mean->count + 1, MEAN_WINDOW);
	mean->estimate.unanswered += (estimate->unanswered - mean->estimate.unanswered) / mean->count;
	if (estimate->unanswered < 1)
		blend(&mean->estimate.mean, &estimate->mean, 1.0 / mean->count);
}

static bool
estimate_from(Survey *survey, FastInquiry inquiry, double all_entries, FastEstimate *estimate)
{
	bool is_custom = survey->root->glob != NULL && survey->root->glob->boundParams != NULL &&
	                 !survey->has_parameters;

	/* The plan cache compares a generic plan's cost with the mean of the custom ones. */
	if (survey->has_parameters && !survey->has_variables && running_mean(survey)->count > 0)
	{
		*estimate = running_mean(survey)->estimate;
		return true;
	}
	if (!run_trials(survey, inquiry, all_entries, estimate))
		return false;
	if (is_custom && !survey->has_variables)
		remember(running_mean(survey), estimate);
	return true;
}

bool
fast_estimate_probe(PlannerInfo *root, const FastProbe *probe, FastInquiry inquiry,
                    FastEstimate *estimate)
{
	Survey survey = {root, probe->offer->index, probe->offer->outlook.srid,
	                 .trials = palloc(list_length(probe->uses) * sizeof(Trial))};
	ListCell *cell;
	bool may_be_past = false;
	bool known;

	if (probe->offer->outlook.entries < 0)
		return false;
	foreach(cell, probe->uses)
	{
		const FastUse *use = lfirst(cell);
		Trial *trial = &survey.trials[survey.ntests++];

		trial->test = &use->test;
		trial->x = source_of(&survey, use->argument);
		trial->distance = source_of(&survey, use->distance);
		trial->null_passes = source_of(&survey, use->null_passes);
		may_be_past |= &survey.index->keys[use->test.key] == survey.index->expiry &&
		               trial->x.sample == NULL && contain_var_clause((Node *) use->argument);
	}
	known = estimate_from(&survey, inquiry, probe->offer->outlook.entries, estimate);
	if (known && may_be_past && probe->offer->outlook.expired_up_to > PG_INT64_MIN)
		estimate->unanswered = Max(estimate->unanswered, SHARE_OF_THE_PAST);
	foreach(cell, survey.samples)
		fast_end_sample(lfirst(cell));
	if (survey.subscriptions != NULL)
		fast_end_sample(survey.subscriptions);
	return known;
}
