// The arena, the heap and the containers in it.
#include <fcntl.h>
#include <sys/mman.h>
#include <sys/stat.h>
#include <unistd.h>

#include <fstream>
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

TEST(Arena, ObeysALimitThatChanges) {
  TestArena arena(4 << 20);
  arena->set_limit(10 * kPageSize);
  const PageNumber owner = arena->take(8, 0);
  EXPECT_EQ(arena->take(3, owner), 0U);
  EXPECT_NE(arena->take(2, owner), 0U);
  arena->set_limit(4 * kPageSize);
  EXPECT_EQ(arena->take(1, owner), 0U);
  EXPECT_EQ(arena->used(), 10 * kPageSize);
  arena->set_limit(Arena::kMaxBytes);
  EXPECT_LT(arena->capacity(), 4U << 20);
  EXPECT_NE(arena->take((arena->capacity() - arena->used()) / kPageSize, owner), 0U);
  EXPECT_EQ(arena->take(1, owner), 0U);
}

TEST(Arena, ChargesBothOfAnOwnersAccounts) {
  TestArena arena(4 << 20);
  Account shared;
  Account own;
  const PageNumber first = arena->take(2, 0);
  const PageNumber second = arena->take(1, 0);
  arena->charge(first, {&shared, &own});
  arena->charge(second, {&shared, nullptr});
  shared.set_limit(10 * kPageSize);
  own.set_limit(4 * kPageSize);
  EXPECT_EQ(arena->take(3, first), 0U);
  EXPECT_NE(arena->take(2, first), 0U);
  EXPECT_EQ(arena->take(6, second), 0U);
  EXPECT_NE(arena->take(5, second), 0U);
  EXPECT_EQ(shared.used(), 10 * kPageSize);

  arena->charge(second, {nullptr, &own});
  EXPECT_EQ(shared.used(), 4 * kPageSize);
  EXPECT_EQ(own.used(), 10 * kPageSize);
  arena->give_back_all(first);
  EXPECT_EQ(shared.used(), 0U);
  EXPECT_EQ(own.used(), 6 * kPageSize);

  // The page's next owner does not inherit the accounts.
  EXPECT_EQ(arena->take(1, 0), first);
  EXPECT_NE(arena->take(20, first), 0U);
}

#ifdef __linux__
// An arena of the largest size, over a file that starts empty.
class ArenaInFile : public testing::Test {
 protected:
  void TearDown() override {
    munmap(room, kRoom);
    close(file);
  }

  std::size_t allocated() const {
    struct stat status {};
    fstat(file, &status);
    return status.st_blocks * 512;
  }

  // Writes the pages, and reads past their end as a vector load does.
  void use(PageNumber first, std::uint32_t count) {
    std::byte* start = arena.base() + first * kPageSize;
    std::fill_n(start, count * kPageSize, std::byte{1});
    [[maybe_unused]] const volatile std::byte past = start[count * kPageSize + 63];
  }

  int file = memfd_create("arena", MFD_ALLOW_SEALING);
  static constexpr std::size_t kRoom = Arena::kMaxBytes + Arena::kExtentSize;
  char* room =
      static_cast<char*>(mmap(nullptr, kRoom, PROT_NONE, MAP_PRIVATE | MAP_ANONYMOUS, -1, 0));
  void* memory = mmap(room + -reinterpret_cast<std::uintptr_t>(room) % Arena::kExtentSize,
                      Arena::kMaxBytes, PROT_READ | PROT_WRITE, MAP_SHARED | MAP_FIXED, file, 0);
  Arena& arena = *Arena::create(memory, Arena::kMaxBytes, file);
};

TEST_F(ArenaInFile, TouchesOnlyWhatItHasAllocatedAndGivesItBack) {
  const PageNumber owner = arena.take(1, 0);
  const std::size_t least = allocated();
  std::vector<std::pair<PageNumber, std::uint32_t>> runs;
  std::mt19937 random(1);
  for (int i = 0; i < 600; ++i) {
    if (runs.size() < 4 + random() % 8) {
      const std::uint32_t count = std::array{1U, 63U, 64U, 127U, 128U}[random() % 5];
      runs.emplace_back(arena.take(count, owner), count);
      const std::size_t before = allocated();
      use(runs.back().first, count);
      ASSERT_EQ(allocated(), before);
      continue;
    }
    std::swap(runs[random() % runs.size()], runs.back());
    arena.give_back(runs.back().first, runs.back().second);
    runs.pop_back();
    arena.trim();
    const std::size_t before = allocated();
    for (const auto& [first, count] : runs) {
      ASSERT_EQ(arena.base()[(first + count) * kPageSize - 1], std::byte{1});
      use(first + count - 1, 1);
    }
    ASSERT_EQ(allocated(), before);
  }
  EXPECT_GT(allocated(), least + Arena::kExtentSize);
  for (const auto& [first, count] : runs) arena.give_back(first, count);
  arena.trim();
  EXPECT_LT(allocated(), least + Arena::kExtentSize / 8);
}

// The kilobytes of shared memory that this process has on huge pages.
std::size_t huge_kilobytes() {
  std::ifstream file("/proc/self/smaps_rollup");
  std::size_t kilobytes = 0;
  for (std::string word; file >> word;) {
    if (word == "ShmemPmdMapped:") file >> kilobytes;
  }
  return kilobytes;
}

TEST_F(ArenaInFile, MovesToHugePagesAndGivesThemBack) {
  const PageNumber owner = arena.take(300, 0);
  use(owner, 300);
  const std::size_t before = allocated();
  for (int tries = 0; tries < 100 && huge_kilobytes() < 3 * 2048; ++tries) {
    if (!arena.move_to_huge_pages(1)) GTEST_SKIP() << "the system has no huge pages to give";
  }
  EXPECT_GE(huge_kilobytes(), 3U * 2048);
  EXPECT_EQ(allocated(), before);
  for (PageNumber page = owner; page < owner + 300; ++page) {
    ASSERT_EQ(arena.base()[(page + 1) * kPageSize - 1], std::byte{1});
  }
  arena.give_back_all(owner);
  arena.trim();
  EXPECT_LT(allocated(), Arena::kExtentSize / 8);
}

// Touching a sealed file past its end raises SIGBUS, as it does when the system has no memory.
TEST_F(ArenaInFile, IsFullWhenTheSystemRefuses) {
  const PageNumber owner = arena.take(200, 0);
  ASSERT_EQ(fcntl(file, F_ADD_SEALS, F_SEAL_GROW), 0);
  for (PageNumber page = 0; (page = arena.take(1, owner)) != 0;) use(page, 1);
  EXPECT_EQ(arena.used(), 2 * Arena::kExtentSize - kPageSize);
  EXPECT_EQ(arena.refusals(), 1U);
  arena.give_back(owner + 1, 1);
  EXPECT_EQ(arena.take(1, owner), owner + 1);
}
#endif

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
