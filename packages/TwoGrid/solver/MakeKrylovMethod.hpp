#pragma once

#include <memory>

#include "TwoGrid/krylov/Bicgstab.hpp"
#include "TwoGrid/krylov/ConjugateGradients.hpp"
#include "TwoGrid/krylov/Gmres.hpp"
#include "TwoGrid/krylov/Idr.hpp"
#include "TwoGrid/planner/Strategy.hpp"

namespace TwoGrid::detail {

// A method's cycle, and how many of them share the way to the tolerance; 0 if it sets its own
// length.
template <class Space>
struct ScheduledMethod {
  std::unique_ptr<KrylovMethod<Space>> cycle;
  int ncyc = 0;
};

template <class Space>
ScheduledMethod<Space> makeKrylovMethod(const Preconditioned<Space>& system, const KrylovOptions& s,
                                        bool weighted) {
  switch (s.method) {
    case Method::BicgstabProj:
      return {std::make_unique<Bicgstab<Space>>(system), s.cycles};
    case Method::IdrProj:
      return {std::make_unique<Idr<Space>>(system, s.shadowVectors), s.cycles};
    case Method::GmresDr:
    case Method::GmresProj:
    case Method::Automatic:
      break;
  }
  // Weights on the residual would spoil the symmetry.
  if (s.conjugateGradients == Choice::Yes && !weighted)
    return {std::make_unique<ConjugateGradients<Space>>(system), 1};
  const CycleLengths lengths{s.restartLengths.empty() ? std::vector{s.restart} : s.restartLengths,
                             s.randomRestarts};
  return {std::make_unique<Gmres<Space>>(system, lengths), 0};
}

}  // namespace TwoGrid::detail
