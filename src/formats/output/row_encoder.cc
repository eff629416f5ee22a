#include "formats/output/row_encoder.h"

#include <algorithm>

#include "base/text.h"
#include "formats/columnar/batch_encoder.h"
#include "formats/output/geojson_geometry.h"

namespace past::formats {
namespace {

class CsvEncoder final : public RowEncoder {
 public:
  explicit CsvEncoder(bool raw) : raw_(raw) {}

  void Row(std::span<const Cell> cells, std::string& out) override {
    for (size_t i = 0; i < cells.size(); ++i) {
      if (i > 0) out.push_back(',');
      AppendCsv(out, cells[i], raw_);
    }
    out.push_back('\n');
  }

 private:
  bool raw_;
};

class JsonEncoder : public RowEncoder {
 public:
  explicit JsonEncoder(const std::vector<std::string>& columns) {
    for (const std::string& column : columns) {
      std::string& label = labels_.emplace_back(labels_.empty() ? "" : ",");
      AppendJsonText(label, column);
      label.push_back(':');
    }
  }

  void Row(std::span<const Cell> cells, std::string& out) override {
    AppendObject(cells, out);
    out.push_back('\n');
  }

 protected:
  void AppendObject(std::span<const Cell> cells, std::string& out) const {
    out.push_back('{');
    for (size_t i = 0; i < cells.size(); ++i) {
      out.append(labels_[i]);
      AppendJson(out, cells[i]);
    }
    out.push_back('}');
  }

 private:
  std::vector<std::string> labels_;
};

class GeoJsonEncoder final : public JsonEncoder {
 public:
  GeoJsonEncoder(const std::vector<std::string>& columns, std::string& out) : JsonEncoder(columns) {
    out += R"({"type":"FeatureCollection","features":[)";
  }

  void Row(std::span<const Cell> cells, std::string& out) override {
    out += first_ ? "\n" : ",\n";
    first_ = false;
    out += R"({"type":"Feature","geometry":)";
    AppendGeometry(cells, out);
    out += R"(,"properties":)";
    AppendObject(cells, out);
    out.push_back('}');
  }

  void Finish(std::string& out) override { out += "\n]}\n"; }

 private:
  void AppendGeometry(std::span<const Cell> cells, std::string& out) {
    angles_.clear();
    for (const Cell& cell : cells) {
      if (const auto* degrees = std::get_if<DegreesCell>(&cell)) angles_.push_back(degrees->units);
    }
    positions_.clear();
    for (size_t i = 0; i + 1 < angles_.size(); i += 2) positions_.push_back({.lat = angles_[i], .lon = angles_[i + 1]});
    AppendGeoJsonGeometry(out, positions_);
  }

  std::vector<int32_t> angles_;
  std::vector<Position> positions_;
  bool first_ = true;
};

// The width of printable text in terminal columns. fmt knows which characters are wide, so the width is derived from
// the padding that fmt adds.
size_t DisplayWidth(std::string_view text) {
  if (std::ranges::all_of(text, [](char c) { return static_cast<uint8_t>(c) < 0x80; })) return text.size();
  return text.size() - (fmt::formatted_size("{:<{}}", text, text.size()) - text.size());
}

// Aligns a page of rows at a time. Columns only ever widen.
class TableEncoder final : public RowEncoder {
 public:
  explicit TableEncoder(const std::vector<std::string>& columns) : columns_(columns.size()) {
    for (size_t i = 0; i < columns.size(); ++i) Buffer(i, columns[i]);
  }

  void Row(std::span<const Cell> cells, std::string& out) override {
    for (size_t i = 0; i < cells.size(); ++i) {
      scratch_.clear();
      AppendPlain(scratch_, cells[i]);
      Buffer(i, scratch_);
      if (!started_) columns_[i].numeric |= IsNumber(cells[i]);
    }
    if (cells_.size() >= kPageCells || text_.size() >= kPageBytes) Flush(out);
  }

  void Flush(std::string& out) override {
    size_t begin = 0;
    size_t spaces = 0;  // Pending padding; never written at the end of a line.
    for (size_t i = 0; i < cells_.size(); ++i) {
      const Shape& column = columns_[i % columns_.size()];
      const size_t padding = column.width - std::min(column.width, cells_[i].width);
      if (cells_[i].size > 0) {
        out.append(spaces + (column.numeric ? padding : 0), ' ');
        out.append(text_, begin, cells_[i].size);
        spaces = column.numeric ? 0 : padding;
      } else {
        spaces += padding;
      }
      begin += cells_[i].size;
      spaces += kGap;
      if ((i + 1) % columns_.size() == 0) {
        out.push_back('\n');
        spaces = 0;
      }
    }
    cells_.clear();
    text_.clear();
    started_ = true;
  }

 private:
  static constexpr size_t kPageCells = 10'000;
  static constexpr size_t kPageBytes = size_t{1} << 20;
  static constexpr size_t kWidest = 60;  // A longer value misaligns its row, and does not widen the column.
  static constexpr size_t kGap = 2;

  struct Shape {
    size_t width = 0;
    bool numeric = false;
  };

  struct BufferedCell {
    size_t size;
    size_t width;
  };

  void Buffer(size_t column, std::string_view text) {
    const std::string printable = Printable(text);
    const size_t width = DisplayWidth(printable);
    text_ += printable;
    cells_.push_back({printable.size(), width});
    if (width <= kWidest) columns_[column].width = std::max(columns_[column].width, width);
  }

  std::vector<Shape> columns_;
  std::vector<BufferedCell> cells_;
  std::string text_;
  std::string scratch_;
  bool started_ = false;
};

}  // namespace

std::unique_ptr<RowEncoder> NewRowEncoder(WriterOptions options, std::vector<ResultColumn> columns, std::string& out) {
  if (options.format == OutputFormat::kArrow) return NewArrowEncoder(std::move(columns), out);
  if (options.format == OutputFormat::kParquet) return NewParquetEncoder(std::move(columns));
  std::vector<std::string> names(columns.size());
  std::ranges::transform(columns, names.begin(), &ResultColumn::name);
  if (options.format == OutputFormat::kTable) return std::make_unique<TableEncoder>(names);
  if (options.format == OutputFormat::kJson) return std::make_unique<JsonEncoder>(names);
  if (options.format == OutputFormat::kGeoJson) return std::make_unique<GeoJsonEncoder>(names, out);
  auto encoder = std::make_unique<CsvEncoder>(options.raw);
  encoder->Row(std::vector<Cell>(names.begin(), names.end()), out);
  return encoder;
}

}  // namespace past::formats
