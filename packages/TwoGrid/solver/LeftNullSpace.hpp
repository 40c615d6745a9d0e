#pragma once

#include <Tpetra_RowMatrixTransposer.hpp>

#include <memory>

#include "TwoGrid/linalg/NullSpace.hpp"
#include "TwoGrid/tpetra/Assembly.hpp"

// What is left of b is the least residual only if it lies in A's left null space. For a matrix that
// is not symmetric, each vector of that takes a solve:
//
//   u = g - d,  where A^H d = A^H g  for a random g
//
// A rough u serves, since its error changes the least residual only to second order.
namespace TwoGrid::detail {

template <class MV>
Teuchos::RCP<const CrsMatrixOf<MV>> adjointOf(Teuchos::RCP<const CrsMatrixOf<MV>> A) {
  if constexpr (isComplex<NativeScalar<MV>>) {
    const NumberedRows<Complex, MV> numbered(*A);
    A = assembleOnDevice<MV>(A->getRangeMap(), A->getDomainMap(),
                             ConjugatedRows<decltype(numbered.rows)>{numbered.rows});
  }
  return TpetraTypeOf<MV, Tpetra::RowMatrixTransposer>(A).createTranspose();
}

// Collective. Whether A^H shrinks v to this share of what it does to a random vector.
template <class Scalar, class MV>
bool isLeftNullVector(const typename Layout<Scalar, MV>::Vectors& v, double share,
                      const CrsMatrixOf<MV>& A, Layout<Scalar, MV>& layout) {
  auto& space = layout.space();
  const auto stretch = [&](const auto& u) {
    VectorOf<MV> x(layout.map(), false);
    VectorOf<MV> image(layout.map(), false);
    layout.write(u, x);
    A.apply(x, image, Teuchos::CONJ_TRANS);
    return space.norm(layout.read("image", image)) / space.norm(u);
  };
  const auto g = space.workVectors("g");
  space.setRandom(g, 0);
  return stretch(v) <= share * stretch(g);
}

// Collective. Whether the right null space Z is the left one too.
template <class Scalar, class MV, class Space = typename Layout<Scalar, MV>::Space>
bool isLeftNullSpace(const NullSpace<Space>& Z, const CrsMatrixOf<MV>& A,
                     Layout<Scalar, MV>& layout) {
  Space& space = layout.space();
  const auto z = space.workVectors("z");
  space.setRandom(z, 1);
  const auto rest = space.copyOf("rest", z);
  Z.removeFrom(rest);
  space.add(z, z, -1, rest);
  return isLeftNullVector(z, 1e-10, A, layout);
}

// Collective. Null if it could not be found. solve(matrix, b, x) says whether it converged.
template <class Scalar, class MV, class Solver, class Space = typename Layout<Scalar, MV>::Space>
std::unique_ptr<NullSpace<Space>> findLeftNullSpace(const NullSpace<Space>& Z,
                                                    const Teuchos::RCP<const CrsMatrixOf<MV>>& A,
                                                    Layout<Scalar, MV>& layout,
                                                    const Solver& solve) {
  Space& space = layout.space();
  const auto adjoint = adjointOf<MV>(A);
  bool solved = true;
  std::uint64_t seed = 0x1EF7;
  auto found = Z.replaced([&](const typename Space::Vectors& z) {
    // With z in it, g is far from orthogonal to the u of a matrix that is nearly symmetric.
    auto g = space.workVectors("u");
    space.setRandom(g, ++seed);
    space.add(g, g, space.norm(g) / space.norm(z), z);
    MV b(layout.map(), 1);
    MV d(layout.map(), 1);
    layout.writeWhole(g, d);
    adjoint->apply(d, b);
    d.putScalar(0);
    const bool converged = solved && solve(adjoint, b, d);
    space.add(g, g, -1, layout.read("d", d));
    // d may have grown along u until rounding stopped the solve, and then it serves all the better.
    solved = solved && (converged || isLeftNullVector(g, 1e-8, *A, layout));
    return g;
  });
  return solved && found->dimension() == Z.dimension() ? std::move(found) : nullptr;
}

}  // namespace TwoGrid::detail
