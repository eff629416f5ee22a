#include "roads/sketch.h"

namespace past::roads {
namespace {

constexpr size_t kStride = 65'536;

bool MayTouch(const GeoBox& box, Position a, Position b) {
  if (std::max(a.lat, b.lat) < box.south || std::min(a.lat, b.lat) > box.north) return false;
  const bool reaches_west_side = std::max(a.lon, b.lon) >= box.west;
  const bool reaches_east_side = std::min(a.lon, b.lon) <= box.east;
  return box.west <= box.east ? reaches_west_side && reaches_east_side : reaches_west_side || reaches_east_side;
}

// Gathers lines on a grid that doubles its step whenever there are too many.
class Sketch {
 public:
  explicit Sketch(size_t most) : most_(most) {}

  void Add(Position a, Position b) {
    lines_.push_back(OnGrid({.from = a, .to = b}));
    if (lines_.size() > 2 * most_) Thin();
  }

  std::vector<RoadPair> Finish() && {
    Thin();
    return std::move(lines_);
  }

 private:
  // The middle of its cell. The cells of each grid lie within those of the next.
  int32_t OnGrid(int32_t angle, int32_t limit) const {
    const int64_t middle = ((int64_t{angle} + limit) >> bits_ << bits_) + (int64_t{1} << bits_ >> 1) - limit;
    return static_cast<int32_t>(std::min<int64_t>(middle, limit));
  }

  RoadPair OnGrid(RoadPair line) const {
    const auto move = [&](Position p) { return Position{OnGrid(p.lat, kMaxLat), OnGrid(p.lon, kMaxLon)}; };
    const auto [from, to] = std::minmax({move(line.from), move(line.to)});
    return {.from = from, .to = to};
  }

  void Thin() {
    while (true) {
      std::erase_if(lines_, [](const RoadPair& line) { return line.from == line.to; });
      std::ranges::sort(lines_);
      lines_.erase(std::ranges::unique(lines_).begin(), lines_.end());
      if (lines_.size() <= most_) return;
      bits_ = std::max(bits_ + 1, kFinestBits);
      for (RoadPair& line : lines_) line = OnGrid(line);
    }
  }

  static constexpr int kFinestBits = 7;  // About a metre.

  const size_t most_;
  int bits_ = 0;
  std::vector<RoadPair> lines_;
};

}  // namespace

StatusOr<std::vector<RoadPair>> SketchRoads(const Roads& roads, GeoBox box, size_t most, const StopSignal& stop) {
  Sketch sketch(most);
  for (size_t i = 0; i < roads.arcs().size(); ++i) {
    if (i % kStride == 0) PAST_RETURN_IF_ERROR(stop.Check());
    const Position tail = roads.positions()[roads.arcs()[i].tail];
    const Position head = roads.positions()[roads.arcs()[i].head];
    if (MayTouch(box, tail, head)) sketch.Add(tail, head);
  }
  return std::move(sketch).Finish();
}

}  // namespace past::roads
