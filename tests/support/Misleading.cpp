#include "support/Misleading.hpp"

#include <array>
#include <cmath>

namespace TwoGrid::test {
namespace {

// With the grid and the coordinates of nx by ny nodes, and no entries.
Model onPlane(int nx, int ny) {
  Model model = insulated(nx, ny);
  model.A.entries.clear();
  model.floatingFields.clear();
  model.b = Values(model.A.n);
  return model;
}

// Calls visit(i, j) for each pair of neighbours, with i < j.
void forEachLink(int nx, int ny, const std::function<void(int, int)>& visit) {
  for (int i = 0; i < nx * ny; ++i) {
    if (i % nx + 1 < nx) visit(i, i + 1);
    if (i + nx < nx * ny) visit(i, i + nx);
  }
}

void tie(Sparse& A, int i, int j, double weight) {
  A.entries.insert(A.entries.end(),
                   {{i, i, weight}, {j, j, weight}, {i, j, -weight}, {j, i, -weight}});
}

Model plates(int n, int count, double penalty) {
  Model model = onPlane(n, count * n);
  forEachLink(n, count * n,
              [&](int i, int j) { tie(model.A, i, j, i / (n * n) == j / (n * n) ? 1 : penalty); });
  for (int i = 0; i < model.A.n; ++i) model.b[i] = 1e-3 + (i < n ? penalty : 0);
  for (int i = 0; i < n; ++i) model.A.entries.push_back({i, i, penalty});
  return model;
}

}  // namespace

Model sealedRock(int nx, int ny, double conductance, const std::function<bool(int, int)>& sealed) {
  Model model = onPlane(nx, ny);
  forEachLink(nx, ny, [&](int i, int j) {
    tie(model.A, i, j, sealed(i % nx, i / nx) == sealed(j % nx, j / nx) ? 1 : conductance);
  });
  for (int i = 0; i < nx; ++i) {
    model.A.entries.push_back({i, i, 1});
    model.b[i] = 1;
  }
  return model;
}

Model metastableChain(int nx, int ny, double barrier) {
  Model model = onPlane(nx, ny);
  const auto energy = [&](int i) {
    const double u = model.coordinates[0][i].real();
    const double v = model.coordinates[1][i].real();
    return barrier * ((1 + std::cos(6 * std::acos(-1.0) * u)) / 2 + (v - 0.5) * (v - 0.5)) + u;
  };
  const auto atEnd = [&](int i) { return i % nx == 0 || i % nx == nx - 1; };
  const auto step = [&](int from, int to) {
    const double rate = std::exp(std::min(energy(from) - energy(to), 0.0)) / 4;
    if (!atEnd(from))
      model.A.entries.insert(model.A.entries.end(), {{from, from, rate}, {from, to, -rate}});
  };
  forEachLink(nx, ny, [&](int i, int j) {
    step(i, j);
    step(j, i);
  });
  for (int i = 0; i < model.A.n; ++i) {
    if (atEnd(i)) model.A.entries.push_back({i, i, 1});
    model.b[i] = i % nx == nx - 1 ? 1 : 0;
  }
  return model;
}

Model penaltyRows(int n, double penalty) { return plates(n, 1, penalty); }
Model penaltyTies(int n, double penalty) { return plates(n, 2, penalty); }

Model poseGraph(int poses, double decades, Dice& dice) {
  const int n = 3 * poses;
  Model model{{n, false, {}, 3}, Values(n), {}, {}, {}, "", std::vector<Values>(2)};
  std::vector<double> angles{0};
  for (Values& axis : model.coordinates) axis.emplace_back(0);
  for (int p = 1; p < poses; ++p) {
    angles.push_back(angles.back() + dice.uniform() - 0.5);
    model.coordinates[0].push_back(model.coordinates[0].back() + std::cos(angles.back()));
    model.coordinates[1].push_back(model.coordinates[1].back() + std::sin(angles.back()));
  }
  const auto measure = [&](int p, int q) {
    const double c = std::cos(angles[p]);
    const double s = std::sin(angles[p]);
    const double dx = (model.coordinates[0][q] - model.coordinates[0][p]).real();
    const double dy = (model.coordinates[1][q] - model.coordinates[1][p]).real();
    const std::array unknowns{3 * p, 3 * p + 1, 3 * p + 2, 3 * q, 3 * q + 1, 3 * q + 2};
    for (const std::array<double, 6>& row :
         {std::array<double, 6>{-c, -s, c * dy - s * dx, c, s, 0},
          {s, -c, -c * dx - s * dy, -s, c, 0},
          {0, 0, -1, 0, 0, 1}}) {
      const double weight = 100 * std::pow(10.0, decades * std::pow(dice.uniform(), 4));
      const double miss = (2 * dice.uniform() - 1) / std::sqrt(weight);
      for (int i = 0; i < 6; ++i) {
        model.b[unknowns[i]] += weight * row[i] * miss;
        for (int j = 0; j < 6; ++j)
          model.A.entries.push_back({unknowns[i], unknowns[j], weight * (row[i] * row[j])});
      }
    }
  };
  for (int p = 1; p < poses; ++p) {
    measure(p - 1, p);
    if (p >= 8 && dice.oneIn(10)) measure(p - dice.between(2, 8), p);
  }
  for (int i = 0; i < n; ++i) model.fields.push_back(i % 3);
  for (int i = 0; i < 3; ++i) model.A.entries.push_back({i, i, 1e6});
  return model;
}

Model interiorPoint(int variables, int constraints, double ratio, Dice& dice) {
  const int n = variables + constraints;
  Model model{{n, false, {}}, {}, {}, {}, {}, "", {}};
  Values x = dice.values(n, false);
  for (int i = 0; i < variables; ++i) {
    model.A.entries.push_back({i, i, ratio * dice.powerOfTen(-2, 2)});
    model.fields.push_back(0);
  }
  for (int i = variables; i < n; ++i) {
    for (const int j : {i - variables, dice.between(0, variables - 1), variables - 1}) {
      const double value = 0.5 + dice.uniform();
      model.A.entries.insert(model.A.entries.end(), {{i, j, value}, {j, i, value}});
    }
    x[i] *= ratio;
    model.fields.push_back(1);
  }
  model.b = model.A * x;
  return model;
}

Model unlikeFields(int n) {
  const Sparse L = convectionDiffusion({n, n}, 0);
  Model model{{2 * L.n, false, {}}, randomValues(2 * L.n, 0), {}, {}, {}, "", {}};
  for (const auto& [i, j, value] : L.entries)
    model.A.entries.insert(model.A.entries.end(), {{i, j, value}, {i + L.n, j + L.n, value}});
  for (int i = 0; i < model.A.n; ++i) {
    if (i < L.n) model.A.entries.push_back({i, i + L.n, 1e-11});
    model.b[i] = i < L.n ? 1 : 1e9 * model.b[i];
    model.fields.push_back(i / L.n);
  }
  return model;
}

Model tandemQueue(int room) {
  const int n = room * room * room;
  Model model{{n, false, {}}, Values(n), {}, std::vector<int>(n), {}, "", {}};
  const auto add = [&](int row, int column, double value) {
    if (row < n - 1) model.A.entries.push_back({row, column, value});
  };
  for (int i = 0; i < n; ++i) {
    const std::array waiting{i % room, i / room % room, i / (room * room)};
    const auto move = [&](bool possible, int by, double rate) {
      if (!possible) return;
      add(i, i, rate);
      add(i + by, i, -rate);
    };
    move(waiting[0] + 1 < room, 1, 0.8);
    move(waiting[0] > 0 && waiting[1] + 1 < room, room - 1, 1);
    move(waiting[1] > 0 && waiting[2] + 1 < room, room * room - room, 1.1);
    move(waiting[2] > 0, -room * room, 0.9);
    model.A.entries.push_back({n - 1, i, 1});
  }
  model.b[n - 1] = 1;
  return model;
}

}  // namespace TwoGrid::test
