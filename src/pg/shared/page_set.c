/*
 * page_set.c
 *		A set of heap pages, in a fixed amount of memory.
 */
#include "postgres.h"

#include "port/pg_bitutils.h"

#include "pg/shared/page_set.h"

#define BITS (FAST_PAGE_SET_WORDS * 64)

static void
set_bit(FastPageSet *set, uint32 bit)
{
	uint64 mask = UINT64CONST(1) << (bit % 64);

	set->runs += (set->words[bit / 64] & mask) == 0;
	set->words[bit / 64] |= mask;
}

/* Makes runs twice as long. Bits only move down, to words that have been read already. */
static void
coarsen(FastPageSet *set)
{
	set->shift++;
	set->runs = 0;
	for (uint32 i = 0; i < FAST_PAGE_SET_WORDS; i++)
	{
		uint64 word = set->words[i];

		for (set->words[i] = 0; word != 0; word &= word - 1)
			set_bit(set, (i * 64 + pg_rightmost_one_pos64(word)) / 2);
	}
}

void
fast_page_set_add(FastPageSet *set, FastRun pages)
{
	BlockNumber last = pages.end - 1;

	while (last >> set->shift >= BITS)
		coarsen(set);
	for (uint32 bit = pages.first >> set->shift; bit <= last >> set->shift; bit++)
		set_bit(set, bit);
	set->end = Max(set->end, pages.end);
}

void
fast_page_set_remove(FastPageSet *set, FastRun run)
{
	uint32 bit = run.first >> set->shift;

	set->words[bit / 64] &= ~(UINT64CONST(1) << (bit % 64));
	if (--set->runs == 0)
		set->end = set->shift = 0;
}

FastRun
fast_page_set_run(const FastPageSet *set, BlockNumber block)
{
	uint64 bit = block >> set->shift;

	return (FastRun){(BlockNumber) (bit << set->shift),
	                 (BlockNumber) Min((bit + 1) << set->shift, InvalidBlockNumber)};
}

bool
fast_page_set_next(const FastPageSet *set, BlockNumber block, FastRun *run)
{
	if (block == InvalidBlockNumber)
		return false;
	for (uint32 bit = block >> set->shift; bit < BITS; bit = (bit | 63) + 1)
	{
		uint64 rest = set->words[bit / 64] >> (bit % 64);

		if (rest != 0)
		{
			*run = fast_page_set_run(set, (bit + pg_rightmost_one_pos64(rest)) << set->shift);
			return true;
		}
	}
	return false;
}
