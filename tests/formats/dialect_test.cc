// The ways in which a file may be written.
#include <absl/strings/str_replace.h>

#include "formats/loading.h"
#include "support/files.h"
#include "support/matchers.h"

namespace past::formats {
namespace {

using testing::AllOf;
using testing::ElementsAre;
using testing::HasSubstr;

constexpr const char* kPlain =
    "object,time,location,lat,lon\n"
    "007,2024-01-31T08:00:00Z,Zoë,48.5,-11.25\n"
    "7,2024-01-31T09:00:00Z,🚗,-0.5,179\n";

// At every chunk size, so that each byte is at a border once.
void ExpectThePlainEdges(const std::string& text) {
  for (const size_t chunk_bytes : {size_t{1}, size_t{37}, size_t{1} << 20}) {
    EXPECT_THAT(LoadText(text, {.chunk_bytes = chunk_bytes}).Lines(),
                ElementsAre("007|2024-01-31T08:00:00Z|Zoë|48.5,-11.25", "7|2024-01-31T09:00:00Z|🚗|-0.5,179"))
        << testing::PrintToString(text);
  }
}

std::string Changed(std::initializer_list<std::pair<absl::string_view, absl::string_view>> changes) {
  return absl::StrReplaceAll(kPlain, changes);
}

std::string Utf16(std::u16string_view text, bool big_endian) {
  std::string bytes;
  for (const char16_t unit : text) {
    bytes += {static_cast<char>(big_endian ? unit >> 8 : unit), static_cast<char>(big_endian ? unit : unit >> 8)};
  }
  return bytes;
}

TEST(Dialect, LineEndsAndBlankLinesChangeNothing) {
  for (const char* end : {"\n", "\r\n", "\r", "\r\r\n", "\n\n", "\n  \n", "\n,,,,\n", ",\n", ",,\r\n"}) {
    ExpectThePlainEdges(Changed({{"\n", end}}));
  }
  ExpectThePlainEdges(Changed({{"179\n", "179"}}));
  ExpectThePlainEdges(Changed({{"lon\n", "lon,\n"}}));
  ExpectThePlainEdges(Changed({{"179\n", "179,\n"}}));
}

TEST(Dialect, TheDelimiterIsFound) {
  for (const char* delimiter : {"\t", ";", "|", " , "}) ExpectThePlainEdges(Changed({{",", delimiter}}));
  ExpectThePlainEdges(Changed({{",", ";"}, {".", ","}}));
  ExpectThePlainEdges("sep=^\r\n" + Changed({{",", "^"}}));
  EXPECT_THAT(LoadText(Changed({{",", "^"}})).status, Fails(kInvalid, "--delimiter"));
  EXPECT_EQ(LoadText(Changed({{",", "^"}}), {.delimiter = "^"}).edges.size(), 2U);
  EXPECT_THAT(LoadText("a;0;1,5;2,5\nb;0;3,5;4,5\n", {.object = "1", .time = "2", .lat = "3", .lon = "4"}).Lines(),
              ElementsAre(HasSubstr("|1.5,2.5"), HasSubstr("|3.5,4.5")));
}

TEST(Dialect, QuotesAndSpacesAroundFieldsAreDropped) {
  ExpectThePlainEdges("\"" + Changed({{",", "\",\""}, {"179\n", "179\""}, {"\n", "\"\r\n\""}}));
  ExpectThePlainEdges(
      Changed({{",Zoë,", ",  \" Zoë \" ,"}, {"48.5", "\"48,5\""}, {"-0.5", "\u22125E-1"}, {"179", "+179"}}));
}

TEST(Dialect, QuotedFieldsHoldAnything) {
  EXPECT_THAT(LoadText("object,time,location\n\"a,\"\"b\"\"\nc\",0,5\" pipe\n").Lines(),
              ElementsAre("a,\"b\"\nc|1970-01-01T00:00:00Z|5\" pipe"));
  EXPECT_THAT(LoadText("object\ttime\tlocation\na\t0\t\"Joe's\" bar\n").Lines(),
              ElementsAre("a|1970-01-01T00:00:00Z|\"Joe's\" bar"));
}

TEST(Dialect, AStrayQuoteNeverSwallowsRowsSilently) {
  const std::string start = "object,time,location,note\na,0,x,fine\n";
  EXPECT_THAT(LoadText(start + "b,0,x,\"open\nc,0,x,fine\n").status, Fails(kInvalid, "in.csv:3: row 'b,0,x"));
  EXPECT_THAT(LoadText(start + "b,0,x,\"open\nc,0,x,\"again\n").status, Fails(kInvalid, "follows a closing quote"));
}

TEST(Dialect, TitlesAboveTheHeaderAreSkippedAndMentioned) {
  for (const char* title :
       {"Report,,,,\n,,,,\n", "# Exported: 2023-11-25\n# By: a; b\n", "Who,When,Where,,\n", "\n\n"}) {
    ExpectThePlainEdges(std::string(title) + kPlain);
  }
  EXPECT_THAT(LoadText(std::string("Report\n") + kPlain).notes,
              HasSubstr("header on line 2, the lines above it skipped"));
}

TEST(Dialect, ByteOrderMarksAndUtf16AreUnderstood) {
  ExpectThePlainEdges(std::string("\xEF\xBB\xBF") + kPlain);
  const std::u16string_view wide =
      u"\uFEFFobject,time,location,lat,lon\r\n007,2024-01-31T08:00:00Z,Zoë,48.5,-11.25\r\n"
      u"7,2024-01-31T09:00:00Z,🚗,-0.5,179\r\n";
  for (const bool big_endian : {false, true}) {
    ExpectThePlainEdges(Utf16(wide, big_endian));
    EXPECT_THAT(LoadText(Utf16(wide.substr(1), big_endian)).status,
                AllOf(Fails(kInvalid, "in.csv:1:"), Fails(kInvalid, "--encoding")));
    ExpectThePlainEdges(Gzip(Utf16(wide, big_endian)));
  }
  EXPECT_THAT(LoadText(Utf16(wide, false) + "x").status, Fails(kInvalid, "cut short"));
  ExpectThePlainEdges(Encoded(std::string("\uFEFF") + kPlain, "UTF-32LE"));
}

TEST(Dialect, TextThatIsNotUtf8StopsWithTheLineAndTheFlag) {
  const std::string text =
      "object,time,location,note\n" + std::string(300'000, '\n') + "a,0,x,Caf\xE9 \x80\nb,0,\x8Akoda,\n";
  for (const size_t chunk_bytes : {size_t{1000}, size_t{1} << 20}) {
    EXPECT_THAT(LoadText(text, {.keep = {"none"}, .chunk_bytes = chunk_bytes}).status,
                AllOf(Fails(kInvalid, "in.csv:300002: row"),
                      Fails(kInvalid, "not UTF-8; name the file's encoding with --encoding")));
  }
  EXPECT_EQ(LoadText(text, {.encoding = "windows-1252"}).Lines().at(1), "b|1970-01-01T00:00:00Z|Škoda");
  EXPECT_THAT(LoadText("object,time,location,Gr\xF6\xDF"
                       "e\n")
                  .status,
              Fails(kInvalid, "in.csv:1: the line is not UTF-8"));
}

TEST(Dialect, CommentsUnitsAndRepeatedHeadersAreNoRows) {
  const std::string header = "object,time,location,lat,lon\n";
  for (const std::string& between : {std::string("# paused, for lunch\n"), std::string("#\n"), header,
                                     "\uFEFF" + header, std::string("OBJECT,Time,Location,Lat,Lon\n")})
    ExpectThePlainEdges(Changed({{"-11.25\n", "-11.25\n" + between}}));
  ExpectThePlainEdges(Changed({{"lon\n", "lon\n,UTC,,degrees_north,degrees_east\n"}}));
  ExpectThePlainEdges(
      Changed({{"lon\n", "lon\n-,[s],-,[°],[°]\n"}, {"-11.25\n", "-11.25\n" + header + "-,[s],-,[°],[°]\n"}}));
  EXPECT_EQ(LoadText("# depot\nv,0,x\n#7,0,x\n", {.object = "1", .time = "2", .location = "3"}).edges.at(1).object,
            "#7");
  EXPECT_THAT(LoadText(std::string(kPlain) + "object,time,location,lon,lat\n").status,
              Fails(kInvalid, "in.csv:4: the header is repeated with its columns in another order"));
}

TEST(Dialect, AnyOtherEncodingCanBeNamed) {
  const std::string text = "object,time,location\na,01/02/2024 0:00,Москва\na,13/02/2024 0:00,x\n";
  const auto expected = ElementsAre("a|2024-02-01T00:00:00Z|Москва", "a|2024-02-13T00:00:00Z|x");
  for (const char* encoding : {"windows-1251", "KOI8-R", "Shift_JIS", "UTF-8"}) {
    EXPECT_THAT(LoadText(Encoded(text, encoding), {.encoding = encoding}).Lines(), expected) << encoding;
  }
  EXPECT_THAT(LoadText("\uFEFF" + text, {.encoding = "windows-1251"}).Lines(), expected);
  EXPECT_THAT(LoadText(text, {.encoding = "runes"}).status, Fails(kInvalid, "knows no encoding 'runes'"));
}

TEST(Dialect, GzipMayHaveSeveralMembersButMustBeWhole) {
  const std::string text = kPlain;
  const std::string zipped = Gzip(text);
  ExpectThePlainEdges(zipped);
  ExpectThePlainEdges(Gzip(text.substr(0, 40)) + Gzip("") + Gzip(text.substr(40)) + std::string(9, '\0'));
  for (size_t size = 2; size < zipped.size(); ++size) {
    EXPECT_THAT(LoadText(zipped.substr(0, size)).status, Fails(kInvalid, "cut short")) << size;
  }
  std::string damaged = zipped;
  damaged[damaged.size() - 6] ^= 1;
  EXPECT_THAT(LoadText(damaged).status, Fails(kInvalid, "damaged"));
}

TEST(Dialect, JsonLinesMayDifferInOrderAndMembers) {
  ExpectThePlainEdges(
      R"({"object":"007","time":"2024-01-31T08:00:00Z","location":"Zo\u00eb","lat":48.5,"lon":-11.25,"x":[{}]})"
      "\r\n\n"
      R"( { "lon" : "179", "lat" : -5e-1 , "location":"🚗", "time": 1706691600000, "object": 7 } )");
  EXPECT_THAT(LoadText(R"({"id":9007199254740993123456,"ts":0,"place":"a","lat":null,"lon":null})").Lines(),
              ElementsAre("9007199254740993123456|1970-01-01T00:00:00Z|a"));
}

TEST(Dialect, AMalformedJsonLineIsABadRow) {
  const std::string good = R"({"object":"a","time":0,"location":"x"})";
  for (const std::string& bad : {good.substr(0, 30), good + good, good + "x", "[" + good + "]", std::string("7"),
                                 std::string(R"({"object":"a","object":"b","time":0,"location":"x"})"),
                                 std::string(R"({"object":nul,"time":0,"location":"x"})"),
                                 std::string(R"({"object":1x,"time":0,"location":"x"})")}) {
    EXPECT_THAT(LoadText(fmt::format("{}\n{}\n", good, bad)).status, Fails(kInvalid, "in.csv:2: row")) << bad;
  }
}

TEST(Dialect, OtherFormatsAreNamed) {
  EXPECT_THAT(LoadText("Export\n{\"object\": 1}\n").status, Fails(kInvalid, "but for its first line"));
  EXPECT_THAT(LoadText("\xD0\xCF\x11\xE0....").status, Fails(kInvalid, "save it as xlsx or CSV"));
  EXPECT_THAT(LoadText("<?xml version='1.0'?><osm/>").status, Fails(kInvalid, "neither GPX nor KML"));
  const TempDir dir;
  BadRows bad_rows;
  EXPECT_THAT(LoadFile(dir.path(), {}, bad_rows).status, Fails(kInvalid, "has no files to load"));
  EXPECT_THAT(LoadFile(dir / "absent.csv", {}, bad_rows).status, Fails(StatusCode::kNotFound, "absent.csv"));
}

TEST(Dialect, NoRowsAreNoError) {
  for (const char* text : {"", "\n \n", "object,time,location", "object,time,location\r\n"}) {
    EXPECT_THAT(LoadText(text).Lines(), ElementsAre()) << text;
  }
  EXPECT_THAT(LoadText("").notes, HasSubstr("in.csv is empty"));
}

TEST(Dialect, ARowIsAtMostFourMebibytes) {
  const std::string endless(size_t{5} << 20, 'x');
  EXPECT_THAT(LoadText(endless).status, Fails(kInvalid, "in.csv:1: the line is longer than 4 MiB"));
  EXPECT_THAT(LoadText(kPlain + endless).status, Fails(kInvalid, "in.csv:4: the row is longer than 4 MiB"));
}

}  // namespace
}  // namespace past::formats
