#pragma once

#include <algorithm>
#include <any>
#include <cmath>
#include <optional>
#include <utility>
#include <vector>

#include "TwoGrid/bases/AlgebraicLevels.hpp"
#include "TwoGrid/bases/RigidBodyModes.hpp"
#include "TwoGrid/bases/muelu/MueLuAdapter.hpp"
#include "TwoGrid/tpetra/ColumnValues.hpp"
#include "TwoGrid/tpetra/FewerRanks.hpp"

namespace TwoGrid::detail {

// One level of smoothed aggregation. MueLu builds all of its levels at once, so the first basis
// hands the rest down.
template <class Scalar, class MV>
class MueLuBasis final : public Basis<Scalar, MV> {
 public:
  struct Below {
    std::vector<typename MueLuAdapter<MV>::Level> levels;
    double factor;  // by which MueLu's matrices are too large
    bool ours;      // the user's hierarchy may have been built for an earlier matrix
  };

  explicit MueLuBasis(Recipe recipe) : recipe_(std::move(recipe)) {}

  // It leaves them in the system, unless they are there.
  static const Below& levelsBelow(const Recipe& recipe, System<Scalar, MV>& system) {
    if (std::any_cast<Below>(&system.inherited) == nullptr)
      system.inherited = aggregated(recipe, system);
    return *std::any_cast<Below>(&system.inherited);
  }

  std::optional<System<Scalar, MV>> arrange(const System<Scalar, MV>& system,
                                            const Context& /*context*/) override {
    System<Scalar, MV> level = system;
    if (levelsBelow(recipe_, level).levels.empty()) return std::nullopt;
    return level;
  }

  Descent<Scalar, MV> descend(System<Scalar, MV>& level,
                              Inverse<typename Layout<Scalar, MV>::Space>& /*smoother*/,
                              const Context& context) override {
    Below below = levelsBelow(recipe_, level);
    const auto next = below.levels.front();
    below.levels.erase(below.levels.begin());
    const auto given = storedMatrix<MV>(next.prolongators.front());
    const auto P = movedTo<MV>(given, level.layout()->map(), given->getDomainMap());
    const auto theirs = below.ours ? storedMatrix<MV>(next.matrix) : Teuchos::null;
    const auto coarse = theirs.is_null() ? Prolongation<MV>({P}).galerkinProduct(level.matrix())
                                         : times(1 / below.factor, theirs);
    const auto map = onFewerRanks(P->getDomainMap(),
                                  entryCount<Scalar, MV>(*coarse) / context.leastEntriesOfARank);
    Descent<Scalar, MV> descent =
        descentBy(Prolongation<MV>({movedTo<MV>(P, P->getRangeMap(), map)}), level,
                  movedTo<MV>(coarse, map, map));
    descent.coarse.inherited = below;
    return descent;
  }

 private:
  static Below aggregated(const Recipe& recipe, const System<Scalar, MV>& system) {
    Below below{{}, 1, system.given.hierarchy.is_null()};
    auto hierarchy = system.given.hierarchy;
    if (below.ours) {
      Teuchos::ParameterList list;
      // Aggregates must not cross a jump in the coefficients, but their smoothing must see it.
      list.set("sa: use filtered matrix", false);
      list.set("aggregation: drop tol", 0.02)
          .set("coarse: max size", smallestToAggregate * Layout<Scalar, MV>::entriesPerRow);
      auto nearNull = system.given.nearNull;
      if (recipe[options::rigidBodyModes]) {
        nearNull = rigidBodyModes(*system.layout(), *system.given.coordinates);
        // An aggregate of one or two nodes has fewer motions than modes, and leaves empty columns.
        list.set("rap: fix zero diagonals", true);
      }
      list.setParameters(recipe[options::passedOn].list);
      below.factor = factorForMueLu(system.facts());
      hierarchy = MueLuAdapter<MV>::hierarchy(
          times(below.factor, system.facts().penalisedRows ? withDirichletRowsDecoupled(system)
                                                           : system.matrix()),
          system.blocking(), nearNull, false, list);
    }
    for (const auto& level : MueLuAdapter<MV>::levelsOf(hierarchy)) {
      if (storedMatrix<MV>(level.prolongators.front()).is_null()) break;
      below.levels.push_back(level);
    }
    return below;
  }

  // MueLu takes a diagonal entry under about 1e-14 for zero, and then does not smooth its
  // prolongator. This power of two lifts small rows clear of that on every level.
  static double factorForMueLu(const MatrixProperties& A) {
    constexpr double smallRow = 1e-6;
    constexpr double largestLifted = 1e150;
    if (A.smallestRow == 0 || A.smallestRow >= smallRow) return 1;
    return std::ldexp(1.0, -std::ilogb(std::max(A.smallestRow, A.largestRow / largestLifted)));
  }

  static Teuchos::RCP<const CrsMatrixOf<MV>> times(double factor,
                                                   const Teuchos::RCP<const CrsMatrixOf<MV>>& A) {
    if (factor == 1) return A;
    const TimedPhase timing(phases::matrixCopy);
    const NumberedRows<Scalar, MV> numbered(*A);
    return assembleUnknowns<Scalar, MV>(
        A->getRowMap(), A->getRowMap(),
        MultipliedRows<decltype(numbered.rows)>{numbered.rows, factor});
  }

  // MueLu leaves a row out of its aggregates only if it has a single entry. It would keep each
  // penalised unknown as an aggregate of its own on every level.
  static Teuchos::RCP<const CrsMatrixOf<MV>> withDirichletRowsDecoupled(
      const System<Scalar, MV>& system) {
    const TimedPhase timing(phases::matrixCopy);
    const CrsMatrixOf<MV>& A = *system.matrix();
    const auto coupled = system.rows().coupled;
    const ColumnValues<Scalar, MV> coupledColumns(A, *system.layout(), coupled);
    const NumberedRows<Scalar, MV> numbered(A);
    return assembleUnknowns<Scalar, MV>(
        A.getRowMap(), A.getRowMap(),
        DecoupledRows<Scalar, NativeScalar<MV>, decltype(numbered.rows)>{
            numbered.rows, coupled.data(), coupledColumns.onDevice()});
  }

  const Recipe recipe_;
};

}  // namespace TwoGrid::detail
