#include "TwoGrid/bases/grid/SplineLine.hpp"

#include <algorithm>
#include <cmath>
#include <numeric>

#include "TwoGrid/kernels/grid/SplineKernels.hpp"

// The 1-D prolongations between nested spline spaces, and their Galerkin products. The coarse knots
// are a subset of the fine knots t, so P is knot insertion (the Oslo algorithm):
//
//   P(i, J) = the blossom of coarse B-spline J at (t_(i+1), t_(i+2), t_(i+3))
namespace TwoGrid::detail {
namespace {

std::vector<double> wholeNumbers(int first, int count) {
  std::vector<double> numbers(count);
  std::iota(numbers.begin(), numbers.end(), first);
  return numbers;
}

int modulo(std::int64_t i, std::int64_t size) { return static_cast<int>((i % size + size) % size); }

// Calls visit(I, J - I, weight) for the terms of P(i, I) A(i, i + offset) P(i + offset, J).
template <class Visit>
void forEachTerm(const LineMap& P, int i, int offset, bool periodic, const Visit& visit) {
  if (!periodic && (i + offset < 0 || i + offset >= P.toSize())) return;
  const auto coarseSize = static_cast<int>(P.fromSize());
  for (const Weight& left : P[i]) {
    for (const Weight& right : P[modulo(i + offset, P.toSize())]) {
      const auto distance = static_cast<int>(right.from - left.from);
      visit(static_cast<int>(left.from), periodic ? wrapped(distance, coarseSize) : distance,
            left.value * right.value);
    }
  }
}

}  // namespace

SplineLine::SplineLine(std::vector<double> breaks, bool periodic, int degree)
    : breaks_(std::move(breaks)),
      periodic_(periodic),
      degree_(degree),
      size_(intervals() + (periodic ? 0 : degree)) {}

SplineLine SplineLine::ofPoints(int points, bool periodic) {
  if (periodic) return {wholeNumbers(0, points + 1), true, splineDegree};
  // The ends lie one step outside, where a removed Dirichlet point would be.
  SplineLine line(wholeNumbers(-1, points + 2), false, splineDegree);
  line.skipped_ = 2;
  line.size_ = points;
  return line;
}

SplineLine SplineLine::ofLattice(int cells, int degree) {
  SplineLine line(wholeNumbers(0, cells + 1), false, degree);
  line.clamped_ = false;
  return line;
}

double SplineLine::knot(int i) const {
  if (!clamped_) return i - degree_;
  if (!periodic_) return breaks_[std::clamp(i - degree_, 0, intervals())];
  const int k = modulo(i - 2, intervals());
  const int periods = (i - 2 - k) / intervals();
  return breaks_[k] + breaks_.back() * periods;
}

int SplineLine::intervalOf(double x) const {
  const double periods = periodic_ ? std::floor(x / breaks_.back()) : 0;
  const auto after =
      std::upper_bound(breaks_.begin(), breaks_.end() - 1, x - periods * breaks_.back());
  return static_cast<int>(after - breaks_.begin()) - 1 +
         (periodic_ ? 2 + static_cast<int>(periods) * intervals() : degree_);
}

std::pair<SplineLine, LineMap> SplineLine::coarsened(int wanted) const {
  std::vector<double> kept;
  for (int k = 0; k <= wanted; ++k) {
    const double x = breaks_.front() + (breaks_.back() - breaks_.front()) * k / wanted;
    auto nearest = std::lower_bound(breaks_.begin(), breaks_.end() - 1, x);
    if (nearest != breaks_.begin() && x - nearest[-1] < *nearest - x) --nearest;
    if (kept.empty() || *nearest > kept.back()) kept.push_back(*nearest);
  }
  return keeping(std::move(kept));
}

std::pair<SplineLine, LineMap> SplineLine::keeping(std::vector<double> kept) const {
  SplineLine coarse(std::move(kept), periodic_, degree_);
  const LineMap all(coarse.size_, size_, [&](std::int64_t unknown, std::vector<Weight>& row) {
    const int i = static_cast<int>(unknown) + skipped_;
    const int mu = coarse.intervalOf(clamped_ ? knot(i) : std::max(knot(i), 0.0));
    const double arguments[]{knot(i + 1), knot(i + 2), knot(i + 3)};
    double values[splineDegree + 1];
    blossoms([&](int k) { return coarse.knot(k); }, mu, arguments, values, degree_);
    for (int j = 0; j <= degree_; ++j) {
      if (values[j] != 0) row.push_back({modulo(mu - degree_ + j, coarse.size_), values[j]});
    }
  });
  if (periodic_) return {coarse, all};

  // The outermost functions may vanish at every point.
  coarse.skipped_ = static_cast<int>(all[0].begin()->from);
  coarse.size_ = static_cast<int>(all[size_ - 1].end()[-1].from) + 1 - coarse.skipped_;
  return {coarse, all.between({coarse.skipped_, coarse.size_, static_cast<int>(all.fromSize())},
                              {0, size_, size_})};
}

StencilMap galerkinMap(const LineMap& P, const Range& fine, const Range& coarse, int radius,
                       bool periodic) {
  int coarseRadius = 0;
  for (int i = 0; i < fine.size; ++i) {
    for (int offset = -radius; offset <= radius; ++offset) {
      forEachTerm(P, i, offset, periodic, [&](int /*I*/, int distance, double /*weight*/) {
        coarseRadius = std::max(coarseRadius, std::abs(distance));
      });
    }
  }
  const LineMap byFinePoint(
      std::int64_t{2 * coarseRadius + 1} * coarse.count, std::int64_t{2 * radius + 1} * fine.count,
      [&](std::int64_t source, std::vector<Weight>& row) {
        const auto offset = static_cast<int>(source / fine.count) - radius;
        forEachTerm(P, fine.pointAt(static_cast<int>(source % fine.count)), offset, periodic,
                    [&](int I, int distance, double weight) {
                      if (coarse.positionOf(I) >= coarse.count) return;
                      row.push_back({std::int64_t{distance + coarseRadius} * coarse.count +
                                         coarse.positionOf(I),
                                     weight});
                    });
      });
  return {byFinePoint.transposed(), coarse, coarseRadius};
}

LineMap partOfGalerkinMap(const LineMap& transposed, const Range& fine, const Range& part) {
  const LineMap byFinePoint(transposed.fromSize(), transposed.toSize() / fine.count * part.count,
                            [&](std::int64_t source, std::vector<Weight>& row) {
                              const LineMap::Row weights =
                                  transposed[source / part.count * fine.count +
                                             fine.positionOf(part.first) + source % part.count];
                              row.insert(row.end(), weights.begin(), weights.end());
                            });
  return byFinePoint.transposed();
}

}  // namespace TwoGrid::detail
