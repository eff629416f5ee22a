// Quantiles that are kept up to date from a band of values, against sorting them all.
#include "support/edges.h"
#include "support/matchers.h"
#include "traffic/storage/link_values.h"
#include "traffic/storage/quantile_band.h"

namespace past::traffic {
namespace {

TEST(QuantileBand, IsExactOrLostAndSeldomLost) {
  for (const double quantile : {0.5, 0.85}) {
    Dice dice(7);
    std::vector<uint64_t> sorted;
    QuantileBand band(quantile);
    size_t losses = 0;
    size_t most_bytes = 0;
    for (uint64_t change = 0; change < 6000; ++change) {
      if (!sorted.empty() && dice.OneIn(4)) {
        const auto gone = sorted.begin() + static_cast<ptrdiff_t>(dice.Below(sorted.size()));
        band.Remove(*gone);
        sorted.erase(gone);
      } else {
        const uint64_t value = dice.Below(2000) + change;  // It drifts.
        band.Add(value);
        sorted.insert(std::ranges::upper_bound(sorted, value), value);
      }
      if (!band.Value()) {
        ++losses;
        std::vector<uint64_t> reversed(sorted.rbegin(), sorted.rend());
        band.Assign(reversed);
      }
      const auto [lower, upper] = IndexesOf(quantile, sorted.size());
      ASSERT_EQ(band.Value(), sorted.empty() ? 0 : (sorted[lower] + sorted[upper]) / 2) << change;
      std::string bytes;
      band.Encode(bytes);
      most_bytes = std::max(most_bytes, bytes.size());
      ByteReader in(bytes);
      band.Decode(in);
    }
    EXPECT_THAT(losses, testing::AllOf(testing::Gt(0), testing::Lt(100)));
    EXPECT_LT(most_bytes, sorted.size() / 10);
  }
}

TEST(LinkValues, GivesEachLinkItsOwnInAnyNumberOfPasses) {
  for (const size_t memory_bytes : {size_t{1} << 30, size_t{5000}}) {
    constexpr uint32_t kLinks = 1000;
    size_t passes = 0;
    const auto scan = [&](LinkValues& values) {
      ++passes;
      for (uint32_t i = 0; i < 5 * kLinks; ++i) values.Add(i % kLinks, i);
      return OkStatus();
    };
    std::map<uint32_t, double> medians;
    const auto take = [&](uint32_t link, std::span<uint64_t> values) { medians[link] += Quantile(values, 0.625); };
    ASSERT_OK(LinkValues::Gather(kLinks, uint64_t{5} * kLinks, memory_bytes, scan, take));
    EXPECT_EQ(passes > 1, memory_bytes < 10'000);
    for (uint32_t link = 0; link < kLinks; ++link) ASSERT_EQ(medians[link], link + 2500);
  }
}

}  // namespace
}  // namespace past::traffic
