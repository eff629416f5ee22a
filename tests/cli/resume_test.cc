// An answer that is cut goes on, with no row lost or repeated.
#include <algorithm>
#include <random>

#include <fmt/format.h>

#include "cli/cutting_relay.h"
#include "cli/servers.h"
#include "support/plain_roads.h"

namespace past {
namespace {

using testing::HasSubstr;

constexpr size_t kMiB = size_t{1} << 20;

// Sorted, since an export has any order, and without the rows that were written during the query.
Words SortedLines(std::string_view text) {
  Words lines;
  for (size_t end = text.find('\n'); end != std::string_view::npos; end = text.find('\n')) {
    if (!text.starts_with("!late")) lines.emplace_back(text.substr(0, end));
    text.remove_prefix(end + 1);
  }
  std::ranges::sort(lines);
  return lines;
}

// Text that does not compress, so that few rows make a long answer.
std::string Noise(std::mt19937_64& random, int bytes) {
  std::string text;
  for (int i = 0; i < bytes; ++i) text += static_cast<char>('a' + (random() % 26));
  return text;
}

class Resume : public OnServers {
 protected:
  // Each time is shared by 70 edges, and each object has 7 of them.
  void LoadEdges() const {
    std::mt19937_64 random(1);  // NOLINT(bugprone-random-generator-seed): the same data every time.
    std::string rows = "object,time,location,lat,lon,note\n";
    for (int i = 0; i < 21'000; ++i)
      rows += fmt::format("o{},{},gate,1.{},2,{}\n", i % 10, 1'700'000'000 + (i / 70), i % 7, Noise(random, 300));
    past.Past({"load", "-", "--keep", "note"}, rows);
  }

  // Each is a clone, whose long key sorts after that of the late edges.
  void LoadObjects(int count) const {
    std::mt19937_64 random(1);  // NOLINT(bugprone-random-generator-seed): the same data every time.
    std::string rows = "object,time,lat,lon\n";
    for (int i = 0; i < count; ++i)
      rows += fmt::format("{0},1700000000,1,1\n{0},1700000001,50,50\n", Noise(random, 1000));
    past.Past({"load", "-"}, rows);
  }

  // A clone that comes first in the order of times and of keys.
  void WriteLateEdges() {
    past.Past({"load", "-"}, fmt::format("object,time,location,lat,lon\n!late{0},1600000000,gate,1,1\n"
                                         "!late{0},1600000000,gate,50,50\n",
                                         ++late_objects));
  }

  // Asks through a relay, and writes late edges at each cut. A single server is cut again and again, or only once. In a
  // cluster the first cut is for good, and another worker has to go on.
  Outcome AskThroughCuts(const Words& query, size_t cut_after_bytes, bool again = true) {
    const CuttingRelay relay(past.addresses()[0], cut_after_bytes, [&] {
      WriteLateEdges();
      return again && !GetParam();
    });
    const std::string servers = relay.address() + (again && !GetParam() ? "" : "," + past.addresses().back());
    Outcome outcome = RunPast(query + Words{"--server", servers});
    EXPECT_GT(relay.cuts(), 0) << query[0];
    return outcome;
  }

  int late_objects = 0;
};

TEST_P(Resume, EdgesGoOnAfterTheLastThatWasDelivered) {
  LoadEdges();
  const Words visits = {"visits", "--location", "gate", "--with", "note", "--limit", "20000"};
  const Words trace = {"trace", "o3", "--with", "note", "--newest-first"};
  for (const Words& query : {visits, trace}) {
    const std::string whole = past.Past(query);
    const Outcome outcome = AskThroughCuts(query, query == trace ? kMiB / 2 : kMiB);
    EXPECT_EQ(outcome.status, 0) << outcome.err;
    EXPECT_TRUE(outcome.out == whole) << query[0];
  }
  const Words whole = SortedLines(past.Past({"export"}));
  const Outcome outcome = AskThroughCuts({"export"}, kMiB);
  EXPECT_EQ(outcome.status, 0) << outcome.err;
  EXPECT_TRUE(SortedLines(outcome.out) == whole);
}

TEST_P(Resume, ATraceByRoadKeepsTheLegAcrossTheCut) {
  const RoadNetwork town = RiverTown();
  past.Past({"roads", "import", dir.Write("town.gr", DimacsArcs(town)), "--coordinates",
             dir.Write("town.co", DimacsCoordinates(town))});
  std::mt19937_64 random(1);  // NOLINT(bugprone-random-generator-seed): the same data every time.
  std::string rows = "object,time,lat,lon,note\n";
  for (size_t i = 0; i < 3000; ++i) {
    const Position at = town.vertices[i * 37 % town.vertices.size()];
    rows += fmt::format("car,{},{},{},{}\n", 1'700'000'000 + i, UnitsToDegrees(at.lat), UnitsToDegrees(at.lon),
                        Noise(random, 1000));
  }
  past.Past({"load", "-", "--keep", "note"}, rows);
  const Words trace = {"trace", "car", "--distance", "road", "--with", "note"};
  const Outcome outcome = AskThroughCuts(trace, kMiB);
  EXPECT_EQ(outcome.status, 0) << outcome.err;
  EXPECT_TRUE(outcome.out == past.Past(trace));
}

TEST_P(Resume, ObjectsGoOnAfterTheLastKey) {
  LoadObjects(5000);
  for (const Words& query : {Words{"objects", "--limit", "4500"}, Words{"clones"}}) {
    const std::string whole = past.Past(query);
    const Outcome outcome = AskThroughCuts(query, 3 * kMiB / 2);
    EXPECT_EQ(outcome.status, 0) << outcome.err;
    EXPECT_TRUE(outcome.out == whole) << query[0];
  }
}

TEST_P(Resume, AnyOtherAnswerIsWhollyThatOfTheLastTry) {
  LoadObjects(5000);
  for (const Words& query : {Words{"clones", "--rank"}, Words{"counts", "--by", "object"}}) {
    const Outcome outcome = AskThroughCuts(query, 3 * kMiB, /*again=*/false);
    EXPECT_EQ(outcome.status, 0) << outcome.err;
    EXPECT_TRUE(outcome.out == past.Past(query)) << query[0];
  }
}

TEST_P(Resume, OneTooLongToHoldBackGoesOnUnlessItsDeliveredRowsHaveChanged) {
  LoadObjects(24'000);
  const Words counts = {"counts", "--by", "object"};
  const Words unchanged = counts + Words{"--from", "2023-01-01"};
  const Outcome outcome = AskThroughCuts(unchanged, 20 * kMiB, /*again=*/false);
  EXPECT_EQ(outcome.status, 0) << outcome.err;
  EXPECT_TRUE(outcome.out == past.Past(unchanged));
  EXPECT_THAT(AskThroughCuts(counts, 20 * kMiB, /*again=*/false).err, HasSubstr("the rows so far have changed"));
}

INSTANTIATE_TEST_SUITE_P(, Resume, testing::Bool(), NameOfServers);

}  // namespace
}  // namespace past
