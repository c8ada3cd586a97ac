//! A ring of components, in each of which many activities wait by priority, with timeouts.

use causeway_platform::component::prelude::*;

#[derive(Clone, Default, Portable, Component)]
pub struct Desk {
    activities: u32,
    clerk: Resource,
    questions: Input<Request<(), ()>>,
    neighbour: Output<Request<(), ()>>,
    stream: Stream,
}

#[activities]
impl Desk {
    #[start]
    fn open(&mut self, cx: &mut impl Cx<Self>) {
        for _ in 0..self.activities {
            cx.spawn(self.regular());
        }
    }

    async fn regular(&mut self) {
        loop {
            let patience = self
                .stream
                .draw(Exponential::new(units(self.activities.into())));
            let turn = self.clerk.acquire().priority(self.stream.below(3) as i32);
            if turn.timeout(patience).await.is_some() {
                hold(self.stream.draw(Exponential::new(units(1.0)))).await;
            }
            self.neighbour.request(()).await;
        }
    }

    #[on(questions)]
    fn answer(&mut self, question: Request<(), ()>, cx: &mut impl Cx<Self>) {
        question.reply((), cx);
    }
}

pub struct Crowd {
    pub components: u32,
    pub activities: u32,
}

impl Assembly for Crowd {
    type Kinds = Desk;

    fn assemble(&self, wiring: &mut Wiring<Self>) {
        let desks = wiring.many::<Desk>("desk", self.components);
        wiring.build(desks.reply_delay(units(1.0)), |index| Desk {
            activities: self.activities,
            neighbour: (desks.questions.at((index + 1) % self.components)).delay(units(1.0)),
            ..Desk::default()
        });
    }
}
