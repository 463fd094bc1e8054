// The list that every report has. Its rows are numbers, in the order of the report.

// Each column has a `name`, a `value` to sort by, and may be `numeric` or have a `cell` of its own.
// `opens` says whether a row has a `detail`. Returns the function that shows some of the rows.
function makeList(columns, opens, detail) {
  const [list, more, FIRST] = [byId("rows"), byId("more"), 15];
  const collator = new Intl.Collator("en", { numeric: true });
  const opened = new Set();
  let [rows, shown, compare] = [[], FIRST, null];

  function toggle(row, line, button, open) {
    button.setAttribute("aria-expanded", open);
    opened[open ? "add" : "delete"](row);
    if (line.nextElementSibling?.className === "detail") line.nextElementSibling.remove();
    if (open) line.after(html("tr", { class: "detail" }, html("td", { colspan: columns.length }, html("div", null, detail(row)))));
  }

  function drawRow(row) {
    const cells = columns.map(({ name, numeric, value, cell = value }, at) => {
      const content = at === 0 && opens(row) ? html("button", { type: "button" }, cell(row)) : cell(row);
      return html("td", { class: numeric ? "n" : null, "data-name": numeric ? name.toLowerCase() : null }, content);
    });
    const [line, button] = [list.tBodies[0].appendChild(html("tr", null, cells)), cells[0].querySelector("button")];
    button?.addEventListener("click", () => toggle(row, line, button, !opened.has(row)));
    if (button) toggle(row, line, button, opened.has(row));
  }

  function draw() {
    list.tBodies[0].replaceChildren();
    rows.slice(0, shown).forEach(drawRow);
    byId("count").textContent = `Showing ${whole(Math.min(shown, rows.length))} of ${whole(rows.length)}`;
    more.hidden = rows.length <= shown;
  }

  function show(wanted) {
    [rows, shown] = [compare ? [...wanted].sort(compare) : wanted, FIRST];
    draw();
  }

  for (const { name, numeric, value } of columns) {
    const header = list.tHead.rows[0].appendChild(html("th", { class: numeric ? "n" : null }, html("button", { type: "button" }, name)));
    header.firstChild.addEventListener("click", () => {
      const now = header.getAttribute("aria-sort");
      const sign = now === "ascending" || (numeric && !now) ? -1 : 1;
      for (const other of header.parentNode.cells) other.removeAttribute("aria-sort");
      header.setAttribute("aria-sort", sign > 0 ? "ascending" : "descending");
      const order = numeric ? (a, b) => (a || 0) - (b || 0) : collator.compare;
      compare = (a, b) => sign * order(value(a), value(b)) || a - b;
      show(rows);
    });
  }
  list.style.setProperty("--columns", columns.length - 1);
  more.addEventListener("click", () => ((shown += Math.max(100, shown)), draw()));
  return show;
}

const writtenDetail = (row) => byId(`d${row}`)?.content.cloneNode(true);

// The row whose name is the very text that was searched for comes first.
function namedFirst(rows, name, wanted) {
  const at = wanted ? rows.findIndex((row) => name(row).toLowerCase() === wanted) : -1;
  return at > 0 ? [rows[at], ...rows.filter((row) => row !== rows[at])] : rows;
}
