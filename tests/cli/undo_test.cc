// Undoing a load, as the command line has it.
#include <fstream>

#include "cli/command_line.h"

namespace past {
namespace {

using testing::HasSubstr;

class Undoing : public CommandLineTest<> {
 protected:
  static constexpr std::string_view kHeader = "object,time,location,lat,lon,amount,item\n";

  Words LoadOf(const std::string& rows) const {
    std::ofstream(dir / "rows.csv") << kHeader << rows;
    return {"load", dir / "rows.csv"};
  }

  std::string undo = dir / "undo";
};

TEST_F(Undoing, TakesWhatALoadAddedAndNothingThatWasThereBefore) {
  Past(LoadOf("a,2024-01-01T10:00,shop,1,1,5,tea\nb,2024-01-01T10:00,shop,1,1,5,tea\n"));
  const std::string before = Past({"export"});
  // A repeat, one with fewer properties, another payment, another place, another time, and a row that comes twice.
  Past(LoadOf("a,2024-01-01T10:00,shop,1,1,5,tea\nb,2024-01-01T10:00,shop,1,1,5,\na,2024-01-01T10:00,shop,1,1,9,book\n"
              "a,2024-01-01T10:00,inn,2,2,5,tea\na,2024-01-01T11:00,shop,1,1,5,tea\n"
              "c,2024-01-01T10:00,shop,1,1,5,tea\nc,2024-01-01T10:00,shop,1,1,5,\n") +
       Words{"--undo-file", undo});
  const std::string loaded = Past({"export"});
  const Outcome preview = Try({"undo", undo, "--dry-run"});
  EXPECT_THAT(preview.err, HasSubstr("4 edges of graph default would go"));
  EXPECT_EQ(std::ranges::count(preview.out, '\n'), 5);
  EXPECT_EQ(Past({"export"}), loaded);

  EXPECT_THAT(Try({"undo", undo}).err, HasSubstr("erased 4 edges"));
  EXPECT_EQ(Past({"export"}), before);
  EXPECT_THAT(Try({"undo", undo}).err, HasSubstr("erased 0 edges"));
}

TEST_F(Undoing, LeavesAnEarlierEdgeToWhichTheLoadAddedProperties) {
  Past(LoadOf("a,2024-01-01T10:00,shop,1,1,5,\n"));
  Past(LoadOf("a,2024-01-01T10:00,shop,1,1,5,tea\n") + Words{"--undo-file", undo});
  EXPECT_THAT(Try({"undo", undo}).err, HasSubstr("erased 0 edges"));
  EXPECT_THAT(Past({"export"}), HasSubstr(",5,tea"));
}

TEST_F(Undoing, FindsRowsThatTakeTheirPositionFromTheCatalogueAndSkipsRejectedOnes) {
  Past({"load", "--locations", "-"}, "location,lat,lon\nshop,1,1\n");
  Past(LoadOf("a,2024-01-01T10:00,inn,,,5,tea\na,2024-01-01T11:00,shop,,,5,tea\n") +
       Words{"--undo-file", undo, "--rejects", dir / "rejects"});
  Past({"load", "--locations", "-"}, "location,lat,lon\ninn,2,2\n");
  Past(LoadOf("a,2024-01-01T10:00,inn,,,5,tea\n"));
  EXPECT_THAT(Try({"undo", undo}).err, HasSubstr("erased 1 edges"));
  EXPECT_THAT(Past({"export"}), HasSubstr(",inn,"));
}

TEST_F(Undoing, ErasesNothingWithTheWrongFileOrGraphOrUnderAHold) {
  const Words load = LoadOf("a,2024-01-01T10:00,shop,1,1,5,tea\n") + Words{"--undo-file", undo};
  Past(load);
  const std::string loaded = Past({"export"});
  EXPECT_THAT(Try(load).err, HasSubstr("name a new undo file"));
  EXPECT_THAT(Try(load + Words{"--replace"}).err, HasSubstr("cannot be undone"));
  EXPECT_THAT(Try({"undo", dir / "rows.csv"}).err, HasSubstr("not an undo file"));
  EXPECT_THAT(Try({"undo", undo, "--graph", "other"}).err, HasSubstr("went into graph 'default'"));
  Past({"hold", "add", "case", "--from", "2024-01-01", "--to", "2024-01-02"});
  EXPECT_THAT(Try({"undo", undo}).err, HasSubstr("case"));
  Past({"hold", "lift", "case"});
  std::filesystem::resize_file(undo, std::filesystem::file_size(undo) - 1);
  EXPECT_THAT(Try({"undo", undo}).err, HasSubstr("cut short"));
  EXPECT_EQ(Past({"export"}), loaded);
}

}  // namespace
}  // namespace past
