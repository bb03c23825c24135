"""Has Gmsh, VTK and meshio write one mesh in every way that they can."""

import gzip
import itertools
from collections.abc import Iterator
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import gmsh
import meshio
import numpy as np
from vtkmodules import (
    vtkCommonCore,
    vtkCommonDataModel,
    vtkFiltersCore,
    vtkFiltersParallel,
    vtkIOLegacy,
    vtkIOParallelXML,
    vtkIOXML,
)

GEO = Path(__file__).with_name("house.geo")


@dataclass(frozen=True)
class Variant:
    """A file, and what it calls the roof and the floor. A format may have no way to mark them."""

    path: Path
    roof: str | None = "roof"
    floor: str | None = "floor"
    regions: str | None = None
    # Some formats hold only tetrahedra, and get the same shape meshed with those.
    mixed: bool = True
    tolerance: float = 1e-8


def mesh_with_gmsh(mixed: bool = True, **options: float) -> None:
    if gmsh.isInitialized():
        gmsh.finalize()
    gmsh.initialize(["gmsh", "-v", "1", "-setnumber", "mixed", str(int(mixed))], readConfigFiles=False)
    gmsh.open(str(GEO))
    gmsh.model.mesh.generate(3)
    set_options(**options)


def set_options(**options: float) -> None:
    for name, value in options.items():
        gmsh.option.setNumber(f"Mesh.{name}", value)


def save(path: Path, **options: float) -> Path:
    set_options(**options)
    gmsh.write(str(path))
    return path


def every_msh(folder: Path, name: str, versions: tuple[float, ...] = (2.2, 4.0, 4.1)) -> Iterator[Variant]:
    for version, binary in itertools.product(versions, (0, 1)):
        # Gmsh no longer writes binary 4.0; meshio does.
        if (version, binary) != (4.0, 1):
            yield Variant(
                save(folder / f"gmsh-{name}-{version}-{binary}.msh", MshFileVersion=version, Binary=binary)
            )


def by_gmsh(folder: Path) -> Iterator[Variant]:
    mesh_with_gmsh()
    yield from every_msh(folder, "plain")
    yield Variant(save(folder / "gmsh-1.msh", MshFileVersion=1, Binary=0), "2", "3")
    for binary in (0, 1):
        yield Variant(save(folder / f"gmsh-{binary}.vtk", Binary=binary), "2", "3", "CellEntityIds")
    yield Variant(save(folder / "gmsh.inp", Binary=0, SaveGroupsOfNodes=1))

    mesh_with_gmsh(SaveParametric=1)
    yield from every_msh(folder, "parametric")
    mesh_with_gmsh(SaveAll=1)
    yield from every_msh(folder, "all", (4.0, 4.1))
    yield from (replace(variant, roof=None, floor=None) for variant in every_msh(folder, "untagged", (2.2,)))

    mesh_with_gmsh()
    gmsh.model.addPhysicalGroup(3, [tag for _, tag in gmsh.model.getEntities(3)], 4, "whole house")
    yield from every_msh(folder, "overlapping")

    mesh_with_gmsh(PreserveNumberingMsh2=1)
    tags = gmsh.model.mesh.getNodes()[0]
    gmsh.model.mesh.renumberNodes(tags, 1 + 1000 * np.random.default_rng(1).permutation(len(tags)))
    yield from every_msh(folder, "shuffled")

    for ghosts in (0, 1):
        mesh_with_gmsh(PartitionCreateGhostCells=ghosts)
        gmsh.model.mesh.partition(3)
        yield from every_msh(folder, f"partitioned{ghosts}")

    for order, incomplete in itertools.product((2, 3, 4), (0, 1)):
        mesh_with_gmsh(SecondOrderIncomplete=incomplete)
        gmsh.model.mesh.setOrder(order)
        yield from every_msh(folder, f"order{order}-{incomplete}", (2.2, 4.1))
        # Gmsh crashes on VTK files of higher orders.
        if order == 2:
            yield Variant(save(folder / f"gmsh-order2-{incomplete}.vtk"), "2", "3", "CellEntityIds")

    for order in (1, 2):
        mesh_with_gmsh(mixed=False, SaveElementTagType=2)
        gmsh.model.mesh.setOrder(order)
        yield Variant(save(folder / f"gmsh-order{order}.mesh"), "2", "3", mixed=False)
        yield Variant(save(folder / f"gmsh-order{order}.inp"), mixed=False)
        yield Variant(save(folder / f"gmsh-order{order}.msh"), mixed=False)


def as_polyhedra(grid: Any) -> Any:
    """The same grid, with each solid given by its faces."""
    copy = vtkCommonDataModel.vtkUnstructuredGrid()
    copy.SetPoints(grid.GetPoints())
    copy.GetCellData().ShallowCopy(grid.GetCellData())
    for index in range(grid.GetNumberOfCells()):
        cell = grid.GetCell(index)
        if cell.GetCellDimension() < 3:
            copy.InsertNextCell(cell.GetCellType(), cell.GetPointIds())
            continue
        stream = vtkCommonCore.vtkIdList()
        stream.InsertNextId(cell.GetNumberOfFaces())
        for face in map(cell.GetFace, range(cell.GetNumberOfFaces())):
            for number in [face.GetNumberOfPoints(), *map(face.GetPointId, range(face.GetNumberOfPoints()))]:
                stream.InsertNextId(number)
        copy.InsertNextCell(vtkCommonDataModel.VTK_POLYHEDRON, stream)
    return copy


def by_vtk(folder: Path) -> Iterator[Variant]:
    reader = vtkIOLegacy.vtkUnstructuredGridReader(file_name=str(folder / "gmsh-1.vtk"))
    reader.Update()
    standard = reader.GetOutput()
    # Blocks that a reader must pass over: METADATA, and a FIELD of strings.
    standard.GetPoints().GetData().GetRange(-1)
    standard.GetPoints().GetData().SetComponentName(2, "up and down")
    notes = vtkCommonCore.vtkStringArray(name="notes")
    for note in ("short", "", "long " * 30):
        notes.InsertNextValue(note)
    standard.GetFieldData().AddArray(notes)

    def write(writer: Any, name: str, tolerance: float = 1e-8) -> Variant:
        writer.SetFileName(str(folder / f"vtk-{name}"))
        writer.Write()
        return Variant(folder / f"vtk-{name}", "2", "3", "CellEntityIds", tolerance=tolerance)

    for cells, grid in (("standard", standard), ("polyhedra", as_polyhedra(standard))):
        for version, binary in itertools.product((42, 51), (0, 1)):
            writer = vtkIOLegacy.vtkUnstructuredGridWriter(
                input_data=grid, file_version=version, file_type=1 + binary
            )
            yield write(writer, f"{cells}-{version}-{binary}.vtk")
        yield write(vtkIOXML.vtkXMLUnstructuredGridWriter(input_data=grid, data_mode=0), f"{cells}-ascii.vtu")
        modes, compressors = ("inline", "base64", "raw"), ("None", "ZLib", "LZ4", "LZMA")
        for mode, compressor, bits, order in itertools.product(
            modes, compressors, (32, 64), ("Little", "Big")
        ):
            xml = vtkIOXML.vtkXMLUnstructuredGridWriter(
                input_data=grid, header_type=bits, id_type=bits, block_size=1024
            )
            xml.SetDataMode(1 if mode == "inline" else 2)
            xml.SetEncodeAppendedData(mode == "base64")
            getattr(xml, f"SetCompressorTypeTo{compressor}")()
            getattr(xml, f"SetByteOrderTo{order}Endian")()
            yield write(xml, f"{cells}-{mode}-{compressor}-{bits}-{order}.vtu")

        # This filter rounds the points to 32 bits.
        producer = vtkFiltersCore.vtkPassThrough(input_data=grid)
        pieces = vtkFiltersParallel.vtkExtractUnstructuredGridPiece(input_connection=producer.GetOutputPort())
        for ghosts in (0, 1):
            split = {"input_connection": pieces.GetOutputPort(), "number_of_pieces": 3, "ghost_level": ghosts}
            yield write(vtkIOXML.vtkXMLUnstructuredGridWriter(**split), f"{cells}-pieces{ghosts}.vtu", 1e-5)
            parallel = vtkIOParallelXML.vtkXMLPUnstructuredGridWriter(**split, start_piece=0, end_piece=2)
            yield write(parallel, f"{cells}-parallel{ghosts}.pvtu", 1e-5)


def by_meshio(folder: Path) -> Iterator[Variant]:
    def write(name: str, writer: Any, mesh: Any, **options: Any) -> Path:
        writer(str(folder / f"meshio-{name}"), mesh, **options)
        return folder / f"meshio-{name}"

    def labelled(mesh: Any, array: str) -> Any:
        return meshio.Mesh(mesh.points, mesh.cells, cell_data={array: mesh.cell_data["gmsh:physical"]})

    full = meshio.read(folder / "gmsh-plain-4.1-1.msh", "gmsh")
    simplices = meshio.read(folder / "gmsh-order1.msh", "gmsh")
    mesh, bare = labelled(full, "part"), meshio.Mesh(full.points, full.cells)
    for binary in (False, True):
        yield Variant(write(f"2.2-{binary}.msh", meshio.gmsh.write, full, fmt_version="2.2", binary=binary))
        # meshio's 4.1 allows one shape of cell in each entity, and loses the roof, which has no inner node.
        path = write(f"4.1-{binary}.msh", meshio.gmsh.write, simplices, fmt_version="4.1", binary=binary)
        yield Variant(path, roof=None, mixed=False)
        path = write(f"4.0-{binary}.msh", meshio.gmsh.write, bare, fmt_version="4.0", binary=binary)
        yield Variant(path, None, None)
        path = write(f"data-{binary}.msh", meshio.gmsh.write, mesh, fmt_version="2.2", binary=binary)
        yield Variant(path, "2", None, "part")
        for version in ("4.2", "5.1"):
            path = write(
                f"{version}-{binary}.vtk", meshio.vtk.write, mesh, fmt_version=version, binary=binary
            )
            yield Variant(path, "2", "3", "part")
    yield Variant(write("ascii.vtu", meshio.vtu.write, mesh, binary=False), "2", "3", "part")
    for compression, header in itertools.product((None, "zlib", "lzma"), ("UInt32", "UInt64")):
        path = write(
            f"{compression}-{header}.vtu", meshio.vtu.write, mesh, compression=compression, header_type=header
        )
        yield Variant(path, "2", "3", "part")
    for name in ("text.mesh", "binary.meshb"):
        yield Variant(write(name, meshio.medit.write, labelled(full, "medit:ref")), "2", "3")
    for name in ("text.vol", "text.vol.gz"):
        yield Variant(write(name, meshio.netgen.write, labelled(full, "netgen:index")), "cd0_2", "cd1_3")

    tetrahedra = meshio.read(folder / "gmsh-order1.mesh")
    cells, parts = tetrahedra.get_cells_type("tetra"), tetrahedra.get_cell_data("medit:ref", "tetra")
    mesh = meshio.Mesh(tetrahedra.points, [("tetra", cells)], cell_data={"tetgen:ref": [parts]})
    yield Variant(write("tetgen.ele", meshio.tetgen.write, mesh), "2", None, mixed=False)
    mesh.cell_sets = {"roof": [np.flatnonzero(parts == 2)]}
    yield Variant(write("text.inp", meshio.abaqus.write, mesh), "roof", None, mixed=False)


def write_all(folder: Path) -> list[Variant]:
    variants = [*by_gmsh(folder), *by_vtk(folder), *by_meshio(folder)]
    for variant in {variant.path.suffix: variant for variant in variants if variant.mixed}.values():
        zipped = variant.path.with_name(f"{variant.path.stem}-zipped{variant.path.suffix}.gz")
        if variant.path.suffix != ".gz":
            zipped.write_bytes(gzip.compress(variant.path.read_bytes()))
            variants.append(replace(variant, path=zipped))
    return variants
