#include "core/keyword_index.h"

#include "core/pyramid.h"
#include "core/trie.h"

namespace fast::keyword_index {

namespace {

// Turning one keyword frequent can overfill others. One insertion relieves only so many of them;
// each of the rest waits for the next insertion that reaches it.
constexpr std::size_t kMaxReliefs = 8;

bool is_frequent(const Store& store, Ref node) {
  return node != 0 && kind_of(store.heap, node) == NodeKind::kFrequent;
}

bool is_overfull(const Store& store, Ref node) {
  return !is_frequent(store, node) &&
         list::longer_than(store.heap, node, store.options.frequent_threshold);
}

// Appends the entry to the infrequent node of `keyword` at `link`, which may not exist yet.
void attach(Store& store, Ref& link, KeywordId keyword, Entry entry) {
  const bool is_new = link == 0;
  entry.rest = entry.rest.without(keyword);
  list::append(store.heap, link, entry);
  if (is_new) store.dictionary.retain(keyword);
  store.rows.add_entry(entry.row);
}

// Runs an insertion below `root`. If that throws, leaves no copy of the entry.
template <typename Insert>
void wholly_or_not(Store& store, Ref& root, const Entry& entry, Insert insert) {
  try {
    insert();
  } catch (...) {
    trie::withdraw(store, root, entry);
    throw;
  }
}

// Adds the entry under its first keyword, which may leave that one's top-level list overfull.
void insert_in_trie(Store& store, Entry entry) {
  const KeywordId keyword = entry.rest.front();
  Ref& node = store.dictionary[keyword].node;
  if (!is_frequent(store, node)) return attach(store, node, keyword, entry);
  entry.rest = entry.rest.without(keyword);
  wholly_or_not(store, node, entry,
                [&] { trie::insert(store, node, trie::stage_after(store, keyword), entry); });
}

// Offers each entry of a keyword's top-level list to `move`, and erases those that it has placed
// elsewhere.
template <typename Move>
void move_entries(Store& store, KeywordId keyword, Move move) {
  list::erase_if(store.heap, store.dictionary[keyword].node, [&](const Entry& entry) {
    const bool moved = move(entry);
    if (moved) store.rows.remove_entry(entry.row);
    return moved;
  });
  if (store.dictionary[keyword].node == 0) store.dictionary.release(keyword);
}

// Moves an entry from `keyword` to another infrequent keyword of its own, if it has one.
bool transfer(Store& store, KeywordId keyword, Entry entry) {
  const KeywordId other = rarest_with_room(store, entry.rest);
  if (other == 0) return false;
  entry.rest.add(keyword);
  return if_memory_allows([&] {
    attach(store, store.dictionary[other].node, other, entry);
    ++store.events.transfers;
  });
}

// Brings an overfull top-level list back within θ. Adds to `overfull` where that overfills others.
void relieve(Store& store, KeywordId keyword, KeywordSet& overfull) {
  Ref& node = store.dictionary[keyword].node;
  move_entries(store, keyword, [&](const Entry& entry) { return transfer(store, keyword, entry); });
  // Stopping at anything under θ would bring the next insertion straight back here.
  const std::uint32_t threshold = store.options.frequent_threshold;
  if (!list::longer_than(store.heap, node, threshold - threshold / 4)) return;

  // In the trie an entry hangs under its first keyword, which need not be this one.
  bool all_in_order = true;
  move_entries(store, keyword, [&](Entry entry) {
    const KeywordId first = entry.rest.front();
    if (first < keyword) return false;
    entry.rest.add(keyword);
    const bool moved = if_memory_allows([&] { insert_in_trie(store, entry); });
    if (is_overfull(store, store.dictionary[first].node)) overfull.add(first);
    all_in_order &= moved;
    return moved;
  });
  if (node != 0 && all_in_order) trie::promote(store, node, trie::stage_after(store, keyword));
}

void relieve_from(Store& store, KeywordId keyword) {
  KeywordSet overfull;
  overfull.add(keyword);
  for (std::size_t i = 0; i < kMaxReliefs && !overfull.empty(); ++i) {
    keyword = overfull.front();
    overfull = overfull.without(keyword);
    if (is_overfull(store, store.dictionary[keyword].node)) relieve(store, keyword, overfull);
  }
}

void place(Store& store, const Entry& entry) {
  if (entry.rest.empty()) {
    wholly_or_not(store, store.wordless, entry,
                  [&] { pyramid::insert(store, store.wordless, entry); });
  } else if (const KeywordId rarest = rarest_with_room(store, entry.rest)) {
    attach(store, store.dictionary[rarest].node, rarest, entry);
  } else {
    const KeywordId first = entry.rest.front();
    insert_in_trie(store, entry);
    if (is_overfull(store, store.dictionary[first].node)) {
      if_memory_allows([&] { relieve_from(store, first); });
    }
  }
}

}  // namespace

KeywordId rarest_with_room(const Store& store, const KeywordSet& keywords) {
  for (const KeywordId id : keywords) store.heap.prefetch(store.dictionary[id].node);
  KeywordId best = 0;
  for (const KeywordId id : keywords) {
    const Keyword& keyword = store.dictionary[id];
    if (best != 0 && keyword.frequency >= store.dictionary[best].frequency) continue;
    if (!is_frequent(store, keyword.node) &&
        !list::longer_than(store.heap, keyword.node, store.options.frequent_threshold - 1)) {
      best = id;
    }
  }
  return best;
}

void insert(Store& store, const Entry& entry) {
  place(store, entry);
  for (const KeywordId id : entry.rest) store.dictionary.retain(id);
}

}  // namespace fast::keyword_index
