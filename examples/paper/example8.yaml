# Example 8: the Schwinger model at the critical mass of the field of seed 1
# twogrid solve --params example8.yaml --problem schwinger --mass -0.069 --solver bicgstab-proj
Convergence Tolerance: 1e-8
Grid: 384x384
Unknowns Per Node: 2
Coarsening: Adaptive
Coarse Grid: 24x24
Num Test Vectors: 8
Num Unknown Groups: 2
Eigensolver: GMRES-DR
Eigen Basis Size: 80
Num Recycled Blocks: 40
Num Converged Vectors: 5
Improvement Cycles: 15
Improvement Targets: 5
Num Cycles: 20
# The paper projects to the end, even where that loses.
Drop Harmful Space: false
