//! The legacy .vtk format, version 4.2, through vtkio, which takes the whole grid at once.

use std::io::{self, Write};

use vtkio::model::{
    Attribute, Attributes, ByteOrder, CellType, Cells, DataArray, DataSet, ElementType, FieldArray, IOBuffer,
    UnstructuredGridPiece, Version, VertexNumbers, Vtk,
};

use super::contents::{Column, Contents, Number, Values};
use crate::escape;

pub(super) fn write(grid: &Contents, out: &mut dyn Write) -> io::Result<()> {
    let census = grid.census();
    if !census.fits_32_bits() {
        return Err(io::Error::other("the grid is too large for a legacy .vtk file; write a .vtu instead"));
    }
    let mut vertices = Vec::with_capacity(census.elements + census.corners + census.face_entries);
    let mut types = Vec::with_capacity(census.elements);
    grid.layout.elements(&mut |element| {
        let entries = if element.kind == CellType::Polyhedron { &element.faces } else { &element.nodes };
        vertices.push(entries.len() as u32);
        vertices.extend(entries.iter().map(|&entry| entry as u32));
        types.push(element.kind);
    });
    let piece = UnstructuredGridPiece {
        points: buffer(Number::Float64, 3 * census.nodes, &|emit| grid.coordinates(emit)),
        cells: Cells {
            cell_verts: VertexNumbers::Legacy { num_cells: census.elements as u32, vertices },
            types,
        },
        data: Attributes {
            point: attributes(census.nodes, grid.point_columns()),
            cell: attributes(census.elements, grid.cell_columns()),
        },
    };
    let file = Vtk {
        version: Version::new_legacy(4, 2),
        title: "pdwg".into(),
        byte_order: ByteOrder::BigEndian,
        file_path: None,
        data: DataSet::inline(piece),
    };
    file.write_legacy(out).map_err(|error| io::Error::other(error.to_string()))
}

/// VTK's reader skips every VECTORS and SCALARS block but the first, so the other arrays go in a FIELD.
fn attributes(tuples: usize, columns: Vec<Column>) -> Vec<Attribute> {
    let mut attributes = Vec::new();
    let mut others = Vec::new();
    for column in columns {
        let name = escape::legacy_vtk(column.name);
        let data = buffer(column.number, tuples * column.components, &column.values);
        if column.components == 3 && attributes.is_empty() {
            attributes.push(Attribute::DataArray(DataArray { name, elem: ElementType::Vectors, data }));
        } else {
            others.push(FieldArray { name, elem: column.components as u32, data });
        }
    }
    if !others.is_empty() {
        attributes.push(Attribute::Field { name: "FieldData".into(), data_array: others });
    }
    attributes
}

fn buffer(number: Number, count: usize, values: &Values) -> IOBuffer {
    fn collect<T>(count: usize, values: &Values, convert: impl Fn(f64) -> T) -> Vec<T> {
        let mut all = Vec::with_capacity(count);
        values(&mut |value| all.push(convert(value)));
        all
    }
    match number {
        Number::UInt8 => IOBuffer::U8(collect(count, values, |value| value as u8)),
        Number::Int32 | Number::Int64 => IOBuffer::I32(collect(count, values, |value| value as i32)),
        Number::Float64 => IOBuffer::F64(collect(count, values, |value| value)),
    }
}
