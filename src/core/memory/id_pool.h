// Records named by small numbers, which are given out in rising order and later reused.
//
// T has an in_use() that is false when all its bytes are zero. Zero is never an id.
#pragma once

#include <cstdint>

#include "core/memory/paged_array.h"

namespace fast {

template <typename T>
class IdPool {
 public:
  IdPool(Heap& heap, std::uint32_t id_limit) : records_(heap), id_limit_(id_limit) {}

  T& operator[](std::uint32_t id) const { return records_[id]; }

  // Null unless the id is in use.
  T* find(std::uint32_t id) const {
    T* record = records_.find(id);
    return record != nullptr && record->in_use() ? record : nullptr;
  }

  // Stores a record that is in use, and returns its id.
  std::uint32_t add(const T& record) {
    // Starting over only once an eighth of the ids is free keeps the search short on average.
    if (next_ == end_ && size_ < end_ - end_ / 8 - 1) next_ = 1;
    while (find(next_) != nullptr) next_ = skip_full_chunk(next_ + 1);
    if (next_ >= id_limit_) throw ArenaFull();
    records_.acquire(next_) = record;
    ++size_;
    end_ = std::max(end_, next_ + 1);
    return next_++;
  }

  void remove(std::uint32_t id) {
    records_[id] = T{};
    records_.release(id);
    if (--size_ == 0) next_ = end_ = 1;
  }

  // The first id in use at or after `id`, or zero.
  std::uint32_t first_from(std::uint32_t id) const {
    while (id < end_ && find(id) == nullptr) {
      id = records_.in_use_in(id / kPerChunk) == 0 ? (id / kPerChunk + 1) * kPerChunk : id + 1;
    }
    return id < end_ ? id : 0;
  }

  std::uint32_t size() const { return size_; }
  std::size_t block_bytes() const { return records_.block_bytes(); }

 private:
  static constexpr std::uint32_t kPerChunk = DeepArray<T>::kPerChunk;

  std::uint32_t skip_full_chunk(std::uint32_t id) const {
    return records_.in_use_in(id / kPerChunk) == kPerChunk ? (id / kPerChunk + 1) * kPerChunk : id;
  }

  DeepArray<T> records_;
  const std::uint32_t id_limit_;
  alignas(64) std::uint32_t size_ = 0;  // Apart from what readers use.
  std::uint32_t next_ = 1;              // Where the search for a free id goes on.
  std::uint32_t end_ = 1;               // One past the highest id given out.
};

}  // namespace fast
