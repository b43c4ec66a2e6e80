#include "core/rows.h"

#include <algorithm>

namespace fast {

namespace {

bool unsettled(const Row& row) { return row.state != RowState::kSettled; }

}  // namespace

RowId Rows::create(Row row, const Id& subscription, const Detail& detail) {
  const Ref ref = details_.add(detail, subscription, counts_.live);
  row.live = true;
  row.detailed = ref != 0;
  if (detail.crowded) row.entries = Row::kCrowded;
  RowId id = 0;
  bool has_bit = false;
  try {
    id = rows_.add(row);
    special_.acquire(id / 64);
    has_bit = true;
    if (row.detailed) detail_refs_.acquire(id) = ref;
  } catch (...) {
    if (has_bit) special_.release(id / 64);
    if (id != 0) rows_.remove(id);
    details_.release(ref);
    throw;
  }
  set_special(id, !row.plain());
  count(row, +1);
  return id;
}

// Makes sure that the key's page has a place for it, and counts that place as in use.
void Rows::make_room(RowKey key) {
  Page& page = pages_.acquire(key.page);
  if (key.slot >= page.capacity) {
    // Pages tend to be filled alike, so the one before is a good guess.
    const std::size_t wanted = std::max<std::size_t>(key.slot + 8, on_page(key.page - 1).size());
    const std::size_t capacity = Heap::round_up(wanted * sizeof(RowId)) / sizeof(RowId);
    Ref grown = 0;
    try {
      grown = heap_.allocate(capacity * sizeof(RowId));
    } catch (...) {
      pages_.release(key.page);
      throw;
    }
    RowId* added = std::copy_n(heap_.at<RowId>(page.ids), page.capacity, heap_.at<RowId>(grown));
    std::fill_n(added, capacity - page.capacity, 0);
    if (page.ids != 0) heap_.free(page.ids, page.capacity * sizeof(RowId));
    page.ids = grown;
    page.capacity = static_cast<std::uint16_t>(capacity);
  }
  ++page.live;
}

void Rows::publish(RowId id) {
  const Row& row = rows_[id];
  make_room(row.key());
  remove(row.key());
  Page& page = pages_[row.page];
  heap_.at<RowId>(page.ids)[row.slot] = id;
  if (unsettled(row)) ++page.unsettled;
}

void Rows::unpublish(const Row& row) {
  Page& page = pages_[row.page];
  heap_.at<RowId>(page.ids)[row.slot] = 0;
  if (unsettled(row)) --page.unsettled;
  if (--page.live == 0) {
    heap_.free(page.ids, page.capacity * sizeof(RowId));
    page = Page{};
  }
  pages_.release(row.page);
}

void Rows::kill(RowId id) {
  Row& row = rows_[id];
  if (find(row.key()) == id) unpublish(row);
  count(row, -1);
  ++counts_.dead;
  row.live = false;
  set_special(id, !row.plain());
  free_if_unused(id);
}

bool Rows::remove(RowKey key) {
  const RowId id = find(key);
  if (id != 0) kill(id);
  return id != 0;
}

void Rows::set_state(RowId id, RowState state, std::uint32_t stamp) {
  Row& row = rows_[id];
  const int change = int{state != RowState::kSettled} - int{unsettled(row)};
  counts_.unsettled += change;
  pages_[row.page].unsettled += change;
  row.state = state;
  row.stamp = stamp;
  set_special(id, !row.plain());
}

void Rows::remove_entry(RowId id) {
  Row& row = rows_[id];
  row.crowded() ? --crowd_of(id) : --row.entries;
  free_if_unused(id);
}

void Rows::free_if_unused(RowId id) {
  if (rows_[id].live || entries_of(id) != 0) return;
  if (rows_[id].detailed) {
    details_.release(detail_refs_[id]);
    detail_refs_.release(id);
  }
  set_special(id, false);
  rows_.remove(id);
  special_.release(id / 64);
  --counts_.dead;
}

void Rows::count(const Row& row, int change) {
  counts_.live += change;
  if (unsettled(row)) counts_.unsettled += change;
  if (row.expires) counts_.expiring += change;
}

void Rows::set_special(RowId id, bool special) {
  if (special != is_plain(id)) return;
  special_[id / 64] ^= std::uint64_t{1} << (id % 64);
  special ? ++counts_.special : --counts_.special;
}

std::span<const RowId> Rows::on_page(std::uint32_t page) const {
  const Page* found = pages_.find(page);
  if (found == nullptr) return {};
  return {heap_.at<RowId>(found->ids), found->capacity};
}

std::uint32_t Rows::unsettled_on(std::uint32_t page) const {
  const Page* found = pages_.find(page);
  return found != nullptr ? found->unsettled : 0;
}

std::size_t Rows::block_bytes() const {
  std::size_t bytes = special_.block_bytes() + detail_refs_.block_bytes() + pages_.block_bytes() +
                      rows_.block_bytes();
  for (std::uint64_t page = 0; page < page_limit(); ++page) {
    bytes += on_page(static_cast<std::uint32_t>(page)).size_bytes();
  }
  return bytes;
}

}  // namespace fast
