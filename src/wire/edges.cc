#include "wire/edges.h"

#include <algorithm>
#include <array>
#include <ranges>

#include "base/text.h"
#include "codec/packed_batch.h"
#include "codec/property_sets.h"
#include "model/property_table.h"

namespace past::wire {
namespace {

constexpr size_t kPlainRowBytes = 80;

Status CheckCount(size_t rows) {
  if (rows <= codec::CoreColumns::kMaxRows) return OkStatus();
  return Invalid("the batch has {} edges, and the limit is {}; send smaller batches", rows,
                 codec::CoreColumns::kMaxRows);
}

void AddFault(std::optional<Rejection> fault, ReceivedEdges& received) {
  if (fault) received.faults.push_back(*std::move(fault));
}

KeyCode CodeOf(const std::string& key, EdgeBatch& edges) {
  const std::string_view trimmed = Trim(key);
  const KeyCode code = InlineKey(trimmed);
  return code != kNoKey || trimmed.empty() ? code : LongKey(edges.mutable_strings().Intern(trimmed));
}

ReceivedEdges FromRows(const Repeated<v1::Edge>& rows) {
  ReceivedEdges received;
  for (const v1::Edge& row : rows) {
    const auto index = static_cast<uint32_t>(received.edges.size());
    CheckedPosition checked = PositionFromWire(row, index);
    AddFault(row.has_time() ? std::move(checked.fault) : Rejection{index, "time", "is absent"}, received);
    received.edges.Add({.object = row.object(),
                        .time = FromWire(row.time()),
                        .location = row.location(),
                        .position = checked.position == kNoPosition ? std::nullopt : std::optional(checked.position),
                        .properties = FromWire(row.properties())});
  }
  return received;
}

// A short column may have lost any of its values, so that no row can be trusted.
Status CheckLengths(const v1::EdgeColumns& columns) {
  const bool positions =
      columns.lats_size() + columns.lons_size() > 0 || std::ranges::count(columns.has_position(), true) > 0;
  const std::array<std::tuple<std::string_view, int, bool>, 7> lengths = {{
      {"objects", columns.objects_size(), true},
      {"times_us", columns.times_us_size(), true},
      {"locations", columns.locations_size(), false},
      {"lats", columns.lats_size(), positions},
      {"lons", columns.lons_size(), positions},
      {"has_position", columns.has_position_size(), false},
      {"properties", columns.properties_size(), false},
  }};
  const int rows = std::ranges::max(std::views::elements<1>(lengths));
  for (const auto& [name, length, needed] : lengths) {
    if (length < rows && (length > 0 || needed)) {
      return Invalid(
          "row {}: {} is absent, since that column has {} values and another has {}; nothing of the batch was stored",
          length, name, length, rows);
    }
  }
  return OkStatus();
}

StatusOr<ReceivedEdges> FromColumns(const v1::EdgeColumns& columns) {
  PAST_RETURN_IF_ERROR(CheckLengths(columns));
  ReceivedEdges received;
  EdgeBatch& edges = received.edges;
  edges.times.assign(columns.times_us().begin(), columns.times_us().end());
  for (const std::string& key : columns.objects()) edges.objects.push_back(CodeOf(key, edges));
  for (const std::string& key : columns.locations()) edges.locations.push_back(CodeOf(key, edges));
  for (int row = 0; row < columns.lats_size(); ++row) {
    CheckedPosition checked;
    if (columns.has_position().empty() || columns.has_position(row)) {
      checked = PositionFromWire(columns.lats(row), columns.lons(row), static_cast<uint32_t>(row));
    }
    edges.positions.push_back(checked.position);
    AddFault(std::move(checked.fault), received);
  }
  size_t row = 0;
  for (const v1::Properties& properties : columns.properties())
    edges.SetProperties(row++, FromWire(properties.values()));
  return received;
}

}  // namespace

StatusOr<ReceivedEdges> EdgesFromWire(const Repeated<v1::Edge>& rows, const v1::EdgeColumns& columns) {
  const int plain_rows =
      std::max({columns.objects_size(), columns.times_us_size(), columns.locations_size(), columns.lats_size(),
                columns.lons_size(), columns.has_position_size(), columns.properties_size()});
  if (std::ranges::count(std::array{!rows.empty(), plain_rows > 0, !columns.packed().empty()}, true) > 1) {
    return Invalid("give the edges in one form: rows, columns, or packed columns");
  }
  if (!columns.arrow().empty()) return Invalid("`arrow` is for answers; send a table in Arrow's format with Load");
  PAST_RETURN_IF_ERROR(CheckCount(static_cast<size_t>(std::max(rows.size(), plain_rows))));
  if (!rows.empty()) return FromRows(rows);
  if (columns.packed().empty()) return FromColumns(columns);
  StatusOr<EdgeBatch> edges = codec::UnpackBatch(columns.packed());
  if (!edges.ok()) return Invalid("the packed edges cannot be read: {}", MessageOf(edges.status()));
  return ReceivedEdges{.edges = *std::move(edges)};
}

Status PackForWrite(const EdgeBatch& edges, v1::EdgeColumns& out) {
  PAST_RETURN_IF_ERROR(CheckCount(edges.size()));
  const auto fits = [&](size_t length) { return length == 0 || length == edges.size(); };
  const std::array lengths = {edges.sites.size(), edges.locations.size(), edges.positions.size(),
                              edges.property_sets.size()};
  if (edges.objects.size() != edges.size() || !std::ranges::all_of(lengths, fits))
    return Invalid("the columns of the batch differ in length");
  out.set_packed(codec::PackBatch(edges));
  if (out.packed().size() < kMaxRequestBytes - 1024) return OkStatus();
  return Invalid("the batch takes {} bytes, and the limit is {} MiB; send smaller batches", out.packed().size(),
                 kMaxRequestBytes >> 20);
}

void ToWire(const EdgeBatch& edges, codec::RowRange rows, bool packed, v1::EdgeColumns& out) {
  if (packed) return out.set_packed(codec::PackBatch(edges, rows, codec::Recipient::kClient));
  const bool properties = codec::HasProperties(edges, rows);
  for (size_t row = rows.begin; row < rows.end; ++row) {
    out.add_objects(KeyText(edges.objects[row], edges.strings()).str());
    out.add_times_us(edges.times[row]);
    out.add_locations(edges.LocationKey(row));
    out.add_lats(UnitsToDegrees(edges.positions[row].lat));
    out.add_lons(UnitsToDegrees(edges.positions[row].lon));
    if (properties) ToWire(edges.PropertiesAt(row), *out.add_properties()->mutable_values());
  }
}

size_t MessageEnd(const EdgeBatch& edges, size_t begin) {
  const size_t latest = std::min(edges.size(), begin + (kAnswerMessageBytes / kPlainRowBytes));
  if (!edges.has_tables()) return latest;
  const auto key_bytes = [&](KeyCode code) { return IsLong(code) ? edges.strings()[LongIndex(code)].size() : 0; };
  size_t bytes = 0;
  for (size_t row = begin; row < latest; ++row) {
    // A small property takes up to three times as many bytes in a message.
    bytes += kPlainRowBytes + key_bytes(edges.objects[row]) + key_bytes(edges.location(row)) +
             (3 * edges.properties().MostEncodedBytes(edges.property_set(row)));
    if (bytes > kAnswerMessageBytes) return std::max(row, begin + 1);
  }
  return latest;
}

}  // namespace past::wire
