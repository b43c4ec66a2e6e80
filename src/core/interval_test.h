// Tests a block's numbers against a post's intervals, many numbers an instruction.
#pragma once

#include <cstddef>
#include <cstdint>
#include <span>

#include "core/columns.h"

namespace fast {

// A bit for each of the first `count` entries whose numbers are all in their columns' intervals.
// Later bits are junk. A whole vector may be read from the last value of a column.
using IntervalTest = std::uint64_t (*)(const Columns& columns, std::size_t count,
                                       std::span<const Interval> intervals);

// The version for the widest vectors that this processor has.
IntervalTest best_interval_test();

}  // namespace fast
