//! A state graph for Graphviz.

#[derive(serde::Deserialize)]
pub struct Graph {
    /// So many of the first states are initial.
    initial: usize,
    states: Vec<State>,
    edges: Vec<(usize, usize, String)>,
}

#[derive(serde::Deserialize)]
struct State {
    lines: Vec<String>,
    is_wrong: bool,
}

fn escaped(text: &str) -> String {
    text.replace('\\', "\\\\")
        .replace('"', "\\\"")
        .replace('&', "&amp;")
        .replace(char::is_control, " ")
}

pub fn write(model: &str, graph: &Graph) -> String {
    let mut text = format!(
        "digraph \"{}\" {{\n  node [shape=box, fontname=monospace];\n",
        escaped(model)
    );
    for (number, state) in graph.states.iter().enumerate() {
        let label: String = state
            .lines
            .iter()
            .map(|line| escaped(line) + "\\l")
            .collect();
        let border = if number < graph.initial {
            ", peripheries=2"
        } else {
            ""
        };
        let colour = if state.is_wrong { ", color=red" } else { "" };
        text += &format!("  s{number} [label=\"{label}\"{border}{colour}];\n");
    }
    for (from, to, call) in &graph.edges {
        text += &format!("  s{from} -> s{to} [label=\"{}\"];\n", escaped(call));
    }
    text + "}\n"
}
