// The last part of insertion: entries that neither keywords nor cells tell apart any further.
//
// Their list is divided when it grows long, on the coordinates in turn, as in a k-d tree. A list
// whose coordinates are all equal gets a uniform split, so that it is not looked through again.
#pragma once

#include "core/store.h"

namespace fast::splits {

// Adds an entry; or throws ArenaFull, and then it is nowhere.
void insert(Store& store, Ref& root, const Entry& entry);

// After entries below the split at `link` were removed: narrows its bounds, drops it if it divides
// nothing any more, or merges its lists if they are short. Without memory it does less.
void tidy(Store& store, Ref& link);

}  // namespace fast::splits
