// Times every plan of every query over time ranges and thresholds, and says how often the chosen one is good enough:
// within 1.5 times, or a millisecond, of the best. See docs/reference/performance.md.
//
//   build/bench/plans HOST:PORT [GRAPH]
#include <algorithm>
#include <map>

#include <fmt/format.h>

#include "bench_main.h"
#include "client/client.h"

namespace past {
namespace {

constexpr size_t kObjects = 3;
constexpr int kRepeats = 3;
constexpr double kRepeatBelowMs = 100;

// A plan is not waited for once it has lost by so much.
constexpr double kHopeless = 4;
constexpr double kLeastTimeoutMs = 20;

using Query = std::function<Status(const Call&, Plan)>;

template <typename Part>
Status Discard(const Part& /*part*/) {
  return OkStatus();
}

class Trials {
 public:
  Trials(Client& client, std::string graph) : client_(client), graph_(std::move(graph)) {}

  Status Run() {
    PAST_RETURN_IF_ERROR(Sample());
    for (const double share : {1.0, 0.1, 0.01, 0.001}) {
      for (size_t i = 0; i < edges_.size(); ++i) {
        // Around an edge of the object, so that the query has something to find.
        const auto half = static_cast<Micros>(static_cast<double>(span_) * share / 2);
        const TimeRange range =
            share == 1 ? TimeRange() : TimeRange{.begin = edges_[i].time - half, .end = edges_[i].time + half + 1};
        PAST_RETURN_IF_ERROR(TryAll(edges_[i].object, edges_[(i + 1) % edges_.size()].object, range, share, i));
      }
    }
    for (const auto& [kind, plans] : winners_) {
      fmt::print("{} was fastest under", kind);
      for (const auto& [plan, count] : plans) fmt::print(" {} {} times", NameOf(plan), count);
      fmt::print("\n");
    }
    fmt::print("the chosen plan was good enough in {} of {} cases ({:.1f}%)\n", good_, cases_, 100.0 * good_ / cases_);
    return OkStatus();
  }

 private:
  Status Sample() {
    const Status status = client_.Export({.graph = graph_}, {}, {.edges = [&](const EdgeBatch& edges) {
                                           const auto [first, last] = TimeExtremes(edges.times);
                                           span_ = last - first;
                                           for (size_t i = 0; i < kObjects; ++i)
                                             edges_.push_back(edges.EdgeAt(edges.size() * i / kObjects));
                                           return absl::CancelledError();
                                         }});
    return edges_.empty() ? Annotate(status.ok() ? Invalid("it has no edges") : status, graph_) : OkStatus();
  }

  Status TryAll(const std::string& object, const std::string& other, TimeRange range, double share, size_t turn) {
    PAST_RETURN_IF_ERROR(Try("trace", share, "", [&](const Call& call, Plan plan) {
      return client_.Trace(call, {.object = object, .range = range, .plan = plan}, {.edges = Discard<EdgeBatch>});
    }));
    for (const Nearness within : {Nearness{kMinute, 100}, Nearness{7 * kHour, 100}, Nearness{kHour, 5000}}) {
      const std::string detail = fmt::format("{} s, {} m", within.time / kSecond, within.distance_m);
      PAST_RETURN_IF_ERROR(Try("similarity", share, detail, [&](const Call& call, Plan plan) {
        return client_
            .Similarity(call, {.object = object, .other = other, .range = range, .plan = plan, .within = within})
            .status();
      }));
      PAST_RETURN_IF_ERROR(Try("similar", share, detail, [&](const Call& call, Plan plan) {
        return client_.Similar(call, {.object = object, .range = range, .plan = plan, .within = within},
                               Discard<std::vector<Companion>>);
      }));
    }
    const CloneRule rule =
        std::array{CloneRule(), CloneRule{.min_distance_m = 2000}, CloneRule{.speed_mps = 250}}[turn % 3];
    return Try("clones", share, fmt::format("{:.0f} m/s, {} m", rule.speed_mps, rule.min_distance_m),
               [&](const Call& call, Plan plan) {
                 return client_.Clones(call, {.range = range, .plan = plan, .rule = rule}, Discard<std::vector<Clone>>);
               });
  }

  // The best of a few runs, in milliseconds; if it is stopped, the time that it had by then.
  StatusOr<double> Time(const Query& query, Plan plan, std::optional<Duration> timeout) const {
    double best = 0;
    for (int run = 0; run < kRepeats && best < kRepeatBelowMs; ++run) {
      const Instant start = SystemClock().Now();
      const Status status = query({.graph = graph_, .timeout = timeout}, plan);
      const double ms = std::chrono::duration<double, std::milli>(SystemClock().Now() - start).count();
      if (absl::IsDeadlineExceeded(status)) return run == 0 ? ms : best;
      PAST_RETURN_IF_ERROR(status);
      best = run == 0 ? ms : std::min(best, ms);
    }
    return best;
  }

  Status Try(const std::string& kind, double share, const std::string& detail, const Query& query) {
    Explanation explanation;
    PAST_RETURN_IF_ERROR(query({.graph = graph_, .explanation = &explanation}, Plan::kAuto));
    PAST_ASSIGN_OR_RETURN(const double chosen, Time(query, explanation.chosen, std::nullopt));
    const Duration patience(static_cast<int64_t>(1000 * std::max(kLeastTimeoutMs, chosen * kHopeless)));
    std::pair best(chosen, explanation.chosen);
    std::string times;
    for (const PlanEstimate& candidate : explanation.candidates) {
      PAST_ASSIGN_OR_RETURN(const double ms,
                            candidate.plan == explanation.chosen ? chosen : Time(query, candidate.plan, patience));
      best = std::min(best, std::pair(ms, candidate.plan));
      times += fmt::format("  {}{} {:.2f} ms (estimated {:.2f})", candidate.plan == explanation.chosen ? "*" : "",
                           NameOf(candidate.plan), ms, candidate.cost_ms);
    }
    const bool good = chosen <= std::max(1.5 * best.first, best.first + 1);
    ++cases_;
    good_ += good ? 1 : 0;
    ++winners_[kind][best.second];
    fmt::print("{:<4} {:<10} {:>5}% of time {:<16}{}\n", good ? "ok" : "MISS", kind, 100 * share, detail, times);
    return OkStatus();
  }

  Client& client_;
  std::string graph_;
  std::vector<Edge> edges_;
  Micros span_ = 0;
  int cases_ = 0;
  int good_ = 0;
  std::map<std::string, std::map<Plan, int>> winners_;
};

Status Run(std::span<char*> arguments) {
  if (arguments.size() < 2) return Invalid("usage: plans HOST:PORT [GRAPH]");
  PAST_ASSIGN_OR_RETURN(const std::unique_ptr<Client> client, Client::Connect({.servers = {arguments[1]}}));
  return Trials(*client, arguments.size() > 2 ? arguments[2] : std::string(kDefaultGraph)).Run();
}

}  // namespace
}  // namespace past

int main(int argc, char** argv) { return past::BenchMain(past::Run, argc, argv); }
