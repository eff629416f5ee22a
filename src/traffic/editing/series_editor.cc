#include "traffic/editing/series_editor.h"

#include "base/parallel.h"
#include "base/radix_sort.h"
#include "codec/checksum.h"
#include "traffic/storage/columns.h"

namespace past::traffic {
namespace {

// A bit for each of the window's intervals that begins in the span.
uint64_t StepsIn(TimeRange span, int64_t window, Micros interval) {
  const auto before = [&](Micros time) {
    const int64_t steps = FloorDiv(time + interval - 1, interval) - (window * kWindowIntervals);
    return steps >= kWindowIntervals ? ~uint64_t{0} : (uint64_t{1} << std::max<int64_t>(0, steps)) - 1;
  };
  return before(span.end) & ~before(span.begin);
}

std::vector<uint64_t> RowsByLink(const query::HopPage& page) {
  constexpr size_t kMostTallies = 4;
  std::vector<std::span<const Reading>> intervals;
  intervals.reserve(page.intervals.size());
  for (const auto& [interval, readings] : page.intervals) intervals.emplace_back(readings);
  std::vector<std::vector<uint32_t>> tallies(std::min({kMostTallies, CoreCount(), intervals.size()}));
  ParallelFor(tallies.size(), [&](size_t turn) {
    tallies[turn].resize(page.links.size());
    for (size_t i = turn; i < intervals.size(); i += tallies.size()) {
      for (const Reading& reading : intervals[i]) ++tallies[turn][reading.link];
    }
    return OkStatus();
  }).IgnoreError();
  std::vector<uint64_t> rows(page.links.size());
  for (const std::vector<uint32_t>& tally : tallies) std::ranges::transform(rows, tally, rows.begin(), std::plus());
  return rows;
}

// Tasks may fetch files from other workers. Threads are started only if the caller has none to spare.
Status ForEachOf(size_t count, bool side_by_side, const std::function<Status(size_t)>& task) {
  if (side_by_side) return ParallelForBlocking(count, task);
  for (size_t i = 0; i < count; ++i) PAST_RETURN_IF_ERROR(task(i));
  return OkStatus();
}

}  // namespace

StatusOr<std::unique_ptr<SeriesEditor>> SeriesEditor::Open(const Series& base, const LayoutGoal& goal,
                                                           const EditContext& context) {
  PAST_ASSIGN_OR_RETURN(const PlaceTable* places, base.OpenPlaces(context.source));
  return std::unique_ptr<SeriesEditor>(new SeriesEditor(base, places->columns(), goal, context));
}

SeriesEditor::SeriesEditor(const Series& base, PlaceColumns places, const LayoutGoal& goal, const EditContext& context)
    : base_(base),
      goal_(goal),
      context_(context),
      index_(base.index()),
      places_(std::move(places)),
      partitions_(index_.partitions.size()) {
  for (const PartitionEntry& partition : index_.partitions) {
    for (const auto& [number, window] : partition.windows) windows_.insert(number);
  }
}

Status SeriesEditor::LayOutBy(std::span<const Place> places, std::span<const query::LinkEnds> links,
                              std::span<const uint64_t> rows) {
  const size_t count = goal_.PartitionsFor(links.size() - static_cast<size_t>(std::ranges::count(rows, 0)));
  PAST_ASSIGN_OR_RETURN(const SeriesLayout layout, LayOut(places.size(), links, rows, count, context_.query.stop()));
  places_.Adopt(places, layout);
  index_.laid_out = places.size();
  index_.partitions.resize(count);
  partitions_.resize(count);
  return OkStatus();
}

Status SeriesEditor::OpenPartition(uint32_t number) {
  if (partitions_[number]) return OkStatus();
  LinkTable links;
  if (const AssetFile& file = index_.partitions[number].link_file; file.exists()) {
    PAST_ASSIGN_OR_RETURN(const PlaceTable* places, base_.OpenPlaces(context_.source));
    PAST_ASSIGN_OR_RETURN(const MappedFile mapped, context_.source(file));
    PAST_ASSIGN_OR_RETURN(links, LinkTable::Decode(mapped.bytes, *places, number));
  }
  partitions_[number] =
      std::make_unique<PartitionEditor>(index_.partitions[number], std::move(links), index_.units(), context_);
  return OkStatus();
}

StatusOr<Column<SeriesEditor::LinkAddress>> SeriesEditor::AddLinks(const query::HopPage& page) {
  Column<LinkAddress> addresses(page.links.size());
  if (page.intervals.empty()) return addresses;
  const std::vector<uint64_t> rows = RowsByLink(page);
  if (partitions_.empty()) PAST_RETURN_IF_ERROR(LayOutBy(page.places, page.links, rows));
  const auto emptiest = std::ranges::min_element(index_.partitions, {}, &PartitionEntry::links);
  const std::vector<uint32_t> places =
      places_.Number(page.places, page.links, static_cast<uint32_t>(emptiest - index_.partitions.begin()));
  std::vector<Column<uint32_t>> by_partition(partitions_.size());
  for (uint32_t link = 0; link < page.links.size(); ++link) {
    if (rows[link] > 0) by_partition[places_.PartitionOf(places[page.links[link].from])].push_back(link);
  }
  PAST_RETURN_IF_ERROR(ParallelForBlocking(partitions_.size(), [&](size_t i) -> Status {
    const auto number = static_cast<uint32_t>(i);
    if (by_partition[i].empty()) return OkStatus();
    PAST_RETURN_IF_ERROR(OpenPartition(number));
    PartitionEditor& partition = *partitions_[i];
    partition.BeginLinks();
    // New links are numbered in the order in which windows hold them, so that a scan reads the tables in order too.
    Column<uint64_t> sources(by_partition[i].size());
    for (size_t at = 0; at < sources.size(); ++at) sources[at] = places[page.links[by_partition[i][at]].from];
    for (const uint32_t link : GatherColumn(by_partition[i], SortedOrder(sources))) {
      const query::LinkEnds ends{.from = places[page.links[link].from], .to = places[page.links[link].to]};
      addresses[link] = {.partition = number, .number = partition.AddLink(ends, rows[link])};
    }
    return OkStatus();
  }));
  return addresses;
}

std::map<int64_t, SeriesEditor::WindowChange> SeriesEditor::ChangesOf(std::span<const TimeRange> cleared,
                                                                      const query::HopPage& page) const {
  std::map<int64_t, WindowChange> changes;
  const Micros interval = index_.rule.interval;
  for (const TimeRange span : cleared) {
    auto window = windows_.lower_bound(FloorDiv(span.begin, kWindowIntervals * interval));
    for (; window != windows_.end() && *window * kWindowIntervals * interval < span.end; ++window)
      changes[*window].cleared |= StepsIn(span, *window, interval);
  }
  for (const auto& [number, readings] : page.intervals)
    changes[FloorDiv(number, kWindowIntervals)].fresh.push_back(number);
  return changes;
}

std::vector<Readings> SeriesEditor::Distribute(std::span<const int64_t> intervals,
                                               std::span<const LinkAddress> addresses, query::HopPage& page) const {
  const Units units = index_.units();
  const auto travels_of = [&](int64_t interval) {
    const auto found = page.travels.find(interval);
    return found == page.travels.end() ? nullptr : &found->second;
  };
  size_t all_rows = 0;
  size_t all_travels = 0;
  for (const int64_t interval : intervals) {
    all_rows += page.intervals.at(interval).size();
    all_travels += travels_of(interval) ? travels_of(interval)->size() : 0;
  }
  std::vector<Readings> shares(partitions_.size());
  const auto share_of = [&](size_t all) { return (all + (all / 8)) / shares.size(); };
  for (Readings& share : shares) {
    share.rows.reserve(share_of(all_rows));
    share.steps.reserve(share_of(all_rows));
    share.travels.reserve(share_of(all_travels));
  }
  for (const int64_t interval : intervals) {
    const auto step = static_cast<size_t>(interval - (FloorDiv(interval, kWindowIntervals) * kWindowIntervals));
    const Column<Reading> readings = std::move(page.intervals.at(interval));
    const Column<uint64_t> travels = travels_of(interval) ? std::move(*travels_of(interval)) : Column<uint64_t>();
    for (size_t row = 0, begin = 0; row < readings.size(); ++row) {
      __builtin_prefetch(&addresses[readings[std::min(row + 16, readings.size() - 1)].link]);
      Reading reading = readings[row];
      const LinkAddress address = addresses[reading.link];
      reading.link = address.number;
      shares[address.partition].Add(reading, step, std::span(travels).subspan(begin, units.TravelsOf(reading)));
      begin += units.TravelsOf(reading);
    }
  }
  return shares;
}

Status SeriesEditor::Apply(std::span<const TimeRange> cleared, query::HopPage page) {
  PAST_ASSIGN_OR_RETURN(const Column<LinkAddress> addresses, AddLinks(page));
  const std::map<int64_t, WindowChange> by_window = ChangesOf(cleared, page);
  const std::vector<std::pair<int64_t, WindowChange>> changes(by_window.begin(), by_window.end());
  PAST_RETURN_IF_ERROR(ParallelForBlocking(partitions_.size(), [&](size_t i) -> Status {
    const WindowEntries& windows = index_.partitions[i].windows;
    const auto clears_some = [&](const auto& change) {
      return windows.contains(change.first) && (windows.at(change.first).filled & change.second.cleared) != 0;
    };
    if (std::ranges::any_of(changes, clears_some)) PAST_RETURN_IF_ERROR(OpenPartition(static_cast<uint32_t>(i)));
    if (partitions_[i]) partitions_[i]->BeginRewrites();
    return OkStatus();
  }));
  const bool by_windows = changes.size() >= CoreCount();
  Status status = ForEachOf(changes.size(), by_windows, [&](size_t turn) -> Status {
    PAST_RETURN_IF_ERROR(context_.query.stop().Check());
    const int64_t number = changes[turn].first;
    const WindowChange& change = changes[turn].second;
    std::vector<Readings> shares = Distribute(change.fresh, addresses, page);
    return ForEachOf(shares.size(), !by_windows, [&](size_t i) {
      return partitions_[i] ? partitions_[i]->Rewrite(number, change.cleared, std::move(shares[i])) : OkStatus();
    });
  });
  if (ReasonOf(status) == Reason::kMemoryLimit && context_.too_few_partitions != nullptr &&
      partitions_.size() < std::min<size_t>(kMaxPartitions, places_.places().size()))
    *context_.too_few_partitions = partitions_.size();
  for (const auto& [number, change] : changes) windows_.insert(number);
  return status;
}

StatusOr<SeriesIndex> SeriesEditor::Finish() {
  std::vector<PartitionEditor::Outcome> outcomes(partitions_.size());
  PAST_RETURN_IF_ERROR(ParallelForBlocking(partitions_.size(), [&](size_t i) -> Status {
    if (!partitions_[i]) return OkStatus();
    PAST_ASSIGN_OR_RETURN(outcomes[i], std::move(*std::exchange(partitions_[i], nullptr)).Finish());
    index_.partitions[i] = std::move(outcomes[i].entry);
    return OkStatus();
  }));
  for (const PartitionEditor::Outcome& outcome : outcomes) places_.Count(outcome.added, outcome.dropped);
  if (!places_.changed()) return index_;
  if (places_.columns().places.size() > kMostNumbers)
    return Invalid("the traffic has too many locations; load positions with --snap");
  index_.locations = places_.Finish();
  if (index_.locations == 0) {
    index_.place_file = {};
    index_.partitions.clear();
    return index_;
  }
  std::string bytes = EncodePlaces(places_.columns());
  if (bytes.size() != index_.place_file.bytes || codec::Checksum(bytes) != index_.place_file.digest) {
    PAST_ASSIGN_OR_RETURN(index_.place_file, context_.sink(std::move(bytes)));
  }
  return index_;
}

}  // namespace past::traffic
