// Arrow's stream format: the schema, then the batches, each as a message with its buffers after it.
#include <deque>
#include <utility>

#include "base/bytes.h"
#include "formats/columnar/arrow_arrays.h"
#include "formats/columnar/batch_encoder.h"

namespace past::formats {
namespace {

using flatbuffers::FlatBufferBuilder;
using flatbuffers::Offset;

std::pair<ipc::Type, Offset<void>> BuildType(FlatBufferBuilder& builder, ValueType type) {
  if (type == ValueType::kInteger) return {ipc::Type::Int, ipc::CreateInt(builder, 64, /*is_signed=*/true).Union()};
  if (type == ValueType::kFloat)
    return {ipc::Type::FloatingPoint, ipc::CreateFloatingPoint(builder, ipc::Precision::Double).Union()};
  if (type == ValueType::kTime)
    return {ipc::Type::Timestamp, ipc::CreateTimestampDirect(builder, ipc::TimeUnit::Microsecond, "UTC").Union()};
  return {ipc::Type::Utf8, ipc::CreatePlain(builder).Union()};
}

Offset<ipc::Field> BuildField(FlatBufferBuilder& builder, const ResultColumn& column) {
  std::vector<Offset<ipc::KeyValue>> metadata;
  if (column.type == ValueType::kJson)
    metadata.push_back(ipc::CreateKeyValueDirect(builder, kArrowExtensionKey.data(), kArrowJson.data()));
  const auto [type, details] = BuildType(builder, column.type);
  return ipc::CreateField(builder, builder.CreateString(column.name), /*nullable=*/true, type, details, 0,
                          builder.CreateVector(std::vector<Offset<ipc::Field>>()), builder.CreateVector(metadata));
}

void PadToWord(std::string& bytes) { bytes.append(-bytes.size() % 8, '\0'); }

void AppendFrame(std::string metadata, std::string& out) {
  PadToWord(metadata);
  PutFixed(out, uint32_t{0xFFFFFFFF});
  PutFixed(out, static_cast<uint32_t>(metadata.size()));
  out += metadata;
}

// The body must follow.
void AppendMessage(FlatBufferBuilder& builder, ipc::Header type, Offset<void> header, int64_t body_bytes,
                   std::string& out) {
  constexpr int16_t kVersion5 = 4;
  builder.Finish(ipc::CreateMessage(builder, kVersion5, type, header, body_bytes));
  AppendFrame({reinterpret_cast<const char*>(builder.GetBufferPointer()), builder.GetSize()}, out);
}

void AppendSchema(const std::vector<ResultColumn>& columns, std::string& out) {
  FlatBufferBuilder builder;
  std::vector<Offset<ipc::Field>> fields;
  fields.reserve(columns.size());
  for (const ResultColumn& column : columns) fields.push_back(BuildField(builder, column));
  AppendMessage(builder, ipc::Header::Schema, ipc::CreateSchemaDirect(builder, 0, &fields).Union(), 0, out);
}

// Returns the number of nulls. Without any, `validity` stays empty.
int64_t MarkValidRows(const ValueColumn& column, std::string& validity) {
  if (!column.has_nulls()) return 0;
  validity.resize((column.size() + 7) / 8);
  int64_t nulls = 0;
  for (size_t row = 0; row < column.size(); ++row) {
    char& bits = validity[row / 8];
    column.is_null(row) ? void(++nulls) : void(bits = static_cast<char>(bits | (1 << (row % 8))));
  }
  return nulls;
}

std::string OffsetsOf(const ValueColumn& column) {
  std::string offsets(4 * (column.size() + 1), '\0');
  for (size_t row = 0, rows = column.size(); row < rows; ++row)
    Store(&offsets[4 * (row + 1)], static_cast<uint32_t>(column.words()[row]));
  return offsets;
}

void AppendBatch(const RecordBatch& batch, std::string& out) {
  std::deque<std::string> made;
  std::vector<std::string_view> body;
  std::vector<ipc::FieldNode> nodes;
  for (const ValueColumn& column : batch.columns) {
    nodes.emplace_back(static_cast<int64_t>(batch.rows), MarkValidRows(column, made.emplace_back()));
    body.emplace_back(made.back());
    if (column.holds_text()) {
      body.emplace_back(made.emplace_back(OffsetsOf(column)));
      body.push_back(column.all_text());
    } else {
      body.emplace_back(reinterpret_cast<const char*>(column.words()), batch.rows * sizeof(uint64_t));
    }
  }
  std::vector<ipc::Buffer> buffers;
  int64_t size = 0;
  for (const std::string_view bytes : body) {
    buffers.emplace_back(size, std::ssize(bytes));
    size += (std::ssize(bytes) + 7) / 8 * 8;
  }
  FlatBufferBuilder builder;
  const auto header = ipc::CreateBatchDirect(builder, static_cast<int64_t>(batch.rows), &nodes, &buffers);
  AppendMessage(builder, ipc::Header::Batch, header.Union(), size, out);
  out.reserve(out.size() + static_cast<size_t>(size) + 8);  // With the end of the stream.
  for (const std::string_view bytes : body) out.append(bytes).append(-bytes.size() % 8, '\0');
}

class ArrowEncoder final : public BatchEncoder {
 public:
  ArrowEncoder(std::vector<ResultColumn> result_columns, std::string& out) : BatchEncoder(std::move(result_columns)) {
    AppendSchema(columns(), out);
  }

  void Finish(std::string& out) override {
    Flush(out);
    AppendFrame("", out);
  }

 private:
  void Encode(RecordBatch batch, std::string& out) override { AppendBatch(batch, out); }
};

}  // namespace

std::string ArrowStream(const std::vector<ResultColumn>& columns, const RecordBatch& batch) {
  std::string out;
  AppendSchema(columns, out);
  AppendBatch(batch, out);
  AppendFrame("", out);
  return out;
}

std::unique_ptr<RowEncoder> NewArrowEncoder(std::vector<ResultColumn> columns, std::string& out) {
  return std::make_unique<ArrowEncoder>(std::move(columns), out);
}

}  // namespace past::formats
