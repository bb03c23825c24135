//! The legacy .vtk format, version 4.2, in binary.

use std::io::{self, Write};

use super::cell_type::CellType;
use super::contents::{Column, Contents, Number, Values};
use super::layout::Element;
use crate::escape;

pub(super) fn write(grid: &Contents, out: &mut dyn Write) -> io::Result<()> {
    let (census, layout) = (grid.census(), &grid.layout);
    if !census.fits_32_bits() {
        return Err(io::Error::other("the grid is too large for a legacy .vtk file; write a .vtu instead"));
    }
    writeln!(out, "# vtk DataFile Version 4.2\npdwg\nBINARY\n\nDATASET UNSTRUCTURED_GRID")?;
    write_array(out, &format!("POINTS {}", census.nodes), Number::Float64, &|emit| grid.coordinates(emit))?;

    let mut size = 0;
    layout.elements(&mut |element| size += 1 + entries(element).len());
    writeln!(out, "\nCELLS {} {size}", census.elements)?;
    write_numbers(out, Number::Int32, &|emit| {
        layout.elements(&mut |element| {
            emit(entries(element).len() as f64);
            entries(element).iter().for_each(|&entry| emit(entry as f64));
        });
    })?;
    writeln!(out, "\nCELL_TYPES {}", census.elements)?;
    write_numbers(out, Number::Int32, &|emit| {
        layout.elements(&mut |element| emit(f64::from(element.kind as u8)));
    })?;
    write_columns(out, "POINT_DATA", census.nodes, grid.point_columns())?;
    write_columns(out, "CELL_DATA", census.elements, grid.cell_columns())?;
    writeln!(out)
}

fn entries(element: &Element) -> &[usize] {
    if element.kind == CellType::Polyhedron { &element.faces } else { &element.nodes }
}

/// VTK's reader skips every VECTORS and SCALARS block but the first, so the other arrays go in a FIELD.
fn write_columns(out: &mut dyn Write, tag: &str, tuples: usize, mut columns: Vec<Column>) -> io::Result<()> {
    writeln!(out, "\n{tag} {tuples}")?;
    if let Some(first) = columns.iter().position(|column| column.components == 3) {
        let Column { name, number, values, .. } = columns.remove(first);
        write_array(out, &format!("\nVECTORS {}", escape::legacy_vtk(name)), number, &values)?;
    }
    if !columns.is_empty() {
        writeln!(out, "\nFIELD FieldData {}", columns.len())?;
    }
    for Column { name, number, components, values } in columns {
        write_array(out, &format!("{} {components} {tuples}", escape::legacy_vtk(name)), number, &values)?;
    }
    Ok(())
}

fn write_array(out: &mut dyn Write, heading: &str, number: Number, values: &Values) -> io::Result<()> {
    let type_name = match number {
        Number::UInt8 => "unsigned_char",
        Number::Int32 | Number::Int64 => "int",
        Number::Float64 => "double",
    };
    writeln!(out, "{heading} {type_name}")?;
    write_numbers(out, number, values)
}

fn write_numbers(out: &mut dyn Write, number: Number, values: &Values) -> io::Result<()> {
    const BLOCK: usize = 1 << 16;
    let (mut block, mut outcome) = (Vec::new(), Ok(()));
    values(&mut |value| {
        match number {
            Number::UInt8 => block.push(value as u8),
            Number::Int32 | Number::Int64 => block.extend_from_slice(&(value as i32).to_be_bytes()),
            Number::Float64 => block.extend_from_slice(&value.to_be_bytes()),
        }
        if block.len() >= BLOCK {
            if outcome.is_ok() {
                outcome = out.write_all(&block);
            }
            block.clear();
        }
    });
    outcome?;
    block.push(b'\n');
    out.write_all(&block)
}
