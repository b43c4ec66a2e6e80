#include "core/rows.h"

#include <algorithm>

namespace fast {

RowId Rows::find_other(RowKey key, RowId except) const {
  const RowId number = key.slot / kRunLength;
  const RowId place = key.slot % kRunLength;
  for (RunId id = first_run(key.page); id != 0;) {
    const Run& run = runs_[id];
    if (run.number > number) break;
    const RowId row = id * kRunLength + place;
    if (run.number == number && run.rows[place].live && row != except) return row;
    id = run.next;
  }
  return 0;
}

// Adds a run in which one place counts as taken.
Rows::RunId Rows::add_run(RowKey key) {
  const auto number = static_cast<std::uint8_t>(key.slot / kRunLength);
  RunId* link = &pages_.acquire(key.page).first;
  while (*link != 0 && runs_[*link].number <= number) link = &runs_[*link].next;
  RunId id = 0;
  try {
    id = runs_.add({key.page, *link, 0, number, 1, 1, {}});
    special_.acquire(id);
  } catch (...) {
    if (id != 0) runs_.remove(id);
    pages_.release(key.page);
    throw;
  }
  return *link = id;
}

// Finds a free place for the key, and counts it as that of a live row.
RowId Rows::take_place(RowKey key) {
  const RowId place = key.slot % kRunLength;
  for (RunId id = first_run(key.page); id != 0;) {
    Run& run = runs_[id];
    if (run.number == key.slot / kRunLength && !run.rows[place].in_use()) {
      ++run.live;
      ++run.used;
      return id * kRunLength + place;
    }
    id = run.next;
  }
  return add_run(key) * kRunLength + place;
}

RowId Rows::create(Row row, const Subscription& subscription, const Detail& detail) {
  const RowId id = take_place(subscription.key);
  row.live = true;
  row.state = RowState::kSettled;
  row_of(id) = row;
  ++counts_.live;
  counts_.expiring += row.expires;
  Ref ref = 0;
  try {
    ref = details_.add(detail, subscription.id, counts_.live);
    if (ref != 0) detail_refs_.acquire(id) = ref;
  } catch (...) {
    details_.release(ref);
    kill(id);
    throw;
  }
  row.detailed = ref != 0;
  if (detail.crowded) row.entries = Row::kCrowded;
  row_of(id) = row;
  set_state(id, subscription.state, subscription.stamp);
  return id;
}

void Rows::publish(RowId id) {
  if (const RowId other = find_other(standing_of(id).key, id)) kill(other);
}

// Takes a run out of its page's chain.
void Rows::unlink(RunId id) {
  const Run& run = runs_[id];
  RunId* link = &pages_[run.page].first;
  while (*link != id) link = &runs_[*link].next;
  *link = run.next;
  pages_.release(run.page);
}

void Rows::kill(RowId id) {
  set_state(id, RowState::kSettled, 0);
  Row& row = row_of(id);
  row.live = false;
  --counts_.live;
  ++counts_.dead;
  counts_.expiring -= row.expires;
  if (--run_of(id).live == 0) unlink(id / kRunLength);
  set_special(id, true);
  free_if_unused(id);
}

bool Rows::remove(RowKey key) {
  const RowId id = find(key);
  if (id != 0) kill(id);
  return id != 0;
}

// Returns false if there is no memory for it, and then the stamp is zero.
bool Rows::set_stamp(RowId id, std::uint32_t stamp) {
  Ref& ref = run_of(id).stamps;
  if (ref == 0) {
    if (stamp == 0) return true;
    if (!if_memory_allows([&] { ref = heap_.allocate(sizeof(Stamps)); })) return false;
    *heap_.at<Stamps>(ref) = {};
  }
  Stamps& stamps = *heap_.at<Stamps>(ref);
  stamps[id % kRunLength] = stamp;
  if (stamp == 0 && stamps == Stamps{}) {
    heap_.free(ref, sizeof(Stamps));
    ref = 0;
  }
  return true;
}

void Rows::set_state(RowId id, RowState state, std::uint32_t stamp) {
  if (!set_stamp(id, state == RowState::kSettled ? 0 : stamp)) state = RowState::kUnsettled;
  Run& run = run_of(id);
  Row& row = run.rows[id % kRunLength];
  const int change = int{state != RowState::kSettled} - int{row.state != RowState::kSettled};
  counts_.unsettled += change;
  pages_[run.page].unsettled += change;
  row.state = state;
  set_special(id, !row.plain());
}

void Rows::remove_entry(RowId id) {
  Row& row = row_of(id);
  row.crowded() ? --crowd_of(id) : --row.entries;
  free_if_unused(id);
}

void Rows::free_if_unused(RowId id) {
  Row& row = row_of(id);
  if (row.live || entries_of(id) != 0) return;
  if (row.detailed) {
    details_.release(detail_refs_[id]);
    detail_refs_.release(id);
  }
  set_special(id, false);
  row = {};
  --counts_.dead;
  if (--run_of(id).used != 0) return;
  runs_.remove(id / kRunLength);
  special_.release(id / kRunLength);
}

void Rows::set_special(RowId id, bool special) {
  if (special != is_plain(id)) return;
  special_[id / kRunLength] ^= 1U << (id % kRunLength);
  special ? ++counts_.special : --counts_.special;
}

std::uint32_t Rows::unsettled_on(std::uint32_t page) const {
  const Page* found = pages_.find(page);
  return found != nullptr ? found->unsettled : 0;
}

RowId Rows::first_from(RowId id) const {
  for (RunId run = runs_.first_from(id / kRunLength); run != 0; run = runs_.first_from(run + 1)) {
    for (RowId row = std::max(id, run * kRunLength); row / kRunLength == run; ++row) {
      if (row_of(row).in_use()) return row;
    }
  }
  return 0;
}

std::size_t Rows::block_bytes() const {
  std::size_t bytes = special_.block_bytes() + detail_refs_.block_bytes() + pages_.block_bytes() +
                      runs_.block_bytes();
  for (RunId run = runs_.first_from(1); run != 0; run = runs_.first_from(run + 1)) {
    if (runs_[run].stamps != 0) bytes += sizeof(Stamps);
  }
  return bytes;
}

}  // namespace fast
