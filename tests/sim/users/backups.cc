#include "sim/users/users.h"

namespace past::sim {
namespace {

// One user, who takes one step after another. A backup has all graphs, but only this one is restored.
class BackupUsers final : public Users {
 public:
  explicit BackupUsers(Requests& requests) : requests_(requests) {
    Write();
    requests.Repeat([this] { Cycle(); }, std::chrono::seconds(5));
  }

  void CheckAtRest() override { Check("at rest"); }

 private:
  static constexpr const char* kGraph = "kept";

  void Write() {
    std::vector<Edge> edges;
    edges.reserve(8);
    for (int i = 0; i < 8; ++i)
      edges.push_back({std::to_string(i), kNewYear + ++written_, "", requests_.dice().Near(At(50, 8), 10'000'000)});
    requests_.Insist("write", [edges](Client& client) { return client.Write(kGraph, BatchOf(edges)).status(); });
  }

  void Check(const std::string& when) {
    const std::optional<std::vector<Edge>> edges = requests_.Export(kGraph);
    if (edges && std::ssize(*edges) != written_)
      requests_.Break(fmt::format("{} of {} acknowledged edges are there {}, in the graph that is restored",
                                  edges->size(), written_, when));
  }

  void Cycle() {
    Write();
    const auto backup = std::make_shared<StatusOr<BackupSummary>>();
    if (!requests_.Try("backup",
                       [backup](Client& client) { return (*backup = client.Backup("nightly", /*keep=*/2)).status(); }))
      return;
    requests_.Insist("drop graph", [](Client& client) {
      const Status status = client.DropGraph(kGraph);
      return absl::IsNotFound(status) ? OkStatus() : status;
    });
    // An earlier try may have succeeded without saying so.
    requests_.Insist("restore", [number = (*backup)->number](Client& client) {
      const Status status = client.Restore("nightly", {.number = number, .graph = kGraph}).status();
      return absl::IsAlreadyExists(status) ? OkStatus() : status;
    });
    Check("after a restore");
  }

  Requests& requests_;
  int64_t written_ = 0;
};

}  // namespace

std::unique_ptr<Users> UseBackups(Requests& requests) { return std::make_unique<BackupUsers>(requests); }

}  // namespace past::sim
