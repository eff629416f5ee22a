#include "faults/traffic.h"

#include <fmt/ranges.h>

#include "base/stop_signal.h"
#include "base/thread.h"
#include "support/matchers.h"
#include "support/waiting.h"

namespace past {
namespace {

using std::chrono::milliseconds;

constexpr std::chrono::seconds kPromised{10};
constexpr size_t kObjects = 40;
constexpr size_t kPlaces = 200;
constexpr size_t kBatchRows = 10;

std::string AnyObject(Dice& dice) {
  const size_t number = dice.Below(kObjects);
  return number % 4 == 0 ? fmt::format("an object with a long key, {}", number) : std::to_string(number);
}

EdgeAnswer Into(std::vector<Edge>& edges) {
  return {.edges = [&edges](const EdgeBatch& part) {
    std::ranges::move(EdgesOf(part), std::back_inserter(edges));
    return OkStatus();
  }};
}

}  // namespace

Traffic::Traffic(const std::vector<std::string>& servers, uint64_t seed) {
  for (std::vector<std::string> turned = servers; clients_.size() < servers.size();
       std::ranges::rotate(turned, turned.begin() + 1))
    clients_.push_back(Must(Client::Connect({.servers = turned})));
  Dice dice(seed);
  for (size_t i = 0; i < kPlaces; ++i) places_.push_back({std::to_string(i), dice.Near(At(50, 8), 10'000'000)});
  Must(client().PutLocations({}, places_));
  const std::initializer_list<std::pair<Step, milliseconds>> steps = {
      {&Traffic::Write, milliseconds(20)},   {&Traffic::Write, milliseconds(20)},
      {&Traffic::Read, milliseconds(30)},    {&Traffic::Read, milliseconds(30)},
      {&Traffic::Erase, milliseconds(1500)}, {&Traffic::Operate, milliseconds(5000)}};
  for (const auto& [step, pause] : steps)
    threads_.emplace_back(std::bind_front(&Traffic::Repeat, this), step, pause, dice.Bits());
}

Traffic::~Traffic() {
  Excuse();
  for (std::jthread& thread : threads_) thread.request_stop();
  // A call may begin just after it was to be cancelled.
  for (std::unique_lock lock(running_, std::defer_lock); !lock.try_lock();
       std::this_thread::sleep_for(milliseconds(10))) {
    for (const std::unique_ptr<Client>& each : clients_) each->Cancel();
  }
}

void Traffic::Excuse() { excuses_ |= 1; }
void Traffic::ExpectService() { excuses_ += excuses_ % 2; }

void Traffic::Break(const std::string& rule) {
  const std::scoped_lock lock(mutex_);
  if (!broken_) broken_ = rule;
}

std::optional<std::string> Traffic::broken() const {
  const std::scoped_lock lock(mutex_);
  return broken_;
}

std::string Traffic::Summary() const {
  const std::scoped_lock lock(mutex_);
  return fmt::format("served {}; the slowest that had no excuse took {:.1f} s", served_,
                     std::chrono::duration<double>(slowest_).count());
}

void Traffic::Repeat(const std::stop_token& stop, Step step, Duration pause, uint64_t seed) {
  for (Dice dice(seed); Sleep(Duration(dice.Between(0, 2 * pause.count())), stop);) {
    if (settling_) continue;
    const std::shared_lock lock(running_);
    if (!stop.stop_requested()) (this->*step)(dice);
  }
}

bool Traffic::Request(std::string_view what, const std::function<Status()>& request) {
  const uint64_t excuses = excuses_;
  const Instant began = SystemClock().Now();
  const Status status = request();
  const auto took = std::chrono::duration_cast<Duration>(SystemClock().Now() - began);
  const bool excused = excuses % 2 == 1 || excuses != excuses_;
  if (!excused && (!status.ok() || took > kPromised))
    Break(fmt::format("a request was not served in time: {} took {} ms and gave {}", what, took.count() / 1000,
                      status.ToString()));
  const std::scoped_lock lock(mutex_);
  if (!excused) slowest_ = std::max(slowest_, took);
  served_[std::string(what)] += status.ok() ? 1U : 0U;
  return status.ok();
}

void Traffic::Write(Dice& dice) {
  std::vector<Edge> edges(kBatchRows);
  EdgeBatch batch;
  for (Edge& edge : edges) {
    const LocationRow place = dice.Pick(places_);
    edge = {AnyObject(dice), kNewYear + (written_++ * kSecond), place.key, place.position};
    Edge sent = edge;
    if (!dice.OneIn(4)) sent.position.reset();
    batch.Add(sent);
  }
  Client& chosen = AnyClient(dice);
  const auto stream = [&] {
    const std::unique_ptr<EdgeWriter> writer = chosen.NewWriter();
    PAST_RETURN_IF_ERROR(writer->Send(batch));
    return writer->Flush();
  };
  history_.Sending(edges);
  if (dice.OneIn(4) ? Request("stream", stream) : Request("write", [&] { return chosen.Write({}, batch).status(); }))
    history_.Acknowledged(edges);
}

void Traffic::Read(Dice& dice) {
  const TraceQuery query{.object = AnyObject(dice), .plan = dice.OneIn(4) ? Plan::kSpace : Plan::kKey};
  std::vector<Edge> edges;
  const History::Moment began = history_.Now();
  if (!Request("trace", [&] { return AnyClient(dice).Trace({}, query, Into(edges)); })) return;
  if (const auto rule = history_.Check(query.object, edges, began))
    Break(fmt::format("{}, by {}", *rule, NameOf(query.plan)));
}

void Traffic::Erase(Dice& dice) {
  EraseQuery query;
  if (!dice.OneIn(4)) query.object = AnyObject(dice);
  if (query.object.empty() && dice.OneIn(2)) query.location = dice.Pick(places_).key;
  if ((query.object.empty() && query.location.empty()) || dice.OneIn(4)) {
    query.range.begin = kNewYear + ((written_ - dice.Between(0, 2000)) * kSecond);
    query.range.end = query.range.begin + (dice.Between(1, 500) * kSecond);
  }
  query.all_objects = query.object.empty() && query.location.empty();
  const size_t number = history_.Erasing(query);
  if (Request("erase", [&] { return AnyClient(dice).Erase({}, query); })) history_.Erased(number);
}

// These may rightly wait for a worker, or fail without it.
void Traffic::Operate(Dice& dice) {
  Client& chosen = AnyClient(dice);
  const size_t choice = dice.Below(3);
  Status status;
  if (choice == 0) status = chosen.Rebalance().status();
  if (choice == 1) status = chosen.Purge({});
  if (choice == 2) status = chosen.Flush({});
  const std::scoped_lock lock(mutex_);
  served_[std::array{"rebalance", "purge", "flush"}[choice]] += status.ok() ? 1U : 0U;
}

void Traffic::Settle() {
  settling_ = true;
  const std::unique_lock lock(running_);
  StatusOr<CheckReport> report;
  const auto agree = [&] {
    report = client().Check({});
    if (report.ok() && report->problems.empty() && report->notes.empty()) return true;
    std::this_thread::sleep_for(milliseconds(500));
    return false;
  };
  if (!Eventually(agree, kPromised)) {
    Break(report.ok() && !report->problems.empty()
              ? fmt::format("copies differ: worker {}, {} layout: {}", report->problems[0].worker,
                            report->problems[0].layout, report->problems[0].problem)
              : "the copies cannot all be checked: " + report.status().ToString());
  }
  std::vector<Edge> edges;
  const History::Moment began = history_.Now();
  if (Request("export", [&] { return client().Export({}, {}, Into(edges)); })) {
    if (const auto rule = history_.Check({}, edges, began)) Break(*rule);
  }
  settling_ = false;
}

}  // namespace past
