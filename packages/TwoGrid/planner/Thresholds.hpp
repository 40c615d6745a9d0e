#pragma once

#include "TwoGrid/krylov/MinimumRate.hpp"

// The numbers that the planner decides by. Those that define a matrix's properties are in
// system/analysis/MatrixProperties.hpp, and those that shape and cost levels are with each basis.
namespace TwoGrid::detail::thresholds {

// ---- Which plan comes first

// A band LU of so few real flops for each entry costs less than building and using a hierarchy.
inline constexpr double cheapBandFlopsPerEntry = 300;

// With fewer unknowns and no geometry, ILU has finished before aggregation has built its levels.
inline constexpr double leastUnknownsToAggregate = 20000;

// An LU that takes no more nominal seconds comes first, since nothing is surer.
inline constexpr double negligibleTime = 0.01;

// An LU takes more memory than iterating does. A larger one comes first only if it promises at most
// this share of the first plan's time, and saves so many nominal seconds.
inline constexpr double luShareOfFirstCandidate = 0.8;
inline constexpr double leastTimeWorthSaving = 0.05;

// The flops of a 3-D mesh are guessed as for a cube. A slab or a pipe may need only this share.
inline constexpr double leastShareOfGuess = 0.25;

// Of an LU's price, what plans that fail may spend before it.
inline constexpr double mostWasted = 0.25;

// Above this skew, a cell Peclet number of 0.8, the reason given for a plan names convection.
inline constexpr double noticeableSkew = 0.4;

// Above this Peclet number of a node spacing, ILU is first tried without coarse levels.
inline constexpr double leastPecletForIlu = 1;

// ---- When a plan is given up: {window, most iterations still needed at that window's rate}.
// Both are cut down to what an LU would cost, if there can be one.

// Factors in double precision cost about as much as so many solves with rounded ones.
inline constexpr MinimumRate roundedLuRate{3, 30};
// The next plan builds a hierarchy, which costs about as much as 60 more iterations.
inline constexpr MinimumRate multilevelRate{6, 60};
// A lattice over a full box. One that follows the body takes about 30 iterations' time to build.
inline constexpr MinimumRate boxRate{6, 45};
// A smoother alone, whose set-up is too slight to wait long for.
inline constexpr MinimumRate smootherRate{shortestWindow, 80};
// ILU alone under convection. Coarse levels would take about as long as this to build and use.
inline constexpr MinimumRate convectionRate{shortestWindow, 35};
// The next plan is of a costlier kind, or less likely to help.
inline constexpr MinimumRate patientRate{15, 200};
// Row scaling, no preconditioner, or the first lattice: each is quick if it suits at all.
inline constexpr MinimumRate firstTryRate{10, 100};
// ILU or row scaling. GMRES-DR gains speed only once its eigenvectors begin to converge.
inline constexpr MinimumRate iluRate{100, 2000};
// Learning eigenvectors with no choice of preconditioner, where little else can be tried.
inline constexpr MinimumRate learningRate{200, 10000};
// BiCGStab and IDR converge in fits and starts, so their windows are long.
inline constexpr MinimumRate bicgstabRate{1000, 20000};
inline constexpr MinimumRate idrRate{2000, 50000};
// Deflating what a hierarchy leaves.
inline constexpr MinimumRate deflatedCycleRate{300, 10000};
// More deflation without a hierarchy.
inline constexpr MinimumRate deflationRate{200, 30000};

// In comparing plans, an iteration with a direct solve in it counts as so many without.
inline constexpr double costOfMultilevelIteration = 5;

// What was learnt about a matrix holds for the next if that differs by less than this, relatively.
inline constexpr double similarMatrix = 0.2;

// A residual within this factor of its estimated rounding error will fall no further. If it is
// still over the second share of b, x has grown along a null vector, and another plan may do
// better.
inline constexpr double roundingMargin = 100;
inline constexpr double largeResidual = 1e-3;
// A rounding error of this share of b takes a condition number of about 1e12.
inline constexpr double grownRounding = 1e-4;

// For the solve by which a preconditioner alone is chosen.
inline constexpr double trialTolerance = 1e-4;
inline constexpr int mostTrialIterations = 300;

// For the solves with A's adjoint that find its left null space.
inline constexpr double leftNullTolerance = 1e-8;

// ---- Sequences

// Of the solves that the cost model foresees.
inline constexpr double usualDigits = 8;
inline constexpr int earlierSolutions = 20;
inline constexpr int earlierSolutionsToRebind = 8;  // if every solve has a new matrix
// A projection that gives so many more digits than the last is still improving.
inline constexpr double leastNewDigits = 0.1;
// It may take all but this share of the iterations, which a choice in advance must allow for.
inline constexpr double leftByProjection = 0.2;
// A shorter solve has neither shown the slow modes of its cycle nor much to gain from them.
inline constexpr double leastIterationsToLearn = 25;
inline constexpr int basisToLearn = 50;
// More are learnt if the last lot has saved this share of a solve.
inline constexpr double leastGainOfALot = 0.1;
inline constexpr int mostLots = 3;

// ---- The test on the error in x

inline constexpr double errorOverTolerance = 1e4;
// The probe gets twice the solve's iterations, and these.
inline constexpr int leastProbeIterations = 20;
// What the probe may leave of a right-hand side whose entries are about 1: in the mean square, and
// in any row. Its noise has a normal component of 0.58 along any one mode, so a norm of the last
// figure shows that mode 19 times in 20.
inline constexpr double probeMeanResidual = 0.1;
inline constexpr double probeLargestResidual = 0.5;
inline constexpr double probeThoroughResidual = 0.036;
// The probe's solution is of one sign if its mean is this share of its root mean square, and damped
// if its Rayleigh quotient has an imaginary part of this share of A's size.
inline constexpr double oneSigned = 0.2;
inline constexpr double damped = 1e-5;
// Factors are accepted with errors of up to 1e-9, which could hide a mode that amplifies by the
// inverse of that. Below this, what they make of the probe needs no checking.
inline constexpr double trustedAmplification = 1e7;
// The norm of a correction's residual, in units of one row's rounding. An LU leaves about 0.3 in
// each mode. With the second, a null space may have some thousands of dimensions.
inline constexpr double negligibleResidual = 0.1;
inline constexpr double negligibleIfSingular = 10;
inline constexpr int mostRefinements = 10;

// ---- What the next plan changes

// Undamped ILU comes first, since damping slows it where it is stable.
inline constexpr double sturdyIluDamping = 0.5;
// A lattice's own levels need some.
inline constexpr double lightIluDamping = 0.1;

// A finer lattice has an unknown for every three of the matrix's; past this size it is too large.
inline constexpr int unknownsPerFineLatticeUnknown = 3;
inline constexpr double mostUnknownsForFineLattice = 2e6;

// Without waves, the coarsest grid is refined until its LU takes so many flops for each entry of A.
inline constexpr double affordableFlopsPerEntry = 1e4;

// ---- Sizes of bases and spaces

// A strong preconditioner converges within one cycle of this length, or is given up.
inline constexpr int restartLength = 30;
inline constexpr int longRestartLength = 100;   // with neither such a preconditioner nor deflation
inline constexpr int belosRestartLength = 300;  // beside the user's preconditioner, as in Belos
// Eigenvectors to learn at first, and then the paper's number.
inline constexpr int fewEigenvectors = 20;
inline constexpr int manyEigenvectors = 100;
inline constexpr int leastBasis = 4;  // whatever the memory limit

// ---- Memory, in bytes or in vectors

// Without "Memory Limit": the whole, and the factors, which may all be on one rank's node.
inline constexpr double leastDefaultBytes = 2e9;
inline constexpr double defaultBytesOverMatrix = 16;
inline constexpr double defaultFactorBytes = 4e9;
// A coarsest level always gets this share of the whole.
inline constexpr double leastShareForFactors = 0.1;
// Of what a hierarchy leaves; the rest is for its factors.
inline constexpr double shareForVectors = 0.7;
// b, x, the residual, the best x and the work vectors; and those with the solver's own.
inline constexpr double vectorsPerRightHandSide = 12;
inline constexpr double vectorsBesideBasis = 14;
inline constexpr double vectorsBesideLu = 20;
// ILU is no use with a basis much shorter than what this leaves.
inline constexpr double leastVectorsBesideIlu = 25;

// ---- Blocks of right-hand sides

// Beside a lighter matrix and no preconditioner, the vectors outweigh what a block would share.
inline constexpr double heavyMatrixOverVector = 8;
// Wider blocks share little more, and their vectors no longer stay in cache.
inline constexpr int blockForHeavyMatrix = 8;
inline constexpr int blockForLightMatrix = 4;

}  // namespace TwoGrid::detail::thresholds
