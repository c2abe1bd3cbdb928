// The legend of a layer.

function legendKey(color, label) {
  const swatch = element("span", { className: color ? "swatch" : "swatch hatched" });
  if (color) swatch.style.background = `#${color}`;
  return element("li", {}, swatch, label);
}

/** The last tick is at the top. */
function legendRamp({ palette, units = "", factor = 1 }) {
  const ramp = element("div", { className: "ramp" });
  ramp.style.background = `linear-gradient(to top, ${palette.ramp.map((color) => `#${color}`)})`;
  for (const tick of palette.ticks) {
    const label = element("span", {}, `${rounded(tick * factor)} ${units}`);
    label.style.bottom = `${100 * scaleOf(palette)(tick)}%`;
    ramp.append(label);
  }
  return ramp;
}

/** ``behind`` is the layer that shows where the sky is clear, if any does. */
function legendOf({ style }, behind) {
  const { palette } = style,
    heading = element("h2", {}, style.title);
  if (!palette) return [heading, element("p", { className: "quiet" }, "These colours have no legend.")];
  const clear = () =>
    behind
      ? [element("li", {}, `clear: ${behind.style.title}`)]
      : [legendKey(palette.clear[0], "clear sea"), legendKey(palette.clear[1], "clear land")];
  const keys = (palette.swatches ?? []).flatMap(({ color, label, isClear }) =>
    isClear ? clear() : [legendKey(color, label)],
  );
  if (style.hasSky) keys.push(...clear(), legendKey(palette.noValue, style.noValue));
  keys.push(legendKey(null, style.noData ?? "no data"));
  return [heading, ...(palette.ramp ? [legendRamp(style)] : []), element("ul", {}, ...keys)];
}
