//! A tree on its way to another rank, which has no use for the places in the file.

use pdwg_core::Parcel;

use super::{Entry, Node, Value};

impl Node {
    pub fn pack(&self, parcel: &mut Parcel) {
        match &self.value {
            Value::Scalar { text, plain } => {
                parcel.put(u8::from(*plain));
                parcel.put_text(text);
            }
            Value::List(items) => {
                parcel.put(2_u8);
                parcel.put_with(items, Self::pack);
            }
            Value::Map(entries) => {
                parcel.put(3_u8);
                parcel.put_with(entries, |Entry { key, node, .. }, parcel| {
                    parcel.put_text(key);
                    node.pack(parcel);
                });
            }
        }
    }

    pub fn unpack(parcel: &mut Parcel) -> Self {
        let entry = |parcel: &mut Parcel| Entry {
            key: parcel.take_text(),
            key_span: None,
            node: Self::unpack(parcel),
        };
        let value = match parcel.take::<u8>() {
            kind @ (0 | 1) => Value::Scalar { text: parcel.take_text(), plain: kind == 1 },
            2 => Value::List(parcel.take_with(Self::unpack)),
            _ => Value::Map(parcel.take_with(entry)),
        };
        Self { value, span: None }
    }
}
