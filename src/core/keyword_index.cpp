#include "core/keyword_index.h"

#include <algorithm>
#include <vector>

#include "core/pyramid.h"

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

void add_child(Store& store, FrequentNode& node, KeywordId keyword,
               std::span<const Entry> entries) {
  const Ref child = list::build(store.heap, entries);
  const std::uint32_t hash = store.dictionary.scramble(keyword);
  try {
    node.children.insert(store.heap, hash, child);
  } catch (...) {
    list::destroy(store.heap, child);
    throw;
  }
  node.filter |= FrequentNode::filter_bit(hash);
  store.dictionary.retain(keyword);
}

// Frees a frequent node that has only lists below it.
void destroy_frequent(Store& store, Ref ref) {
  FrequentNode& node = *store.heap.at<FrequentNode>(ref);
  node.children.for_each(store.heap, [&](const HashTable::Slot& child) {
    list::destroy(store.heap, child.value);
    store.dictionary.release(store.dictionary.unscramble(child.hash));
  });
  node.children.clear(store.heap);
  list::destroy(store.heap, node.pyramid);
  store.heap.free(ref, sizeof(FrequentNode));
}

// Turns the list at `link` into a frequent node. The entries' keywords all come after its path.
void promote(Store& store, Ref& link) {
  std::vector<Entry> entries;
  list::read(store.heap, link, entries);
  const auto next_keyword = [](const Entry& entry) { return entry.rest.front(); };
  std::ranges::sort(entries, {}, next_keyword);

  const Ref ref = store.heap.allocate(sizeof(FrequentNode));
  FrequentNode& node = *store.heap.at<FrequentNode>(ref);
  node = FrequentNode{NodeKind::kFrequent, 0, 0, {}};
  try {
    for (auto first = entries.begin(); first != entries.end();) {
      const KeywordId keyword = next_keyword(*first);
      const std::span group(
          first, std::ranges::upper_bound(first, entries.end(), keyword, {}, next_keyword));
      for (Entry& entry : group) entry.rest = entry.rest.without(keyword);
      if (keyword == 0) {
        node.pyramid = list::build(store.heap, group);
      } else {
        add_child(store, node, keyword, group);
      }
      first += std::ssize(group);
    }
  } catch (...) {
    destroy_frequent(store, ref);
    throw;
  }
  list::destroy(store.heap, link);
  link = ref;
  ++store.events.promotions;
}

// Adds the entry under its first keyword, which may leave that one's top-level list overfull.
void insert_in_trie(Store& store, Entry entry) {
  KeywordId keyword = entry.rest.front();
  Ref* const top = &store.dictionary[keyword].node;
  Ref* link = top;
  while (is_frequent(store, *link)) {
    FrequentNode& node = *store.heap.at<FrequentNode>(*link);
    entry.rest = entry.rest.without(keyword);
    if (entry.rest.empty()) {
      pyramid::insert(store, node.pyramid, entry);
      return;
    }
    keyword = entry.rest.front();
    HashTable::Slot* child = node.children.find(store.heap, store.dictionary.scramble(keyword));
    if (child == nullptr) {
      entry.rest = entry.rest.without(keyword);
      add_child(store, node, keyword, {&entry, 1});
      store.rows.add_entry(entry.row);
      return;
    }
    link = &child->value;
  }
  attach(store, *link, keyword, entry);
  if (link != top && is_overfull(store, *link)) if_memory_allows([&] { promote(store, *link); });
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
  if (node != 0 && all_in_order) promote(store, node);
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
    pyramid::insert(store, store.wordless, entry);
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

void demote(Store& store, Ref& link) {
  const FrequentNode& node = *store.heap.at<FrequentNode>(link);
  const std::size_t few = (store.options.frequent_threshold + 1) / 2;
  if (node.children.size() > few) return;
  std::size_t size = 0;
  const auto count = [&](Ref below) {
    const bool is_list = below == 0 || kind_of(store.heap, below) == NodeKind::kList;
    size += is_list ? list::size_up_to(store.heap, below, few) : few + 1;
  };
  count(node.pyramid);
  node.children.for_each(store.heap, [&](const HashTable::Slot& child) { count(child.value); });
  if (size > few) return;

  if_memory_allows([&] {
    std::vector<Entry> entries;
    list::read(store.heap, node.pyramid, entries);
    // A replica here is what is left of a dead row. It does not keep its keywords alive.
    if (std::ranges::any_of(entries, &Entry::replica)) return;
    node.children.for_each(store.heap, [&](const HashTable::Slot& child) {
      const std::size_t first = entries.size();
      list::read(store.heap, child.value, entries);
      const KeywordId keyword = store.dictionary.unscramble(child.hash);
      for (Entry& entry : std::span(entries).subspan(first)) entry.rest.add(keyword);
    });
    const Ref merged = list::build(store.heap, entries);
    destroy_frequent(store, link);
    link = merged;
    ++store.events.demotions;
  });
}

}  // namespace fast::keyword_index
