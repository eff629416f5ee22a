#include "faults/history.h"
#include "sim/users/users.h"
#include "support/graph_copy.h"

namespace past::sim {
namespace {

using std::chrono::milliseconds;

constexpr size_t kObjects = 24;
constexpr size_t kPlaces = 100;
HopRule FastHops() { return {.interval = kMinute, .max_gap = 5 * kMinute, .max_speed_mps = 50'000}; }

// They follow from the time, so that a reader can tell whether they are right.
Properties PropertiesFor(Micros time) {
  const int64_t number = time / kSecond;
  if (number % 3 == 0) return {};
  if (number % 3 == 1) return {{"lane", number % 4}};
  return {{"colour", fmt::format("shade {}", number % 7)}, {"speed", static_cast<double>(number % 1000) / 10}};
}

class EdgeUsers final : public Users {
 public:
  EdgeUsers(Requests& requests, bool with_traffic, bool with_copies)
      : requests_(requests), dice_(requests.dice()), with_traffic_(with_traffic), copies_(with_copies ? 2 : 0) {
    for (size_t i = 0; i < kPlaces; ++i) places_.push_back({std::to_string(i), dice_.Near(At(50, 8), 10'000'000)});
    requests.Insist("locations", [&](Client& client) { return client.PutLocations({}, places_).status(); });
    for (int i = 0; i < 3; ++i) requests.Repeat([this] { Write(); }, milliseconds(400));
    for (int i = 0; i < 3; ++i) requests.Repeat([this] { Read(); }, milliseconds(300));
    requests.Repeat([this] { Erase(); }, milliseconds(2000));
    requests.Repeat([this] { Operate(); }, milliseconds(5000));
    if (!with_copies) return;
    requests.Repeat([this] { Follow(copies_[0], /*at_rest=*/false); }, milliseconds(300));
    requests.Repeat([this] { Follow(copies_[1], /*at_rest=*/false); }, milliseconds(8000));
  }

  void CheckAtRest() override {
    std::optional<std::vector<Edge>> edges = ExportAndJudge();
    if (edges) CompareCopies(*edges);
    while (edges) {
      const auto wrong =
          CompareQueries(requests_, places_, *edges, with_traffic_ ? std::optional(FastHops()) : std::nullopt);
      if (!wrong) return;
      // The edges of a failed write may still be on their way between owners. Then they show in a later export.
      Sleep(std::chrono::seconds(10));
      const std::optional<std::vector<Edge>> before = std::exchange(edges, ExportAndJudge());
      if (edges == before) return requests_.Break(*wrong + " differs from its definition");
    }
  }

 private:
  std::optional<std::vector<Edge>> ExportAndJudge() {
    const History::Moment began = history_.Now();
    std::optional<std::vector<Edge>> edges = requests_.Export({});
    if (edges) Judge("full export", {}, *edges, began);
    return edges;
  }

  // The updated copy must pass for a full export that began when the update did.
  void Follow(GraphCopy& copy, bool at_rest) {
    const History::Moment began = history_.Now();
    const auto changes = std::make_shared<StatusOr<ExportedChanges>>();
    const auto fetch = [changes, cursor = copy.cursor](Client& client) {
      return (*changes = ExportedChanges::Fetch(client, {}, {.cursor = cursor})).status();
    };
    if (at_rest ? requests_.Insist("changes", fetch) : requests_.Try("changes", fetch)) {
      copy.Apply(**changes);
      Judge("copy that is fed by changes", {}, copy.edges, began);
    } else if (absl::IsFailedPrecondition(changes->status())) {
      requests_.Break("a cursor is refused: " + MessageOf(changes->status()));
    }
  }

  // This covers the edges of writes that failed, of which the history expects nothing.
  void CompareCopies(const std::vector<Edge>& exported) {
    for (GraphCopy& copy : copies_) {
      Follow(copy, /*at_rest=*/true);
      std::set<Micros> times;
      for (const Edge& edge : copy.edges) times.insert(edge.time);
      const auto is_copied = [&](const Edge& edge) { return times.contains(edge.time); };
      if (!std::ranges::all_of(exported, is_copied) && requests_.Export({}) == exported)
        requests_.Break("an edge of the full export is missing, in a copy that is fed by changes");
    }
  }

  std::string AnyObject() {
    const size_t number = dice_.Below(kObjects);
    return number % 4 == 0 ? fmt::format("an object with a long key, {}", number) : std::to_string(number);
  }

  // A batch of one edge has only some of the workers as owners. Two batches at once may share a round.
  void Write() {
    std::vector<Edge> edges(dice_.Pick<size_t>({1, 1, 10}));
    EdgeBatch batch;
    for (Edge& edge : edges) {
      const LocationRow place = dice_.Pick(places_);
      const Micros time = kNewYear + (written_++ * kSecond);
      edge = {AnyObject(), time, place.key, place.position, PropertiesFor(time)};
      Edge sent = edge;
      if (!dice_.OneIn(4)) sent.position.reset();
      batch.Add(sent);
    }
    history_.Sending(edges);
    if (!requests_.Try("write", [batch](Client& client) { return client.Write({}, batch).status(); })) return;
    history_.Acknowledged(edges);
    last_written_ = edges[0].object;
  }

  void Judge(const std::string& what, const std::string& object, const std::vector<Edge>& edges,
             History::Moment began) {
    if (const auto rule = history_.Check(object, edges, began))
      requests_.Break(fmt::format("{}, in a {}", *rule, what));
    for (const Edge& edge : edges) {
      if (edge.properties != PropertiesFor(edge.time))
        requests_.Break("an edge has the wrong properties, in a " + what);
    }
  }

  // What has just changed is the likeliest to be out of date somewhere.
  void Read() {
    const TraceQuery query{.object = dice_.OneIn(2) ? last_written_ : AnyObject(),
                           .plan = dice_.OneIn(8) ? Plan::kSpace : Plan::kKey,
                           .with = {.all = true}};
    const std::string what = fmt::format("trace by {}", NameOf(query.plan));
    const History::Moment began = history_.Now();
    const auto trace = [query](Client& client, const EdgeAnswer& answer) { return client.Trace({}, query, answer); };
    if (const auto edges = requests_.Edges(what, trace)) Judge(what, query.object, *edges, began);
  }

  void Erase() {
    EraseQuery query;
    if (!dice_.OneIn(4)) query.object = AnyObject();
    if (query.object.empty() && dice_.OneIn(2)) query.location = dice_.Pick(places_).key;
    if ((query.object.empty() && query.location.empty()) || dice_.OneIn(4)) {
      query.range.begin = kNewYear + ((written_ - dice_.Between(0, 500)) * kSecond);
      query.range.end = query.range.begin + (dice_.Between(1, 100) * kSecond);
    }
    query.all_objects = query.object.empty() && query.location.empty();
    const size_t number = history_.Erasing(query);
    if (!requests_.Try("erase", [query](Client& client) { return client.Erase({}, query); })) return;
    history_.Erased(number);
    if (!query.object.empty()) last_written_ = query.object;
  }

  void Operate() {
    const size_t choice = dice_.Below(with_traffic_ ? 5 : 4);
    const auto copies = static_cast<uint32_t>(dice_.Between(2, 3));
    if (choice == 0) requests_.Try("rebalance", [](Client& client) { return client.Rebalance().status(); });
    if (choice == 1) requests_.Try("purge", [](Client& client) { return client.Purge({}); });
    if (choice == 2) requests_.Try("compact", [](Client& client) { return client.Flush({}, /*compact=*/true); });
    // It moves many partitions. A graph with one copy keeps that, so that the spare copies are tested.
    if (choice == 3) {
      requests_.Try("copies", [copies](Client& client) -> Status {
        PAST_ASSIGN_OR_RETURN(const GraphSettings now, client.UpdateGraph({}));
        return now.copies == 1 ? OkStatus() : client.UpdateGraph({.copies = copies}).status();
      });
    }
    if (choice == 4)
      requests_.Try("build traffic", [](Client& client) { return client.BuildTraffic({}, FastHops()).status(); });
  }

  Requests& requests_;
  Dice& dice_;
  const bool with_traffic_;
  std::vector<GraphCopy> copies_;
  std::vector<LocationRow> places_;
  History history_;
  int64_t written_ = 0;
  std::string last_written_ = "1";
};

}  // namespace

std::unique_ptr<Users> UseEdges(Requests& requests, bool with_traffic, bool with_copies) {
  return std::make_unique<EdgeUsers>(requests, with_traffic, with_copies);
}

}  // namespace past::sim
