#include "core/splits.h"

#include <utility>
#include <vector>

#include "core/split.h"

namespace fast::splits {

namespace {

void widen(std::span<Interval> bounds, std::span<const Number> numbers) {
  for (std::size_t i = 0; i < bounds.size(); ++i) bounds[i].widen_for(Interval::of(numbers[i]));
}

// Makes a uniform split with nothing in it.
Ref create(Store& store) {
  const Ref ref = store.heap.allocate(Split::bytes_for(store.schema.columns));
  Split& split = *store.heap.at<Split>(ref);
  split = {NodeKind::kSplit, store.schema.columns, Split::kUniform, 0, {}, 0};
  std::ranges::fill(split.bounds(), kEmptyInterval);
  return ref;
}

// Frees a split that has only lists below it.
void destroy(Heap& heap, Ref ref) {
  const Split& split = *heap.at<Split>(ref);
  for (const Ref child : split.children) list::destroy(heap, child);
  heap.free(ref, Split::bytes_for(split.columns));
}

// Has the split divide the first column from `first` on, going round, whose bounds differ.
void choose_column(Split& split, std::size_t first) {
  for (std::size_t i = 0; i < split.columns; ++i) {
    const std::size_t column = (first + i) % split.columns;
    const auto [low, high, has_null] = split.bounds()[column];
    if (low > high || (low == high && !has_null)) continue;
    split.column = static_cast<std::uint8_t>(column);
    split.cover(low, high);
    return;
  }
}

// Turns the list at `link` into a split.
void divide(Store& store, Ref& link, std::size_t first_column) {
  std::vector<Entry> entries;
  list::read(store.heap, link, entries);
  const Ref ref = create(store);
  Split& split = *store.heap.at<Split>(ref);
  NumberBuffer buffer;
  for (const Entry& entry : entries) widen(split.bounds(), entry.numbers.read(buffer));
  choose_column(split, first_column);
  try {
    std::array<std::vector<Entry>, 3> sides;
    for (const Entry& entry : entries) {
      sides[split.side_of(entry.numbers.read(buffer))].push_back(entry);
    }
    for (std::size_t side = 0; side < sides.size(); ++side) {
      split.children[side] = list::build(store.heap, sides[side]);
    }
  } catch (...) {
    destroy(store.heap, ref);
    throw;
  }
  list::destroy(store.heap, link);
  link = ref;
  ++store.events.splits;
}

// Puts a split above the one at `link`, which holds the numbers too.
void enclose(Store& store, Ref& link, std::span<const Number> numbers, std::size_t first_column) {
  const Ref ref = create(store);
  Split& parent = *store.heap.at<Split>(ref);
  Split& old = *store.heap.at<Split>(link);
  std::ranges::copy(old.bounds(), parent.bounds().begin());
  widen(parent.bounds(), numbers);

  if (old.column == Split::kUniform) {
    choose_column(parent, first_column);
    const Interval& shared = old.bounds()[parent.column];
    const bool is_low = shared.low <= parent.last_low;
    parent.children[shared.has_null ? Split::kNull : is_low ? Split::kLow : Split::kHigh] = link;
  } else {
    parent.column = old.column;
    parent.cover(old.last_low, numbers[old.column].rank);
    parent.children[old.last_low <= parent.last_low ? Split::kLow : Split::kHigh] = link;
    std::swap(parent.children[Split::kNull], old.children[Split::kNull]);
    old.bounds()[old.column].has_null = false;
  }
  link = ref;
}

// Widens the bounds for all that is at `ref`.
void add_bounds(const Heap& heap, Ref ref, std::span<Interval> bounds) {
  if (!is_list(heap, ref)) {
    const std::span<const Interval> below = heap.at<Split>(ref)->bounds();
    for (std::size_t i = 0; i < bounds.size(); ++i) bounds[i].widen_for(below[i]);
    return;
  }
  NumberBuffer buffer;
  for (; ref != 0; ref = heap.at<Block>(ref)->next()) {
    const Block& block = *heap.at<Block>(ref);
    for (std::size_t i = 0; i < block.size(); ++i) widen(bounds, block.numbers()->read(i, buffer));
  }
}

}  // namespace

void insert(Store& store, Ref& root, const Entry& entry) {
  NumberBuffer buffer;
  const std::span<const Number> numbers = entry.numbers.read(buffer);
  Ref* link = &root;
  std::size_t next_column = 0;
  bool divisible = !numbers.empty();
  while (!is_list(store.heap, *link)) {
    if (!store.heap.at<Split>(*link)->holds(numbers)) enclose(store, *link, numbers, next_column);
    Split& split = *store.heap.at<Split>(*link);
    widen(split.bounds(), numbers);
    link = &split.children[split.side_of(numbers)];
    next_column = split.column + 1;
    divisible = split.column != Split::kUniform;
  }
  list::append(store.heap, *link, entry);
  store.rows.add_entry(entry.row);
  if (divisible && list::longer_than(store.heap, *link, store.options.split_threshold())) {
    if_memory_allows([&] { divide(store, *link, next_column); });
  }
}

void tidy(Store& store, Ref& link) {
  Heap& heap = store.heap;
  Split& split = *heap.at<Split>(link);
  const std::size_t few = store.options.split_threshold() / 2;
  std::size_t entries = 0;
  for (const Ref child : split.children) entries += list::weigh(heap, child, few);

  // A long list of equal numbers keeps its uniform split.
  if (split.is_bare() && (split.column != Split::kUniform || entries <= few)) {
    const Ref only = std::ranges::max(split.children);
    split.children = {};
    destroy(heap, std::exchange(link, only));
  } else if (entries <= few) {
    if_memory_allows([&] {
      std::vector<Entry> merged;
      for (const Ref child : split.children) list::read(heap, child, merged);
      destroy(heap, std::exchange(link, list::build(heap, merged)));
    });
  } else if (split.column != Split::kUniform) {
    std::ranges::fill(split.bounds(), kEmptyInterval);
    for (const Ref child : split.children) add_bounds(heap, child, split.bounds());
  }
}

}  // namespace fast::splits
