// Arrow's stream format: the schema, then the batches, each as a message with its buffers after it.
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

void AppendMessage(FlatBufferBuilder& builder, ipc::Header type, Offset<void> header, std::string_view body,
                   std::string& out) {
  constexpr int16_t kVersion5 = 4;
  builder.Finish(ipc::CreateMessage(builder, kVersion5, type, header, std::ssize(body)));
  AppendFrame({reinterpret_cast<const char*>(builder.GetBufferPointer()), builder.GetSize()}, out);
  out += body;
}

class ArrowEncoder final : public BatchEncoder {
 public:
  ArrowEncoder(std::vector<ResultColumn> result_columns, std::string& out) : BatchEncoder(std::move(result_columns)) {
    FlatBufferBuilder builder;
    std::vector<Offset<ipc::Field>> fields;
    for (const ResultColumn& column : columns()) fields.push_back(BuildField(builder, column));
    AppendMessage(builder, ipc::Header::Schema, ipc::CreateSchemaDirect(builder, 0, &fields).Union(), "", out);
  }

  void Finish(std::string& out) override {
    Flush(out);
    AppendFrame("", out);
  }

 private:
  void Encode(RecordBatch batch, std::string& out) override {
    std::string body;
    std::vector<ipc::FieldNode> nodes;
    std::vector<ipc::Buffer> buffers;
    const auto add_buffer = [&](std::string_view bytes) {
      buffers.emplace_back(std::ssize(body), std::ssize(bytes));
      PadToWord(body += bytes);
    };
    for (const ValueColumn& column : batch.columns) {
      std::string validity(column.has_nulls() ? (batch.rows + 7) / 8 : 0, '\0');
      int64_t nulls = 0;
      for (size_t row = 0; column.has_nulls() && row < batch.rows; ++row) {
        char& bits = validity[row / 8];
        column.is_null(row) ? void(++nulls) : void(bits = static_cast<char>(bits | (1 << (row % 8))));
      }
      nodes.emplace_back(static_cast<int64_t>(batch.rows), nulls);
      add_buffer(validity);
      if (column.holds_text()) {
        std::string offsets(4, '\0');
        for (size_t row = 0; row < batch.rows; ++row) PutFixed(offsets, static_cast<uint32_t>(column.words()[row]));
        add_buffer(offsets);
        add_buffer(column.all_text());
      } else {
        add_buffer({reinterpret_cast<const char*>(column.words()), batch.rows * sizeof(uint64_t)});
      }
    }
    FlatBufferBuilder builder;
    const auto header = ipc::CreateBatchDirect(builder, static_cast<int64_t>(batch.rows), &nodes, &buffers);
    AppendMessage(builder, ipc::Header::Batch, header.Union(), body, out);
  }
};

}  // namespace

std::unique_ptr<RowEncoder> NewArrowEncoder(std::vector<ResultColumn> columns, std::string& out) {
  return std::make_unique<ArrowEncoder>(std::move(columns), out);
}

}  // namespace past::formats
