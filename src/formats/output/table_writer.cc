#include "formats/output/table_writer.h"

#include <algorithm>
#include <array>
#include <bit>
#include <cstring>
#include <utility>

#include "base/text.h"
#include "formats/output/row_encoder.h"
#include "formats/times/time_zone.h"
#include "formats/values.h"
#include "model/property_table.h"

namespace past::formats {
namespace {

constexpr size_t kFirstBufferBytes = size_t{16} << 10;
constexpr size_t kWriteBytes = size_t{64} << 10;

// The end of an edge's line in CSV, from the comma after its time.
void FormatPlace(const EdgeBatch& edges, size_t row, bool raw, std::string& out) {
  out.assign(1, ',');
  if (edges.location(row) != kNoKey) {
    AppendCsvText(out, KeyText(edges.locations[row], edges.strings()).view(), raw);
  } else {
    AppendCsvText(out, edges.LocationKey(row), raw);
  }
  const Position position = edges.position(row);
  std::array<char, (2 * kDegreesRoom) + 3> text{};
  char* end = text.data();
  for (const int32_t units : {position.lat, position.lon}) {
    *end++ = ',';
    if (position != kNoPosition) end = WriteDegrees(end, units);
  }
  *end++ = '\n';
  out.append(text.data(), static_cast<size_t>(end - text.data()));
}

struct CachedPlace {
  KeyCode location = kNoKey;
  Position position = kNoPosition;
  size_t size = 0;  // 0 if the entry is empty, or the text did not fit.
  std::array<char, 48> text{};
};

}  // namespace

StatusOr<OutputFormat> ParseOutputFormat(std::string_view name) {
  if (name == "table") return OutputFormat::kTable;
  if (name == "csv") return OutputFormat::kCsv;
  if (name == "json") return OutputFormat::kJson;
  if (name == "geojson") return OutputFormat::kGeoJson;
  if (name == "parquet") return OutputFormat::kParquet;
  if (name == "arrow") return OutputFormat::kArrow;
  return Invalid("{} is not a format; choose table, csv, json, geojson, parquet or arrow", Quoted(name));
}

std::vector<std::string> EdgeColumns() { return {"object", "time", "location", "lat", "lon"}; }

TableWriter::TableWriter(Output output, WriterOptions options, std::vector<std::string> columns,
                         std::vector<std::string> properties, std::span<const ValueType> types)
    : output_(std::move(output)), options_(options), properties_(std::move(properties)) {
  if (IsColumnar(options_.format)) options_.local_time.reset();
  const size_t declared = columns.size();
  for (const std::string& name : properties_) {
    const bool taken = name.starts_with(kPropertyPrefix) || std::ranges::find(columns, name) != columns.end();
    columns.push_back(taken ? std::string(kPropertyPrefix) + name : name);
  }
  cells_.resize(columns.size());
  buffer_.reserve(kFirstBufferBytes);
  std::vector<ResultColumn> typed;
  for (size_t i = 0; i < columns.size(); ++i) {
    const ValueType type = types.empty() ? ValueType::kText : types[i];
    const bool is_latitude =
        i < declared && type == ValueType::kFloat && (columns[i] == "lat" || columns[i].ends_with("_lat"));
    typed.push_back({.name = std::move(columns[i]), .type = type, .is_latitude = is_latitude});
  }
  encoder_ = NewRowEncoder(options, std::move(typed), buffer_);
}

TableWriter::~TableWriter() = default;

Status TableWriter::WriteRow(std::span<const Cell> cells, const Properties& properties) {
  if (cells.size() + properties_.size() != cells_.size()) {
    return Error(StatusCode::kInternal, "a row has {} cells for {} columns", cells.size(),
                 cells_.size() - properties_.size());
  }
  auto next = std::ranges::copy(cells, cells_.begin()).out;
  for (const std::string& name : properties_) *next++ = CellOf(properties, name);
  if (options_.local_time) LocalizeTimes(*options_.local_time);
  encoder_->Row(cells_, buffer_);
  return Drain(kWriteBytes);
}

void TableWriter::LocalizeTimes(absl::TimeZone zone) {
  local_times_.resize(cells_.size());
  for (size_t i = 0; i < cells_.size(); ++i) {
    const auto* cell = std::get_if<TimeCell>(&cells_[i]);
    if (!cell) continue;
    local_times_[i].clear();
    AppendLocalTime(local_times_[i], cell->time, zone);
    cells_[i] = std::string_view(local_times_[i]);
  }
}

Status TableWriter::WriteEdges(const EdgeBatch& edges) {
  if (options_.format == OutputFormat::kCsv && properties_.empty() && !options_.local_time) return WriteCsvEdges(edges);
  Properties properties;
  std::string made_key;
  for (size_t row = 0; row < edges.size(); ++row) {
    const bool same_properties =
        row > 0 && edges.properties().AreEqual(edges.property_set(row), edges.property_set(row - 1));
    if (!properties_.empty() && !same_properties) properties = edges.PropertiesAt(row);
    const KeyText object(edges.objects[row], edges.strings());
    const KeyText location(edges.location(row), edges.strings());
    if (location.view().empty()) made_key = edges.LocationKey(row);
    const Position position = edges.position(row);
    const bool placed = position != kNoPosition;
    PAST_RETURN_IF_ERROR(
        WriteRow({object.view(), TimeCell{edges.times[row]}, location.view().empty() ? made_key : location.view(),
                  placed ? DegreesCell{position.lat} : Cell{}, placed ? DegreesCell{position.lon} : Cell{}},
                 properties));
  }
  return status_;
}

// A fast path that writes the same bytes as WriteRow, without building cells. Nearly every trace and export uses it.
Status TableWriter::WriteCsvEdges(const EdgeBatch& edges) {
  const StringTable& strings = edges.strings();
  std::string object;  // Encoded, with its comma. Neighbouring rows mostly share it.
  TimeWriter times;
  std::string place;
  std::array<CachedPlace, 64> known;  // The text of recent places, since places repeat often.
  for (size_t row = 0; row < edges.size(); ++row) {
    if (row == 0 || edges.objects[row] != edges.objects[row - 1]) {
      object.clear();
      AppendCsvText(object, KeyText(edges.objects[row], strings).view(), options_.raw);
      object.push_back(',');
    }
    const KeyCode location = edges.location(row);
    const Position position = edges.position(row);
    CachedPlace& entry = known[((Bits(location) ^ std::bit_cast<uint64_t>(position)) * 0x9E3779B97F4A7C15) >> 58];
    if (entry.size == 0 || entry.location != location || entry.position != position) {
      FormatPlace(edges, row, options_.raw, place);
      entry.location = location;
      entry.position = position;
      entry.size = place.size() <= entry.text.size() ? place.copy(entry.text.data(), place.size()) : 0;
    }
    // A fixed-length copy is faster, so all of entry.text is copied although only entry.size bytes are used.
    // NOLINTNEXTLINE(*-member-init): filled as far as it is used.
    std::array<char, TimeWriter::kRoom + sizeof entry.text> rest;
    char* end = times.Write(rest.data(), edges.times[row]);
    std::memcpy(end, entry.text.data(), entry.text.size());
    buffer_.append(object).append(rest.data(), static_cast<size_t>(end - rest.data()) + entry.size);
    if (entry.size == 0) buffer_.append(place);
    if (buffer_.size() >= kWriteBytes) PAST_RETURN_IF_ERROR(Drain(kWriteBytes));
  }
  return status_;
}

Status TableWriter::Flush() {
  encoder_->Flush(buffer_);
  return Drain(1);
}

Status TableWriter::Finish() {
  encoder_->Finish(buffer_);
  return Drain(1);
}

Status TableWriter::Drain(size_t threshold) {
  status_.Update(encoder_->status());
  if (buffer_.size() >= threshold) {
    if (status_.ok()) status_ = output_(buffer_);
    buffer_.clear();
  }
  return status_;
}

}  // namespace past::formats
