// The C++ client of a PAST server or cluster.
#pragma once

#include <memory>
#include <optional>
#include <span>
#include <string>
#include <vector>

#include "base/clock.h"
#include "client/edge_writer.h"
#include "model/access.h"
#include "model/changes.h"
#include "model/cluster_status.h"
#include "model/findings.h"
#include "model/groups.h"
#include "model/operations.h"
#include "model/removals.h"
#include "model/roads.h"
#include "model/rules.h"
#include "model/traffic.h"

namespace grpc {
class Channel;
}

namespace past {

class Connection;

namespace api {
class Endpoint;
}

struct ClientOptions {
  std::vector<std::string> servers;  // HOST:PORT of a server, or of any workers of a cluster.

  // How long to go on trying, one server after another, while they are unavailable.
  Duration patience = std::chrono::seconds(30);

  // For servers that have TLS: `tls.ca`, and the secret of a token, which is never sent without.
  TlsFiles tls;
  std::string token;

  std::string purpose;  // Why its requests are made. It goes into the servers' audit logs.
};

// What every query has.
struct Call {
  std::string graph{kDefaultGraph};
  std::optional<Duration> timeout;     // After so long the server stops, with DEADLINE_EXCEEDED.
  Explanation* explanation = nullptr;  // If given, it is filled in.
  std::vector<std::string> where;      // Conditions such as "confidence>=0.9". The query sees the edges that meet all.
  std::string time_zone;               // Whose days the query counts, as America/New_York or +05:30. Empty is UTC.
  std::vector<std::string> groups;     // If there are any, the query sees only the edges of their objects.
};

struct ObjectProperties {
  std::vector<Properties> objects;  // One for each key.
  std::vector<std::string> names;   // Of all properties that the graph's objects have.
  std::vector<KindSet> kinds;       // For each of the names.
};

// Any number of threads may share one. service.proto says what each call does and how it fails. An answer goes to its
// sink in parts, on the calling thread. A call is tried again after UNAVAILABLE, and an answer that is cut goes on
// where it was, with no row lost or repeated; docs/guides/queries.md has the one case in which that is ABORTED.
class Client {
 public:
  // It checks the addresses, and connects when there is something to do.
  static StatusOr<std::unique_ptr<Client>> Connect(const ClientOptions& options);

  // Over a channel of the caller's making.
  explicit Client(std::shared_ptr<grpc::Channel> channel);

  // For PAST's own front ends: a client of a node in the same process, and the way to call any declared operation.
  explicit Client(std::unique_ptr<api::Endpoint> endpoint);
  Connection& connection() const { return *connection_; }

  ~Client();

  // It must not outlive the client.
  std::unique_ptr<EdgeWriter> NewWriter(EdgeWriterOptions options = {});

  // One batch, acknowledged when this returns.
  StatusOr<Receipt> Write(const std::string& graph, const EdgeBatch& edges, OnBadRow on_bad_row = OnBadRow::kRefuse);

  // The rows take the place of the stored edges that have the same object and time, so all rows of one object and time
  // must be in one call. After a failure an edge has its old version, its new one or both. It needs the admin right.
  StatusOr<Receipt> Replace(const std::string& graph, const EdgeBatch& edges, OnBadRow on_bad_row = OnBadRow::kRefuse);

  StatusOr<Receipt> PutLocations(const std::string& graph, std::span<const LocationRow> rows,
                                 OnBadRow on_bad_row = OnBadRow::kRefuse);
  StatusOr<Receipt> PutObjects(const std::string& graph, std::span<const ObjectRow> rows,
                               OnBadRow on_bad_row = OnBadRow::kRefuse);

  // `columns`, if given, first gets the names of all properties that locations have, and `kinds` before it their kinds.
  Status ListLocations(const std::string& graph, const Sink<std::vector<LocationRow>>& sink,
                       const Sink<std::vector<std::string>>& columns = {},
                       const Sink<std::vector<KindSet>>& kinds = {});
  StatusOr<ObjectProperties> GetObjects(const std::string& graph, std::span<const std::string> keys);

  Status Trace(const Call& call, const TraceQuery& query, const EdgeAnswer& answer);
  Status Latest(const Call& call, const LatestQuery& query, const EdgeAnswer& answer);
  Status Visits(const Call& call, const VisitsQuery& query, const EdgeAnswer& answer);
  Status Export(const Call& call, const ExportQuery& query, const EdgeAnswer& answer);
  // Returns the next cursor. See docs/guides/changes.md.
  StatusOr<std::string> ExportChanges(const Call& call, ChangesQuery query, const ChangesAnswer& answer);
  StatusOr<uint64_t> Similarity(const Call& call, const SimilarityQuery& query);
  Status Similar(const Call& call, const SimilarQuery& query, const Sink<std::vector<Companion>>& sink);
  Status Clones(const Call& call, const ClonesQuery& query, const Sink<std::vector<Clone>>& sink);
  StatusOr<GraphStats> Stats(const Call& call, const StatsQuery& query = {});
  Status FindObjects(const Call& call, const ObjectsQuery& query, const Sink<std::vector<ObjectSummary>>& sink);
  Status Meetings(const Call& call, const MeetingsQuery& query, const Sink<std::vector<Meeting>>& sink);
  Status Evidence(const Call& call, const EvidenceQuery& query, const Sink<std::vector<ImpossiblePair>>& sink);
  Status Blame(const Call& call, const BlameQuery& query, const Sink<std::vector<BlamedLocation>>& sink);

  // Until `query.duration` is over, the sink fails or Cancel() is called. It resumes by itself at any server that
  // answers, and has no use for the call's timeout and explanation.
  Status Watch(const Call& call, const WatchQuery& query, const Sink<Alerts>& sink);

  // See groups.proto. ListGroups takes its groups from the call.
  StatusOr<ChangedGroups> SetGroups(const std::string& graph, const GroupChange& change);
  Status LearnGroups(const Call& call, const LearnGroupsQuery& query, const Sink<std::vector<GroupMember>>& sink);
  Status ListGroups(const Call& call, const Sink<std::vector<GroupMember>>& sink);
  Status DropGroups(const std::string& graph, const std::vector<std::string>& names);

  // See rules.proto. Of the call, AddRule uses the graph and the conditions. It gives the secret of the webhook, if
  // any.
  StatusOr<std::string> AddRule(const Call& call, Rule rule);
  StatusOr<std::vector<RuleSummary>> ListRules(const std::string& graph);
  Status DropRule(const std::string& graph, const std::string& name);
  Status ListAlerts(const std::string& graph, const AlertsQuery& query, const Sink<Alerts>& sink);  // Resumes as Watch.
  Status MarkAlerts(const std::string& graph, const AlertMarks& marks);
  Status AddHold(const std::string& graph, const LegalHold& hold);
  StatusOr<std::vector<HeldSpan>> ListHolds(const std::string& graph);
  Status LiftHold(const std::string& graph, const std::string& name);

  // See roads.proto. Of the call, these use the graph and the timeout. There may be any number of pairs.
  StatusOr<RoadSummary> ImportRoads(const std::string& graph, const RoadNetwork& network,
                                    const RoadSettings& settings = {}, const Sink<RoadProgress>& progress = {});
  StatusOr<RoadSummary> GetRoads(const std::string& graph);
  Status DropRoads(const std::string& graph);
  StatusOr<std::vector<RoadDistance>> RoadDistances(const Call& call, std::span<const RoadPair> pairs,
                                                    bool exact = false);
  StatusOr<std::vector<RoadTime>> RoadTimes(const Call& call, std::span<const RoadPair> pairs);
  Status RoadTimeMatrix(const Call& call, const MatrixQuery& query, const Sink<std::vector<RoadTime>>& sink);
  Status RoadMatrix(const Call& call, const MatrixQuery& query, const Sink<std::vector<RoadDistance>>& sink);
  StatusOr<OffRoad> RoadNearest(const Call& call, const NearestQuery& query, const Sink<std::vector<NearTarget>>& sink);
  StatusOr<RoadPath> RoadRoute(const Call& call, RoadPair ends, bool by_time = false);
  // kNoPosition for one that is off road.
  StatusOr<std::vector<Position>> RoadSnap(const Call& call, std::span<const Position> positions);
  StatusOr<std::vector<AreaCorner>> RoadReach(const Call& call, const ReachQuery& query);
  StatusOr<std::vector<RoadPair>> RoadLines(const Call& call, GeoBox box = {}, uint32_t limit = 0);

  // See traffic.proto. Only Spread and Counts take conditions, and explain themselves.
  StatusOr<BuiltTraffic> BuildTraffic(const Call& call, const HopRule& rule = {}, bool full = false);
  StatusOr<LoadedTraffic> LoadTraffic(const Call& call, const Measurements& measurements,
                                      Micros interval = HopRule().interval);
  StatusOr<TrafficSummary> GetTraffic(const std::string& graph);
  Status DropTraffic(const std::string& graph);
  Status TrafficLinks(const Call& call, const LinksQuery& query, const Sink<std::vector<LinkRow>>& sink);
  StatusOr<Journey> TrafficRoute(const Call& call, const RouteQuery& query);
  Status TrafficArrive(const Call& call, const ArriveQuery& query, const Sink<std::vector<Arrival>>& sink);
  Status TrafficJams(const Call& call, const JamsQuery& query, const Sink<std::vector<JamRow>>& sink);
  Status TrainTraffic(const Call& call, const TrainQuery& query, const Sink<std::vector<ModelPart>>& sink);
  Status TrafficForecast(const Call& call, const ForecastQuery& query, const Sink<std::vector<ForecastRow>>& sink);
  Status TrafficBacktest(const Call& call, const BacktestQuery& query, const Sink<std::vector<BacktestRow>>& sink);
  Status Spread(const Call& call, const SpreadQuery& query, const Sink<std::vector<Exposure>>& sink);
  Status Counts(const Call& call, const CountsQuery& query, const Sink<std::vector<CountRow>>& sink);

  StatusOr<GraphSettings> CreateGraph(const GraphChange& change);
  StatusOr<GraphSettings> UpdateGraph(const GraphChange& change);
  Status DropGraph(const std::string& graph);
  StatusOr<std::vector<GraphSettings>> ListGraphs();
  Status Flush(const std::string& graph, bool compact = false);

  Status Erase(const std::string& graph, const EraseQuery& query, Erased* outcome = nullptr);
  StatusOr<FoundEdges> FindEdges(const std::string& graph, const EdgeBatch& rows);
  StatusOr<Erased> EraseEdges(const std::string& graph, const EdgeBatch& rows);
  Status Purge(const std::string& graph);
  StatusOr<CheckReport> Check(const std::string& graph, bool repair = false);

  Status RecoverCluster();
  StatusOr<ClusterStatus> GetClusterStatus();
  StatusOr<Movement> Rebalance();
  StatusOr<Movement> Drain(const std::string& worker);
  StatusOr<uint32_t> UpgradeCluster();  // Gives the format.

  StatusOr<IssuedToken> CreateToken(const Token& token);
  StatusOr<std::vector<Token>> ListTokens();
  Status RevokeToken(const std::string& name);

  StatusOr<BackupSummary> Backup(const std::string& directory, uint32_t keep = 0);
  StatusOr<std::vector<BackupSummary>> ListBackups(const std::string& directory, bool verify = false);
  StatusOr<std::vector<RecordedErasure>> ListErasures(const std::string& directory);
  StatusOr<Restored> Restore(const std::string& directory, const RestoreOptions& options = {});

  StatusOr<QueryList> ListQueries();
  Status CancelQuery(const std::string& id);

  // Ends the calls and writers that are under way with CANCELLED, on the server too. Later ones are not affected.
  void Cancel();

 private:
  explicit Client(std::unique_ptr<Connection> connection);

  std::unique_ptr<Connection> connection_;
};

}  // namespace past
