// The state is one scenario and its files. The server makes each edit, and sends every control as the new state has it.
"use strict";
const one = (selector) => document.querySelector(selector);
const all = (selector) => [...document.querySelectorAll(selector)];
const token = new URLSearchParams(location.search).get("token");
const address = (path, more = {}) => `${path}?${new URLSearchParams({ token, ...more })}`;
const GONE = "The page has lost touch with Wearout. Start wearout app again, and use the address that it prints.";
const MOST_UNDONE = 50;

// `past` holds earlier states, each with the control that was then changed and the value that it had.
let { state, past } = JSON.parse(sessionStorage.getItem(token)) ?? { state: { scenario: {}, files: {} }, past: [] };
let fields = {}, queue = Promise.resolve(), pending = 0, turn = 0, timer, upload, stopped = false, lastFocus;
const typed = new Set(); // The fields with text that has not been sent yet.
const drawn = new Map(); // The HTML of each part, so that one that is unchanged is left alone.
const busy = new Map(); // What is under way, for the bar.

async function ask(path, body, more) {
  const file = body instanceof Blob;
  const request = body === undefined ? {} : { method: "POST", body: file ? body : JSON.stringify(body), signal: file ? upload.signal : null };
  const response = await fetch(address(path, more), request).catch(() => Promise.reject(Error(GONE)));
  const answer = await response.json().catch(() => ({ error: GONE }));
  if (!response.ok) throw Error(answer.error);
  return answer;
}

const same = (first, second) => JSON.stringify(first) === JSON.stringify(second);
const element = (tag, properties) => Object.assign(document.createElement(tag), properties);

// Edits

// `change` is an edit, or a function that gives one. `control` has the key, the value and the earlier value of its source.
function edit(change, control) {
  outdate();
  pending++;
  queue = queue.then(async () => {
    working("edit", "Reading");
    let view, notice;
    try {
      view = await applied(typeof change === "function" ? await change() : change, control);
    } catch (error) {
      notice = { text: error.message, fault: true };
      view = await ask("/edit", { state, edit: { do: "show" } }).catch(() => null);
    }
    working("edit");
    notice ??= view.notice;
    if (notice.text || pending === 1) tell(notice);
    if (--pending) return;
    if (!view) return dropStale();
    draw(view, control?.key);
    if (!typed.size) answer();
  });
  return queue;
}

// A control that is changed again starts from the state before its first change, so its passing values leave no trace.
async function applied(change, control) {
  const last = past.at(-1), undoing = change.do === "undo", again = control && last?.key === control.key;
  const back = undoing || (again && control.value === last.was), from = (undoing || again) && last ? last.state : state;
  const view = await ask("/edit", { state: from, edit: back ? { do: "show" } : change });
  if (back || (again && same(view.state, from))) past.pop();
  else if (!again && !same(view.state, state)) past = [...past, { ...control, state }].slice(-MOST_UNDONE);
  state = view.state;
  try {
    sessionStorage.setItem(token, JSON.stringify({ state, past }));
  } catch {
    sessionStorage.setItem(token, JSON.stringify({ state, past: [] })); // There is no room for the past.
  }
  return view;
}

function send(input) {
  typed.delete(input);
  const value = input.type === "checkbox" && !input.checked ? "" : input.value;
  const change = input.name ? { do: "field", name: input.name } : JSON.parse(input.dataset.edit);
  edit({ ...change, value }, { key: input.name || input.dataset.edit, value, was: input.dataset.was });
  for (const twin of all("[data-was]")) if (twin.dataset.edit === input.dataset.edit) twin.dataset.was = value;
}

function sendTyped() {
  clearTimeout(timer);
  for (const input of typed) send(input);
}

function take(files, register) {
  sendTyped();
  edit(async () => {
    upload = new AbortController();
    working("edit", "Taking the file");
    const stored = [];
    for (const file of files) {
      stored.push(await ask("/upload", file, { name: file.name }).catch((error) => {
        throw upload.signal.aborted ? Error("No file was taken.") : error;
      }));
    }
    working("edit", "Reading");
    return { do: "drop", files: stored, register };
  });
}

// Controls

// Keeps the focus and what was scrolled, though the elements are new.
function fill(part, html, always) {
  if (drawn.get(part) === html && !always) return;
  const focused = part.contains(document.activeElement) && document.activeElement;
  const scrolled = [...part.querySelectorAll("div[id]")].map((box) => [box.id, box.scrollLeft, box.scrollTop]);
  drawn.set(part, html);
  part.innerHTML = html;
  for (const [id, left, top] of scrolled) document.getElementById(id)?.scrollTo(left, top);
  if (focused) (document.getElementById(focused.id) ?? part.closest("main > * > section")).focus({ preventScroll: true });
}

// The field that is being typed in, or whose edit is the `source`, keeps its text.
function draw(view, source) {
  fields = view.fields;
  for (const input of all("[name]:not(meta)")) {
    const field = fields[input.name];
    if (!field) continue;
    input.closest("label").querySelector("span").textContent = field.label;
    input.placeholder = field.placeholder;
    if (typed.has(input) || (input.name === source && input === document.activeElement)) continue;
    if (input.type === "checkbox") input.checked = Boolean(field.text);
    else if (input.value !== field.text) input.value = field.text;
    // A choice that a menu lacks is kept as it stands, for the reader to judge.
    if (input.options && input.value !== field.text) input.add(new Option(field.text, field.text, true, true));
  }
  // A menu or a tick may have been refused, and must then show what holds.
  for (const [name, html] of Object.entries(view.parts)) fill(one(`[data-control=${name}]`), html, source?.startsWith("{"));
  const used = one('#rows td:has(select:not([data-was=""]))'), rows = one("#rows");
  if (used && !rows.scrollLeft && !source && used.offsetLeft > rows.clientWidth) rows.scrollTo(used.offsetLeft, 0);
  one("#wear").value = one("#wear").dataset.was = view.wear;
  one("#no-file").hidden = one("#no-log").hidden = view.logged;
  one("#option-buttons").hidden = !view.logged;
  const chosen = one("#chosen"), home = view.machine ? chosen : one("#prices");
  chosen.hidden = !view.machine;
  chosen.querySelector("b").textContent = view.machine;
  if (one("#unit").parentElement !== home) home.append(one("#unit"));
  if (!view.machine) one("#unit").hidden = false;
  one("[data-download=scenario]").hidden = !Object.keys(state.scenario).length;
  one("#undo").hidden = !past.length;
  arrange();
}

// A field is in sight if it is wanted, at fault or in use, or if its group is unfolded.
function arrange() {
  const open = all("[aria-expanded=true]").map((button) => `#${button.getAttribute("aria-controls")}`).join();
  for (const input of all("[name]:not(meta)")) {
    const field = fields[input.name], active = input.hasAttribute("aria-invalid") || input === document.activeElement;
    input.closest("label").hidden = !field || !(field.wanted || active || (open && input.closest(open)));
  }
}

function tell({ text, offer, fault }) {
  one("#notice").textContent = text;
  one("#notice").classList.toggle("fault", Boolean(fault));
  Object.assign(one("#offer"), { hidden: !offer, textContent: offer?.[0] }).dataset.edit = JSON.stringify(offer?.[1]);
}

function working(what, text, share = null) {
  if (text) busy.set(what, { text, share }); else busy.delete(what);
  const now = [...busy].find(([key]) => key.kind)?.[1] ?? busy.get("edit") ?? busy.get("answer"), hadFocus = one("#work").contains(document.activeElement);
  one("#work").hidden = !now && !stopped;
  one("progress").hidden = !now;
  for (const [id, words] of [["#doing", now?.text ?? "Stopped."], ["#cancel", now ? "Cancel" : "Go on"]]) {
    if (one(id).textContent !== words) one(id).textContent = words;
  }
  if (now?.share == null) one("progress").removeAttribute("value"); else one("progress").value = now.share;
  if (hadFocus && one("#work").hidden) (lastFocus?.isConnected ? lastFocus : one("#step-4")).focus({ preventScroll: true });
}

// Answers

// Gives the state in which the job ended, or nothing once it is no longer `wanted`.
async function follow(request, what, handle, wanted = () => true) {
  let news = { state: "running" };
  try {
    const { job } = await ask("/start", request);
    for (let seen = 0; news.state === "running"; seen += news.events.length) {
      news = await ask(`/news/${job}/${seen}`);
      if (!wanted()) return;
      news.events.forEach(handle);
      if (news.state === "running") working(what, news.doing, news.share);
    }
  } catch (error) {
    if (wanted()) handle({ error: element("p", { textContent: error.message }).innerHTML });
  }
  return wanted() ? news.state : undefined;
}

function outdate() {
  turn++;
  stopped = false;
  for (const part of all("[data-part], #errors > *, label > .fault")) part.classList.add("stale");
}

// What was not worked out again belongs to another state, and must not stay.
function dropStale() {
  for (const part of all("[data-part].stale")) {
    fill(part, "");
    part.classList.remove("stale");
  }
  dropFaults();
}

function dropFaults() {
  for (const fault of all("#errors > .stale, label > .stale")) fault.remove();
  for (const input of all("[aria-invalid]")) if (!input.closest("label").querySelector(".fault")) input.removeAttribute("aria-invalid");
  arrange();
}

async function answer() {
  outdate();
  const mine = turn;
  one("#waiting").textContent = "";
  working("answer", "Working");
  const ended = await follow({ state }, "answer", show, () => mine === turn);
  if (!ended) return;
  stopped = ended === "cancelled";
  dropStale();
  working("answer");
}

function show(event) {
  if (event.part) {
    const part = one(`[data-part=${event.part}]`);
    fill(part, event.html);
    part.classList.remove("stale");
    if (event.part === "machine") one("#unit").hidden = event.retired;
    if (event.part === "headline") dropFaults();
  } else if (event.waiting) one("#waiting").textContent = event.waiting;
  else if (event.error) {
    const input = event.field && document.getElementById(event.field), line = element("p", { className: "question", innerHTML: event.error });
    one("#errors").append(line);
    if (!input) return;
    const link = element("a", { href: `#${input.id}`, textContent: fields[input.name].label });
    link.dataset.field = input.name;
    line.prepend(link, ": ");
    input.setAttribute("aria-invalid", "true");
    input.closest("label").append(element("span", { className: "fault", innerHTML: event.error }));
  }
}

async function download(kind) {
  sendTyped();
  await queue;
  const asked = state, what = { kind };
  working(what, `Writing the ${kind}`);
  const ended = await follow({ state: asked, download: kind }, what, ({ download, name, error, waiting }) => {
    if (!download) return tell({ text: `The ${kind} was not written. ${waiting ?? element("p", { innerHTML: error }).textContent}`, fault: true });
    element("a", { href: address(`/download/${kind}`), download: name }).click();
    const files = Object.keys(asked.files).join(" and ");
    const late = same(asked, state) ? "" : " It has the figures as they were when you asked for it, not your changes since.";
    tell({ text: `${name} is downloaded.${late}${kind === "scenario" && files ? ` Keep it in one folder with ${files}.` : ""}` });
  });
  if (ended === "cancelled") tell({ text: `The ${kind} was not written, as it was cancelled.` });
  working(what);
}

// Events

const form = one("form");
form.addEventListener("submit", (event) => event.preventDefault());
form.addEventListener("input", ({ target }) => {
  if (!target.name || target.type === "checkbox" || target.options) return;
  typed.add(target);
  outdate();
  working("answer");
  clearTimeout(timer);
  // Half an option or half a unit would read the log again, so those wait until the field is left.
  if (!("late" in target.dataset)) timer = setTimeout(sendTyped, 300);
});
form.addEventListener("focusin", ({ target }) => (lastFocus = target));
form.addEventListener("focusout", sendTyped);
form.addEventListener("change", ({ target }) => {
  sendTyped();
  if (target.type === "file") {
    take([...target.files], target.id === "register");
    target.value = "";
  } else if (target.type === "checkbox" || target.options) send(target);
});
document.addEventListener("click", (event) => {
  const target = event.target.closest("button, [data-field]");
  if (!target) return;
  if (target.dataset.field) {
    event.preventDefault();
    const input = document.getElementById(target.dataset.field);
    input.closest("label").hidden = !fields[input.name];
    input.focus();
  } else if (target.dataset.download) download(target.dataset.download);
  else if (target.hasAttribute("aria-controls")) {
    const opening = target.getAttribute("aria-expanded") !== "true", group = one(`#${target.getAttribute("aria-controls")}`);
    target.setAttribute("aria-expanded", opening);
    arrange();
    if (opening) group.scrollIntoView({ block: "nearest" });
  } else if (target.dataset.edit) {
    sendTyped();
    const next = target.dataset.machine ? "#chosen" : target.id === "back" ? "#step-4" : target.id === "offer" ? "#undo" : "";
    edit(JSON.parse(target.dataset.edit)).then(() => {
      if (!next) return;
      one(next).focus({ preventScroll: true });
      if (next !== "#undo") one("#step-4").scrollIntoView();
    });
  }
});
one("#undo").onclick = () => {
  sendTyped();
  edit({ do: "undo" }).then(() => past.length || (lastFocus?.isConnected ? lastFocus : one("#step-1")).focus({ preventScroll: true }));
};
one("#cancel").onclick = () => {
  if (!busy.size) return answer();
  upload?.abort();
  ask("/cancel", {}).catch((error) => tell({ text: error.message, fault: true }));
};
for (const kind of ["dragover", "dragleave", "drop"]) {
  document.addEventListener(kind, (event) => {
    if (!event.dataTransfer.types.includes("Files")) return;
    event.preventDefault();
    const zone = event.target.closest?.(".drop") ?? one(".drop");
    for (const other of all(".drop")) other.classList.toggle("over", other === zone && kind === "dragover");
    if (kind === "drop") take([...event.dataTransfer.files], zone.contains(one("#register")));
  });
}

// What was being typed when the page was loaded again.
addEventListener("pagehide", () => sessionStorage.setItem("typed", JSON.stringify([...typed].map(({ name, value }) => ({ name, value })))));
edit({ do: "show" });
for (const field of JSON.parse(sessionStorage.getItem("typed")) ?? []) edit({ do: "field", ...field });
