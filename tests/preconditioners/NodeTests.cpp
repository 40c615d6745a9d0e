#include <gmock/gmock.h>

#include <algorithm>
#include <cmath>
#include <functional>
#include <memory>
#include <string>
#include <utility>
#include <vector>

#include "ExampleNode.hpp"
#include "TwoGrid/bases/lattice/LatticeCoarsening.hpp"
#include "TwoGrid/nodes/Recipes.hpp"
#include "support/Levels.hpp"

// What every kind of node must do, alone and within each other kind. A new row that needs no parts
// is tested without being named here.
namespace TwoGrid::test {
namespace {

namespace kinds = detail::nodes;
using detail::Recipe;

const detail::Grid nodeTestGrid{26, 22};

Recipe splinesOver(std::int64_t intervals) {
  return Recipe{detail::bases::grid}
      .with(detail::options::intervals, {intervals, intervals})
      .with(detail::options::fromPoints, true);
}

struct Slot {
  const char* name;
  std::function<Recipe(const Recipe&)> around;
};

// Each place in which one node can hold another.
std::vector<Slot> slots() {
  const Recipe lu{kinds::direct};
  const Recipe lattice = Recipe{detail::bases::lattice}
                             .with(detail::options::cells, {8, 7})
                             .with(detail::options::degree, 1);
  const Recipe weak{kinds::chebyshev};
  return {
      {"a smoother", [=](const Recipe& M) { return cycle(M, splinesOver(10), lu); }},
      {"a permuted smoother", [=](const Recipe& M) { return cycle(M, lattice, lu); }},
      {"a smoother above a body's lattice",
       [=](const Recipe& M) {
         return cycle(M,
                      Recipe{detail::bases::lattice}
                          .with(detail::options::cellWidth, 3)
                          .with(detail::options::degree, 1),
                      lu);
       }},
      {"ordered",
       [](const Recipe& M) {
         return Recipe{kinds::ordered, {M}};
       }},
      {"a coarse solver", [=](const Recipe& M) { return cycle(weak, splinesOver(10), M); }},
      {"a coarse smoother",
       [=](const Recipe& M) { return cycle(weak, splinesOver(10), cycle(M, splinesOver(4), lu)); }},
      {"multilevel",
       [](const Recipe& M) { return detail::multilevel(M, {detail::bases::lattice}); }},
      {"GMRES", [](const Recipe& M) { return krylov(M, 0.1, 3); }},
      {"rounded",
       [](const Recipe& M) {
         return Recipe{kinds::rounded, {M}};
       }},
      {"a sequence",
       [=](const Recipe& M) {
         return Recipe{kinds::sequence, {weak, M}};
       }},
      {"shifted", [](const Recipe& M) {
         return Recipe{kinds::shifted, {M}}.with(detail::options::realShift, -0.1);
       }}};
}

// One of each kind, which can stand on any level of a grid.
std::vector<Recipe> oneOfEachKind() {
  const Recipe weak{kinds::chebyshev};
  std::vector<Recipe> all{detail::multilevel({}, {detail::bases::grid}),
                          cycle(weak, splinesOver(4), {kinds::direct})};
  for (const Slot& slot : slots()) {
    const Recipe holding = slot.around(weak);
    if (holding.kind != kinds::cycle && holding.kind != kinds::multilevel) all.push_back(holding);
  }
  for (const auto& model : detail::nodeModels()) {
    const bool listed =
        std::any_of(all.begin(), all.end(), [&](const Recipe& M) { return M.kind == model->name; });
    if (!listed && !model->needsDiscretisation &&
        (haveOptionalPackages || model->role != detail::NodeRole::OtherPackage))
      all.push_back({model->name});
  }
  return all;
}

template <class Scalar>
class Nodes : public testing::Test {
 protected:
  using Tree = detail::Tree<Scalar, MV>;
  using Columns = detail::Bundle<Scalar>;
  static constexpr bool complex = detail::isComplex<Scalar>;

  Nodes() { context.flexible = true; }

  // Definite enough for every node to converge. Each `version` has other values.
  // It returns the level before, which a tree may still refer to.
  std::unique_ptr<FinestLevel<Scalar>> use(int version) {
    constexpr double shift = 600;
    auto old = std::move(level);
    whole =
        convectionDiffusion({26, 22}, 2.0 + version, {shift * (1 + version), complex ? 90. : 0});
    whole.complex = complex;
    level = std::make_unique<FinestLevel<Scalar>>(whole.distributed(), nodeTestGrid, 1,
                                                  old ? old->layout : nullptr);
    std::vector<Values> axes(2);
    for (int i = 0; i < whole.n; ++i) {
      axes[0].emplace_back(i % 26);
      axes[1].emplace_back(std::floor(i / 26.0));
    }
    level->system.given.coordinates = distributed(axes, false);
    return old;
  }

  Values random(int seed) const { return randomValues(whole.n, seed, complex); }

  auto onDevice(const std::vector<Values>& X) const {
    return level->layout->read("x", *distributed(X, complex));
  }

  Values onHost(const Scalar* x) const {
    MV copy(level->layout->map(), 1);
    level->layout->write(level->layout->space().view(const_cast<Scalar*>(x)), copy, 0);
    return gathered(copy, complex)[0];
  }

  Values times(Tree& tree, const Values& b) const {
    const auto x = onDevice({b});
    tree.M().apply(onDevice({b}), x);
    return onHost(x.data());
  }

  static Values plus(Values x, Number factor, const Values& y) {
    for (std::size_t i = 0; i < x.size(); ++i) x[i] += factor * y[i];
    return x;
  }

  // Of x += M (b - A x), in the error.
  double factorAfter(int steps, Tree& tree) const {
    const Values exact = random(1);
    const Values b = whole * exact;
    Values x(exact.size());
    for (int step = 0; step < steps; ++step) x = plus(x, 1, times(tree, plus(b, -1, whole * x)));
    return distance(x, exact) / norm(exact);
  }

  void expectConsistent(Tree& tree) {
    auto& M = tree.M();
    // Sweeps and some factors hold the matrix in single precision.
    const double rounding = 1e-5;
    const Values b = random(2);
    const Values c = random(3);
    const Values Mb = times(tree, b);
    const auto X = onDevice({b, c, b, c, b, c});
    M.applyEach(detail::columns(X, 0, 2), detail::columns(X, 2, 2));
    EXPECT_LT(distance(onHost(detail::column(X, 2).data()), Mb), rounding * norm(Mb));
    if (M.isLinear()) {
      EXPECT_LT(distance(times(tree, plus(b, 3, c)), plus(Mb, 3, times(tree, c))),
                1e-11 * norm(Mb));
    }

    Columns x = detail::column(X, 4);
    Columns spare = detail::column(X, 5);
    M.improveToResidual(level->A, detail::column(X, 0), x, spare);
    const Values r = plus(b, -1, whole * Mb);
    EXPECT_LT(distance(onHost(x[0]), Mb), rounding * norm(Mb));
    EXPECT_LT(distance(onHost(spare[0]), r), rounding * norm(b));
    M.improve(level->A, detail::column(X, 0), x, spare, false);
    EXPECT_LT(distance(onHost(x[0]), plus(Mb, 1, times(tree, r))), rounding * norm(Mb));
    EXPECT_EQ(x[0], detail::column(X, 4).data());
  }

  void expectRefreshAsNew(const Recipe& recipe) {
    use(0);
    Tree tree(recipe, level->system, context);
    const Recipe decided = tree.resolved();
    const Values before = times(tree, random(2));
    const auto old = use(1);
    tree.refresh(level->system, context);
    EXPECT_TRUE(tree.resolved() == decided);
    const Values after = times(tree, random(2));
    EXPECT_GT(distance(after, before), 0.05 * norm(before));
    EXPECT_LT(factorAfter(4, tree), 0.2);
    Tree anew(decided, level->system, context);
    EXPECT_LT(distance(times(anew, random(2)), after), 1e-9 * norm(after));
  }

  Sparse whole;
  std::unique_ptr<FinestLevel<Scalar>> level;
  detail::Context context;
};

using NodeScalars = testing::Types<double, detail::Complex>;
TYPED_TEST_SUITE(Nodes, NodeScalars, );

TYPED_TEST(Nodes, EachSolvesAndSmoothsAlike) {
  this->use(0);
  for (const Recipe& recipe : oneOfEachKind()) {
    SCOPED_TRACE(recipe.kind);
    typename TestFixture::Tree tree(recipe, this->level->system, this->context);
    EXPECT_LT(this->factorAfter(25, tree), 1e-2);
    this->expectConsistent(tree);
    EXPECT_GT(estimate(recipe, this->level->system.facts(), this->context).time(1), 0);
    const LevelSummary first = tree.levels().front();
    EXPECT_NE(first.smoother + first.directSolver, "");
  }
}

TYPED_TEST(Nodes, EachRefreshesAsIfBuiltAnew) {
  for (const Recipe& recipe : oneOfEachKind()) {
    SCOPED_TRACE(recipe.kind);
    this->expectRefreshAsNew(recipe);
  }
}

TYPED_TEST(Nodes, EachWorksAndRefreshesWithinEachOther) {
  for (const Slot& slot : slots()) {
    for (const Recipe& recipe : oneOfEachKind()) {
      SCOPED_TRACE(detail::text(recipe.kind, " in ", slot.name));
      this->expectRefreshAsNew(slot.around(recipe));
    }
  }
}

TYPED_TEST(Nodes, EachBasisRefreshesAsIfBuiltAnew) {
  for (const auto& model : detail::coarseningModels()) {
    if ((model->id() == detail::bases::mueLu && !haveOptionalPackages) ||
        model->needsDiscretisation())
      continue;
    SCOPED_TRACE(model->id());
    const Recipe recipe =
        detail::multilevel({}, Recipe{model->id()}.with(detail::options::testVectors, 2));
    this->expectRefreshAsNew(recipe);
    typename TestFixture::Tree tree(recipe, this->level->system, this->context);
    EXPECT_EQ(tree.resolved().kind, kinds::cycle);
  }
}

TYPED_TEST(Nodes, ASequenceTakesItsStepsInOrder) {
  this->use(0);
  const auto built = [&](const Recipe& recipe) {
    return std::make_unique<typename TestFixture::Tree>(recipe, this->level->system, this->context);
  };
  const Recipe first{kinds::ilu};
  const Recipe second = Recipe{kinds::chebyshev}.with(detail::options::degree, 3);
  const Values b = this->random(1);
  const Values x = this->times(*built(first), b);
  const Values wanted =
      this->plus(x, 1, this->times(*built(second), this->plus(b, -1, this->whole * x)));
  EXPECT_LT(distance(this->times(*built({kinds::sequence, {first, second}}), b), wanted),
            1e-12 * norm(wanted));
}

TYPED_TEST(Nodes, StayLinearUnlessTheMethodIsFlexible) {
  this->use(0);
  const Recipe recipe{kinds::rounded, {slots()[0].around({kinds::chebyshev})}};
  for (const bool flexible : {false, true}) {
    this->context.flexible = flexible;
    const typename TestFixture::Tree tree(recipe, this->level->system, this->context);
    const bool rounds = flexible && TestFixture::complex;
    EXPECT_EQ(tree.M().isLinear(), !rounds);
    EXPECT_EQ(tree.resolved().kind, rounds ? kinds::rounded : kinds::cycle);
  }
}

TYPED_TEST(Nodes, ACoarsestLevelKeepsWhatTookThePlaceOfItsLu) {
  this->use(0);
  const Recipe recipe = slots()[4].around({kinds::direct, {{kinds::ilu}}});
  this->context.maxCoarsestBytes = 1;
  typename TestFixture::Tree tree(recipe, this->level->system, this->context);
  EXPECT_THAT(tree.notes(), testing::ElementsAre(testing::HasSubstr("in place of LU")));
  tree.refresh(this->level->system, {});
  EXPECT_EQ(tree.resolved().parts[detail::CoarsePart].kind, kinds::ilu);
}

TYPED_TEST(Nodes, TheExampleInTheDocsIsJacobi) {
  using Example = detail::JacobiNode<TypeParam, MV>;
  this->use(0);
  typename TestFixture::Tree tree(std::make_unique<Example>(Recipe{Example::model().name}),
                                  this->level->system, this->context);
  this->expectConsistent(tree);
  EXPECT_LT(this->factorAfter(25, tree), 1e-2);
  EXPECT_EQ(tree.levels().front().smoother, "Jacobi");
}

}  // namespace
}  // namespace TwoGrid::test
