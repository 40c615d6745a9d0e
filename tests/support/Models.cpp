#include "support/Models.hpp"

#include <Teuchos_LAPACK.hpp>

#include <algorithm>
#include <array>
#include <cmath>
#include <map>
#include <numeric>

namespace TwoGrid::test {
namespace {

double source(double x, double y) { return 1 + std::sin(7 * x) * std::cos(5 * y); }

Model onNodes(int nx, int ny, int perNode) {
  const int n = nx * ny * perNode;
  Model model{
      {n, false, {}, perNode}, Values(n), {}, {}, {}, std::to_string(nx) + 'x' + std::to_string(ny),
      std::vector<Values>(2)};
  for (int i = 0; i < n; ++i) model.fields.push_back(i % perNode);
  for (int y = 0; y < ny; ++y) {
    for (int x = 0; x < nx; ++x) {
      model.coordinates[0].emplace_back(x / (nx - 1.0));
      model.coordinates[1].emplace_back(y / (ny - 1.0));
    }
  }
  return model;
}

void conduct(Sparse& A, int i, int j, double conductance) {
  A.entries.insert(
      A.entries.end(),
      {{i, i, conductance}, {j, j, conductance}, {i, j, -conductance}, {j, i, -conductance}});
}

bool onWall(const Model& model, std::int64_t node) {
  return std::any_of(model.coordinates.begin(), model.coordinates.end(),
                     [&](const Values& axis) { return axis[node] == 0.0 || axis[node] == 1.0; });
}

Number wallValue(const Model& model, std::int64_t node) { return 1.0 + model.coordinates[0][node]; }

template <class Unwanted>
void eraseEntries(Sparse& A, const Unwanted& unwanted) {
  A.entries.erase(std::remove_if(A.entries.begin(), A.entries.end(), unwanted), A.entries.end());
}

Model withWallRows(Model model, double diagonal) {
  eraseEntries(model.A, [&](const auto& entry) { return onWall(model, entry.row); });
  for (int i = 0; i < model.A.n; ++i) {
    if (!onWall(model, i)) continue;
    model.A.entries.push_back({i, i, diagonal});
    model.b[i] = diagonal * wallValue(model, i);
  }
  return model;
}

Values partOf(const Model& model, const Values& x, int field) {
  Values part;
  for (int i = 0; i < model.A.n; ++i) {
    if (model.fields[i] == field) part.push_back(x[i]);
  }
  return part;
}

Number meanOf(const Values& x) {
  return std::accumulate(x.begin(), x.end(), Number()) / static_cast<double>(x.size());
}

Values centred(Values x) {
  const Number mean = meanOf(x);
  for (Number& value : x) value -= mean;
  return x;
}

// The integral over a unit cell of d_i(corner a's function) d_j(corner b's).
double gradientProduct(int a, int b, int i, int j) {
  double product = 1;
  for (int d = 0; d < 2; ++d) {
    const double slopeA = (a >> d) % 2 == 1 ? 1 : -1;
    const double slopeB = (b >> d) % 2 == 1 ? 1 : -1;
    product *= d != i && d != j ? 0.25 + slopeA * slopeB / 12
                                : (d == i ? slopeA : 0.5) * (d == j ? slopeB : 0.5);
  }
  return product;
}

}  // namespace

double Model::error(const Values& x) const {
  double worst = 0;
  for (int f = 0; f <= *std::max_element(fields.begin(), fields.end()); ++f) {
    const bool floats = std::count(floatingFields.begin(), floatingFields.end(), f) > 0;
    const auto part = [&](const Values& all) {
      return floats ? centred(partOf(*this, all, f)) : partOf(*this, all, f);
    };
    const double relative = distance(part(x), part(exact)) / norm(part(exact));
    if (!(relative <= worst)) worst = relative;
  }
  return worst;
}

double Model::nullComponent(const Values& x) const {
  double worst = 0;
  for (const int f : floatingFields) {
    const Values part = partOf(*this, x, f);
    worst = std::max(worst, std::abs(meanOf(part)) * std::sqrt(part.size()) / norm(centred(part)));
  }
  return worst;
}

Answer Model::solve(Given geometry, ParameterList parameters, const std::string& solver) const {
  parameters.set("Unknowns Per Node", A.unknownsPerNode);
  if (geometry == Given::Grid) parameters.set("Grid", grid);
  if (geometry == Given::Coordinates)
    parameters.set("Coordinates", distributed(coordinates, false));
  return test::solve(solver, {A, {b}}, parameters);
}

Model solvedDirectly(Model model) {
  const int n = model.A.n;
  // Repeated entries are added up once and for all, since x may depend on how that rounds.
  std::map<std::pair<std::int64_t, std::int64_t>, Number> sums;
  for (const auto& [i, j, value] : model.A.entries) sums[{i, j}] += value;
  model.A.entries.clear();
  for (const auto& [at, value] : sums) model.A.entries.push_back({at.first, at.second, value});
  Sparse A = model.A;
  // With a balanced b, a spring to the ground picks out one of the solutions.
  for (const int f : model.floatingFields) {
    const auto i = std::find(model.fields.begin(), model.fields.end(), f) - model.fields.begin();
    A.entries.push_back({i, i, 1});
  }
  int halfWidth = 0;
  for (const auto& entry : A.entries)
    halfWidth = std::max(halfWidth, static_cast<int>(std::abs(entry.row - entry.column)));
  const int rows = 3 * halfWidth + 1;
  std::vector<double> band(static_cast<std::size_t>(rows) * n);
  for (const auto& entry : A.entries)
    band[entry.column * rows + halfWidth + halfWidth + entry.row - entry.column] +=
        entry.value.real();
  std::vector<int> pivots(n);
  int info = 0;
  const Teuchos::LAPACK<int, double> lapack;
  lapack.GBTRF(n, n, halfWidth, halfWidth, band.data(), rows, pivots.data(), &info);
  EXPECT_EQ(info, 0);
  model.exact = Values(n);
  Values byLu;
  for (int pass = 0; pass < 6; ++pass) {
    std::vector<long double> residual(n);
    for (int i = 0; i < n; ++i) residual[i] = model.b[i].real();
    for (const auto& [i, j, value] : A.entries)
      residual[i] -= static_cast<long double>(value.real()) * model.exact[j].real();
    std::vector<double> r(residual.begin(), residual.end());
    lapack.GBTRS('N', n, halfWidth, halfWidth, 1, band.data(), rows, pivots.data(), r.data(), n,
                 &info);
    for (int i = 0; i < n; ++i) model.exact[i] += r[i];
    if (pass == 0) byLu = model.exact;
  }
  model.errorOfLu = model.error(byLu);
  return model;
}

Model insulated(int nx, int ny, const Coefficient& k) {
  Model model = onNodes(nx, ny, 1);
  const auto at = [&](const Coefficient& f, int i) {
    return f ? f(model.coordinates[0][i].real(), model.coordinates[1][i].real()) : 1;
  };
  for (int i = 0; i < model.A.n; ++i) {
    for (const int j : {i % nx + 1 < nx ? i + 1 : model.A.n, i + nx}) {
      if (j < model.A.n) conduct(model.A, i, j, 2 / (1 / at(k, i) + 1 / at(k, j)));
    }
    model.b[i] = 100 * at(source, i) / model.A.n;
  }
  model.b = centred(model.b);
  model.floatingFields = {0};
  return model;
}

Model eliminated(Model model, double diagonal) {
  for (const auto& entry : model.A.entries) {
    if (onWall(model, entry.column))
      model.b[entry.row] -= entry.value * wallValue(model, entry.column);
  }
  eraseEntries(model.A, [&](const auto& entry) { return onWall(model, entry.column); });
  model.floatingFields.clear();
  return withWallRows(model, diagonal);
}

Model rowsReplaced(Model model) {
  model.floatingFields.clear();
  return withWallRows(model, 1);
}

Model penalised(Model model, double weight) {
  for (int i = 0; i < model.A.n; ++i) {
    if (!onWall(model, i)) continue;
    model.A.entries.push_back({i, i, weight});
    model.b[i] += weight * wallValue(model, i);
  }
  model.floatingFields.clear();
  return model;
}

Model reacting(int nx, int ny) {
  const Model one = eliminated(insulated(nx, ny));
  Model model = onNodes(nx, ny, 2);
  for (const auto& [i, j, value] : one.A.entries)
    model.A.entries.insert(model.A.entries.end(),
                           {{2 * i, 2 * j, value}, {2 * i + 1, 2 * j + 1, 2.0 * value}});
  const double rate = 20.0 / one.A.n;
  for (std::int64_t i = 0; i < one.A.n; ++i) {
    const std::int64_t u = 2 * i;
    model.b[u] = one.b[i];
    model.b[u + 1] = one.b[one.A.n - 1 - i];
    if (onWall(one, i)) continue;
    model.A.entries.insert(
        model.A.entries.end(),
        {{u, u, rate}, {u, u + 1, -0.5 * rate}, {u + 1, u, -0.3 * rate}, {u + 1, u + 1, rate}});
  }
  return model;
}

Model elastic(int nx, int ny, bool clamped) {
  constexpr double lambda = 0.6;
  constexpr double mu = 0.4;
  Model model = onNodes(nx, ny, 2);
  for (Number& y : model.coordinates[1]) y *= (ny - 1.0) / (nx - 1.0);  // square cells
  for (int cell = 0; cell < nx * (ny - 1); ++cell) {
    if (cell % nx == nx - 1) continue;
    const std::array corners{cell, cell + 1, cell + nx, cell + nx + 1};
    for (int row = 0; row < 8; ++row) {
      for (int column = 0; column < 8; ++column) {
        const auto D = [&](int i, int j) { return gradientProduct(row / 2, column / 2, i, j); };
        const int i = row % 2;
        const int j = column % 2;
        model.A.entries.push_back(
            {2 * corners[row / 2] + i, 2 * corners[column / 2] + j,
             lambda * D(i, j) + mu * D(j, i) + (i == j ? mu * (D(0, 0) + D(1, 1)) : 0)});
      }
    }
  }
  const auto placeOf = [&](std::int64_t i) { return i / 2 % nx; };
  if (!clamped) {
    for (int i = 0; i < model.A.n; i += 2)
      model.b[i] = (placeOf(i) == nx - 1 ? 1 : 0) - (placeOf(i) == 0 ? 1 : 0);
    model.floatingFields = {0, 1};
    return model;
  }
  eraseEntries(model.A, [&](const auto& entry) {
    return placeOf(entry.row) == 0 || placeOf(entry.column) == 0;
  });
  for (int i = 0; i < model.A.n; ++i) {
    if (placeOf(i) == 0) model.A.entries.push_back({i, i, 1});
    model.b[i] = placeOf(i) > 0 && i % 2 == 1 ? -1e-4 : 0;
  }
  return model;
}

Model stokes(int n) {
  const int faces = n * (n - 1);  // of each direction
  Model model;
  model.A.n = 2 * faces + n * n;
  model.b.resize(model.A.n);
  model.fields.assign(model.A.n, 1);
  model.floatingFields = {1};
  for (int i = 0; i < 2 * faces; ++i) {
    const bool alongX = i < faces;
    const int along = i % (n - 1);
    const int across = i % faces / (n - 1);
    model.fields[i] = 0;
    model.b[i] = alongX ? source(1.0 * along / n, 1.0 * across / n) : 0;
    if (along < n - 2) conduct(model.A, i, i + 1, 1);
    if (across < n - 1) conduct(model.A, i, i + n - 1, 1);
    model.A.entries.push_back(
        {i, i, (along % (n - 2) == 0 ? 1 : 0) + (across % (n - 1) == 0 ? 2 : 0)});
    for (const int side : {0, 1}) {
      const int cell =
          2 * faces + (alongX ? across * n + along + side : (along + side) * n + across);
      model.A.entries.insert(model.A.entries.end(),
                             {{i, cell, 2 * side - 1}, {cell, i, 2 * side - 1}});
    }
  }
  return model;
}

Model withZeroMean(Model model) {
  const int last = model.A.n++;
  for (int i = 0; i < last; ++i) {
    model.A.entries.insert(model.A.entries.end(), {{i, last, 1.0 / last}, {last, i, 1.0 / last}});
    model.b[i] += 1.0 / last;  // which the multiplier takes up
  }
  model.b.emplace_back(0);
  model.fields.push_back(1);
  model.floatingFields.clear();
  return model;
}

Model beside(Model first, const Model& second) {
  const int offset = first.A.n;
  const int fields = *std::max_element(first.fields.begin(), first.fields.end()) + 1;
  for (const auto& [i, j, value] : second.A.entries)
    first.A.entries.push_back({offset + i, offset + j, value});
  first.A.n += second.A.n;
  first.b.insert(first.b.end(), second.b.begin(), second.b.end());
  for (const int f : second.fields) first.fields.push_back(fields + f);
  for (const int f : second.floatingFields) first.floatingFields.push_back(fields + f);
  return first;
}

Model inUnits(Model model, const std::vector<double>& rows, const std::vector<double>& columns) {
  for (auto& entry : model.A.entries)
    entry.value *= rows[model.fields[entry.row]] * columns[model.fields[entry.column]];
  for (int i = 0; i < model.A.n; ++i) {
    model.b[i] *= rows[model.fields[i]];
    if (!model.exact.empty()) model.exact[i] /= columns[model.fields[i]];
  }
  return model;
}

Model renumbered(const Model& model, const std::function<double(int)>& key) {
  std::vector<int> old(model.A.n);
  std::iota(old.begin(), old.end(), 0);
  std::stable_sort(old.begin(), old.end(), [&](int i, int j) { return key(i) < key(j); });
  Model result = model;
  std::vector<int> fresh(old.size());
  for (int i = 0; i < model.A.n; ++i) {
    fresh[old[i]] = i;
    result.b[i] = model.b[old[i]];
    result.exact[i] = model.exact[old[i]];
    result.fields[i] = model.fields[old[i]];
    for (std::size_t d = 0; model.A.unknownsPerNode == 1 && d < model.coordinates.size(); ++d)
      result.coordinates[d][i] = model.coordinates[d][old[i]];
  }
  for (auto& entry : result.A.entries) entry = {fresh[entry.row], fresh[entry.column], entry.value};
  return result;
}

}  // namespace TwoGrid::test
