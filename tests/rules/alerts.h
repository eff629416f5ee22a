// What the tests of rules share.
#pragma once

#include "system/deployment.h"

namespace past {

inline std::vector<Alert> AlertsOf(Client& client, const AlertsQuery& query = {}) {
  std::vector<Alert> all;
  Must(client.ListAlerts({}, query, [&](const Alerts& news) {
    all.insert(all.end(), news.alerts.begin(), news.alerts.end());
    return OkStatus();
  }));
  return all;
}

// Each as in "enter car 5", with its minute since the new year, in order.
inline std::vector<std::string> Briefly(const std::vector<Alert>& alerts) {
  std::vector<std::string> all;
  all.reserve(alerts.size());
  for (const Alert& alert : alerts)
    all.push_back(fmt::format("{} {} {}", NameOf(alert.kind), alert.object, (alert.to.time - kNewYear) / kMinute));
  return all;
}

inline Edge SeenAt(const std::string& object, int minute, double lon = 1, Properties properties = {}) {
  return {object, kNewYear + (minute * kMinute), fmt::format("km{}", lon), At(0, lon), std::move(properties)};
}

// Whether any file of the deployment's workers has these bytes.
inline bool IsOnDisk(const Deployment& past, std::string_view bytes) {
  for (size_t i = 0; i < past.size(); ++i) {
    for (const auto& entry : std::filesystem::recursive_directory_iterator(past.options(i).store.directory)) {
      if (entry.is_regular_file() && ReadFile(entry).find(bytes) != std::string::npos) return true;
    }
  }
  return false;
}

}  // namespace past
