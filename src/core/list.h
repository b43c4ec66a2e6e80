// The lists of subscriptions that hang on textual nodes and cells.
// A list is a chain of blocks.
#pragma once

#include <span>
#include <vector>

#include "core/block.h"

namespace fast {

// Operations on a whole list. Null is the empty list. Those that allocate throw ArenaFull and then
// change nothing.
namespace list {

// The number of entries; but counting stops once it is past `limit`.
inline std::size_t size_up_to(const Heap& heap, Ref head, std::size_t limit) {
  std::size_t size = 0;
  for (; head != 0 && size <= limit; head = heap.at<Block>(head)->next()) {
    size += heap.at<Block>(head)->size();
  }
  return size;
}

// The same for a node of any kind. One that is not a list counts as past the limit.
inline std::size_t weigh(const Heap& heap, Ref node, std::size_t limit) {
  return is_list(heap, node) ? size_up_to(heap, node, limit) : limit + 1;
}

inline bool longer_than(const Heap& heap, Ref head, std::size_t limit) {
  return size_up_to(heap, head, limit) > limit;
}

void append(Heap& heap, Ref& head, const Entry& entry);
Ref build(Heap& heap, std::span<const Entry> entries);
void read(const Heap& heap, Ref head, std::vector<Entry>& into);
void destroy(Heap& heap, Ref head);

// Frees the block at `link` if it is empty. If it is half empty, or keeps a sparse page from being
// freed, moves it, provided that there is memory.
void trim(Heap& heap, Ref& link);

// Erases the entries for which erase(entry) is true. That may change other lists, but not this one.
template <typename Erase>
void erase_if(Heap& heap, Ref& head, Erase erase) {
  for (Ref* link = &head; *link != 0;) {
    Block& block = *heap.at<Block>(*link);
    for (std::size_t i = block.size(); i-- > 0;) {
      if (erase(block.entry(i))) block.erase(i);
    }
    if (block.size() == 0) {
      trim(heap, *link);
    } else {
      link = &block.next();
    }
  }
}

}  // namespace list

}  // namespace fast
