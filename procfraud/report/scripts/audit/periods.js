// Cases and money over time, as bars that lead to their cases.

const MOST_BARS = 62;

// The days, months or years in which the cases began, with none missing between. Stray dates are left out.
function periodsOf(cases) {
  const days = cases.map((each) => log.day[each]).filter(Boolean).sort();
  const strays = Math.floor(0.002 * days.length);
  const [first, last] = [days[strays], days.at(-1 - strays)].map((day) => Math.floor(Date.parse(day) / 1000 / DAY));
  const length = last - first < MOST_BARS ? 10 : last - first < 30 * MOST_BARS ? 7 : 4;
  const names = range(Math.max(first, last - 365 * MOST_BARS), last + 1).map((day) => dateOf(day * DAY).slice(0, length));
  return { unit: { 10: "day", 7: "month", 4: "year" }[length], names: [...new Set(names)], of: (each) => log.day[each].slice(0, length) };
}

// `figures` gives a period's `all`, the `part` of it that is marked, its `words`, and perhaps the `peers`' figure.
function bars(title, key, periods, figures) {
  const rows = periods.names.map((name) => ({ name, ...figures(name) }));
  const most = Math.max(...rows.flatMap(({ all, part, peers = 0 }) => [all, part, all && peers])) || 1;
  const piece = (kind, value) => value > 0 && value <= most && html("i", { class: kind, style: `--height:${(100 * value) / most}%` });
  const drawn = rows.map(({ name, all, part, peers, words }) => {
    const link = { href: all ? addressOf([["period", name]]) : null, title: `${name}: ${words}`, "aria-label": `${name}: ${words}` };
    return html("a", link, piece("all", all), piece("part", part), piece("peers", peers));
  });
  const axis = html("div", { class: "axis note" }, [...new Set([rows[0], rows.at(-1)])].map(({ name }) => html("span", null, name)));
  const caption = html("figcaption", null, `${title} by ${periods.unit}`);
  return html("figure", null, caption, html("div", { class: "note" }, compact(most)), html("div", { class: "bars" }, drawn), axis, html("p", { class: "note" }, key));
}

// `usual` gives, for a period, the median `cases` and `amount` of the peers who had any in it.
function overTime(cases, periods, currency, usual) {
  if (!periods.names.length) return [];
  const totals = Totals.by(cases, (each) => [periods.of(each)]);
  const [own, peers] = [(name) => totals.get(name) ?? new Totals(), usual ? " A black line is the median peer who was active then." : ""];
  const ofCases = (name) => {
    const { cases: all, flagged } = own(name);
    return { all, part: flagged, peers: usual?.(name).cases, words: `${counted(all, "case")}, ${whole(flagged)} suspected or for review` };
  };
  const ofMoney = (name) => {
    const [all, part] = [own(name).amount, own(name).stake].map((sums) => Math.abs(sums.get(currency) ?? 0));
    return { all, part, peers: usual?.(name).amount, words: `amount ${money(own(name).amount)}, at stake ${money(own(name).stake)}` };
  };
  return [
    bars("Cases", `By when they began. Red is suspected or for review.${peers}`, periods, ofCases),
    log.hasMoney && bars(withCurrency("Amount", currency && `in ${currency}`), `Red is at stake.${peers}`, periods, ofMoney),
  ];
}
