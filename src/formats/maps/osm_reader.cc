// OpenStreetMap, through libosmium. The ways are read first and then their nodes, so the file may be in any order.
#include <filesystem>
#include <fstream>

#include <osmium/io/bzip2_compression.hpp>
#include <osmium/io/gzip_compression.hpp>
#include <osmium/io/pbf_input.hpp>
#include <osmium/io/xml_input.hpp>

#include "base/bytes.h"
#include "base/text.h"
#include "formats/maps/osm_tags.h"
#include "formats/maps/road_reader.h"

namespace past::formats {
namespace {

using NodeId = osmium::object_id_type;

// Throws, as libosmium does, for two faults that libosmium accepts: a block without a type, and a file that ends in the
// middle of a block's length prefix.
void CheckPbfBlocks(const std::string& path) {
  constexpr uint32_t kLongestHeader = uint32_t{64} << 10;
  const uint64_t size = std::filesystem::file_size(path);
  std::ifstream file(path, std::ios::binary);
  const auto read = [&](size_t count) {
    std::string bytes(count, '\0');
    if (!file.read(bytes.data(), std::ssize(bytes))) throw std::runtime_error("it ends within a block");
    return bytes;
  };
  while (std::cmp_not_equal(static_cast<std::streamoff>(file.tellg()), size)) {
    const std::string header = read(std::min(__builtin_bswap32(Load<uint32_t>(read(4).data())), kLongestHeader));
    std::string type;
    int32_t bytes = 0;
    for (protozero::pbf_reader fields(header); fields.next();) {
      if (fields.tag() == 1 && fields.has_wire_type(protozero::pbf_wire_type::length_delimited)) {
        type = fields.get_string();
      } else if (fields.tag() == 3 && fields.has_wire_type(protozero::pbf_wire_type::varint)) {
        bytes = fields.get_int32();
      } else {
        fields.skip();
      }
    }
    if (bytes <= 0 || (type != "OSMHeader" && type != "OSMData")) throw std::runtime_error("a block has no known type");
    file.seekg(bytes, std::ios::cur);
  }
}

class OsmReader {
 public:
  // Throws on bad input, as libosmium does.
  explicit OsmReader(const osmium::io::File& file) {
    ForEach<osmium::Way>(file, osmium::osm_entity_bits::way, [&](const osmium::Way& way) { AddWay(way); });
    ids_ = nodes_of_ways_;
    std::ranges::sort(ids_);
    ids_.erase(std::ranges::unique(ids_).begin(), ids_.end());
    positions_.assign(ids_.size(), kNoPosition);
    for (const osmium::NodeRef& node : std::exchange(placed_by_ways_, {})) Place(node.ref(), node.location());
    ForEach<osmium::Node>(file, osmium::osm_entity_bits::node,
                          [&](const osmium::Node& node) { Place(node.id(), node.location()); });
  }

  StatusOr<ReadNetwork> Finish(const std::string& name) {
    if (has_versions_) return Invalid("{} holds changes or history; give a plain extract", name);
    size_t cut = 0;
    size_t lost = 0;
    vertices_.assign(ids_.size(), std::nullopt);
    for (const Way& way : ways_) {
      const size_t joined = Join(way);
      if (joined == 0) ++lost;
      if (joined > 0 && joined + 1 < way.size) ++cut;
    }
    if (ways_.empty())
      return Invalid("{} has no road that is open to cars among its {} ways; is it cut short?", name, all_ways_);
    if (network_.arcs.empty())
      return Invalid("{} lacks the nodes of its {} roads; is it cut short?", name, ways_.size());
    const auto one_way = std::ranges::count_if(ways_, [](const Way& way) { return way.use != WayUse::kBothWays; });
    return ReadNetwork{
        .network = std::move(network_),
        .notes = {fmt::format(
                      "{}: {} of {} ways are roads open to cars, {} of them one-way; dropped {} that are closed "
                      "to the public, {} paths, tracks and the like, and {} that are no highways",
                      name, ways_.size(), all_ways_, one_way, Dropped(WayUse::kClosed), Dropped(WayUse::kNotForCars),
                      Dropped(WayUse::kOther)),
                  fmt::format("{}: {} roads are cut off where the file gives no position, and {} are lost for that",
                              name, cut, lost),
                  "not modelled: turn restrictions, barriers, ferries, and limits by time, weight or size"},
        .credit = "© OpenStreetMap contributors"};
  }

 private:
  struct Way {
    size_t begin = 0;  // In `nodes_of_ways_`.
    size_t size = 0;
    WayUse use = WayUse::kBothWays;
  };

  template <typename Object, typename Take>
  void ForEach(const osmium::io::File& file, osmium::osm_entity_bits::type kind, Take take) {
    osmium::io::Reader reader(file, kind);
    has_versions_ = reader.header().has_multiple_object_versions();
    while (const osmium::memory::Buffer buffer = reader.read()) {
      for (const Object& object : buffer.select<Object>()) {
        if (object.visible()) take(object);
      }
    }
    reader.close();
  }

  void AddWay(const osmium::Way& way) {
    ++all_ways_;
    // libosmium's own look-up runs past the end of a list that has a zero byte in a string.
    const std::string_view tags(reinterpret_cast<const char*>(way.tags().data()), way.tags().byte_size());
    const bool sound = std::ranges::count(tags.substr(sizeof(osmium::TagList)), '\0') % 2 == 0;
    const WayUse use = UseOfWay([&](const char* key) { return sound ? way.tags().get_value_by_key(key, "") : ""; });
    if (use < WayUse::kBothWays) {
      ++dropped_[static_cast<size_t>(use)];
      return;
    }
    ways_.push_back({.begin = nodes_of_ways_.size(), .size = way.nodes().size(), .use = use});
    for (const osmium::NodeRef& node : way.nodes()) {
      nodes_of_ways_.push_back(node.ref());
      if (node.location().valid()) placed_by_ways_.push_back(node);
    }
  }

  void Place(NodeId id, osmium::Location location) {
    const size_t index = IndexOf(id);
    // libosmium and Position both count angles in 1e-7 degrees.
    if (index < ids_.size() && ids_[index] == id && location.valid())
      positions_[index] = {.lat = location.y(), .lon = location.x()};
  }

  size_t IndexOf(NodeId id) const { return static_cast<size_t>(std::ranges::lower_bound(ids_, id) - ids_.begin()); }
  size_t Dropped(WayUse use) const { return dropped_[static_cast<size_t>(use)]; }

  // Only nodes with an arc become vertices. An isolated vertex would capture positions that should snap to a road.
  Vertex VertexOf(size_t index) {
    if (const std::optional<Vertex> known = vertices_[index]) return *known;
    network_.vertices.push_back(positions_[index]);
    return vertices_[index].emplace(static_cast<Vertex>(network_.vertices.size() - 1));
  }

  // Adds arcs for the way's segments whose ends both have a position, and returns the number of those segments.
  size_t Join(const Way& way) {
    size_t joined = 0;
    for (size_t i = way.begin + 1; i < way.begin + way.size; ++i) {
      const size_t from = IndexOf(nodes_of_ways_[i - 1]);
      const size_t to = IndexOf(nodes_of_ways_[i]);
      if (positions_[from] == kNoPosition || positions_[to] == kNoPosition) continue;
      ++joined;
      const Vertex tail = VertexOf(from);
      const Vertex head = VertexOf(to);
      const auto length = static_cast<Millimetres>(std::llround(DistanceM(positions_[from], positions_[to]) * 1000));
      if (way.use != WayUse::kBackward) network_.arcs.push_back({.tail = tail, .head = head, .length = length});
      if (way.use != WayUse::kForward) network_.arcs.push_back({.tail = head, .head = tail, .length = length});
    }
    return joined;
  }

  bool has_versions_ = false;
  size_t all_ways_ = 0;
  std::array<size_t, 3> dropped_{};
  std::vector<Way> ways_;
  std::vector<NodeId> nodes_of_ways_;
  std::vector<osmium::NodeRef> placed_by_ways_;  // Some exports put node positions in ways.

  std::vector<NodeId> ids_;  // Sorted. `positions_` and `vertices_` are parallel to it.
  std::vector<Position> positions_;
  std::vector<std::optional<Vertex>> vertices_;
  RoadNetwork network_;
};

}  // namespace

StatusOr<ReadNetwork> ReadOpenStreetMap(const std::string& path, const std::string& format) {
  try {
    if (format == "pbf") CheckPbfBlocks(path);
    // libosmium would download a name that begins as a URL does.
    return OsmReader(osmium::io::File(std::filesystem::absolute(path).string(), format)).Finish(Printable(path));
  } catch (const std::exception& error) {
    return Invalid("{} is cut short, damaged, or not OpenStreetMap: {}", Printable(path), Printable(error.what()));
  }
}

}  // namespace past::formats
