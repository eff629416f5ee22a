#include "graphstore/change_log.h"

#include "support/edges.h"
#include "support/matchers.h"

namespace past::graphstore {
namespace {

Minutes Some(std::initializer_list<Micros> minutes) {
  std::vector<Micros> times;
  for (const Micros minute : minutes) times.push_back(kNewYear + (minute * kMinute) + kSecond);
  return MinutesOf(times);
}

TEST(ChangeLog, TellsAllSinceAMarkUntilALaterOneIsUsed) {
  const Minutes all_time = MinutesOf(TimeRange());
  ChangeLog log;
  log.Note(Some({1}));
  EXPECT_EQ(log.Encode(), "");
  const Changes first = log.Since({});
  EXPECT_EQ(first.minutes, all_time);
  log.Note(Some({2, 9}));
  EXPECT_EQ(log.Since(first.mark).minutes, Some({2, 9}));
  log.Note(Some({3}));

  // As if the one who asked had failed, and the worker had restarted.
  ChangeLog again;
  ASSERT_OK(again.Decode(log.Encode()));
  const Changes second = again.Since(first.mark);
  EXPECT_EQ(second.minutes, Some({2, 3, 9}));
  again.Note(Some({5}));
  EXPECT_EQ(again.Since(second.mark).minutes, Some({5}));
  EXPECT_EQ(again.Since(first.mark).minutes, all_time);
  EXPECT_EQ(again.Since({.log = second.mark.log + 1, .era = second.mark.era}).minutes, all_time);
  EXPECT_EQ(again.Since(second.mark).minutes, Some({5}));
  EXPECT_THAT(ChangeLog().Decode(log.Encode() + "x"), Fails(StatusCode::kDataLoss, "malformed"));
}

TEST(ChangeLog, StaysSmallAndStillNamesEveryChange) {
  ChangeLog log;
  const ChangeMark mark = log.Since({}).mark;
  Dice dice(1);
  std::vector<Micros> all;
  for (int round = 0; round < 20; ++round) {
    std::vector<Micros> times(1000);
    for (Micros& time : times) all.push_back(time = dice.Between(kFirstTime, kEndOfTime - 1));
    log.Note(MinutesOf(times));
  }
  const Minutes changed = log.Since(mark).minutes;
  EXPECT_LE(changed.ranges().size(), 4096);
  for (const Micros time : all) ASSERT_TRUE(changed.Contains(MinutesOf(std::span(&time, 1)).ranges()[0].first));
}

}  // namespace
}  // namespace past::graphstore
