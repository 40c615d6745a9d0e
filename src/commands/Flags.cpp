#include "commands/Flags.hpp"

#include "TwoGrid/core/Error.hpp"
#include "commands/Parameters.hpp"
#include "formats/GridValues.hpp"
#include "formats/ParameterFile.hpp"
#include "partition/GraphPartition.hpp"

namespace TwoGrid::driver {

using detail::refuse;

namespace {

constexpr FileUse readsFile = FileUse::Read;
constexpr FileUse writesFile = FileUse::Written;
constexpr bool repeats = true;

std::vector<std::string> solverNames() {
  std::vector<std::string> names;
  names.reserve(solverChoices().size());
  for (const SolverChoice& choice : solverChoices()) names.push_back(choice.keyword);
  return names;
}

// Each with the one problem that it belongs to.
const std::vector<std::pair<Flag, std::string>>& problemFlags() {
  static const std::vector<std::pair<Flag, std::string>> flags{
      {{"--wavenumber", "K", "100 by default"}, "helmholtz"},
      {{"--contrast", "C", "three layers with K, K C and K sqrt(C)"}, "helmholtz"},
      {{"--boundary", "NAME", "zero (the default), absorbing or pml"}, "helmholtz"},
      {{"--layer", "N", "points of the grid in each PML; 10 by default"}, "helmholtz"},
      {{"--free-surface", "", "u = 0 at the top, which is where the last direction starts"},
       "helmholtz"},
      {{"--velocity", "F", "wave speeds from a file, or the word layered", readsFile}, "helmholtz"},
      {{"--spacing", "H", "of the points, with --velocity"}, "helmholtz"},
      {{"--frequency", "F", "in cycles, with --velocity"}, "helmholtz"},
      {{"--sources", "N", "point sources near the top, as right-hand sides"}, "helmholtz"},
      {{"--mass", "M", "the bare mass; 0 by default"}, "schwinger"},
      {{"--beta", "B", "the gauge coupling; 6 by default"}, "schwinger"}};
  return flags;
}

std::vector<Flag> withProblemFlags(std::vector<Flag> flags) {
  flags.push_back({"--seed", "N", "of all that is random in the system; 1 by default"});
  for (const auto& [flag, problem] : problemFlags()) {
    flags.push_back({flag.name, flag.value, problem + ": " + flag.help, flag.file});
  }
  return flags;
}

void readBoundary(const Arguments& arguments, detail::GalleryRequest& request) {
  const std::string boundary = arguments.get("--boundary").value_or("zero");
  if (boundary != "zero" && boundary != "absorbing" && boundary != "pml")
    refuse("--boundary must be zero, absorbing or pml, not \"", boundary, '"');
  if (boundary != "pml" && arguments.has("--layer")) refuse("--layer needs --boundary pml");
  request.absorbing = boundary == "absorbing";
  request.layer = boundary == "pml" ? arguments.wholeNumber("--layer", 1, 10) : 0;
  request.freeSurface = arguments.has("--free-surface");
}

void readMedium(const Arguments& arguments, const Teuchos::Comm<int>& comm,
                detail::GalleryRequest& request) {
  request.wavenumber = arguments.number("--wavenumber").value_or(request.wavenumber);
  request.contrast = arguments.number("--contrast").value_or(request.contrast);
  request.spacing = arguments.number("--spacing").value_or(0);
  request.frequency = arguments.number("--frequency").value_or(0);
  const auto velocity = arguments.get("--velocity");
  if (!velocity && (arguments.has("--spacing") || arguments.has("--frequency")))
    refuse("--spacing and --frequency need --velocity");
  if (!velocity || request.grid.empty()) return;
  if (arguments.has("--wavenumber") || arguments.has("--contrast"))
    refuse("give either --velocity, or --wavenumber and --contrast");
  if (request.spacing <= 0 || request.frequency <= 0)
    refuse("--velocity needs a positive --spacing and --frequency");
  if (*velocity != "layered")
    detail::collectively(
        comm, [&] { request.speeds = detail::readPositiveValues(*velocity, request.grid); });
}

// What a user of this problem would have to say about its structure.
Teuchos::ParameterList structureOf(const std::string& problem) {
  if (problem != "schwinger") return {};
  return Teuchos::ParameterList()
      .set("Unknowns Per Node", 2)
      .set("Num Unknown Groups", 2)
      .set("Coarsening", "Adaptive");
}

// 'Name=value', or 'Sublist/name=value'.
Teuchos::ParameterList parseSetting(const std::string& setting) {
  const std::size_t equals = setting.find('=');
  if (equals == std::string::npos) refuse("--set needs 'Name=value', not \"", setting, '"');
  std::string name = setting.substr(0, equals);
  const std::string value = detail::trimmed(setting.substr(equals + 1));
  Teuchos::ParameterList list;
  Teuchos::ParameterList* inner = &list;
  for (std::size_t slash = 0; (slash = name.find('/')) != std::string::npos;
       name.erase(0, slash + 1)) {
    inner = &inner->sublist(detail::trimmed(name.substr(0, slash)));
  }
  detail::setFromText(*inner, detail::trimmed(name), value, inner == &list ? "string" : "");
  return list;
}

// Checks the values here, where it is still known who gave them.
void merge(Teuchos::ParameterList& into, const Teuchos::ParameterList& more,
           const std::string& source) {
  try {
    checkParameters(more);
  } catch (const InputError& error) {
    refuse(source, ": ", error.what());
  }
  into.setParameters(more);
}

}  // namespace

std::vector<Flag> solveFlags() {
  const std::string partitioners = hasGraphPartitioner ? "coordinates or METIS" : "coordinates";
  std::vector<Flag> flags{
      {"--problem", "NAME", detail::alternatives(detail::galleryNames())},
      {"--matrix", "A.mtx", "your matrix; repeat for a sequence", readsFile, repeats},
      {"--rhs", "b.mtx", "right-hand sides, or the word random; repeat for a sequence", readsFile,
       repeats},
      {"--guess", "x.mtx", "the initial guess; zero by default", readsFile},
      {"--num-rhs", "N", "right-hand sides to make without --rhs; 1 by default"},
      {"--coarse-matrix", "F", "your coarse matrix", readsFile},
      {"--prolongator", "F", "your transfer from the coarse grid", readsFile},
      {"--coordinates", "F", "node positions, one row a node, for a mesh that is not a grid",
       readsFile},
      {"--fields", "F", "each unknown's field, as a whole number; coordinates are then its too",
       readsFile},
      {"--gradient", "F", "for edge elements, the matrix from nodes to edges; needs --coordinates",
       readsFile},
      {"--load-space", "F", "a deflation space to begin with", readsFile},
      {"--null-space", "F", "near-null vectors, as columns", readsFile},
      {"--mass-matrix", "F", "the K of A = L - K, for the shifted Laplacian", readsFile},
      {"--shifted-matrix", "F", "your own shifted Laplacian", readsFile},
      {"--symmetric", "", "a matrix that holds one triangle is half of a symmetric one"},
      {"--triangular", "", "a triangular matrix in a PETSc file is whole"},
      {"--double", "", "PETSc files are in double precision, whatever their values look like"},
      {"--no-partition", "", "share a mesh among ranks by row number, not by " + partitioners},
      {"--solver", "NAME", detail::alternatives(solverNames()) + "; auto by default"},
  };
  for (const auto& [flag, parameter] : parameterFlags())
    flags.push_back({flag, "V", "sets \"" + parameter + '"'});
  flags.insert(
      flags.end(),
      {{"--params", "F", "parameters from an XML or YAML file, or Stratimikos's", readsFile,
        repeats},
       {"--set", "'Name=value'", "any one parameter", FileUse::None, repeats},
       {"--output", "x.mtx", "write the solutions; as x.npy, in NumPy's format", writesFile},
       {"--report", "r.json", "write what happened", writesFile},
       {"--history", "h.csv", "write the residual of every iteration", writesFile},
       {"--plot", "p.svg", "draw the residuals and the deflated eigenvalues", writesFile},
       {"--picture", "u.png", "draw the first solution on its grid", writesFile},
       {"--slice", "y=N", "the plane to draw in 3-D; the middle y by default"},
       {"--save-space", "F", "write the deflation space", writesFile},
       {"--ritz-values", "e.csv", "write the space's Ritz values and their residuals", writesFile},
       {"--view", "", "print the levels, the memory held and set-up time by phase"},
       {"--quiet", "", "print only errors and warnings"}});
  return withProblemFlags(flags);
}

std::vector<Flag> galleryFlags() {
  return withProblemFlags(
      {{"--grid", "G", "unknowns in each direction, as in 511x511"},
       {"--output", "A.mtx", "write the matrix", writesFile},
       {"--rhs-output", "b.mtx",
        "write the first right-hand side that solve would use, or all sources", writesFile}});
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
         "  twogrid solve --matrix A.mtx --coordinates xy.mtx --plot p.svg --time-limit 60\n"
         "  twogrid solve --matrix A.mtx --solver gmres-dr --vectors 40 --save-space Z.tg\n"
         "  mpirun -np 4 twogrid solve --matrix A.mtx --num-rhs 8 --report r.json\n\n"
         "Exit status: 0 converged, 1 not converged, 2 bad input.\n";
}

detail::SolverList parametersOf(const Arguments& arguments, const Teuchos::Comm<int>& comm) {
  std::vector<std::string> notes;
  Teuchos::ParameterList list = structureOf(arguments.get("--problem").value_or(""));
  for (const std::string& path : arguments.all("--params")) {
    const detail::SolverList file =
        detail::checkedSolverList(detail::readParameterFile(path, comm));
    list.setParameters(file.parameters);
    for (const std::string& note : file.notes) notes.push_back(detail::text(path, ": ", note));
  }
  for (const std::string& setting : arguments.all("--set")) {
    merge(list, parseSetting(setting), "--set");
  }
  for (const auto& [flag, parameter] : parameterFlags()) {
    if (const auto value = arguments.get(flag))
      merge(list, Teuchos::ParameterList().set(parameter, *value), flag);
  }
  return {list, notes};
}

const SolverChoice& solverChoiceOf(const Arguments& arguments) {
  const std::string name = arguments.get("--solver").value_or("auto");
  for (const SolverChoice& choice : solverChoices()) {
    if (detail::lowerCase(name) == choice.keyword) return choice;
  }
  refuse("--solver must be ", detail::alternatives(solverNames()), ", not \"", name, '"');
}

detail::GalleryRequest galleryRequestOf(const std::string& name, const detail::Grid& grid,
                                        const Arguments& arguments,
                                        const Teuchos::Comm<int>& comm) {
  for (const auto& [flag, problem] : problemFlags()) {
    if (problem != name && arguments.has(flag.name)) {
      refuse(flag.name, " belongs to the problem ", problem);
    }
  }
  detail::GalleryRequest request{name, grid};
  readBoundary(arguments, request);
  readMedium(arguments, comm, request);
  if (arguments.has("--sources")) request.sources = arguments.wholeNumber("--sources", 1, 1);
  request.mass = arguments.number("--mass").value_or(request.mass);
  request.beta = arguments.number("--beta").value_or(request.beta);
  request.seed = arguments.wholeNumber("--seed", 0, 1);
  return request;
}

}  // namespace TwoGrid::driver
