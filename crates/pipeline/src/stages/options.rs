//! Kinds of option that several stages share.

use schemars::JsonSchema;
use serde::de::{self, DeserializeOwned};
use serde::{Deserialize, Deserializer, Serialize};
use serde_json::Value as Json;

/// The words that may stand in place of a number.
pub(super) trait Word: DeserializeOwned {
    /// The words and the number, to follow "expected".
    const EXPECTED: &str;
}

#[derive(Clone, Copy, Serialize, JsonSchema)]
#[serde(untagged)]
pub(super) enum WordOrNumber<W, N> {
    Word(W),
    Number(N),
}

// A derived reader would only say that no variant matched.
impl<'de, W: Word, N: DeserializeOwned> Deserialize<'de> for WordOrNumber<W, N> {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        let value = Json::deserialize(deserializer)?;
        let number =
            value.as_str().and_then(|text| text.parse::<Json>().ok()).unwrap_or_else(|| value.clone());
        let read =
            W::deserialize(&number).map(Self::Word).or_else(|_| N::deserialize(&number).map(Self::Number));
        read.map_err(|_| de::Error::custom(format!("expected {}, found {value}", W::EXPECTED)))
    }
}
