#pragma once

// Read before a client's own source, this gives it a Stratimikos builder that knows TwoGrid. The
// variables SOLVER and PRECONDITIONER then replace the two names in its list, as a user would.

#include <Teuchos_Time.hpp>
#include <TwoGrid_Stratimikos.hpp>

#include <cstdlib>
#include <iostream>

namespace Stratimikos {

class SwitchedBuilder final : public DefaultLinearSolverBuilder {
 public:
  SwitchedBuilder() { TwoGrid::enableStratimikos(*this); }
  SwitchedBuilder(const SwitchedBuilder&) = delete;
  SwitchedBuilder& operator=(const SwitchedBuilder&) = delete;

  // A builder that outlives the solves has timed them, and their set-up.
  ~SwitchedBuilder() override {
    std::cout << "\nseconds since the list: " << clock_.stop() << '\n';
  }

  void setParameterList(const Teuchos::RCP<Teuchos::ParameterList>& list) override {
    if (const char* name = std::getenv("SOLVER")) list->set("Linear Solver Type", name);
    if (const char* name = std::getenv("PRECONDITIONER")) list->set("Preconditioner Type", name);
    // So that each solve tells its iterations.
    Teuchos::ParameterList& belos = list->sublist("Linear Solver Types").sublist("Belos");
    belos.sublist("VerboseObject").set("Verbosity Level", "medium");
    belos.sublist("Solver Types")
        .sublist(belos.get("Solver Type", "Pseudo Block GMRES"))
        .set("Verbosity", 0);
    DefaultLinearSolverBuilder::setParameterList(list);
    clock_.start(true);
  }

 private:
  Teuchos::Time clock_{"solves"};
};

}  // namespace Stratimikos

#define DefaultLinearSolverBuilder SwitchedBuilder
