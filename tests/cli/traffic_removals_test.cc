// A command with --data ends at once, so it cannot leave the files of a series to the background.
#include "cli/command_line.h"

namespace past {
namespace {

namespace fs = std::filesystem;
using testing::AllOf;
using testing::Each;
using testing::HasSubstr;
using testing::IsEmpty;
using testing::Not;

class TrafficInAStore : public CommandLineTest<> {
 protected:
  void SetUp() override {
    Past({"load", "-"},
         "object,time,location,lat,lon\n1,2024-01-01T08:00,A,0,10\n1,2024-01-01T08:02,B,0,10.01\n"
         "x,2024-01-01T08:00,A,0,10\nx,2024-01-01T08:05,clinic,0.01,10\n");
    Past({"traffic", "build"});
    ASSERT_THAT(Files(), testing::Contains(HasSubstr("clinic")));
  }

  std::vector<std::string> Files() const {
    std::vector<std::string> all;
    for (const auto& entry : fs::directory_iterator(dir / "store/past-traffic")) all.push_back(ReadFile(entry));
    return all;
  }
};

TEST_F(TrafficInAStore, AnErasedHopIsInNoAnswer) {
  Past({"erase", "x"});
  EXPECT_THAT(Past({"traffic", "links"}), AllOf(HasSubstr("\nA,B,"), Not(HasSubstr("clinic"))));
}

TEST_F(TrafficInAStore, APurgedHopIsInNoFile) {
  Past({"erase", "x", "--purge"});
  EXPECT_THAT(Files(), AllOf(Not(IsEmpty()), Each(Not(HasSubstr("clinic")))));
}

TEST_F(TrafficInAStore, ADroppedGraphLeavesNoFile) {
  Past({"graph", "drop", "default"});
  EXPECT_THAT(Files(), IsEmpty());
}

}  // namespace
}  // namespace past
