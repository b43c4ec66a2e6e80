// Rows by their keys, against a map.
#include <random>

#include "model.h"

namespace fast::test {
namespace {

struct Held {
  RowState state;
  std::uint32_t stamp;
};

class RowsTest : public testing::Test {
 protected:
  void insert(RowKey key, RowState state, std::uint32_t stamp) {
    const Field field;
    ASSERT_TRUE(index.insert({.key = key, .fields = {&field, 1}, .state = state, .stamp = stamp}));
  }

  void expect_rows(const std::map<RowKey, Held>& expected) const {
    const Audit audit(index);
    ASSERT_EQ(audit.fault(), "");
    ASSERT_EQ(audit.records().size(), expected.size());
    auto record = audit.records().begin();
    for (const auto& [key, held] : expected) {
      ASSERT_EQ((record++)->row.key, key);
      const Standing found = index.find(key).value();
      ASSERT_EQ(found.state, held.state);
      ASSERT_EQ(found.stamp, held.state == RowState::kSettled ? 0 : held.stamp);
    }
  }

  Model model;
  Index& index = model.index;
};

TEST_F(RowsTest, KeepTheirKeysAndStampsAsKeysAreUsedAgain) {
  std::mt19937 random(1);
  std::map<RowKey, Held> expected;
  for (int step = 1; step <= 30000; ++step) {
    const RowKey key{
        static_cast<std::uint32_t>(random() % 3 * 5000),
        static_cast<std::uint16_t>(random() % 2 == 0 ? random() % 40 : 2047 - random() % 20)};
    const Held held{static_cast<RowState>(random() % 4), static_cast<std::uint32_t>(random() % 3)};
    switch (random() % 3) {
      case 0:
        insert(key, held.state, held.stamp);
        expected[key] = held;
        break;
      case 1:
        ASSERT_EQ(index.remove(key), expected.erase(key) == 1);
        break;
      default:
        ASSERT_EQ(index.set_state(key, held.state, held.stamp), expected.contains(key));
        if (expected.contains(key)) expected[key] = held;
    }
    if (step % 700 == 0) model.clean();
    if (step % 100 == 0) expect_rows(expected);
  }
  for (const auto& [key, held] : expected) index.remove(key);
  model.clean();
  EXPECT_EQ(model.arena->used(), kPageSize);
}

TEST_F(RowsTest, AStampWithoutMemoryLeavesItsRowUnsettled) {
  insert({0, 1}, RowState::kSettled, 0);
  index.fail_allocation(1);
  EXPECT_TRUE(index.set_state({0, 1}, RowState::kDeleted, 7));
  expect_rows({{{0, 1}, {RowState::kUnsettled, 0}}});
}

}  // namespace
}  // namespace fast::test
