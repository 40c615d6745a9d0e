# Example 2: convection-diffusion by BiCGStab(20)-Proj(100)
# twogrid solve --params example2.yaml --problem convection-diffusion --solver bicgstab-proj
Convergence Tolerance: 1e-10
Grid: 511x511
Coarse Grid: 63x63
Eigensolver: GMRES-DR
Eigen Basis Size: 150
Num Recycled Blocks: 100
Num Converged Vectors: 80
Num Cycles: 20
