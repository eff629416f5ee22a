#include "api/operations.h"

#include <algorithm>

#include "past/v1/network.pb.h"
#include "past/v1/roads.pb.h"
#include "past/v1/rules.pb.h"
#include "past/v1/service.pb.h"
#include "past/v1/traffic.pb.h"

namespace past::api {
namespace {

using google::protobuf::Descriptor;
using google::protobuf::FieldDescriptor;

const FieldDescriptor* FieldOfType(const Descriptor& message, const Descriptor* type) {
  for (int i = 0; i < message.field_count(); ++i) {
    if (message.field(i)->message_type() == type) return message.field(i);
  }
  return nullptr;
}

// Fills in what the .proto files say of the operation's method.
Operation WithMethod(Operation operation) {
  const google::protobuf::MethodDescriptor* method = nullptr;
  for (const Descriptor* in_file :
       {v1::SessionRequest::descriptor(), v1::GetRoadsRequest::descriptor(), v1::CountsRequest::descriptor(),
        v1::RankRequest::descriptor(), v1::AddRuleRequest::descriptor()}) {
    if (!method) method = in_file->file()->service(0)->FindMethodByName(std::string(operation.rpc));
  }
  if (!method) {
    fmt::print(stderr, "no service of past.v1 has a method {}\n", operation.rpc);
    std::abort();
  }
  google::protobuf::MessageFactory& factory = *google::protobuf::MessageFactory::generated_factory();
  const Descriptor& request = *method->input_type();
  operation.path = fmt::format("/{}/{}", method->service()->full_name(), operation.rpc);
  operation.request_prototype = factory.GetPrototype(&request);
  operation.response_prototype = factory.GetPrototype(method->output_type());
  operation.streams_requests = method->client_streaming();
  operation.streams_responses = method->server_streaming();
  operation.session_request = FieldOfType(*v1::SessionRequest::descriptor(), &request);
  operation.session_response = FieldOfType(*v1::SessionResponse::descriptor(), method->output_type());
  operation.resumable = wire::FindField(request, "resume_token") != nullptr;
  if (const FieldDescriptor* graph = wire::FindField(request, "graph"); graph && !operation.cluster_wide)
    operation.graph_field = graph->message_type() ? "graph.name" : "graph";
  if (wire::FindField(request, "scope")) operation.graph_field = "scope.graph";
  operation.http = !operation.has(kNoHttp) && operation.right != Right::kWrite && operation.right != Right::kAdmin;
  if (const size_t flag = operation.command.find(" --"); flag != std::string_view::npos) {
    operation.mode = operation.command.substr(flag + 1);
    operation.command = operation.command.substr(0, flag);
  }
  return operation;
}

template <typename Op>
Operation Describe() {
  using Request = RequestOf<Op>;
  Operation operation{Op::kAbout};
  operation.type = &typeid(Op);
  operation.new_request = []() -> std::shared_ptr<void> { return std::make_shared<Request>(); };
  if constexpr (requires(Parameters& parameters, Request& request) { Op::Declare(parameters, request); })
    operation.declare_parameters = [](Parameters& out, void* in) { Op::Declare(out, *static_cast<Request*>(in)); };
  if constexpr (requires { Op::Prepare; })
    operation.prepare = [](const Given& given, void* in) { return Op::Prepare(given, *static_cast<Request*>(in)); };
  if constexpr (requires { Op::CountsDays; })
    operation.counts_days = [](const void* in) { return Op::CountsDays(*static_cast<const Request*>(in)); };
  if constexpr (requires { Op::NeedsAdmin; })
    operation.needs_admin = [](const void* in) { return Op::NeedsAdmin(*static_cast<const Request*>(in)); };
  if constexpr (requires { Op::PrepareTable; })
    operation.prepare_table = [](void* in) { return Op::PrepareTable(*static_cast<Request*>(in)); };
  if constexpr (requires { typename Op::Row; }) {
    using Row = Op::Row;
    operation.answers_edges = std::is_same_v<Row, Edge>;
    operation.new_row = []() -> std::shared_ptr<void> { return std::make_shared<Row>(); };
    operation.declare_columns = [](Columns& out, [[maybe_unused]] const void* request, void* row) {
      if constexpr (requires(Row& typed) { Op::Declare(out, typed); }) {
        Op::Declare(out, *static_cast<Row*>(row));
      } else {
        Op::Declare(out, *static_cast<Row*>(row), *static_cast<const Request*>(request));
      }
    };
  }
  return WithMethod(std::move(operation));
}

template <typename... Ops>
std::vector<Operation> DescribeAll() {
  return {Describe<Ops>()...};
}

}  // namespace

std::span<const Operation> AllOperations() {
  // clang-format off
  static const std::vector<Operation> all = DescribeAll<
      Ingest, Write, Load, PutLocations, PutObjects, FindEdges, EraseEdges,
      Trace, Latest, Visits, Export, ExportChanges, Gaps,
      Similarity, Meetings, Similar, Spread,
      Convoys, Encounters, Scenes, Stops, Trips, Flows, Report,
      Clones, Evidence, Blame, Watch,
      AddRule, ListRules, DropRule, ListAlerts, MarkAlerts,
      Rings, Rank, PartitionEdges, PartitionVertices, TrainPartition,
      FindObjects, GetObjects, ListLocations, Stats, Counts, Density,
      SetGroups, LearnGroups, ListGroups, DropGroups,
      ImportRoads, GetRoads, DropRoads, RoadDistances, RoadMatrix, RoadNearest, RoadRoute, RoadLines,
      RoadSnap, RoadReach,
      BuildTraffic, LoadTraffic, GetTraffic, DropTraffic, TrafficLinks, TrafficRoute, TrafficArrive, TrafficJams,
      TrainTraffic, TrafficForecast, TrafficBacktest,
      ListGraphs, CreateGraph, UpdateGraph, Flush, Compact, DropGraph, Erase, Purge, Check, Repair,
      AddHold, ListHolds, LiftHold,
      GetClusterStatus, Rebalance, RecoverCluster, Drain, UpgradeCluster, ListQueries, CancelQuery,
      CreateToken, ListTokens, RevokeToken,
      Backup, Restore, ListBackups, ListErasures, VerifyBackups>();
  // clang-format on
  return all;
}

const Operation* FindOperation(std::string_view rpc) {
  const std::span<const Operation> all = AllOperations();
  const auto found = std::ranges::find(all, rpc, &Operation::rpc);
  return found == all.end() ? nullptr : &*found;
}

const Operation& OperationOf(const std::type_info& declaration) {
  for (const Operation& operation : AllOperations()) {
    if (*operation.type == declaration) return operation;
  }
  fmt::print(stderr, "{} is not in the list of operations\n", declaration.name());
  std::abort();
}

void Operation::Declare(Parameters& parameters, void* request) const {
  Scope& scope = parameters.scope;
  // The graph comes first, so that it is known even if another field cannot be read.
  if (!graph_field.empty()) parameters.fields.Add(graph_field, scope.graph);
  if (graph_field == "scope.graph") {
    parameters.fields.Add("scope.where", scope.where);
    parameters.fields.Add("scope.groups", scope.groups);
    parameters.fields.Add("scope.explain", scope.explain);
    parameters.fields.Add("scope.time_zone", scope.time_zone);
  }
  if (resumable) parameters.fields.Add("resume_token", scope.resume_token);
  if (declare_parameters) declare_parameters(parameters, request);
}

std::vector<Column> Operation::AllColumns() const {
  Columns columns(Columns::Use::kManual);
  if (declare_columns) declare_columns(columns, new_request().get(), new_row().get());
  for (Column& column : columns.shown) column.get = nullptr;
  return std::move(columns.shown);
}

std::unique_ptr<wire::Message> Operation::NewRequestMessage() const {
  return std::unique_ptr<wire::Message>(request_prototype->New());
}
std::unique_ptr<wire::Message> Operation::NewResponseMessage() const {
  return std::unique_ptr<wire::Message>(response_prototype->New());
}

}  // namespace past::api
