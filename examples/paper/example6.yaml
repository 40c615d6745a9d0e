# Example 6: the biharmonic by BiCGStab(20)-Proj(150)
# twogrid solve --params example6.yaml --problem biharmonic --solver bicgstab-proj
Convergence Tolerance: 1e-8
Grid: 255x255
Coarse Grid: 31x31
Eigensolver: GMRES-DR
Eigen Basis Size: 200
Num Recycled Blocks: 150
Num Converged Vectors: 120
Num Cycles: 20
