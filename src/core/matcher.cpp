#include "core/matcher.h"

#include <algorithm>
#include <bit>
#include <functional>

#include "core/cell.h"
#include "core/plan.h"

namespace fast {

namespace {

constexpr std::uint64_t kGoldenRatio = 0x9e3779b97f4a7c15;

// Up to this many keywords, a scan beats a search.
constexpr std::size_t kFewKeywords = 16;

// The floats at or just below the box's edges: the cells that these fall in hold the box.
FloatBox route_of(const Box& box) {
  return {round_down(box.xmin), round_down(box.ymin), round_down(box.xmax), round_down(box.ymax)};
}

}  // namespace

void Matcher::match(const Index& index, const Post& post) {
  store_ = &index.store();
  work_ = {};
  ids_.clear();
  candidates_.clear();
  hits_.clear();
  may_repeat_ = post.place->probes.size() > 1;

  find_keywords(post);
  for (const Probe& probe : post.place->probes) {
    walk(route_of(probe.outer));
    if (scans_.empty()) continue;
    test_boxes({FloatBox::within(probe.outer), FloatBox::within(probe.inner)});
    collect_hits(post);
  }
  if (hits_.empty()) return;
  merge_hits();
  for (const Hit& hit : hits_) judge(hit, post);
}

void Matcher::find_keywords(const Post& post) {
  const Dictionary& dictionary = store_->dictionary;
  words_.clear();
  placed_.clear();
  for (std::size_t i = 0; i < post.keywords.size(); ++i) {
    const std::string_view text = post.keywords[i];
    words_.push_back(dictionary.word(text));
    dictionary.prefetch_slot(words_.back());
    add_prefixes(text);
    if (!post.positions.empty()) placed_.resize(words_.size(), {0, post.positions[i]});
  }
  if (post.by_bounds) words_.push_back(bounds_marker(dictionary));
  for (const Word& word : words_) dictionary.prefetch_keyword(word);

  keywords_.clear();
  for (std::size_t i = 0; i < words_.size(); ++i) {
    const KeywordId id = dictionary.find(words_[i]);
    if (id == 0) continue;
    if (i < placed_.size()) placed_[i].keyword = id;
    keywords_.push_back(id);
    store_->heap.prefetch(dictionary[id].node);
  }
  std::ranges::sort(keywords_, std::greater());
  keywords_.erase(std::unique(keywords_.begin(), keywords_.end()), keywords_.end());
  gather_positions();
  hashes_.clear();
  sketch_.reset();
  for (const KeywordId id : keywords_) {
    hashes_.push_back(dictionary.scramble(id));
    sketch_[id % sketch_.size()] = true;
  }
  work_.keywords = static_cast<std::uint32_t>(keywords_.size());
}

// A word stands for its prefixes too, of the lengths that any subscription has.
void Matcher::add_prefixes(std::string_view text) {
  const Dictionary& dictionary = store_->dictionary;
  for (std::uint64_t lengths = dictionary.prefix_lengths(); lengths != 0; lengths &= lengths - 1) {
    const auto length = static_cast<std::size_t>(std::countr_zero(lengths));
    if (length > text.size()) break;
    words_.push_back(dictionary.word(text.substr(0, length), Word::Kind::kPrefix));
    dictionary.prefetch_slot(words_.back());
  }
}

// A prefix stands wherever any of its words does.
void Matcher::gather_positions() {
  positions_.assign(placed_.empty() ? 0 : keywords_.size(), 0);
  for (const auto& [keyword, positions] : placed_) {
    if (keyword != 0) positions_[place_of(keywords_, keyword)] |= positions;
  }
}

bool Matcher::post_has(std::span<const KeywordId> keywords) const {
  return std::ranges::all_of(keywords, [this](KeywordId id) {
    if (id == 0) return true;
    if (!sketch_[id % sketch_.size()]) return false;
    if (keywords_.size() <= kFewKeywords) return std::ranges::count(keywords_, id) != 0;
    return std::ranges::binary_search(keywords_, id, std::greater());
  });
}

// Gathers in scans_ every block that could hold a match.
void Matcher::walk(const FloatBox& route) {
  const Heap& heap = store_->heap;
  visits_.clear();
  scans_.clear();
  enqueue(store_->wordless, 0);
  for (std::uint32_t i = 0; i < keywords_.size(); ++i)
    enqueue(store_->dictionary[keywords_[i]].node, i + 1);

  for (std::size_t done = 0; done < visits_.size();) {
    lookups_.clear();
    for (const std::size_t level_end = visits_.size(); done < level_end; ++done) {
      const Visit visit = visits_[done];
      switch (kind_of(heap, visit.ref)) {
        case NodeKind::kList:
          visit_block(*heap.at<Block>(visit.ref));
          break;
        case NodeKind::kFrequent:
          visit_frequent(*heap.at<FrequentNode>(visit.ref), visit.next);
          break;
        case NodeKind::kCell:
          visit_cell(*heap.at<Cell>(visit.ref), route);
          break;
      }
    }
    for (const Lookup& lookup : lookups_) {
      const HashTable::Slot* child = HashTable::find_from(lookup.home, hashes_[lookup.keyword]);
      if (child != nullptr) enqueue(child->value, lookup.keyword + 1);
    }
  }
}

[[gnu::always_inline]] inline void Matcher::enqueue(Ref ref, std::uint32_t next) {
  if (ref == 0) return;
  store_->heap.prefetch(ref);
  visits_.push_back({ref, next});
}

inline void Matcher::visit_frequent(const FrequentNode& node, std::uint32_t next) {
  ++work_.nodes;
  enqueue(node.pyramid, 0);
  if (node.children.size() == 0) return;

  // Walk the shorter of the node's children and the post's remaining keywords.
  const std::size_t remaining = keywords_.size() - next;
  if (remaining > kFewKeywords && remaining > node.children.size()) {
    node.children.for_each(store_->heap, [&](const HashTable::Slot& child) {
      const KeywordId id = store_->dictionary.unscramble(child.hash);
      const auto found = std::ranges::lower_bound(keywords_, id, std::greater());
      if (found == keywords_.end() || *found != id) return;
      enqueue(child.value, static_cast<std::uint32_t>(found - keywords_.begin()) + 1);
    });
    return;
  }
  for (; next < keywords_.size(); ++next) {
    if ((node.filter & FrequentNode::filter_bit(hashes_[next])) == 0) continue;
    HashTable::Slot* home = node.children.home(store_->heap, hashes_[next]);
    prefetch(home);
    lookups_.push_back({home, next});
  }
}

inline void Matcher::visit_cell(const Cell& cell, const FloatBox& route) {
  ++work_.cells;
  enqueue(cell.list, 0);
  const Quadrants touched = cell.quadrants_of(route);
  if (is_one(touched)) {
    enqueue(cell.children[std::countr_zero(touched)], 0);
    return;
  }
  may_repeat_ = true;
  cell.for_each_child([&](Ref child, Quadrants sharing) {
    if ((sharing & touched) != 0) enqueue(child, 0);
  });
}

inline void Matcher::visit_block(const Block& block) {
  prefetch(block.columns(), block.capacity() * sizeof(FloatBox));
  scans_.push_back({&block, {}});
  enqueue(block.next(), 0);
}

void Matcher::test_boxes(const FloatProbe& probe) {
  work_.blocks += static_cast<std::uint32_t>(scans_.size());
  for (auto& [block, hits] : scans_) {
    work_.boxes += block->size();
    hits = box_test_(block->columns(), block->capacity(), block->size(), probe);
    for (std::uint64_t bits = hits.touched; bits != 0; bits &= bits - 1) {
      prefetch(block->record(std::countr_zero(bits)).address());
    }
  }
}

// Tests expiry and keywords, and reports at once what needs no look at its row.
void Matcher::collect_hits(const Post& post) {
  const Rows& rows = store_->rows;
  const Time now = std::min(post.now, kNever - 1);
  const bool direct = !may_repeat_ && !post.with_keys && !post.by_bounds;
  for (const auto& [block, hits] : scans_) {
    for (std::uint64_t bits = hits.touched; bits != 0; bits &= bits - 1) {
      const int index = std::countr_zero(bits);
      const Block::Record record = block->record(index);
      if (record.expires_at() <= now || !post_has(record.rest())) continue;
      const bool certain = (hits.certain >> index & 1) != 0;
      if (direct && certain && rows.is_plain(record.row())) {
        ids_.push_back(record.id());
      } else {
        prefetch(&rows[record.row()]);
        hits_.push_back({record.id(), record.row(), certain});
      }
    }
  }
}

// Leaves one hit for each row, a certain one if there is any.
void Matcher::merge_hits() {
  bool may_repeat = may_repeat_;
  for (const Hit& hit : hits_) {
    const Row& row = store_->rows[hit.row];
    may_repeat |= row.several;
    if (row.detail != 0) prefetch(store_->heap.at<std::byte>(row.detail), kCacheLine + 1);
  }
  if (may_repeat) drop_repeats();
}

// By hashing, since a sort of random rows mispredicts at every other step.
void Matcher::drop_repeats() {
  const int bits = std::bit_width(3 * hits_.size());
  seen_.assign(std::size_t{1} << bits, 0);
  std::uint32_t kept = 0;
  for (const Hit hit : hits_) {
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

void Matcher::judge(const Hit& hit, const Post& post) {
  const Row& row = store_->rows[hit.row];
  if (!row.live) return;
  const Detail detail = store_->rows.detail_of(row);

  Verdict words = detail.program.empty() ? Verdict::kYes
                                         : evaluator_.run(detail.program, keywords_, positions_);
  if (words == Verdict::kNo) return;
  Verdict place = hit.certain && !row.loose ? Verdict::kYes : Verdict::kMaybe;
  if (!detail.outline.empty() && !post.by_bounds) place = test_outline(detail.outline, *post.place);
  if (place == Verdict::kNo) return;
  if (row.recheck || post.by_bounds) place = words = Verdict::kMaybe;

  if (std::min(place, words) == Verdict::kYes && row.state == RowState::kSettled &&
      !post.with_keys) {
    ids_.push_back(hit.id);
  } else {
    candidates_.push_back(
        {hit.id, row.key(), row.stamp, row.state, place != Verdict::kYes, words != Verdict::kYes});
  }
}

}  // namespace fast
