// The kernel of clones: the exact test, on traces as they stream past.
#include "query/calendar.h"
#include "query/clones/trace_window.h"
#include "query/traces/keyed_pages.h"
#include "query/traces/trace_scan.h"

namespace past::query {
namespace {

constexpr size_t kStride = 65'536;  // Tests between two looks at the stop signal.

// For each object it finds the impossible pair that lies closest together in the trace, and of those the most recent.
// It remembers only those earlier edges that can still be part of such a pair, which are usually one or a few.
class CloneFinder final : public TraceReader {
 public:
  CloneFinder(const CloneRequest& request, const QueryContext& context, KeyedCollector<Clone>& found)
      : speed_test_(request.rule, context),
        min_pairs_(request.min_pairs),
        context_(context),
        found_(found),
        calendar_(context.zone()) {}

  Status Add(EdgeBatch edges) override {
    Column<uint64_t> hashes(edges.size());
    for (size_t row = 0; row < hashes.size(); ++row) hashes[row] = KeyHash(edges.objects[row], edges.strings());
    SortTies(edges, hashes);
    for (size_t row = 0; row < edges.size(); ++row) {
      if (hashes[row] != hash_) Finish();
      hash_ = hashes[row];
      Trace& trace = TraceOf(MoveKey(edges.objects[row], edges.strings(), long_keys_));
      const Waypoint point = speed_test_.Place(Waypoint::Of(edges, row, long_keys_));
      Extend(trace, point);
      if (min_pairs_ > 0) Count(trace, point);
      if (++work_ < kStride) continue;
      work_ = 0;
      PAST_RETURN_IF_ERROR(context_.stop().Check());
      PAST_RETURN_IF_ERROR(context_.Afford(
          trace.recent.MemoryBytes() + trace.unpaired.MemoryBytes() + long_keys_.MemoryBytes(),
          "the recent edges of one object", "raise {speed}, lower {min-distance} or narrow the time range"));
    }
    return OkStatus();
  }

  void Finish() override {
    for (Trace& trace : std::span(traces_).first(std::exchange(open_, 0))) {
      if (trace.evidence && trace.pairs >= min_pairs_) {
        found_.Add(Clone{.object = KeyText(trace.object, long_keys_).str(),
                         .from = trace.evidence->first.ToSighting(long_keys_),
                         .to = trace.evidence->second.ToSighting(long_keys_),
                         .pairs = trace.pairs,
                         .days = trace.days,
                         .road = speed_test_.RoadBetween(trace.evidence->first, trace.evidence->second)});
      }
      trace.evidence.reset();
      trace.recent.points().clear();
      trace.unpaired.points().clear();
      trace.pairs = trace.days = 0;
    }
    if (long_keys_.size() > 0) long_keys_ = {};
  }

 private:
  struct Trace {
    KeyCode object = kNoKey;
    TraceWindow recent;
    size_t widest = 0;  // No pair that lies further apart than so many steps is of interest.
    std::optional<std::pair<Waypoint, Waypoint>> evidence;
    TraceWindow unpaired;
    uint64_t pairs = 0;
    uint64_t days = 0;
    int64_t last_day = 0;
  };

  Trace& TraceOf(KeyCode object) {
    for (Trace& trace : std::span(traces_).first(open_)) {
      if (trace.object == object) return trace;
    }
    if (open_ == traces_.size()) traces_.emplace_back();
    Trace& trace = traces_[open_++];
    trace.object = object;
    // Without roads, a minimum distance or a tolerance, the triangle inequality puts an impossible hop in every such
    // pair.
    trace.widest = speed_test_.rule().by_road || speed_test_.rule().ReachM(0) > 0 ? ~size_t{0} : 1;
    return trace;
  }

  void Extend(Trace& trace, Waypoint point) {
    TraceWindow::Points& recent = trace.recent.points();
    if (const auto earlier = trace.recent.LookBack(point, speed_test_, work_); earlier != recent.end()) {
      trace.evidence.emplace(*earlier, point);
      trace.widest = static_cast<size_t>(recent.end() - earlier);
    }
    // If the object got here from an earlier edge with min_distance_m to spare, then any later edge that is impossible
    // with that one is impossible with this one too, and this one lies closer. By road that holds only
    // once there has been time for any route.
    const auto superseded = [&](const Waypoint& earlier) {
      const double seconds = static_cast<double>(point.time - earlier.time) / kSecond;
      return DistanceBoundM(earlier.position, point.position) + point.error_m + speed_test_.rule().min_distance_m <=
                 speed_test_.rule().speed_mps * seconds &&
             speed_test_.longest_road_m() <= speed_test_.rule().ReachM(point.time - earlier.time);
    };
    while (!recent.empty() && (recent.size() >= trace.widest || superseded(recent.front()))) recent.pop_front();
    trace.recent.Push(point, speed_test_);
  }

  // Each edge pairs with the nearest impossible one before it that has no pair yet. So a misread counts once.
  void Count(Trace& trace, Waypoint point) {
    const auto earlier = trace.unpaired.LookBack(point, speed_test_, work_);
    if (earlier == trace.unpaired.points().end()) return trace.unpaired.Push(point, speed_test_);
    trace.unpaired.points().erase(earlier);
    const int64_t day = calendar_.DayOf(point.time);
    if (std::exchange(trace.last_day, day) != day || trace.pairs == 0) ++trace.days;
    ++trace.pairs;
  }

  SpeedTest speed_test_;
  const uint64_t min_pairs_;
  const QueryContext& context_;
  KeyedCollector<Clone>& found_;
  Calendar calendar_;
  Address hash_ = 0;
  std::vector<Trace> traces_;  // The first `open_` are of the objects with this hash; the rest are spare.
  size_t open_ = 0;
  StringTable long_keys_;
  size_t work_ = 0;
};

}  // namespace

StatusOr<ClonePage> Compute(const View& view, const CloneRequest& request, QueryContext& context) {
  if (request.rule.by_road && !context.roads()) return Invalid("a request by road came without roads");
  KeyedCollector<Clone> clones(request, context);
  // The speeds that blocks record say nothing of roads.
  const auto speed_mps = request.rule.by_road ? std::nullopt : std::optional(request.rule.speed_mps);
  PAST_RETURN_IF_ERROR(ScanTraces(view, request, {.speed_mps = speed_mps}, context,
                                  [&] { return std::make_unique<CloneFinder>(request, context, clones); }));
  return std::move(clones).Finish();
}

}  // namespace past::query
