#pragma once

#include <complex>
#include <memory>
#include <utility>

#include "TwoGrid/nodes/Recipes.hpp"
#include "TwoGrid/recipe/Node.hpp"
#include "TwoGrid/tpetra/Assembly.hpp"
#include "TwoGrid/tpetra/Blocking.hpp"
#include "TwoGrid/tpetra/StoredMatrix.hpp"

namespace TwoGrid::detail {

// The shifted Laplacian A + shift K, where A = L - K (Erlangga, Vuik and Oosterlee, Appl. Numer.
// Math. 50, 2004). If K is null it is the diagonal that A's row sums reveal: they are zero for the
// Laplacian, and so leave the wavenumber's term.
template <class MV>
Teuchos::RCP<const OperatorOf<MV>> shiftedLaplacian(const Teuchos::RCP<const OperatorOf<MV>>& A,
                                                    const Teuchos::RCP<const OperatorOf<MV>>& K,
                                                    std::complex<double> shift, Blocking blocking) {
  using Scalar = typename MV::scalar_type;
  constexpr bool nativeComplex = Teuchos::ScalarTraits<Scalar>::isComplex;
  if (shift.imag() != 0 && !nativeComplex && !blocking.interleaved) {
    refuse("an imaginary shift needs a complex system");
  }
  const auto matrix = requireStored<MV>("the shifted Laplacian", A);
  using Numbered = NumberedRows<NativeScalar<MV>, MV>;
  const Numbered rows(*matrix);
  const Numbered mass = K.is_null() ? rows : Numbered(*requireStored<MV>("the mass matrix", K));
  return assembleOnDevice<MV>(matrix->getRowMap(), matrix->getDomainMap(),
                              ShiftedRows<NativeScalar<MV>, typename Numbered::Rows>{
                                  rows.rows, mass.rows, !K.is_null(), shift,
                                  blocking.entriesPerNode(), blocking.interleaved});
}

// Builds its part for the shifted Laplacian in place of A. That is made from A and the mass matrix,
// unless it is given.
template <class Scalar, class MV>
struct ShiftedNode final : Node<Scalar, MV> {
  using Node<Scalar, MV>::Node;

  static NodeModel model() {
    return {nodes::shifted, NodeRole::Solver, {"Solver"}, [](const Recipe& recipe) {
              return inWords(recipe.parts[0]) + " on the shifted Laplacian";
            }};
  }

  InversePointer<Scalar, MV> refresh(System<Scalar, MV> system, Context& context) override {
    using Space = typename Layout<Scalar, MV>::Space;
    const std::complex<double> shift(this->recipe_[options::realShift],
                                     this->recipe_[options::imaginaryShift]);
    const bool ours = system.given.shifted.is_null();
    const auto S =
        ours ? shiftedLaplacian<MV>(system.original(), system.given.mass, shift, system.blocking())
             : system.given.shifted;
    system.byproducts().shifted = S;
    System<Scalar, MV> shifted(system.layout(), requireStored<MV>("the shifted Laplacian", S));
    shifted.grid = system.grid;
    shifted.forGpu = system.forGpu;
    shifted.unknownsPerNode = system.unknownsPerNode;
    shifted.given.coordinates = system.given.coordinates;
    shifted.given.nearNull = system.given.nearNull;
    const std::shared_ptr<Inverse<Space>> M = this->part(0).refresh(shifted, context);
    return asInverse<Space>(
        M,
        [M, level = shifted.level(),
         bytes = ours ? localBytesOf(*shifted.matrix()) : 0](LevelTable& levels) {
          levels.back().bytes += bytes + (level->A ? level->A->localBytes() : 0);
          M->describe(levels);
        },
        M->isLinear());
  }
};

}  // namespace TwoGrid::detail
