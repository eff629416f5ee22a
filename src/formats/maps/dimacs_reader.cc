// The shortest-path format of the 9th DIMACS Implementation Challenge.
#include <algorithm>
#include <charconv>
#include <functional>

#include "base/text.h"
#include "formats/maps/map_text.h"
#include "formats/maps/road_reader.h"

namespace past::formats {
namespace {

constexpr size_t kLongestLine = size_t{1} << 16;
constexpr int64_t kUnitsPerMillionth = kUnitsPerDegree / 1'000'000;

using Words = std::vector<std::string_view>;

void SplitWords(std::string_view line, Words& words) {
  constexpr std::string_view kSpaces = " \t";
  words.clear();
  for (size_t end = 0, begin = 0; (begin = line.find_first_not_of(kSpaces, end)) != std::string_view::npos;) {
    end = line.find_first_of(kSpaces, begin);
    words.push_back(line.substr(begin, end - begin));
  }
}

// Gives `take` the words of each line that is neither blank nor a comment, and names the line in its failure.
Status ReadLines(const std::string& path, std::vector<std::string>& notes,
                 const std::function<Status(const Words&)>& take) {
  PAST_ASSIGN_OR_RETURN(const FileSource file, FileSource::Open(path));
  PAST_ASSIGN_OR_RETURN(const std::unique_ptr<ByteSource> source, OpenText(file));
  std::string buffer(kLongestLine, '\0');
  std::string rest;
  Words words;
  uint64_t number = 1;
  const auto take_line = [&](std::string_view line) {
    SplitWords(line, words);
    const Status status = words.empty() || words[0].starts_with('c') ? OkStatus() : take(words);
    return status.ok() ? status : Annotate(status, fmt::format("{}:{}: {}", file.name(), number, Quoted(line)));
  };
  for (ByteSource::ReadResult got; !got.end;) {
    PAST_ASSIGN_OR_RETURN(got, source->Read(buffer, kPollInterval));
    rest.append(buffer, 0, got.bytes);
    size_t begin = 0;
    for (size_t end = 0; (end = rest.find_first_of("\r\n", begin)) != std::string::npos; begin = end + 1) {
      PAST_RETURN_IF_ERROR(take_line(std::string_view(rest).substr(begin, end - begin)));
      if (rest[end] == '\n') ++number;
    }
    rest.erase(0, begin);
    if (rest.size() > kLongestLine)
      return Invalid("{}:{}: the line is too long for a DIMACS file", file.name(), number);
  }
  if (Trim(rest).empty()) return OkStatus();
  notes.push_back(
      fmt::format("warning: {}: the last line has no end, so its last number may be cut short", file.name()));
  return take_line(rest);
}

template <typename T>
StatusOr<T> Number(std::string_view word, T least, T most, std::string_view what) {
  T value{};
  const auto [end, error] = std::from_chars(word.data(), word.data() + word.size(), value);
  if (error == std::errc() && end == word.data() + word.size() && value >= least && value <= most) return value;
  return Invalid("{} must be a {}number from {} to {}", what, std::is_integral_v<T> ? "whole " : "", least, most);
}

class DimacsReader {
 public:
  Status TakeGraphLine(const Words& words) {
    if (words[0] == "v" || (words[0] == "p" && words.size() > 1 && words[1] == "aux"))
      return Invalid("these are coordinates; give the .gr as FILE and the .co as --coordinates");
    if (vertices_ == 0) {
      if (words.size() != 4 || words[0] != "p" || words[1] != "sp") return Invalid("expected 'p sp VERTICES ARCS'");
      PAST_ASSIGN_OR_RETURN(vertices_, Number<size_t>(words[2], 1, RoadNetwork::kMaxVertices, "the count of vertices"));
      PAST_ASSIGN_OR_RETURN(arcs_, Number<size_t>(words[3], 0, RoadNetwork::kMaxArcs, "the count of arcs"));
      return OkStatus();
    }
    if (words.size() != 4 || words[0] != "a") return Invalid("expected 'a FROM TO METRES'; is the file cut short?");
    if (read.network.arcs.size() == arcs_) return Invalid("the first line promises only {} arcs", arcs_);
    PAST_ASSIGN_OR_RETURN(const Vertex tail, VertexIn(words[1]));
    PAST_ASSIGN_OR_RETURN(const Vertex head, VertexIn(words[2]));
    PAST_ASSIGN_OR_RETURN(const double metres, Number<double>(words[3], 0, 1e12, "a length"));
    read.network.arcs.push_back({tail, head, static_cast<Millimetres>(std::llround(metres * 1000))});
    return OkStatus();
  }

  Status TakeCoordinateLine(const Words& words) {
    if (words[0] == "p" && words.size() == 5 && words[1] == "aux" && placed_.empty()) {
      if (words[4] == std::to_string(vertices_)) return OkStatus();
      return Invalid("the graph has {} vertices; do the two files belong together?", vertices_);
    }
    if (words.size() != 4 || words[0] != "v")
      return Invalid("expected 'v VERTEX LONGITUDE LATITUDE'; is this a whole .co file?");
    PAST_ASSIGN_OR_RETURN(const Vertex vertex, VertexIn(words[1]));
    PAST_ASSIGN_OR_RETURN(const int32_t lon, AngleIn(words[2], kMaxLon, "the longitude, in millionths of a degree,"));
    PAST_ASSIGN_OR_RETURN(const int32_t lat, AngleIn(words[3], kMaxLat, "the latitude, in millionths of a degree,"));
    if (placed_.size() == vertices_) return Invalid("all {} vertices have a position already", vertices_);
    placed_.emplace_back(vertex, Position{.lat = lat, .lon = lon});
    return OkStatus();
  }

  Status EndGraph() const {
    if (vertices_ == 0) return Invalid("it has no line 'p sp VERTICES ARCS'");
    if (read.network.arcs.size() == arcs_) return OkStatus();
    return Invalid("it has {} of the {} arcs that it promises; is it cut short?", read.network.arcs.size(), arcs_);
  }

  Status EndCoordinates() {
    std::ranges::sort(placed_);
    for (size_t i = 0; i < vertices_; ++i) {
      if (i < placed_.size() && placed_[i].first < i) return Invalid("it gives vertex {} two positions", i);
      if (i == placed_.size() || placed_[i].first > i)
        return Invalid("it has no position for vertex {} of {}; is it cut short?", i + 1, vertices_);
      read.network.vertices.push_back(placed_[i].second);
    }
    return OkStatus();
  }

  ReadNetwork read;

 private:
  StatusOr<Vertex> VertexIn(std::string_view word) const {
    PAST_ASSIGN_OR_RETURN(const size_t number, Number<size_t>(word, 1, vertices_, "a vertex"));
    return static_cast<Vertex>(number - 1);
  }

  static StatusOr<int32_t> AngleIn(std::string_view word, int32_t limit, std::string_view what) {
    const int64_t most = limit / kUnitsPerMillionth;
    PAST_ASSIGN_OR_RETURN(const int64_t millionths, Number<int64_t>(word, -most, most, what));
    return static_cast<int32_t>(millionths * kUnitsPerMillionth);
  }

  size_t vertices_ = 0;
  size_t arcs_ = 0;
  std::vector<std::pair<Vertex, Position>> placed_;
};

// The format has no units, and files in decimetres, seconds or whole degrees exist. Returns the median ratio of an
// arc's length to the great-circle distance, if that ratio is implausible.
std::optional<double> OddDetour(const RoadNetwork& network) {
  std::vector<double> detours;
  for (size_t i = 0; i < network.arcs.size(); i += (network.arcs.size() / 1000) + 1) {
    const Arc& arc = network.arcs[i];
    const double air_m = DistanceM(network.vertices[arc.tail], network.vertices[arc.head]);
    if (air_m > 0) detours.push_back(ToMetres(arc.length) / air_m);
  }
  if (detours.empty()) return std::nullopt;
  std::ranges::sort(detours);
  const double median = detours[detours.size() / 2];
  return median < 0.5 || median > 3 ? std::optional(median) : std::nullopt;
}

}  // namespace

StatusOr<ReadNetwork> ReadDimacs(const std::string& path, const std::string& coordinates) {
  DimacsReader reader;
  const RoadNetwork& network = reader.read.network;
  std::vector<std::string>& notes = reader.read.notes;
  PAST_RETURN_IF_ERROR(ReadLines(path, notes, std::bind_front(&DimacsReader::TakeGraphLine, &reader)));
  PAST_RETURN_IF_ERROR(Annotate(reader.EndGraph(), Printable(path)));
  PAST_RETURN_IF_ERROR(ReadLines(coordinates, notes, std::bind_front(&DimacsReader::TakeCoordinateLine, &reader)));
  PAST_RETURN_IF_ERROR(Annotate(reader.EndCoordinates(), Printable(coordinates)));
  notes.push_back(fmt::format("{}: kept all {} vertices and {} arcs, with their weights as metres", Printable(path),
                              network.vertices.size(), network.arcs.size()));
  if (const std::optional<double> detour = OddDetour(network)) {
    notes.push_back(
        fmt::format("warning: a typical arc is {:.3g} times as long as the great circle; are the weights in metres, "
                    "and the coordinates in millionths of a degree?",
                    *detour));
  }
  return std::move(reader.read);
}

}  // namespace past::formats
