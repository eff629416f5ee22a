// The options of the readers of edges, locations and objects, and their reports.
#pragma once

#include <cstddef>
#include <cstdint>
#include <functional>
#include <optional>
#include <string>
#include <string_view>
#include <vector>

#include "base/status.h"
#include "base/text.h"
#include "formats/input/input.h"

namespace past::formats {

// The flags of `past load`, as typed; an empty one was not given. The readers check them, and name them in errors
// through Advice (base/status.h).
struct LoadOptions {
  // Each a header name or a number from 1. `time` may be several of them joined by +.
  std::string object;
  std::string time;
  std::string location;
  std::string lat;
  std::string lon;
  std::string lat_lon;  // One column with both, in this order,
  std::string lon_lat;  // or in this.
  std::string zone;     // The column with each time's zone or offset.

  // For a file with one trip a row: the columns of its end. `end_time` may be `none`.
  std::string end_time;
  std::string end_location;
  std::string end_lat;
  std::string end_lon;

  // For a file of one object, in place of `object`.
  std::string object_key;
  bool object_from_name = false;

  // Columns to store as properties; `all` for those that have no other use, which is also the default; or `none` alone.
  std::vector<std::string> keep;

  std::string tz;
  std::string time_format;
  std::string repeated_hour;  // earlier or later.
  std::string decimal;        // point or comma.
  std::string sheet;
  std::string delimiter;  // One character, `tab` or `\t`.
  std::string encoding;   // Of a file without a byte order mark, as iconv names it.
  std::optional<bool> header;
  double snap_m = 0;  // 0 is off.
  bool raw = false;   // Leave the apostrophes before formulas.

  // These take values at their word that are otherwise refused as placeholders or as damage.
  bool exact_keys = false;
  bool exact_times = false;
  bool exact_positions = false;

  bool has_edges = true;   // Without a file of edges, the flags describe the catalogue.
  bool only_keys = false;  // For ReadKeys.

  std::string name;  // What messages call the file, if not by its path.

  InputLimits limits;

  // How much text a thread parses at a time. No batch spans two chunks.
  size_t chunk_bytes = size_t{2} << 20;
};

inline std::string NameOfInput(const std::string& path, const LoadOptions& options) {
  if (!options.name.empty()) return Printable(options.name);
  return path == "-" ? "standard input" : Printable(path);
}

// Each may be left empty. They are called from any thread of the reader, one call at a time.
struct LoadObserver {
  // A line for standard error, without a line end, as soon as it is known. It names the file.
  std::function<void(std::string_view)> note;

  // Bytes of the file as it is on disk. If that is not known, as for a pipe, `total` is 0.
  std::function<void(uint64_t done, uint64_t total)> progress;

  // Called before each read, and ten times a second while a pipe is idle. A failure ends the reading with that status.
  std::function<Status()> check;
};

struct LoadReport {
  uint64_t rows_read = 0;      // Without the header and blank lines.
  uint64_t rows_rejected = 0;  // By the reader. BadRows counts those of the server too.
};

}  // namespace past::formats
