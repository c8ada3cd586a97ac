//! The reader of a column of a CSV file. The first byte says how the model file asks for it.

#![no_main]

use std::{env, fs, process};

use causeway_fuzz::readers::{accepted, run_network};
use causeway_models::internal::queueing::file::read_bytes;

const SHAPES: [&str; 2] = ["trace", "empirical"];
const COLUMNS: [&str; 3] = [", column = 'minutes'", ", column = 2", ""];
const MARKS: [&str; 3] = ["", ", decimal = ','", ", decimal = '.'"];

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    let Some((&choice, contents)) = bytes.split_first() else {
        return;
    };
    let choice = usize::from(choice);
    let (shape, column, mark) = (
        SHAPES[choice % 2],
        COLUMNS[choice / 2 % 3],
        MARKS[choice / 6 % 3],
    );
    let (folder, file) = (
        env::temp_dir(),
        format!("causeway-fuzz-{}.csv", process::id()),
    );
    let model = format!(
        "[source.door]\ninterarrival = 1\nto = 'desk'\n[sink.home]\n[station.desk]\nto = 'home'\n\
         service = {{ dist = '{shape}', file = '{file}'{column}{mark} }}"
    );
    fs::write(folder.join(&file), contents).unwrap();
    let read = read_bytes("model.toml", model.as_bytes(), Some(&folder), &[]);
    fs::remove_file(folder.join(&file)).unwrap();
    if let Some(loaded) = accepted(read) {
        run_network(&loaded);
    }
});
