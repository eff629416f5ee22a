// The part of DuckDB's C interface that PAST uses, and a private database in memory. The library comes with no header.
#pragma once

#include <array>
#include <cstdint>
#include <memory>
#include <string>
#include <string_view>

#include "base/status.h"
#include "formats/shared_library.h"

namespace past::formats::duckdb {

using Handle = void*;
constexpr size_t kChunkRows = 2048;

// NOLINTNEXTLINE(performance-enum-size): it is an enum of C.
enum class Type : uint32_t { kBigint = 5, kDouble = 11, kVarchar = 17, kBlob = 18, kTimestampTz = 31 };

struct RawResult {
  std::array<uint64_t, 6> words{};
};

// An element of a vector of text. Up to 12 bytes lie in it, from `prefix` on.
struct String {
  uint32_t size;
  std::array<char, 4> prefix;
  const char* pointer;

  const char* data() const { return size <= 12 ? reinterpret_cast<const char*>(this) + sizeof size : pointer; }
};

// Each function is the one that has duckdb_ before its name. Those that return an int return 0 for success.
struct Api {
  SharedLibrary library{BundledFile("libduckdb.so")};

#define PAST_FUNCTION(name, ...) std::add_pointer_t<__VA_ARGS__> name = library.Find<__VA_ARGS__>("duckdb_" #name)
  PAST_FUNCTION(create_config, int(Handle*));
  PAST_FUNCTION(set_config, int(Handle, const char*, const char*));
  PAST_FUNCTION(destroy_config, void(Handle*));
  PAST_FUNCTION(open_ext, int(const char*, Handle*, Handle, char**));
  PAST_FUNCTION(close, void(Handle*));
  PAST_FUNCTION(connect, int(Handle, Handle*));
  PAST_FUNCTION(disconnect, void(Handle*));
  PAST_FUNCTION(prepare, int(Handle, const char*, Handle*));
  PAST_FUNCTION(prepare_error, const char*(Handle));
  PAST_FUNCTION(destroy_prepare, void(Handle*));
  PAST_FUNCTION(execute_prepared_streaming, int(Handle, RawResult*));
  PAST_FUNCTION(result_error, const char*(RawResult*));
  PAST_FUNCTION(destroy_result, void(RawResult*));
  PAST_FUNCTION(fetch_chunk, Handle(RawResult));
  PAST_FUNCTION(destroy_data_chunk, void(Handle*));
  PAST_FUNCTION(data_chunk_get_size, uint64_t(Handle));
  PAST_FUNCTION(data_chunk_set_size, void(Handle, uint64_t));
  PAST_FUNCTION(data_chunk_get_vector, Handle(Handle, uint64_t));
  PAST_FUNCTION(vector_get_data, void*(Handle));
  PAST_FUNCTION(vector_get_validity, uint64_t*(Handle));
  PAST_FUNCTION(vector_ensure_validity_writable, void(Handle));
  PAST_FUNCTION(validity_set_row_invalid, void(uint64_t*, uint64_t));
  PAST_FUNCTION(vector_assign_string_element_len, void(Handle, uint64_t, const char*, uint64_t));
  PAST_FUNCTION(create_logical_type, Handle(Type));
  PAST_FUNCTION(destroy_logical_type, void(Handle*));
  PAST_FUNCTION(create_table_function, Handle());
  PAST_FUNCTION(destroy_table_function, void(Handle*));
  PAST_FUNCTION(table_function_set_name, void(Handle, const char*));
  PAST_FUNCTION(table_function_set_extra_info, void(Handle, void*, void (*)(void*)));
  PAST_FUNCTION(table_function_set_bind, void(Handle, void (*)(Handle)));
  PAST_FUNCTION(table_function_set_init, void(Handle, void (*)(Handle)));
  PAST_FUNCTION(table_function_set_function, void(Handle, void (*)(Handle, Handle)));
  PAST_FUNCTION(register_table_function, int(Handle, Handle));
  PAST_FUNCTION(bind_get_extra_info, void*(Handle));
  PAST_FUNCTION(bind_add_result_column, void(Handle, const char*, Handle));
  PAST_FUNCTION(function_get_extra_info, void*(Handle));
  PAST_FUNCTION(function_set_error, void(Handle, const char*));
#undef PAST_FUNCTION
};

// Loads the library on its first call. Use it only once Database::Open has succeeded.
const Api& Library();

// The rows of a query, as they are computed. It must not outlive its database.
class Result {
 public:
  Result() = default;
  ~Result();
  Result(const Result&) = delete;
  Result& operator=(const Result&) = delete;

  // Moves to the next chunk, and returns how many rows it has; 0 at the end.
  StatusOr<size_t> Next();

  // Of the current chunk. Validity has a bit for each row, or is null if all are valid.
  template <typename T>
  const T* values(size_t column) const {
    return static_cast<const T*>(Library().vector_get_data(Library().data_chunk_get_vector(chunk_, column)));
  }
  const uint64_t* validity(size_t column) const {
    return Library().vector_get_validity(Library().data_chunk_get_vector(chunk_, column));
  }

 private:
  friend class Database;

  Handle statement_ = nullptr;
  RawResult raw_;
  Handle chunk_ = nullptr;
};

// It can reach one open file and nothing else: no other path, no network and no extension. It works on the calling
// thread. Failures are INVALID_ARGUMENT, with DuckDB's message.
class Database {
 public:
  static StatusOr<std::unique_ptr<Database>> Open(int descriptor, uint64_t memory_bytes);
  ~Database();

  // The file's path, as a literal of SQL.
  const std::string& file() const { return file_; }
  Handle connection() const { return connection_; }

  // A query ends the one before it.
  StatusOr<std::unique_ptr<Result>> Query(const std::string& sql);

 private:
  Database() = default;

  Handle database_ = nullptr;
  Handle connection_ = nullptr;
  std::string file_;
};

// A name or a text, in the quotes that SQL needs.
std::string Identifier(std::string_view name);
std::string Literal(std::string_view text);

}  // namespace past::formats::duckdb
