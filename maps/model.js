// The run's columns as sites, sectors and result rows.

const data = JSON.parse(document.getElementById("run").textContent);
const SYMBOLS = data.style.verdicts;
const [CLEAR, AGREED, UNDETERMINED] = [0, 1, 2];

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
  let first = 0;
  data.sectors.id.forEach((id, index) => {
    const site = sites[data.sectors.site[index]];
    site.sectors.push({ id, index, site, first, verdict: data.sectors.verdict[index] });
    first += data.sectors.rows[index];
  });
  return sites;
}

const pointOfRow = new Int32Array(data.rows.kind.length).fill(-1);
data.points.step.reduce((row, step, i) => ((pointOfRow[row + step] = i), row + step), 0);

// A sector's results, made when first asked for: a national list has hundreds of thousands.
function rowsOf(sector) {
  return (sector.rows ??= Array.from({ length: data.sectors.rows[sector.index] }, (_, n) => {
    const [kind, p] = [data.kinds[data.rows.kind[sector.first + n]], pointOfRow[sector.first + n]];
    const value = data.rows.value[sector.first + n] / 100;
    const row = { kind, value, margin: kind.unit.startsWith("dB") ? kind.limit - value : null };
    if (p < 0) return row;
    const { lat, lng } = sector.site.latlng;
    const point = L.latLng(lat + data.points.lat[p] / data.perDegree, lng + data.points.lon[p] / data.perDegree);
    return Object.assign(row, { point, km: data.points.km[p] / 100 });
  }));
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
    site.shownAs = neighbour ? -1 : site.verdict;
    for (const sector of site.sectors) {
      const toward = neighbour && worstRow(rowsOf(sector), neighbour);
      sector.shownAs = neighbour ? (toward?.kind.verdict ?? CLEAR) : sector.verdict;
      if (toward) site.shownAs = Math.max(site.shownAs, sector.shownAs);
    }
    if (site.shownAs < 0) return false;
    counts[site.shownAs]++;
    return verdicts[site.shownAs];
  });
  return { counts, shown: shown.sort((a, b) => a.shownAs - b.shownAs) };
}
