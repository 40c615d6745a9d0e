"""Who races, on what, and with which settings."""

from dataclasses import dataclass, field, replace

FEWEST_WITH_PML = 26  # points along a side


@dataclass(frozen=True)
class Elements:
    """A system of elements.py."""
    equation: str
    dimension: int
    degree: int
    cells: int  # along a side
    nodes_per_wavelength: float = 0
    grading: float = 1  # times as fine at the hole as at the walls

    @property
    def components(self) -> int:
        return self.dimension if self.equation in ["elasticity", "vibration", "stokes"] else 1


@dataclass(frozen=True)
class Draw:
    """A system of bodies.py."""
    equation: str
    seed: int
    unknowns: float  # roughly
    dimension: int = 3

    @property
    def components(self) -> int:
        return self.dimension if self.equation in ["elasticity", "vibration"] else 1


@dataclass(frozen=True)
class Problem:
    title: str
    gallery: str
    grid: str
    tolerance: float
    symmetric: bool = False
    columns: int = 1
    unknowns_per_node: int = 1
    geometry_is_known: bool = True  # the grid or the coordinates
    may_factor: bool = True
    ranks: int = 1  # TwoGrid's; its peers have one
    elements: Elements | Draw | None = None  # in place of the gallery and the grid

    @property
    def definite(self) -> bool:
        return (self.elements is not None
                and self.elements.equation in ["poisson", "diffusion", "elasticity", "plate"])

    @property
    def dimension(self) -> int:
        return self.elements.dimension if self.elements else self.grid.count("x") + 1

    @property
    def has_sources(self) -> bool:
        return "--sources" in self.gallery

    def scaled(self, factor: float) -> "Problem":
        """With so many times the points along each side, and as many to a wavelength."""
        if isinstance(self.elements, Elements):
            cells = max(round(self.elements.cells * factor), 4)
            return replace(self, elements=replace(self.elements, cells=cells))
        sizes = [max(round(int(size) * factor), FEWEST_WITH_PML) for size in self.grid.split("x")]
        return replace(self, grid="x".join(map(str, sizes)))

    def refined(self, cells: int) -> "Problem":
        """On a mesh of so many cells along a side, at the same wavenumber."""
        assert isinstance(self.elements, Elements)
        nodes = self.elements.nodes_per_wavelength * cells / self.elements.cells
        return replace(self,
                       elements=replace(self.elements, cells=cells, nodes_per_wavelength=nodes))


@dataclass(frozen=True)
class Contender:
    name: str
    petsc: str = ""
    belos: str = ""
    preconditioner: str = "none"
    parameters: dict[str, object] = field(default_factory=dict)
    options: dict[str, object] = field(default_factory=dict)
    mumps: str = ""
    direct: bool = False
    ranks: int = 1
    huge_pages: bool = False
    iterations: int = 0  # if not zero, it takes this many and need not converge


def on_mesh(title: str, elements: Elements) -> Problem:
    return Problem(f"{title}, {elements.dimension}-D, P{elements.degree}", "", "", 1e-8,
                   symmetric=elements.equation != "transport",
                   unknowns_per_node=elements.components, elements=elements)


def seismic(grid: str, points_per_wavelength: int, sources: int = 1) -> Problem:
    """The slowest speed of the gallery's medium is 1,500 m/s."""
    return Problem(
        f"Seismic, {grid.count('x') + 1}-D, {points_per_wavelength} points per wavelength"
        + f", {sources} sources" * (sources > 1),
        f"helmholtz --boundary pml --velocity layered --sources {sources} --spacing 20 "
        f"--frequency {1500 / 20 / points_per_wavelength}", grid, 1e-8, symmetric=True,
        columns=sources)


PLATE = Problem("A plate of Morley triangles", "", "", 1e-8, symmetric=True,
                elements=Elements("plate", 2, 2, 200))
ELEMENTS = {
    "poisson-3d": on_mesh("Poisson", Elements("poisson", 3, 1, 52)),
    "elasticity-3d": on_mesh("Elasticity", Elements("elasticity", 3, 2, 17)),
    "scattering-3d-p1": on_mesh("Scattering", Elements("scattering", 3, 1, 52, 16)),
    "scattering-3d-p2": on_mesh("Scattering", Elements("scattering", 3, 2, 28, 12)),
    "vibration-3d": on_mesh("Damped vibration", Elements("vibration", 3, 2, 17, 18)),
    "scattering-2d-p1": on_mesh("Scattering", Elements("scattering", 2, 1, 460, 20)),
    "scattering-2d-p2": on_mesh("Scattering", Elements("scattering", 2, 2, 230, 12)),
    "room-2d": on_mesh("A rigid room", Elements("room", 2, 2, 230, 29)),
    "transport-3d": on_mesh("Transport", Elements("transport", 3, 1, 52)),
    "transport-2d": on_mesh("Transport", Elements("transport", 2, 1, 420)),
    "graded-2d": on_mesh("Poisson, graded 20 to 1", Elements("poisson", 2, 2, 70, grading=20)),
    "plate": PLATE,
    "plate-two-ranks": replace(PLATE, title="The plate, with TwoGrid on two ranks", ranks=2),
    "stokes": Problem("Stokes, 2-D, Taylor-Hood", "", "", 1e-8, symmetric=True,
                      geometry_is_known=False, elements=Elements("stokes", 2, 2, 120)),
}
SEISMIC = {
    "seismic-3d": seismic("80x80x56", 10),
    "seismic-2d-10": seismic("1500x500", 10),
    "seismic-2d-20": seismic("1500x500", 20),
    "seismic-3d-sources": seismic("80x80x56", 10, 32),
    "seismic-2d-sources": seismic("1500x500", 10, 32),
}
APPLICATIONS = {**ELEMENTS, **SEISMIC}

HEADLINES = {
    "convection-diffusion": Problem(
        "Convection-diffusion 511x511", "convection-diffusion", "511x511", 1e-10),
    "helmholtz": Problem(
        "Helmholtz 511x511, wavenumber 100", "helmholtz --wavenumber 100", "511x511", 1e-10, True),
    "biharmonic": Problem("Biharmonic 511x511", "biharmonic", "511x511", 1e-8),
    "helmholtz-3d": Problem(
        "Helmholtz 63x63x63, wavenumber 20", "helmholtz --wavenumber 20", "63x63x63", 1e-8, True),
    "schwinger": Problem(
        "Schwinger 384x384, critical mass, 16 right-hand sides", "schwinger --mass -0.0695",
        "384x384", 1e-8, columns=16, unknowns_per_node=2),
}

PROBLEMS = {
    **APPLICATIONS,
    **HEADLINES,
    # The rest favour the peers.
    "schwinger-iterative": replace(HEADLINES["schwinger"], may_factor=False,
                                   title="Schwinger 384x384, with May Factor off"),
    "short-waves": Problem("Helmholtz 511x511, wavenumber 300", "helmholtz --wavenumber 300",
                           "511x511", 1e-8, True),
    "many-solves": replace(HEADLINES["helmholtz"], columns=64,
                           title="Helmholtz 511x511, wavenumber 100, 64 right-hand sides"),
    "no-grid": replace(HEADLINES["convection-diffusion"], geometry_is_known=False,
                       title="Convection-diffusion 511x511, with no grid given"),
}

HYPRE = "-pc_type hypre -pc_hypre_boomeramg_"
PETSC_PRECONDITIONERS = {
    "hypre, HMIS": f"{HYPRE}coarsen_type HMIS {HYPRE}interp_type ext+i {HYPRE}P_max 4",
    "hypre, aggressive": f"{HYPRE}coarsen_type HMIS {HYPRE}interp_type ext+i {HYPRE}agg_nl 1",
    "hypre": "-pc_type hypre",
    "ILU(3)": "-pc_type ilu -pc_factor_levels 3",
    "ILU(1)": "-pc_type ilu -pc_factor_levels 1",
    "ILU(0)": "-pc_type ilu",
    "no preconditioner": "-pc_type none",
}
PETSC_METHODS = {
    "BiCGStab": "-ksp_type bcgs",
    "GMRES(100)": "-ksp_type gmres -ksp_gmres_restart 100",
    "DGMRES(60)": "-ksp_type dgmres -ksp_gmres_restart 60 -ksp_dgmres_max_eigen 20",
}
BELOS_METHODS: dict[str, tuple[str, dict[str, object]]] = {
    "BiCGStab": ("BiCGStab", {}),
    "GMRES(100)": ("GMRES", {"Num Blocks": 100, "Orthogonalization": "IMGS",
                             "Maximum Restarts": 10000}),
    "GCRODR(40,20)": ("GCRODR", {"Num Blocks": 40, "Num Recycled Blocks": 20,
                                 "Maximum Restarts": 10000}),
}
BELOS_PRECONDITIONERS: dict[str, tuple[str, dict[str, object]]] = {
    "MueLu": ("muelu", {}),
    "MueLu, Chebyshev": ("muelu", {"smoother: type": "CHEBYSHEV"}),
    "ILU(0)": ("ilu", {}),
    "no preconditioner": ("none", {}),
}


def twogrid(problem: Problem) -> Contender:
    return Contender("TwoGrid", belos="TwoGrid", ranks=problem.ranks, parameters={
        "Grid": problem.grid if problem.geometry_is_known else "",
        "Unknowns Per Node": problem.unknowns_per_node, "May Factor": problem.may_factor})


def on_either_pages(peers: list[Contender]) -> list[Contender]:
    """TwoGrid asks for huge pages itself. Whether they help depends on the machine."""
    return [*peers, *(replace(peer, name=f"{peer.name}, huge pages", huge_pages=True)
                      for peer in peers)]


def direct_peers(problem: Problem) -> list[Contender]:
    """Low rank pays on the large fronts of 3-D, and a quick ordering in 2-D."""
    settings = {"METIS, single precision": "metis single",
                "METIS, single precision, low rank": "metis single low-rank", "METIS": "metis"}
    if problem.dimension < 3:
        settings = {"AMF, single precision": "amf single", "AMF": "amf", **settings}
    kind = " symmetric" * problem.symmetric + " definite" * problem.definite
    mumps = [Contender(f"MUMPS, {name}", mumps=words + kind, direct=True)
             for name, words in settings.items()]
    # Refinement costs one solve, where the factors alone fall short of the tolerance.
    umfpack = "-ksp_type richardson -pc_type lu -pc_factor_mat_solver_type umfpack"
    return [*mumps, Contender("UMFPACK", umfpack, direct=True)]


def iterative_peers() -> list[Contender]:
    """Those likely to be fast come first, since the fastest so far sets the time limit."""
    petsc = [Contender(f"PETSc {method}, {name}", f"{ksp} {pc} -ksp_pc_side right")
             for name, pc in PETSC_PRECONDITIONERS.items() for method, ksp in PETSC_METHODS.items()
             if "hypre" not in name or "DGMRES" not in method]
    belos = [Contender(f"Belos {method}, {name}", "", solver, kind, parameters, options)
             for name, (kind, options) in BELOS_PRECONDITIONERS.items()
             for method, (solver, parameters) in BELOS_METHODS.items()]
    return petsc + belos


def preconditioned_peers(problem: Problem, is_complex: bool) -> list[Contender]:
    """For APPLICATIONS, with the methods and settings that suit each kind."""
    preconditioners = {"GAMG": "-pc_type gamg"}
    if not is_complex:  # Debian's hypre is real.
        hypre = PETSC_PRECONDITIONERS["hypre, HMIS"]
        preconditioners |= {
            "hypre, HMIS": hypre,
            "hypre, HMIS, threshold 0.5": f"{hypre} {HYPRE}strong_threshold 0.5",
            "hypre, aggressive": PETSC_PRECONDITIONERS["hypre, aggressive"]}
    incomplete = "icc" if problem.definite else "ilu"
    preconditioners |= {
        f"{incomplete.upper()}({fill}){title}":
        f"-pc_type {incomplete} -pc_factor_levels {fill} -pc_factor_mat_ordering_type {order}"
        for fill, title, order in [(0, ", RCM", "rcm"), (0, "", "natural"), (1, ", RCM", "rcm"),
                                   (2, ", RCM", "rcm")]}
    petsc_methods = {"CG": "-ksp_type cg"} if problem.definite else {
        method: f"{PETSC_METHODS[method]} -ksp_pc_side right"
        for method in ["BiCGStab", "GMRES(100)"]}
    belos_methods = {"CG": ("CG", {})} if problem.definite else {
        method: BELOS_METHODS[method] for method in ["BiCGStab", "GMRES(100)"]}
    petsc = [Contender(f"PETSc {method}, {name}", f"{ksp} {pc}")
             for name, pc in preconditioners.items() for method, ksp in petsc_methods.items()]
    return petsc + [
        Contender(f"Belos {method}, {name}", "", solver, kind, parameters, options)
        for name, (kind, options) in BELOS_PRECONDITIONERS.items() if kind == "muelu"
        for method, (solver, parameters) in belos_methods.items()]


def iteration_rivals() -> dict[str, list[Contender]]:
    """With no preconditioner, and TwoGrid first."""
    def petsc(name: str, method: str, iterations: int) -> list[Contender]:
        options = f"{method} -pc_type none -ksp_pc_side right -storage"
        return [Contender(f"{name}, {storage.upper()}", f"{options} {storage}",
                          iterations=iterations) for storage in ["aij", "sell"]]

    def belos(name: str, solver: str, parameters: dict[str, object], iterations: int) -> Contender:
        return Contender(name, belos=solver, parameters=parameters, iterations=iterations)

    undeflated: dict[str, object] = {"Num Recycled Blocks": 0, "Num Cycles": 1, "Num Blocks": 100}
    recycling: dict[str, object] = {"Num Blocks": 150, "Num Recycled Blocks": 100}
    return {
        "BiCGStab": [belos("TwoGrid", "BiCGStab-Proj", undeflated, 500),
                     *petsc("PETSc", PETSC_METHODS["BiCGStab"], 500),
                     belos("Belos", *BELOS_METHODS["BiCGStab"], 500)],
        "GMRES(100)": [belos("TwoGrid", "GMRES-Proj", undeflated, 300),
                       *petsc("PETSc, one pass", PETSC_METHODS["GMRES(100)"], 300),
                       belos("Belos, IMGS", *BELOS_METHODS["GMRES(100)"], 300)],
        # Five deflated restarts.
        "GMRES-DR(150,100)": [belos("TwoGrid", "GMRES-DR", recycling, 400), *(
            belos(f"Belos GCRODR, {kind}", "GCRODR", {**recycling, "Orthogonalization": kind}, 400)
            for kind in ["IMGS", "ICGS"])],
    }
