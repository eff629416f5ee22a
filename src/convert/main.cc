// past-convert: writes a file that GDAL reads as text that `past load` reads. formats/input/converter.h runs it.
//
//   past-convert xlsx MEMORY_BYTES SHEET < FILE
//   past-convert gpx|kml MEMORY_BYTES exact|- < FILE
//
// If it fails, standard error has the reason, as for ErrorFromText.
#include <cstdio>
#include <cstdlib>
#include <span>
#include <utility>

#include <sys/stat.h>
#include <unistd.h>

#include "convert/dataset.h"
#include "convert/points.h"
#include "convert/sandbox.h"
#include "convert/workbook.h"

namespace past::convert {
namespace {

StatusOr<std::string> ReadInput(uint64_t most_bytes) {
  struct stat facts{};
  if (fstat(STDIN_FILENO, &facts) != 0) return Invalid("it cannot be read");
  if (std::cmp_greater(facts.st_size, most_bytes)) return Invalid("it is too large to read here");
  std::string bytes(static_cast<size_t>(facts.st_size), '\0');
  for (size_t done = 0; done < bytes.size();) {
    const ssize_t size = pread(STDIN_FILENO, &bytes[done], bytes.size() - done, static_cast<off_t>(done));
    if (size <= 0) return Invalid("it cannot be read");
    done += static_cast<size_t>(size);
  }
  return bytes;
}

Status Print(std::string_view text) {
  return std::fwrite(text.data(), 1, text.size(), stdout) == text.size() ? OkStatus() : absl::CancelledError();
}

Status Run(std::span<char*> arguments) {
  if (arguments.size() != 4) return Invalid("this program is for `past load` to run\n");
  const std::string_view format = arguments[1];
  const std::string choice = arguments[3];
  StartGdal();
  const uint64_t memory_bytes = std::strtoull(arguments[2], nullptr, 10);
  PAST_ASSIGN_OR_RETURN(std::string file, ReadInput(memory_bytes));
  PAST_RETURN_IF_ERROR(EnterSandbox(memory_bytes));
  if (format == "xlsx") return WriteSheet(std::move(file), choice, Print);
  return (format == "gpx" ? WriteGpxPoints : WriteKmlPoints)(file, {.exact_positions = choice == "exact"}, Print);
}

}  // namespace
}  // namespace past::convert

int main(int argc, char** argv) {
  const past::Status status = past::convert::Run({argv, static_cast<size_t>(argc)});
  const std::string complaint =
      past::Worded(status, [](std::string_view name) { return past::MarkParameters("{" + std::string(name) + "}"); });
  std::fwrite(complaint.data(), 1, complaint.size(), stderr);
  return status.ok() && std::fflush(stdout) == 0 ? EXIT_SUCCESS : EXIT_FAILURE;
}
