#include "forecast/plan.h"

#include <algorithm>
#include <utility>

#include "forecast/features.h"
#include "forecast/history.h"
#include "forecast/job.h"
#include "forecast/segment_graph.h"
#include "learn/random.h"

namespace past::forecast {
namespace {

constexpr double kUsualWork = 4e11;  // Multiply-adds, for all jobs together.
constexpr size_t kSegmentsPerSharedPartition = 1000;
constexpr size_t kMaxJointSegments = 4 * kMaxJointRows;
constexpr size_t kMaxTrainingReadings = size_t{1} << 24;  // More would only be left unused.
constexpr size_t kWantedRows = 32 * (1 + kNeighbourCount);
constexpr size_t kTrainingBytesPerWeight = 8 * sizeof(float);  // With its gradients and averages.
constexpr Micros kMaxOverlap = 30 * kMinute;

float InSeconds(Micros time) { return static_cast<float>(time) / kSecond; }

// Shortens the job to the latest weeks, and further if `rows` segments would not fit. Returns how many do.
StatusOr<size_t> FitToMemory(const Series& series, size_t rows, Job& job) {
  const TimeGrid& grid = job.grid;
  const auto readings = static_cast<int64_t>(std::min(MaxReadings(series), kMaxTrainingReadings));
  const int64_t padding = 2 * grid.window() + 1;
  const int64_t fitting = readings / static_cast<int64_t>(rows) / grid.stride - padding;
  if (fitting < 4 * grid.window()) return TooLittleMemory(series);
  const int64_t steps = std::min(fitting, std::max(56 * kDay / grid.step(), 40 * grid.window()));
  job.begin = std::max(job.begin, job.end - steps * grid.stride);
  return static_cast<size_t>(readings / (job.end - job.begin + padding * grid.stride));
}

Status PlanShared(const SegmentIndex& index, std::vector<uint32_t> members, const Series& series, Job& job) {
  const size_t wanted = std::min({index.segments().size(), members.size() * (1 + kNeighbourCount), kWantedRows});
  PAST_ASSIGN_OR_RETURN(const size_t max_rows, FitToMemory(series, wanted, job));
  learn::Random(job.seed).Shuffle(std::span(members));
  ReadList list;
  for (const uint32_t member : members) {
    const Target target = list.AddTarget(index, member, index.NeighboursOf(member));
    if (list.ids().size() > max_rows) break;
    job.targets.push_back(target);
    job.rows.insert(job.rows.end(), list.ids().begin() + std::ssize(job.rows), list.ids().end());
  }
  return OkStatus();
}

Status PlanJoint(const SegmentIndex& index, std::span<const uint32_t> members, std::span<const uint32_t> overlap,
                 const Series& series, Job& job) {
  job.joint = true;
  ReadList list;
  for (const uint32_t member : members) job.targets.push_back(list.AddTarget(index, member, kNoNeighbours));
  job.rows = list.ids();
  for (const uint32_t segment : overlap) job.rows.push_back(index.segments()[segment].id);
  if (job.rows.size() > kMaxJointRows) {
    return Invalid("one network would read {} segments, and this method allows {}; use shared weights", job.rows.size(),
                   kMaxJointRows);
  }
  const learn::SequenceNetwork network(JointShape(job.grid, job.rows.size(), members.size()));
  if (network.weight_count() * kTrainingBytesPerWeight > series.memory_bytes / 2) return TooLittleMemory(series);
  return FitToMemory(series, job.rows.size(), job).status();
}

size_t MaxPartitions(const TrainOptions& options, size_t segments) {
  if (options.method == Method::kWholeNetwork) return 1;
  if (options.method == Method::kPartitioned) return options.max_partitions > 0 ? options.max_partitions : 64;
  return std::clamp<size_t>(segments / kSegmentsPerSharedPartition, 1,
                            options.max_partitions > 0 ? options.max_partitions : 4);
}

}  // namespace

StatusOr<std::vector<std::string>> PlanTraining(std::span<const Segment> segments, const Series& series,
                                                const TrainOptions& options) {
  PAST_ASSIGN_OR_RETURN(const TimeGrid grid, TimeGrid::For(series.interval, options.horizon));
  PAST_RETURN_IF_ERROR(CheckSeries(series, grid));
  if (options.partition_time <= 0) return Invalid("the travel time across a partition must be positive");
  const bool effort_in_range = options.effort > 0 && options.effort <= 100;
  if (!effort_in_range) return Invalid("the effort must be above 0 and at most 100");
  if (segments.empty() || series.begin == series.end) {
    return Error(StatusCode::kFailedPrecondition, "there are no speeds to learn from");
  }
  if (options.method != Method::kShared && segments.size() > kMaxJointSegments) {
    return Invalid("there are {} segments, and this method allows {}; use shared weights", segments.size(),
                   kMaxJointSegments);
  }

  PAST_ASSIGN_OR_RETURN(const auto index, SegmentIndex::Create(segments));
  const SegmentGraph graph(*index);
  const auto partitions = graph.Partitions(InSeconds(options.partition_time), MaxPartitions(options, segments.size()));
  std::vector<std::string> jobs;
  for (const std::vector<uint32_t>& members : partitions) {
    Job job{.grid = grid,
            .seed = options.seed + (uint64_t{jobs.size()} << 32),
            .work = static_cast<uint64_t>(kUsualWork * options.effort) / partitions.size(),
            .begin = series.begin,
            .end = series.end};
    for (const uint32_t member : members) job.members.push_back(index->segments()[member].id);
    if (options.method == Method::kShared) {
      PAST_RETURN_IF_ERROR(PlanShared(*index, members, series, job));
    } else {
      const auto overlap = graph.Overlap(members, InSeconds(std::min(grid.horizon, kMaxOverlap)));
      PAST_RETURN_IF_ERROR(PlanJoint(*index, members, overlap, series, job));
    }
    jobs.push_back(job.Encode());
  }
  return jobs;
}

}  // namespace past::forecast
