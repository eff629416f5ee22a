#include "formats/road_reader.h"

#include <array>

#include "base/text.h"
#include "formats/byte_source.h"

namespace past {
namespace {

StatusOr<std::string> FirstBytes(ByteSource& source) {
  std::array<char, 256> buffer{};
  ByteSource::Got got;
  while (got.bytes == 0 && !got.end) {
    PAST_ASSIGN_OR_RETURN(got, source.Read(buffer, kPollInterval));
  }
  return std::string(buffer.data(), got.bytes);
}

bool IsDimacs(std::string_view text) {
  return text.size() >= 2 && std::string_view("cpav").find(text[0]) != std::string_view::npos &&
         std::string_view(" \t\r\n").find(text[1]) != std::string_view::npos;
}

}  // namespace

StatusOr<ReadNetwork> ReadRoads(const std::string& path, const std::string& coordinates) {
  PAST_ASSIGN_OR_RETURN(FileSource file, FileSource::Open(path));
  if (file.is_pipe()) return Invalid("{}: roads are read twice, so this must be a file and not a pipe", file.name());
  FileSource again = file;
  PAST_ASSIGN_OR_RETURN(const std::string bytes, FirstBytes(again));
  if (bytes.empty()) return Invalid("{} is empty", file.name());

  std::string format;
  if (bytes.size() > 6 && std::string_view(bytes).substr(6).starts_with("OSMHeader")) format = "pbf";
  if (bytes.starts_with("BZh")) format = "osm.bz2";
  if (format.empty()) {
    const StatusOr<std::unique_ptr<ByteSource>> source =
        OpenText(file, {.check = OkStatus, .guessed = [](std::string_view) {}});
    const std::string text = source.ok() ? FirstBytes(**source).value_or("") : "";
    const size_t begin = std::min(text.size(), text.find_first_not_of(" \t\r\n"));
    if (text.substr(begin, 1) == "<") {
      format = bytes.starts_with("\x1f\x8b") ? "osm.gz" : "osm";
    } else if (!IsDimacs(text.substr(begin))) {
      return Invalid("{} is no road network; give OpenStreetMap as PBF or XML, or a DIMACS .gr with --coordinates",
                     file.name());
    }
  }
  if (format.empty() != !coordinates.empty()) {
    return format.empty()
               ? Invalid("{} is a DIMACS file; give the .gr as FILE and the .co as --coordinates", file.name())
               : Invalid("{} is OpenStreetMap, which has its own positions; leave out --coordinates", file.name());
  }
  return format.empty() ? ReadDimacs(path, coordinates) : ReadOpenStreetMap(path, format);
}

}  // namespace past
