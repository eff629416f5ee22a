// Real services in the test's own process, and a client of them.
#pragma once

#include <memory>
#include <string>
#include <vector>

#include "client/client.h"
#include "coordinator/coordinator_node.h"
#include "support/edges.h"
#include "support/files.h"
#include "support/matchers.h"
#include "worker/node.h"

namespace past {

// The queries of a client, with whole answers. Any failure fails the test.
class Asker {
 public:
  explicit Asker(Client& client) : client_(client) { call_.explanation = &explanation_; }
  Asker(const Asker&) = delete;

  std::vector<Edge> Trace(const TraceQuery& query) { return Edges(&Client::Trace, query); }
  std::vector<Edge> Latest(const LatestQuery& query) { return Edges(&Client::Latest, query); }
  std::vector<Edge> Visits(const VisitsQuery& query) { return Edges(&Client::Visits, query); }
  std::vector<Edge> Export(TimeRange range = {}) { return Sorted(Edges(&Client::Export, ExportQuery{range})); }
  uint64_t Similarity(const SimilarityQuery& query) { return Must(client_.Similarity(call_, query)); }
  std::vector<Companion> Similar(const SimilarQuery& query) { return Rows(&Client::Similar, query); }
  std::vector<Clone> Clones(const ClonesQuery& query = {}) { return Rows(&Client::Clones, query); }
  GraphStats Stats(TimeRange range = {}) { return Must(client_.Stats(call_, {range})); }
  std::vector<ObjectSummary> FindObjects(const ObjectsQuery& query) { return Rows(&Client::FindObjects, query); }
  std::vector<Meeting> Meetings(const MeetingsQuery& query) { return Rows(&Client::Meetings, query); }
  std::vector<ImpossiblePair> Evidence(const EvidenceQuery& query) { return Rows(&Client::Evidence, query); }
  std::vector<BlamedLocation> Blame(const BlameQuery& query = {}) { return Rows(&Client::Blame, query); }

  // For all later queries.
  void Where(std::vector<std::string> conditions) { call_.where = std::move(conditions); }
  void InGroups(std::vector<std::string> groups) { call_.groups = std::move(groups); }

  // Of the last query.
  const Explanation& explanation() const { return explanation_; }
  const std::vector<std::string>& columns() const { return columns_; }

 private:
  template <typename Query>
  std::vector<Edge> Edges(Status (Client::*method)(const Call&, const Query&, const EdgeAnswer&), const Query& query) {
    EdgeBatch all;
    const auto edges = [&](const EdgeBatch& part) {
      all.Append(part);
      return OkStatus();
    };
    const auto columns = [&](std::vector<std::string> names) {
      columns_ = std::move(names);
      return OkStatus();
    };
    Must((client_.*method)(call_, query, {.edges = edges, .columns = columns}));
    return EdgesOf(all);
  }

  template <typename Query, typename Row>
  std::vector<Row> Rows(Status (Client::*method)(const Call&, const Query&, const Sink<std::vector<Row>>&),
                        const Query& query) {
    std::vector<Row> all;
    Must((client_.*method)(call_, query, [&](const std::vector<Row>& part) {
      all.insert(all.end(), part.begin(), part.end());
      return OkStatus();
    }));
    return all;
  }

  Client& client_;
  Call call_;
  Explanation explanation_;
  std::vector<std::string> columns_;
};

// One server, or a coordinator and some workers, on free ports of the loopback interface. The client talks to the
// first.
class Deployment {
 public:
  explicit Deployment(worker::NodeOptions options = {}, size_t workers = 0,
                      coordinator::CoordinatorOptions policy = {});

  // Everything, on the same addresses. Without `cleanly`, the stores are left as by a crash.
  void Restart(bool cleanly);
  void Stop(bool cleanly);

  // Worker i is named w(i + 1).
  void AddWorker(const std::string& zone = {});
  void StartWorker(size_t index);
  void StopWorker(size_t index, bool cleanly = false);
  void StopCoordinator() { coordinator_.reset(); }
  void StartCoordinator();
  [[nodiscard]] bool AwaitStates(const std::vector<std::string_view>& states);

  size_t size() const { return workers_.size(); }
  const worker::NodeOptions& options(size_t index = 0) const { return workers_[index].options; }
  worker::NodeOptions& next_options(size_t index) { return workers_[index].options; }  // For its next start.
  coordinator::CoordinatorOptions& next_policy() { return coordinator_options_.coordinator; }
  const worker::Node& node(size_t index = 0) const { return *workers_[index].node; }
  const std::string& address(size_t index = 0) const { return options(index).listen; }
  Client& client() { return *client_; }
  Asker& ask() { return *asker_; }

  // To the default graph.
  void Write(const std::vector<Edge>& edges) { Must(client_->Write(graph, BatchOf(edges))); }
  void Locate(const std::vector<LocationRow>& rows) { Must(client_->PutLocations(graph, rows)); }
  void Flush(bool compact = false) { Must(client_->Flush(graph, compact)); }

  const std::string graph{kDefaultGraph};

 private:
  struct Worker {
    worker::NodeOptions options;
    std::unique_ptr<worker::Node> node;
  };

  TempDir dir_;
  worker::NodeOptions options_;
  coordinator::CoordinatorNodeOptions coordinator_options_;
  std::unique_ptr<coordinator::CoordinatorNode> coordinator_;
  std::vector<Worker> workers_;
  std::unique_ptr<Client> client_;
  std::unique_ptr<Asker> asker_;
};

}  // namespace past
