#include "commands/invocation.h"

#include <cmath>

#include <fmt/format.h>
#include <unistd.h>

#include "commands/filter_flags.h"
#include "commands/option_values.h"
#include "formats/quantity.h"
#include "formats/times/time_parser.h"
#include "formats/times/time_zone.h"

namespace past::commands {
namespace {

constexpr std::string_view kObjectPrefix = "object.";

std::string Describe(const Reads& reads) {
  return fmt::format("{} blocks, {}, {} edges", reads.blocks, formats::FormatByteSize(reads.bytes), reads.edges);
}

void Explain(const Explanation& explanation) {
  for (const PlanEstimate& estimate : explanation.candidates)
    Note(fmt::format("plan {:<9}  estimated cost {:.3f} ms: {}", NameOf(estimate.plan), estimate.cost_ms,
                     Describe(estimate.reads)));
  if (explanation.chosen != Plan::kAuto) Note(fmt::format("chosen plan: {}", NameOf(explanation.chosen)));
  for (const Layout layout : kLayouts)
    Note(fmt::format("read from the {} layout: {}", NameOf(layout), Describe(explanation.reads[layout])));
  if (!explanation.workers.empty()) {
    Note(fmt::format("workers asked: {}; moved {} between them", fmt::join(explanation.workers, ", "),
                     formats::FormatByteSize(explanation.network_bytes)));
  }
  Note(fmt::format("took {:.3f} ms", explanation.elapsed_ms));
}

// Of an object's property, whose column may be headed object.NAME.
KindSet KindsOfColumn(std::string_view column, const ObjectProperties& known) {
  KindSet kinds = 0;
  for (size_t i = 0; i < known.names.size(); ++i) {
    if (column == known.names[i] || column == std::string(kObjectPrefix) + known.names[i])
      kinds |= i < known.kinds.size() ? known.kinds[i] : kAnyKind;
  }
  return kinds;
}

formats::ValueType ValueTypeOf(api::Column::Type type) {
  using formats::ValueType;
  constexpr std::array kTypes = {ValueType::kText, ValueType::kInteger, ValueType::kFloat, ValueType::kTime};
  return kTypes[static_cast<size_t>(type)];
}

formats::Cell CellFor(const api::Value& value, int decimals) {
  return std::visit(
      [&]<typename T>(const T& held) -> formats::Cell {
        if constexpr (std::same_as<T, Micros>) {
          return formats::TimeCell{held};
        } else if constexpr (std::same_as<T, api::Degrees>) {
          return formats::DegreesCell{held.units};
        } else if constexpr (std::same_as<T, double>) {
          return decimals < 0 ? formats::Cell(held) : formats::RoundedCell{held, decimals};
        } else {
          return held;
        }
      },
      value);
}

}  // namespace

Status Invocation::ReadGraph() {
  call_.graph = session_.Graph(arguments_);
  if (operation_.cluster_wide || !operation_.command.starts_with("graph ")) return OkStatus();
  if (arguments_.Has("NAME") && arguments_.Has("--graph") && arguments_.Text("NAME") != arguments_.Text("--graph"))
    return Invalid("the argument and --graph name different graphs; give one of them");
  call_.graph = arguments_.Text("NAME", call_.graph);
  return CheckGraphName(call_.graph);
}

Status Invocation::ReadFlags() {
  api::Parameters parameters(/*with_flags=*/true);
  operation_.Declare(parameters, request_.get());
  const std::string zone_name = session_.Option(arguments_, "--tz");
  const StatusOr<absl::TimeZone> zone = formats::ParseTimeZone(zone_name);
  PAST_RETURN_IF_ERROR(BlameParameter(zone.status(), "tz"));
  for (const api::Option& option : parameters.options) PAST_RETURN_IF_ERROR(ReadOption(option, arguments_, *zone));
  if (parameters.range) {
    PAST_ASSIGN_OR_RETURN(*parameters.range, formats::ParseTimeRange(arguments_.Text("--from"), arguments_.Text("--to"),
                                                                     zone_name, SystemClock().WallMicros()));
  }
  if (parameters.with) *parameters.with = Choice();
  if (operation_.prepare)
    PAST_RETURN_IF_ERROR(
        operation_.prepare([&](std::string_view flag) { return arguments_.Has(flag); }, request_.get()));
  by_road_ = parameters.is_by_road();
  lists_all_properties_ = parameters.with == nullptr;

  PAST_RETURN_IF_ERROR(ReadGraph());
  call_.where = std::move(parameters.scope.where);
  call_.groups = std::move(parameters.scope.groups);
  const auto is_filter = [](const api::Option& option) { return option.flag.name == "--weekdays"; };
  if (std::ranges::any_of(parameters.options, is_filter))
    PAST_RETURN_IF_ERROR(AddFilterConditions(session_, arguments_, zone_name, call_.where));
  PAST_ASSIGN_OR_RETURN(style_, session_.Style(arguments_));
  if (operation_.prepare_table && style_.format == formats::OutputFormat::kTable)
    table_note_ = operation_.prepare_table(request_.get());
  if (parameters.scope.explain) call_.explanation = &explanation_;
  std::optional<Micros> deadline;
  PAST_RETURN_IF_ERROR(arguments_.Read("--deadline", formats::ParseDuration, deadline));
  if (deadline) call_.timeout = Duration(*deadline);
  if (operation_.counts_days && operation_.counts_days(request_.get())) {
    StatusOr<std::string> portable = formats::PortableZoneName(zone_name);
    PAST_RETURN_IF_ERROR(BlameParameter(portable.status(), "tz"));
    call_.time_zone = *std::move(portable);
  }

  const bool has_local_time = std::ranges::any_of(
      parameters.options, [](const api::Option& option) { return option.flag.name == "--local-time"; });
  if (has_local_time && !session_.Option(arguments_, "--local-time").empty()) style_.local_time = *zone;
  return OkStatus();
}

Status Invocation::Connect() {
  PAST_ASSIGN_OR_RETURN(
      client_, session_.Connect(arguments_,
                                operation_.has(api::kCreatesStore) ? Session::Access::kWrite : Session::Access::kRead));
  return OkStatus();
}

Status Invocation::Begin() {
  PAST_RETURN_IF_ERROR(ReadFlags());
  return Connect();
}

PropertyChoice Invocation::Choice() const {
  PropertyChoice choice{.names = arguments_.List("--with")};
  choice.all = std::erase(choice.names, "all") > 0;
  return choice;
}

void Invocation::OpenTable(std::vector<std::string> properties, std::span<const KindSet> kinds) {
  if (!rows_) rows_ = std::make_unique<RowReader>(operation_, request_.get(), api::Columns::Use::kOutput);
  std::vector<std::string> names;
  std::vector<formats::ValueType> types;
  for (const api::Column& column : rows_->shown()) {
    names.push_back(column.name);
    types.push_back(ValueTypeOf(column.type));
  }
  for (size_t i = 0; i < properties.size(); ++i)
    types.push_back(formats::TypeForKinds(i < kinds.size() ? kinds[i] : kAnyKind));
  texts_.resize(names.size());
  cells_.resize(names.size());
  table_ =
      std::make_unique<formats::TableWriter>(session_.out(), style_, std::move(names), std::move(properties), types);
}

Status Invocation::PrintRow(const Properties& properties) {
  const std::vector<api::Column>& columns = rows().shown();
  for (size_t i = 0; i < columns.size(); ++i) {
    const api::Column& column = columns[i];
    api::Value value = column.unit.empty() ? column.get() : FormatInUnit(column.unit, column.get());
    auto* const text = std::get_if<std::string>(&value);
    cells_[i] = text ? std::string_view(texts_[i] = std::move(*text)) : CellFor(value, column.decimals);
  }
  has_rows_ = true;
  return table_->WriteRow(cells_, properties);
}

Status Invocation::AskAndPrint() {
  if (operation_.declare_columns) return End(operation_.answers_edges ? PrintEdges() : PrintRows());
  return AskWith(client_->connection(), operation_, call_, request_.get(),
                 [](const wire::Message& /*response*/) { return OkStatus(); });
}

Status Invocation::PrintEdges() {
  OpenTable();
  std::vector<RoadDistance> legs;
  EdgeAnswer answer;
  std::vector<KindSet> kinds;
  answer.kinds = [&](std::vector<KindSet> announced) {
    kinds = std::move(announced);
    return OkStatus();
  };
  answer.columns = [&](std::vector<std::string> names) {
    OpenTable(std::move(names), kinds);
    return OkStatus();
  };
  answer.edges = [&](const EdgeBatch& edges) {
    edges_ += edges.size();
    if (arguments_.Has("--with")) edges.CollectPropertyKinds(seen_);
    if (progress_.Due() && isatty(STDOUT_FILENO) != 1) progress_.Show(fmt::format("{} edges written", edges_));
    return by_road_ ? PrintEdgesWithLegs(edges, legs) : table_->WriteEdges(edges);
  };
  if (by_road_) {
    answer.legs = [&](std::vector<RoadDistance> next) {
      legs = std::move(next);
      return OkStatus();
    };
  }
  return AskForEdges(client_->connection(), operation_, call_, request_.get(), lists_all_properties_ || Choice().any(),
                     answer);
}

Status Invocation::PrintEdgesWithLegs(const EdgeBatch& edges, const std::vector<RoadDistance>& legs) {
  const auto metres = [](double millimetres) { return formats::RoundedCell{millimetres / 1000, 3}; };
  for (size_t row = 0; row < edges.size(); ++row) {
    const Edge edge = edges.EdgeAt(row);
    const Position here = edges.positions[row];
    const Position last = std::exchange(last_position_, here);
    const double step_mm = last == kNoPosition ? 0 : std::round(DistanceM(last, here, legs[row]) * 1000);
    const std::string location = edges.LocationKey(row);
    PAST_RETURN_IF_ERROR(table_->WriteRow(
        {edge.object, formats::TimeCell{edge.time}, location, formats::DegreesCell{here.lat},
         formats::DegreesCell{here.lon}, metres(step_mm), metres(total_mm_ += step_mm), NameOf(legs[row].route)},
        edge.properties));
  }
  return OkStatus();
}

// With --with, the first column of each row is an object, whose properties are added.
Status Invocation::PrintRows() {
  rows_ = std::make_unique<RowReader>(operation_, request_.get(), api::Columns::Use::kOutput);
  if (rows_->properties()) return PrintRowsWithOwnProperties();
  const PropertyChoice choice = Choice();
  std::vector<std::string> columns = choice.names;
  std::vector<KindSet> kinds;
  if (choice.all || (choice.any() && formats::IsColumnar(style_.format))) {
    PAST_ASSIGN_OR_RETURN(const ObjectProperties known, client_->GetObjects(call_.graph, {}));
    for (const std::string& name : known.names) {
      if (choice.all && std::ranges::count(columns, name) == 0) columns.push_back(name);
    }
    for (const std::string& column : columns) kinds.push_back(KindsOfColumn(column, known));
  }
  OpenTable(columns, kinds);
  return AskWith(
      client_->connection(), operation_, call_, request_.get(), [&](const wire::Message& response) -> Status {
        PAST_ASSIGN_OR_RETURN(const std::vector<Properties> properties, PropertiesOfObjectsIn(response, columns));
        const Properties none;
        size_t row = 0;
        return rows().ForEachRow(response,
                                 [&] { return PrintRow(row < properties.size() ? properties[row++] : none); });
      });
}

Status Invocation::PrintRowsWithOwnProperties() {
  std::vector<std::string> names;
  std::vector<uint64_t> kinds;
  wire::Fields announced;
  announced.Add("property_names", names);
  announced.Add("property_kinds", kinds);
  return AskWith(client_->connection(), operation_, call_, request_.get(),
                 [&](const wire::Message& response) -> Status {
                   if (!table_) {
                     PAST_RETURN_IF_ERROR(wire::ReadFields(announced, response));
                     OpenTable(names, std::vector<KindSet>(kinds.begin(), kinds.end()));
                   }
                   return rows().ForEachRow(response, [&] { return PrintRow(*rows().properties()); });
                 });
}

StatusOr<std::vector<Properties>> Invocation::PropertiesOfObjectsIn(const wire::Message& response,
                                                                    const std::vector<std::string>& columns) {
  std::vector<std::string> keys;
  if (!columns.empty()) {
    PAST_RETURN_IF_ERROR(rows().ForEachRow(response, [&] {
      keys.emplace_back(std::get<std::string_view>(rows().shown().front().get()));
      return OkStatus();
    }));
  }
  if (keys.empty()) return std::vector<Properties>();
  PAST_ASSIGN_OR_RETURN(ObjectProperties found, client_->GetObjects(call_.graph, keys));
  for (const std::string& column : columns) {
    if (!column.starts_with(kObjectPrefix)) continue;
    for (Properties& properties : found.objects) {
      const auto value = properties.find(column.substr(kObjectPrefix.size()));
      if (value != properties.end()) properties.emplace(column, value->second);
    }
  }
  return std::move(found.objects);
}

Status Invocation::End(const Status& outcome) {
  progress_.Clear();
  PAST_RETURN_IF_ERROR(outcome);
  if (table_) PAST_RETURN_IF_ERROR(table_->Finish());
  for (const std::string& name : edges_ > 0 ? Choice().names : std::vector<std::string>()) {
    const auto heads = [&](std::string_view column) { return column == name || column.ends_with("." + name); };
    if (std::ranges::none_of(seen_, heads, &PropertyKinds::value_type::first))
      Note(fmt::format("note: no row of this answer has a property {}", Quoted(name)));
  }
  if (has_rows_ && !table_note_.empty()) Note(fmt::format("note: {}", table_note_));
  if (call_.explanation) Explain(explanation_);
  return OkStatus();
}

}  // namespace past::commands
