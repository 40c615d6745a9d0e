#include "support/MixedElements.hpp"

#include <algorithm>
#include <cmath>
#include <map>
#include <numeric>

#include "TwoGrid/tpetra/Assembly.hpp"

namespace TwoGrid::test {
namespace {

Place centreOf(const Mesh& mesh, const std::vector<int>& nodes) {
  Place centre{};
  for (const int node : nodes) {
    for (int d = 0; d < 3; ++d) centre[d] += mesh.nodes[node][d];
  }
  for (double& x : centre) x /= static_cast<double>(nodes.size());
  return centre;
}

bool isOnWall(const Mesh& mesh, const Place& x, bool withHighEnd = true) {
  for (int d = 0; d < mesh.dimension; ++d) {
    if (x[d] == 0 || (x[d] == 1 && (d > 0 || withHighEnd))) return true;
  }
  return false;
}

// Gathers the entries among unknowns that are named by their field and their nodes.
class MixedAssembler {
 public:
  explicit MixedAssembler(const Mesh& mesh) : mesh_(mesh) {}

  int unknown(int field, std::vector<int> nodes, const std::function<bool(Place)>& isFixed) {
    std::sort(nodes.begin(), nodes.end());
    nodes.erase(std::unique(nodes.begin(), nodes.end()), nodes.end());
    const auto [at, isNew] = numbers_.try_emplace({field, nodes}, static_cast<int>(all_.size()));
    if (isNew)
      all_.push_back({field, nodes, centreOf(mesh_, nodes), isFixed(centreOf(mesh_, nodes))});
    return at->second;
  }

  void add(int i, int j, Number value) {
    if (!all_[i].fixed && !all_[j].fixed) entries_.push_back({i, j, value});
  }

  // `nodes` gets each unknown's.
  Model model(bool keepsFixed, std::vector<std::vector<int>>* nodes = nullptr) const {
    std::vector<int> order;
    for (int i = 0; i < static_cast<int>(all_.size()); ++i) {
      if (keepsFixed || !all_[i].fixed) order.push_back(i);
    }
    const auto key = [&](int i) {
      return std::tuple(all_[i].place[mesh_.dimension - 1], all_[i].place, all_[i].field);
    };
    std::sort(order.begin(), order.end(), [&](int i, int j) { return key(i) < key(j); });
    Model made;
    made.coordinates.resize(mesh_.dimension);
    std::vector<int> places(all_.size());
    for (const int i : order) {
      places[i] = made.A.n++;
      made.fields.push_back(all_[i].field);
      for (int d = 0; d < mesh_.dimension; ++d) made.coordinates[d].emplace_back(all_[i].place[d]);
      if (all_[i].fixed) made.A.entries.push_back({places[i], places[i], 1});
      if (nodes != nullptr) nodes->push_back(all_[i].nodes);
    }
    for (const auto& entry : entries_) {
      made.A.entries.push_back({places[entry.row], places[entry.column], entry.value});
      made.A.complex = made.A.complex || entry.value.imag() != 0;
    }
    made.exact = randomValues(made.A.n, 1, made.A.complex);
    for (const int i : order) made.exact[places[i]] *= all_[i].fixed ? 0 : 1;
    made.b = made.A * made.exact;
    return made;
  }

 private:
  struct Unknown {
    int field;
    std::vector<int> nodes;
    Place place;
    bool fixed;
  };

  const Mesh& mesh_;
  std::map<std::pair<int, std::vector<int>>, int> numbers_;
  std::vector<Unknown> all_;
  std::vector<detail::MatrixEntry> entries_;
};

// The quadratic functions of a simplex at the points of a rule of degree 2, one near each vertex.
struct QuadraticBasis {
  QuadraticBasis(const Simplex& simplex, int vertices) {
    const double far = vertices == 3 ? 1.0 / 6 : (5 - std::sqrt(5.0)) / 20;
    for (int q = 0; q < vertices; ++q) {
      for (int i = 0; i < vertices; ++i) hats[q][i] = i == q ? 1 - (vertices - 1) * far : far;
    }
    for (int i = 0; i < vertices; ++i) {
      for (int j = i; j < vertices; ++j) {
        Function& f = functions.emplace_back(Function{i, j, {}, {}});
        for (int q = 0; q < vertices; ++q) {
          const auto& l = hats[q];
          f.values[q] = i == j ? l[i] * (2 * l[i] - 1) : 4 * l[i] * l[j];
          for (int d = 0; d < 3; ++d) {
            const double along = l[j] * simplex.gradients[i][d] + l[i] * simplex.gradients[j][d];
            f.gradients[q][d] = i == j ? 2 * along - simplex.gradients[i][d] : 4 * along;
          }
        }
      }
    }
  }

  struct Function {
    int i, j;
    std::array<double, 4> values;
    std::array<Place, 4> gradients;
  };
  std::array<std::array<double, 4>, 4> hats{};
  std::vector<Function> functions;
};

void addFlow(const Mesh& mesh, const std::vector<int>& element, const Flow& flow,
             MixedAssembler& assembler) {
  const int axes = mesh.dimension;
  const Simplex simplex(mesh, element);
  const QuadraticBasis basis(simplex, axes + 1);
  const double weight = simplex.volume / (axes + 1);
  const double viscosity = flow.viscosity(centreOf(mesh, element));
  std::vector<int> u;
  for (const auto& f : basis.functions) {
    for (int a = 0; a < axes; ++a) {
      u.push_back(assembler.unknown(a, {element[f.i], element[f.j]},
                                    [&](Place x) { return isOnWall(mesh, x, flow.enclosed); }));
    }
  }
  std::vector<int> p;
  p.reserve(element.size());
  for (const int node : element)
    p.push_back(assembler.unknown(axes, {node},
                                  [&](Place x) { return flow.permeability > 0 && x[0] == 1; }));
  for (int i = 0; i < static_cast<int>(u.size()); ++i) {
    const auto& test = basis.functions[i / axes];
    const int a = i % axes;
    for (int j = 0; j < static_cast<int>(u.size()); ++j) {
      const auto& trial = basis.functions[j / axes];
      Number sum = 0;
      for (int q = 0; q <= axes; ++q) {
        sum += viscosity * test.gradients[q][j % axes] * trial.gradients[q][a];
        if (a != j % axes) continue;
        sum +=
            viscosity * dot(test.gradients[q], trial.gradients[q]) +
            test.values[q] * (flow.wind * trial.gradients[q][0] + flow.inertia * trial.values[q]);
      }
      assembler.add(u[i], u[j], weight * sum);
    }
    for (int k = 0; k <= axes; ++k) {
      double sum = 0;
      for (int q = 0; q <= axes; ++q) sum -= weight * basis.hats[q][k] * test.gradients[q][a];
      assembler.add(u[i], p[k], sum);
      assembler.add(p[k], u[i], sum);
    }
  }
  for (int k = 0; k < (axes + 1) * (axes + 1) && flow.permeability > 0; ++k) {
    const int i = k / (axes + 1);
    const int j = k % (axes + 1);
    assembler.add(
        p[i], p[j],
        -flow.permeability * simplex.volume * dot(simplex.gradients[i], simplex.gradients[j]));
  }
}

// The integral of two hat functions, over the volume.
double meanOfHats(int i, int j, int vertices) {
  return (i == j ? 2.0 : 1.0) / (vertices * (vertices + 1));
}

}  // namespace

Model taylorHoodOn(const Mesh& mesh, const Flow& flow) {
  MixedAssembler assembler(mesh);
  for (const auto& element : mesh.elements) addFlow(mesh, element, flow, assembler);
  Model model = assembler.model(true);
  if (flow.enclosed) model.floatingFields = {mesh.dimension};
  return model;
}

Model darcyOn(const Mesh& mesh, const Material& permeability) {
  MixedAssembler assembler(mesh);
  const int vertices = mesh.dimension + 1;
  const auto never = [](Place) { return false; };
  std::map<int, int> visits;
  for (const auto& element : mesh.elements) {
    const double volume = Simplex(mesh, element).volume;
    const int pressure = assembler.unknown(1, element, never);
    // The flux through the face opposite vertex i is (x - that vertex) / (dimension volume).
    std::vector<int> faces;
    std::vector<double> signs;
    for (int i = 0; i < vertices; ++i) {
      std::vector<int> face = element;
      face.erase(face.begin() + i);
      faces.push_back(assembler.unknown(0, face, never));
      signs.push_back(visits[faces.back()]++ == 0 ? 1 : -1);
      assembler.add(faces[i], pressure, -signs[i]);
      assembler.add(pressure, faces[i], -signs[i]);
    }
    const auto span = [&](int from, int to) {
      const Place& a = mesh.nodes[element[from]];
      const Place& b = mesh.nodes[element[to]];
      return Place{b[0] - a[0], b[1] - a[1], b[2] - a[2]};
    };
    const double scale =
        mesh.dimension * mesh.dimension * volume * permeability(centreOf(mesh, element));
    for (int pair = 0; pair < vertices * vertices; ++pair) {
      const int i = pair / vertices;
      const int j = pair % vertices;
      double sum = 0;
      for (int k = 0; k < vertices * vertices; ++k)
        sum += meanOfHats(k / vertices, k % vertices, vertices) *
               dot(span(i, k / vertices), span(j, k % vertices));
      assembler.add(faces[i], faces[j], signs[i] * signs[j] * sum / scale);
    }
  }
  return assembler.model(true);
}

EdgeModel nedelecOn(const Mesh& mesh, const Maxwell& equation) {
  MixedAssembler assembler(mesh);
  const int vertices = mesh.dimension + 1;
  for (std::vector<int> element : mesh.elements) {
    std::sort(element.begin(), element.end());
    const Simplex simplex(mesh, element);
    const auto& g = simplex.gradients;
    const Place centre = centreOf(mesh, element);
    std::vector<std::array<int, 3>> edges;
    for (int i = 0; i < vertices; ++i) {
      for (int j = i + 1; j < vertices; ++j) {
        edges.push_back({i, j, assembler.unknown(0, {element[i], element[j]}, [&](Place x) {
                           return isOnWall(mesh, x);
                         })});
      }
    }
    const auto term = [&](int i, int j, int k, int l) {
      return meanOfHats(i, k, vertices) * dot(g[j], g[l]);
    };
    for (const auto& [i, j, row] : edges) {
      for (const auto& [k, l, column] : edges) {
        const double mass =
            term(i, j, k, l) - term(i, j, l, k) - term(j, i, k, l) + term(j, i, l, k);
        const double curls = 4 * dot(cross(g[i], g[j]), cross(g[k], g[l]));
        assembler.add(
            row, column,
            simplex.volume * (equation.reluctance(centre) * curls + equation.mass(centre) * mass));
      }
    }
  }
  std::vector<std::vector<int>> ends;
  EdgeModel model{assembler.model(equation.keepsMetal, &ends), {}};
  for (int i = 0; i < model.A.n; ++i) {
    model.gradient.push_back({i, ends[i][0], -1});
    model.gradient.push_back({i, ends[i][1], 1});
  }
  model.coordinates = gathered(*mesh.coordinates(), false);
  return model;
}

RCP<const detail::RealMatrix> EdgeModel::distributedGradient() const {
  const auto rows = detail::evenMap<detail::RealMap>(A.n, world());
  const auto G = Teuchos::rcp(new detail::RealMatrix(rows, 3));
  for (const auto& entry : gradient) {
    const MV::global_ordinal_type column = entry.column;
    const double value = entry.value.real();
    if (rows->isNodeGlobalElement(entry.row)) G->insertGlobalValues(entry.row, 1, &value, &column);
  }
  G->fillComplete(
      detail::evenMap<detail::RealMap>(static_cast<std::int64_t>(coordinates[0].size()), world()),
      rows);
  return G;
}

}  // namespace TwoGrid::test
