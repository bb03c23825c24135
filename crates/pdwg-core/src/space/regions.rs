//! Regions, which may overlap, as a partition of the cells.

use std::collections::BTreeMap;

use pdwg_mesh::Mesh;

/// A number for each cell, which it shares with the cells that lie in just the same regions.
pub(crate) fn region_labels(mesh: &Mesh) -> Vec<usize> {
    let (mut labels, mut count) = (vec![0; mesh.cell_count()], 0);
    for region in mesh.regions() {
        let mut renamed = BTreeMap::new();
        for cell in region.members() {
            labels[cell.index()] = *renamed.entry(labels[cell.index()]).or_insert_with(|| {
                count += 1;
                count
            });
        }
    }
    labels
}
