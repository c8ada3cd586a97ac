//! Networks whose nodes take their jobs in batches, against one event at a time.

use causeway_kernel::{ProcessId, Stream};
use causeway_platform::{Partitioning, Protocol, Settings, Simulation};

use crate::{compiled, describe};

fn one_of<'a>(random: &mut Stream, options: &[&'a str]) -> &'a str {
    options[random.below(options.len() as u32) as usize]
}

/// A row of plain nodes, some of which also send further ahead or to themselves.
fn random_row(random: &mut Stream) -> String {
    let times = [
        "exp(0.8)",
        "exp(1.1)",
        "0.5",
        "{ dist = 'erlang', phases = 2, mean = 0.7 }",
    ];
    let (count, mut text) = (1 + random.below(6), String::new());
    let name = |index: u32| {
        if index < count {
            format!("n{index}")
        } else {
            "out".into()
        }
    };
    for class in ["a", "b"].iter().take(1 + usize::from(random.chance(0.3))) {
        let gaps = one_of(random, &["exp(1.2)", "exp(2.5)", "1"]);
        text += &format!("class.{class} = {{}}\n");
        text += &format!(
            "source.{class} = {{ class = '{class}', interarrival = {gaps}, to = 'n0' }}\n"
        );
    }
    for index in 0..count {
        let (own, next, service) = (name(index), name(index + 1), one_of(random, &times));
        let is_router = random.chance(0.2);
        let to = match random.below(5) {
            0 | 1 if index + 1 < count => format!("{{ {next} = 0.6, {} = 0.4 }}", name(index + 2)),
            2 if !is_router => format!("{{ {next} = 0.95, {own} = 0.05 }}"),
            _ => format!("'{next}'"),
        };
        let servers = one_of(random, &["1", "1", "3", "'infinite'"]);
        text += &match is_router {
            true => format!("router.{own} = {{ to = {to} }}\n"),
            false => format!(
                "station.{own} = {{ servers = {servers}, service = {service}, to = {to} }}\n"
            ),
        };
    }
    text + "# 'out'"
}

#[test]
fn batches_leave_the_digest_and_every_tally_of_one_event_at_a_time() {
    let cases = std::env::var("CAUSEWAY_CASES").map_or(100, |count| count.parse().unwrap());
    let (mut events, mut batched) = (0, 0);
    for case in 0..cases {
        let random = &mut Stream::new(case, 2);
        let warmup = one_of(random, &["0", "777", "'auto'"]);
        let text = random_row(random);
        let network = compiled(&describe(
            &format!("until = 8000, warmup = {warmup}"),
            &text,
        ));
        let mut run = |protocol, workers: usize| {
            let mut settings = Settings::default();
            (settings.protocol, settings.workers) = (protocol, Some(workers));
            if workers > 1 {
                (settings.partitioning, settings.interleave) = (Partitioning::Blocks, Some(case));
            }
            let simulation = Simulation::new(network.model()).settings(settings);
            let until = network.time(8_000.0).unwrap();
            let outcome = simulation.memory(64 << 20).until(until).run().unwrap();
            if protocol != Protocol::Sequential {
                events += outcome.events;
            }
            batched += outcome.engine.counts.batched;
            let ids = (0..causeway_kernel::Model::processes(&network.model())).map(ProcessId::new);
            let tallies: Vec<_> = ids.map(|id| outcome.tallies(id).to_vec()).collect();
            (outcome.digest, outcome.events, tallies)
        };
        let expected = run(Protocol::Sequential, 1);
        for (protocol, workers) in [(Protocol::Null, 1), (Protocol::Accelerated, 2)] {
            assert!(
                run(protocol, workers) == expected,
                "case {case} under {protocol}:\n{text}"
            );
        }
    }
    assert!(
        batched > events / 3,
        "only {batched} of {events} events came in batches"
    );
}
