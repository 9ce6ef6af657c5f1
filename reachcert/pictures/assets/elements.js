// Making elements and text for the page. Strings only ever become text nodes, never markup.

const SHOWN_DIGITS = 6;

/** The element of report.html with this id. */
function byId(id) {
  return document.getElementById(id);
}

/** A new element. Its children are elements or strings. */
function element(tag, ...children) {
  const made = document.createElement(tag);
  made.append(...children);
  return made;
}

/** A paragraph of small print. */
function hint(...children) {
  const paragraph = element("p", ...children);
  paragraph.className = "hint";
  return paragraph;
}

/** A row of buttons. Each choice has a `label`, an `action`, and whether it is `current`. */
function buttonRow(choices) {
  const row = element("div");
  row.className = "controls";
  for (const { label, current, action } of choices) {
    const button = element("button", label);
    button.setAttribute("aria-pressed", current);
    button.addEventListener("click", action);
    row.append(button);
  }
  return row;
}

/** A row of a table, with each text in a cell of the tag "th" or "td". */
function tableRow(tag, texts) {
  const cells = texts.map((text) => element(tag, text));
  return element("tr", ...cells);
}

/** A number as short text, with no trailing zeros. */
function numberText(value) {
  return String(Number(value.toPrecision(SHOWN_DIGITS)));
}

/** For example "(1.5, 2)". */
function vectorText(values) {
  return `(${values.map(numberText).join(", ")})`;
}
