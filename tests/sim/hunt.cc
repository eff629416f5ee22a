#include "sim/hunt.h"

#include <fmt/ranges.h>

#include "sim/faults.h"
#include "sim/users/users.h"

namespace past::sim {
namespace {

constexpr size_t kLongestBurst = 24;

// Each run has some of the features, so that none is always hidden by the failures of another.
std::vector<std::unique_ptr<Users>> SomeUsers(Requests& requests, const HuntOptions& options) {
  std::vector<std::unique_ptr<Users>> users;
  users.push_back(UseEdges(requests, /*with_traffic=*/requests.dice().OneIn(3), options.changes));
  for (const auto use : {UseObjects, UseCatalogue, UseRetention, UseRoads, UseBackups}) {
    if (requests.dice().OneIn(3)) users.push_back(use(requests));
  }
  if (options.alerts) users.push_back(UseAlerts(requests));
  return users;
}

// Only damage needs an operator's repair. Anything else must mend itself.
Status CheckCopies(Client& client, bool repair) {
  PAST_ASSIGN_OR_RETURN(const std::vector<GraphSettings> graphs, client.ListGraphs());
  for (const GraphSettings& graph : graphs) {
    PAST_ASSIGN_OR_RETURN(const CheckReport report, client.Check(graph.name));
    if (!report.notes.empty()) return Error(StatusCode::kUnavailable, "{}", report.notes[0]);
    if (report.problems.empty()) continue;
    if (repair) client.Check(graph.name, /*repair=*/true).IgnoreError();
    return Error(StatusCode::kUnavailable, "copies differ in graph {}: worker {}: {}", graph.name,
                 report.problems[0].worker, report.problems[0].problem);
  }
  PAST_ASSIGN_OR_RETURN(const ClusterStatus status, client.GetClusterStatus());
  return status.in_sync ? OkStatus()
                        : Error(StatusCode::kUnavailable, "it is not in sync: {}", fmt::join(status.notes, "; "));
}

}  // namespace

void Hunt(Scheduler& scheduler, const HuntOptions& options) {
  Dice& dice = scheduler.dice();
  const ClusterShape shape{.workers = options.workers != 0 ? options.workers : dice.Pick<size_t>({3, 4, 4, 5}),
                           .copies = options.copies != 0 ? options.copies : 1 + static_cast<uint32_t>(options.seed % 3),
                           .lies = {.files = options.skip == "sync", .directories = options.skip == "directory-sync"}};
  std::vector<FaultKind> faults;
  std::ranges::copy_if(AllFaults(), std::back_inserter(faults), [&](const FaultKind& fault) {
    return options.only.empty() ? shape.copies >= fault.least_copies : std::ranges::count(options.only, fault.name) > 0;
  });
  Cluster cluster(scheduler, shape);
  HookFaultPoints(scheduler, cluster, options.skip);
  Requests requests(scheduler, cluster);
  std::vector<std::unique_ptr<Users>> users = SomeUsers(requests, options);
  if (options.seed % 4 == 0) users.push_back(UseGroups(requests));
  size_t injected = 0;
  while (injected < options.faults && !cluster.broken()) {
    requests.Resume();
    Sleep(std::chrono::milliseconds(dice.Between(0, 1000)));
    injected += InjectBurst(scheduler, cluster, faults, 1 + dice.Below(kLongestBurst));
    Sleep(std::chrono::milliseconds(dice.Between(0, 1000)));
    const auto check = [&](Client& client) { return CheckCopies(client, /*repair=*/cluster.has_damage); };
    if (!requests.Quiesce() || !requests.Insist("check", check)) break;
    cluster.has_damage = false;
    for (const std::unique_ptr<Users>& some : users) some->CheckAtRest();
  }
  fmt::print("seed {}, {} workers, copies {}: {} faults in {} s, {} calls, digest {:016x}; served {}\n", options.seed,
             shape.workers, shape.copies, injected, scheduler.elapsed().count() / kSecond, cluster.network().calls(),
             scheduler.digest(), requests.served());
  cluster.Exit();
}

}  // namespace past::sim
