// Asking a deployment about traffic, and making series to ask about.
#pragma once

#include "support/plain_traffic.h"
#include "system/deployment.h"

namespace past {

template <typename Query, typename Row>
StatusOr<Lines> Ask(Client& client, Status (Client::*method)(const Call&, const Query&, const Sink<std::vector<Row>>&),
                    const std::type_identity_t<Query>& query, const Call& call = {}) {
  Lines lines;
  PAST_RETURN_IF_ERROR((client.*method)(call, query, [&](const std::vector<Row>& rows) {
    for (const Row& row : rows) lines.push_back(Line(row));
    return OkStatus();
  }));
  return lines;
}

inline Lines LinksOf(Client& client, const LinksQuery& query = {}) {
  return Must(Ask(client, &Client::TrafficLinks, query));
}

inline Lines RouteOf(Client& client, const RouteQuery& query) {
  Lines lines;
  for (const Arrival& row : Must(client.TrafficRoute({}, query)).arrivals) lines.push_back(Line(row));
  return lines;
}

inline std::set<std::filesystem::path> SeriesFiles(const Deployment& past, size_t worker = 0) {
  std::error_code absent;
  return {std::filesystem::directory_iterator(past.options(worker).store.directory + "/past-traffic", absent), {}};
}

struct Measured {
  std::string from;
  std::string to;
  Micros time = 0;
  double travel_s = 0;
  double flow_per_h = kNoAmount;
  double length_m = 1000;
  double speed_kmh = kNoAmount;
};

inline Measurements MeasurementsOf(const std::vector<Measured>& rows) {
  Measurements all;
  for (const Measured& row : rows) {
    all.rows.push_back({all.locations.Intern(row.from), all.locations.Intern(row.to), row.time, row.travel_s,
                        row.flow_per_h, row.length_m, row.speed_kmh});
  }
  return all;
}

// Puts the locations in the catalogue too.
inline LoadedTraffic LoadSeries(Deployment& past, const std::vector<Measured>& rows, Micros interval = 5 * kMinute) {
  const Measurements all = MeasurementsOf(rows);
  std::vector<LocationRow> locations;
  locations.reserve(all.locations.size());
  for (size_t i = 0; i < all.locations.size(); ++i) locations.push_back({std::string(all.locations[i]), At(1, 1)});
  past.Locate(locations);
  return Must(past.client().LoadTraffic({}, all, interval));
}

}  // namespace past
