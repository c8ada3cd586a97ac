//! The thesis's experiments on how many workers there are, and where.

use super::setup::{MC8, ONE_QUEUE, R8, SCHEMES, STATIC, V6, WORKERS, butterfly, usual};
use crate::study::experiment::{Experiment, Size};
use crate::study::measure::{
    LOCK_WAIT, PROCESSING, PROCESSING_SPEEDUP, ROLLBACKS, SPEEDUP, SUSPENDED, WAIT_RATIO,
};

pub(super) fn speedup(size: Size) -> Experiment {
    let mut experiment = Experiment::new(
        "Speedup in processing time, on vertical partitions under lowest-time, with 10 customers an input",
        "efficiency falls from 0.95 on 4 processors to 0.63 on 32, as more of them are suspended (7.14).",
        &["workers"],
        &[PROCESSING_SPEEDUP, LOCK_WAIT, SUSPENDED],
    );
    let model = butterfly(16, 10, 60);
    for &workers in size.pick(&[4, 32][..], &[1, 2, 4, 8, 16, 24, 32]) {
        let figures = [(4, 3.8), (32, 20.2)];
        let figure = figures.iter().find(|it| it.0 == workers).map(|it| it.1);
        experiment
            .row(&[&workers], V6.line(&model, workers, "lowest-time"))
            .against(V6.line(&model, 1, "lowest-time"))
            .paper("paper's speedup", figure);
    }
    experiment
}

pub(super) fn one_queue(_: Size) -> Experiment {
    let mut experiment = Experiment::new(
        "One run queue against eight, of minimum communication",
        "partitions cut the wait for locks to a fourteenth (6.3, example 1).",
        &["queues"],
        &[LOCK_WAIT, WAIT_RATIO, SPEEDUP],
    );
    let line = |scheme| MC8.line(&usual(60), WORKERS, scheme);
    for (queues, scheme, figure) in [(1, ONE_QUEUE, 1.0), (8, STATIC, 0.071)] {
        experiment
            .row(&[&queues], line(scheme))
            .against(line(ONE_QUEUE))
            .paper("paper's wait", Some(figure));
    }
    experiment
}

pub(super) fn uneven_start(size: Size) -> Experiment {
    let mut experiment = Experiment::new(
        "Eight random partitions, of which one starts with 25 workers",
        "workers that move take less processing time than those that stay (6.4, example 2).",
        &["policy"],
        &[PROCESSING, SUSPENDED],
    );
    for scheme in size.pick(&SCHEMES[..2], &SCHEMES) {
        let run = R8.line(&usual(60), WORKERS, scheme);
        experiment.row(&[scheme], run + " --workers-per-partition 25,1,1,1,1,1,1,1");
    }
    experiment
}

pub(super) fn saturation(size: Size) -> Experiment {
    let mut experiment = Experiment::new(
        "Saturation: more workers for one of the last partitions of minimum communication",
        "rollbacks rise fast from 5 to 10 workers on the partition's 12 tasks and then level off, whatever the interarrival time (7.10.2).",
        &["interarrival", "workers there"],
        &[ROLLBACKS],
    );
    for &interarrival in size.pick(&[5][..], &[5, 180]) {
        for there in size.pick(&[1, 4, 12][..], &[1, 2, 3, 4, 5, 6, 8, 10, 12]) {
            let run = MC8.line(&usual(interarrival), 19 + there, STATIC);
            let run = format!("{run} --workers-per-partition 4,4,4,4,1,1,1,{there}");
            experiment.row(&[&interarrival, there], run);
        }
    }
    experiment
}
