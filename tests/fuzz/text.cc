// What people write: files, times and quantities.

#include "base/text.h"

#include <array>

#include "base/host_port.h"
#include "formats/quantity.h"
#include "formats/settings_file.h"
#include "formats/tables/catalogue_reader.h"
#include "formats/tables/edge_reader.h"
#include "formats/tables/position_reader.h"
#include "formats/tables/series_reader.h"
#include "formats/times/time_parser.h"
#include "fuzz/targets.h"
#include "ingest/admission.h"
#include "support/files.h"

namespace past {
namespace {

constexpr auto kEncodings = std::to_array<const char*>({"", "latin1", "shift_jis", "utf-16be"});
constexpr auto kDelimiters = std::to_array<const char*>({"", ";", "tab", " "});

// A byte for the reader, the encoding and the delimiter; one for other options; and the file.
bool ReadsFile(ByteReader input) {
  static const TempDir dir;
  const size_t kind = input.Fixed<uint8_t>();
  const auto choices = input.Fixed<uint8_t>();
  const auto has = [&](int bit) { return ((choices >> bit) & 1) != 0; };
  formats::LoadOptions options{.tz = has(0) ? "America/New_York" : "", .snap_m = has(1) ? 50.0 : 0.0, .raw = has(2)};
  if (has(3)) options.keep = {"all"};
  if (has(4)) options.chunk_bytes = 64;
  if (has(5)) options.time = "2+3";
  if (has(7)) options.header = false;
  options.encoding = kEncodings[(kind / 8) % 4];
  options.delimiter = kDelimiters[(kind / 32) % 4];
  formats::BadRows bad_rows;
  if (has(6)) Insist(bad_rows.WriteTo(dir / "rejects", {}).ok(), "rejects can be written");
  const std::string path = dir.Write("input", input.rest());
  const auto ignore = [](const auto& /*rows*/, const formats::RowOrigin& /*origin*/) { return OkStatus(); };
  if (Measurements rows; kind % 8 == 6)
    return formats::ReadSeries(path, options, {}, bad_rows, [](std::string_view key) { return key != "x"; }, rows).ok();
  if (kind % 8 == 3) return formats::ReadPositions(path, {}).ok();
  if (kind % 8 == 7) return formats::ReadPositionPairs(path, {}, [](const auto& /*pairs*/) { return OkStatus(); }).ok();
  if (kind % 4 == 1) return formats::ReadLocations(path, options, {}, bad_rows, ignore).ok();
  if (kind % 4 == 2) return formats::ReadObjects(path, options, {}, bad_rows, ignore).ok();
  const auto check = [](EdgeBatch edges, const formats::RowOrigin& /*origin*/) {
    Insist(ingest::CheckEdges(edges).empty(), "the reader delivers only edges that a server takes");
    return OkStatus();
  };
  return formats::ReadEdges(path, options, {}, bad_rows, check).ok();
}

std::vector<std::string> Files() {
  using std::string_literals::operator""s;
  std::string utf16 = "\xFF\xFE";
  for (const char c : "id,time,lat,lon\n7,2024-01-01T00:00Z,1,2\n"s) utf16 += {c, '\0'};
  std::vector<std::string> seeds = {Tagged(8, "\0object,time,location\nM\xFCller,2024-01-01T08:00Z,a\n"s),
                                    Tagged(0, "\x20plate;date;clock;lat;lon\nAB 1;31.01.2024;8:00 PM;48,5;-11,25\n"),
                                    Tagged(1, "\0location,lat,lon,since,kind\nc1,1.5,2.5,,a\nc1,3,4,2024-01-01,b\n"s),
                                    Tagged(2, "\0object,colour,doors\n'=a,\"dark, red\",4\n"s),
                                    Tagged(3, "\0id,lat,lon\na,1.5,2\n"s),
                                    Tagged(16, "\0object,time,location\n\x8E\xD4,2024-01-01T00:00Z,a\n"s),
                                    Tagged(6, "\0from;to;time;travel_s;flow_per_h\na;b;2024-01-01 08:00;1,5;7\n"s),
                                    Tagged(7, "\0from_lat,from_lon,to_lat,to_lon\n1,2,3,4\n"s)};
  for (const std::string& text :
       {"object,time,location\n1,1704067200,5\n22,1704067201,66\n"s,
        "plate,time,lat,lon,note\nA,2024-01-01T08:00:00Z,1.5,-2,\"x\"\"\ny\"\nB,2024-11-03 03:30:00.5,1,0,3\n"s,
        "card\ttimestamp\tshop\r\nlong key of a card\tJan 5 2024 08:00 +01\ts\r\n"s,
        R"({"object":"aé","time":1704067200000,"lat":1,"lon":2,"more":{"n":[1]}})"s, utf16,
        R"([{"object":"Müller","time":"2024-01-01T08:00Z","fix":{"lat":1,"lon":2}}])"s, Gzip(utf16),
        Gzip("id,time,place\n1,") + Gzip("2024-01-01T00:00Z,a\n")}) {
    for (const char choices : {'\x00', '\x5F'}) seeds.push_back(Tagged(0, choices + text));
  }
  return seeds;
}

bool ReadsTime(std::string_view text) {
  // The format, a line end, and the value.
  const size_t end = std::min(text.find('\n'), text.size());
  const StatusOr<formats::TimeFormat> format = formats::ParseTimeFormat(text.substr(0, end));
  if (!format.ok() || end == text.size()) return false;
  static const absl::TimeZone zone = formats::ParseTimeZone("Europe/Berlin").value();
  formats::TimeParser parser(*format, zone);
  const std::string_view value = Trim(text.substr(end + 1));
  const std::string padded = std::string(value) + std::string(8, '7');
  Micros time = 0;
  const formats::TimeParser::Fault fault = parser.Parse({padded.data(), value.size()}, time);
  if (fault != formats::TimeParser::Fault::kNone) return parser.Explain(fault).empty();
  Insist(formats::ParseTimeBound(FormatTime(time), zone, 0).value_or(~time) == time,
         "a time is read back as it is printed");
  return true;
}

template <typename T>
bool ComesBack(std::string_view text, StatusOr<T> (*parse)(std::string_view), std::string (*format)(T), bool exactly) {
  const StatusOr<T> value = parse(text);
  if (!value.ok()) return false;
  const StatusOr<T> again = parse(format(*value));
  Insist(!exactly || (again.ok() && *again == *value), "a quantity is read back as it is printed");
  return true;
}

bool ReadsPositionKey(std::string_view text) {
  const std::optional<Position> position = ParsePositionKey(text);
  Insist(!position || PositionKey(*position) == text, "a position has one key");
  return position.has_value();
}

const std::vector<TextParser>& ValueParsers() {
  using Text = std::string_view;
  static const std::vector<TextParser> parsers = {
      {ReadsTime,
       {"\n2024-01-31T08:00:00Z", "\n1704067200.25", "day-first\n1/2/24 8:05 pm", "\nWed, 31 Jan 2024 08:00:00 +0100",
        "excel\n45322.5", "%d %b %Y %H%M\n31 Jan 2024 0800", "epoch-ns\n-1704067200000000000"}},
      {[](Text text) { return formats::ParseTimeRange(text, "", "+05:30", 0).ok(); },
       {"7d", "now", "2024-01-31 08:00"}},
      {[](Text text) { return ComesBack(text, formats::ParseDuration, formats::FormatDuration, true); },
       {"1.5h", "500ms"}},
      {[](Text text) { return ComesBack(text, formats::ParseDistance, formats::FormatDistance, true); },
       {"2km", "1e3 ft"}},
      {[](Text text) { return ComesBack(text, formats::ParsePosition, formats::FormatPosition, true); },
       {"48.35,-11.78"}},
      {[](Text text) { return ComesBack(text, formats::ParseSpeed, formats::FormatSpeed, false); }, {"120km/h"}},
      {[](Text text) { return ComesBack(text, formats::ParseByteSize, formats::FormatByteSize, false); }, {"2GiB"}},
      {[](Text text) { return formats::ParseSettings(text, "file").ok(); }, {"# a\nb = 'c' # d\n[worker]\nb = e\r\n"}},
      {[](Text text) { return CheckHostPort(text).ok(); }, {"[::1]:7400"}},
      {ReadsPositionKey, {"geo:48.2,-16.37"}}};
  return parsers;
}

bool ReadsValue(ByteReader input) { return OneAccepts(ValueParsers(), input); }
std::vector<std::string> Values() { return ExamplesOf(ValueParsers()); }

}  // namespace

FuzzTarget FileTarget() { return {"files", ReadsFile, Files}; }
FuzzTarget ValueTarget() { return {"values", ReadsValue, Values}; }

}  // namespace past
