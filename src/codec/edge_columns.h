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
    Trend times = Trend::kNone;
    Trend positions = Trend::kNone;
  };

  static void Put(const EdgeBatch& batch, RowRange rows, const Options& options, std::string& out);
  static CoreColumns Parse(ByteReader& in);

  size_t size() const { return rows_; }
  void DecodeTimes(std::span<Micros> out, size_t first_row = 0) const;

  bool has_only_sites() const { return has_sites_ && !has_positions_; }
  void DecodeSites(std::span<SiteId> out) const;  // Only if it has sites.

  // The first of `rows`, which are in order of time, whose time is not below `time`. See PackedInts::RoughLowerBound.
  size_t FirstRow(RowRange rows, Micros time) const { return times_.LowerBound(rows.begin, rows.end, Stored(time)); }
  size_t RoughFirstRow(RowRange rows, Micros time) const {
    return times_.RoughLowerBound(rows.begin, rows.end, Stored(time));
  }

  // For columns with runs of objects.
  size_t object_runs() const { return runs_; }
  size_t object_run_end(size_t run) const { return run_ends_[run]; }
  uint32_t object_run_hash(size_t run) const;

  // False if a row refers to a string that is not there; `out` is then unusable.
  [[nodiscard]] bool AppendTo(RowRange rows, EdgeBatch& out) const;
  [[nodiscard]] bool AppendTo(std::span<const uint32_t> rows, EdgeBatch& out) const;  // `rows` ascend.

 private:
  static uint64_t Stored(Micros time) { return static_cast<uint64_t>(std::max(time, kFirstTime) - kFirstTime); }
  template <typename Rows>
  bool Append(Rows rows, EdgeBatch& out) const;
  void DecodeObjects(RowRange rows, std::span<KeyCode> out) const;
  void DecodeObjects(std::span<const uint32_t> rows, std::span<KeyCode> out) const;
  bool InternLongKeys(std::span<KeyCode> codes, EdgeBatch& out) const;

  size_t rows_ = 0;
  size_t runs_ = 0;
  bool has_sites_ = false;
  bool has_locations_ = false;
  bool has_positions_ = false;
  PackedStrings long_keys_;
  PackedInts run_ends_, objects_, times_, sites_, locations_, lats_, lons_;
};

}  // namespace past::codec
