// The legend, search, filters and details. Users' text enters the page only as text nodes.

function element(tag, properties = {}, ...children) {
  const node = Object.assign(document.createElement(tag), properties);
  node.append(...children.flat().filter((child) => child !== null && child !== false && child !== ""));
  return node;
}

function swatch(verdict) {
  const canvas = element("canvas", { width: 36, height: 36, className: "swatch" });
  const context = canvas.getContext("2d");
  context.scale(2, 2);
  drawSymbol(context, verdict, 9, 9.5, 6);
  return canvas;
}

function remedy(sector) {
  const [cut, tiles] = [scaled(data.sectors.cut[sector.index], 100), named(data.sectors.tiles, sector.index)];
  const ways = [cut && `${cut.toFixed(2)} dB less power`, data.sectors.pci[sector.index] && "a preferential PCI"].filter(Boolean);
  const advice = ways.length ? `To clear it: ${ways.join(", or ")}.` : "Less power would not clear it.";
  return tiles ? `Terrain is missing: ${tiles}. ${advice}` : advice;
}

function resultRow({ kind, value, margin, km }) {
  const bound = kind.basis === "bound";
  const cells = [
    `${kind.neighbour} ${kind.rule}${kind.advisory ? " (advisory)" : ""}`,
    `${bound ? "≤ " : ""}${value.toFixed(2)}${kind.unit === "dBuV/m" ? "" : ` ${kind.unit}`}`,
    `${kind.limit}`,
    kind.verdict === UNDETERMINED ? "unknown" : margin === null ? "" : `${bound ? "≥ " : ""}${margin.toFixed(2)}`,
    km?.toFixed(1) ?? "",
  ];
  const className = kind.verdict <= AGREED ? "" : kind.advisory ? "advisory" : "failing";
  return element("tr", { className }, cells.map((text) => element("td", {}, text)));
}

function sectorDetails(sector) {
  const i = sector.index;
  const facts = [
    data.sectors.azimuth[i] === null ? "omnidirectional" : `${data.sectors.azimuth[i]}°`,
    `${data.sectors.height[i] / 10} m`,
    `${data.sectors.eirp[i] / 10} dBm`,
    named(data.sectors.carrier, i),
  ];
  const head = element("tr", {}, ["Rule", "dB(µV/m)", "Limit", "Margin", "km"].map((text) => element("th", {}, text)));
  const assumed = named(data.sectors.assumptions, i);
  return element("section", {},
    element("h3", {}, swatch(sector.verdict), `${sector.id}: ${SYMBOLS[sector.verdict].label}`),
    element("p", { className: "quiet" }, facts.join(" · ")),
    rowsOf(sector).length > 0 && element("table", {}, head, rowsOf(sector).map(resultRow)),
    sector.verdict > AGREED && element("p", { className: "remedy" }, remedy(sector)),
    assumed && element("p", { className: "quiet" }, `Assumed: ${assumed}.`));
}

function choice(id, label, names, onChange) {
  if (names.length < 2) return null;
  const options = [label, ...names.map((name) => name || "(none given)")].map((text) => element("option", {}, text));
  const select = element("select", { id, ariaLabel: label }, options);
  select.onchange = () => onChange(select.selectedIndex ? names[select.selectedIndex - 1] : null);
  return select;
}

function searchBox(sites, onPick) {
  const fold = (text) => text.normalize("NFD").replace(/\p{M}/gu, "").toLowerCase();
  const input = element("input", { id: "search", type: "search", placeholder: "Find a site or sector", autocomplete: "off" });
  const list = element("div", { id: "matches" });
  let found = [];
  const pick = (site) => (list.replaceChildren(), onPick(site));
  input.oninput = () => {
    const wanted = fold(input.value.trim());
    const keys = (site) => (site.keys ??= [site, ...site.sectors].map((one) => fold(one.id)));
    found = wanted ? sites.filter((site) => keys(site).some((key) => key.includes(wanted))) : [];
    found = [...new Set([...found.filter((site) => site.keys.includes(wanted)), ...found])].slice(0, 8);
    list.replaceChildren(...found.map((site) => element("button", { onclick: () => pick(site) }, swatch(site.verdict), site.id)));
    if (wanted && !found.length) list.append(element("p", { className: "quiet" }, "No site or sector has that id."));
  };
  input.onkeydown = (event) => event.key === "Enter" && found.length && pick(found[0]);
  return [input, list];
}

function lineKeys() {
  const names = [...new Set(data.lines.map((line) => line.name))];
  const key = (className, text) => element("div", { className: "key" }, element("span", { className }), text);
  const inner = names.filter((name) => name !== "border").map((name) => name.replace("km", " km"));
  return [
    names.includes("border") && key("stroke", "border"),
    inner.length > 0 && key("stroke dashed", `${inner.join(", ")} (in the neighbour)`),
    key("stroke path", "path to the worst point"),
    data.excess.length > 0 && ramp("Limit exceeded on the line, by dB", data.style.excess),
  ];
}

function ramp(title, classes) {
  const steps = classes.map(([label, colour]) => element("span", { style: `border-color: ${colour}` }, label));
  return element("div", {}, element("p", {}, title), element("div", { className: "ramp" }, steps));
}

function toggle(map, id, label, layer, checked) {
  const box = element("input", { type: "checkbox", id, checked });
  box.onchange = () => map[box.checked ? "addLayer" : "removeLayer"](layer);
  box.onchange();
  return element("label", {}, box, label);
}

function optionalLayers(map) {
  const { field, tiles } = data;
  const levels = field?.contours.map(({ level }) => level).join(" and ");
  return [
    field && toggle(map, "field", field.title, fieldLayer(field), true),
    field && ramp(`dB(µV/m); contours at ${levels}`, field.classes.map(({ label, colour }) => [label, colour])),
    tiles && toggle(map, "tiles", "Web tiles (uses the network)", L.tileLayer(tiles, { zIndex: 250 }), false),
  ];
}

function aboutBox() {
  const { agreements, notes, leftOut, date } = data.about;
  const paragraph = (text) => element("p", { className: "quiet" }, text);
  return [
    agreements.map(({ name, standing }) => paragraph(`Limits: ${name}. Standing: ${standing}.`)),
    leftOut > 0 && paragraph(`${leftOut} input rows were not checked: see left_out.csv.`),
    element("details", {}, element("summary", {}, "About this run"), [`Date: ${date}.`, ...notes].map(paragraph)),
  ].flat();
}

function start(map) {
  const sites = readSites();
  const filter = { neighbour: null, operator: null, verdicts: SYMBOLS.map(() => true) };
  const counters = SYMBOLS.map(() => element("span", { className: "count" }));
  const details = element("aside", { id: "details", className: "panel", hidden: true });
  map.fitBounds(data.focus, { paddingTopLeft: [window.innerWidth > 800 ? 300 : 0, 0], animate: false });
  const background = addBackground(map);
  const layer = new SiteLayer(background.countries).addTo(map);

  function refresh(change = {}) {
    const { counts, shown } = applyFilter(sites, Object.assign(filter, change));
    counts.forEach((count, verdict) => (counters[verdict].textContent = count.toLocaleString("en")));
    for (const line of background.lines) {
      line.layer.remove(); // and back in their order
      if (!filter.neighbour || line.neighbour === filter.neighbour) line.layer.addTo(map);
    }
    Object.assign(layer, { shown, neighbour: filter.neighbour });
    layer.draw();
  }

  function select(site) {
    layer.selected = site;
    details.hidden = !site;
    if (site) {
      const { lat, lng } = site.latlng;
      details.replaceChildren(
        element("button", { className: "close", ariaLabel: "Close", onclick: () => select(null) }, "×"),
        element("h2", {}, `${site.id}: ${SYMBOLS[site.verdict].label}`),
        element("p", { className: "quiet" }, [`${lat.toFixed(5)}, ${lng.toFixed(5)}`, site.operator].filter(Boolean).join(" · ")),
        ...[...site.sectors].sort((a, b) => b.verdict - a.verdict).map(sectorDetails));
    }
    layer.draw();
  }

  function goTo(site) {
    map.setView(site.latlng, Math.max(map.getZoom(), WEDGE_ZOOM), { animate: false });
    select(site);
  }

  const toggles = SYMBOLS.map(({ label }, verdict) => {
    const box = element("input", { type: "checkbox", checked: true, id: `show-${label}` });
    box.onchange = () => refresh({ verdicts: filter.verdicts.map((on, i) => (i === verdict ? box.checked : on)) });
    const unused = verdict === AGREED && !data.style.anyAgreed;
    return !unused && element("label", {}, box, swatch(verdict), label, counters[verdict]);
  });
  const neighbours = [...new Set(data.kinds.map((kind) => kind.neighbour))].sort();
  const legend = element("aside", { id: "legend", className: "panel" },
    element("h1", {}, "Cross-border coordination"),
    data.about.noTerrain && element("p", { className: "warning" }, "Computed with no terrain: sites on hills are understated."),
    searchBox(sites, goTo),
    toggles.reverse(),
    choice("neighbour", "All neighbours", neighbours, (neighbour) => refresh({ neighbour })),
    choice("operator", "All operators", [...data.sites.operator.names].sort(), (operator) => refresh({ operator })),
    lineKeys(),
    optionalLayers(map),
    aboutBox());
  document.body.append(legend, details);

  // Leaflet takes credits as HTML, so ours are escaped by way of a text node.
  map.attributionControl.setPrefix("borderfield · Leaflet");
  for (const credit of [`Borders: ${data.about.borders}`, ...data.about.credits]) {
    map.attributionControl.addAttribution(element("span", {}, credit).innerHTML);
  }
  L.control.scale({ imperial: false, maxWidth: 160 }).addTo(map);
  L.control.zoom({ position: "bottomright" }).addTo(map);
  map.on("click", (event) => select(layer.at(event.containerPoint)));
  map.on("mousemove", (event) => (map.getContainer().style.cursor = layer.at(event.containerPoint) ? "pointer" : ""));
  refresh();
  return { map, layer, sites };
}
