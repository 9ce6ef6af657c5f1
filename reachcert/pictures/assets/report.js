// The controls: the step slider, the axes and the slice, zoom and pan, and selection.

const SLOW_FRAME = 80; // milliseconds
const byId = (id) => document.getElementById(id);

class Viewer {
  constructor(result) {
    Object.assign(this, { result, graph: result.final, step: result.steps.length, selection: null });
    this.view = new View(result, byId("plot"));
    this.view.canvas.classList.toggle("strip", result.n === 1);
    if (result.steps.length) this.offerSteps();
    if (result.n > 2) this.offerAxes();
    this.offerZoom();
    this.offerPointer();
    this.select(null);
    new ResizeObserver(() => this.paint()).observe(this.view.canvas);
  }

  paint() {
    const { result, view } = this;
    const began = performance.now();
    this.painting = new Painting(result, view, this);
    this.slow = performance.now() - began > SLOW_FRAME;
    byId("legend").replaceChildren(...legendItems(this.painting.legend));
    byId("view-note").textContent = [
      view.hidden.length && "Cells, edges and solid obstacles are those of the slice; the rest is projected.",
      this.painting.aggregated &&
        "Small cells are shaded by their share of certified facets, and a rose of arrows shows the commonest " +
          "status in each direction. Zoom in for single edges.",
      !this.graph.size && this.graph !== result.final && "The planner used no graph of cells at this step.",
      result.void && this.graph !== result.final &&
        "These statuses are what the planner believed at the time. An assumption proved false, so none is claimed.",
    ].filter(Boolean).join(" ");
  }

  /** While a large graph is dragged or zoomed, the last frame stands in until the pointer rests. */
  paintSoon() {
    if (this.slow) this.painting.preview();
    clearTimeout(this.pending);
    this.pending = setTimeout(() => this.paint(), this.slow ? 2 * SLOW_FRAME : 0);
  }

  select(selection) {
    this.selection = selection;
    byId("evidence").replaceChildren(...evidenceOf(this.result, this.graph, selection, (next) => this.select(next)));
    this.paint();
  }

  /** What lies at a pixel: an arrow, else the regions there, else the nearest facet of the cell. */
  pick(pixel) {
    const { result, view, graph, painting } = this;
    const distance = ({ at, ahead, size }) => Math.hypot(...pixel.map((x, a) => x - at[a] + 0.2 * size * ahead[a]));
    const near = painting.arrows.filter((arrow) => distance(arrow) < 0.55 * arrow.size);
    const [arrow] = near.sort((a, b) => distance(a) - distance(b));
    if (arrow) return { cell: arrow.cell, facet: arrow.facet };
    const hit = painting.outlines.filter(({ shapes }) => shapes.some((shape) => encloses(shape, pixel)));
    const among = hit.map(({ region }) => region);
    if (among.length) return { region: among.at(-1), among };
    const [point, index] = [view.point(pixel), [...view.index]];
    if (point.some((x, a) => x < view.lower[a] || x > view.upper[a])) return null;
    view.axes.forEach((k, a) => (index[k] = result.layer(k, point[a])));
    const [cell] = graph.holding(index, range(result.n));
    if (cell === undefined) return null;
    const [left, top, right, bottom] = view.frame(graph, cell);
    const gaps = [pixel[0] - left, right - pixel[0], bottom - pixel[1], pixel[1] - top];
    const gap = (facet) => gaps[view.facets.indexOf(facet)] ?? Number.MAX_VALUE;
    const facets = range(2 * result.n).filter((facet) => graph.code(cell, facet));
    return { cell, facet: facets.sort((a, b) => gap(a) - gap(b))[0] ?? 0 };
  }

  /** The slider's last position is the end of the mission. At a step, the slice moves to the robot. */
  offerSteps() {
    const { result, view } = this;
    const count = result.steps.length;
    const slider = Object.assign(byId("step"), { max: count, value: count });
    const ended = `the end, after ${count} steps, t = ${number(result.times.at(-1))}`;
    byId("steps").hidden = false;
    byId("step-text").value = ended;
    slider.addEventListener("input", () => {
      const step = result.steps[(this.step = slider.valueAsNumber)];
      this.graph = step ? Graph.atStep(result, this.step) : result.final;
      byId("step-text").value = step
        ? `${this.step + 1} of ${count}, t = ${number(result.times[step.row])}: ${result.regions[this.step].status}`
        : ended;
      (step ? result.trajectory[step.row] : result.focus).forEach((x, k) => view.slice(k, result.layer(k, x), x));
      this.offerSlices();
      this.select(step ? { region: this.step } : null);
    });
  }

  offerAxes() {
    const { result, view } = this;
    const menus = [byId("across"), byId("up")];
    const show = () => menus.forEach((menu, a) => (menu.value = view.axes[a]));
    menus.forEach((menu, a) => {
      menu.append(...result.states.map((name, k) => new Option(name, k)));
      menu.addEventListener("change", () => {
        const axes = menus.map(({ value }) => Number(value));
        if (axes[0] === axes[1]) axes[1 - a] = view.axes[a];
        view.choose(axes);
        show();
        this.offerSlices();
        this.paint();
      });
    });
    byId("axes").hidden = false;
    show();
    this.offerSlices();
  }

  offerSlices() {
    const { result, view } = this;
    const controls = view.hidden.map((k) => {
      const limits = { type: "range", min: 0, max: result.counts[k] - 1, value: view.index[k] };
      const [slider, text] = [Object.assign(element("input"), limits), element("output")];
      const show = () => (text.value = `${result.states[k]} = ${number(view.at[k])}`);
      slider.addEventListener("input", () => {
        view.slice(k, slider.valueAsNumber);
        show();
        this.paint();
      });
      show();
      return element("label", "Slice", slider, text);
    });
    byId("slices").replaceChildren(...controls);
  }

  offerZoom() {
    const { view } = this;
    const keys = {
      "+": () => view.magnify(2),
      "-": () => view.magnify(0.5),
      0: () => view.reset(),
      ArrowLeft: () => view.pan(40, 0),
      ArrowRight: () => view.pan(-40, 0),
      ArrowUp: () => view.pan(0, 40),
      ArrowDown: () => view.pan(0, -40),
      Enter: () => this.select(this.pick(view.middle)),
    };
    const press = (key) => {
      keys[key]();
      this.paint();
    };
    for (const [id, key] of [["zoom-in", "+"], ["zoom-out", "-"], ["reset", "0"]]) {
      byId(id).addEventListener("click", () => press(key));
    }
    view.canvas.addEventListener("keydown", (event) => {
      if (!Object.hasOwn(keys, event.key) || event.ctrlKey || event.metaKey || event.altKey) return;
      event.preventDefault();
      press(event.key);
    });
  }

  offerPointer() {
    const { view } = this;
    const { canvas } = view;
    const place = (event) => [event.offsetX, event.offsetY];
    let drag = null;
    canvas.addEventListener("wheel", (event) => {
      event.preventDefault();
      view.magnify(Math.exp(-event.deltaY * (event.deltaMode ? 0.06 : 0.002)), place(event));
      this.paintSoon();
    }, { passive: false });
    canvas.addEventListener("pointerdown", (event) => {
      if (event.button) return;
      drag = { from: place(event), moved: false };
      canvas.setPointerCapture(event.pointerId);
    });
    canvas.addEventListener("pointermove", (event) => {
      if (!drag) return;
      const shift = place(event).map((x, a) => x - drag.from[a]);
      if (!drag.moved && Math.hypot(...shift) < 4) return;
      drag = { from: place(event), moved: true };
      view.pan(...shift);
      this.paintSoon();
    });
    canvas.addEventListener("pointerup", (event) => {
      if (drag && !drag.moved) this.select(this.pick(place(event)));
      drag = null;
    });
    canvas.addEventListener("pointercancel", () => (drag = null));
  }
}

let viewer;
unpack(byId("data").textContent).then((data) => {
  byId("viewer").hidden = false;
  viewer = new Viewer(new Result(data));
  byId("loading").hidden = true;
});
