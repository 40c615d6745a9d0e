#include "TwoGrid_Factory.hpp"

#include <BelosCustomSolverFactory.hpp>
#include <BelosSolverFactory.hpp>
#include <BelosSolverFactory_Tpetra.hpp>

#include <mutex>
#include <optional>
#include <string>
#include <vector>

namespace TwoGrid {
namespace {

// Belos's own names match in any letter case.
std::optional<detail::Method> methodNamed(const std::string& name) {
  for (const detail::MethodNames& names : detail::methods) {
    if (detail::lowerCase(name) == detail::lowerCase(names.belos)) return names.method;
  }
  return std::nullopt;
}

template <class MV, class Scalar = typename MV::scalar_type, class OP = detail::OperatorOf<MV>>
class Factory final : public Belos::CustomSolverFactory<Scalar, MV, OP> {
 public:
  static void add() {
    Belos::SolverFactory<Scalar, MV, OP>().addFactory(Teuchos::rcp(new Factory));
  }

  Teuchos::RCP<Belos::SolverManager<Scalar, MV, OP>> getSolver(
      const std::string& name, const Teuchos::RCP<Teuchos::ParameterList>& parameters) override {
    const auto method = methodNamed(name);
    if (!method) return Teuchos::null;
    const auto solver = detail::makeSolver<MV>(*method);
    solver->setParameters(parameters);
    return solver;
  }

  int numSupportedSolvers() const override { return detail::methods.size(); }

  std::vector<std::string> supportedSolverNames() const override {
    std::vector<std::string> all;
    all.reserve(detail::methods.size());
    for (const detail::MethodNames& names : detail::methods) all.emplace_back(names.belos);
    return all;
  }

  bool isSupported(const std::string& name) const override { return methodNamed(name).has_value(); }
};

}  // namespace

void registerSolvers() {
  static std::once_flag once;
#define TWOGRID_ADD_FACTORY(MV) Factory<MV>::add();
  std::call_once(once, [] { TWOGRID_FOR_EACH_MULTIVECTOR(TWOGRID_ADD_FACTORY) });
}

}  // namespace TwoGrid
