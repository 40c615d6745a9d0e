"""Who races, on what, and with which settings."""

from dataclasses import dataclass, field, replace


@dataclass(frozen=True)
class Problem:
    title: str
    gallery: str
    grid: str
    tolerance: float
    symmetric: bool = False
    columns: int = 1
    unknowns_per_node: int = 1
    grid_is_known: bool = True
    may_factor: bool = True


@dataclass(frozen=True)
class Contender:
    name: str
    petsc: str = ""
    belos: str = ""
    preconditioner: str = "none"
    parameters: dict[str, object] = field(default_factory=dict)
    options: dict[str, object] = field(default_factory=dict)
    direct: bool = False
    ranks: int = 1
    huge_pages: bool = False
    iterations: int = 0  # if not zero, it takes this many and need not converge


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

# The rest favour the peers.
PROBLEMS = {
    **HEADLINES,
    "schwinger-iterative": replace(HEADLINES["schwinger"], may_factor=False,
                                   title="Schwinger 384x384, with May Factor off"),
    "short-waves": Problem("Helmholtz 511x511, wavenumber 300", "helmholtz --wavenumber 300",
                           "511x511", 1e-8, True),
    "many-solves": replace(HEADLINES["helmholtz"], columns=64,
                           title="Helmholtz 511x511, wavenumber 100, 64 right-hand sides"),
    "no-grid": replace(HEADLINES["convection-diffusion"], grid_is_known=False,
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
    return Contender("TwoGrid", belos="TwoGrid", parameters={
        "Grid": problem.grid if problem.grid_is_known else "",
        "Unknowns Per Node": problem.unknowns_per_node, "May Factor": problem.may_factor})


def on_either_pages(peers: list[Contender]) -> list[Contender]:
    """TwoGrid asks for huge pages itself. Whether they help depends on the machine."""
    return [*peers, *(replace(peer, name=f"{peer.name}, huge pages", huge_pages=True)
                      for peer in peers)]


def direct_peers(problem: Problem) -> list[Contender]:
    # Refinement costs one solve, where the factors alone fall short of the tolerance.
    factor = "-ksp_type richardson -pc_type {} -pc_factor_mat_solver_type {}"
    mumps = factor.format("cholesky" if problem.symmetric else "lu", "mumps")
    return [Contender("MUMPS", mumps, direct=True),
            Contender("MUMPS, AMF ordering", mumps + " -mat_mumps_icntl_7 2", direct=True),
            Contender("UMFPACK", factor.format("lu", "umfpack"), direct=True)]


def iterative_peers() -> list[Contender]:
    """Those likely to be fast come first, since the fastest so far sets the time limit."""
    petsc = [Contender(f"PETSc {method}, {name}", f"{ksp} {pc} -ksp_pc_side right")
             for name, pc in PETSC_PRECONDITIONERS.items() for method, ksp in PETSC_METHODS.items()
             if "hypre" not in name or "DGMRES" not in method]
    belos = [Contender(f"Belos {method}, {name}", "", solver, kind, parameters, options)
             for name, (kind, options) in BELOS_PRECONDITIONERS.items()
             for method, (solver, parameters) in BELOS_METHODS.items()]
    return petsc + belos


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
