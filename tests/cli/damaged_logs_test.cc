// One flipped bit in a log, as the command line meets it. graphstore/damage_sweep_test.cc tries every file.
#include "support/matchers.h"
#include "support/process.h"

namespace past {
namespace {

namespace fs = std::filesystem;

class DamagedLogs : public testing::Test {
 protected:
  static constexpr int kEdges = 1000;

  static void Load(const Words& target) {
    std::string rows = "object,time,lat,lon\n";
    for (int i = 0; i < kEdges; ++i) rows += fmt::format("o{},2024-01-01T00:00Z,1,1\n", i);
    ASSERT_EQ(RunPast(Words{"load", "-"} + target, rows).status, 0);
  }

  // `offset` counts from the end if it is negative.
  void ExpectRefusalUntilMended(const std::string& directory, ptrdiff_t offset) const {
    fs::path log;
    for (const auto& entry : fs::directory_iterator(dir / directory)) {
      if (entry.path().extension() == ".log") log = std::max(log, entry.path());
    }
    const std::string sound = ReadFile(log);
    std::string damaged = sound;
    damaged.at(static_cast<size_t>(offset < 0 ? std::ssize(sound) + offset : offset)) ^= 0x40;
    WriteFile(log, damaged);
    EXPECT_THAT(RunPast(Words{"export"} + store), testing::FieldsAre(1, "", testing::HasSubstr("damaged")));
    WriteFile(log, sound);
    EXPECT_EQ(std::ranges::count(RunPast(Words{"export"} + store).out, '\n'), kEdges + 1);
  }

  TempDir dir;
  Words store = {"--data", dir / "store"};
};

TEST_F(DamagedLogs, OfTheRecordsEmptyNoStore) {
  Load(store);
  ExpectRefusalUntilMended("store/past-db", 5);
}

TEST_F(DamagedLogs, OfAKilledServerLoseNoLastRound) {
  {
    const ServerProcess server(dir / "store");
    Load({"--server", server.address()});
  }
  ExpectRefusalUntilMended("store/past-log", -1);
}

}  // namespace
}  // namespace past
