#include "TwoGrid_Bindings.hpp"
#include "TwoGrid_Parameters.hpp"

namespace TwoGrid::detail {

const std::vector<Parameter>& parameterTable() {
  using S = Settings;
  constexpr bool shapesSpace = true;
  static const std::vector<Parameter> table{
      {"Convergence Tolerance", "--tol", number(&S::tolerance, 0),
       "The norm of the recomputed b - Ax, relative to that of b, at which a solve has converged."},
      {"Maximum Iterations", "--max-iterations", wholeNumber(&S::maxIterations, 0),
       "For each right-hand side. An iteration is one product in GMRES and IDR, and two in "
       "BiCGStab."},
      {"Interleaved Complex", "", yesOrNo(&S::interleavedComplex),
       "Read entries 2i and 2i+1 of real vectors as one complex unknown, and compute in complex "
       "arithmetic.",
       shapesSpace},

      {"Num Blocks", "--restart", automaticSize(&S::restart, 1),
       "The length m3 of a GMRES cycle; automatically 100. In GMRES-DR it is the same as `Eigen "
       "Basis Size` unless both are set."},
      {"Num Cycles", "--cycles", wholeNumber(&S::cycles, 1),
       "The number ncyc of BiCGStab or IDR cycles that the way to the tolerance is divided into. "
       "More follow if the true residual falls short."},
      {"Num Shadow Vectors", "", wholeNumber(&S::shadowVectors, 1), "The s of IDR(s)."},
      {"Flexible Gmres", "", yesOrNo(&S::flexible),
       "Keep the preconditioned vectors, for a preconditioner that varies between uses. GMRES "
       "turns this on itself after a cycle that shows the need. BiCGStab and IDR are always "
       "flexible."},

      {"Num Recycled Blocks", "--vectors", automaticSize(&S::vectors, 0),
       "The number k of eigenvectors to deflate; 0 turns deflation off. Automatically 100, or two "
       "thirds of m if that is set.",
       shapesSpace},
      {"Eigen Basis Size", "--eigen-basis", automaticSize(&S::eigenBasis, 1),
       "The size m of the basis that finds eigenvectors. Automatically 1.5 k, and at least k + 20.",
       shapesSpace},
      {"Num Converged Vectors", "--converged-vectors", automaticSize(&S::convergedVectors, 0),
       "The number nev of eigenpairs that must converge. Automatically 0.8 k on a coarse grid, and "
       "0 on the fine grid, where GMRES-DR then stops with the linear system.",
       shapesSpace},
      {"Eigen Tolerance", "", fraction(&S::eigenTolerance),
       "The residual norm at which an eigenpair has converged, relative to the largest of the nev "
       "eigenvalues.",
       shapesSpace},
      {"Projection", "", choice(&S::projection, {"Galerkin", "MinRes"}),
       "Galerkin is usually the faster. MinRes never raises the residual, and stores k more "
       "vectors."},

      {"Grid", "--grid", gridSize(&S::grid),
       "Unknowns in each direction, the first running fastest through the global indices.",
       shapesSpace},
      {"Coarse Grid", "--coarse-grid", gridSize(&S::coarseGrid),
       "Automatically a 64th of the points, but from 10 k to 160 k of them, and at most half in "
       "each direction.",
       shapesSpace},
      {"Transfer", "", choice(&S::transfer, {"Spline", "Cubic", "Linear"}),
       "How vectors move from the coarse grid: by the cubic spline through all points, a local "
       "cubic, or linearly.",
       shapesSpace},
      {"Coarse Maximum Iterations", "", wholeNumber(&S::coarseMaxIterations, 1),
       "The limit of the coarse eigensolver. The solve goes on with the vectors as they then are.",
       shapesSpace},

      {"Verbosity", "", wholeNumber(&S::verbosity, 0),
       "A sum of `Belos::MsgType` values. `Warnings` prints notes, `IterationDetails` or "
       "`StatusTestDetails` each cycle, `FinalSummary` each solve, and `TimingDetails` the times."},
      {"Output Frequency", "", wholeNumber(&S::outputFrequency, -1),
       "If positive, iterations between the printed residual estimates."},
      {"Output Stream", "", stream(&S::outputStream),
       "Where rank 0 prints; standard output if null."},
  };
  return table;
}

}  // namespace TwoGrid::detail
