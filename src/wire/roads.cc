#include "wire/roads.h"

#include "wire/types.h"

namespace past::wire {
namespace {

constexpr size_t kRowsInAPart = 65'536;

template <typename T>
std::span<const T> PartOf(const std::vector<T>& all, size_t part) {
  const std::span<const T> rest = std::span(all).subspan(std::min(all.size(), part * kRowsInAPart));
  return rest.first(std::min(rest.size(), kRowsInAPart));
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
  return (part + 1) * kRowsInAPart < std::max(network.vertices.size(), network.arcs.size());
}

Status AddPart(const v1::ImportRoadsRequest& part, RoadNetwork& network) {
  PAST_ASSIGN_OR_RETURN(const std::vector<Position> vertices, FromWire(part.vertices(), "vertices"));
  network.vertices.insert(network.vertices.end(), vertices.begin(), vertices.end());
  if (part.heads_size() != part.tails_size() || part.lengths_m_size() != part.tails_size())
    return Invalid("tails, heads and lengths_m must be of one length");
  for (int i = 0; i < part.tails_size(); ++i) {
    const double metres = part.lengths_m(i);
    if (std::isnan(metres) || metres < 0 || metres > ToMetres(RoadNetwork::kMaxTotalLength))
      return Invalid("arc {} has the length {}, which no road has", network.arcs.size(), metres);
    network.arcs.push_back({part.tails(i), part.heads(i), static_cast<Millimetres>(std::llround(metres * 1000))});
  }
  return OkStatus();
}

}  // namespace past::wire
