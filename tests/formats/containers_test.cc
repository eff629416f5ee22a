// Files under compression, in archives and in directories.
#include "formats/loading.h"
#include "formats/packing.h"
#include "support/files.h"
#include "support/matchers.h"

namespace past::formats {
namespace {

using testing::ElementsAre;

// The order of day and month shows only in the second row, so the file is read twice.
constexpr const char* kTwoDays = "object,time,place\nZoë,01/02/2024 08:00,x\nb,13/02/2024 08:00,y\n";

void ExpectTwoDays(const std::string& file) {
  EXPECT_THAT(LoadText(file).Lines(), ElementsAre("Zoë|2024-02-01T08:00:00Z|x", "b|2024-02-13T08:00:00Z|y"));
}

TEST(Containers, CompressionAndArchivesChangeNothing) {
  for (const char* filter : {"zstd", "xz", "bzip2", "lz4", "gzip"}) {
    SCOPED_TRACE(filter);
    ExpectTwoDays(Compress(kTwoDays, filter));
    ExpectTwoDays(Pack({{"README.md", "Hello"}, {"a/b.csv", kTwoDays}}, "ustar", filter));
    ExpectTwoDays(Pack({{"__MACOSX/._b", "?"}, {"b", Compress(kTwoDays, filter)}}, "zip"));
  }
  ExpectTwoDays(Gzip(Pack({{"in.zip", Pack({{"b.csv", kTwoDays}}, "zip")}}, "zip")));
  const std::string text = kTwoDays;
  for (const char* filter : {"zstd", "xz", "bzip2"})
    ExpectTwoDays(Compress(text.substr(0, 30), filter) + Compress(text.substr(30), filter));
}

TEST(Containers, ThatAreCutShortOrDamagedAreRefused) {
  std::string text = "object,time,place\n";
  for (int row = 0; row < 50'000; ++row) text += fmt::format("{},{},x\n", row * 7919, 1'704'096'000 + row);
  for (const std::string& file : {Compress(text, "zstd"), Compress(text, "xz"), Compress(text, "bzip2"),
                                  Pack({{"a", text}}, "zip"), Pack({{"a", text}}, "ustar")}) {
    for (const size_t size : {size_t{300}, file.size() / 2, file.size() - 2000})
      EXPECT_THAT(LoadText(file.substr(0, size)).status, Fails(kInvalid, "cannot be unpacked"))
          << file.substr(0, 2) << size;
  }
  std::string damaged = Pack({{"a", text}}, "zip");
  damaged[damaged.size() / 2] ^= 1;
  EXPECT_FALSE(LoadText(damaged).status.ok());
}

TEST(Containers, EachFileHasItsOwnColumnsAndName) {
  const Members files = {{"2024/a.csv", "time,lat,lon\n0,1,2\n"},
                         {"2024/b.json", R"([{"lon":4,"lat":3,"ts":5}])"},
                         {"LICENSE.txt", "Free"},
                         {"_SUCCESS", ""},
                         {".git/config", "[core]"}};
  const auto expected = ElementsAre("a|1970-01-01T00:00:00Z|geo:1,2|1,2", "b|1970-01-01T00:00:05Z|geo:3,4|3,4");
  const TempDir dir;
  for (const auto& [path, contents] : files) {
    std::filesystem::create_directories((dir.path() / path).parent_path());
    dir.Write(path, contents);
  }
  BadRows bad_rows;
  const Loaded loaded = LoadFile(dir.path(), {.object_from_name = true}, bad_rows);
  EXPECT_THAT(loaded.Lines(), expected);
  EXPECT_EQ(loaded.report.rows_read, 2U);
  EXPECT_THAT(bad_rows.WriteTo(dir / "2024/a.csv", std::vector{dir.path().string()}), Fails(kInvalid, "being loaded"));
  EXPECT_THAT(loaded.notes, testing::HasSubstr("LICENSE.txt: skipped"));
  EXPECT_THAT(LoadText(Pack(files, "zip"), {.object_from_name = true}).Lines(), expected);
  EXPECT_THAT(LoadText(Pack({{"x/bad.csv", "object,time,place\na,noon,x\n"}}, "zip")).status,
              Fails(kInvalid, "in.csv/x/bad.csv:2:"));
}

TEST(Containers, KeepToTheLimitsOfAnUpload) {
  const std::string blank = kTwoDays + std::string(size_t{8} << 20, '\n');
  for (const std::string& file :
       {Compress(blank, "zstd"), Compress(blank, "bzip2"), Pack({{"a", blank}}, "zip"), Gzip(Gzip(blank))})
    EXPECT_THAT(LoadText(file, {.limits = {.unpacked_bytes = 1 << 20}}).status,
                Fails(kInvalid, "unpacks to more than 1MiB"));
  EXPECT_THAT(LoadText(Gzip(Pack({{"a", kTwoDays}}, "zip")), {.limits = {.scratch_bytes = 100}}).status,
              Fails(kInvalid, "unpacks to more than"));
  std::string nested = kTwoDays;
  for (int layer = 0; layer < 10; ++layer) nested = Pack({{"a", nested}}, "zip");
  EXPECT_THAT(LoadText(nested).status, Fails(kInvalid, "packed more than"));
}

}  // namespace
}  // namespace past::formats
