/*
 * rank.c
 *		Numbers, dates and times as integers in the same order.
 */
#include "postgres.h"

#include <math.h>

#include "catalog/pg_type.h"
#include "common/int.h"
#include "pgtime.h"
#include "utils/date.h"
#include "utils/fmgrprotos.h"
#include "utils/numeric.h"
#include "utils/rangetypes.h"
#include "utils/timestamp.h"

#include "pg/catalog/types.h"
#include "pg/values/rank.h"

/* A numeric is exact if it has this many digits, and a decimal exponent within this much of zero. */
#define DIGITS 15
#define DIGITS_LIMIT INT64CONST(1000000000000000)
#define MAX_EXPONENT 1000

/* Every integer up to here is a double, and beyond it two doubles are at most this far apart. */
#define EXACT_DOUBLES 9007199254740992.0
#define WIDEST_DOUBLE_STEP 2048

/* More than any time zone's offset, which PostgreSQL keeps under a week. */
#define ZONE_SECONDS (8 * SECS_PER_DAY)

static const FastPosition anywhere = {PG_INT64_MIN, PG_INT64_MAX, .recheck = true};

/* PostgreSQL's NaNs are equal, and above everything. */
static int64
rank_of_double(double value)
{
	int64 bits;

	if (isnan(value))
		return PG_INT64_MAX;
	memcpy(&bits, &value, sizeof(bits));
	return bits >= 0 ? bits : -(bits & PG_INT64_MAX);
}

/* Twice the number of its exponent and leading digits, plus one if it has more digits. */
static FastRank
rank_of_digits(const char *text)
{
	int exponent = (int) strcspn(text, ".");
	int64 leading = 0;
	int digits = 0;
	bool more = false;

	for (; *text != '\0'; text++)
	{
		if (*text == '.')
			continue;
		if (digits == 0 && *text == '0')
			exponent--;
		else if (digits++ < DIGITS)
			leading = 10 * leading + (*text - '0');
		else
			more |= *text != '0';
	}
	if (digits == 0)
		return (FastRank){0, true};
	if (abs(exponent) >= MAX_EXPONENT)
		return (FastRank){exponent < 0 ? 1 : DIGITS_LIMIT * 4 * MAX_EXPONENT + 1, false};
	for (; digits < DIGITS; digits++)
		leading *= 10;
	return (FastRank){2 * ((exponent + MAX_EXPONENT) * DIGITS_LIMIT + leading) + more, !more};
}

static FastRank
rank_of_numeric(Datum value)
{
	const char *text = DatumGetCString(DirectFunctionCall1(numeric_out, value));
	bool negative = *text == '-';
	FastRank size;

	text += negative;
	if (*text == 'N' || *text == 'I')
		size = (FastRank){PG_INT64_MAX - (*text == 'N' ? 3 : 7), true};
	else
		size = rank_of_digits(text);
	return (FastRank){negative ? -size.rank : size.rank, size.exact};
}

/* As interval_cmp() has it: a month is 30 days. */
static FastRank
rank_of_interval(const Interval *interval)
{
	int64 days =
	    (int64) interval->month * DAYS_PER_MONTH + interval->day + interval->time / USECS_PER_DAY;
	int64 most = PG_INT64_MAX / USECS_PER_DAY - 2;
	int64 span =
	    Max(Min(days, most + 1), -most - 1) * USECS_PER_DAY + interval->time % USECS_PER_DAY;
	int64 limit = most * USECS_PER_DAY;

	if (span >= limit || span <= -limit)
		return (FastRank){span > 0 ? limit : -limit, false};
	return (FastRank){span, true};
}

/* As timetz_cmp() has it: by the time in UTC, and then by the zone. */
static int64
rank_of_timetz(const TimeTzADT *time)
{
	return (time->time + time->zone * USECS_PER_SEC) * 4 * TZDISP_LIMIT + time->zone;
}

static double
double_of(Oid type, Datum value)
{
	return type == FLOAT4OID ? DatumGetFloat4(value) : DatumGetFloat8(value);
}

FastRank
fast_rank_of(Oid type, Datum value)
{
	switch (type)
	{
		case INT2OID:
			return (FastRank){DatumGetInt16(value), true};
		case INT4OID:
		case DATEOID:
			return (FastRank){DatumGetInt32(value), true};
		case FLOAT4OID:
		case FLOAT8OID:
			return (FastRank){rank_of_double(double_of(type, value)), true};
		case NUMERICOID:
			return rank_of_numeric(value);
		case INTERVALOID:
			return rank_of_interval(DatumGetIntervalP(value));
		case TIMETZOID:
			return (FastRank){rank_of_timetz(DatumGetTimeTzADTP(value)), true};
		default:
			return (FastRank){DatumGetInt64(value), true};
	}
}

static FastPosition
at(int64 rank)
{
	return (FastPosition){rank, rank, .equal = true};
}

static FastPosition
just_above(int64 rank)
{
	return (FastPosition){rank + 1, rank, .equal = true};
}

static FastPosition
near(int64 low, int64 high)
{
	return (FastPosition){low, high, .recheck = true};
}

/* A bigint is rounded before it is compared with a double. */
static FastPosition
locate_double_among_integers(Oid key_type, double value)
{
	double limit = (double) (PG_INT64_MAX - 2 * WIDEST_DOUBLE_STEP);
	int64 whole = isnan(value) ? (int64) limit : (int64) floor(Max(Min(value, limit), -limit));

	if (fabs(value) < EXACT_DOUBLES || key_type != INT8OID)
		return (double) whole == value ? at(whole) : just_above(whole);
	return near(value <= -limit ? PG_INT64_MIN : whole - WIDEST_DOUBLE_STEP,
	            value < limit ? whole + WIDEST_DOUBLE_STEP : PG_INT64_MAX);
}

static int
compare_numeric(Datum value, int64 integer)
{
	return DatumGetInt32(
	    DirectFunctionCall2(numeric_cmp, value, NumericGetDatum(int64_to_numeric(integer))));
}

static FastPosition
locate_numeric_among_integers(Datum value)
{
	int64 whole;

	if (compare_numeric(value, PG_INT64_MAX) > 0)
		return near(PG_INT64_MAX, PG_INT64_MAX);
	if (compare_numeric(value, PG_INT64_MIN) < 0)
		return near(PG_INT64_MIN, PG_INT64_MIN);
	whole =
	    DatumGetInt64(DirectFunctionCall1(numeric_int8, DirectFunctionCall1(numeric_floor, value)));
	return compare_numeric(value, whole) == 0 ? at(whole) : just_above(whole);
}

static int64
numeric_rank_of_double(double value)
{
	return rank_of_numeric(DirectFunctionCall1(float8_numeric, Float8GetDatum(value))).rank;
}

/* The casts each way round to 15 digits or better, and subnormal doubles lie far apart. */
static FastPosition
locate_double_among_numerics(double value)
{
	double slack = isfinite(value) ? fabs(value) * 1e-13 + 1e-300 : 0;

	return near(numeric_rank_of_double(value - slack), numeric_rank_of_double(value + slack));
}

static FastPosition
locate_local_time(Oid key_type, Timestamp time)
{
	int64 day = time / USECS_PER_DAY - (time % USECS_PER_DAY < 0);

	if (key_type != DATEOID)
		return at(time);
	if (TIMESTAMP_NOT_FINITE(time))
		return at(TIMESTAMP_IS_NOBEGIN(time) ? DATEVAL_NOBEGIN : DATEVAL_NOEND);
	return time % USECS_PER_DAY == 0 ? at(day) : just_above(day);
}

/*
 * The session's offset from UTC at a moment, in seconds. Sets *doubt to the size of a change of the
 * clocks so near that local times may be skipped or repeated there, or to zero.
 */
static long
offset_at(pg_time_t moment, long *doubt)
{
	pg_time_t from = moment - ZONE_SECONDS;
	long offset = 0;

	*doubt = 0;
	for (;;)
	{
		pg_time_t change;
		long before;
		long after;
		int dst;
		int found =
		    pg_next_dst_boundary(&from, &before, &dst, &change, &after, &dst, session_timezone);

		if (found < 0)
			*doubt = ZONE_SECONDS;
		else if (from <= moment)
			offset = before;
		if (found <= 0 || change > moment + ZONE_SECONDS)
			return offset;
		if (llabs(change - moment) <= labs(after - before) + 1)
			*doubt += labs(after - before) + 1;
		from = change;
	}
}

/* PostgreSQL turns the key into a timestamptz, which keeps the order except where clocks change. */
static FastPosition
locate_moment_among_local_times(Oid key_type, TimestampTz moment)
{
	int64 margin = ZONE_SECONDS * USECS_PER_SEC * 4;
	Timestamp local;
	long doubt;

	if (TIMESTAMP_NOT_FINITE(moment))
		return locate_local_time(key_type, moment);
	if (moment < MIN_TIMESTAMP + margin || moment > END_TIMESTAMP - margin)
		return anywhere;
	local = moment + offset_at(timestamptz_to_time_t(moment), &doubt) * USECS_PER_SEC;
	if (doubt == 0)
		return locate_local_time(key_type, local);
	margin = 2 * Min(doubt, ZONE_SECONDS) * USECS_PER_SEC;
	return near(locate_local_time(key_type, local - margin).low,
	            locate_local_time(key_type, local + margin).high);
}

/* As in PostgreSQL's comparisons, a value that overflows lies just short of infinity. */
static FastPosition
locate_in_calendar(Oid key_type, Oid value_type, Datum value)
{
	int overflow = 0;
	Timestamp time;

	if (value_type == TIMESTAMPTZOID)
		return locate_moment_among_local_times(key_type, DatumGetTimestampTz(value));
	if (key_type == DATEOID)
		return locate_local_time(key_type, DatumGetTimestamp(value));
	if (value_type == TIMESTAMPOID)
		time = timestamp2timestamptz_opt_overflow(DatumGetTimestamp(value), &overflow);
	else if (key_type == TIMESTAMPOID)
		time = date2timestamp_opt_overflow(DatumGetDateADT(value), &overflow);
	else
		time = date2timestamptz_opt_overflow(DatumGetDateADT(value), &overflow);
	return overflow == 0 ? at(time) : just_above(overflow > 0 ? DT_NOEND - 1 : DT_NOBEGIN);
}

static bool
have_one_scale(Oid a, Oid b)
{
	return a == b || (fast_is_integer_type(a) && fast_is_integer_type(b)) ||
	       (fast_is_float_type(a) && fast_is_float_type(b));
}

bool
fast_can_locate(Oid key_type, Oid value_type)
{
	return have_one_scale(key_type, value_type) ||
	       (fast_is_integer_type(key_type) && fast_is_number_type(value_type)) ||
	       (key_type == NUMERICOID && fast_is_float_type(value_type)) ||
	       (fast_is_calendar_type(key_type) && fast_is_calendar_type(value_type));
}

FastPosition
fast_locate(Oid key_type, Oid value_type, Datum value)
{
	if (have_one_scale(key_type, value_type))
	{
		FastRank rank = fast_rank_of(value_type, value);

		return (FastPosition){rank.rank, rank.rank, .equal = rank.exact};
	}
	if (fast_is_calendar_type(key_type))
		return locate_in_calendar(key_type, value_type, value);
	if (key_type == NUMERICOID)
		return locate_double_among_numerics(double_of(value_type, value));
	if (value_type == NUMERICOID)
		return locate_numeric_among_integers(value);
	return locate_double_among_integers(key_type, double_of(value_type, value));
}

void
fast_narrow(FastInterval *interval, StrategyNumber strategy, FastPosition position)
{
	int64 low = strategy >= BTEqualStrategyNumber ? position.low : PG_INT64_MIN;
	int64 high = strategy <= BTEqualStrategyNumber ? position.high : PG_INT64_MAX;

	if (position.equal &&
	    ((strategy == BTLessStrategyNumber && pg_sub_s64_overflow(position.low, 1, &high)) ||
	     (strategy == BTGreaterStrategyNumber && pg_add_s64_overflow(position.high, 1, &low))))
		fast_narrow_to_nothing(interval);
	else
	{
		interval->low = Max(interval->low, low);
		interval->high = Min(interval->high, high);
	}
}

/* Exact values get even points, as numerics have already. Doubles leave no bit for that. */
static FastRank
point_of(Oid type, Datum value)
{
	FastRank rank = fast_rank_of(type, value);
	int64 limit = PG_INT64_MAX / 2 - 4;
	int64 sign = rank.rank < 0 ? -1 : 1;

	if (type == NUMERICOID)
		return rank;
	if (fast_is_float_type(type))
		return (FastRank){rank.rank | 1, false};
	if (rank.rank == PG_INT64_MAX || rank.rank == PG_INT64_MIN)
		return (FastRank){sign * (PG_INT64_MAX - 3), true};
	if (rank.rank >= limit || rank.rank <= -limit)
		return (FastRank){sign * (2 * limit + 1), false};
	return (FastRank){2 * rank.rank, true};
}

/* `inward` is 1 for a lower bound, and -1 for an upper. */
static FastRank
point_of_bound(Oid subtype, const RangeBound *bound, int inward)
{
	FastRank point;

	if (bound->infinite)
		return (FastRank){inward > 0 ? PG_INT64_MIN : PG_INT64_MAX, true};
	point = point_of(subtype, bound->val);
	if (point.exact && !bound->inclusive)
		point.rank += inward;
	return point;
}

FastSpan
fast_span_of_range(Oid subtype, Datum range)
{
	RangeType *value = DatumGetRangeTypeP(range);
	RangeBound lower;
	RangeBound upper;
	FastRank first;
	FastRank last;
	bool empty;

	range_deserialize(lookup_type_cache(RangeTypeGetOid(value), TYPECACHE_RANGE_INFO), value,
	                  &lower, &upper, &empty);
	if (empty)
		return (FastSpan){PG_INT64_MAX, PG_INT64_MIN, .empty = true};
	first = point_of_bound(subtype, &lower, 1);
	last = point_of_bound(subtype, &upper, -1);
	return (FastSpan){first.rank, last.rank, .exact = first.exact && last.exact};
}

FastSpan
fast_span_of_value(Oid type, Datum value)
{
	FastRank point = point_of(type, value);

	return (FastSpan){point.rank, point.rank, .exact = point.exact};
}
