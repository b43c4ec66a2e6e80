#include "core/sweep.h"

#include <algorithm>

#include "core/pyramid.h"
#include "core/split.h"
#include "core/splits.h"
#include "core/trie.h"

namespace fast {

namespace {

// In units of the budget. Each stands for a few cache misses.
constexpr std::uint64_t kBlockCost = 16;
constexpr std::uint64_t kRemovalCost = 32;
constexpr std::uint64_t kMoveCost = 64;

// Each visit returns false if the budget ran out in it, having saved its position.
class Sweep {
 public:
  Sweep(Store& store, SweepCursor& cursor, Time now, std::uint64_t budget)
      : store_(store), cursor_(cursor), now_(now), budget_(budget), resumed_(cursor.depth) {
    cursor_.depth = 0;
  }

  SweepResult run() {
    if (resumed_ == 0) {
      cursor_.first_expiry = kNever;
      cursor_.disturbed = false;
    }
    result_.finished = visit_top();
    if (result_.finished && !cursor_.disturbed) store_.first_expiry = cursor_.first_expiry;
    return result_;
  }

 private:
  // Saved positions hold on the way down to where the last step stopped, and nowhere after that.
  std::uint64_t start_at(std::size_t depth) const {
    return depth < resumed_ ? cursor_.positions[depth] : 0;
  }

  bool stop_at(std::size_t depth, std::uint64_t position) {
    cursor_.positions[depth] = position;
    cursor_.depth = std::max(cursor_.depth, depth + 1);
    return false;
  }

  // Position 0 is the unknown rows, 1 the entries without keywords; the others are ids plus one.
  bool visit_top() {
    Dictionary& dictionary = store_.dictionary;
    const auto start = static_cast<KeywordId>(start_at(0));
    if (start == 0 && !visit(store_.unknown, {}, 1)) return stop_at(0, 0);
    if (start <= 1 && !visit(store_.wordless, {}, 1)) return stop_at(0, 1);
    for (KeywordId id = dictionary.first_from(std::max<KeywordId>(start, 1) - 1); id != 0;
         id = dictionary.first_from(id + 1)) {
      Ref& node = dictionary[id].node;
      if (++result_.work > budget_ && node == 0) return stop_at(0, id + 1);
      if (node == 0) continue;
      KeywordSet path;
      path.push_back(id);
      const bool finished = visit(node, path, 1);
      if (node == 0) dictionary.release(id);
      if (!finished) return stop_at(0, id + 1);
    }
    return true;
  }

  bool visit(Ref& link, const KeywordSet& path, std::size_t depth) {
    const bool finished = link == 0 || visit_node(link, path, depth);
    resumed_ = 0;
    return finished;
  }

  bool visit_node(Ref& link, const KeywordSet& path, std::size_t depth) {
    switch (kind_of(store_.heap, link)) {
      case NodeKind::kFrequent:
        return visit_frequent(link, path, depth);
      case NodeKind::kCell:
        return visit_cell(link, path, depth);
      case NodeKind::kSplit:
        return visit_split(link, path, depth);
      case NodeKind::kList:
        break;
    }
    return visit_list(link, path, depth);
  }

  // Position 0 is its own entries; the others are the children's hashes plus one.
  bool visit_frequent(Ref& link, const KeywordSet& path, std::size_t depth) {
    FrequentNode& node = *store_.heap.at<FrequentNode>(link);
    const std::uint64_t start = start_at(depth);
    if (start == 0 && !visit(node.own, path, depth + 1)) return stop_at(depth, 0);
    for (std::uint64_t hash = std::max<std::uint64_t>(start, 1) - 1; hash <= UINT32_MAX; ++hash) {
      HashTable::Slot* child =
          node.children.first_from(store_.heap, static_cast<std::uint32_t>(hash));
      if (child == nullptr) break;
      hash = child->hash;
      if (!visit_child(node, child, path, depth + 1)) return stop_at(depth, hash + 1);
    }
    node.note_own(store_.heap);
    refresh_filter(node);
    trie::demote(store_, link);
    return true;
  }

  bool visit_child(FrequentNode& node, HashTable::Slot* child, KeywordSet path, std::size_t depth) {
    const KeywordId keyword = store_.dictionary.unscramble(child->hash);
    path.push_back(keyword);
    store_.heap.prefetch(child[1].value);
    const bool finished = visit(child->value, path, depth);
    if (child->value == 0) {
      node.children.erase(store_.heap, child);
      store_.dictionary.release(keyword);
    }
    return finished;
  }

  // With more children than bits, a filter is nearly full anyway.
  void refresh_filter(FrequentNode& node) const {
    if (node.children.size() > 64) return;
    std::uint64_t filter = 0;
    node.children.for_each(
        store_.heap, [&](const auto& child) { filter |= FrequentNode::filter_bit(child.hash); });
    if (filter != node.filter) node.filter = filter;
  }

  // Position 0 is the cell's own list; the others are its quadrants plus one.
  bool visit_cell(Ref& link, const KeywordSet& path, std::size_t depth) {
    Cell& cell = *store_.heap.at<Cell>(link);
    const std::uint64_t start = start_at(depth);
    if (start == 0 && !visit(cell.list, path, depth + 1)) return stop_at(depth, 0);
    for (std::uint64_t quadrant = std::max<std::uint64_t>(start, 1) - 1; quadrant < 4; ++quadrant) {
      Ref child = cell.children[quadrant];
      const Quadrants sharing = cell.quadrants_with(child);
      if (std::countr_zero(sharing) != static_cast<int>(quadrant)) continue;
      const bool finished = visit(child, path, depth + 1);
      if (child != cell.children[quadrant]) cell.set_children(sharing, child);
      cell.note_child(store_.heap, quadrant);
      if (!finished) return stop_at(depth, quadrant + 1);
    }
    pyramid::ascend(store_, link);
    return true;
  }

  // The position is a side.
  bool visit_split(Ref& link, const KeywordSet& path, std::size_t depth) {
    Split& split = *store_.heap.at<Split>(link);
    const bool resumed = depth < resumed_;
    const std::uint64_t removed_before = removed_;
    for (std::uint64_t side = start_at(depth); side < split.children.size(); ++side) {
      if (!visit(split.children[side], path, depth + 1)) return stop_at(depth, side);
    }
    if (resumed || removed_ != removed_before || split.is_bare()) splits::tidy(store_, link);
    return true;
  }

  // The position is a number of blocks. What lies deeper than the cursor reaches is swept whole.
  bool visit_list(Ref& head, const KeywordSet& path, std::size_t depth) {
    const std::uint64_t start = start_at(depth);
    Ref* link = &head;
    for (std::uint64_t position = 0; *link != 0;) {
      Block& block = *store_.heap.at<Block>(*link);
      if (position >= start) {
        if (result_.work > budget_ && depth < cursor_.positions.size())
          return stop_at(depth, position);
        clean_block(block, path);
        const bool is_empty = block.size() == 0;
        const Ref before = *link;
        list::trim(store_.heap, *link);
        if (is_empty) continue;
        if (*link != before) result_.work += kMoveCost;
      }
      link = &store_.heap.at<Block>(*link)->next();
      ++position;
    }
    return true;
  }

  void clean_block(Block& block, const KeywordSet& path) {
    result_.work += kBlockCost + block.size();
    for (std::size_t i = block.size(); i-- > 0;) {
      const Block::Record record = block.records()[i];
      const bool dead = !store_.rows.is_plain(record.row()) && !store_.rows[record.row()].live;
      if (!dead && record.expires_at() > now_) {
        cursor_.first_expiry = std::min(cursor_.first_expiry, record.expires_at());
        continue;
      }
      if (!dead) {
        store_.rows.kill(record.row());
        store_.expired_up_to = std::max(store_.expired_up_to, record.expires_at());
      }
      forget(block.entry(i), path);
      block.erase(i);
    }
  }

  void forget(const Entry& entry, const KeywordSet& path) {
    ++removed_;
    result_.work += kRemovalCost;
    if (store_.rows.entries_of(entry.row) == 1) ++result_.freed;
    store_.rows.remove_entry(entry.row);
    if (entry.replica) return;
    for (const KeywordId id : path) store_.dictionary.release(id);
    for (const KeywordId id : entry.rest) store_.dictionary.release(id);
  }

  Store& store_;
  SweepCursor& cursor_;
  const Time now_;
  const std::uint64_t budget_;
  std::size_t resumed_;
  std::uint64_t removed_ = 0;  // Entries.
  SweepResult result_;
};

}  // namespace

SweepResult sweep(Store& store, SweepCursor& cursor, Time now, std::uint64_t budget) {
  return Sweep(store, cursor, std::min(now, kNever - 1), std::max<std::uint64_t>(budget, 2)).run();
}

}  // namespace fast
