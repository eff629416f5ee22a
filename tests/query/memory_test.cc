#include <thread>

#include "base/memory_charge.h"
#include "query/external_sorter.h"
#include "support/edges.h"
#include "support/files.h"
#include "support/matchers.h"

namespace past::query {
namespace {

constexpr size_t kMiB = size_t{1} << 20;
constexpr std::chrono::milliseconds kMoment{30};
using Waits = MemoryBudget::Waits;

TEST(MemoryBudget, SharesNeverAddUpToMoreThanTheWholeAndTheNextQueryWaits) {
  MemoryBudget budget(64 * kMiB, ~size_t{0});
  std::list<MemoryBudget::Claim> claims;
  size_t shared = 0;
  while (claims.emplace_back(budget, Waits::kYes).AwaitShare(StopSignal(kMoment)).ok()) shared += claims.back().share();
  EXPECT_LE(shared, 64 * kMiB);
  EXPECT_GE(claims.size(), 6U);
  EXPECT_EQ(claims.front().share(), 32 * kMiB);
  EXPECT_OK(MemoryBudget::Claim(budget, Waits::kNo).AwaitShare(StopSignal(kMoment)));

  const std::jthread waiter([&last = claims.back()] { EXPECT_OK(last.AwaitShare(StopSignal())); });
  claims.pop_front();
}

TEST(MemoryBudget, WhetherAQueryFitsDoesNotDependOnTheOthers) {
  MemoryBudget budget(64 * kMiB, ~size_t{0});
  const StopSignal never;
  std::atomic<int> holding = 0;
  std::vector<std::jthread> queries(24);
  for (std::jthread& query : queries) {
    query = std::jthread([&] {
      const QueryContext context(never, budget, Waits::kYes);
      EXPECT_OK(context.AwaitTurn());
      EXPECT_OK(context.Afford(60 * kMiB, "it", "wait"));
      EXPECT_EQ(++holding, 1);
      EXPECT_THAT(context.Afford(65 * kMiB, "it", "wait"), Fails(StatusCode::kResourceExhausted, "64 MiB"));
      --holding;
    });
  }
}

TEST(MemoryBudget, ALargeCatalogueLeavesLessForQueriesButOneAlwaysRuns) {
  MemoryBudget budget(64 * kMiB, MemoryCharge::Total());
  MemoryCharge catalogue(40 * kMiB);
  EXPECT_EQ(MemoryBudget::Claim(budget, Waits::kYes).share(), 12 * kMiB);
  catalogue.Set(100 * kMiB);
  MemoryBudget::Claim first(budget, Waits::kYes);
  EXPECT_OK(first.AwaitShare(StopSignal(kMoment)));
  EXPECT_FALSE(MemoryBudget::Claim(budget, Waits::kYes).AwaitShare(StopSignal(kMoment)).ok());
}

TEST(ExternalSorter, AgreesWithSortingInMemoryAndLeavesNoFile) {
  const TempDir dir;
  const auto database = Must(graphstore::Database::Open(dir.path(), graphstore::Files(), /*create=*/true));
  const StopSignal never;
  const QueryContext context(never, 4096);
  Dice dice(1);
  for (const size_t count : {0U, 5U, 1000U, 20'000U}) {  // The last has more runs than are merged at once.
    ExternalSorter<std::string, std::identity> sorter(database.get(), context);
    std::vector<std::string> rows(count);
    for (std::string& row : rows) ASSERT_OK(sorter.Add(row = std::to_string(dice.Below(5000)), 16));
    EXPECT_TRUE(std::filesystem::is_empty(dir / "past-drafts"));
    std::vector<std::string> sorted;
    ASSERT_OK(sorter.Drain([&](const std::vector<std::string>& part) {
      sorted.insert(sorted.end(), part.begin(), part.end());
      return OkStatus();
    }));
    std::ranges::sort(rows);
    EXPECT_EQ(sorted, rows);
  }
}

}  // namespace
}  // namespace past::query
