// Draws a fault's plots. What they show is decided on the server, in plots.go.

/** @typedef {{label: string, from: number, to: number, fault?: boolean}} Band */
/** @typedef {{label: string, values: (number | null)[], bold?: boolean}} Series */
/** @typedef {{title: string, xLabel: string, x: number[], series: Series[], bands?: Band[], level?: Band, yRange?: [number, number]}} Plot */

// These hold up on light, dark and paper, and for readers who confuse red with green.
const colours = ["#2f7de1", "#e07b00", "#0e9f8a", "#c455a8", "#8a6fe8", "#8a8f00"];
const grey = "#76839a";
const font = "12px system-ui, sans-serif";

/** @type {Map<Element, uPlot>} */
const charts = new Map();
const resizer = new ResizeObserver((entries) => {
  for (const { target } of entries) {
    const chart = charts.get(target);
    if (chart && !matchMedia("print").matches) chart.setSize({ width: target.clientWidth, height: chart.height });
  }
});
const waveforms = () => [...charts].filter(([figure]) => figure.closest("#waveforms")).map(([, chart]) => chart);

/**
 * @param {uPlot} chart
 * @param {Plot} plot
 */
function shade(chart, plot) {
  const { ctx, bbox } = chart;
  const scale = devicePixelRatio;
  ctx.save();
  Object.assign(ctx, { font: `${11 * scale}px system-ui, sans-serif`, textAlign: "center", textBaseline: "bottom" });
  for (const band of plot.bands ?? []) {
    const left = Math.max(chart.valToPos(band.from, "x", true), bbox.left);
    const right = Math.min(chart.valToPos(band.to, "x", true), bbox.left + bbox.width);
    if (right < left) continue;
    ctx.fillStyle = band.fault ? "#e0483824" : "#76839a20";
    ctx.fillRect(left, bbox.top, Math.max(right - left, 2 * scale), bbox.height);
    ctx.fillStyle = band.fault ? "#d9483b" : grey;
    ctx.fillText(band.label, (left + right) / 2, bbox.top - 2 * scale);
  }
  if (plot.level) {
    const [bottom, top] = [plot.level.from, plot.level.to].map((y) => chart.valToPos(y, "y", true));
    ctx.fillStyle = "#0e9f8a20";
    ctx.fillRect(bbox.left, top, bbox.width, bottom - top);
    Object.assign(ctx, { fillStyle: grey, textAlign: "right" });
    ctx.fillText(plot.level.label, bbox.left + bbox.width - 4 * scale, top - 2 * scale);
  }
  ctx.restore();
}

/**
 * @param {HTMLElement} figure
 * @param {Plot} plot
 * @param {boolean} linked whether it shares its cursor and zoom with the other waveforms
 */
function draw(figure, plot, linked) {
  const axis = { stroke: grey, font, labelFont: font, grid: { stroke: "#76839a28", width: 1 }, ticks: { show: false } };
  /** @type {uPlot.Series.Value} */
  const value = (_, x) => x?.toFixed(2) ?? "";
  /** @type {uPlot.Options} */
  const options = {
    width: figure.clientWidth,
    height: linked ? 190 : 250,
    padding: [18, 10, 0, 0],
    cursor: { y: false, sync: linked ? { key: "waveforms" } : undefined },
    scales: { x: { time: false }, y: plot.yRange ? { range: plot.yRange } : {} },
    axes: [{ ...axis, size: 22, label: plot.xLabel, labelSize: 18 }, { ...axis, size: 44, space: 26 }],
    series: [
      { label: " ", value },
      ...plot.series.map((s, k) => ({ label: s.label, value, stroke: colours[k % colours.length], width: s.bold ? 2.5 : 1.4, points: { show: false } })),
    ],
    hooks: { drawAxes: [(chart) => shade(chart, plot)] },
  };
  charts.set(figure, new uPlot(options, [plot.x, ...plot.series.map((s) => s.values)], figure));
  resizer.observe(figure);
}

/** Gives all waveforms one stretch of time, so that equal instants lie above each other. */
function wholeTime() {
  const ends = waveforms().flatMap(({ data: [x] }) => [x[0], x[x.length - 1]]);
  return { min: Math.min(...ends), max: Math.max(...ends) };
}

/**
 * @param {number} factor by which the stretch shown grows
 * @param {number} shift in such stretches
 */
function zoom(factor, shift) {
  const whole = wholeTime();
  for (const chart of waveforms()) {
    const { min = whole.min, max = whole.max } = chart.scales.x;
    const span = Math.min(factor * (max - min), whole.max - whole.min) || whole.max - whole.min;
    const from = Math.max(whole.min, Math.min((min + max - span) / 2 + shift * span || whole.min, whole.max - span));
    chart.setScale("x", { min: from, max: from + span });
  }
}

/**
 * @param {Element} group
 * @param {Plot[]} plots
 * @param {string} otherwise
 */
function fill(group, plots, otherwise) {
  group.replaceChildren();
  if (plots.length === 0) group.append(Object.assign(document.createElement("p"), { className: "none", textContent: otherwise }));
  for (const plot of plots) {
    const figure = group.appendChild(document.createElement("figure"));
    figure.append(Object.assign(document.createElement("figcaption"), { textContent: plot.title }));
    draw(figure, plot, group.id === "waveforms");
  }
}

let drawn = "";

/** Loads the plots if the fault's revision is not the one drawn. */
async function load() {
  const address = document.querySelector("[data-plots]")?.getAttribute("data-plots");
  if (!address || address === drawn) return;
  drawn = address;
  /** @type {Record<string, Plot[] | null>} */
  let groups = {};
  let trouble = "";
  try {
    const response = await fetch(address);
    if (response.ok) groups = await response.json();
    else trouble = (await response.json()).error;
  } catch {
    trouble = "the server does not answer";
  }
  if (address !== drawn) return; // a later revision has overtaken this one
  for (const chart of charts.values()) chart.destroy();
  charts.clear();
  resizer.disconnect();
  for (const group of document.querySelectorAll(".plots")) {
    fill(group, groups[group.id] ?? [], trouble ? `Not drawn yet: ${trouble}.` : (group.getAttribute("data-otherwise") ?? ""));
  }
  zoom(Infinity, 0);
  if (trouble) {
    drawn = "";
    setTimeout(load, 3000);
  }
}

for (const button of document.querySelectorAll(".zoom button")) {
  button.addEventListener("click", () => zoom(Number(button.getAttribute("data-factor") ?? 1), Number(button.getAttribute("data-shift"))));
}
document.getElementById("waveforms")?.addEventListener("dblclick", () => zoom(Infinity, 0));
document.addEventListener("refreshed", load);
load();
