#include "commands/load/dry_run.h"

#include <chrono>
#include <filesystem>
#include <optional>

#include "base/clock.h"
#include "base/text.h"
#include "commands/notes.h"
#include "commands/session.h"
#include "formats/tables/catalogue_reader.h"
#include "formats/tables/edge_reader.h"

namespace past::commands {
namespace {

constexpr size_t kShownRows = 10;
constexpr std::chrono::seconds kLongestSilence{1};

Edge RowOf(const EdgeBatch& batch, size_t row) { return batch.EdgeAt(row); }

template <typename Row>
Row RowOf(const std::vector<Row>& batch, size_t row) {
  return batch[row];
}

// Calls write(table, row) for each row, in a table that has a column for each of their properties.
template <typename Row, typename Write>
Status WriteTable(const formats::Output& out, formats::WriterOptions style, std::vector<std::string> columns,
                  const std::vector<Row>& rows, Write write) {
  std::vector<formats::ValueType> types;
  for (const std::string& column : columns) {
    types.push_back(IsListed(column, " time since ") ? formats::ValueType::kTime : formats::ValueType::kText);
    if (IsListed(column, " lat lon ")) types.back() = formats::ValueType::kFloat;
  }
  PropertyKinds properties;
  for (const Row& row : rows) AddKindsOf(properties, row.properties);
  std::vector<std::string> names;
  for (const auto& [name, kinds] : properties) {
    names.push_back(name);
    types.push_back(formats::TypeForKinds(kinds));
  }
  formats::TableWriter table(out, style, std::move(columns), std::move(names), types);
  for (const Row& row : rows) PAST_RETURN_IF_ERROR(write(table, row));
  return table.Finish();
}

}  // namespace

Status ShowEdges(const formats::Output& out, formats::WriterOptions style, const std::vector<Edge>& edges) {
  return WriteTable(out, style, formats::EdgeColumns(), edges, [](formats::TableWriter& table, const Edge& edge) {
    const formats::Cell lat = edge.position ? formats::DegreesCell{edge.position->lat} : formats::Cell();
    const formats::Cell lon = edge.position ? formats::DegreesCell{edge.position->lon} : formats::Cell();
    return table.WriteRow({edge.object, formats::TimeCell{edge.time}, edge.location, lat, lon}, edge.properties);
  });
}

template <typename Row, typename Reader>
Status DryRun::Read(const std::string& path, std::string_view what, Reader reader, std::vector<Row>& shown) {
  std::error_code unknown;
  const bool pipe = std::filesystem::is_other(path == "-" ? "/dev/stdin" : path, unknown);
  const uint64_t rejected_before = bad_rows_.count();
  const size_t most = shown.size() + kShownRows;
  uint64_t good = 0;
  std::optional<Instant> last_rows;
  const auto check = [&] {
    const bool enough =
        pipe && last_rows && (shown.size() == most || SystemClock().Now() - *last_rows > kLongestSilence);
    return enough ? absl::CancelledError() : OkStatus();
  };
  const auto take = [&](const auto& batch, const formats::RowOrigin& /*origin*/) {
    for (size_t row = 0; row < batch.size() && shown.size() < most; ++row) shown.push_back(RowOf(batch, row));
    good += batch.size();
    if (pipe) last_rows = SystemClock().Now();
    return OkStatus();
  };
  Status status = reader(path, options_, {.note = NotesOfThisThread(), .check = check}, bad_rows_, take).status();
  if (!status.ok() && !absl::IsCancelled(status)) return status;
  const uint64_t rejected = bad_rows_.count() - rejected_before;
  Note(fmt::format("{}: read {}{} rows of {}, understood {}, rejected {}; nothing was stored",
                   formats::NameOfInput(path, options_), status.ok() ? "" : "the first ", good + rejected, what, good,
                   rejected));
  return OkStatus();
}

Status DryRun::Locations(const std::string& path) {
  return Read(path, "locations", formats::ReadLocations, locations_);
}
Status DryRun::Objects(const std::string& path) { return Read(path, "objects", formats::ReadObjects, objects_); }
Status DryRun::Edges(const std::string& path) { return Read(path, "edges", formats::ReadEdges, edges_); }

Status DryRun::Show(const formats::Output& out, formats::WriterOptions style) const {
  if (!edges_.empty()) return ShowEdges(out, style, edges_);
  if (!locations_.empty()) {
    const auto write = [](formats::TableWriter& table, const LocationRow& row) {
      const formats::Cell since = row.since == kFirstTime ? formats::Cell() : formats::TimeCell{row.since};
      return table.WriteRow(
          {row.key, formats::DegreesCell{row.position.lat}, formats::DegreesCell{row.position.lon}, since},
          row.properties);
    };
    return WriteTable(out, style, {"location", "lat", "lon", "since"}, locations_, write);
  }
  if (objects_.empty()) return OkStatus();
  return WriteTable(out, style, {"object"}, objects_, [](formats::TableWriter& table, const ObjectRow& row) {
    return table.WriteRow({row.key}, row.properties);
  });
}

}  // namespace past::commands
