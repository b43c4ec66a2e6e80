// One record for each subscription, found by its id from an entry or by its key from outside.
//
// Rows lie in runs, each for 16 neighbouring slots of one page, so a row's key follows from its id
// and takes no room. A page has a chain of the runs in which something is live.
//
// Deleting a subscription only kills its row; its entries are removed lazily, and the row's place
// is free once the last has gone. If its key is used again before that, the page gets a second run
// for those slots. A match reads a row only if the row is not plain, which it learns from a bitmap
// small enough to stay in the cache.
#pragma once

#include <array>
#include <cstdint>

#include "core/details.h"
#include "core/list.h"
#include "core/memory/id_pool.h"

namespace fast {

struct [[gnu::packed]] Row {
  // In `entries`, for a row of many alternatives. Its detail has the count, and its id too, so
  // that its entries are small. Nor are they replicated.
  static constexpr std::uint32_t kCrowded = (1 << 12) - 1;

  std::uint16_t entries : 12;  // Replicas included.
  RowState state : 2;
  bool detailed : 1;
  bool live : 1;
  bool expires : 1;
  bool loose : 1;  // That a post is certain to touch its entry proves nothing.
  bool has_program : 1;
  bool recheck : 1;
  bool placeholder : 1;

  bool crowded() const { return entries == kCrowded; }
  bool in_use() const { return live || entries != 0; }

  // A certain hit on an entry of a plain row is a match.
  bool plain() const {
    return live && state == RowState::kSettled && !loose && !recheck && !has_program && !crowded();
  }
};

// A row as its caller sees it.
struct Standing {
  RowKey key;
  RowState state;
  std::uint32_t stamp;  // Zero if it is settled.
  bool placeholder;
};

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
        runs_(heap, kRowIdLimit / kRunLength) {}

  const Row& operator[](RowId id) const { return row_of(id); }
  Standing standing_of(RowId id) const {
    const Run& run = run_of(id);
    const std::size_t place = id % kRunLength;
    return {{run.page, static_cast<std::uint16_t>(run.number * kRunLength + place)},
            run.rows[place].state,
            run.stamps != 0 ? (*heap_.at<Stamps>(run.stamps))[place] : 0,
            run.rows[place].placeholder};
  }
  bool is_plain(RowId id) const {
    return (special_[id / kRunLength] >> (id % kRunLength) & 1) == 0;
  }
  bool all_plain() const { return counts_.special == 0; }
  void prefetch(RowId id) const {
    fast::prefetch(&run_of(id));
    if (const Ref* detail = detail_refs_.find(id)) fast::prefetch(detail);
  }
  Ref detail_ref(RowId id) const { return row_of(id).detailed ? detail_refs_[id] : 0; }
  Detail detail_of(RowId id) const { return details_[detail_ref(id)]; }
  // For a crowded row.
  Id subscription_of(RowId id) const { return details_.id_of(detail_refs_[id]); }
  const Details& details() const { return details_; }

  // Makes a live row that has no entries. The caller then publishes it or kills it.
  RowId create(Row row, const Subscription& subscription, const Detail& detail);
  // Kills the other live row with its key, if there is one.
  void publish(RowId id);
  void kill(RowId id);
  // Kills the row with the key, and returns whether there is one.
  bool remove(RowKey key);

  // If there is no memory for the stamp, the row becomes kUnsettled, with a stamp of zero.
  void set_state(RowId id, RowState state, std::uint32_t stamp);
  std::uint32_t entries_of(RowId id) const {
    return row_of(id).crowded() ? crowd_of(id) : row_of(id).entries;
  }
  void add_entry(RowId id) {
    Row& row = row_of(id);
    row.crowded() ? ++crowd_of(id) : ++row.entries;
  }
  void remove_entry(RowId id);

  // The live row with the key, or zero.
  RowId find(RowKey key) const { return find_other(key, 0); }

  // Calls visit(id) for the live rows of a page, in order of slot.
  template <typename Visit>
  void for_each_on(std::uint32_t page, Visit visit) const {
    for (RunId first = first_run(page), end = 0; first != 0; first = end) {
      for (end = first; end != 0 && runs_[end].number == runs_[first].number;) {
        end = runs_[end].next;
      }
      for (RowId place = 0; place < kRunLength; ++place) {
        for (RunId run = first; run != end; run = runs_[run].next) {
          if (runs_[run].rows[place].live) visit(run * kRunLength + place);
        }
      }
    }
  }

  // How many of a page's rows are not settled. No page from page_limit() on has any rows.
  std::uint32_t unsettled_on(std::uint32_t page) const;
  std::uint64_t page_limit() const { return pages_.end(); }

  // The first row in use at or after `id`, or zero.
  RowId first_from(RowId id) const;
  const Counts& counts() const { return counts_; }
  std::size_t block_bytes() const;

 private:
  static constexpr RowId kRunLength = 16;
  using RunId = std::uint32_t;
  using Stamps = std::array<std::uint32_t, kRunLength>;

  struct Run {
    std::uint32_t page;
    RunId next;           // In the page's chain, which is in order of `number`.
    Ref stamps;           // Null while all are zero.
    std::uint8_t number;  // Its first slot, over kRunLength.
    std::uint8_t live;
    std::uint8_t used;
    std::array<Row, kRunLength> rows;

    bool in_use() const { return used != 0; }
  };
  static_assert(sizeof(Run) == kCacheLine);

  struct Page {
    RunId first;
    std::uint32_t unsettled;
  };

  Run& run_of(RowId id) const { return runs_[id / kRunLength]; }
  Row& row_of(RowId id) const { return run_of(id).rows[id % kRunLength]; }
  std::uint32_t& crowd_of(RowId id) const { return details_.crowd_of(detail_refs_[id]); }
  RunId first_run(std::uint32_t page) const {
    const Page* found = pages_.find(page);
    return found != nullptr ? found->first : 0;
  }
  RowId find_other(RowKey key, RowId except) const;
  RunId add_run(RowKey key);
  RowId take_place(RowKey key);
  void unlink(RunId id);
  bool set_stamp(RowId id, std::uint32_t stamp);
  void free_if_unused(RowId id);
  void set_special(RowId id, bool special);

  Heap& heap_;
  Details details_;
  PagedArray<std::uint16_t> special_;  // By run: a bit for each row that is not plain.
  DeepArray<Ref> detail_refs_;         // Apart from the rows, since many indexes have none.
  PagedArray<Page> pages_;
  IdPool<Run> runs_;
  Counts counts_;
};

}  // namespace fast
