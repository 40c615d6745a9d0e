#pragma once

// Plans are compared in nominal seconds: operations counted from the matrix, and weighed by the
// rates of one typical core. No clock is read, so a run repeats on any machine.
namespace TwoGrid::detail::nominal {

// In dense products, in double precision.
inline constexpr double flopsPerSecond = 6e10;
inline constexpr double bytesPerSecond = 2e10;
// Memory that is touched for the first time has to be mapped and cleared.
inline constexpr double freshBytesPerSecond = 1.5e9;

inline constexpr double cyclesToConverge = 10;

// Of a GMRES iteration that passes over the matrix so many times, and over some twenty vectors.
inline double iterationTime(double entries, double unknowns, bool complex, double passes) {
  const double scalar = complex ? 16 : 8;
  return (passes * entries * (scalar + sizeof(int)) + 20 * unknowns * scalar) / bytesPerSecond;
}

// Of finding a matrix's graph, a minimum degree order and its tree. Edges count from both ends.
inline double graphTime(double vertices, double edges) { return 7e-7 * vertices + 2e-8 * edges; }
inline double metisTime(double vertices, double edges) { return 2.5e-6 * vertices + 2e-7 * edges; }

}  // namespace TwoGrid::detail::nominal
