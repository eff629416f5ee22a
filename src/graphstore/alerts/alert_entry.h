// The entries of a graph's alert log, and their bytes. See docs/design/alerts.md.
#pragma once

#include <functional>
#include <string>
#include <vector>

#include "model/findings.h"

namespace past::graphstore {

// An entry has at most so many alerts.
constexpr uint32_t kAlertsPerEntry = 1024;

struct LoggedAlert {
  Alert alert;         // Without a cursor.
  uint32_t index = 0;  // In its entry. It stays the same when other alerts are removed.
  uint64_t rule = 0;
  bool is_of_watch = false;

  // Those of its edges, by which an erasure may list them.
  Properties from_properties;
  Properties to_properties;

  std::string quiet_key;  // If its rule folds repeats: a second key, by which later alerts find this one.

  Micros first_time() const { return alert.object.empty() || !alert.has_from() ? alert.to.time : alert.from.time; }
};

// It has alerts, marks or a definition.
struct AlertEntry {
  uint64_t number = 0;  // From 1.
  uint64_t erased = 0;  // The last erasure that has been applied to its alerts.
  std::vector<LoggedAlert> alerts;
  std::vector<std::string> marked;  // The ids of earlier alerts, which become seen or unseen.
  bool as_seen = false;
  std::string definition;  // Of the rule whose id is this entry's number.

  bool empty() const { return alerts.empty() && marked.empty() && definition.empty(); }
};

// Positions order all alerts of a log. A reader's position is that of the first alert that it has not had.
constexpr uint64_t PositionOf(uint64_t number, uint32_t index = 0) { return (number * kAlertsPerEntry) + index; }
constexpr uint64_t EntryAt(uint64_t position) { return position / kAlertsPerEntry; }

std::string EncodeAlertEntry(const AlertEntry& entry);
StatusOr<AlertEntry> DecodeAlertEntry(std::string_view bytes);

// Keeps the alerts whose edges all pass the filter. An alert about a link or a camera counts as an edge at each of its
// locations, of an object that nobody can name.
void KeepAlertsOfEdges(std::vector<LoggedAlert>& alerts, const std::function<EdgeBatch(EdgeBatch)>& filter);

}  // namespace past::graphstore
