#include "Flags.hpp"

#include "TwoGrid_Error.hpp"
#include "TwoGrid_ParameterFile.hpp"
#include "TwoGrid_Parameters.hpp"

namespace TwoGrid::driver {

using detail::refuse;

namespace {

constexpr bool repeats = true;

std::vector<std::string> solverNames() {
  std::vector<std::string> names{"auto"};
  for (const detail::MethodNames& method : detail::methods) names.emplace_back(method.driver);
  return names;
}

// Checks the values here, where it is still known who gave them.
void merge(Teuchos::ParameterList& into, const Teuchos::ParameterList& more,
           const std::string& source) {
  try {
    detail::withParameters({}, more);
  } catch (const InputError& error) {
    refuse(source, ": ", error.what());
  }
  into.setParameters(more);
}

}  // namespace

std::vector<Flag> solveFlags() {
  std::vector<Flag> flags{
      {"--problem", "NAME", detail::alternatives(detail::galleryNames())},
      {"--matrix", "A.mtx", "your matrix; repeat for a sequence", repeats},
      {"--rhs", "b.mtx", "right-hand sides, or the word random; repeat for a sequence", repeats},
      {"--guess", "x.mtx", "the initial guess; zero by default"},
      {"--num-rhs", "N", "right-hand sides to make without --rhs; 1 by default"},
      {"--seed", "N", "of all that is random in the system; 1 by default"},
      {"--coarse-matrix", "F", "your coarse matrix"},
      {"--prolongator", "F", "your transfer from the coarse grid"},
      {"--solver", "NAME", detail::alternatives(solverNames()) + "; auto by default"},
  };
  for (const detail::Parameter& parameter : detail::parameterTable()) {
    if (parameter.flag.empty()) continue;
    flags.push_back({parameter.flag, "V", "sets \"" + parameter.name + '"'});
  }
  flags.insert(flags.end(), {{"--params", "F", "parameters from an XML or YAML file", repeats},
                             {"--set", "'Name=value'", "any one parameter", repeats},
                             {"--output", "x.mtx", "write the solutions"},
                             {"--report", "r.json", "write what happened"},
                             {"--history", "h.csv", "write the residual of every iteration"},
                             {"--quiet", "", "print only errors and warnings"}});
  return flags;
}

std::vector<Flag> galleryFlags() {
  return {{"--grid", "G", "unknowns in each direction, as in 511x511"},
          {"--output", "A.mtx", "write the matrix"},
          {"--rhs-output", "b.mtx", "write the first right-hand side that solve would use"},
          {"--seed", "N", "of all that is random in the system; 1 by default"}};
}

std::string helpText() {
  return "TwoGrid solves sparse linear systems by two-grid deflated Krylov methods.\n\n"
         "twogrid solve [flags]\n" +
         describe(solveFlags()) + "\ntwogrid gallery NAME [flags]\n" + describe(galleryFlags()) +
         "\ntwogrid parameters          describes every parameter\n"
         "twogrid --version\n\n"
         "Examples:\n"
         "  twogrid solve --problem convection-diffusion --grid 255x255 --tol 1e-10\n"
         "  twogrid solve --matrix A.mtx --rhs b.mtx --grid 300x200 --output x.mtx\n"
         "  mpirun -np 4 twogrid solve --matrix A.mtx --num-rhs 8 --report r.json\n\n"
         "Exit status: 0 converged, 1 not converged, 2 bad input.\n";
}

Teuchos::ParameterList parametersOf(const Arguments& arguments, const Teuchos::Comm<int>& comm) {
  Teuchos::ParameterList list;
  for (const std::string& path : arguments.all("--params")) {
    merge(list, detail::readParameterFile(path, comm), path);
  }
  for (const std::string& setting : arguments.all("--set")) {
    const std::size_t equals = setting.find('=');
    if (equals == std::string::npos) refuse("--set needs 'Name=value', not \"", setting, '"');
    merge(list,
          Teuchos::ParameterList().set(detail::trimmed(setting.substr(0, equals)),
                                       detail::trimmed(setting.substr(equals + 1))),
          "--set");
  }
  for (const detail::Parameter& parameter : detail::parameterTable()) {
    if (const auto value = arguments.get(parameter.flag)) {
      merge(list, Teuchos::ParameterList().set(parameter.name, *value), parameter.flag);
    }
  }
  return list;
}

detail::Method methodOf(const Arguments& arguments, const detail::Settings& settings) {
  const auto name = arguments.get("--solver");
  if (!name || detail::lowerCase(*name) == "auto") {
    // Coarse eigenvectors are good enough to carry the cheap short recurrence. Those learnt on the
    // fine grid are rougher, and do most for GMRES.
    const bool coarseProblem = !settings.grid.empty() || arguments.has("--prolongator");
    return coarseProblem ? detail::Method::BicgstabProj : detail::Method::GmresDr;
  }
  for (const detail::MethodNames& method : detail::methods) {
    if (detail::lowerCase(*name) == method.driver) return method.method;
  }
  refuse("--solver must be ", detail::alternatives(solverNames()), ", not \"", *name, '"');
}

detail::GalleryRequest galleryRequestOf(const std::string& name, const detail::Grid& grid,
                                        const Arguments& /*arguments*/) {
  return {name, grid};
}

}  // namespace TwoGrid::driver
