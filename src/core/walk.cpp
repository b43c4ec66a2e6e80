#include "core/walk.h"

#include <algorithm>
#include <bit>

#include "core/shape/sieve.h"

namespace fast {

namespace {

// Up to this many keywords, looking each up beats a walk over a node's children.
constexpr std::size_t kFewKeywords = 16;

// A cell leads to its list and its quadrants. A node's children are not counted here.
constexpr std::size_t kMostBelow = 5;

}  // namespace

// Adds a bounded number of visits. It lives in registers.
class Walk::Queue {
 public:
  Queue(Buffer<Visit>& visits, std::size_t most)
      : visits_(visits), end_(visits_.make_room(most + 1)) {}
  ~Queue() { visits_.end_at(end_); }
  Queue(const Queue&) = delete;
  Queue& operator=(const Queue&) = delete;

  // Passes over null and what is not wanted, without a branch.
  [[gnu::always_inline]] void add(Ref ref, std::uint32_t next, bool wanted = true) {
    end_->ref = ref;
    end_->next = next;
    end_ += all_of(ref != 0, wanted);
  }

 private:
  Buffer<Visit>& visits_;
  Visit* end_;
};

struct Walk::Queues {
  Queue cells;
  Queue others;

  [[gnu::always_inline]] void add(Ref ref, std::uint32_t next, bool is_cell, bool wanted = true) {
    cells.add(ref, next, all_of(wanted, is_cell));
    others.add(ref, next, all_of(wanted, !is_cell));
  }
};

void Walk::start(const Quest& quest) {
  quest_ = quest;
  is_point_ = quest.route.xmin == quest.route.xmax && quest.route.ymin == quest.route.ymax;
  visits_.clear();
  finds_.clear();
  waiting_.clear();
  parents_.clear();
  done_ = fetched_ = 0;
  const PostKeywords& keywords = *quest.keywords;
  Queue queue(visits_, keywords.size() + 1);
  queue.add(quest.store->wordless, 0);
  for (std::uint32_t i = 0; i < keywords.size(); ++i) queue.add(keywords.node(i), i + 1);
}

void Walk::advance(Work& work) {
  const Heap::View heap = quest_.store->heap.view();
  do {
    const std::size_t queued = visits_.size();
    visit(std::min(queued - done_, kBatch), work);
    for (const Visit cell : visits_.items().subspan(queued)) prefetch(heap.at<Cell>(cell.ref));
  } while (done_ < visits_.size() && waiting_.size() + parents_.size() + finds_.size() < kBatch);

  if (parents_.size() != 0) find_children();
  // A prefetch waits for its page walk, and only those that come close together wait side by side.
  for (const Visit visit : waiting_) prefetch_node(heap.at<std::byte>(visit.ref));
  visits_.end_at(std::ranges::copy(waiting_, visits_.make_room(waiting_.size())).out);
  waiting_.clear();
  for (const auto& [block, hits] : finds_.items().subspan(fetched_)) {
    block->prefetch_columns(hits.touched);
  }
  fetched_ = finds_.size();
}

[[gnu::always_inline]] inline void Walk::visit(std::size_t count, Work& work) {
  const Heap::View heap = quest_.store->heap.view();
  Queues queues{{visits_, kMostBelow * count}, {waiting_, kMostBelow * count}};
  for (const Visit& visit : visits_.items().subspan(done_, count)) {
    const NodeKind kind = *heap.at<NodeKind>(visit.ref);
    if (kind == NodeKind::kCell) {
      ++work.cells;
      visit_cell(*heap.at<Cell>(visit.ref), visit.next, queues);
    } else if (kind == NodeKind::kList) {
      ++work.blocks;
      work.entries += heap.at<Block>(visit.ref)->size();
      visit_block(*heap.at<Block>(visit.ref), queues);
    } else if (kind == NodeKind::kFrequent) {
      ++work.nodes;
      visit_frequent(*heap.at<FrequentNode>(visit.ref), visit, queues);
    } else {
      ++work.splits;
      visit_split(*heap.at<Split>(visit.ref), queues);
    }
  }
  done_ += count;
}

[[gnu::always_inline]] inline void Walk::visit_cell(const Cell& cell, std::uint32_t next,
                                                    Queues& queues) const {
  const FloatBox& route = quest_.route;
  if (is_point_) {
    const bool inside = cell.may_hold(route.xmin, route.ymin);
    const unsigned quadrant = cell.quadrant_of(route.xmin, route.ymin);
    queues.others.add(cell.list, next, inside);
    queues.add(cell.children[quadrant], next, (cell.inner >> quadrant & 1) != 0, inside);
    return;
  }
  if (!cell.touches(route) || is_beyond_shape(cell)) return;
  queues.others.add(cell.list, next);
  for (Quadrants left = cell.quadrants_of(route); left != 0;) {
    const int quadrant = std::countr_zero(left);
    left &= ~cell.quadrants_with(cell.children[quadrant]);
    queues.add(cell.children[quadrant], next, (cell.inner >> quadrant & 1) != 0);
  }
}

[[gnu::always_inline]] inline void Walk::visit_block(const Block& block, Queues& queues) {
  queues.others.add(block.next(), 0);
  const std::uint64_t passed = block.allowed_by(quest_.keywords->hints(), hint_test_);
  Find* find = finds_.make_room(1);
  *find = {&block, {passed, 0}};
  finds_.end_at(find + (passed != 0));
}

[[gnu::always_inline]] inline void Walk::visit_frequent(const FrequentNode& node,
                                                        const Visit& visit, Queues& queues) {
  const bool has_enough = visit.next + node.fewest <= quest_.keywords->size();
  queues.add(node.own, visit.next, node.has_cell, has_enough);
  if (node.children.size() != 0 && has_enough) parents_.push_back(visit);
}

[[gnu::always_inline]] inline void Walk::visit_split(const Split& split, Queues& queues) const {
  const unsigned sides = split.sides_within(quest_.post->intervals, quest_.outer);
  for (unsigned side = 0; side < split.children.size(); ++side) {
    queues.others.add(split.children[side], 0, (sides >> side & 1) != 0);
  }
}

// Wherever a post meets a region, the cell there has a copy of its entry. So the post's shape rules
// out a cell although the entries reach beyond it. A circle's box fits it well enough.
bool Walk::is_beyond_shape(const Cell& cell) const {
  shape::Sieve* sieve = quest_.post->sieve;
  if (sieve == nullptr || quest_.post->gauge.is_circle) return false;
  const double half = cell.half();
  const Box square{cell.x - half, cell.y - half, cell.x + half, cell.y + half};
  return sieve->focus(square, 0, sieve->reach()) == Verdict::kNo;
}

// Goes through the shorter of the node's children and the post's remaining keywords.
inline void Walk::look_for_children(const FrequentNode& node, std::uint32_t next) {
  const Store& store = *quest_.store;
  const std::span<const KeywordId> ids = quest_.keywords->ids();
  const std::size_t remaining = ids.size() - next;
  if (remaining > kFewKeywords && remaining > node.children.size()) {
    Queue queue(waiting_, node.children.size());
    node.children.for_each(store.heap, [&](const HashTable::Slot& child) {
      const KeywordId id = store.dictionary.unscramble(child.hash);
      if (!quest_.keywords->has(id)) return;
      queue.add(child.value, static_cast<std::uint32_t>(place_of(ids, id)) + 1);
    });
    return;
  }
  Lookup* lookups = lookups_.make_room(remaining);
  for (; next < ids.size(); ++next) {
    const std::uint32_t hash = store.dictionary.scramble(ids[next]);
    if ((node.filter & FrequentNode::filter_bit(hash)) == 0) continue;
    *lookups++ = {node.children.home(store.heap, hash), hash, next};
  }
  lookups_.end_at(lookups);
}

void Walk::find_children() {
  lookups_.clear();
  for (const Visit parent : parents_) {
    if (quest_.post->is_interrupted()) break;
    look_for_children(*quest_.store->heap.at<FrequentNode>(parent.ref), parent.next);
  }
  parents_.clear();
  for (const Lookup& lookup : lookups_) prefetch(lookup.home);
  Queue queue(waiting_, lookups_.size());
  for (const Lookup& lookup : lookups_) {
    const HashTable::Slot* child = HashTable::find_from(lookup.home, lookup.hash);
    queue.add(child != nullptr ? child->value : 0, lookup.keyword + 1);
  }
}

}  // namespace fast
