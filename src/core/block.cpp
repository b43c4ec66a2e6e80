#include "core/block.h"

#include <algorithm>
#include <bit>
#include <utility>

namespace fast {

namespace {

std::uint8_t id_bytes_for(const Id& id) {
  if (id.high != 0) return 16;
  return id.low == 0 ? 0 : std::in_range<std::uint32_t>(id.low) ? 4 : 8;
}

}  // namespace

void Block::Format::widen_for(const Entry& entry) {
  record.id_bytes = std::max(record.id_bytes, id_bytes_for(entry.id));
  if (entry.expires_at != kNever) record.time_bytes = sizeof(Time);
  record.keywords = std::max(record.keywords, static_cast<std::uint8_t>(entry.rest.size()));
  placed |= entry.box != kPlaceless;
  round |= entry.round;
  if (entry.numbers.empty()) return;
  NumberBuffer buffer;
  numbers.widen_for(entry.numbers.read(buffer));
}

std::size_t Block::Format::bytes(std::size_t capacity) const {
  return sizeof(Block) + hint_bytes(capacity, record.keywords) + (round ? kMaxEntries / 8 : 0) +
         numbers.bytes(capacity) + capacity * ((placed ? sizeof(FloatBox) : 0) + record.bytes());
}

Ref Block::create(Heap& heap, std::size_t entries, const Format& format, Ref next) {
  std::size_t capacity = std::min(entries, kMaxEntries);
  const std::size_t bytes = Heap::round_up(format.bytes(capacity));
  while (capacity < kMaxEntries && format.bytes(capacity + 1) <= bytes) ++capacity;

  const Ref ref = heap.allocate(bytes);
  Block& block = *heap.at<Block>(ref);
  block.kind_ = NodeKind::kList;
  block.size_ = 0;
  block.placed_ = format.placed;
  block.capacity_ = capacity;
  block.round_ = format.round;
  block.keywords_ = format.record.keywords;
  block.id_size_ = std::bit_width(format.record.id_bytes / 4U);
  block.timed_ = format.record.time_bytes != 0;
  block.numbered_ = format.numbers.count != 0;
  block.next_ = next;
  if (block.numbered_) {
    reinterpret_cast<Columns*>(block.at(block.numbers_offset()))
        ->initialize(format.numbers, capacity);
  }
  return ref;
}

Block::Format Block::format() const {
  return {numbered_ ? numbers()->format() : Columns::Format{}, record_format(), placed_, round_};
}

Entry Block::entry(std::size_t index) const {
  const Record record = records()[index];
  Entry entry{.box = box(index),
              .id = record.id(),
              .expires_at = record.expires_at(),
              .numbers = numbered_ ? Numbers(*numbers(), index) : Numbers(),
              .row = record.row(),
              .replica = record.replica(),
              .several = record.several(),
              .round = round_ && (read_bits(at(round_offset())) >> index & 1) != 0,
              .rest = {}};
  for (const KeywordId id : record.rest()) {
    if (id != 0) entry.rest.push_back(id);
  }
  return entry;
}

bool Block::has_room_for(const Entry& entry) const {
  if (size() == capacity()) return false;
  if (numbered_) {
    Format needed = format();
    needed.widen_for(entry);
    return needed == format();
  }
  return id_bytes_for(entry.id) <= record_format().id_bytes && entry.rest.size() <= keywords_ &&
         (timed_ || entry.expires_at == kNever) && (placed_ || entry.box == kPlaceless) &&
         (round_ || !entry.round);
}

inline void Block::put_hint(std::size_t index, std::span<const KeywordId> keywords) {
  for (std::size_t column = 0; column < hint_columns(); ++column) {
    reinterpret_cast<Hint*>(this + 1)[column * capacity() + index] = hint_of(keywords[column]);
  }
}

void Block::put(std::size_t index, const Entry& entry) {
  put_hint(index, entry.rest.padded());
  if (round_) write_bit(at(round_offset()), index, entry.round);
  if (numbered_) {
    NumberBuffer buffer;
    reinterpret_cast<Columns*>(at(numbers_offset()))->write(index, entry.numbers.read(buffer));
  }
  if (placed_) {
    float* edge = box_column(0) + index;
    const std::size_t stride = capacity();
    edge[0] = entry.box.xmin;
    edge[stride] = entry.box.ymin;
    edge[2 * stride] = entry.box.xmax;
    edge[3 * stride] = entry.box.ymax;
  }

  const RecordFormat format = record_format();
  std::byte* out = record_bytes(index);
  const auto write = [&out](auto value) {
    std::memcpy(out, &value, sizeof value);
    out += sizeof value;
  };
  write(entry.row | (entry.replica ? kReplicaBit : 0) | (entry.several ? kSeveralBit : 0));
  if (format.id_bytes == 4) write(static_cast<std::uint32_t>(entry.id.low));
  if (format.id_bytes >= 8) write(entry.id.low);
  if (format.id_bytes == 16) write(entry.id.high);
  if (format.time_bytes != 0) write(entry.expires_at);
  for (const KeywordId id : std::span(entry.rest.padded().data(), format.keywords)) write(id);
}

void Block::prefetch_for_append() const {
  if (size() == capacity()) {  // All of it is about to be copied.
    prefetch(this, bytes());
    return;
  }
  prefetch(this, boxes_offset());
  for (std::size_t number = 0; placed_ && number < 4; ++number) {
    prefetch(boxes() + number * capacity() + size());
  }
  prefetch(records()[size()].address(), record_format().bytes());
}

void Block::push_all(const Block& other) {
  if (round_ || numbered_ || other.placed_ != placed_ || other.record_format() != record_format()) {
    for (std::size_t i = 0; i < other.size(); ++i) push_back(other.entry(i));
    return;
  }
  for (std::size_t number = 0; placed_ && number < 4; ++number) {
    std::copy_n(other.boxes() + number * other.capacity(), other.size(),
                box_column(number) + size_);
  }
  std::copy_n(other.records().address(), other.size() * record_format().bytes(),
              record_bytes(size_));
  const Record record = other.records();
  for (std::size_t i = 0; i < other.size(); ++i) put_hint(size() + i, record[i].rest());
  size_ += other.size_;
}

void Block::erase(std::size_t index) {
  if (index != --size_) put(index, entry(size_));
}

}  // namespace fast
