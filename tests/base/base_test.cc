#include <algorithm>
#include <numeric>

#include "base/digits.h"
#include "base/host_port.h"
#include "base/parallel.h"
#include "base/radix_sort.h"
#include "base/shared_list.h"
#include "base/stop_signal.h"
#include "base/text.h"
#include "support/edges.h"
#include "support/matchers.h"
#include "support/waiting.h"

namespace past {
namespace {

TEST(SharedList, CopiesShareTheirElementsAndGrowApart) {
  SharedList<int> first{1, 2};
  SharedList<int> second = first;
  first.push_back(3);
  EXPECT_EQ(first.data(), second.data());
  second.push_back(4);
  const SharedList<int> third = first;
  first.DropFirst(2);
  EXPECT_THAT(first, testing::ElementsAre(3));
  EXPECT_THAT(second, testing::ElementsAre(1, 2, 4));
  EXPECT_THAT(third, testing::ElementsAre(1, 2, 3));
}

TEST(RadixSort, AgreesWithAStableSort) {
  Dice dice(1);
  for (const size_t count : {0U, 1U, 47U, 49U, 1000U, 20'000U}) {
    for (const int bits : {1, 5, 13, 14, 40, 64}) {
      std::vector<uint64_t> keys(count);
      for (uint64_t& key : keys) key = (dice.Bits() >> (64 - bits)) + 12345;
      for (const size_t distinct : {count, (count / 4) + 2, (count / 20) + 2, size_t{2}}) {
        for (size_t i = distinct; i < count; ++i) keys[i] = keys[dice.Below(distinct)];
        if (distinct == 2 && bits == 64 && count > 2) keys[0] = ~(keys[1] = 0);
        Column<uint32_t> expected(count);
        std::iota(expected.begin(), expected.end(), 0U);
        std::ranges::stable_sort(expected, {}, [&](uint32_t i) { return keys[i]; });
        EXPECT_EQ(SortedOrder(keys), expected) << count << " keys of " << bits << " bits, " << distinct << " distinct";
      }
    }
  }
}

TEST(RadixSort, SaysWhereEachBucketBegins) {
  std::vector<uint32_t> starts(5, 99);
  EXPECT_THAT(BucketOrder(std::vector<uint16_t>{3, 0, 3, 1, 0}, starts), testing::ElementsAre(1, 4, 3, 0, 2));
  EXPECT_THAT(starts, testing::ElementsAre(0, 2, 3, 3, 5));
}

TEST(ParallelFor, RunsEachTaskOnceAlsoWhenNested) {
  std::vector<std::atomic<int>> runs(400);
  ASSERT_OK(ParallelFor(20, [&](size_t outer) {
    return ParallelFor(20, [&](size_t inner) {
      ++runs[(outer * 20) + inner];
      return OkStatus();
    });
  }));
  for (const std::atomic<int>& count : runs) EXPECT_EQ(count, 1);
}

TEST(ParallelFor, StartsNoMoreTasksAfterAFailure) {
  std::atomic<size_t> started = 0;
  const Status status = ParallelFor(10'000, [&](size_t) {
    ++started;
    return Invalid("no");
  });
  EXPECT_THAT(status, Fails(StatusCode::kInvalidArgument, "no"));
  EXPECT_LE(started, CoreCount());
}

TEST(StopSignal, TellsADeadlineFromACancellation) {
  SkippingClock clock;
  bool cancelled = false;
  const StopSignal signal(clock, clock.Now() + std::chrono::hours(1), [&] { return cancelled; });
  EXPECT_OK(signal.Check());
  cancelled = true;
  clock.Skip(std::chrono::seconds(1));
  EXPECT_THAT(signal.Check(), Fails(StatusCode::kCancelled, ""));
  clock.Skip(std::chrono::hours(1));
  EXPECT_THAT(signal.Check(), Fails(StatusCode::kDeadlineExceeded, "deadline"));
}

TEST(Digits, ReadsUpToNineteenAndNothingElse) {
  const auto parse = [](std::string text) {
    const size_t size = text.size();
    return ParseDigitsPadded(std::string_view(text.append(8, '7')).substr(0, size));
  };
  EXPECT_EQ(parse("0"), 0U);
  EXPECT_EQ(parse("123456789"), 123'456'789U);
  EXPECT_EQ(parse("9999999999999999999"), 9'999'999'999'999'999'999U);
  for (const char* text : {"12/4", "12:4", "-1", "1234567890 2", "1\xB1"}) EXPECT_EQ(parse(text), kNotDigits) << text;
}

TEST(Text, WhatCouldHarmATerminalIsSpelledOut) {
  EXPECT_EQ(Printable("a\x1b[2J\xff é"), "a\\x1b[2J\\xff é");
  EXPECT_TRUE(IsUtf8("ü東🚗"));
  for (const char* text : {"\xC0\x80", "\xED\xA0\x80", "\xF4\x90\x80\x80", "\xE2\x82"}) EXPECT_FALSE(IsUtf8(text));
}

TEST(HostPort, NeedsBothParts) {
  for (const char* address : {"127.0.0.1:7400", "[::1]:1", "worker-3.example:65535"}) EXPECT_OK(CheckHostPort(address));
  for (const char* address :
       {"", "host", ":80", "host:", "host:0", "host:65536", "::1:80", "http://host:80", "host:80x"}) {
    EXPECT_THAT(CheckHostPort(address), Fails(StatusCode::kInvalidArgument, "HOST:PORT")) << address;
  }
}

}  // namespace
}  // namespace past
