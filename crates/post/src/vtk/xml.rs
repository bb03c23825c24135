//! The .vtu format, with base64 arrays so that the file is well-formed XML.

use std::io::{self, Write};

use base64::engine::general_purpose::STANDARD;
use base64::write::EncoderWriter;

use super::cell_type::CellType;
use super::contents::{Census, Column, Contents, Number, Values};
use crate::escape;

pub(super) fn write(grid: &Contents, out: &mut dyn Write) -> io::Result<()> {
    let census = grid.census();
    writeln!(out, r#"<?xml version="1.0" encoding="UTF-8"?>"#)?;
    writeln!(
        out,
        r#"<VTKFile type="UnstructuredGrid" version="1.0" byte_order="LittleEndian" header_type="UInt64">"#
    )?;
    writeln!(out, "<UnstructuredGrid>")?;
    if !grid.legend.is_empty() {
        writeln!(out, "<FieldData>")?;
        for (name, [number, dimension]) in &grid.legend {
            let name = escape::markup(name);
            let attributes = format!(r#"type="Int32" Name="{name}" NumberOfTuples="2" format="ascii""#);
            writeln!(out, "<DataArray {attributes}>{number} {dimension}</DataArray>")?;
        }
        writeln!(out, "</FieldData>")?;
    }
    writeln!(out, r#"<Piece NumberOfPoints="{}" NumberOfCells="{}">"#, census.nodes, census.elements)?;
    writeln!(out, "<Points>")?;
    write_array(out, "Points", Number::Float64, 3, 3 * census.nodes, &|emit| grid.coordinates(emit))?;
    writeln!(out, "</Points>")?;
    write_cells(grid, &census, out)?;
    write_columns(out, "PointData", census.nodes, &grid.point_columns())?;
    write_columns(out, "CellData", census.elements, &grid.cell_columns())?;
    writeln!(out, "</Piece>\n</UnstructuredGrid>\n</VTKFile>")
}

fn write_cells(grid: &Contents, census: &Census, out: &mut dyn Write) -> io::Result<()> {
    let index = if census.fits_32_bits() { Number::Int32 } else { Number::Int64 };
    let layout = &grid.layout;
    writeln!(out, "<Cells>")?;
    write_array(out, "connectivity", index, 1, census.corners, &|emit| {
        layout.elements(&mut |element| element.nodes.iter().for_each(|&node| emit(node as f64)));
    })?;
    write_array(out, "offsets", index, 1, census.elements, &|emit| {
        let mut end = 0;
        layout.elements(&mut |element| {
            end += element.nodes.len();
            emit(end as f64);
        });
    })?;
    write_array(out, "types", Number::UInt8, 1, census.elements, &|emit| {
        layout.elements(&mut |element| emit(f64::from(element.kind as u8)));
    })?;
    // The polyhedron layout from before VTK 9.4, which old and new readers both know.
    if census.face_entries > 0 {
        write_array(out, "faces", Number::Int64, 1, census.face_entries, &|emit| {
            layout.elements(&mut |element| element.faces.iter().for_each(|&entry| emit(entry as f64)));
        })?;
        write_array(out, "faceoffsets", Number::Int64, 1, census.elements, &|emit| {
            let mut end = 0;
            layout.elements(&mut |element| {
                end += element.faces.len();
                emit(if element.kind == CellType::Polyhedron { end as f64 } else { -1.0 });
            });
        })?;
    }
    writeln!(out, "</Cells>")
}

fn write_columns(out: &mut dyn Write, tag: &str, tuples: usize, columns: &[Column]) -> io::Result<()> {
    match columns.iter().find(|column| column.components == 3) {
        Some(vectors) => writeln!(out, r#"<{tag} Vectors="{}">"#, escape::markup(vectors.name))?,
        None => writeln!(out, "<{tag}>")?,
    }
    for Column { name, number, components, values } in columns {
        write_array(out, name, *number, *components, components * tuples, values)?;
    }
    writeln!(out, "</{tag}>")
}

fn write_array(
    out: &mut dyn Write,
    name: &str,
    number: Number,
    components: usize,
    count: usize,
    values: &Values,
) -> io::Result<()> {
    const BLOCK: usize = 3 << 14;
    let (type_name, bytes) = match number {
        Number::UInt8 => ("UInt8", 1),
        Number::Int32 => ("Int32", 4),
        Number::Int64 => ("Int64", 8),
        Number::Float64 => ("Float64", 8),
    };
    write!(out, r#"<DataArray type="{type_name}" Name="{}""#, escape::markup(name))?;
    if components > 1 {
        write!(out, r#" NumberOfComponents="{components}""#)?;
    }
    write!(out, r#" format="binary">"#)?;

    let mut encoder = EncoderWriter::new(out, &STANDARD);
    let mut block = ((count * bytes) as u64).to_le_bytes().to_vec();
    let mut outcome = Ok(());
    values(&mut |value| {
        match number {
            Number::UInt8 => block.push(value as u8),
            Number::Int32 => block.extend_from_slice(&(value as i32).to_le_bytes()),
            Number::Int64 => block.extend_from_slice(&(value as i64).to_le_bytes()),
            Number::Float64 => block.extend_from_slice(&value.to_le_bytes()),
        }
        if block.len() >= BLOCK {
            if outcome.is_ok() {
                outcome = encoder.write_all(&block);
            }
            block.clear();
        }
    });
    outcome?;
    encoder.write_all(&block)?;
    writeln!(encoder.finish()?, "</DataArray>")
}
