#include "core/columns.h"

#include <bit>

namespace fast {

namespace {

template <typename T>
bool fits(std::int64_t rank) {
  return (rank > std::numeric_limits<T>::min() && rank < std::numeric_limits<T>::max()) ||
         rank == kLowestRank || rank == kHighestRank;
}

template <typename T>
std::int64_t load(const std::byte* values, std::size_t index) {
  T value;
  std::memcpy(&value, values + index * sizeof value, sizeof value);
  if (value == std::numeric_limits<T>::min()) return kLowestRank;
  return value == std::numeric_limits<T>::max() ? kHighestRank : value;
}

template <typename T>
void store(std::byte* values, std::size_t index, std::int64_t rank) {
  const auto value = static_cast<T>(
      std::clamp<std::int64_t>(rank, std::numeric_limits<T>::min(), std::numeric_limits<T>::max()));
  std::memcpy(values + index * sizeof value, &value, sizeof value);
}

}  // namespace

void Columns::Format::widen_for(std::span<const Number> numbers) {
  count = static_cast<std::uint8_t>(numbers.size());
  for (std::size_t column = 0; column < count; ++column) {
    if (numbers[column].null) continue;
    over_two |= std::uint64_t{!fits<std::int16_t>(numbers[column].rank)} << column;
    over_four |= std::uint64_t{!fits<std::int32_t>(numbers[column].rank)} << column;
  }
}

std::size_t Columns::Format::bytes(std::size_t capacity) const {
  if (count == 0) return 0;
  const std::size_t widths = 2 * count + 2 * std::popcount(over_two) + 4 * std::popcount(over_four);
  return (sizeof(Columns) + count * (1 + bytes_for_bits(capacity)) + widths * capacity + 3) / 4 * 4;
}

void Columns::initialize(const Format& format, std::size_t capacity) {
  bytes_ = static_cast<std::uint16_t>(format.bytes(capacity));
  count_ = format.count;
  capacity_ = static_cast<std::uint8_t>(capacity);
  auto* widths = reinterpret_cast<std::uint8_t*>(this + 1);
  for (std::size_t column = 0; column < count_; ++column) {
    widths[column] = static_cast<std::uint8_t>(format.width(column));
  }
}

Columns::Format Columns::format() const {
  Format format{.count = count_};
  for (std::size_t column = 0; column < count_; ++column) {
    format.over_two |= std::uint64_t{widths()[column] > 2} << column;
    format.over_four |= std::uint64_t{widths()[column] > 4} << column;
  }
  return format;
}

std::span<const Number> Columns::read(std::size_t index, NumberBuffer& buffer) const {
  for_each([&](std::size_t number, const Column& column) {
    const std::int64_t rank = column.width == 2   ? load<std::int16_t>(column.values, index)
                              : column.width == 4 ? load<std::int32_t>(column.values, index)
                                                  : load<std::int64_t>(column.values, index);
    buffer[number] = {rank, (read_bits(column.nulls) >> index & 1) != 0};
  });
  return {buffer.data(), count_};
}

void Columns::write(std::size_t index, std::span<const Number> numbers) {
  for_each([&](std::size_t number, const Column& column) {
    const auto [rank, null] = numbers[number];
    write_bit(const_cast<std::byte*>(column.nulls), index, null);
    const auto put = column.width == 2   ? store<std::int16_t>
                     : column.width == 4 ? store<std::int32_t>
                                         : store<std::int64_t>;
    put(const_cast<std::byte*>(column.values), index, null ? 0 : rank);
  });
}

}  // namespace fast
