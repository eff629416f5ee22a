// Which edges of the stored traces a rule has yet to look at, and where its findings go.
#pragma once

#include <map>

#include "graphstore/alerts/alert_entry.h"
#include "rules/compiled_rule.h"

namespace past::rules {

// Takes alerts that have only their kinds, objects and edges so far. The same alert may come several times.
using AlertSink = std::function<Status(graphstore::LoggedAlert)>;

// By object, ascending and distinct. An edge counts as new if its object has its time here.
using NewTimes = std::map<std::string, std::vector<Micros>, std::less<>>;

inline NewTimes TimesByObject(const EdgeBatch& edges) {
  NewTimes all;
  for (size_t row = 0; row < edges.size(); ++row)
    all[KeyText(edges.objects[row], edges.strings()).str()].push_back(edges.times[row]);
  for (auto& [object, times] : all) {
    std::ranges::sort(times);
    times.erase(std::ranges::unique(times).begin(), times.end());
  }
  return all;
}

}  // namespace past::rules
