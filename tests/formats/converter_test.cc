// The formats that GDAL reads: xlsx, GPX and KML.
#include <fcntl.h>
#include <sys/socket.h>

#include "convert/sandbox.h"
#include "formats/loading.h"
#include "formats/packing.h"
#include "support/edges.h"
#include "support/files.h"
#include "support/matchers.h"

namespace past::formats {
namespace {

using testing::ElementsAre;

// A cell that begins with @ is a number in the style of that digit: 1 is a date, 2 a date and a time, and 3 a time.
using Sheet = std::vector<std::vector<std::string>>;

std::string Workbook(const std::vector<Sheet>& sheets, bool counts_from_1904 = false) {
  Members parts = {
      {"[Content_Types].xml",
       R"(<Types><Override ContentType="application/vnd.openxmlformats-officedocument.spreadsheetml.worksheet+xml"/></Types>)"},
      {"xl/styles.xml",
       R"(<styleSheet><numFmts><numFmt numFmtId="170" formatCode="yyyy-mm-dd h:mm:ss"/></numFmts><cellXfs>)"
       R"(<xf numFmtId="0"/><xf numFmtId="14"/><xf numFmtId="170"/><xf numFmtId="21"/></cellXfs></styleSheet>)"}};
  std::string names;
  std::string links;
  for (size_t number = 1; const Sheet& sheet : sheets) {
    std::string xml;
    for (size_t line = 1; const auto& row : sheet) {
      xml += fmt::format(R"(<row r="{}">)", line);
      for (char column = 'A'; const std::string& cell : row) {
        xml += cell[0] == '@'
                   ? fmt::format(R"(<c r="{}{}" s="{}"><v>{}</v></c>)", column++, line, cell[1], cell.substr(3))
                   : fmt::format(R"(<c r="{}{}" t="inlineStr"><is><t>{}</t></is></c>)", column++, line, cell);
      }
      xml += "</row>";
      ++line;
    }
    parts.emplace_back(fmt::format("xl/worksheets/{}.xml", number),
                       "<worksheet><sheetData>" + xml + "</sheetData></worksheet>");
    names += fmt::format(R"(<sheet name="S{0}" r:id="r{0}"/>)", number);
    links += fmt::format(R"(<Relationship Id="r{0}" Type="/worksheet" Target="worksheets/{0}.xml"/>)", number++);
  }
  parts.emplace_back("xl/workbook.xml",
                     fmt::format(R"(<workbook><workbookPr date1904="{}"/><sheets>{}</sheets></workbook>)",
                                 counts_from_1904 ? 1 : 0, names));
  parts.emplace_back("xl/_rels/workbook.xml.rels", "<Relationships>" + links + "</Relationships>");
  return Pack(parts, "zip");
}

TEST(Workbooks, KeepTheirTimesWhateverTheCellsShow) {
  Sheet sheet = {{"Report"}, {}, {"plate", "time", "lat", "lon", "due"}};
  std::vector<Edge> expected;
  for (int second = 0; second < 86'400; second += 97) {
    sheet.push_back({"007", fmt::format("@{} {:.15g}", 1 + (second % 2), 45'292 + (second / 86'400.0)), "@0 48.1",
                     "@0 11.5", "@1 45293"});
    expected.push_back(
        {"007", (1'704'067'200 + second) * kSecond, "geo:48.1,11.5", At(48.1, 11.5), {{"due", "2024-01-02"}}});
  }
  EXPECT_EQ(LoadText(Workbook({sheet})).edges, expected);

  const Sheet apart = {{"plate", "date", "time", "place"}, {"=a\"", "@1 43830", "@3 0.75", "x"}};
  EXPECT_THAT(LoadText(Workbook({apart}, /*counts_from_1904=*/true)).Lines(),
              ElementsAre("=a\"|2024-01-01T18:00:00Z|x"));
  sheet[5][2] = "north";
  EXPECT_THAT(LoadText(Workbook({sheet})).status, Fails(kInvalid, "in.csv:6: column 'lat'"));
}

TEST(Workbooks, LoadTheOneSheetThatHoldsATable) {
  const Sheet notes = {{"Exported"}, {"by", "us"}};
  const auto table = [](const char* key) { return Sheet{{"plate", "time", "place"}, {key, "@2 45292.5", "x"}}; };
  EXPECT_EQ(LoadText(Gzip(Workbook({notes, table("a"), notes}))).edges.at(0).object, "a");
  const std::string two = Workbook({table("a"), table("b")});
  EXPECT_THAT(LoadText(two).status, Fails(kInvalid, "choose one of 'S1', 'S2' with --sheet"));
  EXPECT_EQ(LoadText(two, {.sheet = "S2"}).edges.at(0).object, "b");
}

TEST(Workbooks, KeepToTheLimitOnMemory) {
  const Sheet sheet(200'000, {"plate", "time", "place"});
  EXPECT_THAT(LoadText(Workbook({sheet}), {.limits = {.memory_bytes = 32 << 20}}).status,
              Fails(kInvalid, "too large to read here"));
}

constexpr const char* kGpx = R"(<?xml version="1.0"?><gpx version="1.1"><wpt lat="5" lon="6"><name>Home</name></wpt>
<trk><name>van2</name><trkseg><trkpt lat="48.1" lon="11.5"><ele>520.5</ele><time>2024-03-14T09:00:00.25+01:00</time></trkpt></trkseg></trk>
<trk><name>007</name><trkseg><trkpt lat="1" lon="2"><time>2024-03-14T08:01:00Z</time></trkpt></trkseg></trk></gpx>)";

TEST(Tracks, GpxHasTheTracksNameAsItsObject) {
  const Loaded loaded = LoadText(kGpx);
  EXPECT_THAT(loaded.Lines(), ElementsAre("van2|2024-03-14T08:00:00.250Z|geo:48.1,11.5|48.1,11.5",
                                          "007|2024-03-14T08:01:00Z|geo:1,2|1,2"));
  EXPECT_EQ(loaded.edges.at(0).properties, (Properties{{"ele", 520.5}}));
  std::string gpx = kGpx;
  EXPECT_THAT(LoadText(gpx.substr(0, gpx.size() - 30)).status, Fails(kInvalid, "cut short"));
  EXPECT_THAT(LoadText(gpx.replace(gpx.find("48.1"), 4, "none")).status, Fails(kInvalid, "the latitude is missing"));
}

TEST(Tracks, KmlHasPlacemarksAndTracks) {
  const std::string kml =
      R"(<kml xmlns="http://www.opengis.net/kml/2.2" xmlns:gx="http://www.google.com/kml/ext/2.2"><Document>
<Placemark><name>path</name><LineString><coordinates>1,2 3,4</coordinates></LineString></Placemark>
<Placemark><name>a</name><TimeStamp><when>2024-03-14T08:00:00Z</when></TimeStamp><Point><coordinates>11.5,48.1</coordinates></Point></Placemark>
<Placemark><name>b</name><gx:Track><when>2024-03-14T08:01:00Z</when><when>2024-03-14T08:02:00Z</when>
<gx:coord>2 1 0</gx:coord><gx:coord>4 3 0</gx:coord></gx:Track></Placemark></Document></kml>)";
  const auto expected = ElementsAre("a|2024-03-14T08:00:00Z|geo:48.1,11.5|48.1,11.5",
                                    "b|2024-03-14T08:01:00Z|geo:1,2|1,2", "b|2024-03-14T08:02:00Z|geo:3,4|3,4");
  EXPECT_THAT(LoadText(kml).Lines(), expected);
  EXPECT_THAT(LoadText(Pack({{"doc.kml", kml}, {"files/icon.png", "\x89PNG"}}, "zip")).Lines(), expected);
}

TEST(Sandbox, AllowsNoFileAndNoSocket) {
  const TempDir dir;
  const std::string path = dir.Write("other", "text");
  const auto is_confined = [&] {
    return convert::EnterSandbox(UINT64_MAX).ok() && open(path.c_str(), O_RDONLY) < 0 &&
           socket(AF_INET, SOCK_STREAM, 0) < 0;
  };
  EXPECT_EXIT(_exit(is_confined() ? 0 : 1), testing::ExitedWithCode(0), "");
}

}  // namespace
}  // namespace past::formats
