#pragma once

#include <algorithm>

#include "TwoGrid/krylov/HarmonicRestart.hpp"
#include "TwoGrid/krylov/Iterate.hpp"
#include "TwoGrid/krylov/MinimalResidual.hpp"

// GMRES-DR(m,k) (Morgan, SIAM J. Sci. Comput. 24, 2002): restarted GMRES that keeps k approximate
// eigenvectors across restarts, and so deflates the eigenvalues nearest zero. Each cycle is:
//
//   extend A M V_m = V_(m+1) H to m columns, where r = V c           MinimalResidual::expand()
//   x += M V_m d, for the d that minimises ||c - H d||;  c -= H d    MinimalResidual::solve()
//   P = an orthonormal basis of k harmonic Ritz vectors and c        HarmonicRestart
//   V = V P;  H = P^H H P(1:m, 1:k);  c = P^H c                      the two restart() calls
namespace TwoGrid::detail {

// What is asked of an eigensolver, in the paper's symbols.
struct EigenRequest {
  int m = 0;    // the size of the basis
  int k = 0;    // vectors kept
  int nev = 0;  // of which so many must converge
  double tolerance = 0;
};

template <class Space>
struct Eigenvectors {
  typename Space::Vectors vectors;  // the preconditioner has been applied to them
  int cycles = 0;
  bool converged = false;
  bool preconditioned = false;              // they belong to M A, not to A
  DenseMatrix<typename Space::Scalar> T{};  // from GMRES-DR; its eigenvalues are their Ritz values
};

// Solves the linear system, and runs on until nev eigenvectors have converged. It returns early,
// with the monitor not yet stopped, if rounding has made its residual estimate drift from the true
// residual.
template <class Space>
Eigenvectors<Space> gmresDr(const Preconditioned<Space>& system, const EigenRequest& request,
                            Iterate<Space>& iterate, Monitor& monitor) {
  Arnoldi<Space> arnoldi(system, request.m);
  MinimalResidual<Space> minimal(arnoldi);
  const auto correction = system.space().zeros("correction");
  const int m = arnoldi.capacity();
  const bool spansEverything = m == system.space().dimension();
  const double target = request.nev > 0 ? -1 : monitor.target();

  Eigenvectors<Space> found;
  found.preconditioned = system.M != nullptr;
  minimal.start(iterate.balancedResidual(), iterate.norms().minimised);
  bool solving = true;
  while (true) {
    CycleReport report;
    if (!minimal.expand(m, target, monitor)) report.failure = Reason::NotFinite;
    if (!report.failure) arnoldi.settle();
    ++found.cycles;
    if (solving) {
      report.estimate = minimal.solve(correction);
      iterate.advance(correction);
      monitor.afterCycle(report, iterate.norms());
      solving = !monitor.stopped() && !monitor.drifted();
    }
    if (report.failure || monitor.reason() == Reason::NotFinite) return found;

    // Room must be left to grow, unless this is the last cycle.
    const int size = arnoldi.size();
    const int most = size < m || spansEverything ? size : m - 1;
    const HarmonicRestart restart(arnoldi.leadingH(), std::min(request.k, most), most);
    arnoldi.restart(restart.P(), restart.H());
    minimal.restart(restart.P());

    found.T = restart.T();
    found.converged = restart.converged(request.nev, request.tolerance);
    const bool canGoOn = restart.exact() && size == m && !spansEverything && monitor.mayIterate();
    if (!canGoOn || (!solving && found.converged)) break;
  }
  found.vectors = arnoldi.solutionBasis();
  return found;
}

}  // namespace TwoGrid::detail
