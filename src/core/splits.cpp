#include "core/splits.h"

#include <utility>
#include <vector>

#include "core/split.h"

namespace fast::splits {

namespace {

std::size_t threshold_of(const Store& store) {
  return store.options.split_threshold(store.schema.columns != 0);
}

void widen(std::span<Interval> bounds, std::span<const Number> numbers) {
  for (std::size_t i = 0; i < bounds.size(); ++i) bounds[i].widen_for(Interval::of(numbers[i]));
}

// Makes a uniform split with nothing in it.
Ref create(Store& store) {
  const auto columns = static_cast<std::uint8_t>(Coordinates::count_for(store.schema));
  const Ref ref = store.heap.allocate(Split::bytes_for(columns));
  Split& split = *store.heap.at<Split>(ref);
  split = {NodeKind::kSplit, columns, Split::kUniform, 0, {}, 0, {kNoPlace, kNoPlace, kNoPlace}};
  std::ranges::fill(split.bounds(), kEmptyInterval);
  return ref;
}

// Frees a split that has only lists below it.
void destroy(Heap& heap, Ref ref) {
  const Split& split = *heap.at<Split>(ref);
  for (const Ref child : split.children) list::destroy(heap, child);
  heap.free(ref, Split::bytes_for(split.columns));
}

// Has the split divide the first of some columns whose bounds differ, going round from `first`.
bool choose_among(Split& split, std::size_t begin, std::size_t count, std::size_t first) {
  for (std::size_t i = 0; i < count; ++i) {
    const std::size_t column = begin + (std::max(first, begin) - begin + i) % count;
    const auto [low, high, has_null] = split.bounds()[column];
    if (low > high || (low == high && !has_null)) continue;
    split.column = static_cast<std::uint8_t>(column);
    split.cover(low, high);
    return true;
  }
  return false;
}

// Numbers come before the place. Boxes here overlap, so a post is often on both sides of a split by
// place, and would then pass through the splits by numbers twice.
void choose_column(const Schema& schema, Split& split, std::size_t first) {
  if (choose_among(split, 0, schema.columns, first)) return;
  choose_among(split, schema.columns, split.columns - schema.columns, first);
}

// Turns the list at `link` into a split.
void divide(Store& store, Ref& link, std::size_t first_column) {
  std::vector<Entry> entries;
  list::read(store.heap, link, entries);
  const Ref ref = create(store);
  Split& split = *store.heap.at<Split>(ref);
  for (const Entry& entry : entries) widen(split.bounds(), Coordinates(store.schema, entry).all());
  choose_column(store.schema, split, first_column);
  try {
    std::array<std::vector<Entry>, 3> sides;
    for (const Entry& entry : entries) {
      const Split::Side side = split.side_of(Coordinates(store.schema, entry).all());
      sides[side].push_back(entry);
      split.extents[side] = split.extents[side].joined_with(entry.box);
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

  Split::Side side = Split::kNull;
  if (old.column == Split::kUniform) {
    choose_column(store.schema, parent, first_column);
    const Interval& shared = old.bounds()[parent.column];
    if (!shared.has_null) side = shared.low <= parent.last_low ? Split::kLow : Split::kHigh;
  } else {
    parent.column = old.column;
    parent.cover(old.last_low, numbers[old.column].rank);
    side = old.last_low <= parent.last_low ? Split::kLow : Split::kHigh;
    std::swap(parent.children[Split::kNull], old.children[Split::kNull]);
    std::swap(parent.extents[Split::kNull], old.extents[Split::kNull]);
    old.bounds()[old.column].has_null = false;
  }
  parent.children[side] = link;
  parent.extents[side] = old.extent();
  link = ref;
}

// Widens the bounds for all that is at `ref`, and returns its extent.
FloatBox measure(const Store& store, Ref ref, std::span<Interval> bounds) {
  const Heap& heap = store.heap;
  if (!is_list(heap, ref)) {
    const Split& below = *heap.at<Split>(ref);
    for (std::size_t i = 0; i < bounds.size(); ++i) bounds[i].widen_for(below.bounds()[i]);
    return below.extent();
  }
  FloatBox extent = kNoPlace;
  for (; ref != 0; ref = heap.at<Block>(ref)->next()) {
    const Block& block = *heap.at<Block>(ref);
    for (std::size_t i = 0; i < block.size(); ++i) {
      widen(bounds, Coordinates(store.schema, block.entry(i)).all());
      extent = extent.joined_with(block.box(i));
    }
  }
  return extent;
}

}  // namespace

void insert(Store& store, Ref& root, const Entry& entry) {
  const Coordinates coordinates(store.schema, entry);
  const std::span<const Number> numbers = coordinates.all();
  Ref* link = &root;
  std::size_t next_column = 0;
  bool divisible = !numbers.empty();
  while (!is_list(store.heap, *link)) {
    if (!store.heap.at<Split>(*link)->holds(numbers)) enclose(store, *link, numbers, next_column);
    Split& split = *store.heap.at<Split>(*link);
    widen(split.bounds(), numbers);
    const Split::Side side = split.side_of(numbers);
    split.extents[side] = split.extents[side].joined_with(entry.box);
    link = &split.children[side];
    next_column = split.column + 1;
    divisible = split.column != Split::kUniform;
  }
  list::append(store.heap, *link, entry);
  store.rows.add_entry(entry.row);
  if (divisible && list::longer_than(store.heap, *link, threshold_of(store))) {
    if_memory_allows([&] { divide(store, *link, next_column); });
  }
}

void tidy(Store& store, Ref& link) {
  Heap& heap = store.heap;
  Split& split = *heap.at<Split>(link);
  const std::size_t few = threshold_of(store) / 2;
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
    for (std::size_t side = 0; side < split.children.size(); ++side) {
      split.extents[side] = measure(store, split.children[side], split.bounds());
    }
  }
}

}  // namespace fast::splits
