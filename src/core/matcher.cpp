#include "core/matcher.h"

#include <algorithm>
#include <bit>
#include <functional>

namespace fast {

namespace {

constexpr std::uint64_t kGoldenRatio = 0x9e3779b97f4a7c15;

// Up to this many keywords, looking each up beats a walk over a node's children.
constexpr std::size_t kFewKeywords = 16;

// So many blocks are fetched together, and are still in the cache when they are tested.
constexpr std::size_t kScanBatch = 128;

// Only kPlaceless touches it.
constexpr FloatBox kNoPlace{kFloatInfinity, kFloatInfinity, -kFloatInfinity, -kFloatInfinity};

// The floats at or just below the box's edges: the cells that these fall in hold the box.
FloatBox route_of(const Box& box) {
  return {round_down(box.xmin), round_down(box.ymin), round_down(box.xmax), round_down(box.ymax)};
}

}  // namespace

bool Matcher::match(const Index& index, const Post& post) {
  store_ = &index.store();
  post_ = &post;
  ++matches_;
  work_ = {};
  ids_.clear();
  high_ids_.clear();
  candidates_.clear();
  hits_.clear();
  stopped_ = may_repeat_ = false;

  keywords_.find(*store_, post);
  work_.keywords = static_cast<std::uint32_t>(keywords_.size());
  if (post.sieve != nullptr)
    sifter_.start(*post.sieve, post.place_test == PlaceTest::kIgnoringRadii);
  search_places();
  collect_unknown();
  if (may_repeat_) drop_repeats();
  judge_hits();
  return !stopped_ && !post.is_interrupted();
}

void Matcher::search_places() {
  if (post_->place_test == PlaceTest::kAnyPlace) {
    forked_ = false;  // It skips replicas.
    search(kWholePlane, {kPlaceless, kPlaceless});
    return;
  }
  const std::vector<Probe>& probes = post_->place->probes;
  forked_ = probes.size() > 1;
  if (probes.empty() && post_->accepts_null_place)
    search({}, {kNoPlace, FloatBox::within(kNowhere)});
  for (const Probe& probe : probes) {
    const Box& inner = post_->place_test == PlaceTest::kInReach ? probe.inner : kNowhere;
    const FloatBox route = route_of(probe.outer);
    forked_ |= route.xmin != route.xmax || route.ymin != route.ymax;
    search(route, {FloatBox::within(probe.outer), FloatBox::within(inner)});
  }
}

// Scans every block that could hold a match.
void Matcher::search(const FloatBox& route, const FloatProbe& probe) {
  const Heap& heap = store_->heap;
  visits_.clear();
  scans_.clear();
  enqueue(store_->wordless, 0);
  for (std::uint32_t i = 0; i < keywords_.size(); ++i) {
    enqueue(store_->dictionary[keywords_.ids()[i]].node, i + 1);
  }

  for (std::size_t done = 0; done < visits_.size() && !must_stop();) {
    lookups_.clear();
    for (const std::size_t end = std::min(visits_.size(), done + kScanBatch); done < end; ++done) {
      const Visit visit = visits_[done];
      switch (kind_of(heap, visit.ref)) {
        case NodeKind::kList:
          visit_block(*heap.at<Block>(visit.ref));
          break;
        case NodeKind::kFrequent:
          visit_frequent(*heap.at<FrequentNode>(visit.ref), visit.next);
          break;
        case NodeKind::kCell:
          visit_cell(*heap.at<Cell>(visit.ref), visit.next, route);
          break;
        case NodeKind::kSplit:
          visit_split(*heap.at<Split>(visit.ref));
          break;
      }
    }
    for (const Lookup& lookup : lookups_) {
      const auto* child = HashTable::find_from(lookup.home, keywords_.hash(lookup.keyword));
      if (child != nullptr) enqueue(child->value, lookup.keyword + 1);
    }
    if (scans_.size() >= kScanBatch) scan_blocks(probe);
  }
  scan_blocks(probe);
}

inline bool Matcher::must_stop() {
  stopped_ |= post_->is_interrupted() || (post_->budget != 0 && work_.entries > post_->budget);
  return stopped_;
}

[[gnu::always_inline]] inline void Matcher::enqueue(Ref ref, std::uint32_t next) {
  if (ref == 0) return;
  prefetch(store_->heap.at<std::byte>(ref), kCacheLine + 1);
  visits_.push_back({ref, next});
}

inline void Matcher::visit_frequent(const FrequentNode& node, std::uint32_t next) {
  ++work_.nodes;
  enqueue(node.own, next);
  if (node.children.size() == 0 || post_->is_interrupted()) return;

  // Walk the shorter of the node's children and the post's remaining keywords.
  const std::span<const KeywordId> ids = keywords_.ids();
  const std::size_t remaining = ids.size() - next;
  if (remaining > kFewKeywords && remaining > node.children.size()) {
    node.children.for_each(store_->heap, [&](const HashTable::Slot& child) {
      const KeywordId id = store_->dictionary.unscramble(child.hash);
      const std::size_t place = place_of(ids, id);
      if (ids[place] == id) enqueue(child.value, static_cast<std::uint32_t>(place) + 1);
    });
    return;
  }
  for (; next < ids.size(); ++next) {
    if ((node.filter & FrequentNode::filter_bit(keywords_.hash(next))) == 0) continue;
    HashTable::Slot* home = node.children.home(store_->heap, keywords_.hash(next));
    prefetch(home);
    lookups_.push_back({home, next});
  }
}

inline void Matcher::visit_cell(const Cell& cell, std::uint32_t next, const FloatBox& route) {
  ++work_.cells;
  if (!cell.touches(route)) return;
  enqueue(cell.list, next);
  const Quadrants touched = cell.quadrants_of(route);
  if (is_one(touched)) {
    enqueue(cell.children[std::countr_zero(touched)], next);
    return;
  }
  cell.for_each_child([&](Ref child, Quadrants sharing) {
    if ((sharing & touched) != 0) enqueue(child, next);
  });
}

inline void Matcher::visit_split(const Split& split) {
  ++work_.splits;
  split.for_each_child_within(post_->intervals, [&](Ref child) { enqueue(child, 0); });
}

inline void Matcher::visit_block(const Block& block) {
  ++work_.blocks;
  work_.entries += block.size();
  enqueue(block.next(), 0);
  const std::uint64_t passed = block.all() & keywords_.may_have(block.hints());
  if (passed == 0) return;
  block.prefetch_columns();
  scans_.push_back({&block, {passed, 0}});
}

void Matcher::scan_blocks(const FloatProbe& probe) {
  for (auto& [block, hits] : scans_) {
    hits = test_columns(*block, hits.touched, probe);
    if (post_->sieve != nullptr && (hits.touched & ~hits.certain) != 0 &&
        !post_->is_interrupted()) {
      hits = sifter_.sift(*block, hits);
    }
    if (hits.touched == 0) continue;
    const Block::Record records = block->records();
    for (std::uint64_t bits = hits.touched; bits != 0; bits &= bits - 1) {
      prefetch(records[std::countr_zero(bits)].address());
    }
  }
  for (const auto& [block, hits] : scans_) {
    if (hits.touched != 0) collect_hits(*block, hits);
  }
  scans_.clear();
}

inline BoxHits Matcher::test_columns(const Block& block, std::uint64_t passed,
                                     const FloatProbe& probe) const {
  if (block.numbers() != nullptr) {
    passed &= interval_test_(*block.numbers(), block.size(), post_->intervals);
  }
  if (passed == 0 || block.boxes() == nullptr || post_->place_test == PlaceTest::kAnyPlace) {
    return {passed, passed};
  }
  BoxHits hits = box_test_(block.boxes(), block.capacity(), block.size(), probe);
  hits.touched &= passed;
  hits.certain &= ~block.round();
  const std::uint64_t measured =
      hits.touched & (post_->gauge.is_circle ? block.all() : block.round());
  if (measured == 0 || !post_->gauge.usable) return hits;
  const BoxHits near = circle_test_(block.boxes(), block.capacity(), block.size(), post_->gauge);
  return {hits.touched & (near.touched | ~measured), hits.certain | (near.certain & measured)};
}

// Tests expiry and keywords, and reports at once what needs no look at its row.
inline void Matcher::collect_hits(const Block& block, const BoxHits& hits) {
  const Rows& rows = store_->rows;
  const bool direct = !post_->with_keys;
  const bool all_plain = rows.all_plain();
  const Time now = std::min(post_->now, kNever - 1);
  const Time latest = post_->needs_expiry ? kNever - 1 : kNever;
  const bool skips_replicas = post_->place_test == PlaceTest::kAnyPlace;
  const Block::Record records = block.records();
  for (std::uint64_t bits = hits.touched; bits != 0; bits &= bits - 1) {
    const int index = std::countr_zero(bits);
    const Block::Record record = records[index];
    if (record.expires_at() <= now || record.expires_at() > latest) continue;
    if ((skips_replicas && record.replica()) || !keywords_.has_all(record.rest())) continue;
    const bool certain = (hits.certain >> index & 1) != 0;
    const bool is_match = certain && direct && (all_plain || rows.is_plain(record.row()));
    const bool may_repeat = forked_ || record.several();
    if (is_match && !may_repeat) {
      report(record.id());
      continue;
    }
    if (!is_match) rows.prefetch(record.row());
    may_repeat_ |= may_repeat;
    hits_.push_back({record.id(), record.row(), certain});
  }
}

void Matcher::collect_unknown() {
  for (Ref ref = store_->unknown; ref != 0 && !must_stop();) {
    const Block& block = *store_->heap.at<Block>(ref);
    work_.entries += block.size();
    for (std::size_t i = 0; i < block.size(); ++i) {
      hits_.push_back({block.records()[i].id(), block.records()[i].row(), false});
    }
    ref = block.next();
  }
}

// Leaves one hit for each row, a certain one if there is any. By hashing, since a sort of random
// rows mispredicts at every other step.
void Matcher::drop_repeats() {
  const int bits = std::bit_width(3 * hits_.size());
  seen_.assign(std::size_t{1} << bits, 0);
  std::uint32_t kept = 0;
  for (const Hit hit : hits_) {
    if (post_->is_interrupted()) break;
    std::size_t slot = (hit.row * kGoldenRatio) >> (64 - bits);
    while (seen_[slot] != 0 && hits_[seen_[slot] - 1].row != hit.row) {
      slot = (slot + 1) & (seen_.size() - 1);
    }
    if (seen_[slot] == 0) {
      hits_[kept] = hit;
      seen_[slot] = ++kept;
    } else {
      hits_[seen_[slot] - 1].certain |= hit.certain;
    }
  }
  hits_.resize(kept);
}

void Matcher::judge_hits() {
  const Rows& rows = store_->rows;
  const auto is_match = [&](const Hit& hit) {
    return hit.certain && !post_->with_keys && (rows.all_plain() || rows.is_plain(hit.row));
  };
  for (std::span<const Hit> left = hits_; !left.empty();) {
    const std::span<const Hit> batch = left.first(std::min(left.size(), kScanBatch));
    left = left.subspan(batch.size());
    for (const Hit& hit : batch) {
      if (is_match(hit) || !rows[hit.row].detailed) continue;
      prefetch(store_->heap.at<std::byte>(rows.detail_ref(hit.row)), kCacheLine + 1);
    }
    for (const Hit& hit : batch) {
      if (post_->is_interrupted()) return;
      is_match(hit) ? report(hit.id) : judge(hit);
    }
  }
}

void Matcher::judge(const Hit& hit) {
  const Row& row = store_->rows[hit.row];
  if (!row.live) return;
  const Detail detail = store_->rows.detail_of(hit.row);

  Verdict rest =
      detail.program.empty() ? Verdict::kYes : evaluator_.run(detail.program, keywords_.facts());
  if (rest == Verdict::kNo) return;
  Verdict place = judge_place(hit, row, detail);
  if (place == Verdict::kNo) return;
  if (row.recheck) place = rest = Verdict::kMaybe;

  const Id id = row.crowded() ? store_->rows.subscription_of(hit.row) : hit.id;
  if (std::min(place, rest) == Verdict::kYes && row.state == RowState::kSettled &&
      !post_->with_keys) {
    report(id);
  } else {
    candidates_.push_back(
        {id, row.key(), row.stamp, row.state, place != Verdict::kYes, rest != Verdict::kYes});
  }
}

inline Verdict Matcher::judge_place(const Hit& hit, const Row& row, const Detail& detail) {
  if (post_->place_test == PlaceTest::kAnyPlace) return Verdict::kYes;
  if (hit.certain && !row.loose) return Verdict::kYes;
  const bool in_reach = post_->place_test == PlaceTest::kInReach;
  if (detail.outline.empty() || (!in_reach && post_->sieve == nullptr)) return Verdict::kMaybe;
  const auto test = [&] {
    return in_reach ? test_outline(detail.outline, *post_->place)
                    : post_->sieve->test_outline(detail.outline);
  };
  if (!detail.shared) return test();
  const Ref ref = store_->rows.detail_ref(hit.row);
  Tested& tested = tested_[(ref * kGoldenRatio) >> (64 - kTestedBits)];
  if (tested.detail != ref || tested.match != matches_) {
    tested = {matches_, ref, test()};
    ++work_.shared_outlines;
  }
  return tested.verdict;
}

inline void Matcher::report(const Id& id) {
  ids_.push_back(id.low);
  if (store_->schema.wide_ids) high_ids_.push_back(id.high);
}

}  // namespace fast
