// The lattice of lines on which all cells lie.
//
// A box is one array: the indices of its lower lines on each axis, then those of its upper lines.
// Facet 2k of a box is its lower side on axis k, and facet 2k + 1 its upper side.

/** The axis to which a facet is perpendicular. */
function facetAxis(facet) {
  return Math.floor(facet / 2);
}

/** Whether a facet is the upper of the two on its axis. */
function isUpperFacet(facet) {
  return facet % 2 === 1;
}

/** Evenly spaced lines that divide each axis of the domain into `counts[axis]` layers. */
class ShownLattice {
  /** The domain's first rows are the sides of its box. A period is 0 unless its axis wraps. */
  constructor(domainRows, counts, periods) {
    this.dimension = counts.length;
    this.axes = range(this.dimension);
    this.counts = counts;
    this.periods = periods;
    this.lower = this.axes.map((axis) => -domainRows[2 * axis].at(-1));
    this.upper = this.axes.map((axis) => domainRows[2 * axis + 1].at(-1));
    this.spacing = counts.map((count, axis) => (this.upper[axis] - this.lower[axis]) / count);
  }

  /** The coordinate of line i on an axis. Line 0 is the domain's lower side. */
  line(axis, i) {
    return this.lower[axis] + i * this.spacing[axis];
  }

  /** The layer that holds a coordinate, or the nearest one. */
  layer(axis, coordinate) {
    const layer = Math.floor((coordinate - this.lower[axis]) / this.spacing[axis]);
    return clamp(layer, 0, this.counts[axis] - 1);
  }

  /** The layer itself, or on a periodic axis the one that it wraps around to. */
  wrappedLayer(axis, layer) {
    if (!this.periods[axis]) return layer;
    return (layer + this.counts[axis]) % this.counts[axis];
  }

  /** The `lower` and the `upper` corner of a box, as states. */
  ends(box) {
    return {
      lower: this.axes.map((axis) => this.line(axis, box[axis])),
      upper: this.axes.map((axis) => this.line(axis, box[this.dimension + axis])),
    };
  }

  /** The vertices of a box in lexicographic order, which is the order of a claim's inputs. */
  vertices(box) {
    const { lower, upper } = this.ends(box);
    let vertices = [[]];
    for (const axis of this.axes) {
      vertices = vertices.flatMap((head) => [
        [...head, lower[axis]],
        [...head, upper[axis]],
      ]);
    }
    return vertices;
  }
}
