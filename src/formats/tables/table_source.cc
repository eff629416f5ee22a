#include "formats/tables/table_source.h"

#include <utility>

#include "formats/columnar/batch_reader.h"
#include "formats/inference/column_names.h"
#include "formats/input/converter.h"
#include "formats/input/encoding.h"
#include "formats/text/chunk_reader.h"
#include "formats/text/json_framer.h"

namespace past::formats {
namespace {

class BatchChunks final : public ChunkSource {
 public:
  BatchChunks(std::unique_ptr<BatchReader> reader, std::string name, InputContext& context)
      : reader_(std::move(reader)), name_(std::move(name)), context_(context) {}

  StatusOr<Chunk> Sample(const std::function<bool(const Chunk&)>& /*enough*/) override {
    PAST_ASSIGN_OR_RETURN(RecordBatch batch, reader_->Sample());
    return *AsText(ChunkOf(std::move(batch)));
  }

  Status Start(size_t /*skipped_bytes*/, const Schema& schema) override {
    std::vector<bool> wanted(schema.names.size());
    for (size_t i = 0; i < wanted.size(); ++i) wanted[i] = schema.Uses(i);
    return reader_->Start(wanted);
  }

  StatusOr<std::shared_ptr<const Chunk>> Next(std::optional<std::chrono::milliseconds> /*timeout*/) override {
    PAST_RETURN_IF_ERROR(context_.check());
    PAST_ASSIGN_OR_RETURN(RecordBatch batch, reader_->Next());
    PAST_RETURN_IF_ERROR(context_.AddUnpacked(batch.MemoryBytes(), name_));
    if (batch.rows == 0) return nullptr;
    std::shared_ptr<const Chunk> chunk = ChunkOf(std::move(batch));
    row_ += chunk->lines;
    return chunk;
  }

 private:
  std::shared_ptr<const Chunk> ChunkOf(RecordBatch batch) const {
    const size_t rows = batch.rows;
    return std::make_shared<const Chunk>(
        Chunk{.first_line = row_, .lines = rows, .columns = std::make_shared<RecordBatch>(std::move(batch))});
  }

  std::unique_ptr<BatchReader> reader_;
  std::string name_;
  InputContext& context_;
  uint64_t row_ = 1;
};

StatusOr<TableSource> OpenColumns(Input& input, FileFormat format, Schema& schema) {
  InputContext& context = input.context();
  const std::string name = input.name();
  std::function<StatusOr<std::unique_ptr<BatchReader>>()> open =
      [&context, name, bytes = input.opener()]() -> StatusOr<std::unique_ptr<BatchReader>> {
    PAST_ASSIGN_OR_RETURN(Input::Stream stream, bytes());
    return OpenArrowStream(std::move(stream), name, context);
  };
  if (format != FileFormat::kArrowStream) {
    PAST_ASSIGN_OR_RETURN(const FileSource file, input.AsFile());
    open = [&context, file, format] {
      return (format == FileFormat::kParquet ? OpenParquet : OpenArrowFile)(file, context);
    };
  }
  PAST_ASSIGN_OR_RETURN(std::unique_ptr<BatchReader> reader,
                        format == FileFormat::kArrowStream ? OpenArrowStream(input.Take(), name, context) : open());
  if (reader->names().empty()) return Invalid("{} has no columns", name);
  schema.typed = schema.raw = true;
  schema.names = reader->names();
  return TableSource{std::make_unique<BatchChunks>(std::move(reader), name, context),
                     [&context, name, open]() -> StatusOr<std::unique_ptr<ChunkSource>> {
                       PAST_ASSIGN_OR_RETURN(std::unique_ptr<BatchReader> again, open());
                       return std::make_unique<BatchChunks>(std::move(again), name, context);
                     }};
}

Status ConvertToText(Input& input, FileFormat format, const LoadOptions& options) {
  PAST_ASSIGN_OR_RETURN(const FileSource file, input.AsFile());
  const std::string positions = options.exact_positions ? "exact" : "-";
  const std::vector<std::string> arguments = {Lowercase(NameOf(format)), std::to_string(options.limits.memory_bytes),
                                              format == FileFormat::kXlsx ? options.sheet : positions};
  return input.Unpack([file, arguments](Input::Stream /*bytes*/) { return Convert(file, arguments); });
}

Status DecodeToLines(Input& input, const LoadOptions& options) {
  const auto is_column_name = [&options](std::string_view key) {
    return !IsListed(key, " name id ") && IsKnownName(key, options);
  };
  return input.Decode([name = input.name(), check = input.context().check, &options,
                       is_column_name](Input::Stream bytes) -> StatusOr<Input::Stream> {
    PAST_ASSIGN_OR_RETURN(Input::Stream text, DecodeText(std::move(bytes), options.encoding, name, check));
    return FrameJson(std::move(text), name, is_column_name, check);
  });
}

}  // namespace

StatusOr<TableSource> OpenTable(Input& input, FileFormat format, const LoadOptions& options, Schema& schema) {
  if (format == FileFormat::kParquet || format == FileFormat::kArrowFile || format == FileFormat::kArrowStream)
    return OpenColumns(input, format, schema);
  if (format != FileFormat::kLines)
    PAST_RETURN_IF_ERROR(format == FileFormat::kText ? DecodeToLines(input, options)
                                                     : ConvertToText(input, format, options));
  if (format == FileFormat::kXlsx) {
    schema.raw = true;
    schema.syntax = {.delimiter = '\t', .quotes = true};
  }
  const ChunkReader::Options reading{input.name(), input.file().is_pipe(), options.chunk_bytes, input.context().check};
  return TableSource{std::make_unique<ChunkReader>(input.Take(), reading),
                     [reading, bytes = input.opener()]() -> StatusOr<std::unique_ptr<ChunkSource>> {
                       PAST_ASSIGN_OR_RETURN(Input::Stream again, bytes());
                       return std::make_unique<ChunkReader>(std::move(again), reading);
                     }};
}

std::string_view NameOf(FileFormat format) {
  constexpr std::array<std::string_view, 8> kNames = {"", "Parquet", "Arrow", "Arrow", "xlsx", "GPX", "KML", ""};
  return kNames[static_cast<size_t>(format)];
}

}  // namespace past::formats
