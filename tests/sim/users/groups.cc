#include "faults/history.h"
#include "sim/users/users.h"

namespace past::sim {
namespace {

// One user gives all objects new groups, again and again. The answer about a group must then be all the edges of
// exactly the members that it had in one version, which is no older than the last that was acknowledged.
class GroupUsers final : public Users {
 public:
  explicit GroupUsers(Requests& requests) : requests_(requests), dice_(requests.dice()) {
    // So an answer shows who the members were.
    std::vector<Edge> edges;
    edges.reserve(kFleetObjects);
    for (size_t object = 0; object < kFleetObjects; ++object) edges.push_back(NewEdge(object));
    history_.Sending(edges);
    requests.Insist("write", [edges](Client& client) { return client.Write(kGraph, BatchOf(edges)).status(); });
    history_.Acknowledged(edges);
    Regroup();
    requests.Repeat([this] { Regroup(); }, std::chrono::seconds(2));
    requests.Repeat([this] { RegroupOthers(); }, std::chrono::seconds(4));
    requests.Repeat([this] { Write(); }, std::chrono::milliseconds(300));
    requests.Repeat([this] { Read(); }, std::chrono::milliseconds(300));
  }

  void CheckAtRest() override {
    Read();
    const History::Moment began = history_.Now();
    const std::optional<std::vector<Edge>> edges = requests_.Export(kGraph);
    if (const auto rule = edges ? history_.Check({}, *edges, began) : std::nullopt)
      requests_.Break(*rule + ", in a graph with groups");
  }

 private:
  static constexpr const char* kGraph = "fleets";
  static constexpr size_t kFleetObjects = 24;
  static constexpr size_t kGroups = 4;

  Edge NewEdge(size_t object) {
    return {std::to_string(object), kNewYear + ++written_, "here", dice_.Near(At(50, 8), 10'000'000)};
  }

  // Every group has a member.
  GroupChange AnyGroups() {
    GroupChange change{.replace = true, .no_wait = !dice_.OneIn(4)};
    for (size_t object = 0; object < kFleetObjects; ++object) {
      const size_t group = object < kGroups ? object : dice_.Below(kGroups + 1);
      change.objects.push_back(std::to_string(object));
      change.groups.push_back(group == kGroups ? "" : std::to_string(group));
    }
    return change;
  }

  void Regroup() {
    const auto set = [change = versions_.emplace_back(AnyGroups())](Client& client) {
      return client.SetGroups(kGraph, change).status();
    };
    if (versions_.size() == 1 ? requests_.Insist("set groups", set) : requests_.Try("set groups", set))
      acknowledged_ = versions_.size() - 1;
  }

  // The users of the default graph have these objects too, and judge all their own answers.
  void RegroupOthers() {
    requests_.Try("set groups",
                  [change = AnyGroups()](Client& client) { return client.SetGroups({}, change).status(); });
  }

  void Write() {
    std::vector<Edge> edges(dice_.Pick<size_t>({1, 5}));
    for (Edge& edge : edges) edge = NewEdge(dice_.Below(kFleetObjects));
    history_.Sending(edges);
    if (requests_.Try("write", [edges](Client& client) { return client.Write(kGraph, BatchOf(edges)).status(); }))
      history_.Acknowledged(edges);
  }

  void Read() {
    const std::string group = std::to_string(dice_.Below(kGroups));
    const size_t oldest = acknowledged_;
    const History::Moment began = history_.Now();
    const auto edges = requests_.Edges("export of a group", [group](Client& client, const EdgeAnswer& answer) {
      return client.Export({.graph = kGraph, .groups = {group}}, {}, answer);
    });
    if (!edges) return;
    std::map<std::string, std::vector<Edge>> traces;
    for (const Edge& edge : *edges) traces[edge.object].push_back(edge);
    for (const auto& [object, trace] : traces) {
      if (const auto rule = history_.Check(object, trace, began)) requests_.Break(*rule + ", in the export of a group");
    }
    const auto fits = [&](const GroupChange& version) {
      for (size_t i = 0; i < kFleetObjects; ++i) {
        if ((version.groups[i] == group) != traces.contains(version.objects[i])) return false;
      }
      return true;
    };
    if (std::ranges::none_of(std::span(versions_).subspan(oldest), fits))
      requests_.Break("the export of a group has other objects than its acknowledged members");
  }

  Requests& requests_;
  Dice& dice_;
  History history_;
  int64_t written_ = 0;
  std::vector<GroupChange> versions_;
  size_t acknowledged_ = 0;
};

}  // namespace

std::unique_ptr<Users> UseGroups(Requests& requests) { return std::make_unique<GroupUsers>(requests); }

}  // namespace past::sim
