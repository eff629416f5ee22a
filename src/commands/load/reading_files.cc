#include "commands/load/reading_files.h"

#include <cerrno>
#include <system_error>

#include <unistd.h>

#include "base/text.h"
#include "formats/quantity.h"

namespace past::commands {

Flags ReadingFlags() {
  return {
      {"--rejects", "FILE", "Write bad rows here and go on, instead of stopping at the first"},
      {"--time", "COLUMN[+COLUMN]", "The time's column, or the date's and the time of day's"},
      {"--tz", "ZONE", "The zone of times that have none, as in Europe/Paris (default: UTC)"},
      {"--time-format", "FORMAT",
       "day-first, month-first, epoch-s, epoch-ms, epoch-us, epoch-ns, excel, or as for strptime"},
      {"--delimiter", "CHARACTER", "Between fields, or `tab` (default: found from the file)"},
      {"--encoding", "NAME", "Of files with no byte order mark, as in windows-1251 (default: UTF-8 or Windows-1252)"},
      {"--exact-keys", "", "Take keys such as 1.23E+15, which are otherwise refused as rounded by a spreadsheet"},
      {"--header", "", "The first row names the columns (default: found from the file)"},
      {"--no-header", "", "The first row is data"}};
}

StatusOr<formats::LoadOptions> LoadOptionsFrom(const Session& session, const Arguments& arguments) {
  if (arguments.Has("--header") && arguments.Has("--no-header"))
    return Invalid("{}", Advice("give either {header} or {no-header}, not both"));
  formats::LoadOptions options{.object = arguments.Text("--object"),
                               .time = arguments.Text("--time"),
                               .location = arguments.Text("--location"),
                               .lat = arguments.Text("--lat"),
                               .lon = arguments.Text("--lon"),
                               .keep = arguments.List("--keep"),
                               .tz = session.Option(arguments, "--tz"),
                               .time_format = arguments.Text("--time-format"),
                               .delimiter = arguments.Text("--delimiter"),
                               .encoding = arguments.Text("--encoding"),
                               .raw = !session.Option(arguments, "--raw").empty(),
                               .exact_keys = arguments.Has("--exact-keys"),
                               .name = arguments.Text("--name")};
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

}  // namespace past::commands
