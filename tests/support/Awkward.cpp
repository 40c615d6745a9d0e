#include "support/Awkward.hpp"

#include <array>
#include <cmath>
#include <map>
#include <random>
#include <utility>

namespace TwoGrid::test {
namespace {

// A matrix along one direction.
struct Factor {
  std::int64_t rows, columns;
  std::vector<detail::MatrixEntry> entries;
};

// From an element's matrix times `scale`. Neighbouring elements share one row and one column.
Factor overElements(int cells, double scale, const std::vector<std::vector<double>>& local) {
  const auto down = static_cast<std::int64_t>(local.size()) - 1;
  const auto across = static_cast<std::int64_t>(local[0].size()) - 1;
  std::map<std::pair<std::int64_t, std::int64_t>, double> sums;
  for (int cell = 0; cell < cells; ++cell) {
    for (int i = 0; i <= down; ++i) {
      for (int j = 0; j <= across; ++j)
        sums[{cell * down + i, cell * across + j}] += scale * local[i][j];
    }
  }
  Factor made{cells * down + 1, cells * across + 1, {}};
  for (const auto& [at, value] : sums) made.entries.push_back({at.first, at.second, value});
  return made;
}

// The first factor's index runs fastest.
Factor tensorProduct(const std::vector<Factor>& factors) {
  Factor product{1, 1, {{0, 0, 1}}};
  for (const Factor& slow : factors) {
    Factor next{product.rows * slow.rows, product.columns * slow.columns, {}};
    for (const auto& a : slow.entries) {
      for (const auto& b : product.entries) {
        next.entries.push_back({a.row * product.rows + b.row, a.column * product.columns + b.column,
                                a.value * b.value});
      }
    }
    product = std::move(next);
  }
  return product;
}

Factor quadraticMass(int cells) {
  return overElements(cells, 1.0 / (30 * cells), {{4, 2, -1}, {2, 16, 2}, {-1, 2, 4}});
}

Sparse quadraticOperator(const std::vector<int>& cells, Number shift) {
  std::vector<Factor> masses;
  masses.reserve(cells.size());
  for (const int count : cells) masses.push_back(quadraticMass(count));
  const Factor mass = tensorProduct(masses);
  Sparse A{static_cast<int>(mass.rows), shift.imag() != 0, mass.entries};
  for (auto& entry : A.entries) entry.value *= shift;
  for (std::size_t d = 0; d < cells.size(); ++d) {
    std::vector<Factor> factors = masses;
    factors[d] = overElements(cells[d], cells[d] / 3.0, {{7, -8, 1}, {-8, 16, -8}, {1, -8, 7}});
    if (d == 0) factors[d].entries[0].value *= 2;
    // Each product has the same pattern.
    const Factor term = tensorProduct(factors);
    for (std::size_t k = 0; k < A.entries.size(); ++k) A.entries[k].value += term.entries[k].value;
  }
  return A;
}

Model withRandomSolution(Sparse A) {
  Model model;
  model.exact = randomValues(A.n, 1, A.complex);
  model.b = A * model.exact;
  model.fields.resize(A.n);
  model.A = std::move(A);
  return model;
}

void addResistor(Sparse& A, std::int64_t i, std::int64_t j, double conductance) {
  A.entries.insert(
      A.entries.end(),
      {{i, i, conductance}, {j, j, conductance}, {i, j, -conductance}, {j, i, -conductance}});
}

}  // namespace

Model quadraticElements(const std::vector<int>& cells, Number shift) {
  Model model = withRandomSolution(quadraticOperator(cells, shift));
  model.coordinates.resize(cells.size());
  for (int i = 0; i < model.A.n; ++i) {
    std::array<double, 3> x{};
    for (std::size_t d = 0, rest = i; d < cells.size(); rest /= 2 * cells[d++] + 1)
      x[d] = static_cast<double>(rest % (2 * cells[d] + 1)) / (2 * cells[d]);
    constexpr double angle = 0.1;
    x = {x[0] * std::cos(angle) - x[1] * std::sin(angle),
         x[0] * std::sin(angle) + x[1] * std::cos(angle), x[2]};
    for (std::size_t d = 0; d < cells.size(); ++d) model.coordinates[d].emplace_back(x[d]);
  }
  return model;
}

Model taylorHood(int n) {
  const Sparse viscous = quadraticOperator({n, n}, 0);
  const Factor values = overElements(n, 1.0 / (6 * n), {{1, 2, 0}, {0, 2, 1}});
  const Factor slopes = overElements(n, 1.0 / 6, {{-5, 4, 1}, {-1, -4, 5}});
  const std::int64_t pressures = std::int64_t{2} * viscous.n;
  Sparse A{static_cast<int>(pressures) + (n + 1) * (n + 1), false, {}};
  for (std::int64_t c = 0; c < 2; ++c) {
    const std::int64_t first = c * viscous.n;
    for (const auto& [i, j, value] : viscous.entries)
      A.entries.push_back({first + i, first + j, value});
    for (const auto& [i, j, value] :
         tensorProduct({c == 0 ? slopes : values, c == 0 ? values : slopes}).entries) {
      A.entries.insert(A.entries.end(),
                       {{pressures + i, first + j, value}, {first + j, pressures + i, value}});
    }
  }
  return withRandomSolution(A);
}

Model thinCells(int n, double ratio) {
  Sparse A = convectionDiffusion({n, n, n}, 0);
  for (int i = 0; i < A.n - n * n; ++i) addResistor(A, i, i + n * n, ratio);
  return withRandomSolution(A);
}

Model network(int nodes, double hubShare) {
  std::mt19937 random(nodes);
  const auto anyBelow = [&](int count) { return static_cast<int>(random() % count); };
  const auto share = [&] { return anyBelow(1000) / 1000.0; };
  Sparse A{nodes, false, {{0, 0, 1}}};
  for (int i = 1; i < nodes; ++i) {
    const double conductance = hubShare > 0 ? std::pow(1000, share()) : 1;
    addResistor(A, i, share() < hubShare ? 0 : anyBelow(i), conductance);
    const int further = hubShare > 0 ? static_cast<int>(share() < 0.4) : 3;
    for (int k = 0; k < further; ++k) addResistor(A, i, anyBelow(nodes), conductance);
    A.entries.push_back({i, i, 0.01});
  }
  return withRandomSolution(A);
}

}  // namespace TwoGrid::test
