#include <cmath>

#include <absl/strings/match.h>
#include <absl/time/time.h>

#include "model/property_table.h"
#include "support/edges.h"
#include "support/matchers.h"

namespace past {
namespace {

TEST(Distance, IsRightOverTheDateLineThePolesAndTheAntipodes) {
  EXPECT_NEAR(DistanceM(At(0, 179.9997), At(0, -179.9997)), 66.717, 0.001);
  EXPECT_NEAR(DistanceM(At(89.9997, 0), At(89.9997, 180)), 66.717, 0.001);
  EXPECT_NEAR(DistanceM(At(-12, -94), At(12, 86)), 20'015'114, 0.5);
  EXPECT_NEAR(DistanceM(At(48.353889, 11.786111), At(50.033333, 8.570556)), 299'070, 5);
  EXPECT_EQ(DistanceM(At(-12, -94), At(-12, -94)), 0);
  EXPECT_EQ(DistanceM(At(10, 180), At(10, -180)), 0);
  EXPECT_EQ(DistanceM(At(-90, 17), At(-90, -120)), 0);
}

TEST(Distance, CheapBoundsNeverDecideWrongly) {
  Dice dice(1);
  for (int i = 0; i < 200'000; ++i) {
    const Position a = dice.Near(dice.Pick({At(90, 0), At(-89.99, 5), At(0, 180), At(60, 10), At(0, 0)}),
                                 int64_t{1} << dice.Below(30));
    const Position b = dice.Near(a, int64_t{1} << dice.Below(31));
    const double metres = DistanceM(a, b);
    ASSERT_GE(DistanceBoundM(a, b), metres) << PositionKey(a) << ' ' << PositionKey(b);
    ASSERT_TRUE(Circle(a, metres).Contains(b));
    ASSERT_TRUE(metres == 0 || !Circle(a, std::nextafter(metres, 0)).Contains(b));
  }
}

TEST(Position, IsRoundedToATenMillionthOfADegree) {
  EXPECT_EQ(DegreesToUnits(-74.04000005001, kMaxLon), -740'400'001);
  EXPECT_EQ(DegreesToUnits(90.00000004, kMaxLat), kMaxLat);
  EXPECT_EQ(DegreesToUnits(90.0000001, kMaxLat), std::nullopt);
  EXPECT_EQ(DegreesToUnits(NAN, kMaxLat), std::nullopt);
}

TEST(Position, HasOneKey) {
  EXPECT_EQ(PositionKey(At(-0.05, 180)), "geo:-0.05,180");
  EXPECT_EQ(ParsePositionKey("geo:-0.05,180"), At(-0.05, 180));
  EXPECT_EQ(ParsePositionKey("geo:-0.050,180"), std::nullopt);
}

TEST(Time, HasAFractionOnlyIfThereIsOne) {
  EXPECT_EQ(FormatTime(kNewYear + (8 * kHour)), "2024-01-01T08:00:00Z");
  EXPECT_EQ(FormatTime(kNewYear + (kSecond / 2)), "2024-01-01T00:00:00.500Z");
  EXPECT_EQ(FormatTime(-1), "1969-12-31T23:59:59.999999Z");
  EXPECT_EQ(FormatTime(kFirstTime), "0001-01-01T00:00:00Z");
  EXPECT_EQ(FormatTime(kEndOfTime - kSecond), "9999-12-31T23:59:59Z");
}

TEST(Properties, TheGreaterValueWinsWhicheverCameFirst) {
  const std::vector<PropertyValue> rising = {
      -1e300, int64_t{0}, 0.5, 9007199254740992.0, int64_t{9'007'199'254'740'993}, 1e300, "", "10", "9"};
  for (size_t i = 0; i < rising.size(); ++i) {
    for (size_t j = 0; j < rising.size(); ++j) {
      Properties merged{{"a", rising[i]}, {"mine", "x"}};
      MergeGreater(merged, {{"a", rising[j]}});
      EXPECT_EQ(merged, (Properties{{"a", rising[std::max(i, j)]}, {"mine", "x"}}));
    }
  }
}

TEST(Properties, ComeBackFromTheirBytes) {
  const Properties properties{{"f", -2.5}, {"i", INT64_MIN}, {"t", std::string("a\0b", 3)}};
  const std::string bytes = EncodeProperties(properties);
  EXPECT_EQ(DecodeProperties(bytes), properties);
  EXPECT_EQ(DecodeProperties(bytes.substr(0, bytes.size() - 1)), std::nullopt);
  PropertyKinds kinds;
  BatchOf({{.object = "7", .properties = properties}, {.object = "8", .properties = {{"i", "x"}}}})
      .CollectPropertyKinds(kinds);
  EXPECT_EQ(kinds, (PropertyKinds{{"f", kFloats}, {"i", kIntegers | kTexts}, {"t", kTexts}}));
}

TEST(Properties, TheQuickCheckAgreesWithTheFullOneWhateverCameBefore) {
  Dice dice(1);
  PropertyTable table;
  std::vector<std::pair<uint32_t, Status>> sets;
  for (int i = 0; i < 20'000; ++i) {
    Properties properties;
    for (const char* name : {"a", "b", "colour"}) {
      const auto value =
          dice.Pick<PropertyValue>({int64_t{7}, 2.5, dice.OneIn(9) ? HUGE_VAL : 0.0, dice.OneIn(9) ? "\xFF" : "red"});
      if (!dice.OneIn(5)) properties[dice.OneIn(20) ? dice.Pick({"", "a", "z", "b\xFF"}) : name] = value;
    }
    sets.emplace_back(table.Add(properties), CheckProperties(properties));
  }
  PropertyChecker checker(table);
  size_t valid = 0;
  for (const auto& [set, expected] : sets) {
    ASSERT_EQ(checker.IsValid(set), expected.ok());
    valid += expected.ok() ? 1 : 0;
    // Of a bad name and a bad value, the name is told first.
    if (expected.ok() || absl::StrContains(checker.Fault(set).message(), "the property name")) continue;
    ASSERT_EQ(checker.Fault(set), expected);
  }
  EXPECT_GT(valid, 10'000U);
  EXPECT_LT(valid, 19'000U);
}

TEST(Properties, RowsThatShareALargeSetStillShareItInACopy) {
  Properties wide;
  for (int i = 0; i < 200; ++i) wide[std::to_string(i)] = "text " + std::to_string(i);
  const Properties narrow{{"a", 1.5}, {"b", "text 7"}};
  const EdgeBatch two = BatchOf({{.object = "7", .properties = wide}, {.object = "7", .properties = narrow}});
  std::vector<uint32_t> rows(1000);
  for (uint32_t i = 0; i < rows.size(); ++i) rows[i] = i % 2;
  EdgeBatch copy = BatchOf({{.object = "8", .properties = {{"c", "other"}}}});
  copy.Append(two.Gather(rows));
  for (size_t i = 0; i < rows.size(); ++i) ASSERT_EQ(copy.PropertiesAt(i + 1), i % 2 == 0 ? wide : narrow);
  EXPECT_LT(copy.properties().MemoryBytes(), 100'000U);
}

TEST(Time, IsSpelledAsAbseilDoes) {
  Dice dice(1);
  TimeWriter writer;
  Micros time = 0;
  for (int i = 0; i < 50'000; ++i) {
    time = dice.OneIn(2) ? dice.Between(kFirstTime, kEndOfTime - 1)
                         : std::min(time + dice.Between(0, kDay), kEndOfTime - 1);
    const auto [unit, decimals] = dice.Pick<std::pair<Micros, int>>({{kSecond, 0}, {1000, 3}, {1, 6}});
    time = FloorDiv(time, unit) * unit;
    if (decimals > 0 && time % (1000 * unit) == 0) continue;
    std::array<char, TimeWriter::kRoom> text{};
    ASSERT_EQ(std::string(text.data(), writer.Write(text.data(), time)),
              absl::FormatTime(fmt::format("%E4Y-%m-%dT%H:%M:%E{}SZ", decimals), absl::FromUnixMicros(time),
                               absl::UTCTimeZone()));
  }
}

TEST(Position, IsSpelledWithoutTrailingZeros) {
  Dice dice(1);
  for (int i = 0; i < 50'000; ++i) {
    const auto unit = dice.Pick<int64_t>({1, 10, 1000, 1'000'000, 10'000'000});
    const auto units = static_cast<int32_t>(dice.Between(-kMaxLon, kMaxLon) / dice.Pick({1, 1, 100'000}) / unit * unit);
    std::string expected = fmt::format("{:.7f}", UnitsToDegrees(units));
    expected.erase(expected.find_last_not_of('0') + 1);
    if (expected.back() == '.') expected.pop_back();
    std::string text;
    AppendDegrees(text, units);
    ASSERT_EQ(text, expected);
  }
}

}  // namespace
}  // namespace past
