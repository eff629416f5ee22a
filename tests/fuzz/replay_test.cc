#include <gtest/gtest.h>

#include "fuzz/targets.h"
#include "support/edges.h"
#include "support/process.h"

namespace past {
namespace {

using Fuzz = testing::TestWithParam<FuzzTarget>;

// Or the fuzzer would only ever see the first check of each decoder.
TEST_P(Fuzz, AcceptsItsSeedsAndRefusesSomeOfTheirMutants) {
  Dice dice(1);
  size_t refused = 0;
  for (const std::string& seed : GetParam().seeds()) {
    EXPECT_TRUE(GetParam().accepts(ByteReader(seed))) << testing::PrintToString(seed.substr(0, 80));
    for (int i = 0; i < 10; ++i) {
      std::string mutant = seed;
      mutant[dice.Below(mutant.size())] = static_cast<char>(dice.Bits());
      refused += GetParam().accepts(ByteReader(mutant)) ? 0U : 1U;
    }
  }
  EXPECT_GT(refused, 0);
}

INSTANTIATE_TEST_SUITE_P(Targets, Fuzz, testing::ValuesIn(FuzzTargets().begin(), FuzzTargets().end()),
                         [](const auto& target) { return std::string(target.param.name); });

// Each file is an input that once broke the target that its name begins with. It is refused, unless its name says not.
TEST(Findings, NoLongerBreakAnything) {
  size_t replayed = 0;
  for (const auto& entry : std::filesystem::directory_iterator(InCheckout("tests/fuzz/findings"))) {
    const std::string name = entry.path().filename();
    const auto target = std::ranges::find(FuzzTargets(), name.substr(0, name.find('-')), &FuzzTarget::name);
    ASSERT_NE(target, FuzzTargets().end()) << name;
    const std::string input = ReadFile(entry.path());
    EXPECT_EQ(target->accepts(ByteReader(input)), name.ends_with("-accepted")) << name;
    ++replayed;
  }
  EXPECT_GT(replayed, 0);
}

}  // namespace
}  // namespace past
