#include <gmock/gmock.h>

#include <cstdlib>
#include <fstream>
#include <iterator>

#include "support/Support.hpp"

namespace TwoGrid::test {
namespace {

using testing::HasSubstr;

// The variable serves where the tests run far from their sources.
std::string savedSpace(const std::string& name) {
  const char* const moved = std::getenv("TWOGRID_SAVED_SPACES");
  return std::string(moved != nullptr ? moved : TWOGRID_SAVED_SPACES) + '/' + name + ".space";
}

std::string bytesOf(const std::string& path) {
  std::ifstream file(path, std::ios::binary);
  return {std::istreambuf_iterator<char>(file), {}};
}

RCP<DeflationSpace<>> load(const std::string& path, const Sparse& A) {
  return loadDeflationSpace(path, A.distributed()->getDomainMap(),
                            A.complex ? Arithmetic::InterleavedComplex : Arithmetic::Native);
}

class SpaceFile : public testing::Test {
 protected:
  static RCP<SolverManager<>> solver(bool factored = false) {
    return makeSolver("GMRES-Proj", ParameterList()
                                        .set("Grid", "21x17")
                                        .set("Num Recycled Blocks", 8)
                                        .set("Factored Space", factored));
  }

  TemporaryFolder folder;
  std::string path = folder.path("Z");
};

TEST_F(SpaceFile, HoldsEveryKindOfSpaceExactly) {
  for (const Number shift : {Number(0), Number(-20, 5)}) {
    for (const bool factored : {false, true}) {
      const Task task(convectionDiffusion({21, 17}, 4, shift), {randomValues(21 * 17, 1)});
      const auto first = solver(factored);
      solve(*first, task);
      saveDeflationSpace(*first->getDeflationSpace(), path);
      EXPECT_EQ(bytesOf(path).size() < std::size_t{8} * 8 * 21 * 17, factored);

      const auto second = solver(factored);
      second->setDeflationSpace(load(path, task.A));
      const Answer loaded = solve(*second, task);
      EXPECT_EQ(loaded.coarseProducts, 0);
      EXPECT_LT(distance(loaded.X[0], solve(*first, task).X[0]), 1e-11 * norm(loaded.X[0]));
      saveDeflationSpace(*second->getDeflationSpace(), folder.path("again"));
      EXPECT_TRUE(bytesOf(folder.path("again")) == bytesOf(path));
    }
  }
}

// The folder holds a file of each kind from each released format version, all written on two ranks
// from the Laplacian on 9x7, whose smallest eigenvalue is known.
TEST_F(SpaceFile, FilesOfEveryVersionStillOpen) {
  for (const std::string name : {"v1-real", "v1-complex", "v1-factored"}) {
    Sparse A = convectionDiffusion({9, 7}, 0);
    A.complex = name == "v1-complex";
    const auto space = load(savedSpace(name), A);
    ASSERT_EQ(space->size(), 3) << name;
    const double pi = std::acos(-1.0);
    const double smallest = 2 - 2 * std::cos(pi / 10) + 0.64 * (2 - 2 * std::cos(pi / 8));
    EXPECT_NEAR(space->ritzPairs(*A.distributed())[0].value.real(), smallest, 1e-3 * smallest)
        << name;
  }
}

TEST_F(SpaceFile, AnyChangedByteOrLengthIsRefusedByName) {
  const Sparse A = convectionDiffusion({9, 7}, 0);
  const std::string whole = bytesOf(savedSpace("v1-factored"));
  const auto attempt = [&](const std::string& bytes) {
    return refusal([&] { load(folder.write("bad", bytes), A); });
  };
  ASSERT_EQ(attempt(whole), "");
  for (std::size_t at = 0; at < whole.size(); at += 3) {
    std::string changed = whole;
    changed[at] ^= 0x10;
    EXPECT_THAT(attempt(changed), HasSubstr("/bad: ")) << at;
    EXPECT_THAT(attempt(whole.substr(0, at)), HasSubstr("/bad: ")) << at;
  }
  EXPECT_THAT(attempt(whole + ' '), HasSubstr("longer than its header says"));
  EXPECT_THAT(attempt(std::string(whole).replace(8, 1, "\2")), HasSubstr("format version is 2"));
}

TEST_F(SpaceFile, OneForAnotherProblemIsRefusedByName) {
  const std::string saved = savedSpace("v1-real");
  EXPECT_THAT(
      refusal([&] { load(saved, laplacian(64)); }),
      HasSubstr("v1-real.space: its space is for 63 real unknowns, but the problem has 64 real"));
  EXPECT_THAT(refusal([&] {
                load(saved, tridiagonal(63, 1, {1, 1}, 1));
              }),
              HasSubstr("has 63 complex"));
  EXPECT_THAT(refusal([&] { saveDeflationSpace(DeflationSpace<>(), path); }), HasSubstr("empty"));
}

}  // namespace
}  // namespace TwoGrid::test
