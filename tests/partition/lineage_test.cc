#include <gtest/gtest.h>

#include "partition/cluster_state.h"

namespace past::partition {
namespace {

ClusterState After(ClusterState state, uint64_t changes, uint64_t branch) {
  for (uint64_t i = 0; i < changes; ++i) state.lineage.Extend(++state.epoch, branch);
  return state;
}

TEST(Lineage, AStateFollowsItsAncestorsAndNoOtherWhateverTheEpochs) {
  const ClusterState format_1{.epoch = 7};
  const ClusterState copy = After(format_1, 3, /*branch=*/1);
  const ClusterState latest = After(copy, 2, /*branch=*/1);
  const ClusterState fork = After(copy, 50, /*branch=*/2);
  for (const ClusterState& state : {latest, fork}) {
    EXPECT_TRUE(state.Follows(state.version()));
    EXPECT_TRUE(state.Follows(copy.version()));
    EXPECT_TRUE(state.Follows(format_1.version()));
    EXPECT_TRUE(state.Follows({}));
    EXPECT_FALSE(copy.Follows(state.version()));
  }
  EXPECT_FALSE(fork.Follows(latest.version()));
  EXPECT_FALSE(latest.Follows(fork.version()));
  EXPECT_FALSE(fork.Follows({.epoch = 9}));
}

TEST(Lineage, ItStaysBoundedAndStillTakesAWorkerThatWasAwayForLong) {
  const ClusterState first = After({}, 1, /*branch=*/1);
  ClusterState state = first;
  for (uint64_t branch = 2; branch < 1000; ++branch) state = After(state, 1, branch);
  EXPECT_EQ(state.lineage.branches.size(), Lineage::kMaxBranches);
  EXPECT_TRUE(state.Follows(first.version()));
  EXPECT_FALSE(state.Follows({.epoch = state.epoch - 1, .branch = 5}));
}

}  // namespace
}  // namespace past::partition
