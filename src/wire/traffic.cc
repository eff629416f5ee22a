#include "wire/traffic.h"

#include "base/text.h"

namespace past::wire {
namespace {

constexpr size_t kPartBytes = size_t{1} << 20;
constexpr size_t kMeasurementBytes = 48;

}  // namespace

size_t PartToWire(const Measurements& measurements, size_t first, v1::LoadTrafficRequest& out) {
  for (size_t bytes = 0; first < measurements.rows.size() && bytes < kPartBytes; ++first) {
    const Measurements::Row& row = measurements.rows[first];
    const std::string_view from = measurements.locations[row.from];
    const std::string_view to = measurements.locations[row.to];
    out.add_from(from.data(), from.size());
    out.add_to(to.data(), to.size());
    out.add_times_us(row.time);
    out.add_travels_s(row.travel_s);
    out.add_flows_per_h(row.flow_per_h);
    out.add_lengths_m(row.length_m);
    out.add_speeds_kmh(row.speed_kmh);
    bytes += kMeasurementBytes + from.size() + to.size();
  }
  out.set_last(first == measurements.rows.size());
  return first;
}

Status AddPart(const v1::LoadTrafficRequest& part, Measurements& out) {
  const int rows = part.from_size();
  const auto fits = [&](int length) { return length == 0 || length == rows; };
  if (part.to_size() != rows || part.times_us_size() != rows || !fits(part.travels_s_size()) ||
      !fits(part.speeds_kmh_size()) || !fits(part.flows_per_h_size()) || !fits(part.lengths_m_size()))
    return Invalid("the columns have different lengths; only the four amounts may be empty");
  for (int i = 0; i < rows; ++i) {
    const auto amount = [&](const auto& column) { return column.empty() ? kNoAmount : column[i]; };
    out.rows.push_back({.from = out.locations.Intern(Trim(part.from(i))),
                        .to = out.locations.Intern(Trim(part.to(i))),
                        .time = part.times_us(i),
                        .travel_s = amount(part.travels_s()),
                        .flow_per_h = amount(part.flows_per_h()),
                        .length_m = amount(part.lengths_m()),
                        .speed_kmh = amount(part.speeds_kmh())});
  }
  return OkStatus();
}

}  // namespace past::wire
