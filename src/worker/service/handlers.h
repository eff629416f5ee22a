// Giving the executor a handler for each operation.
#pragma once

#include <atomic>

#include "ingest/ingest_store.h"
#include "worker/service/executor.h"

namespace past::worker {

class AssetReplicator;
class Backups;
class Erasures;
class GraphAdmin;
class GraphReaders;
class GraphWriter;
class GroupChanges;
class Heartbeat;
class Jobs;
class RuleAdmin;
class SeriesQueries;
class SeriesUpdater;
class TrafficChanges;

// What the handlers work with. All of it must outlive the executor.
struct Services {
  Member& member;
  Heartbeat& heartbeat;
  GraphReaders& readers;
  GraphWriter& writer;
  GraphAdmin& admin;
  ingest::IngestStore& ingest;
  AssetReplicator& assets;
  Backups& backups;
  Erasures& erasures;
  GroupChanges& groups;
  Jobs& jobs;
  SeriesUpdater& series;
  SeriesQueries& series_queries;
  TrafficChanges& traffic_changes;
  RuleAdmin& rules;
  query::MemoryBudget& budget;
  size_t import_bytes = 0;
  Duration slow_query{0};                               // One that takes so long is logged.
  mutable std::atomic<Micros> next_stamp = kFirstTime;  // The earliest time that the next write of an object may carry.
};

// Handles an operation by a function that works on its messages.
template <typename Op, typename Request, typename Response>
void HandleWith(const Services& services, Executor& executor,
                Status (*handler)(const Services&, const Call&, const Request&, Response&)) {
  executor.HandleMessages<Op>([&services, handler](const Call& call, const Request& request, Response& response) {
    return handler(services, call, request, response);
  });
}

// These return once the rows are on disk. With OnBadRow::kRefuse and a rejection, nothing is stored.
StatusOr<Receipt> StoreEdges(const Services& services, const Executor& executor, const Call& call,
                             ingest::IngestStore::Write write, bool replace);
StatusOr<Receipt> StoreObjects(const Services& services, const std::string& graph, std::vector<ObjectRow> rows,
                               OnBadRow on_bad_row, const StopSignal& stop);

// Each is defined in the file of its name, such as query_handlers.cc.
void AddQueryHandlers(const Services& services, Executor& executor);
void AddChangeHandlers(const Services& services, Executor& executor);
void AddWriteHandlers(const Services& services, Executor& executor);
void AddLoadHandlers(const Services& services, Executor& executor);
void AddEntityHandlers(const Services& services, Executor& executor);
void AddGroupHandlers(const Services& services, Executor& executor);
void AddNetworkHandlers(const Services& services, Executor& executor);
void AddRoadHandlers(const Services& services, Executor& executor);
void AddTrafficHandlers(const Services& services, Executor& executor);
void AddRuleHandlers(const Services& services, Executor& executor);
void AddAdminHandlers(const Services& services, Executor& executor);

}  // namespace past::worker
