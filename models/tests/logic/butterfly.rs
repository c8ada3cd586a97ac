//! The butterfly's routing and timing, its partitionings, and the thesis's finding on cancellation.

use std::collections::BTreeMap;

use causeway_kernel::internal::each_link;
use causeway_kernel::{Model, ProcessId, Time};
use causeway_models::internal::butterfly::{Butterfly, Message, Results};
use causeway_platform::{Cancellation, Grain, Partitioning, Protocol, Settings, Simulation};

use crate::{one_result, run, sequential};

fn simulate(set: &[(&str, &str)], until: u64) -> Results {
    let model = Butterfly::with(set).unwrap();
    let outcome = run(model, Time::from_ticks(until), &sequential());
    model.results(|process| outcome.tallies(process), outcome.end)
}

#[test]
fn every_customer_reaches_its_own_probe_through_one_node_per_stage() {
    for stages in 1..=5 {
        let (rows, columns) = (1 << stages, stages + 2);
        let mut delivered = 0;
        let outcome = Simulation::new(Butterfly::new(stages).customers(50))
            .until(Time::from_ticks(10_000))
            .trace(|event| {
                let target = event.target.number();
                if let Message::Customer { destination, .. } = event.message
                    && target % columns == columns - 1
                {
                    assert_eq!(target / columns, destination);
                    delivered += 1;
                }
            })
            .run()
            .unwrap();
        assert_eq!(delivered, 50 * rows);
        assert_eq!(outcome.events, u64::from(50 * rows * columns));
    }
}

#[test]
fn without_conflicts_a_passage_takes_one_nodal_delay_per_stage() {
    let results = simulate(&[("conflict_delay", "0")], 20_000);
    assert_eq!(results.mean_transit_time, Some(40.0));
    assert_eq!(results.conflicts, 0);
    assert!((results.throughput / 1.6 - 1.0).abs() < 0.02);
}

#[test]
fn a_node_is_an_m_d_1_queue() {
    let set = [
        ("inputs", "2"),
        ("interarrival", "200"),
        ("conflict_delay", "100"),
    ];
    let waiting = simulate(&set, 10_000_000).mean_transit_time.unwrap() - 110.0;
    // Pollaczek and Khinchine: load × service ÷ 2(1 − load).
    assert!((waiting / 50.0 - 1.0).abs() < 0.04, "{waiting}");
}

#[test]
fn feedback_keeps_eight_customers_an_input_going_round() {
    let set = [
        ("inputs", "8"),
        ("feedback", "true"),
        ("conflict_delay", "0"),
    ];
    let more = simulate(&set, 5_000).delivered - simulate(&set, 1_000).delivered;
    assert_eq!(more, 8 * 8 * 4_000 / (3 * 10 + 10));
}

#[test]
fn the_butterfly_has_one_result_with_and_without_feedback() {
    for feedback in ["false", "true"] {
        let model = Butterfly::with(&[("inputs", "4"), ("feedback", feedback)]).unwrap();
        assert!(one_result(model, Time::from_ticks(500), 4).events > 500);
    }
}

/// How many partitions there are of each size, and the number of links between partitions.
fn shape(model: &Butterfly, partitions: &[u32]) -> (Vec<(usize, usize)>, usize) {
    let mut sizes = BTreeMap::<u32, usize>::new();
    let mut cut = 0;
    for (process, &partition) in (0..).zip(partitions) {
        *sizes.entry(partition).or_default() += 1;
        each_link(model, ProcessId::new(process), |link| {
            cut += usize::from(partitions[link.receivers.unwrap().start as usize] != partition);
        });
    }
    let mut counts = BTreeMap::new();
    for size in sizes.into_values() {
        *counts.entry(size).or_default() += 1;
    }
    (counts.into_iter().collect(), cut)
}

#[test]
fn partitionings_have_the_sizes_of_section_5_5() {
    let model = Butterfly::new(4);
    for (name, count, sizes, cut) in [
        ("horizontal", None, &[(12, 8)][..], 3 * 16),
        ("horizontal", Some(16), &[(6, 16)], 4 * 16),
        ("vertical", None, &[(16, 6)], 16 + 4 * 32),
        ("min-communication", None, &[(12, 8)], 32),
        ("min-communication", Some(12), &[(6, 8), (12, 4)], 32),
        ("min-communication", Some(24), &[(4, 24)], 2 * 32),
    ] {
        let partitions = model.partitioning(name, count, 1).unwrap();
        assert_eq!(shape(&model, &partitions), (sizes.to_vec(), cut), "{name}");
    }
    let random = |seed| model.partitioning("random", Some(16), seed).unwrap();
    assert_eq!(shape(&model, &random(1)).0, [(6, 16)]);
    assert_ne!(random(1), random(2));
}

#[test]
fn any_size_of_network_is_cut_into_at_most_the_partitions_asked_for() {
    for model in (1..=6).map(Butterfly::new) {
        for name in Butterfly::PARTITIONINGS {
            for count in 1..80 {
                let mut used = model.partitioning(name, Some(count), 1).unwrap();
                assert_eq!(used.len(), model.processes() as usize);
                used.sort_unstable();
                used.dedup();
                assert!((count.min(2)..=count).contains(&used.len()));
                assert_eq!(used[used.len() - 1] as usize, used.len() - 1);
            }
        }
    }
}

#[test]
fn inputs_that_are_no_power_of_two_are_refused() {
    let problem = Butterfly::with(&[("inputs", "12")]).unwrap_err();
    assert_eq!(
        problem.message(),
        "`inputs` must be a power of two, not `12`"
    );
}

/// The anti-messages and rollbacks of H8 on eight workers, summed over ten interleavings.
fn cost(model: Butterfly, grain: Grain, cancellation: Cancellation) -> (u64, u64) {
    let mut settings = Settings::default();
    settings.protocol = Protocol::Optimistic;
    settings.cancellation = Some(cancellation);
    settings.workers = Some(8);
    settings.grain = grain;
    settings.partitioning = Partitioning::Given(model.partitioning("horizontal", None, 1).unwrap());
    let mut sums = (0, 0);
    for seed in 0..10 {
        settings.interleave = Some(seed);
        let counts = run(model, model.until(), &settings).engine.counts;
        sums = (sums.0 + counts.anti_messages, sums.1 + counts.rollbacks);
    }
    sums
}

#[test]
fn lazy_cancellation_sends_fewer_anti_messages_on_the_horizontal_butterfly() {
    for &grain in Grain::ALL {
        for interarrival in [10.0, 100.0] {
            let model = Butterfly::new(4).customers(50).interarrival(interarrival);
            let aggressive = cost(model, grain, Cancellation::Aggressive);
            let lazy = cost(model, grain, Cancellation::Lazy);
            println!("{grain}, {interarrival}: aggressive {aggressive:?}, lazy {lazy:?}");
            assert!(lazy.0 < aggressive.0);
        }
    }
}
