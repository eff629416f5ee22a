#include "graphstore/alerts/alert_entry.h"

#include <absl/container/flat_hash_set.h>

#include "base/bytes.h"
#include "past/storage/v1/alerts.pb.h"

namespace past::graphstore {
namespace {

using storage::v1::AlertRecord;

void EncodeEnd(const Sighting& sighting, const Properties& properties, AlertRecord::End& end) {
  end.set_time_us(sighting.time);
  end.set_location(sighting.location);
  end.set_lat(sighting.position.lat);
  end.set_lon(sighting.position.lon);
  if (!properties.empty()) end.set_properties(EncodeProperties(properties));
}

bool DecodeEnd(const AlertRecord::End& end, Sighting& sighting, Properties& properties) {
  sighting = {.time = end.time_us(), .location = end.location(), .position = {.lat = end.lat(), .lon = end.lon()}};
  std::optional<Properties> decoded = DecodeProperties(end.properties());
  if (!decoded) return false;
  properties = *std::move(decoded);
  return IsValidTime(sighting.time) && (IsValid(sighting.position) || sighting.position == kNoPosition);
}

void EncodeAlert(const LoggedAlert& logged, AlertRecord& record) {
  const Alert& alert = logged.alert;
  record.set_id(alert.id);
  record.set_index(logged.index);
  record.set_rule(logged.rule);
  record.set_rule_name(alert.rule);
  record.set_is_of_watch(logged.is_of_watch);
  record.set_kind(static_cast<uint32_t>(alert.kind));
  record.set_object(alert.object);
  if (alert.has_from()) EncodeEnd(alert.from, logged.from_properties, *record.mutable_from());
  EncodeEnd(alert.to, logged.to_properties, *record.mutable_to());
  record.set_road_m(alert.road_m);
  record.set_density_per_km(alert.density_per_km);
  record.set_green_change(alert.green_change);
  record.set_jam(alert.jam);
  record.set_grade(static_cast<uint32_t>(alert.grade));
  record.set_overdue(alert.overdue);
  record.set_raised_us(alert.raised);
  record.set_seen(alert.seen);
  if (!logged.quiet_key.empty()) record.set_quiet_key(logged.quiet_key);
}

bool DecodeAlert(const AlertRecord& record, LoggedAlert& logged) {
  logged = {.alert = {.kind = static_cast<Alert::Kind>(record.kind()),
                      .object = record.object(),
                      .density_per_km = record.density_per_km(),
                      .green_change = record.green_change(),
                      .jam = record.jam(),
                      .grade = static_cast<Grade>(record.grade()),
                      .overdue = record.overdue(),
                      .road_m = record.road_m(),
                      .id = record.id(),
                      .rule = record.rule_name(),
                      .seen = record.seen(),
                      .raised = record.raised_us()},
            .index = record.index(),
            .rule = record.rule(),
            .is_of_watch = record.is_of_watch(),
            .quiet_key = record.quiet_key()};
  return record.index() < kAlertsPerEntry && record.kind() != 0 &&
         record.kind() <= static_cast<uint32_t>(Alert::Kind::kDwell) &&
         record.grade() <= static_cast<uint32_t>(Grade::kSevere) && IsValidTime(record.raised_us()) &&
         DecodeEnd(record.to(), logged.alert.to, logged.to_properties) &&
         (!record.has_from() || DecodeEnd(record.from(), logged.alert.from, logged.from_properties));
}

// Calls visit(edge) for its one or two edges.
template <typename Visit>
void ForEachEdgeOf(const LoggedAlert& logged, Visit visit) {
  const Alert& alert = logged.alert;
  const auto edge_at = [&](const Sighting& at, const Properties& properties) {
    const bool is_named = at.position == kNoPosition || at.location != PositionKey(at.position);
    return Edge{.object = alert.object.empty() ? "\xFF" : alert.object,  // A real key is UTF-8.
                .time = alert.object.empty() ? alert.to.time : at.time,
                .location = is_named ? at.location : "",
                .position = at.position == kNoPosition ? Position{.lat = 0, .lon = 0} : at.position,
                .properties = properties};
  };
  visit(edge_at(alert.to, logged.to_properties));
  if (alert.has_from()) visit(edge_at(alert.from, logged.from_properties));
}

std::string IdentityOf(const EdgeBatch& edges, size_t row) {
  std::string identity;
  PutString(identity, KeyText(edges.objects[row], edges.strings()).view());
  PutFixed(identity, edges.times[row]);
  PutString(identity, edges.LocationKey(row));
  PutFixed(identity, edges.position(row));
  return identity + EncodeProperties(edges.PropertiesAt(row));
}

}  // namespace

std::string EncodeAlertEntry(const AlertEntry& entry) {
  storage::v1::AlertEntryRecord record;
  record.set_number(entry.number);
  record.set_erased(entry.erased);
  for (const LoggedAlert& alert : entry.alerts) EncodeAlert(alert, *record.add_alerts());
  record.mutable_marked()->Add(entry.marked.begin(), entry.marked.end());
  record.set_as_seen(entry.as_seen);
  record.set_definition(entry.definition);
  return record.SerializeAsString();
}

StatusOr<AlertEntry> DecodeAlertEntry(std::string_view bytes) {
  storage::v1::AlertEntryRecord record;
  bool sound = record.ParseFromArray(bytes.data(), static_cast<int>(bytes.size())) &&
               std::cmp_less_equal(record.alerts_size(), kAlertsPerEntry);
  AlertEntry entry{.number = record.number(),
                   .erased = record.erased(),
                   .marked = {record.marked().begin(), record.marked().end()},
                   .as_seen = record.as_seen(),
                   .definition = std::move(*record.mutable_definition())};
  if (sound) entry.alerts.reserve(static_cast<size_t>(record.alerts_size()));
  for (const AlertRecord& alert : record.alerts()) sound = sound && DecodeAlert(alert, entry.alerts.emplace_back());
  if (!sound) return Corrupt("an entry of the alert log is malformed");
  return entry;
}

void KeepAlertsOfEdges(std::vector<LoggedAlert>& alerts, const std::function<EdgeBatch(EdgeBatch)>& filter) {
  if (alerts.empty()) return;
  EdgeBatch all;
  for (const LoggedAlert& alert : alerts) ForEachEdgeOf(alert, [&](const Edge& edge) { all.Add(edge); });
  const EdgeBatch left = filter(all);
  absl::flat_hash_set<std::string> kept;
  for (size_t row = 0; row < left.size(); ++row) kept.insert(IdentityOf(left, row));
  std::vector<LoggedAlert> survivors;
  size_t row = 0;
  for (LoggedAlert& alert : alerts) {
    bool survives = kept.contains(IdentityOf(all, row++));
    if (alert.alert.has_from()) survives = kept.contains(IdentityOf(all, row++)) && survives;
    if (survives) survivors.push_back(std::move(alert));
  }
  alerts = std::move(survivors);
}

}  // namespace past::graphstore
