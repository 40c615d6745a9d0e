#include "commands/Inputs.hpp"

#include <algorithm>
#include <memory>
#include <numeric>
#include <optional>
#include <tuple>
#include <utility>

#include "TwoGrid/core/Gather.hpp"
#include "TwoGrid/deflation/file/SpaceFile.hpp"
#include "commands/Doubts.hpp"
#include "commands/Flags.hpp"
#include "formats/FileRows.hpp"
#include "partition/Distribution.hpp"

namespace TwoGrid::driver {

using detail::FileRows;
using detail::RealVectors;
using detail::refuse;

namespace {

// For a count of nodes that does not fit the unknowns, but would with several to a node.
std::string unknownsPerNodeAdvice(std::int64_t unknowns, std::int64_t nodes) {
  constexpr std::int64_t mostLikely = 64;
  if (nodes < 2 || unknowns % nodes != 0 || unknowns / nodes > mostLikely) return "";
  return detail::text("; if the unknowns are ", unknowns / nodes,
                      " to a node, give --unknowns-per-node ", unknowns / nodes);
}

PartitionSummary summaryOf(const std::string& method, const detail::RealMatrix& A, int step) {
  const auto unknownsIn = [&](const detail::RealMap& map) {
    return detail::gatheredOnAll(
        *A.getComm(), std::vector{static_cast<long long>(detail::localSize(map)) / step});
  };
  const std::vector<long long> owned = unknownsIn(*A.getRowMap());
  const std::vector<long long> used = unknownsIn(*A.getColMap());
  return {method, A.getComm()->getSize(), *std::max_element(owned.begin(), owned.end()),
          std::accumulate(used.begin(), used.end(), 0LL) -
              std::accumulate(owned.begin(), owned.end(), 0LL)};
}

const Arguments& withOneSource(const Arguments& arguments, const detail::Grid& grid,
                               const Teuchos::Comm<int>& comm) {
  if (arguments.has("--problem") == arguments.has("--matrix"))
    refuse("give either --problem NAME or --matrix A.mtx; see twogrid --help");
  if (arguments.has("--symmetric") && arguments.has("--triangular"))
    refuse("give either --symmetric or --triangular");
  // Refuses the flags of model problems beside --matrix.
  if (arguments.has("--matrix")) galleryRequestOf("", grid, arguments, comm);
  return arguments;
}

// Files come in two steps, because one complex file makes the whole run complex: first all are
// read, or at least their headers, and then they are built.
class Loader {
 public:
  Loader(const Arguments& arguments, const ParameterValues& parameters, detail::Communicator comm)
      : arguments_(arguments),
        parameters_(parameters),
        grid_(parameters.grid()),
        interleaved_(parameters.get<bool>("Interleaved Complex")),
        sharing_(std::move(comm), parameters.get<int>("Unknowns Per Node")),
        inputs_{{withOneSource(arguments, grid_, *sharing_.comm), sharing_}} {}

  Inputs load() {
    const auto problem = arguments_.get("--problem");
    inputs_.complex = parameters_.get<double>("Imaginary Shift") != 0 && !interleaved_;
    MatrixSequence& matrices = inputs_.matrices;
    for (const std::string& path : matrices.paths()) checkSystemMatrix(matrices.outlineOf(path));
    if (problem) generate(*problem);
    readRightHandSides();
    if (const auto path = arguments_.get("--guess")) guess_ = readVectors(*path, orders_.front());
    auto coarseMatrix = readIfGiven("--coarse-matrix");
    auto prolongator = readIfGiven("--prolongator");
    auto massMatrix = readIfGiven("--mass-matrix");
    auto shiftedMatrix = readIfGiven("--shifted-matrix");
    std::optional<FileRows> nearNull;
    if (const auto path = arguments_.get("--null-space")) {
      nearNull = readVectors(*path, orders_.front());
    }

    if (problem && inputs_.complex && !generated_.complex) generate(*problem);
    MeshFiles mesh = readMesh();

    const std::optional<FileRows> noCoordinates;
    Distribution distribution(sharing_, problem ? 1 : rowsPerUnknown(), inputs_.complex);
    if (!problem && grid_.empty() && !arguments_.has("--no-partition"))
      distribution.partition(matrices.firstFile(),
                             mesh.gradient ? noCoordinates : mesh.coordinates);
    matrices.distribute(distribution);
    matrices.use(generated_.matrix);
    const MatrixSequence::Matrix first = matrices.at(0);
    inputs_.warnings = matrices.takeWarnings();
    buildSystems(distribution);
    buildGuesses(distribution);
    if (coarseMatrix) inputs_.coarseMatrix = distribution.matrix(std::move(*coarseMatrix));
    if (prolongator) inputs_.prolongator = distribution.matrix(std::move(*prolongator));
    if (massMatrix) inputs_.massMatrix = distribution.matrix(std::move(*massMatrix));
    if (shiftedMatrix) inputs_.shiftedMatrix = distribution.matrix(std::move(*shiftedMatrix));
    if (nearNull) inputs_.nearNull = distribution.vectors(std::move(*nearNull));
    buildMesh(std::move(mesh), distribution);
    if (problem && !coarseMatrix && !prolongator) rediscretise(*problem);
    const bool pairs = inputs_.complex || interleaved_;
    inputs_.partition = summaryOf(distribution.method(), *first, detail::entriesPerUnknown(pairs));
    if (const auto path = arguments_.get("--load-space")) {
      inputs_.space = detail::loadSpace<RealVectors>(
          *path, first->getDomainMap(), pairs ? Arithmetic::InterleavedComplex : Arithmetic::Native,
          grid_);
    }
    return std::move(inputs_);
  }

 private:
  struct MeshFiles {
    std::optional<FileRows> coordinates, fields, gradient;
  };

  MeshFiles readMesh() const {
    MeshFiles files;
    if (const auto path = arguments_.get("--gradient")) files.gradient = readGradient(*path);
    if (const auto path = arguments_.get("--coordinates"))
      files.coordinates =
          files.gradient ? readNodes(*path, *files.gradient) : readCoordinates(*path);
    if (const auto path = arguments_.get("--fields")) files.fields = readFields(*path);
    return files;
  }

  void buildMesh(MeshFiles files, const Distribution& distribution) {
    if (files.gradient) {
      std::tie(inputs_.gradient, inputs_.coordinates) =
          distribution.edges(std::move(*files.gradient), *files.coordinates);
    } else if (files.coordinates) {
      inputs_.coordinates = distribution.coordinates(std::move(*files.coordinates));
    }
    if (files.fields) inputs_.fields = distribution.fields(std::move(*files.fields));
  }

  detail::GalleryProblem generateOn(const std::string& name, const detail::Grid& grid) const {
    detail::GalleryRequest request = galleryRequestOf(name, grid, arguments_, *sharing_.comm);
    request.asComplex = inputs_.complex;
    return detail::galleryProblem(request, sharing_);
  }

  void generate(const std::string& name) {
    generated_ = generateOn(name, grid_);
    inputs_.complex = generated_.complex;
    orders_ = {static_cast<std::int64_t>(generated_.matrix->getGlobalNumRows()) /
               detail::entriesPerUnknown(generated_.complex)};
  }

  // As in the paper, a model problem's coarse matrix is the same equation on the coarse grid.
  void rediscretise(const std::string& name) {
    const bool onGrids =
        parameters_.is("Coarsening", "Automatic") || parameters_.is("Coarsening", "Grid");
    const bool chosen =
        solverChoiceOf(arguments_).inForce(parameters_.get<std::string>("Method")).isAutomatic();
    const bool multilevel = parameters_.is("Preconditioner", "Multilevel") ||
                            (chosen && parameters_.isAutomatic("Num Recycled Blocks"));
    const detail::Grid coarseGrid = parameters_.grid("Coarse Grid");
    // A gauge field has no coarse counterpart, nor has what is measured in points.
    if (!onGrids || multilevel || coarseGrid.empty() ||
        parameters_.get<int>("Num Recycled Blocks") == 0 || name == "schwinger" ||
        arguments_.has("--velocity") || arguments_.get("--boundary") == "pml" ||
        arguments_.has("--sources")) {
      return;
    }
    detail::requireCoarser(coarseGrid, grid_);
    inputs_.coarseMatrix = generateOn(name, coarseGrid).matrix;
  }

  // A complex run's report sets "Interleaved Complex" too, and may be given back with its files.
  int rowsPerUnknown() const { return interleaved_ && !inputs_.complex ? 2 : 1; }

  FileRows readCoordinates(const std::string& path) const {
    const std::int64_t unknowns = orders_.front() / rowsPerUnknown();
    const std::int64_t nodes = unknowns / sharing_.unknownsPerNode;
    const detail::Sharing byNode(sharing_.comm);
    const auto misfit = [&](std::int64_t rows, std::int64_t columns) {
      const bool transposed = rows <= 3 && columns > 3;
      const std::int64_t given = transposed ? columns : rows;
      return detail::text("it has ", given, transposed ? " columns" : " rows",
                          ", one for each node, but the matrix has ", unknowns, " unknowns, at ",
                          sharing_.unknownsPerNode, " to a node",
                          unknownsPerNodeAdvice(unknowns, given));
    };
    return asCoordinates(detail::readVectorRows(path, nodes, byNode, misfit));
  }

  FileRows readNodes(const std::string& path, const FileRows& gradient) const {
    const auto misfit = [&](std::int64_t rows, std::int64_t /*columns*/) {
      return detail::text("it has ", rows, " rows, one for each node, but ", gradient.path, " has ",
                          gradient.columns, " columns");
    };
    return asCoordinates(
        detail::readVectorRows(path, gradient.columns, detail::Sharing(sharing_.comm), misfit));
  }

  FileRows readGradient(const std::string& path) const {
    if (!arguments_.has("--coordinates") || arguments_.has("--fields") ||
        sharing_.unknownsPerNode > 1)
      refuse("--gradient needs --coordinates, and cannot go with --fields or --unknowns-per-node");
    FileRows file = detail::readMatrixRows(path, detail::Sharing(sharing_.comm));
    settlePrecision(file, arguments_);
    const std::int64_t unknowns = orders_.front() / rowsPerUnknown();
    if (file.rows != unknowns) {
      refuse(path, ": the gradient is ", file.rows, " by ", file.columns,
             ", but must have a row for each of the ", unknowns, " unknowns",
             file.columns == unknowns ? "; give its transpose" : "");
    }
    return realOnly(std::move(file), "a gradient must be real");
  }

  FileRows readFields(const std::string& path) const {
    const std::int64_t unknowns = orders_.front() / rowsPerUnknown();
    const auto misfit = [&](std::int64_t rows, std::int64_t columns) {
      return detail::text("it has ", rows == 1 ? columns : rows,
                          " field numbers, but the matrix has ", unknowns, " unknowns");
    };
    FileRows file = detail::readVectorRows(path, unknowns, sharing_, misfit);
    settlePrecision(file, arguments_);
    if (file.columns > 1) refuse(path, ": fields must be one column, with a row for each unknown");
    return realOnly(std::move(file), "fields must be whole numbers");
  }

  // A complex build of PETSc writes even these as complex.
  FileRows realOnly(FileRows file, const char* rule) const {
    detail::EntryList entries;
    bool real = true;
    file.entries.drain([&](const detail::MatrixEntry& entry) {
      real = real && entry.value.imag() == 0;
      entries.push_back(entry);
    });
    if (!detail::onAllRanks(*sharing_.comm, real)) refuse(file.path, ": ", rule);
    file.entries = std::move(entries);
    file.complex = false;
    return file;
  }

  FileRows asCoordinates(FileRows file) const {
    settlePrecision(file, arguments_);
    if (file.complex || file.columns > 3)
      refuse(file.path,
             ": coordinates must be one to three real columns, with a row for each node");
    return file;
  }

  FileRows noted(FileRows file) {
    settlePrecision(file, arguments_);
    inputs_.complex = inputs_.complex || file.complex;
    return file;
  }

  FileRows readVectors(const std::string& path, std::int64_t length) {
    return noted(detail::readVectorRows(path, length, sharing_));
  }

  FileRows readMatrix(const std::string& path) {
    FileRows file = noted(detail::readMatrixRows(path, sharing_));
    settleTriangle(file, arguments_, sharing_);
    return file;
  }

  std::optional<FileRows> readIfGiven(const std::string& flag) {
    const auto path = arguments_.get(flag);
    if (!path) return std::nullopt;
    // A transfer has no symmetry.
    return flag == "--prolongator" ? noted(detail::readMatrixRows(*path, sharing_))
                                   : readMatrix(*path);
  }

  void checkSystemMatrix(const FileRows& file) {
    const std::string& path = file.path;
    inputs_.complex = inputs_.complex || file.complex;
    if (file.doubts.moreFollows && !arguments_.has("--rhs") && !arguments_.has("--num-rhs")) {
      refuse(path, ": more follows its matrix; give the file as --rhs too, to solve for the ",
             "vectors in it, or give --rhs random");
    }
    if (file.rows != file.columns) {
      refuse(path, ": the matrix must be square, not ", file.rows, " by ", file.columns);
    }
    if (!grid_.empty() && !arguments_.has("--prolongator") &&
        detail::pointCount(grid_) != file.rows && sharing_.unknownsPerNode == 1 && !interleaved_) {
      refuse(path, ": the matrix has ", file.rows, " rows, but the grid ", detail::toString(grid_),
             " has ", detail::pointCount(grid_), " points",
             unknownsPerNodeAdvice(file.rows, detail::pointCount(grid_)));
    }
    orders_.push_back(file.rows);
  }

  void readRightHandSides() {
    std::vector<std::string> paths = arguments_.all("--rhs");
    if (paths == std::vector<std::string>{"random"}) return;
    if (!paths.empty() && arguments_.has("--num-rhs")) refuse("give either --rhs or --num-rhs");
    if (paths.size() == 1) paths.resize(orders_.size(), paths.front());
    if (!paths.empty() && orders_.size() > 1 && paths.size() != orders_.size()) {
      refuse("there are ", orders_.size(), " matrices but ", paths.size(),
             " right-hand side files; give one for each, or one for all");
    }
    for (std::size_t i = 0; i < paths.size(); ++i) {
      const std::int64_t order = orders_[std::min(i, orders_.size() - 1)];
      const bool again = i > 0 && paths[i] == paths[i - 1] && order == rightHandSides_.back()->rows;
      rightHandSides_.push_back(again ? rightHandSides_.back()
                                      : std::make_shared<FileRows>(readVectors(paths[i], order)));
    }
  }

  void buildSystems(const Distribution& distribution) {
    const int count = arguments_.wholeNumber("--num-rhs", 1, 1);
    const auto own = arguments_.has("--rhs") ? Teuchos::null : generated_.rightHandSide;
    auto map = inputs_.matrices.current()->getDomainMap();
    for (std::size_t i = 0; i < std::max(orders_.size(), rightHandSides_.size()); ++i) {
      if (i > 0 && i < orders_.size() && orders_[i] != orders_[i - 1])
        map = distribution.mapOf(orders_[i]);
      LinearSystem system;
      if (rightHandSides_.empty()) {
        system.B = madeRightHandSides(map, own, count, i * count, arguments_);
      } else if (i > 0 && rightHandSides_[i] == rightHandSides_[i - 1]) {
        system.B = inputs_.systems.back().B;
      } else {
        system.B = distribution.vectors(std::move(*rightHandSides_[i]));
      }
      system.X = Teuchos::rcp(new RealVectors(map, system.B->getNumVectors()));
      inputs_.systems.push_back(system);
    }
  }

  // A guess has a column for each solve, as --output writes them, or one column for all.
  void buildGuesses(const Distribution& distribution) {
    if (!guess_) return;
    std::int64_t solves = 0;
    for (const LinearSystem& system : inputs_.systems) {
      solves += static_cast<std::int64_t>(system.X->getNumVectors());
    }
    if (std::count(orders_.begin(), orders_.end(), orders_.front()) !=
        static_cast<std::ptrdiff_t>(orders_.size())) {
      refuse("--guess needs all matrices of a sequence to have the same size");
    }
    if (guess_->columns != 1 && guess_->columns != solves) {
      refuse(guess_->path, ": it has ", guess_->columns, " columns, but there are ", solves,
             " right-hand sides");
    }
    const auto guess = distribution.vectors(std::move(*guess_));
    std::size_t next = 0;
    for (const LinearSystem& system : inputs_.systems) {
      for (std::size_t j = 0; j < system.X->getNumVectors(); ++j) {
        system.X->getVectorNonConst(j)->assign(*guess->getVector(next++ % guess->getNumVectors()));
      }
    }
  }

  const Arguments& arguments_;
  const ParameterValues& parameters_;
  detail::Grid grid_;
  bool interleaved_;  // the files hold a complex system in real form
  detail::Sharing sharing_;
  std::vector<std::shared_ptr<FileRows>> rightHandSides_;  // steps in a row may share one
  std::optional<FileRows> guess_;
  std::vector<std::int64_t> orders_;
  detail::GalleryProblem generated_;
  Inputs inputs_;
};

}  // namespace

Inputs loadInputs(const Arguments& arguments, const ParameterValues& parameters,
                  const detail::Communicator& comm) {
  return Loader(arguments, parameters, comm).load();
}

Teuchos::RCP<RealVectors> madeRightHandSides(const Teuchos::RCP<const detail::RealMap>& map,
                                             const Teuchos::RCP<RealVectors>& own, int count,
                                             std::size_t firstNumber, const Arguments& arguments) {
  const std::size_t owned = own.is_null() ? 0 : own->getNumVectors();
  auto B = Teuchos::rcp(new RealVectors(map, std::max<std::size_t>(count, owned)));
  detail::fillNormal(*B, arguments.wholeNumber("--seed", 0, 1), firstNumber);
  for (std::size_t j = 0; j < owned; ++j) B->getVectorNonConst(j)->assign(*own->getVector(j));
  return B;
}

}  // namespace TwoGrid::driver
