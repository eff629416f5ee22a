#include "cli/asking.h"

#include <algorithm>

#include <fmt/format.h>
#include <unistd.h>

#include "base/text.h"
#include "cli/option_values.h"
#include "formats/quantity.h"
#include "formats/times/time_parser.h"

namespace past::cli {
namespace {

constexpr std::string_view kObjectPrefix = "object.";

std::string Describe(const Reads& reads) {
  return fmt::format("{} blocks, {}, {} edges", reads.blocks, formats::FormatByteSize(reads.bytes), reads.edges);
}

void Explain(const Explanation& explanation) {
  for (const PlanEstimate& estimate : explanation.candidates) {
    Note(fmt::format("plan {:<9}  estimated cost {:.3f} ms: {}", NameOf(estimate.plan), estimate.cost_ms,
                     Describe(estimate.reads)));
  }
  if (explanation.chosen != Plan::kAuto) Note(fmt::format("chosen plan: {}", NameOf(explanation.chosen)));
  for (const Layout layout : kLayouts)
    Note(fmt::format("read from the {} layout: {}", NameOf(layout), Describe(explanation.reads[layout])));
  if (!explanation.workers.empty()) {
    Note(fmt::format("workers asked: {}; moved {} between them", fmt::join(explanation.workers, ", "),
                     formats::FormatByteSize(explanation.network_bytes)));
  }
  Note(fmt::format("took {:.3f} ms", explanation.elapsed_ms));
}

}  // namespace

Flags QueryFlags() {
  const Flags range = {{"--from", "TIME", "Only edges from this date, time or age on, as in 2024-01-31 or 7d"},
                       {"--to", "TIME", "Only edges before this"}};
  const Flags own = {{"--where", "CONDITION", "Only edges with such a property, as in 'confidence>=0.9'; repeatable",
                      Flag::Count::kAny},
                     {"--explain", "", "Show on standard error each plan's estimated cost, and what was read"},
                     {"--deadline", "DURATION", "Stop the query after so long"}};
  return range + ZoneFlags("The zone of --from, --to, days and --local-time (default: UTC)") + own + ResultFlags() +
         TargetFlags();
}

Flags ZoneFlags(std::string_view help) {
  return {{"--tz", "ZONE", help}, {"--local-time", "", "Print times with the offset of --tz, and not in UTC"}};
}

StatusOr<formats::WriterOptions> StyleWithZone(const Session& session, const Arguments& arguments) {
  PAST_ASSIGN_OR_RETURN(formats::WriterOptions style, session.Style(arguments));
  const StatusOr<absl::TimeZone> zone = formats::ParseTimeZone(session.Option(arguments, "--tz"));
  PAST_RETURN_IF_ERROR(Annotate(zone.status(), "--tz"));
  if (!session.Option(arguments, "--local-time").empty()) style.local_time = *zone;
  return style;
}

Flags RuleFlags() {
  return {{"--speed", "SPEED", "No honest object is faster (default: 120km/h)"},
          {"--min-distance", "DISTANCE", "Ignore pairs of edges that are no further apart than this (default: 0m)"},
          {"--tolerance", "DURATION", "How far two clocks may differ (default: 0s)"},
          {"--ignore-location", "KEY", "Take no evidence from this location; repeatable", Flag::Count::kAny},
          {"--ignore-object", "KEY", "Never call this object a clone; repeatable", Flag::Count::kAny}};
}

Flags NearnessFlags() {
  return {{"--within-time", "DURATION", "Similar edges are at most this far apart in time (default: 7h)"},
          {"--within-distance", "DISTANCE", "and this far in space (default: 100m)"}};
}

Flags HopRuleFlags() {
  return {{"--interval", "DURATION", "Traffic is summed over intervals of this length (default: 5m)"},
          {"--max-gap", "DURATION", "Edges that are further apart in time are no hop (default: 30m)"},
          {"--max-speed", "SPEED", "Nor are those that would need more than this (default: 250km/h)"}};
}

StatusOr<HopRule> HopRuleFrom(const Arguments& arguments) {
  HopRule rule;
  PAST_RETURN_IF_ERROR(arguments.Read("--interval", formats::ParseDuration, rule.interval));
  PAST_RETURN_IF_ERROR(arguments.Read("--max-gap", formats::ParseDuration, rule.max_gap));
  PAST_RETURN_IF_ERROR(arguments.Read("--max-speed", formats::ParseSpeed, rule.max_speed_mps));
  return rule;
}

Flags DensityFlags() {
  return {{"--density", "NUMBER", "A link with more vehicles a kilometre is congested (default: 140)"}};
}

Flags DistanceFlags() {
  return {{"--distance", "KIND", "great-circle, or road, which needs `past roads import` (default: great-circle)"}};
}

Status Asking::ReadRule(CloneRule& rule) const {
  PAST_RETURN_IF_ERROR(arguments_.Read("--distance", ParseByRoad, rule.by_road));
  PAST_RETURN_IF_ERROR(arguments_.Read("--speed", formats::ParseSpeed, rule.speed_mps));
  PAST_RETURN_IF_ERROR(arguments_.Read("--min-distance", formats::ParseDistance, rule.min_distance_m));
  return arguments_.Read("--tolerance", formats::ParseDuration, rule.tolerance);
}

Status Asking::Refuse(std::initializer_list<std::string_view> flags, std::string_view mode) const {
  for (const std::string_view flag : flags) {
    if (arguments_.Has(flag)) return Invalid("{} has no meaning {}; leave it out", flag, mode);
  }
  return OkStatus();
}

Status Asking::ReadPlan(Plan& plan) const { return arguments_.Read("--plan", ParsePlan, plan); }

Status Asking::ReadNearness(Nearness& within) const {
  PAST_RETURN_IF_ERROR(arguments_.Read("--within-time", formats::ParseDuration, within.time));
  return arguments_.Read("--within-distance", formats::ParseDistance, within.distance_m);
}

PropertyChoice Asking::Choice() const {
  PropertyChoice choice{.names = arguments_.List("--with")};
  choice.all = std::erase(choice.names, "all") > 0;
  return choice;
}

Status Asking::BeginAny(TimeRange& range) {
  PAST_ASSIGN_OR_RETURN(range,
                        formats::ParseTimeRange(arguments_.Text("--from"), arguments_.Text("--to"),
                                                session_.Option(arguments_, "--tz"), SystemClock().WallMicros()));
  return Connect();
}

Status Asking::Connect() {
  PAST_ASSIGN_OR_RETURN(style_, StyleWithZone(session_, arguments_));
  std::optional<Micros> deadline;
  PAST_RETURN_IF_ERROR(arguments_.Read("--deadline", formats::ParseDuration, deadline));
  call_.graph = session_.Graph(arguments_);
  call_.where = arguments_.All("--where");
  if (deadline) call_.timeout = Duration(*deadline);
  if (arguments_.Has("--explain")) call_.explanation = &explanation_;
  PAST_ASSIGN_OR_RETURN(client_, session_.Connect(arguments_));
  return OkStatus();
}

Status Asking::UseLocalDays() {
  StatusOr<std::string> name = formats::PortableZoneName(session_.Option(arguments_, "--tz"));
  PAST_RETURN_IF_ERROR(Annotate(name.status(), "--tz"));
  call_.time_zone = *std::move(name);
  return OkStatus();
}

EdgeAnswer Asking::Edges() {
  table_ = std::make_unique<formats::TableWriter>(session_.out(), style_, formats::EdgeColumns());
  const auto edges = [this](const EdgeBatch& batch) {
    edges_ += batch.size();
    if (arguments_.Has("--with")) batch.CollectPropertyNames(seen_);
    if (progress_.Due() && isatty(STDOUT_FILENO) != 1) progress_.Show(fmt::format("{} edges written", edges_));
    return table_->WriteEdges(batch);
  };
  const auto columns = [this](std::vector<std::string> names) {
    table_ = std::make_unique<formats::TableWriter>(session_.out(), style_, formats::EdgeColumns(), std::move(names));
    return OkStatus();
  };
  return {.edges = edges, .columns = columns};
}

EdgeAnswer Asking::EdgesWithLegs() {
  struct Walk {
    std::vector<RoadDistance> legs;
    Position last = kNoPosition;
    double total_mm = 0;
  };
  const auto walk = std::make_shared<Walk>();
  const auto columns = [this](std::vector<std::string> properties) {
    std::vector<std::string> names = formats::EdgeColumns();
    names.insert(names.end(), {"distance_m", "total_m", "route"});
    table_ = std::make_unique<formats::TableWriter>(session_.out(), style_, std::move(names), std::move(properties));
    return OkStatus();
  };
  columns({}).IgnoreError();
  const auto legs = [walk](std::vector<RoadDistance> next) {
    walk->legs = std::move(next);
    return OkStatus();
  };
  const auto edges = [this, walk](const EdgeBatch& batch) -> Status {
    edges_ += batch.size();
    batch.CollectPropertyNames(seen_);
    for (size_t row = 0; row < batch.size(); ++row) {
      const Edge edge = batch.EdgeAt(row);
      const Position here = batch.positions[row];
      const Position last = std::exchange(walk->last, here);
      const double step_mm = last == kNoPosition ? 0 : std::round(DistanceM(last, here, walk->legs[row]) * 1000);
      const auto metres = [](double millimetres) { return formats::RoundedCell{millimetres / 1000, 3}; };
      const std::string location = batch.LocationKey(row);
      PAST_RETURN_IF_ERROR(
          table_->WriteRow({edge.object, formats::TimeCell{edge.time}, location, formats::DegreesCell{here.lat},
                            formats::DegreesCell{here.lon}, metres(step_mm), metres(walk->total_mm += step_mm),
                            NameOf(walk->legs[row].route)},
                           edge.properties));
    }
    return OkStatus();
  };
  return {.edges = edges, .columns = columns, .legs = legs};
}

Status Asking::Columns(std::vector<std::string> columns, bool about_objects) {
  const PropertyChoice choice = about_objects ? Choice() : PropertyChoice();
  object_columns_ = choice.names;
  if (choice.all) {
    PAST_ASSIGN_OR_RETURN(ObjectProperties known, client_->GetObjects(call_.graph, {}));
    for (std::string& name : known.names) {
      if (std::ranges::count(object_columns_, name) == 0) object_columns_.push_back(std::move(name));
    }
  }
  table_ = std::make_unique<formats::TableWriter>(session_.out(), style_, std::move(columns), object_columns_);
  return OkStatus();
}

StatusOr<std::vector<Properties>> Asking::PropertiesOf(const std::vector<std::string>& keys) const {
  if (keys.empty()) return std::vector<Properties>();
  PAST_ASSIGN_OR_RETURN(ObjectProperties found, client_->GetObjects(call_.graph, keys));
  for (const std::string& column : object_columns_) {
    if (!column.starts_with(kObjectPrefix)) continue;
    for (Properties& properties : found.objects) {
      const auto value = properties.find(column.substr(kObjectPrefix.size()));
      if (value != properties.end()) properties.emplace(column, value->second);
    }
  }
  return std::move(found.objects);
}

Status Asking::End(const Status& outcome) {
  progress_.Clear();
  PAST_RETURN_IF_ERROR(outcome);
  PAST_RETURN_IF_ERROR(table_->Finish());
  for (const std::string& name : edges_ > 0 ? Choice().names : std::vector<std::string>()) {
    const auto heads = [&](std::string_view column) { return column == name || column.ends_with("." + name); };
    if (std::ranges::none_of(seen_, heads))
      Note(fmt::format("note: no row of this answer has a property {}", Quoted(name)));
  }
  if (call_.explanation) Explain(explanation_);
  return OkStatus();
}

}  // namespace past::cli
