// Turns the C interface's subscriptions and posts into the core's.
#include <cmath>

#include "api/workspace.h"
#include "core/shape/parts.h"
#include "core/shape/postgis.h"

namespace fast::api {
namespace {

static_assert(FAST_NEVER == kNever);
static_assert(std::string_view(FAST_NULL_TERM, FAST_NULL_TERM_LENGTH) == kNullTerm);
static_assert(Token::Kind{FAST_WORD} == Token::Kind::kWord &&
              Token::Kind{FAST_PREFIX} == Token::Kind::kPrefix &&
              Token::Kind{FAST_NOT} == Token::Kind::kNot &&
              Token::Kind{FAST_AND} == Token::Kind::kAnd &&
              Token::Kind{FAST_OR} == Token::Kind::kOr &&
              Token::Kind{FAST_PHRASE} == Token::Kind::kPhrase &&
              Token::Kind{FAST_ADJACENT} == Token::Kind::kAdjacent);

std::string_view text_of(FastBytes bytes) { return {bytes.data, bytes.length}; }

Token token_of(const FastToken& token) {
  return {static_cast<Token::Kind>(token.kind), token.weighted, text_of(token.word)};
}

// Empties `into`, and gives it room for the sum of one of the fields' counts.
template <typename T, typename From>
void make_room(std::vector<T>& into, std::span<const From> fields, size_t From::*count) {
  size_t sum = 0;
  for (const From& field : fields) sum += field.*count;
  into.clear();
  into.reserve(sum);
}

// Converts values onto the end of a vector that has room for them, and returns them there.
template <typename T, typename From, typename Convert>
std::span<const T> append(std::vector<T>& into, const From* values, size_t count, Convert convert) {
  for (const From& value : std::span(values, count)) into.push_back(convert(value));
  return std::span(into).last(count);
}

void prepare_attributes(const FastSchema& schema, const FastSubscription& from,
                        FastWorkspace::Parts& parts) {
  const std::span fields(from.fields, schema.nfields);
  make_room(parts.terms, fields, &FastField::nterms);
  make_room(parts.tokens, fields, &FastField::ntokens);
  parts.fields.clear();
  for (const FastField& field : fields) {
    parts.fields.push_back({append(parts.terms, field.terms, field.nterms, text_of),
                            append(parts.tokens, field.tokens, field.ntokens, token_of)});
  }
  parts.numbers.clear();
  for (const FastNumber& number : std::span(from.numbers, schema.ncolumns)) {
    parts.numbers.push_back({number.rank, number.null});
  }
}

FastStatus prepare(const FastSchema& schema, const FastSubscription& from,
                   FastWorkspace::Parts& parts, Subscription& subscription) {
  subscription = {.key = key_of(from.key),
                  .id = {from.id, schema.wide_ids ? from.id_high : 0},
                  .expires_at = from.expires_at,
                  .state = RowState::kUnsettled,
                  .stamp = from.stamp,
                  .recheck = from.recheck,
                  .unknown = from.unknown,
                  .placeholder = from.placeholder};
  if (from.unknown || from.placeholder) return FAST_OK;
  prepare_attributes(schema, from, parts);
  subscription.fields = parts.fields;
  subscription.numbers = parts.numbers;
  if (!schema.has_place || from.region.data == nullptr) return FAST_OK;

  const auto radius = from.has_radius ? std::optional(from.radius) : std::nullopt;
  const ShapeFault fault =
      read_region(span_of(from.region), surface_of(from.surface), radius, parts.region);
  shape::outline_parts(span_of(from.region), surface_of(from.surface), radius, parts.region);
  subscription.region = &parts.region;
  subscription.no_reach = radius && std::isnan(*radius);
  if (fault == ShapeFault::kNone) return FAST_OK;
  return fault == ShapeFault::kNotFinite ? FAST_NOT_FINITE : FAST_NEGATIVE_RADIUS;
}

PlaceTest prepare_place(const FastPost& post, Place& place) {
  const Surface surface = surface_of(post.surface);
  switch (post.place_test) {
    case FAST_ANY_PLACE:
      break;
    case FAST_NO_PLACE:
      place.probes.clear();
      return PlaceTest::kNearReach;
    case FAST_IN_REACH:
      read_place(span_of(post.place), surface, place);
      return PlaceTest::kInReach;
    case FAST_NEAR_REACH:
      read_place(span_of(post.place), surface, place);
      return PlaceTest::kNearReach;
    case FAST_WITHIN:
      read_place_within(span_of(post.place), surface, post.distance, place);
      return PlaceTest::kIgnoringRadii;
    case FAST_BY_BOUNDS:
      read_bounds(span_of(post.place), place);
      return PlaceTest::kByBounds;
  }
  return PlaceTest::kAnyPlace;
}

void prepare_gauge(const FastPost& post, const Place& place, Gauge& gauge) {
  static constexpr Gauge kNone{};
  gauge = kNone;
  if (post.place_test == FAST_IN_REACH && post.surface.with_radius) {
    gauge = Gauge::at(place, surface_of(post.surface));
  } else if (post.place_test == FAST_WITHIN) {
    const std::optional<shape::Point> point = shape::Serialized(span_of(post.place)).as_point();
    if (point) gauge = Gauge::around(*point, post.distance, surface_of(post.surface));
  }
}

// A point with no distance around it needs none.
shape::Sieve* sieve_of(const FastPost& post, FastWorkspace& workspace) {
  const bool within = post.place_test == FAST_WITHIN;
  if (!within && (post.place_test != FAST_IN_REACH ||
                  shape::Serialized(span_of(post.place)).type() == shape::kPoint)) {
    return nullptr;
  }
  workspace.sieve.assign(span_of(post.place), surface_of(post.surface), within ? post.distance : 0);
  return &workspace.sieve;
}

void prepare_attributes(const FastSchema& schema, const FastPost& post, FastWorkspace& workspace) {
  const std::span fields(post.fields, schema.nfields);
  make_room(workspace.post_terms, fields, &FastPostField::nterms);
  workspace.post_fields.resize(fields.size());
  for (size_t i = 0; i < fields.size(); ++i) {
    const FastPostField& from = fields[i];
    PostField& field = workspace.post_fields[i];
    const size_t count = from.tested ? from.nterms : 0;
    field.terms = append(workspace.post_terms, from.terms, count, text_of);
    field.positions = {from.positions, from.positions != nullptr ? count : 0};
    field.tested = from.tested;
  }
  workspace.intervals.clear();
  for (const FastInterval& interval : std::span(post.intervals, schema.ncolumns)) {
    workspace.intervals.push_back({interval.low, interval.high, interval.accepts_null});
  }
}

}  // namespace
}  // namespace fast::api

FastStatus fast_prepare_subscriptions(FastWorkspace* workspace, const FastSchema* schema,
                                      const FastSubscription* subscriptions, size_t count) {
  return fast::api::guarded([&] {
    FastStatus fault = FAST_OK;
    workspace->subscriptions.clear();
    if (workspace->parts.size() < count) workspace->parts.resize(count);
    for (size_t i = 0; i < count; ++i) {
      const FastStatus status = fast::api::prepare(*schema, subscriptions[i], workspace->parts[i],
                                                   workspace->subscriptions.emplace_back());
      if (status != FAST_OK) fault = status;
    }
    return fault;
  });
}

FastStatus fast_prepare_post(FastWorkspace* workspace, const FastSchema* schema,
                             const FastPost* post) {
  return fast::api::guarded([&] {
    const fast::PlaceTest test = fast::api::prepare_place(*post, workspace->place);
    fast::api::prepare_attributes(*schema, *post, *workspace);
    // Member by member: a copy of the whole would wait for the narrow stores that made it.
    fast::Post& prepared = workspace->post;
    prepared.place = &workspace->place;
    prepared.fields = workspace->post_fields;
    prepared.intervals = workspace->intervals;
    prepared.place_test = test;
    fast::api::prepare_gauge(*post, workspace->place, prepared.gauge);
    prepared.sieve = fast::api::sieve_of(*post, *workspace);
    prepared.accepts_null_place = post->accepts_null_place;
    prepared.accepts_empty_place = post->accepts_empty_place;
    prepared.now = post->now;
    prepared.needs_expiry = post->needs_expiry;
    prepared.with_keys = post->with_keys;
    prepared.budget = post->budget;
    prepared.interrupted = post->interrupted;
    const bool finds_some = test == fast::PlaceTest::kAnyPlace || post->accepts_null_place ||
                            !workspace->place.probes.empty();
    return finds_some ? FAST_OK : FAST_NOWHERE;
  });
}
