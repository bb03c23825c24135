"""Times reading a Gmsh file and building its faces, beside meshio. Usage: bench_read.py PDWG SCRATCH_FOLDER"""

import statistics
import sys
import time
from pathlib import Path

import gmsh
import meshio
from runner import Pdwg

# Gmsh sizes that give about 0.1 and 1 million tetrahedra in the unit cube.
SIZES = (0.036, 0.0164)
FORMATS = {"4.1 text": (4.1, 0), "4.1 binary": (4.1, 1), "2.2 text": (2.2, 0), "2.2 binary": (2.2, 1)}
REPEATS = 5


def write_cubes(size: float, folder: Path) -> dict[str, Path]:
    """Meshes the cube and saves it in each format, unless an earlier run has."""
    paths = {name: folder / f"cube-{size}-{name.replace(' ', '-')}.msh" for name in FORMATS}
    if not all(path.exists() for path in paths.values()):
        gmsh.initialize(["gmsh", "-v", "1", "-clmin", str(size), "-clmax", str(size)], readConfigFiles=False)
        gmsh.model.occ.addBox(0, 0, 0, 1, 1, 1)
        gmsh.model.occ.synchronize()
        gmsh.model.addPhysicalGroup(3, [1], name="cube")
        gmsh.model.addPhysicalGroup(2, range(1, 7), name="wall")
        gmsh.model.mesh.generate(3)
        for name, (version, binary) in FORMATS.items():
            gmsh.option.setNumber("Mesh.MshFileVersion", version)
            gmsh.option.setNumber("Mesh.Binary", binary)
            gmsh.write(str(folder / "partial.msh"))
            (folder / "partial.msh").replace(paths[name])
        gmsh.finalize()
    return paths


def time_pdwg(pdwg: Pdwg, path: Path) -> tuple[float, int]:
    runs = [pdwg.run([{"mesh": {"file": str(path)}}])[0] for _ in range(REPEATS)]
    return statistics.median(run["seconds"]["mesh"] for run in runs), runs[0]["mesh"]["cells"]


def time_meshio(path: Path) -> float:
    def once() -> float:
        start = time.perf_counter()
        meshio.read(path, "gmsh")
        return time.perf_counter() - start

    # meshio needs most of a minute for binary 2.2, and once is then enough.
    first = once()
    return first if first > 10 else statistics.median([first, once(), once()])


def main() -> None:
    pdwg = Pdwg(sys.argv[1], Path(sys.argv[2]))
    small, large = (write_cubes(size, pdwg.scratch) for size in SIZES)
    print("| file | cells | pdwg, s | meshio, s | pdwg / meshio | time for ten times the cells |")
    print("|---|---|---|---|---|---|")
    for name in FORMATS:
        (brief, few), (ours, cells) = time_pdwg(pdwg, small[name]), time_pdwg(pdwg, large[name])
        theirs, growth = time_meshio(large[name]), 10 * (ours / cells) / (brief / few)
        print(
            f"| {name} | {cells:,} | {ours:.2f} | {theirs:.2f} | {ours / theirs:.2f} | ×{growth:.1f} |",
            flush=True,
        )


if __name__ == "__main__":
    main()
