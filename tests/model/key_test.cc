#include "model/key.h"

#include <map>

#include "support/edges.h"
#include "support/matchers.h"

namespace past {
namespace {

TEST(Key, DifferentKeysGetDifferentCodesAndComeBackAsGiven) {
  Dice dice(1);
  StringTable table;
  std::map<KeyCode, std::string> seen;
  const std::string alphabet("0019aA- \0\x7f\xc3", 11);
  for (int i = 0; i < 50'000; ++i) {
    std::string key(1 + dice.Below(20), ' ');
    const auto variety = dice.Pick<size_t>({4, 7, alphabet.size()});
    for (char& c : key) c = alphabet[dice.Below(variety)];
    const KeyCode code = InternKey(key, table);
    ASSERT_EQ(KeyText(code, table).view(), key);
    ASSERT_EQ(seen.emplace(code, key).first->second, key);
    ASSERT_EQ(KeyHash(code, table), KeyHash(key));
  }
}

TEST(Key, ACodeFromOutsideIsValidOnlyIfItsKeyGivesIt) {
  Dice dice(2);
  const StringTable none;
  int valid = 0;
  for (int i = 0; i < 200'000; ++i) {
    uint64_t bits = uint64_t{1} << 63;
    for (size_t n = 0, size = 1 + dice.Below(9); n < size; ++n)
      bits |= dice.Pick<uint64_t>({0, '0', '7', 'a', 'a', ' ', '@', '!', 1}) << (56 - (7 * n));
    const std::string key = KeyText(KeyCode{bits}, none).str();
    const bool genuine = !key.empty() && key.front() != ' ' && key.back() != ' ' && InlineKey(key) == KeyCode{bits};
    ASSERT_EQ(IsValidInlineKey(KeyCode{bits}), genuine) << key;
    ASSERT_EQ(AllValidInlineKeys(std::vector(1 + dice.Below(20), KeyCode{bits})), genuine) << key;
    valid += genuine ? 1 : 0;
  }
  EXPECT_THAT(valid, testing::AllOf(testing::Gt(1000), testing::Lt(199'000)));
  EXPECT_FALSE(IsValidInlineKey(kNoKey));
  EXPECT_FALSE(IsValidInlineKey(KeyCode{Bits(InlineKey("999999999999999999")) + 1}));
}

TEST(Key, HasALimitWellAboveAKibibyte) {
  EXPECT_OK(CheckKey(std::string(4096, 'x')));
  EXPECT_THAT(CheckKey(std::string(4097, 'x')), Fails(StatusCode::kInvalidArgument, "4096"));
  EXPECT_THAT(CheckKey("\xff"), Fails(StatusCode::kInvalidArgument, "UTF-8"));
}

// Stored edges are found by these, so they may never change.
TEST(Key, CodesAndHashesAreFixed) {
  EXPECT_EQ(Bits(InlineKey("7")), 8U);
  EXPECT_EQ(Bits(InlineKey("A")), (uint64_t{1} << 63) | (uint64_t{'A'} << 56));
  EXPECT_EQ(KeyHash("7"), 3580567482U);
  EXPECT_EQ(KeyHash("a key that is long"), 2723459784U);
}

}  // namespace
}  // namespace past
