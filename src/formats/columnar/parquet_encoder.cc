// Parquet, through DuckDB. A thread runs COPY from a table function, which hands it the batches. DuckDB writes to a
// file in memory, from which the encoder takes the bytes as they come, and frees them.
#include <algorithm>
#include <optional>
#include <set>
#include <utility>

#include <absl/strings/str_join.h>
#include <fcntl.h>
#include <sys/mman.h>

#include "base/bytes.h"
#include "base/mutex.h"
#include "base/text.h"
#include "base/thread.h"
#include "formats/columnar/batch_encoder.h"
#include "formats/columnar/duckdb.h"
#include "formats/input/descriptor.h"
#include "formats/values.h"

namespace past::formats {
namespace {

duckdb::Type DuckTypeOf(ValueType type) {
  if (type == ValueType::kInteger) return duckdb::Type::kBigint;
  if (type == ValueType::kFloat) return duckdb::Type::kDouble;
  return type == ValueType::kTime ? duckdb::Type::kTimestampTz : duckdb::Type::kVarchar;
}

void SetNullIn(duckdb::Handle vector, size_t row) {
  duckdb::Library().vector_ensure_validity_writable(vector);
  duckdb::Library().validity_set_row_invalid(duckdb::Library().vector_get_validity(vector), row);
}

void FillVector(const ValueColumn& column, size_t first, size_t rows, duckdb::Handle vector) {
  const duckdb::Api& api = duckdb::Library();
  if (!column.holds_text())
    std::copy_n(column.words() + first, rows, static_cast<uint64_t*>(api.vector_get_data(vector)));
  for (size_t row = 0; row < rows && (column.holds_text() || column.has_nulls()); ++row) {
    if (column.is_null(first + row)) {
      SetNullIn(vector, row);
    } else if (column.holds_text()) {
      const std::string_view text = column.text(first + row);
      api.vector_assign_string_element_len(vector, row, text.data(), text.size());
    }
  }
}

class ParquetEncoder final : public BatchEncoder {
 public:
  explicit ParquetEncoder(std::vector<ResultColumn> result_columns) : BatchEncoder(std::move(result_columns)) {
    for (size_t i = 0; i + 1 < columns().size(); ++i) {
      if (columns()[i].is_latitude) latitudes_.push_back(i);
    }
    auto database = duckdb::Database::Open(file_.number(), UINT64_MAX);
    Fail(database.status());
    if (!database.ok()) return;
    database_ = *std::move(database);
    RegisterTableFunction();
    copying_.Start([this] {
      Status status = database_->Query(CopyStatement()).status();
      SetState(State::kAbandoned);
      return status;
    });
  }

  ~ParquetEncoder() override { SetState(State::kAbandoned); }

  void Finish(std::string& out) override {
    Flush(out);
    SetState(status().ok() ? State::kEnded : State::kAbandoned);
    Fail(Annotate(copying_.Wait(), "cannot write Parquet"));
    TakeWritten(out);
  }

 private:
  enum class State : uint8_t { kOpen, kEnded, kAbandoned };

  void Encode(RecordBatch batch, std::string& out) override {
    MutexLock lock(mutex_);
    while (offered_ && state_ == State::kOpen) changed_.Wait(mutex_);
    const bool failed = state_ != State::kOpen;
    offered_ = std::move(batch);
    changed_.NotifyAll();
    lock.Unlock();
    if (failed) Fail(Annotate(copying_.Wait(), "cannot write Parquet"));
    TakeWritten(out);
  }

  void SetState(State state) {
    const MutexLock lock(mutex_);
    state_ = std::max(state_, state);
    changed_.NotifyAll();
  }

  void TakeWritten(std::string& out) {
    const off_t end = lseek(file_.number(), 0, SEEK_END);
    if (end <= taken_) return;
    const size_t before = out.size();
    out.resize(before + static_cast<size_t>(end - taken_));
    if (pread(file_.number(), &out[before], out.size() - before, taken_) != end - taken_)
      Fail(FileError(errno, "read", "the Parquet that was written"));
    taken_ = end;
    fallocate(file_.number(), FALLOC_FL_PUNCH_HOLE | FALLOC_FL_KEEP_SIZE, 0, taken_ - (taken_ % (1 << 16)));
  }

  std::string CopyStatement() const {
    // DuckDB takes names that differ only in case for one. `load` removes one such prefix.
    std::set<std::string> taken;
    if (!latitudes_.empty()) taken.insert("geometry");
    std::vector<std::string> selected;
    for (const ResultColumn& column : columns()) {
      std::string name = column.name;
      while (!taken.insert(Lowercase(name)).second) name.insert(0, kPropertyPrefix);
      selected.push_back(fmt::format("c{}{} AS {}", selected.size(), column.type == ValueType::kJson ? "::JSON" : "",
                                     duckdb::Identifier(name)));
    }
    std::string metadata;
    if (!latitudes_.empty()) {
      selected.emplace_back("geometry");
      metadata = fmt::format(", KV_METADATA {{geo: {}}}", duckdb::Literal(GeoMetadata()));
    }
    return fmt::format(
        "COPY (SELECT {} FROM past_rows()) TO {} (FORMAT parquet, USE_TMP_FILE false, "
        "ROW_GROUP_SIZE_BYTES '32MiB'{})",
        absl::StrJoin(selected, ", "), database_->file(), metadata);
  }

  std::string GeoMetadata() const {
    return fmt::format(R"({{"version":"1.1.0","primary_column":"geometry",)"
                       R"("columns":{{"geometry":{{"encoding":"WKB","geometry_types":[{}]}}}}}})",
                       latitudes_.size() == 1 ? R"("Point")" : R"("Point","LineString")");
  }

  // The row's positions in well-known binary: a point, or a line through them. Empty if it has none.
  void MakeGeometry(size_t row, std::string& wkb) const {
    const auto is_placed = [&](size_t lat) { return !current_.columns[lat].is_null(row); };
    const auto count = static_cast<uint32_t>(std::ranges::count_if(latitudes_, is_placed));
    wkb.assign(count > 0 ? 1 : 0, '\1');
    if (count > 0) PutFixed(wkb, std::min(count, 2U));
    if (count > 1) PutFixed(wkb, count);
    for (const size_t lat : latitudes_) {
      if (!is_placed(lat)) continue;
      PutFixed(wkb, current_.columns[lat + 1].real(row));
      PutFixed(wkb, current_.columns[lat].real(row));
    }
  }

  void RegisterTableFunction() {
    const duckdb::Api& api = duckdb::Library();
    duckdb::Handle function = api.create_table_function();
    api.table_function_set_name(function, "past_rows");
    api.table_function_set_extra_info(function, this, nullptr);
    api.table_function_set_bind(function, [](duckdb::Handle info) {
      static_cast<ParquetEncoder*>(duckdb::Library().bind_get_extra_info(info))->DeclareColumns(info);
    });
    api.table_function_set_init(function, [](duckdb::Handle /*info*/) {});
    api.table_function_set_function(function, [](duckdb::Handle info, duckdb::Handle chunk) {
      if (!static_cast<ParquetEncoder*>(duckdb::Library().function_get_extra_info(info))->FillChunk(chunk))
        duckdb::Library().function_set_error(info, "the answer is incomplete");
    });
    api.register_table_function(database_->connection(), function);
    api.destroy_table_function(&function);
  }

  void DeclareColumns(duckdb::Handle info) const {
    const duckdb::Api& api = duckdb::Library();
    const auto declare = [&](const std::string& name, duckdb::Type type) {
      duckdb::Handle logical = api.create_logical_type(type);
      api.bind_add_result_column(info, name.c_str(), logical);
      api.destroy_logical_type(&logical);
    };
    for (size_t i = 0; i < columns().size(); ++i) declare(fmt::format("c{}", i), DuckTypeOf(columns()[i].type));
    if (!latitudes_.empty()) declare("geometry", duckdb::Type::kBlob);
  }

  // Leaves the chunk empty after the last row. False if the answer was abandoned, so that the file gets no footer.
  bool FillChunk(duckdb::Handle chunk) {
    if (given_ == current_.rows) {
      const MutexLock lock(mutex_);
      while (!offered_ && state_ == State::kOpen) changed_.Wait(mutex_);
      if (state_ == State::kAbandoned) return false;
      current_ = std::exchange(offered_, std::nullopt).value_or(RecordBatch());
      given_ = 0;
      changed_.NotifyAll();
    }
    const duckdb::Api& api = duckdb::Library();
    const size_t rows = std::min(duckdb::kChunkRows, current_.rows - given_);
    for (size_t i = 0; i < current_.columns.size(); ++i)
      FillVector(current_.columns[i], given_, rows, api.data_chunk_get_vector(chunk, i));
    std::string wkb;
    for (size_t row = 0; row < rows && !latitudes_.empty(); ++row) {
      duckdb::Handle geometry = api.data_chunk_get_vector(chunk, columns().size());
      MakeGeometry(given_ + row, wkb);
      wkb.empty() ? SetNullIn(geometry, row)
                  : api.vector_assign_string_element_len(geometry, row, wkb.data(), wkb.size());
    }
    api.data_chunk_set_size(chunk, rows);
    given_ += rows;
    return true;
  }

  std::vector<size_t> latitudes_;  // Their columns. Each has its longitude after it.
  const Descriptor file_{memfd_create("parquet", MFD_CLOEXEC)};
  off_t taken_ = 0;
  std::unique_ptr<duckdb::Database> database_;

  Mutex mutex_;
  CondVar changed_;
  State state_ ABSL_GUARDED_BY(mutex_) = State::kOpen;
  std::optional<RecordBatch> offered_ ABSL_GUARDED_BY(mutex_);

  // Of the copying thread.
  RecordBatch current_;
  size_t given_ = 0;

  BackgroundTask copying_;
};

}  // namespace

std::unique_ptr<RowEncoder> NewParquetEncoder(std::vector<ResultColumn> columns) {
  return std::make_unique<ParquetEncoder>(std::move(columns));
}

}  // namespace past::formats
