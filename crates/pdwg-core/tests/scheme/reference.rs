//! Values from a separate implementation of the scheme, and those that the paper prints.

use pdwg_core::{Method, Quadrature, Scheme};

use crate::{fields, l2_and_best, meshes, solve};

fn rows(table: &str) -> Vec<Vec<&str>> {
    table.lines().skip(1).map(|line| line.split('\t').collect()).collect()
}

fn unit_weights(order: usize) -> Scheme {
    let mut scheme = Scheme::of_order(order);
    scheme.rho = Some([1.0; 3]);
    scheme
}

#[test]
fn the_papers_tables() {
    let mut scheme = unit_weights(0);
    scheme.quadrature = Quadrature::Midpoint;
    let rows = rows(include_str!("../data/paper-tables.tsv"));
    assert_eq!(rows.len(), 34);
    for row in rows {
        let [domain, field, _, size, cells, paper, independent, agree] = row[..] else { panic!("{row:?}") };
        let (mesh, u) =
            (meshes::domain(domain, size.parse().unwrap()).build().unwrap(), fields::paper(field));
        assert_eq!(mesh.cell_count().to_string(), cells);
        let solution = solve(&mesh, &fields::problem(u), &scheme, Method::Auto);
        let square = |cell| (u(mesh.cell_centroid(cell)) - solution.u().mean(cell)).norm_squared();
        let error = (mesh.cells().map(square).sum::<f64>() / mesh.cell_count() as f64).sqrt();
        assert!((error / independent.parse::<f64>().unwrap() - 1.0).abs() < 1e-4, "{row:?}: {error}");
        let as_printed: f64 = format!("{error:.2e}").parse().unwrap();
        assert_eq!(as_printed == paper.parse::<f64>().unwrap(), agree == "yes", "{row:?}: {error}");
    }
}

#[test]
fn the_table_of_orders() {
    let rows = rows(include_str!("../data/orders.tsv"));
    assert_eq!(rows.len(), 15);
    for row in rows {
        let [cells, order, n, l2, best] = row[..] else { panic!("{row:?}") };
        let cube = meshes::cube(n.parse().unwrap());
        let mesh = if cells == "tet" { cube.tetrahedra() } else { cube }.build().unwrap();
        let problem = fields::problem(fields::paper("u2"));
        let found = l2_and_best(&solve(&mesh, &problem, &unit_weights(order.parse().unwrap()), Method::Auto));
        let (l2, best): (f64, f64) = (l2.parse().unwrap(), best.parse().unwrap());
        // This row's norms were integrated too coarsely: its `best`, which depends on no scheme, is 1.77018e-2
        // by conical product rules of degree 9 and of degree 23. Its l2/best still holds.
        let mended = if [cells, order, n] == ["tet", "2", "2"] { 1.77018e-2 / best } else { 1.0 };
        for (found, expected) in [(found.0, l2 * mended), (found.1, best * mended)] {
            assert!((found / expected - 1.0).abs() < 2e-3, "{row:?}: {found}");
        }
    }
}
