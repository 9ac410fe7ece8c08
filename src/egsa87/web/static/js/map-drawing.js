// Paints the map. The server gives every position as a place on the square world of web maps, from 0 to 1.

const TILES = "https://tile.openstreetmap.org";
const MOST_LABELS = 60;
const MOST_LARGE_DOTS = 400;

/** The middle of the canvas is at `x`, `y`, and the world is `scale` pixels wide. */
export class View {
  x = 0.5;
  y = 0.5;
  scale = 1;
  width = 0;
  height = 0;

  left = (x) => (x - this.x) * this.scale + this.width / 2;
  top = (y) => (y - this.y) * this.scale + this.height / 2;
}

export function paint(canvas, view, { atlas, layer, points, sheets, tiles }) {
  const ratio = window.devicePixelRatio;
  canvas.width = Math.round(view.width * ratio);
  canvas.height = Math.round(view.height * ratio);
  const pen = canvas.getContext("2d");
  const style = getComputedStyle(canvas);
  const colour = (name) => style.getPropertyValue(`--${name}`);
  pen.scale(ratio, ratio);
  pen.lineJoin = "round";
  pen.font = `11px ${style.fontFamily}`;
  pen.fillStyle = colour("sea");
  pen.fillRect(0, 0, view.width, view.height);

  const greece = path(atlas.greece, view);
  pen.fillStyle = colour("abroad");
  pen.fill(path(atlas.abroad, view));
  pen.fillStyle = colour("land");
  pen.fill(greece);
  tiles?.paint(pen, view);
  if (layer) paintLayer(pen, view, layer, greece, tiles ? 0.55 : 1);
  if (!tiles) {
    pen.strokeStyle = colour("coast");
    pen.lineWidth = 0.6;
    pen.stroke(greece);
  }
  if (sheets) paintSheets(pen, view, sheets, colour);
  if (points) paintPoints(pen, view, points, colour);
  paintScaleBar(pen, view, atlas.widths, colour);
}

function path(rings, view) {
  const shape = new Path2D();
  for (const ring of rings) {
    shape.moveTo(view.left(ring[0]), view.top(ring[1]));
    for (let i = 2; i < ring.length; i += 2) shape.lineTo(view.left(ring[i]), view.top(ring[i + 1]));
  }
  return shape;
}

/** The grids also have values at sea and abroad, where they mean nothing. */
function paintLayer(pen, view, { image, box: [left, top, right, bottom] }, land, opacity) {
  const place = [view.left(left), view.top(top), (right - left) * view.scale, (bottom - top) * view.scale];
  pen.save();
  pen.clip(land);
  pen.globalAlpha = opacity;
  pen.drawImage(image, ...place);
  pen.restore();
}

function paintSheets(pen, view, { all, chosen }, colour) {
  for (const { number, name, box } of all) {
    const [left, top, width, height] = [view.left(box[0]), view.top(box[1]), (box[2] - box[0]) * view.scale, (box[3] - box[1]) * view.scale];
    pen.strokeStyle = colour("accent");
    pen.lineWidth = number === chosen ? 2 : 0.3;
    pen.strokeRect(left, top, width, height);
    const label = [`${number} ${name}`, String(number)].find((text) => pen.measureText(text).width < width - 8);
    if (label) haloed(pen, label, Math.max(left, Math.min(0, left + width - 120)) + 4, Math.max(top, Math.min(0, top + height - 16)) + 13, colour);
  }
}

/** One dot for each patch of the canvas, so that the work does not grow with points that cannot be told apart. */
function dotsOf(view, { x, y }, radius) {
  const columns = Math.ceil(view.width / radius);
  const taken = new Uint8Array(columns * Math.ceil(view.height / radius));
  const dots = [];
  for (let i = 0; i < x.length; i++) {
    const left = view.left(x[i]);
    const top = view.top(y[i]);
    if (x[i] === null || left < 0 || top < 0 || left >= view.width || top >= view.height) continue;
    const patch = Math.floor(top / radius) * columns + Math.floor(left / radius);
    if (!taken[patch]) dots.push([left, top, i]);
    taken[patch] = 1;
  }
  return dots;
}

function paintPoints(pen, view, points, colour) {
  const { labels } = points;
  const large = dotsOf(view, points, 4);
  const [radius, dots] = large.length > MOST_LARGE_DOTS ? [1.5, dotsOf(view, points, 1.5)] : [4, large];
  pen.fillStyle = colour("point");
  pen.strokeStyle = colour("card");
  pen.lineWidth = 1.5;
  for (const [left, top] of dots) {
    if (radius < 2) {
      pen.fillRect(left - 1, top - 1, 2, 2);
      continue;
    }
    pen.beginPath();
    pen.arc(left, top, radius, 0, 2 * Math.PI);
    pen.fill();
    pen.stroke();
  }
  if (!labels || dots.length > MOST_LABELS) return;
  const written = [];
  for (const [left, top, i] of dots) {
    if (written.some(([l, t]) => Math.abs(l - left) < 45 && Math.abs(t - top) < 13)) continue;
    written.push([left, top]);
    const label = labels[i].slice(0, 16);
    const width = pen.measureText(label).width + 7;
    haloed(pen, label, left + width < view.width ? left + 7 : left - width, top + 4, colour);
  }
}

/** `widths` has [y, metres across the world at that y]. */
function paintScaleBar(pen, view, widths, colour) {
  const distance = ([y]) => Math.abs(y - view.y);
  const [, worldWidth] = widths.reduce((best, next) => (distance(next) < distance(best) ? next : best));
  const perPixel = worldWidth / view.scale;
  const power = 10 ** Math.floor(Math.log10(90 * perPixel));
  const metres = power * [5, 2, 1].find((step) => step * power <= 90 * perPixel);
  haloed(pen, metres < 1000 ? `${metres} m` : `${metres / 1000} km`, 12, view.height - 17, colour);
  pen.fillRect(12, view.height - 12, metres / perPixel, 2);
}

function haloed(pen, text, left, top, colour) {
  pen.lineWidth = 3;
  pen.strokeStyle = colour("card");
  pen.strokeText(text, left, top);
  pen.fillStyle = colour("ink");
  pen.fillText(text, left, top);
}

/** The base map: the page's only request to the outside, made only while the user has it switched on. */
export class Tiles {
  #images = new Map();
  #onLoad;

  constructor(onLoad) {
    this.#onLoad = onLoad;
  }

  paint(pen, view) {
    const level = Math.min(19, Math.round(Math.log2(view.scale / 256)));
    const count = 2 ** level;
    const size = view.scale / count;
    for (let column = Math.floor(-view.left(0) / size); view.left(column / count) < view.width; column++) {
      for (let row = Math.floor(-view.top(0) / size); view.top(row / count) < view.height; row++) {
        const image = this.#image(`${TILES}/${level}/${column}/${row}.png`);
        if (image.naturalWidth) pen.drawImage(image, view.left(column / count), view.top(row / count), size + 0.5, size + 0.5);
      }
    }
  }

  #image(src) {
    if (!this.#images.has(src)) {
      if (this.#images.size > 500) this.#images.clear();
      // The tile server asks to be told who is calling.
      this.#images.set(src, Object.assign(new Image(), { referrerPolicy: "origin", onload: this.#onLoad, src }));
    }
    return this.#images.get(src);
  }
}
