#include "core/rows.h"

#include <algorithm>

namespace fast {

namespace {

constexpr std::size_t kMaxSteps = std::size_t{1} << 26;

// Followed by the outline, padding, the program and a crowded row's count of entries.
struct DetailHeader {
  std::uint32_t outline_bytes;
  std::uint32_t steps : 26;
  std::uint32_t filed_under : 5;
  bool crowded : 1;

  std::size_t program_offset() const {
    return sizeof(DetailHeader) + (outline_bytes + sizeof(Step) - 1) / sizeof(Step) * sizeof(Step);
  }
  std::size_t crowd_offset() const { return program_offset() + steps * sizeof(Step); }
  std::size_t bytes() const { return crowd_offset() + (crowded ? sizeof(std::uint32_t) : 0); }
};

Detail read_detail(const Heap& heap, Ref ref) {
  const DetailHeader& header = *heap.at<DetailHeader>(ref);
  const auto* bytes = heap.at<std::byte>(ref);
  return {{bytes + sizeof header, header.outline_bytes},
          {reinterpret_cast<const Step*>(bytes + header.program_offset()), header.steps},
          static_cast<std::uint8_t>(header.filed_under),
          header.crowded};
}

bool unsettled(const Row& row) { return row.state != RowState::kSettled; }

}  // namespace

Detail Rows::detail_of(const Row& row) const {
  return row.detail == 0 ? Detail{} : read_detail(heap_, row.detail);
}

std::uint32_t& Rows::crowd_of(const Row& row) const {
  const std::size_t offset = heap_.at<DetailHeader>(row.detail)->crowd_offset();
  return *reinterpret_cast<std::uint32_t*>(heap_.at<std::byte>(row.detail) + offset);
}

Ref Rows::store_detail(const Detail& detail) {
  if (detail.outline.empty() && detail.program.empty() && !detail.crowded) return 0;
  if (detail.program.size() >= kMaxSteps) throw ArenaFull();
  const DetailHeader header{static_cast<std::uint32_t>(detail.outline.size()),
                            static_cast<std::uint32_t>(detail.program.size()), detail.filed_under,
                            detail.crowded};
  const Ref ref = heap_.allocate(header.bytes());
  auto* bytes = heap_.at<std::byte>(ref);
  *heap_.at<DetailHeader>(ref) = header;
  std::ranges::copy(detail.outline, bytes + sizeof header);
  std::ranges::copy(detail.program, reinterpret_cast<Step*>(bytes + header.program_offset()));
  for (const Step step : detail.program) {
    if (step.names_keyword()) dictionary_.retain(step.keyword);
  }
  return ref;
}

void Rows::free_detail(Ref ref) {
  if (ref == 0) return;
  for (const Step step : read_detail(heap_, ref).program) {
    if (step.names_keyword()) dictionary_.release(step.keyword);
  }
  heap_.free(ref, heap_.at<DetailHeader>(ref)->bytes());
}

RowId Rows::create(Row row, const Detail& detail) {
  row.live = true;
  row.detail = store_detail(detail);
  if (detail.crowded) {
    row.entries = Row::kCrowded;
    crowd_of(row) = 0;
  }
  RowId id = 0;
  try {
    id = rows_.add(row);
    special_.acquire(id / 64);
  } catch (...) {
    if (id != 0) rows_.remove(id);
    free_detail(row.detail);
    throw;
  }
  update_bitmap(id);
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
  update_bitmap(id);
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
  update_bitmap(id);
}

void Rows::remove_entry(RowId id) {
  Row& row = rows_[id];
  row.entries != Row::kCrowded ? --row.entries : --crowd_of(row);
  free_if_unused(id);
}

void Rows::free_if_unused(RowId id) {
  if (rows_[id].live || entries_of(rows_[id]) != 0) return;
  free_detail(rows_[id].detail);
  rows_.remove(id);
  special_.release(id / 64);
  --counts_.dead;
}

void Rows::count(const Row& row, int change) {
  counts_.live += change;
  if (unsettled(row)) counts_.unsettled += change;
  if (row.expires) counts_.expiring += change;
}

void Rows::update_bitmap(RowId id) {
  const std::uint64_t bit = std::uint64_t{1} << (id % 64);
  std::uint64_t& word = special_[id / 64];
  word = rows_[id].plain() ? word & ~bit : word | bit;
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
  std::size_t bytes = special_.block_bytes() + pages_.block_bytes() + rows_.block_bytes();
  for (std::uint64_t page = 0; page < page_limit(); ++page) {
    bytes += on_page(static_cast<std::uint32_t>(page)).size_bytes();
  }
  for (RowId id = first_from(1); id != 0; id = first_from(id + 1)) {
    const Ref detail = rows_[id].detail;
    if (detail != 0) bytes += Heap::round_up(heap_.at<DetailHeader>(detail)->bytes());
  }
  return bytes;
}

}  // namespace fast
