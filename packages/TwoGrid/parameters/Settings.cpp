#include "TwoGrid/parameters/Settings.hpp"

#include <algorithm>
#include <array>

namespace TwoGrid::detail {
namespace {

Recipe smootherOf(const Settings& s) {
  Recipe smoother{s.smoother};
  if (s.smootherDegree != automatic) smoother = smoother.with(options::degree, s.smootherDegree);
  return s.iluDamping < 0 ? smoother : smoother.with(options::damping, s.iluDamping);
}

Recipe coarseningOf(const Settings& s) {
  Recipe basis = Recipe{s.coarsening}
                     .with(options::testVectors, s.testVectors)
                     .with(options::relaxationSteps, s.relaxationSteps);
  if (!s.coarseGrid.empty()) basis = basis.with(options::coarseGrid, s.coarseGrid);
  if (s.coarseSize != automatic) basis = basis.with(options::coarseSize, s.coarseSize);
  if (s.coarseLevel != automatic) basis = basis.with(options::coarseLevel, s.coarseLevel);
  if (s.groups != automatic) basis = basis.with(options::groups, s.groups);
  if (s.scaleRows != Choice::Automatic)
    basis = basis.with(options::scaleRows, s.scaleRows == Choice::Yes);
  if (s.rigidBodyModes != Choice::Automatic)
    basis = basis.with(options::rigidBodyModes, s.rigidBodyModes == Choice::Yes);
  if (s.followBody != Choice::Automatic)
    basis = basis.with(options::followBody, s.followBody == Choice::Yes);
  return s.mueLu.numParams() == 0 ? basis : basis.with(options::passedOn, {s.mueLu});
}

Recipe passing(std::string_view kind, const Teuchos::ParameterList& list) {
  return list.numParams() == 0 ? Recipe{kind} : Recipe{kind}.with(options::passedOn, {list});
}

Recipe shiftedLaplacianOf(const Settings& s) {
  // Multigrid that needs more than this is not worth waiting for; the outer method is flexible.
  constexpr int mostIterations = 30;
  const Recipe cycle = passing(nodes::mueLu, s.mueLu);
  return Recipe{
      nodes::shifted,
      {s.shiftedTolerance > 0 ? krylov(cycle, s.shiftedTolerance, mostIterations) : cycle}}
      .with(options::realShift, s.realShift)
      .with(options::imaginaryShift, s.imaginaryShift);
}

struct NamedPreconditioner {
  std::string_view name;
  std::string_view kind;                        // of its recipe
  Recipe (*recipe)(const Settings&) = nullptr;  // if that is more than a kind
};

constexpr std::array<NamedPreconditioner, 12> namedPreconditioners{{
    {anyKind, anyKind},
    {noKind, noKind},
    {"Jacobi", nodes::ifpack2Jacobi,
     [](const Settings& s) { return passing(nodes::ifpack2Jacobi, s.ifpack2); }},
    {"ILU", nodes::ifpack2Ilu,
     [](const Settings& s) {
       return passing(nodes::ifpack2Ilu, s.ifpack2).with(options::diagonalShift, s.iluShift);
     }},
    {"MueLu", nodes::mueLu, [](const Settings& s) { return passing(nodes::mueLu, s.mueLu); }},
    {"Shifted Laplacian", nodes::shifted, shiftedLaplacianOf},
    {"Multilevel", nodes::multilevel,
     [](const Settings& s) { return multilevel(smootherOf(s), coarseningOf(s)); }},
    {"Row Scaling", nodes::rowScaling},
    {"Damped ILU", nodes::ilu, [](const Settings& s) { return iluAlone(smootherOf(s), 0); }},
    {"Ordered ILU", nodes::ordered, [](const Settings& s) { return orderedIlu(smootherOf(s)); }},
    {"Gauss-Seidel", nodes::gaussSeidel},
    {"LU", nodes::direct},
}};

const NamedPreconditioner& preconditionerWith(std::string_view NamedPreconditioner::*key,
                                              std::string_view value) {
  return *std::find_if(namedPreconditioners.begin(), namedPreconditioners.end(),
                       [&](const NamedPreconditioner& row) { return row.*key == value; });
}

BelosScaling scalingOf(const Settings& s) {
  BelosScaling scaling = s.explicitScaling;
  for (const BelosScaling other : {s.implicitScaling, s.residualScaling}) {
    if (scaling == BelosScaling::Automatic) scaling = other;
  }
  return scaling;
}

}  // namespace

std::vector<std::string_view> preconditionerNames() {
  std::vector<std::string_view> names;
  names.reserve(namedPreconditioners.size());
  for (const NamedPreconditioner& row : namedPreconditioners) names.push_back(row.name);
  return names;
}

Request requestOf(const Settings& settings, Method solver) {
  const auto& named = preconditionerWith(&NamedPreconditioner::name, settings.preconditioner);
  Request request{{settings, settings, coarseningOf(settings),
                   named.recipe != nullptr ? named.recipe(settings) : Recipe{named.kind}},
                  smootherOf(settings),
                  settings,
                  settings,
                  settings};
  // "Method" tells only the automatic solver which to be.
  if (solver != Method::Automatic) request.strategy.krylov.method = solver;
  // A named solver takes the system's numbering as it is.
  SystemOptions& system = request.system;
  settle(system.equilibrate, request.isAutomatic() || settings.equilibratedTest != Choice::No);
  settle(system.renumber, request.isAutomatic());
  settle(system.removeNullSpace, request.isAutomatic());
  return request;
}

StoppingRule stoppingRuleOf(const Settings& settings, const Request& request) {
  StoppingRule rule{settings.tolerance, settings.maxIterations};
  const KrylovOptions& krylov = request.strategy.krylov;
  if (settings.maxRestarts != automatic && krylov.method != Method::BicgstabProj &&
      krylov.method != Method::IdrProj) {
    constexpr int belosRestart = 300;
    const std::int64_t length = krylov.restart == automatic ? belosRestart : krylov.restart;
    rule.maxIterations =
        std::min(rule.maxIterations, (std::int64_t{settings.maxRestarts} + 1) * length);
  }
  rule.testsEquilibrated = settings.equilibratedTest != Choice::No;
  const BelosScaling scaling = scalingOf(settings);
  if (scaling == BelosScaling::None || scaling == BelosScaling::UserProvided)
    rule.scale = ResidualScale::None;
  if (scaling == BelosScaling::UserProvided) rule.unit = settings.usersScale;
  if (scaling >= BelosScaling::InitialResidual) rule.scale = ResidualScale::InitialResidual;
  return rule;
}

Settings settingsFor(Settings users, const Strategy& strategy, const SystemOptions& system) {
  static_cast<KrylovOptions&>(users) = strategy.krylov;
  static_cast<DeflationOptions&>(users) = strategy.deflation;
  static_cast<SystemOptions&>(users) = system;
  settle(users.equilibratedTest, true);
  settle(users.conjugateGradients, false);
  settle(users.improveWhileSolving, false);
  users.coarsening = strategy.coarsening.kind;
  users.coarseGrid = strategy.coarsening[options::coarseGrid];
  users.coarseSize = strategy.coarsening[options::coarseSize];
  users.groups = strategy.coarsening[options::groups];
  if (strategy.coarsening[options::rigidBodyModes]) users.rigidBodyModes = Choice::Yes;
  if (strategy.coarsening[options::followBody]) users.followBody = Choice::Yes;
  const Recipe& M = strategy.preconditioner;
  users.preconditioner = preconditionerWith(&NamedPreconditioner::kind, M.kind).name;
  const Recipe& smoother = strategy.hasLevels() ? M.parts[SmootherPart] : M;
  if (strategy.hasLevels()) users.smoother = smoother.kind;
  if (smoother.has(options::damping)) users.iluDamping = smoother[options::damping];
  return users;
}

}  // namespace TwoGrid::detail
