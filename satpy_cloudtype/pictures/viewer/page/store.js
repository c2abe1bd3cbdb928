// Loading the viewer's data. Each file is a script that leaves its content on its own element.

const CATALOGUE = JSON.parse(document.getElementById("catalogue").textContent);
const ARRAY_TYPES = {
  uint8: Uint8Array,
  uint16: Uint16Array,
  int16: Int16Array,
  uint32: Uint32Array,
  float32: Float32Array,
};

/** Remembers the promises that were asked for last. One that fails is forgotten, so that it is tried again. */
class Recent {
  constructor(limit) {
    this.limit = limit;
    this.promises = new Map();
  }

  get(key, make) {
    const promise = this.promises.get(key) ?? make();
    promise.catch(() => this.promises.delete(key));
    this.promises.delete(key);
    this.promises.set(key, promise);
    if (this.promises.size > this.limit) this.promises.delete(this.promises.keys().next().value);
    return promise;
  }
}

const recentTiles = new Recent(48);
const recentLines = new Recent(48);

function loadScript(name) {
  return new Promise((resolve, reject) => {
    const script = document.createElement("script");
    script.src = `${CATALOGUE.folder}/${name}.js`;
    script.onload = script.onerror = () => {
      script.remove();
      if (script.content) resolve(script.content);
      else reject(new Error(`Cannot load ${CATALOGUE.folder}/${name}.js. Reload the page, or run "view" again.`));
    };
    document.head.append(script);
  });
}

async function decodeTile({ shape: [height, width], type, differences, data }) {
  const text = atob(data);
  const packed = new Uint8Array(text.length);
  for (let i = 0; i < text.length; i++) packed[i] = text.charCodeAt(i);
  const stream = new Response(packed).body.pipeThrough(new DecompressionStream("deflate"));
  const planes = new Uint8Array(await new Response(stream).arrayBuffer());
  if (differences) for (let i = 1; i < planes.length; i++) planes[i] += planes[i - 1];
  const count = height * width,
    size = planes.length / count;
  const bytes = size === 1 ? planes : new Uint8Array(planes.length);
  for (let plane = 0; size > 1 && plane < size; plane++) {
    for (let i = 0; i < count; i++) bytes[i * size + plane] = planes[plane * count + i];
  }
  return { height, width, values: new ARRAY_TYPES[type](bytes.buffer) };
}

const tileName = (image, { level, row, column }) => `${image}-${level}-${row}-${column}`;

function loadTile(image, place) {
  const name = tileName(image, place);
  return recentTiles.get(name, () => loadScript(name).then(decodeTile));
}

async function valueAt(image, { x, y }) {
  const side = CATALOGUE.tileSide;
  const tile = await loadTile(image, { level: 0, row: Math.floor(y / side), column: Math.floor(x / side) });
  return tile.values[(y % side) * tile.width + (x % side)];
}

/** The points of a stored line, counted from the corner of the first pixel. */
function pointsOf(steps) {
  const points = [];
  for (let i = 0, x = 0.5, y = 0.5; i < steps.length; i += 2) {
    points.push([(x += steps[i] / CATALOGUE.lineSteps), (y += steps[i + 1] / CATALOGUE.lineSteps)]);
  }
  return points;
}

function loadCoasts(grid, place) {
  const name = tileName(`${grid}/coasts`, place);
  return recentLines.get(name, async () => {
    const path = new Path2D();
    for (const line of await loadScript(name))
      pointsOf(line).forEach((point, i) => (i ? path.lineTo(...point) : path.moveTo(...point)));
    return path;
  });
}

function loadGraticule(grid) {
  const name = `${grid}/graticule`;
  return recentLines.get(name, async () =>
    (await loadScript(name)).map((line) => ({ ...line, points: pointsOf(line.points) })),
  );
}

/** A slot's layer by its name, or null. */
function layerOf(slot, name) {
  if (!Object.hasOwn(slot.layers, name)) return null;
  const [tiles, ...shared] = slot.layers[name];
  const [style, notes, file] = shared.map((number) => CATALOGUE.shared[number]);
  return { name, tiles, style, notes, file };
}
