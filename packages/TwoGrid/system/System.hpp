#pragma once

#include <any>
#include <memory>
#include <optional>
#include <utility>

#include "TwoGrid/core/PhaseTimer.hpp"
#include "TwoGrid/linalg/grid/Grid.hpp"
#include "TwoGrid/system/CoarseEntries.hpp"
#include "TwoGrid/system/RowWeights.hpp"
#include "TwoGrid/system/Symmetry.hpp"
#include "TwoGrid/system/UserObjects.hpp"
#include "TwoGrid/system/analysis/Analysis.hpp"
#include "TwoGrid/system/edges/EdgeMesh.hpp"
#include "TwoGrid/tpetra/Blocking.hpp"
#include "TwoGrid/tpetra/SplitMatrix.hpp"
#include "TwoGrid/tpetra/grid/RowsOnGrid.hpp"

namespace TwoGrid::detail {

// What is left of a System once its nodes have been set up.
template <class Space>
struct Level {
  std::shared_ptr<Operator<Space>> A;  // null if no node has asked for it
  double entries = 0;
  bool singlePrecision = false;  // of its entries
};

// One level: its matrix, its geometry, and the facts found about it. It makes each format of the
// matrix, and finds each fact, when it is first asked. Copies share those, and the last copy frees
// all that the nodes have not taken. Every member function is collective.
template <class Scalar, class MV>
class System {
 public:
  using Space = typename Layout<Scalar, MV>::Space;
  using Vectors = typename Space::Vectors;
  using SharedLayout = std::shared_ptr<Layout<Scalar, MV>>;
  using SharedOperator = std::shared_ptr<Operator<Space>>;
  using Stored = Teuchos::RCP<const CrsMatrixOf<MV>>;
  using Order = Permutation<typename MV::device_type>;

  // Of the operator that the iterations multiply by, which outlives all that is built from it.
  System(SharedLayout layout, MatrixOperator<Scalar, MV>& A) : System(std::move(layout)) {
    shared_->level->A = {std::shared_ptr<void>(), &A};
    shared_->sliceable = &A;
    shared_->matrix = A.stored();
    shared_->finest = true;
  }

  // Of a matrix of our own making. One of the two may be null.
  System(SharedLayout layout, Stored matrix,
         std::shared_ptr<CoarseEntries<Scalar, MV>> entries = nullptr)
      : System(std::move(layout)) {
    shared_->source = std::move(entries);
    shared_->matrix = std::move(matrix);
    shared_->level->entries = shared_->matrix.is_null() ? shared_->source->count()
                                                        : entryCount<Scalar, MV>(*shared_->matrix);
  }

  // ---- What whoever makes it knows

  Grid grid;  // empty unless the unknowns are numbered as a grid's
  int unknownsPerNode = 1;
  UserObjects<MV> given;
  // Its kernels take their forms for a GPU, and its plans that device's rates.
  bool forGpu = !runsOnHost<typename MV::device_type>;
  // A smoother that would be unstable on an indefinite A may add this to the diagonal; or empty.
  Vectors shift;
  // What the basis above has left for one of its own kind, such as its knots or its test vectors.
  std::any inherited;

  GridShape shape() const { return shapeOf(grid, unknownsPerNode); }
  Blocking blocking() const { return {unknownsPerNode, Layout<Scalar, MV>::entriesPerRow == 2}; }
  bool hasShift() const { return columnCount(shift) > 0; }
  const SharedLayout& layout() const { return shared_->layout; }
  Space& space() const { return layout()->space(); }

  // ---- The formats of the matrix

  // Null only for a user's operator whose entries cannot be read.
  const Stored& matrix() const {
    if (shared_->matrix.is_null() && shared_->source) {
      const TimedPhase timing(phases::coarseMatrices);
      shared_->matrix = shared_->source->matrix();
      shared_->level->entries = entryCount<Scalar, MV>(*shared_->matrix);
    }
    return shared_->matrix;
  }

  // For other packages.
  Teuchos::RCP<const OperatorOf<MV>> original() const {
    if (shared_->finest) return shared_->sliceable->original();
    return matrix();
  }

  // Ready for fast products.
  SharedOperator A() const {
    if (split_) return split_;
    const TimedPhase timing(phases::matrixCopy);
    SharedOperator op = unsliced();
    shared_->multiplied = true;
    if (shared_->sliceable != nullptr) shared_->sliceable->slice();
    return op;
  }

  // The same, for one who will take no products with it.
  SharedOperator unusedA() const { return split_ ? split_ : unsliced(); }

  std::optional<LevelStencil<Scalar, MV>> stencil() const {
    return shared_->source && !split_ ? shared_->source->stencil() : std::nullopt;
  }

  // For the basis below to use up. Null if there are none, or another copy may still need them.
  std::shared_ptr<CoarseEntries<Scalar, MV>> takeEntries() {
    return shared_.use_count() == 1 ? std::move(shared_->source) : nullptr;
  }

  // The same level in another order, on a split copy of its matrix. A(), the row weights and the
  // shift are then in that order; matrix() and rows() are not. The iterations take their products
  // from that copy too.
  System permuted(const Order& newOrder) const {
    const TimedPhase timing(phases::matrixCopy);
    System other = *this;
    other.order_ = newOrder;
    if (hasShift()) other.shift = newOrder.inNewOrder(space(), shift);
    using Split = SplitMatrix<Scalar, MV>;
    other.split_ = std::make_shared<Split>(space(), *matrix(), newOrder, unknownsPerNode,
                                           forGpu ? Split::Use::Products : Split::Use::Both);
    other.split_->countUsesAs(*unsliced());
    if (!shared_->finest) return other;
    shared_->sliceable->borrow(
        [split = other.split_, inOldOrder = InOldOrder<Space>(space(), newOrder)](
            const Bundle<Scalar>& x, const Bundle<Scalar>& y) mutable {
          inOldOrder(x, y, [&](const Bundle<Scalar>& from, const Bundle<Scalar>& to) {
            split->multiplyBundle(from, to);
          });
        });
    return other;
  }

  const Order& order() const { return order_; }
  // Null unless it has been permuted.
  const std::shared_ptr<SplitMatrix<Scalar, MV>>& split() const { return split_; }

  // ---- The facts

  double entries() const {
    return shared_->finest ? shared_->sliceable->entries() : shared_->level->entries;
  }

  const RowWeights<Scalar, MV>& rows() const {
    if (!shared_->rows) shared_->rows.emplace(*matrix(), space());
    return *shared_->rows;
  }

  // For each row, one over its 1-norm, with the phase that makes its diagonal entry positive. Those
  // of Dirichlet rows are multiplied by the argument.
  Vectors rowWeights(double dirichletFactor = 1) const {
    unsliced();
    if (shared_->weighSlices && !split_) return shared_->weighSlices(dirichletFactor);
    return order_.inNewOrder(space(), rows().withDirichletRowsTimes(dirichletFactor, space()));
  }

  const MatrixProperties& facts() const {
    if (shared_->facts) return *shared_->facts;
    const TimedPhase timing(phases::analysis);
    const MatrixProperties* earlier = knownFacts();
    MatrixProperties found = analyse<Scalar, MV>(
        *matrix(), rows(), space(), grid.empty() ? std::nullopt : std::optional(shape()), earlier);
    found.unknownsPerNode = unknownsPerNode;
    found.forGpu = forGpu;
    found.symmetric = symmetry(false).realPartIsSymmetric;
    if (shared_->finest) shared_->sliceable->countUses(Symmetry::products);
    found.unlikeFields = given.fields && !given.fields->haveOneSize();
    if (given.edges) {
      found.mesh = analyseEdges<Scalar, MV>(*matrix(), space(), *given.edges);
    } else if (!given.coordinates.is_null()) {
      found.mesh = analyseMesh<Scalar, MV>(
          *matrix(), space(), *given.coordinates, unknownsPerNode,
          earlier != nullptr && earlier->mesh ? &earlier->mesh->frame : nullptr);
    }
    if (found.mesh && found.mesh->dimension() < directions) found.solid = false;
    return shared_->facts.emplace(found);
  }

  // Without the other facts; or if those left out coordinates that seemed unfit, it is found now.
  const MeshProperties& mesh() const {
    if (given.edges) return *facts().mesh;
    if (given.coordinates.is_null()) refuse("this \"Coarsening\" needs the nodes' coordinates");
    if (shared_->facts && shared_->facts->mesh) return *shared_->facts->mesh;
    if (shared_->mesh) return *shared_->mesh;
    return shared_->mesh.emplace(
        analyseMesh<Scalar, MV>(*matrix(), space(), *given.coordinates, unknownsPerNode, nullptr));
  }

  const EdgeMesh<MV>& edges() const {
    if (!given.edges) refuse("this preconditioner needs the discrete gradient");
    return *given.edges;
  }

  // Until facts() has been called, those of the earlier values; null if there were none.
  const MatrixProperties* knownFacts() const {
    const auto& known = shared_->facts ? shared_->facts : shared_->earlierFacts;
    return known ? &*known : nullptr;
  }

  // Of other values on this pattern. Their mesh, if they have one, has these coordinates.
  void setEarlierFacts(const std::optional<MatrixProperties>& facts) {
    shared_->earlierFacts = facts;
  }

  // For a direct solver. On a coarse level that is all that is found.
  Sparsity sparsity() const {
    const TimedPhase timing(phases::analysis);
    const CrsMatrixOf<MV>& stored = *matrix();
    Sparsity found{static_cast<double>(space().dimension()), entries(), isComplex<Scalar>};
    if (shared_->finest) {
      found = facts().sparsity(facts().onGrid());
    } else if (grid.empty()) {
      found.bandwidth = rows().found.max[RowWeights<Scalar, MV>::Kernel::Bandwidth];
    } else {
      found.grid = RowsOnGrid<Scalar, MV>(stored, space(), shape()).extent();
    }
    found.forGpu = forGpu;
    // Terms cancel in a Galerkin product, which leaves more rounding.
    found.symmetric = symmetry(true).defect <= (shared_->finest ? 1e-13 : 1e-10);
    return found;
  }

  // ---- For its owner

  std::shared_ptr<const Level<Space>> level() const { return shared_->level; }

  // Of an operator that has not been made yet.
  void countProductsIn(const std::shared_ptr<std::int64_t>& counter) { shared_->counter = counter; }

  // Frees the vectors that only a set-up needs, for a System that outlasts one.
  void endSetUp() const { shared_->rows.reset(); }

  // What the nodes have made of it, which the paper's coarse problem or a transposed solve can use.
  struct Byproducts {
    Teuchos::RCP<const OperatorOf<MV>> hierarchy, shifted, factors;
  };
  Byproducts& byproducts() const { return shared_->byproducts; }

 private:
  struct Shared {
    Shared() = default;
    Shared(const Shared&) = delete;
    Shared& operator=(const Shared&) = delete;
    ~Shared() {
      if (!finest && sliceable != nullptr && (sliceable->sliced() || !multiplied))
        sliceable->releaseStored();
    }

    SharedLayout layout;
    std::shared_ptr<Level<Space>> level = std::make_shared<Level<Space>>();
    bool finest = false;
    Stored matrix;
    std::shared_ptr<CoarseEntries<Scalar, MV>> source;
    MatrixOperator<Scalar, MV>* sliceable = nullptr;  // the level's A, if that has a matrix
    bool multiplied = false;                          // A() has been asked for
    std::function<Vectors(double)> weighSlices;       // if the level's A has none
    std::shared_ptr<std::int64_t> counter;
    std::optional<RowWeights<Scalar, MV>> rows;
    std::optional<Symmetry> symmetry, symmetryWithoutDirichletRows;
    std::optional<MatrixProperties> facts, earlierFacts;
    std::optional<MeshProperties> mesh;
    Byproducts byproducts;
  };

  explicit System(SharedLayout layout) : shared_(std::make_shared<Shared>()) {
    shared_->layout = std::move(layout);
  }

  const Symmetry& symmetry(bool whole) const {
    whole = whole || rows().found.sum[RowWeights<Scalar, MV>::Kernel::Dirichlet] == 0;
    auto& found = whole ? shared_->symmetry : shared_->symmetryWithoutDirichletRows;
    return found ? *found : found.emplace(*matrix(), *layout(), rows(), whole);
  }

  const SharedOperator& unsliced() const {
    Level<Space>& made = *shared_->level;
    if (made.A) return made.A;
    if (auto sliced = shared_->matrix.is_null() ? shared_->source->sliced() : std::nullopt) {
      made.A = std::move(sliced->A);
      made.singlePrecision = sliced->singlePrecision;
      shared_->weighSlices = std::move(sliced->rowWeights);
    } else {
      const auto op = std::make_shared<MatrixOperator<Scalar, MV>>(*layout(), matrix());
      op->adopt();
      shared_->sliceable = op.get();
      made.A = op;
    }
    if (shared_->counter) made.A->countUsesIn(shared_->counter);
    return made.A;
  }

  std::shared_ptr<Shared> shared_;
  Order order_;
  std::shared_ptr<SplitMatrix<Scalar, MV>> split_;
};

}  // namespace TwoGrid::detail
