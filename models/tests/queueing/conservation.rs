//! What must hold of any network's figures: no job is made or lost on the way, and Little's law.

use causeway_models::internal::queueing::description::*;
use causeway_models::internal::queueing::{Estimate, Measures, Results};

use crate::random_network::random_network;
use crate::try_run;

fn mean(estimate: Estimate) -> f64 {
    estimate.mean.unwrap_or(0.0)
}

/// The results of a generated network that runs without a warm-up and does not deadlock, with the
/// arrival rate of each node and region as a measure of that name.
fn run(mut description: Description, until: f64) -> Option<(Description, Results)> {
    (description.run.until, description.run.warmup) = (until, Warmup::Time(0.0));
    let nodes = description
        .nodes
        .iter()
        .map(|node| &node.name)
        .zip((0..).map(Subject::Node));
    let regions = description.regions.iter().map(|region| &region.name);
    let subjects = nodes.chain(regions.zip((0..).map(Subject::Region)));
    let arrivals = |(name, subject): (&String, _)| Measure {
        name: name.clone(),
        quantity: Quantity::ArrivalRate,
        subject,
        class: None,
    };
    description.measures = subjects.map(arrivals).collect();
    let results = try_run(&description).ok()?;
    Some((description, results))
}

fn stations(description: &mut Description) -> impl Iterator<Item = &mut Station> {
    description
        .nodes
        .iter_mut()
        .filter_map(|node| match &mut node.kind {
            Kind::Station(station) => Some(&mut **station),
            _ => None,
        })
}

fn has_fork(description: &Description) -> bool {
    (description.nodes.iter()).any(|node| matches!(node.kind, Kind::Fork { .. }))
}

/// The same network with no way in or out: sources make nothing, the sink is a delay that leads
/// back, and nothing is turned away.
fn closed(mut description: Description) -> Description {
    for station in stations(&mut description) {
        station.full = PerClass::all(Full::Block);
        station.baulk = PerClass::all(Vec::new());
        station.patience = PerClass::all(None);
    }
    for region in &mut description.regions {
        region.drops = PerClass::all(false);
    }
    let is_station = |node: &Node| matches!(node.kind, Kind::Station(_));
    let first = description.nodes.iter().position(is_station).unwrap();
    for node in &mut description.nodes {
        if matches!(node.kind, Kind::Source(_) | Kind::Sink) {
            let mut delay = Station::new(Distribution::constant(2.0));
            delay.servers = Servers::Infinite;
            node.kind = Kind::Station(Box::new(delay));
            node.routing = PerClass::all(Routing::shares([(first, 1.0)]));
        }
    }
    description
}

#[test]
fn a_closed_network_always_holds_the_jobs_that_it_started_with() {
    let (mut checked, mut with_forks) = (0, 0);
    for seed in 0..400 {
        let Some((mut description, results)) = run(closed(random_network(seed)), 150.0) else {
            continue;
        };
        let starts = stations(&mut description).flat_map(|station| station.jobs.clone());
        let jobs: u32 = starts.map(|(_, count)| count).sum();
        let found = mean(results.system.mean_jobs);
        assert!(
            (found - f64::from(jobs)).abs() < 1e-6,
            "seed {seed}: {found} of {jobs}"
        );
        checked += 1;
        with_forks += u32::from(has_fork(&description));
    }
    assert!(checked > 300 && with_forks > 30, "{checked}, {with_forks}");
}

/// The jobs present at `until`, from the area that one more instant adds under their number. Times
/// are whole numbers or continuous, so nothing happens in that instant.
fn present(at_end: &Measures, just_before: &Measures, until: f64, instant: f64) -> f64 {
    (mean(at_end.mean_jobs) * until - mean(just_before.mean_jobs) * (until - instant)) / instant
}

fn lost(measures: &Measures) -> f64 {
    mean(measures.drop_rate) + mean(measures.abandon_rate)
}

#[test]
fn every_job_that_reaches_a_node_or_region_leaves_it_is_lost_there_or_is_still_there() {
    const UNTIL: f64 = 150.4321;
    const INSTANT: f64 = 1e-6;
    let (mut checked, mut regions) = (0, 0);
    for seed in 0..400 {
        let runs = [UNTIL, UNTIL - INSTANT].map(|until| run(random_network(seed), until));
        let [Some((description, end)), Some((_, before))] = runs else {
            continue;
        };
        let check = |name: &str, came: f64, gone: f64, now: &Measures, earlier: &Measures| {
            let (present, missing) = (present(now, earlier, UNTIL, INSTANT), came - gone * UNTIL);
            assert!(
                (missing - present).abs() < 0.01,
                "seed {seed}, {name}: {missing}, {present}"
            );
        };
        let of = |results: &Results, name: &str| -> Measures {
            let tables = [&results.stations, &results.nodes, &results.regions];
            tables
                .iter()
                .find_map(|table| table.get(name))
                .unwrap()
                .clone()
        };
        let came = |name: &str| mean(end.measures[name]) * UNTIL;
        let started = |node: &Node| match &node.kind {
            Kind::Station(station) => station.jobs.iter().map(|jobs| f64::from(jobs.1)).sum(),
            _ => 0.0,
        };
        // A join counts the jobs whose tasks were lost elsewhere as neither lost nor gone.
        for node in
            (description.nodes.iter()).filter(|node| !matches!(node.kind, Kind::Join { .. }))
        {
            let (name, now) = (&node.name, of(&end, &node.name));
            check(
                name,
                came(name),
                mean(now.throughput) + lost(&now),
                &now,
                &of(&before, name),
            );
        }
        checked += 1;
        // Splitting makes more of a job, which the sums below do not allow for.
        if has_fork(&description) {
            continue;
        }
        let sources = description
            .nodes
            .iter()
            .filter(|node| matches!(node.kind, Kind::Source(_)));
        let made: f64 = sources.map(|node| came(&node.name)).sum();
        let first_jobs: f64 = description.nodes.iter().map(started).sum();
        let gone = mean(end.nodes["out"].throughput) + lost(&end.system);
        check(
            "the system",
            made + first_jobs,
            gone,
            &end.system,
            &before.system,
        );
        for region in &description.regions {
            let (name, now) = (&region.name, of(&end, &region.name));
            let inside = || region.nodes.iter().map(|&node| &description.nodes[node]);
            let lost_inside: f64 = inside().map(|node| lost(&of(&end, &node.name))).sum();
            let came = came(name) + inside().map(started).sum::<f64>();
            let gone = mean(now.throughput) + lost(&now) + lost_inside;
            check(name, came, gone, &now, &of(&before, name));
            regions += 1;
        }
    }
    assert!(checked > 300 && regions > 30, "{checked}, {regions}");
}

#[test]
fn littles_law_holds_at_every_station_and_region_of_a_long_run() {
    let (mut checked, mut regions) = (0, 0);
    for seed in 0..90 {
        let Some((description, results)) = run(closed(random_network(seed)), 20_000.0) else {
            continue;
        };
        let of_regions = results.regions.iter().filter(|_| !has_fork(&description));
        regions += of_regions.clone().count();
        for (name, measures) in results.stations.iter().chain(of_regions) {
            let (jobs, throughput) = (mean(measures.mean_jobs), mean(measures.throughput));
            // The law leaves out the time of those who are still there. With a job that never
            // leaves, as one of low priority may not, that is a whole job.
            let missing = jobs - throughput * mean(measures.response_time);
            assert!(missing > -1e-6, "seed {seed}, {name}: {missing}");
            checked += usize::from(missing < 0.01 * jobs);
            let is_fair = |node: &Node| match &node.kind {
                Kind::Station(station) => station.discipline == Discipline::FIRST_COME,
                _ => false,
            };
            let node = description.nodes.iter().find(|node| node.name == *name);
            let waits_for_ever = !description.regions.is_empty() || throughput < 0.01;
            if node.is_some_and(is_fair) && !waits_for_ever {
                assert!(
                    missing < 0.01 * jobs + 1e-6,
                    "seed {seed}, {name}: {missing} of {jobs}"
                );
            }
        }
    }
    assert!(checked > 300 && regions > 5, "{checked}, {regions}");
}
