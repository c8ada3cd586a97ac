//! A bank whose customers give up if they have to wait too long.

use causeway_platform::component::prelude::*;

#[derive(Clone, Default, Portable, Component)]
pub struct Bank {
    customers: u32,
    tellers: Resource,
    stream: Stream,
    gave_up: Mean<bool>,
}

#[activities]
impl Bank {
    pub fn new(customers: u32) -> Self {
        Self {
            customers,
            tellers: Resource::new(5),
            ..Self::default()
        }
    }

    #[start]
    async fn door(&mut self, cx: &mut impl Cx<Self>) {
        for _ in 0..self.customers {
            hold(self.stream.draw(Exponential::new(units(0.2)))).await;
            cx.spawn(self.customer(cx));
        }
    }

    async fn customer(&mut self, cx: &mut impl Cx<Self>) {
        let patience = self.stream.draw(Exponential::new(units(2.0)));
        let teller = self.tellers.acquire().timeout(patience).await;
        self.gave_up.record(teller.is_none(), cx);
        if teller.is_some() {
            hold(self.stream.draw(Exponential::new(units(1.0)))).await;
        }
    } // The teller is released here.
}
