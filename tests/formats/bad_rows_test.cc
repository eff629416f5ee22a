#include "formats/tables/bad_rows.h"

#include <array>
#include <mutex>

#include "formats/loading.h"
#include "support/files.h"
#include "support/matchers.h"

namespace past::formats {
namespace {

using testing::ElementsAre;

// Row i has two lines, of which the first is line 2 + 2i.
std::string TwoLineRows(int rows, const std::function<bool(int)>& is_bad) {
  std::string text = "object,time,location,note\r\n";
  for (int i = 0; i < rows; ++i) text += fmt::format("{},{},x,\"a,\r\n\"\"b\"\r\n", i, is_bad(i) ? "never" : "0");
  return text;
}

TEST(BadRows, TheFirstInTheFileStopsTheLoadWhicheverThreadFindsIt) {
  const std::string text = TwoLineRows(3000, [](int i) { return i >= 1234; });
  for (size_t chunk_bytes = 50; chunk_bytes < 100'000; chunk_bytes = chunk_bytes * 3 / 2) {
    const Loaded loaded = LoadText(text, {.chunk_bytes = chunk_bytes});
    EXPECT_THAT(loaded.status, Fails(kInvalid, "in.csv:2470: column 'time', value 'never': not a time")) << chunk_bytes;
    EXPECT_EQ(loaded.edges.size(), 1234U);
  }
}

TEST(BadRows, ALateRefusalByTheServerWinsIfItsRowIsEarlier) {
  const TempDir dir;
  BadRows bad_rows;
  std::vector<std::pair<EdgeBatch, RowOrigin>> in_flight;
  std::mutex mutex;
  const std::string path = dir.Write("in.csv", TwoLineRows(500, [](int i) { return i == 400; }));
  const auto report = ReadEdges(path, {.chunk_bytes = 1000}, {}, bad_rows, [&](EdgeBatch batch, RowOrigin origin) {
    const std::scoped_lock lock(mutex);
    in_flight.emplace_back(std::move(batch), std::move(origin));
    return OkStatus();
  });
  EXPECT_THAT(report, Fails(kInvalid, "in.csv:802:"));
  for (const auto& [batch, origin] : in_flight) {
    for (uint32_t row = 0; row < batch.size(); ++row) {
      const std::string object = batch.EdgeAt(row).object;
      if (object == "77" || object == "300") bad_rows.Add(origin, std::array{Rejection{row, "location", "unknown"}});
    }
  }
  EXPECT_THAT(bad_rows.Finish(), Fails(kInvalid, "in.csv:156: column 'location', value 'x': unknown"));
}

TEST(BadRows, AnEarlierFileComesBeforeAnEarlierLine) {
  BadRows bad_rows;
  bad_rows.Add({.file = "second", .file_number = 1, .line = 2});
  bad_rows.Add({.file = "first", .file_number = 0, .line = 9});
  EXPECT_THAT(bad_rows.Finish(), Fails(kInvalid, "first:9:"));
}

TEST(BadRows, WithARejectsFileTheRestIsLoaded) {
  const TempDir dir;
  const std::string path = dir.Write("in.csv", "object,time,location\na,0,x\n,0,=y\n\nb,0\nc,0,z\nd,0,x\n");
  BadRows bad_rows;
  ASSERT_OK(bad_rows.WriteTo(dir / "rejects.csv", std::array{path}));
  std::vector<std::string> objects;
  const LoadReport report =
      Must(ReadEdges(path, {}, {}, bad_rows, [&](const EdgeBatch& batch, const RowOrigin& origin) {
        for (size_t row = 0; row < batch.size(); ++row) objects.push_back(batch.EdgeAt(row).object);
        bad_rows.Add(origin, std::array{Rejection{1, "location", "unknown"}});
        return OkStatus();
      }));
  ASSERT_OK(bad_rows.Finish());
  EXPECT_THAT(objects, ElementsAre("a", "c", "d"));
  EXPECT_EQ(report.rows_read, 5U);
  EXPECT_EQ(report.rows_rejected, 2U);
  EXPECT_EQ(bad_rows.count(), 3U);
  EXPECT_EQ(ReadFile(dir / "rejects.csv"),
            fmt::format("file,line,column,value,reason,row\n"
                        "{0},3,object,,the object key is empty,\",0,=y\"\n"
                        "{0},5,,,the row has 2 fields where the file has 3 columns,\"b,0\"\n"
                        "{0},6,location,z,unknown,\"c,0,z\"\n",
                        path));
}

TEST(BadRows, TheRejectsFileNeverReplacesAnInput) {
  const TempDir dir;
  const std::string path = dir.Write("in.csv", "precious");
  EXPECT_THAT(BadRows().WriteTo(dir / "./in.csv", std::array{path}), Fails(kInvalid, "is being loaded"));
  EXPECT_EQ(ReadFile(path), "precious");
}

TEST(BadRows, AFailingSinkEndsTheReading) {
  const TempDir dir;
  BadRows bad_rows;
  const std::string path = dir.Write("in.csv", TwoLineRows(500, [](int /*row*/) { return false; }));
  EXPECT_THAT(ReadEdges(path, {.chunk_bytes = 100}, {}, bad_rows,
                        [](const EdgeBatch&, const RowOrigin&) { return absl::UnavailableError("gone"); }),
              Fails(StatusCode::kUnavailable, "gone"));
}

}  // namespace
}  // namespace past::formats
