// One record for each subscription, found by its id from an entry or by its key from outside.
//
// Deleting a subscription only kills its row; its entries are removed lazily, and the row's id is
// reused once the last has gone. A match reads a row only if the row is not plain, which it learns
// from a bitmap small enough to stay in the cache.
#pragma once

#include <cstdint>
#include <span>

#include "core/details.h"
#include "core/list.h"
#include "core/memory/id_pool.h"

namespace fast {

struct Row {
  // In `entries`, for a row of many alternatives. Its detail has the count, and its id too, so
  // that its entries are small. Nor are they replicated.
  static constexpr std::uint32_t kCrowded = (1 << 12) - 1;

  std::uint32_t page;
  std::uint32_t slot : RowKey::kSlotBits;
  std::uint32_t entries : 12;  // Replicas included.
  bool detailed : 1;
  RowState state : 2;
  bool live : 1;
  bool expires : 1;
  bool loose : 1;  // That a post is certain to touch its entry proves nothing.
  bool has_program : 1;
  bool recheck : 1;
  bool placeholder : 1;
  std::uint32_t stamp;

  RowKey key() const { return {page, static_cast<std::uint16_t>(slot)}; }
  bool crowded() const { return entries == kCrowded; }
  bool in_use() const { return live || entries != 0; }

  // A certain hit on an entry of a plain row is a match.
  bool plain() const {
    return live && state == RowState::kSettled && !loose && !recheck && !has_program && !crowded();
  }
};
static_assert(sizeof(Row) == 12);

class Rows {
 public:
  struct Counts {
    std::uint32_t live = 0;
    std::uint32_t dead = 0;       // Still with entries.
    std::uint32_t unsettled = 0;  // Live, and in any state but kSettled.
    std::uint32_t expiring = 0;   // Live, with an expiry.
    std::uint32_t special = 0;    // Not plain.

    friend bool operator==(const Counts&, const Counts&) = default;
  };

  Rows(Heap& heap, Dictionary& dictionary)
      : heap_(heap),
        details_(heap, dictionary),
        special_(heap),
        detail_refs_(heap),
        pages_(heap),
        rows_(heap, kRowIdLimit) {}

  const Row& operator[](RowId id) const { return rows_[id]; }
  bool is_plain(RowId id) const { return (special_[id / 64] >> (id % 64) & 1) == 0; }
  bool all_plain() const { return counts_.special == 0; }
  void prefetch(RowId id) const {
    fast::prefetch(&rows_[id]);
    if (const Ref* detail = detail_refs_.find(id)) fast::prefetch(detail);
  }
  Ref detail_ref(RowId id) const { return rows_[id].detailed ? detail_refs_[id] : 0; }
  Detail detail_of(RowId id) const { return details_[detail_ref(id)]; }
  // For a crowded row.
  Id subscription_of(RowId id) const { return details_.id_of(detail_refs_[id]); }
  const Details& details() const { return details_; }

  // Makes a live row that has no entries and cannot yet be found by its key.
  RowId create(Row row, const Id& subscription, const Detail& detail);
  // Files the row under its key, and kills the row that was there.
  void publish(RowId id);
  // Kills a row, published or not.
  void kill(RowId id);
  // Kills the row that is filed under the key, and returns whether there is one.
  bool remove(RowKey key);

  void set_state(RowId id, RowState state, std::uint32_t stamp);
  std::uint32_t entries_of(RowId id) const {
    return rows_[id].crowded() ? crowd_of(id) : rows_[id].entries;
  }
  void add_entry(RowId id) {
    Row& row = rows_[id];
    row.crowded() ? ++crowd_of(id) : ++row.entries;
  }
  void remove_entry(RowId id);

  // The live rows of a page by slot, with zeros between.
  std::span<const RowId> on_page(std::uint32_t page) const;
  RowId find(RowKey key) const {
    const auto ids = on_page(key.page);
    return key.slot < ids.size() ? ids[key.slot] : 0;
  }

  // How many of a page's rows are not settled. No page from page_limit() on has any rows.
  std::uint32_t unsettled_on(std::uint32_t page) const;
  std::uint64_t page_limit() const { return pages_.end(); }

  RowId first_from(RowId id) const { return rows_.first_from(id); }
  const Counts& counts() const { return counts_; }
  std::size_t block_bytes() const;

 private:
  struct Page {
    Ref ids;
    std::uint16_t capacity;
    std::uint16_t live;
    std::uint16_t unsettled;
  };

  std::uint32_t& crowd_of(RowId id) const { return details_.crowd_of(detail_refs_[id]); }
  void free_if_unused(RowId id);
  void count(const Row& row, int change);
  void set_special(RowId id, bool special);
  void make_room(RowKey key);
  void unpublish(const Row& row);

  Heap& heap_;
  Details details_;
  PagedArray<std::uint64_t> special_;  // A bit for each row that is not plain.
  DeepArray<Ref> detail_refs_;         // Apart from the rows, since many indexes have none.
  PagedArray<Page> pages_;
  IdPool<Row> rows_;
  Counts counts_;
};

}  // namespace fast
