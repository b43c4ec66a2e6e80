#include "core/audit.h"

#define XXH_INLINE_ALL
#include <xxhash.h>

#include <algorithm>
#include <functional>

#include "core/plan.h"

namespace fast {

namespace {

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

std::uint64_t row_digest(const Row& row, const Id& id, const Detail& detail) {
  const unsigned flags = row.expires | row.loose << 1 | row.recheck << 2 | row.has_program << 3;
  const std::uint64_t hash = hash_of(detail.program, hash_of(detail.outline, flags));
  return detail.crowded ? hash_of<Id>({&id, 1}, hash) : hash;
}

}  // namespace

Audit::Audit(const Index& index, InterruptFlag interrupted)
    : store_(index.store()), interrupted_(interrupted) {
  visit_list(store_.unknown, {});
  visit(store_.wordless, {.in_pyramid = true});
  const Dictionary& dictionary = store_.dictionary;
  for (KeywordId id = dictionary.first_from(1); id != 0 && !must_stop();
       id = dictionary.first_from(id + 1)) {
    if (dictionary[id].node == 0) continue;
    KeywordSet path;
    path.push_back(id);
    use_keyword(id);
    visit(dictionary[id].node, {.path = path});
  }
  check_rows();
  check_pages();
  check_keywords();
  if (!must_stop())
    block_bytes_ +=
        dictionary.block_bytes() + store_.rows.block_bytes() + store_.rows.details().table_bytes();
  require(block_bytes_ == store_.heap.block_bytes(),
          "allocated memory and reachable memory differ");
  tallies_ = {};
  uses_ = {};
  sharers_ = {};
}

std::uint64_t Audit::digest_of(const Index& index, const Subscription& subscription) {
  const RowId held = index.store().rows.find(subscription.key);
  const Detail detail = held != 0 ? index.store().rows.detail_of(held) : Detail{};
  const Plan plan(subscription, index.store(), detail.filed_under);
  if (!plan.complete()) return 0;
  std::uint64_t digest = row_digest(plan.row(), subscription.id, plan.detail());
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

void Audit::visit(Ref ref, const Way& way) {
  if (ref == 0 || must_stop()) return;
  switch (kind_of(store_.heap, ref)) {
    case NodeKind::kFrequent:
      return visit_frequent(*store_.heap.at<FrequentNode>(ref), way);
    case NodeKind::kCell:
      return visit_cell(*store_.heap.at<Cell>(ref), way);
    case NodeKind::kSplit:
      return visit_split(*store_.heap.at<Split>(ref), way);
    default:
      return visit_list(ref, way);
  }
}

void Audit::visit_frequent(const FrequentNode& node, const Way& way) {
  ++census_.frequent_nodes;
  block_bytes_ += sizeof node + node.children.block_bytes(store_.heap);
  require((node.stage == Stage::kInCell) == (way.cells > 0), "a textual node is out of place");
  Way below = way;
  below.fewest = std::max(way.fewest, way.path.size() + node.fewest);
  Way inward = below;
  inward.in_pyramid = true;
  visit(node.own, inward);

  std::uint32_t children = 0;
  node.children.for_each(store_.heap, [&](const HashTable::Slot& child) {
    if (must_stop()) return;
    const KeywordId keyword = store_.dictionary.unscramble(child.hash);
    ++children;
    require((way.path.empty() || keyword < way.path.end()[-1]) &&
                way.path.size() < KeywordSet::kCapacity,
            "the trie is out of order");
    require(node.children.find(store_.heap, child.hash) == &child,
            "a textual node cannot be found");
    require((node.filter & FrequentNode::filter_bit(child.hash)) != 0, "a filter lacks a child");
    use_keyword(keyword);
    if (must_stop()) return;
    Way longer = below;
    longer.path.push_back(keyword);
    visit(child.value, longer);
  });
  require(children == node.children.size(), "a textual node miscounts its children");
}

void Audit::visit_cell(const Cell& cell, const Way& way) {
  ++census_.cells;
  block_bytes_ += sizeof cell;
  require(way.in_pyramid && way.cells < Cell::kLevels && way.reach.size() == 1 &&
              way.reach[0].contains(cell.square()),
          "a cell is outside its parent");
  const FloatBox square = cell.square();  // A match goes no further unless it touches this.
  Way below = way;
  below.reach = {&square, 1};
  ++below.cells;
  visit(cell.list, below);

  cell.for_each_child([&](Ref child, Quadrants sharing) {
    std::vector<FloatBox> parts;
    for (; sharing != 0; sharing &= sharing - 1)
      parts.push_back(cell.part_in(std::countr_zero(sharing), square));
    census_.shared_lists += parts.size() > 1;
    below.reach = parts;
    visit(child, below);
  });
}

void Audit::visit_split(const Split& split, const Way& way) {
  ++census_.splits;
  block_bytes_ += Heap::round_up(Split::bytes_for(split.columns));
  require(split.columns == Coordinates::count_for(store_.schema) &&
              (split.column < split.columns || split.column == Split::kUniform),
          "a split has no such column");
  if (must_stop()) return;
  // For each side, what a post's interval must meet to be routed there.
  const std::array<Interval, 3> sides{{{kLowestRank, split.last_low, false},
                                       split.last_low == kHighestRank
                                           ? kEmptyInterval
                                           : Interval{split.last_low + 1, kHighestRank, false},
                                       Interval::of({0, true})}};
  for (std::size_t side = 0; side < sides.size(); ++side) {
    std::vector<Interval> bounds(split.bounds().begin(), split.bounds().end());
    for (std::size_t i = 0; i < way.bounds.size(); ++i) bounds[i].narrow_to(way.bounds[i]);
    if (split.column != Split::kUniform) {
      bounds[split.column].narrow_to(sides[side]);
    } else if (side != Split::kLow) {
      bounds[0] = kEmptyInterval;
    }
    Way below = way;
    below.bounds = bounds;
    below.extent = way.extent.clipped_to(split.extents[side]);
    visit(split.children[side], below);
  }
}

void Audit::visit_list(Ref head, const Way& way) {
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
      for (std::size_t column = 0; column < block.hint_columns(); ++column) {
        require(block.hints(column)[i] == hint_of(entry.rest.padded()[column]),
                "an entry has the wrong hint");
      }
      visit_entry(entry, way);
    }
  }
}

void Audit::visit_entry(Entry entry, const Way& way) {
  const KeywordSet& path = way.path;
  require(way.in_pyramid || !entry.replica, "an entry has descended with an infrequent keyword");
  require(path.size() < (way.in_pyramid ? 1 : 2) || entry.rest.front() < path.end()[-1],
          "an entry is on the wrong path");
  require(
      way.bounds.empty() || std::ranges::equal(way.bounds, Coordinates(store_.schema, entry).all(),
                                               &Interval::contains),
      "an entry is outside the bounds of a split");
  require(way.extent.contains(entry.box), "an entry is outside the extent of a split");
  require(store_.rows.first_from(entry.row) == entry.row, "an entry has no row");
  if (must_stop()) return;
  const bool live = store_.rows[entry.row].live;
  require(!live || path.size() + entry.rest.size() >= way.fewest,
          "a textual node asks for more keywords than an entry has");
  require(!live || entry.expires_at >= store_.first_expiry, "an entry expires before the first");
  if (entry.row >= tallies_.size()) tallies_.resize(entry.row + 1);
  Tally& tally = tallies_[entry.row];
  ++tally.entries;
  ++census_.entries;
  for (const FloatBox& part : way.reach) tally.uncovered -= area_of(entry.box.clipped_to(part));
  if (entry.replica) {
    ++census_.replicas;
    return;
  }
  tally.uncovered += area_of(entry.box.clipped_to(kWholePlane));
  for (const KeywordId id : path) entry.rest.add(id);
  for (const KeywordId id : entry.rest) use_keyword(id);
  tally.digest += entry_digest(entry);
}

void Audit::use_detail(Ref ref) {
  const Details& details = store_.rows.details();
  if (details[ref].shared && ++sharers_[ref] > 1) return;
  block_bytes_ += details.block_bytes(ref);
  for (const Step step : details[ref].program) {
    if (step.names_keyword()) use_keyword(step.keyword);
  }
}

void Audit::check_rows() {
  const Rows& rows = store_.rows;
  Rows::Counts counts;
  for (RowId id = rows.first_from(1); id != 0 && !must_stop(); id = rows.first_from(id + 1)) {
    const Row& row = rows[id];
    if (id >= tallies_.size()) tallies_.resize(id + 1);
    const Tally& tally = tallies_[id];
    require(tally.entries == rows.entries_of(id), "a row miscounts its entries");
    require(rows.is_plain(id) == row.plain(), "the bitmap of plain rows is wrong");
    require((rows.find(rows.standing_of(id).key) == id) == row.live,
            "a row is not filed under its key");
    const Detail detail = rows.detail_of(id);
    if (row.detailed) use_detail(rows.detail_ref(id));
    counts.special += !row.plain();
    ++(row.live ? counts.live : counts.dead);
    if (!row.live) continue;
    counts.unsettled += row.state != RowState::kSettled;
    counts.expiring += row.expires;
    require(tally.uncovered == 0, "the copies of an entry do not cover its box");
    tallies_[id].digest += row_digest(row, row.crowded() ? rows.subscription_of(id) : Id{}, detail);
  }
  for (const auto& [ref, sharers] : sharers_) {
    require(sharers == rows.details().uses(ref), "an outline miscounts its rows");
  }
  require(counts == rows.counts(), "the rows are miscounted");
}

void Audit::check_pages() {
  const Rows& rows = store_.rows;
  records_.reserve(rows.counts().live);
  for (std::uint32_t page = 0; page < rows.page_limit() && !must_stop(); ++page) {
    std::uint32_t unsettled = 0;
    rows.for_each_on(page, [&](RowId id) {
      require(id < tallies_.size() && rows.standing_of(id).key.page == page,
              "a page has a row of another");
      if (must_stop()) return;
      records_.push_back({rows.standing_of(id), tallies_[id].digest});
      unsettled += rows[id].state != RowState::kSettled;
    });
    require(unsettled == rows.unsettled_on(page), "a page miscounts its unsettled rows");
  }
  require(records_.size() == rows.counts().live, "a live row is on no page");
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
