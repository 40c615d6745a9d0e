#include <gmock/gmock.h>

#include <algorithm>
#include <cmath>

#include "TwoGrid/bases/grid/LevelPartition.hpp"
#include "support/Dice.hpp"
#include "support/Support.hpp"

// How coarse grids are shared among more ranks than a test can start.
namespace TwoGrid::test {
namespace {

// A grid cut into so many boxes along each direction.
std::vector<detail::Box> evenBoxes(const detail::GridShape& grid, const detail::GridShape& cuts) {
  std::vector<detail::Box> boxes(cuts.unknowns(), {{}, grid.components});
  for (std::int64_t rank = 0; rank < cuts.unknowns(); ++rank) {
    for (int d = 0; d < detail::directions; ++d) {
      const int at = cuts.indexOf(rank).at[d];
      const int first = grid.size[d] * at / cuts.size[d];
      boxes[rank].range[d] = {first, grid.size[d] * (at + 1) / cuts.size[d] - first, grid.size[d]};
    }
  }
  return boxes;
}

auto holdersAmong(const std::vector<detail::Box>& boxes) {
  return std::count_if(boxes.begin(), boxes.end(),
                       [](const detail::Box& box) { return box.own().unknowns() > 0; });
}

TEST(LevelPartition, GivesEachUnknownToOneRank) {
  for (int seed = 0; seed < 200; ++seed) {
    Dice dice(seed);
    detail::GridShape coarse{{}, dice.between(1, 2)};
    detail::GridShape fine = coarse;
    detail::GridShape cuts{{}, 1};
    for (int d = 0; d < detail::directions; ++d) {
      coarse.size[d] = dice.between(1, d < 2 ? 30 : 9);
      fine.size[d] = 2 * coarse.size[d] - 1;
      cuts.size[d] = dice.between(1, 4);
    }
    std::vector<int> owners(coarse.unknowns());
    for (const detail::Box& box : detail::partitionLevel(
             coarse, dice.between(1, 3), evenBoxes(fine, cuts), dice.between(1, 999))) {
      for (std::int64_t k = 0; k < box.own().unknowns(); ++k) ++owners.at(box.numberAt(k));
    }
    ASSERT_THAT(owners, testing::Each(1)) << seed;
  }
}

TEST(LevelPartition, MovesSmallLevelsOntoFewerRanks) {
  const auto strips = evenBoxes({{512, 512, 1}, 1}, {{1, 64, 1}, 1});
  const auto shared = [&](int side) {
    return detail::partitionLevel({{side, side, 1}, 1}, 3, strips, 1e5);
  };
  EXPECT_EQ(holdersAmong(shared(130)), 8);
  EXPECT_TRUE(detail::areStrips(shared(130)));
  EXPECT_EQ(holdersAmong(shared(35)), 1);
}

TEST(LevelPartition, CutsBoxesWhereStripsWouldBeThin) {
  const auto boxes = detail::partitionLevel({{64, 64, 64}, 1}, 2,
                                            evenBoxes({{128, 128, 128}, 1}, {{1, 1, 64}, 1}), 1e5);
  EXPECT_EQ(holdersAmong(boxes), 64);
  for (const detail::Box& box : boxes) EXPECT_THAT(box.own().size, testing::Each(testing::Ge(8)));
}

TEST(LevelPartition, KeepsEachRanksBoxUnderItsFinerOne) {
  const auto finer = evenBoxes({{128, 128, 128}, 1}, {{4, 2, 4}, 1});
  const auto boxes = detail::partitionLevel({{64, 64, 64}, 1}, 2, finer, 1e5);
  for (std::size_t rank = 0; rank < finer.size(); ++rank) {
    for (int d = 0; d < detail::directions; ++d) {
      EXPECT_EQ(2 * boxes[rank].range[d].first, finer[rank].range[d].first) << rank << ' ' << d;
      EXPECT_EQ(2 * boxes[rank].range[d].count, finer[rank].range[d].count) << rank << ' ' << d;
    }
  }
}

}  // namespace
}  // namespace TwoGrid::test
