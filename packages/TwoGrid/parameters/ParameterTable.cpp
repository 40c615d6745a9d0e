#include "TwoGrid/bases/CoarseningModel.hpp"
#include "TwoGrid/nodes/Recipes.hpp"
#include "TwoGrid/parameters/Bindings.hpp"
#include "TwoGrid/parameters/Parameters.hpp"

namespace TwoGrid::detail {
namespace {

std::vector<std::string_view> coarseningNames() {
  std::vector<std::string_view> names{anyKind, noKind};
  for (const auto& model : coarseningModels()) names.push_back(model->id());
  return names;
}

std::vector<std::string_view> smootherNames() {
  std::vector<std::string_view> names{anyKind};
  for (const auto& model : nodeModels()) {
    if (model->role == NodeRole::Relaxation) names.push_back(model->name);
  }
  return names;
}

}  // namespace

const std::vector<Parameter>& parameterTable() {
  using S = Settings;
  const auto scaling = [](BelosScaling Settings::*member) {
    Binding binding = choice(
        member,
        {"Automatic", "Norm of RHS", "None", "User Provided", "Norm of Initial Residual",
         "Norm of Preconditioned Initial Residual", "Norm of Full Initial Residual",
         "Norm of Full Preconditioned Initial Residual", "Norm of Full Scaled Initial Residual",
         "Norm of Full Scaled Preconditioned Initial Residual"});
    binding.accepts =
        "Automatic, Norm of RHS, None, User Provided, or Norm of Initial Residual or one of "
        "Belos's variants of it";
    return binding;
  };
  const std::vector<std::string> automaticOrFlag{"Automatic", "false", "true"};
  static const std::vector<Parameter> table{
      {"Convergence Tolerance", nonNegative(&S::tolerance),
       "The norm of the recomputed b - Ax, relative to that of b, at which a solve has converged."},
      {"Maximum Iterations", wholeNumber(&S::maxIterations, 0),
       "For each right-hand side. An iteration is one product in GMRES and IDR, and two in "
       "BiCGStab."},
      {"Maximum Restarts", wholeNumber(&S::maxRestarts, automatic),
       "If not -1, GMRES methods take at most one more than this times `Num Blocks` iterations."},
      {"Time Limit", nonNegative(&S::timeLimit),
       "If positive, the seconds after which a solve, set-up included, ends with the best x so "
       "far. A factorisation is not cut short."},
      {"Explicit Residual Scaling", scaling(&S::explicitScaling),
       "What the tolerance is relative to; automatically b. If `Implicit Residual Scaling` is "
       "named too, this counts only with a left preconditioner, as in Belos. The residual is "
       "never preconditioned."},
      {"Implicit Residual Scaling", scaling(&S::implicitScaling),
       "The same; see `Explicit Residual Scaling`."},
      {"Residual Scaling", scaling(&S::residualScaling),
       "Belos's other name for it, which counts last."},
      {"User Defined Residual Scaling", positive(&S::usersScale),
       "The scale that `User Provided` means."},
      {"Equilibrated Residual Test", choice(&S::equilibratedTest, automaticOrFlag),
       "Whether a solve goes on until the row-equilibrated residual is within ten times the "
       "tolerance too. Automatically true."},
      {"Error Test", choice(&S::errorTest, automaticOrFlag),
       "Whether a solve goes on until the estimated error in x is within 10,000 times the "
       "tolerance, or as small as an LU would leave it. It needs A's entries. Automatically true "
       "if the automatic solver chooses the preconditioner, and the last test is on."},
      {"Equilibrate", choice(&S::equilibrate, automaticOrFlag),
       "Whether to solve with rows and fields brought to one scale, where they differ. "
       "Automatically true with `Equilibrated Residual Test`, and in the automatic solver, as the "
       "next two are.",
       Invalidates::Plan},
      {"Renumber", choice(&S::renumber, automaticOrFlag),
       "Whether to look for unknowns numbered by component, a `Grid` whose last index runs "
       "fastest, and coordinates that form a grid.",
       Invalidates::Plan},
      {"Remove Null Space", choice(&S::removeNullSpace, automaticOrFlag),
       "Whether to look for a null space, keep x clear of it, and stop early if b is not "
       "balanced."},
      {"Interleaved Complex", yesOrNo(&S::interleavedComplex),
       "Read entries 2i and 2i+1 of real vectors as one complex unknown, and compute in complex "
       "arithmetic.",
       Invalidates::Space},
      {"Unknowns Per Node", wholeNumber(&S::unknownsPerNode, 1),
       "Unknowns at each grid point or mesh node, numbered consecutively, or by component if "
       "`Renumber` is true. If it is 1 and the rows are a whole multiple of the coordinates, it is "
       "that multiple.",
       Invalidates::Space},

      {"Method",
       choice(&S::method, {"GMRES-DR", "GMRES-Proj", "BiCGStab-Proj", "IDR-Proj", "Automatic"}),
       "Makes the solver `TwoGrid` run as this named solver. The others ignore it.",
       Invalidates::Plan},
      {"Memory Limit", nonNegative(&S::memoryLimit),
       "Megabytes, summed over ranks, that automatic choices plan to keep within, beside the "
       "system itself. 0 means 16 times the matrix, and at least 2000; factors then get at most "
       "4000.",
       Invalidates::Plan},
      {"GPU Memory Limit", nonNegative(&S::gpuMemoryLimit),
       "The same for the memory of the GPUs, which holds all but direct solvers' factors. 0 means "
       "what is free there.",
       Invalidates::Plan},
      {"GPU Forms", yesOrNo(&S::gpuForms),
       "Makes a CPU take the plans and the algorithms of a GPU, in order to test them. A GPU "
       "always takes them.",
       Invalidates::Plan},
      {"May Factor", yesOrNo(&S::mayFactor),
       "Whether the automatic solver may factor the matrix itself.", Invalidates::Plan},
      {"Block Size", automaticSize(&S::blockSize, 1),
       "Right-hand sides that advance together, up to 16. Automatically 4 or 8, within the memory "
       "limit, "
       "if the matrix or the preconditioner is large enough for that to pay."},

      {"Reuse", choice(&S::reuse, {"None", "Structure", "Preconditioner", "Automatic"}),
       "What is kept for new values on the same pattern. Structure keeps the analysis, orderings "
       "and transfers. Preconditioner keeps the coarse levels or the factors too, until they fail. "
       "Automatic keeps those while that pays, and learns from earlier solves; in a named solver "
       "it "
       "means Structure."},
      {"Expected Solves", wholeNumber(&S::expectedSolves, 1),
       "The calls of `solve()` that each matrix is likely to serve, so that the automatic solver "
       "can choose a costlier set-up sooner."},
      {"Earlier Solutions", automaticSize(&S::earlierSolutions, 0),
       "How many to keep, at two vectors each, and project over for a guess. Automatically 20 in "
       "the automatic solver, while that pays and if `Reuse` is Automatic; otherwise 0."},
      {"Transpose", choice(&S::transpose, {"false", "true", "Conjugate"}),
       "Solve with the transpose of the problem's operator, or with its conjugate transpose. The "
       "set-up for the operator itself stays. Stratimikos and the preconditioners ignore it."},

      {"Num Blocks", automaticSize(&S::restart, 1),
       "The length m3 of a GMRES cycle; automatically 100. In GMRES-DR it is the same as `Eigen "
       "Basis Size` unless both are set.",
       Invalidates::Plan},
      {"Restart Lengths", lengths(&S::restartLengths),
       "Lengths for successive GMRES cycles in place of `Num Blocks`; the list repeats.",
       Invalidates::Plan},
      {"Random Restarts", yesOrNo(&S::randomRestarts),
       "Draw each GMRES cycle's length from 1 to what it would have been.", Invalidates::Plan},
      {"Num Cycles", wholeNumber(&S::cycles, 1),
       "The number ncyc of BiCGStab or IDR cycles that the way to the tolerance is divided into. "
       "More follow if the true residual falls short.",
       Invalidates::Plan},
      {"Num Shadow Vectors", wholeNumber(&S::shadowVectors, 1), "The s of IDR(s).",
       Invalidates::Plan},
      {"Flexible Gmres", automaticFlag(&S::flexible),
       "Keep the preconditioned vectors, for a preconditioner that varies between uses. "
       "Automatically true once a cycle shows the need, and where the automatic solver chooses a "
       "cycle or an LU, which may then use single precision. BiCGStab and IDR are always flexible.",
       Invalidates::Plan},
      {"Conjugate Gradients", automaticFlag(&S::conjugateGradients),
       "GMRES-Proj takes conjugate gradients in place of GMRES, for a matrix and a preconditioner "
       "that are Hermitian and definite. It keeps GMRES where rows must be weighted. Automatically "
       "true only where the automatic solver finds a matrix with no grid that seems definite.",
       Invalidates::Plan},

      {"Num Recycled Blocks", automaticSize(&S::vectors, 0),
       "The number k of eigenvectors to deflate; 0 turns deflation off. Automatically 100, or two "
       "thirds of m if that is set. In the automatic solver it sizes a space on top of the cycle.",
       Invalidates::Space},
      {"Eigen Basis Size", automaticSize(&S::eigenBasis, 1),
       "The size m of the basis that finds eigenvectors. Automatically 1.5 k, and at least k + 20.",
       Invalidates::Space},
      {"Num Converged Vectors", automaticSize(&S::convergedVectors, 0),
       "The number nev of eigenpairs that must converge. Automatically 0.8 k on a coarse grid, and "
       "0 on the fine grid, where GMRES-DR then stops with the linear system.",
       Invalidates::Space},
      {"Eigen Tolerance", fraction(&S::eigenTolerance),
       "The residual norm at which an eigenpair has converged, relative to the largest of the nev "
       "eigenvalues.",
       Invalidates::Space},
      {"Projection", choice(&S::projection, {"Galerkin", "MinRes"}),
       "Galerkin is usually the faster. MinRes never raises the residual, and stores k more "
       "vectors.",
       Invalidates::Plan},

      {"Factored Space", yesOrNo(&S::factoredSpace),
       "Keep vectors from a coarse problem as the prolongation and the coarse vectors, at a small "
       "part of the memory.",
       Invalidates::Space},
      {"Project Every Iteration", yesOrNo(&S::projectEveryIteration),
       "Also project after each use of the preconditioner, for one more product each time.",
       Invalidates::Plan},
      {"Improve While Solving", automaticFlag(&S::improveWhileSolving),
       "After each solve, improve a space of whole vectors from that solve's corrections; learn a "
       "new one if a solve takes twice the iterations of the first. Automatically true only where "
       "the automatic solver chooses to learn a space.",
       Invalidates::Plan},
      {"Keep Space", yesOrNo(&S::keepSpace),
       "In Stratimikos, keep the space through `initializeOp()`, which NOX calls for each "
       "Jacobian, as `initializeAndReuseOp()` does."},
      {"Drop Harmful Space", yesOrNo(&S::dropHarmfulSpace),
       "Stop projecting, and say so, if projections raise the residual while the space misses the "
       "smallest modes, or if the solve stalls with them.",
       Invalidates::Plan},
      {"Eigensolver", choice(&S::eigensolver, {"Automatic", "GMRES-DR", "Anasazi"}),
       "For the coarse problem. Anasazi's block Krylov-Schur converges all k pairs, with "
       "shift-and-invert if the coarse matrix is cheap to factor; then it is the automatic choice.",
       Invalidates::Space},
      {"Eigen Block Size", automaticSize(&S::eigenBlockSize, 1),
       "Anasazi's block size; automatically 4, or 6 on a 3-D grid. Below an "
       "eigenvalue's multiplicity, only rounding finds the other "
       "copies.",
       Invalidates::Space},
      {"Improvement Cycles", wholeNumber(&S::improvementCycles, 0),
       "Cycles of Arnoldi-E(m,k) that improve new vectors on the fine grid. With a tolerance it is "
       "the most, and 0 means 1000.",
       Invalidates::Space},
      {"Improvement Targets", automaticSize(&S::improvementTargets, 1),
       "How many of the pairs nearest zero Arnoldi-E works on. Automatically nev, or k if that is "
       "0.",
       Invalidates::Space},
      {"Improvement Tolerance", nonNegative(&S::improvementTolerance),
       "If positive, Arnoldi-E runs until the targets' residual norms are this small, relative to "
       "the largest of their eigenvalues.",
       Invalidates::Space},

      {"Coarsening", oneOf(&S::coarsening, coarseningNames()),
       "Where the coarse problem comes from, unless you set a prolongator. Automatically from "
       "MueLu if you set a hierarchy or `Coarse Level`. Otherwise `Coarse Size` selects the "
       "coordinates, or without them MueLu. Otherwise it comes from `Grid`, or else from "
       "coordinates. With none, the first solve learns the space. It also gives `Multilevel` its "
       "levels. Without any, those come from `Aggregation`, or from MueLu if you pass it "
       "parameters. `Fields` and `Edges` serve only `Multilevel`, which takes them if it is given "
       "fields or a discrete gradient.",
       Invalidates::Space},
      {"Coordinates", object("an RCP to a real `Tpetra::MultiVector`"),
       "The same as `setCoordinates()`. It may be Xpetra's, and may stand [where MueLu would look "
       "for it](library.md#geometry)."},
      {"Fields", object("a `Teuchos::Array<int>`, or an RCP to a real `Tpetra::MultiVector`"),
       "The same as `setFields()`, for [coupled fields](fields.md)."},
      {"D0", object("an RCP to a `Tpetra::CrsMatrix`"),
       "The same as `setDiscreteGradient()`, for [edge elements](maxwell.md). It may be Xpetra's, "
       "and "
       "may stand beside `Coordinates` in a list for MueLu's RefMaxwell."},
      {"Nullspace", object("an RCP to a `Tpetra::MultiVector`"),
       "Likewise for `setNearNullSpace()`."},
      {"Grid", gridSize(&S::grid),
       "Points in each direction, the first running fastest through the global indices.",
       Invalidates::Space},
      {"Coarse Grid", gridSize(&S::coarseGrid),
       "Automatically a 64th of the points, but from 10 k to 160 k of them, and at most half in "
       "each direction. In adaptive coarsening it counts blocks, and automatically leaves a 32nd "
       "of the unknowns. For `Multilevel` on a grid it is the coarsest level, chosen automatically "
       "from the matrix.",
       Invalidates::Space},
      {"Transfer", choice(&S::transfer, {"Spline", "Cubic", "Linear"}),
       "How vectors move from the coarse grid: by the cubic spline through all points, a local "
       "cubic, or linearly.",
       Invalidates::Space},
      {"Coarse Maximum Iterations", wholeNumber(&S::coarseMaxIterations, 1),
       "The limit of the coarse eigensolver. The solve goes on with the vectors as they then are.",
       Invalidates::Space},

      {"Coarse Level", automaticSize(&S::coarseLevel, 1),
       "The level of MueLu's hierarchy to use, the finest being 0. Automatically the one nearest "
       "`Coarse Size`.",
       Invalidates::Space},
      {"Coarse Size", automaticSize(&S::coarseSize, 1),
       "The unknowns wanted of the lattice over the coordinates; or with MueLu's coarsening, of "
       "its level for eigenvectors, automatically a 16th but from 10 k to 160 k.",
       Invalidates::Space},
      {"Follow Body", choice(&S::followBody, automaticOrFlag),
       "Whether the lattice over the coordinates follows the body's shape, grading, gaps and "
       "materials, or is a uniform one over its bounding box. Automatically it does unless the box "
       "is mostly filled by an even mesh of one material.",
       Invalidates::Plan},
      {"Num Test Vectors", wholeNumber(&S::testVectors, 1),
       "Random vectors that adaptive coarsening relaxes and cuts into blocks.", Invalidates::Space},
      {"Relaxation Steps", wholeNumber(&S::relaxationSteps, 0),
       "GMRES steps on each test vector. `Multilevel` takes about a quarter as many of its "
       "smoother, and half that on coarse levels.",
       Invalidates::Space},
      {"Num Unknown Groups", automaticSize(&S::groups, 1),
       "Equal runs of a node's unknowns that adaptive coarsening keeps apart, such as 2 "
       "chiralities. Automatically 1, or 2 where the automatic solver chooses that coarsening and "
       "a node has an even number.",
       Invalidates::Space},

      {"Preconditioner", oneOf(&S::preconditioner, preconditionerNames()),
       "Built from the matrix, in place of one in the linear problem. To a named solver, automatic "
       "means none.",
       Invalidates::Space},
      {"Smoother", oneOf(&S::smoother, smootherNames()),
       "For `Multilevel`. Automatically ILU on levels with convection or anisotropy, and otherwise "
       "Chebyshev on a grid and Gauss-Seidel elsewhere. A coarse level's is then tested, and "
       "replaced if its cycle diverges. `Wavefront "
       "ILU` is ILU in its form for a GPU, where `ILU` means it too.",
       Invalidates::Plan},
      {"Smoother Degree", automaticSize(&S::smootherDegree, 1),
       "Chebyshev's; automatically 2, or 3 for a fourth-order operator.", Invalidates::Plan},
      {"ILU Damping", number(&S::iluDamping),
       "The share of dropped fill that the ILU smoother and `Damped ILU` add to the diagonal. If "
       "negative, 0.5 or 1 for the smoother (0.05 on adaptive levels, and with absorbing layers 0 "
       "or 0.1) and 0 otherwise.",
       Invalidates::Plan},
      {"Scale Rows", choice(&S::scaleRows, automaticOrFlag),
       "Whether `Multilevel` scales rows to equal norms before it coarsens; automatically if they "
       "are uneven and the matrix is not symmetric.",
       Invalidates::Plan},
      {"Rigid Body Modes", choice(&S::rigidBodyModes, automaticOrFlag),
       "Whether aggregates hold a body's rotations, if it has coordinates, an unknown for each "
       "axis "
       "and no near-null space of yours. Automatically for a plane or slender body, and for any "
       "other once the rate without them is too slow.",
       Invalidates::Plan},
      {"Precondition Coarse Grid", yesOrNo(&S::preconditionCoarseGrid),
       "Give GMRES-DR on the coarse grid the same kind of preconditioner, as the paper does.",
       Invalidates::Space},
      {"ILU Diagonal Shift", number(&S::iluShift), "Added to each diagonal entry before factoring.",
       Invalidates::Plan},
      {"Real Shift", number(&S::realShift),
       "The shifted Laplacian is A + (real + i imaginary) K, where A = L - K. So 2 gives the "
       "paper's L + K.",
       Invalidates::Plan},
      {"Imaginary Shift", number(&S::imaginaryShift),
       "See `Real Shift`. It needs a complex system, and should have the sign of its damping.",
       Invalidates::Plan},
      {"Shifted Solve Tolerance", nonNegative(&S::shiftedTolerance),
       "If positive, each use of the shifted Laplacian is solved to this by up to 30 steps of "
       "GMRES; otherwise it is one multigrid cycle.",
       Invalidates::Plan},
      {"Ifpack2", sublist(&S::ifpack2), "Passed to Ifpack2's `RELAXATION` or `RILUK`.",
       Invalidates::Plan},
      {"MueLu", sublist(&S::mueLu), "Passed to MueLu.", Invalidates::Space},

      {"View", yesOrNo(&S::view),
       "After each solve or `compute()`, print the levels, the memory held and the set-up time by "
       "phase."},
      {"Verbosity", wholeNumber(&S::verbosity, 0),
       "A sum of `Belos::MsgType` values. `Warnings` prints notes, `IterationDetails` or "
       "`StatusTestDetails` each cycle, `FinalSummary` each solve, and `TimingDetails` the times."},
      {"Output Frequency", wholeNumber(&S::outputFrequency, -1),
       "If positive, iterations between the printed residual estimates."},
      {"Output Stream", stream(&S::outputStream), "Where rank 0 prints; standard output if null."},
      {"Timer Label", anyText(&S::timerLabel),
       "Begins the names of the `Teuchos::TimeMonitor` counters and the Kokkos profiling regions."},
      {"User Status Tests", sublist(&S::statusTests),
       "Status tests for `Belos::StatusTestFactory` to make, as `setUserConvStatusTest()` takes."},
      {"User Status Tests Combo Type", anyText(&S::statusTestCombination), "`SEQ`, `AND` or `OR`."},
  };
  return table;
}

const Teuchos::ParameterList& ignoredParameters() {
  static const Teuchos::ParameterList list = [] {
    Teuchos::ParameterList all;
    all.set("Adaptive Block Size", true)
        .set("Assert Positive Definiteness", true)
        .set("Deflation Quorum", 1)
        .set("Estimate Condition Number", false)
        .set("Explicit Residual Test", false)
        .set("Fold Convergence Detection Into Allreduce", false)
        .set("Implicit Tolerance Scale Factor", 10.0)
        .set("Keep Hessenberg", false)
        .set("Orthogonalization", "ICGS")
        .set("Orthogonalization Constant", -1.0)
        .set("Output Style", 0)
        .set("PreconditionerPosition", "right")
        .set("Residual Norm", "2-norm")
        .set("Show Maximum Residual Norm Only", false)
        .set("Use Single Reduction", false);
    all.sublist("Orthogonalization Parameters");
    return all;
  }();
  return list;
}

}  // namespace TwoGrid::detail
