#include "formats/text/splitter.h"

#include <random>
#include <string>
#include <utility>
#include <vector>

#include <gtest/gtest.h>
#include <hwy/targets.h>

namespace past::formats {
namespace {

struct Split {
  std::vector<std::vector<uint32_t>> records;  // The ends of each one's fields.
  size_t bytes = 0;
  uint64_t lines = 0;

  bool operator==(const Split&) const = default;
};

// The plain twin: a state machine, a byte at a time.
Split SplitPlainly(const std::string& text, Syntax syntax) {
  enum class State : uint8_t { kStart, kBare, kQuoted, kClosed };
  State state = State::kStart;
  Split split;
  std::vector<uint32_t> ends;
  uint64_t lines = 0;
  for (uint32_t i = 0; i < text.size(); ++i) {
    const char c = text[i];
    const bool line_end = c == '\n' || (c == '\r' && text[i + 1] != '\n');
    lines += line_end ? 1 : 0;
    if (state == State::kQuoted) {
      if (c == '"') state = State::kClosed;
    } else if (line_end || c == syntax.delimiter) {
      state = State::kStart;
      ends.push_back(i);
      if (!line_end) continue;
      split.records.push_back(std::exchange(ends, {}));
      split.bytes = i + 1;
      split.lines = lines;
    } else if (c == '"' && syntax.quotes && state != State::kBare) {
      state = State::kQuoted;
    } else if (c != ' ' || state != State::kStart) {
      state = State::kBare;
    }
  }
  return split;
}

Split SplitWithVectors(const std::string& text, Syntax syntax) {
  const std::string padded = text + std::string(kTextPadding, ',');
  const std::string_view view(padded.data(), text.size());
  const WholeRecords whole = FindWholeRecords(view, syntax);
  Separators found;
  FindSeparators(view, syntax, found);
  Split split{.bytes = whole.bytes, .lines = whole.lines};
  for (size_t r = 0; r < found.records; ++r) {
    split.records.emplace_back(&found.ends[found.last_fields[r] + 1], &found.ends[found.last_fields[r + 1] + 1]);
  }
  return split;
}

TEST(Splitter, EveryInstructionSetAgreesWithThePlainTwin) {
  for (const int64_t target : hwy::SupportedAndGeneratedTargets()) {
    hwy::SetSupportedTargetsForTest(target);
    std::mt19937_64 random(7);
    for (int round = 0; round < 2000; ++round) {
      const std::string alphabet = ",,\n\r\"\" " + std::string(random() % 40, 'x');
      std::string text(random() % 400, ' ');
      for (char& c : text) c = alphabet[random() % alphabet.size()];
      const Syntax syntax{.delimiter = round % 5 == 0 ? ' ' : ',', .quotes = round % 7 != 0};
      ASSERT_TRUE(SplitWithVectors(text, syntax) == SplitPlainly(text, syntax))
          << hwy::TargetName(target) << ": " << testing::PrintToString(text);
    }
  }
  hwy::SetSupportedTargetsForTest(0);
}

TEST(Splitter, QuotesHideSeparatorsOnlyFromTheStartOfAField) {
  const Split split = SplitWithVectors("5\",\"a,\n\"\"b\"\r\nc\rd", {.delimiter = ',', .quotes = true});
  EXPECT_EQ(split.records, (std::vector<std::vector<uint32_t>>{{2, 12}, {14}}));
  EXPECT_EQ(split.lines, 3U);
}

}  // namespace
}  // namespace past::formats
