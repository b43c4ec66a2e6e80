// The arena, the heap and the containers in it.
#include <sys/mman.h>

#include <random>

#include "model.h"

namespace fast::test {
namespace {

TEST(Arena, ReachesPastFourGigabytes) {
  constexpr std::size_t kBytes = std::size_t{6} << 30;
  void* memory = mmap(nullptr, kBytes, PROT_READ | PROT_WRITE,
                      MAP_PRIVATE | MAP_ANONYMOUS | MAP_NORESERVE, -1, 0);
  ASSERT_NE(memory, MAP_FAILED);
  Arena& arena = *Arena::create(memory, kBytes);
  const PageNumber filler = arena.take((std::size_t{5} << 30) / kPageSize, 0);
  Heap heap(arena, filler);
  auto* block = heap.at<std::byte>(heap.allocate(100));
  EXPECT_GT(block - static_cast<std::byte*>(memory), std::ptrdiff_t{5} << 30);
  *block = std::byte{1};
  arena.give_back_all(filler);
  EXPECT_EQ(arena.used(), 0U);
  munmap(memory, kBytes);
}

TEST(Heap, BlocksNeverOverlapAndAllComeBack) {
  TestArena arena(4 << 20);
  Heap heap(*arena, arena->take(1, 0));
  std::mt19937 random(1);
  std::vector<std::pair<Ref, std::size_t>> blocks;
  int refused = 0;
  const auto free_one = [&] {
    std::swap(blocks[random() % blocks.size()], blocks.back());
    const auto [ref, bytes] = blocks.back();
    ASSERT_EQ(std::count(heap.at<char>(ref), heap.at<char>(ref) + bytes, char(ref)),
              std::ptrdiff_t(bytes));
    heap.free(ref, bytes);
    blocks.pop_back();
  };
  for (int i = 0; i < 20000; ++i) {
    const std::size_t bytes = 1 + random() % (i % 50 == 0 ? 50000 : 1500);
    refused += !if_memory_allows([&] {
      const Ref ref = heap.allocate(bytes);
      std::fill_n(heap.at<char>(ref), bytes, char(ref));
      blocks.emplace_back(ref, bytes);
    });
    if (i % 2 != 0) free_one();
  }
  EXPECT_GT(refused, 0);
  while (!blocks.empty()) free_one();
  EXPECT_EQ(arena->used(), kPageSize);
}

TEST(DeepArray, KeepsFarApartElementsAndGivesAllBack) {
  TestArena arena;
  Heap heap(*arena, arena->take(1, 0));
  DeepArray<std::uint32_t> array(heap);
  std::set<std::uint32_t> held;
  std::mt19937 random(1);
  for (int i = 0; i < 3000; ++i) {
    const auto index = static_cast<std::uint32_t>(random() >> (2 + random() % 20));
    heap.fail_allocation(random() % 5);
    if (!held.contains(index) && if_memory_allows([&] { array.acquire(index) = index; })) {
      held.insert(index);
    }
  }
  EXPECT_GT(held.size(), 1000U);
  EXPECT_GT(array.end(), *held.rbegin());
  EXPECT_EQ(array.block_bytes(), heap.block_bytes());
  for (const std::uint32_t index : held) {
    ASSERT_EQ(*array.find(index), index);
    array.release(index);
  }
  EXPECT_EQ(array.find(*held.rbegin()), nullptr);
  EXPECT_EQ(heap.block_bytes(), 0U);
}

TEST(HashTable, GrowsAndShrinksLikeAMultimap) {
  TestArena arena;
  Heap heap(*arena, arena->take(1, 0));
  HashTable table{};
  std::set<std::pair<std::uint32_t, std::uint32_t>> expected;
  std::mt19937 random(1);
  const auto verify = [&] {
    decltype(expected) held;
    table.for_each(heap, [&](const auto& slot) { held.emplace(slot.hash, slot.value); });
    ASSERT_EQ(held, expected);
    ASSERT_EQ(table.block_bytes(heap), heap.block_bytes());
  };

  for (std::uint32_t value = 1; value <= 30000; ++value) {
    const auto hash =
        static_cast<std::uint32_t>(value % 1000 == 0 ? value / 1000 % 2 * UINT32_MAX : random());
    heap.fail_allocation(random() % 8);
    if (if_memory_allows([&] { table.insert(heap, hash, value); })) expected.emplace(hash, value);
  }
  verify();
  const std::size_t peak = heap.block_bytes();

  while (!expected.empty()) {
    const auto from = static_cast<std::uint32_t>(expected.size() > 100 ? random() : 0);
    const auto next = expected.lower_bound({from, 0});
    HashTable::Slot* slot = table.first_from(heap, from);
    ASSERT_EQ(slot == nullptr, next == expected.end());
    if (slot == nullptr) continue;
    ASSERT_EQ(slot, table.find(heap, next->first));
    expected.erase({slot->hash, slot->value});
    heap.fail_allocation(random() % 8);
    table.erase(heap, slot);
    if (expected.size() != 1000) continue;
    verify();
    EXPECT_LT(heap.block_bytes(), peak / 5);
  }
  EXPECT_EQ(heap.block_bytes(), 0U);
}

}  // namespace
}  // namespace fast::test
