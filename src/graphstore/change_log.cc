#include "graphstore/change_log.h"

#include <absl/container/flat_hash_set.h>

#include "base/runtime.h"
#include "graphstore/scan/scan.h"

namespace past::graphstore {
namespace {

constexpr size_t kMostRanges = 4096;
constexpr size_t kMostObjectsLookedUp = 256;  // Writers and the heartbeat wait meanwhile.

Address MinuteOf(Micros time) { return static_cast<Address>((time - kFirstTime) / kMinute); }

void AddMinutes(std::span<const Micros> times, std::vector<AddressRange>& out) {
  absl::flat_hash_set<Address> seen;
  Address previous = kLastAddress;
  for (const Micros time : times) {
    const Address minute = MinuteOf(time);
    if (std::exchange(previous, minute) != minute && seen.insert(minute).second)
      out.push_back({.first = minute, .last = minute});
  }
}

Minutes Bounded(Minutes minutes) {
  for (Address slack = 1; minutes.ranges().size() > kMostRanges; slack *= 2) {
    std::vector<AddressRange> joined;
    for (const AddressRange range : minutes.ranges()) {
      if (joined.empty() || range.first - joined.back().last > slack) joined.push_back(range);
      joined.back().last = range.last;
    }
    minutes = Minutes(std::move(joined));
  }
  return minutes;
}

// Nothing if the object's edges cannot be read at once.
std::optional<EdgeBatch> EdgesOfObject(const Erasure& erasure, const Snapshot& snapshot) {
  const AddressSet hash(AddressRange{.first = erasure.object_hash, .last = erasure.object_hash});
  const Scan scan(snapshot, Layout::kKey, Selection(hash, erasure.range));
  if (scan.pieces() > 1) return std::nullopt;
  Reads reads;
  StatusOr<EdgeBatch> edges = scan.ReadUnsorted(0, reads);
  return edges.ok() ? std::optional(*std::move(edges)) : std::nullopt;
}

void PutMinutes(std::string& out, const Minutes& minutes) {
  PutVarint(out, minutes.ranges().size());
  for (const AddressRange range : minutes.ranges()) {
    PutVarint(out, range.first);
    PutVarint(out, range.last - range.first);
  }
}

Minutes ReadMinutes(ByteReader& in) {
  std::vector<AddressRange> ranges;
  for (uint64_t left = in.Varint(); left > 0 && in.ok(); --left) {
    const Address first = in.Varint();
    ranges.push_back({.first = first, .last = first + in.Varint()});
    in.Require(first <= ranges.back().last && ranges.back().last < MinuteOf(kEndOfTime));
  }
  return in.ok() ? Minutes(std::move(ranges)) : Minutes();
}

}  // namespace

Minutes MinutesOf(TimeRange range) {
  range = range.Intersect({});
  if (range.empty()) return {};
  return Minutes(AddressRange{.first = MinuteOf(range.begin), .last = MinuteOf(range.end - 1)});
}

TimeRange TimesOf(AddressRange minutes) {
  const auto start = [](Address minute) {
    return kFirstTime + (static_cast<Micros>(std::min(minute, MinuteOf(kEndOfTime))) * kMinute);
  };
  return {.begin = start(minutes.first), .end = start(minutes.last + 1)};
}

Minutes MinutesOf(std::span<const Micros> times) {
  std::vector<AddressRange> minutes;
  AddMinutes(times, minutes);
  return Bounded(Minutes(std::move(minutes)));
}

Minutes MinutesOf(std::span<const RoundPart> parts) {
  std::vector<AddressRange> minutes;
  for (const RoundPart& part : parts) AddMinutes(part.edges.times, minutes);
  return Bounded(Minutes(std::move(minutes)));
}

Minutes MinutesTakenBy(std::span<const Erasure> erasures, const Snapshot& snapshot) {
  std::vector<AddressRange> minutes;
  for (const Erasure& erasure : erasures) {
    const bool look_up = !erasure.object_digest.empty() && erasures.size() <= kMostObjectsLookedUp;
    if (const std::optional<EdgeBatch> edges = look_up ? EdgesOfObject(erasure, snapshot) : std::nullopt) {
      AddMinutes(edges->times, minutes);
    } else {
      std::ranges::copy(MinutesOf(erasure.range).ranges(), std::back_inserter(minutes));
    }
  }
  return Bounded(Minutes(std::move(minutes)));
}

void ChangeLog::Note(const Minutes& minutes) {
  if (!on_ || minutes.Without(newer_).empty()) return;
  newer_ = Bounded(newer_.Union(minutes));
  saved_ = false;
}

Changes ChangeLog::Since(ChangeMark since) {
  const bool known = Knows(since);
  if (!on_.exchange(true)) last_.log = RandomId() | 1;
  if (known && since == last_) {
    older_ = {};
    first_era_ = since.era;
  }
  older_ = Bounded(older_.Union(std::exchange(newer_, {})));
  ++last_.era;
  saved_ = false;
  return {.minutes = known ? older_ : MinutesOf(TimeRange()), .mark = last_};
}

bool ChangeLog::HasChangesSince(ChangeMark since) const {
  return !Knows(since) || !newer_.empty() || (since != last_ && !older_.empty());
}

std::string ChangeLog::Encode() const {
  std::string record;
  if (!on_) return record;
  PutFixed(record, last_.log);
  PutVarint(record, last_.era);
  PutVarint(record, first_era_);
  PutMinutes(record, older_);
  PutMinutes(record, newer_);
  return record;
}

Status ChangeLog::Decode(std::string_view record) {
  if (record.empty()) return OkStatus();
  ByteReader in(record);
  last_ = {.log = in.Fixed<uint64_t>(), .era = in.Varint()};
  first_era_ = in.Varint();
  older_ = ReadMinutes(in);
  newer_ = ReadMinutes(in);
  on_ = true;
  return in.ok() && in.done() ? OkStatus() : Corrupt("its log of changes is malformed");
}

}  // namespace past::graphstore
