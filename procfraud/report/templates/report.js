// The searchable list. Text from the data only ever goes into textContent.
"use strict";
(() => {
  const data = document.getElementById("data");
  if (!data) return;
  const [search, filter, count, more, table] = ["search", "filter", "count", "more", "rows"].map((id) => document.getElementById(id));
  const headers = [...table.tHead.rows[0].cells];
  const rows = JSON.parse(data.textContent).map((cells, rank) => ({ cells, rank, text: cells.join(" ").toLowerCase() }));
  const collator = new Intl.Collator("en", { numeric: true });
  const opened = new Set();
  const FIRST = 15;
  let shown = FIRST;

  const format = (value) =>
    typeof value !== "number" ? value : value.toLocaleString("en", { minimumFractionDigits: Number.isInteger(value) ? 0 : 2, maximumFractionDigits: 2 });

  function toggle(row, line, button, open) {
    button.setAttribute("aria-expanded", open);
    opened[open ? "add" : "delete"](row.rank);
    if (line.nextElementSibling?.className === "detail") line.nextElementSibling.remove();
    if (!open) return;
    const detail = Object.assign(document.createElement("tr"), { className: "detail" });
    const cell = Object.assign(detail.insertCell(), { colSpan: headers.length });
    cell.appendChild(document.createElement("div")).append(document.getElementById(`d${row.rank}`).content.cloneNode(true));
    line.after(detail);
  }

  function drawRow(row) {
    const line = table.tBodies[0].insertRow();
    row.cells.forEach((value, column) => {
      const cell = Object.assign(line.insertCell(), { className: headers[column].className });
      const opens = column === 0 && document.getElementById(`d${row.rank}`);
      const inner = cell.appendChild(document.createElement(opens ? "button" : "span"));
      inner.textContent = format(value);
      if (column === 1) inner.className = `verdict ${value}`;
      if (!opens) return;
      inner.addEventListener("click", () => toggle(row, line, inner, !opened.has(row.rank)));
      toggle(row, line, inner, opened.has(row.rank));
    });
  }

  function draw() {
    const wanted = search.value.trim().toLowerCase();
    const found = rows.filter((row) => (!filter.value || row.cells[1] === filter.value) && row.text.includes(wanted));
    const named = (row) => row.cells[0].toLowerCase() === wanted;
    table.tBodies[0].replaceChildren();
    found.sort((a, b) => named(b) - named(a)).slice(0, shown).forEach(drawRow);
    count.textContent = `Showing ${format(Math.min(shown, found.length))} of ${format(found.length)}`;
    more.hidden = found.length <= shown;
  }

  headers.forEach((header, column) =>
    header.firstChild.addEventListener("click", () => {
      const sign = header.getAttribute("aria-sort") === "ascending" ? -1 : 1;
      headers.forEach((other) => other.removeAttribute("aria-sort"));
      header.setAttribute("aria-sort", sign > 0 ? "ascending" : "descending");
      const compare = header.className === "n" ? (a, b) => a - b : collator.compare;
      rows.sort((a, b) => sign * compare(a.cells[column], b.cells[column]) || a.rank - b.rank);
      draw();
    }),
  );
  for (const control of [search, filter]) control.addEventListener("input", () => ((shown = FIRST), draw()));
  more.addEventListener("click", () => ((shown += Math.max(100, shown)), draw()));
  draw();

  const map = document.querySelector(".map");
  const start = map?.querySelector("g > rect");
  if (start) map.scrollLeft += start.getBoundingClientRect().left - map.getBoundingClientRect().left - map.clientWidth / 2 + 25;
})();
