#pragma once

#include <optional>

#include "TwoGrid/system/RowWeights.hpp"
#include "TwoGrid/system/UserObjects.hpp"
#include "TwoGrid/system/analysis/MatrixProperties.hpp"
#include "TwoGrid/tpetra/MatrixOperator.hpp"

// Reads a matrix once, to say what it is like. All functions are collective.
namespace TwoGrid::detail {

// All but its symmetry and its mesh. `earlier` may be null, or is of a matrix with this pattern.
template <class Scalar, class MV>
MatrixProperties analyse(const CrsMatrixOf<MV>& A, const RowWeights<Scalar, MV>& rows,
                         typename Layout<Scalar, MV>::Space& space,
                         const std::optional<GridShape>& grid, const MatrixProperties* earlier);

// `frame` may be null, or was found for these coordinates.
template <class Scalar, class MV>
MeshProperties analyseMesh(const CrsMatrixOf<MV>& A,
                           const typename Layout<Scalar, MV>::Space& space,
                           const CoordinatesOf<MV>& coordinates, int unknownsPerNode,
                           const BodyFrame* frame);

// Of a system on edge elements. The spacing is that of the nodes. It refuses a gradient that is not
// this matrix's.
template <class Scalar, class MV>
MeshProperties analyseEdges(const CrsMatrixOf<MV>& A,
                            const typename Layout<Scalar, MV>::Space& space,
                            const EdgeMesh<MV>& given);

// Gives an operator on a grid a stored matrix, if it has none and its stencil's radius is at
// most 2.
template <class Scalar, class MV>
void findStencilByProbing(Layout<Scalar, MV>& layout, MatrixOperator<Scalar, MV>& A,
                          const GridShape& grid, double maxBytes);

}  // namespace TwoGrid::detail
