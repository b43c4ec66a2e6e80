#include "core/audit.h"

#define XXH_INLINE_ALL
#include <xxhash.h>

#include <algorithm>
#include <functional>

#include "core/plan.h"

namespace fast {

namespace {

// The float's place among all floats.
std::int64_t rank_of(float value) {
  const std::int64_t magnitude = std::bit_cast<std::uint32_t>(value) & 0x7FFFFFFF;
  return value < 0 ? -magnitude : magnitude;
}

// How many points with float coordinates the box holds.
std::uint64_t area_of(const FloatBox& box) {
  if (box.xmin > box.xmax || box.ymin > box.ymax) return 0;
  return static_cast<std::uint64_t>(rank_of(box.xmax) - rank_of(box.xmin) + 1) *
         static_cast<std::uint64_t>(rank_of(box.ymax) - rank_of(box.ymin) + 1);
}

template <typename T>
std::uint64_t hash_of(std::span<const T> values, std::uint64_t seed) {
  return values.empty() ? seed : XXH3_64bits_withSeed(values.data(), values.size_bytes(), seed);
}

std::uint64_t entry_digest(const Entry& entry) {
  const std::array<std::int64_t, 3> fixed{entry.id.low, entry.id.high, entry.expires_at};
  std::uint64_t hash = hash_of<std::int64_t>(fixed, entry.several | entry.round << 1);
  NumberBuffer buffer;
  for (const Number& number : entry.numbers.read(buffer)) {
    hash = number.null ? ~hash * 3 : hash_of<std::int64_t>({&number.rank, 1}, hash);
  }
  hash = hash_of<FloatBox>({&entry.box, 1}, hash);
  return hash_of<KeywordId>(entry.rest.padded(), hash);
}

std::uint64_t row_digest(const Row& row, const Detail& detail) {
  const unsigned flags = row.expires | row.loose << 1 | row.recheck << 2;
  return hash_of(detail.program, hash_of(detail.outline, flags));
}

}  // namespace

Audit::Audit(const Index& index, InterruptFlag interrupted)
    : store_(index.store()), interrupted_(interrupted) {
  visit_list(store_.unknown, {}, {&kWholePlane, 1}, false);
  visit_pyramid(store_.wordless, {}, kWholePlane, 0);
  const Dictionary& dictionary = store_.dictionary;
  for (KeywordId id = dictionary.first_from(1); id != 0 && !must_stop();
       id = dictionary.first_from(id + 1)) {
    if (dictionary[id].node == 0) continue;
    KeywordSet path;
    path.push_back(id);
    use_keyword(id);
    visit_node(dictionary[id].node, path);
  }
  check_rows();
  check_pages();
  check_keywords();
  if (!must_stop()) block_bytes_ += dictionary.block_bytes() + store_.rows.block_bytes();
  require(block_bytes_ == store_.heap.block_bytes(),
          "allocated memory and reachable memory differ");
  tallies_ = {};
  uses_ = {};
}

std::uint64_t Audit::digest_of(const Index& index, const Subscription& subscription) {
  const Row* held = index.find(subscription.key);
  const Detail detail = held != nullptr ? index.store().rows.detail_of(*held) : Detail{};
  const Plan plan(subscription, index.store(), detail.filed_under);
  if (!plan.complete()) return 0;
  std::uint64_t digest = row_digest(plan.row(), plan.detail());
  plan.for_each_entry(0, [&](const Entry& entry) { digest += entry_digest(entry); });
  return digest;
}

void Audit::require(bool condition, const char* fault) {
  if (!condition && finished_ && fault_.empty()) fault_ = fault;
}

bool Audit::must_stop() {
  if (interrupted_ != nullptr && *interrupted_ != 0) finished_ = false;
  return !finished_ || !fault_.empty();
}

void Audit::use_keyword(KeywordId id) {
  require(store_.dictionary.contains(id), "a freed keyword is in use");
  if (must_stop()) return;
  ++uses_of(id);
}

std::uint32_t& Audit::uses_of(KeywordId id) {
  const Dictionary& dictionary = store_.dictionary;
  std::vector<std::uint32_t>& uses = uses_[dictionary.realm_of(id)];
  const KeywordId place = dictionary.within_realm(id);
  if (place >= uses.size()) uses.resize(place + 1);
  return uses[place];
}

void Audit::visit_node(Ref ref, const KeywordSet& path) {
  if (kind_of(store_.heap, ref) != NodeKind::kFrequent) {
    visit_list(ref, path, {&kWholePlane, 1}, false);
    return;
  }
  const FrequentNode& node = *store_.heap.at<FrequentNode>(ref);
  ++census_.frequent_nodes;
  block_bytes_ += sizeof node + node.children.block_bytes(store_.heap);
  visit_pyramid(node.pyramid, path, kWholePlane, 0);

  std::uint32_t children = 0;
  node.children.for_each(store_.heap, [&](const HashTable::Slot& child) {
    const KeywordId keyword = store_.dictionary.unscramble(child.hash);
    ++children;
    require(keyword < path.end()[-1] && path.size() < KeywordSet::kCapacity,
            "the trie is out of order");
    require(node.children.find(store_.heap, child.hash) == &child,
            "a textual node cannot be found");
    require((node.filter & FrequentNode::filter_bit(child.hash)) != 0, "a filter lacks a child");
    use_keyword(keyword);
    if (must_stop()) return;
    KeywordSet longer = path;
    longer.push_back(keyword);
    visit_node(child.value, longer);
  });
  require(children == node.children.size(), "a textual node miscounts its children");
}

// `reach` is where a post must lie to be routed here.
void Audit::visit_pyramid(Ref ref, const KeywordSet& path, const FloatBox& reach, int level) {
  if (ref == 0) return;
  if (kind_of(store_.heap, ref) != NodeKind::kCell) {
    visit_list(ref, path, {&reach, 1}, true);
    return;
  }
  const Cell& cell = *store_.heap.at<Cell>(ref);
  ++census_.cells;
  block_bytes_ += sizeof cell;
  require(level < Cell::kLevels && reach.contains(cell.square()), "a cell is outside its parent");
  if (must_stop()) return;
  visit_list(cell.list, path, {&reach, 1}, true);

  cell.for_each_child([&](Ref child, Quadrants sharing) {
    std::vector<FloatBox> parts;
    for (; sharing != 0; sharing &= sharing - 1)
      parts.push_back(cell.part_in(std::countr_zero(sharing), reach));
    if (parts.size() == 1) {
      visit_pyramid(child, path, parts[0], level + 1);
    } else {
      ++census_.shared_lists;
      visit_list(child, path, parts, true);
    }
  });
}

void Audit::visit_list(Ref head, const KeywordSet& path, std::span<const FloatBox> reach,
                       bool in_pyramid) {
  if (head != 0) ++census_.lists;
  for (; head != 0; head = store_.heap.at<Block>(head)->next()) {
    const Block& block = *store_.heap.at<Block>(head);
    require(kind_of(store_.heap, head) == NodeKind::kList,
            "something other than a list is in a list's place");
    require(block.size() > 0 && block.size() <= block.capacity(), "a list has an impossible size");
    require(block_bytes_ < store_.heap.block_bytes(), "more memory is reachable than is allocated");
    if (must_stop()) return;
    block_bytes_ += Heap::round_up(block.bytes());
    for (std::size_t i = 0; i < block.size(); ++i) {
      const Entry entry = block.entry(i);
      require(in_pyramid ? entry.rest.empty() : !entry.replica,
              "an entry has descended with an infrequent keyword");
      require(path.size() < 2 || entry.rest.front() < path.end()[-1],
              "an entry is on the wrong path");
      visit_entry(entry, path, reach);
    }
  }
}

void Audit::visit_entry(Entry entry, const KeywordSet& path, std::span<const FloatBox> reach) {
  require(store_.rows.first_from(entry.row) == entry.row, "an entry has no row");
  if (must_stop()) return;
  if (entry.row >= tallies_.size()) tallies_.resize(entry.row + 1);
  Tally& tally = tallies_[entry.row];
  ++tally.entries;
  ++census_.entries;
  for (const FloatBox& part : reach) tally.uncovered -= area_of(entry.box.clipped_to(part));
  if (entry.replica) {
    ++census_.replicas;
    return;
  }
  tally.uncovered += area_of(entry.box.clipped_to(kWholePlane));
  for (const KeywordId id : path) entry.rest.add(id);
  for (const KeywordId id : entry.rest) use_keyword(id);
  tally.digest += entry_digest(entry);
}

void Audit::check_rows() {
  const Rows& rows = store_.rows;
  Rows::Counts counts;
  for (RowId id = rows.first_from(1); id != 0 && !must_stop(); id = rows.first_from(id + 1)) {
    const Row& row = rows[id];
    if (id >= tallies_.size()) tallies_.resize(id + 1);
    const Tally& tally = tallies_[id];
    require(tally.entries == rows.entries_of(row), "a row miscounts its entries");
    require(rows.is_plain(id) == row.plain(), "the bitmap of plain rows is wrong");
    require((rows.find(row.key()) == id) == row.live, "a row is not filed under its key");
    const Detail detail = rows.detail_of(row);
    for (const Step step : detail.program) {
      if (step.names_keyword()) use_keyword(step.keyword);
    }
    ++(row.live ? counts.live : counts.dead);
    if (!row.live) continue;
    counts.unsettled += row.state != RowState::kSettled;
    counts.expiring += row.expires;
    require(tally.uncovered == 0, "the copies of an entry do not cover its box");
    tallies_[id].digest += row_digest(row, detail);
  }
  require(counts == rows.counts(), "the rows are miscounted");
}

void Audit::check_pages() {
  const Rows& rows = store_.rows;
  records_.reserve(rows.counts().live);
  for (std::uint32_t page = 0; page < rows.page_limit() && !must_stop(); ++page) {
    std::uint32_t unsettled = 0;
    for (const RowId id : rows.on_page(page)) {
      if (id == 0) continue;
      require(id < tallies_.size() && rows[id].live, "a key leads to a dead row");
      if (must_stop()) return;
      records_.push_back({rows[id], tallies_[id].digest});
      unsettled += rows[id].state != RowState::kSettled;
    }
    require(unsettled == rows.unsettled_on(page), "a page miscounts its unsettled rows");
  }
  require(records_.size() == rows.counts().live, "a key leads to a dead row");
}

void Audit::check_keywords() {
  const Dictionary& dictionary = store_.dictionary;
  for (KeywordId id = dictionary.first_from(1); id != 0 && !must_stop();
       id = dictionary.first_from(id + 1)) {
    const Word word = dictionary.word_of(id);
    require(dictionary.find(word) == id, "a keyword cannot be found");
    require(uses_of(id) == dictionary[id].frequency, "a keyword's frequency is wrong");
    require(!word.is_prefix || (dictionary.prefix_lengths(word.realm) >> word.text.size() & 1) != 0,
            "a prefix's length is not known");
  }
}

}  // namespace fast
