//! What the table and the report say holds a network back.

use crate::support::*;

/// Two beds, each taken for 10, pass 0.2 jobs in a unit of time. That keeps the nurse 10% busy.
const WARD: &str = "run.until = 20_000
source.in = { rate = 0.3, to = 'nurse' }
station.nurse = { service = 0.5, to = 'rest' }
station.rest = { servers = 'infinite', service = 9.5, to = 'home' }
region.'<beds>' = { nodes = ['nurse', 'rest'], capacity = 2, full = 'wait' }
sink.home = {}";

#[test]
fn a_full_region_is_named_in_place_of_an_idle_bottleneck() {
    let folder = Folder::new();
    folder.write("ward.toml", WARD);
    let results = &folder.json("run ward.toml --replications 2")["results"];
    assert_eq!(results["bottleneck"], "nurse");
    assert_eq!(results["constraint"], "<beds>");
    let table = folder.succeeds("run ward.toml --report page.html").output;
    assert_says(
        &table,
        &["The constraint is the capacity of region <beds>, 100% in use."],
    );
    assert!(!table.contains("bottleneck"), "{table}");
    let page = folder.read("page.html");
    assert_says(&page, &["<dt>Constraint</dt><dd>&lt;beds&gt;</dd>"]);
    for absent in ["Bottleneck", ">bottleneck<", "<beds>"] {
        assert!(!page.contains(absent), "{absent}");
    }
}
