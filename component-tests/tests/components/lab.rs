//! A component whose activities follow scripts, and note when each step ends and how.

use causeway_platform::component::prelude::*;

/// Times are in units.
#[derive(Clone, Copy, Debug, Portable)]
pub enum Op {
    Hold(u32),
    /// Holds so many units of the resource, at a priority, for a time.
    Use(u32, i32, u32),
    Put(u32),
    Take,
    /// Takes a multiple of this.
    TakeIf(u32),
    Fill(f64),
    Drain(f64),
    Notice,
    /// Waits until the flag is at least this.
    Until(u32),
    /// Sets the flag, and notifies all.
    Flag(u32),
    NotifyOne,
    /// Sends to the next lab, where it arrives a unit later.
    Send(u32),
    Receive,
    ReceiveIf(u32),
    /// Asks the next lab, which answers with the double after so long. Each way takes a unit.
    Ask(u32),
    /// The first of a message, an item, and so long.
    Race(u32),
    /// Both a unit of the resource and an item.
    Both,
    Interrupt(u32),
    Cancel(u32),
    Join(u32),
}

#[derive(Clone, Copy, Debug, Portable)]
pub struct Step {
    pub op: Op,
    pub timeout: Delay,
    pub is_interruptible: bool,
}

impl From<Op> for Step {
    fn from(op: Op) -> Self {
        Self {
            op,
            timeout: Delay::FOREVER,
            is_interruptible: false,
        }
    }
}

impl Op {
    pub fn within(self, time: u32) -> Step {
        Step {
            timeout: units(time.into()),
            ..self.into()
        }
    }

    pub fn caught(self) -> Step {
        Step {
            is_interruptible: true,
            ..self.into()
        }
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Portable)]
pub enum End {
    Done,
    Got(u32),
    TimedOut,
    /// After so long.
    Broken(u32),
    Preempted(u32),
}

#[derive(Clone, Default, Portable, Component)]
pub struct Lab {
    pub scripts: Vec<Vec<Step>>,
    pub resource: Resource,
    pub store: Store<u32>,
    pub level: Level,
    pub condition: Condition,
    pub flag: u32,
    pub mail: Input<u32>,
    pub questions: Input<Request<u32, u32>>,
    pub next: Output<u32>,
    pub oracle: Output<Request<u32, u32>>,
    pub actors: Vec<ActivityId>,
    /// The time, the actor and the end of each step but a plain hold.
    pub notes: Vec<(u32, u32, End)>,
}

#[activities]
impl Lab {
    #[start]
    fn cast(&mut self, cx: &mut impl Cx<Self>) {
        for actor in 0..self.scripts.len() {
            self.actors.push(cx.spawn(self.act(actor, cx)));
        }
    }

    async fn act(&mut self, actor: usize, cx: &mut impl Cx<Self>) {
        for position in 0..self.scripts[actor].len() {
            let Step {
                op,
                timeout,
                is_interruptible,
            } = self.scripts[actor][position];
            let attempt = self.perform(op, cx).timeout(timeout);
            let end = match is_interruptible {
                true => attempt.interruptible().await,
                false => Ok(attempt.await),
            };
            let end = match end {
                Ok(Some(_)) if matches!(op, Op::Hold(_)) && !is_interruptible => continue,
                Ok(end) => end.unwrap_or(End::TimedOut),
                Err(stop) if stop.preempted => End::Preempted(stop.after.in_units() as u32),
                Err(stop) => End::Broken(stop.after.in_units() as u32),
            };
            self.notes
                .push((cx.now().in_units() as u32, actor as u32, end));
        }
    }

    async fn perform(&mut self, op: Op, cx: &mut impl Cx<Self>) -> End {
        match op {
            Op::Hold(time) => hold(units(time.into())).await,
            Op::Use(count, priority, time) => {
                let _claim = self
                    .resource
                    .acquire()
                    .count(count)
                    .priority(priority)
                    .await;
                hold(units(time.into())).await;
            }
            Op::Put(item) => self.store.put(item).await,
            Op::Take => return End::Got(self.store.take().await),
            Op::TakeIf(factor) => {
                return End::Got(self.store.take_if(|item| item.is_multiple_of(factor)).await);
            }
            Op::Fill(amount) => self.level.put(amount).await,
            Op::Drain(amount) => self.level.take(amount).await,
            Op::Notice => self.condition.wait().await,
            Op::Until(least) => self.condition.until(|| self.flag >= least).await,
            Op::Flag(flag) => {
                self.flag = flag;
                self.condition.notify_all(cx);
            }
            Op::NotifyOne => self.condition.notify_one(cx),
            Op::Send(message) => self.next.send(message, cx),
            Op::Receive => return End::Got(self.mail.receive().await),
            Op::ReceiveIf(wanted) => {
                return End::Got(self.mail.receive_if(|&message| message == wanted).await);
            }
            Op::Ask(question) => return End::Got(self.oracle.request(question).await),
            Op::Race(time) => {
                return match first((
                    self.mail.receive(),
                    self.store.take(),
                    hold(units(time.into())),
                ))
                .await
                {
                    Winner::A(got) | Winner::B(got) => End::Got(got),
                    Winner::C(()) => End::Done,
                };
            }
            Op::Both => return End::Got(all((self.resource.acquire(), self.store.take())).await.1),
            Op::Interrupt(actor) => self.actors[actor as usize].interrupt(cx),
            Op::Cancel(actor) => self.actors[actor as usize].cancel(cx),
            Op::Join(actor) => self.actors[actor as usize].join().await,
        }
        End::Done
    }

    #[on(questions)]
    async fn answer(&mut self, question: Request<u32, u32>, cx: &mut impl Cx<Self>) {
        hold(units(question.body.into())).await;
        question.reply(2 * question.body, cx);
    }
}

/// Labs in a ring. One alone is its own neighbour.
pub struct Ring(pub Vec<Lab>);

impl Assembly for Ring {
    type Kinds = Lab;

    fn assemble(&self, wiring: &mut Wiring<Self>) {
        let count = self.0.len() as u32;
        let labs = wiring.many::<Lab>("lab", count).reply_delay(units(1.0));
        wiring.build(labs, |index| Lab {
            next: labs.mail.at((index + 1) % count).delay(units(1.0)),
            oracle: labs.questions.at((index + 1) % count).delay(units(1.0)),
            ..self.0[index as usize].clone()
        });
    }
}

/// A lab with these fields, and a script for each actor.
macro_rules! lab {
    ($($field:ident: $value:expr,)* $([$($step:expr),*]),* $(,)?) => {
        crate::lab::Lab {
            $($field: $value,)*
            scripts: vec![$(vec![$($step.into()),*]),*],
            ..Default::default()
        }
    };
}

pub(crate) use lab;

impl Lab {
    /// Runs it alone for 100 units.
    pub fn run(self) -> Result<crate::Stepped<Self>, causeway_platform::Failure> {
        crate::step(&Ring(vec![self]), Time::ZERO + units(100.0))
    }

    pub fn notes(self) -> Vec<(u32, u32, End)> {
        self.run().unwrap().states.remove(0).notes
    }

    pub fn failure(self) -> String {
        self.run().err().expect("the run fails").to_string()
    }
}
