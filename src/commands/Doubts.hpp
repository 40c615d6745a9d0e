#pragma once

#include "commands/Arguments.hpp"
#include "formats/FileRows.hpp"

// What a file leaves open is settled by a flag, or refused. Every call is collective.
namespace TwoGrid::driver {

// Refuses a PETSc file whose values seem not to be doubles, unless --double says that they are.
void settlePrecision(const detail::FileRows& file, const Arguments& arguments);

// With --symmetric, adds the other half to a matrix that holds one triangle. Without that or
// --triangular, refuses such a matrix from a PETSc file.
void settleTriangle(detail::FileRows& matrix, const Arguments& arguments,
                    const detail::Sharing& sharing);

}  // namespace TwoGrid::driver
