// Plane geometry. A point is [x, y], and a polygon is the array of its corners.

/** The rectangle with these opposite corners. */
function rectangle([left, bottom], [right, top]) {
  return [
    [left, bottom],
    [right, bottom],
    [right, top],
    [left, top],
  ];
}

/** A star around the origin. With equal radii it is a regular polygon. */
function star(tips, innerRadius, outerRadius) {
  return range(2 * tips).map((corner) => {
    const angle = (corner * Math.PI) / tips;
    const radius = corner % 2 === 0 ? outerRadius : innerRadius;
    return [radius * Math.sin(angle), -radius * Math.cos(angle)];
  });
}

/** The point [u, v] in coordinates with their origin at [x, y] and first axis along [dx, dy]. */
function placedPoint([u, v], [x, y], [dx, dy], size) {
  return [x + size * (u * dx - v * dy), y + size * (u * dy + v * dx)];
}

/** The outline moved to `origin`, turned to point along `ahead`, and magnified by `size`. */
function placed(outline, origin, ahead = [1, 0], size = 1) {
  return outline.map((point) => placedPoint(point, origin, ahead, size));
}

/** Positive if the third point lies left of the line from the first to the second, with y up. */
function turn([x1, y1], [x2, y2], [x3, y3]) {
  return (x2 - x1) * (y3 - y1) - (y2 - y1) * (x3 - x1);
}

/** The corner that follows corner i. */
function nextCorner(polygon, i) {
  return polygon[(i + 1) % polygon.length];
}

/** The corners of the convex hull, with the inside on their left (Andrew's algorithm). */
function convexHull(points) {
  const ordered = [...points].sort(([x1, y1], [x2, y2]) => (x1 === x2 ? y1 - y2 : x1 - x2));
  const reversed = [...ordered].reverse();
  return [...halfHull(ordered), ...halfHull(reversed)];
}

/** The corners from the first of the sorted points up to, but without, the last. */
function halfHull(ordered) {
  const chain = [];
  for (const point of ordered) {
    while (chain.length > 1 && turn(chain.at(-2), chain.at(-1), point) <= 0) chain.pop();
    chain.push(point);
  }
  return chain.slice(0, -1);
}

/** The area of a polygon, by the shoelace formula. */
function area(polygon) {
  let twiceSigned = 0;
  polygon.forEach(([x1, y1], i) => {
    const [x2, y2] = nextCorner(polygon, i);
    twiceSigned += x1 * y2 - y1 * x2;
  });
  return Math.abs(twiceSigned) / 2;
}

/** Whether the point lies in a polygon that `convexHull` gave. */
function encloses(polygon, point) {
  if (polygon.length < 3) return false;
  return polygon.every((corner, i) => turn(corner, nextCorner(polygon, i), point) >= 0);
}

/** The part of a convex polygon on which the affine function `excess` is not positive. */
function clipped(polygon, excess) {
  const kept = [];
  polygon.forEach((corner, i) => {
    const next = nextCorner(polygon, i);
    const here = excess(corner);
    const there = excess(next);
    if (here <= 0) kept.push(corner);
    if (here * there < 0) {
      const crossing = corner.map((x, k) => x + ((next[k] - x) * here) / (here - there));
      kept.push(crossing);
    }
  });
  return kept;
}
