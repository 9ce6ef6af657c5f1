// Shapes in pixels, and putting them on a canvas or in the legend.

const DART = [[-7, 5.5], [9, 0], [-7, -5.5], [-3, 0]];
const star = (points, inner, outer) =>
  range(2 * points).map((i) => {
    const [angle, radius] = [(i * Math.PI) / points, i % 2 ? inner : outer];
    return [radius * Math.sin(angle), -radius * Math.cos(angle)];
  });
const placed = (outline, [x, y], [dx, dy] = [1, 0], size = 1) =>
  outline.map(([u, v]) => [x + size * (u * dx - v * dy), y + size * (u * dy + v * dx)]);

function pathOf(shapes, closed = true) {
  const path = new Path2D();
  for (const shape of shapes) {
    shape.forEach(([x, y], i) => (i ? path.lineTo(x, y) : path.moveTo(x, y)));
    if (closed && shape.length) path.lineTo(...shape[0]);
  }
  return path;
}

function hatching(context, colour) {
  const tile = new OffscreenCanvas(8, 8).getContext("2d");
  tile.strokeStyle = colour;
  tile.stroke(pathOf([[[0, 8], [8, 0]]], false));
  return context.createPattern(tile.canvas, "repeat");
}

function ink(context, shapes, { fill, hatch, line, width = 1, dash = [], open = false }) {
  const path = pathOf(shapes, !open);
  for (const style of [fill, hatch && hatching(context, hatch)].filter(Boolean)) {
    context.fillStyle = style;
    context.fill(path);
  }
  if (!line) return;
  Object.assign(context, { strokeStyle: line, lineWidth: width, lineJoin: "round" });
  context.setLineDash(dash);
  context.stroke(path);
}

function sharpContext(canvas, width, height) {
  [canvas.width, canvas.height] = [width * devicePixelRatio, height * devicePixelRatio];
  const context = canvas.getContext("2d");
  context.scale(devicePixelRatio, devicePixelRatio);
  return context;
}

function legendItems(legend) {
  return [...legend].map(([label, style]) => {
    const canvas = document.createElement("canvas");
    const sample = style.sample ?? (style.open ? [[-15, 0], [15, 0]] : rectangle([-13, -6], [13, 6]));
    ink(sharpContext(canvas, 32, 20), [placed(sample, [16, 10])], style);
    return element("li", canvas, label);
  });
}
