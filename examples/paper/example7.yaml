# Example 7: the biharmonic with ILU on both grids, by BiCGStab(50)-Proj(100)
# twogrid solve --params example7.yaml --problem biharmonic --solver bicgstab-proj
Convergence Tolerance: 1e-8
Grid: 511x511
Coarse Grid: 127x127
Eigensolver: GMRES-DR
Eigen Basis Size: 150
Num Recycled Blocks: 100
Num Converged Vectors: 80
Num Cycles: 50
Preconditioner: ILU
ILU Diagonal Shift: 0.5
