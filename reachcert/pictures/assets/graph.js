// A graph of cells: that of the certificate, or that which a mission had at one of its steps.

// Two of the status codes. The others index `style.statuses` as these do.
const NO_EDGE = 0;
const CERTIFIED = 1;

/** Cells in flat arrays, so that a large graph stays small. A `cell` is a place in these arrays. */
class Graph {
  /**
   * For each cell, `boxes` holds its box and `codes` the status code of each facet. `numbers` holds
   * the number that the certificate gives it, and is null for the graph at a step.
   */
  constructor(lattice, boxes, codes, numbers) {
    this.lattice = lattice;
    this.dimension = lattice.dimension;
    this.stride = 2 * lattice.dimension; // the entries of one cell in `boxes`, and in `codes`
    this.boxes = boxes;
    this.codes = codes;
    this.numbers = numbers;
    this.size = codes.length / this.stride;
  }

  /** The certificate's graph, from columns of differences and a string of one digit to a facet. */
  static final(lattice, columns, digits) {
    const [numbers, ...boxColumns] = columns.map(runningSums);
    const stride = boxColumns.length;
    const boxes = new Int32Array(numbers.length * stride);
    boxColumns.forEach((column, entry) => {
      for (let cell = 0; cell < column.length; cell++) {
        boxes[stride * cell + entry] = column[cell];
      }
    });
    return new Graph(lattice, boxes, Uint8Array.from(digits, Number), numbers);
  }

  /** The graph after the changes of these steps. A changed cell is its box and then its codes. */
  static afterChanges(lattice, steps) {
    const boxLength = 2 * lattice.dimension;
    const cellsByBox = new Map();
    for (const step of steps) {
      for (const box of step.removed) cellsByBox.delete(box.join());
      for (const changed of step.cells) {
        const box = changed.slice(0, boxLength);
        cellsByBox.set(box.join(), { box, codes: changed.slice(boxLength) });
      }
    }
    const cells = [...cellsByBox.values()];
    const boxes = Int32Array.from(cells.flatMap((cell) => cell.box));
    const codes = Uint8Array.from(cells.flatMap((cell) => cell.codes));
    return new Graph(lattice, boxes, codes, null);
  }

  /** The box of a cell. */
  box(cell) {
    return Array.from(this.boxes.subarray(this.stride * cell, this.stride * (cell + 1)));
  }

  /** The index of a cell's lower line on an axis. */
  lower(cell, axis) {
    return this.boxes[this.stride * cell + axis];
  }

  /** The index of a cell's upper line on an axis. */
  upper(cell, axis) {
    return this.boxes[this.stride * cell + this.dimension + axis];
  }

  /** The status code of a facet. */
  code(cell, facet) {
    return this.codes[this.stride * cell + facet];
  }

  /** The facets through which an edge leaves a cell. */
  facetsWithEdges(cell) {
    return range(this.stride).filter((facet) => this.code(cell, facet) !== NO_EDGE);
  }

  /** The cells that span a lattice index on the given axes. */
  holding(index, axes) {
    const found = [];
    for (let cell = 0; cell < this.size; cell++) {
      if (axes.every((axis) => this.spans(cell, axis, index[axis]))) found.push(cell);
    }
    return found;
  }

  /** Whether a cell spans a layer of an axis. */
  spans(cell, axis, layer) {
    return this.lower(cell, axis) <= layer && layer < this.upper(cell, axis);
  }

  /** Whether two cells share a layer of an axis. */
  overlap(first, second, axis) {
    const lower = Math.max(this.lower(first, axis), this.lower(second, axis));
    const upper = Math.min(this.upper(first, axis), this.upper(second, axis));
    return lower < upper;
  }

  /** The cell with exactly this box, or undefined. */
  find(box) {
    const lowerCorner = box.slice(0, this.dimension);
    const candidates = this.holding(lowerCorner, this.lattice.axes);
    return candidates.find((cell) => this.box(cell).join() === box.join());
  }

  /** The cells beyond a facet. */
  beyond(cell, facet) {
    const axis = facetAxis(facet);
    const nextLayer = isUpperFacet(facet) ? this.upper(cell, axis) : this.lower(cell, axis) - 1;
    const layer = this.lattice.wrappedLayer(axis, nextLayer);
    const alongFacet = this.lattice.axes.filter((other) => other !== axis);
    const found = [];
    for (let other = 0; other < this.size; other++) {
      if (!this.spans(other, axis, layer)) continue;
      if (alongFacet.every((along) => this.overlap(cell, other, along))) found.push(other);
    }
    return found;
  }
}

/** The values whose successive differences these are. */
function runningSums(differences) {
  const sums = Int32Array.from(differences);
  for (let i = 1; i < sums.length; i++) sums[i] += sums[i - 1];
  return sums;
}
