// The matrix and the graph of one relation, and a term beside them. Labels go in as text only.

const SIZE = 340, RADIUS = 13, RIM = 23;

function make(tag, attributes, ...children) {
  const isDrawn = ["svg", "g", "path", "circle", "text", "title"].includes(tag);
  const space = `http://www.w3.org/${isDrawn ? "2000/svg" : "1999/xhtml"}`;
  const element = document.createElementNS(space, tag);
  for (const [name, value] of Object.entries(attributes)) {
    if (name.startsWith("on")) element[name] = value;
    else element.setAttribute(name, value);
  }
  element.append(...children);
  return element;
}

// A curve from rim to rim, and its arrowhead. It bends, so that opposite edges lie apart.
function arrow(from, to) {
  const towards = ([x, y], [u, v], length, turn = 0) => {
    const angle = Math.atan2(v - y, u - x) + turn;
    return [x + length * Math.cos(angle), y + length * Math.sin(angle)];
  };
  const isLoop = from === to;
  const bend = isLoop
    ? [from[0], from[1] - 50]
    : towards(from, to, Math.hypot(to[0] - from[0], to[1] - from[1]) / 2, 0.18);
  const start = towards(from, bend, RADIUS, -0.6 * isLoop);
  const end = towards(to, bend, RADIUS, 0.6 * isLoop);
  const pulls = isLoop ? [-0.6, 0.6].map((turn) => towards(from, bend, 52, turn)) : [bend, bend];
  const [left, right] = [-0.4, 0.4].map((turn) => towards(end, pulls[1], 9, turn));
  return `M${start} C${pulls[0]} ${pulls[1]} ${end} M${left} L${end} L${right}`;
}

// Long labels give way to numbers.
const tags = (labels) =>
  labels.every((label) => label.length < 3) ? labels : labels.map((_, k) => `${k + 1}`);

function render({ model, el }) {
  const moved = []; // The places of the vertices that the user has put somewhere.
  const set = (pair, holds) => model.send({ pair, holds });
  const matrix = make("table", { class: "relpy-matrix" });
  const graph = make("svg", { width: SIZE, height: SIZE });
  const shown = make("div", { class: "relpy-shown" });
  const term = make("input", {
    placeholder: "a term, such as trans(R)",
    "aria-label": "term",
    onchange: submit,
    // A notebook takes Enter for itself, and then the box reports no change.
    onkeydown: (event) => { if (event.key === "Enter") submit(); },
    "data-lm-suppress-shortcuts": true,
  });
  const add = make("button", { onclick: () => model.send({ vertex: "add" }) }, "Add a vertex");
  const advice = "Drag a vertex to move it, or its rim to draw an edge. Click an edge to remove it. "
    + "Double-click to add a vertex there.";
  const drawing = make("div", { class: "relpy-graph" }, graph, add, make("p", {}, advice));

  function submit() {
    model.set("term", term.value);
    model.save_changes();
  }

  function place(vertex) {
    const angle = (2 * Math.PI * vertex) / model.get("relation").rows.length;
    return moved[vertex] ?? [Math.sin(angle), -Math.cos(angle)].map((c) => SIZE * (0.5 + 0.35 * c));
  }

  function pointer(event) {
    const { left, top } = graph.getBoundingClientRect();
    return [event.clientX - left, event.clientY - top].map((c) => Math.max(0, Math.min(c, SIZE)));
  }

  function drag(event, move, drop = () => {}) {
    event.preventDefault();
    graph.setPointerCapture(event.pointerId);
    graph.onpointermove = (next) => move(pointer(next));
    graph.onpointerup = graph.onpointercancel = (last) => {
      graph.onpointermove = graph.onpointerup = graph.onpointercancel = null;
      drop(pointer(last));
    };
  }

  function drawEdge(event, tail) {
    const sketch = graph.appendChild(make("path", { class: "relpy-sketch" }));
    drag(event, (at) => sketch.setAttribute("d", `M${place(tail)} L${at}`), ([x, y]) => {
      const isHit = (_, k) => Math.hypot(place(k)[0] - x, place(k)[1] - y) <= RIM;
      const head = model.get("relation").rows.findIndex(isHit);
      if (head >= 0 && sketch.hasAttribute("d")) set([tail, head], true);
      sketch.remove();
    });
  }

  function drawGraph() {
    const { rows, pairs } = model.get("relation");
    const places = rows.map((_, vertex) => place(vertex));
    const edges = pairs.map(([a, b]) => {
      const d = arrow(places[a], places[b]), onclick = () => set([a, b], false);
      return make("g", { class: "relpy-edge", onclick }, make("path", { d }), make("path", { d }));
    });
    const vertices = rows.map((label, vertex) => {
      const [cx, cy] = places[vertex];
      const move = (event) => drag(event, (at) => { moved[vertex] = at; drawGraph(); });
      return make("g", { class: "relpy-vertex" },
        make("circle", { cx, cy, r: RIM, onpointerdown: (event) => drawEdge(event, vertex) }),
        make("circle", { cx, cy, r: RADIUS, onpointerdown: move }, make("title", {}, label)),
        make("text", { x: cx, y: cy + 4 }, tags(rows)[vertex]));
    });
    graph.replaceChildren(...edges, ...vertices);
  }

  function drawAll() {
    const { name, rows, columns, pairs } = model.get("relation");
    const held = new Set(pairs.map(String));
    const cell = (a, b) => make("td", {}, make("button", {
      "aria-label": `${rows[a]}, ${columns[b]}`,
      "aria-pressed": held.has(`${a},${b}`),
      onclick: () => set([a, b], !held.has(`${a},${b}`)),
    }));
    const side = (label, a) => (tags(rows) === rows ? label : `${label} ${a + 1}`);
    const heads = String(rows) === String(columns) ? tags(columns) : columns;
    const head = (title, b) => make("th", { title }, heads[b]);
    matrix.replaceChildren(
      make("tr", {}, make("th", {}, name), ...columns.map(head)),
      ...rows.map((label, a) =>
        make("tr", {}, make("th", {}, side(label, a)), ...columns.map((_, b) => cell(a, b)))));
    drawing.hidden = rows.length !== columns.length;
    if (!drawing.hidden) drawGraph();
  }

  graph.ondblclick = (event) => {
    if (event.target !== graph) return;
    model.get("relation").rows.forEach((_, vertex) => (moved[vertex] = place(vertex)));
    moved[model.get("relation").rows.length] = pointer(event);
    model.send({ vertex: "add" });
  };
  const views = {
    relation: drawAll,
    term: () => (term.value = model.get("term")),
    shown: () => (shown.innerHTML = model.get("shown")), // Python has escaped it.
  };
  for (const [name, update] of Object.entries(views)) {
    model.on(`change:${name}`, update);
    update();
  }
  const classes = "relpy-editor tex2jax_ignore mathjax_ignore";
  el.append(make("div", { class: classes }, matrix, drawing, make("div", {}, term, shown)));
}

export default { render };
