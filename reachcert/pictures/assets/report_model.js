// The result: unpacking it, and the graph as it was at each step of a mission.

const range = (count) => Array.from({ length: count }, (_, i) => i);

async function unpack(text) {
  const bytes = Uint8Array.from(atob(text), (character) => character.charCodeAt(0));
  return new Response(new Blob([bytes]).stream().pipeThrough(new DecompressionStream("deflate"))).json();
}

/** Cells as flat arrays with 2n entries each: a box in lattice indices, and a status code for each facet. */
class Graph {
  constructor(n, boxes, codes, numbers) {
    Object.assign(this, { n, boxes, codes, numbers, size: codes.length / (2 * n) });
  }

  /** The certificate's graph. Its columns, the number and then the box, come as differences. */
  static final(data) {
    const n = data.states.length;
    const [numbers, ...sides] = data.columns.map((column) => {
      let sum = 0;
      return Int32Array.from(column, (difference) => (sum += difference));
    });
    const boxes = new Int32Array(numbers.length * 2 * n);
    sides.forEach((column, j) => column.forEach((value, i) => (boxes[2 * n * i + j] = value)));
    return new Graph(n, boxes, Uint8Array.from(data.codes, Number), numbers);
  }

  /** The graph when a step began. Its cells have no numbers. */
  static atStep(data, last) {
    const n = data.states.length;
    const cells = new Map();
    for (const step of data.steps.slice(0, last + 1)) {
      for (const box of step.removed) cells.delete(box.join());
      for (const cell of step.cells) cells.set(cell.slice(0, 2 * n).join(), cell);
    }
    const part = (from) => [...cells.values()].flatMap((cell) => cell.slice(from, from + 2 * n));
    return new Graph(n, Int32Array.from(part(0)), Uint8Array.from(part(2 * n)), null);
  }

  box(i) {
    return Array.from(this.boxes.subarray(2 * this.n * i, 2 * this.n * (i + 1)));
  }

  lower(i, k) {
    return this.boxes[2 * this.n * i + k];
  }

  upper(i, k) {
    return this.boxes[2 * this.n * i + this.n + k];
  }

  code(i, facet) {
    return this.codes[2 * this.n * i + facet];
  }

  /** The cells that span a lattice index on the given axes. */
  holding(index, axes) {
    const found = [];
    for (let i = 0; i < this.size; i++) {
      if (axes.every((k) => this.lower(i, k) <= index[k] && index[k] < this.upper(i, k))) found.push(i);
    }
    return found;
  }

  /** The cell with exactly this box, or undefined. */
  find(box) {
    return this.holding(box, range(this.n)).find((i) => this.box(i).join() === box.join());
  }

  /** The cells beyond a facet. `wrap` is the number of layers of a periodic axis, and otherwise 0. */
  beyond(i, facet, wrap) {
    const axis = facet >> 1;
    const layer = facet % 2 ? this.upper(i, axis) : this.lower(i, axis) - 1;
    const overlaps = (j, k) =>
      k === axis || (this.lower(j, k) < this.upper(i, k) && this.lower(i, k) < this.upper(j, k));
    const index = Array(this.n).fill(wrap ? (layer + wrap) % wrap : layer);
    return this.holding(index, [axis]).filter((j) => index.every((_, k) => overlaps(j, k)));
  }
}

class Result {
  constructor(data) {
    Object.assign(this, data);
    this.n = data.states.length;
    this.lower = range(this.n).map((k) => -data.domain.rows[2 * k][this.n]);
    this.upper = range(this.n).map((k) => data.domain.rows[2 * k + 1][this.n]);
    this.spacing = data.counts.map((count, k) => (this.upper[k] - this.lower[k]) / count);
    this.final = Graph.final(data);
    this.markedCells = new Set(data.marked.cells);
  }

  line(k, i) {
    return this.lower[k] + i * this.spacing[k];
  }

  layer(k, x) {
    return Math.max(0, Math.min(this.counts[k] - 1, Math.floor((x - this.lower[k]) / this.spacing[k])));
  }

  /** The lower and upper corner of a box. */
  ends(box) {
    return [0, this.n].map((side) => range(this.n).map((k) => this.line(k, box[side + k])));
  }

  /** The vertices of a box in lexicographic order, the order of a claim's inputs. */
  corners(box) {
    const ends = this.ends(box);
    return range(2 ** this.n).map((j) => range(this.n).map((k) => ends[(j >> (this.n - 1 - k)) & 1][k]));
  }
}
