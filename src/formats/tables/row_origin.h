// Maps a row of a batch back to its line in a file, for error messages.
#pragma once

#include <cstdint>
#include <memory>
#include <span>
#include <string>
#include <vector>

#include "model/edge_batch.h"

namespace past::formats {

struct Chunk;
struct Schema;

struct BadRow {
  std::string file;
  uint32_t file_number = 0;  // Orders the files of one load.
  uint64_t line = 0;         // From 1; where the row begins.
  std::string column;        // Its name or number; empty if the row as a whole is at fault.
  std::string value;
  std::string reason;
  std::string text;  // The row as it stands in the file, without its line end.

  // As in "trips.csv:7: column 'lat', value '91': ...".
  std::string Message() const;
};

// Accompanies a batch until the server has acknowledged it. It keeps the batch's text alive, about
// LoadOptions::chunk_bytes, and does no work unless a row is refused. Any thread may use it.
class RowOrigin {
 public:
  RowOrigin() = default;

  // The batch is the records of `chunk` from byte `begin` on, less those that start at the bytes in `left_out`.
  RowOrigin(std::shared_ptr<const Schema> schema, std::shared_ptr<const Chunk> chunk, uint32_t begin,
            std::vector<uint32_t> left_out);

  // One row for each rejection, in the order of the file. A rejection's field selects the column: object, time, since,
  // location, lat, lon, or a column's own name. A row that is not in the text gets line 0.
  std::vector<BadRow> Locate(std::span<const Rejection> rejections) const;

 private:
  std::shared_ptr<const Schema> schema_;
  std::shared_ptr<const Chunk> chunk_;
  uint32_t begin_ = 0;
  std::vector<uint32_t> left_out_;
};

}  // namespace past::formats
