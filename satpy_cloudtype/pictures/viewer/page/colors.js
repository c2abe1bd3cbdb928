// From values to colours. A colour is the 32-bit number whose bytes are RGBA. No data is transparent.

const CLEAR_SKY = 1; // stands for a colour that depends on the ground; it is too transparent to be a real one
const SPACE = colorNumber("2b323cff");
const recentPaintings = new Recent(24);
const colorings = new WeakMap();

function colorNumber(hex) {
  return new Uint32Array(Uint8Array.from(hex.match(/../g), (byte) => parseInt(byte, 16)).buffer)[0];
}

/** Where a value lies on a scale: 0 at the first tick and 1 at the last. */
function scaleOf({ ticks, log }) {
  const [low, high] = [Math.min(ticks[0], ticks.at(-1)), Math.max(ticks[0], ticks.at(-1))];
  const stretch = log ? Math.log : (value) => value;
  const first = stretch(ticks[0]),
    span = stretch(ticks.at(-1)) - first;
  return (value) => (stretch(Math.min(high, Math.max(low, value))) - first) / span;
}

function rampColoring(palette) {
  const ramp = Uint32Array.from(palette.ramp, colorNumber),
    scale = scaleOf(palette),
    noValue = colorNumber(palette.noValue);
  return (value) => {
    if (Number.isFinite(value)) return ramp[Math.round(scale(value) * (ramp.length - 1))];
    return value < 0 ? CLEAR_SKY : value > 0 ? noValue : 0;
  };
}

/** A function from a value to its colour; for whole numbers, a table. */
function coloringOf(style) {
  const { palette } = style;
  if (style.kind === "quantity") return rampColoring(palette);
  if (style.kind === "imagery") {
    const coloring = rampColoring(palette);
    return Uint32Array.from({ length: 256 }, (_, byte) => coloring(unpacked(style, byte)));
  }
  const table = new Uint32Array(2 ** 16);
  if (palette.ramp) table.set(Uint32Array.from(table.keys(), rampColoring(palette))); // a user's scale for codes
  for (const { mask, value, color, isClear } of [...(palette.swatches ?? [])].reverse()) {
    const number = isClear ? CLEAR_SKY : colorNumber(color);
    for (let code = 0; code < table.length; code++) if ((code & mask) === value) table[code] = number;
  }
  table[style.fill] = 0;
  return table;
}

function unpacked(style, byte) {
  return byte === CATALOGUE.noImagery ? NaN : style.offset + style.step * byte;
}

async function tileColors(grid, layer, place, behind) {
  const { palette } = layer.style;
  const [tile, { values: ground }, backdrop] = await Promise.all([
    loadTile(palette ? layer.tiles : `${layer.tiles}-colors`, place),
    loadTile(`${grid}/ground`, place),
    behind && tileColors(grid, behind, place),
  ]);
  const { values } = tile,
    colors = palette ? new Uint32Array(values.length) : values.slice();
  if (palette) {
    if (!colorings.has(layer.style)) colorings.set(layer.style, coloringOf(layer.style));
    const coloring = colorings.get(layer.style);
    if (typeof coloring === "function") for (let i = 0; i < values.length; i++) colors[i] = coloring(values[i]);
    else for (let i = 0; i < values.length; i++) colors[i] = coloring[values[i]];
  }
  const [sea, land] = (palette?.clear ?? []).map(colorNumber),
    { shore, offEarth } = CATALOGUE;
  for (let i = 0; i < colors.length; i++) {
    if (ground[i] === offEarth) colors[i] = SPACE;
    else if (colors[i] === CLEAR_SKY) colors[i] = backdrop?.colors[i] || (ground[i] > shore ? land : sea);
  }
  return { ...tile, colors };
}

/** A tile of a layer as a canvas. Clear sky shows the layer ``behind``, if one is given. */
function paintedTile(grid, layer, place, behind) {
  return recentPaintings.get(`${tileName(layer.tiles, place)} ${behind?.tiles}`, async () => {
    const { width, height, colors } = await tileColors(grid, layer, place, behind);
    const canvas = Object.assign(document.createElement("canvas"), { width, height });
    canvas.getContext("2d").putImageData(new ImageData(new Uint8ClampedArray(colors.buffer), width, height), 0, 0);
    return canvas;
  });
}
