#include "core/list.h"

#include <algorithm>

namespace fast {

Ref Block::create(Heap& heap, std::size_t entries, Format format, Ref next) {
  const std::size_t bytes = Heap::round_up(bytes_for(std::min(entries, kMaxEntries), format));
  const std::size_t fit = (bytes - sizeof(Block)) / (sizeof(FloatBox) + format.record_bytes());
  const Ref ref = heap.allocate(bytes);
  Block& block = *heap.at<Block>(ref);
  block.kind_ = NodeKind::kList;
  block.size_ = 0;
  block.capacity_ = static_cast<std::uint8_t>(std::min(fit, kMaxEntries));
  block.width_ = format.width;
  block.timed_ = format.timed;
  block.next_ = next;
  return ref;
}

Entry Block::entry(std::size_t index) const {
  const float* edge = columns() + index;
  const FloatBox box{edge[0], edge[capacity()], edge[2 * capacity()], edge[3 * capacity()]};
  const Record fields = record(index);
  Entry entry{box, fields.id(), fields.expires_at(), fields.row(), fields.replica(), {}};
  for (const KeywordId id : fields.rest()) {
    if (id != 0) entry.rest.push_back(id);
  }
  return entry;
}

void Block::put(std::size_t index, const Entry& entry) {
  column(0)[index] = entry.box.xmin;
  column(1)[index] = entry.box.ymin;
  column(2)[index] = entry.box.xmax;
  column(3)[index] = entry.box.ymax;

  std::byte* out = record_bytes(index);
  const auto write = [&out](auto value) {
    std::memcpy(out, &value, sizeof value);
    out += sizeof value;
  };
  write(entry.id);
  write(entry.replica ? entry.row | kReplicaBit : entry.row);
  if (timed_) write(entry.expires_at);
  for (const KeywordId id : std::span(entry.rest.padded().data(), width_)) write(id);
}

void Block::prefetch_for_append() const {
  if (size() == capacity()) {  // All of it is about to be copied.
    prefetch(this, bytes());
    return;
  }
  for (std::size_t number = 0; number < 4; ++number) {
    prefetch(columns() + number * capacity() + size());
  }
  prefetch(record(size()).address(), format().record_bytes());
}

void Block::push_all(const Block& other) {
  if (other.format() != format()) {
    for (std::size_t i = 0; i < other.size(); ++i) push_back(other.entry(i));
    return;
  }
  for (std::size_t number = 0; number < 4; ++number) {
    std::copy_n(other.columns() + number * other.capacity(), other.size(), column(number) + size_);
  }
  std::copy_n(other.record(0).address(), other.size() * format().record_bytes(),
              record_bytes(size_));
  size_ += other.size_;
}

void Block::erase(std::size_t index) {
  if (index != --size_) put(index, entry(size_));
}

namespace list {

namespace {

// Moves the block at `link` to one with another capacity or format.
void reallocate(Heap& heap, Ref& link, std::size_t entries, Block::Format format) {
  const Block& old = *heap.at<Block>(link);
  const Ref moved = Block::create(heap, entries, format, old.next());
  heap.at<Block>(moved)->push_all(old);
  heap.free(link, old.bytes());
  link = moved;
}

}  // namespace

void append(Heap& heap, Ref& head, const Entry& entry) {
  if (head == 0 || heap.at<Block>(head)->size() == Block::kMaxEntries) {
    head = Block::create(heap, 1, Block::Format{}.widened_for(entry), head);
  } else {
    const Block& block = *heap.at<Block>(head);
    const Block::Format format = block.format().widened_for(entry);
    if (block.size() == block.capacity() || format != block.format()) {
      reallocate(heap, head, block.size() + block.size() / 3 + 1, format);
    }
  }
  heap.at<Block>(head)->push_back(entry);
}

Ref build(Heap& heap, std::span<const Entry> entries) {
  Ref head = 0;
  try {
    while (!entries.empty()) {
      const auto part = entries.first(std::min(entries.size(), Block::kMaxEntries));
      Block::Format format;
      for (const Entry& entry : part) format = format.widened_for(entry);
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
  } else if (block.size() * 2 <= block.capacity()) {
    if_memory_allows([&] { reallocate(heap, link, block.size(), block.format()); });
  }
}

}  // namespace list

}  // namespace fast
