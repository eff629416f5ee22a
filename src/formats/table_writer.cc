#include "formats/table_writer.h"

#include <algorithm>
#include <utility>

#include "base/text.h"
#include "formats/row_encoder.h"
#include "formats/values.h"

namespace past {
namespace {

constexpr size_t kFirstBufferBytes = size_t{16} << 10;
constexpr size_t kWriteBytes = size_t{64} << 10;

}  // namespace

StatusOr<OutputFormat> ParseOutputFormat(std::string_view name) {
  if (name == "table") return OutputFormat::kTable;
  if (name == "csv") return OutputFormat::kCsv;
  if (name == "json") return OutputFormat::kJson;
  if (name == "geojson") return OutputFormat::kGeoJson;
  return Invalid("{} is not a format; choose table, csv, json or geojson", Quoted(name));
}

std::vector<std::string> EdgeColumns() { return {"object", "time", "location", "lat", "lon"}; }

TableWriter::TableWriter(Output output, WriterOptions options, std::vector<std::string> columns,
                         std::vector<std::string> properties)
    : output_(std::move(output)), options_(options), properties_(std::move(properties)) {
  for (const std::string& name : properties_) {
    const bool taken = name.starts_with(kPropertyPrefix) || std::ranges::find(columns, name) != columns.end();
    columns.push_back(taken ? std::string(kPropertyPrefix) + name : name);
  }
  cells_.resize(columns.size());
  buffer_.reserve(kFirstBufferBytes);
  encoder_ = NewRowEncoder(options, columns, buffer_);
}

TableWriter::~TableWriter() = default;

Status TableWriter::WriteRow(std::span<const Cell> cells, const Properties& properties) {
  if (cells.size() + properties_.size() != cells_.size()) {
    return Error(StatusCode::kInternal, "a row has {} cells for {} columns", cells.size(),
                 cells_.size() - properties_.size());
  }
  auto next = std::ranges::copy(cells, cells_.begin()).out;
  for (const std::string& name : properties_) *next++ = CellOf(properties, name);
  encoder_->Row(cells_, buffer_);
  return Drain(kWriteBytes);
}

Status TableWriter::WriteEdges(const EdgeBatch& edges) {
  if (options_.format == OutputFormat::kCsv && properties_.empty()) return WriteCsvEdges(edges);
  Properties properties;
  std::string made_key;
  for (size_t row = 0; row < edges.size(); ++row) {
    const bool same_properties = row > 0 && edges.encoded_properties(row) == edges.encoded_properties(row - 1);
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

// What WriteRow would give, without going through cells. This is the form of nearly every trace and export.
Status TableWriter::WriteCsvEdges(const EdgeBatch& edges) {
  const StringTable& strings = edges.strings();
  std::string object;  // Encoded, with its comma. Neighbouring rows mostly share it.
  for (size_t row = 0; row < edges.size(); ++row) {
    if (row == 0 || edges.objects[row] != edges.objects[row - 1]) {
      object.clear();
      AppendCsvText(object, KeyText(edges.objects[row], strings).view(), options_.raw);
      object.push_back(',');
    }
    buffer_.append(object);
    AppendTime(buffer_, edges.times[row]);
    buffer_.push_back(',');
    if (edges.location(row) != kNoKey) {
      AppendCsvText(buffer_, KeyText(edges.locations[row], strings).view(), options_.raw);
    } else {
      AppendCsvText(buffer_, edges.LocationKey(row), options_.raw);
    }
    const Position position = edges.position(row);
    for (const int32_t units : {position.lat, position.lon}) {
      buffer_.push_back(',');
      if (position != kNoPosition) AppendDegrees(buffer_, units);
    }
    buffer_.push_back('\n');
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
  if (buffer_.size() >= threshold) {
    if (status_.ok()) status_ = output_(buffer_);
    buffer_.clear();
  }
  return status_;
}

}  // namespace past
