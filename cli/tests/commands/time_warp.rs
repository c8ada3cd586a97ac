//! Time Warp gives the one result on every built-in model, however it is scheduled.

use causeway_platform::{Cancellation, Grain, Scheduler};

use crate::support::{Folder, without_engine};

const MODELS: [&str; 11] = [
    "tandem --until 200 --warmup 0",
    "feed-forward --until 200 --warmup 0",
    "cyclic --until 200 --warmup 0",
    "central-server --until 200 --warmup 0",
    "cluster --until 200 --warmup 0",
    "cqn --until 200 --warmup 0",
    "cqn --set discipline=preemptive --until 100 --warmup 0",
    "adder --cycles 20",
    "butterfly --until 300",
    "phold --set processes=32 --until 10",
    "hotspot --set processes=32 --until 5",
];

#[test]
fn every_scheduler_and_cancellation_gives_the_sequential_result_on_every_model() {
    let folder = Folder::new();
    let (mut seed, mut relocations, mut rollbacks) = (0, 0, 0);
    for model in MODELS {
        let expected = without_engine(folder.json(&format!("run {model} --protocol sequential")));
        for scheduler in Scheduler::ALL {
            for cancellation in Cancellation::ALL {
                for grain in Grain::ALL {
                    let line = format!(
                        "run {model} --protocol optimistic --workers 3 --partitions 5 \
                         --scheduler {scheduler} --cancellation {cancellation} \
                         --grain {grain} --interleave {seed}"
                    );
                    let result = folder.json(&line);
                    relocations += result["engine"]["relocations"].as_u64().unwrap();
                    rollbacks += result["engine"]["rollbacks"].as_u64().unwrap();
                    assert_eq!(without_engine(result), expected, "{line}");
                    seed += 1;
                }
            }
        }
    }
    assert!(relocations > 0 && rollbacks > 0);
}
