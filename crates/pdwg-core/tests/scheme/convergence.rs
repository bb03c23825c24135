//! The L² error falls at the rate k + 1, and stays close to the best that the space allows.

use pdwg_core::{Method, Scheme};

use crate::{fields, l2_and_best, meshes, solve};

#[test]
fn at_every_order() {
    let problem = fields::problem(fields::paper("u2"));
    for (order, sizes) in [(0, [6, 12]), (1, [4, 8]), (2, [4, 6]), (3, [3, 4])] {
        for tetrahedra in [false, true] {
            let [coarse, fine] = sizes.map(|n| {
                let mesh =
                    if tetrahedra { meshes::cube(n).tetrahedra() } else { meshes::cube(n) }.build().unwrap();
                let (l2, best) =
                    l2_and_best(&solve(&mesh, &problem, &Scheme::of_order(order), Method::Iterative));
                assert!(l2 <= 1.15 * best, "order {order}, n = {n}: {l2} against {best}");
                l2
            });
            let rate = (coarse / fine).ln() / (sizes[1] as f64 / sizes[0] as f64).ln();
            assert!(
                (rate - (order + 1) as f64).abs() < 0.15,
                "order {order}, tetrahedra {tetrahedra}: rate {rate}"
            );
        }
    }
}
