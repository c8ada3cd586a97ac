//! Draws a network as inline SVG. Layers run left to right, and a long network winds back and
//! forth in bands, so that it stays as wide as the page.

use std::collections::BTreeSet;
use std::fmt::Write;

use super::layers::Layers;
use super::markup::{abridge, escape};
use crate::output::number;

/// More layers than this are wound into bands.
const MOST_COLUMNS: usize = 9;
/// The shares of more routes than this from one node would cover each other.
const MOST_LABELS: usize = 6;
const MARGIN: f64 = 36.0;
const LANE_HEIGHT: f64 = 10.0;
const GAP: f64 = 14.0;

/// A node to draw.
pub struct Node {
    /// Its name.
    pub name: String,
    /// A few words to go under the name.
    pub detail: String,
    /// How busy it is, from 0 to 1, if it is a station that can fill up.
    pub utilization: Option<f64>,
    /// Whether it serves jobs. Other nodes are drawn round and plain.
    pub is_station: bool,
    /// Whether it is the bottleneck.
    pub hot: bool,
}

/// A route between two nodes, given by their positions in the list.
#[derive(Clone, Copy)]
pub struct Route {
    /// Where jobs leave.
    pub from: usize,
    /// Where they arrive.
    pub to: usize,
    /// The share of the jobs leaving `from` that take it.
    pub share: f64,
}

/// The centre of a node or lane, and the way that its band runs: 1 rightwards, -1 leftwards.
#[derive(Clone, Copy, Default)]
struct Place {
    x: f64,
    y: f64,
    heading: f64,
}

struct Drawing<'a> {
    nodes: &'a [Node],
    layers: Layers,
    places: Vec<Place>,
    /// Whether there are so many nodes that each gets a single line.
    compact: bool,
    node_width: f64,
    node_height: f64,
}

/// The network with its bottleneck marked.
pub fn draw(nodes: &[Node], routes: &[Route]) -> String {
    let ends: Vec<_> = routes.iter().map(|route| (route.from, route.to)).collect();
    let layers = Layers::new(nodes.len(), &ends);
    let compact = nodes.len() > 24 || layers.layers.len() > 6;
    let mut drawing = Drawing {
        nodes,
        places: vec![Place::default(); layers.layer_of.len()],
        layers,
        compact,
        node_width: if compact { 96.0 } else { 132.0 },
        node_height: if compact { 26.0 } else { 54.0 },
    };
    let (width, height) = drawing.arrange();
    let mut svg = format!(
        "<div class=\"drawing\"><svg role=\"img\" aria-label=\"The network\" \
         style=\"--width:{width:.0}px\" width=\"{width:.0}\" height=\"{height:.0}\" \
         viewBox=\"0 0 {width:.0} {height:.0}\">\n"
    );
    svg += &drawing.routes(routes);
    svg.extend((0..nodes.len()).map(|node| drawing.node(node)));
    svg + "</svg></div>\n"
}

impl Drawing<'_> {
    fn is_node(&self, place: usize) -> bool {
        place < self.nodes.len()
    }

    fn height(&self, place: usize) -> f64 {
        match self.nodes.get(place) {
            // There is room for the flag above the bottleneck.
            Some(node) if node.hot => self.node_height + 16.0,
            Some(_) => self.node_height,
            None => LANE_HEIGHT,
        }
    }

    /// Gives each place its centre, and returns the size of the drawing.
    fn arrange(&mut self) -> (f64, f64) {
        let count = self.layers.layers.len().max(1);
        let columns = count.div_ceil(count.div_ceil(MOST_COLUMNS));
        let least_gap = if self.compact { 26.0 } else { 64.0 };
        let pitch = (900.0 / columns as f64).clamp(self.node_width + least_gap, 280.0);
        let neighbours = self.layers.neighbours();
        let mut top = 20.0;
        for (band, layers) in self.layers.layers.clone().chunks(columns).enumerate() {
            for (step, layer) in layers.iter().enumerate() {
                let (column, heading) = match band % 2 {
                    0 => (step, 1.0),
                    _ => (columns - 1 - step, -1.0),
                };
                let x = MARGIN + self.node_width / 2.0 + pitch * column as f64;
                let heights = self.stack(layer, &neighbours, step > 0);
                for (&place, y) in layer.iter().zip(heights) {
                    self.places[place] = Place { x, y, heading };
                }
            }
            let members = || layers.iter().flatten().copied();
            let edges = members().map(|place| self.places[place].y - self.height(place) / 2.0);
            let shift = top - edges.fold(f64::MAX, f64::min);
            for place in members() {
                self.places[place].y += shift;
                top = top.max(self.places[place].y + self.height(place) / 2.0 + 26.0);
            }
        }
        let width = 2.0 * MARGIN + self.node_width + pitch * (columns - 1) as f64;
        (width, top - 16.0)
    }

    /// The heights of a layer's places: each as near as it can be to those that it follows.
    fn stack(&self, layer: &[usize], neighbours: &[Vec<usize>], follows: bool) -> Vec<f64> {
        // Least squares under the order of the layer, by pooling adjacent violators.
        let mut offsets = Vec::new();
        let mut pools: Vec<(f64, f64, usize)> = Vec::new();
        let mut used = 0.0;
        for &place in layer {
            let offset = used + self.height(place) / 2.0;
            used += self.height(place) + if self.compact { GAP / 2.0 } else { GAP };
            offsets.push(offset);
            let layer_of = &self.layers.layer_of;
            let mut before = neighbours[place].clone();
            before.retain(|&other| follows && layer_of[other] < layer_of[place]);
            let sum: f64 = before.iter().map(|&other| self.places[other].y).sum();
            let wish = sum / before.len().max(1) as f64;
            let weight = if follows && before.is_empty() {
                1e-3
            } else {
                1.0
            };
            let mut pool = ((wish - offset) * weight, weight, 1);
            while let Some(last) = pools.pop_if(|last| last.0 / last.1 > pool.0 / pool.1) {
                pool = (pool.0 + last.0, pool.1 + last.1, pool.2 + last.2);
            }
            pools.push(pool);
        }
        let shifts = pools
            .into_iter()
            .flat_map(|(sum, weight, count)| std::iter::repeat_n(sum / weight, count));
        shifts
            .zip(offsets)
            .map(|(shift, offset)| shift + offset)
            .collect()
    }

    fn routes(&self, routes: &[Route]) -> String {
        // Routes share lanes and arrowheads, which are drawn once.
        let mut strokes = BTreeSet::new();
        let mut labels = String::new();
        let mut fans = vec![0; self.nodes.len()];
        routes.iter().for_each(|route| fans[route.from] += 1);
        for (route, path) in routes.iter().zip(&self.layers.paths) {
            let is_back = self.layers.layer_of[route.from] > self.layers.layer_of[route.to];
            let class = match (is_back, route.share < 0.05) {
                (true, _) => "route back",
                (false, true) => "route minor",
                (false, false) => "route",
            };
            for (index, step) in path.windows(2).enumerate() {
                let (line, arrow, (x, y)) = self.step(step[0], step[1], is_back);
                strokes.insert(format!("<path class=\"{class}\" d=\"{line}\"/>\n"));
                if self.is_node(step[1]) {
                    strokes.insert(format!("<path class=\"arrow\" d=\"{arrow}\"/>\n"));
                }
                let is_labelled = !self.compact
                    && index == usize::from(is_back)
                    && fans[route.from] <= MOST_LABELS;
                if is_labelled && route.share < 0.9995 {
                    let percent = number::short((route.share * 1e3).round() / 10.0);
                    let y = y + 4.0;
                    let _ = writeln!(
                        labels,
                        "<text class=\"share middle\" x=\"{x:.1}\" y=\"{y:.1}\">{percent}%</text>"
                    );
                }
            }
        }
        strokes.into_iter().chain([labels]).collect()
    }

    /// The line from one place to the next, its arrowhead, and a point on it for a label.
    fn step(&self, from: usize, to: usize, is_back: bool) -> (String, String, (f64, f64)) {
        let (start, end) = (self.places[from], self.places[to]);
        let half = self.node_width / 2.0;
        if from == to {
            let (x, y) = (start.x + half - 8.0, start.y - self.node_height / 2.0);
            let line = format!("M{x:.1} {y:.1}c3 -18 -16 -18 -15 -6");
            let arrow = format!("M{:.1} {y:.1}l-3.5 -7h7z", x - 15.0);
            return (line, arrow, (x + 20.0, y - 12.0));
        }
        // A line leaves a node at its front and enters at its back; a lane back runs the other way.
        let way = |place: usize| {
            let is_reversed = is_back && !self.is_node(place);
            self.places[place].heading * if is_reversed { -1.0 } else { 1.0 }
        };
        let is_sideways = !is_back && self.layers.layer_of[from] == self.layers.layer_of[to];
        let (leaving, entering) = (way(from), if is_sideways { -way(to) } else { way(to) });
        let (x0, tip) = (start.x + leaving * half, end.x - entering * half);
        let x1 = tip - entering * if self.is_node(to) { 7.0 } else { 0.0 };
        let (y0, y1) = (start.y, end.y);
        let (pull0, pull1) = if leaving == entering {
            ((x0 + x1) / 2.0, (x0 + x1) / 2.0)
        } else {
            let bulge = (16.0 + (y1 - y0).abs() / 5.0).min(MARGIN + 4.0);
            (x0 + leaving * bulge, x0 + leaving * bulge)
        };
        let mut line =
            format!("M{x0:.1} {y0:.1}C{pull0:.1} {y0:.1} {pull1:.1} {y1:.1} {x1:.1} {y1:.1}");
        if !self.is_node(to) {
            line += &format!("h{}", entering * self.node_width);
        }
        let arrow = format!("M{tip:.1} {y1:.1}l{} -3.5v7z", -7.0 * entering);
        let middle = ((x0 + x1 + 3.0 * (pull0 + pull1)) / 8.0, (y0 + y1) / 2.0);
        (line, arrow, middle)
    }

    fn node(&self, index: usize) -> String {
        let (node, place) = (&self.nodes[index], self.places[index]);
        let (width, height) = (self.node_width, self.node_height);
        let (kind, corner) = if node.is_station {
            ("station", 6.0)
        } else {
            ("plain", height / 2.0)
        };
        let heat = if node.hot { " hot" } else { "" };
        let centre = width / 2.0;
        let mut svg = format!(
            "<g class=\"node {kind}{heat}\" transform=\"translate({:.1} {:.1})\">\
             <title>{}: {}</title>\
             <rect class=\"box\" width=\"{width}\" height=\"{height}\" rx=\"{corner}\"/>",
            place.x - centre,
            place.y - height / 2.0,
            escape(&node.name),
            escape(&node.detail),
        );
        let mut text = |class: &str, y: f64, text: String| {
            svg +=
                &format!("<text class=\"{class} middle\" x=\"{centre}\" y=\"{y}\">{text}</text>");
        };
        let lift = if node.utilization.is_some() { 2.0 } else { 0.0 };
        if self.compact {
            text("label", 17.0 - lift, abridge(&node.name, 13));
        } else {
            text("name", 24.0 - 2.0 * lift, abridge(&node.name, 16));
            text("faint", 39.0 - 2.0 * lift, abridge(&node.detail, 22));
        }
        if node.hot {
            // On the left, since a route to the node itself is on the right.
            svg += "<text class=\"flag\" x=\"2\" y=\"-5\">bottleneck</text>";
        }
        if let Some(utilization) = node.utilization {
            let (y, thickness) = if self.compact {
                (20.0, 3.0)
            } else {
                (42.0, 5.0)
            };
            for (class, share) in [("pale", 1.0), ("mark", utilization.clamp(0.0, 1.0))] {
                let length = (width - 16.0) * share;
                svg += &format!(
                    "<rect class=\"{class}\" x=\"8\" y=\"{y}\" width=\"{length:.1}\" \
                     height=\"{thickness}\" rx=\"1.5\"/>"
                );
            }
        }
        svg + "</g>\n"
    }
}
