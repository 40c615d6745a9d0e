# Example 5: Helmholtz with the positively shifted Laplacian on both grids
# twogrid solve --params example5.yaml --problem helmholtz --wavenumber 100 --solver idr-proj
Convergence Tolerance: 1e-10
Grid: 511x511
Coarse Grid: 127x127
Eigensolver: GMRES-DR
Eigen Basis Size: 150
Num Recycled Blocks: 100
Num Converged Vectors: 80
Num Cycles: 5
Num Blocks: 100
Preconditioner: Shifted Laplacian
Real Shift: 2
# One multigrid cycle. The paper solves accurately, which 1e-10 here does at many times the cost.
Shifted Solve Tolerance: 0
