// Colours, numbers and elements, for all parts of the page.

const COLOURS = { proven: "#0b3c78", rounded: "#008a66", unproven: "#e07000", dropped: "#d4d4d4", marked: "#ffd23f" };

const GROUPS = {
  objective: "Objectives",
  output: "Outputs",
  part: "Parts",
  variable: "Variables",
  slack: "Slacks",
  worst: "Worst cases",
  family: "Other",
  proof: "Other",
};

const byId = (id) => document.getElementById(id);
const grouped = (count) => count.toLocaleString("en-US");
const clamped = (value, least, most) => Math.min(most, Math.max(least, value));
const aimSign = ({ aim }) => ["\u00a0(max)", "", "\u00a0(min)"][aim + 1];

// Names come from the user's model, so they only ever enter the page as text.
function element(tag, className = "", text = "") {
  return Object.assign(document.createElement(tag), { className, textContent: text });
}

function button(text, onclick) {
  return Object.assign(element("button", "", text), { type: "button", onclick });
}

// Clears a canvas, and gives it the screen's full resolution.
function freshPen(canvas, width, height) {
  Object.assign(canvas, { width: width * devicePixelRatio, height: height * devicePixelRatio });
  const pen = canvas.getContext("2d");
  pen.scale(devicePixelRatio, devicePixelRatio);
  return pen;
}

// Pairs of a heading and the columns under it, in the columns' order.
function byGroup(columns) {
  const headings = new Set(columns.map(({ role }) => GROUPS[role]));
  return [...headings].map((heading) => [heading, columns.filter(({ role }) => GROUPS[role] === heading)]);
}

// Cut in the middle: long names mostly differ at their ends.
function shortened(text, length) {
  const half = (length - 1) >> 1;
  return text.length <= length ? text : `${text.slice(0, half)}…${text.slice(-half)}`;
}

function rounded(value, digits = 6) {
  const near = Number(value.toPrecision(digits));
  const plain = near === 0 || (Math.abs(near) >= 1e-4 && Math.abs(near) < 10 ** Math.max(digits, 6));
  return plain ? String(near) : near.toExponential();
}

// Enough digits to tell apart the values along a variable's frame.
function digitsFor([low, high], least) {
  const size = Math.max(Math.abs(low), Math.abs(high));
  return Math.min(15, least + Math.max(0, Math.floor(Math.log10(size / (high - low)))));
}
