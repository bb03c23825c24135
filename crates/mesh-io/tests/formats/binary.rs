//! Writes the house in the binary formats, with every width and byte order.

use std::io::Write;

use base64::Engine;
use base64::engine::general_purpose::STANDARD;

use crate::house::{CELLS, POINTS};

#[derive(Default)]
pub struct Bytes {
    pub big: bool,
    pub data: Vec<u8>,
}

impl Bytes {
    pub fn new(big: bool) -> Self {
        Self { big, data: Vec::new() }
    }

    pub fn text(&mut self, text: &str) -> &mut Self {
        self.data.extend(text.bytes());
        self
    }

    pub fn ints(&mut self, width: usize, values: impl IntoIterator<Item = i64>) -> &mut Self {
        for value in values {
            let (big, little) = (value.to_be_bytes(), value.to_le_bytes());
            self.data.extend(if self.big { &big[8 - width..] } else { &little[..width] });
        }
        self
    }

    pub fn reals(&mut self, width: usize, values: impl IntoIterator<Item = f64>) -> &mut Self {
        let bits =
            |value: f64| if width == 4 { (value as f32).to_bits().into() } else { value.to_bits() as i64 };
        self.ints(width, values.into_iter().map(bits))
    }
}

fn from_one(cell: &[i64]) -> impl Iterator<Item = i64> {
    cell.iter().map(|point| point + 1)
}

const GMSH_TYPES: [i64; 4] = [5, 6, 7, 4];

/// Puts all cells in physical group 9, and gives them the array `load`.
pub fn gmsh(version: &str, size: usize, big: bool) -> Vec<u8> {
    let mut out = Bytes::new(big);
    let declared = if version == "4.0" { 8 } else { size };
    out.text(&format!("$MeshFormat\n{version} 1 {declared}\n")).ints(4, [1]).text("\n$EndMeshFormat\n");
    if version == "2.2" {
        out.text("$Nodes\n12\n");
        (1..).zip(POINTS).for_each(|(tag, point)| _ = out.ints(4, [tag]).reals(size, point));
        out.text("\n$EndNodes\n$Elements\n4\n");
        for (tag, (cell, kind)) in (1..).zip(CELLS.into_iter().zip(GMSH_TYPES)) {
            out.ints(4, [kind, 1, 2, tag, 9, 1]).ints(4, from_one(cell));
        }
    } else {
        let (entity, range, tag_width) = if version == "4.1" { ([3, 1], 2, size) } else { ([1, 3], 0, 4) };
        out.text("$Entities\n").ints(size, [0, 0, 0, 1]).ints(4, [1]).reals(8, [0.0; 6]);
        out.ints(size, [1]).ints(4, [9]).ints(size, [0]).text("\n$EndEntities\n$Nodes\n");
        out.ints(size, [1, 12]).ints(size, [1, 12].into_iter().take(range));
        out.ints(4, entity).ints(4, [0]).ints(size, [12]);
        if version == "4.1" {
            out.ints(size, 1..=12).reals(8, POINTS.concat());
        } else {
            (1..).zip(POINTS).for_each(|(tag, point)| _ = out.ints(4, [tag]).reals(8, point));
        }
        out.text("\n$EndNodes\n$Elements\n").ints(size, [4, 4]).ints(size, [1, 4].into_iter().take(range));
        for (tag, (cell, kind)) in (1..).zip(CELLS.into_iter().zip(GMSH_TYPES)) {
            out.ints(4, entity)
                .ints(4, [kind])
                .ints(size, [1])
                .ints(tag_width, [tag])
                .ints(tag_width, from_one(cell));
        }
    }
    out.text("\n$EndElements\n$ElementData\n1\n\"load\"\n0\n3\n0\n1\n4\n");
    (1..=4)
        .for_each(|tag| _ = out.ints(4, [tag]).reals(if version == "2.2" { size } else { 8 }, [tag as f64]));
    out.text("\n$EndElementData\n");
    out.data
}

pub fn medit(version: i64, big: bool) -> Vec<u8> {
    let [real, link, int] = [2, 3, 4].map(|first| if version >= first { 8 } else { 4 });
    let mut out = Bytes::new(big);
    out.ints(4, [1, version]);
    let mut section = |code: i64, fill: &dyn Fn(&mut Bytes)| {
        let mut body = Bytes::new(big);
        fill(&mut body);
        let next = out.data.len() + 4 + link + body.data.len();
        out.ints(4, [code]).ints(link, [next as i64]).data.extend(body.data);
    };
    section(3, &|body| _ = body.ints(4, [3]));
    section(4, &|body| {
        body.ints(int, [12]);
        POINTS.into_iter().for_each(|point| _ = body.reals(real, point).ints(int, [0]));
    });
    let corners = 13;
    section(corners, &|body| _ = body.ints(int, [2, 1, 2]));
    for (code, cell) in [10, 9, 49, 8].into_iter().zip(CELLS) {
        section(code, &|body| _ = body.ints(int, [1]).ints(int, from_one(cell)).ints(int, [9]));
    }
    section(54, &|_| {});
    out.data
}

pub fn legacy_vtk() -> Vec<u8> {
    let mut out = Bytes::new(true);
    out.text(
        "# vtk DataFile Version 3.0\nhouse\nBINARY\nDATASET UNSTRUCTURED_GRID\nFIELD f 1\nnotes 1 2 string\n",
    );
    out.ints(1, [0xc2]).text("ab").ints(2, [0x8000 + 70]).text(&"\n".repeat(70));
    out.text("\nPOINTS 12 float\n").reals(4, POINTS.concat()).text("\nCELLS 4 27\n");
    CELLS.into_iter().for_each(|cell| _ = out.ints(4, [cell.len() as i64]).ints(4, cell.to_vec()));
    out.text("\nCELL_TYPES 4\n").ints(4, [12, 13, 14, 10]);
    out.text("\nCELL_DATA 4\nSCALARS flag bit\nLOOKUP_TABLE default\n").ints(1, [0b1010_0000]);
    out.text("\nSCALARS load short 1\nLOOKUP_TABLE default\n").ints(2, 1..=4).text("\n");
    out.data
}

#[derive(Debug, Clone, Copy)]
pub struct Vtu {
    /// `binary`, `raw` or `base64`.
    pub mode: &'static str,
    pub compressor: Option<&'static str>,
    pub header: usize,
    pub big: bool,
}

impl Vtu {
    pub fn all() -> Vec<Self> {
        let mut all = Vec::new();
        for mode in ["binary", "raw", "base64"] {
            for compressor in [None, Some("ZLib"), Some("LZ4"), Some("LZMA")] {
                let layouts = [(4, false), (4, true), (8, false), (8, true)];
                all.extend(layouts.map(|(header, big)| Self { mode, compressor, header, big }));
            }
        }
        all
    }

    /// An array's header and its data. Blocks are short, so that some arrays fill their last one exactly.
    fn pack(self, data: &[u8]) -> [Vec<u8>; 2] {
        const BLOCK: usize = 32;
        let mut header = Bytes::new(self.big);
        let Some(compressor) = self.compressor else {
            header.ints(self.header, [data.len() as i64]);
            return [header.data, data.to_vec()];
        };
        let blocks: Vec<_> = data.chunks(BLOCK).map(|block| compress(compressor, block)).collect();
        let sizes = [blocks.len(), BLOCK, data.len() % BLOCK].into_iter().chain(blocks.iter().map(Vec::len));
        header.ints(self.header, sizes.map(|size| size as i64));
        [header.data, blocks.concat()]
    }

    pub fn write(self) -> Vec<u8> {
        let mut appended = Vec::new();
        let mut array = |name: &str, kind: &str, data: &mut Bytes| {
            let parts = self.pack(&data.data);
            let encoded = parts.each_ref().map(|part| STANDARD.encode(part)).concat();
            let start = format!(r#"<DataArray type="{kind}" Name="{name}""#);
            if self.mode == "binary" {
                return format!("{start} format=\"binary\">\n {encoded}\n</DataArray>");
            }
            let offset = appended.len();
            appended.extend(if self.mode == "raw" { parts.concat() } else { encoded.into_bytes() });
            format!(r#"{start} format="appended" offset="{offset}"/>"#)
        };
        let new = || Bytes::new(self.big);
        let arrays = [
            array("load", "Float32", new().reals(4, [1.0, 2.0, 3.0, 4.0])),
            array("Points\" NumberOfComponents=\"3", "Float64", new().reals(8, POINTS.concat())),
            array("connectivity", "Int32", new().ints(4, CELLS.concat())),
            array("offsets", "Int64", new().ints(8, [8, 14, 19, 23])),
            array("types", "UInt8", new().ints(1, [12, 13, 14, 10])),
        ];
        let compressor =
            self.compressor.map_or(String::new(), |name| format!(r#"compressor="vtk{name}DataCompressor""#));
        let (order, bits) = (if self.big { "Big" } else { "Little" }, 8 * self.header);
        let mut out = new();
        out.text(&format!(
            r#"<VTKFile type="UnstructuredGrid" byte_order="{order}Endian" header_type="UInt{bits}" {compressor}>
<UnstructuredGrid><Piece NumberOfPoints="12" NumberOfCells="4">
<CellData>{}</CellData><Points>{}</Points><Cells>{}</Cells></Piece></UnstructuredGrid>"#,
            arrays[0],
            arrays[1],
            arrays[2..].concat()
        ));
        if self.mode != "binary" {
            out.text(&format!("<AppendedData encoding=\"{}\">\n _", self.mode)).data.extend(appended);
            out.text("\n</AppendedData>");
        }
        out.text("</VTKFile>\n");
        out.data
    }
}

fn compress(compressor: &str, mut block: &[u8]) -> Vec<u8> {
    let mut packed = Vec::new();
    match compressor {
        "LZ4" => packed = lz4_flex::block::compress(block),
        "LZMA" => lzma_rs::xz_compress(&mut block, &mut packed).unwrap(),
        _ => flate2::write::ZlibEncoder::new(&mut packed, Default::default()).write_all(block).unwrap(),
    }
    packed
}

pub fn gzip(bytes: &[u8]) -> Vec<u8> {
    let mut encoder = flate2::write::GzEncoder::new(Vec::new(), Default::default());
    encoder.write_all(bytes).unwrap();
    encoder.finish().unwrap()
}

/// The files of a polyMesh that holds one tetrahedron of volume 1/6, in the zone `zone`.
pub fn openfoam(label: usize, scalar: usize, big: bool, compact: bool) -> Vec<(&'static str, Vec<u8>)> {
    let file = |name, class: &str, fill: &dyn Fn(&mut Bytes)| {
        let arch = format!("{};label={};scalar={}", if big { "MSB" } else { "LSB" }, 8 * label, 8 * scalar);
        let mut out = Bytes::new(big);
        fill(out.text(&format!("FoamFile {{ format binary; arch \"{arch}\"; class {class}; }}\n")));
        (name, out.data)
    };
    let labels = |out: &mut Bytes, values: &[i64]| {
        out.text(&format!("\n{}\n(", values.len())).ints(label, values.to_vec()).text(")");
    };
    let faces = [[0, 2, 1], [0, 1, 3], [1, 2, 3], [2, 0, 3]];
    vec![
        file("points", "vectorField", &|out| {
            out.text("4\n(")
                .reals(scalar, [0, 1, 3, 4].into_iter().flat_map(|point| POINTS[point]))
                .text(")");
        }),
        match compact {
            true => file("faces", "faceCompactList", &|out| {
                labels(out, &[0, 3, 6, 9, 12]);
                labels(out, &faces.concat());
            }),
            false => file("faces", "faceList", &|out| {
                out.text("4\n(");
                faces.iter().for_each(|face| labels(out, face));
                out.text("\n)");
            }),
        },
        file("owner", "labelList", &|out| labels(out, &[0; 4])),
        file("neighbour", "labelList", &|out| _ = out.text("0\n")),
        file("boundary", "polyBoundaryMesh", &|out| {
            _ = out.text("1(all { type cyclic; nFaces 4; startFace 0; })")
        }),
        file("cellZones", "regIOobject", &|out| {
            labels(out.text("1(zone { cellLabels List<label>"), &[0]);
            out.text("; flipMap List<bool> 2(;}); })");
        }),
    ]
}
