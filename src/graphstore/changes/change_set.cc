#include "graphstore/changes/change_set.h"

#include <algorithm>
#include <tuple>

#include "base/bytes.h"

namespace past::graphstore {
namespace {

constexpr int kBitsOfAllTime = 59;
constexpr int kBitsInAStep = 3;

TimeRange Hull(TimeRange a, TimeRange b) { return {std::min(a.begin, b.begin), std::max(a.end, b.end)}; }

// `times` ascend, and do not touch.
bool Covers(std::span<const TimeRange> times, TimeRange range) {
  const auto found = std::ranges::upper_bound(times, range.begin, {}, &TimeRange::end);
  return found != times.end() && found->begin <= range.begin && range.end <= found->end;
}

bool Covers(const std::vector<HashedRange>& entries, uint32_t hash, Micros time) {
  const auto found = std::ranges::upper_bound(entries, std::pair(hash, time), {}, [](const HashedRange& entry) {
    return std::pair(entry.hash, entry.range.end);
  });
  return found != entries.end() && found->hash == hash && found->range.Contains(time);
}

// Joins the neighbours that are at most `gap` apart. The ranges are in order of their beginnings.
void JoinWithin(std::vector<TimeRange>& times, Micros gap) {
  std::vector<TimeRange> joined;
  for (const TimeRange range : times) {
    if (joined.empty() || range.begin - joined.back().end > gap) joined.push_back(range);
    joined.back() = Hull(joined.back(), range);
  }
  times = std::move(joined);
}

void PutRange(std::string& out, TimeRange range, Micros& previous) {
  PutVarint(out, ZigZag(range.begin - std::exchange(previous, range.begin)));
  PutVarint(out, static_cast<uint64_t>(range.end - range.begin));
}

TimeRange ReadRange(ByteReader& in, Micros& previous) {
  const auto begin =
      static_cast<Micros>(static_cast<uint64_t>(previous) + static_cast<uint64_t>(FromZigZag(in.Varint())));
  const uint64_t length = in.Varint();
  in.Require(IsValidTime(begin) && length > 0 && std::cmp_less_equal(length, kEndOfTime - begin));
  if (!in.ok()) return {};
  previous = begin;
  return {.begin = begin, .end = begin + static_cast<Micros>(length)};
}

}  // namespace

bool ChangeSet::HasTime(Micros time) const { return Covers(times, {.begin = time, .end = time + 1}); }
bool ChangeSet::HasObject(uint32_t hash, Micros time) const { return Covers(objects, hash, time); }
bool ChangeSet::HasLocation(uint32_t hash, Micros time) const { return Covers(locations, hash, time); }

void ChangeSet::Narrow(TimeRange range) {
  for (TimeRange& time : times) time = time.Intersect(range);
  std::erase_if(times, [](TimeRange time) { return time.empty(); });
  for (std::vector<HashedRange>* entries : {&objects, &locations}) {
    for (HashedRange& entry : *entries) entry.range = entry.range.Intersect(range);
    std::erase_if(*entries, [](const HashedRange& entry) { return entry.range.empty(); });
  }
}

std::string EncodeChangeSet(const ChangeSet& set) {
  std::string out;
  Micros previous = 0;
  PutVarint(out, set.times.size());
  for (const TimeRange range : set.times) PutRange(out, range, previous);
  for (const std::vector<HashedRange>* entries : {&set.objects, &set.locations}) {
    PutVarint(out, entries->size());
    for (uint32_t hash = 0; const HashedRange& entry : *entries) {
      PutVarint(out, entry.hash - std::exchange(hash, entry.hash));
      PutRange(out, entry.range, previous);
    }
  }
  return out;
}

StatusOr<ChangeSet> DecodeChangeSet(std::string_view bytes) {
  ByteReader in(bytes);
  ChangeSet set;
  Micros previous = 0;
  for (uint64_t left = in.Varint(); left > 0 && in.ok(); --left) set.times.push_back(ReadRange(in, previous));
  for (std::vector<HashedRange>* entries : {&set.objects, &set.locations}) {
    uint32_t hash = 0;
    for (uint64_t left = in.Varint(); left > 0 && in.ok(); --left) {
      hash += static_cast<uint32_t>(in.Varint());
      entries->push_back({.hash = hash, .range = ReadRange(in, previous)});
    }
  }
  if (!in.ok() || !in.done()) return Corrupt("an entry of the journal of changes is malformed");
  return set;
}

void ChangeSetBuilder::AddTime(TimeRange range) {
  range = range.Intersect({});
  if (range.empty()) return;
  times_.push_back(range);
  if (times_.size() > 2 * joined_times_) JoinTimes();
}

void ChangeSetBuilder::AddObject(uint32_t hash, TimeRange range) {
  range = range.Intersect({});
  if (range.empty() || Covers(std::span(times_).first(joined_times_), range)) return;
  PutObject(hash, range);
  if (objects_.size() > limits_.objects) CoarsenObjects();
}

void ChangeSetBuilder::AddLocation(uint32_t hash, TimeRange range) {
  range = range.Intersect({});
  if (range.empty()) return;
  if (hash == 0 || (locations_.size() == limits_.locations && !locations_.contains(hash))) return AddTime(range);
  TimeRange& known = locations_.try_emplace(hash, range).first->second;
  known = Hull(known, range);
}

void ChangeSetBuilder::Add(const ChangeSet& set) {
  for (const TimeRange range : set.times) AddTime(range);
  for (const auto& [hash, range] : set.objects) AddObject(hash, range);
  for (const auto& [hash, range] : set.locations) AddLocation(hash, range);
}

void ChangeSetBuilder::PutObject(uint32_t hash, TimeRange range) {
  const uint64_t cell = static_cast<uint64_t>(range.begin - kFirstTime) >> cell_bits_;
  TimeRange& known = objects_.try_emplace({hash, cell}, range).first->second;
  known = Hull(known, range);
}

// In no order.
std::vector<HashedRange> ChangeSetBuilder::TakeObjects() {
  std::vector<HashedRange> entries;
  entries.reserve(objects_.size());
  for (const auto& [key, range] : objects_) entries.push_back({.hash = key.first, .range = range});
  objects_.erase(objects_.begin(), objects_.end());  // Unlike clear(), this keeps the room.
  return entries;
}

void ChangeSetBuilder::CoarsenObjects() {
  const size_t wanted = limits_.objects * 3 / 4;
  while (objects_.size() > wanted && cell_bits_ < kBitsOfAllTime) {
    cell_bits_ += kBitsInAStep;
    for (const auto& [hash, range] : TakeObjects()) PutObject(hash, range);
  }
  if (objects_.size() <= wanted) return;

  // There are too many objects. The longest ranges, such as those of erasures, would cost the most as times for all.
  std::vector<HashedRange> entries = TakeObjects();
  const auto longer = entries.begin() + (std::ssize(entries) / 2);
  std::ranges::nth_element(entries, longer, {}, [](const HashedRange& entry) {
    return std::pair(entry.range.end - entry.range.begin, entry.hash);
  });
  for (const HashedRange& entry : std::span(entries.begin(), longer)) times_.push_back(entry.range);
  JoinTimes();
  for (const auto& [hash, range] : std::span(longer, entries.end())) {
    if (!Covers(times_, range)) PutObject(hash, range);
  }
}

void ChangeSetBuilder::JoinTimes() {
  std::ranges::sort(times_, {}, &TimeRange::begin);
  JoinWithin(times_, 0);
  if (times_.size() > limits_.times) {
    std::vector<Micros> gaps;
    for (size_t i = 1; i < times_.size(); ++i) gaps.push_back(times_[i].begin - times_[i - 1].end);
    const auto widest_to_close = gaps.end() - static_cast<ptrdiff_t>(limits_.times);
    std::ranges::nth_element(gaps, widest_to_close);
    JoinWithin(times_, *widest_to_close);
  }
  joined_times_ = times_.size();
}

ChangeSet ChangeSetBuilder::Finish() && {
  JoinTimes();
  ChangeSet set{.times = std::move(times_)};
  std::vector<HashedRange> entries = TakeObjects();
  std::ranges::sort(entries, {}, [](const HashedRange& entry) { return std::pair(entry.hash, entry.range.begin); });
  for (const HashedRange& entry : entries) {
    if (Covers(set.times, entry.range)) continue;
    if (set.objects.empty() || set.objects.back().hash != entry.hash ||
        set.objects.back().range.end < entry.range.begin)
      set.objects.push_back(entry);
    set.objects.back().range = Hull(set.objects.back().range, entry.range);
  }
  for (const auto& [hash, range] : locations_) {
    if (!Covers(set.times, range)) set.locations.push_back({.hash = hash, .range = range});
  }
  return set;
}

}  // namespace past::graphstore
