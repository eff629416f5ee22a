#include "formats/columnar/duckdb.h"

#include <utility>
#include <vector>

#include "base/text.h"

namespace past::formats::duckdb {
namespace {

// The first line says what happened, and the others show our SQL.
Status Failure(const char* message) {
  const std::string_view text = message ? message : "DuckDB failed";
  return Invalid("{}", Printable(text.substr(0, text.find('\n'))));
}

std::string Enclosed(std::string_view text, char quote) {
  std::string out(1, quote);
  for (const char c : text) out.append(c == quote ? 2 : 1, c);
  return out + quote;
}

}  // namespace

const Api& Library() {
  static const Api api;
  return api;
}

Result::~Result() {
  Library().destroy_data_chunk(&chunk_);
  Library().destroy_result(&raw_);
  Library().destroy_prepare(&statement_);
}

StatusOr<size_t> Result::Next() {
  Library().destroy_data_chunk(&chunk_);
  chunk_ = Library().fetch_chunk(raw_);
  if (chunk_) return Library().data_chunk_get_size(chunk_);
  if (const char* error = Library().result_error(&raw_)) return Failure(error);
  return 0;
}

StatusOr<std::unique_ptr<Database>> Database::Open(int descriptor, uint64_t memory_bytes) {
  const Api& api = Library();
  PAST_RETURN_IF_ERROR(api.library.status());
  std::vector<std::pair<const char*, std::string>> settings = {
      {"threads", "1"},
      {"autoinstall_known_extensions", "false"},
      {"autoload_known_extensions", "false"},
      {"enable_external_file_cache", "false"},
      {"preserve_insertion_order", "false"},  // One thread keeps it.
      {"temp_directory", ""}};
  if (memory_bytes != UINT64_MAX) settings.emplace_back("memory_limit", fmt::format("{}B", memory_bytes));
  Handle config = nullptr;
  int failed = api.create_config(&config);
  for (const auto& [name, value] : settings) failed |= api.set_config(config, name, value.c_str());
  std::unique_ptr<Database> database(new Database);
  if (failed == 0) failed = api.open_ext(nullptr, &database->database_, config, nullptr);
  api.destroy_config(&config);
  if (failed != 0 || api.connect(database->database_, &database->connection_) != 0)
    return Error(StatusCode::kInternal, "DuckDB does not start");
  // A path of the user's could be taken for a pattern or a URL.
  database->file_ = fmt::format("'/proc/self/fd/{}'", descriptor);
  PAST_RETURN_IF_ERROR(database->Query(fmt::format("SET allowed_paths = [{}]", database->file_)).status());
  PAST_RETURN_IF_ERROR(database->Query("SET enable_external_access = false").status());
  return database;
}

Database::~Database() {
  Library().disconnect(&connection_);
  Library().close(&database_);
}

StatusOr<std::unique_ptr<Result>> Database::Query(const std::string& sql) {
  const Api& api = Library();
  auto result = std::make_unique<Result>();
  if (api.prepare(connection_, sql.c_str(), &result->statement_) != 0)
    return Failure(api.prepare_error(result->statement_));
  if (api.execute_prepared_streaming(result->statement_, &result->raw_) != 0)
    return Failure(api.result_error(&result->raw_));
  return result;
}

std::string Identifier(std::string_view name) { return Enclosed(name, '"'); }
std::string Literal(std::string_view text) { return Enclosed(text, '\''); }

}  // namespace past::formats::duckdb
