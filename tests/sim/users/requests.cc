#include "sim/users/requests.h"

#include <fmt/ranges.h>
#include <spdlog/spdlog.h>

namespace past::sim {
namespace {

constexpr std::chrono::seconds kPatience{120};
constexpr std::chrono::milliseconds kBetweenTries{200};

}  // namespace

Requests::Requests(Scheduler& scheduler, Cluster& cluster) : scheduler_(scheduler), cluster_(cluster) {
  Insist("status", [&](Client& client) -> Status {
    PAST_ASSIGN_OR_RETURN(const ClusterStatus status, client.GetClusterStatus());
    const bool all_up = status.workers.size() == cluster.shape().workers && status.in_sync;
    return all_up ? OkStatus() : Error(StatusCode::kUnavailable, "some have yet to join");
  });
}

bool Requests::Try(const std::string& what, Request request) {
  Machine& worker = cluster_.AnyWorker();
  const auto entry = under_way_.insert(fmt::format("{} at {}", what, worker.host.name()));
  const Status status = cluster_.Ask(worker, std::move(request));
  spdlog::debug("{}: {}", *entry, status.ToString());
  under_way_.erase(entry);
  const bool is_own_fault = MessageOf(status).find(Disk::kFault) != std::string::npos;
  // These two rewrite what one worker has, and so cannot turn to another copy.
  const bool meets_damage = cluster_.has_damage && (what == "compact" || what == "purge");
  if ((absl::IsDataLoss(status) && !meets_damage) || (absl::IsInternal(status) && !is_own_fault))
    Break(fmt::format("{} failed: {}", what, status.ToString()));
  if (!status.ok()) last_failure_ = status;
  served_[what] += status.ok() ? 1U : 0U;
  return status.ok();
}

bool Requests::Insist(const std::string& what, const Request& request) {
  for (const Instant began = SystemClock().Now(); !Try(what, request); Sleep(kBetweenTries)) {
    if (quiet_since_ && SystemClock().Now() > std::max(began, *quiet_since_) + kPatience)
      Break(fmt::format("{} goes on failing: {}", what, MessageOf(last_failure_)));
    if (cluster_.broken()) return false;
  }
  return true;
}

std::optional<std::vector<Edge>> Requests::Edges(const std::string& what, const EdgeQuery& query) {
  const auto edges = std::make_shared<std::vector<Edge>>();
  const auto request = [edges, query](Client& client) {
    std::vector<Edge> all;
    PAST_RETURN_IF_ERROR(query(client, {.edges = [&](const EdgeBatch& part) {
                                 std::ranges::move(EdgesOf(part), std::back_inserter(all));
                                 return OkStatus();
                               }}));
    *edges = std::move(all);
    return OkStatus();
  };
  if (!(quiet_since_ ? Insist(what, request) : Try(what, request))) return std::nullopt;
  return *edges;
}

std::optional<std::vector<Edge>> Requests::Export(const std::string& graph) {
  return Edges("export", [graph](Client& client, const EdgeAnswer& answer) {
    return client.Export({.graph = graph}, {}, answer);
  });
}

void Requests::Repeat(std::function<void()> step, Duration pause) {
  scheduler_.Detach(nullptr, [this, take = std::move(step), pause] {
    while (Sleep(Duration(dice().Between(0, 2 * pause.count())))) {
      if (quiet_since_) continue;
      ++steps_;
      take();
      --steps_;
    }
  });
}

bool Requests::Quiesce() {
  const Instant began = SystemClock().Now();
  for (quiet_since_ = began; steps_ > 0 && !cluster_.broken(); Sleep(kBetweenTries)) {
    if (SystemClock().Now() > began + kPatience + (10 * kBetweenTries))
      Break(fmt::format("requests hang: {}", under_way_));
  }
  return !cluster_.broken();
}

}  // namespace past::sim
