// Helpers for arrays.

/** The numbers from 0 to count - 1. */
function range(count) {
  return Array.from({ length: count }, (_, i) => i);
}

/** The first of the items with the least measure; undefined if there are no items. */
function leastBy(items, measure) {
  let least = items[0];
  for (const item of items) {
    if (measure(item) < measure(least)) least = item;
  }
  return least;
}

/** The value, or the nearer limit if it lies beyond one. */
function clamp(value, least, most) {
  return Math.max(least, Math.min(most, value));
}

/** The point halfway between two points. */
function midpoint(first, second) {
  return first.map((coordinate, i) => (coordinate + second[i]) / 2);
}
