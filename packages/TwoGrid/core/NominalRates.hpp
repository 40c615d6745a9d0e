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

// A GPU moves far more, but each launch has its price. Direct solvers stay on the host.
inline constexpr double gpuBytesPerSecond = 1.5e12;
inline constexpr double gpuLaunch = 1e-5;
inline constexpr double gpuWavefront = 2e-6;
// The launches, allocations and waits of setting up a level, however small.
inline constexpr double gpuLevel = 2e-3;

// A matrix, and where it is multiplied.
struct Size {
  double entries, unknowns;
  bool complex, forGpu;
};

// Of passing over the matrix so many times.
inline double timeOfPasses(const Size& A, double passes) {
  const double bytes = A.entries * ((A.complex ? 16.0 : 8.0) + sizeof(int));
  return passes * (A.forGpu ? gpuLaunch + bytes / gpuBytesPerSecond : bytes / bytesPerSecond);
}

inline double vectorTime(const Size& A) {
  return A.unknowns * (A.complex ? 16 : 8) / (A.forGpu ? gpuBytesPerSecond : bytesPerSecond);
}

// Of a GMRES iteration that does so, and passes over some twenty vectors.
inline double iterationTime(const Size& A, double passes) {
  return timeOfPasses(A, passes) + 20 * vectorTime(A) + (A.forGpu ? 10 * gpuLaunch : 0);
}

// Of finding a matrix's graph, a minimum degree order and its tree. Edges count from both ends.
inline double graphTime(double vertices, double edges) { return 7e-7 * vertices + 2e-8 * edges; }
inline double metisTime(double vertices, double edges) { return 2.5e-6 * vertices + 2e-7 * edges; }

}  // namespace TwoGrid::detail::nominal
