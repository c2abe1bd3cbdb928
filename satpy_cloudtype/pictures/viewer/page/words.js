// A pixel in words. Text from files reaches the page only through ``element`` and ``textContent``.

const FEET_PER_METRE = 3.28084;
const ZERO_CELSIUS = 273.15;

function element(tag, properties = {}, ...children) {
  const made = Object.assign(document.createElement(tag), properties);
  made.append(...children);
  return made;
}

/** No more digits than the tiles hold. */
function rounded(value) {
  const size = Math.abs(value);
  return String(
    size >= 1e4 ? 10 * Math.round(value / 10) : size >= 100 ? Math.round(value) : Number(value.toPrecision(3)),
  );
}

function amount(value, { name, style: { units, factor } }) {
  const text = `${rounded(value * factor)} ${units}`.trim();
  if (name.endsWith("_uncertainty")) return text;
  if (units === "K") return `${text} (${Math.round(value - ZERO_CELSIUS) || 0} °C)`;
  if (units === "m") return `${text} (${100 * Math.round((value * FEET_PER_METRE) / 100) || 0} ft)`;
  return text;
}

function valueInWords(value, layer) {
  const { style } = layer;
  if (style.kind === "classes") return style.labels[value] ?? "no data";
  if (style.kind === "flags") {
    if (value === style.fill) return "no data";
    return (
      style.flags
        .filter(([mask, set]) => (value & mask) === set)
        .map((flag) => flag[2])
        .join(", ") || "no flag is set"
    );
  }
  if (style.kind === "imagery")
    return value === CATALOGUE.noImagery ? "no data" : amount(Math.round(unpacked(style, value)), layer);
  if (Number.isFinite(value)) return amount(value, layer);
  return value < 0 ? "clear" : value > 0 ? style.noValue : style.noData;
}

async function positionInWords(grid, pixel) {
  const [north, east, ground] = await Promise.all(
    ["latitude", "longitude", "ground"].map((name) => valueAt(`${grid}/${name}`, pixel)),
  );
  if (north === CATALOGUE.noPosition || ground === CATALOGUE.offEarth) return "Off the Earth";
  const degrees = (steps, sides) =>
    `${(Math.abs(steps) / CATALOGUE.positionSteps).toFixed(2)}°${sides[Number(steps < 0)]}`;
  return `${degrees(north, "NS")} ${degrees(east, "EW")}, ${ground > CATALOGUE.shore ? "land" : "water"}`;
}

/** The position of a pixel, and the title and value of each layer there. */
async function pixelInWords(grid, layers, pixel) {
  const [position, ...rows] = await Promise.all([
    positionInWords(grid, pixel).catch(() => "The position cannot be loaded"),
    ...layers
      .filter((layer) => layer.style.kind !== "picture")
      .map(async (layer) => [
        layer.style.title,
        await valueAt(layer.tiles, pixel).then(
          (value) => valueInWords(value, layer),
          () => "cannot be loaded",
        ),
      ]),
  ]);
  return { position, rows };
}
