//! Ways to write a component that the generated bodies and the lab do not try.

use causeway_platform::component::prelude::*;

use crate::checks::assert_near;
use crate::step;

#[derive(Clone, Default, Portable, Part)]
struct Wing {
    beds: [Resource; 2],
    stream: Stream,
    stays: Vec<Mean>,
}

#[derive(Clone, Default, Portable, Component)]
struct Ward {
    scene: u8,
    wings: [Wing; 2],
    stream: Stream,
    kept: Claim,
    /// It has no `#[derive(Part)]`.
    lost: (Resource, Option<Stream>),
    seen: Vec<u64>,
}

#[derive(Debug, PartialEq)]
struct Failed;

impl From<Interrupted> for Failed {
    fn from(_: Interrupted) -> Self {
        Self
    }
}

#[activities]
impl Ward {
    #[start]
    async fn play(&mut self, cx: &mut impl Cx<Self>) {
        match self.scene {
            0 => self.nested(cx).await,
            1 => self.keeps(cx).await,
            2 => {
                let bed = self.wings[0].beds[0].acquire().await;
                bed.release(cx);
                bed.release(cx);
            }
            3 => _ = self.lost.0.acquire().await,
            4 => loop {
                hold(Delay::ZERO).await;
            },
            5 => {
                cx.activity().interrupt(cx);
                let outcome = self.fallible().await;
                self.seen.push(u64::from(outcome == Err(Failed)));
            }
            7 => loop {
                if self.scene == 0 {
                    hold(Delay::TICK).await;
                }
            },
            _ => self.countdown(3, cx).await,
        }
    }

    async fn nested(&mut self, cx: &mut impl Cx<Self>) {
        const STAY: Delay = units(2.0);
        let [left, right] = self.wings[1].beds;
        let _taken = left.acquire().await;
        let (position, _bed) = first([left.acquire(), right.acquire()]).await;
        hold(STAY).await;
        self.wings[1].stays[0].record(STAY, cx);
        let [east, west] = &mut self.wings;
        let draws = [self.stream.bits(), east.stream.bits(), west.stream.bits()];
        self.seen.extend([position as u64].into_iter().chain(draws));
    }

    async fn admit(&mut self, cx: &mut impl Cx<Self>) -> Claim {
        self.wings[0].beds[0].acquire().await.keep(cx)
    }

    async fn keeps(&mut self, cx: &mut impl Cx<Self>) {
        self.kept = self.admit(cx).await;
        hold(units(3.0)).await;
        self.kept.release(cx);
    }

    async fn fallible(&mut self) -> Result<(), Failed> {
        hold(Delay::FOREVER).interruptible().await?;
        Ok(())
    }

    async fn countdown(&mut self, from: u64, cx: &mut impl Cx<Self>) {
        if from > 0 {
            cx.spawn(self.countdown(from - 1, cx)).join().await;
        }
        self.seen.push(from);
    }
}

fn play(scene: u8) -> Result<crate::Stepped<Ward>, causeway_platform::Failure> {
    let mut ward = Ward {
        scene,
        ..Ward::default()
    };
    ward.wings[1].stays.push(Mean::default());
    step(&ward, Time::ZERO + units(10.0))
}

#[test]
fn nested_parts_are_numbered_named_and_seeded_apart() {
    let run = play(0).unwrap();
    let [position, own, east, west] = run.states[0].seen[..] else {
        panic!("it has not ended");
    };
    assert_eq!(position, 1);
    assert!(own != east && east != west && west != own);
    assert_near(run.summary["wings.1.stays.0"].mean(), 2.0, 1e-12);
    assert_near(run.summary["wings.1.beds.1.utilization"].mean(), 0.2, 1e-12);
    assert_near(run.summary["wings.0.beds.1.utilization"].mean(), 0.0, 1e-12);
}

#[test]
fn a_kept_claim_outlasts_its_activity() {
    assert_near(
        play(1).unwrap().summary["wings.0.beds.0.utilization"].mean(),
        0.3,
        1e-12,
    );
}

#[test]
fn a_second_release_fails() {
    let failure = play(2).err().unwrap().to_string();
    assert!(
        failure.contains("a claim that has been released"),
        "{failure}"
    );
}

#[test]
#[should_panic(expected = "put `#[derive(Part)]` on any struct that it lies in")]
fn a_resource_that_the_component_cannot_find_is_refused() {
    _ = play(3);
}

#[test]
#[should_panic(expected = "`Ward` has a stream that it cannot find to seed")]
fn a_stream_that_the_component_cannot_find_is_refused() {
    let lost = (Resource::default(), Some(Stream::default()));
    _ = step(
        &Ward {
            lost,
            ..Ward::default()
        },
        Time::ZERO,
    );
}

#[test]
fn a_loop_of_holds_without_delay_fails() {
    let failure = play(4).err().unwrap().to_string();
    assert!(failure.contains("a loop that takes no time"), "{failure}");
}

#[test]
fn a_loop_that_never_comes_to_its_wait_fails() {
    let failure = play(7).err().unwrap().to_string();
    assert!(failure.contains("a loop needs a `hold`"), "{failure}");
}

#[test]
fn a_question_mark_converts_its_error() {
    assert_eq!(play(5).unwrap().states[0].seen, [1]);
}

#[test]
fn an_activity_may_spawn_and_join_itself() {
    assert_eq!(play(6).unwrap().states[0].seen, [0, 1, 2, 3]);
}
