// Fetches into the cache what several insertions are about to read and write.
//
// An insertion follows a chain of references, and in a large index each is a cache miss that the
// next has to wait for. The chains of different entries do not depend on each other, so a scout
// follows them all a level at a time. It changes nothing: a wrong guess costs only time.
#pragma once

#include <memory_resource>
#include <span>
#include <vector>

#include "core/store.h"

namespace fast {

class Scout {
 public:
  Scout(const Store& store, std::pmr::memory_resource* memory)
      : store_(store), memory_(memory), entries_(memory), visits_(memory), lookups_(memory) {}

  // What planning the subscriptions will need.
  void fetch_keywords(std::span<const Subscription> subscriptions) const;

  // Notes an entry whose `rest` is all its keywords.
  void add(const Entry& entry);

  // What inserting the noted entries will need.
  void fetch_paths();

 private:
  // A node or cell on an entry's way, which has used up `depth` of its further keywords.
  struct Visit {
    Ref ref;
    std::uint32_t entry;
    std::uint32_t depth;
  };
  struct Lookup {
    HashTable::Slot* home;
    std::uint32_t hash;
    Visit next;  // Its `ref` is what is looked up.
  };

  void enqueue(Ref ref, Visit from);
  void visit(Visit visit);

  const Store& store_;
  std::pmr::memory_resource* memory_;
  std::pmr::vector<Entry> entries_;
  std::pmr::vector<Visit> visits_;
  std::pmr::vector<Lookup> lookups_;
};

}  // namespace fast
