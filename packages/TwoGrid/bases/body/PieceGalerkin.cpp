#include "TwoGrid/bases/body/PieceGalerkin.hpp"

#include <algorithm>
#include <utility>

#include "TwoGrid/kernels/HostThreads.hpp"

namespace TwoGrid::detail {
namespace {

Adjacency windowsOf(const Pieces& pieces, int splines) {
  Adjacency windows{{0}, {}};
  std::vector<int> listedBy(splines, -1);
  for (int p = 0; p < pieces.count(); ++p) {
    for (const int q : pieces.neighbours.of(p)) {
      for (int s = 0; s < pieces.inCell; ++s) {
        const int spline = pieces.splines[Index{q} * pieces.inCell + s];
        if (std::exchange(listedBy[spline], p) != p) windows.neighbours.push_back(spline);
      }
    }
    windows.starts.push_back(static_cast<int>(windows.neighbours.size()));
  }
  return windows;
}

// Each own spline is coupled to the windows of its pieces.
Adjacency patternOf(const Pieces& pieces, const Adjacency& windows, int splines) {
  const auto own = static_cast<int>(pieces.coarse.size());
  const Adjacency piecesOf = Adjacency::listing(own, [&](const auto& list) {
    for (int k = 0; k < pieces.count() * pieces.inCell; ++k)
      list(pieces.splines[k], k / pieces.inCell);
  });
  // A place is written before it is known to be wanted, which spares a branch.
  Adjacency unsorted{{0}, {}};
  std::vector<int> listedBy(splines, -1);
  std::vector<int> row(splines + 1);
  for (int k = 0; k < own; ++k) {
    int count = 0;
    for (const int p : piecesOf.of(k)) {
      for (const int other : windows.of(p)) {
        row[count] = other;
        count += std::exchange(listedBy[other], k) != k ? 1 : 0;
      }
    }
    unsorted.neighbours.insert(unsorted.neighbours.end(), row.begin(), row.begin() + count);
    unsorted.starts.push_back(static_cast<int>(unsorted.neighbours.size()));
  }
  return unsorted.transposed(splines).transposed(own);
}

template <class Scalar, class Splines>
class ProductByPieces {
 public:
  // For the coarse rows from `first` up to `end`.
  ProductByPieces(const PiecedLevel<Scalar>& level, CoarseBlocks<Scalar>& coarse, int first,
                  int end)
      : level_(level),
        pieces_(level.pieces),
        components_(level.links.components),
        planes_(components_ * parts),
        windows_(level.pattern.windows),
        coarse_(coarse),
        first_(first),
        end_(end),
        slotOf_(level.places.size(), -1),
        inWindow_(level.pattern.splines),
        inRow_(level.pattern.splines),
        firstSlotOf_(pieces_.count() + level.links.ghosts, -1) {}

  void form() {
    for (int p = 0; p < pieces_.count(); ++p) {
      if (std::none_of(splinesOf(p), splinesOf(p + 1), [&](int row) { return owns(row); }))
        continue;
      locate(p);
      for (int component = 0; component < components_; ++component) {
        withBlockSize(level_.A.blockSize, [&](auto B) { gather<B>(p, component); });
        contract(p);
        scatter(p, component);
      }
    }
  }

 private:
  static constexpr int parts = realsPerScalar<Scalar>;
  static constexpr int width = 4;
  static constexpr int registers = (Splines::count + width - 1) / width;
  using Register = ShortVector<width>;

  // A value for each of a piece's splines.
  struct Line {
    Register at[registers];

    void addScaled(const Line& other, double factor) {
      TWOGRID_UNROLL
      for (int k = 0; k < registers; ++k) at[k].addScaled(other.at[k], factor);
    }
    double operator[](int s) const { return reinterpret_cast<const double*>(at)[s]; }
  };

  // A column node of the piece in hand. Those of one neighbour are chained.
  struct Slot {
    Line weights;
    int node, next;
  };

  Line weightsAt(int node) const {
    double weights[registers * width] = {};
    Splines::evaluate(level_.places[node], pieces_.tangents.data(), node, weights);
    Line line;
    TWOGRID_UNROLL
    for (int k = 0; k < registers; ++k) line.at[k].load(weights + Index{k} * width);
    return line;
  }

  const int* splinesOf(int piece) const {
    return pieces_.splines.data() + Index{piece} * Splines::count;
  }
  bool owns(int row) const { return row >= first_ && row < end_; }

  // Gives each of the piece's columns a slot, and finds where its window lies in each coarse row.
  void locate(int p) {
    for (const Slot& slot : slots_)
      slotOf_[slot.node] = firstSlotOf_[pieces_.ofNode[slot.node]] = -1;
    slots_.clear();
    const auto add = [&](int j) {
      if (slotOf_[j] >= 0 || level_.places[j].kept == 0) return;
      slotOf_[j] = static_cast<int>(slots_.size());
      slots_.push_back(
          {weightsAt(j), j, std::exchange(firstSlotOf_[pieces_.ofNode[j]], slotOf_[j])});
    };
    for (const int i : pieces_.members.of(p)) {
      add(i);
      level_.links.along(i, add);
    }
    int place = 0;
    for (const int spline : windows_.of(p)) inWindow_[spline] = place++;
    blocks_.clear();
    for (int s = 0; s < Splines::count; ++s) {
      const int row = splinesOf(p)[s];
      for (int k = coarse_.pattern.starts[row]; k < coarse_.pattern.starts[row + 1]; ++k)
        inRow_[coarse_.pattern.neighbours[k]] = k;
      for (const int spline : windows_.of(p)) blocks_.push_back(inRow_[spline]);
    }
  }

  template <int B>
  void gather(int p, int component) {
    U_.assign(slots_.size() * planes_, Line{});
    const Index rows = Index{level_.links.nodes} * components_;
    for (const int i : pieces_.members.of(p)) {
      if (!level_.places[i].keeps(component)) continue;
      const Index row = Index{i} * components_ + component;
      const Scalar factor = level_.rowWeights != nullptr ? level_.rowWeights[row] : Scalar(1);
      const Line weights = slots_[slotOf_[i]].weights;
      level_.A.template alongRow<B>(row, [&](Index first, int count,
                                             const auto& valueOf) TWOGRID_INLINE_LAMBDA {
        const int j = B > 1 && count == components_ ? static_cast<int>(first / B)
                                                    : level_.links.nodeOf(static_cast<int>(first));
        if (slotOf_[j] < 0) return;
        const Index from = first < rows ? first - Index{j} * components_ : ghostComponent(j);
        Line* const to = &U_[(Index{slotOf_[j]} * components_ + from) * parts];
        for (int c = 0; c < count; ++c) {
          const Scalar value = factor * valueOf(c);
          to[Index{c} * parts].addScaled(weights, realPart(value));
          if constexpr (parts == 2) to[2 * c + 1].addScaled(weights, imaginaryPart(value));
        }
      });
    }
    for (std::size_t k = 0; components_ > 1 && k < slots_.size(); ++k) {
      for (int plane = 0; plane < planes_; ++plane) {
        if (!level_.places[slots_[k].node].keeps(plane / parts)) U_[k * planes_ + plane] = Line{};
      }
    }
  }

  int ghostComponent(int ghost) const {
    int component = 0;
    while (!level_.places[ghost].keeps(component)) ++component;
    return component;
  }

  void contract(int p) {
    // As many sums as stay in registers.
    constexpr int together = Splines::count == 9 ? 3 : registers <= 2 ? 4 : 1;
    T_.assign(static_cast<std::size_t>(windows_.degree(p)) * planes_, Line{});
    for (const int q : pieces_.neighbours.of(p)) {
      chain_.clear();
      for (int k = firstSlotOf_[q]; k >= 0; k = slots_[k].next) chain_.push_back(k);
      for (int plane = 0; plane < planes_ && !chain_.empty(); ++plane) {
        for (int first = 0; first < Splines::count; first += together) {
          Line sums[together] = {};
          for (const int k : chain_) {
            const Line& column = U_[Index{k} * planes_ + plane];
            TWOGRID_UNROLL
            for (int s = 0; s < together; ++s)
              sums[s].addScaled(column, slots_[k].weights[first + s]);
          }
          TWOGRID_UNROLL
          for (int s = 0; s < together; ++s)
            T_[Index{inWindow_[splinesOf(q)[first + s]]} * planes_ + plane].addScaled(sums[s], 1);
        }
      }
    }
  }

  void scatter(int p, int component) {
    const Index window = windows_.degree(p);
    auto* const reals =
        reinterpret_cast<double*>(coarse_.values.data()) + Index{component} * planes_;
    for (int s = 0; s < Splines::count; ++s) {
      if (!owns(splinesOf(p)[s])) continue;
      for (Index k = 0; k < window; ++k) {
        double* const to = reals + Index{blocks_[s * window + k]} * components_ * planes_;
        for (int plane = 0; plane < planes_; ++plane) to[plane] += T_[k * planes_ + plane][s];
      }
    }
  }

  const PiecedLevel<Scalar>& level_;
  const Pieces& pieces_;
  const int components_, planes_;  // a plane is the real or the imaginary part of one component
  const Adjacency& windows_;
  CoarseBlocks<Scalar>& coarse_;
  const int first_, end_;

  // For the piece in hand.
  std::vector<int> slotOf_, inWindow_, inRow_, firstSlotOf_, chain_;
  std::vector<int> blocks_;  // of the coarse matrix, for each of its splines and then its window
  std::vector<Slot> slots_;
  std::vector<Line> U_, T_;
};

}  // namespace

CoarsePattern::CoarsePattern(const Pieces& pieces, int splineCount)
    : splines(splineCount),
      windows(windowsOf(pieces, splines)),
      blocks(patternOf(pieces, windows, splines)) {}

template <class Scalar>
CoarseBlocks<Scalar> galerkinByPieces(const PiecedLevel<Scalar>& level) {
  CoarseBlocks<Scalar> coarse{level.pattern.blocks, {}};
  coarse.values.resize(coarse.pattern.neighbours.size() * level.links.components *
                       level.links.components);
  constexpr Index rowsWorthAThread = 500;
  inSharesOnHost(coarse.pattern.size(), rowsWorthAThread, [&](Index first, Index end) {
    withPieceSplines(level.pieces.degree, level.pieces.solid, level.pieces.onEdges, [&](auto cell) {
      ProductByPieces<Scalar, decltype(cell)>(level, coarse, static_cast<int>(first),
                                              static_cast<int>(end))
          .form();
    });
  });
  return coarse;
}

template CoarseBlocks<double> galerkinByPieces(const PiecedLevel<double>&);
template CoarseBlocks<Complex> galerkinByPieces(const PiecedLevel<Complex>&);

}  // namespace TwoGrid::detail
