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
#include "formats/maps/turn_bans.h"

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

// The object must outlive the result.
OsmTags TagsOf(const osmium::OSMObject& object) {
  // libosmium's own look-up runs past the end of a list that has a zero byte in a string.
  const std::string_view tags(reinterpret_cast<const char*>(object.tags().data()), object.tags().byte_size());
  const bool sound = std::ranges::count(tags.substr(sizeof(osmium::TagList)), '\0') % 2 == 0;
  return [&object, sound](const char* key) { return sound ? object.tags().get_value_by_key(key, "") : ""; };
}

class OsmReader {
 public:
  // Throws on bad input, as libosmium does.
  explicit OsmReader(const osmium::io::File& file) {
    ForEach(file, osmium::osm_entity_bits::way | osmium::osm_entity_bits::relation,
            [&](const osmium::OSMObject& object) {
              if (object.type() == osmium::item_type::way) AddWay(static_cast<const osmium::Way&>(object));
              if (object.type() == osmium::item_type::relation)
                AddRelation(static_cast<const osmium::Relation&>(object));
            });
    ids_ = nodes_of_ways_;
    std::ranges::sort(ids_);
    ids_.erase(std::ranges::unique(ids_).begin(), ids_.end());
    positions_.assign(ids_.size(), kNoPosition);
    for (const osmium::NodeRef& node : std::exchange(placed_by_ways_, {})) Place(node.ref(), node.location());
    ForEach(file, osmium::osm_entity_bits::node, [&](const osmium::OSMObject& object) {
      if (object.type() != osmium::item_type::node) return;
      const auto& node = static_cast<const osmium::Node&>(object);
      if (Place(node.id(), node.location()) && !node.tags().empty() && BlocksCars(TagsOf(node)))
        barriers_.push_back(node.id());
    });
  }

  StatusOr<ReadNetwork> Finish(const std::string& name) {
    if (has_versions_) return Invalid("{} holds changes or history; give a plain extract", name);
    // The public roads come first, so that their vertices do too.
    const std::span<const Way> roads(ways_.begin(), std::ranges::stable_partition(ways_, &Way::is_public).begin());
    size_t cut = 0;
    size_t lost = 0;
    vertices_.assign(ids_.size(), TurnBans::kAbsent);
    for (const Way& way : ways_) {
      const size_t joined = Join(way);
      if (way.is_public() && joined == 0) ++lost;
      if (way.is_public() && joined > 0 && joined + 1 < way.size) ++cut;
    }
    if (roads.empty())
      return Invalid("{} has no road that is open to cars among its {} ways; is it cut short?", name, all_ways_);
    if (network_.arcs.empty())
      return Invalid("{} lacks the nodes of its {} roads; is it cut short?", name, roads.size());
    const auto one_way = std::ranges::count_if(roads, [](const Way& way) { return way.use != WayUse::kBothWays; });
    std::string bans = BanTurns(roads);
    return ReadNetwork{
        .network = std::move(network_),
        .notes = {fmt::format(
                      "{}: {} of {} ways are roads open to cars, {} of them one-way; dropped {} that are closed to the "
                      "public, "
                      "{} paths, tracks and the like, and {} that are no highways; clones still use {} of those",
                      name, roads.size(), all_ways_, one_way, Dropped(WayUse::kClosed), Dropped(WayUse::kNotForCars),
                      Dropped(WayUse::kOther), ways_.size() - roads.size()),
                  fmt::format("{}: {} roads are cut off where the file gives no position, and {} are lost for that",
                              name, cut, lost),
                  fmt::format("{}: {}; not modelled: limits by time, weight or size", name, bans)},
        .credit = "© OpenStreetMap contributors",
        .exact_vertices = false};
  }

 private:
  struct Way {
    bool is_public() const { return use >= WayUse::kBothWays; }

    NodeId id = 0;
    size_t begin = 0;  // In `nodes_of_ways_`.
    size_t size = 0;
    WayUse use = WayUse::kBothWays;
    WayUse possible_use = WayUse::kBothWays;
    double forward_kmh = 0;
    double backward_kmh = 0;
    std::optional<double> seconds;  // In place of the speeds.
  };

  struct TurnRelation {
    bool only = false;
    std::vector<NodeId> from;
    std::vector<NodeId> via_nodes;
    std::vector<NodeId> via_ways;
    std::vector<NodeId> to;
  };

  template <typename Take>
  void ForEach(const osmium::io::File& file, osmium::osm_entity_bits::type kind, Take take) {
    osmium::io::Reader reader(file, kind);
    has_versions_ = reader.header().has_multiple_object_versions();
    while (const osmium::memory::Buffer buffer = reader.read()) {
      for (const osmium::OSMObject& object : buffer.select<osmium::OSMObject>()) {
        if (object.visible()) take(object);
      }
    }
    reader.close();
  }

  void AddWay(const osmium::Way& way) {
    ++all_ways_;
    const OsmTags tags = TagsOf(way);
    const WayUse use = UseOfWay(tags);
    const WayUse possible_use = use == WayUse::kOther ? use : PossibleUseOfWay(tags);
    if (use < WayUse::kBothWays) ++dropped_[static_cast<size_t>(use)];
    if (use < WayUse::kBothWays && possible_use < WayUse::kBothWays) return;
    ways_.push_back({.id = way.id(),
                     .begin = nodes_of_ways_.size(),
                     .size = way.nodes().size(),
                     .use = use,
                     .possible_use = possible_use,
                     .forward_kmh = SpeedKmhOnWay(tags, /*forward=*/true),
                     .backward_kmh = SpeedKmhOnWay(tags, /*forward=*/false),
                     .seconds = FerrySeconds(tags)});
    for (const osmium::NodeRef& node : way.nodes()) {
      nodes_of_ways_.push_back(node.ref());
      if (node.location().valid()) placed_by_ways_.push_back(node);
    }
  }

  void AddRelation(const osmium::Relation& relation) {
    const Restriction restriction = RestrictionOf(TagsOf(relation));
    if (restriction == Restriction::kNone) return;
    TurnRelation& turn = turns_.emplace_back(TurnRelation{.only = restriction == Restriction::kOnly});
    for (const osmium::RelationMember& member : relation.members()) {
      const std::string_view role = member.role();
      if (member.type() == osmium::item_type::node && role == "via") turn.via_nodes.push_back(member.ref());
      if (member.type() != osmium::item_type::way) continue;
      if (role == "from") turn.from.push_back(member.ref());
      if (role == "via") turn.via_ways.push_back(member.ref());
      if (role == "to") turn.to.push_back(member.ref());
    }
  }

  // False if the node is on no road.
  bool Place(NodeId id, osmium::Location location) {
    const size_t index = IndexOf(id);
    if (index == ids_.size() || ids_[index] != id || !location.valid()) return false;
    // libosmium and Position both count angles in 1e-7 degrees.
    positions_[index] = {.lat = location.y(), .lon = location.x()};
    return true;
  }

  size_t IndexOf(NodeId id) const { return static_cast<size_t>(std::ranges::lower_bound(ids_, id) - ids_.begin()); }
  size_t Dropped(WayUse use) const { return dropped_[static_cast<size_t>(use)]; }

  // Only nodes with an arc become vertices. An isolated vertex would capture positions that should snap to a road.
  Vertex VertexOf(size_t index) {
    if (vertices_[index] != TurnBans::kAbsent) return vertices_[index];
    network_.vertices.push_back(positions_[index]);
    return vertices_[index] = static_cast<Vertex>(network_.vertices.size() - 1);
  }

  Vertex FindVertex(NodeId id) const {
    const size_t index = IndexOf(id);
    return index < ids_.size() && ids_[index] == id ? vertices_[index] : TurnBans::kAbsent;
  }

  // Adds arcs for the way's segments whose ends both have a position, and returns the number of those segments.
  size_t Join(const Way& way) {
    std::vector<Arc> segments;
    Millimetres total = 1;
    for (size_t i = way.begin + 1; i < way.begin + way.size; ++i) {
      const size_t from = IndexOf(nodes_of_ways_[i - 1]);
      const size_t to = IndexOf(nodes_of_ways_[i]);
      if (positions_[from] == kNoPosition || positions_[to] == kNoPosition) continue;
      const auto length = static_cast<Millimetres>(std::llround(DistanceM(positions_[from], positions_[to]) * 1000));
      segments.push_back({.tail = VertexOf(from), .head = VertexOf(to), .length = length});
      total += length;
    }
    const bool has_duration = way.seconds && segments.size() + 1 == way.size;
    const auto add = [&](const Arc& arc, bool forward) {
      if (Allows(way.use, forward)) {
        const double pace =
            has_duration ? *way.seconds / ToMetres(total) : 3.6 / (forward ? way.forward_kmh : way.backward_kmh);
        network_.arcs.push_back(arc);
        network_.times.push_back(static_cast<Milliseconds>(std::min<double>(
            std::round(pace * static_cast<double>(arc.length)), std::numeric_limits<Milliseconds>::max())));
      } else if (Allows(way.possible_use, forward)) {
        network_.private_arcs.push_back(arc);
      }
    };
    for (const Arc& segment : segments) {
      add(segment, /*forward=*/true);
      add({.tail = segment.head, .head = segment.tail, .length = segment.length}, /*forward=*/false);
    }
    return segments.size();
  }

  // Gives the network its banned turns, and returns a note on them.
  std::string BanTurns(std::span<const Way> roads) {
    TurnBans bans(network_.arcs);
    for (const NodeId node : barriers_) bans.AddBarrier(FindVertex(node));
    std::vector<Way> by_id(roads.begin(), turns_.empty() ? roads.begin() : roads.end());
    std::ranges::sort(by_id, {}, &Way::id);
    const auto vertices_of = [&](NodeId id) {
      TurnBans::Way vertices;
      const auto way = std::ranges::lower_bound(by_id, id, {}, &Way::id);
      if (way == by_id.end() || way->id != id) return vertices;
      for (const NodeId node : std::span(nodes_of_ways_).subspan(way->begin, way->size))
        vertices.push_back(FindVertex(node));
      return vertices;
    };
    size_t applied = 0;
    for (const TurnRelation& turn : turns_) {
      std::vector<TurnBans::Way> via;
      std::ranges::transform(turn.via_ways, std::back_inserter(via), vertices_of);
      if (via.empty() && turn.via_nodes.size() == 1) via.push_back({FindVertex(turn.via_nodes[0])});
      if (turn.only && turn.to.size() != 1) continue;
      bool holds = false;
      for (const NodeId from : turn.from) {
        for (const NodeId to : turn.to)
          holds |= bans.AddRestriction(vertices_of(from), via, vertices_of(to), turn.only);
      }
      applied += holds ? 1 : 0;
    }
    network_.banned_turns = std::move(bans).Finish();
    return fmt::format(
        "{} barriers and {} turn restrictions hold for cars; left out {} restrictions that fit no public road",
        barriers_.size(), applied, turns_.size() - applied);
  }

  bool has_versions_ = false;
  size_t all_ways_ = 0;
  std::array<size_t, 3> dropped_{};
  std::vector<Way> ways_;
  std::vector<TurnRelation> turns_;
  std::vector<NodeId> barriers_;
  std::vector<NodeId> nodes_of_ways_;
  std::vector<osmium::NodeRef> placed_by_ways_;  // Some exports put node positions in ways.

  std::vector<NodeId> ids_;  // Sorted. `positions_` and `vertices_` are parallel to it.
  std::vector<Position> positions_;
  std::vector<Vertex> vertices_;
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
