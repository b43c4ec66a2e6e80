// Textual nodes below the top: a list that grows too long turns frequent, and its entries are told
// apart by one more keyword, in the trie's order.
//
// A post of many words spells out a great many pairs of them, and lies in few places. So after an
// entry's first word comes space, and its other keywords count only where space can do no more: a
// cell's own list is the root of a trie again.
#pragma once

#include "core/store.h"

namespace fast::trie {

// The stage of a frequent node for this keyword, outside any cell.
Stage stage_after(const Store& store, KeywordId keyword);

// Adds an entry to the textual node at `root`, whose path is not in the entry's `rest`. Throws
// ArenaFull, and then some copies of the entry may be left.
void insert(Store& store, Ref& root, Stage stage, Entry entry);

// Turns the list at `link` into a frequent node. The entries' keywords all come after its path.
void promote(Store& store, Ref& link, Stage stage);

// If the frequent node at `link` is down to half its threshold, turns it infrequent; if it is
// empty, makes `link` null. Changes nothing when there is no memory for that.
void demote(Store& store, Ref& link);

// Takes every copy of an entry out of the node at `link`, of whatever kind. It needs no memory.
void withdraw(Store& store, Ref& link, Entry entry);

}  // namespace fast::trie
