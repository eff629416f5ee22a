#include "traffic/forecasts/history.h"

#include "codec/checksum.h"

namespace past::traffic {
namespace {

constexpr size_t kBytesPerSegment = 256;  // With what the forecaster keeps.

class SegmentsProgram {
 public:
  static constexpr std::string_view kName = "segments";

  struct Order {
    bool unused = false;
  };

  struct Report {
    uint32_t link = 0;
    query::LinkEnds ends;
    uint64_t travel_us = 0;
    uint64_t length_mm = 0;
    uint64_t free_flow = 0;
  };

  explicit SegmentsProgram(const PartitionContext& context) : context_(context) {}

  Status Begin(const Order& /*order*/, bsp::Superstep<SegmentsProgram>& step) const {
    const Partition& partition = context_.partition;
    PAST_ASSIGN_OR_RETURN(const std::span travels, partition.Norms(Norm::kTravel, context_.files, step.context()));
    PAST_ASSIGN_OR_RETURN(const std::span lengths, partition.Norms(Norm::kLength, context_.files, step.context()));
    PAST_ASSIGN_OR_RETURN(const std::span speeds, partition.Norms(Norm::kFreeFlow, context_.files, step.context()));
    for (uint32_t link = 0; link < partition.links().size(); ++link) {
      if (partition.links().Has(link))
        step.Report(Report{link, partition.links().ends[link], travels[link], lengths[link], speeds[link]});
    }
    return OkStatus();
  }

 private:
  const PartitionContext context_;
};

class MatrixProgram {
 public:
  static constexpr std::string_view kName = "matrix";

  struct Order {
    std::vector<uint32_t> links;
    std::vector<int64_t> intervals;  // Ascending.
    bool flows = false;
  };

  struct Report {
    uint32_t partition = 0;
    std::string floats;  // By link and interval.
  };

  explicit MatrixProgram(const PartitionContext& context) : context_(context) {}

  Status Begin(const Order& order, bsp::Superstep<MatrixProgram>& step) const {
    const size_t columns = order.intervals.size();
    PAST_RETURN_IF_ERROR(step.context().Afford(order.links.size() * columns * 2 * sizeof(float),
                                               "the history of a forecast", "use fewer locations"));
    std::vector<uint32_t> rows(context_.partition.links().size());  // Plus one.
    for (uint32_t row = 0; const uint32_t link : order.links) {
      if (link >= rows.size()) return bsp::MalformedMessage();
      rows[link] = ++row;
    }
    const Units units = context_.series.index().units();
    const float none = order.flows && !units.measured ? 0 : std::numeric_limits<float>::quiet_NaN();
    std::vector<float> values(order.links.size() * columns, none);
    for (size_t next = 0; next < columns;) {
      const int64_t first = order.intervals[next];
      if (!context_.series.extent().Contains(first)) {  // It may have expired since a training job was planned.
        ++next;
        continue;
      }
      const int64_t window_end = (FloorDiv(first, kWindowIntervals) + 1) * kWindowIntervals;
      Intervals stretch{.first = first, .end = first};
      std::array<size_t, kWindowIntervals> column_at{};  // Plus one.
      for (; next < columns && order.intervals[next] >= stretch.end && order.intervals[next] < window_end; ++next) {
        column_at[static_cast<size_t>(order.intervals[next] - first)] = next + 1;
        stretch.end = order.intervals[next] + 1;
      }
      const auto fill = [&](const Reading& reading, int64_t interval, auto /*travels*/) {
        const size_t column = column_at[static_cast<size_t>(interval - first)];
        if (rows[reading.link] == 0 || column == 0) return;
        values[((rows[reading.link] - 1) * columns) + column - 1] =
            static_cast<float>(order.flows ? units.TrafficOf(reading).flow_per_h : SpeedKmh(reading));
      };
      PAST_RETURN_IF_ERROR(context_.Scanner(step.context()).Scan(stretch, /*with_travels=*/false, fill));
    }
    step.Report(Report{context_.partition.number(),
                       std::string(reinterpret_cast<const char*>(values.data()), values.size() * sizeof(float))});
    return OkStatus();
  }

 private:
  const PartitionContext context_;
};

}  // namespace

std::unique_ptr<bsp::Task> NewSegmentsTask(const PartitionContext& context) {
  return std::make_unique<bsp::TypedTask<SegmentsProgram>>(context);
}

std::unique_ptr<bsp::Task> NewMatrixTask(const PartitionContext& context) {
  return std::make_unique<bsp::TypedTask<MatrixProgram>>(context);
}

StatusOr<History> History::Open(const TrafficContext& context) {
  PAST_RETURN_IF_ERROR(context.query.Afford(context.series.index().Summary().links * kBytesPerSegment,
                                            "the links of a forecast", "use fewer locations"));
  PAST_ASSIGN_OR_RETURN(auto reports, bsp::Run<SegmentsProgram>(context.runner, {}));
  for (const SegmentsProgram::Report& report : reports) PAST_RETURN_IF_ERROR(context.CheckEnds(report.ends));
  std::ranges::sort(reports, {}, [&](const SegmentsProgram::Report& report) { return context.RankOf(report.ends); });
  History history(context);
  for (const auto& [link, ends, travel_us, length_mm, free_flow] : reports) {
    const Place from = context.PlaceAt(ends.from);
    const Place to = context.PlaceAt(ends.to);
    std::string keys;
    PutString(keys, from.location);
    forecast::SegmentId id = codec::Checksum(keys + to.location);
    while (!history.by_id_.emplace(id, history.segments_.size()).second) ++id;
    history.segments_.push_back({.id = id,
                                 .from = context.places.RankOf(ends.from),
                                 .to = context.places.RankOf(ends.to),
                                 .from_position = from.position,
                                 .to_position = to.position,
                                 .travel_s = ends.from == ends.to ? 0 : static_cast<float>(travel_us) / kSecond,
                                 .free_flow_kmh = free_flow == 0 ? 0 : static_cast<float>(FreeFlowKmh(free_flow))});
    history.homes_.push_back(
        {context.places.PartitionOf(ends.from), link, ends, static_cast<double>(length_mm) / 1000});
  }
  return history;
}

forecast::Series History::Before(int64_t end) const {
  const Intervals extent = context_->series.extent();
  return {
      .interval = context_->series.index().rule.interval,
      .begin = std::min(extent.first, end),
      .end = std::min(extent.end, end),
      .read = [this](auto segments, auto intervals, auto speeds) { return Read(segments, intervals, false, speeds); },
      .memory_bytes = std::min(forecast::Series().memory_bytes, context_->query.memory_bytes() / 2)};
}

Status History::Read(std::span<const forecast::SegmentId> segments, std::span<const int64_t> intervals, bool flows,
                     std::span<float> values) const {
  std::vector<MatrixProgram::Order> orders(context_->runner.partitions());
  std::vector<std::vector<size_t>> rows(orders.size());
  for (size_t row = 0; row < segments.size(); ++row) {
    const auto found = by_id_.find(segments[row]);
    if (found == by_id_.end()) continue;
    orders[homes_[found->second].partition].links.push_back(homes_[found->second].link);
    rows[homes_[found->second].partition].push_back(row);
  }
  const auto order_for = [&](uint32_t partition) {
    std::optional<MatrixProgram::Order> order;
    if (!rows[partition].empty())
      order = {std::move(orders[partition].links), {intervals.begin(), intervals.end()}, flows};
    return order;
  };
  PAST_ASSIGN_OR_RETURN(const auto reports, bsp::RunEach<MatrixProgram>(context_->runner, order_for));
  const size_t row_bytes = intervals.size() * sizeof(float);
  for (const auto& [partition, floats] : reports) {
    if (partition >= rows.size() || floats.size() != rows[partition].size() * row_bytes) return bsp::MalformedMessage();
    for (size_t at = 0; const size_t row : rows[partition])
      std::memcpy(values.data() + (row * intervals.size()), floats.data() + std::exchange(at, at + row_bytes),
                  row_bytes);
  }
  return OkStatus();
}

StatusOr<forecast::Forecaster> History::OpenForecaster() const {
  PAST_ASSIGN_OR_RETURN(const auto model, OpenModelFile(*context_));
  return forecast::Forecaster::Create(model.second.bytes, segments_);
}

std::string EncodeModelFile(std::string_view model, int64_t intervals) {
  std::string file;
  PutFixed(file, static_cast<uint32_t>(intervals));
  return file += model;
}

StatusOr<std::pair<int64_t, MappedFile>> OpenModelFile(const TrafficContext& context) {
  const AssetFile& stored = context.series.index().model_file;
  if (!stored.exists())
    return Error(StatusCode::kFailedPrecondition,
                 "the traffic has no model to forecast with; `past traffic train` makes one");
  PAST_ASSIGN_OR_RETURN(MappedFile file, context.files(stored));
  if (codec::Checksum(file.bytes) != stored.digest) return Corrupt("the model of the traffic is damaged");
  ByteReader in(file.bytes);
  const auto intervals = in.Fixed<uint32_t>();
  file.bytes = in.rest();
  return std::pair(int64_t{intervals}, std::move(file));
}

}  // namespace past::traffic
