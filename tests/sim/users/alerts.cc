#include "sim/users/users.h"

namespace past::sim {
namespace {

using std::chrono::milliseconds;

// Edges are written late as often as not. Each has a time of its own, by which its alerts are known.
class AlertUsers final : public Users {
 public:
  explicit AlertUsers(Requests& requests) : requests_(requests), dice_(requests.dice()) {
    const Area yard{.polygons = {{.rings = {{.points = {At(49, 7), At(49, 9), At(51, 9), At(51, 7)}}}}}};
    for (const Rule& rule : {Rule{.name = "listed", .events = {.objects = {"0", "1", "2", "3"}}},
                             Rule{.name = "clones", .events = {.clones = true}}, Rule{.name = "yard", .area = yard}})
      requests.Insist("add rule", [rule](Client& client) { return client.AddRule({.graph = kGraph}, rule).status(); });
    requests.Insist("watch", [this](Client& client) { return WatchOnce(client, *watcher_); });
    for (int i = 0; i < 2; ++i) requests.Repeat([this] { Write(); }, milliseconds(600));
    requests.Repeat([this] { Follow(); }, milliseconds(700));
    requests.Repeat([this] { Watch(); }, milliseconds(1500));
    requests.Repeat([this] { Operate(); }, milliseconds(4000));
  }

  void CheckAtRest() override {
    Follow(/*insist=*/true);
    Watch(/*insist=*/true);
    std::vector<Alert> all;
    const auto list = [&](Client& client) {
      all.clear();
      return client.ListAlerts(kGraph, {}, [&](const Alerts& news) {
        all.insert(all.end(), news.alerts.begin(), news.alerts.end());
        return OkStatus();
      });
    };
    if (!requests_.Insist("alerts", list)) return;
    // The edges of a failed write may have raised more alerts since.
    all.resize(std::min(all.size(), followed_.size()));
    if (!std::ranges::equal(all, followed_, {}, &Alert::id, &Alert::id))
      requests_.Break("the alerts that a follower got are not those that are stored");
    for (const Alert& alert : all) {
      if (marked_.contains(alert.id) && !alert.seen) requests_.Break("an acknowledged mark on an alert is missing");
    }
    CheckTraces();
  }

 private:
  static constexpr const char* kGraph = "ruled";
  using Event = std::tuple<Alert::Kind, Micros, Micros>;  // With the time of a clone's earlier edge, and its own.

  struct Watcher {
    std::string cursor;
    std::set<Micros> times;
    bool was_told_of_a_gap = false;
  };

  static bool IsInYard(const Edge& edge) { return edge.position == At(50, 8); }

  static Status WatchOnce(Client& client, Watcher& watcher) {
    const WatchQuery query{.objects = {"0", "1", "2", "3"}, .cursor = watcher.cursor, .duration = 0};
    return client.Watch({.graph = kGraph}, query, [&](const Alerts& news) {
      for (const Alert& alert : news.alerts) {
        watcher.times.insert(alert.to.time);
        watcher.was_told_of_a_gap = watcher.was_told_of_a_gap || alert.kind == Alert::Kind::kMissed;
      }
      watcher.cursor = news.cursor;
      return OkStatus();
    });
  }

  // The two places are 1,100 km apart, which takes nine hours. So an edge is impossible with many at the other one.
  void Write() {
    std::vector<Edge> edges(dice_.Pick<size_t>({1, 1, 5}));
    for (Edge& edge : edges) {
      const Micros time = kNewYear + ((written_ - (dice_.OneIn(2) ? dice_.Between(0, 40) : 0)) * kHour) + written_;
      ++written_;
      edge = {std::to_string(dice_.Below(8)), time, "", dice_.OneIn(4) ? At(40, 8) : At(50, 8)};
      sent_[edge.object][time] = edge;
    }
    if (!requests_.Try("ruled write",
                       [edges](Client& client) { return client.Write(kGraph, BatchOf(edges)).status(); }))
      return;
    for (const Edge& edge : edges) {
      acknowledged_.insert(edge.time);
      if (edge.object < "4") listed_.insert(edge.time);
    }
  }

  // It goes on from the id of the last alert that it got, at any worker.
  void Follow(bool insist = false) {
    const std::set<Micros> due = listed_;
    const auto got = std::make_shared<std::vector<Alert>>();
    const auto list = [got, after = followed_.empty() ? "" : followed_.back().id](Client& client) {
      std::vector<Alert> alerts;
      PAST_RETURN_IF_ERROR(client.ListAlerts(kGraph, {.after = after}, [&](const Alerts& news) {
        alerts.insert(alerts.end(), news.alerts.begin(), news.alerts.end());
        return OkStatus();
      }));
      *got = std::move(alerts);
      return OkStatus();
    };
    if (!(insist ? requests_.Insist("alerts", list) : requests_.Try("alerts", list))) return;
    for (const Alert& alert : *got) {
      const Event event(alert.kind, alert.kind == Alert::Kind::kClone ? alert.from.time : 0, alert.to.time);
      if (!sent_[alert.object].contains(alert.to.time)) requests_.Break("an alert has an edge that nobody sent");
      if (!events_.insert(event).second) requests_.Break("an alert is stored twice");
      followed_.push_back(alert);
    }
    for (const Micros time : due) Expect({Alert::Kind::kSighting, 0, time});
  }

  void Watch(bool insist = false) {
    const std::set<Micros> due = listed_;
    const auto next = std::make_shared<Watcher>(*watcher_);
    const auto look = [next](Client& client) { return WatchOnce(client, *next); };
    if (!(insist ? requests_.Insist("watch", look) : requests_.Try("watch", look))) return;
    watcher_ = next;
    if (next->was_told_of_a_gap || !std::ranges::includes(next->times, due))
      requests_.Break("a watch has missed an alert");
  }

  void Operate() {
    const size_t choice = dice_.Below(4);
    if (choice == 0 && !followed_.empty()) {
      const std::string id = dice_.Pick(followed_).id;
      if (requests_.Try("mark", [id](Client& client) { return client.MarkAlerts(kGraph, {.ids = {id}}); }))
        marked_.insert(id);
    }
    const Rule idle{.name = "idle", .events = {.objects = {"nobody"}}};
    if (choice == 1)
      requests_.Try("add rule", [idle](Client& client) { return client.AddRule({.graph = kGraph}, idle).status(); });
    if (choice == 2) requests_.Try("drop rule", [](Client& client) { return client.DropRule(kGraph, "idle"); });
  }

  void Expect(const Event& event) {
    if (!events_.contains(event))
      requests_.Break(
          fmt::format("an acknowledged edge has missed an alert of the kind {}", NameOf(std::get<0>(event))));
  }

  // Two acknowledged edges that follow each other among all that were sent do so in the store, too.
  void CheckTraces() {
    for (const auto& [object, edges] : sent_) {
      const Edge* before = nullptr;
      for (const auto& [time, edge] : edges) {
        const Edge* previous = std::exchange(before, &edge);
        if (!acknowledged_.contains(time) || (previous && !acknowledged_.contains(previous->time))) continue;
        const bool was_in_yard = previous != nullptr && IsInYard(*previous);
        if (IsInYard(edge) != was_in_yard) Expect({was_in_yard ? Alert::Kind::kLeave : Alert::Kind::kEnter, 0, time});
        if (previous != nullptr &&
            DistanceM(*previous->position, *edge.position) > CloneRule().ReachM(time - previous->time))
          Expect({Alert::Kind::kClone, previous->time, time});
      }
    }
  }

  Requests& requests_;
  Dice& dice_;
  int64_t written_ = 0;
  std::map<std::string, std::map<Micros, Edge>> sent_;
  std::set<Micros> acknowledged_;
  std::set<Micros> listed_;  // Those of them that are of the listed objects.
  std::vector<Alert> followed_;
  std::set<Event> events_;
  std::set<std::string> marked_;
  std::shared_ptr<Watcher> watcher_ = std::make_shared<Watcher>();
};

}  // namespace

std::unique_ptr<Users> UseAlerts(Requests& requests) { return std::make_unique<AlertUsers>(requests); }

}  // namespace past::sim
