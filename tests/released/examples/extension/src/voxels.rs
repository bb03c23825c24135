//! A mesh format: each line is a unit cube, as `i j k region`.

use std::collections::HashMap;

use pdwg_mesh::{MeshBuilder, Shape, Vec3};
use pdwg_mesh_io::{Context, ReadError, Reader, Source};

/// A cube's corners, in VTK's order.
const CORNERS: [[i64; 3]; 8] =
    [[0, 0, 0], [1, 0, 0], [1, 1, 0], [0, 1, 0], [0, 0, 1], [1, 0, 1], [1, 1, 1], [0, 1, 1]];

pub struct Voxels;

impl Reader for Voxels {
    fn name(&self) -> &str {
        "voxel list"
    }

    fn extensions(&self) -> &[&str] {
        &["voxels"]
    }

    fn read(&self, source: &Source, _: &mut Context) -> Result<MeshBuilder, ReadError> {
        let mut mesh = MeshBuilder::new();
        let mut vertices = HashMap::new();
        let text = String::from_utf8_lossy(source.bytes());
        for (index, line) in text.lines().enumerate().filter(|(_, line)| !line.trim().is_empty()) {
            let fault = || source.error(format!("line {} is not `i j k region`", index + 1));
            let (origin, region) = parse(line).ok_or_else(fault)?;
            let corners = CORNERS.map(|offset| {
                let corner = [0, 1, 2].map(|axis| i64::from(origin[axis]) + offset[axis]);
                *vertices
                    .entry(corner)
                    .or_insert_with(|| mesh.add_point(Vec3::from(corner.map(|i| i as f64))))
            });
            let cell = mesh.add_cell(Shape::Hexahedron, &corners);
            mesh.add_to_region(region, cell);
        }
        Ok(mesh)
    }
}

fn parse(line: &str) -> Option<([i32; 3], &str)> {
    let [i, j, k, region] = line.split_whitespace().collect::<Vec<_>>()[..] else { return None };
    Some(([i.parse().ok()?, j.parse().ok()?, k.parse().ok()?], region))
}
