//! Where a job goes when it leaves a node.

use std::vec::Vec;

use super::NodeIndex;

/// The nodes a job may go to next, and how one is chosen.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Routing {
    /// How a route is chosen.
    pub strategy: Strategy,
    /// Each node at most once. Sorted by node, except under [`Strategy::RoundRobin`], where this
    /// is the order of turns.
    pub routes: Vec<Route>,
}

impl Routing {
    /// Every job to one node.
    pub fn to(node: NodeIndex) -> Self {
        Self::shares([(node, 1.0)])
    }

    /// A node at random, by shares that add up to 1.
    pub fn shares(shares: impl IntoIterator<Item = (NodeIndex, f64)>) -> Self {
        let mut routes: Vec<Route> = shares
            .into_iter()
            .map(|(to, weight)| Route { to, weight })
            .collect();
        routes.sort_by_key(|route| route.to);
        Self {
            strategy: Strategy::Shares,
            routes,
        }
    }
}

/// One way out of a node.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Route {
    /// The next node.
    pub to: NodeIndex,
    /// Above 0. Its meaning depends on the [`Strategy`]; 1 where that gives it none.
    pub weight: f64,
}

/// How a route is chosen.
///
/// The strategies that look at the next nodes break ties at random, and see any node that is not
/// a station as empty, idle and instant. Their averages are over the whole run so far, and are 0
/// until there is something to average.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Strategy {
    /// At random. The weights are probabilities that add up to 1.
    #[default]
    Shares,
    /// In turn, each route a whole `weight` times in a round: weights 3, 1 and 2 give a, a c,
    /// a b c. Classes that use the node's usual routing share one turn; a class that overrides it
    /// has its own.
    RoundRobin,
    /// The fewest jobs waiting and in service, of all classes.
    ShortestQueue,
    /// The shortest queue among this many different routes drawn at random.
    ShortestOf(u32),
    /// The least mean response time seen by jobs of this class.
    ShortestResponse,
    /// The least mean service time seen by jobs of this class.
    FastestService,
    /// As [`Self::ShortestResponse`], but among the empty stations if there are any.
    EmptyOrShortestResponse,
    /// As [`Self::FastestService`], but among the empty stations if there are any.
    EmptyOrFastestService,
    /// The least utilisation.
    LeastUtilization,
    /// Every route, with a whole `weight` of tasks along each. Only a fork does this.
    All,
}
