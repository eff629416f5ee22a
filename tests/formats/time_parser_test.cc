#include "formats/times/time_parser.h"

#include <random>

#include "support/matchers.h"

namespace past::formats {
namespace {

using testing::HasSubstr;

// The time in UTC, or the explanation.
std::string Read(TimeParser& parser, std::string_view text) {
  const std::string padded = std::string(text) + "12345678";
  Micros time = 0;
  const TimeParser::Fault fault = parser.Parse({padded.data(), text.size()}, time);
  return fault == TimeParser::Fault::kNone ? FormatTime(time) : WithFlags(parser.Explain(fault));
}

std::string Read(std::string_view text, std::string_view format = "", std::string_view zone = "") {
  TimeParser parser(Must(ParseTimeFormat(format)), Must(ParseTimeZone(zone)));
  return Read(parser, text);
}

TEST(TimeParser, ManySpellingsGiveOneTime) {
  for (const char* text : {"2024-01-31T20:05:00Z",
                           "2024-01-31 20:05:00",
                           "2024-01-31t20:05z",
                           "2024/1/31 20:05",
                           "20240131T200500Z",
                           "2024-01-31T21:05:00+01:00",
                           "2024-02-01 01:35:00 +0530",
                           "2024-01-31 15:05:00-05",
                           "2024-01-31 20:05:00 UTC",
                           "2024-01-31T21:05+01:00[Europe/Paris]",
                           "2024-01-31 21:05:00 Europe/Vienna",
                           "2024-01-31 15:05 America/New_York",
                           "2024-01-31 3:05 PM EST",
                           "2024-01-31 20:05 PM",
                           "2024-01-31 21:05:00 +0100 CET",
                           "2024-01-31 17:05:00 -0300 -03 m=+0.000012345",
                           "Wed Jan 31 21:05:00 CET 2024",
                           "Wed Jan 31 2024 21:05:00 GMT+0100 (Central European Standard Time)",
                           "2024-01-31 20:05:00 (UTC)",
                           "31 Jan 2024 20:05",
                           "31-JAN-24 8:05 pm",
                           "January 31, 2024, 8:05\u202FPM",
                           "January 31st, 2024 at 8:05 p.m.",
                           "31st Jan. 2024 8:05 p. m.",
                           "Wed, 31 Jan 2024 20:05:00 GMT",
                           "Wed Jan 31 20:05:00 +0000 2024",
                           "31/Jan/2024:13:05:00 -0700",
                           "2024-01-31T20:04:60Z",
                           "1706731500",
                           "1706731500.0",
                           "1706731500000",
                           "1706731500000000",
                           "1706731500000000000"}) {
    EXPECT_EQ(Read(text), "2024-01-31T20:05:00Z") << text;
  }
}

TEST(TimeParser, FractionsAreKeptToTheMicrosecond) {
  EXPECT_EQ(Read("2024-01-01 08:00:00.500"), "2024-01-01T08:00:00.500Z");
  EXPECT_EQ(Read("2024-01-01T08:00:00,1234569Z"), "2024-01-01T08:00:00.123456Z");
  EXPECT_EQ(Read("1704096000.000001"), "2024-01-01T08:00:00.000001Z");
  EXPECT_EQ(Read("1704096000123456789"), "2024-01-01T08:00:00.123456Z");
  EXPECT_EQ(Read("-1.5"), "1969-12-31T23:59:58.500Z");
}

TEST(TimeParser, TwelveOClockAndTwoDigitYears) {
  EXPECT_EQ(Read("1/2/68 12:30 AM", "month-first"), "2068-01-02T00:30:00Z");
  EXPECT_EQ(Read("1/2/69 12:30 PM", "day-first"), "1969-02-01T12:30:00Z");
  EXPECT_EQ(Read("2024-02-29T24:00:00"), "2024-03-01T00:00:00Z");
}

TEST(TimeParser, YearsRunFrom1To9999) {
  EXPECT_EQ(Read("0001-01-01T00:00:00Z"), "0001-01-01T00:00:00Z");
  EXPECT_EQ(Read("9999-12-31T23:59:59.999999Z"), "9999-12-31T23:59:59.999999Z");
  for (const char* text : {"0000-12-31T23:59:59Z", "0001-01-01T00:00:00+01:00", "9999-12-31T23:59:59-01:00"}) {
    EXPECT_THAT(Read(text), HasSubstr("years 1 to 9999")) << text;
  }
  EXPECT_THAT(Read("18446744073709551615", "epoch-s"), HasSubstr("years 1 to 9999"));
}

TEST(TimeParser, WhatIsNotATimeIsRefused) {
  for (const char* text :
       {"", "-", "noon", "08:00:00", "2024-01-31T25:00:00Z", "2024-01-31T08:60:00Z", "2024-01-31T08.00.00Z",
        "2024-01-31 08:00 sharp", "2024-01-31 13:00 AM", "2024-01-31T08", "2024-01-31T08:00:00+25:00", "1.7E+09",
        "1,704,096,000", "99999999999999999999", "2024-01-31T08:00:00Zx"}) {
    EXPECT_THAT(Read(text), HasSubstr("not a time")) << text;
  }
  for (const char* text : {"2023-02-29T00:00:00Z", "2024-13-01", "2024-00-10 08:00:00", "31/31/2024"}) {
    EXPECT_THAT(Read(text), HasSubstr("no such day")) << text;
  }
  EXPECT_THAT(Read("01/02/2024"), HasSubstr("--time-format day-first"));
}

TEST(TimeParser, TheWordAtATimePathAgreesWithTheGrammar) {
  std::mt19937_64 random(1);
  TimeParser parser({}, absl::UTCTimeZone());
  for (int i = 0; i < 20'000; ++i) {
    const auto seconds = static_cast<Micros>(random() % ((kEndOfTime - kFirstTime) / kSecond));
    std::string text = FormatTime(kFirstTime + (seconds * kSecond));
    ASSERT_EQ(Read(parser, text), text);
    text[random() % 19] = static_cast<char>(i % 2 == 0 ? '0' + (random() % 11) : random() % 256);
    ASSERT_EQ(Read(parser, text), Read(parser, text.substr(0, 19) + "+00:00")) << text;
  }
}

TEST(TimeParser, LocalTimesFollowTheClockChanges) {
  TimeParser parser({}, Must(ParseTimeZone("America/New_York")));
  EXPECT_EQ(Read(parser, "2024-03-10 01:59:59"), "2024-03-10T06:59:59Z");
  EXPECT_THAT(Read(parser, "2024-03-10 02:30:00"), HasSubstr("skipped"));
  EXPECT_EQ(Read(parser, "2024-03-10 03:00:00"), "2024-03-10T07:00:00Z");
  EXPECT_EQ(Read(parser, "2024-07-01 12:00:00"), "2024-07-01T16:00:00Z");
  EXPECT_EQ(Read(parser, "2024-07-01T12:00:00Z"), "2024-07-01T12:00:00Z");
  EXPECT_THAT(Read(parser, "2024-11-03 01:30:00.25"), HasSubstr("--repeated-hour"));
  EXPECT_EQ(Read(parser, "2024-11-03 01:30:00.25 EDT"), "2024-11-03T05:30:00.250Z");
  EXPECT_EQ(Read(parser, "2024-11-03 01:30:00.25 EST"), "2024-11-03T06:30:00.250Z");
}

TEST(TimeParser, AnAbbreviationCountsOnlyWhereItIsClear) {
  for (const char* text : {"2024-01-31 08:00 CST", "2024-01-31 08:00 IST", "2024-07-31 08:00 EST",
                           "2024-01-31 08:00 XYZ", "2024-01-31 08:00 Mars/Olympus"})
    EXPECT_THAT(Read(text), HasSubstr("its zone is")) << text;
  EXPECT_EQ(Read("2024-01-31 08:00 CST", "", "Asia/Shanghai"), "2024-01-31T00:00:00Z");
  EXPECT_EQ(Read("2024-01-31 08:00 CST", "", "America/Chicago"), "2024-01-31T14:00:00Z");
  EXPECT_THAT(ParseTimeRange("2024-01-31 08:00 EST", "", "", 0), Fails(kInvalid, "is not a time"));
}

TEST(TimeParser, AFormatOverridesEveryGuess) {
  EXPECT_EQ(Read("1000", "epoch-ms"), "1970-01-01T00:00:01Z");
  EXPECT_EQ(Read("45322.333333333", "excel", "+01:00"), "2024-01-31T07:00:00Z");
  EXPECT_EQ(Read("1/2/2024 8:05", "%d/%m/%Y %H:%M", "UTC-8"), "2024-02-01T16:05:00Z");
  EXPECT_EQ(Read("20240131080509", "%Y%m%d%H%M%S"), "2024-01-31T08:05:09Z");
  EXPECT_EQ(Read("24.01.31 08:05:09.25 +0100", "%y.%m.%d %H:%M:%S.%f %z", "Asia/Tokyo"), "2024-01-31T07:05:09.250Z");
  EXPECT_THAT(Read("01/02/24", "%d/%m/%Y"), HasSubstr("not a time as --time-format"));
  EXPECT_THAT(Read("infinite-future", "%F"), HasSubstr("years 1 to 9999"));
  EXPECT_THAT(ParseTimeFormat("dd/mm/yyyy"), Fails(kInvalid, "%d/%m/%Y"));
  EXPECT_THAT(ParseTimeFormat("%F %Z"), Fails(kInvalid, "not one of"));
}

TEST(TimeZone, OnlyNamesAndOffsetsAreTaken) {
  for (const char* name : {"Mars/Olympus", "/etc/localtime", "../UTC", "+25:00"}) {
    EXPECT_THAT(ParseTimeZone(name), Fails(kInvalid, "America/New_York")) << name;
  }
}

TEST(TimeBounds, AreDatesTimesOrAges) {
  constexpr Micros kNow = 1'704'096'000 * kSecond;  // 2024-01-01T08:00:00Z
  EXPECT_EQ(Must(ParseTimeRange("", "", "", kNow)), TimeRange{});
  EXPECT_EQ(Must(ParseTimeRange("7d", "now", "", kNow)), (TimeRange{kNow - (7 * kDay), kNow}));
  EXPECT_EQ(Must(ParseTimeRange("2024-01-01", "2024-01-01T08:00:00.000001Z", "Europe/Paris", kNow)),
            (TimeRange{kNow - (9 * kHour), kNow + 1}));
  EXPECT_EQ(Must(ParseTimeRange("3000000d", "", "", kNow)).begin, kFirstTime);
  // This day began at one in the morning.
  EXPECT_EQ(FormatTime(Must(ParseTimeRange("2018-11-04", "", "America/Sao_Paulo", kNow)).begin),
            "2018-11-04T03:00:00Z");
  EXPECT_THAT(ParseTimeRange("01/02/2024", "", "", kNow), Fails(kInvalid, "--from: '01/02/2024' is not a time"));
  EXPECT_THAT(ParseTimeRange("", "2024-02-30", "", kNow), Fails(kInvalid, "--to: '2024-02-30' is not a day"));
  EXPECT_THAT(ParseTimeRange("1d", "2d", "", kNow), Fails(kInvalid, "is after --to"));
}

}  // namespace
}  // namespace past::formats
