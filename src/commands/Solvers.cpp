#include "commands/Solvers.hpp"

namespace TwoGrid::driver {

namespace {

template <class Solver>
Teuchos::RCP<SolverManager<>> make() {
  return Teuchos::rcp(new Solver);
}

}  // namespace

const std::vector<SolverChoice>& solverChoices() {
  static const std::vector<SolverChoice> choices{
      {"gmres-dr", "GMRES-DR", "GMRES-DR", make<GmresDrSolMgr<>>},
      {"gmres-proj", "GMRES-Proj", "GMRES-Proj", make<GmresProjSolMgr<>>},
      {"bicgstab-proj", "BiCGStab-Proj", "BiCGStab-Proj", make<BicgstabProjSolMgr<>>},
      {"idr-proj", "IDR-Proj", "IDR-Proj", make<IdrProjSolMgr<>>},
      {"auto", "Automatic", "TwoGrid", make<AutomaticSolMgr<>>},
  };
  return choices;
}

const SolverChoice& SolverChoice::inForce(const std::string& methodParameter) const {
  for (const SolverChoice& choice : solverChoices()) {
    if (isAutomatic() && choice.method == methodParameter) return choice;
  }
  return *this;
}

}  // namespace TwoGrid::driver
