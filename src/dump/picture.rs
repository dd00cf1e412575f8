//! A graph as DOT and as SVG.

use exprc_draw::{INK, dot_text, shorten, text_width, xml_text};

use super::graph::{Graph, Head, Node};
use super::layout::{Layout, arrange};
use super::write::{put, visible};
use crate::{Error, ErrorKind};

const MAX_NODES: usize = 2_000;
const MAX_EDGES: usize = 4_000;

const RADIUS: f64 = 20.0;
const ROW: f64 = 84.0;

pub(super) const SHARED_INK: &str = "#b45309";

pub(super) fn dot(graph: &Graph) -> String {
    let mut out = String::from("digraph {\n  ordering=out;\n");
    put!(out, r#"  node [style=filled, fontname="monospace"];"#);
    for (id, (node, shared)) in graph.nodes.iter().zip(graph.shared()).enumerate() {
        let label = dot_text(&label(node));
        let mark = if shared { r#", penwidth=3, class="shared""# } else { "" };
        let (fill, color) = (fill(node, shared), ink(shared));
        put!(out, r#"  n{id} [label="{label}", fillcolor="{fill}", color="{color}"{mark}];"#);
        node.args.iter().for_each(|arg| put!(out, "  n{id} -> n{arg};"));
    }
    out + "}\n"
}

pub(super) fn svg(graph: &Graph) -> Result<String, Error> {
    require_drawable(graph.nodes.len(), graph.nodes.iter().map(|node| node.args.len()).sum())?;
    let labels: Vec<String> = graph.nodes.iter().map(label).collect();
    let widths: Vec<f64> = labels.iter().map(|label| width(label)).collect();
    let (layout, shared) = (arrange(graph, &widths), graph.shared());
    let rows = layout.row.iter().copied().max().unwrap_or(0);
    let mut out = canvas(-RADIUS, layout.width, rows as f64 * ROW + 2.0 * RADIUS);
    for (id, node) in graph.nodes.iter().enumerate() {
        draw_edges(&mut out, &layout, id, &node.args, &shared);
    }
    for (id, node) in graph.nodes.iter().enumerate() {
        let (x, y, width) = (layout.x[id], layout.row[id] as f64 * ROW, widths[id]);
        let (class, stroke) = if shared[id] { ("node shared", 3.5) } else { ("node", 1.5) };
        let text = xml_text(&labels[id]);
        put!(
            out,
            r#"<g class="{class}"><rect x="{:.1}" y="{}" width="{width}" height="{}" rx="{RADIUS}" fill="{}" stroke="{}" stroke-width="{stroke}"/><text x="{x:.1}" y="{}" fill="{INK}">{text}</text></g>"#,
            x - width / 2.0,
            y - RADIUS,
            2.0 * RADIUS,
            fill(node, shared[id]),
            ink(shared[id]),
            y + 6.0
        );
    }
    Ok(out + "</svg>\n")
}

pub(super) fn require_drawable(nodes: usize, edges: usize) -> Result<(), Error> {
    for (what, count, limit) in [("nodes", nodes, MAX_NODES), ("edges", edges, MAX_EDGES)] {
        if count > limit {
            let message =
                format!("the graph has {count} {what}, and the limit for SVG is {limit}: use DOT");
            return Err(Error::new(ErrorKind::Limit, message));
        }
    }
    Ok(())
}

/// A canvas with an arrowhead for shared nodes and one for the others.
pub(super) fn canvas(top: f64, width: f64, height: f64) -> String {
    exprc_draw::canvas(top, width, height, &[("false", INK), ("true", SHARED_INK)])
}

/// Edges leave the underside of a node in the order of its operands. Where sharing puts the
/// operands themselves in another order, the edges are numbered too.
fn draw_edges(out: &mut String, layout: &Layout, id: usize, args: &[usize], shared: &[bool]) {
    let (x, y) = (layout.x[id], layout.row[id] as f64 * ROW);
    let skips = |arg: usize| layout.row[arg] > layout.row[id] + 1;
    let heading = |place: usize| {
        if skips(args[place]) { x + layout.lanes[id][place] } else { layout.x[args[place]] }
    };
    let in_order = (0..args.len()).map(heading).is_sorted();
    let rim = |offset: f64| (RADIUS * RADIUS - offset * offset).sqrt();
    for (place, &arg) in args.iter().enumerate() {
        // From -1 for the first operand to 1 for the last.
        let side = (2 * place + 1) as f64 - args.len() as f64;
        let side = side / (args.len() - 1).max(1) as f64;
        let (x0, y0) = (x + 11.0 * side, y + rim(11.0 * side));
        let (to_x, to_y) = (layout.x[arg], layout.row[arg] as f64 * ROW);
        let repeated = !skips(arg) && args.iter().filter(|&&other| other == arg).count() > 1;
        let from_x = if skips(arg) { heading(place) } else { x };
        let lean = ((from_x - to_x) / 3.0).clamp(-11.0, 11.0);
        let lean = if repeated { lean / 3.0 + 11.0 * side } else { lean };
        let (x1, y1) = (to_x + lean, to_y - rim(lean) - 3.0);
        let course = if skips(arg) {
            let (enter, leave) = (y + ROW - RADIUS, to_y - ROW + RADIUS);
            let (above, below) = (enter - RADIUS, leave + RADIUS);
            format!("Q{from_x:.1} {above} {from_x:.1} {enter}V{leave}Q{from_x:.1} {below} ")
        } else if repeated || !in_order {
            format!("Q{:.1} {:.1} ", x0 + 20.0 * side, (y0 + y1) / 2.0)
        } else {
            "L".into()
        };
        put!(
            out,
            r#"<path class="edge" d="M{x0:.1} {y0:.1}{course}{x1:.1} {y1:.1}" fill="none" stroke="{}" stroke-width="1.8" marker-end="url(#arrow-{})"/>"#,
            ink(shared[arg]),
            shared[arg]
        );
        if !in_order {
            let (x, y, number) = (x + 25.0 * side, y + RADIUS + 11.0, place + 1);
            put!(out, r#"<text x="{x:.1}" y="{y}" font-size="12" fill="{INK}">{number}</text>"#);
        }
    }
}

/// A node's outline shows where a name ends, so it needs no backticks.
fn label(node: &Node) -> String {
    shorten(match &node.head {
        Head::Name(name) => visible(name),
        head => head.label(),
    })
}

fn width(label: &str) -> f64 {
    (text_width(label) + 18.0).max(2.0 * RADIUS)
}

fn ink(shared: bool) -> &'static str {
    if shared { SHARED_INK } else { INK }
}

fn fill(node: &Node, shared: bool) -> &'static str {
    match (shared, node.args.is_empty()) {
        (true, _) => "#fde68a",
        (false, true) => "#ffffff",
        (false, false) => "#dbeafe",
    }
}
