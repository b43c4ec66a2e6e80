#include "core/matcher.h"

#include <algorithm>
#include <bit>
#include <functional>

namespace fast {

namespace {

using Record = Block::Record;

// Many details start at multiples of a power of two, so the cache has room for few of their heads.
constexpr std::size_t kJudgedTogether = 32;

// The floats at or just below the box's edges: the cells that these fall in hold the box.
FloatBox route_of(const Box& box) {
  return {round_down(box.xmin), round_down(box.ymin), round_down(box.xmax), round_down(box.ymax)};
}

bool is_same(const Box& a, const Box& b) {
  return all_of(a.xmin == b.xmin, a.ymin == b.ymin, a.xmax == b.xmax, a.ymax == b.ymax);
}

// As a BoxTest, which would read the neighbours' cache lines too.
BoxHits test_one_box(const Block& block, int index, const FloatProbe& probe) {
  const FloatBox box = block.box(index);
  const std::uint64_t touched = std::uint64_t{box.touches(probe.outer)} << index;
  return {touched, touched & std::uint64_t{box.overlaps(probe.inner)} << index};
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
  several_repeat_ = store_->entries_overlap || keywords_.has_alternatives();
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
    const FloatBox outer = FloatBox::within(probe.outer);
    const bool is_point =
        probe.outer.xmin == probe.outer.xmax && probe.outer.ymin == probe.outer.ymax;
    const FloatBox route =
        is_point ? FloatBox{outer.xmax, outer.ymax, outer.xmax, outer.ymax} : route_of(probe.outer);
    forked_ |= route.xmin != route.xmax || route.ymin != route.ymax;
    search(route, {outer, is_same(inner, probe.outer) ? outer : FloatBox::within(inner)});
  }
}

// Scans every block that could hold a match.
void Matcher::search(const FloatBox& route, const FloatProbe& probe) {
  walk_.start({store_, post_, &keywords_, route, probe.outer});
  while (!walk_.finished() && !must_stop()) {
    walk_.advance(work_);
    if (walk_.finds().size() >= Walk::kBatch) scan_blocks(probe);
  }
  scan_blocks(probe);
}

inline bool Matcher::must_stop() {
  stopped_ |= post_->is_interrupted() || (post_->budget != 0 && work_.entries > post_->budget);
  return stopped_;
}

void Matcher::scan_blocks(const FloatProbe& probe) {
  for (auto& [block, hits] : walk_.finds()) {
    hits = test_columns(*block, hits.touched, probe);
    if (post_->sieve != nullptr && (hits.touched & ~hits.certain) != 0 &&
        !post_->is_interrupted()) {
      hits = sifter_.sift(*block, hits);
    }
    if (hits.touched != 0) block->prefetch_records(hits.touched);
  }
  for (const auto& [block, hits] : walk_.finds()) {
    if (hits.touched != 0) collect_hits(*block, hits);
  }
  walk_.forget_finds();
}

inline BoxHits Matcher::test_columns(const Block& block, std::uint64_t passed,
                                     const FloatProbe& probe) const {
  const float* boxes = post_->place_test == PlaceTest::kAnyPlace ? nullptr : block.boxes();
  BoxHits hits{passed, passed};
  if (boxes != nullptr) {
    hits = is_one(passed) ? test_one_box(block, std::countr_zero(passed), probe)
                          : box_test_(boxes, block.capacity(), block.size(), probe);
    hits.touched &= passed;
  }
  if (hits.touched != 0 && block.numbers() != nullptr) {
    hits.touched &= interval_test_(*block.numbers(), block.size(), post_->intervals);
  }
  if (hits.touched == 0 || boxes == nullptr) return hits;
  hits.certain &= ~block.round();
  const std::uint64_t measured =
      hits.touched & (post_->gauge.is_circle ? block.all() : block.round());
  if (measured == 0 || !post_->gauge.usable) return hits;
  const BoxHits near = circle_test_(boxes, block.capacity(), block.size(), post_->gauge);
  return {hits.touched & (near.touched | ~measured), hits.certain | (near.certain & measured)};
}

// Those of the entries whose keywords the post has, and which are in force.
inline std::uint64_t Matcher::test_records(const Block& block, std::uint64_t entries) const {
  const PostKeywords& post = keywords_;
  const std::size_t keywords = block.records().rest().size();
  if (keywords == 1) {
    entries = block.select(entries, [&](Record record) { return post.has(record.rest()[0]); });
  } else if (keywords == 2) {
    entries = block.select(entries, [&](Record record) {
      return all_of(post.has(record.rest()[0]), post.has(record.rest()[1]));
    });
  } else if (keywords != 0) {
    entries = block.select(entries, [&](Record record) {
      bool has_all = true;
      for (const KeywordId id : record.rest()) has_all &= post.has(id);
      return has_all;
    });
  }
  if (block.is_timed()) {
    const Time now = std::min(post_->now, kNever - 1);
    const Time latest = post_->needs_expiry ? kNever - 1 : kNever;
    entries = block.select(entries, [=](Record record) {
      return all_of(record.expires_at() > now, record.expires_at() <= latest);
    });
  } else if (post_->needs_expiry) {
    return 0;
  }
  if (post_->place_test != PlaceTest::kAnyPlace) return entries;
  return block.select(entries, [](Record record) { return !record.replica(); });
}

// Reports at once what needs no look at its row.
inline void Matcher::collect_hits(const Block& block, const BoxHits& hits) {
  const Rows& rows = store_->rows;
  const std::uint64_t passed = test_records(block, hits.touched);
  std::uint64_t matches = post_->with_keys || forked_ ? 0 : passed & hits.certain;
  if (several_repeat_) matches = block.select(matches, [](Record one) { return !one.several(); });
  if (!rows.all_plain()) {
    matches = block.select(matches, [&](Record record) { return rows.is_plain(record.row()); });
  }
  if (matches != passed) defer_hits(block, {passed & ~matches, hits.certain});
  if (matches == 0) return;
  ids_.end_at(block.copy_ids(matches, ids_.make_room(Block::kMaxEntries)));
  if (!store_->schema.wide_ids) return;
  const Record records = block.records();
  for (; matches != 0; matches &= matches - 1) {
    high_ids_.push_back(records[std::countr_zero(matches)].id().high);
  }
}

void Matcher::defer_hits(const Block& block, const BoxHits& hits) {
  const Record records = block.records();
  for (std::uint64_t bits = hits.touched; bits != 0; bits &= bits - 1) {
    const int index = std::countr_zero(bits);
    const Record record = records[index];
    Hit& hit = hits_.emplace_back();
    hit.id = record.id();
    hit.row = record.row();
    hit.certain = (hits.certain >> index & 1) != 0;
    if (record.several()) hit.part = shape::key_of_part(block.box(index));
    if (!is_match(hit)) store_->rows.prefetch(hit.row);
    may_repeat_ |= forked_ || (several_repeat_ && record.several());
  }
}

inline bool Matcher::is_match(const Hit& hit) const {
  const Rows& rows = store_->rows;
  return hit.certain && !post_->with_keys && (rows.all_plain() || rows.is_plain(hit.row));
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
    std::size_t slot = spread(std::uint64_t{hit.row}, bits);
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

// Asks for the rows' details, and judges ahead those with scattered parts, which are large.
void Matcher::fetch_details(std::span<Hit> hits) {
  const Rows& rows = store_->rows;
  std::array<Hit*, kJudgedTogether> detailed;
  std::array<Ref, kJudgedTogether> refs;
  std::size_t count = 0;
  bool has_parts = false;
  for (Hit& hit : hits) {
    if (is_match(hit) || !rows[hit.row].detailed) continue;
    detailed[count] = &hit;
    refs[count++] = rows.detail_ref(hit.row);
    has_parts |= hit.part != 0;
  }
  // In a loop of their own, so that their page walks overlap.
  const Heap::View heap = store_->heap.view();
  for (std::size_t i = 0; i < count; ++i) prefetch(heap.at<std::byte>(refs[i]));
  for (std::size_t i = 0; i < count; ++i) {
    if (detailed[i]->part == 0) prefetch(heap.at<std::byte>(refs[i]) + kCacheLine);
  }
  if (!has_parts || post_->place_test != PlaceTest::kInReach) return;
  leads_.clear();
  for (std::size_t i = 0; i < count; ++i) {
    Hit& hit = *detailed[i];
    if (hit.part == 0) continue;
    const Detail detail = rows.details()[refs[i]];
    if (detail.shared || detail.outline.empty() ||
        shape::load<shape::OutlineKind>(detail.outline.data()) != shape::OutlineKind::kParts)
      continue;
    leads_.push_back({detail.outline, hit.part, &hit.place});
  }
  shape::follow_leads(leads_.items(), *post_->place);
}

void Matcher::judge_hits() {
  for (std::span<Hit> left = hits_; !left.empty();) {
    const std::span<Hit> batch = left.first(std::min(left.size(), kJudgedTogether));
    left = left.subspan(batch.size());
    fetch_details(batch);
    for (const Hit& hit : batch) {
      if (post_->is_interrupted()) return;
      is_match(hit) ? report(hit.id) : judge(hit);
    }
  }
}

void Matcher::judge(const Hit& hit) {
  const Row& row = store_->rows[hit.row];
  if (!row.live || (hit.place == Verdict::kNo && row.loose)) return;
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
    const Standing standing = store_->rows.standing_of(hit.row);
    candidates_.push_back({id, standing.key, standing.stamp, row.state, place != Verdict::kYes,
                           rest != Verdict::kYes});
  }
}

inline Verdict Matcher::judge_place(const Hit& hit, const Row& row, const Detail& detail) {
  if (post_->place_test == PlaceTest::kAnyPlace) return Verdict::kYes;
  if (hit.certain && !row.loose) return Verdict::kYes;
  if (hit.place) return *hit.place;
  const bool in_reach = post_->place_test == PlaceTest::kInReach;
  if (detail.outline.empty() || (!in_reach && post_->sieve == nullptr)) return Verdict::kMaybe;
  const auto test = [&] {
    return in_reach ? test_outline(detail.outline, *post_->place)
                    : post_->sieve->test_outline(detail.outline);
  };
  if (!detail.shared) return test();
  const Ref ref = store_->rows.detail_ref(hit.row);
  Tested& tested = tested_[spread(std::uint64_t{ref}, kTestedBits)];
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
