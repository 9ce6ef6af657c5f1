// The ticks and the names of the axes, in the margins of the plot. Lengths are in pixels.

const TICK_FONT = "12px system-ui, sans-serif";
const AXIS_NAME_FONT = "14px system-ui, sans-serif";
const TEXT_COLOUR = "#1a1a1a";

const LEAST_TICK_SPACING = 55;
const TICK_LENGTH = 4;
const TICK_DIGITS = 12; // few enough to hide the rounding in a multiple such as 3 × 0.1

const TICK_TEXT_BELOW = 14; // from the viewport to the middle of the text
const AXIS_NAME_BELOW = 34;
const TICK_TEXT_LEFT = 7; // from the viewport to the end of the text
const TICK_TEXT_MAX_WIDTH = 42;
const AXIS_NAME_X = 8;

/** Paint the axis across, and unless the view is a strip the axis up. */
function paintAxes(context, view, stateNames) {
  const names = view.axes.map((axis, direction) => {
    const name = stateNames[axis];
    return view.periods[direction] ? `${name} (periodic)` : name;
  });
  context.font = TICK_FONT;
  context.fillStyle = TEXT_COLOUR;
  context.textBaseline = "middle";
  paintAxisAcross(context, view, names[ACROSS]);
  if (!view.isStrip) paintAxisUp(context, view, names[UP]);
}

/** The ticks and the name below the viewport. */
function paintAxisAcross(context, view, name) {
  const { bottom } = view.viewport;
  context.textAlign = "center";
  for (const value of tickValues(view, ACROSS)) {
    const x = view.x(value);
    context.fillRect(x - 0.5, bottom, 1, TICK_LENGTH);
    context.fillText(value, x, bottom + TICK_TEXT_BELOW);
  }
  paintAxisName(context, name, [view.middle[ACROSS], bottom + AXIS_NAME_BELOW], 0);
}

/** The ticks and the name to the left of the viewport. */
function paintAxisUp(context, view, name) {
  const { left } = view.viewport;
  context.textAlign = "right";
  for (const value of tickValues(view, UP)) {
    const y = view.y(value);
    context.fillRect(left - TICK_LENGTH, y - 0.5, TICK_LENGTH, 1);
    context.fillText(value, left - TICK_TEXT_LEFT, y, TICK_TEXT_MAX_WIDTH);
  }
  paintAxisName(context, name, [AXIS_NAME_X, view.middle[UP]], -Math.PI / 2);
}

/** A name centred on a pixel, and turned clockwise by an angle in radians. */
function paintAxisName(context, name, pixel, angle) {
  context.save();
  context.translate(...pixel);
  context.rotate(angle);
  context.font = AXIS_NAME_FONT;
  context.textAlign = "center";
  context.fillText(name, 0, 0);
  context.restore();
}

/** The round values that the viewport shows in one direction. */
function tickValues(view, direction) {
  const { left, top, right, bottom } = view.viewport;
  const least = view.point([left, bottom])[direction];
  const most = view.point([right, top])[direction];
  const unit = roundUnit(LEAST_TICK_SPACING / view.scale[direction]);
  const first = Math.ceil(least / unit);
  const count = Math.max(0, Math.floor(most / unit) - first + 1);
  return range(count).map((i) => Number(((first + i) * unit).toPrecision(TICK_DIGITS)));
}

/** The least of 1, 2 and 5 times a power of ten that is at least this large. */
function roundUnit(least) {
  const power = 10 ** Math.floor(Math.log10(least));
  const candidates = [1, 2, 5, 10].map((factor) => factor * power);
  return candidates.find((unit) => unit >= least);
}
