// What users have stored opens, whole, in every later version. Nothing in tests/released is ever changed or removed.
#include "base/version.h"
#include "support/matchers.h"
#include "support/process.h"

namespace past {
namespace {

namespace fs = std::filesystem;

// Export has no order, and later versions may add columns after these.
std::multiset<std::string> LinesOf(const std::string& text) {
  std::istringstream in(text);
  std::multiset<std::string> lines;
  for (std::string line; std::getline(in, line);) lines.insert(line);
  return lines;
}

class Released : public testing::TestWithParam<uint32_t> {
 protected:
  void SetUp() override {
    ASSERT_EQ(Process({"tar", "-xzf", InCheckout(fmt::format("tests/released/format-{}.tar.gz", GetParam())), "-C",
                       dir.path()})
                  .Wait()
                  .status,
              0);
  }

  void ExpectAnswers(const Words& target, const std::string& folder = "answers") const {
    size_t asked = 0;
    for (const auto& entry : fs::directory_iterator(dir / folder)) {
      const std::string kept = ReadFile(entry);
      const size_t end = kept.find('\n') + 1;
      const Outcome outcome = RunPast(Words{"shell"} + target, kept.substr(0, end));
      const std::multiset<std::string> expected = LinesOf(kept.substr(end));
      const std::multiset<std::string> lines = LinesOf(outcome.out);
      EXPECT_EQ(outcome.status, 0) << kept.substr(0, end) << outcome.err;
      EXPECT_FALSE(expected.empty()) << entry;
      const auto begins_with = [](const std::string& line, const std::string& old) {
        return line == old || line.starts_with(old + ",");
      };
      EXPECT_TRUE(std::ranges::equal(lines, expected, begins_with))
          << kept.substr(0, end) << outcome.err << outcome.out.substr(0, 1000);
      ++asked;
    }
    EXPECT_GT(asked, 5);
    EXPECT_EQ(RunPast(Words{"check"} + target).status, 0);
  }

  TempDir dir;
};

TEST_P(Released, StoreOpensWholeAndStaysSoWhenItIsRewritten) {
  const Words store = {"--data", dir / "store"};
  ExpectAnswers(store);
  EXPECT_THAT(RunPast(Words{"token", "list"} + store).out, testing::HasSubstr("\ndesk,default,,,no,"));
  ASSERT_EQ(RunPast(Words{"shell"} + store, "cluster upgrade\ngraph compact\n").status, 0);
  ExpectAnswers(store);
}

TEST_P(Released, BackupIsRestoredWhole) {
  const Words store = {"--data", dir / "new"};
  ASSERT_EQ(RunPast(Words{"restore", dir / "backup"} + store).status, 0);
  ExpectAnswers(store);
}

// Later formats keep a list of the directories that they have backed up to.
using ReleasedFirst = Released;

TEST_P(ReleasedFirst, AServerRecordsErasuresBesideTheBackupsThatItFinds) {
  fs::create_directories(dir / "store/past-backups/site");
  fs::rename(dir / "backup", dir / "store/past-backups/site/nightly");
  const auto edges_in = [](const Words& target) { return LinesOf(RunPast(Words{"export"} + target).out).size() - 1; };
  size_t left = 0;
  {
    const ServerProcess server(dir / "store");
    const Words target = {"--server", server.address()};
    const size_t before = edges_in(target);
    const std::string objects = RunPast(Words{"objects", "--limit", "1"} + target).out;
    const std::string row = objects.substr(objects.find('\n') + 1);
    ASSERT_EQ(RunPast(Words{"erase", row.substr(0, row.find(','))} + target).status, 0) << objects;
    left = edges_in(target);
    ASSERT_LT(left, before);
  }
  const Words store = {"--data", dir / "new"};
  EXPECT_THAT(RunPast(Words{"restore", dir / "store-backups/site/nightly"} + store).err, testing::HasSubstr("applied"));
  EXPECT_EQ(edges_in(store), left);
}

TEST_P(Released, ClusterStartsWhole) {
  const Process coordinator({PastProgram(), "coordinator", "--data", dir / "coordinator", "--listen", "127.0.0.1:0"});
  const Words common = {"--listen", "127.0.0.1:0", "--join", coordinator.AwaitLine(" on ")};
  const Process first(Words{PastProgram(), "worker", "--data", dir / "worker-1"} + common);
  const Process second(Words{PastProgram(), "worker", "--data", dir / "worker-2"} + common);
  second.AwaitLine(" on ");
  ExpectAnswers({"--server", first.AwaitLine(" on ")}, GetParam() == 1 ? "answers" : "cluster-answers");
}

// A format is added here when it is released, with the archive that tests/released/make writes.
INSTANTIATE_TEST_SUITE_P(Format, Released, testing::Values(1U, 2U), testing::PrintToStringParamName());
INSTANTIATE_TEST_SUITE_P(Format, ReleasedFirst, testing::Values(1U), testing::PrintToStringParamName());

}  // namespace
}  // namespace past
