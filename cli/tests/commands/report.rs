//! `--report`. How the page looks in a browser is the business of `ci/report`.

use crate::support::*;

#[test]
fn a_networks_page_has_the_drawing_the_plots_and_the_workers() {
    let folder = Folder::new();
    folder.succeeds("run queue.toml --report page.html --protocol null --workers 2");
    let page = folder.read("page.html");
    assert_says(
        &page,
        &[
            "station hot",
            "Queue length over time",
            "Percentiles",
            "worker 1",
            "congestion",
        ],
    );
    assert_eq!(page.matches("<svg").count(), 5);
    for outside in ["<script", "http:", "https:", "src=", "url(", "NaN"] {
        assert!(!page.contains(outside), "{outside}");
    }
}

#[test]
fn a_name_like_a_tag_stays_text() {
    let folder = Folder::new();
    let model = QUEUE
        .replace("station.desk", "station.\"<script>\"")
        .replace("\"desk\"", "\"<script>\"");
    folder.write("queue.toml", model);
    for command in [
        "run queue.toml",
        "sweep queue.toml --vary station.\"<script>\".service=1,3",
    ] {
        folder.succeeds(&format!("{command} --report page.html"));
        let page = folder.read("page.html");
        assert!(page.contains("&lt;script&gt;") && !page.contains("<script"));
    }
}

#[test]
fn a_sweeps_chart_has_a_curve_for_each_value_of_the_other_key() {
    let folder = Folder::new();
    let varied = "--vary station.desk.servers=1,2 --vary station.desk.service.mean=0.5,1,1.5";
    folder.succeeds(&format!(
        "sweep queue.toml {varied} --measure system.response_time --report page.html"
    ));
    let page = folder.read("page.html");
    assert_eq!(page.matches("<polyline").count(), 2);
    assert_eq!(page.matches("class=\"whisker\"").count(), 6);
    assert_says(&page, &["station.desk.servers = 2"]);
}
