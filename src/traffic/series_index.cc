#include "traffic/series_index.h"

#include "codec/frame.h"
#include "past/storage/v1/series.pb.h"
#include "query/validation.h"

namespace past::traffic {
namespace {

using Record = storage::v1::SeriesRecord;

constexpr uint32_t kFormat = 1;

bool ReadPlaces(const Record& record, SeriesIndex& index) {
  if (record.lats_size() != record.locations_size() || record.lons_size() != record.locations_size()) return false;
  for (int i = 0; i < record.locations_size(); ++i) {
    const Place place{.location = record.locations(i), .position = {.lat = record.lats(i), .lon = record.lons(i)}};
    if (!CheckKey(place.location).ok() || (!IsValid(place.position) && place.position != kNoPosition)) return false;
    if (i > 0 && place.location <= index.places.back().location) return false;
    index.places.push_back(place);
  }
  return true;
}

bool ReadLinks(const Record& record, SeriesIndex& index) {
  const int count = record.link_froms_size();
  if (record.link_tos_size() != count || record.link_medians_us_size() != count) return false;
  for (int i = 0; i < count; ++i) {
    if (record.link_medians_us(i) > kLongestTravel) return false;
    const SeriesIndex::Link link{.ends = {.from = record.link_froms(i), .to = record.link_tos(i)},
                                 .median_us = static_cast<Micros>(record.link_medians_us(i))};
    if (!link.is_free() && std::max(link.ends.from, link.ends.to) >= index.places.size()) return false;
    index.links.push_back(link);
  }
  return true;
}

bool ReadWindows(const Record& record, SeriesIndex& index) {
  const Micros length = kWindowIntervals * index.rule.interval;
  for (const Record::Window& window : record.windows()) {
    if (window.number() < FloorDiv(kFirstTime, length) || window.number() > FloorDiv(kEndOfTime, length)) return false;
    const int64_t first = (window.number() * kWindowIntervals) + std::countr_zero(window.filled());
    const int64_t end = ((window.number() + 1) * kWindowIntervals) - std::countl_zero(window.filled());
    if (first >= end || (first + 1) * index.rule.interval <= kFirstTime ||
        (end - 1) * index.rule.interval >= kEndOfTime)
      return false;
    index.windows[window.number()] = {.filled = window.filled(),
                                      .rows = window.rows(),
                                      .pages = window.pages(),
                                      .unsplit = window.unsplit(),
                                      .file = {window.generation(), window.id(), window.digest(), window.bytes()}};
  }
  return true;
}

}  // namespace

LinkTraffic SeriesIndex::TrafficOf(const Reading& reading) const {
  const double samples = SamplesIn(reading);
  LinkTraffic traffic{.travel_s = static_cast<double>(reading.travel_us) / samples / kSecond,
                      .length_m = static_cast<double>(reading.length_mm) / samples / 1000};
  if (!measured) traffic.flow_per_h = samples * kHour / static_cast<double>(rule.interval);
  if (measured && reading.hops != FlowAsHops(kNoAmount))
    traffic.flow_per_h = (reading.hops - FlowAsHops(0)) / kFlowUnitsPerVehicle;
  return traffic;
}

TrafficSummary SeriesIndex::Summary(uint64_t own_bytes) const {
  TrafficSummary summary{.rule = rule,
                         .measured = measured,
                         .locations = places.size(),
                         .links = links.size() - static_cast<size_t>(std::ranges::count_if(links, &Link::is_free)),
                         .bytes = own_bytes};
  uint64_t unsplit = 0;
  for (const auto& [number, window] : windows) {
    const int64_t base = number * kWindowIntervals;
    if (summary.rows == 0) summary.first = IntervalStart(base + std::countr_zero(window.filled), rule.interval);
    summary.last = IntervalStart(base + kWindowIntervals - 1 - std::countl_zero(window.filled), rule.interval);
    summary.rows += window.rows;
    summary.pages += window.pages;
    summary.bytes += window.file.bytes;
    unsplit += window.unsplit;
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
  for (const Place& place : index.places) {
    record.add_locations(place.location);
    record.add_lats(place.position.lat);
    record.add_lons(place.position.lon);
  }
  for (const SeriesIndex::Link& link : index.links) {
    record.add_link_froms(link.ends.from);
    record.add_link_tos(link.ends.to);
    record.add_link_medians_us(static_cast<uint64_t>(link.median_us));
  }
  for (const auto& [number, window] : index.windows) {
    Record::Window& kept = *record.add_windows();
    kept.set_number(number);
    kept.set_filled(window.filled);
    kept.set_rows(window.rows);
    kept.set_pages(window.pages);
    kept.set_unsplit(window.unsplit);
    kept.set_generation(window.file.generation);
    kept.set_id(window.file.id);
    kept.set_digest(window.file.digest);
    kept.set_bytes(window.file.bytes);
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
                    .rule = {record.interval_us(), record.max_gap_us(), record.max_speed_mps()},
                    .provenance = {.removals = {.erased = record.erased(), .horizon = record.horizon_us()},
                                   .built_generation = record.built_generation(),
                                   .roads = record.roads(),
                                   .last_worker = record.last_worker()}};
  for (const Record::Mark& mark : record.marks()) index.provenance.marks[mark.worker()] = {mark.log(), mark.era()};
  if (parsed && record.format() == kFormat && query::CheckHopRule(index.rule).ok() &&
      IsValidTime(record.horizon_us()) && ReadPlaces(record, index) && ReadLinks(record, index) &&
      ReadWindows(record, index))
    return index;
  return Corrupt("the index of the traffic is malformed");
}

}  // namespace past::traffic
