#include "query/clone_finder.h"

#include <algorithm>

namespace past {
namespace {

constexpr size_t kStride = 65'536;  // Tests between two looks at the stop signal.

}  // namespace

Status CloneFinder::Add(EdgeBatch edges) {
  Column<uint64_t> hashes(edges.size());
  for (size_t row = 0; row < hashes.size(); ++row) hashes[row] = KeyHash(edges.objects[row], edges.strings());
  SortTies(edges, hashes);
  for (size_t row = 0; row < edges.size(); ++row) {
    if (hashes[row] != hash_) Finish();
    hash_ = hashes[row];
    Trace& trace = TraceOf(MoveKey(edges.objects[row], edges.strings(), long_keys_));
    Extend(trace, {.time = edges.times[row],
                   .position = edges.positions[row],
                   .location = MoveKey(edges.location(row), edges.strings(), long_keys_),
                   .path_cm = 0});
    if (++work_ < kStride) continue;
    work_ = 0;
    PAST_RETURN_IF_ERROR(context_.stop().Check());
    PAST_RETURN_IF_ERROR(context_.Afford((trace.recent.size() * sizeof(Point)) + long_keys_.MemoryBytes(),
                                         "the recent edges of one object", "raise --speed or lower --min-distance"));
  }
  return OkStatus();
}

CloneFinder::Trace& CloneFinder::TraceOf(KeyCode object) {
  for (Trace& trace : std::span(traces_).first(open_)) {
    if (trace.object == object) return trace;
  }
  if (open_ == traces_.size()) traces_.emplace_back();
  Trace& trace = traces_[open_++];
  trace.object = object;
  // With no minimum distance, the triangle inequality puts an impossible hop inside every impossible pair.
  trace.widest = rule_.min_distance_m > 0 ? ~size_t{0} : 1;
  return trace;
}

void CloneFinder::Extend(Trace& trace, Point point) {
  std::deque<Point>& recent = trace.recent;
  if (!recent.empty()) {
    const double hop_m = DistanceBoundM(recent.back().position, point.position);
    point.path_cm = recent.back().path_cm + (hop_m > 0 ? static_cast<uint64_t>(hop_m * 100) + 1 : 0);
    LookBack(trace, point);
  }
  // If the object got here from an earlier edge with min_distance_m to spare, then any later edge that is impossible
  // with that one is impossible with this one too, and this one lies closer.
  const auto superseded = [&](const Point& earlier) {
    const double seconds = static_cast<double>(point.time - earlier.time) / kSecond;
    return DistanceBoundM(earlier.position, point.position) + rule_.min_distance_m <= rule_.speed_mps * seconds;
  };
  while (!recent.empty() && (recent.size() >= trace.widest || superseded(recent.front()))) recent.pop_front();
  recent.push_back(point);
}

void CloneFinder::LookBack(Trace& trace, const Point& point) {
  const std::deque<Point>& recent = trace.recent;
  for (auto after = recent.end(); after != recent.begin(); ++work_) {
    const auto earlier = after - 1;
    const double reach_m = rule_.ReachM(point.time - earlier->time);
    double distance_m = DistanceBoundM(earlier->position, point.position);
    if (distance_m > reach_m) distance_m = DistanceM(earlier->position, point.position);
    if (distance_m > reach_m) {
      trace.evidence.emplace(*earlier, point);
      trace.widest = static_cast<size_t>(recent.end() - earlier);
      return;
    }
    // Further back the reach only grows, so an edge is out of it only if the path from there is longer than the slack.
    const double slack_cm = (reach_m - distance_m) * 100;
    after = std::partition_point(recent.begin(), earlier, [&](const Point& candidate) {
      return static_cast<double>(earlier->path_cm - candidate.path_cm) > slack_cm;
    });
  }
}

Sighting CloneFinder::SightingOf(const Point& point) const {
  return {
      .time = point.time,
      .location = point.location == kNoKey ? PositionKey(point.position) : KeyText(point.location, long_keys_).str(),
      .position = point.position};
}

void CloneFinder::Finish() {
  for (Trace& trace : std::span(traces_).first(std::exchange(open_, 0))) {
    if (trace.evidence) {
      found_({.object = KeyText(trace.object, long_keys_).str(),
              .from = SightingOf(trace.evidence->first),
              .to = SightingOf(trace.evidence->second)});
    }
    trace.evidence.reset();
    trace.recent.clear();
  }
  if (long_keys_.size() > 0) long_keys_ = {};
}

void CloneCollector::Add(Clone clone) {
  const std::scoped_lock lock(mutex_);
  if (clone.object <= request_.after || (last_ && clone.object > *last_)) return;
  page_.clones.push_back(std::move(clone));
  if (page_.clones.size() > 2 * request_.max_rows) Cut();
}

void CloneCollector::Add(ClonePage page) {
  if (page.more && !page.clones.empty()) {
    const std::scoped_lock lock(mutex_);
    if (!last_ || page.clones.back().object < *last_) last_ = page.clones.back().object;
  }
  for (Clone& clone : page.clones) Add(std::move(clone));
}

void CloneCollector::Cut() {
  std::vector<Clone>& clones = page_.clones;
  std::erase_if(clones, [&](const Clone& clone) { return last_ && clone.object > *last_; });
  std::ranges::sort(clones, {}, &Clone::object);
  if (clones.size() <= std::max<size_t>(1, request_.max_rows)) return;
  clones.resize(std::max<size_t>(1, request_.max_rows));
  last_ = clones.back().object;
}

ClonePage CloneCollector::Finish() && {
  Cut();
  page_.more = last_.has_value();
  return std::move(page_);
}

}  // namespace past
