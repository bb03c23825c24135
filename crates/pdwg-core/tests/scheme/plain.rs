//! The scheme assembled straight from its bilinear forms: dense, with monomial bases, every face unknown kept,
//! and nothing shared with the library but the mesh.

use fenris_quadrature::polyquad;
use nalgebra::{DMatrix, DVector};
use pdwg_core::{Field, Method, Problem, Quadrature, Scheme};
use pdwg_mesh::{BoxMesh, CellId, FaceId, Mesh, Vec3};
use pdwg_topology::Topology;

use crate::{fields, meshes, solve};

const DEGREE: usize = 6;
const RHO: [f64; 3] = [2.0, 3.0, 0.5];

// The loads need not come from one field, and here they do not, so that every multiplier is at work.
fn f(p: Vec3) -> f64 {
    1.0 + p.x * p.y
}

fn g(p: Vec3) -> Vec3 {
    Vec3::new(p.y * p.y, p.x - p.z, p.z * p.x)
}

fn wall(p: Vec3) -> Vec3 {
    Vec3::new(p.z, p.x * p.x, 1.0 - p.y)
}

fn face_points(mesh: &Mesh, face: FaceId) -> Vec<(Vec3, f64)> {
    let (weights, points) = polyquad::triangle(DEGREE).unwrap();
    let mut rule = Vec::new();
    for [a, b, c] in mesh.face_triangles(face) {
        let (along, across) = ((b - a) / 2.0, (c - a) / 2.0);
        for ([x, y], weight) in points.iter().zip(&weights) {
            rule.push((a + along * (x + 1.0) + across * (y + 1.0), weight * along.cross(&across).norm()));
        }
    }
    rule
}

fn cell_points(mesh: &Mesh, cell: CellId) -> Vec<(Vec3, f64)> {
    let ((weights, points), apex) = (polyquad::tetrahedron(DEGREE).unwrap(), mesh.cell_centroid(cell));
    let mut rule = Vec::new();
    for base in mesh.cell_faces(cell).iter().flat_map(|&face| mesh.face_triangles(face)) {
        let edges = nalgebra::Matrix3::from_columns(&base.map(|corner| (corner - apex) / 2.0));
        for (point, weight) in points.iter().zip(&weights) {
            rule.push((
                apex + edges * Vec3::from(*point).add_scalar(1.0),
                weight * edges.determinant().abs(),
            ));
        }
    }
    rule
}

/// The values and gradients of the monomials up to `order` in the coordinates of `x` along `axes`.
fn monomials(order: usize, axes: &[Vec3], x: Vec3) -> Vec<(f64, Vec3)> {
    let Some((axis, others)) = axes.split_first() else { return vec![(1.0, Vec3::zeros())] };
    let t = axis.dot(&x);
    let times_power = |power: usize| {
        let (value, slope) = (t.powi(power as i32), power as f64 * t.powi(power.saturating_sub(1) as i32));
        monomials(order - power, others, x)
            .into_iter()
            .map(move |(v, grad)| (value * v, value * grad + slope * v * axis))
    };
    (0..=order).flat_map(times_power).collect()
}

/// A function, as its value at a point for each unknown that it depends on.
type Terms<T> = Vec<(usize, T)>;

struct Plain<'a> {
    mesh: &'a Mesh,
    topology: Topology,
    order: usize,
    m: usize,
    mf: usize,
    matrix: DMatrix<f64>,
    load: DVector<f64>,
}

impl Plain<'_> {
    const AXES: [Vec3; 3] = [Vec3::new(1.0, 0.0, 0.0), Vec3::new(0.0, 1.0, 0.0), Vec3::new(0.0, 0.0, 1.0)];

    /// Each cell has u (0, 1, 2), λ₀ (3), q₀ (4, 5, 6) and s₀ (7).
    fn scalar(&self, cell: CellId, slot: usize, x: Vec3) -> Terms<(f64, Vec3)> {
        ((cell.index() * 8 + slot) * self.m..)
            .zip(monomials(self.order, &Self::AXES, x - self.mesh.cell_centroid(cell)))
            .collect()
    }

    /// Values, divergences and curls.
    fn vector(&self, cell: CellId, slot: usize, x: Vec3) -> Terms<(Vec3, f64, Vec3)> {
        let along = |axis: usize| {
            let e = Self::AXES[axis];
            self.scalar(cell, slot + axis, x)
                .into_iter()
                .map(move |(i, (v, grad))| (i, (e * v, grad.dot(&e), grad.cross(&e))))
        };
        (0..3).flat_map(along).collect()
    }

    fn tangents(&self, face: FaceId) -> [Vec3; 2] {
        let n = self.mesh.face_area_vector(face).normalize();
        let first = n.cross(&Vec3::new(0.3, 0.5, 0.7)).normalize();
        [first, n.cross(&first)]
    }

    /// Each face has λ_b (0), q_b (1, 2) and s_b (3).
    fn on_face(&self, face: FaceId, slot: usize, x: Vec3) -> Terms<f64> {
        let first = 8 * self.m * self.mesh.cell_count() + (face.index() * 4 + slot) * self.mf;
        (first..)
            .zip(
                monomials(self.order, &self.tangents(face), x - self.mesh.face_centroid(face))
                    .iter()
                    .map(|term| term.0),
            )
            .collect()
    }

    /// λ_b is zero on the outer wall, and the last unknown but one on the cavity's.
    fn lambda_b(&self, face: FaceId, x: Vec3) -> Terms<f64> {
        match self.topology.wall_of(face).map(|wall| self.topology.walls()[wall].is_outer()) {
            None => self.on_face(face, 0, x),
            Some(true) => Vec::new(),
            Some(false) => vec![(self.load.len() - 2, 1.0)],
        }
    }

    fn add<A: Copy, B: Copy>(&mut self, rows: &Terms<A>, columns: &Terms<B>, form: impl Fn(A, B) -> f64) {
        for (&(i, a), &(j, b)) in rows.iter().flat_map(|row| columns.iter().map(move |column| (row, column)))
        {
            self.matrix[(i, j)] += form(a, b);
        }
    }

    /// Adds a term of B and its transpose.
    fn couple<A: Copy, B: Copy>(&mut self, rows: &Terms<A>, columns: &Terms<B>, form: impl Fn(A, B) -> f64) {
        self.add(rows, columns, &form);
        self.add(columns, rows, |b, a| form(a, b));
    }

    fn add_cell(&mut self, cell: CellId) {
        let (epsilon, h) = (fields::tensor(), self.mesh.cell_volume(cell).cbrt());
        for (x, w) in cell_points(self.mesh, cell) {
            let (u, lambda, q, s) = (
                self.vector(cell, 0, x),
                self.scalar(cell, 3, x),
                self.vector(cell, 4, x),
                self.scalar(cell, 7, x),
            );
            let div_epsilon_u = |axis: usize| {
                self.scalar(cell, axis, x)
                    .into_iter()
                    .map(move |(i, (_, grad))| (i, grad.dot(&epsilon.column(axis))))
            };
            let div_epsilon_u: Terms<f64> = (0..3).flat_map(div_epsilon_u).collect();
            self.couple(&div_epsilon_u, &lambda, |div, (lambda, _)| -w * lambda * div);
            self.couple(&u, &q, |(_, _, curl_u), (q, _, _)| w * q.dot(&curl_u));
            self.couple(&q, &s, |(_, div_q, _), (s, _)| -w * s * div_q);
            self.couple(&s, &vec![(self.load.len() - 1, 1.0)], |(s, _), multiplier| w * s * multiplier);
            lambda.iter().for_each(|&(i, (phi, _))| self.load[i] -= w * f(x) * phi);
            q.iter().for_each(|&(i, (psi, _, _))| self.load[i] += w * g(x).dot(&psi));
        }
        for &face in self.mesh.cell_faces(cell) {
            let n = self.mesh.face_area_vector(face).normalize()
                * if self.mesh.owner(face) == cell { 1.0 } else { -1.0 };
            for (x, w) in face_points(self.mesh, face) {
                let (u, q) = (self.vector(cell, 0, x), self.vector(cell, 4, x));
                let (lambda_b, s_b, tangents) =
                    (self.lambda_b(face, x), self.on_face(face, 3, x), self.tangents(face));
                let q_b: Terms<Vec3> = (0..2)
                    .flat_map(|t| {
                        self.on_face(face, 1 + t, x).into_iter().map(move |(i, v)| (i, tangents[t] * v))
                    })
                    .collect();
                self.couple(&u, &lambda_b, |(u, _, _), lambda| w * lambda * (epsilon * u).dot(&n));
                self.couple(&u, &q_b, |(u, _, _), q| -w * q.cross(&n).dot(&u));
                self.couple(&q, &s_b, |(q, _, _), s| w * s * q.dot(&n));
                for (slot, on_face, weight) in [(3, &lambda_b, RHO[0]), (7, &s_b, -RHO[2])] {
                    let inside = self.scalar(cell, slot, x).into_iter().map(|(i, (v, _))| (i, v));
                    let jump: Terms<f64> = inside.chain(on_face.iter().map(|&(i, v)| (i, -v))).collect();
                    self.add(&jump, &jump, |a, b| w * weight / h * a * b);
                }
                let jump: Terms<Vec3> =
                    q.iter().map(|&(i, (q, _, _))| (i, q)).chain(q_b.iter().map(|&(i, q)| (i, -q))).collect();
                self.add(&jump, &jump, |a, b| w * RHO[1] / h * a.cross(&n).dot(&b.cross(&n)));
                if self.mesh.neighbour(face).is_none() {
                    q_b.iter().for_each(|&(i, psi)| self.load[i] += w * wall(x).cross(&n).dot(&psi));
                }
            }
        }
    }
}

fn assert_agrees(mesh: &Mesh, order: usize) {
    const ALPHA: f64 = 0.7;
    let (m, mf) = ((order + 1) * (order + 2) * (order + 3) / 6, (order + 1) * (order + 2) / 2);
    let size = 8 * m * mesh.cell_count() + 4 * mf * mesh.face_count() + 2;
    let (matrix, load) = (DMatrix::zeros(size, size), DVector::zeros(size));
    let mut plain = Plain { mesh, topology: Topology::new(mesh), order, m, mf, matrix, load };
    mesh.cells().for_each(|cell| plain.add_cell(cell));
    plain.load[size - 2] = ALPHA;
    for unused in (0..size).filter(|&i| plain.matrix.column(i).amax() == 0.0).collect::<Vec<_>>() {
        plain.matrix[(unused, unused)] = 1.0;
    }
    let x = plain.matrix.clone().lu().solve(&plain.load).unwrap();

    // The library takes α from the exact field, so `wall` gets a flux through the cavity that has no
    // tangential part there.
    let cavity =
        plain.topology.walls().iter().find(|wall| !wall.is_outer()).map_or(&[][..], |wall| wall.faces());
    let area: f64 = cavity.iter().map(|&face| mesh.face_area_vector(face).norm()).sum();
    let points =
        cavity.iter().flat_map(|&face| face_points(mesh, face).into_iter().map(move |point| (face, point)));
    let flux: f64 = points
        .map(|(face, (x, w))| w * (fields::tensor() * wall(x)).dot(&mesh.face_area_vector(face).normalize()))
        .sum();
    let exact = Field::batched(move |samples, values: &mut [Vec3]| {
        for (at, value) in samples.iter().zip(values) {
            let n = at.normal;
            *value = wall(at.point)
                + n * ((ALPHA - flux) / (area.max(1e-9) * (fields::tensor() * n).dot(&n)))
                    * f64::from(area > 0.0);
        }
    });
    let problem = Problem::from_exact(exact, Field::new(f), Field::new(g)).epsilon(fields::tensor());
    let mut scheme = Scheme::of_order(order);
    (scheme.rho, scheme.quadrature) = (Some(RHO), Quadrature::Degree(DEGREE));
    for (method, tolerance) in [(Method::Direct, 1e-10), (Method::Iterative, 1e-6)] {
        let solution = solve(mesh, &problem, &scheme, method);
        let (lambda, q, s) = (solution.lambda(), solution.q(), solution.s());
        for cell in mesh.cells() {
            let at = mesh.point(mesh.cell_vertices(cell)[0]);
            let scalar =
                |slot| plain.scalar(cell, slot, at).iter().map(|&(i, (value, _))| x[i] * value).sum::<f64>();
            let vector = |slot| Vec3::new(scalar(slot), scalar(slot + 1), scalar(slot + 2));
            let misses = [
                (vector(0) - solution.u().at(cell, at)).norm(),
                scalar(3) - lambda.at(cell, at),
                (vector(4) - q.at(cell, at)).norm(),
                scalar(7) - s.at(cell, at),
            ];
            assert!(
                misses.iter().all(|miss| miss.abs() < tolerance * x.amax()),
                "order {order}, {method:?}: {misses:?}"
            );
        }
    }
}

#[test]
fn the_library_solves_the_papers_equations() {
    let hollow = BoxMesh::new([0.0; 3], [3.0; 3], 1.0).remove([1.0; 3], [2.0; 3]).build().unwrap();
    assert_agrees(&meshes::mapped(&hollow, |p| p / (3.0 + 0.4 * p.z)), 0);
    assert_agrees(&meshes::pyramids(1), 1);
    for order in 0..=2 {
        assert_agrees(&meshes::cube(1).tetrahedra().build().unwrap(), order);
    }
}
