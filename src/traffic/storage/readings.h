// Readings: what a series knows of one link in one interval.
#pragma once

#include "model/traffic.h"
#include "query/shard/kernels.h"

namespace past::traffic {

constexpr int64_t kWindowIntervals = 64;

// In a measured series it is a single hop, and `hops` stands for the flow. A sensor is a link from a place to itself,
// and its reading is the length that an hour's travel would cover, or 0 if it reported no speed.
using Reading = query::HopSum;

constexpr double kFlowUnitsPerVehicle = 1000;
inline uint32_t FlowAsHops(double flow_per_h) {
  return std::isnan(flow_per_h) ? 1 : 2 + static_cast<uint32_t>(std::llround(flow_per_h * kFlowUnitsPerVehicle));
}

// What the numbers of a series' readings mean.
struct Units {
  bool measured = false;
  Micros interval = 0;

  // How many hops a reading's sums are of.
  uint32_t SamplesIn(const Reading& reading) const { return measured ? 1 : reading.hops; }

  // How many travel times are listed for it. That of a single hop is its sum.
  uint32_t TravelsOf(const Reading& reading) const { return measured || reading.hops == 1 ? 0 : reading.hops; }

  Micros TravelOf(const Reading& reading) const {
    const uint32_t samples = SamplesIn(reading);
    return static_cast<Micros>(samples == 1 ? reading.travel_us : (reading.travel_us + (samples / 2)) / samples);
  }

  // A sensor's has an hour's travel, too.
  LinkTraffic TrafficOf(const Reading& reading) const {
    const double samples = SamplesIn(reading);
    LinkTraffic traffic{.travel_s = static_cast<double>(reading.travel_us) / samples / kSecond,
                        .length_m = static_cast<double>(reading.length_mm) / samples / 1000};
    if (!measured) traffic.flow_per_h = samples * kHour / static_cast<double>(interval);
    if (measured && reading.hops != FlowAsHops(kNoAmount))
      traffic.flow_per_h = (reading.hops - FlowAsHops(0)) / kFlowUnitsPerVehicle;
    return traffic;
  }
};

// NaN unless the reading has both a length and a travel time.
inline double SpeedKmh(const Reading& reading) {
  if (reading.length_mm == 0 || reading.travel_us == 0) return kNoAmount;
  return static_cast<double>(reading.length_mm) / static_cast<double>(reading.travel_us) * 3600;
}

// Some readings of one window.
struct Readings {
  size_t size() const { return rows.size(); }

  void Add(const Reading& reading, size_t step, std::span<const uint64_t> its_travels) {
    rows.push_back(reading);
    steps.push_back(static_cast<uint8_t>(step));
    for (const uint64_t travel : its_travels) travels.push_back(travel);
  }

  // Calls visit(reading, step, travels) for each.
  template <typename Visit>
  void ForEach(const Units& units, Visit visit) const {
    for (size_t row = 0, begin = 0; row < rows.size(); ++row) {
      const size_t count = travels.empty() ? 0 : units.TravelsOf(rows[row]);
      visit(rows[row], size_t{steps[row]}, std::span(travels).subspan(begin, count));
      begin += count;
    }
  }

  Column<Reading> rows;
  Column<uint8_t> steps;     // The interval of each, within the window.
  Column<uint64_t> travels;  // Units::TravelsOf each in turn, or else none at all.
};

}  // namespace past::traffic
