#pragma once

#include <string>
#include <vector>

#include "formats/FileRows.hpp"

// Writes Matrix Market files, which FileRows.hpp reads. Every call is collective.
namespace TwoGrid::detail {

// Its rows must be numbered from zero in order of rank.
void writeMatrix(const std::string& path, const RealMatrix& A, bool complex);

// The columns of all the parts, in order of global index. A path that ends in .npy gets NumPy's
// format instead.
void writeVectors(const std::string& path,
                  const std::vector<Teuchos::RCP<const RealVectors>>& parts, bool complex);

}  // namespace TwoGrid::detail
