// Backups in S3, against SeaweedFS.
#include <csignal>
#include <cstdlib>

#include "backup/backup_set.h"
#include "backup/s3/bucket.h"
#include "backup/s3/s3_storage.h"
#include "observe/http_server.h"
#include "support/process.h"
#include "support/waiting.h"
#include "support/world.h"
#include "system/deployment.h"

namespace past {
namespace {

using testing::HasSubstr;

// NOLINTBEGIN(concurrency-mt-unsafe): no other thread reads the variables meanwhile.
class S3Settings : public testing::Test {
 protected:
  S3Settings() {
    Forget();
    setenv("AWS_PROFILE", "backups", 1);
    setenv("AWS_ENDPOINT_URL", ("http://" + address).c_str(), 1);
    setenv("AWS_CONFIG_FILE", dir.Write("config", "; Ours\n[profile backups]\nregion = eu-west-1\n").c_str(), 1);
    const std::string credentials =
        "[default]\r\naws_access_key_id = other\r\n[backups]\r\naws_access_key_id = "
        "id\r\naws_secret_access_key=a/b+c=\r\n";
    setenv("AWS_SHARED_CREDENTIALS_FILE", dir.Write("credentials", credentials).c_str(), 1);
  }

  void TearDown() override { Forget(); }

  static void Forget() {
    for (const char* name : {"PROFILE", "ENDPOINT_URL", "ENDPOINT_URL_S3", "CONFIG_FILE", "SHARED_CREDENTIALS_FILE",
                             "ACCESS_KEY_ID", "SECRET_ACCESS_KEY", "SESSION_TOKEN", "REGION", "DEFAULT_REGION"})
      unsetenv(fmt::format("AWS_{}", name).c_str());
  }

  static void UseWrongSecret() {
    setenv("AWS_ACCESS_KEY_ID", "id", 1);
    setenv("AWS_SECRET_ACCESS_KEY", "wrong", 1);
  }

  TempDir dir;
  const std::string address = FreeAddress();
};
// NOLINTEND(concurrency-mt-unsafe)

TEST_F(S3Settings, AListingSurvivesFailuresAndEmptyPages) {
  std::atomic<int> calls = 0;
  const auto list = [&](const observe::HttpRequest& request) -> StatusOr<observe::HttpResponse> {
    EXPECT_THAT(request.Header("authorization"), testing::ContainsRegex("Credential=id/[0-9]+/eu-west-1/s3/"));
    if (++calls % 2 == 1) return observe::HttpResponse{.status = 503, .body = "<Error><Code>SlowDown</Code></Error>"};
    const auto& [name, token] = request.parameters.at(0);
    const auto page = [](std::string_view inside) {
      return observe::HttpResponse{.body = fmt::format("<ListBucketResult>{}</ListBucketResult>", inside)};
    };
    if (name != "continuation-token")
      return page("<IsTruncated>true</IsTruncated><NextContinuationToken>a+b/=</NextContinuationToken>");
    EXPECT_EQ(token, "a+b/=");
    return page("<Contents><Key>x/R&amp;D</Key></Contents><IsTruncated>false</IsTruncated>");
  };
  const auto server = Must(observe::HttpServer::Start(address, {}, {{.path = "/bucket/", .answer = list}}));
  EXPECT_THAT(Must(Must(backup::NewS3Storage("s3://bucket/x/"))->List()), testing::ElementsAre("R&D"));
  EXPECT_EQ(calls, 4);
}

TEST_F(S3Settings, AServerThatWasGivenAPlaceKeepsToIt) {
  const backup::BackupRoot root{.directory = "s3://bucket/ours"};
  for (const char* name : {"nightly", "s3://bucket/ours/nightly/"})
    EXPECT_EQ(Must(backup::BackupSet::Within(root, name)).path(), "s3://bucket/ours/nightly");
  for (const char* name : {"s3://bucket/oursToo", "s3://other/ours", "/tmp", "../theirs"})
    EXPECT_FALSE(backup::BackupSet::Within(root, name).ok()) << name;
  EXPECT_THAT(backup::BackupSet::Within({.directory = dir.path()}, "s3://bucket/x"),
              Fails(StatusCode::kPermissionDenied, "not within"));
}

class SeaweedFs : public S3Settings {
 protected:
  void SetUp() override {
    const Outcome installed = Process({InCheckout("scripts/conda"), "seaweedfs=4.18"}).Wait();
    ASSERT_EQ(installed.status, 0) << installed.err;
    const auto port_of = [](const std::string& host_port) { return host_port.substr(host_port.find(':') + 1); };
    const std::string users = R"({"identities": [{"name": "past", "actions": ["Admin", "Read", "List", "Write"],
                                  "credentials": [{"accessKey": "id", "secretKey": "a/b+c="}]}]})";
    Words command = {installed.out.substr(0, installed.out.find('\n')) + "/weed",
                     "server",
                     "-s3",
                     "-ip=127.0.0.1",
                     "-ip.bind=127.0.0.1",
                     "-master.telemetry=false",
                     "-s3.port.iceberg=0",
                     "-volume.max=100",
                     "-master.volumeSizeLimitMB=100",
                     "-master.raftHashicorp",
                     "-dir=" + dir.path().string(),
                     "-s3.port=" + port_of(address),
                     "-s3.config=" + dir.Write("users.json", users),
                     "-s3.localSocket=" + (dir / "s3.sock"),
                     "-filer.localSocket=" + (dir / "filer.sock")};
    for (const char* flag : {"master.port", "master.port.grpc", "volume.port", "volume.port.grpc", "filer.port",
                             "filer.port.grpc", "s3.port.grpc"})
      command.push_back(fmt::format("-{}={}", flag, port_of(FreeAddress())));
    weed.emplace(command);
    ASSERT_TRUE(Eventually([&] { return HttpGet("http://" + address).status != 0; }, std::chrono::seconds(120)));
    ASSERT_OK(bucket.Call({.method = "PUT"}));
  }

  size_t OpenUploads() const { return Must(bucket.Call({.query = {{"uploads", ""}}})).Texts("UploadId").size(); }

  std::optional<Process> weed;
  const backup::S3Bucket bucket{Must(backup::FindS3Account()), "bucket"};
};

// Each has 40 kB that cannot be compressed.
std::vector<Edge> HeavyEdges(int count) {
  Dice dice(1);
  std::vector<Edge> edges;
  for (int i = 0; i < count; ++i) {
    std::string photo(40'000, ' ');
    for (char& c : photo) c = static_cast<char>('a' + dice.Below(26));
    edges.push_back({fmt::format("car {}", i), kNewYear + i, "gate", At(1, 2), {{"photo", photo}}});
  }
  return edges;
}

TEST_F(SeaweedFs, AClusterIsRestoredAtAnotherSizeAlsoAfterAnInterruptedUpload) {
  const std::string url = "s3://bucket/night ly/é+";
  Deployment old({}, 2);
  old.Write(HeavyEdges(600));
  {
    // What a crash leaves: the mark of a backup that has begun, and half of an upload.
    const backup::BackupSet set = Must(backup::BackupSet::Within({}, url));
    ASSERT_OK(set.Begin());
    const std::string key = "night ly/é+/" + std::string(32, '0') + ".pastdata";
    const std::string upload =
        Must(bucket.Call({.method = "POST", .key = key, .query = {{"uploads", ""}}})).Text("UploadId");
    ASSERT_OK(bucket.Call(
        {.method = "PUT", .key = key, .query = {{"partNumber", "1"}, {"uploadId", upload}}, .body = "half"}));
    ASSERT_EQ(OpenUploads(), 1);
  }
  const BackupSummary first = Must(old.client().Backup(url));
  EXPECT_GT(first.new_bytes, 20'000'000);
  EXPECT_EQ(OpenUploads(), 0);
  old.Write({{"late", kNewYear, "gate", At(1, 2)}});
  EXPECT_LT(Must(old.client().Backup(url, /*keep=*/1)).new_bytes, 10'000);
  ASSERT_OK(old.client().Erase({}, {.object = "car 7"}));
  const std::vector<Edge> expected = old.ask().Export();
  old.Stop(/*cleanly=*/true);

  Deployment fresh({}, 3);
  EXPECT_THAT(Must(fresh.client().ListBackups(url, /*verify=*/true)),
              testing::ElementsAre(testing::AllOf(testing::Field(&BackupSummary::number, 3),
                                                  testing::Field(&BackupSummary::problem, ""))));
  ASSERT_OK(fresh.client().Restore(url, {}));
  EXPECT_EQ(expected.size(), 600);
  EXPECT_TRUE(fresh.ask().Export() == expected);
}

TEST_F(SeaweedFs, ListsManyPagesNamesWhatIsWrongAndLetsTheLaterOfTwoBackupsWin) {
  const backup::BackupSet set = Must(backup::BackupSet::Within({}, "s3://bucket/set"));
  for (int i = 0; i < 1005; ++i) ASSERT_OK(set.storage().WriteAll(std::to_string(i), ""));
  ASSERT_OK(bucket.Call({.method = "PUT", .key = "set/below/other"}));
  EXPECT_EQ(Must(set.storage().List()).size(), 1005);

  const backup::BackupSet::Begun earlier = Must(set.Begin());
  const backup::BackupSet::Begun later = Must(set.Begin());
  backup::Manifest manifest;
  manifest.set_id(later.id);
  EXPECT_THAT(set.Finish(earlier, manifest, 0), Fails(StatusCode::kFailedPrecondition, "at the same time"));
  EXPECT_OK(set.Finish(later, manifest, 0));

  EXPECT_THAT(RunPast({"backups", "list", "s3://absent/set"}).err, HasSubstr("NoSuchBucket"));
  UseWrongSecret();
  EXPECT_THAT(RunPast({"backups", "list", "s3://bucket/set"}).err, HasSubstr("SignatureDoesNotMatch"));
}

}  // namespace
}  // namespace past
