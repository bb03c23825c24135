//! The .vtu format, with base64 arrays so that the file is well-formed XML; and the .pvtu that lists several.

use std::io::{self, Write};
use std::path::PathBuf;

use base64::engine::general_purpose::STANDARD;
use base64::write::EncoderWriter;

use super::cell_type::CellType;
use super::contents::{Census, Column, Contents, Number};
use super::layout::Element;
use super::split::Split;
use crate::escape;

const DECLARATION: &str = r#"<?xml version="1.0" encoding="UTF-8"?>"#;
const ATTRIBUTES: &str = r#"version="1.0" byte_order="LittleEndian" header_type="UInt64""#;

/// Takes numbers one at a time, each with its file.
type Route<'e> = &'e mut dyn FnMut(usize, f64);

/// The files of a split, which are filled side by side.
struct Files<'a, 'w> {
    split: &'a Split<'a>,
    outs: &'a mut [&'w mut dyn Write],
}

pub(super) fn write<'a>(grid: &Contents, split: &'a Split, outs: &'a mut [&mut dyn Write]) -> io::Result<()> {
    for (out, Census { nodes, elements, .. }) in outs.iter_mut().zip(&split.censuses) {
        writeln!(out, "{DECLARATION}\n<VTKFile type=\"UnstructuredGrid\" {ATTRIBUTES}>\n<UnstructuredGrid>")?;
        write_legend(grid, out)?;
        writeln!(out, r#"<Piece NumberOfPoints="{nodes}" NumberOfCells="{elements}">"#)?;
    }
    let mut files = Files { split, outs };
    files.line("<Points>")?;
    files.array("Points", Number::Float64, 3, |census| census.nodes, &|emit| {
        grid.coordinates(&mut split.by_node(3, emit))
    })?;
    files.line("</Points>")?;
    files.cells(grid)?;
    let columns = grid.point_columns();
    files.line(&opening("PointData", &columns))?;
    for Column { name, number, components, values } in columns {
        files.array(name, number, components, |census| census.nodes, &|emit| {
            values(&mut split.by_node(components, emit))
        })?;
    }
    let columns = grid.cell_columns();
    files.line(&format!("</PointData>\n{}", opening("CellData", &columns)))?;
    for Column { name, number, components, values } in columns {
        files.array(name, number, components, |census| census.elements, &|emit| {
            values(&mut split.by_element(components, emit))
        })?;
    }
    files.line("</CellData>\n</Piece>\n</UnstructuredGrid>\n</VTKFile>")
}

/// The .pvtu, for pieces in its own folder.
pub(super) fn write_index(grid: &Contents, pieces: &[PathBuf], out: &mut dyn Write) -> io::Result<()> {
    writeln!(
        out,
        "{DECLARATION}\n<VTKFile type=\"PUnstructuredGrid\" {ATTRIBUTES}>\n<PUnstructuredGrid GhostLevel=\"0\">"
    )?;
    write_legend(grid, out)?;
    writeln!(out, "<PPoints>\n<PDataArray {}/>\n</PPoints>", description("Points", Number::Float64, 3))?;
    for (tag, columns) in [("PPointData", grid.point_columns()), ("PCellData", grid.cell_columns())] {
        writeln!(out, "{}", opening(tag, &columns))?;
        for Column { name, number, components, .. } in columns {
            writeln!(out, "<PDataArray {}/>", description(name, number, components))?;
        }
        writeln!(out, "</{tag}>")?;
    }
    for name in pieces.iter().map(|piece| piece.file_name().unwrap_or_default().to_string_lossy()) {
        writeln!(out, r#"<Piece Source="{}"/>"#, escape::markup(&name))?;
    }
    writeln!(out, "</PUnstructuredGrid>\n</VTKFile>")
}

fn write_legend(grid: &Contents, out: &mut dyn Write) -> io::Result<()> {
    if grid.legend.is_empty() {
        return Ok(());
    }
    writeln!(out, "<FieldData>")?;
    for (name, [number, dimension]) in &grid.legend {
        let attributes =
            format!(r#"{} NumberOfTuples="2" format="ascii""#, description(name, Number::Int32, 1));
        writeln!(out, "<DataArray {attributes}>{number} {dimension}</DataArray>")?;
    }
    writeln!(out, "</FieldData>")
}

fn opening(tag: &str, columns: &[Column]) -> String {
    match columns.iter().find(|column| column.components == 3) {
        Some(vectors) => format!(r#"<{tag} Vectors="{}">"#, escape::markup(vectors.name)),
        None => format!("<{tag}>"),
    }
}

/// The name of a type, and its bytes.
fn kind(number: Number) -> (&'static str, usize) {
    match number {
        Number::UInt8 => ("UInt8", 1),
        Number::Int32 => ("Int32", 4),
        Number::Int64 => ("Int64", 8),
        Number::Float64 => ("Float64", 8),
    }
}

fn description(name: &str, number: Number, components: usize) -> String {
    let components =
        if components > 1 { format!(r#" NumberOfComponents="{components}""#) } else { String::new() };
    format!(r#"type="{}" Name="{}"{components}"#, kind(number).0, escape::markup(name))
}

impl Files<'_, '_> {
    fn line(&mut self, text: &str) -> io::Result<()> {
        self.outs.iter_mut().try_for_each(|out| writeln!(out, "{text}"))
    }

    fn cells(&mut self, grid: &Contents) -> io::Result<()> {
        let split = self.split;
        let index =
            if split.censuses.iter().all(Census::fits_32_bits) { Number::Int32 } else { Number::Int64 };
        let each = |visit: &mut dyn FnMut(usize, &Element)| {
            grid.layout.elements(&mut |element| visit(split.file_of(element), element))
        };
        self.line("<Cells>")?;
        self.array("connectivity", index, 1, |census| census.corners, &|emit| {
            each(&mut |file, element| {
                element.nodes.iter().for_each(|&node| emit(file, split.number(file, node) as f64))
            });
        })?;
        self.array("offsets", index, 1, |census| census.elements, &|emit| {
            let mut ends = vec![0; split.censuses.len()];
            each(&mut |file, element| {
                ends[file] += element.nodes.len();
                emit(file, ends[file] as f64);
            });
        })?;
        self.array("types", Number::UInt8, 1, |census| census.elements, &|emit| {
            each(&mut |file, element| emit(file, f64::from(element.kind as u8)));
        })?;
        // The polyhedron layout from before VTK 9.4, which old and new readers both know.
        if split.censuses.iter().any(|census| census.face_entries > 0) {
            self.array("faces", Number::Int64, 1, |census| census.face_entries, &|emit| {
                each(&mut |file, element| {
                    element
                        .faces_with(|node| split.number(file, node))
                        .for_each(|entry| emit(file, entry as f64))
                });
            })?;
            self.array("faceoffsets", Number::Int64, 1, |census| census.elements, &|emit| {
                let mut ends = vec![0; split.censuses.len()];
                each(&mut |file, element| {
                    ends[file] += element.faces.len();
                    emit(file, if element.kind == CellType::Polyhedron { ends[file] as f64 } else { -1.0 });
                });
            })?;
        }
        self.line("</Cells>")
    }

    fn array(
        &mut self,
        name: &str,
        number: Number,
        components: usize,
        tuples: fn(&Census) -> usize,
        values: &dyn Fn(Route),
    ) -> io::Result<()> {
        const BLOCK: usize = 3 << 14;
        let mut sinks = Vec::new();
        for (out, census) in self.outs.iter_mut().zip(&self.split.censuses) {
            write!(out, r#"<DataArray {} format="binary">"#, description(name, number, components))?;
            let bytes = (tuples(census) * components * kind(number).1) as u64;
            sinks.push((EncoderWriter::new(out, &STANDARD), bytes.to_le_bytes().to_vec()));
        }
        let mut outcome = Ok(());
        values(&mut |file, value| {
            let (encoder, block) = &mut sinks[file];
            match number {
                Number::UInt8 => block.push(value as u8),
                Number::Int32 => block.extend_from_slice(&(value as i32).to_le_bytes()),
                Number::Int64 => block.extend_from_slice(&(value as i64).to_le_bytes()),
                Number::Float64 => block.extend_from_slice(&value.to_le_bytes()),
            }
            if block.len() >= BLOCK {
                if outcome.is_ok() {
                    outcome = encoder.write_all(block);
                }
                block.clear();
            }
        });
        outcome?;
        sinks.into_iter().try_for_each(|(mut encoder, block)| {
            encoder.write_all(&block)?;
            writeln!(encoder.finish()?, "</DataArray>")
        })
    }
}
