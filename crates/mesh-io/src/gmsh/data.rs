//! $NodeData and $ElementData, which become point and cell arrays.

use super::parser::{INT, Parser, Support, View};
use crate::grid::Array;
use crate::source::{TOO_LARGE, unquote};
use crate::{Result, Source};

impl Parser<'_> {
    pub(super) fn view(&mut self, support: Support) -> Result<()> {
        let cursor = &mut self.cursor;
        let strings: Vec<_> =
            (0..cursor.count(2, "tags")?).map(|_| unquote(cursor.record().line())).collect();
        for _ in 0..cursor.count(2, "tags")? {
            cursor.real()?;
        }
        let integers = (0..cursor.count(2, "tags")?).map(|_| cursor.integer()).collect::<Result<Vec<_>>>()?;
        let [step, components @ (1..), rows @ (0..), ..] = integers[..] else {
            return Err(cursor.error("the data does not give its time step, components and length"));
        };
        let components = components as usize;
        let rows = cursor.plausible(rows as usize, components.saturating_mul(2), "rows of data")?;
        if cursor.binary.is_some() {
            cursor.line();
        }
        let name = strings.into_iter().next().filter(|name| !name.is_empty());
        let name = name.unwrap_or_else(|| format!("view{}", self.views.len()));
        let mut view = View { support, name, step, components, tags: Vec::new(), values: Vec::new() };
        for _ in 0..rows {
            view.tags.push(cursor.int(INT)?);
            for _ in 0..components {
                view.values.push(cursor.float(self.real)?);
            }
        }
        self.keep(view);
        Ok(())
    }

    fn keep(&mut self, mut view: View) {
        match self.views.iter_mut().find(|known| known.support == view.support && known.name == view.name) {
            None => self.views.push(view),
            Some(known) if (known.step, known.components) == (view.step, view.components) => {
                known.tags.append(&mut view.tags);
                known.values.append(&mut view.values);
            }
            Some(known) => {
                self.grid
                    .notice(format!("the array `{}` has several time steps: the last is used", view.name));
                if view.step >= known.step {
                    *known = view;
                }
            }
        }
    }

    pub(super) fn attach_views(&mut self, source: &Source) -> Result<()> {
        let mut room = source.expansion_limit() / size_of::<f64>();
        for view in std::mem::take(&mut self.views) {
            let (numbering, length, items) = match (view.support, &self.cell_tags) {
                (Support::Cells, Some(tags)) => (tags, self.grid.cell_count(), "cells"),
                _ => (&self.nodes.numbering, self.nodes.points.len(), "nodes"),
            };
            // Data on surface elements alone has no place in a volume mesh.
            if !view.tags.iter().any(|&tag| numbering.get(tag).is_some()) {
                continue;
            }
            let components = view.components;
            room = room.checked_sub(length.saturating_mul(components)).ok_or_else(|| {
                source
                    .error(format!("the array `{}` is too large to spread over the mesh", view.name))
                    .with_remedy(TOO_LARGE)
            })?;
            let mut values = vec![f64::NAN; length * components];
            for (&tag, row) in view.tags.iter().zip(view.values.chunks(components)) {
                if let Some(position) = numbering.get(tag) {
                    values[position * components..][..components].copy_from_slice(row);
                }
            }
            let missing = values.chunks(components).filter(|row| row[0].is_nan()).count();
            if missing > 0 {
                self.grid.notice(format!(
                    "the array `{}` has no value on {missing} of {length} {items}",
                    view.name
                ));
            }
            let array = Array::new(view.name, components, values);
            match view.support {
                Support::Nodes => self.grid.point_arrays.push(array),
                Support::Cells => self.grid.cell_arrays.push(array),
            }
        }
        Ok(())
    }
}
