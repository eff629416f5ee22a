#include "sim/users.h"

#include <fmt/ranges.h>
#include <spdlog/spdlog.h>

#include "support/brute_force.h"

namespace past::sim {
namespace {

using std::chrono::milliseconds;

constexpr std::chrono::seconds kPatience{120};
constexpr milliseconds kBetweenTries{250};
constexpr size_t kObjects = 40;
constexpr size_t kPlaces = 200;
constexpr size_t kBatchRows = 10;

// They follow from the time, so that a reader can tell whether they are right.
Properties PropertiesFor(Micros time) {
  const int64_t number = time / kSecond;
  if (number % 3 == 0) return {};
  if (number % 3 == 1) return {{"lane", number % 4}};
  return {{"colour", fmt::format("shade {}", number % 7)}, {"speed", static_cast<double>(number % 1000) / 10}};
}

template <typename Row>
Sink<std::vector<Row>> AppendingTo(std::vector<Row>& all) {
  return [&all](const std::vector<Row>& rows) {
    all.insert(all.end(), rows.begin(), rows.end());
    return OkStatus();
  };
}

}  // namespace

Users::Users(Scheduler& scheduler, Cluster& cluster) : dice_(scheduler.dice()), cluster_(cluster) {
  for (size_t i = 0; i < kPlaces; ++i) places_.push_back({std::to_string(i), dice_.Near(At(50, 8), 10'000'000)});
  Insist("status", [&](Client& client) -> Status {
    PAST_ASSIGN_OR_RETURN(const ClusterStatus status, client.GetClusterStatus());
    return status.workers.size() == cluster.shape().workers ? OkStatus()
                                                            : Error(StatusCode::kUnavailable, "some have yet to join");
  });
  Insist("locations", [&](Client& client) { return client.PutLocations({}, places_).status(); });
  const std::initializer_list<std::pair<Step, milliseconds>> steps = {
      {&Users::Write, milliseconds(400)},  {&Users::Write, milliseconds(400)},   {&Users::Write, milliseconds(400)},
      {&Users::Read, milliseconds(200)},   {&Users::Read, milliseconds(200)},    {&Users::Read, milliseconds(200)},
      {&Users::Erase, milliseconds(2000)}, {&Users::Operate, milliseconds(8000)}};
  for (const auto& [step, pause] : steps) scheduler.Detach(nullptr, std::bind_front(&Users::Repeat, this, step, pause));
}

void Users::Repeat(Step step, Duration pause) {
  while (Sleep(Duration(dice_.Between(0, 2 * pause.count())))) {
    if (!settling_) (this->*step)();
  }
}

bool Users::Request(const std::string& what, std::function<Status(Client&)> request) {
  Machine& worker = cluster_.AnyWorker();
  const auto entry = under_way_.insert(fmt::format("{} at {}", what, worker.host.name()));
  const Status status = cluster_.Ask(worker, std::move(request));
  spdlog::debug("{}: {}", *entry, status.ToString());
  under_way_.erase(entry);
  if (absl::IsDataLoss(status) || absl::IsInternal(status))
    cluster_.Break(fmt::format("{} failed: {}", what, status.ToString()));
  if (!status.ok()) last_failure_ = status;
  served_[what] += status.ok() ? 1U : 0U;
  return status.ok();
}

// Only while no fault is under way. No worker dies then, so the request may use the caller's variables.
bool Users::Insist(const std::string& what, const std::function<Status(Client&)>& request) {
  for (const Instant deadline = DeadlineIn(kPatience); SystemClock().Now() < deadline; Sleep(kBetweenTries)) {
    if (Request(what, request)) return true;
  }
  cluster_.Break(fmt::format("{} goes on failing: {}", what, MessageOf(last_failure_)));
  return false;
}

std::string Users::AnyObject() {
  const size_t number = dice_.Below(kObjects);
  return number % 4 == 0 ? fmt::format("an object with a long key, {}", number) : std::to_string(number);
}

void Users::Write() {
  std::vector<Edge> edges(kBatchRows);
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
  if (Request("write", [batch](Client& client) { return client.Write({}, batch).status(); }))
    history_.Acknowledged(edges);
}

std::optional<std::vector<Edge>> Users::ReadAndCheck(const std::string& what, const std::string& object,
                                                     const Query& query) {
  const auto edges = std::make_shared<std::vector<Edge>>();
  const auto request = [edges, query](Client& client) {
    edges->clear();
    return query(client, {.edges = [&](const EdgeBatch& part) {
                   std::ranges::move(EdgesOf(part), std::back_inserter(*edges));
                   return OkStatus();
                 }});
  };
  const History::Moment began = history_.Now();
  if (!(settling_ ? Insist(what, request) : Request(what, request))) return std::nullopt;
  if (const auto rule = history_.Check(object, *edges, began)) cluster_.Break(fmt::format("{}, in a {}", *rule, what));
  for (const Edge& edge : *edges) {
    if (edge.properties != PropertiesFor(edge.time)) cluster_.Break("an edge has the wrong properties, in a " + what);
  }
  return *edges;
}

void Users::Read() {
  const TraceQuery query{
      .object = AnyObject(), .plan = dice_.OneIn(8) ? Plan::kSpace : Plan::kKey, .with = {.all = true}};
  ReadAndCheck(fmt::format("trace by {}", NameOf(query.plan)), query.object,
               [query](Client& client, const EdgeAnswer& answer) { return client.Trace({}, query, answer); });
}

void Users::Erase() {
  EraseQuery query;
  if (!dice_.OneIn(4)) query.object = AnyObject();
  if (query.object.empty() && dice_.OneIn(2)) query.location = dice_.Pick(places_).key;
  if ((query.object.empty() && query.location.empty()) || dice_.OneIn(4)) {
    query.range.begin = kNewYear + ((written_ - dice_.Between(0, 2000)) * kSecond);
    query.range.end = query.range.begin + (dice_.Between(1, 500) * kSecond);
  }
  query.all_objects = query.object.empty() && query.location.empty();
  const size_t number = history_.Erasing(query);
  if (Request("erase", [query](Client& client) { return client.Erase({}, query); })) history_.Erased(number);
}

void Users::Operate() {
  const size_t choice = dice_.Below(3);
  if (choice == 0) Request("rebalance", [](Client& client) { return client.Rebalance().status(); });
  if (choice == 1) Request("purge", [](Client& client) { return client.Purge({}); });
  if (choice == 2) Request("compact", [](Client& client) { return client.Flush({}, /*compact=*/true); });
}

void Users::Settle() {
  settling_ = true;
  for (const Instant deadline = DeadlineIn(kPatience); !under_way_.empty(); Sleep(kBetweenTries)) {
    if (SystemClock().Now() > deadline) return cluster_.Break(fmt::format("requests hang: {}", under_way_));
  }
  const bool agree = Insist("check", [](Client& client) -> Status {
    PAST_ASSIGN_OR_RETURN(const CheckReport report, client.Check({}));
    if (!report.problems.empty())
      return Error(StatusCode::kUnavailable, "copies differ: worker {}: {}", report.problems[0].worker,
                   report.problems[0].problem);
    return report.notes.empty() ? OkStatus() : Error(StatusCode::kUnavailable, "{}", report.notes[0]);
  });
  if (!agree) return;
  const auto edges = ReadAndCheck(
      "full export", {}, [](Client& client, const EdgeAnswer& answer) { return client.Export({}, {}, answer); });
  if (edges) CompareQueries(*edges);
  settling_ = false;
}

void Users::CompareQueries(const std::vector<Edge>& edges) {
  BruteForce plain;
  plain.Add(places_);
  plain.Add(edges);
  const SimilarQuery similar{.object = AnyObject(), .within = {.time = kMinute, .distance_m = 50'000}};
  std::vector<Companion> companions;
  Insist("similar", [&](Client& client) {
    companions.clear();
    return client.Similar({}, similar, AppendingTo(companions));
  });
  if (companions != plain.Similar(similar)) cluster_.Break("similar differs from its definition");

  const ClonesQuery fast{.rule = {.speed_mps = 20'000}};
  std::vector<Clone> clones;
  Insist("clones", [&](Client& client) {
    clones.clear();
    return client.Clones({}, fast, AppendingTo(clones));
  });
  if (clones != plain.Clones(fast)) cluster_.Break("clones differs from its definition");
}

}  // namespace past::sim
