// Which part of the state space the canvas shows: two axes, a slice of the others, zoom and pan.
//
// A state has a coordinate for each axis. A point is [across, up] in the units of the two shown
// axes, and a pixel is [right, down] from the top left corner of the canvas.

const ACROSS = 0;
const UP = 1;
const DIRECTIONS = [ACROSS, UP];

// With one axis, the state space is shown as a strip. These are heights within it.
const STRIP_BOTTOM = 0;
const STRIP_MIDDLE = 0.5;
const STRIP_TOP = 1;

const MARGIN = { left: 64, right: 14, top: 12, bottom: 44 }; // in pixels, around the viewport
const ROOM_AROUND_DOMAIN = 1.03; // the viewport over the domain, when all of that is shown
const MOST_OBLONG_TO_SCALE = 4; // a domain whose sides differ by a larger factor is stretched
const LEAST_MAX_ZOOM = 1000; // a finer lattice allows more, until one cell fills the viewport

/** The choice of axes, slice, zoom and centre, and the conversions that follow from it. */
class View {
  constructor(result, canvas) {
    this.lattice = result.lattice;
    this.canvas = canvas;
    this.sliceIndex = [...result.focusIndex];
    this.sliceState = [...result.focus];
    this.showAxes(result.plane);
  }

  /** Show the whole domain on these one or two axes. */
  showAxes(axes) {
    this.axes = axes;
    this.isStrip = axes.length === 1;
    this.hidden = this.lattice.axes.filter((axis) => !axes.includes(axis));
    this.facets = axes.flatMap((axis) => [2 * axis, 2 * axis + 1]); // left, right, bottom, top
    this.lower = this.flat(this.lattice.lower, STRIP_BOTTOM);
    this.upper = this.flat(this.lattice.upper, STRIP_TOP);
    this.periods = this.flat(this.lattice.periods, 0);
    this.reset();
  }

  /** Show the whole domain. */
  reset() {
    this.zoom = 1;
    this.centre = midpoint(this.lower, this.upper);
  }

  /** Move the slice to the middle of a layer of the lattice. */
  sliceAtLayer(axis, layer) {
    this.sliceIndex[axis] = layer;
    this.sliceState[axis] = this.lattice.line(axis, layer + 0.5);
  }

  /** Move the slice so that it passes through a state. */
  sliceThrough(state) {
    this.sliceIndex = state.map((coordinate, axis) => this.lattice.layer(axis, coordinate));
    this.sliceState = [...state];
  }

  /** Work out the viewport and the scale for the canvas as it is now. */
  measure() {
    const { left, top } = MARGIN;
    const width = this.canvas.clientWidth - left - MARGIN.right;
    const height = this.canvas.clientHeight - top - MARGIN.bottom;
    this.viewport = { left, top, right: left + width, bottom: top + height, width, height };
    this.middle = [left + width / 2, top + height / 2];
    this.farCorner = this.middle.map((pixels) => 2 * pixels); // nothing beyond it can be seen

    const [across, up] = this.scaleThatFits(width, height);
    this.scale = [across * this.zoom, this.isStrip ? up : up * this.zoom]; // pixels per unit
  }

  /** The scales at which the domain just fits. They are equal unless the domain is very oblong. */
  scaleThatFits(width, height) {
    const spans = DIRECTIONS.map((direction) => this.upper[direction] - this.lower[direction]);
    const across = width / spans[ACROSS] / ROOM_AROUND_DOMAIN;
    const up = height / spans[UP] / ROOM_AROUND_DOMAIN;
    const isOblong = Math.max(...spans) > MOST_OBLONG_TO_SCALE * Math.min(...spans);
    if (this.isStrip || isOblong) return [across, up];
    const common = Math.min(across, up);
    return [common, common];
  }

  /** Move the picture by some pixels, as far as the centre stays in the domain. */
  pan(right, down) {
    const across = this.centre[ACROSS] - right / this.scale[ACROSS];
    this.centre[ACROSS] = clamp(across, this.lower[ACROSS], this.upper[ACROSS]);
    if (this.isStrip) return;
    const up = this.centre[UP] + down / this.scale[UP];
    this.centre[UP] = clamp(up, this.lower[UP], this.upper[UP]);
  }

  /** Zoom by a factor, so that what lies at a pixel stays there. */
  magnify(factor, fixedPixel = this.middle) {
    const fixedPoint = this.point(fixedPixel);
    const maxZoom = Math.max(LEAST_MAX_ZOOM, ...this.lattice.counts);
    this.zoom = clamp(this.zoom * factor, 1, maxZoom);
    this.measure();
    const [wantedX, wantedY] = fixedPixel;
    const [x, y] = this.pixel(fixedPoint);
    this.pan(wantedX - x, wantedY - y);
  }

  /** The point that shows a state. The height matters only in a strip. */
  flat(state, height = STRIP_MIDDLE) {
    const up = this.isStrip ? height : state[this.axes[UP]];
    return [state[this.axes[ACROSS]], up];
  }

  /** The points that show the `lower` and the `upper` corner of a box of states. */
  flatEnds({ lower, upper }) {
    return [this.flat(lower, STRIP_BOTTOM), this.flat(upper, STRIP_TOP)];
  }

  /** The column of pixels that shows a coordinate across. */
  x(across) {
    return this.middle[ACROSS] + (across - this.centre[ACROSS]) * this.scale[ACROSS];
  }

  /** The row of pixels that shows a coordinate up. */
  y(up) {
    return this.middle[UP] - (up - this.centre[UP]) * this.scale[UP];
  }

  /** The pixel that shows a point. */
  pixel([across, up]) {
    return [this.x(across), this.y(up)];
  }

  /** The point that a pixel shows. */
  point([x, y]) {
    const across = this.centre[ACROSS] + (x - this.middle[ACROSS]) / this.scale[ACROSS];
    const up = this.centre[UP] - (y - this.middle[UP]) / this.scale[UP];
    return [across, up];
  }

  /** The `left`, `top`, `right` and `bottom` of a cell, in pixels. */
  frame(graph, cell) {
    const { lattice } = this;
    const acrossAxis = this.axes[ACROSS];
    const left = lattice.line(acrossAxis, graph.lower(cell, acrossAxis));
    const right = lattice.line(acrossAxis, graph.upper(cell, acrossAxis));
    let bottom = STRIP_BOTTOM;
    let top = STRIP_TOP;
    if (!this.isStrip) {
      const upAxis = this.axes[UP];
      bottom = lattice.line(upAxis, graph.lower(cell, upAxis));
      top = lattice.line(upAxis, graph.upper(cell, upAxis));
    }
    return { left: this.x(left), top: this.y(top), right: this.x(right), bottom: this.y(bottom) };
  }

  /** Whether the slice passes through a box of the lattice. */
  inSlice(box) {
    return this.hidden.every((axis) => {
      const layer = this.sliceIndex[axis];
      return box[axis] <= layer && layer < box[this.lattice.dimension + axis];
    });
  }
}

/** The polygon of a frame, anticlockwise from its bottom left corner. */
function frameOutline({ left, top, right, bottom }) {
  return rectangle([left, bottom], [right, top]);
}
