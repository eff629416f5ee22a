#include "traffic/storage/series_index.h"

#include "codec/frame.h"
#include "past/storage/v1/series.pb.h"
#include "query/validation.h"
#include "traffic/storage/link_table.h"

namespace past::traffic {
namespace {

using Record = storage::v1::SeriesRecord;

constexpr uint32_t kFormat = 2;

// A window has the fields of a file among its own.
void PutFile(const AssetFile& file, auto& out) {
  out.set_generation(file.generation);
  out.set_id(file.id);
  out.set_digest(file.digest);
  out.set_bytes(file.bytes);
}

AssetFile FileOf(const auto& kept) { return {kept.generation(), kept.id(), kept.digest(), kept.bytes()}; }

void PutWindows(const WindowEntries& windows, Record::Partition& out) {
  for (const auto& [number, window] : windows) {
    Record::Window& kept = *out.add_windows();
    kept.set_number(number);
    kept.set_filled(window.filled);
    kept.set_rows(window.rows);
    kept.set_samples(window.samples);
    kept.set_pages(window.pages);
    kept.set_unsplit(window.unsplit);
    PutFile(window.file, kept);
  }
}

bool ReadWindows(const auto& kept, Micros interval, WindowEntries& windows) {
  const Micros length = kWindowIntervals * interval;
  for (const Record::Window& window : kept) {
    if (window.number() < FloorDiv(kFirstTime, length) || window.number() > FloorDiv(kEndOfTime, length)) return false;
    const int64_t first = (window.number() * kWindowIntervals) + std::countr_zero(window.filled());
    const int64_t end = ((window.number() + 1) * kWindowIntervals) - std::countl_zero(window.filled());
    if (first >= end || (first + 1) * interval <= kFirstTime || (end - 1) * interval >= kEndOfTime) return false;
    windows[window.number()] = {.filled = window.filled(),
                                .rows = window.rows(),
                                .samples = std::max(window.rows(), window.samples()),
                                .pages = window.pages(),
                                .unsplit = window.unsplit(),
                                .file = FileOf(window)};
  }
  return true;
}

bool ReadPartitions(const Record& record, SeriesIndex& index) {
  for (const Record::Partition& kept : record.partitions()) {
    PartitionEntry& partition = index.partitions.emplace_back(PartitionEntry{
        .links = kept.links(), .link_file = FileOf(kept.link_file()), .band_file = FileOf(kept.band_file())});
    if (!ReadWindows(kept.windows(), index.rule.interval, partition.windows)) return false;
  }
  return index.partitions.size() <= kMaxPartitions;
}

// The tables are checked when they are decoded.
bool ReadFormat1(const Record& record, SeriesIndex& index) {
  const int count = record.locations_size();
  if (record.lats_size() != count || record.lons_size() != count) return false;
  PlaceColumns places;
  for (int i = 0; i < count; ++i) places.places.push_back({record.locations(i), {record.lats(i), record.lons(i)}});
  places.partitions.resize(places.places.size());
  places.degrees.resize(places.places.size());

  const int numbers = record.link_froms_size();
  if (record.link_tos_size() != numbers || record.link_medians_us_size() != numbers) return false;
  PartitionEntry& partition = index.partitions.emplace_back();
  LinkTable links;
  for (int i = 0; i < numbers; ++i) {
    const query::LinkEnds ends{.from = record.link_froms(i), .to = record.link_tos(i)};
    links.ends.push_back(ends.from == ends.to ? kFreeLink : ends);
    links.rows.push_back(ends.from == ends.to ? 0 : 1);
    links.norms[static_cast<size_t>(Norm::kTravel)].push_back(record.link_medians_us(i));
    partition.links += links.rows.back();
  }
  index.locations = places.places.size();
  index.inline_places = EncodePlaces(places);
  index.inline_links = links.Encode();
  return ReadWindows(record.windows(), index.rule.interval, partition.windows);
}

}  // namespace

uint64_t PartitionEntry::rows() const {
  uint64_t count = 0;
  for (const auto& [number, window] : windows) count += window.rows;
  return count;
}

TrafficSummary SeriesIndex::Summary(uint64_t own_bytes) const {
  TrafficSummary summary{.rule = rule,
                         .measured = measured,
                         .locations = locations,
                         .bytes = own_bytes,
                         .partitions = partitions.size(),
                         .trained = model_file.exists()};
  ForEachFile(*this,
              [&](const AssetFile& file, std::optional<uint32_t> /*partition*/) { summary.bytes += file.bytes; });
  uint64_t unsplit = 0;
  for (const PartitionEntry& partition : partitions) {
    summary.links += partition.links;
    for (const auto& [number, window] : partition.windows) {
      const int64_t base = number * kWindowIntervals;
      const Micros first = IntervalStart(base + std::countr_zero(window.filled), rule.interval);
      const Micros last = IntervalStart(base + kWindowIntervals - 1 - std::countl_zero(window.filled), rule.interval);
      summary.first = summary.rows == 0 ? first : std::min(summary.first, first);
      summary.last = summary.rows == 0 ? last : std::max(summary.last, last);
      summary.rows += window.rows;
      summary.pages += window.pages;
      unsplit += window.unsplit;
    }
  }
  if (summary.rows > 0) summary.lagrangian_ratio = static_cast<double>(unsplit) / static_cast<double>(summary.rows);
  return summary;
}

std::string EncodeSeriesIndex(const SeriesIndex& index) {
  Record record;
  record.set_format(kFormat);
  record.set_measured(index.measured);
  record.set_interval_us(index.rule.interval);
  record.set_max_gap_us(index.rule.max_gap);
  record.set_max_speed_mps(index.rule.max_speed_mps);
  record.mutable_where()->Add(index.rule.where.begin(), index.rule.where.end());
  record.set_trip_key(index.rule.trip_key);
  record.set_roads(index.provenance.roads);
  record.set_horizon_us(index.provenance.removals.horizon);
  record.set_erased(index.provenance.removals.erased);
  record.set_built_generation(index.provenance.built_generation);
  record.set_last_worker(index.provenance.last_worker);
  for (const auto& [worker, mark] : index.provenance.marks) {
    Record::Mark& kept = *record.add_marks();
    kept.set_worker(worker);
    kept.set_log(mark.log);
    kept.set_era(mark.era);
  }
  record.set_location_count(index.locations);
  record.set_laid_out(index.laid_out);
  PutFile(index.place_file, *record.mutable_place_file());
  PutFile(index.model_file, *record.mutable_model_file());
  for (const PartitionEntry& partition : index.partitions) {
    Record::Partition& kept = *record.add_partitions();
    kept.set_links(partition.links);
    PutFile(partition.link_file, *kept.mutable_link_file());
    PutFile(partition.band_file, *kept.mutable_band_file());
    PutWindows(partition.windows, kept);
  }
  return codec::SealFrame(record.SerializeAsString(), Codec::kLz4);
}

StatusOr<SeriesIndex> DecodeSeriesIndex(std::string_view file) {
  std::string scratch;
  PAST_ASSIGN_OR_RETURN(const std::string_view payload, codec::OpenFrame(file, scratch));
  Record record;
  const bool parsed = record.ParseFromArray(payload.data(), static_cast<int>(payload.size()));
  if (parsed && record.format() > kFormat) {
    return Error(StatusCode::kFailedPrecondition, "the traffic is in format {}, and this program knows only up to {}",
                 record.format(), kFormat);
  }
  SeriesIndex index{.measured = record.measured(),
                    .rule = {record.interval_us(),
                             record.max_gap_us(),
                             record.max_speed_mps(),
                             {record.where().begin(), record.where().end()},
                             record.trip_key()},
                    .provenance = {.removals = {.erased = record.erased(), .horizon = record.horizon_us()},
                                   .built_generation = record.built_generation(),
                                   .roads = record.roads(),
                                   .last_worker = record.last_worker()},
                    .locations = record.location_count(),
                    .laid_out = record.laid_out(),
                    .place_file = FileOf(record.place_file()),
                    .model_file = FileOf(record.model_file())};
  for (const Record::Mark& mark : record.marks()) index.provenance.marks[mark.worker()] = {mark.log(), mark.era()};
  if (parsed && record.format() > 0 && query::CheckHopRule(index.rule).ok() && IsValidTime(record.horizon_us()) &&
      (record.format() == 1 ? ReadFormat1(record, index) : ReadPartitions(record, index)))
    return index;
  return Corrupt("the index of the traffic is malformed");
}

}  // namespace past::traffic
