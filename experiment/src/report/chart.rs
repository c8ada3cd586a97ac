//! Bar and line charts as inline SVG, coloured by the page's style sheet.

use causeway_kernel::statistics;

use super::axis::Axis;
use super::markup::{abridge, escape};
use crate::output::number;

const WIDTH: f64 = 520.0;

/// The number of colours, and so of the curves that one chart can tell apart.
pub const MOST_CURVES: usize = 6;

fn frame(title: &str, height: f64, body: &str) -> String {
    let title = escape(title);
    format!(
        "<svg role=\"img\" aria-label=\"{title}\" width=\"{WIDTH}\" height=\"{height}\" \
         viewBox=\"0 0 {WIDTH} {height}\">\n{body}</svg>\n"
    )
}

/// Upright grid lines from `top` to `bottom`, labelled below.
fn upright_grid(ticks: &[(f64, String)], top: f64, bottom: f64) -> String {
    let baseline = bottom + 18.0;
    let line = |(x, label): &(f64, String)| {
        format!(
            "<path class=\"grid\" d=\"M{x:.1} {top}V{bottom}\"/>\
             <text class=\"faint middle\" x=\"{x:.1}\" y=\"{baseline}\">{}</text>\n",
            abridge(label, (64 / ticks.len()).max(4))
        )
    };
    ticks.iter().map(line).collect()
}

/// One bar of a chart.
pub struct Bar {
    /// What is measured.
    pub name: String,
    /// The length of the bar.
    pub value: f64,
    /// The half-width of the whisker at its end.
    pub half_width: Option<f64>,
    /// How far a paler bar goes on behind it.
    pub reach: Option<f64>,
    /// Whether it is the bar to look at.
    pub hot: bool,
}

/// Level bars on a scale from 0 to at least `least_end`; nothing if there are none.
pub fn bars(title: &str, bars: &[Bar], least_end: f64) -> String {
    const NAME_LIMIT: usize = 20;
    let names = bars.iter().map(|bar| bar.name.chars().count());
    let Some(longest) = names.max() else {
        return String::new();
    };
    let left = 16.0 + 7.2 * longest.min(NAME_LIMIT) as f64;
    let ends = bars.iter().map(|bar| bar.reach.unwrap_or(bar.value));
    let axis = Axis::covering(ends.chain([0.0, least_end]), (left, WIDTH - 64.0));
    let pitch = (200.0 / bars.len() as f64).clamp(20.0, 44.0).round();
    let thickness = (pitch * 0.6).round();
    let bottom = pitch * bars.len() as f64;
    let mut body = upright_grid(&axis.ticks(), 0.0, bottom);
    for (row, bar) in bars.iter().enumerate() {
        let middle = pitch * (row as f64 + 0.5);
        let rectangle = |class: &str, value: f64| {
            let (top, length) = (middle - thickness / 2.0, axis.place(value) - left);
            format!(
                "<rect class=\"{class}\" x=\"{left:.1}\" y=\"{top:.1}\" width=\"{length:.1}\" \
                 height=\"{thickness}\" rx=\"2\"/>"
            )
        };
        let colour = if bar.hot { "hot" } else { "series-0" };
        body += &format!(
            "<g class=\"bar {colour}\"><title>{}</title>",
            escape(&bar.name)
        );
        body.extend(bar.reach.map(|reach| rectangle("pale", reach)));
        body += &rectangle("mark", bar.value);
        if let Some(half_width) = bar.half_width {
            let [low, high] = [-half_width, half_width].map(|side| axis.place(bar.value + side));
            body += &format!(
                "<path class=\"whisker\" d=\"M{low:.1} {middle}H{high:.1}m0 -3v6M{low:.1} {middle}m0 -3v6\"/>"
            );
        }
        let baseline = middle + 4.0;
        body += &format!(
            "<text class=\"end\" x=\"{:.1}\" y=\"{baseline}\">{}</text>\
             <text class=\"end\" x=\"{WIDTH}\" y=\"{baseline}\">{}</text></g>\n",
            left - 8.0,
            abridge(&bar.name, NAME_LIMIT),
            number::significant(bar.value, 3)
        );
    }
    frame(title, bottom + 24.0, &body)
}

/// One point of a curve.
#[derive(Clone, Copy)]
pub struct Point {
    /// Its place along the bottom.
    pub x: f64,
    /// Its height.
    pub y: f64,
    /// The half-width of its whisker.
    pub half_width: Option<f64>,
}

/// A named line through points, from left to right.
pub struct Curve {
    /// Its name in the legend.
    pub name: String,
    /// Its points.
    pub points: Vec<Point>,
}

impl Curve {
    /// The line through these places and heights, without whiskers.
    pub fn through(name: &str, points: &[(f64, f64)]) -> Self {
        let point = |&(x, y): &(f64, f64)| Point {
            x,
            y,
            half_width: None,
        };
        Self {
            name: name.to_owned(),
            points: points.iter().map(point).collect(),
        }
    }
}

/// What the bottom of a line chart shows.
pub struct Bottom<'a> {
    /// The name of the quantity.
    pub title: &'a str,
    /// Names for the places 0, 1, 2 and so on, where the quantity is no number.
    pub names: &'a [String],
}

impl<'a> Bottom<'a> {
    /// An axis of numbers.
    pub fn titled(title: &'a str) -> Self {
        Self { title, names: &[] }
    }
}

/// A pair of axes, and the markup of their grid.
struct Plane {
    along: Axis,
    up: Axis,
    grid: String,
}

impl Plane {
    const HEIGHT: f64 = 256.0;

    fn new(
        bottom_axis: &Bottom,
        places: impl Iterator<Item = f64>,
        heights: impl Iterator<Item = f64>,
    ) -> Self {
        let (left, right, top, bottom) = (56.0, WIDTH - 24.0, 8.0, Self::HEIGHT - 40.0);
        let up = Axis::covering(heights.chain([0.0]), (bottom, top));
        // The inset keeps the first whisker off the labels.
        let mut along = Axis::covering(places, (left + 6.0, right - 6.0));
        let mut ticks = along.ticks();
        if !bottom_axis.names.is_empty() {
            along = Axis::of_places(bottom_axis.names.len(), (left, right));
            let names = bottom_axis.names.iter().enumerate();
            ticks = names
                .map(|(place, name)| (along.place(place as f64), name.clone()))
                .collect();
        }
        let mut grid = upright_grid(&ticks, top, bottom);
        for (y, label) in up.ticks() {
            grid += &format!(
                "<path class=\"grid\" d=\"M{left} {y:.1}H{right}\"/>\
                 <text class=\"faint end\" x=\"{}\" y=\"{:.1}\">{label}</text>\n",
                left - 6.0,
                y + 4.0
            );
        }
        grid += &format!(
            "<text class=\"faint middle\" x=\"{}\" y=\"{}\">{}</text>\n",
            (left + right) / 2.0,
            bottom + 35.0,
            abridge(bottom_axis.title, 70)
        );
        Self { along, up, grid }
    }
}

/// Upright columns as high as each bar's percentage of the count; nothing if there are none.
pub fn histogram(title: &str, quantity: &str, bars: &[statistics::Bar]) -> String {
    if bars.is_empty() {
        return String::new();
    }
    let all: u64 = bars.iter().map(|bar| bar.count).sum();
    let percent = |count: u64| 100.0 * count as f64 / all.max(1) as f64;
    let columns = Vec::from_iter(
        bars.iter()
            .map(|bar| (bar.from..bar.to, percent(bar.count))),
    );
    let places = columns.iter().flat_map(|(span, _)| [span.start, span.end]);
    let heights = columns.iter().map(|column| column.1);
    let Plane {
        along,
        up,
        grid: mut body,
    } = Plane::new(&Bottom::titled(quantity), places, heights);
    for (span, height) in &columns {
        let (left, top) = (along.place(span.start), up.place(*height));
        let (width, height) = (
            (along.place(span.end) - left - 1.0).max(1.0),
            up.place(0.0) - top,
        );
        body += &format!(
            "<rect class=\"mark series-0\" x=\"{left:.1}\" y=\"{top:.1}\" width=\"{width:.1}\" \
             height=\"{height:.1}\"/>\n"
        );
    }
    frame(title, Plane::HEIGHT, &body)
}

/// Curves over one pair of axes, with a legend; nothing if there is no point.
pub fn lines(title: &str, bottom: &Bottom, curves: &[Curve]) -> String {
    let points = || curves.iter().flat_map(|curve| &curve.points);
    if points().next().is_none() {
        return String::new();
    }
    let places = points().map(|point| point.x);
    let heights = points().map(|point| point.y + point.half_width.unwrap_or(0.0));
    let Plane {
        along,
        up,
        grid: mut body,
    } = Plane::new(bottom, places, heights);
    let mut legend = String::new();
    for (colour, curve) in (0..MOST_CURVES).cycle().zip(curves) {
        let name = escape(&curve.name);
        let drawn = draw_curve(&curve.points, &along, &up);
        body += &format!("<g class=\"series-{colour}\"><title>{name}</title>{drawn}</g>\n");
        if !name.is_empty() {
            legend += &format!("<li class=\"series-{colour}\"><span>{name}</span></li>");
        }
    }
    frame(title, Plane::HEIGHT, &body) + &format!("<ul class=\"legend\">{legend}</ul>\n")
}

fn draw_curve(points: &[Point], along: &Axis, up: &Axis) -> String {
    /// More dots than this would hide the line.
    const MOST_DOTS: usize = 24;
    let mut line = String::new();
    let mut marks = String::new();
    for point in points {
        let (x, y) = (along.place(point.x), up.place(point.y));
        line += &format!("{x:.1},{y:.1} ");
        if points.len() <= MOST_DOTS {
            marks += &format!("<circle class=\"mark\" cx=\"{x:.1}\" cy=\"{y:.1}\" r=\"2.8\"/>");
        }
        if let Some(half_width) = point.half_width {
            let [low, high] = [-half_width, half_width].map(|side| up.place(point.y + side));
            marks += &format!(
                "<path class=\"whisker\" d=\"M{x:.1} {low:.1}V{high:.1}m-4 0h8M{x:.1} {low:.1}m-4 0h8\"/>"
            );
        }
    }
    format!("<polyline class=\"curve\" points=\"{line}\"/>{marks}")
}
