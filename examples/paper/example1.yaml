# Example 1: convection-diffusion by GMRES(100)-Proj(100)
# twogrid solve --params example1.yaml --problem convection-diffusion --solver gmres-proj
Convergence Tolerance: 1e-10
Grid: 511x511
Coarse Grid: 63x63
Eigensolver: GMRES-DR
Eigen Basis Size: 150
Num Recycled Blocks: 100
Num Converged Vectors: 80
Num Blocks: 100
