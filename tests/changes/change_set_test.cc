#include "graphstore/changes/change_set.h"

#include <absl/strings/escaping.h>

#include "support/edges.h"
#include "support/matchers.h"

namespace past::graphstore {
namespace {

TEST(ChangeSet, CoversAllThatItWasGivenWithinItsLimits) {
  for (uint64_t seed = 0; seed < 200; ++seed) {
    Dice dice(seed);
    const ChangeSetBuilder::Limits limits{.times = 1 + dice.Below(8), .objects = 1 + dice.Below(40), .locations = 3};
    const auto hashes = dice.Pick<size_t>({2, 20, 200});
    const auto span = dice.Pick<Micros>({100, kHour, 1000 * kDay});
    ChangeSetBuilder builder(limits);
    ChangeSet given;
    for (int i = 0; i < 100; ++i) {
      const Micros begin = kNewYear + dice.Between(0, span);
      const HashedRange entry{
          .hash = static_cast<uint32_t>(dice.Below(hashes)),
          .range = {.begin = begin, .end = begin + (dice.OneIn(4) ? dice.Between(1, span / 50) : 1)}};
      if (dice.OneIn(10)) {
        builder.AddTime(given.times.emplace_back(entry.range));
      } else if (dice.OneIn(10)) {
        builder.AddLocation(entry.hash, given.locations.emplace_back(entry).range);
      } else {
        builder.AddObject(entry.hash, given.objects.emplace_back(entry).range);
      }
    }
    const ChangeSet set = std::move(builder).Finish();
    EXPECT_LE(set.times.size(), limits.times);
    EXPECT_LE(set.objects.size(), limits.objects);
    EXPECT_LE(set.locations.size(), limits.locations);
    EXPECT_EQ(Must(DecodeChangeSet(EncodeChangeSet(set))), set);

    const auto times_in = [&](TimeRange range) {
      return std::array{range.begin, dice.Between(range.begin, range.end - 1), range.end - 1};
    };
    for (const TimeRange range : given.times) {
      for (const Micros time : times_in(range)) ASSERT_TRUE(set.HasTime(time)) << seed;
    }
    for (const auto& [hash, range] : given.objects) {
      for (const Micros time : times_in(range)) ASSERT_TRUE(set.HasTime(time) || set.HasObject(hash, time)) << seed;
    }
    for (const auto& [hash, range] : given.locations) {
      for (const Micros time : times_in(range)) ASSERT_TRUE(set.HasTime(time) || set.HasLocation(hash, time)) << seed;
    }
  }
}

TEST(ChangeSet, AnErasedObjectDoesNotBecomeAllTimeWhenObjectsAreTooMany) {
  ChangeSetBuilder builder({.objects = 100});
  builder.AddObject(0, {});
  for (uint32_t hash = 1; hash < 1000; ++hash) builder.AddObject(hash, {kNewYear + hash, kNewYear + hash + 1});
  const ChangeSet set = std::move(builder).Finish();
  EXPECT_TRUE(set.HasObject(0, kFirstTime));
  EXPECT_FALSE(set.HasTime(kNewYear));
  EXPECT_FALSE(set.HasTime(kNewYear + 1000));
}

TEST(ChangeSet, HasTheBytesThatTheReferenceShows) {
  const std::string bytes = EncodeChangeSet({.times = {{10, 20}}, .objects = {{7, {3, 4}}, {9, {5, 6}}}});
  EXPECT_EQ(absl::BytesToHexString(bytes), "01140a02070d0102040100");
  for (size_t size = 0; size < bytes.size(); ++size)
    EXPECT_THAT(DecodeChangeSet(bytes.substr(0, size)), Fails(StatusCode::kDataLoss, "malformed"));
}

}  // namespace
}  // namespace past::graphstore
