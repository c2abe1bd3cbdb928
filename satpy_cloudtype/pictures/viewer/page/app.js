// The controls, and what they choose.

const FIRST_CHOICES = ["cloud_type", "cloud_type_refined", "cloud_phase", "cloud_mask"];
const ZOOM_STEP = 1.6,
  PAN_STEP = 80,
  PIN_REACH = 12;
const LOOP_PAUSE = 3; // the last slot stays this many times longer

const byId = (id) => document.getElementById(id);
const modeChoice = byId("choices").elements.mode;
const map = new MapView(byId("map"));
const state = { series: null, index: 0, shown: null, pixel: null, isPinned: false, playing: null };

/** Returns a function that asks for ``work``. Requests that come while it runs are served by one more run. */
function oneAtATime(work) {
  let running = null,
    isWanted = false;
  return () => {
    isWanted = true;
    running ??= (async () => {
      try {
        while (isWanted) {
          isWanted = false;
          await work(() => isWanted);
        }
      } finally {
        running = null;
      }
    })();
    return running;
  };
}

function chosenLayers(slot) {
  const over = layerOf(slot, byId("product").value),
    other = layerOf(slot, byId("other").value),
    mode = modeChoice.value;
  return { over, under: mode === "fade" || mode === "swipe" ? other : null, behind: mode === "cloud" ? other : null };
}

/** The picture, its time and its legend change together, once everything is loaded. */
const refresh = oneAtATime(async (isOutdated) => {
  const { series, index } = state,
    slot = series.slots[index],
    layers = chosenLayers(slot),
    mode = modeChoice.value;
  const wanted = [byId("product"), ...(mode === "alone" ? [] : [byId("other")])];
  const lacking = wanted
    .filter((choice) => !layerOf(slot, choice.value))
    .map((choice) => `This slot has no "${choice.selectedOptions[0].text}".`);
  byId("map").ariaBusy = "true";
  const drawn = await map.prepare(slot.grid, layers);
  if (series !== state.series) return;
  const before = state.shown;
  state.shown = { slot, mode, ...layers };
  map.drawn = drawn;
  showMix();
  map.draw();
  byId("message").textContent = [...lacking, ...drawn.failures.slice(0, 1)].join(" ");
  byId("message").hidden = !byId("message").textContent;
  if (
    before?.slot !== slot ||
    before.mode !== mode ||
    Object.keys(layers).some((key) => before[key]?.name !== layers[key]?.name)
  ) {
    describe(state.shown);
    readPixel();
    if (!state.playing) remember();
  }
  byId("map").ariaBusy = String(isOutdated());
});

function describe({ slot, over, under, behind }) {
  const titles = [over, under ?? behind].filter(Boolean).map((layer) => layer.style.title);
  const { notice, notes = [] } = over?.notes ?? {};
  const time = element("time", {}, `${slot.time} UTC`);
  byId("caption").replaceChildren(
    time,
    [state.series.title, titles.join(" | ")].join(" · "),
    element("strong", {}, notice ?? ""),
  );
  byId("legend").replaceChildren(...(over ? legendOf(over, behind) : []), ...(under ? legendOf(under) : []));
  byId("notes").replaceChildren(...[...notes, ...(over ? [over.file] : [])].map((note) => element("li", {}, note)));
  document.title = `${state.series.title}: cloud products`;
}

const readPixel = oneAtATime(async () => {
  const { shown, pixel } = state;
  let words = { position: "Point at the map", rows: [] };
  if (shown && pixel) {
    // A loop would stutter if each slot had to load all its layers.
    const layers = state.playing
      ? [shown.over, shown.under ?? shown.behind].filter(Boolean)
      : namesIn([shown.slot]).map((name) => layerOf(shown.slot, name));
    words = await pixelInWords(shown.slot.grid, layers, pixel);
  }
  byId("position").textContent = words.position;
  byId("values").replaceChildren(
    ...words.rows.flatMap(([title, text]) => [element("dt", {}, title), element("dd", {}, text)]),
  );
  byId("pin-hint").textContent = state.isPinned
    ? "Click or tap the ring to let this pixel go."
    : "Click or tap to hold a pixel through the slots.";
});

function showMix() {
  const mode = state.shown?.mode,
    share = Number(byId("mix").value);
  byId("over").style.opacity = mode === "fade" ? share / 100 : 1;
  byId("over").style.clipPath = mode === "swipe" ? `inset(0 ${100 - share}% 0 0)` : "none";
  byId("mix").disabled = byId("under").hidden = mode !== "fade" && mode !== "swipe";
  byId("divider").hidden = mode !== "swipe";
  byId("divider").style.left = `${share}%`;
}

const pinOnScreen = () => map.toScreen([state.pixel.x + 0.5, state.pixel.y + 0.5]);

function showPin() {
  byId("pin").hidden = !state.isPinned;
  if (state.isPinned) [byId("pin").style.left, byId("pin").style.top] = pinOnScreen().map((at) => `${at}px`);
}

function pointAt(point, isPinned) {
  state.pixel = point && map.pixelAt(point);
  state.isPinned = isPinned && Boolean(state.pixel);
  showPin();
  readPixel();
}

const redraw = oneAtATime(async () => {
  await new Promise(requestAnimationFrame);
  showPin();
  const isLoaded =
    String(map.drawn?.tiles.map(({ place }) => tileName("", place))) ===
    String(map.places().map((place) => tileName("", place)));
  map.draw();
  if (!isLoaded) refresh();
});

/** Returns a function that moves the view and draws it. */
const moving =
  (move) =>
  (...parameters) => {
    move(...parameters);
    redraw();
  };
const pan = moving((right, down) => map.pan(right, down));
const zoom = moving((factor, point) => map.zoom(factor, point));
const fit = moving(() => map.fit());

/** The names of the layers in some slots: the favourites, the other products, and then the imagery. */
function namesIn(slots) {
  const ranks = new Map();
  for (const slot of slots) {
    for (const name of Object.keys(slot.layers)) {
      const rank = FIRST_CHOICES.includes(name)
        ? FIRST_CHOICES.indexOf(name)
        : FIRST_CHOICES.length + !layerOf(slot, name).style.isProduct;
      ranks.set(name, rank);
    }
  }
  return [...ranks.keys()].sort((a, b) => ranks.get(a) - ranks.get(b));
}

/** A layer's title, unless it changes between the slots, as that of a stand-in band does, or is another's too. */
function optionText(name, layers, slots) {
  const [title, ...others] = new Set(slots.map((slot) => layerOf(slot, name)?.style.title).filter(Boolean));
  if (others.length) return name[0].toUpperCase() + name.slice(1).replaceAll("_", " ");
  return layers.some((layer) => layer.name !== name && layer.style.title === title) ? `${title} (${name})` : title;
}

/** Go to a series, keeping the wanted product, comparison and time as far as it has them. */
function chooseSeries(series, { product, other, time }) {
  const { slots } = series,
    latestFirst = [...slots].reverse();
  const layers = namesIn(slots).map((name) =>
    layerOf(
      latestFirst.find((slot) => layerOf(slot, name)),
      name,
    ),
  );
  const named = (name) => layers.find((layer) => layer.name === name);
  const options = () => layers.map(({ name }) => element("option", { value: name }, optionText(name, layers, slots)));
  for (const choice of [byId("product"), byId("other")]) choice.replaceChildren(...options());
  const first = named(product) ?? layers.find((layer) => layerOf(slots.at(-1), layer.name));
  byId("product").value = first.name;
  const imagery = layers.filter((layer) => layer.style.kind === "imagery");
  const infrared = imagery.find((layer) => layer.style.units === "K"); // it serves by night too
  byId("other").value = (
    named(other) ??
    infrared ??
    imagery[0] ??
    layers.find((layer) => layer !== first) ??
    first
  ).name;
  byId("series").selectedIndex = CATALOGUE.series.indexOf(series);
  byId("slot").max = slots.length - 1;
  for (const id of ["previous", "play", "next", "slot", "speed"]) byId(id).disabled = slots.length < 2;
  Object.assign(state, { series, shown: null });
  const edges = [Math.min, Math.min, Math.max, Math.max].map((pick, k) =>
    slots.reduce((edge, slot) => pick(edge, slot.box[k]), slots[0].box[k]),
  );
  map.setGrid(series.shape, series.levels, edges);
  pointAt(null, false);
  const index = time ? slots.findIndex((slot) => slot.time >= time) : -1;
  goTo(index < 0 ? slots.length - 1 : index);
}

function goTo(index) {
  const { slots } = state.series;
  byId("slot").value = state.index = (index + slots.length) % slots.length;
  byId("slot").ariaValueText = `${slots[state.index].time} UTC`;
  byId("count").textContent = `${state.index + 1} / ${slots.length}`;
  return refresh();
}

function stepTo(index) {
  stop();
  goTo(index);
}

function stop() {
  if (!state.playing) return;
  state.playing = null;
  byId("play").textContent = "Play";
  readPixel();
  remember();
}

async function playOrStop() {
  if (state.playing || state.series.slots.length < 2) return stop();
  const run = (state.playing = {});
  byId("play").textContent = "Stop";
  while (state.playing === run) {
    await goTo(state.index + 1);
    const { slots } = state.series,
      next = slots[(state.index + 1) % slots.length];
    const pause = ((state.index === slots.length - 1 ? LOOP_PAUSE : 1) * 1000) / byId("speed").value;
    await Promise.all([
      map.prepare(next.grid, chosenLayers(next)),
      new Promise((resolve) => setTimeout(resolve, pause)),
    ]);
  }
}

function stepProduct(step) {
  const choice = byId("product");
  choice.selectedIndex = (choice.selectedIndex + step + choice.length) % choice.length;
  refresh();
}

/** The address keeps the choices. It names no time at the last slot, so that a reload goes on to newer ones. */
function remember() {
  const { series, index } = state;
  const choices = {
    series: series.title,
    product: byId("product").value,
    other: byId("other").value,
    mode: modeChoice.value,
  };
  if (index < series.slots.length - 1) choices.time = series.slots[index].time;
  try {
    history.replaceState(null, "", `#${new URLSearchParams(choices)}`);
  } catch {
    // Some browsers refuse when this happens very often.
  }
}

function onKey(event) {
  if (event.ctrlKey || event.metaKey || event.altKey) return;
  const { key, target } = event;
  const pans = {
    ArrowLeft: [PAN_STEP, 0],
    ArrowRight: [-PAN_STEP, 0],
    ArrowUp: [0, PAN_STEP],
    ArrowDown: [0, -PAN_STEP],
  };
  const actions = {
    ArrowLeft: () => stepTo(state.index - 1),
    ArrowRight: () => stepTo(state.index + 1),
    Home: () => stepTo(0),
    End: () => stepTo(-1),
    ArrowUp: () => stepProduct(-1),
    ArrowDown: () => stepProduct(1),
    " ": playOrStop,
    "+": () => zoom(ZOOM_STEP),
    "=": () => zoom(ZOOM_STEP),
    "-": () => zoom(1 / ZOOM_STEP),
    0: fit,
    Enter: () => pointAt([map.width / 2, map.height / 2], true),
    Escape: () => pointAt(null, false),
  };
  // A control keeps the keys that it cannot do without. Left and right go on stepping after a choice in a list.
  const ownKeys = {
    "select, [type=radio], #mix": ["ArrowUp", "ArrowDown"],
    "#mix": ["ArrowLeft", "ArrowRight", "Home", "End"],
    "button, summary, [type=checkbox]": [" ", "Enter"],
    select: ["Enter"],
  };
  if (
    !actions[key] ||
    Object.entries(ownKeys).some(([selector, keys]) => target.matches(selector) && keys.includes(key))
  )
    return;
  event.preventDefault();
  if (event.shiftKey && pans[key]) pan(...pans[key]);
  else actions[key]();
}

function listen() {
  byId("series").onchange = () => {
    stop();
    const time = state.index < state.series.slots.length - 1 ? state.series.slots[state.index].time : null;
    chooseSeries(CATALOGUE.series[byId("series").selectedIndex], {
      product: byId("product").value,
      other: byId("other").value,
      time,
    });
  };
  byId("product").onchange = byId("modes").onchange = refresh;
  byId("other").onchange = () => {
    if (modeChoice.value === "alone") modeChoice.value = "swipe";
    refresh();
  };
  byId("mix").oninput = showMix;
  byId("lines-choice").onchange = moving(() =>
    Object.assign(map, { showsCoasts: byId("coasts").checked, showsGrid: byId("grid").checked }),
  );
  byId("slot").oninput = () => stepTo(Number(byId("slot").value));
  byId("previous").onclick = () => stepTo(state.index - 1);
  byId("next").onclick = () => stepTo(state.index + 1);
  byId("play").onclick = playOrStop;
  byId("zoom-in").onclick = () => zoom(ZOOM_STEP);
  byId("zoom-out").onclick = () => zoom(1 / ZOOM_STEP);
  byId("zoom-fit").onclick = fit;
  byId("choices").onsubmit = (event) => event.preventDefault();
  document.addEventListener("keydown", onKey);
  new ResizeObserver(moving(() => map.resize())).observe(byId("map"));
  followGestures(byId("map"), byId("divider"), {
    pan,
    zoom,
    hover: (point) => state.isPinned || pointAt(point, false),
    tap: (point) =>
      pointAt(point, !state.isPinned || pinOnScreen().some((at, k) => Math.abs(at - point[k]) > PIN_REACH)),
    swipe: (share) => {
      byId("mix").value = 100 * share;
      showMix();
    },
  });
}

function start() {
  const { series, problems } = CATALOGUE,
    wanted = Object.fromEntries(new URLSearchParams(location.hash.slice(1)));
  byId("problems").hidden = !problems.length;
  byId("problems").firstChild.textContent =
    `${problems.length} ${problems.length > 1 ? "files" : "file"} could not be read`;
  byId("problems").lastChild.replaceChildren(
    ...problems.map(([file, cause]) => element("li", {}, `${file}: ${cause}`)),
  );
  if (!series.length)
    return void Object.assign(byId("message"), { textContent: "This folder holds no products.", hidden: false });
  byId("series").replaceChildren(...series.map(({ title }) => element("option", {}, title)));
  byId("series-choice").hidden = series.length < 2;
  modeChoice.value = "alone";
  modeChoice.value = wanted.mode; // an unknown one changes nothing
  const latest = series.reduce((best, one) => (one.slots.at(-1).time > best.slots.at(-1).time ? one : best));
  chooseSeries(series.find(({ title }) => title === wanted.series) ?? latest, wanted);
  listen();
}

start();
