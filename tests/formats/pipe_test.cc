// Loading from a pipe, whose writer may take its time.
#include <array>
#include <deque>
#include <fstream>
#include <optional>
#include <utility>

#include <sys/stat.h>
#include <unistd.h>

#include "formats/loading.h"
#include "support/files.h"
#include "support/matchers.h"

namespace past::formats {
namespace {

using testing::ElementsAre;

// The writer's part is played from the reader's callbacks, so the order of events is fixed.
class PipeTest : public testing::Test {
 protected:
  void SetUp() override { ASSERT_EQ(pipe(ends_.data()), 0); }
  void TearDown() override {
    close(ends_[0]);
    Close();
  }

  void Write(std::string_view text) { ASSERT_EQ(write(ends_[1], text.data(), text.size()), std::ssize(text)); }
  void Close() {
    if (ends_[1] >= 0) close(std::exchange(ends_[1], -1));
  }

  StatusOr<LoadReport> Read(const std::function<Status()>& check,
                            const std::function<void(const RowOrigin&)>& delivered) {
    return ReadEdges(fmt::format("/dev/fd/{}", ends_[0]), {}, {.check = check}, bad_rows,
                     [&](const EdgeBatch& batch, const RowOrigin& origin) {
                       for (const Micros time : batch.times) times.push_back(FormatTime(time));
                       for (size_t row = 0; row < batch.size(); ++row) locations.push_back(batch.LocationKey(row));
                       delivered(origin);
                       return OkStatus();
                     });
  }

  BadRows bad_rows;
  std::vector<std::string> times;
  std::vector<std::string> locations;

 private:
  std::array<int, 2> ends_{};
};

TEST_F(PipeTest, ARowIsDeliveredBeforeTheNextIsWritten) {
  std::deque<std::string> pieces = {"\na,2,x\r\na,", "3,x\r\n", "a,never,x\r\n"};
  Write("object,time,location\r\na,1,x\r");
  const auto report = Read({}, [&](const RowOrigin&) {
    Write(pieces.front());
    pieces.pop_front();
  });
  EXPECT_THAT(times, ElementsAre("1970-01-01T00:00:01Z", "1970-01-01T00:00:02Z", "1970-01-01T00:00:03Z"));
  EXPECT_THAT(report, Fails(kInvalid, ":5: column 'time'"));
}

TEST_F(PipeTest, GzipMayComeAByteAtATime) {
  const std::string zipped = Gzip("object,time,location\na,1,x\na,2,x");
  size_t sent = 0;
  const auto send_one = [&] {
    sent < zipped.size() ? Write(zipped.substr(sent++, 1)) : Close();
    return OkStatus();
  };
  EXPECT_EQ(Must(Read(send_one, [](const RowOrigin&) {})).rows_read, 2U);
}

TEST_F(PipeTest, ACharacterMayComeAByteAtATime) {
  for (const char* encoding : {"UTF-8", "UTF-16"}) {
    TearDown();
    SetUp();
    const std::string text = Encoded("object,time,location\na,1,Zoë\na,2,Zoë", encoding);
    size_t sent = 0;
    const auto send_one = [&] {
      sent < text.size() ? Write(text.substr(sent++, 1)) : Close();
      return OkStatus();
    };
    Must(Read(send_one, [](const RowOrigin&) {}));
    EXPECT_THAT(std::exchange(locations, {}), ElementsAre("Zoë", "Zoë"));
  }
}

TEST_F(PipeTest, ColumnsAreJudgedOnlyOnceARowHasCome) {
  Write("Export; 31 Jan 2024\n\n\nplate;date;time;camera;lane 1\n");
  int checks = 0;
  const auto write_late = [&] {
    if (++checks == 8) Write("a;2024-01-31;08:30;x;1\n");
    return OkStatus();
  };
  Must(Read(write_late, [&](const RowOrigin&) { Close(); }));
  EXPECT_THAT(times, ElementsAre("2024-01-31T08:30:00Z"));
}

TEST_F(PipeTest, AMissingHeaderIsBlamedOnTail) {
  Write("a,2024-01-31T08:30:00Z,x\n");
  EXPECT_THAT(Read({}, [](const RowOrigin&) {}), Fails(kInvalid, "`tail -n +1 -f`"));
}

TEST_F(PipeTest, ARefusalByTheServerEndsTheWaitForMore) {
  Write("object,time,location\na,1,x\n");
  std::optional<RowOrigin> sent;
  int checks = 0;
  const auto answer_late = [&] {
    if (sent && ++checks == 3) bad_rows.Add(*sent, std::array{Rejection{0, "location", "unknown"}});
    return OkStatus();
  };
  EXPECT_THAT(Read(answer_late, [&](const RowOrigin& origin) { sent = origin; }),
              Fails(kInvalid, ":2: column 'location'"));
}

TEST_F(PipeTest, TheCallerCanCancelWhileItIsSilent) {
  int checks = 0;
  const auto cancel = [&] { return ++checks < 2 ? OkStatus() : absl::CancelledError("enough"); };
  EXPECT_THAT(Read(cancel, [](const RowOrigin&) {}), Fails(StatusCode::kCancelled, "enough"));
}

TEST(Fifo, TheCallerIsAskedUntilAWriterComes) {
  const TempDir dir;
  const std::string path = dir / "fifo";
  ASSERT_EQ(mkfifo(path.c_str(), 0600), 0);
  int checks = 0;
  const auto write_late = [&] {
    if (++checks == 3) std::ofstream(path) << "object,time,location\na,1,x\n";
    return OkStatus();
  };
  BadRows bad_rows;
  const auto ignore = [](const EdgeBatch&, const RowOrigin&) { return OkStatus(); };
  EXPECT_EQ(Must(ReadEdges(path, {}, {.check = write_late}, bad_rows, ignore)).rows_read, 1U);
}

TEST_F(PipeTest, DatesThatHaveComeDecideTheOrderForGood) {
  Write("object,time,location\na,01/02/2024 0:00,x\na,13/02/2024 0:00,x\n");
  EXPECT_THAT(Read({}, [&](const RowOrigin&) { Write("a,02/14/2024 0:00,x\n"); }),
              Fails(kInvalid, "being read day first"));
  EXPECT_THAT(times, ElementsAre("2024-02-01T00:00:00Z", "2024-02-13T00:00:00Z"));
}

TEST_F(PipeTest, DatesThatCannotDecideStopTheLoadThoughThePipeStaysOpen) {
  Write("object,time,location\na,01/02/2024 0:00,x\n");
  EXPECT_THAT(Read({}, [](const RowOrigin&) {}), Fails(kInvalid, "--time-format"));
  EXPECT_THAT(times, ElementsAre());
}

}  // namespace
}  // namespace past::formats
