#pragma once

#include <algorithm>
#include <optional>

#include "TwoGrid/planner/Escalation.hpp"
#include "TwoGrid/planner/Ledgers.hpp"

namespace TwoGrid::detail {

// What a solver's earlier solves have shown.
struct Experience {
  std::optional<Escalation> escalation;
  LagLedger lag;
  ProjectionLedger projection;
  DeflationLedger deflation;

  // Calls of solve() that have ended with this matrix, and with the one before.
  int calls = 0, callsBefore = 0;
  bool matrixIsNew = true;  // no plan has been made or kept for it

  // Of the last right-hand side.
  struct Last {
    double iterations = 0;  // or none, if its plan is no longer in force
    double digits = 0;      // in all
    double projected = 0;   // of those
    bool gaining = false;   // the projection gave more than it had before
  } last;

  void beginMatrix() {
    if (calls > 0) callsBefore = calls;
    calls = 0;
    matrixIsNew = true;
  }

  // The calls that a matrix is expected to serve from now on, this one included. Once there have
  // been more than were foreseen, as many again are.
  double callsAhead(int expected) const {
    return std::max({std::max(expected, callsBefore) - calls, calls < expected ? 1 : calls, 1});
  }
};

}  // namespace TwoGrid::detail
