#include "wire/roads.h"

#include "wire/types.h"

namespace past::wire {
namespace {

constexpr size_t kRowsInAPart = 65'536;
constexpr size_t kTurnsInAPart = 2048;

template <typename T>
std::span<const T> PartOf(const std::vector<T>& all, size_t part, size_t rows = kRowsInAPart) {
  const std::span<const T> rest = std::span(all).subspan(std::min(all.size(), part * rows));
  return rest.first(std::min(rest.size(), rows));
}

Status AddArcs(const auto& tails, const auto& heads, const auto& lengths_m, std::vector<Arc>& arcs) {
  if (heads.size() != tails.size() || lengths_m.size() != tails.size())
    return Invalid("tails, heads and lengths_m must be of one length");
  for (int i = 0; i < tails.size(); ++i) {
    const double metres = lengths_m[i];
    if (std::isnan(metres) || metres < 0 || metres > ToMetres(RoadNetwork::kMaxTotalLength))
      return Invalid("arc {} has the length {}, which no road has", arcs.size(), metres);
    arcs.push_back({tails[i], heads[i], static_cast<Millimetres>(std::llround(metres * 1000))});
  }
  return OkStatus();
}

}  // namespace

void AddPosition(Position position, v1::Positions& out) {
  out.add_lats(UnitsToDegrees(position.lat));
  out.add_lons(UnitsToDegrees(position.lon));
}

void ToWire(std::span<const Position> positions, v1::Positions& out) {
  for (const Position position : positions) AddPosition(position, out);
}

void ToWire(std::span<const RoadPair> pairs, v1::Positions& from, v1::Positions& to) {
  for (const RoadPair& pair : pairs) {
    AddPosition(pair.from, from);
    AddPosition(pair.to, to);
  }
}

StatusOr<std::vector<Position>> FromWire(const v1::Positions& positions, std::string_view field, size_t most) {
  const int count = positions.lats_size();
  if (count != positions.lons_size()) return Invalid("{} has {} lats and {} lons", field, count, positions.lons_size());
  if (std::cmp_greater(count, most)) {
    return Error(StatusCode::kResourceExhausted, "{} has {} positions, and the limit is {}; send fewer at a time",
                 field, count, most);
  }
  std::vector<Position> read;
  read.reserve(static_cast<size_t>(count));
  for (int row = 0; row < count; ++row) {
    const CheckedPosition checked = PositionFromWire(positions.lats(row), positions.lons(row), 0);
    if (checked.fault) return Invalid("{}, row {}: {} {}", field, row, checked.fault->field, checked.fault->reason);
    read.push_back(checked.position);
  }
  return read;
}

void ToWire(GeoBox box, v1::Box& out) {
  out.set_south(UnitsToDegrees(box.south));
  out.set_west(UnitsToDegrees(box.west));
  out.set_north(UnitsToDegrees(box.north));
  out.set_east(UnitsToDegrees(box.east));
}

StatusOr<GeoBox> FromWire(const v1::Box& box) {
  const CheckedPosition low = PositionFromWire(box.south(), box.west(), 0);
  const CheckedPosition high = PositionFromWire(box.north(), box.east(), 0);
  if (low.fault || high.fault || low.position.lat > high.position.lat)
    return Invalid("a box needs two corners on the globe, the southern one first");
  return GeoBox{
      .south = low.position.lat, .west = low.position.lon, .north = high.position.lat, .east = high.position.lon};
}

bool PartToWire(const RoadNetwork& network, size_t part, v1::ImportRoadsRequest& out) {
  ToWire(PartOf(network.vertices, part), *out.mutable_vertices());
  for (const Arc& arc : PartOf(network.arcs, part)) {
    out.add_tails(arc.tail);
    out.add_heads(arc.head);
    out.add_lengths_m(ToMetres(arc.length));
  }
  for (const Milliseconds time : PartOf(network.times, part)) out.add_seconds(time / 1000.0);
  for (const Arc& arc : PartOf(network.private_arcs, part)) {
    out.add_private_tails(arc.tail);
    out.add_private_heads(arc.head);
    out.add_private_lengths_m(ToMetres(arc.length));
  }
  for (const std::vector<Vertex>& turn : PartOf(network.banned_turns, part, kTurnsInAPart))
    out.add_banned_turns()->mutable_vertices()->Add(turn.begin(), turn.end());
  const size_t rows =
      std::max({network.vertices.size(), network.arcs.size(), network.times.size(), network.private_arcs.size()});
  return (part + 1) * kRowsInAPart < rows || (part + 1) * kTurnsInAPart < network.banned_turns.size();
}

Status AddPart(const v1::ImportRoadsRequest& part, RoadNetwork& network) {
  PAST_ASSIGN_OR_RETURN(const std::vector<Position> vertices, FromWire(part.vertices(), "vertices"));
  network.vertices.insert(network.vertices.end(), vertices.begin(), vertices.end());
  PAST_RETURN_IF_ERROR(AddArcs(part.tails(), part.heads(), part.lengths_m(), network.arcs));
  PAST_RETURN_IF_ERROR(
      AddArcs(part.private_tails(), part.private_heads(), part.private_lengths_m(), network.private_arcs));
  for (const double seconds : part.seconds()) {
    if (std::isnan(seconds) || seconds < 0 || seconds * 1000 > std::numeric_limits<Milliseconds>::max())
      return Invalid("arc {} takes {} seconds, which no road does", network.times.size(), seconds);
    network.times.push_back(static_cast<Milliseconds>(std::llround(seconds * 1000)));
  }
  for (const v1::BannedTurn& turn : part.banned_turns()) {
    if (std::cmp_greater(turn.vertices_size(), RoadNetwork::kMaxTurnVertices))
      return Invalid("a banned turn has at most {} vertices", RoadNetwork::kMaxTurnVertices);
    network.banned_turns.emplace_back(turn.vertices().begin(), turn.vertices().end());
  }
  return OkStatus();
}

}  // namespace past::wire
