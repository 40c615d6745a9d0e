#pragma once

#include <string_view>

namespace TwoGrid::detail {

// A PETSc file does not say its precision. A single-precision complex number is as long as a real
// double, and a quadruple-precision real one as a complex double. This says whether big-endian
// values are clearly simpler when read in that other way: nearer to 1, and with fewer digits.
bool seemsOfAnotherPrecision(std::string_view bytes, bool complex);

}  // namespace TwoGrid::detail
