#include "formats/quantity.h"

#include "support/matchers.h"

namespace past::formats {
namespace {

TEST(Quantity, EachUnitHasItsValue) {
  EXPECT_EQ(Must(ParseDuration("500ms")), 500'000);
  EXPECT_EQ(Must(ParseDuration("90s")), 90 * kSecond);
  EXPECT_EQ(Must(ParseDuration("15m")), 15 * kMinute);
  EXPECT_EQ(Must(ParseDuration("1.5h")), 90 * kMinute);
  EXPECT_EQ(Must(ParseDuration("30 d")), 30 * kDay);
  EXPECT_EQ(Must(ParseDistance("2km")), 2000);
  EXPECT_EQ(Must(ParseDistance("1mi")), 1609.344);
  EXPECT_EQ(Must(ParseSpeed("120km/h")), 120 / 3.6);
  EXPECT_DOUBLE_EQ(Must(ParseSpeed("70mph")), 31.2928);
  EXPECT_EQ(Must(ParseSpeed("30m/s")), 30);
  EXPECT_EQ(Must(ParseByteSize("2GiB")), uint64_t{2} << 30);
  EXPECT_EQ(Must(ParseByteSize("1.5MB")), 1'500'000U);
}

TEST(Quantity, ARefusalSaysWhatIsWrong) {
  EXPECT_THAT(ParseDuration("15"), Fails(kInvalid, "'15' has no unit; write a duration such as 500ms"));
  EXPECT_THAT(ParseDuration("-1h"), Fails(kInvalid, "is negative"));
  EXPECT_THAT(ParseDuration("1M"), Fails(kInvalid, "unknown unit"));
  EXPECT_THAT(ParseDuration("99999999999d"), Fails(kInvalid, "too large"));
  EXPECT_THAT(ParseDistance("1e999m"), Fails(kInvalid, "too large"));
  EXPECT_THAT(ParseByteSize("99999999TiB"), Fails(kInvalid, "too large"));
  for (const char* text : {"", "nanm", "infm", "km"}) EXPECT_THAT(ParseDistance(text), Fails(kInvalid, "not a number"));
}

TEST(Quantity, APositionIsLatitudeThenLongitude) {
  EXPECT_EQ(Must(ParsePosition("-33.5, 151.25")), (Position{-335'000'000, 1'512'500'000}));
  EXPECT_THAT(ParsePosition("151.25,-33.5"), Fails(kInvalid, "latitude '151.25'"));
  EXPECT_THAT(ParsePosition("1,nan"), Fails(kInvalid, "longitude 'nan'"));
  EXPECT_THAT(ParsePosition("1,5,2"), Fails(kInvalid, "LAT,LON"));
}

TEST(Quantity, FormattingGivesWhatWasTyped) {
  for (const char* text : {"0s", "7us", "500ms", "90s", "15m", "7h", "28d"}) {
    EXPECT_EQ(FormatDuration(Must(ParseDuration(text))), text);
  }
  for (const char* text : {"0m", "0.5m", "1500m", "2km"}) EXPECT_EQ(FormatDistance(Must(ParseDistance(text))), text);
  for (const char* text : {"0B", "999B", "512MiB", "1.5GiB"}) {
    EXPECT_EQ(FormatByteSize(Must(ParseByteSize(text))), text);
  }
  EXPECT_EQ(FormatSpeed(120 / 3.6), "120km/h");
}

}  // namespace
}  // namespace past::formats
