// Arrow IPC: a stream of messages, or a file whose footer says where they are. Memory holds one batch as it was
// written.
#include <algorithm>
#include <deque>
#include <optional>
#include <utility>

#include "base/bytes.h"
#include "formats/columnar/arrow_arrays.h"
#include "formats/columnar/batch_reader.h"

namespace past::formats {
namespace {

constexpr uint32_t kContinuation = 0xFFFFFFFF;

class ArrowReader final : public BatchReader {
 public:
  ArrowReader(Input::Stream bytes, std::string name, const InputContext& context)
      : bytes_(std::move(bytes)), name_(std::move(name)), context_(context) {}

  Status OpenStream() {
    PAST_ASSIGN_OR_RETURN(const ipc::Message* message, ReadMessage());
    const ipc::Schema* schema = message ? message->header_as_Schema() : nullptr;
    schema_bytes_.swap(metadata_);
    return TakeSchema(schema);
  }

  // The file ends with its footer, that one's size, and ARROW1.
  Status OpenFile() {
    auto& file = static_cast<FileSource&>(*bytes_);
    constexpr size_t kTrailer = 10;
    if (file.size() < 2 * kTrailer) return Damaged("it is too short");
    file.Seek(file.size() - kTrailer);
    PAST_RETURN_IF_ERROR(ReadExactly(kTrailer, body_));
    const auto size = Load<uint32_t>(body_.data());
    if (View(body_).substr(4) != "ARROW1" || size > file.size() - kTrailer) return Damaged("it has no footer");
    file.Seek(file.size() - kTrailer - size);
    PAST_RETURN_IF_ERROR(ReadExactly(size, schema_bytes_));
    PAST_ASSIGN_OR_RETURN(const auto* footer, Verified<ipc::Footer>(schema_bytes_));
    blocks_.emplace();
    for (const auto* list : {footer->dictionaries(), footer->batches()}) {
      for (uint32_t i = 0; list && i < list->size(); ++i)
        blocks_->push_back(Load<uint64_t>(reinterpret_cast<const char*>(list->Get(i))));
    }
    return TakeSchema(footer->schema());
  }

  StatusOr<RecordBatch> Sample() override {
    PAST_RETURN_IF_ERROR(Fill());
    return Slice(kSampleRows);
  }

  Status Start(const std::vector<bool>& /*wanted*/) override { return OkStatus(); }

  StatusOr<RecordBatch> Next() override {
    PAST_RETURN_IF_ERROR(Fill());
    if (given_ == 0 && current_.rows <= kBatchRows && current_.MemoryBytes() <= kBatchBytes)
      return std::exchange(current_, {});
    RecordBatch batch = Slice(kBatchRows);
    given_ += batch.rows;
    return batch;
  }

 private:
  static std::string_view View(const Column<char>& bytes) { return {bytes.data(), bytes.size()}; }

  Status Damaged(std::string_view why) const { return Invalid("{} cannot be read as Arrow: {}", name_, why); }

  uint64_t most_bytes() const { return std::min<uint64_t>(context_.limits.memory_bytes / 2, uint64_t{8} << 30); }

  template <typename Table>
  StatusOr<const Table*> Verified(const Column<char>& bytes) const {
    if (bytes.size() >= FLATBUFFERS_MAX_BUFFER_SIZE ||
        !flatbuffers::Verifier(reinterpret_cast<const uint8_t*>(bytes.data()), bytes.size())
             .VerifyBuffer<Table>(nullptr))
      return Damaged("its metadata is damaged");
    return flatbuffers::GetRoot<Table>(bytes.data());
  }

  // With `may_end`, `out` is left empty at the end of the stream.
  Status ReadExactly(uint64_t size, Column<char>& out, bool may_end = false) {
    if (size > most_bytes()) return Damaged("a batch of it needs too much memory; write it in smaller batches");
    out.clear();
    out.resize(size);
    for (size_t done = 0; done < size;) {
      PAST_ASSIGN_OR_RETURN(const size_t got, ReadSome(*bytes_, std::span(out).subspan(done), context_.check));
      if (got == 0) out.clear();
      if (got == 0) return may_end && done == 0 ? OkStatus() : Damaged("it is cut short; copy it again");
      done += got;
    }
    return OkStatus();
  }

  // Null at the end. The message is in `metadata_`, and its body in `body_`.
  StatusOr<const ipc::Message*> ReadMessage() {
    if (blocks_) {
      if (blocks_->empty()) return nullptr;
      static_cast<FileSource&>(*bytes_).Seek(blocks_->front());
      blocks_->pop_front();
    }
    PAST_RETURN_IF_ERROR(ReadExactly(8, metadata_, /*may_end=*/!blocks_));
    if (metadata_.empty()) return nullptr;
    const auto mark = Load<uint32_t>(metadata_.data());
    const auto size = Load<uint32_t>(metadata_.data() + sizeof mark);
    if (mark != kContinuation || (size == 0 && blocks_)) return Damaged("a message is damaged");
    if (size == 0) {
      PAST_RETURN_IF_ERROR(ReadExactly(1, metadata_, /*may_end=*/true));
      if (!metadata_.empty()) return Damaged("more follows the end of its stream; load each stream by itself");
      return nullptr;
    }
    PAST_RETURN_IF_ERROR(ReadExactly(size, metadata_));
    PAST_ASSIGN_OR_RETURN(const auto* message, Verified<ipc::Message>(metadata_));
    PAST_RETURN_IF_ERROR(ReadExactly(static_cast<uint64_t>(message->body_length()), body_));
    return message;
  }

  Status TakeSchema(const ipc::Schema* schema) {
    if (!schema || !schema->fields() || schema->big_endian() != 0) return Damaged("it has no schema that PAST reads");
    fields_.assign(schema->fields()->begin(), schema->fields()->end());
    for (const ipc::Field* field : fields_) Register(*field, NameOf(*field), /*is_column=*/true);
    return OkStatus();
  }

  void Register(const ipc::Field& field, const std::string& name, bool is_column) {  // NOLINT(misc-no-recursion)
    if (field.dictionary()) encoded_fields_[field.dictionary()->id()] = &field;
    if (is_column && !IsFlattened(field)) AddName(name);
    for (const ipc::Field* child : ChildrenOf(field))
      Register(*child, name + "." + NameOf(*child), is_column && IsFlattened(field));
  }

  Status TakeDictionary(const ipc::DictionaryBatch& batch) {
    const auto field = encoded_fields_.find(batch.id());
    if (field == encoded_fields_.end() || batch.data() == nullptr) return Invalid("a dictionary belongs to no column");
    uint64_t room = most_bytes();
    for (const auto& [id, values] : dictionaries_) room -= std::min(room, values.MemoryBytes());
    PAST_ASSIGN_OR_RETURN(const ValueColumn values,
                          ArrowArrays(*batch.data(), View(body_), dictionaries_, room).ReadDictionary(*field->second));
    ValueColumn& known = dictionaries_.try_emplace(batch.id(), values.type()).first->second;
    if (!batch.is_delta()) known = ValueColumn(values.type());
    for (size_t row = 0; row < values.size(); ++row) known.AddFrom(values, row);
    return OkStatus();
  }

  Status TakeBatch(const ipc::Batch* batch) {
    if (!batch) return Invalid("a message is neither a batch nor a dictionary");
    current_ = {};
    given_ = 0;
    ArrowArrays arrays(*batch, View(body_), dictionaries_, most_bytes());
    for (const ipc::Field* field : fields_) PAST_RETURN_IF_ERROR(arrays.AddColumns(*field, current_.columns));
    current_.rows = current_.columns.empty() ? 0 : current_.columns[0].size();
    return OkStatus();
  }

  // Reads on until there are rows that have not been given, or the messages end.
  Status Fill() {
    while (given_ == current_.rows && !ended_) {
      PAST_ASSIGN_OR_RETURN(const ipc::Message* message, ReadMessage());
      ended_ = message == nullptr;
      if (ended_) break;
      const ipc::DictionaryBatch* dictionary = message->header_as_DictionaryBatch();
      const Status status = dictionary ? TakeDictionary(*dictionary) : TakeBatch(message->header_as_Batch());
      if (!status.ok()) return Damaged(MessageOf(status));
    }
    return OkStatus();
  }

  RecordBatch Slice(size_t most_rows) const {
    RecordBatch batch;
    for (const ValueColumn& column : current_.columns) batch.columns.emplace_back(column.type());
    most_rows = std::min(most_rows, current_.rows - given_);
    while (batch.rows < most_rows && batch.MemoryBytes() < kBatchBytes) {
      const size_t end = std::min(most_rows, batch.rows + kSampleRows);
      for (size_t i = 0; i < batch.columns.size(); ++i)
        batch.columns[i].AddRows(current_.columns[i], given_ + batch.rows, given_ + end);
      batch.rows = end;
    }
    return batch;
  }

  const Input::Stream bytes_;
  const std::string name_;
  const InputContext& context_;
  std::optional<std::deque<uint64_t>> blocks_;  // In a file, where the messages that are still to be read begin.
  Column<char> metadata_;
  Column<char> body_;

  Column<char> schema_bytes_;  // The fields point into these.
  std::vector<const ipc::Field*> fields_;
  std::map<int64_t, const ipc::Field*> encoded_fields_;  // By the id of their dictionaries.
  ArrowDictionaries dictionaries_;

  RecordBatch current_;
  size_t given_ = 0;
  bool ended_ = false;
};

}  // namespace

StatusOr<std::unique_ptr<BatchReader>> OpenArrowFile(const FileSource& file, const InputContext& context) {
  auto reader = std::make_unique<ArrowReader>(std::make_unique<FileSource>(file), file.name(), context);
  PAST_RETURN_IF_ERROR(reader->OpenFile());
  return reader;
}

StatusOr<std::unique_ptr<BatchReader>> OpenArrowStream(Input::Stream bytes, std::string name,
                                                       const InputContext& context) {
  auto reader = std::make_unique<ArrowReader>(std::move(bytes), std::move(name), context);
  PAST_RETURN_IF_ERROR(reader->OpenStream());
  return reader;
}

}  // namespace past::formats
