// The textual half of insertion: the paper's adaptive keyword index.
//
// An entry goes on the list of its least frequent keyword that has fewer than θ entries. If it has
// no such keyword it goes into the trie, by its keywords in order, as far as the nodes are
// frequent. A top-level list that overflows first tries to pass entries to their other keywords;
// if too few can go, the node turns frequent. core/trie.h goes on from there.
#pragma once

#include "core/store.h"

namespace fast::keyword_index {

// The least frequent of the keywords whose top-level list has room, or zero.
KeywordId rarest_with_room(const Store& store, const KeywordSet& keywords);

// Adds an entry whose `rest` is all its keywords, and counts it in their frequencies; or throws
// ArenaFull, and then the entry is nowhere.
void insert(Store& store, const Entry& entry);

}  // namespace fast::keyword_index
