//! A checkpoint in serde's data model: the bytes of its file, which are checked when they are read.

use serde::{Deserialize, Deserializer, Serialize, Serializer, de};

use super::Checkpoint;

impl Serialize for Checkpoint {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        serializer.serialize_bytes(&self.0)
    }
}

impl<'de> Deserialize<'de> for Checkpoint {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        Self::from_bytes(serde_bytes::deserialize(deserializer)?).map_err(de::Error::custom)
    }
}
