// What goes into the index and what comes out of it.
#pragma once

#include <csignal>
#include <cstddef>
#include <cstdint>
#include <limits>
#include <span>
#include <string_view>

#include "core/circle.h"
#include "core/schema.h"
#include "core/shape/shape.h"

namespace fast {

namespace shape {
class Sieve;
}

// A moment on any clock that the caller keeps to.
using Time = std::int64_t;
inline constexpr Time kNever = std::numeric_limits<Time>::max();
inline constexpr Time kDawn = std::numeric_limits<Time>::min();

// Where the caller keeps a subscription. Pages are numbered densely from zero.
struct RowKey {
  static constexpr unsigned kSlotBits = 11;

  std::uint32_t page;
  std::uint16_t slot;  // Below 2^kSlotBits.

  friend auto operator<=>(const RowKey&, const RowKey&) = default;
};

// What the caller has found out about who can see a row. The index itself tells apart only
// kSettled, which it reports as a match, from the others, which it reports as candidates.
enum class RowState : std::uint8_t {
  kUnsettled,  // Nothing is known.
  kInserted,   // Visible to whoever sees the transaction in the row's stamp.
  kDeleted,    // Invisible to whoever sees the transaction in the row's stamp.
  kSettled,    // Visible to all.
};

// One step of a boolean expression in postfix order.
struct Token {
  enum class Kind : std::uint8_t {
    kWord,
    kPrefix,  // Any word that starts so.
    kNot,
    kAnd,
    kOr,
    kPhrase,    // Both operands, in positions that only the caller can test.
    kAdjacent,  // A phrase whose second operand comes straight after its first.
  };

  Kind kind;
  bool weighted = false;  // The word needs a weight that only the caller can test.
  std::string_view word;
};

// The term that stands for a null. Most posts have it, so it tells little.
inline constexpr std::string_view kNullTerm{"\0", 1};

// A subscription's side of a field. Terms may repeat.
struct Field {
  std::span<const std::string_view> terms{};
  std::span<const Token> expression{};  // If there is one, in their place.
};

struct Id {
  std::int64_t low = 0;
  std::int64_t high = 0;  // Zero unless the schema has wide ids.
};

struct Subscription {
  RowKey key{};
  Id id{};
  const Region* region = nullptr;     // Null is a value of its own, and differs from empty.
  std::span<const Field> fields{};    // As many as the schema has,
  std::span<const Number> numbers{};  // and likewise.
  Time expires_at = kNever;
  RowState state = RowState::kSettled;
  std::uint32_t stamp = 0;
  bool no_reach = false;     // Its radius is null, and the region is the shape alone.
  bool recheck = false;      // Always leave the last word to the caller.
  bool unknown = false;      // Only key, id, state and stamp count: every post finds it, in doubt.
  bool placeholder = false;  // An unknown one that the caller will insert again.
};

// Which regions a post finds. A place without probes finds none.
enum class PlaceTest : std::uint8_t {
  kInReach,        // Those that match its place.
  kNearReach,      // Those whose boxes it touches, in doubt.
  kIgnoringRadii,  // The same, and also those without reach.
  kByBounds,       // Those whose bounding box it touches, in doubt.
  kAnyPlace,       // All, null and empty ones too. It needs no place.
};

// A post's side of a field.
struct PostField {
  std::span<const std::string_view> terms{};
  // For each term, a bit for each place that it stands in. Without them, phrases stay in doubt.
  std::span<const std::uint64_t> positions{};
  bool tested = true;  // If not, every subscription passes.
};

// Set by a signal handler, to have long work stop soon.
using InterruptFlag = const volatile std::sig_atomic_t*;

struct Post {
  const Place* place = nullptr;
  std::span<const PostField> fields{};    // As many as the schema has,
  std::span<const Interval> intervals{};  // and likewise.
  PlaceTest place_test = PlaceTest::kInReach;
  Gauge gauge{};                  // Without one, circles stay in doubt.
  shape::Sieve* sieve = nullptr;  // Without one, so does what only a probe's outer box touches.
  bool accepts_null_place = false;
  bool accepts_empty_place = false;  // Unless its own place is empty.
  Time now = kDawn;                  // Subscriptions that expire at or before this do not match.
  bool needs_expiry = false;         // Nor do those that never expire.
  bool with_keys = false;            // Report every match as a candidate, so that it has a key.
  std::uint64_t budget = 0;          // Unless zero: stop after testing about this many entries.
  InterruptFlag interrupted = nullptr;

  bool is_interrupted() const { return interrupted != nullptr && *interrupted != 0; }
};

// A subscription that matches if the caller can see its row and the doubts turn out well.
struct Candidate {
  Id id;
  RowKey key;
  std::uint32_t stamp;
  RowState state;
  bool place_in_doubt;
  bool rest_in_doubt;
};

}  // namespace fast
