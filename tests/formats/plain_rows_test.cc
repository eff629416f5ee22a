#include "formats/loading.h"
#include "formats/number_style.h"
#include "formats/short_decimal.h"
#include "formats/values.h"
#include "support/edges.h"
#include "support/files.h"
#include "support/matchers.h"

namespace past::formats {
namespace {

// Mostly usual rows, so that long runs are read a column at a time, with every kind of oddity among them.
std::string SomeFile(Dice& dice) {
  const bool iso = dice.OneIn(2);
  const bool coordinates = dice.OneIn(2);
  const bool regional = dice.OneIn(2);
  const size_t style = dice.Below(3);
  const std::string ending = dice.Pick({"\n", "\r\n"});
  const auto odd = [&] { return dice.OneIn(150); };
  const auto key = [&]() -> std::string {
    if (odd())
      return dice.Pick(
          {"",         " a",    "a\t",      "007",  "0",         "\"a,b\"",     "\"q\"",      "'=1",
           "#1",       "a b",   "\xc3\xa9", "\xff", "123456789", "abcdefghi",   "abcdefghij", "12345678901234567890",
           "1.23E+15", "1e+05", "NA",       "null", "-",         "1.23457E+15", "a+12"});
    return style == 0 ? fmt::format("c-{}", dice.Below(9999))
                      : std::to_string(dice.Below(style == 1 ? 99'999 : 9'999'999'999'999));
  };
  const auto time = [&]() -> std::string {
    if (odd())
      return dice.Pick({"", "2024-02-30T00:00:00Z", "2024-10-27 02:30:00", "2024-01-01T24:61:00Z", "1704096000123",
                        " 1704096000", "9999999999", "17040x6000"});
    const Micros seconds = (kNewYear / kSecond) + dice.Between(0, 300'000);
    return iso ? FormatTime(seconds * kSecond) : std::to_string(seconds);
  };
  const auto angle = [&]() -> std::string {
    if (odd()) return dice.Pick({"", "91", "181.0", " 1.5", "1e1", "+2.5", "1.00000005", "NaN", "-", "1."});
    return dice.OneIn(20) ? "0.0"
                          : fmt::format("{:.{}f}", static_cast<double>(dice.Between(-899, 899)) / 10.01, dice.Below(8));
  };
  std::string text = (coordinates ? "spare,lat,lon,time,location,object" : "spare,time,location,object") + ending;
  for (int row = 0; row < 3000; ++row) {
    std::string position = angle() + "," + angle();
    if (regional && !odd()) position = odd() ? "11.5,48.5" : "48.5,11.5";
    text += coordinates ? " ," + position + "," : " ,";
    text += fmt::format("{},{},{}{}", time(), key(), key(),
                        odd() ? dice.Pick({"\n", "\r\n", ",\n", ",x\n", "\n\n", "\n,,,\n"}) : ending);
  }
  return text;
}

TEST(PlainRows, AColumnAtATimeGivesWhatARowAtATimeDoes) {
  Dice dice(1);
  for (int round = 0; round < 30; ++round) {
    const TempDir dir;
    const std::string file = dir.Write("in.csv", SomeFile(dice));
    const auto load = [&](const std::vector<std::string>& keep) {
      BadRows bad_rows;
      Must(bad_rows.WriteTo(dir / "rejects.csv", std::vector{file}, /*raw=*/false));
      const Loaded loaded = LoadFile(file, {.keep = keep, .tz = "Europe/Paris"}, bad_rows);
      Must(loaded.status);
      Must(bad_rows.Finish());
      EXPECT_GT(loaded.edges.size(), 2500U);
      const LoadReport& report = loaded.report;
      return std::tuple(loaded.Lines(), ReadFile(dir / "rejects.csv"), report.rows_read);
    };
    // Keeping a column that needs trimming has every row read by itself.
    ASSERT_EQ(load({}), load({"spare"})) << round;
  }
}

TEST(PlainRows, PropertiesAreWhatParseNumberMakesOfThem) {
  Dice dice(1);
  const auto value = [&] {
    std::string text;
    for (auto left = dice.Pick<size_t>({0, 1, 2, 3, 5, 15, 16, 19}); left > 0; --left)
      text += dice.OneIn(8) ? dice.Pick({'.', '.', '.', '-', '0', 'e'}) : static_cast<char>('0' + dice.Below(10));
    return text;
  };
  constexpr NumberStyle kStyle{.formatted = true, .mostly_numbers = true};
  std::string file = "object,time,lat,lon,b,a\r\n";
  std::vector<Properties> expected(20'000);
  for (Properties& properties : expected) {
    file += "7,1704096000,1.5,2.5";
    for (const char* name : {"b", "a"}) {
      const std::string text = value();
      file += (dice.OneIn(200) ? ", " : ",") + text;
      if (!text.empty()) properties[name] = ParseNumber(text, kStyle).value_or(text);
    }
    file += "\r\n";
  }
  const Loaded loaded = LoadText(file, {.keep = {"a", "b"}, .chunk_bytes = 100'000});
  ASSERT_OK(loaded.status);
  ASSERT_EQ(loaded.edges.size(), expected.size());
  for (size_t row = 0; row < expected.size(); ++row)
    ASSERT_EQ(EncodeProperties(loaded.edges[row].properties), EncodeProperties(expected[row])) << row;
}

TEST(PlainRows, DegreesAreRoundedAsFromADouble) {
  Dice dice(1);
  for (int i = 0; i < 100'000; ++i) {
    const std::string text = fmt::format(
        "{:.{}f}", static_cast<double>(dice.Between(-19'000'000'000, 19'000'000'000)) / 1e8, dice.Below(10));
    const std::string padded = text + "1.345678";
    int32_t units = 0;
    const bool read = ParseDegreesPadded(std::string_view(padded).substr(0, text.size()), kMaxLon, units);
    ASSERT_EQ(read ? std::optional(units) : std::nullopt, DegreesToUnits(std::stod(text), kMaxLon)) << text;
  }
}

TEST(Batches, ComeInTheOrderOfTheFile) {
  std::string text = "object,time,location\n";
  for (int row = 0; row < 50'000; ++row) text += fmt::format("a,{},x\n", 1'704'067'200 + row);
  const Loaded loaded = LoadText(text, {.chunk_bytes = 2000});
  EXPECT_EQ(loaded.edges.size(), 50'000U);
  EXPECT_TRUE(std::ranges::is_sorted(loaded.edges, {}, &Edge::time));
}

}  // namespace
}  // namespace past::formats
