#include "system/deployment.h"

#include "support/process.h"
#include "support/waiting.h"

namespace past {

Deployment::Deployment(worker::NodeOptions options, size_t workers, coordinator::CoordinatorOptions policy)
    : options_(std::move(options)) {
  coordinator_options_ = {
      .coordinator = policy, .listen = FreeAddress(), .directory = dir_ / "coordinator", .tls = options_.tls};
  if (workers > 0) StartCoordinator();
  for (size_t i = 0; i < std::max<size_t>(1, workers); ++i) AddWorker();
  client_ = Must(Client::Connect({.servers = {address()}, .tls = options_.tls}));
  asker_ = std::make_unique<Asker>(*client_);
}

void Deployment::StartCoordinator() {
  coordinator_ = Must(coordinator::CoordinatorNode::Start(coordinator_options_));
  options_.join = {coordinator_->address()};
}

void Deployment::AddWorker(const std::string& zone) {
  Worker& worker = workers_.emplace_back(Worker{.options = options_});
  worker.options.store.directory = dir_ / std::to_string(workers_.size());
  worker.options.listen = FreeAddress();
  worker.options.zone = zone;
  StartWorker(workers_.size() - 1);
}

void Deployment::StartWorker(size_t index) {
  Worker& worker = workers_[index];
  worker.node = Must(worker::Node::Start(worker.options));
}

void Deployment::StopWorker(size_t index, bool cleanly) {
  std::unique_ptr<worker::Node>& node = workers_[index].node;
  if (cleanly && node) Must(node->Stop());
  node.reset();
}

void Deployment::Stop(bool cleanly) {
  // Or a clean stop would wait for the stream that the client keeps open.
  if (cleanly) client_->Cancel();
  coordinator_.reset();
  for (size_t i = 0; i < workers_.size(); ++i) StopWorker(i, cleanly);
}

void Deployment::Restart(bool cleanly) {
  Stop(cleanly);
  if (!options_.join.empty()) StartCoordinator();
  for (size_t i = 0; i < workers_.size(); ++i) StartWorker(i);
}

bool Deployment::AwaitStates(const std::vector<std::string_view>& states) {
  return Eventually([&] {
    const auto name = [](const WorkerStatus& worker) { return NameOf(worker.state); };
    return std::ranges::equal(Must(client_->GetClusterStatus()).workers, states, {}, name);
  });
}

}  // namespace past
