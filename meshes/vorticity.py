"""Write vorticity.vtu as a flow solver would: a Taylor-Green cell at the points of a mesh.

Run it in this folder, with meshio and NumPy installed.
"""

import meshio
import numpy as np

cube = meshio.read("cube.msh")
sx, sy, sz = np.sin(np.pi * cube.points.T)
cx, cy, cz = np.cos(np.pi * cube.points.T)
velocity = np.column_stack([sx * cy * cz, -cx * sy * cz, np.zeros_like(sx)])
vorticity = np.pi * np.column_stack([-cx * sy * sz, -sx * cy * sz, 2 * sx * sy * cz])
meshio.write_points_cells(
    "vorticity.vtu",
    cube.points,
    [("tetra", cube.cells_dict["tetra"].astype(np.int32))],
    point_data={"vorticity": vorticity, "velocity": velocity},
)
