// The AP-tree: each node partitions its subscriptions by keyword or by space, whichever costs less.
//
// A leaf that grows too long becomes a partition. Where the original rebuilds a node whose buckets
// have drifted, this rebuilds one that has outgrown the sample it was chosen on, and leaves alone
// any that was chosen on a large one: the workloads do not drift, and inserting is cheaper so.
#include <algorithm>
#include <memory>
#include <stdexcept>

#include "bench/core/rivals/ap_cost.h"
#include "bench/core/rivals/rival.h"

namespace fast::bench {
namespace {

constexpr std::size_t kRebuildGrowth = 4;
constexpr std::size_t kSettledPerBucket = 50;  // With this many items a bucket, a node stays.
constexpr std::size_t kBucketsPerLeaf = 4;     // A full leaf is divided into this many.
constexpr double kWorthwhile = 0.75;           // A partition must cost less than this of a scan.

struct Inner;

// A leaf, unless it has `inner`.
struct Node {
  ItemList list;
  std::unique_ptr<Inner> inner;
};

struct Inner {
  std::vector<Cut> cuts;  // If there are none, this is a spatial node.
  std::vector<Node> children;
  Node dummy;
  SpacePartition grid;
  std::size_t size = 0;
  std::size_t built_size = 0;
};

// What the path to a node has used up.
struct Scope {
  FloatBox region = kWholePlane;
  std::size_t position = 0;  // Of the next term to partition by.
  bool by_space = true;

  Scope in_cut() const { return {region, position + 1, by_space}; }
  Scope in_dummy_cut() const { return {region, kMaxKeywords, by_space}; }
  Scope in_cell(const SpacePartition& grid, std::size_t cell) const {
    return {grid.region_of(cell, region), position, by_space};
  }
  Scope in_dummy_cell() const { return {region, position, false}; }
};

// The first cut that does not end before `term`. The search has no branch to mispredict.
std::size_t cut_from(const std::vector<Cut>& cuts, Term term) {
  std::size_t first = 0;
  for (std::size_t left = cuts.size(); left > 1; left -= left / 2) {
    first += cuts[first + left / 2 - 1].high < term ? left / 2 : 0;
  }
  return first + (cuts[first].high < term ? 1 : 0);
}

// Moves out the items below `node`, replicas included.
void drain(Node& node, std::vector<Item>& items) {
  node.list.read(items);
  if (node.inner) {
    for (Node& child : node.inner->children) drain(child, items);
    drain(node.inner->dummy, items);
  }
  node = {};
}

std::size_t count_entries(const Node& node) {
  if (!node.inner) return node.list.size();
  std::size_t count = count_entries(node.inner->dummy);
  for (const Node& child : node.inner->children) count += count_entries(child);
  return count;
}

class ApTree final : public Rival {
 public:
  ApTree(const Workload& workload, const ApTreeOptions& options)
      : Rival(workload),
        options_(options),
        model_(workload.history, vocabulary().rank(workload.history)) {}

  std::size_t entries() const override { return count_entries(root_); }

 private:
  void add(const Item& item) override {
    Item ordered = item;
    if (!options_.rarest_first) std::ranges::reverse(std::span(ordered.terms).first(item.size()));
    add_below(root_, ordered, {});
  }

  void add_below(Node& node, const Item& item, const Scope& scope) {
    if (!node.inner) {
      node.list.push_back(item);
      if (node.list.overdue(options_.leaf_size)) split_leaf(node, scope);
      return;
    }
    Inner& inner = *node.inner;
    if (!inner.cuts.empty()) {
      const Term term = item.terms[scope.position];
      if (term == 0) {
        add_below(inner.dummy, item, scope.in_dummy_cut());
      } else {
        add_below(child_for(inner, term), item, scope.in_cut());
      }
    } else if (item.box.contains(scope.region)) {
      add_below(inner.dummy, item, scope.in_dummy_cell());
    } else {
      inner.grid.for_cells(item.box, [&](std::size_t cell) {
        add_below(inner.children[cell], item, scope.in_cell(inner.grid, cell));
      });
    }
    if (++inner.size == kRebuildGrowth * inner.built_size &&
        inner.built_size < kSettledPerBucket * options_.fanout) {
      rebuild(node, scope);
    }
  }

  // Stretches the nearer cut over a term that falls between two.
  static Node& child_for(Inner& inner, Term term) {
    std::vector<Cut>& cuts = inner.cuts;
    std::size_t at = cut_from(cuts, term);
    if (at == cuts.size() ||
        (at > 0 && term < cuts[at].low && term - cuts[at - 1].high < cuts[at].low - term)) {
      --at;
    }
    cuts[at] = {std::min(cuts[at].low, term), std::max(cuts[at].high, term)};
    return inner.children[at];
  }

  void split_leaf(Node& node, const Scope& scope) const {
    std::vector<Item> items;
    node.list.read(items);
    if (auto inner = partition(items, scope)) node = {{}, std::move(inner)};
  }

  void rebuild(Node& node, const Scope& scope) const {
    std::vector<Item> items;
    drain(node, items);
    std::ranges::sort(items, {}, &Item::id);
    const auto same = [](const Item& one, const Item& other) { return one.id == other.id; };
    items.erase(std::unique(items.begin(), items.end(), same), items.end());
    node = build(items, scope);
  }

  Node build(std::span<const Item> items, const Scope& scope) const {
    auto inner = items.size() > options_.leaf_size ? partition(items, scope) : nullptr;
    return {inner ? ItemList() : ItemList(items), std::move(inner)};
  }

  // The subtree for the cheaper kind of partition, or null if neither pays.
  std::unique_ptr<Inner> partition(std::span<const Item> items, const Scope& scope) const {
    const std::size_t buckets =
        std::min(kBucketsPerLeaf * items.size() / options_.leaf_size, options_.fanout);
    KeywordPartition words = model_.by_keyword(items, scope.position, buckets);
    SpacePartition grid;
    if (scope.by_space) grid = model_.by_space(items, scope.region, buckets, options_.min_cell);
    if (std::min(words.cost, grid.cost) >= kWorthwhile * static_cast<double>(items.size())) {
      return nullptr;
    }
    auto inner = std::make_unique<Inner>();
    inner->size = inner->built_size = items.size();
    if (words.cost <= grid.cost) {
      inner->cuts = std::move(words.cuts);
      fill_cuts(*inner, items, scope);
    } else {
      inner->grid = std::move(grid);
      fill_cells(*inner, items, scope);
    }
    return inner;
  }

  void fill_cuts(Inner& inner, std::span<const Item> items, const Scope& scope) const {
    std::vector<std::vector<Item>> buckets(inner.cuts.size());
    std::vector<Item> dummy;
    for (const Item& item : items) {
      const Term term = item.terms[scope.position];
      (term == 0 ? dummy : buckets[cut_from(inner.cuts, term)]).push_back(item);
    }
    inner.children.reserve(buckets.size());
    for (const auto& bucket : buckets) inner.children.push_back(build(bucket, scope.in_cut()));
    inner.dummy = build(dummy, scope.in_dummy_cut());
  }

  void fill_cells(Inner& inner, std::span<const Item> items, const Scope& scope) const {
    std::vector<std::vector<Item>> buckets(inner.grid.cells());
    std::vector<Item> dummy;
    for (const Item& item : items) {
      if (item.box.contains(scope.region)) {
        dummy.push_back(item);
      } else {
        inner.grid.for_cells(item.box, [&](std::size_t cell) { buckets[cell].push_back(item); });
      }
    }
    inner.children.reserve(buckets.size());
    for (std::size_t cell = 0; cell < buckets.size(); ++cell) {
      inner.children.push_back(build(buckets[cell], scope.in_cell(inner.grid, cell)));
    }
    inner.dummy = build(dummy, scope.in_dummy_cell());
  }

  // Goes level by level, so that the cache misses of one level overlap.
  void search(const Box& point, std::span<Term> terms) override {
    if (!options_.rarest_first) std::ranges::reverse(terms);
    steps_.clear();
    reach(root_, terms);
    for (std::size_t next = 0; next < steps_.size(); ++next) {
      const auto [inner, rest] = steps_[next];
      if (inner->cuts.empty()) {
        reach(inner->children[inner->grid.cell_of(point.xmin, point.ymin)], rest);
      } else {
        search_cuts(*inner, rest);
      }
      reach(inner->dummy, rest);
    }
  }

  // Enters each cut once, with the terms that follow the first one in it.
  void search_cuts(const Inner& inner, std::span<const Term> terms) {
    std::size_t entered = inner.cuts.size();
    for (std::size_t i = 0; i < terms.size(); ++i) {
      const std::size_t at = cut_from(inner.cuts, terms[i]);
      if (at == entered || at == inner.cuts.size() || terms[i] < inner.cuts[at].low) continue;
      entered = at;
      reach(inner.children[at], terms.subspan(i + 1));
    }
  }

  void reach(const Node& node, std::span<const Term> terms) {
    visit(node.list);
    if (!node.inner) return;
    prefetch(node.inner.get());
    steps_.emplace_back(node.inner.get(), terms);
  }

  const ApTreeOptions options_;
  const CostModel model_;
  Node root_;
  std::vector<std::pair<const Inner*, std::span<const Term>>> steps_;
};

}  // namespace

std::unique_ptr<Contender> make_ap_tree(const Workload& workload, const ApTreeOptions& options) {
  if (options.fanout < kBucketsPerLeaf || options.leaf_size == 0 || !(options.min_cell >= 0)) {
    throw std::runtime_error("the AP-tree needs fanout >= 4, leaf >= 1 and min-cell >= 0");
  }
  return std::make_unique<ApTree>(workload, options);
}

}  // namespace fast::bench
