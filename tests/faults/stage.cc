#include "faults/stage.h"

#include <algorithm>
#include <csignal>
#include <fstream>
#include <utility>

#include <grpcpp/grpcpp.h>

#include "past/cluster/v1/coordinator.grpc.pb.h"
#include "support/waiting.h"
#include "wire/channel.h"

namespace past {

Stage::Stage(double lease_s, std::string skip) : lease_s_(lease_s), skip_(std::move(skip)) {
  for (size_t party = processes_.size(); party-- > 0;) {
    std::filesystem::create_directory(HomeOf(party));
    Start(party);
  }
}

std::vector<std::string> Stage::Servers() const {
  std::vector<std::string> servers(kWorkers);
  for (size_t worker = 0; worker < kWorkers; ++worker)
    servers[worker] = Network::Route(kClients, network_.known_address(worker));
  return servers;
}

void Stage::Order(size_t party, std::string_view word) const {
  WriteFile(HomeOf(party) + "/orders.new", word);
  std::filesystem::rename(HomeOf(party) + "/orders.new", HomeOf(party) + "/orders");
}

void Stage::End(size_t party, std::string_view word) {
  if (!processes_[party]) return;
  party == kEtcd ? Signal(party, SIGKILL) : Order(party, word);
  if (!Eventually([&] { return !IsRunning(party); }))
    throw std::runtime_error(fmt::format("party {} does not end", party));
  const Outcome outcome = std::exchange(processes_[party], nullptr)->Wait();
  if (outcome.status > 1 && party != kEtcd)
    throw std::runtime_error(fmt::format("party {} ended with status {}: {}", party, outcome.status, outcome.err));
}

void Stage::Start(size_t party) {
  if (party == kEtcd) {
    processes_[party] = std::make_unique<EtcdProcess>(DataOf(party), network_.own_address(party), etcd_peer_);
    return;
  }
  Order(party, "");
  Words command = {std::filesystem::read_symlink("/proc/self/exe"),
                   "--lease",
                   std::to_string(lease_s_),
                   "--skip",
                   skip_,
                   "subject",
                   std::to_string(party),
                   HomeOf(party),
                   network_.own_address(party),
                   network_.known_address(party),
                   network_.known_address(kEtcd)};
  for (const size_t coordinator : kCoordinators) {
    if (party < kWorkers) command.push_back(network_.known_address(coordinator));
  }
  processes_[party] = std::make_unique<Process>(command);
}

size_t Stage::Leader() const {
  grpc::ClientContext context;
  context.set_deadline(std::chrono::system_clock::now() + std::chrono::seconds(2));
  v1::GetClusterStatusResponse response;
  const auto first =
      cluster::v1::CoordinatorService::NewStub(wire::OpenChannel(network_.own_address(kCoordinators[0])));
  return kCoordinators[first->GetClusterStatus(&context, {}, &response).ok() ? 0 : 1];
}

bool Stage::AwaitWhole(Client& client) {
  return Eventually([&] {
    std::this_thread::sleep_for(std::chrono::milliseconds(100));
    const StatusOr<ClusterStatus> status = client.GetClusterStatus();
    const auto is_up = [](const WorkerStatus& worker) { return NameOf(worker.state) == "up"; };
    const auto is_harmless = [](const std::string& note) {
      return note.find("cannot be balanced") != std::string::npos;
    };
    return status.ok() && status->workers.size() == kWorkers && std::ranges::all_of(status->workers, is_up) &&
           std::ranges::all_of(status->notes, is_harmless);
  });
}

std::string Stage::Logs(size_t lines) const {
  std::vector<std::string> all;
  for (size_t party = 0; party < kEtcd; ++party) {
    std::ifstream log(HomeOf(party) + "/log");
    std::string last;  // Without its time. A message that is repeated would push its own cause out.
    for (std::string line; std::getline(log, line);) {
      const std::string message = line.substr(line.find(']') + 1);
      if (std::exchange(last, message) != message) all.push_back(line + "\n");
    }
  }
  std::ranges::sort(all);
  std::string text;
  for (const std::string& line : std::span(all).last(std::min(lines, all.size()))) text += line;
  return text;
}

}  // namespace past
