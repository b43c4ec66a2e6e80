// The nodes of any number of keyword tries, in one hash table keyed by parent and term.
#pragma once

#include <cstdint>

#include "bench/core/rivals/flat_table.h"
#include "bench/core/rivals/item_list.h"
#include "core/memory/prefetch.h"

namespace fast::bench {

class Trie {
 public:
  // Names a root, or a node that may have children. From one.
  using Branch = std::uint32_t;

  struct Node {
    Branch parent = 0;
    Term term = 0;
    Branch branch : 31 = 0;
    bool drained : 1 = false;  // All that fitted the cells below has descended, and what fits will.
    std::uint32_t child_bits = 0;  // Spares most look-ups of children that do not exist.
    ItemList list;

    bool used() const { return term != 0; }
    std::uint32_t hash() const { return hash_of(parent, term); }
    bool may_have(Term child) const { return ((child_bits >> (child % 32)) & 1) != 0; }
  };

  Branch new_branch() { return ++branches_; }

  void prefetch(Branch parent, Term term) const {
    fast::prefetch(nodes_.home(hash_of(parent, term)));
  }

  Node* find(Branch parent, Term term) {
    Node& node = nodes_.probe(hash_of(parent, term), Is{parent, term});
    return node.used() ? &node : nullptr;
  }

  // Both find or add a node, and may move all the others.
  Node& top(Branch root, Term term) {
    Node& node = nodes_.claim(hash_of(root, term), Is{root, term});
    node.parent = root;
    node.term = term;
    return node;
  }
  Node& child(Node& parent, Term term) {
    if (parent.branch == 0) parent.branch = new_branch();
    parent.child_bits |= std::uint32_t{1} << (term % 32);
    return top(parent.branch, term);
  }

  // Calls `visit` with the list of each node below `node` whose path is made of `terms`.
  template <typename Visit>
  void walk_below(const Node& node, std::span<const Term> terms, const Visit& visit) {
    if (node.child_bits == 0) return;
    for (const Term term : terms) {
      if (node.may_have(term)) prefetch(node.branch, term);
    }
    for (std::size_t i = 0; i < terms.size(); ++i) {
      if (const Node* next = node.may_have(terms[i]) ? find(node.branch, terms[i]) : nullptr) {
        visit(next->list);
        walk_below(*next, terms.subspan(i + 1), visit);
      }
    }
  }

 private:
  struct Is {
    Branch parent;
    Term term;

    bool operator()(const Node& node) const { return node.parent == parent && node.term == term; }
  };

  static std::uint32_t hash_of(Branch parent, Term term) {
    constexpr std::uint64_t kOdd = 0x9E3779B97F4A7C15;
    const std::uint64_t mixed = ((std::uint64_t{parent} << 32) | term) * kOdd;
    return static_cast<std::uint32_t>(((mixed ^ (mixed >> 32)) * kOdd) >> 32);
  }

  FlatTable<Node> nodes_;
  Branch branches_ = 0;
};

}  // namespace fast::bench
