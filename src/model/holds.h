// Legal holds: which edges they keep, and how one is placed.
#pragma once

#include <map>

#include "model/edge_batch.h"
#include "model/removals.h"
#include "model/rules.h"

namespace past {

constexpr size_t kMaxHeldSpans = 10'000;

// Checks the hold, and gives a span for each of its objects, or one if it names none.
StatusOr<std::vector<HeldSpan>> SpansOf(const LegalHold& hold);

// Adds the spans of one hold. Of the time before the horizon they keep only what other holds are keeping: the rest has
// expired, and some copies of it may be gone. Placing the same hold again changes nothing.
Status PlaceHold(std::span<const HeldSpan> spans, Micros now, Removals& removals);

// NOT_FOUND if there is no such hold.
Status LiftHold(std::string_view name, Removals& removals);

// FAILED_PRECONDITION, with the name of the hold.
Status RefusedByHold(const HeldSpan& span);

// Finds the hold on an edge. Any number of threads may share it.
class HoldIndex {
 public:
  explicit HoldIndex(SharedList<HeldSpan> spans);

  // Null if there is none.
  const HeldSpan* Find(const EdgeBatch& edges, size_t row) const;

  // A span that names the object, and shares some time with `range`.
  const HeldSpan* FindNaming(std::string_view object, TimeRange range) const;

  // Whether one span keeps all edges with a time in [first, last].
  bool KeepsAll(Micros first, Micros last) const;

 private:
  SharedList<HeldSpan> spans_;
  std::vector<const HeldSpan*> of_any_object_;
  std::multimap<uint32_t, const HeldSpan*> by_object_hash_;
};

}  // namespace past
