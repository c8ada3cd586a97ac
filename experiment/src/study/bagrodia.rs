//! Bagrodia, Takai and Jha: three conservative protocols against the ideal one, on closed networks.

use super::experiment::{Experiment, Size, Study};
use super::measure::{
    EFFICIENCY, GLOBAL_GROWTH, NULL_GROWTH, NULL_RATIO, OVER_SEQUENTIAL, SPEEDUP, SWITCHES,
    TIME_CHANGE, WINDOW,
};

pub(super) const STUDY: Study = Study {
    name: "bagrodia",
    summary: "conservative protocols against the ideal one, by connectivity and lookahead",
    paper: "Bagrodia, Takai and Jha, Performance Evaluation of Conservative Algorithms in Parallel Simulation Languages",
    event: 250,
    experiments,
};

const PROTOCOLS: [&str; 3] = ["null", "conditional", "accelerated"];
const PREEMPTIVE: &str = " --set discipline=preemptive";
const SWITCH_COUNTS: [u32; 3] = [16, 32, 64];

/// Table 2, in thousands: the messages, and the context switches of `ideal`, the event list and the
/// three protocols.
const CONTEXT_SWITCHES: [(f64, [f64; 5]); 3] = [
    (1_177.0, [33.0, 1_266.0, 95.0, 1_127.0, 271.0]),
    (1_193.0, [85.0, 1_257.0, 393.0, 1_149.0, 914.0]),
    (1_229.0, [259.0, 1_254.0, 4_571.0, 1_171.0, 1_182.0]),
];

fn network(switches: u32, size: Size) -> String {
    format!(
        "cqn --set switches={switches} --until {}",
        size.pick(250, 800)
    )
}

/// As in the paper, a process runs while it has safe events, sends each message at once, and sends
/// null messages when it has no more. Blocks keep each switch with its tandem.
fn line(network: &str, workers: u32, protocol: &str) -> String {
    format!(
        "{network} --virtual-workers {workers} --protocol {protocol} --grain process --turn 1 --partition blocks"
    )
}

fn experiments(size: Size) -> Vec<Experiment> {
    [
        one_worker,
        ideal,
        connectivity,
        lookahead,
        priority,
        granularity,
        null_policies,
    ]
    .map(|experiment: fn(Size) -> Experiment| experiment(size))
    .into()
}

fn one_worker(size: Size) -> Experiment {
    let mut experiment = Experiment::new(
        "One worker",
        "the ideal protocol is fastest, with a fifteenth of the event list's context switches; with 32 switches, null sends 1.45 nulls a message and conditional has a window of 2 (Tables 1 and 2).",
        &["protocol", "switches"],
        &[EFFICIENCY, SWITCHES, NULL_RATIO, WINDOW],
    );
    for (switches, (messages, paper)) in SWITCH_COUNTS.into_iter().zip(CONTEXT_SWITCHES) {
        let network = network(switches, size);
        let protocols = ["ideal", "event list"].into_iter().chain(PROTOCOLS);
        for (protocol, switched) in protocols.zip(paper) {
            let figure = (1_000.0 * switched / messages).round() / 1_000.0;
            let run = match protocol {
                // `sequential` has one timeline, and so no switches. This takes the same order.
                "event list" => line(&network, 1, "ideal") + " --scheduler static-lowest-time",
                _ => line(&network, 1, protocol),
            };
            experiment
                .row(&[&protocol, &switches], run)
                .against(line(&network, 1, "ideal"))
                .paper("paper's switches/event", Some(figure));
        }
    }
    experiment
}

fn ideal(size: Size) -> Experiment {
    let mut experiment = Experiment::new(
        "The parallelism in the model: speedup of the ideal protocol",
        "it hardly depends on the number of links, is a little less with 64 switches, and a little more with priority (Figures 5 and 17).",
        &["discipline", "switches", "workers"],
        &[SPEEDUP],
    );
    for (discipline, change) in [("fcfs", ""), ("preemptive", PREEMPTIVE)] {
        for switches in SWITCH_COUNTS {
            let network = network(switches, size) + change;
            for workers in size.pick(&[8][..], &[2, 4, 8]) {
                let run = line(&network, *workers, "ideal");
                experiment
                    .row(&[&discipline, &switches, workers], run)
                    .against(line(&network, 1, "ideal"));
            }
        }
    }
    experiment
}

/// Adds each protocol on each network and number of workers, against the line that `base` gives.
fn grid(
    experiment: &mut Experiment,
    (size, all_workers): (Size, &[u32]),
    change: &str,
    base: &dyn Fn(&str, u32, &str) -> String,
) {
    for switches in SWITCH_COUNTS {
        let network = network(switches, size);
        for protocol in PROTOCOLS {
            for &workers in size.pick(&[8][..], all_workers) {
                let run = line(&format!("{network}{change}"), workers, protocol);
                let row = experiment.row(&[&switches, &protocol, &workers], run);
                row.against(base(&network, workers, protocol));
            }
        }
    }
}

fn connectivity(size: Size) -> Experiment {
    let mut experiment = Experiment::new(
        "Connectivity",
        "null is efficient with 16 switches and poor with 64, where conditional, whose window stays near 1, beats it; in parallel, accelerated is close to null.",
        &["switches", "protocol", "workers"],
        &[EFFICIENCY, NULL_RATIO, WINDOW],
    );
    grid(
        &mut experiment,
        (size, &[1, 2, 4, 8]),
        "",
        &|network, workers, _| line(network, workers, "ideal"),
    );
    experiment
}

fn lookahead(size: Size) -> Experiment {
    let mut experiment = Experiment::new(
        "Lookahead: service times no longer drawn in advance",
        "null slows the most where links are dense, accelerated less, and conditional hardly; accelerated trades null messages for global minima; with 16 switches some runs even get faster (Figures 13 to 16).",
        &["switches", "protocol", "workers"],
        &[TIME_CHANGE, NULL_GROWTH, GLOBAL_GROWTH],
    );
    grid(
        &mut experiment,
        (size, &[2, 8]),
        " --set precompute=false",
        &line,
    );
    experiment
}

fn priority(size: Size) -> Experiment {
    let mut experiment = Experiment::new(
        "Preemptive priority for a quarter of the jobs",
        "conditional is as efficient as before and the others much less, so that it already wins with 32 switches.",
        &["switches", "protocol", "workers"],
        &[EFFICIENCY, NULL_RATIO, WINDOW],
    );
    grid(
        &mut experiment,
        (size, &[2, 8]),
        PREEMPTIVE,
        &|network, workers, _| line(&format!("{network}{PREEMPTIVE}"), workers, "ideal"),
    );
    experiment
}

fn granularity(size: Size) -> Experiment {
    let mut experiment = Experiment::new(
        "Events 1,200 times as expensive, with 32 switches",
        "ideal is nearly linear, null and accelerated come close to it, and conditional falls to 54% on 8 processors.",
        &["protocol", "workers"],
        &[EFFICIENCY, OVER_SEQUENTIAL],
    );
    let network = format!("{} --cost event={}", network(32, size), 1_200 * STUDY.event);
    for protocol in ["ideal"].into_iter().chain(PROTOCOLS) {
        for &workers in size.pick(&[8][..], &[1, 2, 4, 8]) {
            let figure = (protocol == "conditional" && workers == 8).then_some(0.54);
            experiment
                .row(&[&protocol, &workers], line(&network, workers, protocol))
                .against(line(&network, workers, "ideal"))
                .paper("paper's efficiency", figure);
        }
    }
    experiment
}

fn null_policies(size: Size) -> Experiment {
    let mut experiment = Experiment::new(
        "When null messages are sent, on 8 workers",
        "it takes from Su and Seitz that lazy ones are marginally best, and demand-driven ones poor (4.3).",
        &["nulls", "switches"],
        &[EFFICIENCY, NULL_RATIO],
    );
    for &switches in size.pick(&SWITCH_COUNTS[1..2], &SWITCH_COUNTS) {
        let network = network(switches, size);
        for nulls in ["lazy", "eager", "demand"] {
            let run = format!("{} --nulls {nulls}", line(&network, 8, "null"));
            experiment
                .row(&[&nulls, &switches], run)
                .against(line(&network, 8, "ideal"));
        }
    }
    experiment
}
