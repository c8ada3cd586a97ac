//! Writing a description loses nothing, and no text makes a reader panic.

use causeway_models::internal::queueing::file::{EXAMPLES, to_toml};

use crate::{describe, jmt_files, load};

/// The keys that no example uses.
const RARITIES: &str = r#"
run = { until = 1e13, resolution = 1e-3, seed = 7 }
class = { "a \"b\"" = { priority = -1 }, c = {}, default = { reference = "=1+1" } }
[source.in]
rate = { schedule = [[0, 1], [5, 0]] }
batch = { dist = "geometric", mean = 2 }
to = ["z", "y", "z"]
routing = "round-robin"
class.c = { share = 0.3333333, to = ["y", "z"], routing = "least-utilization" }
class.default = { share = 0.6666666 }
class.'a "b"' = { interarrival = { dist = "trace", values = [1, 2.5] }, batch = { dist = "poisson", mean = 3 } }
[station.y]
discipline = "preemptive"
order = "sjf"
preemption = "restart"
service = { dist = "constant", value = 1, shift = 0.5 }
service_by_load = [[3, { dist = "coxian", rates = [3, 7], onward = [0.1] }]]
patience = 4
baulk = 9
switch = "c"
to = ["<script>", "z", "=1+1"]
routing = "shortest-queue"
choices = 2
class.c = { patience = "infinite", baulk = [], service_by_load = [], choices = "all" }
class.default = { switch = "default", to = "z" }
[station.z]
discipline = "gps"
service = { dist = "markovian", silent = [[0, 1], [2, 0]], emitting = [[3, 0], [0, 4]] }
class.c.weight = 2.5
to = "<script>"
[station."=1+1"]
jobs = 2
service = { dist = "normal", mean = 1, deviation = 1, max = 3 }
to = "<script>"
[fork."<script>"]
limit = 4
to = { merge = 3, join = 1 }
[merge.merge]
to = "join"
[join.join]
quorum = 2
class.c.quorum = "all"
to = "out"
[sink.out]
[region.r]
nodes = ["z", "y"]
capacity = 9
class.c = { capacity = 2, weight = 3, full = "wait" }
[measure."in r"]
quantity = "mean_jobs"
region = "r"
class = "c"
"#;

#[test]
fn a_written_model_reads_back_bit_for_bit() {
    for text in EXAMPLES
        .iter()
        .map(|example| example.text)
        .chain([RARITIES])
    {
        let description = describe(text);
        assert_eq!(describe(&to_toml(&description)), description);
    }
}

#[test]
fn a_damaged_file_is_refused_with_a_cure_or_still_reads_back() {
    const WORDS: [&str; 12] = [
        "0",
        "1",
        "-1",
        "1e300",
        "1e-300",
        "9223372036854775807",
        "c",
        "z",
        "null",
        "[]",
        "{}",
        "",
    ];
    let mut state = 1_u64;
    let mut draw = |below: usize| {
        state = state
            .wrapping_mul(6_364_136_223_846_793_005)
            .wrapping_add(1);
        (state >> 33) as usize % below
    };
    let is_word = |c: char| c.is_alphanumeric() || c == '.' || c == '-';
    let (mut accepted, mut refused) = (0, 0);
    for text in [RARITIES, &jmt_files::everything()] {
        let pieces: Vec<&str> = text.split_inclusive(|c| !is_word(c)).collect();
        let values: Vec<usize> = (0..pieces.len())
            .filter(|&at| pieces[at].starts_with(|c: char| c.is_ascii_digit() || c == '-'))
            .collect();
        for round in 0..400 {
            let at = if round % 2 == 0 {
                values[draw(values.len())]
            } else {
                draw(pieces.len())
            };
            let ending = pieces[at].trim_start_matches(is_word);
            let damaged = [
                &pieces[..at],
                &[WORDS[draw(WORDS.len())], ending],
                &pieces[at + 1..],
            ];
            let damaged = damaged.concat().concat();
            match load(&damaged) {
                Ok(loaded) => {
                    accepted += 1;
                    let again = describe(&to_toml(&loaded.description));
                    assert_eq!(again, loaded.description, "{damaged}");
                }
                Err(problem) => {
                    refused += 1;
                    assert!(
                        problem.help().is_some() && problem.excerpt().is_some(),
                        "{problem}"
                    );
                }
            }
        }
    }
    assert!(accepted > 50 && refused > 50, "{accepted} and {refused}");
}
