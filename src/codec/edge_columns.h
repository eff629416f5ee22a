// Rows of an EdgeBatch as packed columns. Blocks, log records and packed requests are all built from these.
#pragma once

#include <cstdint>
#include <span>
#include <string>
#include <string_view>

#include "base/bytes.h"
#include "codec/packed_ints.h"
#include "model/edge_batch.h"

namespace past::codec {

struct RowRange {
  size_t begin = 0;
  size_t end = 0;

  size_t size() const { return end - begin; }
};

// Pads `column` to `before` rows with `none`, makes room for `rows` after those, and returns the new part.
template <typename T>
std::span<T> Extend(Column<T>& column, size_t before, RowRange rows, T none) {
  column.resize(before, none);
  column.resize(before + rows.size());
  return std::span(column).subspan(before);
}

// Strings that are read by index.
class PackedStrings {
 public:
  static void Put(const StringTable& strings, std::string& out);
  static PackedStrings Parse(ByteReader& in);

  size_t size() const { return count_; }
  std::string_view operator[](size_t i) const;

 private:
  size_t count_ = 0;
  PackedInts ends_;
  std::string_view bytes_;
};

// A view of all columns of some edges except their properties. As with PackedInts, the bytes must outlive it, and 8
// more bytes after them must be readable.
class CoreColumns {
 public:
  static constexpr size_t kMaxRows = size_t{1} << 20;

  struct Options {
    // If given, the rows form runs that end at these offsets from rows.begin; each run has one object, stored once.
    std::span<const uint32_t> object_run_ends;
    bool few_places = false;
  };

  static void Put(const EdgeBatch& batch, RowRange rows, const Options& options, std::string& out);
  static CoreColumns Parse(ByteReader& in);

  size_t size() const { return rows_; }
  Micros time(size_t row) const { return static_cast<Micros>(times_[row] + static_cast<uint64_t>(kFirstTime)); }
  SiteId site(size_t row) const { return has_sites_ ? static_cast<SiteId>(sites_[row]) : kNoSite; }
  Position position(size_t row) const;
  void DecodeTimes(std::span<Micros> out, size_t first_row = 0) const;

  // For columns with runs of objects.
  size_t object_runs() const { return runs_; }
  size_t object_run_end(size_t run) const { return run_ends_[run]; }
  uint32_t object_run_hash(size_t run) const;
  void DecodeObjectRuns(size_t first, std::span<uint64_t> hashes, std::span<uint64_t> ends) const;

  // False if a row refers to a string that is not there; `out` is then unusable.
  [[nodiscard]] bool AppendTo(RowRange rows, EdgeBatch& out) const;

 private:
  void DecodeObjects(RowRange rows, std::span<KeyCode> out) const;
  bool InternLongKeys(std::span<KeyCode> codes, EdgeBatch& out) const;

  size_t rows_ = 0;
  size_t runs_ = 0;
  bool has_sites_ = false;
  bool has_locations_ = false;
  bool has_positions_ = false;
  PackedStrings long_keys_;
  PackedInts run_ends_, objects_, times_, sites_, locations_, lats_, lons_;
};

// The properties of some edges: each distinct set once, and an index for each row.
class PropertyColumn {
 public:
  static bool AnyIn(const EdgeBatch& batch, RowRange rows);
  static void Put(const EdgeBatch& batch, RowRange rows, std::string& out);
  static PropertyColumn Parse(ByteReader& in, size_t rows);

  // Sets the properties of the last rows.size() rows of `out` to those of `rows`. False if a row refers to a property
  // set that does not exist.
  [[nodiscard]] bool ApplyTo(RowRange rows, EdgeBatch& out) const;

 private:
  PackedStrings sets_;
  PackedInts indexes_;
};

}  // namespace past::codec
