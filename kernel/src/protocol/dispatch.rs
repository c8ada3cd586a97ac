//! Turns the list of protocols into their public names, and into enums that hold any one's state.

macro_rules! protocols {
    ($($(#[$doc:meta])* $value:ident = $name:literal => $type:ty,)*) => {
        choice! {
            /// How timelines learn that an event is safe.
            Protocol { $($(#[$doc])* $value = $name,)* }
        }

        impl Protocol {
            pub(crate) fn rules(self) -> Rules {
                match self { $(Self::$value => <$type>::RULES,)* }
            }
        }

        /// What the protocol of a run keeps for all workers. Its methods are [`Synchroniser`]'s,
        /// and must be given the states that it has made.
        pub(crate) enum AnyProtocol { $($value($type),)* }
        /// What it keeps for one timeline.
        #[expect(clippy::large_enum_variant, reason = "there is no heap to box a history on")]
        pub(crate) enum TimelineState<M: Model> { $($value(<$type as Synchroniser>::Timeline<M>),)* }
        /// What it keeps for one worker.
        pub(crate) enum WorkerState { $($value(<$type as Synchroniser>::Worker),)* }

        impl AnyProtocol {
            pub fn new<M: Model>(run: &Shared<M>) -> Result<Self, Full> {
                match run.plan.protocol {
                    $(Protocol::$value => ProtocolState::new(run).map(Self::$value),)*
                }
            }

            pub fn timeline<M: Model>(&self, run: &Shared<M>) -> Result<TimelineState<M>, Full> {
                match self {
                    $(Self::$value(_) => ProtocolState::new(run).map(TimelineState::$value),)*
                }
            }

            pub fn worker(&self) -> WorkerState {
                match self { $(Self::$value(_) => WorkerState::$value(Default::default()),)* }
            }

            pub fn resume(&mut self, plan: &Plan) {
                match self { $(Self::$value(this) => this.resume(plan),)* }
            }

            pub fn guard(&self, idle: &IdleFlags) {
                match self { $(Self::$value(this) => this.guard(idle),)* }
            }

            #[inline(always)]
            pub fn permit<M: Model>(&self, run: &Shared<M>, worker: &mut WorkerState) -> Permit {
                match (self, worker) {
                    $((Self::$value(this), WorkerState::$value(own)) => this.permit(run, own),)*
                    _ => unreachable!(),
                }
            }

            pub fn wants_round<M: Model>(
                &self, run: &Shared<M>, worker: &mut WorkerState, lap: Lap,
            ) -> bool {
                match (self, worker) {
                    $((Self::$value(this), WorkerState::$value(own)) =>
                        this.wants_round(run, own, lap),)*
                    _ => unreachable!(),
                }
            }

            #[inline(always)]
            pub fn turn<M: Model>(
                &self, turn: &mut Turn<'_, M>, timeline: &mut TimelineState<M>,
                worker: &mut WorkerState, host: &mut impl Host<M>,
            ) -> Result<Progress, Full> {
                match (self, timeline, worker) {
                    $((Self::$value(this), TimelineState::$value(own), WorkerState::$value(worker)) =>
                        this.turn(turn, own, worker, host),)*
                    _ => unreachable!(),
                }
            }

            pub fn settle<M: Model>(
                &self, turn: &mut Turn<'_, M>, timeline: &mut TimelineState<M>,
                host: &mut impl Host<M>,
            ) -> Result<(), Full> {
                match (self, timeline) {
                    $((Self::$value(this), TimelineState::$value(own)) =>
                        this.settle(turn, own, host),)*
                    _ => unreachable!(),
                }
            }

            pub fn drop_cancelled<M: Model>(
                &self, turn: &mut Turn<'_, M>, timeline: &mut TimelineState<M>,
            ) -> Result<(), Full> {
                match (self, timeline) {
                    $((Self::$value(this), TimelineState::$value(own)) =>
                        this.drop_cancelled(turn, own),)*
                    _ => unreachable!(),
                }
            }
        }
    };
}

pub(super) use protocols;
