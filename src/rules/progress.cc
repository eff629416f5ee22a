#include "rules/progress.h"

#include "graphstore/alerts/pending_items.h"
#include "past/storage/v1/rules.pb.h"

namespace past::rules {

std::string EncodeProgress(const Progress& progress) {
  storage::v1::RuleProgressList list;
  for (const auto& [rule, left] : progress) {
    storage::v1::RuleProgress record;
    for (const uint64_t bound : graphstore::BoundsOf(left.traces)) record.add_trace_minutes(bound);
    for (const uint64_t bound : graphstore::BoundsOf(left.jams)) record.add_jam_minutes(bound);
    record.set_posted(left.posted);
    record.set_problem(left.problem);
    record.set_webhook_problem(left.webhook_problem);
    record.set_last_jam(left.jam_cursor.last_jam);
    record.set_delivered_us(left.jam_cursor.delivered);
    record.set_longest_pause_us(left.jam_cursor.longest_pause);
    for (const traffic::JamCursor::Anchor& anchor : left.jam_cursor.anchors) {
      storage::v1::RuleProgress::Anchor& stored = *record.add_anchors();
      stored.set_location_hash(anchor.location_hash);
      stored.set_jam(anchor.jam);
    }
    if (record.ByteSizeLong() == 0) continue;
    record.set_rule(rule);
    *list.add_rules() = std::move(record);
  }
  return list.SerializeAsString();
}

StatusOr<Progress> DecodeProgress(const std::string& bytes) {
  storage::v1::RuleProgressList list;
  if (!list.ParseFromString(bytes)) return Corrupt("the progress of the rules is malformed");
  const auto minutes = [](const auto& bounds) {
    return graphstore::MinutesWithin({bounds.data(), static_cast<size_t>(bounds.size())});
  };
  const auto as_time = [](int64_t micros) { return std::clamp<Micros>(micros, 0, kEndOfTime); };
  Progress progress;
  for (const storage::v1::RuleProgress& record : list.rules()) {
    RuleProgress& left = progress[record.rule()];
    left.traces = minutes(record.trace_minutes());
    left.jams = minutes(record.jam_minutes());
    left.problem = record.problem();
    left.posted = record.posted();
    left.webhook_problem = record.webhook_problem();
    left.jam_cursor.last_jam = record.last_jam();
    left.jam_cursor.delivered = as_time(record.delivered_us());
    left.jam_cursor.longest_pause = as_time(record.longest_pause_us());
    for (const auto& anchor : record.anchors())
      left.jam_cursor.anchors.push_back({anchor.location_hash(), anchor.jam()});
  }
  return progress;
}

}  // namespace past::rules
