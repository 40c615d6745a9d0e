# Example 3: restarted BiCGStab with no deflation
# twogrid solve --params example3.yaml --problem convection-diffusion --solver bicgstab-proj --rhs random
Convergence Tolerance: 1e-10
Grid: 127x127
Num Recycled Blocks: 0
Num Cycles: 50
