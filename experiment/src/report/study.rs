//! The report of a study: for each experiment, the paper's finding, our curves and our table.

use super::{markup, sweep};
use crate::front::Terms;
use crate::study::Findings;

/// The page of a study.
pub fn study(findings: &Findings) -> String {
    let mut body = markup::remarks("advice", &[findings.method()]);
    for finding in &findings.each {
        let experiment = finding.experiment;
        let title = format!("{}. {}", finding.number, experiment.title);
        let caption = format!("The paper: {}", experiment.claim);
        body += &markup::section(
            &title,
            &caption,
            &markup::table(&finding.table, Terms::Command),
        );
        body += &markup::columns(&sweep::charts(&finding.table, experiment.keys.len()));
    }
    markup::page(findings.study.name, findings.study.paper, &body, "")
}
