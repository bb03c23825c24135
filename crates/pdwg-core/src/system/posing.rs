//! How a system comes about: it is posed on a mesh, and then gets its load.

use std::sync::Arc;

use pdwg_mesh::{CellId, Mesh};
use pdwg_topology::Topology;

use super::discrete::Discrete;
use super::sources::{Coefficients, Sources};
use super::unseen::Unseen;
use super::working_point::WorkingPoint;
use super::{Data, System, border, compatibility, load};
use crate::space::CirculationRule;
use crate::{Circuit, Error, Problem, Scheme};

impl System {
    /// The same without its load, which takes the most memory. It can be [dealt out](crate::Deal) or [loaded](Self::loaded).
    #[doc(hidden)]
    pub fn posed(
        mesh: Arc<Mesh>,
        topology: Arc<Topology>,
        problem: &Problem,
        scheme: &Scheme,
    ) -> Result<Self, Error> {
        scheme.validate()?;
        let Some((longer, continued)) = problem.in_free_space(&mesh)? else {
            let problem = problem.wound(&mesh, scheme.order)?;
            return Self::closed(mesh, topology, &problem, scheme);
        };
        let (topology, longer) = (Topology::new(&longer), Arc::new(longer));
        let continued = continued.wound(&longer, scheme.order)?;
        Ok(Self::closed(longer, topology.into(), &continued, scheme)?
            .with_inner(Some((mesh, problem.clone()))))
    }

    pub(crate) fn with_inner(self, inner: Option<(Arc<Mesh>, Problem)>) -> Self {
        Self { inner, ..self }
    }

    /// A posed system, with its load.
    #[doc(hidden)]
    #[must_use]
    pub fn loaded(self) -> Self {
        let (discrete, Coefficients { f, g, .. }) = (&self.discrete, &*self.coefficients);
        let (border, load) = (border::entries(discrete), load::right_hand_side(discrete, f, g));
        let coefficients = if self.problem().is_linear() { Arc::default() } else { self.coefficients };
        Self { border, load, coefficients, ..self }
    }

    pub(super) fn without_load(discrete: Discrete, data: Data, coefficients: Coefficients) -> Self {
        let (border, load, inner) = Default::default();
        Self { discrete, border, load, data: data.into(), coefficients: coefficients.into(), inner }
    }

    fn closed(
        mesh: Arc<Mesh>,
        topology: Arc<Topology>,
        problem: &Problem,
        scheme: &Scheme,
    ) -> Result<Self, Error> {
        let discrete = Discrete::new(mesh, topology, problem, scheme)?;
        let (space, Sources { f, g, coils }) =
            (&discrete.space, Sources::new(&discrete, &scheme.load_rule())?);
        let mut warnings = [&discrete.boundary().warnings[..], &discrete.ghosts.warnings].concat();
        warnings.extend(f.unresolved.map(|unresolved| unresolved.warning("f = div(εu)")));
        warnings.extend(g.unresolved.map(|unresolved| unresolved.warning("g = curl u")));
        let on_cell = |&(cell, _): &(usize, _)| {
            (CellId::new(cell), g.coefficients[cell * space.modes..][..space.modes].to_vec())
        };
        let of_f =
            f.rough_cells.iter().map(|&(cell, flux)| Unseen { cell: CellId::new(cell), flux, field: 0.0 });
        let of_g =
            g.rough_cells.iter().map(|&(cell, field)| Unseen { cell: CellId::new(cell), flux: 0.0, field });
        let rule = |circuit: &Circuit| match circuit {
            Circuit::Polyline(points) if problem.rotates() => {
                Some(CirculationRule::new(discrete.true_mesh(), scheme.order, points))
            }
            // Without g and χ, only a curve's windings matter, and measuring along it would only add noise.
            _ => None,
        };
        let audit = compatibility::audit(&discrete, &f);
        let data = Data {
            unseen: of_f.chain(of_g).chain(discrete.ghosts.unseen.iter().copied()).collect(),
            is_compatible: audit.faults.is_empty(),
            audit,
            rough_curl: g.rough_cells.iter().map(on_cell).collect(),
            warnings,
            coils,
            rules: problem.circuits().map(rule).collect(),
            ..Data::default()
        };
        let polarization = if problem.is_linear() { Vec::new() } else { discrete.polarization.clone() };
        Ok(Self::without_load(
            discrete,
            data,
            Coefficients { f: f.coefficients, g: g.coefficients, polarization },
        ))
    }

    /// The same problem at order 0.
    pub(crate) fn lowered(&self) -> Result<Arc<Self>, Error> {
        self.data.lowest.clone().map_or_else(|| Ok(self.posed_at_order_0()?.loaded().into()), Ok)
    }

    pub(crate) fn posed_at_order_0(&self) -> Result<Self, Error> {
        let scheme = Scheme { order: 0, ..self.discrete.scheme.clone() };
        Self::closed(self.shared_mesh().clone(), self.discrete.topology().clone(), self.problem(), &scheme)
    }

    /// The linear system of the same problem about a working point. `weigh` may renew its weights.
    pub(crate) fn linearised(
        &self,
        point: Arc<WorkingPoint>,
        weigh: impl FnOnce(Discrete) -> Discrete,
    ) -> Result<Self, Error> {
        let discrete = weigh(self.discrete.linearised(point, &self.coefficients.polarization)?);
        let (data, coefficients, inner) = (self.data.clone(), self.coefficients.clone(), self.inner.clone());
        Ok(Self { discrete, border: Vec::new(), load: Vec::new(), data, coefficients, inner }.loaded())
    }
}
