#include "formats/maps/road_reader.h"

#include <array>

#include "formats/maps/map_text.h"

namespace past::formats {
namespace {

StatusOr<std::string> FirstBytes(ByteSource& source) {
  std::array<char, 256> buffer{};
  ByteSource::ReadResult got;
  while (got.bytes == 0 && !got.end) {
    PAST_ASSIGN_OR_RETURN(got, source.Read(buffer, kPollInterval));
  }
  return std::string(buffer.data(), got.bytes);
}

bool IsDimacs(std::string_view text) {
  return text.size() >= 2 && std::string_view("cpav").find(text[0]) != std::string_view::npos &&
         std::string_view(" \t\r\n").find(text[1]) != std::string_view::npos;
}

// Refuses XML with an Overpass error remark or an editor's deleted objects. libosmium ignores both, and would yield a
// wrong network.
Status CheckXml(const FileSource& file) {
  constexpr size_t kOverlap = 32;
  PAST_ASSIGN_OR_RETURN(const std::unique_ptr<ByteSource> source, OpenText(file));
  std::string buffer(size_t{1} << 16, '\0');
  std::string text;
  for (ByteSource::ReadResult got; !got.end; text.erase(0, text.size() - std::min(text.size(), kOverlap))) {
    PAST_ASSIGN_OR_RETURN(got, source->Read(buffer, kPollInterval));
    text.append(buffer, 0, got.bytes);
    const auto has = [&](std::string_view mark) { return text.find(mark) != std::string::npos; };
    if (has("<remark> runtime error") || has("<remark>runtime error"))
      return Invalid("{} is cut short: its last remark says that the query failed", file.name());
    if (has(" action='delete'") || has(R"( action="delete")"))
      return Invalid("{} still holds what was deleted in an editor; purge that there, and save it again", file.name());
  }
  return OkStatus();
}

}  // namespace

StatusOr<ReadNetwork> ReadRoads(const std::string& path, const std::string& coordinates) {
  PAST_ASSIGN_OR_RETURN(const FileSource file, FileSource::Open(path));
  if (file.is_pipe() || path == "-")
    return Invalid("{}: roads are read twice, so name a file that is not a pipe", file.name());
  FileSource again = file;
  PAST_ASSIGN_OR_RETURN(const std::string bytes, FirstBytes(again));
  if (bytes.empty()) return Invalid("{} is empty", file.name());

  std::string format;
  if (bytes.size() > 6 && std::string_view(bytes).substr(6).starts_with("OSMHeader")) format = "pbf";
  if (bytes.starts_with("BZh")) format = "osm.bz2";
  if (format == "osm.bz2" && !coordinates.empty())
    return Invalid("{} is bzipped, which only OpenStreetMap may be; unpack it", file.name());
  if (format.empty()) {
    const StatusOr<std::unique_ptr<ByteSource>> source = OpenText(file);
    const std::string text = source.ok() ? FirstBytes(**source).value_or("") : "";
    const size_t begin = std::min(text.size(), text.find_first_not_of(" \t\r\n"));
    if (text.substr(begin, 1) == "<") {
      format = bytes.starts_with("\x1f\x8b") ? "osm.gz" : "osm";
      PAST_RETURN_IF_ERROR(CheckXml(file));
    } else if (!IsDimacs(text.substr(begin))) {
      return Invalid("{} is no road network; give OpenStreetMap as PBF or XML, or a DIMACS .gr with --coordinates",
                     file.name());
    }
  }
  if (format.empty()) {
    if (!coordinates.empty()) return ReadDimacs(path, coordinates);
    return Invalid("{} is a DIMACS file; give the .gr as FILE and the .co as --coordinates", file.name());
  }
  if (coordinates.empty()) return ReadOpenStreetMap(path, format);
  return Invalid("{} is OpenStreetMap, which has its own positions; leave out --coordinates", file.name());
}

}  // namespace past::formats
