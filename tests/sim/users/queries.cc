#include "client/calls.h"
#include "sim/users/users.h"
#include "support/plain_network.h"
#include "support/plain_traffic.h"

namespace past::sim {
namespace {

class Examiner {
 public:
  explicit Examiner(Requests& requests) : requests_(requests) {}

  void Expect(const std::string& name, bool agrees) {
    if (!agrees && !first_wrong_) first_wrong_ = name;
  }
  const std::optional<std::string>& first_wrong() const { return first_wrong_; }

  template <typename Query>
  void Edges(const std::string& name, Status (Client::*ask)(const Call&, const Query&, const EdgeAnswer&),
             const Query& query, const std::vector<Edge>& expected) {
    const auto request = [&](Client& client, const EdgeAnswer& answer) { return (client.*ask)({}, query, answer); };
    Expect(name, requests_.Edges(name, request) == expected);
  }

  // The rows are compared as they are, or as lines.
  template <typename Query, typename Row, typename Expected>
  void Rows(const std::string& name, Status (Client::*ask)(const Call&, const Query&, const Sink<std::vector<Row>>&),
            const std::type_identity_t<Query>& query, const std::vector<Expected>& expected) {
    std::vector<Row> rows;
    requests_.Insist(name, [&](Client& client) { return (client.*ask)({}, query, AppendingTo(rows)); });
    if constexpr (std::same_as<Row, Expected>) {
      Expect(name, rows == expected);
    } else {
      Expect(name, std::ranges::equal(rows, expected, {}, [](const Row& row) { return Line(row); }));
    }
  }

  template <typename Value>
  Value One(const std::string& name, const std::function<StatusOr<Value>(Client&)>& ask) {
    StatusOr<Value> value = Value();
    requests_.Insist(name, [&](Client& client) { return (value = ask(client)).status(); });
    return value.value_or(Value());
  }

  template <typename Op>
  std::vector<typename Op::Row> All(const std::string& name, const Op::Request& request) {
    return One<std::vector<typename Op::Row>>(
        name, [&](Client& client) { return AskForAll<Op>(client.connection(), {}, request); });
  }

 private:
  Requests& requests_;
  std::optional<std::string> first_wrong_;
};

void CompareTraffic(Examiner& examiner, Dice& dice, const std::vector<Edge>& edges, const HopRule& rule) {
  examiner.One<BuiltTraffic>("build traffic", [&](Client& client) { return client.BuildTraffic({}, rule); });
  const PlainSeries plain(edges, rule);
  examiner.Rows("links", &Client::TrafficLinks, {}, plain.Links());
  if (plain.Sources().empty()) return;
  const ArriveQuery arrive{.source = dice.Pick(plain.Sources()), .depart = dice.Pick(edges).time};
  examiner.Rows("arrive", &Client::TrafficArrive, arrive, plain.Arrive(arrive));
  const JamsQuery jams{.density_per_km = 0.02};
  examiner.Rows("jams", &Client::TrafficJams, jams, plain.Jams(jams));
  const RouteQuery route{.locations = {arrive.source, dice.Pick(plain.Successors(arrive.source))},
                         .depart = arrive.depart};
  const auto journey = examiner.One<Journey>("route", [&](Client& client) { return client.TrafficRoute({}, route); });
  examiner.Expect("route", std::ranges::equal(journey.arrivals, plain.Route(route), {},
                                              [](const Arrival& row) { return Line(row); }));
}

}  // namespace

std::optional<std::string> CompareQueries(Requests& requests, const std::vector<LocationRow>& places,
                                          const std::vector<Edge>& edges, const std::optional<HopRule>& rule) {
  if (edges.empty()) return std::nullopt;
  Dice& dice = requests.dice();
  BruteForce plain;
  plain.Add(places);
  plain.Add(edges);
  Examiner examiner(requests);
  const std::string object = dice.Pick(edges).object;
  const std::string other = dice.Pick(edges).object;
  const Plan plan = dice.Pick({Plan::kAuto, Plan::kKey, Plan::kSpace});
  const Nearness within{.time = kMinute, .distance_m = 50'000};
  const CloneRule fast{.speed_mps = 20'000};

  const LatestQuery latest{.objects = {object, other}};
  examiner.Edges("latest", &Client::Latest, latest, plain.Latest(latest));
  const VisitsQuery visits{.location = dice.Pick(edges).location};
  examiner.Edges("visits", &Client::Visits, visits, plain.Visits(visits));
  const SimilarQuery similar{.object = object, .plan = plan, .within = within, .rank = dice.OneIn(2)};
  examiner.Rows("similar", &Client::Similar, similar, plain.Similar(similar));
  const SimilarityQuery pair{.object = object, .other = other, .plan = plan, .within = within};
  const auto pairs = examiner.One<uint64_t>("similarity", [&](Client& client) { return client.Similarity({}, pair); });
  examiner.Expect("similarity", pairs == plain.Similarity(pair));
  const MeetingsQuery meetings{object, other, {}, plan, within};
  examiner.Rows("meetings", &Client::Meetings, meetings, plain.Meetings(meetings));
  const ClonesQuery clones{.plan = plan, .rule = fast};
  examiner.Rows("clones", &Client::Clones, clones, plain.Clones(clones));
  const EvidenceQuery evidence{object, {}, plan, fast};
  examiner.Rows("evidence", &Client::Evidence, evidence, plain.Evidence(evidence));
  examiner.Rows("objects", &Client::FindObjects, {}, plain.FindObjects({}));
  const auto stats = examiner.One<GraphStats>("stats", [](Client& client) { return client.Stats({}); });
  examiner.Expect("stats", stats.edges == edges.size() && stats.objects == plain.Stats({}).objects);

  const std::vector<Edge> ordered = Sorted(edges);
  const SpreadQuery spread{.objects = {object}, .within = {.time = 3 * kSecond, .distance_m = 30'000}, .hops = 2};
  examiner.Rows("spread", &Client::Spread, spread, PlainSpread(ordered, spread));
  examiner.Rows("counts", &Client::Counts, {.interval = kMinute, .by = "object"},
                PlainCounts(ordered, kMinute, &Edge::object));
  const api::NetworkChoice quiet{.max_visitors = dice.Below(20)};
  const PlainNetwork network(ordered, quiet);
  examiner.Expect("rings", examiner.All<api::Rings>("rings", {quiet}) == network.Rings());
  examiner.Expect("rank", network.AgreesWith(examiner.All<api::Rank>("rank", {.network = quiet, .damping = 0.1}), 0.1));
  if (rule) CompareTraffic(examiner, dice, ordered, *rule);
  return examiner.first_wrong();
}

}  // namespace past::sim
