// The map: which part of the grid is in view, and the drawing of it on three stacked canvases.

const LARGEST_SCALE = 48; // screen pixels for a pixel of the data
const SMALLEST_SHARE_OF_FIT = 0.5;

class MapView {
  constructor(box) {
    this.box = box;
    [this.under, this.over, this.lines] = [...box.querySelectorAll("canvas")].map((canvas) => canvas.getContext("2d"));
    Object.assign(this, { x: 0, y: 0, scale: 1, isFitted: true, drawn: null, showsCoasts: true, showsGrid: true });
    this.hatch = this.hatching();
  }

  get density() {
    return Math.min(2, window.devicePixelRatio || 1);
  }

  /** Take the grid of a series, and the part of it that has data. */
  setGrid(shape, levels, extent) {
    Object.assign(this, { shape, levels, extent, drawn: null, isFitted: true });
    this.resize();
  }

  resize() {
    [this.width, this.height] = [Math.max(1, this.box.clientWidth), Math.max(1, this.box.clientHeight)];
    for (const { canvas } of [this.under, this.over, this.lines]) {
      [canvas.width, canvas.height] = [Math.round(this.width * this.density), Math.round(this.height * this.density)];
    }
    if (this.isFitted) this.fit();
  }

  get fittingScale() {
    const [left, top, right, bottom] = this.extent;
    return Math.min(this.width / (right - left), this.height / (bottom - top));
  }

  fit() {
    const [left, top, right, bottom] = this.extent;
    Object.assign(this, { x: (left + right) / 2, y: (top + bottom) / 2, scale: this.fittingScale, isFitted: true });
  }

  pan(right, down) {
    this.x = Math.min(this.shape[1], Math.max(0, this.x - right / this.scale));
    this.y = Math.min(this.shape[0], Math.max(0, this.y - down / this.scale));
    this.isFitted = false;
  }

  /** The place under the point stays there. */
  zoom(factor, point = [this.width / 2, this.height / 2]) {
    const held = this.toGrid(point),
      fitting = this.fittingScale;
    this.scale = Math.min(
      Math.max(LARGEST_SCALE, fitting),
      Math.max(SMALLEST_SHARE_OF_FIT * fitting, this.scale * factor),
    );
    const moved = this.toScreen(held);
    this.pan(point[0] - moved[0], point[1] - moved[1]);
  }

  toGrid([x, y]) {
    return [this.x + (x - this.width / 2) / this.scale, this.y + (y - this.height / 2) / this.scale];
  }

  toScreen([x, y]) {
    return [this.width / 2 + (x - this.x) * this.scale, this.height / 2 + (y - this.y) * this.scale];
  }

  pixelAt(point) {
    const [x, y] = this.toGrid(point).map(Math.floor);
    return x >= 0 && y >= 0 && x < this.shape[1] && y < this.shape[0] ? { x, y } : null;
  }

  /** The tiles in view, at the level whose pixels are nearest in size to the screen's. */
  places() {
    const level = Math.min(this.levels - 1, Math.max(0, Math.round(-Math.log2(this.scale * this.density))));
    const side = CATALOGUE.tileSide * 2 ** level,
      places = [];
    const [left, top] = this.toGrid([0, 0]),
      [right, bottom] = this.toGrid([this.width, this.height]);
    for (let row = Math.max(0, Math.floor(top / side)); row * side < Math.min(bottom, this.shape[0]); row++) {
      for (
        let column = Math.max(0, Math.floor(left / side));
        column * side < Math.min(right, this.shape[1]);
        column++
      ) {
        places.push({ level, row, column, step: 2 ** level, left: column * side, top: row * side, side });
      }
    }
    return places;
  }

  /** Load all that a picture needs. What fails is left out and named, and its place is drawn as no data. */
  async prepare(grid, { over, under, behind }) {
    const failures = [],
      orNothing = (promise) => promise?.catch((error) => void failures.push(error.message));
    const [graticule, ...tiles] = await Promise.all([
      orNothing(loadGraticule(grid)),
      ...this.places().map(async (place) => {
        const parts = [
          over && paintedTile(grid, over, place, behind),
          under && paintedTile(grid, under, place),
          loadCoasts(grid, place),
        ];
        const [overImage, underImage, coasts] = await Promise.all(parts.map(orNothing));
        return { place, over: overImage, under: underImage, coasts };
      }),
    ]);
    return { graticule: graticule ?? [], tiles, layers: { over, under }, failures };
  }

  draw() {
    for (const pen of [this.under, this.over, this.lines]) {
      pen.resetTransform();
      pen.clearRect(0, 0, pen.canvas.width, pen.canvas.height);
    }
    if (!this.drawn) return;
    this.drawPane("over");
    if (!this.under.canvas.hidden) this.drawPane("under");
    if (this.showsCoasts) this.drawCoasts();
    if (this.showsGrid) this.drawGraticule();
  }

  drawPane(pane) {
    const pen = this[pane],
      style = this.drawn.layers[pane]?.style;
    for (const { place, [pane]: image } of this.drawn.tiles) {
      const far = [Math.min(this.shape[1], place.left + place.side), Math.min(this.shape[0], place.top + place.side)];
      // Whole screen pixels, so that no seam shows between tiles.
      const [[left, top], [right, bottom]] = [[place.left, place.top], far].map((corner) =>
        this.toScreen(corner).map((at) => Math.round(at * this.density)),
      );
      pen.fillStyle = this.hatch;
      pen.fillRect(left, top, right - left, bottom - top);
      // A blend of two classes' colours could be that of a third.
      pen.imageSmoothingEnabled = style?.kind === "imagery" && this.scale * place.step * this.density < 1;
      if (image) pen.drawImage(image, left, top, right - left, bottom - top);
    }
  }

  drawCoasts() {
    const pen = this.lines;
    pen.setLineDash([]);
    pen.lineJoin = "bevel";
    for (const [color, width] of [
      ["#000000", 3],
      ["#ffe840", 1.3],
    ]) {
      for (const { place, coasts } of this.drawn.tiles.filter((tile) => tile.coasts)) {
        const size = this.scale * place.step,
          [left, top] = this.toScreen([place.left, place.top]);
        pen.setTransform(size * this.density, 0, 0, size * this.density, left * this.density, top * this.density);
        Object.assign(pen, { strokeStyle: color, lineWidth: (width * Math.min(1, 0.7 + size / 2)) / size });
        pen.stroke(coasts);
      }
    }
  }

  drawGraticule() {
    const pen = this.lines,
      named = [];
    const lines = this.drawn.graticule.map((line) => ({
      ...line,
      points: line.points.map((point) => this.toScreen(point)),
    }));
    const isNear = ([x, y]) =>
      Math.abs(x - this.width / 2) < this.width + 30 * this.scale &&
      Math.abs(y - this.height / 2) < this.height + 30 * this.scale;
    pen.setTransform(this.density, 0, 0, this.density, 0, 0);
    pen.beginPath();
    for (const { points } of lines)
      points.forEach((point, i) => (i && isNear(point) ? pen.lineTo(...point) : pen.moveTo(...point)));
    Object.assign(pen, { strokeStyle: "#00000060", lineWidth: 1 }).setLineDash([]);
    pen.stroke();
    Object.assign(pen, { strokeStyle: "#ffffffa0" }).setLineDash([3, 4]);
    pen.stroke();
    Object.assign(pen, { font: "11px system-ui, sans-serif", textAlign: "center", textBaseline: "middle" });
    const countNamed = (isAtEdge) => lines.filter((line) => this.namePlace(line, isAtEdge)).length;
    const isAtEdge = countNamed(true) >= 0.7 * countNamed(false);
    for (const line of lines) {
      const [x, y] = this.namePlace(line, isAtEdge) ?? [],
        half = pen.measureText(line.label).width / 2 + 3;
      if (
        x === undefined ||
        named.some((other) => Math.abs(other[0] - x) < 2 * half + 4 && Math.abs(other[1] - y) < 16)
      )
        continue;
      named.push([x, y]);
      pen.fillStyle = "#000000b0";
      pen.fillRect(x - half, y - 8, 2 * half, 15);
      pen.fillStyle = "#ffffff";
      pen.fillText(line.label, x, y);
    }
  }

  /** Parallels are named at the left and meridians at the bottom; on a disk, which ends before that, in the middle. */
  namePlace({ points, is_meridian: isMeridian }, isAtEdge) {
    const [left, bottom] = this.toScreen([0, this.shape[0]]),
      axis = Number(isMeridian),
      sizes = [this.width, this.height];
    const edge = isMeridian ? Math.min(this.height, bottom) - 10 : Math.max(0, left) + 22;
    const target = isAtEdge ? edge : sizes[axis] / 2 + 16;
    for (let i = 1; i < points.length; i++) {
      const [from, to] = [points[i - 1], points[i]],
        share = (target - from[axis]) / (to[axis] - from[axis]);
      const crossing = from.map((at, k) => at + share * (to[k] - at));
      if (share >= 0 && share <= 1 && crossing[1 - axis] > 12 && crossing[1 - axis] < sizes[1 - axis] - 12)
        return crossing;
    }
    return null;
  }

  /** The pattern of no data. It keeps its size on the screen, so that it never looks like data. */
  hatching() {
    const side = Math.round(8 * this.density),
      pen = element("canvas", { width: side, height: side }).getContext("2d");
    pen.fillStyle = "#59616c";
    pen.fillRect(0, 0, side, side);
    pen.fillStyle = "#a2adba";
    for (let i = 0; i < side; i++) pen.fillRect(side - 1 - i, i, Math.ceil(this.density), 1);
    return pen.createPattern(pen.canvas, "repeat");
  }
}
