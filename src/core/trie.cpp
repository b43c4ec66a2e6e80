#include "core/trie.h"

#include <algorithm>
#include <vector>

#include "core/cell.h"
#include "core/pyramid.h"
#include "core/split.h"
#include "core/splits.h"

namespace fast::trie {

namespace {

std::size_t threshold_of(const Store& store, Stage stage) {
  return stage == Stage::kInCell ? store.options.held_threshold()
                                 : store.options.frequent_threshold;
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
  list::destroy(store.heap, node.own);
  store.heap.free(ref, sizeof(FrequentNode));
}

}  // namespace

Stage stage_after(const Store& store, KeywordId keyword) {
  return store.schema.has_place && store.dictionary.is_word(keyword) ? Stage::kSpaceNext
                                                                     : Stage::kBeforeSpace;
}

void insert(Store& store, Ref& root, Stage stage, Entry entry) {
  Ref* link = &root;
  while (!is_list(store.heap, *link)) {
    FrequentNode& node = *store.heap.at<FrequentNode>(*link);
    node.note_entry(entry);
    if (node.keeps(entry)) {
      if (stage == Stage::kInCell) return splits::insert(store, node.own, entry);
      pyramid::insert(store, node.own, entry);
      return node.note_own(store.heap);
    }
    const KeywordId keyword = entry.rest.front();
    entry.rest = entry.rest.without(keyword);
    HashTable::Slot* child = node.children.find(store.heap, store.dictionary.scramble(keyword));
    if (child == nullptr) {
      add_child(store, node, keyword, {&entry, 1});
      store.rows.add_entry(entry.row);
      return;
    }
    link = &child->value;
    if (stage != Stage::kInCell) stage = stage_after(store, keyword);
  }
  list::append(store.heap, *link, entry);
  store.rows.add_entry(entry.row);
  if (list::longer_than(store.heap, *link, threshold_of(store, stage))) {
    if_memory_allows([&] { promote(store, *link, stage); });
  }
}

void promote(Store& store, Ref& link, Stage stage) {
  std::vector<Entry> entries;
  list::read(store.heap, link, entries);
  for (Entry& entry : entries) {
    // The keywords of a dead row's replica may have been freed with its original.
    if (entry.replica && !store.rows[entry.row].live) entry.rest = {};
  }
  const Ref ref = store.heap.allocate(sizeof(FrequentNode));
  FrequentNode& node = *store.heap.at<FrequentNode>(ref);
  node = FrequentNode{NodeKind::kFrequent, stage, false, KeywordSet::kCapacity, 0, 0, {}};
  for (const Entry& entry : entries) node.note_entry(entry);
  const auto next_keyword = [&node](const Entry& entry) {
    return node.keeps(entry) ? 0 : entry.rest.front();
  };
  std::ranges::sort(entries, {}, next_keyword);
  try {
    for (auto first = entries.begin(); first != entries.end();) {
      const KeywordId keyword = next_keyword(*first);
      const std::span group(
          first, std::ranges::upper_bound(first, entries.end(), keyword, {}, next_keyword));
      for (Entry& entry : group) entry.rest = entry.rest.without(keyword);
      if (keyword == 0) {
        node.own = list::build(store.heap, group);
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

void demote(Store& store, Ref& link) {
  const FrequentNode& node = *store.heap.at<FrequentNode>(link);
  const std::size_t few = (threshold_of(store, node.stage) + 1) / 2;
  if (node.children.size() > few) return;
  std::size_t size = list::weigh(store.heap, node.own, few);
  node.children.for_each(store.heap, [&](const HashTable::Slot& child) {
    size += list::weigh(store.heap, child.value, few);
  });
  if (size > few) return;

  if_memory_allows([&] {
    std::vector<Entry> entries;
    list::read(store.heap, node.own, entries);
    // Outside a cell, a replica is what is left of a dead row. It must not move to other keywords.
    if (node.stage != Stage::kInCell && std::ranges::any_of(entries, &Entry::replica)) return;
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

void withdraw(Store& store, Ref& link, Entry entry) {
  if (link == 0) return;
  Heap& heap = store.heap;
  switch (kind_of(heap, link)) {
    case NodeKind::kList:
      return list::erase_if(heap, link, [&](const Entry& other) {
        if (other.is_copy_of(entry)) store.rows.remove_entry(entry.row);
        return other.is_copy_of(entry);
      });
    case NodeKind::kSplit: {
      Split& split = *heap.at<Split>(link);
      const Split::Side side = split.side_of(Coordinates(store.schema, entry).all());
      return withdraw(store, split.children[side], entry);
    }
    case NodeKind::kCell: {
      Cell& cell = *heap.at<Cell>(link);
      withdraw(store, cell.list, entry);
      return cell.for_each_child([&](Ref child, Quadrants sharing) {
        if ((sharing & cell.quadrants_of(entry.box)) == 0) return;
        withdraw(store, child, entry);
        cell.set_children(sharing, child);
      });
    }
    case NodeKind::kFrequent: {
      FrequentNode& node = *heap.at<FrequentNode>(link);
      if (node.keeps(entry)) return withdraw(store, node.own, entry);
      const KeywordId keyword = entry.rest.front();
      HashTable::Slot* child = node.children.find(heap, store.dictionary.scramble(keyword));
      if (child == nullptr) return;
      entry.rest = entry.rest.without(keyword);
      withdraw(store, child->value, entry);
      if (child->value != 0) return;
      node.children.erase(heap, child);
      store.dictionary.release(keyword);
    }
  }
}

}  // namespace fast::trie
