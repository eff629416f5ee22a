#include "worker/repair/graph_check.h"

#include <algorithm>

#include <fmt/ranges.h>

#include "base/runtime.h"
#include "worker/membership/changes.h"
#include "worker/repair/digests.h"

namespace past::worker {
namespace {

using Holder = std::pair<WorkerId, Layout>;
using CellSum = std::pair<uint64_t, uint64_t>;  // Edges, and their digest.

std::vector<std::string> NamesOf(const ReplicaSet& replicas) {
  std::vector<std::string> names(replicas.size());
  std::ranges::transform(replicas, names.begin(), [](WorkerId worker) { return NameOf(worker); });
  return names;
}

void Report(Holder holder, std::string problem, bool repaired, v1::CheckResponse& out) {
  v1::CheckResponse::Problem& row = *out.add_problems();
  row.set_worker(NameOf(holder.first));
  row.set_layout(std::string(NameOf(holder.second)));
  row.set_problem(std::move(problem));
  row.set_repaired(repaired);
}

void Report(WorkerId worker, const peer::Findings& findings, bool repaired, v1::CheckResponse& out) {
  for (const std::string& finding : findings.key()) Report({worker, Layout::kKey}, finding, repaired, out);
  for (const std::string& finding : findings.space()) Report({worker, Layout::kSpace}, finding, repaired, out);
}

// Compares all copies of a graph as they were at one moment.
class Comparison {
 public:
  Comparison(Member& member, std::string name, const StopSignal& stop)
      : member_(member), name_(std::move(name)), stop_(stop) {}

  Status Run() {
    return member_.epochs.Retry(stop_, [&]() -> Status {
      result.Clear();
      set_aside.Clear();
      differing.clear();
      const uint64_t token = RandomId();
      PAST_RETURN_IF_ERROR(Pin(token));
      return Compare(token);
    });
  }

  // Asks all workers that are up.
  template <typename Response, typename Request>
  StatusOr<std::map<WorkerId, Response>> AskAll(const Request& request) const {
    PeerCalls<Response> calls(member_, *graph, stop_);
    PAST_RETURN_IF_ERROR(calls.CallEach(graph->cluster->Live(), request));
    std::map<WorkerId, Response> responses;
    for (auto& call : calls.calls()) responses[call.worker] = std::move(call.response);
    return responses;
  }

  GraphEpochPtr graph;
  v1::CheckResponse result;
  v1::CheckResponse set_aside;  // What only an admin can decide about.
  std::set<ReplicaSetPair> differing;
  bool damaged = false;

 private:
  // Writes wait only while the workers take their snapshots.
  Status Pin(uint64_t token) {
    PAST_ASSIGN_OR_RETURN(graph, FindGraph(member_, name_, stop_));
    PAST_ASSIGN_OR_RETURN(const Hold hold, HoldGraph(member_, name_));
    const auto pin = [&]() -> Status {
      PAST_ASSIGN_OR_RETURN(graph, FindGraph(member_, name_, stop_));
      if (graph->state.held_since != hold.since) return Error(StatusCode::kAborted, "the hold has lapsed");
      peer::PinRequest request;
      request.set_token(token);
      return AskAll<peer::PinResponse>(request).status();
    };
    Status status = pin();
    peer::ChangeRequest change;
    change.mutable_append()->set_graph(name_);
    change.mutable_append()->set_held_since(hold.since);
    RequestChange(member_, change, member_.stopping()).IgnoreError();  // A hold also ends by itself.
    return status;
  }

  Status Compare(uint64_t token) {
    peer::DigestRequest request;
    request.set_token(token);
    PAST_ASSIGN_OR_RETURN(const auto responses, AskAll<peer::DigestResponse>(request));
    std::set<Holder> readable;
    std::map<ReplicaSetPair, std::map<Holder, CellSum>> cells;
    for (const auto& [worker, response] : responses) {
      Report(worker, response.damage(), /*repaired=*/false, result);
      for (const Layout layout : kLayouts) {
        if (layout == Layout::kKey ? response.has_key() : response.has_space()) readable.emplace(worker, layout);
        for (const auto& sum : (layout == Layout::kKey ? response.key() : response.space()).sums())
          cells[FromWire(sum.cell())][{worker, layout}] = {sum.edges(), sum.digest()};
      }
    }
    damaged = !result.problems().empty();
    for (const auto& [worker, response] : responses) {
      for (const std::string& problem : response.set_aside()) {
        v1::CheckResponse::Problem& row = *set_aside.add_problems();
        row.set_worker(NameOf(worker));
        row.set_layout("store");
        row.set_problem(problem);
      }
    }
    for (auto& [cell, sums] : cells) {
      std::vector<Holder> holders = HoldersOf(cell, graph->state.placement);
      std::erase_if(holders, [&](Holder holder) { return !readable.contains(holder); });
      Compare(cell, holders, sums);
    }
    for (const auto& [id, worker] : graph->cluster->workers) {
      if (worker.down) result.add_notes(fmt::format("worker {} is down, and was not checked", NameOf(id)));
    }
    return OkStatus();
  }

  // Copies can only lack edges, so the fullest is taken for right.
  void Compare(const ReplicaSetPair& cell, const std::vector<Holder>& holders, std::map<Holder, CellSum>& sums) {
    CellSum best;
    for (const Holder& holder : holders) best = std::max(best, sums[holder]);
    result.set_edges(result.edges() + best.first);
    for (const Holder& holder : holders) {
      if (sums[holder] == best) continue;
      differing.insert(cell);
      Report(holder,
             fmt::format("its {} edges differ from another copy's {}, among those that {} own by key and {} by space",
                         sums[holder].first, best.first, fmt::join(NamesOf(cell.first), "+"),
                         fmt::join(NamesOf(cell.second), "+")),
             /*repaired=*/false, result);
    }
  }

  Member& member_;
  std::string name_;
  const StopSignal& stop_;
};

}  // namespace

Status CheckGraph(Member& member, AssetReplicator& assets, const std::string& graph, bool repair,
                  const StopSignal& stop, v1::CheckResponse& response) {
  Comparison comparison(member, graph, stop);
  if (repair) {
    PAST_RETURN_IF_ERROR(member.epochs.Retry(stop, [&]() -> Status {
      PAST_ASSIGN_OR_RETURN(comparison.graph, FindGraph(member, graph, stop));
      PAST_ASSIGN_OR_RETURN(const auto repaired, comparison.AskAll<peer::RepairResponse>(peer::RepairRequest()));
      for (const auto& [worker, outcome] : repaired) Report(worker, outcome.repaired(), /*repaired=*/true, response);
      return OkStatus();
    }));
  }
  PAST_RETURN_IF_ERROR(comparison.Run());
  // Damage that is left could not be repaired, and would stop a worker from reading what it has to send.
  if (repair && !comparison.damaged) {
    peer::SpreadRequest request;
    for (const ReplicaSetPair& cell : comparison.differing) ToWire(cell, *request.add_cells());
    PAST_RETURN_IF_ERROR(comparison.AskAll<peer::SpreadResponse>(request).status());
    v1::CheckResponse before = comparison.result;
    if (!comparison.differing.empty()) PAST_RETURN_IF_ERROR(comparison.Run());
    for (v1::CheckResponse::Problem& row : *before.mutable_problems()) {
      row.set_repaired(true);
      if (comparison.differing.empty()) *response.add_problems() = row;
    }
  }
  response.MergeFrom(comparison.result);
  response.MergeFrom(comparison.set_aside);
  return assets.Check(graph, repair, stop, response);
}

}  // namespace past::worker
