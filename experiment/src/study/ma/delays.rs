//! The thesis's experiments on delays between messages, in real and in virtual time.

use super::setup::{EVENT, H8, H16, R8, STATIC, V6, WORKERS, butterfly, lazy, line, usual};
use crate::study::experiment::{Experiment, Size};
use crate::study::measure::{QUEUE_LENGTH, ROLLBACKS};

pub(super) fn real_time(size: Size) -> Experiment {
    const PROCESSING: u32 = 10_000;
    let mut experiment = Experiment::new(
        "Real time between messages over the time to process one, on four nodes",
        "horizontal partitions always roll back, unless the nodal delay is long; vertical ones not until the ratio passes 1.5, whatever the nodal delay; both reach about 45 (7.7, 7.8.3.1).",
        &["partitioning", "nodal delay", "ratio"],
        &[ROLLBACKS, QUEUE_LENGTH],
    );
    // Each driver has a worker to itself, and so stands for a stream that comes from outside.
    for (name, nodes, paper) in [
        ("vertical", "(node0.1 node1.1)(probe0 probe1)", [0.0, 45.0]),
        (
            "horizontal",
            "(node0.1 probe0)(node1.1 probe1)",
            [24.0, 30.0],
        ),
    ] {
        for delay in size.pick(&[10][..], &[0, 10, 10_000]) {
            for &tenths in size.pick(&[5, 15, 20, 30][..], &[1, 5, 10, 15, 17, 20, 25, 30]) {
                let model = format!(
                    "{} --set conflict_delay=0 --set node_delay={delay} --partition '(driver0)(driver1){nodes}' --burden 'node*={PROCESSING}' --burden 'probe*={PROCESSING}' --burden 'driver*={}' --cost event=1",
                    butterfly(2, 30, 10),
                    tenths * PROCESSING / 10,
                );
                let given = [15, 20].iter().position(|&it| it == tenths);
                let figure = given.filter(|_| *delay == 10).map(|at| paper[at]);
                let ratio = f64::from(tenths) / 10.0;
                experiment
                    .row(&[&name, delay, &ratio], line(&model, 4, STATIC))
                    .paper("paper's rollbacks", figure);
            }
        }
    }
    experiment
}

pub(super) fn queue_length(size: Size) -> Experiment {
    let mut experiment = Experiment::new(
        "Input queues: 8 inputs in random partitions, with drivers slowed or customers fed back",
        "delays shorten the queues, from 7 towards 4, and add rollbacks; feedback gives queues of 1.05 to 1.2, and 390 to 540 rollbacks against 50 to 110; lazy cancellation saves the more, the longer the delay (7.8).",
        &["cancellation", "input"],
        &[ROLLBACKS, QUEUE_LENGTH],
    );
    let model = butterfly(8, 50, 60);
    let delays = size.pick(&[0, 3, 9][..], &[0, 1, 2, 3, 5, 9]).iter();
    let slowed = delays.map(|delay| {
        let burden = format!("--burden 'driver*={}'", delay * EVENT);
        (format!("delay {delay}"), format!("{model} {burden}"))
    });
    let feedback = "butterfly --set inputs=8 --set interarrival=60 --set feedback=true --until 940";
    for (name, model) in slowed.chain([("feedback".to_owned(), feedback.to_owned())]) {
        let aggressive = R8.line(&model, WORKERS, "fixed-list");
        experiment.row(&[&"lazy", &name], lazy(&aggressive));
        experiment.row(&[&"aggressive", &name], aggressive);
    }
    experiment
}

pub(super) fn continuous(size: Size) -> Experiment {
    let mut experiment = Experiment::new(
        "Continuous relocation on vertical partitions, at an interarrival time of 180",
        "rollbacks grow with the square of the processors, and almost vanish with a long nodal delay (7.11).",
        &["nodal delay", "workers"],
        &[ROLLBACKS],
    );
    for &delay in size.pick(&[10, 1_000][..], &[0, 10, 100, 1_000]) {
        for (workers, figure) in [(8, 20.0), (16, 53.0), (32, 205.5)] {
            let model = format!("{} --set node_delay={delay}", usual(180));
            experiment
                .row(&[&delay, &workers], V6.line(&model, workers, "continuous"))
                .paper("paper's rollbacks", (delay == 10).then_some(figure));
        }
    }
    experiment
}

pub(super) fn virtual_time(size: Size) -> Experiment {
    let mut experiment = Experiment::new(
        "The nodal delay, with one worker for each partition, at an interarrival time of 5",
        "vertical partitions do not roll back; horizontal ones do often, unless a long delay makes them run column by column (Figures 7.42 and 7.44).",
        &["partitioning", "nodal delay"],
        &[ROLLBACKS],
    );
    for cut in [V6, H8, H16] {
        for &delay in size.pick(&[0, 10_000][..], &[0, 10, 100, 1_000, 10_000]) {
            let model = format!("{} --set node_delay={delay}", usual(5));
            let is_given = delay == 10_000 || (delay == 0 && cut.name == V6.name);
            experiment
                .row(
                    &[&cut.name, &delay],
                    cut.line(&model, cut.partitions, STATIC),
                )
                .paper("paper's rollbacks", is_given.then_some(0.0));
        }
    }
    experiment
}
