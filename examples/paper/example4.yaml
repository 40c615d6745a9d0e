# Example 4: Helmholtz by IDR(4) in 20 cycles, deflating 150 vectors
# twogrid solve --params example4.yaml --problem helmholtz --wavenumber 100 --solver idr-proj
Convergence Tolerance: 1e-10
Grid: 511x511
Coarse Grid: 127x127
Eigensolver: GMRES-DR
Eigen Basis Size: 200
Num Recycled Blocks: 150
Num Converged Vectors: 120
Num Cycles: 20
