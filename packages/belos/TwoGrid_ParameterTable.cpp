#include "TwoGrid_Bindings.hpp"
#include "TwoGrid_Parameters.hpp"

namespace TwoGrid::detail {

const std::vector<Parameter>& parameterTable() {
  using S = Settings;
  constexpr Shapes shapesSpace = Shapes::Space;
  constexpr Shapes shapesPreconditioner = Shapes::Preconditioner;
  static const std::vector<Parameter> table{
      {"Convergence Tolerance", "--tol", nonNegative(&S::tolerance),
       "The norm of the recomputed b - Ax, relative to that of b, at which a solve has converged."},
      {"Maximum Iterations", "--max-iterations", wholeNumber(&S::maxIterations, 0),
       "For each right-hand side. An iteration is one product in GMRES and IDR, and two in "
       "BiCGStab."},
      {"Interleaved Complex", "", yesOrNo(&S::interleavedComplex),
       "Read entries 2i and 2i+1 of real vectors as one complex unknown, and compute in complex "
       "arithmetic.",
       Shapes::Both},
      {"Unknowns Per Node", "--unknowns-per-node", wholeNumber(&S::unknownsPerNode, 1),
       "Unknowns at each grid point or mesh node, numbered consecutively.", Shapes::Both},

      {"Num Blocks", "--restart", automaticSize(&S::restart, 1),
       "The length m3 of a GMRES cycle; automatically 100. In GMRES-DR it is the same as `Eigen "
       "Basis Size` unless both are set."},
      {"Restart Lengths", "", lengths(&S::restartLengths),
       "Lengths for successive GMRES cycles in place of `Num Blocks`; the list repeats."},
      {"Random Restarts", "", yesOrNo(&S::randomRestarts),
       "Draw each GMRES cycle's length from 1 to what it would have been."},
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

      {"Drop Harmful Space", "", yesOrNo(&S::dropHarmfulSpace),
       "Stop projecting, and say so, if projections raise the residual while the space misses the "
       "smallest modes, or if the solve stalls with them."},
      {"Eigensolver", "--eigensolver",
       choice(&S::eigensolver, {"Automatic", "GMRES-DR", "Anasazi"}),
       "For the coarse problem. Anasazi's block Krylov-Schur converges all k pairs, with "
       "shift-and-invert if the coarse matrix is cheap to factor; then it is the automatic choice.",
       shapesSpace},
      {"Eigen Block Size", "", automaticSize(&S::eigenBlockSize, 1),
       "Anasazi's block size; automatically 4, or 6 on a grid of three directions. Below an "
       "eigenvalue's multiplicity, only rounding finds the other "
       "copies.",
       shapesSpace},
      {"Improvement Cycles", "--improve-cycles", wholeNumber(&S::improvementCycles, 0),
       "Cycles of Arnoldi-E(m,k) that improve new vectors on the fine grid. With a tolerance it is "
       "the most, and 0 means 1000.",
       shapesSpace},
      {"Improvement Targets", "--improve-vectors", automaticSize(&S::improvementTargets, 1),
       "How many of the pairs nearest zero Arnoldi-E works on. Automatically nev, or k if that is "
       "0.",
       shapesSpace},
      {"Improvement Tolerance", "--improve-tol", nonNegative(&S::improvementTolerance),
       "If positive, Arnoldi-E runs until the targets' residual norms are this small, relative to "
       "the largest of their eigenvalues.",
       shapesSpace},

      {"Coarsening", "--coarsening",
       choice(&S::coarsening, {"Automatic", "None", "Grid", "MueLu", "Adaptive"}),
       "Where the coarse problem comes from, unless you set a prolongator. Automatically from "
       "MueLu if you set a hierarchy, `Coarse Level` or `Coarse Size`, else from `Grid`. With "
       "none, the first solve learns the space.",
       shapesSpace},
      {"Grid", "--grid", gridSize(&S::grid),
       "Points in each direction, the first running fastest through the global indices.",
       shapesSpace},
      {"Coarse Grid", "--coarse-grid", gridSize(&S::coarseGrid),
       "Automatically a 64th of the points, but from 10 k to 160 k of them, and at most half in "
       "each direction. In adaptive coarsening it counts blocks, and automatically leaves a 32nd "
       "of the unknowns.",
       shapesSpace},
      {"Transfer", "", choice(&S::transfer, {"Spline", "Cubic", "Linear"}),
       "How vectors move from the coarse grid: by the cubic spline through all points, a local "
       "cubic, or linearly.",
       shapesSpace},
      {"Coarse Maximum Iterations", "", wholeNumber(&S::coarseMaxIterations, 1),
       "The limit of the coarse eigensolver. The solve goes on with the vectors as they then are.",
       shapesSpace},

      {"Coarse Level", "--coarse-level", automaticSize(&S::coarseLevel, 1),
       "The level of MueLu's hierarchy to use, the finest being 0. Automatically the one nearest "
       "`Coarse Size`.",
       shapesSpace},
      {"Coarse Size", "--coarse-size", automaticSize(&S::coarseSize, 1),
       "The unknowns wanted of MueLu's level; automatically a 16th, but from 10 k to 160 k.",
       shapesSpace},
      {"Num Test Vectors", "", wholeNumber(&S::testVectors, 1),
       "Random vectors that adaptive coarsening relaxes and cuts into blocks.", shapesSpace},
      {"Relaxation Steps", "", wholeNumber(&S::relaxationSteps, 0),
       "GMRES steps on each test vector.", shapesSpace},
      {"Num Unknown Groups", "", wholeNumber(&S::groups, 1),
       "Equal runs of a node's unknowns that adaptive coarsening keeps apart, such as 2 "
       "chiralities.",
       shapesSpace},

      {"Preconditioner", "--preconditioner",
       choice(&S::preconditioner, {"None", "Jacobi", "ILU", "MueLu", "Shifted Laplacian"}),
       "Built from the matrix, in place of one in the linear problem.", Shapes::Both},
      {"Precondition Coarse Grid", "", yesOrNo(&S::preconditionCoarseGrid),
       "Give GMRES-DR on the coarse grid the same kind of preconditioner, as the paper does.",
       shapesSpace},
      {"ILU Diagonal Shift", "", number(&S::iluShift),
       "Added to each diagonal entry before factoring.", shapesPreconditioner},
      {"Real Shift", "", number(&S::realShift),
       "The shifted Laplacian is A + (real + i imaginary) K, where A = L - K. So 2 gives the "
       "paper's L + K.",
       shapesPreconditioner},
      {"Imaginary Shift", "", number(&S::imaginaryShift),
       "See `Real Shift`. It needs a complex system, and should have the sign of its damping.",
       shapesPreconditioner},
      {"Shifted Solve Tolerance", "", nonNegative(&S::shiftedTolerance),
       "If positive, each use of the shifted Laplacian is solved to this by up to 30 steps of "
       "GMRES; otherwise it is one multigrid cycle.",
       shapesPreconditioner},
      {"Ifpack2", "", sublist(&S::ifpack2), "Passed to Ifpack2's `RELAXATION` or `RILUK`.",
       shapesPreconditioner},
      {"MueLu", "", sublist(&S::mueLu), "Passed to MueLu.", Shapes::Both},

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
