//! A message between two ranks of the same program.

use bytemuck::{Pod, bytes_of, cast_slice, pod_collect_to_vec, pod_read_unaligned};

/// Values and lists, which are taken out in the order in which they were put in.
#[derive(Default)]
pub struct Parcel {
    pub(super) bytes: Vec<u8>,
    taken: usize,
}

impl Parcel {
    pub(super) fn new(bytes: Vec<u8>) -> Self {
        Self { bytes, taken: 0 }
    }

    /// Adds a value.
    pub fn put<T: Pod>(&mut self, value: T) {
        self.bytes.extend_from_slice(bytes_of(&value));
    }

    /// Adds a list.
    pub fn put_list<T: Pod>(&mut self, items: &[T]) {
        self.put_joined([items]);
    }

    /// Adds the list of some items.
    pub fn put_each<T: Pod>(&mut self, items: impl IntoIterator<Item = T>) {
        self.put_measured(|parcel| items.into_iter().for_each(|item| parcel.put(item)));
    }

    /// Adds one list that is made of several.
    pub fn put_joined<'a, T: Pod>(&mut self, lists: impl IntoIterator<Item = &'a [T]>) {
        self.put_measured(|parcel| {
            lists.into_iter().for_each(|list| parcel.bytes.extend_from_slice(cast_slice(list)))
        });
    }

    fn put_measured(&mut self, fill: impl FnOnce(&mut Self)) {
        self.put(0_usize);
        let start = self.bytes.len();
        fill(self);
        let length = self.bytes.len() - start;
        self.bytes[start - size_of::<usize>()..start].copy_from_slice(bytes_of(&length));
    }

    /// Adds a flag.
    pub fn put_flag(&mut self, flag: bool) {
        self.put(u8::from(flag));
    }

    /// Adds any number of items, each as `pack` does.
    pub fn put_with<T>(&mut self, items: impl IntoIterator<Item = T>, mut pack: impl FnMut(T, &mut Self)) {
        for item in items {
            self.put_flag(true);
            pack(item, self);
        }
        self.put_flag(false);
    }

    fn next(&mut self, length: usize) -> &[u8] {
        self.taken += length;
        &self.bytes[self.taken - length..self.taken]
    }

    /// The next value.
    pub fn take<T: Pod>(&mut self) -> T {
        pod_read_unaligned(self.next(size_of::<T>()))
    }

    /// The next list.
    pub fn take_list<T: Pod>(&mut self) -> Vec<T> {
        let length = self.take();
        pod_collect_to_vec(self.next(length))
    }

    /// The next flag.
    pub fn take_flag(&mut self) -> bool {
        self.take::<u8>() != 0
    }

    /// The items of a [`put_with`](Self::put_with).
    pub fn take_with<T>(&mut self, mut unpack: impl FnMut(&mut Self) -> T) -> Vec<T> {
        let mut items = Vec::from_iter(std::iter::from_fn(|| self.take_flag().then(|| unpack(self))));
        items.shrink_to_fit();
        items
    }
}
