// Parquet, through DuckDB: one query casts each column to a type that a RecordBatch has.
#include <algorithm>
#include <cstring>
#include <utility>

#include <absl/strings/str_join.h>

#include "base/text.h"
#include "formats/columnar/batch_reader.h"
#include "formats/columnar/duckdb.h"

namespace past::formats {
namespace {

struct SelectedColumn {
  std::string expression;
  ValueType type = ValueType::kText;
  bool is_binary = false;
};

// `type` is as DESCRIBE spells it.
SelectedColumn Select(const std::string& column, std::string_view type) {
  const auto as = [&](std::string_view target) { return fmt::format("CAST({} AS {})", column, target); };
  if (type.ends_with(']') || type.starts_with("MAP(") || type.starts_with("STRUCT(") || type == "VARIANT")
    return {as("JSON"), ValueType::kJson};
  if (IsListed(type, " TINYINT SMALLINT INTEGER BIGINT UTINYINT USMALLINT UINTEGER "))
    return {as("BIGINT"), ValueType::kInteger};
  if (type == "DOUBLE") return {column, ValueType::kFloat};
  // Through its shortest decimal, so that 48.1 does not become 48.099998.
  if (type == "FLOAT") return {fmt::format("CAST({} AS DOUBLE)", as("VARCHAR")), ValueType::kFloat};
  if (type.starts_with("DECIMAL(") && !type.ends_with(",0)") && std::strtol(&type[8], nullptr, 10) <= 15)
    return {as("DOUBLE"), ValueType::kFloat};
  if (type.starts_with("DECIMAL(") || IsListed(type, " UBIGINT HUGEINT UHUGEINT JSON "))
    return {as("VARCHAR"), ValueType::kJson};
  if (type == "TIMESTAMP WITH TIME ZONE") return {column, ValueType::kTime};
  if (type.starts_with("TIMESTAMP")) return {as("TIMESTAMP"), ValueType::kLocalTime};
  return type == "BLOB" ? SelectedColumn{.expression = column, .is_binary = true} : SelectedColumn{as("VARCHAR")};
}

bool IsValidAt(const uint64_t* validity, size_t row) {
  return validity == nullptr || ((validity[row / 64] >> (row % 64)) & 1) != 0;
}

void AddStrings(const duckdb::String* strings, const uint64_t* validity, size_t rows, size_t bytes, ValueColumn& out) {
  uint64_t end = out.all_text().size();
  char* const text = out.MakeTextRoom(bytes) - end;
  uint64_t* const ends = out.AddWords(rows);
  for (size_t row = 0; row < rows; ends[row++] = end) {
    if (!IsValidAt(validity, row)) continue;
    const duckdb::String& string = strings[row];
    string.size <= 12 ? std::memcpy(text + end, string.data(), 12)
                      : std::memcpy(text + end, string.pointer, string.size);
    end += string.size;
  }
  out.EndTexts();
}

class ParquetReader final : public BatchReader {
 public:
  ParquetReader(FileSource file, std::unique_ptr<duckdb::Database> database, const InputContext& context)
      : file_(std::move(file)), database_(std::move(database)), context_(context) {}

  // Adds the columns of a struct, or with no expression those of the file.
  Status Describe(const std::string& parent, const std::string& prefix, int depth) {  // NOLINT(misc-no-recursion)
    constexpr int kDeepest = 8;
    reading_.assign(2, {});  // The name and the type.
    PAST_RETURN_IF_ERROR(Ask(fmt::format("DESCRIBE SELECT {}", parent.empty() ? "*" : "unnest(" + parent + ")")));
    PAST_ASSIGN_OR_RETURN(const RecordBatch found, Next());
    for (size_t i = 0; i < found.rows; ++i) {
      const std::string name(found.columns[0].text(i));
      const std::string_view type = found.columns[1].text(i);
      const std::string column =
          parent.empty() ? duckdb::Identifier(name) : fmt::format("({}).{}", parent, duckdb::Identifier(name));
      if (type.starts_with("STRUCT(") && type.ends_with(')') && depth < kDeepest) {
        PAST_RETURN_IF_ERROR(Describe(column, prefix + name + ".", depth + 1));
      } else {
        AddName(prefix + name);
        columns_.push_back(Select(column, type));
      }
    }
    return OkStatus();
  }

  StatusOr<RecordBatch> Sample() override {
    PAST_RETURN_IF_ERROR(AskFor(std::vector(columns_.size(), true), fmt::format(" LIMIT {}", kSampleRows)));
    return Next();
  }

  Status Start(const std::vector<bool>& wanted) override { return AskFor(wanted, ""); }

  StatusOr<RecordBatch> Next() override {
    RecordBatch batch;
    for (const SelectedColumn& column : reading_) {
      batch.columns.emplace_back(column.type);
      if (column.type != ValueType::kNull) batch.columns.back().Reserve(expected_rows_);
    }
    while (result_ && batch.rows + duckdb::kChunkRows <= kBatchRows && batch.MemoryBytes() < kBatchBytes) {
      PAST_RETURN_IF_ERROR(context_.check());
      const StatusOr<size_t> rows = result_->Next();
      PAST_RETURN_IF_ERROR(Explained(rows.status()));
      if (*rows == 0) result_.reset();
      for (size_t i = 0, selected = 0; i < reading_.size() && result_; ++i) {
        if (reading_[i].type != ValueType::kNull)
          PAST_RETURN_IF_ERROR(AddChunk(selected++, *rows, reading_[i].is_binary, batch.columns[i]));
      }
      batch.rows += *rows;
    }
    expected_rows_ = batch.rows + duckdb::kChunkRows;
    return batch;
  }

 private:
  Status Explained(const Status& status) const {
    if (status.ok()) return status;
    return Invalid("{} cannot be read as Parquet ({}); if it is damaged or cut short, copy it again", file_.name(),
                   MessageOf(status));
  }

  Status Ask(const std::string& select, const std::string& limit = "") {
    result_.reset();
    auto result = database_->Query(
        fmt::format("{} FROM read_parquet({}, hive_partitioning = false){}", select, database_->file(), limit));
    PAST_RETURN_IF_ERROR(Explained(result.status()));
    result_ = *std::move(result);
    return OkStatus();
  }

  Status AskFor(const std::vector<bool>& wanted, const std::string& limit) {
    reading_ = columns_;
    std::vector<std::string> expressions;
    for (size_t i = 0; i < columns_.size(); ++i) {
      wanted[i] ? expressions.push_back(columns_[i].expression) : void(reading_[i].type = ValueType::kNull);
    }
    return Ask("SELECT " + absl::StrJoin(expressions, ", "), limit);
  }

  Status AddChunk(size_t index, size_t rows, bool is_binary, ValueColumn& out) const {
    const uint64_t* validity = result_->validity(index);
    const size_t first = out.size();
    if (out.holds_text()) {
      const auto* strings = result_->values<duckdb::String>(index);
      size_t bytes = 0;
      for (size_t row = 0; row < rows; ++row) bytes += IsValidAt(validity, row) ? strings[row].size : 0;
      // A dictionary can repeat one long text in every row.
      if (bytes > std::min<uint64_t>(context_.limits.memory_bytes / 4, size_t{256} << 20))
        return Invalid("{}", Advice("{} has very long texts; leave their column out with {keep}", file_.name()));
      if (!is_binary) AddStrings(strings, validity, rows, bytes, out);
      for (size_t row = 0; is_binary && row < rows; ++row)
        IsValidAt(validity, row) ? out.AddBinary({strings[row].data(), strings[row].size}) : out.AddNull();
    } else {
      std::copy_n(result_->values<uint64_t>(index), rows, out.AddWords(rows));
    }
    for (size_t row = 0; validity && row < rows; ++row) {
      if (!IsValidAt(validity, row)) out.SetNull(first + row);
    }
    return OkStatus();
  }

  const FileSource file_;
  const std::unique_ptr<duckdb::Database> database_;
  const InputContext& context_;
  std::vector<SelectedColumn> columns_;
  std::vector<SelectedColumn> reading_;  // Of the running query, with kNull for those that it leaves out.
  std::unique_ptr<duckdb::Result> result_;
  size_t expected_rows_ = 0;
};

}  // namespace

StatusOr<std::unique_ptr<BatchReader>> OpenParquet(const FileSource& file, const InputContext& context) {
  auto database = duckdb::Database::Open(file.descriptor(), context.limits.memory_bytes);
  PAST_RETURN_IF_ERROR(Annotate(database.status(), file.name()));
  auto reader = std::make_unique<ParquetReader>(file, *std::move(database), context);
  PAST_RETURN_IF_ERROR(reader->Describe("", "", 0));
  return reader;
}

}  // namespace past::formats
