#include <BelosCustomSolverFactory.hpp>
#include <BelosSolverFactory.hpp>
#include <BelosSolverFactory_Tpetra.hpp>

#include <mutex>
#include <optional>
#include <string>
#include <vector>

#include "TwoGrid/core/Text.hpp"
#include "TwoGrid/core/Trilinos.hpp"
#include "TwoGrid/planner/Method.hpp"
#include "TwoGrid_Factory.hpp"

#if defined(HAVE_BELOS_XPETRA)
#include "TwoGrid/frontends/belos/XpetraSolver.hpp"
#endif

namespace TwoGrid {
namespace {

// Belos's own names match in any letter case.
std::optional<detail::Method> methodNamed(const std::string& name) {
  for (const detail::NamedMethod& names : detail::methods) {
    if (detail::lowerCase(name) == detail::lowerCase(names.name)) return names.method;
  }
  return std::nullopt;
}

template <class MV, std::size_t Index = 0>
Teuchos::RCP<SolverManager<typename MV::scalar_type, MV>> makeSolver(detail::Method method) {
  if constexpr (Index == detail::methods.size()) {
    return Teuchos::null;
  } else {
    constexpr detail::Method candidate = detail::methods[Index].method;
    if (candidate != method) return makeSolver<MV, Index + 1>(method);
    return Teuchos::rcp(new SolverOfKind<candidate, typename MV::scalar_type, MV, OperatorOf<MV>>);
  }
}

template <class MV, class Scalar = typename MV::scalar_type, class OP = OperatorOf<MV>>
class Factory final : public Belos::CustomSolverFactory<Scalar, MV, OP> {
 public:
  static void add() {
    Belos::SolverFactory<Scalar, MV, OP>().addFactory(Teuchos::rcp(new Factory));
#if defined(HAVE_BELOS_XPETRA)
    for (const detail::NamedMethod& names : detail::methods)
      detail::XpetraSolver<MV>::add(names.name, [&names] { return makeSolver<MV>(names.method); });
#endif
  }

  Teuchos::RCP<Belos::SolverManager<Scalar, MV, OP>> getSolver(
      const std::string& name, const Teuchos::RCP<Teuchos::ParameterList>& parameters) override {
    const auto method = methodNamed(name);
    if (!method) return Teuchos::null;
    const auto solver = makeSolver<MV>(*method);
    solver->setParameters(parameters);
    return solver;
  }

  int numSupportedSolvers() const override { return detail::methods.size(); }

  std::vector<std::string> supportedSolverNames() const override {
    std::vector<std::string> all;
    all.reserve(detail::methods.size());
    for (const detail::NamedMethod& names : detail::methods) all.emplace_back(names.name);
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
