#include "core/pyramid.h"

#include <algorithm>
#include <tuple>
#include <vector>

#include "core/cell.h"
#include "core/splits.h"
#include "core/trie.h"

namespace fast::pyramid {

namespace {

bool descends(const Store& store, const Cell& cell, const Entry& entry) {
  if (!cell.lets_descend(entry.box, store.options.min_cell_side)) return false;
  return !entry.several || is_one(cell.quadrants_of(entry.box)) || !store.rows[entry.row].crowded();
}

Ref allocate_cell(Heap& heap, const Cell& cell) {
  const Ref ref = heap.allocate(sizeof(Cell));
  *heap.at<Cell>(ref) = cell;
  return ref;
}

void destroy_lists(Heap& heap, const Cell& cell) {
  list::destroy(heap, cell.list);
  cell.for_each_child([&](Ref child, Quadrants) { list::destroy(heap, child); });
}

// Deals entries out to some of a cell's quadrants. Nothing in the index changes before commit().
class Deal {
 public:
  Deal(Store& store, const Cell& cell, Quadrants quadrants, std::span<const Entry> entries)
      : store_(store), cell_(cell), quadrants_(quadrants), entries_(entries) {
    cell_.list = 0;
    cell_.children = {};
    touched_.reserve(entries.size());
    for (const Entry& entry : entries) touched_.push_back(cell.quadrants_of(entry.box) & quadrants);
  }
  ~Deal() { destroy_lists(store_.heap, cell_); }
  Deal(const Deal&) = delete;
  Deal& operator=(const Deal&) = delete;

  void build() {
    Quadrants done = 0;
    std::vector<Entry> share;
    share.reserve(entries_.size());
    for (unsigned quadrant = 0; quadrant < 4; ++quadrant) {
      if ((done >> quadrant & 1) != 0 || count(1U << quadrant) == 0) continue;
      const Quadrants group = group_from(quadrant, done);
      share.clear();
      for (std::size_t i = 0; i < entries_.size(); ++i) {
        if ((touched_[i] & group) == 0) continue;
        share.push_back(entries_[i]);
        if ((touched_[i] & done) == 0) continue;
        share.back().replica = true;
        replicated_.push_back(entries_[i].row);
      }
      cell_.set_children(group, list::build(store_.heap, share));
      done |= group;
    }
  }

  void commit(Cell& cell) {
    cell_.for_each_child([&](Ref, Quadrants group) { store_.events.shares += !is_one(group); });
    for (unsigned quadrant = 0; quadrant < 4; ++quadrant) {
      if ((quadrants_ >> quadrant & 1) != 0) cell.children[quadrant] = cell_.children[quadrant];
    }
    cell_.children = {};
    for (const RowId row : replicated_) store_.rows.add_entry(row);
  }

 private:
  std::size_t count(Quadrants group) const {
    return std::ranges::count_if(touched_,
                                 [&](Quadrants touched) { return (touched & group) != 0; });
  }

  // The quadrant, and those after it that can share a short list with it.
  Quadrants group_from(unsigned first, Quadrants done) const {
    Quadrants group = 1U << first;
    for (unsigned quadrant = first + 1; store_.options.share_lists && quadrant < 4; ++quadrant) {
      const Quadrants other = (1U << quadrant) & ~done;
      if (count(other) != 0 && count(group | other) <= store_.options.frequent_threshold)
        group |= other;
    }
    return group;
  }

  Store& store_;
  Cell cell_;  // Holds the new lists.
  Quadrants quadrants_;
  std::span<const Entry> entries_;
  std::vector<Quadrants> touched_;
  std::vector<RowId> replicated_;
};

// Turns the list at `link`, which serves `bounds`, into a cell.
void descend(Store& store, Ref& link, const FloatBox& bounds) {
  std::vector<Entry> entries;
  list::read(store.heap, link, entries);
  FloatBox extent = entries[0].box;
  for (const Entry& entry : entries) extent = extent.joined_with(entry.box);
  Cell cell = Cell::around(extent.clipped_to(bounds));

  const auto first_large = std::partition(entries.begin(), entries.end(), [&](const Entry& entry) {
    return descends(store, cell, entry);
  });
  const std::span large(first_large, entries.end());
  Deal deal(store, cell, kAllQuadrants, {entries.begin(), first_large});
  deal.build();
  cell.list = list::build(store.heap, large);
  Ref ref = 0;
  try {
    ref = allocate_cell(store.heap, cell);
  } catch (...) {
    list::destroy(store.heap, cell.list);
    throw;
  }
  deal.commit(*store.heap.at<Cell>(ref));
  list::destroy(store.heap, link);
  link = ref;
  ++store.events.descents;
  store.events.held_back += large.size();
}

// Gives the quadrants that share a list their own.
void separate(Store& store, Cell& cell, Ref shared) {
  std::vector<Entry> entries;
  list::read(store.heap, shared, entries);
  Deal deal(store, cell, cell.quadrants_with(shared), entries);
  deal.build();
  deal.commit(cell);
  list::destroy(store.heap, shared);
  ++store.events.separations;
}

// Puts a cell above the one at `link`, large enough for `box` too.
void enclose(Heap& heap, Ref& link, const FloatBox& box) {
  const FloatBox square = heap.at<Cell>(link)->square();
  Cell parent = Cell::around(square.joined_with(box));
  parent.set_children(parent.quadrants_of(square), link);
  parent.inner = parent.quadrants_of(square);
  link = allocate_cell(heap, parent);
}

// Every copy of an entry after its first is a replica.
void append(Store& store, Ref& list, Entry& entry) {
  list::append(store.heap, list, entry);
  store.rows.add_entry(entry.row);
  entry.replica = true;
}

// The quadrants that will take one copy of an entry between them: the first of `touched`, those
// that already share its list, and while that list is short the touched ones that have none.
Quadrants group_for(const Store& store, const Cell& cell, Quadrants touched) {
  const Quadrants empty = touched & cell.quadrants_with(0);
  const Quadrants taken = touched & ~empty;
  if (taken == 0) return store.options.share_lists ? empty : 1U << std::countr_zero(empty);

  const Ref child = cell.children[std::countr_zero(taken)];
  const bool adopt = empty != 0 && store.options.share_lists && is_list(store.heap, child) &&
                     !list::longer_than(store.heap, child, store.options.frequent_threshold - 1);
  return cell.quadrants_with(child) | (adopt ? empty : 0);
}

void insert_shared(Store& store, Cell& cell, Quadrants group, Entry& entry) {
  const Quadrants taken = group & ~cell.quadrants_with(0);
  Ref shared = taken != 0 ? cell.children[std::countr_zero(taken)] : 0;
  append(store, shared, entry);
  cell.set_children(group, shared);
  if (taken != group) ++store.events.shares;
  if (list::longer_than(store.heap, shared, store.options.frequent_threshold)) {
    if_memory_allows([&] { separate(store, cell, shared); });
  }
}

// `part` is the entry's box within the parent's quadrant.
void insert_below(Store& store, Ref& link, const Cell* parent, unsigned quadrant,
                  const FloatBox& part, Entry& entry) {
  if (is_list(store.heap, link)) {
    append(store, link, entry);
    if (list::longer_than(store.heap, link, store.options.descent_threshold)) {
      const FloatBox bounds =
          parent != nullptr ? parent->part_in(quadrant, parent->square()) : kWholePlane;
      if_memory_allows([&] { descend(store, link, bounds); });
    }
    return;
  }

  if (!store.heap.at<Cell>(link)->holds(part)) enclose(store.heap, link, part);
  Cell& cell = *store.heap.at<Cell>(link);
  if (!descends(store, cell, entry)) {
    trie::insert(store, cell.list, Stage::kInCell, entry);
    entry.replica = true;
    ++store.events.held_back;
    return;
  }
  for (Quadrants touched = cell.quadrants_of(part); touched != 0;) {
    const Quadrants group = group_for(store, cell, touched);
    touched &= ~group;
    if (is_one(group)) {
      const auto next = static_cast<unsigned>(std::countr_zero(group));
      insert_below(store, cell.children[next], &cell, next, cell.part_in(next, part), entry);
      cell.note_child(store.heap, next);
    } else {
      insert_shared(store, cell, group, entry);
    }
  }
}

// Replaces a cell that has only lists below it by one list, with one copy of each entry.
void merge_lists(Store& store, Ref& link) {
  const Cell cell = *store.heap.at<Cell>(link);
  std::vector<Entry> entries;
  list::read(store.heap, cell.list, entries);
  cell.for_each_child([&](Ref child, Quadrants) { list::read(store.heap, child, entries); });
  std::ranges::sort(entries, [](const Entry& a, const Entry& b) {
    return std::tie(a.row, a.box, a.rest, a.replica) < std::tie(b.row, b.box, b.rest, b.replica);
  });

  std::vector<Entry> kept;
  std::vector<RowId> dropped;
  for (const Entry& entry : entries) {
    if (!kept.empty() && kept.back().is_copy_of(entry)) {
      dropped.push_back(entry.row);
    } else {
      kept.push_back(entry);
    }
  }
  const Ref merged = list::build(store.heap, kept);
  for (const RowId row : dropped) store.rows.remove_entry(row);
  destroy_lists(store.heap, cell);
  store.heap.free(link, sizeof(Cell));
  link = merged;
  ++store.events.ascents;
}

}  // namespace

void insert(Store& store, Ref& root, Entry entry) {
  if (!store.schema.has_place) return splits::insert(store, root, entry);
  insert_below(store, root, nullptr, 0, entry.box.clipped_to(kWholePlane), entry);
}

void ascend(Store& store, Ref& link) {
  const Cell& cell = *store.heap.at<Cell>(link);
  const std::size_t few = store.options.descent_threshold / 2;
  std::size_t entries = list::weigh(store.heap, cell.list, few);
  std::size_t cells = 0;
  Ref last_cell = 0;
  cell.for_each_child([&](Ref child, Quadrants) {
    if (is_list(store.heap, child)) {
      entries += list::size_up_to(store.heap, child, few);
    } else {
      ++cells;
      last_cell = child;
    }
  });

  if (cells == 0 && entries <= few) {
    if_memory_allows([&] { merge_lists(store, link); });
  } else if (cells == 1 && entries == 0) {
    store.heap.free(link, sizeof(Cell));
    link = last_cell;
  }
}

}  // namespace fast::pyramid
