// The declarations of the operations, held to the .proto files and to each other.
#include <set>

#include <gmock/gmock.h>

#include "api/operations.h"
#include "client/calls.h"
#include "commands/command.h"
#include "past/v1/network.pb.h"
#include "past/v1/roads.pb.h"
#include "past/v1/rules.pb.h"
#include "past/v1/service.pb.h"
#include "past/v1/traffic.pb.h"
#include "support/matchers.h"

namespace past::api {
namespace {

using google::protobuf::Descriptor;

// The paths of the fields that hold values, as in scope.from.
std::set<std::string> LeavesOf(const Descriptor& root) {
  std::set<std::string> leaves;
  for (std::vector<std::pair<const Descriptor*, std::string>> pending{{&root, ""}}; !pending.empty();) {
    const auto [type, prefix] = pending.back();
    pending.pop_back();
    for (int i = 0; i < type->field_count(); ++i) {
      const Descriptor* inner = type->field(i)->message_type();
      const std::string path = prefix + type->field(i)->name();
      if (inner && inner->file()->package() == "past.v1") {
        pending.emplace_back(inner, path + ".");
      } else {
        leaves.insert(path);
      }
    }
  }
  return leaves;
}

// Those that no field covers.
std::set<std::string> Unbound(const Descriptor& type, const wire::Fields& fields) {
  std::set<std::string> left = LeavesOf(type);
  for (const wire::Field& field : fields.all()) {
    std::string prefix;
    for (const std::string_view name : field.path) prefix += name.empty() ? "" : std::string(name) + ".";
    if (!prefix.empty()) left.erase(prefix.substr(0, prefix.size() - 1));
    if (std::holds_alternative<wire::RecordList>(field.member) || std::holds_alternative<Properties*>(field.member))
      std::erase_if(left, [&](const std::string& leaf) { return leaf.starts_with(prefix); });
    if (std::holds_alternative<Position*>(field.member) ||
        std::holds_alternative<std::optional<Position>*>(field.member)) {
      for (const char* angle : {"lat", "lon", "lats", "lons"}) left.erase(prefix + angle);
    }
  }
  return left;
}

TEST(Declarations, EveryMethodButSessionHasOne) {
  size_t methods = 0;
  for (const Descriptor* type :
       {v1::SessionRequest::descriptor(), v1::Positions::descriptor(), v1::Places::descriptor(),
        v1::Network::descriptor(), v1::AddRuleRequest::descriptor()}) {
    const google::protobuf::ServiceDescriptor& service = *type->file()->service(0);
    for (int i = 0; i < service.method_count(); ++i, ++methods) {
      const std::string& name = service.method(i)->name();
      EXPECT_EQ(FindOperation(name) != nullptr, name != "Session") << name;
    }
  }
  EXPECT_GT(methods, 50);
}

// A Binding ends the process if a field is missing.
TEST(Declarations, NameOnlyFieldsThatTheMessagesHave) {
  for (const Operation& operation : AllOperations()) {
    const std::shared_ptr<void> request = operation.new_request();
    EXPECT_EQ(RequestMessage(operation, {}, request.get())->GetDescriptor()->name(),
              std::string(operation.rpc) + "Request");
    if (!operation.declare_columns) continue;
    const RowReader reader(operation, request.get(), Columns::Use::kManual);
    EXPECT_FALSE(reader.shown().empty()) << operation.rpc;
  }
}

TEST(Declarations, CoverEveryFieldOfAQuery) {
  size_t queries = 0;
  for (const Operation& operation : AllOperations()) {
    if (operation.graph_field != "scope.graph") continue;
    ++queries;
    const std::shared_ptr<void> request = operation.new_request();
    Parameters parameters(/*with_flags=*/false);
    operation.Declare(parameters, request.get());
    EXPECT_THAT(Unbound(*operation.request_prototype->GetDescriptor(), parameters.fields), testing::IsEmpty())
        << operation.rpc;
    if (operation.answers_edges || operation.rpc == "Watch" || !operation.new_row) continue;
    const std::shared_ptr<void> row = operation.new_row();
    Columns columns(Columns::Use::kManual);
    operation.declare_columns(columns, request.get(), row.get());
    partition::PartitionReport report;
    Bind(columns.fields, report);
    std::set<std::string> left = Unbound(*operation.response_prototype->GetDescriptor(), columns.fields);
    std::erase_if(left, [](const std::string& path) {
      return path.starts_with("explanation.") || path.starts_with("property_") || path == "resume_token";
    });
    EXPECT_THAT(left, testing::IsEmpty()) << operation.rpc;
  }
  EXPECT_GT(queries, 15);
}

TEST(Declarations, NoCommandHasAFlagTwiceAndNoneThatWritesIsARouteForGet) {
  for (const commands::Command& command : commands::DataCommands()) {
    std::set<std::string_view> names;
    for (const Flag& flag : command.flags)
      EXPECT_TRUE(names.insert(flag.name).second) << command.name << ' ' << flag.name;
    EXPECT_TRUE(command.example.starts_with(fmt::format("past {}", command.name))) << command.name;
    for (const Operation* operation : command.operations)
      EXPECT_TRUE(!command.http || command.post ||
                  (operation->right != Right::kWrite && operation->right != Right::kAdmin && !operation->needs_admin))
          << command.name;
  }
}

TEST(Declarations, ARequestComesBackFromItsMessage) {
  const ClonesQuery sent{.range = {5, kDay},
                         .plan = Plan::kSpace,
                         .rule = {.speed_mps = 3, .min_distance_m = 4, .tolerance = kSecond, .by_road = true},
                         .ignore_locations = {"a", "b"},
                         .min_pairs = 2,
                         .limit = 7};
  const auto message = MessageFor<Clones, v1::ClonesRequest>({.graph = "cars"}, sent);
  EXPECT_EQ(message.scope().graph(), "cars");
  EXPECT_EQ(message.distance(), v1::DISTANCE_ROAD);
  const ClonesQuery read = Must(Decode<Clones>(message));
  EXPECT_EQ(std::tie(read.range, read.plan, read.ignore_locations, read.min_pairs, read.limit),
            std::tie(sent.range, sent.plan, sent.ignore_locations, sent.min_pairs, sent.limit));
  EXPECT_EQ(std::tuple(read.rule.speed_mps, read.rule.min_distance_m, read.rule.tolerance, read.rule.by_road),
            std::tuple(3.0, 4.0, kSecond, true));
}

TEST(Declarations, AnAbsentFieldIsTheDefaultAndAnUnknownChoiceAnError) {
  v1::SimilarRequest message;
  const SimilarQuery read = Must(Decode<Similar>(message));
  EXPECT_EQ(std::tuple(read.limit, read.within.time, read.within.distance_m, read.range),
            std::tuple(uint64_t{100}, 7 * kHour, 100.0, TimeRange()));
  message.set_limit(0);
  EXPECT_EQ(Must(Decode<Similar>(message)).limit, 0);
  ASSERT_TRUE(message.MergeFromString("\x20\x09"));  // The plan numbered 9.
  EXPECT_THAT(Decode<Similar>(message), Fails(kInvalid, "plan 9 is unknown"));
}

TEST(Declarations, ColumnsOfDifferentLengthsAreRefused) {
  v1::FindObjectsResponse response;
  response.add_objects("a");
  const ObjectsQuery query;
  RowReader reader(OperationOf<FindObjects>(), &query);
  std::vector<ObjectSummary> rows;
  EXPECT_THAT(reader.Collect(response, rows), Fails(StatusCode::kInternal, "different lengths"));
  response.add_edges(2);
  response.add_first_times_us(3);
  response.add_last_times_us(4);
  ASSERT_OK(reader.Collect(response, rows));
  EXPECT_THAT(rows, testing::ElementsAre(ObjectSummary{"a", 2, 3, 4}));
}

}  // namespace
}  // namespace past::api
