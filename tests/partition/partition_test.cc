#include <bitset>

#include "partition/grid.h"
#include "partition/selection.h"
#include "support/edges.h"
#include "support/matchers.h"

namespace past::partition {
namespace {

constexpr size_t kSide = 40;

AddressRange SomeRange(Dice& dice) {
  const Address first = dice.Below(kSide);
  return {.first = first, .last = std::min<Address>(kSide - 1, first + dice.Below(10))};
}

AddressSet SomeSet(Dice& dice) {
  std::vector<AddressRange> ranges(dice.Below(6));
  for (AddressRange& range : ranges) range = SomeRange(dice);
  return AddressSet(ranges);
}

std::bitset<kSide> BitsOf(const AddressSet& set) {
  std::bitset<kSide> bits;
  for (size_t i = 0; i < kSide; ++i) bits[i] = set.Contains(i);
  return bits;
}

TEST(AddressSet, AgreesWithABitSet) {
  Dice dice(1);
  for (int round = 0; round < 2000; ++round) {
    const AddressSet a = SomeSet(dice);
    const AddressSet b = SomeSet(dice);
    ASSERT_EQ(BitsOf(a.Union(b)), BitsOf(a) | BitsOf(b));
    ASSERT_EQ(BitsOf(a.Intersect(b)), BitsOf(a) & BitsOf(b));
    ASSERT_EQ(BitsOf(a.Without(b)), BitsOf(a) & ~BitsOf(b));
    ASSERT_EQ(a.Without(b).Union(a.Intersect(b)), a);
  }
}

TEST(Selection, HoldsEachPointOfItsBoxesExactlyOnce) {
  Dice dice(2);
  for (int round = 0; round < 300; ++round) {
    std::vector<Box> boxes(dice.Below(12));
    for (Box& box : boxes)
      box = {.addresses = SomeRange(dice), .time = {.begin = dice.Between(0, 20), .end = dice.Between(0, 20)}};
    const AddressSet within = dice.OneIn(2) ? AddressSet::All() : SomeSet(dice);
    const Selection selection(boxes, within);
    for (Address address = 0; address < kSide; ++address) {
      for (Micros time = 0; time <= 20; ++time) {
        const auto holds = [&](const Box& box) { return box.addresses.Contains(address) && box.time.Contains(time); };
        size_t found = 0;
        for (const Selection::Strip& strip : selection.Overlapping({address, address}))
          found += strip.Touching(time, time).size();
        ASSERT_EQ(found, within.Contains(address) && std::ranges::any_of(boxes, holds) ? 1U : 0U);
      }
    }
  }
}

TEST(Grid, ACoverHoldsEveryPointOfItsCircle) {
  Dice dice(3);
  for (int round = 0; round < 100'000; ++round) {
    const Grid grid(dice.Pick({1.0, 100.0, 1000.0, 1e6}));
    const Position centre = dice.Near(dice.Pick({At(90, 0), At(-89.99, 5), At(0, 180), At(70, -180), At(0, 0)}),
                                      int64_t{1} << dice.Below(28));
    const Position point = dice.Near(centre, int64_t{1} << dice.Below(31));
    std::vector<AddressRange> squares;
    grid.Cover(Circle(centre, DistanceM(centre, point)), squares);
    ASSERT_LE(squares.size(), 25U);
    ASSERT_TRUE(AddressSet(squares).Contains(grid.RegionOf(point))) << PositionKey(centre) << ' ' << PositionKey(point);
  }
}

TEST(Grid, ASmallCircleNeedsFewRegions) {
  std::vector<AddressRange> squares;
  Grid(1000).Cover(Circle(At(0, 180), 100), squares);
  EXPECT_LE(squares.size(), 4U);
  for (const AddressRange square : squares) EXPECT_EQ(square.first, square.last);
}

TEST(Slots, ShareOutAllHashes) {
  for (const uint32_t slots : {1U, 3U, 16'384U}) {
    Address next = 0;
    for (uint32_t slot = 0; slot < slots; ++slot) {
      const AddressRange range = SlotRange(slot, slots);
      ASSERT_EQ(range.first, next);
      ASSERT_EQ(SlotOf(range.first, slots), slot);
      ASSERT_EQ(SlotOf(range.last, slots), slot);
      next = range.last + 1;
    }
    EXPECT_EQ(next, kLastKeyAddress + 1);
  }
}

}  // namespace
}  // namespace past::partition
