// Cells too small for arrows of their own. They are shaded, and each square block of them shares a
// rose of arrows. Lengths are in pixels.

// For each side of a frame, in the order of a view's facets: left, right, bottom, top.
const OUTWARDS = [
  [-1, 0],
  [1, 0],
  [0, 1],
  [0, -1],
];

const LEAST_FILLED_SHARE = 0.7; // of a block, for it to get a rose
const ROSE_ARROW_SHARE = 0.32; // the length of a rose's arrows, as a share of the block's side
const AWAY_FROM_CENTRE = [0.85, 0]; // the shift of a rose's arrow, in its own lengths
const MAX_BLOCK_ROWS = 4096; // more than any screen has, so a block's place makes one number

/** Shades small cells one by one, and counts their pixels in each block by side and status. */
class SmallCells {
  constructor(pen, view, style) {
    this.pen = pen;
    this.farCorner = view.farCorner;
    this.shades = style.shades;
    this.blockSide = style.block;
    this.codeCount = style.statuses.length;
    this.blocks = new Map();
  }

  /** Whether any cell has been shaded. */
  get shown() {
    return this.blocks.size > 0;
  }

  /** Shade a cell by the share of its edges that are certified. It has a code for each side. */
  paint(frame, codes) {
    const edges = codes.filter((code) => code !== NO_EDGE).length;
    if (edges === 0) return;
    const share = codes.filter((code) => code === CERTIFIED).length / edges;
    const left = Math.round(frame.left);
    const top = Math.round(frame.top);
    const right = Math.round(frame.right);
    const bottom = Math.round(frame.bottom);

    const { context } = this.pen;
    context.fillStyle = this.shades[Math.floor((this.shades.length - 1) * share)];
    context.fillRect(left, top, right - left, bottom - top);

    for (const column of this.blocksAlong(left, right, ACROSS)) {
      for (const row of this.blocksAlong(top, bottom, UP)) {
        this.count(column.number, row.number, column.pixels * row.pixels, codes);
      }
    }
  }

  /** The `number` of each visible column or row of blocks in a range, and its `pixels` there. */
  blocksAlong(from, to, direction) {
    const side = this.blockSide;
    const first = Math.max(0, Math.floor(from / side));
    const end = Math.min(to, this.farCorner[direction]);
    const found = [];
    for (let number = first; number * side < end; number++) {
      const pixels = Math.min(to, (number + 1) * side) - Math.max(from, number * side);
      found.push({ number, pixels });
    }
    return found;
  }

  /** Count some pixels of a block towards the code of each side. */
  count(column, row, pixels, codes) {
    const key = column * MAX_BLOCK_ROWS + row;
    if (!this.blocks.has(key)) {
      const pixelsBySideAndCode = codes.map(() => Array(this.codeCount).fill(0));
      this.blocks.set(key, { column, row, pixels: 0, pixelsBySideAndCode });
    }
    const block = this.blocks.get(key);
    block.pixels += pixels;
    codes.forEach((code, side) => {
      block.pixelsBySideAndCode[side][code] += pixels;
    });
  }

  /** Explain the shades in the legend, if any were used. */
  addToLegend() {
    if (!this.shown) return;
    const { shades } = this;
    const examples = { none: shades[0], half: shades[(shades.length - 1) / 2], all: shades.at(-1) };
    for (const [share, fill] of Object.entries(examples)) {
      this.pen.legend.set(`small cells, ${share} certified`, { fill, line: "grey" });
    }
  }

  /** For each block that small cells mostly fill, an arrow of the commonest status on each side. */
  roses() {
    const { blockSide } = this;
    const size = ROSE_ARROW_SHARE * blockSide;
    const arrows = [];
    for (const block of this.blocks.values()) {
      if (block.pixels <= LEAST_FILLED_SHARE * blockSide * blockSide) continue;
      const centre = [(block.column + 0.5) * blockSide, (block.row + 0.5) * blockSide];
      block.pixelsBySideAndCode.forEach((pixelsByCode, side) => {
        const code = pixelsByCode.indexOf(Math.max(...pixelsByCode));
        const ahead = OUTWARDS[side];
        arrows.push({ code, at: placedPoint(AWAY_FROM_CENTRE, centre, ahead, size), ahead, size });
      });
    }
    return arrows;
  }
}
