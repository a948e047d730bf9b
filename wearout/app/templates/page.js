// The fields are the whole state. Each change sends them all, and the server sends the answer back in parts.
"use strict";
const one = (selector) => document.querySelector(selector);
const all = (selector) => [...document.querySelectorAll(selector)];
const form = one("form");
const field = (name) => form.elements.namedItem(name);
const token = new URLSearchParams(location.search).get("token");
const address = (path, more = {}) => `${path}?${new URLSearchParams({ token, ...more })}`;
const lines = (name) => field(name).value.split("\n").filter(Boolean);
const GONE = "The page has lost touch with Wearout. Start wearout app again, and use the address that it prints.";
const shown = new Map(); // The HTML of each part, so that one that is unchanged is left alone.
const KINDS = ["failure", "preventive", "replacement", "censored"];
let turn = 0, timer, logUnit = "", finished = false, typing = false, upload;

async function ask(path, body, more) {
  const request = body === undefined ? {} : { method: "POST", body: body instanceof Blob ? body : JSON.stringify(body) };
  if (body instanceof Blob) request.signal = upload.signal;
  const response = await fetch(address(path, more), request).catch(() => Promise.reject(Error(GONE)));
  const answer = await response.json().catch(() => ({ error: GONE }));
  if (!response.ok) throw Error(answer.error);
  return answer;
}

function element(tag, text, properties = {}) {
  return Object.assign(document.createElement(tag), { textContent: text }, properties);
}

// Show what belongs to the fields as they stand.
function arrange() {
  const hasLog = field("wear").value === "log";
  for (const set of all("[data-wear]")) set.hidden = set.disabled = set.dataset.wear !== field("wear").value;
  field("units.time").closest("label").hidden = hasLog && !field("units.time").value;
  one("#swap").hidden = !field("uptime.assets").value;
  one("#options").hidden = !field("uptime.data").value;
  one("#no-log").hidden = hasLog && Boolean(field("uptime.data").value);
  const unit = field("units.time").value || (hasLog && (field("uptime.time_unit").value || logUnit)) || "time unit";
  for (const place of all(".unit")) place.textContent = unit.replace(/s$/, "");
  for (const zone of all("[data-drop]")) {
    const input = field(zone.dataset.drop), file = zone.querySelector(".file");
    if (file.dataset.name === input.value) continue;
    file.textContent = file.dataset.name = input.value;
    const onclick = () => { choose(input.name, ""); zone.querySelector("[type=file]").focus(); update(); };
    if (input.value) file.append(element("button", "Remove", { type: "button", onclick }));
  }
}

function fill(fields) {
  for (const input of form.elements) {
    if (!input.name) continue;
    const value = (input.value = fields[input.name] ?? "");
    // A choice that a menu lacks is passed on as it stands, for the reader to judge.
    if (value && input.options && !input.value) input.add(new Option(value, value, true, true));
  }
  field("wear").value ||= "log";
  field("plan.periods").dataset.own = fields["plan.periods"] || fields["plan.budget"]?.startsWith("[") ? "yes" : "";
  one("#more").open = all("#more [name]:not([name=name])").some((input) => input.value);
  one("#file-error").hidden = true;
  logUnit = field("costs.repair").placeholder = field("uptime.time_unit").placeholder = "";
}

// The options, the unit and the register of one log mean nothing for another.
function choose(name, file) {
  if (name === "uptime.data" && field(name).value !== file) {
    emptyOptions();
    field("units.time").value = "";
    if (field(name).value) field("uptime.time_unit").value = field("uptime.assets").value = "";
  }
  field(name).value = file;
}

function emptyOptions() {
  for (const input of all("#step-2 [name]")) input.value = "";
}

async function take(name, files) {
  const problem = one("#file-error");
  problem.hidden = true;
  outdate();
  upload?.abort();
  const mine = (upload = new AbortController());
  working("Taking the file");
  try {
    const tables = [];
    let scenario;
    for (const file of [...files].sort((a, b) => b.size - a.size)) {
      const stored = (await ask("/upload", file, { name: file.name })).name;
      if (/\.ya?ml$/i.test(stored)) scenario = stored; else tables.push(stored);
    }
    if (field("example").value && name === "uptime.data") fill({}); // None of its figures are the user's.
    const named = ["uptime.data", "uptime.assets"].map((key) => field(key).value.replace(/#[^.]*$/, ""));
    const others = tables.filter((table) => !named.includes(table));
    if (scenario) fill(await ask("/open", { name: scenario }));
    else if (others.length) {
      field("wear").value = "log";
      choose(name, others[0]);
      if (others[1] && name === "uptime.data") choose("uptime.assets", others[1]);
    }
  } catch (error) {
    if (!mine.signal.aborted) Object.assign(problem, { textContent: error.message, hidden: false });
  }
  if (mine === upload) update();
}

// A menu above a column writes the option that names it.
function setRole(menu) {
  const { column, role } = menu.dataset, clocks = ["date", "time", "gap"];
  if (role === "covariates") field("uptime.covariates").value = lines("uptime.covariates").filter((c) => c !== column).join("\n");
  else if (role) field(`uptime.${role}`).value = ["system", "event", "cost", "repair_time", "count", "end"].includes(role) ? "none" : "";
  if (role === "event" || menu.value === "event") {
    for (const kind of KINDS) field(`uptime.${kind}`).value = "";
  }
  if (clocks.includes(menu.value)) for (const clock of clocks) field(`uptime.${clock}`).value = "";
  if (menu.value === "covariates") field("uptime.covariates").value = [...lines("uptime.covariates"), column].join("\n");
  else if (menu.value) field(`uptime.${menu.value}`).value = column;
}

// The ticks write the options that pick rows, once some word is a failure. Conditions on words that are not in the table are kept.
function setWords(box) {
  const boxes = all("#words input"), condition = (tick) => `${one("#words").dataset.column}=${tick.dataset.word}`;
  for (const other of box.closest("tr").querySelectorAll("input")) other.checked &&= other === box;
  const listed = boxes.map(condition);
  if (!one("#words [data-kind=failure]:checked")) return false;
  for (const kind of KINDS) {
    const ticked = boxes.filter((tick) => tick.checked && tick.dataset.kind === kind).map(condition);
    const kept = lines(`uptime.${kind}`).filter((line) => !listed.includes(line) && !line.includes("!="));
    field(`uptime.${kind}`).value = [...kept, ...ticked].join("\n");
  }
  return true;
}

function showReading(event) {
  const part = one("[data-part=reading]"), focused = document.activeElement, scrolled = one(".rows")?.scrollLeft;
  const asked = all("#asked > label");
  if (shown.get("reading") !== event.html) {
    one("#option-list").prepend(...asked);
    part.innerHTML = event.html;
    // The options that a question names come into view, and so do those that are set and that no menu or tick shows.
    const inMenus = [...all("[data-role]").map((menu) => menu.dataset.role), ...(one("#words") ? KINDS : [])];
    for (const label of event.html ? all("[data-option]") : []) {
      const key = label.dataset.option, ticked = one("#words") && KINDS.includes(key);
      const wanted = (event.asked.includes(key) && !ticked) || (field(`uptime.${key}`).value && !inMenus.includes(key));
      if (wanted) one("#asked").append(label);
    }
    if (scrolled) one(".rows")?.scrollTo(scrolled, 0);
    if (focused.id && focused !== document.activeElement) document.getElementById(focused.id)?.focus({ preventScroll: true });
  }
  logUnit = field("uptime.time_unit").placeholder = event.unit ?? "";
  field("costs.repair").placeholder = event.repair ? `from the log: ${event.repair} on average` : "";
  if (event.life_table) field("costs.repair").placeholder = "none: a unit that fails is replaced";
  arrange();
  // A list of machines is given unasked wherever the length of a year is known.
  const years = field("plan.periods"), wanted = event.knows_years || field("plan.period").value ? "5" : "";
  if (!years.dataset.own && years.value !== wanted) {
    years.value = wanted;
    update();
  }
}

function showError({ error, field: name }) {
  const input = name && field(name), label = input?.closest("label");
  const title = label ? label.querySelector("span").textContent : name;
  one("#errors").append(element("p", title && input?.type !== "hidden" ? `${title}: ${error}` : error, { className: "question" }));
  if (!label) return;
  input.setAttribute("aria-invalid", "true");
  label.append(element("span", error, { className: "fault" }));
  if (input.closest("details")) input.closest("details").open = true;
}

// Every figure that counts, with its unit, as some may be folded away.
function basis() {
  const given = all("#step-3 [name]:enabled").filter((input) => input.value && !/^(name|units|policy|uptime)/.test(input.name));
  const told = given.map((input) => `${input.closest("label").querySelector("span").textContent}: ${input.value.trim()}`);
  return `${told.join(". ")}.`;
}

function show(event) {
  if (event.part) {
    const part = one(`[data-part=${event.part}]`);
    part.classList.toggle("stale", Boolean(event.stale));
    if (event.stale) return;
    if (event.part === "reading") showReading(event);
    else if (shown.get(event.part) !== event.html) part.innerHTML = event.html;
    shown.set(event.part, event.html);
    if (event.part === "headline") {
      one("#answer").hidden = false;
      one("#waiting").textContent = "";
      one("#basis").textContent = basis();
    }
  } else if (event.waiting) one("#waiting").textContent = event.waiting;
  else if (event.error) showError(event);
  else if (event.download) element("a", "", { href: address(`/download/${event.download}`), download: event.name }).click();
}

// What was not worked out again belongs to other prices, and must not stay.
function dropStale(stopped) {
  if (one("[data-part=headline].stale")) one("#answer").hidden = true;
  for (const part of all(stopped ? "#answer .stale" : ".stale")) {
    if (part.dataset.part === "reading") one("#option-list").prepend(...all("#asked > label"));
    part.replaceChildren();
    part.classList.remove("stale");
    shown.delete(part.dataset.part);
  }
}

function working(text, share = null, stopped = false) {
  one("#work").hidden = !text;
  if (one("#doing").textContent !== text) one("#doing").textContent = text;
  one("progress").hidden = one("#cancel").hidden = stopped;
  one("#again").hidden = !stopped;
  if (share === null) one("progress").removeAttribute("value"); else one("progress").value = share;
}

function outdate() {
  turn++;
  finished = false;
  for (const part of all("#answer [data-part]")) part.classList.add("stale");
}

async function update(download) {
  clearTimeout(timer);
  typing = false;
  if (download) turn++; else outdate();
  const mine = turn;
  arrange();
  const fields = Object.fromEntries(new FormData(form));
  sessionStorage.setItem(token, JSON.stringify(fields));
  for (const fault of all(".fault, #errors > *")) fault.remove();
  for (const input of all("[aria-invalid]")) input.removeAttribute("aria-invalid");
  one("#waiting").textContent = "";
  let news = { state: "running" };
  try {
    const { job } = await ask("/start", download ? { ...fields, download } : fields);
    for (let seen = 0; news.state === "running"; seen += news.events.length) {
      news = await ask(`/news/${job}/${seen}`);
      for (const event of news.events) if (mine === turn) show(event);
      if (mine !== turn) return;
      working(news.state === "running" ? news.doing : "", news.share ?? null);
    }
  } catch (error) {
    if (mine !== turn) return;
    showError({ error: error.message });
    working("");
  }
  if (news.state === "cancelled") working("Stopped.", null, true);
  if (download && !finished && news.state === "done" && !one("#errors > *")) return update(); // It broke in on the answer.
  finished ||= !download && news.state === "done";
  dropStale(news.state === "cancelled");
}

form.addEventListener("submit", (event) => event.preventDefault());
form.addEventListener("input", ({ target }) => {
  if (target.name === "plan.periods") target.dataset.own = "yes";
  if (!target.name) return;
  outdate();
  clearTimeout(timer);
  // An option of the log fits again, so it waits until the field is left.
  typing = Boolean(target.closest("#step-2")) || target.name === "uptime.time_unit";
  if (!typing) timer = setTimeout(update, target.name === "rest" ? 900 : 150);
});
form.addEventListener("focusout", () => typing && update());
form.addEventListener("change", ({ target }) => {
  if (target.type === "file") {
    const files = [...target.files];
    target.value = "";
    return take(target.closest("[data-drop]").dataset.drop, files);
  }
  if (target.dataset.role !== undefined) setRole(target);
  else if (!target.dataset.kind && !typing) return;
  shown.delete("reading"); // The reader may refuse the choice, and the menus must then show what it did.
  if (!target.dataset.kind || setWords(target)) return update();
  outdate();
  dropStale(true);
  working("");
  one("#waiting").textContent = "Tick at least one word as a failure in step 2.";
});
form.addEventListener("click", ({ target }) => {
  if (!target.dataset.only) return;
  const box = document.getElementById(target.dataset.only);
  for (const other of all("#words [data-kind=failure]")) other.checked = other === box;
  box.focus();
  box.dispatchEvent(new Event("change", { bubbles: true }));
});
for (const kind of ["dragover", "dragleave", "drop"]) {
  document.addEventListener(kind, (event) => {
    if (!event.dataTransfer.types.includes("Files")) return;
    event.preventDefault();
    const zone = event.target.closest?.("[data-drop]") ?? one("[data-drop]");
    for (const other of all("[data-drop]")) other.classList.toggle("over", other === zone && kind === "dragover");
    if (kind === "drop") take(zone.dataset.drop, event.dataTransfer.files);
  });
}
for (const button of all("[data-example]")) {
  const example = button.dataset.example;
  button.onclick = () => {
    upload?.abort();
    outdate();
    ask("/open", { example }).then((fields) => fill({ ...fields, example })).finally(() => update());
  };
}
one("#restart").onclick = () => { fill({}); update(); };
one("#swap").onclick = () => {
  const [log, register] = ["uptime.data", "uptime.assets"].map((name) => field(name).value);
  choose("uptime.data", register);
  choose("uptime.assets", log);
  update();
};
for (const button of all("[data-download]")) button.onclick = () => update(button.dataset.download);
one("#reset").onclick = () => { emptyOptions(); update(); };
one("#cancel").onclick = () => { upload?.abort(); ask("/cancel", {}); };
one("#again").onclick = () => update();

const saved = sessionStorage.getItem(token);
if (saved) {
  fill(JSON.parse(saved));
  field("plan.periods").dataset.own = ["", "5"].includes(field("plan.periods").value) ? "" : "yes";
}
update();
