#include "commands/load/reading_files.h"

#include <cerrno>
#include <system_error>

#include <unistd.h>

#include "base/text.h"
#include "formats/quantity.h"
#include "formats/tables/catalogue_reader.h"

namespace past::commands {

Flags ReadingFlags() {
  return {{"--rejects", "FILE", "Write bad rows here and go on, instead of stopping at the first"},
          {"--time", "COLUMN[+COLUMN...]",
           "The time's column, or those of its parts, as in date+clock or year+month+day+hour"},
          {"--zone", "COLUMN", "The column with each time's zone or offset, or `none`"},
          {"--tz", "ZONE", "The zone of times that have none, as in Europe/Paris (default: UTC)"},
          {"--time-format", "FORMAT",
           "day-first, month-first, year-first, epoch-s, epoch-ms, epoch-us, epoch-ns, excel, or as for strptime"},
          {"--repeated-hour", "CHOICE", "earlier or later: which of a local time that occurred twice is meant"},
          {"--decimal", "MARK", "point or comma, in numbers such as 1,200 (default: found from the file)"},
          {"--sheet", "NAME", "Of a workbook (default: the one that holds a table)"},
          {"--delimiter", "CHARACTER", "Between fields, or `tab` (default: found from the file)"},
          {"--encoding", "NAME", "Of files with no byte order mark, as in windows-1252 (default: UTF-8)"},
          {"--exact-keys", "", "Take keys such as NA or 1.23E+15, which are otherwise refused as missing or rounded"},
          {"--header", "", "The first row names the columns (default: found from the file)"},
          {"--no-header", "", "The first row is data"}};
}

StatusOr<formats::LoadOptions> LoadOptionsFrom(const Session& session, const Arguments& arguments) {
  for (const auto& [one, other] : {std::pair("object", "object-key"),
                                   {"object", "object-from-name"},
                                   {"object-key", "object-from-name"},
                                   {"lat-lon", "lon-lat"},
                                   {"lat-lon", "lat"},
                                   {"lat-lon", "lon"},
                                   {"lon-lat", "lat"},
                                   {"lon-lat", "lon"},
                                   {"header", "no-header"}}) {
    if (arguments.Has(fmt::format("--{}", one)) && arguments.Has(fmt::format("--{}", other)))
      return Invalid("{}", MarkParameters(fmt::format("give either {{{}}} or {{{}}}, not both", one, other)));
  }
  formats::LoadOptions options{.object = arguments.Text("--object"),
                               .time = arguments.Text("--time"),
                               .location = arguments.Text("--location"),
                               .lat = arguments.Text("--lat"),
                               .lon = arguments.Text("--lon"),
                               .lat_lon = arguments.Text("--lat-lon"),
                               .lon_lat = arguments.Text("--lon-lat"),
                               .zone = arguments.Text("--zone"),
                               .end_time = arguments.Text("--end-time"),
                               .end_location = arguments.Text("--end-location"),
                               .end_lat = arguments.Text("--end-lat"),
                               .end_lon = arguments.Text("--end-lon"),
                               .object_key = arguments.Text("--object-key"),
                               .object_from_name = arguments.Has("--object-from-name"),
                               .keep = arguments.List("--keep"),
                               .tz = session.Option(arguments, "--tz"),
                               .time_format = arguments.Text("--time-format"),
                               .repeated_hour = arguments.Text("--repeated-hour"),
                               .decimal = arguments.Text("--decimal"),
                               .sheet = arguments.Text("--sheet"),
                               .delimiter = arguments.Text("--delimiter"),
                               .encoding = arguments.Text("--encoding"),
                               .raw = !session.Option(arguments, "--raw").empty(),
                               .exact_keys = arguments.Has("--exact-keys"),
                               .exact_times = arguments.Has("--exact-times"),
                               .exact_positions = arguments.Has("--exact-positions"),
                               .has_edges = arguments.Has("FILE"),
                               .name = arguments.Text("--name"),
                               .limits = session.input_limits()};
  if (options.object_from_name && std::ranges::count(arguments.All("FILE"), "-") > 0)
    return Invalid("{}", Advice("standard input has no name; give {object-key}"));
  if (const StatusOr<uint64_t> memory = formats::ParseByteSize(session.Option(arguments, "--memory")); memory.ok())
    options.limits.memory_bytes = *memory / 2;
  if (arguments.Has("--header") || arguments.Has("--no-header")) options.header = arguments.Has("--header");
  PAST_RETURN_IF_ERROR(arguments.Read("--snap", formats::ParseDistance, options.snap_m));
  return options;
}

Status CheckInputs(const Session& session, std::span<const std::string> paths) {
  if (std::ranges::count(paths, "-") > (session.in_shell() ? 0 : 1))
    return Invalid("standard input can be read only once; name a file");
  for (const std::string& path : paths) {
    if (path != "-" && access(path.c_str(), R_OK) != 0) {
      return Error(StatusCode::kNotFound, "cannot open {}: {}; check the name", Printable(path),
                   std::generic_category().message(errno));
    }
  }
  return OkStatus();
}

Status AddObjectsInFiles(const Session& session, const Arguments& arguments, std::vector<std::string>& objects,
                         std::string_view outcome) {
  for (const std::string& path : arguments.All("--objects")) {
    PAST_RETURN_IF_ERROR(CheckInputs(session, {&path, 1}));
    PAST_ASSIGN_OR_RETURN(std::vector<std::string> keys,
                          formats::ReadKeys(path, {.raw = !session.Option(arguments, "--raw").empty()}, {}));
    if (keys.empty()) return Invalid("{} names no object, {}", Printable(path), outcome);
    std::ranges::move(keys, std::back_inserter(objects));
  }
  return OkStatus();
}

}  // namespace past::commands
