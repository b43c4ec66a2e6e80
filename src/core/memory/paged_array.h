// Sparse arrays, whose elements are in use between acquire() and release() and start zeroed.
#pragma once

#include <algorithm>
#include <cstdint>
#include <cstring>
#include <type_traits>

#include "core/memory/heap.h"

namespace fast {

// One block, which growth copies and which is freed when no element is in use.
template <typename T>
class FlatArray {
 public:
  explicit FlatArray(Heap& heap) : heap_(heap) {}

  T& operator[](std::uint32_t index) const { return heap_.at<T>(ref_)[index]; }
  T* find(std::uint32_t index) const { return index < capacity_ ? &(*this)[index] : nullptr; }

  T& acquire(std::uint32_t index) {
    if (index >= capacity_) grow(index + index / 2 + 8);
    ++in_use_;
    return (*this)[index];
  }

  void release(std::uint32_t /*index*/) {
    if (--in_use_ != 0) return;
    heap_.free(ref_, capacity_ * sizeof(T));
    ref_ = capacity_ = 0;
  }

  std::uint64_t end() const { return capacity_; }
  std::size_t block_bytes() const {
    return capacity_ == 0 ? 0 : Heap::round_up(capacity_ * sizeof(T));
  }

 private:
  void grow(std::uint32_t capacity) {
    const Ref grown = heap_.allocate(capacity * sizeof(T));
    T* added = std::copy_n(heap_.at<T>(ref_), capacity_, heap_.at<T>(grown));
    std::fill_n(added, capacity - capacity_, T{});
    if (capacity_ != 0) heap_.free(ref_, capacity_ * sizeof(T));
    ref_ = grown;
    capacity_ = capacity;
  }

  Heap& heap_;
  Ref ref_ = 0;
  std::uint32_t capacity_ = 0;
  std::uint32_t in_use_ = 0;
};

struct Chunk {
  Ref ref;
  std::uint32_t in_use;
};

// Grows a chunk at a time, so that elements never move and only the directory is ever copied. A
// chunk is freed when none of its elements is in use.
template <typename T, typename Directory = FlatArray<Chunk>, std::size_t kChunkBytes = 8192>
class PagedArray {
  static_assert(std::is_trivially_copyable_v<T>);

 public:
  static constexpr std::uint32_t kPerChunk = kChunkBytes / sizeof(T);

  explicit PagedArray(Heap& heap) : heap_(heap), chunks_(heap) {}

  // An element whose chunk exists.
  T& operator[](std::uint32_t index) const {
    return heap_.at<T>(chunks_[index / kPerChunk].ref)[index % kPerChunk];
  }

  // Null if the element's chunk does not exist.
  T* find(std::uint32_t index) const {
    return in_use_in(index / kPerChunk) != 0 ? &(*this)[index] : nullptr;
  }

  T& acquire(std::uint32_t index) {
    const std::uint32_t number = index / kPerChunk;
    if (in_use_in(number) == 0) add_chunk(number);
    ++chunks_[number].in_use;
    return (*this)[index];
  }

  void release(std::uint32_t index) {
    Chunk& chunk = chunks_[index / kPerChunk];
    if (--chunk.in_use != 0) return;
    heap_.free(chunk.ref, kChunkBytes);
    chunks_.release(index / kPerChunk);
    --live_chunks_;
  }

  std::uint32_t in_use_in(std::uint32_t number) const {
    const Chunk* chunk = chunks_.find(number);
    return chunk != nullptr ? chunk->in_use : 0;
  }

  // No element at or past this index exists.
  std::uint64_t end() const { return chunks_.end() * kPerChunk; }

  std::size_t block_bytes() const { return live_chunks_ * kChunkBytes + chunks_.block_bytes(); }

 private:
  void add_chunk(std::uint32_t number) {
    const Ref ref = heap_.allocate(kChunkBytes);
    try {
      chunks_.acquire(number).ref = ref;
    } catch (...) {
      heap_.free(ref, kChunkBytes);
      throw;
    }
    std::memset(heap_.at<std::byte>(ref), 0, kChunkBytes);
    ++live_chunks_;
  }

  Heap& heap_;
  Directory chunks_;
  std::uint32_t live_chunks_ = 0;
};

// For so many elements that copying even the directory would hold readers up.
template <typename T>
using DeepArray = PagedArray<T, PagedArray<Chunk, FlatArray<Chunk>, 1024>>;

}  // namespace fast
