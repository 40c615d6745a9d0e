"""Finite-element systems on the unit square or cube with a round hole, by Gmsh and GetFEM.

Nodes keep the order that those give them, as an application's would.
"""

from dataclasses import dataclass
from typing import Any

import getfem  # type: ignore[import]
import gmsh  # type: ignore[import]
import numpy as np
import scipy.sparse  # type: ignore[import]

from contenders import Elements

CENTRE, RADIUS = np.array([0.55, 0.45, 0.5]), 0.17
WALLS, HOLE = 1, 2
LAPLACIAN, MASS = "Grad_u:Grad_Test_u", "u.Test_u"


@dataclass
class MeshSystem:
    A: Any
    nodes: Any  # a row of coordinates for each
    about: str = ""


def gmsh_shapes() -> Any:
    """Begins a model, which meshed_simplices() ends."""
    gmsh.initialize()
    gmsh.option.setNumber("General.Terminal", 0)
    return gmsh.model.occ


def meshed_simplices(dimension: int) -> Any:
    """The coordinates of each one's corners."""
    gmsh.model.mesh.generate(dimension)
    tags, places, _ = gmsh.model.mesh.getNodes()
    _, _, (corners,) = gmsh.model.mesh.getElements(dimension)
    gmsh.finalize()
    points = np.zeros((int(tags.max()) + 1, dimension))
    points[tags] = places.reshape(-1, 3)[:, :dimension]
    return points[corners.reshape(-1, dimension + 1)]


def as_getfem_mesh(simplices: Any) -> Any:
    dimension = simplices.shape[2]
    mesh = getfem.Mesh("empty", dimension)
    mesh.add_convex(getfem.GeoTrans(f"GT_PK({dimension},1)"), simplices.T)
    return mesh


def mesh_with_hole(dimension: int, cells: int, grading: float) -> Any:
    """Of triangles or tetrahedra, so many along a side, and `grading` times finer at the hole."""
    shapes = gmsh_shapes()
    if dimension == 2:
        body = shapes.addRectangle(0, 0, 0, 1, 1)
        hole = shapes.addDisk(*CENTRE[:2], 0, RADIUS, RADIUS)
    else:
        body = shapes.addBox(0, 0, 0, 1, 1, 1)
        hole = shapes.addSphere(*CENTRE, RADIUS)
    shapes.cut([(dimension, body)], [(dimension, hole)])
    shapes.synchronize()
    gmsh.option.setNumber("Mesh.MeshSizeMax", 1 / cells)
    on_hole = gmsh.model.getEntitiesInBoundingBox(0.1, 0.1, -0.1, 0.9, 0.9, 0.9, dim=0)
    gmsh.model.mesh.setSize(on_hole, 1 / cells / grading)
    mesh = as_getfem_mesh(meshed_simplices(dimension))
    for normal in [*np.eye(dimension), *-np.eye(dimension)]:
        side = np.maximum(normal, 0), 1 + np.minimum(normal, 0)
        mesh.extend_region(WALLS, mesh.outer_faces_in_box(side[0] - 1e-9, side[1] + 1e-9))
    mesh.set_region(HOLE, mesh.outer_faces())
    mesh.region_subtract(HOLE, WALLS)
    return mesh


class Assembler:
    def __init__(self, mesh: Any, components: int, degree: int):
        getfem.util_trace_level(0)
        self.mesh, self.components = mesh, components
        self.space = getfem.MeshFem(mesh, components)
        self.space.set_classical_fem(degree)
        self.cells = getfem.MeshFem(mesh)
        self.cells.set_classical_discontinuous_fem(0)
        self.rule = getfem.MeshIm(mesh, 2 * degree)

    def without(self, A: Any, fixed: list[int]) -> MeshSystem:
        """u is zero on those regions, and is left out there."""
        left_out = self.space.basic_dof_on_region(fixed) if fixed else []
        free = np.delete(np.arange(A.shape[0]), left_out)
        places = np.delete(self.space.basic_dof_nodes().T, left_out, axis=0)
        return MeshSystem(A.tocsr()[free][:, free].sorted_indices(), places[::self.components])

    def matrix(self, weak_form: str, region: int = -1, by_cell: dict[str, Any] | None = None,
               **others: Any) -> Any:
        """GetFEM numbers the variables in alphabetical order, so others' names follow u."""
        model = getfem.Model("real")
        for name, space in {"u": self.space, **others}.items():
            model.add_fem_variable(name, space)
        for name, values in (by_cell or {}).items():
            model.add_initialized_fem_data(name, self.cells, values.ravel())
        model.add_linear_term(self.rule, weak_form, region)
        model.assembly("build_matrix")
        assembled = model.tangent_matrix()
        starts, rows = assembled.csc_ind()
        return scipy.sparse.csc_matrix((assembled.csc_val(), rows, starts), tuple(assembled.size()))


def wavenumber(elements: Elements) -> float:
    return 2 * np.pi * elements.cells * elements.degree / elements.nodes_per_wavelength


def poisson(assembler: Assembler, _elements: Elements) -> Any:
    return assembler.matrix(LAPLACIAN)


def elasticity(assembler: Assembler, _elements: Elements) -> Any:
    """Poisson's ratio is 0.3, and shear waves have speed 1."""
    return assembler.matrix("(1.5 * Div_u * Id(meshdim) + Grad_u + Grad_u') : Grad_Test_u")


def vibration(assembler: Assembler, elements: Elements) -> Any:
    """With a loss factor of 0.02."""
    return ((1 - 0.02j) * elasticity(assembler, elements)
            - wavenumber(elements) ** 2 * assembler.matrix(MASS))


def room(assembler: Assembler, elements: Elements) -> Any:
    """Nothing absorbs, so the matrix is real and indefinite."""
    return assembler.matrix(f"{LAPLACIAN} - {wavenumber(elements) ** 2} * {MASS}")


def scattering(assembler: Assembler, elements: Elements) -> Any:
    """Waves leave through the walls, by du/dn = iku."""
    return room(assembler, elements) - 1j * wavenumber(elements) * assembler.matrix(MASS, WALLS)


def plate(assembler: Assembler, _elements: Elements) -> Any:
    assembler.space.set_fem(getfem.Fem("FEM_MORLEY"))
    return assembler.matrix("Hess_u:Hess_Test_u")


def stokes(assembler: Assembler, elements: Elements) -> Any:
    pressures = getfem.MeshFem(assembler.mesh)
    pressures.set_classical_fem(elements.degree - 1)
    return assembler.matrix(f"{LAPLACIAN} - w * Div_Test_u - Div_u * Test_w", w=pressures)


def transport(assembler: Assembler, elements: Elements) -> Any:
    """A vortex about the middle, at a Peclet number of 1,000, stabilised by SUPG."""
    wind = "[1 - 2 * X(2), 2 * X(1) - 1" + (", 0.3]" if elements.dimension == 3 else "]")
    weight = f"Test_u + {0.5 / elements.cells} * {wind}.Grad_Test_u"
    return assembler.matrix(f"1e-3 * {LAPLACIAN} + ({wind}.Grad_u) * ({weight})")


EQUATIONS = {form.__name__: form for form in
             [poisson, elasticity, vibration, room, scattering, plate, stokes, transport]}


def assembled(elements: Elements) -> MeshSystem:
    """u is zero on the hole, and for transport and plates on the walls too."""
    mesh = mesh_with_hole(elements.dimension, elements.cells, elements.grading)
    assembler = Assembler(mesh, elements.components, elements.degree)
    fixed = [HOLE, WALLS] if elements.equation in ["transport", "plate"] else [HOLE]
    return assembler.without(EQUATIONS[elements.equation](assembler, elements), fixed)


def rigid_body_modes(nodes: Any) -> Any:
    """The translations and rotations of a solid, as orthonormal columns."""
    moves = [np.broadcast_to(axis, nodes.shape) for axis in np.eye(3)]
    moves += [np.cross(axis, nodes) for axis in np.eye(3)]
    return np.linalg.qr(np.column_stack([move.ravel() for move in moves]))[0]
