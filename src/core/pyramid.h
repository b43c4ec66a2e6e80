// The spatial half of insertion: entries with the same path in the trie, told apart by place.
//
// A pyramid starts as a list. When that grows past the descent threshold it becomes a cell, and
// every range under half a quadrant wide descends, to each quadrant that it touches. The others
// stay for good, so no list is ever sorted or looked through twice. Quadrants share one list while
// it is short, which saves both lists and replicas.
#pragma once

#include "core/store.h"

namespace fast::pyramid {

// Adds an entry; or throws ArenaFull, and then some copies of it may be left.
void insert(Store& store, Ref& root, Entry entry);

// If the cell at `link` has become sparse, pulls its entries back up into one list; if it divides
// nothing any more, drops it. Changes nothing when there is no memory for that.
void ascend(Store& store, Ref& link);

}  // namespace fast::pyramid
