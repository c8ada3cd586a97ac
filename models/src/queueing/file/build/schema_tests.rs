//! Keeps the JSON Schema in step with the tables of keys and keywords that the reader uses.

use std::collections::BTreeSet;

use serde_json::Value;

use super::{
    CLASS_KEYS, SECTIONS, distribution, measure, node, region, routing, run, source, station,
};
use crate::queueing::description::Quantity;
use crate::queueing::file::SCHEMA;
use crate::queueing::file::prelude::*;

/// The keys of the object, or the words of the list, at this place in the schema.
#[track_caller]
fn assert_offers(pointer: &str, expected: &[&str]) {
    let schema: Value = serde_json::from_str(SCHEMA).unwrap();
    let offered: BTreeSet<&str> = match schema.pointer(pointer) {
        Some(Value::Object(keys)) => keys.keys().map(String::as_str).collect(),
        Some(Value::Array(words)) => {
            let words = words.iter().map(|word| word.get("$ref").unwrap_or(word));
            let words = words.filter_map(Value::as_str);
            words
                .map(|word| word.trim_start_matches("#/definitions/"))
                .collect()
        }
        _ => panic!("the schema has no {pointer}"),
    };
    assert_eq!(offered, expected.iter().copied().collect(), "{pointer}");
}

fn keys_of(section: &str) -> String {
    format!("/properties/{section}/additionalProperties/properties")
}

fn words<T>(choices: &[(&'static str, T)]) -> Vec<&'static str> {
    choices.iter().map(|choice| choice.0).collect()
}

#[test]
fn the_schema_has_exactly_the_keys_that_the_reader_takes() {
    assert_offers("/properties", &SECTIONS);
    assert_offers("/properties/run/properties", run::KEYS);
    assert_offers(&keys_of("class"), CLASS_KEYS);
    assert_offers(&keys_of("measure"), measure::KEYS);
    assert_offers("/definitions/rates/properties", source::SCHEDULE_KEYS);
    assert_offers("/definitions/staffing/properties", source::SCHEDULE_KEYS);
    let region: (_, &[&[&str]], &[&[&str]]) = (
        "region",
        &[region::KEYS, region::CLASS_KEYS],
        &[region::CLASS_KEYS],
    );
    for (kind, keys, class_keys) in node::KINDS.into_iter().chain([region]) {
        assert_offers(&keys_of(kind), &keys.concat());
        let class = match kind {
            "sink" => continue,
            "source" => "class/anyOf/1",
            _ => "class",
        };
        let pointer = format!("{}/{class}/additionalProperties/properties", keys_of(kind));
        assert_offers(&pointer, &class_keys.concat());
    }
}

#[test]
fn the_schema_has_exactly_the_distributions_that_the_reader_takes() {
    assert_offers(
        "/definitions/distribution/anyOf",
        &words(&distribution::FAMILIES),
    );
    for (family, keys) in distribution::FAMILIES {
        let keys = [keys, distribution::COMMON_KEYS].concat();
        assert_offers(&format!("/definitions/{family}/properties"), &keys);
    }
}

#[test]
fn the_schema_has_exactly_the_keywords_that_the_reader_takes() {
    assert_offers("/definitions/routing/enum", &words(&routing::STRATEGIES));
    assert_offers("/definitions/full/enum", &words(&station::WHEN_FULL));
    for (section, key, keywords) in [
        ("station", "discipline", words(&station::DISCIPLINES)),
        ("station", "order", words(&station::ORDERS)),
        ("station", "preemption", words(&station::PREEMPTIONS)),
        ("region", "full", words(&region::WHEN_FULL)),
        (
            "measure",
            "quantity",
            Quantity::ALL.map(Quantity::name).to_vec(),
        ),
    ] {
        assert_offers(&format!("{}/{key}/enum", keys_of(section)), &keywords);
    }
}
