// The filters, which all hold together. They live in the address, so that Back undoes one and a link keeps them.

function byName(...columns) {
  return (name) => (each) => columns.some((column) => textOf(log[column], each) === name);
}

function withFinding(key) {
  return (value) => {
    const code = log.finding.names.indexOf(`${key}=${value}`);
    return (each) => log.findings[each] > 0 && findingsOf(each).includes(code);
  };
}

function withStep(column, code) {
  return (each) => log[column].subarray(log.firstStep[each], log.firstStep[each + 1]).some((own) => own === code && code >= 0);
}

// A path means something only among the steps that were shown, so its filter carries the view.
const pathFilter = (path, view) => ["path", [pathKey(path), view.main.join("-"), view.shown.join("-")].join(" ")];

function withPath(value) {
  const [key, main, shown] = value.split(" ");
  const movesOf = mover({ main: activitiesOf(main), shown: activitiesOf(shown) });
  return (each) => movesOf(each).some((move) => pathKey(move) === key);
}

function pathInWords(value) {
  const [from, to, wrong] = value.split(" ")[0].split(",").map(Number);
  return `${stepName(from)} → ${stepName(to)}${wrong ? ", paid wrongly" : ""}`;
}

function inMatters(wanted) {
  const cases = new Set(wanted.flatMap(casesOfMatter));
  return (each) => cases.has(each);
}

// Which line of the committee's table a ledger's row counts in. A page kept from an earlier release has no `voided`.
function kindOfRow(each) {
  if (log.voided?.[each]) return "voided";
  return log.amount[each] > 0 ? "payments" : log.amount[each] < 0 ? "credits" : "no amount";
}

// Each has its `words`, and makes a `test` of its value. A case has `one` value of some, so a new one replaces the old.
const FILTERS = new Map(Object.entries({
  search: { one: true, test: (text) => new Search(text).findsCase, words: (text) => `Search: ${text}` },
  verdict: { one: true, test: byName("verdict"), words: (name) => `Verdict: ${name}` },
  decision: { one: true, test: (name) => inMatters(matters.filter((each) => decisionOf(each) === name)), words: (name) => `Decision: ${name}` },
  matter: { one: true, test: (id) => inMatters(matters.filter((each) => each.id === id)), words: (id) => `Matter: ${matterWith(id)?.title ?? id}` },
  outside: { one: true, test: () => ((within) => (each) => !within(each))(inMatters(matters)), words: () => "In no matter" },
  case: { one: true, test: (name) => (each) => log.cases[each] === name, words: (name) => `Case: ${name}` },
  sign: { one: true, test: (name) => (each) => kindOfRow(each) === name, words: (name) => `Rows: ${name}` },
  pattern: { one: true, test: byName("pattern"), words: (name) => `Pattern: ${name}` },
  vendor: { one: true, test: byName("vendor", "vendor_name"), words: (name) => `Vendor: ${vendorInWords(name)}` },
  buyer: { one: true, test: byName("buyer"), words: (name) => `Buyer: ${name}` },
  person: { test: (name) => withStep("person", log.person.names.indexOf(name)), words: (name) => `Person: ${name}` },
  group: { one: true, test: byName("group"), words: (name) => `Group of ${name}` },
  control: { test: withFinding("control"), words: (title) => `Exception to: ${title}` },
  unchecked: { test: withFinding("unchecked"), words: (title) => `Not checked for: ${title}` },
  finding: { test: withFinding("finding"), words: (words) => words },
  period: { one: true, test: (start) => (each) => log.day[each].startsWith(start), words: (start) => `Began in ${start}` },
  step: { test: (name) => withStep("activity", log.activities.indexOf(name)), words: (name) => `Step: ${name}` },
  path: { test: withPath, words: (value) => `Path: ${pathInWords(value)}` },
  variant: { one: true, test: (key) => (each) => variantOf(each) === key, words: (key) => `Variant of ${counted(activitiesOf(key).length, "step")}` },
}));

const passing = (filters) => filters.reduce((cases, [key, value]) => cases.filter(FILTERS.get(key).test(value)), log.all);
const filterInWords = ([key, value]) => FILTERS.get(key).words(value);

function combined(filters, more) {
  const replaced = ([key, value]) => more.some(([other, its]) => other === key && (FILTERS.get(key).one || its === value));
  return [...filters.filter((each) => !replaced(each)), ...more.filter(([, value]) => value)];
}

// An address names its `view`, or leaves that to its filters.
function placeOf(hash) {
  const given = new URLSearchParams(hash.slice(1));
  const filters = [...given].filter(([key, value]) => FILTERS.has(key) && value);
  const implied = given.has("matter") ? "matter" : partyFilter(filters) ? "party" : filters.length ? "cases" : "matters";
  return { view: VIEWS.has(given.get("view")) ? given.get("view") : implied, filters };
}

const here = () => placeOf(location.hash);
const addressOf = (view, filters) => `#${new URLSearchParams([["view", view], ...filters])}`;

// A link shows just what it names. But one in a figure of the filtered cases keeps the filters, as that figure does.
const linkTo = (text, view, ...filters) => html("a", { href: addressOf(view, filters) }, text);
const narrowed = (...more) => addressOf("cases", combined(here().filters, more));
const narrowing = (text, ...more) => html("a", { href: narrowed(...more) }, text);
