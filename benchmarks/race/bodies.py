"""Finite-element systems drawn at random: the body, its tilt, the elements and the materials."""

from typing import Any, Callable, TypeVar

import gmsh  # type: ignore[import]
import numpy as np
from scipy.spatial.transform import Rotation  # type: ignore[import]

from contenders import Draw
from elements import (LAPLACIAN, MASS, Assembler, MeshSystem, as_getfem_mesh, gmsh_shapes,
                      meshed_simplices)

Random = np.random.Generator
Choice = TypeVar("Choice")
SURFACE, FOOT = 1, 2
VERTICES_PER_CUBE = 0.9  # in Gmsh's meshes, for a cube whose side is the mesh size


def block(shapes: Any, random: Random) -> None:
    sides = [1, *random.uniform(0.5, 1, 2)]
    voids = [(3, shapes.addSphere(*sides * random.uniform(0.25, 0.75, 3), radius))
             for radius in random.uniform(0.04, 0.11, random.integers(1, 5))]
    shapes.cut([(3, shapes.addBox(0, 0, 0, *sides))], voids)


def bracket(shapes: Any, random: Random) -> None:
    thickness, width = random.uniform(0.1, 0.2), random.uniform(0.4, 0.6)
    legs, _ = shapes.fuse([(3, shapes.addBox(0, 0, 0, 1, thickness, width))],
                          [(3, shapes.addBox(0, 0, 0, thickness, 0.7, width))])
    shapes.cut(legs, [(3, shapes.addCylinder(0.7, -1, width / 2, 0, 2, 0, 0.1)),
                      (3, shapes.addCylinder(-1, 0.45, width / 2, 2, 0, 0, 0.08))])


def bent_pipe(shapes: Any, random: Random) -> None:
    radius, angle = random.uniform(0.2, 0.35), random.uniform(1.5, 2.5)
    bore = radius * random.uniform(0.3, 0.6)
    shapes.cut([(3, shapes.addTorus(0, 0, 0, 1, radius, angle=angle))],
               [(3, shapes.addTorus(0, 0, 0, 1, bore))])


def flange(shapes: Any, random: Random) -> None:
    disc = shapes.addCylinder(0, 0, 0, 0, 0, random.uniform(0.15, 0.3), 1)
    hub = shapes.addCylinder(0, 0, 0, 0, 0, random.uniform(0.5, 1), 0.5)
    angles = np.linspace(0, 2 * np.pi, random.integers(3, 7), endpoint=False)
    holes = [(0, 0, 0.25), *((0.75 * np.cos(a), 0.75 * np.sin(a), 0.1) for a in angles)]
    shapes.cut(shapes.fuse([(3, disc)], [(3, hub)])[0],
               [(3, shapes.addCylinder(x, y, -1, 0, 0, 3, radius)) for x, y, radius in holes])


def ribbed_plate(shapes: Any, random: Random) -> None:
    thickness, height = random.uniform(0.06, 0.12), random.uniform(0.2, 0.3)
    ribs = [(3, shapes.addBox(0, y, 0, 1, thickness, height))
            for y in np.linspace(0, 0.7 - thickness, random.integers(2, 4))]
    shapes.fuse([(3, shapes.addBox(0, 0, 0, 1, 0.7, thickness))], ribs)


class DrawnBody:
    """A mesh with its elements. `about` collects what was drawn."""

    def __init__(self, draw: Draw, degrees: list[int]):
        self.random = np.random.default_rng([draw.seed, *draw.equation.encode()])
        self.about: list[str] = []
        self.degree = self.pick("degree", *degrees)
        unknowns = draw.unknowns * self.random.uniform(0.6, 1.5)
        self.spacing = 0.0  # of the nodes, away from curved walls
        self.mesh = self.meshed(unknowns / draw.components / self.degree ** 3)
        self.assembler = Assembler(self.mesh, draw.components, self.degree)
        self.centres = self.assembler.cells.basic_dof_nodes().T

    def pick(self, name: str, *choices: Choice) -> Choice:
        choice = choices[self.random.integers(len(choices))]
        self.about.append(f"{name} {getattr(choice, '__name__', choice)}")
        return choice

    def meshed(self, vertices: float) -> Any:
        """The foot is the part of its surface at the low end of x."""
        shapes = gmsh_shapes()
        self.pick("body", block, bracket, bent_pipe, flange, ribbed_plate)(shapes, self.random)
        shapes.synchronize()
        volume = sum(shapes.getMass(*solid) for solid in gmsh.model.getEntities(3))
        size = (VERTICES_PER_CUBE * volume / vertices) ** (1 / 3)
        options = {"MeshSizeFromPoints": 0, "MeshSizeMax": size, "MeshSizeMin": size / 12,
                   "MeshSizeFromCurvature": self.pick("cells round a hole", 0, 24),
                   "Algorithm3D": 10}
        for name, value in options.items():
            gmsh.option.setNumber(f"Mesh.{name}", value)
        simplices = meshed_simplices(3)
        length = np.ptp(simplices, axis=(0, 1)).max()
        self.spacing = size / length / self.degree
        tilt = self.pick("tilted", False, True) * self.random.uniform(-0.6, 0.6, 3)
        simplices = simplices @ Rotation.from_rotvec(tilt).as_matrix() / length
        mesh = as_getfem_mesh(simplices)
        mesh.set_region(SURFACE, mesh.outer_faces())
        low, high = simplices.min(axis=(0, 1)) - 1, simplices.max(axis=(0, 1)) + 1
        mesh.set_region(FOOT, mesh.outer_faces_in_box(low, [low[0] + 1.1, *high[1:]]))
        return mesh

    def smooth_field(self, wavenumber: float = 8) -> Any:
        """A value for each cell, of variance 1."""
        waves, phases = self.random.normal(0, wavenumber, (3, 32)), self.random.uniform(0, 7, 32)
        return np.cos(self.centres @ waves + phases).sum(axis=1) / 4

    def material(self, name: str, *contrasts: float) -> Any:
        """Inclusions of another material, or a smooth variation."""
        contrast, field = self.pick(f"{name} contrast", *contrasts), self.smooth_field()
        jumps = contrast > 1 and self.pick("jumps", True, False)
        return contrast ** (1.0 * (field > 0.6) if jumps else field / 4)

    def wavenumber(self, *nodes_per_wavelength: int) -> float:
        return 2 * np.pi / self.spacing / self.pick("nodes per wavelength", *nodes_per_wavelength)

    def system(self, A: Any, fixed: list[int]) -> MeshSystem:
        system = self.assembler.without(A, fixed)
        system.about = ", ".join(self.about)
        return system


def strain_energy(poisson: float) -> str:
    return (f"({2 * poisson / (1 - 2 * poisson)} * Div_u * Id(meshdim) + Grad_u + Grad_u')"
            " : Grad_Test_u")


def diffusion(draw: Draw) -> MeshSystem:
    body = DrawnBody(draw, [1, 2, 3])
    fibres = np.column_stack([body.smooth_field(2) for _ in range(3)])
    fibres *= np.sqrt(body.pick("anisotropy", 0, 0, 100) / (fibres ** 2).sum(axis=1))[:, None]
    data = {"k": body.material("conductivity", 1, 100, 1e5), "f": fibres}
    form = f"k * ({LAPLACIAN} + (f.Grad_u) * (f.Grad_Test_u))"
    return body.system(body.assembler.matrix(form, by_cell=data), [FOOT])


def elasticity(draw: Draw) -> MeshSystem:
    body = DrawnBody(draw, [1, 2])
    form = "k * " + strain_energy(body.pick("Poisson's ratio", 0.3, 0.3, 0.45, 0.49))
    data = {"k": body.material("stiffness", 1, 10, 1000)}
    return body.system(body.assembler.matrix(form, by_cell=data), [FOOT])


def transport(draw: Draw) -> MeshSystem:
    """A vortex and a through-flow, stabilised by SUPG."""
    body = DrawnBody(draw, [1, 2])
    wind = np.cross(body.centres - body.centres.mean(axis=0), body.random.normal(0, 1, 3))
    wind[:, 0] += body.pick("through-flow", 0.1, 1)
    wind /= np.linalg.norm(wind, axis=1).max()
    diffusivity = body.pick("diffusivity", 1e-2, 1e-3, 1e-4)
    upwinding = 1 / np.hypot(2 * np.linalg.norm(wind, axis=1) / body.spacing,
                             12 * diffusivity / body.spacing ** 2)
    form = f"{diffusivity} * {LAPLACIAN} + (w.Grad_u) * (Test_u + tau * w.Grad_Test_u)"
    return body.system(body.assembler.matrix(form, by_cell={"w": wind, "tau": upwinding}),
                       [SURFACE])


def acoustics(draw: Draw) -> MeshSystem:
    """Waves leave through the whole surface, or only through the foot."""
    body = DrawnBody(draw, [1, 2, 3])
    speed = body.material("speed", 1, 2)
    k = speed.min() * body.wavenumber(*([12, 20, 40] if body.degree == 1 else [8, 12, 20]))
    loss, is_open = body.pick("loss", 0, 0.02), body.pick("open walls", True, False)
    matrix = body.assembler.matrix
    inertia = matrix(f"{MASS} / sqr(c)", by_cell={"c": speed})
    return body.system(matrix(LAPLACIAN) - k ** 2 * (1 + 1j * loss) * inertia
                       - 1j * k * matrix(MASS, SURFACE if is_open else FOOT), [])


def vibration(draw: Draw) -> MeshSystem:
    body = DrawnBody(draw, [1, 2])
    frequency, loss = body.wavenumber(15, 30, 60), body.pick("loss", 0.01, 0.05)
    matrix = body.assembler.matrix
    return body.system((1 - 1j * loss) * matrix(strain_energy(0.3))
                       - frequency ** 2 * matrix(MASS), [FOOT])


FAMILIES: dict[str, Callable[[Draw], MeshSystem]] = {
    family.__name__: family for family in [diffusion, elasticity, transport, acoustics, vibration]}
