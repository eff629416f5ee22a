// The same edges, saved with each habit that people and their programs have, alone and in seeded combinations.
#include <algorithm>
#include <cctype>

#include <absl/strings/str_join.h>
#include <absl/strings/str_replace.h>
#include <absl/time/time.h>

#include "formats/loading.h"
#include "support/edges.h"
#include "support/files.h"
#include "support/matchers.h"

namespace past::formats {
namespace {

// How a file is saved. The default is a clean one.
struct Style {
  std::string delimiter = ",";
  bool decimal_comma = false;
  std::string mark;
  const char* encoding = "UTF-8";
  std::string line_end = "\n";
  bool quote_all = false;
  bool notes = false;  // A column to be ignored, with quotes, delimiters and line breaks.
  std::string title;
  bool empty_rows = false;
  int (*letter_case)(int) = nullptr;
  bool reversed = false;
  bool two_columns = false;
  std::string after_date;  // If it has its own column.
  std::string date = "%Y-%m-%d";
  std::string clock = "%H:%M:%S";
  std::string offset;
  int offset_minutes = 0;
  bool gzip = false;
};

struct Habit {
  std::string_view name;
  void (*apply)(Style&);
};

void SetEncoding(Style& style, const char* encoding, const char* mark) {
  style.encoding = encoding;
  style.mark = mark;
}

void SetOffset(Style& style, const char* text, int minutes) {
  style.offset = text;
  style.offset_minutes = minutes;
}

constexpr auto kHabits = std::to_array<Habit>({
    {"None", [](Style&) {}},
    {"Semicolons", [](Style& s) { s.delimiter = ";"; }},
    {"Pipes", [](Style& s) { s.delimiter = "|"; }},
    {"Tabs", [](Style& s) { s.delimiter = "\t"; }},
    {"DecimalCommas", [](Style& s) { s.decimal_comma = true; }},
    {"ByteOrderMark", [](Style& s) { SetEncoding(s, "UTF-8", "\uFEFF"); }},
    {"Utf16", [](Style& s) { SetEncoding(s, "UTF-16LE", "\uFEFF"); }},
    {"Utf16BigEndian", [](Style& s) { SetEncoding(s, "UTF-16BE", "\uFEFF"); }},
    {"Utf16Unmarked", [](Style& s) { SetEncoding(s, "UTF-16LE", ""); }},
    {"Windows1252", [](Style& s) { SetEncoding(s, "WINDOWS-1252", ""); }},
    {"Crlf", [](Style& s) { s.line_end = "\r\n"; }},
    {"Cr", [](Style& s) { s.line_end = "\r"; }},
    {"QuotesEverywhere", [](Style& s) { s.quote_all = true; }},
    {"LineBreaksInFields", [](Style& s) { s.notes = true; }},
    {"Title", [](Style& s) { s.title = "Sightings"; }},
    {"TitleWithADate", [](Style& s) { s.title = "Export für Süd, 31.01.2024; page 1"; }},
    {"EmptyRows", [](Style& s) { s.empty_rows = true; }},
    {"UpperCase", [](Style& s) { s.letter_case = toupper; }},
    {"LowerCase", [](Style& s) { s.letter_case = tolower; }},
    {"ColumnsReversed", [](Style& s) { s.reversed = true; }},
    {"DateAndTimeApart", [](Style& s) { s.two_columns = true; }},
    {"DateAtMidnightAndTimeApart",
     [](Style& s) {
       s.two_columns = true;
       s.after_date = " 00:00:00";
     }},
    {"DayFirst", [](Style& s) { s.date = "%d.%m.%Y"; }},
    {"MonthFirst", [](Style& s) { s.date = "%m/%d/%y"; }},
    {"ShortMonthNames", [](Style& s) { s.date = "%d-%b-%Y"; }},
    {"LongMonthNames", [](Style& s) { s.date = "%A, %B %d, %Y"; }},
    {"TwelveHourClock", [](Style& s) { s.clock = "%I:%M:%S %p"; }},
    {"OffsetInHours", [](Style& s) { SetOffset(s, "+01", 60); }},
    {"OffsetWithMinutes", [](Style& s) { SetOffset(s, " -03:30", -210); }},
    {"Gzip", [](Style& s) { s.gzip = true; }},
});

std::vector<Edge> SomeEdges(Dice& dice) {
  std::vector<Edge> edges;
  for (int64_t row = 0; row < 40; ++row) {
    // The first day is the 20th, which shows the order of day and month. Some hours are midnight's and noon's.
    const Micros day = (row == 0 ? 19 : dice.Between(0, 365)) * kDay;
    edges.push_back({.object = dice.Pick({"AB-123", "ab-123", "007", "9007199254740993", "Zoë", "a;b|c,d"}),
                     .time = kNewYear + day + (dice.Pick({0, 5, 11, 12, 13, 20}) * kHour) + (row * 61 * kSecond),
                     .location = dice.Pick({"7", "Café €", "Straße „A“", "5\" pipe", "two\nlines"}),
                     .position = dice.Near(At(48.35, -11.78), 10'000'000),
                     .properties = {{"Score", static_cast<double>(dice.Below(100)) + 0.25}}});
  }
  dice.Shuffle(edges);
  return edges;
}

class Saver {
 public:
  explicit Saver(const Style& style) : style_(style) {}

  std::string Save(const std::vector<Edge>& edges) const {
    std::string text = style_.mark;
    if (!style_.title.empty()) text += style_.title + style_.line_end + style_.line_end;
    text += Line(Cased("Plate"), Cased("Date"), Cased("Time"),
                 {Cased("Camera"), Cased("Latitude"), Cased("Longitude"), "Score"}, "Note");
    for (size_t row = 0; row < edges.size(); ++row) {
      if (style_.empty_rows && row % 7 == 0) text += (row % 2 == 0 ? "" : style_.delimiter) + style_.line_end;
      text += Row(edges[row]);
    }
    text = Encoded(text, style_.encoding);
    return style_.gzip ? Gzip(text) : text;
  }

 private:
  std::string Row(const Edge& edge) const {
    const absl::Time local = absl::FromUnixMicros(edge.time) + absl::Minutes(style_.offset_minutes);
    const std::string date = Cased(absl::FormatTime(style_.date, local, absl::UTCTimeZone()));
    const std::string clock = Cased(absl::FormatTime(style_.clock, local, absl::UTCTimeZone())) + style_.offset;
    return Line(edge.object, date + style_.after_date, style_.two_columns ? clock : date + " " + clock,
                {edge.location, Number(UnitsToDegrees(edge.position->lat)), Number(UnitsToDegrees(edge.position->lon)),
                 Number(std::get<double>(edge.properties.at("Score")))},
                "said \"stop\",\r\nthen; left|\n");
  }

  std::string Line(const std::string& object, const std::string& date, const std::string& time,
                   std::vector<std::string> fields, const std::string& note) const {
    fields.insert(fields.begin(), {object, time});
    if (style_.two_columns) fields.insert(fields.begin() + 1, date);
    if (style_.notes) fields.push_back(note);
    if (style_.reversed) std::ranges::reverse(fields);
    for (std::string& field : fields) {
      if (!style_.quote_all && field.find_first_of(style_.delimiter + "\"\n") == std::string::npos) continue;
      field = fmt::format("\"{}\"", absl::StrReplaceAll(field, {{"\"", "\"\""}}));
    }
    return absl::StrJoin(fields, style_.delimiter) + style_.line_end;
  }

  std::string Cased(std::string text) const {
    if (style_.letter_case) std::ranges::transform(text, text.begin(), style_.letter_case);
    return text;
  }

  std::string Number(double value) const {
    return absl::StrReplaceAll(fmt::format("{:.7f}", value), {{".", style_.decimal_comma ? "," : "."}});
  }

  const Style& style_;
};

void ExpectTheSameEdges(const Style& style, Dice& dice) {
  std::vector<Edge> edges = SomeEdges(dice);
  const std::string file = Saver(style).Save(edges);
  const size_t chunk_bytes = dice.Pick({size_t{1}, size_t{300}, size_t{1} << 20});
  const std::string encoding = style.mark.empty() && std::string_view(style.encoding) != "UTF-8" ? style.encoding : "";
  EXPECT_EQ(LoadText(file, {.keep = {"Score"}, .encoding = encoding, .chunk_bytes = chunk_bytes}).edges, edges);

  // Without properties, more rows are plain, and take another path.
  for (Edge& edge : edges) edge.properties.clear();
  const Loaded loaded = LoadText(file, {.keep = {"none"}, .encoding = encoding, .chunk_bytes = chunk_bytes});
  ASSERT_OK(loaded.status);
  EXPECT_EQ(loaded.edges, edges);
  EXPECT_THAT(loaded.notes, testing::Not(testing::HasSubstr("warning")));
}

class OneHabit : public testing::TestWithParam<Habit> {};

TEST_P(OneHabit, GivesTheEdgesOfACleanFile) {
  Style style;
  GetParam().apply(style);
  Dice dice(1);
  ExpectTheSameEdges(style, dice);
}

INSTANTIATE_TEST_SUITE_P(Habits, OneHabit, testing::ValuesIn(kHabits),
                         [](const auto& test) { return std::string(test.param.name); });

TEST(Habits, AnyCombinationGivesTheEdgesOfACleanFile) {
  for (uint64_t seed = 0; seed < 500 && !HasFailure(); ++seed) {
    Dice dice(seed);
    Style style;
    std::string names;
    for (int64_t left = dice.Between(2, 14); left > 0; --left) {
      const Habit habit = dice.Pick(kHabits);
      habit.apply(style);
      names.append(" ").append(habit.name);
    }
    SCOPED_TRACE(fmt::format("seed {}:{}", seed, names));
    ExpectTheSameEdges(style, dice);
  }
}

}  // namespace
}  // namespace past::formats
