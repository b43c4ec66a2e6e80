// What shapes an index. Any of it may change at any time; the structure follows lazily.
#pragma once

#include <cstddef>
#include <cstdint>

namespace fast {

struct Options {
  // The paper's θ: a textual node with more entries turns frequent, and cells share a list up to
  // this length. Lower means more nodes to visit and more memory; higher, longer lists to scan.
  std::uint32_t frequent_threshold = 32;

  // A frequent node's list, or a cell's, descends when it is longer than this. Lower means a
  // deeper pyramid and more replicas; higher, more boxes to test.
  std::uint32_t descent_threshold = 64;

  // Nothing descends to cells with a shorter side. At zero, depth follows the data.
  double min_cell_side = 0;

  // Whether neighbouring cells share short lists.
  bool share_lists = true;

  // A cell's own list turns frequent when it is longer than this.
  std::size_t held_threshold() const { return 2 * std::size_t{descent_threshold}; }

  // A list that nothing else divides is split when it is longer than this. Its place alone prunes
  // less than numbers do.
  std::size_t split_threshold(bool has_numbers) const {
    return (has_numbers ? 2 : 4) * std::size_t{descent_threshold};
  }
};

}  // namespace fast
