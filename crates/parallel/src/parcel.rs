//! A message between two ranks of the same program.

use bytemuck::{Pod, bytes_of, cast_slice, pod_collect_to_vec, pod_read_unaligned};

/// Values and lists, which are taken out in the order in which they were put in.
#[derive(Clone, Default)]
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

    /// Adds two values.
    pub fn put_pair(&mut self, first: impl Pod, second: impl Pod) {
        self.put(first);
        self.put(second);
    }

    /// Adds some text.
    pub fn put_text(&mut self, text: &str) {
        self.put_list(text.as_bytes());
    }

    /// Adds what is left in another parcel.
    pub fn put_parcel(&mut self, other: &Self) {
        self.put_list(&other.bytes[other.taken..]);
    }

    /// Adds a list.
    pub fn put_list<T: Pod>(&mut self, items: &[T]) {
        self.put_bytes(|bytes| bytes.extend_from_slice(cast_slice(items)));
    }

    /// Adds the list of some items.
    pub fn put_each<T: Pod>(&mut self, items: impl IntoIterator<Item = T>) {
        self.put_bytes(|bytes| items.into_iter().for_each(|item| bytes.extend_from_slice(bytes_of(&item))));
    }

    /// Adds one list that is made of several.
    pub fn put_joined<'a, T: Pod>(&mut self, lists: impl Iterator<Item = &'a [T]> + Clone) {
        self.bytes.reserve(2 * lists.clone().map(size_of_val).sum::<usize>());
        self.put_bytes(|bytes| lists.for_each(|list| bytes.extend_from_slice(cast_slice(list))));
    }

    /// Adds the list of the bytes that `append` writes.
    pub fn put_bytes(&mut self, append: impl FnOnce(&mut Vec<u8>)) {
        self.put(0_usize);
        let start = self.bytes.len();
        append(&mut self.bytes);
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

    /// The next two.
    pub fn take_pair<A: Pod, B: Pod>(&mut self) -> (A, B) {
        (self.take(), self.take())
    }

    /// The next text.
    pub fn take_text(&mut self) -> String {
        String::from_utf8_lossy(self.take_bytes()).into_owned()
    }

    /// The next parcel within this one.
    pub fn take_parcel(&mut self) -> Self {
        Self::new(self.take_list())
    }

    /// The next list of indices, as ids.
    pub fn take_ids<T>(&mut self, id: fn(usize) -> T) -> Vec<T> {
        self.take_list().into_iter().map(id).collect()
    }

    /// The next list.
    pub fn take_list<T: Pod>(&mut self) -> Vec<T> {
        pod_collect_to_vec(self.take_bytes())
    }

    /// The same as bytes.
    pub fn take_bytes(&mut self) -> &[u8] {
        let length = self.take();
        self.next(length)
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
