// The heap: Graphviz's drawing, with pan and zoom. World coordinates are the server's, in points.

const MARGIN = 48;
const MAX_FIT = 1.45;
const svg = document.querySelector("#picture");
export const world = document.querySelector("#world");

let view = { x: 0, y: 0, scale: 1 };
let steered = false; // the user has panned or zoomed, so the view is theirs
let boxes = [];
let drawn = new Map(); // the element for each piece of SVG text on the screen

export function shape(name, attributes) {
  const element = document.createElementNS(svg.namespaceURI, name);
  for (const [key, value] of Object.entries(attributes)) element.setAttribute(key, value);
  return element;
}

export function toWorld({ clientX, clientY }) {
  const { left, top } = svg.getBoundingClientRect();
  return [(clientX - left - view.x) / view.scale, (clientY - top - view.y) / view.scale];
}

export function toScreen([x, y]) {
  return [x * view.scale + view.x, y * view.scale + view.y];
}

function setView(next) {
  view = next;
  world.setAttribute("transform", `translate(${view.x} ${view.y}) scale(${view.scale})`);
}

function bounds() {
  const edge = (pick, index) => pick(...boxes.map((box) => box.rect[index]));
  return [edge(Math.min, 0), edge(Math.min, 1), edge(Math.max, 2), edge(Math.max, 3)];
}

function fitted() {
  const [left, top, right, bottom] = bounds();
  const room = (size) => Math.max(size - 2 * MARGIN, 50);
  const scale = Math.min(MAX_FIT, room(svg.clientWidth) / (right - left), room(svg.clientHeight) / (bottom - top));
  return { x: MARGIN - left * scale, y: MARGIN - top * scale, scale };
}

export function fit() {
  steered = false;
  if (boxes.length) setView(fitted());
}

// The view moves only when it must, or every node would seem to.
function keepInView() {
  if (steered || !boxes.length) return;
  const [left, top, right, bottom] = bounds();
  const [[x0, y0], [x1, y1]] = [toScreen([left, top]), toScreen([right, bottom])];
  const isInside = x0 >= 4 && y0 >= 4 && x1 <= svg.clientWidth - 4 && y1 <= svg.clientHeight - 4;
  if (!isInside || view.scale < 0.6 * fitted().scale) fit();
}

export function zoom(factor, x = svg.clientWidth / 2, y = svg.clientHeight / 2) {
  const scale = Math.min(Math.max(view.scale * factor, 0.02), 6);
  const ratio = scale / view.scale;
  steered = true;
  setView({ x: x - (x - view.x) * ratio, y: y - (y - view.y) * ratio, scale });
}

// A step changes little, so only the boxes and arrows whose SVG differs are parsed and replaced.
function redraw(pieces) {
  const fresh = pieces.filter((piece) => !drawn.has(piece));
  const parsed = new DOMParser().parseFromString(
    `<svg xmlns="${svg.namespaceURI}">${fresh.join("")}</svg>`,
    "image/svg+xml",
  );
  const elements = [...parsed.documentElement.children];
  const kept = new Set(pieces);
  for (const [piece, element] of drawn) {
    if (kept.has(piece)) continue;
    element.remove();
    drawn.delete(piece);
  }
  elements.forEach((element, index) => {
    element.querySelector("title")?.remove();
    drawn.set(fresh[index], element);
    if (element.classList.contains("node")) world.prepend(element);
    else world.append(element);
  });
}

export function showPicture(stop) {
  const before = new Map(boxes.map((box) => [box.id + box.title, box.rect]));
  boxes = stop.boxes;
  redraw(stop.pieces);
  if (!before.size && !steered) fit();
  keepInView();
  if (matchMedia("(prefers-reduced-motion: reduce)").matches) return;
  for (const { id, title, rect } of boxes) {
    const [x, y] = before.get(id + title) ?? rect;
    if (x === rect[0] && y === rect[1]) continue;
    const transform = [`translate(${x - rect[0]}px, ${y - rect[1]}px)`, "none"];
    document.getElementById(id).animate({ transform }, { duration: 220, easing: "ease-out" });
  }
}

export function startPan(down) {
  const from = view;
  svg.setPointerCapture(down.pointerId);
  svg.onpointermove = (event) => {
    steered = true;
    setView({ ...view, x: from.x + event.clientX - down.clientX, y: from.y + event.clientY - down.clientY });
  };
  svg.onlostpointercapture = () => (svg.onpointermove = svg.onlostpointercapture = null);
}

svg.addEventListener(
  "wheel",
  (event) => {
    event.preventDefault();
    const { left, top } = svg.getBoundingClientRect();
    const pixels = event.deltaY * (event.deltaMode === WheelEvent.DOM_DELTA_PIXEL ? 1 : 30);
    zoom(Math.exp(-pixels / 500), event.clientX - left, event.clientY - top);
  },
  { passive: false },
);
new ResizeObserver(() => steered || fit()).observe(svg);
