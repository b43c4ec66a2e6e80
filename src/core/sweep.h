// Lazy cleaning: a walk over the whole index, done a little at a time.
//
// It removes the entries of dead and expired rows, updates the frequencies, and on its way back up
// pulls sparse cells together, turns sparse frequent nodes infrequent and frees what is empty.
// It also moves blocks off sparse pages, which lists leave behind both as they shrink and as they
// grow. Between steps the index may change freely. An entry that moves behind the cursor meanwhile
// waits for the next pass; a pass that nothing disturbs misses none.
#pragma once

#include <array>
#include <cstdint>

#include "core/cell.h"
#include "core/store.h"

namespace fast {

// Where a pass stands: a position at each depth of the walk.
struct SweepCursor {
  std::size_t depth = 0;  // How many positions hold. At zero the next step starts a pass.
  // The earliest of the entries that the pass has kept.
  Time first_expiry = kNever;
  bool disturbed = false;  // An insertion may have moved entries behind it.
  std::array<std::uint64_t, 3 + KeywordSet::kCapacity + Cell::kLevels> positions{};
};

struct SweepResult {
  std::uint64_t work = 0;   // In the units of the budget.
  std::uint64_t freed = 0;  // Subscriptions whose last entry went.
  bool finished = false;    // The pass has ended.
};

// Goes on from the cursor for about `budget` units. A unit is what looking at one entry costs. Rows
// that expire at or before `now` die.
SweepResult sweep(Store& store, SweepCursor& cursor, Time now, std::uint64_t budget);

}  // namespace fast
