// The studio's page. It holds the spec's text; the server edits that text, and works out all else.
"use strict";

const RULES = ["parent", "filter", "selection", "buffer", "weighting", "constraints", "calendar"];
const COMMON = ["rank_by", "count", "strategy", "cap", "months", "effective"];
const MONTHS = "January February March April May June July August September October November December".split(" ");
const PANELS = ["review", "history", "sources"];
const TYPING = 250; // milliseconds of quiet before typed text is sent
const WATCHING = 600; // between looks at the file

const token = new URLSearchParams(location.search).get("token");
const $ = (id) => document.getElementById(id);
let schema, columns, saved;
let data = {}, resolved = {}, good = "", pinned = "", problems = [];
let edits = Promise.resolve(), latestRun = 0;
const waiting = new Map(); // typed edits that are not sent yet, by control

function element(tag, properties = {}, ...children) {
  const made = Object.assign(document.createElement(tag), properties);
  made.append(...children);
  return made;
}

async function ask(route, more = {}) {
  const body = JSON.stringify({ text: $("yaml").value, file: saved?.file ?? "", ...more });
  const headers = { "X-Token": token, "Content-Type": "application/json" };
  try {
    return await (await fetch(route, { method: "POST", headers, body })).json();
  } catch {
    return { problems: [{ text: "The studio has stopped. Copy the YAML if you have not saved it." }] };
  }
}

// Edits go one after another, since each starts from the text that the last one gave.
function inTurn(work) {
  edits = edits.then(work).catch(console.error);
}

function soon(key, work) {
  clearTimeout(waiting.get(key)?.timer);
  const send = () => { clearTimeout(waiting.get(key).timer); waiting.delete(key); work(); };
  waiting.set(key, { send, timer: setTimeout(send, TYPING) });
}

function edit(path = [], typed = "") {
  inTurn(async () => {
    const before = $("yaml").value;
    const answer = await ask("/check", { path, typed });
    if ($("yaml").value !== before) return; // the YAML was typed in meanwhile, and is checked next
    if (answer.text !== undefined && answer.text !== before) $("yaml").value = answer.text;
    if (answer.data && typeof answer.data === "object") data = answer.data;
    resolved = answer.resolved ?? resolved;
    problems = answer.problems ?? [];
    drawForm();
    showState();
    if (!problems.length) run(answer.text);
  });
}

async function run(text) {
  const own = ++latestRun;
  PANELS.forEach((name) => $(name).classList.add("stale"));
  const watch = setInterval(async () => {
    const { done = 0 } = await ask("/progress");
    if (own === latestRun && isRunning) Object.assign($("progress"), { hidden: false, value: done });
  }, 400);
  let isRunning = true;
  for (const name of PANELS) {
    const answer = await ask(`/panel/${name}`, { text, pinned });
    if (own !== latestRun) break;
    if (answer.problems) {
      if (answer.problems.length) problems = answer.problems;
      showState();
      break;
    }
    good = text;
    $(name).innerHTML = answer.html; // the server has escaped every value in it
    $(name).classList.remove("stale");
  }
  isRunning = false;
  clearInterval(watch);
  if (own === latestRun) $("progress").hidden = true;
}

function showState() {
  const isSaved = saved.file && saved.text === $("yaml").value;
  $("file").textContent = saved.file;
  $("status").textContent = problems.length ? "The results are those of the last good spec" : isSaved ? "Saved" : "Not saved";
  document.querySelectorAll(".problem").forEach((each) => each.remove());
  document.querySelectorAll("[aria-invalid]").forEach((each) => each.removeAttribute("aria-invalid"));
  for (const problem of problems) {
    const isOwn = problem.file === (saved.file || "the spec");
    const textContent = isOwn ? `Line ${problem.line}: ${problem.message}` : problem.text;
    const onclick = () => isOwn && selectLine(problem.line);
    $("problems").append(element("button", { className: "problem link", textContent, onclick }));
    const place = isOwn && nearest(problem.key);
    if (!place) continue;
    place.append(element("span", { className: "problem", textContent: problem.message }));
    if (place.matches(".control")) place.querySelector("input, select").setAttribute("aria-invalid", true);
    for (let above = place; (above = above.parentElement?.closest("details")); ) above.open = true;
  }
}

function nearest(key) {
  const path = key.replaceAll("[", ".").replaceAll("]", "").split(".");
  for (; path.length; path.pop()) if ($(`at.${path.join(".")}`)) return $(`at.${path.join(".")}`);
}

function selectLine(number) {
  const lines = $("yaml").value.split("\n");
  const start = lines.slice(0, number - 1).join("\n").length + (number > 1);
  $("yaml").focus();
  $("yaml").setSelectionRange(start, start + (lines[number - 1] ?? "").length);
}

// The form, made from the schema.

const joined = (node) => (node?.$ref ? { ...schema.$defs[node.$ref.split("/").pop()], ...node } : node);
const at = (root, path) => path.reduce((value, key) => value?.[key], root);
const isMapping = (value) => value && typeof value === "object" && !Array.isArray(value);
const capital = (text) => text[0].toUpperCase() + text.slice(1);
const shown = (value) => (value == null ? "" : typeof value === "object" ? JSON.stringify(value) : String(value));
const option = (value, textContent = value) => element("option", { value, textContent });

function drawForm() {
  const active = $("form").contains(document.activeElement) ? document.activeElement : null;
  const typed = [...$("form").querySelectorAll("input:not([type=checkbox]), .builder select")].filter(
    (each) => each === active || waiting.has(each.id) || each.closest(".builder"),
  );
  const open = [...$("form").querySelectorAll("details[open]")].map((each) => each.id);
  const top = (key) => part(schema.properties[key], [key]);
  const section = (key, made = top(key)) =>
    made.matches("fieldset") ? made : group(schema.properties[key].title, [], made, ...(key === "filter" ? [filterBuilder()] : []));
  const first = ["name", "id"];
  const others = Object.keys(schema.properties).filter((key) => ![...first, ...RULES, "events"].includes(key));
  $("form").replaceChildren(
    group("index", [], ...first.map(top)),
    ...RULES.map((key) => section(key)),
    folded("events", "Corporate events", top("events")),
    folded("others", "Other keys", ...others.map(top)),
  );
  open.forEach((id) => $(id) && ($(id).open = true));
  typed.forEach((old) => $(old.id) && ($(old.id).value = old.value));
  if (active && $(active.id)) {
    $(active.id).focus({ preventScroll: true });
    if (active.type === "text") $(active.id).setSelectionRange?.(active.selectionStart, active.selectionEnd);
  }
}

function group(title, path, ...children) {
  const id = path.length ? { id: `at.${path.join(".")}` } : {};
  return element("fieldset", id, element("legend", {}, capital(title)), ...children);
}

function folded(id, title, ...children) {
  return element("details", { id: `more.${id}` }, element("summary", { id: `show.${id}` }, title), ...children);
}

function part(given, path, depth = 0) {
  const node = joined(given), value = at(data, path), types = [node.type].flat();
  const items = joined(node.items), title = node.title ?? String(path.at(-1));
  if (items?.format === "month") return months(title, path);
  if (depth < 3 && items?.properties && (Array.isArray(value) || (!node.properties && value == null))) {
    const rows = (value ?? []).map((_, n) => {
      const row = part(items, [...path, n], depth + 1);
      row.append(element("button", { id: `drop.${path}.${n}`, className: "link id", onclick: () => edit([...path, n]) }, "Remove this"));
      return row;
    });
    const blank = part(items, [...path, rows.length], depth + 1);
    const inherited = !value && at(resolved, path)?.length ? [element("p", { className: "aside" }, "One here replaces those that it inherits.")] : [];
    return group(title, path, ...inherited, ...rows, rows.length ? folded(`${path}.${rows.length}`, "Add another", blank) : blank);
  }
  if (depth < 3 && node.properties && (isMapping(value) || (value == null && types[0] === "object"))) {
    const rule = node["x-rules"]?.[value?.strategy];
    const isCommon = (key) => COMMON.includes(key) || value?.[key] != null || rule?.requires?.includes(key) || path[0] === "events";
    const keys = Object.keys(node.properties), child = (key) => part(node.properties[key], [...path, key], depth + 1);
    const rest = keys.filter((key) => !isCommon(key)).map(child);
    const more = rest.length === keys.length ? rest : rest.length ? [folded(path.join("."), "More", ...rest)] : [];
    return group(typeof path.at(-1) === "number" ? `${items?.title ?? node.title ?? "stage"} ${path.at(-1) + 1}` : title, path, ...keys.filter(isCommon).map(child), ...more);
  }
  return control(node, title, path, value);
}

function control(node, title, path, value) {
  const id = `key.${path.join(".")}`, usual = at(resolved, path) ?? node.default;
  const choices = node.enum ?? node.then?.enum ?? (node.type === "boolean" ? [true, false] : null);
  let input;
  if (choices && !isMapping(value)) {
    const all = new Set([...choices.map(String), ...(value == null ? [] : [shown(value)])]);
    input = element("select", { id }, option("", usual == null || value != null ? "" : `(${usual})`), ...[...all].map((each) => option(each)));
    input.onchange = () => edit(path, input.value);
  } else {
    const example = { percentage: "such as 20%", limit: "such as 8%" }[node.format] ?? "";
    input = element("input", { id, type: "text", autocomplete: "off", placeholder: value == null && !isMapping(usual) ? shown(usual) || example : "" });
    if (node.format === "expression" || /\/(name|group)$/.test(node.$ref)) input.setAttribute("list", "names");
    if (path.join() === "parent") input.setAttribute("list", "parents");
    input.oninput = () => soon(id, () => edit(path, input.value));
  }
  input.value = shown(value);
  const label = element("label", { htmlFor: id, title: node.description ?? "" }, capital(title));
  return element("div", { id: `at.${path.join(".")}`, className: "control" }, label, input);
}

function months(title, path) {
  const given = [at(data, path) ?? at(resolved, path) ?? []].flat().map((each) => String(each).slice(0, 3).toLowerCase());
  const set = (names) => edit(path, names.length ? `[${names.join(", ")}]` : "");
  const boxes = MONTHS.map((name, n) => {
    const checked = given.includes(name.slice(0, 3).toLowerCase()) || given.includes(String(n + 1));
    const onchange = () => set(MONTHS.filter((_, m) => boxes[m].checked));
    return element("input", { id: `key.${path.join(".")}.${name}`, type: "checkbox", checked, onchange });
  });
  const every = (text, step) => element("button", { id: `every.${path}.${step}`, onclick: () => set(MONTHS.filter((_, n) => (n + 1) % step === 0)) }, text);
  const labels = boxes.map((box, n) => element("label", {}, box, MONTHS[n].slice(0, 3)));
  return group(title, path, element("div", { className: "months" }, ...labels, every("Each quarter", 3), every("Twice a year", 6)));
}

function filterBuilder() {
  const names = Object.keys(columns).sort((a, b) => !columns[a]?.length - !columns[b]?.length || a.localeCompare(b));
  const tests = { "!=": "is not", "==": "is", ">=": "is at least", "<=": "is at most" };
  const column = element("select", { id: "build.column", ariaLabel: "Column to filter by" }, ...names.map((each) => option(each)));
  const test = element("select", { id: "build.test", ariaLabel: "Test" }, ...Object.entries(tests).map(([sign, words]) => option(sign, words)));
  const value = element("input", { id: "build.value", type: "text", ariaLabel: "Value", placeholder: "Choose or type", autocomplete: "off" });
  column.value = columns.sector ? "sector" : names[0];
  value.setAttribute("list", "values");
  value.onfocus = () => $("values").replaceChildren(...(columns[column.value] ?? []).map((each) => option(each)));
  const add = () => {
    const typed = value.value.trim(), old = data.filter ?? resolved.filter;
    if (!typed) return value.focus();
    const isText = columns[column.value] || Number.isNaN(Number(typed));
    const term = `${column.value} ${test.value} ${isText ? `'${typed.replace(/['\\]/g, "\\$&")}'` : typed}`;
    value.value = "";
    edit(["filter"], old ? `${/ (or|if) /.test(old) ? `(${old})` : old} and ${term}` : term);
  };
  value.onkeydown = (event) => event.key === "Enter" && add();
  return element("div", { className: "builder" }, column, test, value, element("button", { id: "build.add", onclick: add }, "Add to the filter"));
}

// The file, and the buttons.

function take(opened) {
  if (opened.problems) return fail(opened);
  saved = opened;
  $("yaml").value = opened.text;
  $("outside").hidden = true;
  document.activeElement?.closest("#form") && document.activeElement.blur();
  edit();
}

function fail(answer) {
  problems = answer.problems;
  showState();
}

async function watchFile() {
  if (!saved.file) return;
  const now = await ask("/file");
  if (now.problems || now.version === saved.version) return;
  if (now.version && $("yaml").value === saved.text && !waiting.size) take(now);
  else $("outside").hidden = false;
}

function save() {
  [...waiting.values()].forEach((each) => each.send());
  inTurn(async () => {
    const answer = await ask("/save", { version: saved.version });
    if (answer.problems) return fail(answer);
    saved = answer;
    showState();
  });
}

async function explain(security) {
  if (!security) return;
  await edits;
  const answer = await ask("/explain", { text: good, security });
  $("explanation").querySelector("pre").textContent = answer.text ?? answer.problems.map((each) => each.text).join("\n");
  $("explanation").showModal();
}

async function download(name) {
  const answer = await ask(`/document/${name}`);
  if (answer.problems) return fail(answer);
  const href = URL.createObjectURL(new Blob([answer.html], { type: "text/html" }));
  element("a", { href, download: `${resolved.id}_${name}.html` }).click();
}

function readChart(event) {
  const chart = event.target.closest("[data-points]");
  if (!chart) return;
  const { days, series } = (chart.points ??= JSON.parse(chart.dataset.points));
  const box = chart.firstElementChild.getBoundingClientRect(), [first, last] = [days[0], days.at(-1)].map(Date.parse);
  const time = first + ((event.clientX - box.left) / box.width) * (last - first);
  const n = Math.max(days.findLastIndex((day) => Date.parse(day) <= time), 0);
  const levels = Object.entries(series).map(([name, values]) => `${name} ${values[n].toFixed(2)}`);
  document.querySelector(".readout").textContent = [days[n], ...levels].join(" · ");
}

const hasEdits = () => $("yaml").value !== saved.text;
$("yaml").oninput = () => soon("yaml", edit);
$("save").onclick = save;
$("close").onclick = () => $("explanation").close();
$("reload").onclick = () => inTurn(async () => take(await ask("/file")));
$("open").onchange = ({ target }) => {
  const id = target.value;
  target.value = "";
  if (id && (!hasEdits() || confirm("Drop the edits that are not saved?"))) inTurn(async () => take(await ask("/open", { id })));
};
$("pin").onclick = () => {
  pinned = pinned ? "" : good;
  $("pin").ariaPressed = Boolean(pinned);
  edit();
};
$("results").onpointermove = readChart;
document.onclick = ({ target }) => {
  explain(target.id === "explain" ? $("security").value : target.closest("[data-security]")?.dataset.security);
  if (target.dataset.document) download(target.dataset.document);
};
document.onkeydown = (event) => {
  if (event.key === "Enter" && event.target.id === "security") {
    event.preventDefault();
    explain(event.target.value);
  }
  if (event.key === "s" && (event.ctrlKey || event.metaKey)) {
    event.preventDefault();
    save();
  }
};
window.onbeforeunload = (event) => { if (hasEdits()) event.preventDefault(); };

ask("/start").then((start) => {
  ({ schema, columns } = start);
  $("open").append(...start.ids.map((id) => option(id)));
  $("parents").append(...[...new Set([...start.parents, ...start.ids])].map((id) => option(id)));
  $("names").append(...Object.keys(columns).map((name) => option(name)));
  take(start.spec);
  setInterval(() => inTurn(watchFile), WATCHING);
});
