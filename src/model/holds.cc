#include "model/holds.h"

#include <set>

#include "base/text.h"

namespace past {

StatusOr<std::vector<HeldSpan>> SpansOf(const LegalHold& hold) {
  if (!CheckGraphName(hold.name).ok())
    return Invalid("{} is not a name for a hold; use 1 to 128 letters, digits, '-', '_' and '.'", Quoted(hold.name));
  const TimeRange range = hold.range.Intersect({});
  if (range.begin >= range.end) return Invalid("{}", Advice("the time range is empty; {from} must be before {to}"));
  if (hold.objects.empty() && range == TimeRange())
    return Invalid("{}", Advice("say what to hold, with {object}, {from} or {to}"));
  std::set<std::string_view> objects;
  for (const std::string& object : hold.objects) {
    if (const Status status = CheckKey(Trim(object)); !status.ok()) return Invalid("the object {}", MessageOf(status));
    objects.insert(Trim(object));
  }
  if (objects.empty()) objects.emplace();
  std::vector<HeldSpan> spans;
  spans.reserve(objects.size());
  for (const std::string_view object : objects)
    spans.push_back({.hold = hold.name, .object = std::string(object), .range = range});
  return spans;
}

Status PlaceHold(std::span<const HeldSpan> spans, Micros now, Removals& removals) {
  if (spans.empty()) return Invalid("a hold needs a span");
  std::vector<HeldSpan> all(removals.holds.begin(), removals.holds.end());
  std::vector<HeldSpan> placed;
  std::multimap<std::string_view, const HeldSpan*> past_horizon;
  for (const HeldSpan& span : removals.holds) {
    if (span.hold == spans[0].hold && !span.is_inherited) placed.push_back(span);
    if (span.kept().begin < removals.horizon) past_horizon.emplace(span.object, &span);
  }
  if (!placed.empty()) {
    const auto same = [](const HeldSpan& a, const HeldSpan& b) { return a.object == b.object && a.range == b.range; };
    if (std::ranges::equal(placed, spans, same)) return OkStatus();
    return Error(StatusCode::kAlreadyExists, "there is a hold {} already; choose another name", Quoted(spans[0].hold));
  }
  for (HeldSpan span : spans) {
    span.placed = now;
    span.horizon = removals.horizon;
    all.push_back(span);
    const auto inherit = [&](const auto& entry) {
      const HeldSpan& other = *entry.second;
      const TimeRange shared = span.range.Intersect(other.kept()).Intersect({.end = removals.horizon});
      if (shared.begin >= shared.end) return;
      all.push_back({.hold = span.hold,
                     .object = span.object.empty() ? other.object : span.object,
                     .range = shared,
                     .placed = now,
                     .is_inherited = true});
    };
    if (span.object.empty()) {
      std::ranges::for_each(past_horizon, inherit);
      continue;
    }
    for (const std::string_view object : {std::string_view(), std::string_view(span.object)})
      std::for_each(past_horizon.lower_bound(object), past_horizon.upper_bound(object), inherit);
  }
  if (all.size() > kMaxHeldSpans) {
    return Error(StatusCode::kResourceExhausted,
                 "the holds of a graph may name {} objects and ranges together; lift one, or hold a span of time",
                 kMaxHeldSpans);
  }
  removals.holds = SharedList<HeldSpan>(all);
  return OkStatus();
}

Status LiftHold(std::string_view name, Removals& removals) {
  std::vector<HeldSpan> left(removals.holds.begin(), removals.holds.end());
  if (std::erase_if(left, [&](const HeldSpan& span) { return span.hold == name; }) == 0)
    return Error(StatusCode::kNotFound, "there is no hold {}; `past hold list` shows them", Quoted(name));
  removals.holds = SharedList<HeldSpan>(left);
  return OkStatus();
}

Status RefusedByHold(const HeldSpan& span) {
  return Error(StatusCode::kFailedPrecondition,
               "the legal hold {} keeps some of these edges, so nothing was removed; leave them out, or end the hold "
               "with `past hold lift`",
               Quoted(span.hold));
}

HoldIndex::HoldIndex(SharedList<HeldSpan> spans) : spans_(std::move(spans)) {
  for (const HeldSpan& span : spans_) {
    if (span.object.empty()) {
      of_any_object_.push_back(&span);
    } else {
      by_object_hash_.emplace(KeyHash(span.object), &span);
    }
  }
}

const HeldSpan* HoldIndex::Find(const EdgeBatch& edges, size_t row) const {
  for (const HeldSpan* span : of_any_object_) {
    if (span->kept().Contains(edges.times[row])) return span;
  }
  if (by_object_hash_.empty()) return nullptr;
  const KeyCode object = edges.objects[row];
  for (auto [next, end] = by_object_hash_.equal_range(KeyHash(object, edges.strings())); next != end; ++next) {
    const HeldSpan* span = next->second;
    if (span->kept().Contains(edges.times[row]) && KeyText(object, edges.strings()).view() == span->object) return span;
  }
  return nullptr;
}

const HeldSpan* HoldIndex::FindNaming(std::string_view object, TimeRange range) const {
  for (auto [next, end] = by_object_hash_.equal_range(KeyHash(object)); next != end; ++next) {
    const HeldSpan* span = next->second;
    if (span->object == object && span->range.Touches(range.begin, range.end - 1)) return span;
  }
  return nullptr;
}

bool HoldIndex::KeepsAll(Micros first, Micros last) const {
  return std::ranges::any_of(of_any_object_, [&](const HeldSpan* span) {
    return span->kept().Contains(first) && span->kept().Contains(last);
  });
}

}  // namespace past
