// Rows that differ only in their properties, corrections and erasures, as the command line has them.
#include <sys/stat.h>

#include "cli/command_line.h"
#include "model/time.h"
#include "support/traces.h"
#include "support/waiting.h"

namespace past {
namespace {

namespace fs = std::filesystem;
using testing::HasSubstr;
using testing::IsEmpty;
using testing::Not;

constexpr std::string_view kSecret = "a key that is long and secret";

class Erasing : public CommandLineTest<> {
 protected:
  void Load(const std::string& rows, const Words& more = {}) const {
    Past(Words{"load", "-"} + more, "object,time,location,lat,lon,amount,item\n" + rows);
  }

  // Of each edge, its object and its properties.
  std::multiset<std::string> Edges() const {
    std::multiset<std::string> edges;
    std::istringstream lines(Past({"export"}));
    std::string line;
    for (std::getline(lines, line); std::getline(lines, line);) {
      size_t after_place = 0;
      for (int i = 0; i < 5; ++i) after_place = std::min(line.find(',', after_place + 1), line.size());
      edges.insert(line.substr(0, line.find(',')) + line.substr(after_place));
    }
    return edges;
  }

  void LoadThree() const {
    Load(
        "a,2024-01-01T00:00Z,shop,1,1,90,book\nb,2024-01-02T00:00Z,shop,1,1,5,tea\nc,2024-01-03T00:00Z,inn,2,2,7,"
        "tea\n");
  }

  using Set = std::multiset<std::string>;

  std::string store = dir / "store";
};

TEST_F(Erasing, TwoPaymentsInOneMinuteAreTwoEdgesHoweverTheyAreLoaded) {
  Load("a,2024-01-01T10:00,shop,1,1,90,book\n");
  Load("a,2024-01-01T10:00,shop,1,1,5,tea\na,2024-01-01T10:00,shop,1,1,90.0,\n");
  Load("a,2024-01-01T10:00,shop,1,1,1,2\n", {"--keep", "none"});
  EXPECT_EQ(Edges(), (Set{"a,5,tea", "a,90,book"}));
  EXPECT_THAT(Past({"stats"}), HasSubstr("\n2,1,"));
  EXPECT_EQ(std::ranges::count(Past({"trace", "a"}), '\n'), 3);
  EXPECT_THAT(Try({"load", "-", "--keep", "none,item"}, "object,time,lat,lon,item\n").err, HasSubstr("not both"));
}

TEST_F(Erasing, AReplacementTakesThePlaceOfTheEdgesOfItsObjectAndTime) {
  Load(
      "a,2024-01-01T00:00Z,shop,1,1,900,unsettled\na,2024-01-02T00:00Z,shop,1,1,3,tea\nb,2024-01-01T00:00Z,shop,1,1,4,"
      "tea\n");
  ASSERT_THAT(FilesWith(store, "unsettled"), Not(IsEmpty()));
  Load("a,2024-01-01T00:00Z,elsewhere,50,50,90,reversed\nb,2024-01-01T00:00Z,shop,1,1,4,\n", {"--replace"});
  EXPECT_EQ(Edges(), (Set{"a,3,tea", "a,90,reversed", "b,4,"}));
  EXPECT_THAT(FilesWith(store, "unsettled"), IsEmpty());
  Past({"check"});
}

TEST_F(Erasing, RowsOfOneMomentStayTogetherHoweverFarApartTheyAreInAReplacement) {
  constexpr int kMoments = 150'000;
  const auto rows = [](std::string_view item) {
    std::string text;
    for (int i = 0; i < kMoments; ++i) text += fmt::format("o{},{},shop,1,1,1,{}\n", i % 999, 1'700'000'000 + i, item);
    return text;
  };
  Load(rows("old"));
  Load(rows("first") + rows("second"), {"--replace"});
  EXPECT_THAT(Past({"stats"}), HasSubstr(fmt::format("\n{},999,", 2 * kMoments)));
  EXPECT_THAT(Past({"stats", "--where", "item=old"}), HasSubstr("\n0,0,"));
}

TEST_F(Erasing, ItSaysHowManyEdgesItTookAndTakesAllObjectsOnlyWhenTold) {
  LoadThree();
  EXPECT_EQ(Past({"erase", "nobody"}), "edges\n0\n");
  const Outcome refused = Try({"erase", "--from", "2024-01-02"});
  EXPECT_EQ(refused.status, 1);
  EXPECT_THAT(refused.err, HasSubstr("--all-objects"));
  EXPECT_EQ(Past({"erase", "--from", "2024-01-02", "--all-objects", "--dry-run"}), "edges\n2\n");
  EXPECT_EQ(Past({"erase", "--location", "shop", "--dry-run"}), "edges\n2\n");
  EXPECT_EQ(Edges().size(), 3);
  EXPECT_EQ(Past({"erase", "--location", "shop", "--where", "item=tea"}), "edges\n1\n");
  EXPECT_EQ(Edges(), (Set{"a,90,book", "c,7,tea"}));
}

TEST_F(Erasing, AFileOfKeysMayHaveAHeaderOrNot) {
  LoadThree();
  for (const char* keys : {"a\nb\n", "plate\r\na\r\n\r\nb", "name,object\nc,a\nc,b\n",
                           "\xEF\xBB\xBF"
                           "a\nb\na\n"})
    EXPECT_EQ(Past({"erase", "--objects", "-", "--dry-run"}, keys), "edges\n2\n") << keys;
  EXPECT_THAT(Try({"erase", "--objects", "-", "--dry-run"}, "a\nB\n").err, HasSubstr("1 of the 2 keys, such as 'B'"));
  EXPECT_THAT(Try({"erase", "--objects", "-"}, "x,y\na,b\n").err, HasSubstr("call that one 'object'"));
  EXPECT_THAT(Try({"erase", "--objects", "-", "--location", "shop"}, "object\n").err, HasSubstr("names no object"));
  EXPECT_EQ(Past({"erase", "c", "--objects", dir.Write("keys.txt", "a")}), "edges\n2\n");
  EXPECT_EQ(Edges(), (Set{"b,5,tea"}));
}

TEST_F(Erasing, WithoutAServerItLeavesNothingInTheFiles) {
  Load(fmt::format("{},2024-01-01T00:00Z,shop,1,1,1,x\nb,2024-01-01T00:00Z,shop,1,1,1,x\n", kSecret));
  Past({"load", "--objects", "-"}, fmt::format("object,name\n{},Alice Secret\n", kSecret));
  ASSERT_THAT(FilesWith(store, kSecret), Not(IsEmpty()));
  ASSERT_THAT(FilesWith(store, "Alice Secret"), Not(IsEmpty()));
  Past({"erase", std::string(kSecret)});
  EXPECT_THAT(FilesWith(store, kSecret), IsEmpty());
  EXPECT_THAT(FilesWith(store, "Alice Secret"), IsEmpty());
}

// They expire a retention after they were written, which system/corrections_test.cc shows with a clock of its own.
TEST_F(Erasing, WithoutAServerRetentionGoesOnButKeepsAnObjectsRecentProperties) {
  Past({"graph", "create", "default", "--retention", "1m"});
  const int64_t now = SystemClock().WallMicros() / kSecond;
  Load(fmt::format("{},{},shop,1,1,1,x\nb,{},shop,1,1,1,x\n", kSecret, now - 50, now + 3600));
  Past({"load", "--objects", "-"}, fmt::format("object,name\n{},Alice Secret\nb,Bob\n", kSecret));
  EXPECT_TRUE(Eventually([&] { return Edges() == Set{"b,1,x,Bob"}; }, std::chrono::seconds(30)));
  EXPECT_THAT(Past({"object", std::string(kSecret)}), HasSubstr("Alice Secret"));
}

TEST_F(Erasing, ARestoreAppliesLaterErasuresUnlessOneIsUndone) {
  LoadThree();
  Load(fmt::format("{0},2024-01-04T00:00Z,{0} place,3,3,1,x\nd,2024-01-05T00:00Z,{0} place,3,3,1,x\n", kSecret));
  Past({"load", "--objects", "-"}, "object,name\na,Alice\n");
  Past({"backup", dir / "backups"});
  fs::copy(dir / "backups", dir / "offsite");
  Past({"erase", "a"});
  Past({"erase", "--location", fmt::format("{} place", kSecret)});
  Past({"erase", "--all-objects", "--where", "amount=7"});
  size_t records = 0;
  for (const auto& entry : fs::directory_iterator(dir / "backups")) {
    if (entry.path().extension() != ".erasures") continue;
    EXPECT_THAT(ReadFile(entry), Not(HasSubstr("secret")));
    ++records;
  }
  EXPECT_GT(records, 0U);

  // The store remembers them too, for a copy that was taken before.
  Past({"graph", "drop", "default"});
  Past({"restore", dir / "offsite"});
  EXPECT_EQ(Edges(), (Set{"b,5,tea"}));

  target = {"--data", dir / "new"};
  EXPECT_THAT(Try({"restore", dir / "backups"}).err, HasSubstr("applied 3 erasures"));
  EXPECT_EQ(Edges(), (Set{"b,5,tea"}));
  EXPECT_THAT(Past({"object", "a"}), Not(HasSubstr("Alice")));
  Past({"erase", "b"});

  const std::string listed = RunPast({"backups", "erasures", dir / "backups"}).out;
  ASSERT_EQ(std::ranges::count(listed, '\n'), 5) << listed;
  target = {"--data", dir / "undone"};
  EXPECT_THAT(Try({"restore", dir / "backups", "--undo-erasure", "abc"}).err, HasSubstr("no erasure 0000000000000abc"));
  Past({"restore", dir / "backups", "--undo-erasure", listed.substr(listed.find('\n') + 1, 16)});
  EXPECT_EQ(Edges(), (Set{"a,90,book,Alice"}));
}

TEST_F(Erasing, ARestoreKeepsWhatWasSentAgainOrCorrectedOrErasedOnlyInACopyOfTheStore) {
  LoadThree();
  Past({"backup", dir / "backups"});
  Past({"erase", "a"});
  LoadThree();
  Past({"backup", dir / "backups"});
  Load("b,2024-01-02T00:00Z,shop,1,1,6,tea\n", {"--replace"});
  fs::copy(store, dir / "trial", fs::copy_options::recursive);
  target = {"--data", dir / "trial"};
  Past({"erase", "c"});
  target = {"--data", dir / "new"};
  Past({"restore", dir / "backups"});
  EXPECT_EQ(Edges(), (Set{"a,90,book", "b,5,tea", "c,7,tea"}));
}

TEST_F(Erasing, ARestoredSeriesHasNoErasedHop) {
  Load(
      "a,2024-01-01T10:00,hideout,1,1,,\na,2024-01-01T10:05,inn,1,1.01,,\n"
      "b,2024-01-01T10:00,inn,1,1.01,,\nb,2024-01-01T10:05,shop,1,1.02,,\n");
  Past({"traffic", "build"});
  ASSERT_THAT(Past({"traffic", "links"}), HasSubstr("hideout"));
  ASSERT_THAT(FilesWith(store, "hideout"), Not(IsEmpty()));
  Past({"backup", dir / "backups"});
  Past({"erase", "a"});
  target = {"--data", dir / "new"};
  Past({"restore", dir / "backups"});
  EXPECT_THAT(FilesWith(dir / "new", "hideout"), IsEmpty());
  EXPECT_THAT(Past({"traffic", "links"}), testing::AllOf(HasSubstr("inn,shop"), Not(HasSubstr("hideout"))));
}

TEST_F(Erasing, AServersBackupsOutliveItsStoreAndThoseInsideItAreMovedOut) {
  LoadThree();
  Past({"backup", store + "/past-backups/earlier"});
  {
    const ServerProcess server(store);
    target = {"--server", server.address()};
    Past({"backup", "nightly"});
    EXPECT_THAT(Past({"backups", "list", "earlier"}), HasSubstr(",default,3,"));
  }
  fs::remove_all(store);
  target = {"--data", store};
  Past({"restore", store + "-backups/nightly"});
  EXPECT_EQ(Edges().size(), 3);
}

TEST_F(Erasing, ABackupIsSharedAsItsDirectoryIsWhateverTheUmask) {
  const auto modes_in = [](const std::string& directory) {
    std::set<fs::perms> modes{fs::status(directory).permissions()};
    for (const auto& entry : fs::directory_iterator(directory)) modes.insert(entry.status().permissions());
    return modes;
  };
  LoadThree();
  const mode_t before = umask(0);
  Past({"backup", dir / "private"});
  EXPECT_EQ(modes_in(dir / "private"), (std::set{fs::perms{0600}, fs::perms{0700}}));

  umask(077);
  fs::create_directory(dir / "shared");
  fs::permissions(dir / "shared", fs::perms{02770});
  const ServerProcess server(store, "127.0.0.1:0", {"--backup-dir", dir / "shared"});
  umask(before);
  target = {"--server", server.address()};
  Past({"backup", "nightly"});
  Past({"erase", "a"});
  EXPECT_EQ(modes_in(dir / "shared/nightly"), (std::set{fs::perms{0660}, fs::perms{02770}}));
}

}  // namespace
}  // namespace past
