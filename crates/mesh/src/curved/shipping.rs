//! The maps of some bent cells, on their way to another rank.

use std::collections::HashMap;
use std::sync::Arc;

use pdwg_parallel::Parcel;

use super::bends::{Bends, Dent};
use super::map::{Bulge, Map};
use crate::{CellId, Vec3, VertexId};

impl Bends {
    /// Those of some cells, whose vertices get new numbers.
    pub(crate) fn pack(
        &self,
        cells: impl Iterator<Item = CellId>,
        number: &dyn Fn(VertexId) -> Option<usize>,
        parcel: &mut Parcel,
    ) {
        // Children share their parents' maps, and neighbours their bulges. Each goes once, where it is first needed.
        let (mut maps, mut bulges) = (HashMap::new(), HashMap::new());
        parcel.put_with(cells, |cell, parcel| {
            parcel.put_with(self.of(cell), |placement, parcel| {
                put_once(placement.map_number, &mut maps, parcel, |parcel| {
                    placement.map.pack(parcel, &mut |bulge, parcel| {
                        put_once(bulge.as_ptr(), &mut bulges, parcel, |parcel| {
                            parcel.put_with(&**bulge, |&(powers, value), parcel| {
                                parcel.put_pair(powers, value)
                            });
                        });
                    });
                });
                let places =
                    placement.places.iter().filter_map(|&(vertex, place)| Some((number(vertex)?, place)));
                parcel.put_with(places, |(vertex, place), parcel| parcel.put_pair(vertex, place));
            });
        });
        parcel.put(self.order);
        parcel.put_with(&*self.dents, |dent, parcel| parcel.put_pair(dent.place, dent.volume));
    }

    pub(crate) fn unpack(parcel: &mut Parcel) -> Self {
        let (mut bends, mut maps, mut bulges) = (Self::default(), Vec::new(), Vec::<Bulge>::new());
        parcel.take_with(|parcel| {
            let placed = parcel.take_with(|parcel| {
                let number = take_once(&mut maps, parcel, |parcel| {
                    Map::unpack(parcel, &mut |parcel| {
                        let number = take_once(&mut bulges, parcel, |parcel| {
                            parcel.take_with(Parcel::take_pair).into()
                        });
                        bulges[number].clone()
                    })
                });
                let place = |parcel: &mut Parcel| (VertexId::new(parcel.take()), parcel.take::<Vec3>());
                bends.push(number as u32, &parcel.take_with(place));
            });
            if placed.is_empty() {
                bends.push_straight();
            }
        });
        (bends.maps, bends.order) = (Arc::new(maps), parcel.take());
        bends.dents = parcel.take_with(|parcel| Dent { place: parcel.take(), volume: parcel.take() }).into();
        bends
    }
}

/// Puts the number of an item among those `sent`, and the item itself if it is new.
fn put_once<K: std::hash::Hash + Eq>(
    key: K,
    sent: &mut HashMap<K, usize>,
    parcel: &mut Parcel,
    pack: impl FnOnce(&mut Parcel),
) {
    let next = sent.len();
    let number = *sent.entry(key).or_insert(next);
    parcel.put(number);
    if number == next {
        pack(parcel);
    }
}

fn take_once<T>(known: &mut Vec<T>, parcel: &mut Parcel, unpack: impl FnOnce(&mut Parcel) -> T) -> usize {
    let number = parcel.take();
    if number == known.len() {
        known.push(unpack(parcel));
    }
    number
}
