//! Columns of CSV files, as spreadsheets save them.

use std::path::PathBuf;

use causeway_models::Problem;
use causeway_models::internal::queueing::description::Shape;
use causeway_models::internal::queueing::file::read_bytes;

use crate::{assert_says, clinic_with, station};

/// A new folder of the running test's own.
pub fn folder() -> PathBuf {
    let test = std::thread::current()
        .name()
        .unwrap_or("main")
        .replace(':', "-");
    let folder = PathBuf::from(env!("CARGO_TARGET_TMPDIR")).join(test);
    std::fs::create_dir_all(&folder).unwrap();
    folder
}

fn read(contents: &str, options: &str) -> Result<(Vec<f64>, Vec<Problem>), Problem> {
    let folder = folder();
    std::fs::write(folder.join("times.csv"), contents).unwrap();
    let service = format!("service = {{ dist = 'trace', file = 'times.csv'{options} }}");
    let model = clinic_with("service = 0.9", &service);
    let loaded = read_bytes("model.toml", model.as_bytes(), Some(&folder), &[])?;
    match &station(&loaded.description, "desk").service.usual.shape {
        Shape::Trace(values) => Ok((values.to_vec(), loaded.warnings)),
        other => panic!("{other:?}"),
    }
}

const NAMED: &str = ", column = 'minutes'";

#[test]
fn every_usual_layout_gives_the_same_values() {
    for (contents, options) in [
        ("id,minutes\n1,4.5\n2,1200\n", NAMED),
        (
            "\u{FEFF}Minutes ,id\r\n\r\n 4.5,1\r\n,\r\n\"1,200\",2",
            NAMED,
        ),
        ("Visits, May\n\nid;minutes;\n1;4,5;\n2;1.200,0;\n", NAMED),
        (
            "minutes\nid\tminutes\n1\t4,5\nid\tminutes\n2\t1\u{A0}200\n",
            NAMED,
        ),
        ("sep=;\nid;minutes\n1;4.5\n2;1.2E3\n", NAMED),
        ("note,minutes\n\"two\nlines, too\",4.5\nx,1200\n", NAMED),
        ("minutes\n4,5\n1200\n", NAMED),
        ("minutes\n4,5\n1200,0\n", ""),
        ("4.5\n1200\n", ""),
        ("4,5\n1200\n", ", decimal = ','"),
        ("id;minutes\n1;4,5\n2;1200\n", ", column = 2"),
        ("1,4.5\n2,1200\n", ", column = 2"),
    ] {
        let read = read(contents, options).unwrap_or_else(|problem| panic!("{problem}"));
        assert_eq!(read, (vec![4.5, 1200.0], vec![]), "{contents}");
    }
}

#[test]
fn what_could_be_misread_is_refused_at_its_line() {
    for (contents, options, pieces) in [
        (
            "id,minutes\n1,\"1,200\"\n",
            NAMED,
            ["times.csv:2", "decimals or thousands"],
        ),
        (
            "id;minutes\n1;1.200\n",
            NAMED,
            ["times.csv:2", "decimals or thousands"],
        ),
        ("id,minutes\n1,4,5\n", NAMED, ["times.csv:2", "more cells"]),
        (
            "id;minutes\n1;4,5\n\n2;4.5\n",
            NAMED,
            ["times.csv:4", "`4.5` is not a number"],
        ),
        (
            "id,minutes\n1,4\nTotal,4\n",
            NAMED,
            ["times.csv:3", "sums up"],
        ),
        (
            "id,minutes\n1,n/a\n",
            NAMED,
            ["times.csv:2", "not a number"],
        ),
        (
            "id,minutes\n1,NaN\n",
            NAMED,
            ["times.csv:2", "not a number"],
        ),
        ("id,minutes\n1,-4\n", NAMED, ["times.csv:2", "negative"]),
        (
            "minutes,note\n1,\"open\n2,x\n",
            NAMED,
            ["times.csv:2", "never closed"],
        ),
        (
            "id,minuets\n1,4\n",
            NAMED,
            ["times.csv:1", "did you mean `minuets`?"],
        ),
        (
            "minutes,minutes\n1,4\n",
            NAMED,
            ["times.csv:1", "two columns"],
        ),
        ("id,minutes\n", NAMED, ["times.csv", "no numbers"]),
        ("4,5\n6,5\n", "", ["times.csv:1", "several columns"]),
        (
            "n/a\n4,5\n6,5,1\n",
            ", decimal = '.'",
            ["times.csv:2", "not a number"],
        ),
    ] {
        assert_says(&read(contents, options).expect_err(contents), &pieces);
    }
}

#[test]
fn rows_with_no_value_are_counted_in_a_warning() {
    let (values, warnings) = read("id,minutes\n1,4\n2,\n3,\n", NAMED).unwrap();
    assert_eq!(values, [4.0]);
    assert_says(&warnings[0], &["2 in all", "times.csv:3"]);
}
