"""picture.py NODES PICTURE draws the hook from the file that the tutorial's --output wrote."""

import sys

import matplotlib.pyplot as plt  # type: ignore
import numpy as np

MAGNIFICATION = 30

nodes = np.loadtxt(sys.argv[1])
across = round((len(nodes) / 12) ** (1 / 3))
front = 1000 * nodes.reshape(12 * across, across, across, 6)[:, 0]
place, moved = front[..., :2], front[..., 3:5]
bent = place + MAGNIFICATION * moved

figure, axes = plt.subplots(figsize=(5.2, 4.4), layout="constrained")
outline = np.concatenate([place[:, 0], place[::-1, -1], place[:1, 0]])
axes.plot(*outline.T, color="grey", linewidth=0.8)
colours = axes.pcolormesh(bent[..., 0], bent[..., 1], np.linalg.norm(moved, axis=-1),
                          shading="gouraud")
figure.colorbar(colours, label="displacement, mm")
axes.set(aspect="equal", xlabel="mm", ylabel="mm")
figure.savefig(sys.argv[2], dpi=100)
