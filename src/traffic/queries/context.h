// What a query on a series works with: on the worker that leads it, and on each partition.
#pragma once

#include "bsp/program.h"
#include "traffic/known_place.h"
#include "traffic/storage/series.h"

namespace past::traffic {

// What a program on one partition is made from. All of it outlives the program.
struct PartitionContext {
  WindowScanner Scanner(const query::QueryContext& query) const { return partition.Scanner(files, query.stop()); }

  // RESOURCE_EXHAUSTED unless the leader could hold the reports of all partitions, if each had so many.
  Status AffordReports(size_t count, const query::QueryContext& query) const {
    constexpr size_t kBytesPerReport = 192;
    return query.Afford(count * kBytesPerReport * series.index().partitions.size(), "the links of one interval",
                        "use fewer locations");
  }

  const Series& series;
  const Partition& partition;
  const FileSource& files;
};

// For one query, on the worker that leads it.
class TrafficContext {
 public:
  TrafficContext(const Series& with_series, const PlaceTable& with_places, const FileSource& with_files,
                 bsp::Runner& with_runner, const graphstore::Catalogue& catalogue, query::Shard& shard,
                 query::QueryContext& with_query)
      : series(with_series),
        places(with_places),
        files(with_files),
        runner(with_runner),
        query(with_query),
        catalogue_(catalogue),
        shard_(shard) {}

  // With the catalogue's latest position, if it has one.
  Place PlaceAt(uint32_t place) const;

  // Gives a known location its position, and says where it is in the series, if anywhere.
  StatusOr<std::optional<uint32_t>> Find(Place& place) const;

  // INTERNAL unless both are places, as they must be in what a partition reports.
  Status CheckEnds(query::LinkEnds ends) const {
    return places.Has(ends.from) && places.Has(ends.to) ? OkStatus() : bsp::MalformedMessage();
  }

  // Orders links by the keys of their ends.
  uint64_t RankOf(query::LinkEnds ends) const {
    return (uint64_t{places.RankOf(ends.from)} * places.size()) + places.RankOf(ends.to);
  }

  // For timesteps that do not depend on each other. ask(stretch) gives the reports of some of the intervals, from one
  // window, and take(reports) says whether to go on. Stretches grow while their reports are few, and are halved if
  // they are too many to hold.
  template <typename Ask, typename Take>
  Status ForEachStretch(Intervals intervals, Ask ask, Take take) const {
    int64_t length = 1;
    for (auto first = series.NextFilled(intervals.first); first && *first < intervals.end;) {
      const int64_t window_end = (FloorDiv(*first, kWindowIntervals) + 1) * kWindowIntervals;
      const Intervals stretch{.first = *first, .end = std::min({*first + length, window_end, intervals.end})};
      auto reports = ask(stretch);
      if (absl::IsResourceExhausted(reports.status()) && stretch.end - stretch.first > 1) {
        length = (stretch.end - stretch.first) / 2;
        continue;
      }
      PAST_RETURN_IF_ERROR(reports.status());
      if (reports->size() < query.page_rows()) length = std::min(4 * length, kWindowIntervals);
      PAST_ASSIGN_OR_RETURN(const bool go_on, take(*std::move(reports)));
      first = go_on ? series.NextFilled(stretch.end) : std::nullopt;
    }
    return OkStatus();
  }

  const Series& series;
  const PlaceTable& places;
  const FileSource& files;
  bsp::Runner& runner;
  query::QueryContext& query;

 private:
  const graphstore::Catalogue& catalogue_;
  query::Shard& shard_;
  mutable std::vector<std::optional<Position>> positions_;  // By place, once they have been looked up.
};

// A program that the queries run, on one partition. INVALID_ARGUMENT for an unknown name.
StatusOr<std::unique_ptr<bsp::Task>> NewTask(std::string_view program, const PartitionContext& context);

// Each is in the file of its query, or in forecasts/history.cc.
std::unique_ptr<bsp::Task> NewLinksTask(const PartitionContext& context);
std::unique_ptr<bsp::Task> NewJamsTask(const PartitionContext& context);
std::unique_ptr<bsp::Task> NewRouteTask(const PartitionContext& context);
std::unique_ptr<bsp::Task> NewArriveTask(const PartitionContext& context);
std::unique_ptr<bsp::Task> NewSegmentsTask(const PartitionContext& context);
std::unique_ptr<bsp::Task> NewMatrixTask(const PartitionContext& context);

}  // namespace past::traffic
