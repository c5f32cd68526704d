// The source, the checkpoint tree and the commands' answers. Whatever comes from the program goes in as text.

const KEYWORDS =
  "break case char const continue default do double else enum float for goto if int long return short signed " +
  "sizeof static struct switch typedef union unsigned void while NULL";
const TOKEN = new RegExp(
  `(?<comment>//.*|/\\*.*?(?:\\*/|$)|^\\s*\\*(?: .*|/|$))|(?<text>"(?:\\\\.|[^"\\\\])*"|'(?:\\\\.|[^'\\\\])*')` +
    `|(?<keyword>^\\s*#\\s*\\w+|\\b(?:${KEYWORDS.replaceAll(" ", "|")})\\b)`,
  "g",
);

const lastShown = new Map();

function isNews(key, data) {
  const text = JSON.stringify(data);
  return text !== lastShown.get(key) && Boolean(lastShown.set(key, text));
}

function element(tag, className, ...children) {
  const made = Object.assign(document.createElement(tag), { className });
  made.append(...children);
  return made;
}

function highlighted(text) {
  const parts = [];
  let end = 0;
  for (const match of text.matchAll(TOKEN)) {
    const [kind] = Object.entries(match.groups).find(([, found]) => found);
    parts.push(text.slice(end, match.index), element("span", kind, match[0]));
    end = match.index + match[0].length;
  }
  return [...parts, text.slice(end)];
}

function sourceLine([number, text, change, rank]) {
  const sign = { added: "+", removed: "−" }[change] ?? "";
  const line = element("div", `line ${change}`, element("span", "number", number || ""), element("span", "sign", sign));
  line.append(element("code", "", ...highlighted(text)));
  line.dataset.line = number;
  if (rank) line.append(element("span", "rank", `suspect ${rank}`));
  return line;
}

function reveal(panel, line) {
  const [outer, inner] = [panel.getBoundingClientRect(), line.getBoundingClientRect()];
  if (inner.top < outer.top + 60 || inner.bottom > outer.bottom - 40)
    line.scrollIntoView({ block: "center", inline: "start" });
}

export function showSource({ sources, line, number }) {
  const panel = document.querySelector("#source");
  if (isNews("source", sources)) {
    const missing = () => [element("p", "hint", "The source is not to be found.")];
    const file = ({ name, lines }) =>
      element("div", "file", element("h2", "", name), ...(lines.length ? lines.map(sourceLine) : missing()));
    panel.replaceChildren(...sources.map(file));
  }
  panel.querySelector(".current")?.classList.remove("current");
  const current = panel.firstChild.querySelector(`[data-line="${line}"]`);
  current?.classList.add("current");
  if (isNews("stop", number) && current) reveal(panel, current);
  for (const marker of [".rank", ".added, .removed"]) {
    const marked = [...panel.querySelectorAll(marker)].map((found) => found.closest(".line"));
    if (
      isNews(
        marker,
        marked.map((each) => each.textContent),
      ) &&
      marked.length
    )
      reveal(panel, marked[0]);
  }
}

export function showCheckpoints({ checkpoints, current }, resume) {
  if (!isNews("checkpoints", [checkpoints, current])) return;
  const childrenOf = (parent) => checkpoints.filter((checkpoint) => checkpoint.parent === parent);
  // A straight run of checkpoints stays at one depth; only a fork indents.
  const branch = (first) => {
    const run = element("div", "branch");
    let next = [first];
    for (; next.length === 1; next = childrenOf(next[0].number)) {
      const { number, label } = next[0];
      const button = element("button", number === current ? "here" : "", element("b", "", number), label);
      Object.assign(button, { title: `wl-resume ${number}`, onclick: () => resume(number) });
      run.append(button);
    }
    run.append(...next.map(branch));
    return run;
  };
  const roots = childrenOf(null).map(branch);
  const hint = element("p", "hint", "Assert or Add makes one. Click it to resume there.");
  document.querySelector("#checkpoints").replaceChildren(...(roots.length ? roots : [hint]));
  document.querySelector("#checkpoints .here")?.scrollIntoView({ block: "nearest" });
}

export function showMessages(messages) {
  if (!isNews("messages", messages)) return;
  const panel = document.querySelector("#messages");
  const entry = ({ command, output, failed }) =>
    element("pre", failed ? "failed" : "", element("b", "", command), output && `\n${output}`);
  const hint = element(
    "p",
    "hint",
    "* changed by the last step, ! corrected by you. To correct the heap, drag an arrow or click a number.",
  );
  panel.replaceChildren(...(messages.length ? messages.map(entry) : [hint]));
  panel.scrollTop = panel.lastChild.offsetTop - panel.offsetTop;
}
