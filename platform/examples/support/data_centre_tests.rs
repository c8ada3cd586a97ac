//! The tests of the data centre.

mod checks;

use checks::{assert_near, assert_one_result};

use super::*;

/// It is a Jackson network, since a timeout takes no work away. A request's stays at its server and
/// at its database are independent and exponential, with rates of 0.2 - 0.1 and 0.5 - 0.2.
#[test]
fn the_timeouts_are_those_of_a_jackson_network() {
    let (server, database) = (0.1_f64, 0.3_f64);
    // The server waits 10 besides the two hops. So the client's 60 leave 38.5 for the two stays.
    let (cut, left) = (10.0, 38.5);
    let server_timeouts = (-database * cut).exp();
    let tilt = (-(database - server) * cut).exp();
    let growth = database / (database - server) * (1.0 - tilt) + tilt;
    let client_timeouts = (-server * left).exp() * growth;

    let (centre, end) = (DataCentre { databases: 2 }, Time::ZERO + units(1.5e6));
    let outcome = Simulation::borrowing(&centre).until(end).run().unwrap();
    let summary = outcome.summary(&centre);
    assert_near(summary["server.processor.utilization"].mean(), 0.5, 0.01);
    assert_near(summary["server.processor.waits"].mean(), 5.0, 0.03);
    assert_near(summary["server.timed_out"].mean(), server_timeouts, 0.04);
    assert_near(summary["client.timed_out"].mean(), client_timeouts, 0.06);
}

#[test]
fn it_has_one_result_and_resumes() {
    let rolled_back = assert_one_result(&DataCentre { databases: 2 }, 3_000.0);
    assert!(rolled_back > 0);
}
