// The panel that shows the evidence of an edge, a region or a step. Strings only ever become text nodes.

const MEANINGS = {
  certified: "With these inputs at the vertices, the state leaves by the exit within the time bound.",
  refuted:
    "At the deciding vertex no input meets the conditions, even if every error helps. " +
    "The conditions are only sufficient: another controller may still cross.",
  uncertain: "Neither certified nor refuted.",
  relaxed: "This proves nothing: some vertices fail their conditions, and are waived.",
};
const LEFT_OUT = "This evidence is left out to keep the page small.";
const ENDINGS = { exit: "left by its exit", wall: "ended at a wall", stall: "stalled", interrupted: "interrupted" };

function element(tag, ...children) {
  const made = document.createElement(tag);
  made.append(...children);
  return made;
}

const styled = (className, made) => Object.assign(made, { className });
const number = (x) => String(Number(x.toPrecision(6)));
const vector = (values) => `(${values.map(number).join(", ")})`;
const hint = (...children) => styled("hint", element("p", ...children));

/** A row of buttons, from entries of a label, whether it is the current one, and its action. */
function choices(entries) {
  const buttons = entries.map(([label, pressed, action]) => {
    const button = element("button", label);
    button.setAttribute("aria-pressed", pressed);
    button.addEventListener("click", action);
    return button;
  });
  return styled("controls", element("div", ...buttons));
}

function facts(entries) {
  const present = entries.filter(([, value]) => value !== undefined);
  return element("dl", ...present.flatMap(([name, value]) => [element("dt", name), element("dd", value)]));
}

function vertexTable(result, vertices, { inputs, vertex } = {}) {
  const m = result.inputs.length;
  const row = (tag, cells) => element("tr", ...cells.filter(Boolean).map((text) => element(tag, text)));
  const head = row("th", ["Vertex", `(${result.states.join(", ")})`, inputs && `Input (${result.inputs.join(", ")})`]);
  const rows = vertices.map((point, j) => {
    const made = row("td", [String(j), vector(point), inputs && vector(inputs.slice(j * m, (j + 1) * m))]);
    return styled(j === vertex ? "deciding" : "", made);
  });
  return element("table", head, ...rows);
}

function proof(result, status, vertices, evidence) {
  const { reason, vertex, time, duals, waived, models, partial, progress, rank, exits } = evidence;
  const degrees = (angle) => number((angle * 180) / Math.PI);
  return [
    element("p", MEANINGS[status]),
    facts([
      ["Reason", reason && (result.style.reasons[reason] ?? reason)],
      ["Holds on", partial ? "only the part of the cell with the vertices below" : undefined],
      ["Time bound", time],
      ["Rank", rank],
      ["Exit", exits?.map((face) => `the facet with vertices ${face.join(", ")}`).join("\n")],
      ["Progress along", progress && vector(progress.map((x) => x / Math.hypot(...progress)))],
      ["Deciding vertex", vertex === undefined ? undefined : `${vertex}, at ${vector(vertices[vertex])}`],
      ["Duals", duals?.map((dual) => `(${dual})`).join("\n")],
      ["Waived", waived?.map(([j, angle]) => `vertex ${j}, ${degrees(angle)}° off the normal`).join("\n")],
      [models?.length > 1 ? "Model points" : "Model point", models?.map(vector).join("\n")],
    ]),
    vertexTable(result, vertices, evidence),
  ];
}

const command = (from, to) => hint("In full: ", element("code", `reachcert explain DIR ${from} ${to}`));

/** The certificate holds the final graph only, so an earlier edge has evidence only if it lasted to the end. */
function edgeEvidence(result, graph, { cell, facet }, select) {
  const { final, states, style } = result;
  const box = graph.box(cell);
  const [lower, upper] = result.ends(box);
  const same = graph === final ? cell : final.find(box);
  const name = same === undefined ? "a cell that was split later" : `cell ${final.numbers[same]}`;
  const side = (f) => `${f % 2 ? "+" : "−"}${states[f >> 1]}`;
  const status = style.statuses[graph.code(cell, facet)];
  const facets = range(2 * result.n).filter((f) => graph.code(cell, f));
  const label = (f) => `${side(f)} ${style.statuses[graph.code(cell, f)]}`;
  const parts = [
    element("h2", status ? `Edge from ${name} towards ${side(facet)}: ${status}` : `No edge leaves ${name}`),
    hint(states.map((state, k) => `${state} in [${number(lower[k])}, ${number(upper[k])}]`).join(", ")),
    choices(facets.map((f) => [label(f), f === facet, () => select({ cell, facet: f })])),
  ];
  if (!status) return parts;
  if (same === undefined || final.code(same, facet) !== graph.code(cell, facet)) {
    const later = same === undefined ? "" : ` There this edge is ${style.statuses[final.code(same, facet)]}.`;
    return [...parts, element("p", `The certificate keeps evidence for the final graph only.${later}`)];
  }
  const evidence = result.evidence[final.numbers[same]]?.[facet];
  const wrap = result.periods[facet >> 1] ? result.counts[facet >> 1] : 0;
  const to = evidence?.to ?? final.beyond(same, facet, wrap).map((j) => final.numbers[j]);
  if (graph !== final) parts.push(hint("The evidence is that of the final graph."));
  if (to.length) parts.push(element("p", `Beyond the facet: cell${to.length > 1 ? "s" : ""} ${to.join(", ")}.`));
  if (evidence) parts.push(...proof(result, status, evidence.vertices ?? result.corners(box), evidence));
  else parts.push(element("p", LEFT_OUT));
  return [...parts, command(final.numbers[same], to[0] ?? "B")];
}

function regionEvidence(result, { region, among = [] }, select) {
  const { status, points, evidence } = result.regions[region];
  const route = result.kind === "route";
  const name = (i) => (route ? `Region ${i}` : `Step ${i + 1}`);
  const ending = route ? "" : `, ${ENDINGS[result.steps[region].ending]}`;
  const parts = [element("h2", `${name(region)}: ${status}${ending}`)];
  if (among.length > 1) {
    parts.push(choices(among.map((i) => [name(i), i === region, () => select({ region: i, among })])));
  }
  if (!evidence) {
    const why = status === "certified" ? LEFT_OUT : "The certificate claims nothing about this step.";
    return [...parts, element("p", why), vertexTable(result, points)];
  }
  const successors = evidence.to?.map((i) => `region ${i}`).join(" or ") || "the target";
  if (route) parts.push(element("p", `Leads to ${successors}.`));
  parts.push(...proof(result, status, points, evidence));
  return route ? [...parts, command(region, evidence.to[0] ?? "target")] : parts;
}

function evidenceOf(result, graph, selection, select) {
  if (selection?.cell !== undefined) return edgeEvidence(result, graph, selection, select);
  if (selection) return regionEvidence(result, selection, select);
  const things = { route: "a region", mission: "an arrow, a cell or a step" }[result.kind] ?? "an arrow or a cell";
  return [element("h2", "Evidence"), element("p", `Click ${things} to see what the certificate says of it.`)];
}
