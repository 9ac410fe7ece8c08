// The map: what it shows, and moving it by pointer and keyboard.

import { byId, fill, make, offer } from "./dom.js";
import { paint, Tiles, View } from "./map-drawing.js";
import { problem } from "./messages.js";
import { get } from "./server.js";
import { inEachLanguage, labelled, word } from "./words.js";

// Each runs from light to dark, so it reads the same with any colour vision.
const PALETTES = {
  corrections: ["#f0f7d8", "#c7e9b4", "#7fcdbb", "#41b6c4", "#2c7fb8", "#253494"],
  roughness: ["#f7f4f9", "#dcd3ea", "#b8a3d3", "#9367b5", "#702d91", "#3f0552"],
};
const SMALLEST_SCALE = 3000;
const LARGEST_SCALE = 2 ** 29;
const SITE_SCALE = 2 ** 26; // a lone point is not zoomed to any further
const PLACE_SCALE = 2 ** 19; // nor, unasked, past where the coast tells where it is

const canvas = byId("map");
const view = new View();
const scene = { atlas: null, layer: null, points: null, sheets: null, tiles: null };
let layerProblem = null;
let onPick = null;
let moved = false;
let frame = 0;

function redraw() {
  cancelAnimationFrame(frame);
  frame = requestAnimationFrame(() => {
    if (scene.atlas && view.width) paint(canvas, view, scene);
  });
}

function fit([left, top, right, bottom], share, most = SITE_SCALE) {
  view.x = (left + right) / 2;
  view.y = (top + bottom) / 2;
  view.scale = Math.min(most, share * Math.min(view.width / (right - left), view.height / (bottom - top)));
  redraw();
}

function showGreece() {
  moved = true;
  fit(scene.atlas.box, 0.94);
}

/** The view that holds until the user moves the map. */
function frameAll() {
  moved = false;
  if (!scene.atlas) return;
  const box = scene.points?.box;
  if (box) fit(box, 0.7, box[0] === box[2] && box[1] === box[3] ? PLACE_SCALE : SITE_SCALE);
  else fit(scene.atlas.box, 0.94);
}

/** Moves by pixels, then zooms about a pixel. The middle stays over Greece. */
function move(right, down, factor = 1, left = view.width / 2, top = view.height / 2) {
  if (!scene.atlas) return;
  const [west, north, east, south] = scene.atlas.box;
  const within = (value, low, high) => Math.min(Math.max(value, low), high);
  const scale = within(view.scale * factor, SMALLEST_SCALE, LARGEST_SCALE);
  const pull = 1 / view.scale - 1 / scale;
  view.x = within(view.x + right / view.scale + (left - view.width / 2) * pull, west, east);
  view.y = within(view.y + down / view.scale + (top - view.height / 2) * pull, north, south);
  view.scale = scale;
  moved = true;
  redraw();
}

function pick(left, top) {
  let nearest = { distance: 12 };
  scene.points?.x.forEach((x, index) => {
    const distance = Math.hypot(view.left(x) - left, view.top(scene.points.y[index]) - top);
    if (x !== null && distance < nearest.distance) nearest = { distance, index };
  });
  if ("index" in nearest && onPick) return onPick(nearest.index);
  // Outlines overlap in places: the one that the click is deepest in wins.
  const depth = ({ box }) => Math.min(left - view.left(box[0]), view.left(box[2]) - left, top - view.top(box[1]), view.top(box[3]) - top);
  const [sheet] = (scene.sheets?.all ?? []).filter((each) => depth(each) >= 0).sort((a, b) => depth(b) - depth(a));
  if (sheet) scene.sheets.pick(sheet);
}

function listen() {
  let travelled = 0;
  canvas.addEventListener("pointerdown", (event) => {
    canvas.setPointerCapture(event.pointerId);
    travelled = 0;
  });
  canvas.addEventListener("pointermove", (event) => {
    if (!canvas.hasPointerCapture(event.pointerId)) return;
    travelled += Math.hypot(event.movementX, event.movementY);
    move(-event.movementX, -event.movementY);
  });
  canvas.addEventListener("click", (event) => travelled < 5 && pick(event.offsetX, event.offsetY));
  canvas.addEventListener("dblclick", (event) => move(0, 0, 2, event.offsetX, event.offsetY));
  canvas.addEventListener("wheel", (event) => {
    if (document.activeElement !== canvas && !event.ctrlKey) return; // the page is being scrolled past the map
    event.preventDefault();
    move(0, 0, event.deltaY < 0 ? 1.25 : 0.8, event.offsetX, event.offsetY);
  }, { passive: false });
  const keys = {
    ArrowLeft: [-60, 0], ArrowRight: [60, 0], ArrowUp: [0, -60], ArrowDown: [0, 60],
    "+": [0, 0, 2], "=": [0, 0, 2], "-": [0, 0, 0.5],
  };
  canvas.addEventListener("keydown", (event) => {
    if (!keys[event.key] || event.ctrlKey || event.altKey || event.metaKey) return;
    event.preventDefault();
    move(...keys[event.key]);
  });
  byId("map-in").addEventListener("click", () => move(0, 0, 2));
  byId("map-out").addEventListener("click", () => move(0, 0, 0.5));
  byId("map-home").addEventListener("click", showGreece);
  byId("map-points").addEventListener("click", () => {
    moved = true;
    fit(scene.points.box, 0.75);
  });
  byId("map-layer").addEventListener("change", loadLayer);
  byId("map-base").addEventListener("change", ({ target }) => {
    scene.tiles = target.checked ? new Tiles(redraw) : null;
    render();
  });
  matchMedia("(prefers-color-scheme: dark)").addEventListener("change", redraw);
  new ResizeObserver(() => {
    Object.assign(view, { width: canvas.clientWidth, height: canvas.clientHeight });
    if (moved) redraw();
    else frameAll();
  }).observe(canvas);
}

/** `classes` has a digit for each pixel: 0 off the grid, then the class from 1 up. */
function picture({ width, height, classes }, palette) {
  const colours = palette.map((hex) => [...[1, 3, 5].map((i) => parseInt(hex.slice(i, i + 2), 16)), 255]);
  const pixels = new ImageData(width, height);
  for (let i = 0; i < classes.length; i++) {
    if (classes[i] !== "0") pixels.data.set(colours[classes[i] - 1], 4 * i);
  }
  const image = make("canvas", { width, height });
  image.getContext("2d").putImageData(pixels, 0, 0);
  return image;
}

async function loadLayer() {
  const name = byId("map-layer").value;
  let [layer, failure] = [null, null];
  try {
    const answer = name === "none" ? null : await get(`/page/map/${name}`);
    layer = answer && { ...answer, name, image: picture(answer, PALETTES[name]) };
  } catch (error) {
    failure = error;
  }
  if (name !== byId("map-layer").value) return;
  [scene.layer, layerProblem] = [layer, failure];
  render();
}

function legend({ name, breaks }) {
  const classes = breaks.map((from, i) => {
    const entry = make("span", {}, word(i === breaks.length - 1 ? "map.last" : "map.class", { from, to: breaks[i + 1] }));
    entry.style.borderColor = PALETTES[name][i];
    return entry;
  });
  return [make("div", { class: "legend" }, classes), make("p", { class: "hint" }, word(`map.about.${name}`))];
}

function render() {
  offer(byId("map-layer"), labelled("layer", ["none", ...Object.keys(PALETTES)]));
  fill(byId("map-legend"), scene.layer && legend(scene.layer), layerProblem && problem(layerProblem));
  const osm = make("a", { href: "https://www.openstreetmap.org/copyright", target: "_blank", rel: "noreferrer" }, "© OpenStreetMap");
  fill(byId("map-credit"), scene.tiles ? osm : word("map.credit"));
  byId("map-points").disabled = !scene.points;
  redraw();
}

/** `points` is {x, y, box, labels?} or null. `pick(index)` is called when one is clicked. */
export function showPoints(points, pick = null) {
  scene.points = points;
  onPick = pick;
  frameAll();
  render();
}

/** `sheets` is {all, chosen, pick}, or nothing. */
export function showSheets(sheets) {
  scene.sheets = sheets;
  redraw();
}

export async function startMap() {
  listen();
  inEachLanguage(render);
  scene.atlas = await get("/page/map");
  frameAll();
}
