#include "query/clones/pair_lists.h"

#include "query/clones/trace_window.h"
#include "query/edges/page_builder.h"

namespace past::query {
namespace {

constexpr size_t kRowsAtOnce = 1024;

// Sends rows to the sink in batches. At the limit, Add fails so as to stop the search, and End turns that failure into
// success.
template <typename Row>
class RowBatcher {
 public:
  RowBatcher(uint64_t limit, const QueryContext& context, const Sink<std::vector<Row>>& sink)
      : left_(limit == 0 ? ~uint64_t{0} : limit), context_(context), sink_(sink) {}

  Status Add(Row row) {
    rows_.push_back(std::move(row));
    if (--left_ == 0) return Error(StatusCode::kOutOfRange, "the limit is reached");
    if (rows_.size() < kRowsAtOnce) return OkStatus();
    PAST_RETURN_IF_ERROR(context_.stop().Check());
    return sink_(std::exchange(rows_, {}));
  }

  Status End(const Status& outcome) {
    if (left_ > 0) PAST_RETURN_IF_ERROR(outcome);
    return rows_.empty() ? OkStatus() : sink_(std::move(rows_));
  }

 private:
  uint64_t left_;
  const QueryContext& context_;
  const Sink<std::vector<Row>>& sink_;
  std::vector<Row> rows_;
};

// A sliding window over a trace. It only moves forward in time.
class Window {
 public:
  Window(Shard& shard, EdgeRequest trace, QueryContext& context)
      : shard_(shard), request_(std::move(trace)), context_(context) {
    request_.max_rows = context.page_rows() / 4;
  }

  // The edges from `first` to `last`, and perhaps some later ones.
  StatusOr<const std::deque<Sighting>*> Cover(Micros first, Micros last) {
    while (!edges_.empty() && edges_.front().time < first) edges_.pop_front();
    request_.begin = std::max(request_.begin, Mark{.time = first});
    while (request_.begin <= Mark{.time = std::min(last, kEndOfTime - 1)}) {
      PAST_ASSIGN_OR_RETURN(const EdgePage page, shard_.Run(request_, context_));
      for (size_t row = 0; row < page.edges.size(); ++row) edges_.push_back(SightingAt(page.edges, row));
      request_.begin = page.end;
      PAST_RETURN_IF_ERROR(context_.Afford(edges_.size() * sizeof(Sighting), "the other's edges around one time",
                                           "lower {within-time}"));
    }
    return &edges_;
  }

 private:
  Shard& shard_;
  EdgeRequest request_;
  QueryContext& context_;
  std::deque<Sighting> edges_;
};

size_t BytesOfProperties(const Properties& properties) {
  constexpr size_t kNodeBytes = 112;
  return sizeof(Properties) +
         (properties.empty() ? 0 : (properties.size() * kNodeBytes) + EncodeProperties(properties).size());
}

Properties PropertiesOfPair(const Properties& from, const Properties& to) {
  Properties both;
  for (const auto& [name, value] : from) both.emplace(std::string(kEvidencePrefixes[0]) + name, value);
  for (const auto& [name, value] : to) both.emplace(std::string(kEvidencePrefixes[1]) + name, value);
  return both;
}

}  // namespace

Status ListMeetings(Shard& shard, const Encounters& encounters, const std::string& other, uint64_t limit,
                    QueryContext& context, const Sink<std::vector<Meeting>>& sink) {
  RowBatcher<Meeting> batcher(limit, context, sink);
  Window window(shard, {.layout = encounters.match_layout, .range = encounters.range, .object = other}, context);
  const auto meet = [&](const Sighting& own) -> Status {
    PAST_RETURN_IF_ERROR(context.stop().Check());
    const Micros last = own.time + encounters.within.time;
    PAST_ASSIGN_OR_RETURN(const std::deque<Sighting>* theirs, window.Cover(own.time - encounters.within.time, last));
    const Circle near(own.position, encounters.within.distance_m);
    for (const Sighting& each : *theirs) {
      if (each.time > last) break;
      if (near.Contains(each.position)) PAST_RETURN_IF_ERROR(batcher.Add({.own = own, .other = each}));
    }
    return OkStatus();
  };
  return batcher.End(ForEachPage(shard, encounters.trace(), 0, context, [&](const EdgeBatch& edges) -> Status {
    for (size_t row = 0; row < edges.size(); ++row) PAST_RETURN_IF_ERROR(meet(SightingAt(edges, row)));
    return OkStatus();
  }));
}

Status ListEvidence(const std::function<Status(const EdgeSink&)>& read_trace, const CloneRule& rule, uint64_t limit,
                    QueryContext& context, const Sink<std::vector<ImpossiblePair>>& sink) {
  RowBatcher<ImpossiblePair> batcher(limit, context, sink);
  SpeedTest speed_test(rule, context);
  TraceWindow recent;
  StringTable long_keys;
  std::deque<Properties> properties;  // Of the recent points, and of the one that is being added.
  size_t property_bytes = 0;
  const auto add = [&](Waypoint point, Properties own) -> Status {
    property_bytes += BytesOfProperties(properties.emplace_back(std::move(own)));
    size_t work = 0;
    for (auto earlier = recent.LookBack(point, speed_test, work); earlier != recent.points().end();
         earlier = recent.LookBack(earlier, point, speed_test, work)) {
      const bool independent = !point.paired && !earlier->paired;
      if (independent) point.paired = earlier->paired = true;
      PAST_RETURN_IF_ERROR(batcher.Add(
          {.from = earlier->ToSighting(long_keys),
           .to = point.ToSighting(long_keys),
           .independent = independent,
           .road = speed_test.RoadBetween(*earlier, point),
           .properties = PropertiesOfPair(properties.begin()[earlier - recent.points().begin()], properties.back())}));
    }
    recent.Push(point, speed_test);
    for (; properties.size() > recent.points().size(); properties.pop_front())
      property_bytes -= BytesOfProperties(properties.front());
    return context.stop().Check();
  };
  return batcher.End(read_trace([&](const EdgeBatch& edges) -> Status {
    for (size_t row = 0; row < edges.size(); ++row)
      PAST_RETURN_IF_ERROR(add(speed_test.Place(Waypoint::Of(edges, row, long_keys)), edges.PropertiesAt(row)));
    return context.Afford(recent.MemoryBytes() + long_keys.MemoryBytes() + property_bytes,
                          "the recent edges of one object", "raise {speed} or narrow the time range");
  }));
}

}  // namespace past::query
