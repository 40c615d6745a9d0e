"""Linear systems on grids and meshes, made with NumPy and SciPy alone."""

import itertools
import math
from dataclasses import dataclass, field
from functools import reduce

import numpy as np
import scipy.sparse as sparse


@dataclass
class System:
    A: sparse.csr_matrix
    grid: tuple = ()  # with the first index running fastest
    nodes: np.ndarray | None = None  # a row of coordinates for each
    definite: bool = False
    b: np.ndarray = field(default=None)  # random unless given

    def __post_init__(self):
        self.A = sparse.csr_matrix(self.A).sorted_indices()
        if self.b is None:
            self.b = np.random.default_rng(1).standard_normal(self.A.shape[0])


def tensor(factors):
    return reduce(lambda fast, slow: sparse.kron(slow, fast, "csr"), factors)


def along_each_axis(operators, masses):
    return sum(tensor(masses[:d] + [operator] + masses[d + 1:])
               for d, operator in enumerate(operators))


def second_difference(conductances):
    """-(k u')', given k between the points and beyond the first and the last."""
    k = conductances
    return sparse.diags([-k[1:-1], k[:-1] + k[1:], -k[1:-1]], [-1, 0, 1])


def diffusion(grid, cell_peclet=0.0, kh=0.0):
    """With an upwinded wind along the diagonal, or with a wavenumber."""
    lines = [second_difference(np.ones(n + 1))
             + cell_peclet * (sparse.identity(n) - sparse.eye(n, k=-1)) for n in grid]
    A = along_each_axis(lines, [sparse.identity(n) for n in grid])
    return System(A - kh**2 * sparse.identity(A.shape[0]), grid,
                  definite=cell_peclet == kh == 0)


def seismic(grid, points_per_wavelength=10, layer=10):
    """A point source in tilted strata around a dome of salt, inside a perfectly matched layer."""
    *across, depth = np.meshgrid(*(np.linspace(0, 1, n) for n in grid), indexing="ij")
    speed = 1 + 0.15 * np.floor(9 * np.clip(depth + 0.05 * np.sin(7 * across[0]) - 0.1, 0, 1))
    speed[sum((x - 0.6)**2 for x in across) + 1.7 * (depth - 0.7)**2 < 0.03] = 3
    kh = (2 * np.pi / points_per_wavelength / speed).ravel(order="F")

    def stretch(at, n):
        into = np.maximum(1 - np.minimum(at, n - 1 - at) / layer, 0)
        return 1 + 15j * into**2 / (kh.mean() * layer)

    masses = [sparse.diags(stretch(np.arange(n), n)) for n in grid]
    lines = [second_difference(1 / stretch(np.arange(n + 1) - 0.5, n)) for n in grid]
    b = np.zeros(grid, complex)
    b[(*(n // 2 for n in grid[:-1]), layer + 2)] = 1
    return System(along_each_axis(lines, masses) - sparse.diags(kh**2) @ tensor(masses), grid,
                  b=b.ravel(order="F"))


def shaken_mesh(dimension, side):
    """Simplices in the unit box. The nodes are moved and numbered at random."""
    random = np.random.default_rng(2)
    shape = (side,) * dimension
    places = np.indices(shape).reshape(dimension, -1).T
    inside = (places > 0) & (places < side - 1)
    numbers = random.permutation(len(places))
    nodes = np.empty(places.shape)
    nodes[numbers] = (places + inside * random.uniform(-0.2, 0.2, places.shape)) / (side - 1)
    corners = np.flatnonzero((places < side - 1).all(axis=1))
    paths = [np.cumsum([0, *steps])
             for steps in itertools.permutations(side**np.arange(dimension))]
    return nodes, numbers[np.vstack([corners[:, None] + path for path in paths])]


def linear_elements(dimension, side, elastic=False, nodes_per_wavelength=math.inf):
    """Diffusion, elasticity or damped waves, held at x = 0."""
    nodes, simplices = shaken_mesh(dimension, side)
    edges = nodes[simplices[:, 1:]] - nodes[simplices[:, :1]]
    volumes = np.abs(np.linalg.det(edges)) / math.factorial(dimension)
    gradients = np.linalg.inv(edges).transpose(0, 2, 1)
    gradients = np.concatenate([-gradients.sum(axis=1, keepdims=True), gradients], axis=1)
    rows = np.repeat(simplices, dimension + 1, axis=1).ravel().astype(np.int32)
    columns = np.tile(simplices, dimension + 1).ravel().astype(np.int32)

    def assembled(elements):
        return sparse.csr_matrix(((volumes[:, None, None] * elements).ravel(), (rows, columns)))

    A = assembled(gradients @ gradients.transpose(0, 2, 1))
    components = dimension if elastic else 1
    if elastic:  # Poisson's ratio is 0.3.
        A = sparse.kron(A, sparse.identity(dimension), "csr")
        for c, d in itertools.product(range(dimension), repeat=2):
            block = assembled(gradients[:, :, None, c] * gradients[:, None, :, d])
            unit = sparse.csr_matrix(([1], ([c], [d])), (dimension, dimension))
            A = A + sparse.kron(1.5 * block + block.T, unit, "csr")
    waves = math.isfinite(nodes_per_wavelength)
    if waves:
        mass = assembled((1 + np.eye(dimension + 1)) / (dimension + 1) / (dimension + 2))
        wavenumber = 2 * np.pi * (side - 1) / nodes_per_wavelength
        A = A - (1 + 0.05j) * wavenumber**2 * sparse.kron(mass, sparse.identity(components))
    free = nodes[:, 0] > 0
    kept = np.repeat(free, components)
    return System(A.tocsr()[kept][:, kept], nodes=nodes[free], definite=not waves)


def without_geometry(system):
    return System(system.A, definite=system.definite)


# Small enough for SciPy to factor, which gives the error in x.
CHECKED = {
    "poisson-3d": lambda: diffusion((31, 29, 27)),
    "convection-2d": lambda: diffusion((255, 201), cell_peclet=5),
    "helmholtz-2d": lambda: diffusion((255, 255), kh=0.2),
    "seismic-2d": lambda: seismic((300, 160)),
    "seismic-3d": lambda: seismic((30, 28, 26), layer=6),
    "poisson-tetrahedra": lambda: linear_elements(3, 24),
    "elasticity-triangles": lambda: linear_elements(2, 120, elastic=True),
    "elasticity-tetrahedra": lambda: linear_elements(3, 16, elastic=True),
    "waves-triangles": lambda: linear_elements(2, 160, nodes_per_wavelength=20),
    "no-geometry": lambda: without_geometry(diffusion((90, 80), cell_peclet=1)),
}

TIMED = {
    "poisson-128x128x128": lambda: diffusion((128, 128, 128)),
    "poisson-2047x2047": lambda: diffusion((2047, 2047)),
    "helmholtz-2047x2047": lambda: diffusion((2047, 2047), kh=0.05),
    "convection-1023x1023": lambda: diffusion((1023, 1023), cell_peclet=5),
    "seismic-1500x500": lambda: seismic((1500, 500), points_per_wavelength=20),
    "seismic-160x160x96": lambda: seismic((160, 160, 96)),
    "poisson-tetrahedra-80": lambda: linear_elements(3, 80),
    "elasticity-tetrahedra-50": lambda: linear_elements(3, 50, elastic=True),
    "waves-tetrahedra-64": lambda: linear_elements(3, 64, nodes_per_wavelength=20),
}
