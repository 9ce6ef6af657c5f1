// The camera: two axes of the state space, a slice of the others, zoom and pan, and plane geometry in pixels.

const MARGIN = { left: 64, right: 14, top: 12, bottom: 44 };

function hull(points) {
  const ordered = [...points].sort((a, b) => a[0] - b[0] || a[1] - b[1]);
  const turn = (a, b, c) => (b[0] - a[0]) * (c[1] - a[1]) - (b[1] - a[1]) * (c[0] - a[0]);
  const half = (sorted) => {
    const chain = [];
    for (const point of sorted) {
      while (chain.length > 1 && turn(chain.at(-2), chain.at(-1), point) <= 0) chain.pop();
      chain.push(point);
    }
    return chain.slice(0, -1);
  };
  return [...half(ordered), ...half(ordered.reverse())];
}

function area(polygon) {
  const cross = ([ax, ay], [bx, by]) => ax * by - ay * bx;
  return Math.abs(polygon.reduce((sum, a, i) => sum + cross(a, polygon[(i + 1) % polygon.length]), 0)) / 2;
}

function encloses(polygon, [x, y]) {
  const left = ([ax, ay], [bx, by]) => (bx - ax) * (y - ay) - (by - ay) * (x - ax) >= 0;
  return polygon.length > 2 && polygon.every((corner, i) => left(corner, polygon[(i + 1) % polygon.length]));
}

/** The part of a convex polygon on which `excess` is not positive. */
function clipped(polygon, excess) {
  return polygon.flatMap((a, i) => {
    const b = polygon[(i + 1) % polygon.length];
    const [ea, eb] = [excess(a), excess(b)];
    const crossing = ea * eb < 0 ? [a.map((x, k) => x + ((b[k] - x) * ea) / (ea - eb))] : [];
    return ea <= 0 ? [a, ...crossing] : crossing;
  });
}

const rectangle = ([left, bottom], [right, top]) => [[left, bottom], [right, bottom], [right, top], [left, top]];

/** With one axis, the state space is a strip of height 1. */
class View {
  constructor(result, canvas) {
    Object.assign(this, { result, canvas, index: [...result.index], at: [...result.focus] });
    this.choose(result.plane);
  }

  choose(axes) {
    this.axes = axes;
    this.hidden = range(this.result.n).filter((k) => !axes.includes(k));
    [this.lower, this.upper] = [this.flat(this.result.lower, 0), this.flat(this.result.upper, 1)];
    this.periods = this.flat(this.result.periods, 0);
    this.reset();
  }

  reset() {
    this.zoom = 1;
    this.centre = [0, 1].map((a) => (this.lower[a] + this.upper[a]) / 2);
  }

  /** Move the slice to a layer of the lattice: through the state `x`, or through the layer's middle. */
  slice(k, layer, x = this.result.line(k, layer + 0.5)) {
    [this.index[k], this.at[k]] = [layer, x];
  }

  /** Work out the scale for the canvas as it is now. Both axes share one unless the domain is very oblong. */
  measure() {
    const { clientWidth, clientHeight } = this.canvas;
    this.size = [clientWidth - MARGIN.left - MARGIN.right, clientHeight - MARGIN.top - MARGIN.bottom];
    this.middle = [MARGIN.left + this.size[0] / 2, MARGIN.top + this.size[1] / 2];
    const spans = [0, 1].map((a) => this.upper[a] - this.lower[a]);
    const fits = spans.map((span, a) => this.size[a] / span / 1.03);
    const equal = this.axes.length === 2 && Math.max(...spans) <= 4 * Math.min(...spans);
    this.scale = fits.map((fit, a) => (equal ? Math.min(...fits) : fit) * (a < this.axes.length ? this.zoom : 1));
  }

  pan(right, down) {
    const moved = [this.centre[0] - right / this.scale[0], this.centre[1] + down / this.scale[1]];
    this.axes.forEach((_, a) => (this.centre[a] = Math.max(this.lower[a], Math.min(this.upper[a], moved[a]))));
  }

  magnify(factor, about = this.middle) {
    const point = this.point(about);
    this.zoom = Math.max(1, Math.min(Math.max(1000, ...this.result.counts), this.zoom * factor));
    this.measure();
    const [x, y] = this.pixel(point);
    this.pan(about[0] - x, about[1] - y);
  }

  flat(state, height = 0.5) {
    return [state[this.axes[0]], this.axes.length === 2 ? state[this.axes[1]] : height];
  }

  x(value) {
    return this.middle[0] + (value - this.centre[0]) * this.scale[0];
  }

  y(value) {
    return this.middle[1] - (value - this.centre[1]) * this.scale[1];
  }

  pixel([x, y]) {
    return [this.x(x), this.y(y)];
  }

  point([x, y]) {
    const { centre, middle, scale } = this;
    return [centre[0] + (x - middle[0]) / scale[0], centre[1] - (y - middle[1]) / scale[1]];
  }

  /** A cell's left, top, right and bottom in pixels. */
  frame(graph, i) {
    const { result } = this;
    const [a, b] = this.axes;
    const top = b === undefined ? 1 : result.line(b, graph.upper(i, b));
    const bottom = b === undefined ? 0 : result.line(b, graph.lower(i, b));
    const left = result.line(a, graph.lower(i, a));
    const right = result.line(a, graph.upper(i, a));
    return [this.x(left), this.y(top), this.x(right), this.y(bottom)];
  }

  /** The facets that the plane shows: left, right, down, up. */
  get facets() {
    return this.axes.flatMap((k) => [2 * k, 2 * k + 1]);
  }

  inSlice(box) {
    return this.hidden.every((k) => box[k] <= this.index[k] && this.index[k] < box[this.result.n + k]);
  }

  /** A shape in the plane, and its copies one period away that reach into the domain, in pixels. */
  copies(shape) {
    const [across, up] = this.periods.map((period) => (period ? [0, period, -period] : [0]));
    const reaches = (moved, a) => moved.some((p) => p[a] > this.lower[a]) && moved.some((p) => p[a] < this.upper[a]);
    return across
      .flatMap((dx) => up.map((dy) => shape.map(([x, y]) => [x + dx, y + dy])))
      .filter((moved, i) => i === 0 || (reaches(moved, 0) && reaches(moved, 1)))
      .map((moved) => moved.map((point) => this.pixel(point)));
  }

  /** The projection of a convex set. */
  shadow(states) {
    return this.copies(states.flatMap((state) => [this.flat(state, 0), this.flat(state, 1)])).map(hull);
  }

  /** The part of a convex set in the slice. */
  section({ rows }) {
    return this.within(rows, rectangle(this.lower, this.upper));
  }

  /** The middle of the part of a cell's side that lies in the domain; all in pixels. */
  middleOf(ends) {
    const cuts = this.result.domain.rows.slice(2 * this.result.n);
    const part = cuts.length ? hull(this.within(cuts, ends.map((end) => this.point(end)))) : [];
    const [first, last] = part.length > 1 ? [part[0], part.at(-1)] : ends;
    return first.map((x, a) => (x + last[a]) / 2);
  }

  /** The part of a polygon of the slice that meets the inequalities, in pixels. */
  within(rows, polygon) {
    for (const row of rows) {
      const [a, b] = this.flat(row, 0);
      const limit = this.hidden.reduce((sum, k) => sum - row[k] * this.at[k], row.at(-1));
      polygon = clipped(polygon, ([x, y]) => a * x + b * y - limit);
    }
    return polygon.map((point) => this.pixel(point));
  }

  /** A line through states, in pieces that leave by one side of a seam and enter by the other. */
  trace(states, height) {
    const nearest = (point, to) =>
      point.map((x, a) => x - (this.periods[a] * Math.round((x - to[a]) / this.periods[a]) || 0));
    const middle = this.lower.map((x, a) => (x + this.upper[a]) / 2);
    const points = states.map((state) => nearest(this.flat(state, height), middle));
    const [pieces, seams] = [[[]], []];
    points.forEach((point, i) => {
      const onward = i ? nearest(point, points[i - 1]) : point;
      if (onward[0] !== point[0] || onward[1] !== point[1]) {
        seams.push(...this.copies([points[i - 1], onward]));
        pieces.push([]);
      }
      pieces.at(-1).push(this.pixel(point));
    });
    return [...pieces, ...seams];
  }
}
