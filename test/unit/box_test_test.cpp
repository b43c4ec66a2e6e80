// Every vector path that this machine has, against plain comparisons.
#include "core/box_test.h"

#include <gtest/gtest.h>
#include <hwy/targets.h>

#include <random>
#include <set>
#include <string>

#include "core/hint_test.h"
#include "core/interval_test.h"

namespace fast::test {
namespace {

BoxHits one_at_a_time(const float* columns, std::size_t stride, std::size_t count,
                      const FloatProbe& probe) {
  BoxHits hits{0, 0};
  for (std::size_t i = 0; i < count; ++i) {
    const FloatBox box{columns[i], columns[stride + i], columns[2 * stride + i],
                       columns[3 * stride + i]};
    if (!box.touches(probe.outer)) continue;
    hits.touched |= std::uint64_t{1} << i;
    const FloatBox& in = probe.inner;
    if (box.xmin < in.xmax && box.ymin < in.ymax && box.xmax > in.xmin && box.ymax > in.ymin) {
      hits.certain |= std::uint64_t{1} << i;
    }
  }
  return hits;
}

TEST(BoxTest, EveryInstructionSetAgreesWithThePortableCode) {
  std::set<std::string> tried;
  for (const auto target : hwy::SupportedAndGeneratedTargets()) {
    hwy::SetSupportedTargetsForTest(target);
    tried.insert(best_box_test_name());
    std::mt19937 random(1);
    const auto edge = [&] { return static_cast<float>(random() % 7) - 3; };
    std::vector<float> columns(4 * 64 + 16);
    for (int round = 0; round < 2000; ++round) {
      for (float& value : columns) value = edge();
      const std::size_t count = round % 65;
      const std::size_t stride = count + random() % (65 - count);
      const FloatProbe probe{{-1, edge(), 2, edge()}, {edge(), -2, edge(), 1}};
      const BoxHits expected = one_at_a_time(columns.data(), stride, count, probe);
      const BoxHits hits = best_box_test()(columns.data(), stride, count, probe);
      ASSERT_EQ(hits.touched, expected.touched) << hwy::TargetName(target);
      ASSERT_EQ(hits.certain, expected.certain) << hwy::TargetName(target);
    }
  }
  hwy::SetSupportedTargetsForTest(0);
  EXPECT_EQ(tried.size(), hwy::SupportedAndGeneratedTargets().size());
}

TEST(IntervalTest, EveryInstructionSetAgreesWithThePortableCode) {
  std::mt19937 random(1);
  // At the ends of a type with so many bytes, or of the widest, or near zero.
  const auto rank = [&](unsigned bytes) {
    const std::int64_t end =
        random() % 8 == 0 ? kHighestRank : (kHighestRank >> (64 - 8 * bytes)) - 1;
    const std::int64_t near = random() % 2 == 0 ? end : static_cast<std::int64_t>(random() % 3);
    return random() % 2 == 0 ? near : -near - 1;
  };
  const auto bound = [&] {
    const std::int64_t value = rank(2U << random() % 3);
    return value / 4 != 0 && value / 2 > -INT64_MAX / 4 && value / 2 < INT64_MAX / 4
               ? value + static_cast<std::int64_t>(random() % 5) - 2
               : value;
  };
  for (const auto target : hwy::SupportedAndGeneratedTargets()) {
    hwy::SetSupportedTargetsForTest(target);
    for (int round = 0; round < 3000; ++round) {
      std::vector<Number> numbers(1 + round % 64);
      Columns::Format format;
      for (Number& number : numbers) {
        number = {rank(2U << round % 3), random() % 5 == 0};
        format.widen_for({&number, 1});
      }
      ASSERT_LE(format.width(0), 2U << round % 3);
      std::vector<std::uint64_t> memory(100);
      auto& columns = *reinterpret_cast<Columns*>(memory.data());
      columns.initialize(format, numbers.size());
      for (std::size_t i = 0; i < numbers.size(); ++i) columns.write(i, {&numbers[i], 1});

      const Interval interval{bound(), bound(), random() % 2 == 0};
      const std::uint64_t passed = best_interval_test()(columns, numbers.size(), {&interval, 1});
      for (std::size_t i = 0; i < numbers.size(); ++i) {
        ASSERT_EQ((passed >> i & 1) != 0, interval.contains(numbers[i])) << hwy::TargetName(target);
      }
    }
  }
  hwy::SetSupportedTargetsForTest(0);
}

TEST(HintTest, EveryInstructionSetAgreesWithASet) {
  std::mt19937 random(1);
  for (const auto target : hwy::SupportedAndGeneratedTargets()) {
    hwy::SetSupportedTargetsForTest(target);
    for (int round = 0; round < 1000; ++round) {
      std::set<Hint> given;
      HintSet set;
      for (int i = 0; i < round % 300; ++i)
        set.add(*given.insert(static_cast<Hint>(random())).first);
      std::vector<Hint> hints(2 * 64 + 32);
      for (Hint& hint : hints) hint = static_cast<Hint>(random());
      const std::size_t count = 1 + round % 64;
      const std::uint64_t passed = best_hint_test()(hints.data(), &hints[count], count, set);
      for (std::size_t i = 0; i < count; ++i) {
        ASSERT_EQ((passed >> i & 1) != 0,
                  given.contains(hints[i]) && given.contains(hints[count + i]))
            << hwy::TargetName(target);
      }
    }
  }
  hwy::SetSupportedTargetsForTest(0);
}

TEST(FloatBox, RoundsOutward) {
  for (const double value : {0.1, -0.1, 0.0, 1e-60, -1e-60, 3.0, 1e38}) {
    EXPECT_LE(round_down(value), value);
    EXPECT_GE(round_up(value), value);
    EXPECT_LE(float_below(round_up(value)), round_down(value));
  }
  EXPECT_EQ(FloatBox::around(kEverywhere), kWholePlane);
}

}  // namespace
}  // namespace fast::test
