//! Promises from the paths inside a timeline, which need few timelines and no link to all.

use causeway_platform::{Grain, Partitioning, Protocol};

use crate::campaign::variable;
use crate::case::Case;
use crate::chaos::Chaos;
use crate::chaos::shape::{Role, Route};
use crate::choices::Choices;

/// More receivers than the kernel tells apart in one link.
const CROWD: u32 = 260;

/// Runs the models that `reshape` makes of generated ones on two or three timelines, and returns
/// whether a third of the runs searched their paths; `None` if the environment chose the cases.
fn many_search(cases: u64, reshape: fn(&mut Chaos, &mut Choices)) -> Option<bool> {
    use Protocol::{Accelerated, Conditional, Null, Recovery};
    let searched = |&number: &u64| {
        let choices = &mut Choices::new(number, &[]);
        let mut model = Chaos::new(choices, None);
        for role in &mut model.roles {
            role.routes.retain(|route| route.receivers.is_some());
        }
        reshape(&mut model, choices);
        let (processes, used) = (model.roles.len() as u32, 2 + choices.below(2));
        // A birth is an event inside a timeline only if the child is beside its parent.
        let roles = (0..).zip(&model.roles);
        let blocks = roles.map(|(id, role)| role.parent.unwrap_or(id) * used / processes);
        let partitioning = Partitioning::Given(blocks.collect());
        let mut case = Case::of(model);
        let protocol = choices.pick(&[Null, Null, Accelerated, Conditional, Recovery]);
        let mut settings = case.settings(protocol, choices);
        settings.partitioning = partitioning;
        (settings.partitions, settings.workers_per_partition) = (None, None);
        settings.grain = Grain::Partition;
        let run = case.check(&settings, choices);
        let run = run.unwrap_or_else(|difference| panic!("case {number}: {difference}"));
        run.is_some_and(|run| run.counts.path_steps > 0)
    };
    let (first, count) = (variable("CAUSEWAY_FIRST_CASE"), variable("CAUSEWAY_CASES"));
    let numbers = (first.unwrap_or(0)..).take(count.unwrap_or(cases) as usize);
    let searches = numbers.filter(searched).count() as u64;
    first.or(count).is_none().then_some(searches > cases / 3)
}

#[test]
fn promises_from_paths_give_the_reference_result() {
    assert_ne!(many_search(1_500, |_, _| {}), Some(false));
}

#[test]
fn a_wide_link_may_start_a_path_at_any_of_its_receivers() {
    let add_crowd = |model: &mut Chaos, choices: &mut Choices| {
        let first = model.roles.len() as u32;
        let route = |receivers| Route {
            receivers: Some(receivers),
            lookahead: 1,
            notice: None,
            open: true,
        };
        model.roles[0].routes.push(route(first..first + CROWD));
        // The crowd answers through one more process, which is no receiver of the wide link.
        let last = first + CROWD;
        let towards = |to: u32| Role {
            routes: vec![route(to..to + 1)],
            ..Role::default()
        };
        model.roles.resize(last as usize, towards(last));
        model.roles.push(towards(choices.below(first)));
    };
    assert_ne!(many_search(40, add_crowd), Some(false));
}
