#include "sim/users/users.h"

namespace past::sim {
namespace {

// Locations move as of about the time that the writer has reached, so that moves race with the edges that forbid them.
class CatalogueUsers final : public Users {
 public:
  explicit CatalogueUsers(Requests& requests) : requests_(requests), dice_(requests.dice()) {
    for (const char* key : kKeys) moves_.push_back({key, Anywhere()});
    requests.Insist("locations", [&](Client& client) { return client.PutLocations(kGraph, moves_).status(); });
    requests.Repeat([this] { Write(); }, std::chrono::milliseconds(500));
    requests.Repeat([this] { Move(); }, std::chrono::milliseconds(1500));
  }

  void CheckAtRest() override {
    std::vector<LocationRow> rows;
    requests_.Insist("list locations", [&](Client& client) { return client.ListLocations(kGraph, AppendingTo(rows)); });
    std::map<std::pair<std::string, Micros>, Position> stays;
    for (const LocationRow& row : rows) stays[{row.key, row.since}] = row.position;
    const auto position_at = [&](const std::string& key, Micros time) {
      const auto next = stays.upper_bound({key, time});
      return next == stays.begin() ? kNoPosition : std::prev(next)->second;
    };
    for (const LocationRow& move : moves_) {
      if (position_at(move.key, move.since) != move.position)
        requests_.Break("an acknowledged move of a location is missing");
    }
    std::set<Micros> missing = acknowledged_;
    for (const Edge& edge : requests_.Export(kGraph).value_or(std::vector<Edge>())) {
      if (missing.erase(edge.time) > 0 && edge.position != position_at(edge.location, edge.time))
        requests_.Break("an acknowledged edge is not where the catalogue says: " + FormatTime(edge.time));
    }
    if (!missing.empty()) requests_.Break("an acknowledged edge is missing, in the graph whose locations move");
  }

 private:
  static constexpr const char* kGraph = "moving";
  static constexpr std::array kKeys = {"a", "b", "c"};

  Position Anywhere() { return dice_.Near(At(50, 8), 10'000'000); }

  void Write() {
    const Edge edge{std::to_string(dice_.Below(5)), time_ += kSecond, dice_.Pick(kKeys)};
    if (requests_.Try("write", [edge](Client& client) { return client.Write(kGraph, BatchOf({edge})).status(); }))
      acknowledged_.insert(edge.time);
  }

  // No two have the same time, so one that was refused or cut short overrules none.
  void Move() {
    const LocationRow row{dice_.Pick(kKeys), Anywhere(), time_ + (dice_.Between(-1, 1) * kSecond) - ++tried_};
    if (requests_.Try("move", [row](Client& client) { return client.PutLocations(kGraph, {&row, 1}).status(); }))
      moves_.push_back(row);
  }

  Requests& requests_;
  Dice& dice_;
  Micros time_ = kNewYear;
  int64_t tried_ = 0;
  std::set<Micros> acknowledged_;
  std::vector<LocationRow> moves_;
};

}  // namespace

std::unique_ptr<Users> UseCatalogue(Requests& requests) { return std::make_unique<CatalogueUsers>(requests); }

}  // namespace past::sim
