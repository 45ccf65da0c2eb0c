// The run's columns as sites, sectors and result rows.

const data = JSON.parse(document.getElementById("run").textContent);
const SYMBOLS = data.style.verdicts;
const CLEAR = 0;

const named = (column, i) => column.names[column.index[i]];
const scaled = (value, by) => (value === null ? null : value / by);

function decodePath(steps) {
  const points = [];
  for (let i = 0, lat = 0, lon = 0; i < steps.length; i += 2) {
    lat += steps[i];
    lon += steps[i + 1];
    points.push([lat / data.perDegree, lon / data.perDegree]);
  }
  return points;
}

function readSites() {
  const sites = data.sites.id.map((id, i) => {
    const latlng = L.latLng(data.sites.lat[i] / data.perDegree, data.sites.lon[i] / data.perDegree);
    const unit = L.CRS.EPSG3857.latLngToPoint(latlng, 0);
    return { id, latlng, unit, verdict: data.sites.verdict[i], operator: named(data.sites.operator, i), sectors: [] };
  });
  const points = new Map();
  data.points.step.reduce((row, step, i) => (points.set(row + step, i), row + step), 0);
  let row = 0;
  data.sectors.id.forEach((id, i) => {
    const site = sites[data.sectors.site[i]];
    const sector = { id, index: i, verdict: data.sectors.verdict[i], rows: [] };
    for (const end = row + data.sectors.rows[i]; row < end; row++) {
      const kind = data.kinds[data.rows.kind[row]];
      const result = { kind, value: data.rows.value[row] / 100 };
      result.margin = kind.unit.startsWith("dB") ? kind.limit - result.value : null;
      const p = points.get(row);
      if (p !== undefined) {
        const lat = site.latlng.lat + data.points.lat[p] / data.perDegree;
        result.point = L.latLng(lat, site.latlng.lng + data.points.lon[p] / data.perDegree);
        result.km = data.points.km[p] / 100;
      }
      sector.rows.push(result);
    }
    site.sectors.push(sector);
  });
  return sites;
}

// The binding row with the worst verdict and, among those, the least margin.
function worstRow(rows, neighbour) {
  let worst = null;
  for (const row of rows) {
    if (row.kind.advisory || (neighbour && row.kind.neighbour !== neighbour)) continue;
    const order = worst && (row.kind.verdict - worst.kind.verdict || worst.margin - row.margin);
    if (!worst || order > 0) worst = row;
  }
  return worst;
}

// With a neighbour chosen, a site shows its verdict toward that neighbour alone.
function applyFilter(sites, { neighbour, operator, verdicts }) {
  const counts = SYMBOLS.map(() => 0);
  const shown = sites.filter((site) => {
    if (operator !== null && site.operator !== operator) return false;
    for (const sector of site.sectors) {
      sector.worst = worstRow(sector.rows, neighbour);
      sector.shownAs = neighbour ? (sector.worst?.kind.verdict ?? CLEAR) : sector.verdict;
    }
    site.worst = worstRow(site.sectors.map((sector) => sector.worst).filter(Boolean));
    if (neighbour && !site.worst) return false;
    site.shownAs = neighbour ? site.worst.kind.verdict : site.verdict;
    counts[site.shownAs]++;
    return verdicts[site.shownAs];
  });
  return { counts, shown: shown.sort((a, b) => a.shownAs - b.shownAs) };
}
