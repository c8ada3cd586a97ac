//! Groups, their links, and the mistakes of wiring.

use causeway_kernel::internal::each_link;
use causeway_platform::component::prelude::*;
use causeway_platform::{Payload, ProcessId, Resumable};

use crate::step;

/// Keeps whatever it gets.
#[derive(Clone, Default, Portable, Component)]
struct Sink<T: Portable + Copy + Send + Sync + 'static> {
    input: Input<T>,
    packets: Input<Payload<u8>>,
    got: Vec<(Time, T)>,
    bytes: Counter,
}

#[activities]
impl<T: Portable + Copy + Send + Sync + 'static> Sink<T> {
    #[start]
    async fn collect(&mut self, cx: &mut impl Cx<Self>) {
        loop {
            let value = self.input.receive().await;
            self.got.push((cx.now(), value));
        }
    }

    #[on(packets)]
    fn weigh(&mut self, packet: Payload<u8>, cx: &mut impl Cx<Self>) {
        let sum = cx.unpack(packet).map(u64::from).sum();
        self.bytes.add(sum, cx);
    }
}

#[derive(Clone, Copy, Default, PartialEq, Portable)]
enum Scene {
    #[default]
    Broadcast,
    Unconnected,
    Reopened,
    Closed,
    BrokenLookahead,
    Overlapping,
    Unbuilt,
    SameName,
}

#[derive(Clone, Default, Portable, Component)]
struct Source {
    scene: Scene,
    numbers: Output<u32>,
    more: Vec<Output<u32>>,
    flags: Output<bool>,
    packets: Output<Payload<u8>>,
}

#[activities]
impl Source {
    #[start]
    async fn send(&mut self, cx: &mut impl Cx<Self>) {
        match self.scene {
            Scene::Reopened => self.flags.open(cx),
            Scene::BrokenLookahead => cx.set_lookahead(units(5.0)),
            _ => {}
        }
        hold(units(2.0)).await;
        self.numbers.send(7, cx);
        self.numbers.at(2).send_after(units(3.0), 8, cx);
        self.flags.send(true, cx);
        self.packets.send(cx.pack(&[1, 2, 3]), cx);
    }
}

impl Assembly for Scene {
    type Kinds = (Source, (Sink<u32>, Sink<bool>));

    fn assemble(&self, wiring: &mut Wiring<Self>) {
        let numbers = wiring.many::<Sink<u32>>("number", 6).apart();
        let flag = wiring.one::<Sink<bool>>(if *self == Self::SameName {
            "number"
        } else {
            "flag"
        });
        let source = wiring.one::<Source>("source");
        wiring.build(numbers, |_| Sink::default());
        if *self != Self::Unbuilt {
            wiring.build(flag, |_| Sink::default());
        }
        let input = numbers.input;
        wiring.build(source, |_| Source {
            scene: *self,
            numbers: input.range(0..3).delay(units(1.0)),
            more: match self {
                Self::Overlapping => vec![input.range(2..5).delay(units(0.5)), input.at(5)],
                _ => Vec::new(),
            },
            flags: match self {
                Self::Unconnected => Output::default(),
                Self::Reopened | Self::Closed => flag.input.possible(units(2.0)),
                _ => flag.input,
            },
            packets: numbers.packets.at(1).delay(units(4.0)),
        });
    }
}

const END: Time = Time::ZERO.after(units(10.0));

fn got<T: Portable + Copy + Send + Sync + 'static>(scene: Scene) -> Vec<Vec<(f64, T)>> {
    use causeway_platform::component::Kinds;
    let states = step(&scene, END).unwrap().states;
    let sinks = states
        .iter()
        .filter_map(<Scene as Assembly>::Kinds::find::<Sink<T>>);
    let times = |sink: &Sink<T>| {
        sink.got
            .iter()
            .map(|got| (got.0.in_units(), got.1))
            .collect()
    };
    sinks.map(times).collect()
}

fn failure(scene: Scene) -> String {
    step(&scene, END).err().expect("the run fails").to_string()
}

#[test]
fn a_message_goes_to_each_receiver_after_the_outputs_delay() {
    let (one, two) = (vec![(3.0, 7)], vec![(3.0, 7), (6.0, 8)]);
    assert_eq!(
        got::<u32>(Scene::Broadcast),
        [one.clone(), one, two, vec![], vec![], vec![]]
    );
    let summary = step(&Scene::Broadcast, END).unwrap().summary;
    assert_eq!(
        [
            summary["number.0.bytes"].count,
            summary["number.1.bytes"].count
        ],
        [0, 6]
    );
}

#[test]
fn outputs_declare_links_and_those_that_overlap_take_the_least_lookahead() {
    let links = |scene| {
        let mut links = Vec::new();
        each_link(&scene, ProcessId::new(7), |link| {
            links.push((link.receivers.unwrap(), link.lookahead.in_units()));
        });
        links
    };
    assert_eq!(links(Scene::Broadcast), [(6..7, 0.0), (0..3, 1.0)]);
    assert_eq!(
        links(Scene::Overlapping),
        [(5..6, 0.0), (6..7, 0.0), (0..5, 0.5)]
    );
    assert_eq!(got::<u32>(Scene::Overlapping), got::<u32>(Scene::Broadcast));
}

#[test]
fn a_possible_link_carries_messages_only_once_it_is_open() {
    assert_eq!(got::<bool>(Scene::Reopened), [[(2.0, true)]]);
    assert!(failure(Scene::Closed).contains("no link is open"));
}

#[test]
fn a_send_before_the_lookahead_or_on_no_connection_fails() {
    assert!(failure(Scene::BrokenLookahead).contains("breaks a promise"));
    assert!(failure(Scene::Unconnected).contains("an output that is not connected"));
}

#[test]
#[should_panic(expected = "the group `flag` is never given to `Wiring::build`")]
fn a_group_that_is_not_built_is_refused() {
    failure(Scene::Unbuilt);
}

#[test]
#[should_panic(expected = "two groups are named `number`")]
fn two_groups_of_one_name_are_refused() {
    failure(Scene::SameName);
}

#[test]
fn the_fingerprint_covers_parameters_and_connections() {
    let words = |scene: Scene| {
        let mut words = Vec::new();
        scene.fingerprint(&mut |word| words.push(word));
        words
    };
    assert_eq!(words(Scene::Broadcast), words(Scene::Broadcast));
    assert_ne!(words(Scene::Broadcast), words(Scene::BrokenLookahead));
}
