// Legal holds, and the limits of tokens.
#include "rules/alerts.h"
#include "security/certificates.h"

namespace past {
namespace {

class Holds : public testing::TestWithParam<size_t> {
 protected:
  Edge DaysAgo(const std::string& object, int days) const { return {object, now - (days * kDay), "gate", At(1, 1)}; }

  const Micros now = SystemClock().WallMicros();
  TempDir dir;
  Deployment past{{.backups = {.directory = dir.path()}}, GetParam()};
};

TEST_P(Holds, KeepEdgesAndAlertsFromRetentionUntilTheyAreLifted) {
  ASSERT_OK(past.client().AddRule({}, {.name = "all", .events = {.locations = {"gate"}}}));
  const std::vector kept = {DaysAgo("held", 50), DaysAgo("other", 30), DaysAgo("other", 1)};
  past.Write(kept);
  past.Write({DaysAgo("other", 50), DaysAgo("other", 20)});
  past.Flush();
  ASSERT_OK(past.client().AddHold(past.graph, {.name = "object", .objects = {"held"}}));
  ASSERT_OK(past.client().AddHold(past.graph, {.name = "span", .range = {now - (31 * kDay), now - (29 * kDay)}}));
  ASSERT_OK(past.client().UpdateGraph({.retention = 10 * kDay}));
  EXPECT_EQ(past.ask().Export(), kept);
  past.Flush(/*compact=*/true);
  past.Restart(/*cleanly=*/false);
  EXPECT_EQ(past.ask().Export(), kept);
  EXPECT_EQ(past.ask().Visits({.location = "gate"}), kept);
  EXPECT_EQ(AlertsOf(past.client()).size(), kept.size());

  ASSERT_OK(past.client().Backup("set"));
  Deployment restored({.backups = {.directory = dir.path()}});
  ASSERT_OK(restored.client().Restore("set", {}));
  EXPECT_EQ(restored.ask().Export(), kept);
  EXPECT_EQ(Must(restored.client().ListHolds(past.graph)).size(), 2);

  // A second hold takes over what the first has kept.
  ASSERT_OK(past.client().AddHold(past.graph, {.name = "appeal", .objects = {"held"}}));
  for (const char* hold : {"object", "span"}) ASSERT_OK(past.client().LiftHold(past.graph, hold));
  EXPECT_THAT(past.ask().Export(), testing::ElementsAre(kept[0], kept[2]));
  ASSERT_OK(past.client().LiftHold(past.graph, "appeal"));
  EXPECT_THAT(past.ask().Export(), testing::ElementsAre(kept[2]));

  // What has expired does not come back, although it is still in the files.
  ASSERT_OK(past.client().AddHold(past.graph, {.name = "late", .objects = {"held"}}));
  EXPECT_THAT(past.ask().Export(), testing::ElementsAre(kept[2]));
}

TEST_P(Holds, RefuseWhateverWouldRemoveAHeldEdge) {
  const std::vector edges = {SeenAt("held", 0, 1, {{"lane", 1}}), SeenAt("other", 10), SeenAt("other", 20, 2),
                             SeenAt("third", 30, 3)};
  past.Write(edges);
  const LegalHold hold{.name = "case", .objects = {"held"}};
  ASSERT_OK(past.client().AddHold(past.graph, hold));
  EXPECT_OK(past.client().AddHold(past.graph, hold));
  EXPECT_THAT(past.client().AddHold(past.graph, {.name = "case", .objects = {"x"}}),
              Fails(StatusCode::kAlreadyExists, ""));
  ASSERT_OK(past.client().AddHold(past.graph, {.name = "span", .range = {edges[1].time, edges[1].time + 1}}));
  const auto refused = [](const std::string& by) {
    return Fails(StatusCode::kFailedPrecondition, "hold '" + by + "'");
  };
  EXPECT_THAT(past.client().Erase(past.graph, {.objects = {"third", "held"}}), refused("case"));
  EXPECT_THAT(past.client().Erase(past.graph, {.where = {"lane=1"}, .all_objects = true}), refused("case"));
  EXPECT_THAT(past.client().Erase(past.graph, {.location = "km1"}), refused("case"));
  EXPECT_THAT(past.client().Erase(past.graph, {.object = "other"}), refused("span"));
  EXPECT_THAT(past.client().Replace(past.graph, BatchOf({SeenAt("held", 0, 5)})), refused("case"));
  EXPECT_THAT(past.client().DropGraph(past.graph), refused("case"));
  EXPECT_EQ(past.ask().Export(), edges);

  EXPECT_OK(past.client().Erase(past.graph, {.object = "third"}));
  EXPECT_OK(past.client().Erase(past.graph, {.location = "km2"}));
  ASSERT_OK(past.client().LiftHold(past.graph, "case"));
  EXPECT_OK(past.client().Erase(past.graph, {.object = "held"}));
  EXPECT_THAT(past.ask().Export(), testing::ElementsAre(edges[1]));
}

INSTANTIATE_TEST_SUITE_P(Workers, Holds, testing::Values(0, 3));

class Tokens : public testing::Test {
 protected:
  std::string Issue(const Token& token) { return Must(past.client().CreateToken(token)).secret; }
  std::unique_ptr<Client> As(const std::string& secret, const std::string& purpose = {}) {
    return Must(
        Client::Connect({.servers = {past.address()}, .tls = {.ca = tls.ca}, .token = secret, .purpose = purpose}));
  }

  TempDir dir;
  TlsFiles tls = Must(security::IssueCertificate(dir / "tls", {"127.0.0.1"}, kDay));
  Deployment past{{.tls = tls, .audit_log = dir / "audit"}};
};

TEST_F(Tokens, ALookBackHidesOlderEdgesAndTheAlertsThatHaveOne) {
  ASSERT_OK(past.client().AddRule({}, {.name = "all", .events = {.locations = {"a", "b"}, .clones = true}}));
  const Micros now = SystemClock().WallMicros();
  const Edge recent{"car", now - (50 * kMinute), "b", At(9, 9)};
  past.Write({{"car", now - (70 * kMinute), "a", At(1, 1)}, recent});
  const auto client = As(Issue({.name = "desk", .rights = {.read = {"*"}}, .look_back = kHour}));
  Asker ask(*client);
  EXPECT_THAT(ask.Trace({.object = "car"}), testing::ElementsAre(recent));
  EXPECT_THAT(ask.Export({.begin = now - kDay}), testing::ElementsAre(recent));
  EXPECT_THAT(ask.Export({.begin = now - kDay, .end = now - (65 * kMinute)}), testing::IsEmpty());
  EXPECT_THAT(ask.Clones(), testing::IsEmpty());
  EXPECT_EQ(ask.Stats().edges, 1);
  EXPECT_EQ(AlertsOf(past.client()).size(), 3);
  EXPECT_EQ(AlertsOf(*client).size(), 1);
  EXPECT_THAT(past.client().CreateToken({.name = "boss", .rights = {.admin = {"g"}}, .look_back = kHour}),
              Fails(StatusCode::kInvalidArgument, "--look-back"));
}

TEST_F(Tokens, APurposeIsDemandedAndRecorded) {
  past.Write({SeenAt("car", 0)});
  const std::string secret = Issue({.name = "desk", .rights = {.read = {"*"}, .write = {"*"}}, .needs_purpose = true});
  EXPECT_THAT(As(secret)->Stats({}), Fails(StatusCode::kPermissionDenied, "must state a purpose"));
  EXPECT_THAT(As(secret, " ")->ListRules({}), Fails(StatusCode::kPermissionDenied, "must state a purpose"));
  EXPECT_OK(As(secret)->Write({}, BatchOf({SeenAt("car", 1)})));
  EXPECT_OK(As(secret, "Fall \"7\", Köln")->Stats({}));
  EXPECT_THAT(ReadFile(dir / "audit"), testing::HasSubstr(R"("allowed":true,"purpose":"Fall \"7\", Köln")"));
}

TEST_F(Tokens, ChangingRulesTakesReadAndWriteAndAWebhookTakesAdmin) {
  Rule rule{.name = "listed", .events = {.objects = {"car"}}};
  const auto reader = As(Issue({.name = "reader", .rights = {.read = {"*"}}}));
  const auto camera = As(Issue({.name = "camera", .rights = {.write = {"*"}}}));
  const auto desk = As(Issue({.name = "desk", .rights = {.read = {"*"}, .write = {"*"}}}));
  EXPECT_THAT(reader->AddRule({}, rule), Fails(StatusCode::kPermissionDenied, "write right"));
  EXPECT_THAT(camera->AddRule({}, rule), Fails(StatusCode::kPermissionDenied, "read right"));
  ASSERT_OK(desk->AddRule({}, rule));
  EXPECT_THAT(reader->DropRule({}, "listed"), Fails(StatusCode::kPermissionDenied, "write right"));
  EXPECT_THAT(desk->AddHold({}, {.name = "case", .objects = {"car"}}), Fails(StatusCode::kPermissionDenied, "admin"));
  rule.webhook = "http://" + past.address();
  EXPECT_THAT(desk->AddRule({}, rule), Fails(StatusCode::kPermissionDenied, "admin right"));
  EXPECT_OK(desk->DropRule({}, "listed"));
}

}  // namespace
}  // namespace past
