#include <gmock/gmock.h>

#include <algorithm>
#include <map>

#include "Families.hpp"
#include "support/Support.hpp"

// Holds the automatic solver to its plan and its count of products on each family of equations.
namespace TwoGrid::test {
namespace {

// The plan that converged, and how many were tried before it.
std::string kindOfPlan(const Answer& answer) {
  const auto valueOf = [&](const char* name) { return answer.parameters.get<std::string>(name); };
  std::string kind = valueOf("Method") + ", " + valueOf("Preconditioner");
  if (valueOf("Preconditioner") == "Multilevel") kind += " on " + valueOf("Coarsening");
  if (valueOf("Smoother") != "Automatic") kind += " with " + valueOf("Smoother");
  const std::size_t earlier = answer.choice.find(" earlier choice");
  return earlier == std::string::npos ? kind : kind + ", after " + answer.choice[earlier - 1];
}

const std::string splines = "GMRES-Proj, Multilevel on Grid";
const std::string aggregates = "GMRES-Proj, Multilevel on Aggregation";

struct Pinned {
  std::string plan;
  double onOneRank;     // products, with about 131^2 unknowns
  double onThreeRanks;  // with about 80^2
};

const std::map<std::string, Pinned> pinned{
    {"Helmholtz, wavenumber 200", {splines, 56, 41}},
    {"Helmholtz, three layers", {splines, 64, 43}},
    {"Helmholtz, absorbing", {splines, 26, 26}},
    {"Helmholtz, layers and absorbing, to wavenumber 200", {splines, 31, 31}},
    {"Helmholtz, uneven sizes", {splines, 31, 36}},
    {"Helmholtz, cells of aspect 4", {splines, 92, 85}},
    {"Helmholtz, Dirichlet rows kept", {splines, 41, 41}},
    {"Helmholtz, cell centres", {splines, 26, 26}},
    {"Helmholtz, Neumann at cell faces", {splines, 26, 26}},
    {"Helmholtz, Neumann by ghost points", {splines, 36, 26}},
    {"Helmholtz, absorbing rows out of scale", {splines, 51, 56}},
    {"Helmholtz, periodic", {splines, 26, 26}},
    {"Helmholtz in 3-D, absorbing", {splines, 36, 36}},
    {"Helmholtz in 1-D", {splines, 26, 26}},
    {"Biharmonic, uneven sizes", {splines, 28, 31}},
    {"Biharmonic in 3-D", {splines, 34, 40}},
    {"Recirculation, upwind, cell Peclet 200", {splines, 28, 28}},
    {"Recirculation, central, cell Peclet 4", {splines, 22, 28}},
    {"Constant wind, upwind, cell Peclet 1000", {splines, 28, 31}},
    {"Constant wind, central, cell Peclet 10", {splines, 67, 64}},
    {"Recirculation in 3-D, upwind", {splines, 28, 28}},
    {"Anisotropy 1e4 along x", {splines, 10, 22}},
    {"Anisotropy 1e4 along y", {splines, 4, 16}},
    {"Anisotropy 1e4 along a periodic direction", {splines, 13, 16}},
    {"Anisotropy 1e3 at 30 degrees", {splines, 28, 28}},
    {"Anisotropy that changes direction", {splines, 16, 85}},
    {"Anisotropy 1e3 in planes of 3-D", {splines, 13, 19}},
    {"Jumps of 1e6 between 19x19 patches", {aggregates, 36, 36}},
    {"Coefficients random over 1e4 at each point", {aggregates, 61, 52}},
    {"Jumps of 1e4 in 3-D", {aggregates, 22, 28}},
    {"Jumps of 1e3 with wind", {splines, 58, 55}},
    {"Poisson in a thin slab, Neumann", {splines, 13, 19}},
    {"Poisson in 3-D, periodic", {splines, 36, 36}},
    {"Elasticity, two unknowns a node", {splines, 50, 57}},
};

class AutomaticOnFamily : public testing::TestWithParam<std::size_t> {};

INSTANTIATE_TEST_SUITE_P(Every, AutomaticOnFamily,
                         testing::Range<std::size_t>(0, families::all().size()));

TEST_P(AutomaticOnFamily, KeepsItsPlanAndItsCount) {
  const families::Family& family = families::all()[GetParam()];
  SCOPED_TRACE(family.name);
  const Pinned& expected = pinned.at(family.name);
  const bool oneRank = world()->getSize() == 1;
  const families::System system = family.make(oneRank ? 131 : 80, world());
  const Sparse A = gathered(*system.A, system.complex, system.unknownsPerNode);
  const Answer answer = solve("TwoGrid", {A, {randomValues(A.n, 1, A.complex)}},
                              ParameterList()
                                  .set("Grid", detail::toString(system.grid))
                                  .set("Unknowns Per Node", system.unknownsPerNode)
                                  .set("May Factor", false));
  EXPECT_TRUE(answer.converged);
  EXPECT_EQ(kindOfPlan(answer), expected.plan);

  const auto products = static_cast<double>(answer.products);
  // NOLINTNEXTLINE(readability-static-accessed-through-instance): it is not static in Kokkos 4
  if (MV::execution_space().concurrency() > 1) {
    // ILU factors each thread's rows apart, as it does each rank's.
    EXPECT_LE(products, 2 * std::max(expected.onOneRank, expected.onThreeRanks));
    return;
  }
  // Rounding may add or save an iteration, which takes up to seven products.
  const double usual = oneRank ? expected.onOneRank : expected.onThreeRanks;
  EXPECT_NEAR(products, usual, std::max(0.1 * usual, 7.0));
}

}  // namespace
}  // namespace TwoGrid::test
