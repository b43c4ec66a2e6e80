#include "core/list.h"

#include <algorithm>

namespace fast {

namespace list {

namespace {

// Moves the block at `link` to one with another capacity or format.
void reallocate(Heap& heap, Ref& link, std::size_t entries, const Block::Format& format) {
  const Block& old = *heap.at<Block>(link);
  const Ref moved = Block::create(heap, entries, format, old.next());
  heap.at<Block>(moved)->push_all(old);
  heap.free(link, old.bytes());
  link = moved;
}

// A large block goes to the heap's next size, which is a step of about an eighth.
std::size_t grown_size(const Block& block) {
  constexpr std::size_t kLarge = 512;
  return block.size() + 1 + (block.bytes() < kLarge ? block.size() / 5 : 0);
}

bool is_loose(const Block& block) {
  return block.size() * 2 <= block.capacity() &&
         Heap::round_up(block.format().bytes(block.size())) < Heap::round_up(block.bytes());
}

}  // namespace

void append(Heap& heap, Ref& head, const Entry& entry) {
  if (head == 0 || heap.at<Block>(head)->size() == Block::kMaxEntries) {
    Block::Format format;
    format.widen_for(entry);
    head = Block::create(heap, 1, format, head);
  } else if (const Block& block = *heap.at<Block>(head); !block.has_room_for(entry)) {
    Block::Format format = block.format();
    format.widen_for(entry);
    reallocate(heap, head, grown_size(block), format);
  }
  heap.at<Block>(head)->push_back(entry);
}

Ref build(Heap& heap, std::span<const Entry> entries) {
  Ref head = 0;
  try {
    while (!entries.empty()) {
      const auto part = entries.first(std::min(entries.size(), Block::kMaxEntries));
      Block::Format format;
      for (const Entry& entry : part) format.widen_for(entry);
      head = Block::create(heap, part.size(), format, head);
      for (const Entry& entry : part) heap.at<Block>(head)->push_back(entry);
      entries = entries.subspan(part.size());
    }
  } catch (...) {
    destroy(heap, head);
    throw;
  }
  return head;
}

void read(const Heap& heap, Ref head, std::vector<Entry>& into) {
  for (; head != 0; head = heap.at<Block>(head)->next()) {
    const Block& block = *heap.at<Block>(head);
    if (into.empty()) into.reserve(block.size());
    for (std::size_t i = 0; i < block.size(); ++i) into.push_back(block.entry(i));
  }
}

void destroy(Heap& heap, Ref head) {
  while (head != 0) {
    const Block& block = *heap.at<Block>(head);
    const Ref next = block.next();
    heap.free(head, block.bytes());
    head = next;
  }
}

void trim(Heap& heap, Ref& link) {
  const Block& block = *heap.at<Block>(link);
  if (block.size() == 0) {
    const Ref next = block.next();
    heap.free(link, block.bytes());
    link = next;
  } else if (is_loose(block) || heap.is_stranded(link, block.bytes())) {
    if_memory_allows([&] { reallocate(heap, link, block.size(), block.format()); });
  }
}

}  // namespace list

}  // namespace fast
