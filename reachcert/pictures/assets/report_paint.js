// Drawing one view of the result on the canvas.

const AHEAD = [[-1, 0], [1, 0], [0, 1], [0, -1]]; // in pixels, for a view's four facets
const SIDES = [[0, 3], [1, 2], [0, 1], [2, 3]]; // their corners in a rectangle

/** One frame. Afterwards `arrows` and `outlines` tell what lies where, and `legend` what was drawn. */
class Painting {
  constructor(result, view, { graph, step, selection }) {
    Object.assign(this, { result, view, graph, step, selection, arrows: [], outlines: [], legend: new Map() });
    this.colours = result.style.colours;
    this.ended = step === result.steps.length;
    view.measure();
    const context = (this.context = sharpContext(view.canvas, view.canvas.clientWidth, view.canvas.clientHeight));
    const viewport = rectangle([MARGIN.left, MARGIN.top], [MARGIN.left + view.size[0], MARGIN.top + view.size[1]]);
    this.corners = [view.point(viewport[0]), view.point(viewport[2])];
    this.ticks();
    context.clip(pathOf([viewport]));
    this.draw(null, [viewport], { fill: this.colours.outside });
    this.draw(null, view.shadow(result.domain.points), { fill: "white", line: "black" });
    const roses = this.cells();
    this.regions();
    this.task();
    this.edges([...this.arrows, ...roses]);
    this.obstacles();
    this.motion();
    this.highlight();
  }

  /** A quick stand-in for a new frame: this one, moved and scaled to where the view is now. */
  preview() {
    const { context, view } = this;
    if (!this.pixels) {
      this.pixels = new OffscreenCanvas(view.canvas.width, view.canvas.height);
      this.pixels.getContext("2d").drawImage(view.canvas, 0, 0);
    }
    const [[left, top], [right, bottom]] = this.corners.map((corner) => view.pixel(corner));
    const source = [MARGIN.left, MARGIN.top, ...view.size].map((x) => x * devicePixelRatio);
    context.clearRect(MARGIN.left, MARGIN.top, ...view.size);
    context.drawImage(this.pixels, ...source, left, top, right - left, bottom - top);
  }

  draw(label, shapes, style) {
    if (!shapes.some((shape) => shape.length > 1)) return;
    ink(this.context, shapes, style);
    if (label) this.legend.set(label, style);
  }

  mark(label, state, outline, fill, height) {
    const centre = this.view.pixel(this.view.flat(state, height));
    this.draw(label, [placed(outline, centre)], { fill, line: "black", sample: outline });
  }

  ticks() {
    const { context, view, result } = this;
    const bottom = MARGIN.top + view.size[1];
    const [least, most] = [view.point([MARGIN.left, bottom]), view.point([MARGIN.left + view.size[0], MARGIN.top])];
    Object.assign(context, { font: "12px system-ui, sans-serif", fillStyle: "#1a1a1a", textBaseline: "middle" });
    view.axes.forEach((k, a) => {
      const rough = 55 / view.scale[a];
      const unit = [1, 2, 5, 10].map((m) => m * 10 ** Math.floor(Math.log10(rough))).find((u) => u >= rough);
      const first = Math.ceil(least[a] / unit);
      context.textAlign = a ? "right" : "center";
      for (const i of range(Math.max(0, Math.floor(most[a] / unit) - first + 1))) {
        const value = Number(((first + i) * unit).toPrecision(12));
        const [x, y] = a ? [MARGIN.left, view.y(value)] : [view.x(value), bottom];
        context.fillRect(...(a ? [x - 4, y - 0.5, 4, 1] : [x - 0.5, y, 1, 4]));
        context.fillText(value, ...(a ? [x - 7, y, 42] : [x, y + 14]));
      }
      context.save();
      context.translate(...(a ? [8, view.middle[1]] : [view.middle[0], bottom + 34]));
      context.rotate((-a * Math.PI) / 2);
      Object.assign(context, { font: "14px system-ui, sans-serif", textAlign: "center" });
      context.fillText(result.states[k] + (result.periods[k] ? " (periodic)" : ""), 0, 0);
      context.restore();
    });
  }

  /** Large cells get outlines and arrows. Small ones are shaded, and share the arrows that are returned. */
  cells() {
    const { context, view, graph, result } = this;
    const { smallest, longest, shades } = result.style;
    const { facets } = view;
    const [large, marked, blocks] = [[], [], new Map()];
    context.save();
    context.clip(pathOf([view.section(result.domain)]));
    for (const i of graph.holding(view.index, view.hidden)) {
      const frame = view.frame(graph, i);
      const [left, top, right, bottom] = frame;
      if (right < 0 || bottom < 0 || left > 2 * view.middle[0] || top > 2 * view.middle[1]) continue;
      if (Math.round(left) === Math.round(right) || Math.round(top) === Math.round(bottom)) continue;
      const codes = facets.map((facet) => graph.code(i, facet));
      const side = Math.min(right - left, bottom - top);
      const isMarked = result.markedCells.has(graph.numbers?.[i]);
      const shape = side >= smallest || isMarked ? rectangle([left, bottom], [right, top]) : null;
      if (isMarked) marked.push(shape);
      if (side >= smallest) {
        large.push(shape);
        codes.forEach((code, j) => {
          const size = Math.min(side * 0.38, longest);
          const middle = view.middleOf(SIDES[j].map((corner) => shape[corner]));
          const [at] = placed([[0, 0.33]], middle, AHEAD[j], size);
          if (code) this.arrows.push({ cell: i, facet: facets[j], code, at, ahead: AHEAD[j], size });
        });
      } else if (codes.some(Boolean)) {
        const share = codes.filter((code) => code === 1).length / codes.filter(Boolean).length;
        const [x, y] = [Math.round(left), Math.round(top)];
        const [width, height] = [Math.round(right) - x, Math.round(bottom) - y];
        context.fillStyle = shades[Math.floor(4 * share)];
        context.fillRect(x, y, width, height);
        this.tally(blocks, x, y, width, height, codes);
      }
    }
    this.draw(result.marked.label, marked, { fill: this.colours[result.marked.colour] });
    this.draw(null, large, { line: this.colours.cell, width: 0.8 });
    context.restore();
    this.aggregated = blocks.size > 0;
    for (const [i, share] of this.aggregated ? ["none", "half", "all"].entries() : []) {
      this.legend.set(`small cells, ${share} certified`, { fill: shades[2 * i], line: "grey" });
    }
    return this.roses(blocks);
  }

  /** Count the pixels of a small cell in the blocks that it covers, by facet and status. */
  tally(blocks, x, y, width, height, codes) {
    const { block } = this.result.style;
    const spans = (from, length, limit) => {
      const found = [];
      for (let i = Math.max(0, Math.floor(from / block)); i * block < Math.min(from + length, limit); i++) {
        found.push([i, Math.min(from + length, (i + 1) * block) - Math.max(from, i * block)]);
      }
      return found;
    };
    for (const [column, across] of spans(x, width, 2 * this.view.middle[0])) {
      for (const [row, down] of spans(y, height, 2 * this.view.middle[1])) {
        const key = column * 4096 + row;
        if (!blocks.has(key)) blocks.set(key, { column, row, area: 0, counts: codes.map(() => [0, 0, 0, 0, 0]) });
        const found = blocks.get(key);
        found.area += across * down;
        codes.forEach((code, j) => (found.counts[j][code] += across * down));
      }
    }
  }

  roses(blocks) {
    const { block } = this.result.style;
    const filled = [...blocks.values()].filter(({ area }) => area > 0.7 * block * block);
    return filled.flatMap(({ column, row, counts }) =>
      counts.map((count, j) => {
        const [at] = placed([[0.85, 0]], [(column + 0.5) * block, (row + 0.5) * block], AHEAD[j], 0.32 * block);
        return { code: count.indexOf(Math.max(...count)), at, ahead: AHEAD[j], size: 0.32 * block };
      }),
    );
  }

  edges(arrows) {
    const { statuses, glyphs } = this.result.style;
    for (const [status, { line, fill, outline }] of Object.entries(glyphs)) {
      const chosen = arrows.filter(({ code }) => statuses[code] === status);
      const shapes = chosen.map(({ at, ahead, size }) => placed(outline, at, ahead, size));
      this.draw(`${status} edge`, shapes, { line, fill, width: 0.8, sample: placed(outline, [4, 0], [1, 0], 22) });
    }
  }

  regions() {
    const { result, view } = this;
    const noun = result.kind === "route" ? "region" : "step";
    result.regions.slice(0, this.ended ? undefined : this.step + 1).forEach(({ status, points }, region) => {
      const line = status === "certified" ? this.colours.region : result.style.glyphs[status].line;
      const dash = { certified: [], uncertain: [6, 3], relaxed: [2, 3] }[status];
      const shapes = view.shadow(points);
      this.draw(`${status} ${noun}`, shapes, { fill: `${line}30`, line, dash, width: dash.length ? 2 : 1 });
      this.outlines.push({ region, shapes });
    });
  }

  task() {
    const { result, view } = this;
    const { target, start } = this.colours;
    const targets = result.targets.flatMap(({ points }) => view.shadow(points));
    this.draw("target", targets, { fill: `${target}20`, hatch: `${target}90`, line: target, width: 2 });
    const starts = result.start.length > 1 ? view.shadow(result.start) : [];
    this.draw("start set", starts, { fill: `${start}66`, line: "black" });
  }

  obstacles() {
    const { result, view } = this;
    const { obstacle, alert } = this.colours;
    const sections = result.obstacles.map((convex) => view.section(convex));
    const shadows = result.obstacles.flatMap(({ points }, i) =>
      view.shadow(points).filter((shadow) => area(shadow) > 1.001 * area(sections[i]) + 1),
    );
    this.draw("obstacle off the slice", shadows, { line: obstacle, dash: [4, 3] });
    this.draw("obstacle", sections, { fill: `${obstacle}e0` });
    const ends = ([lower, upper]) => [view.flat(lower, 0), view.flat(upper, 1)];
    const blocked = result.blocked.filter((box) => view.inSlice(box));
    const faces = blocked.flatMap((box) => view.copies(ends(result.ends(box))));
    this.draw("blocked for every input", faces, { line: alert, width: 4, open: true });
    if (!result.stuck) return;
    this.draw(null, view.copies(rectangle(...ends(result.stuck))), { line: alert, width: 2.5 });
    const middle = result.stuck[0].map((x, k) => (x + result.stuck[1][k]) / 2);
    this.mark("where the proof stuck", middle, placed(star(4, 3, 10), [0, 0], [0.7, 0.7]), alert);
  }

  motion() {
    const { result, view, ended, step } = this;
    const { plan, trajectory, start } = this.colours;
    const { label, lines } = ended ? result.plan : { label: "plan at this step", lines: [result.steps[step].plan] };
    const dashed = { line: plan, width: 3, dash: [8, 4], open: true };
    this.draw(label, lines.flatMap((line) => view.trace(line, 0.75)), dashed);
    const flown = result.trajectory.slice(0, ended ? undefined : result.steps[step].row + 1);
    if (!ended) {
      const later = view.trace(result.trajectory.slice(flown.length - 1), 0.25);
      this.draw("trajectory to come", later, { line: trajectory, dash: [2, 3], open: true });
    }
    this.draw("trajectory", view.trace(flown, 0.25), { line: trajectory, width: 2, open: true });
    if (result.aim) this.mark("target point", result.aim, star(5, 3.5, 9), "white");
    if (result.start.length) this.mark("start", result.focus, star(12, 6, 6), start);
    const square = rectangle([-3, -3], [3, 3]);
    if (flown.length) this.mark(ended ? "final state" : "state", flown.at(-1), square, "black", 0.25);
    if (result.heading === null || view.axes.join() !== result.plane.join()) return;
    const darts = (ended ? result.headings : flown.slice(-1)).map((state) => {
      const angle = state[result.heading];
      const turn = Math.atan2(-Math.sin(angle) * view.scale[1], Math.cos(angle) * view.scale[0]);
      return placed(DART, view.pixel(view.flat(state)), [Math.cos(turn), Math.sin(turn)], ended ? 1 : 1.6);
    });
    this.draw(`heading ${result.states[result.heading]}`, darts, { fill: "black", line: "white", sample: DART });
  }

  highlight() {
    const { result, view, selection, graph } = this;
    const style = { line: "black", width: 2.5 };
    if (selection?.region !== undefined) this.draw(null, view.shadow(result.regions[selection.region].points), style);
    if (selection?.cell === undefined || !view.inSlice(graph.box(selection.cell))) return;
    const [left, top, right, bottom] = view.frame(graph, selection.cell);
    this.draw(null, [rectangle([left, bottom], [right, top])], style);
    const arrow = this.arrows.find(({ cell, facet }) => cell === selection.cell && facet === selection.facet);
    const ring = placed(star(12, 0.7, 0.7), [-0.2, 0]);
    if (arrow) this.draw(null, [placed(ring, arrow.at, arrow.ahead, arrow.size)], { line: "black" });
  }
}
