// What is drawn on the map.

const WEDGE_ZOOM = 11;
const MOST_PATHS = 400;
const CROWD = 5000;
const MOST_LABELS = 120;

function traceSymbol(context, shape, x, y, size) {
  context.beginPath();
  if (shape === "circle") return context.arc(x, y, size * 0.75, 0, 2 * Math.PI);
  if (shape === "square") return context.rect(x - size * 0.75, y - size * 0.75, size * 1.5, size * 1.5);
  const corners = shape === "triangle" ? [[0, -1.25], [1.15, 0.8], [-1.15, 0.8]] : [[0, -1.15], [1.15, 0], [0, 1.15], [-1.15, 0]];
  for (const [across, down] of corners) context.lineTo(x + across * size, y + down * size);
  context.closePath();
}

function drawSymbol(context, verdict, x, y, size) {
  traceSymbol(context, SYMBOLS[verdict].shape, x, y, size);
  context.fillStyle = SYMBOLS[verdict].colour;
  context.fill();
  context.strokeStyle = verdict === CLEAR ? "#fff" : data.style.ink;
  context.lineWidth = size < 4 ? 0.5 : 1;
  context.stroke();
}

function drawText(context, text, x, y, colour) {
  context.lineWidth = 3;
  context.lineJoin = "round";
  context.strokeStyle = "rgba(255,255,255,0.85)";
  context.strokeText(text, x, y);
  context.fillStyle = colour;
  context.fillText(text, x, y);
}

function addBackground(map) {
  map.getContainer().style.background = data.style.sea;
  const renderer = L.canvas({ pane: "tilePane" });
  // The relief is multiplied with this pane alone, so the sea has to be in it.
  L.rectangle([[-85, -180], [85, 180]], { renderer, stroke: false, fillColor: data.style.sea, fillOpacity: 1, interactive: false }).addTo(map);
  if (data.window) {
    const beyond = [[[-85, -180], [-85, 180], [85, 180], [85, -180]], L.rectangle(data.window).getLatLngs()[0]];
    L.polygon(beyond, { renderer, stroke: false, fillColor: "#f6f6f4", fillOpacity: 1, interactive: false }).addTo(map);
  }
  const countries = data.countries.map((country) => {
    const fillColor = country.home ? data.style.home_land : data.style.foreign_land;
    const look = { renderer, fillColor, fillOpacity: 1, color: data.style.outline, weight: 0.7, interactive: false };
    return { name: country.name, layer: L.polygon(country.paths.map(decodePath), look).addTo(map) };
  });
  if (data.relief) L.imageOverlay(data.relief.url, data.relief.bounds, { pane: "tilePane", className: "relief" }).addTo(map);
  const glow = [...data.excess].sort((a, b) => a.step - b.step).map(({ neighbour, step, paths }) => {
    const look = { color: data.style.excess[step][1], lineCap: "round", interactive: false };
    return { neighbour, layer: L.polyline(paths.map(decodePath), look).addTo(map) };
  });
  const thicken = () => glow.forEach(({ layer }) => layer.setStyle({ weight: Math.min(Math.max(map.getZoom() - 3, 3), 7) }));
  map.on("zoomend", thicken);
  thicken();
  const lines = data.lines.map((line) => {
    const paths = line.paths.map(decodePath);
    const look = { color: data.style.line, interactive: false, weight: line.name === "border" ? 1.6 : 1.2 };
    const dots = paths.filter((path) => path.length === 1).map(([point]) => L.circleMarker(point, { ...look, radius: 4 }));
    const strokes = L.polyline(paths, { ...look, dashArray: line.name === "border" ? null : "5 4" });
    return { neighbour: line.neighbour, layer: L.layerGroup([strokes, ...dots]).addTo(map) };
  });
  return { countries, lines: [...glow, ...lines] };
}

function fieldLayer({ image, contours }) {
  const raster = L.imageOverlay(image.url, image.bounds, { pane: "tilePane", opacity: 0.65, zIndex: 300, className: "field" });
  const look = (index) => ({ color: data.style.ink, weight: 0.8 + 0.8 * index, interactive: false });
  return L.layerGroup([raster, ...contours.map(({ paths }, index) => L.polyline(paths.map(decodePath), look(index)))]);
}

// Sites, wedges, paths and names share one canvas, which keeps a national list quick.
const SiteLayer = L.Layer.extend({
  initialize(countries) {
    Object.assign(this, { countries, shown: [], inView: [], selected: null, neighbour: null });
  },

  onAdd(map) {
    this.canvas = L.DomUtil.create("canvas", "sites", map.getPane("markerPane"));
    map.on("moveend resize", this.draw, this);
    map.on("zoomstart", () => (this.canvas.style.visibility = "hidden"));
  },

  at(point) {
    let best = null;
    let least = 14;
    for (const site of this.inView) {
      const away = Math.hypot(site.x - point.x, site.y - point.y);
      if (away <= least) [best, least] = [site, away];
    }
    return best;
  },

  draw() {
    const map = this._map;
    const size = map.getSize();
    const ratio = window.devicePixelRatio || 1;
    Object.assign(this.canvas, { width: size.x * ratio, height: size.y * ratio });
    Object.assign(this.canvas.style, { width: `${size.x}px`, height: `${size.y}px`, visibility: "visible" });
    L.DomUtil.setPosition(this.canvas, map.containerPointToLayerPoint([0, 0]));
    const context = this.canvas.getContext("2d");
    context.scale(ratio, ratio);
    const scale = 2 ** map.getZoom();
    const corner = map.getPixelBounds().min;
    this.inView = this.shown.filter((site) => {
      site.x = site.unit.x * scale - corner.x;
      site.y = site.unit.y * scale - corner.y;
      return site.x > -40 && site.y > -40 && site.x < size.x + 40 && site.y < size.y + 40;
    });
    const count = this.inView.length;
    const symbol = count > CROWD ? 2.6 : count > 1000 ? 3.2 : count > 200 ? 4.5 : 6;
    const wedges = map.getZoom() >= WEDGE_ZOOM && count <= MOST_PATHS;
    if (count <= MOST_PATHS) for (const site of this.inView) this.drawPath(context, site, worstRow(site.sectors.flatMap(rowsOf), this.neighbour), false);
    if (wedges) for (const site of this.inView) this.drawWedges(context, site);
    for (const site of this.inView) {
      // In a crowd the clear sites step back, as plain specks that are also quick to draw.
      if (site.shownAs === CLEAR && count > CROWD) {
        context.fillStyle = SYMBOLS[CLEAR].colour + "80";
        context.fillRect(site.x - 0.9, site.y - 0.9, 1.8, 1.8);
      } else drawSymbol(context, site.shownAs, site.x, site.y, symbol);
    }
    this.drawCountryNames(context, size);
    if (count <= MOST_LABELS) this.drawLabels(context, wedges ? 28 : 10);
    if (this.selected) this.drawSelected(context, this.selected);
  },

  // Each name goes to the spot in view that is deepest inside its country.
  drawCountryNames(context, size) {
    const step = 24;
    const [across, down] = [Math.ceil(size.x / step), Math.ceil(size.y / step)];
    const probe = Object.assign(document.createElement("canvas"), { width: across, height: down });
    const grid = probe.getContext("2d", { willReadFrequently: true });
    const origin = this._map.containerPointToLayerPoint([0, 0]);
    context.font = "600 13px system-ui, sans-serif";
    context.letterSpacing = "2.5px";
    context.textAlign = "center";
    for (const { name, layer } of this.countries) {
      grid.clearRect(0, 0, across, down);
      grid.beginPath();
      for (const ring of layer._parts ?? []) {
        ring.forEach((p, i) => grid[i ? "lineTo" : "moveTo"]((p.x - origin.x) / step, (p.y - origin.y) / step));
      }
      grid.fill("evenodd");
      for (const box of document.querySelectorAll(".panel:not([hidden])")) {
        const { x, y, width, height } = box.getBoundingClientRect();
        grid.clearRect(x / step, y / step, width / step, height / step);
      }
      if (this.inView.length <= MOST_PATHS) for (const site of this.inView) grid.clearRect(site.x / step - 1, site.y / step - 0.5, 3, 1);
      const spot = deepest(grid.getImageData(0, 0, across, down).data, across, down);
      const text = name.toUpperCase();
      if (spot.depth * step * 2.6 > context.measureText(text).width) {
        drawText(context, text, (spot.x + 0.5) * step, (spot.y + 0.5) * step, "#66665f");
      }
    }
    context.letterSpacing = "0px";
  },

  drawPath(context, site, row, bold) {
    if (!row?.point) return;
    const [from, to] = [site.latlng, row.point].map((point) => this._map.latLngToContainerPoint(point));
    const colour = row.kind.verdict === 1 ? data.style.ink : SYMBOLS[row.kind.verdict].colour;
    context.globalAlpha = bold ? 1 : 0.55;
    context.strokeStyle = colour;
    context.lineWidth = bold ? 2 : 1;
    context.beginPath();
    context.moveTo(from.x, from.y);
    context.lineTo(to.x, to.y);
    context.stroke();
    context.globalAlpha = 1;
    context.beginPath();
    context.arc(to.x, to.y, bold ? 4 : 2.5, 0, 2 * Math.PI);
    context.fillStyle = "#fff";
    context.lineWidth = 1.4;
    context.fill();
    context.stroke();
  },

  drawWedges(context, site) {
    for (const sector of site.sectors) {
      const azimuth = data.sectors.azimuth[sector.index];
      const half = azimuth === null ? Math.PI : ((data.sectors.beamwidth[sector.index] ?? 65) * Math.PI) / 360;
      const middle = (((azimuth ?? 0) - 90) * Math.PI) / 180;
      context.beginPath();
      if (azimuth !== null) context.moveTo(site.x, site.y);
      context.arc(site.x, site.y, azimuth === null ? 15 : 25, middle - half, middle + half);
      context.closePath();
      context.fillStyle = SYMBOLS[sector.shownAs ?? sector.verdict].colour + (sector.shownAs === CLEAR ? "38" : "a0");
      context.strokeStyle = sector.shownAs === CLEAR ? SYMBOLS[CLEAR].colour : data.style.ink;
      context.lineWidth = 0.7;
      context.fill();
      context.stroke();
    }
  },

  drawLabels(context, gap) {
    context.font = "12px system-ui, sans-serif";
    context.textAlign = "left";
    const taken = this.inView.map((site) => L.bounds([site.x - 7, site.y - 7], [site.x + 7, site.y + 7]));
    for (const site of [...this.inView].reverse()) {
      const text = site.id.slice(0, 24);
      const width = context.measureText(text).width;
      for (const x of [site.x + gap, site.x - gap - width]) {
        const box = L.bounds([x, site.y - 7], [x + width, site.y + 7]);
        if (taken.some((other) => other.intersects(box))) continue;
        taken.push(box);
        drawText(context, text, x, site.y + 4, data.style.ink);
        break;
      }
    }
  },

  drawSelected(context, site) {
    const { x, y } = this._map.latLngToContainerPoint(site.latlng);
    if (!(site.shownAs >= 0)) site.shownAs = site.verdict; // found by search, but filtered out
    for (const sector of site.sectors) this.drawPath(context, site, worstRow(rowsOf(sector), this.neighbour), true);
    this.drawWedges(context, Object.assign(site, { x, y }));
    drawSymbol(context, site.shownAs, x, y, 8);
  },
});

// The cell of an RGBA grid that is furthest from any transparent cell, counting width more than height.
function deepest(pixels, across, down) {
  const depth = new Float32Array(across * down);
  const get = (x, y) => (x < 0 || y < 0 || x >= across || y >= down ? 0 : depth[y * across + x]);
  const best = { depth: 0, x: 0, y: 0 };
  for (const way of [1, -1]) {
    for (let n = 0; n < depth.length; n++) {
      const i = way > 0 ? n : depth.length - 1 - n;
      const [x, y] = [i % across, Math.floor(i / across)];
      const own = way < 0 ? depth[i] : pixels[4 * i + 3] > 200 ? Infinity : 0;
      const diagonal = Math.min(get(x - 1, y - way), get(x + 1, y - way)) + 1.8;
      depth[i] = Math.min(own, get(x - way, y) + 1, get(x, y - way) + 1.5, diagonal);
      if (way < 0 && depth[i] > best.depth) Object.assign(best, { depth: depth[i], x, y });
    }
  }
  return best;
}
