// Puts the audit's page together, and draws it anew whenever the filters change.

unpack().then(() => {
  const [search, verdict, showCases] = [byId("search"), byId("filter"), makeList(caseColumns(), () => true, caseDetail)];
  let [filters, cases, rest] = [[], [], 0];

  function draw(wanted, wait = 0) {
    [filters, cases] = [wanted, passing(wanted)];
    const given = new Map(filters);
    const text = (given.get("search") ?? "").trim().toLowerCase();
    [search.value, verdict.value] = [given.get("search") ?? "", given.get("verdict") ?? ""];
    showCases(namedFirst(cases, (each) => log.cases[each], text));
    drawTotals(cases, filters, go);
    suggest(text);
    const drawRest = () => (drawPartyPage(filters), byId("map") && drawMap(cases), drawParties(cases));
    clearTimeout(rest);
    if (wait) rest = setTimeout(drawRest, wait);
    else drawRest();
  }

  function go(wanted) {
    history.pushState(null, "", addressOf(wanted));
    draw(wanted);
  }

  function follow(event) {
    const hash = event.target.closest("a")?.getAttribute("href");
    if (!hash?.startsWith("#") || event.ctrlKey || event.metaKey || event.shiftKey) return;
    event.preventDefault();
    const more = filtersIn(hash);
    // What was typed to find a party has served its end.
    if (more.length) go(combined(filters.filter(([key]) => key !== "search" || !event.target.closest("#suggested")), more));
    byId(more.length ? "filtered" : hash.slice(1))?.scrollIntoView();
  }

  search.placeholder = "case, vendor, person, reason";
  search.addEventListener("input", () => {
    draw(combined(filters, [["search", search.value]]), 250);
    history.replaceState(null, "", addressOf(filters));
  });
  verdict.append(...VERDICTS.filter((name) => log.verdict.names.includes(name)).map((name) => html("option", null, name)));
  verdict.addEventListener("input", () => go(combined(filters, [["verdict", verdict.value]])));
  if (log.hasMoney) byId("measure")?.append(html("option", null, "money"));
  for (const id of ["measure", "detail"]) byId(id)?.addEventListener("input", () => drawMap(cases));
  byId("view")?.addEventListener("input", showView);
  addEventListener("click", follow);
  addEventListener("popstate", () => draw(filtersIn(location.hash)));
  new ResizeObserver(() => byId("filtered").style.setProperty("--bar", `${byId("bar").offsetHeight}px`)).observe(byId("bar"));
  draw(combined(filtersIn(location.hash), search.value ? [["search", search.value]] : []));
  if (filters.length) byId("filtered").scrollIntoView();
});
