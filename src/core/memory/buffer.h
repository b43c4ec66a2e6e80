// A vector for inner loops, in the process's own memory. The caller makes room once, writes through
// a pointer of its own, and says where it stopped. So a loop can keep an item without a branch:
//
//   T* out = buffer.make_room(most);
//   for (...) { *out = item; out += wanted; }
//   buffer.end_at(out);
#pragma once

#include <algorithm>
#include <cstddef>
#include <memory>
#include <span>

namespace fast {

template <typename T>
class Buffer {
 public:
  T* begin() const { return items_.get(); }
  T* end() const { return items_.get() + size_; }
  T& operator[](std::size_t index) const { return items_[index]; }
  std::size_t size() const { return size_; }
  std::span<T> items() const { return {begin(), size_}; }

  void clear() { size_ = 0; }

  // Returns end(), after which that many may be written. The items may move.
  T* make_room(std::size_t count) {
    if (size_ + count > capacity_) grow(2 * (size_ + count));
    return end();
  }
  void end_at(const T* end) { size_ = end - begin(); }

  void push_back(const T& item) {
    *make_room(1) = item;
    ++size_;
  }

 private:
  [[gnu::noinline]] void grow(std::size_t capacity) {
    auto grown = std::make_unique_for_overwrite<T[]>(capacity);
    std::copy_n(begin(), size_, grown.get());
    items_ = std::move(grown);
    capacity_ = capacity;
  }

  std::unique_ptr<T[]> items_;
  std::size_t size_ = 0;
  std::size_t capacity_ = 0;
};

}  // namespace fast
