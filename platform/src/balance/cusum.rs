//! Tells lasting congestion from noise, by the cumulative sums of Page, *Continuous Inspection
//! Schemes*.
//!
//! On a shared machine a core's speed changes from one millisecond to the next, and a move that
//! follows such a change has to be undone soon after.

use causeway_kernel::internal::balance::Policy;

use super::service::Service;

/// For each worker, the time that the others have lately lost to it beyond the policy's threshold.
pub(super) struct Cusum {
    /// Each sum, and what the last epoch added to it.
    sums: Vec<(f64, f64)>,
}

impl Cusum {
    pub fn new(workers: usize) -> Self {
        Self {
            sums: vec![(0.0, 0.0); workers],
        }
    }

    pub fn add(&mut self, services: &[Service]) {
        let mean =
            services.iter().map(|service| service.seconds).sum::<f64>() / services.len() as f64;
        for ((sum, added), service) in self.sums.iter_mut().zip(services) {
            *added = service.seconds * (1.0 - Policy::default().threshold) - mean;
            *sum = (*sum + *added).max(0.0);
        }
    }

    fn greatest(&self) -> (f64, f64) {
        let sums = self.sums.iter().copied();
        sums.max_by(|left, right| left.0.total_cmp(&right.0))
            .unwrap_or_default()
    }

    pub fn seconds(&self) -> f64 {
        self.greatest().0
    }

    /// Whether the worker with the greatest sum was congested in the last epoch too.
    pub fn has_grown(&self) -> bool {
        self.greatest().1 > 0.0
    }

    pub fn clear(&mut self) {
        self.sums.fill((0.0, 0.0));
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn loss_after(epochs: impl Iterator<Item = [f64; 2]>) -> f64 {
        let mut loss = Cusum::new(2);
        for epoch in epochs {
            loss.add(&epoch.map(|seconds| Service { events: 1, seconds }));
        }
        loss.seconds()
    }

    #[test]
    fn congestion_adds_up_only_while_it_stays_at_one_worker() {
        // The mean falls a quarter short of the greatest, of which 6% is tolerated.
        let (first, second) = ([1.0, 0.5], [0.5, 1.0]);
        let staying = loss_after([first].into_iter().cycle().take(100));
        let wandering = loss_after([first, second].into_iter().cycle().take(100));
        assert!((staying - 19.0).abs() < 1e-9, "{staying}");
        assert!((wandering - 0.19).abs() < 1e-9, "{wandering}");
        assert_eq!(loss_after([[1.0, 0.9]].into_iter().cycle().take(100)), 0.0);
    }
}
