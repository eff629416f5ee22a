// `past load` from Kafka and NATS, with real processes.
#include <filesystem>

#include <gmock/gmock.h>

#include "brokers/brokers.h"
#include "brokers/source.h"
#include "cli/command_line.h"
#include "past/v1/service.pb.h"
#include "support/matchers.h"
#include "support/waiting.h"

namespace past {
namespace {

using testing::AllOf;
using testing::HasSubstr;

std::string JsonEdge(int number) {
  return fmt::format(R"({{"plate": "P{}", "time": {}, "lat": 48.5, "lon": 11.5}})", number % 100,
                     1'704'067'200 + number);
}

class Loading {
 protected:
  Words Load(const Broker& broker, const Words& more, const std::string& topic = "sightings") const {
    return Words{"load", broker.Url(topic), "--server", address} + more;
  }

  std::string Export() const { return past.Past({"export"}); }
  int64_t Edges() const { return std::ranges::count(past.Try({"export"}).out, '\n') - 1; }

  TempDir dir;
  std::string rejects = dir / "rejects.csv";
  std::string address = FreeAddress();
  std::optional<ServerProcess> server{std::in_place, dir / "store", address};
  CommandLine past{{"--server", address}};
};

// NOLINTNEXTLINE(misc-multiple-inheritance): two fixtures share Loading.
class Topics : public testing::TestWithParam<std::string>, protected Loading {
 protected:
  std::unique_ptr<Broker> broker =
      GetParam() == "Kafka" ? std::unique_ptr<Broker>(std::make_unique<KafkaBroker>()) : std::make_unique<NatsBroker>();
};

TEST_P(Topics, KillingALoaderTheBrokerOrTheServerLosesNothingAndDoublesNothing) {
  const Words command = Words{PastProgram()} + Load(*broker, {"--rejects", rejects, "--timeout", "2m"});
  std::optional<Process> first(std::in_place, command);
  Process second(command + Words{"--metrics", "127.0.0.1:0"});
  int sent = 0;
  const auto publish = [&] {
    std::vector<std::string> messages(5000);
    for (std::string& message : messages) message = JsonEdge(sent++);
    broker->Publish(messages);
  };
  const auto stores = [&](int64_t edges) {
    return Eventually([&] { return Edges() >= edges; }, std::chrono::seconds(120));
  };
  publish();
  ASSERT_TRUE(stores(sent));

  // Both loaders are left holding messages that PAST has not acknowledged.
  server->Signal(SIGSTOP);
  publish();
  first.reset();
  server.reset();
  broker->Crash();
  server.emplace(dir / "store", address);
  broker->Recover();
  publish();
  ASSERT_TRUE(stores(sent));
  const std::string metrics = "http://" + second.AwaitLine("HTTP is at ") + "/metrics";
  EXPECT_TRUE(
      Eventually([&] { return HttpGet(metrics).body.find("lag_messages{topic=\"sightings\"} 0") != std::string::npos; },
                 std::chrono::seconds(60)));
  const std::string served = HttpGet(metrics).body;
  const std::string guide = ReadFile(InCheckout("docs/guides/brokers.md"));
  for (size_t at = guide.find("`past_"); at != std::string::npos; at = guide.find("`past_", at + 1))
    EXPECT_THAT(served, HasSubstr(guide.substr(at + 1, guide.find('`', at + 1) - at - 1) + "{"));
  second.Signal(SIGTERM);
  EXPECT_EQ(second.Wait().status, 0);

  std::string all;
  for (int i = 0; i < sent; ++i) all += JsonEdge(i) + "\n";
  past.Past({"load", "-", "--graph", "plain"}, all);
  EXPECT_TRUE(Export() == past.Past({"export", "--graph", "plain"}));
  EXPECT_FALSE(std::filesystem::exists(rejects));
}

TEST_P(Topics, BadMessagesGoToTheDeadLettersAndThePositionIsKept) {
  broker->Publish({JsonEdge(1), R"({"plate": "X", "time": 1704067200, "location": "gate"})", JsonEdge(2)});
  const Words command = Load(*broker, {"--dead-letters", "dead", "--until-end"});
  EXPECT_THAT(RunPast(command).err, HasSubstr("read 3 messages, accepted 2 edges, set aside 1 messages"));
  EXPECT_THAT(RunPast(command).err, HasSubstr("read 0 messages"));

  past.Past({"load", "--locations", dir.Write("gates.csv", "location,lat,lon\ngate,1,2\n")});
  EXPECT_EQ(RunPast(Load(*broker, {"--until-end", "--consumer", "again"}, "dead")).status, 0);
  EXPECT_THAT(Export(), HasSubstr("X,2024-01-01T00:00:00Z,gate,1,2\n"));
  EXPECT_THAT(RunPast(Load(*broker, {"--dead-letters", "sightings"})).err, HasSubstr("another topic"));
}

TEST_P(Topics, ABatchIsNotCappedByWhatTheBrokerLeavesUnacknowledged) {
  const std::vector<std::string> messages(5000, JsonEdge(1));
  broker->Publish(messages);
  const auto source = Must(broker->Open("large"));
  brokers::Messages batch;
  std::set<std::string> origins;  // What is not acknowledged comes again.
  EXPECT_TRUE(Eventually([&] {
    size_t next = batch.size();
    EXPECT_OK(source->Fetch(batch));
    while (next < batch.size()) origins.insert(source->OriginOf(next++));
    return origins.size() == messages.size();
  }));
}

INSTANTIATE_TEST_SUITE_P(, Topics, testing::Values("Kafka", "Nats"), [](const auto& each) { return each.param; });

// NOLINTNEXTLINE(misc-multiple-inheritance): as above.
class TopicMessages : public testing::Test, protected Loading {
 protected:
  std::string LoadAll(const std::vector<std::string>& messages, const Words& more = {}) {
    broker.Publish(messages);
    const Outcome outcome = RunPast(Load(broker, Words{"--until-end", "--rejects", rejects} + more));
    EXPECT_EQ(outcome.status, 0) << outcome.err;
    return outcome.err;
  }

  NatsBroker broker;
};

TEST_F(TopicMessages, JsonMayBeAnObjectAListOrLinesAndNoBadOneSpoilsAnother) {
  EXPECT_THAT(
      LoadAll({"\x1f\x8b\xff", "=cmd()", "{\"plate\": \"cut", JsonEdge(1),
               "[" + JsonEdge(2) + ",\n" + JsonEdge(3) + "]", JsonEdge(4) + "\r\n" + JsonEdge(5) + "\r\n", "", "[1, 2]",
               "\xEF\xBB\xBF{\n \"plate\": \"P6\",\n \"time\": 1704067206,\n \"lat\": 48.5,\n \"lon\": 11.5\n}",
               R"({"plate": "P7", "time": 1704067207, "lat": 98.5, "lon": 11.5})"}),
      HasSubstr("read 10 messages, accepted 6 edges, set aside 5 messages"));
  EXPECT_THAT(ReadFile(rejects),
              AllOf(HasSubstr("H4v/,base64\n"), HasSubstr(",'=cmd(),text\n"), HasSubstr("sightings/3,"),
                    HasSubstr("sightings/10,\"column 'lat', value '98.5'")));
  LoadAll({"nonsense"});
  EXPECT_THAT(ReadFile(rejects),
              testing::ContainsRegex("^origin,reason,message,encoding\nsightings/1,.*text\nsightings/11,"));
}

TEST_F(TopicMessages, CsvTakesTheColumnOptionsAndAnOpenQuoteCostsOnlyItsMessage) {
  LoadAll({"a;01/02/2024 08:00;1;2;ok", "b;01/02/2024 08:00;1;2;\"open", "c;01/02/2024 08:00;1;2;shut\"",
           "car;at;lat;lon;note\nd;01/02/2024 08:00;1;2;\"two\nlines\"\n"},
          {"--csv-header", "car;at;lat;lon;note", "--object", "car", "--time", "at", "--time-format", "day-first",
           "--tz", "Europe/Paris"});
  EXPECT_THAT(Export(), AllOf(HasSubstr("a,2024-02-01T07:00:00Z"), HasSubstr("c,2024-02-01T07:00:00Z"),
                              HasSubstr("\"two\nlines\""), testing::Not(HasSubstr("open"))));
  EXPECT_THAT(ReadFile(rejects), AllOf(HasSubstr("sightings/2,"), testing::Not(HasSubstr("sightings/3,"))));
}

TEST_F(TopicMessages, ProtobufMessagesAreWriteRequests) {
  v1::WriteRequest request;
  v1::Edge& edge = *request.add_rows();
  edge.set_object("a");
  edge.mutable_time()->set_seconds(1'704'067'200);
  edge.set_lat(1);
  edge.set_lon(2);
  const std::string good = request.SerializeAsString();
  request.set_graph("other");
  EXPECT_THAT(LoadAll({good, request.SerializeAsString(), JsonEdge(1)}, {"--protobuf"}),
              HasSubstr("accepted 1 edges, set aside 2"));
  EXPECT_THAT(ReadFile(rejects), HasSubstr("it is for graph 'other'"));
  EXPECT_EQ(Edges(), 1);
}

TEST_F(TopicMessages, AWrongFormatStopsTheLoaderBeforeItCommits) {
  broker.Publish(std::vector<std::string>(1000, "a,2024-01-01T00:00:00Z,1,2"));
  Process loader(Words{"env", "-C", dir.path(), PastProgram()} + Load(broker, {"--until-end"}));
  EXPECT_THAT(loader.Wait().err, AllOf(HasSubstr("none of the first messages is good"), HasSubstr("--csv-header")));
  EXPECT_THAT(LoadAll({}, {"--csv-header", "object,time,lat,lon"}), HasSubstr("read 1000 messages"));
}

TEST_F(TopicMessages, TlsAndAPasswordComeFromFiles) {
  broker.Publish({JsonEdge(1)});
  for (const char* name : {"ours", "theirs"}) ASSERT_EQ(RunPast({"certs", dir / name, "127.0.0.1"}).status, 0);
  broker.Start({"--user", "past", "--pass", "open sesame", "--tls", "--tlscert", dir / "ours/127.0.0.1.pem", "--tlskey",
                dir / "ours/127.0.0.1-key.pem"});
  const auto load = [&](const std::string& authority, std::string_view password) {
    return RunPast(Load(broker, {"--until-end", "--broker-ca", dir / (authority + "/ca.pem"), "--broker-user", "past",
                                 "--broker-password-file", dir.Write("password", password)}))
        .err;
  };
  EXPECT_THAT(load("theirs", "open sesame\n"), HasSubstr("cannot reach NATS"));
  EXPECT_THAT(load("ours", "wrong\n"), HasSubstr("Authorization Violation"));
  EXPECT_THAT(load("ours", "open sesame\r\n"), HasSubstr("accepted 1 edges"));
  EXPECT_THAT(past.Complaint({"load", "nats://past:secret@127.0.0.1:1/sightings"}), testing::Not(HasSubstr("secret")));
}

}  // namespace
}  // namespace past
