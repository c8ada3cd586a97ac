//! Means over projected time of two things that Ma's thesis traces: the events that wait (section
//! 7.8.2.1), and how workers bunch at one partition (7.10.2.2).

pub(super) struct Averages {
    /// Each worker's run queue, and each queue's number of workers.
    queues: Vec<u32>,
    crowds: Vec<u32>,
    greatest_crowd: u32,
    /// How far into the epoch the sums reach, in nanoseconds.
    now: f64,
    /// The time of all epochs, and the integrals over it of the events and the greatest crowd.
    span: f64,
    sums: [f64; 2],
}

impl Averages {
    pub fn new(workers: usize, queues: usize) -> Self {
        Self {
            queues: vec![0; workers],
            crowds: vec![0; queues],
            greatest_crowd: 0,
            now: 0.0,
            span: 0.0,
            sums: [0.0; 2],
        }
    }

    /// Starts an epoch with the workers at these run queues.
    pub fn start(&mut self, queues: impl Iterator<Item = u32>) {
        self.now = 0.0;
        self.crowds.fill(0);
        for (own, queue) in self.queues.iter_mut().zip(queues) {
            *own = queue;
            self.crowds[queue as usize] += 1;
        }
        self.recount();
    }

    pub fn queue_of(&self, worker: u32) -> usize {
        self.queues[worker as usize] as usize
    }

    pub fn relocate(&mut self, worker: u32, queue: u32) {
        let left = std::mem::replace(&mut self.queues[worker as usize], queue);
        self.crowds[left as usize] -= 1;
        self.crowds[queue as usize] += 1;
        self.recount();
    }

    fn recount(&mut self) {
        self.greatest_crowd = self.crowds.iter().copied().max().unwrap_or(0);
    }

    /// Accounts for the time up to `now`, during which so many events were `queued`.
    pub fn advance(&mut self, now: f64, queued: u32) {
        let passed = (now - self.now).max(0.0);
        self.now += passed;
        self.span += passed;
        self.sums[0] += passed * f64::from(queued);
        self.sums[1] += passed * f64::from(self.greatest_crowd);
    }

    /// The mean number of queued events, and the mean of the greatest crowd.
    pub fn means(&self) -> [f64; 2] {
        self.sums.map(|sum| sum / self.span.max(f64::MIN_POSITIVE))
    }
}
