// Building elements, and showing numbers. Text from the data only ever becomes a text node or an attribute's value.

const byId = (id) => document.getElementById(id);

function filled(element, attributes, children) {
  for (const [name, value] of Object.entries(attributes ?? {})) if (value != null) element.setAttribute(name, value);
  element.append(...children.flat(Infinity).filter((child) => child != null && child !== false && child !== ""));
  return element;
}

const html = (tag, attributes, ...children) => filled(document.createElement(tag), attributes, children);
const svg = (tag, attributes, ...children) => filled(document.createElementNS("http://www.w3.org/2000/svg", tag), attributes, children);
const refill = (element, ...children) => (element.replaceChildren(), filled(element, null, children));

const withDigits = (digits) => new Intl.NumberFormat("en", { minimumFractionDigits: digits, maximumFractionDigits: digits }).format;
const [whole, cents] = [withDigits(0), withDigits(2)];
const compact = new Intl.NumberFormat("en", { notation: "compact", maximumSignificantDigits: 3 }).format;
const percent = (share) => `${(100 * share).toFixed(1)}%`;
const counted = (count, noun, plural = `${noun}s`) => `${whole(count)} ${Math.round(count) === 1 ? noun : plural}`;
const capital = (text) => text[0].toUpperCase() + text.slice(1);
const badge = (verdict) => html("span", { class: `verdict ${verdict}` }, verdict);

function span(seconds) {
  const [unit, size] = [["day", 86400], ["hour", 3600], ["minute", 60]].find(([, each]) => seconds >= each) ?? ["second", 1];
  const amount = Number((seconds / size).toFixed(seconds / size < 10 ? 1 : 0));
  return `${amount.toLocaleString("en")} ${unit}${amount === 1 ? "" : "s"}`;
}

// A header that starts with # is that of a column of numbers.
function table(header, rows) {
  const cell = (tag) => (content, at) => html(tag, header[at][0] === "#" ? { class: "n", "data-name": header[at].slice(1).toLowerCase() } : null, content);
  const head = html("thead", null, html("tr", null, header.map((name) => name.replace("#", "")).map(cell("th"))));
  const body = html("tbody", null, rows.map((row) => html("tr", null, row.map(cell("td")))));
  return html("div", { class: "scroll", tabindex: 0 }, html("table", { class: "cards" }, head, body));
}
