// Draws the stack of time charts. The page holds every point; each redraw keeps two for each pixel column,
// the lowest and the highest, so a month is as quick as a day and zooming in brings the detail back.

const NONE = 65535;
const SHORTEST_S = 1800;

function unpack(text, Type) {
  const raw = atob(text);
  const bytes = new Uint8Array(raw.length);
  for (let i = 0; i < raw.length; i++) bytes[i] = raw.charCodeAt(i);
  return new Type(bytes.buffer);
}

const seconds = unpack(data.seconds, Uint32Array);
const lastS = Math.max(seconds.at(-1) ?? 0, SHORTEST_S, ...Object.values(data.points).map((points) => points.at(-1)[0]));
let view = [0, lastS];
const columns = Object.fromEntries(Object.entries(data.columns).map(([name, { low, step, levels }]) =>
  [name, Float32Array.from(unpack(levels, Uint16Array), (level) => (level === NONE ? NaN : low + step * level))]));

// Local time passes for UTC throughout, so that the reader's own time zone moves nothing.
const toAxis = (s) => (data.dated ? new Date((data.origin_s + s) * 1000).toISOString().slice(0, 19) : s / 3600);
function fromAxis(value) {
  if (!data.dated) return value * 3600;
  const [year, month = 1, day = 1, hour = 0, minute = 0, second = 0] = String(value).split(/[-T :]/).map(Number);
  return Date.UTC(year, month - 1, day, hour, minute, second) / 1000 - data.origin_s;
}

// Splits the records in view into runs. `belongs(start, stop)` says whether record `stop` extends its run.
function split(width, belongs) {
  const found = [];
  let start = Math.max(seconds.findIndex((s) => s >= view[0]) - 1, 0);
  while (start < seconds.length && !(start && seconds[start - 1] > view[1])) {
    let stop = start + 1;
    while (stop < seconds.length && seconds[stop - 1] <= view[1] && belongs(start, stop)) stop++;
    const gap = stop === seconds.length || seconds[stop] - seconds[stop - 1] > Math.max(data.gap_s, width);
    found.push({ start, stop, gap, first: toAxis(seconds[start]), last: toAxis(seconds[stop - 1]) });
    start = stop;
  }
  return found;
}

function lineTraces(line, values, unit, runs) {
  const x = [], y = [];
  for (const { start, stop, gap, first, last } of runs) {
    let low = -1, high = -1;
    for (let i = start; i < stop; i++) {
      if (Number.isNaN(values[i])) continue;
      if (low < 0 || values[i] < values[low]) low = i;
      if (high < 0 || values[i] > values[high]) high = i;
    }
    x.push(first);
    y.push(low < 0 ? null : values[Math.min(low, high)]);
    if (low !== high) { x.push(last); y.push(values[Math.max(low, high)]); }
    if (gap) { x.push(last); y.push(null); }
  }
  const dash = { dot: "3px,2px", dash: "6px,4px" }[line.style] ?? "solid";
  const traces = [{
    x, y, name: line.label, mode: "lines", line: { color: line.colour, width: line.style === "dot" ? 1.9 : 1.4, dash },
    hovertemplate: `%{y:.1f} ${unit}`,
  }];
  if (line.style === "area") {
    // A fill would bridge the gaps, so it is a trace of its own that drops to zero around each.
    const floor = { x: [], y: [] };
    y.forEach((value, i) => {
      if (value === null) return;
      if ((y[i - 1] ?? null) === null) { floor.x.push(x[i]); floor.y.push(0); }
      floor.x.push(x[i]); floor.y.push(value);
      if ((y[i + 1] ?? null) === null) { floor.x.push(x[i]); floor.y.push(0); }
    });
    traces.unshift({ ...floor, mode: "none", fill: "tozeroy", fillcolor: `${line.colour}26`, hoverinfo: "skip" });
  }
  return traces;
}

// A closed outline for each unbroken stretch: out along the lowest values, and back along the highest.
function bandTraces(line, runs) {
  const lows = columns[line.column], highs = columns[line.upper];
  const x = [], y = [];
  let stretch = [];
  function close() {
    for (const [at, low] of stretch) { x.push(at); y.push(low); }
    for (const [at, , high] of stretch.reverse()) { x.push(at); y.push(high); }
    if (stretch.length) { x.push(x.at(-1)); y.push(null); }
    stretch = [];
  }
  for (const { start, stop, gap, first, last } of runs) {
    let low = Infinity, high = -Infinity;
    for (let i = start; i < stop; i++) {
      if (lows[i] < low) low = lows[i];
      if (highs[i] > high) high = highs[i];
    }
    if (low <= high) stretch.push([first, low, high], [last, low, high]);
    if (gap || !(low <= high)) close();
  }
  close();
  return [{ x, y, name: line.label, mode: "none", fill: "toself", fillcolor: `${line.colour}2e`, hoverinfo: "skip" }];
}

function pointTraces(line, unit) {
  const points = data.points[line.column];
  return [{
    x: points.map(([s]) => toAxis(s)), y: points.map(([, value]) => value), name: line.label, mode: "markers",
    marker: { color: line.colour, size: 9, line: { color: "#fff", width: 1 } }, cliponaxis: false,
    hovertemplate: `%{y:.1f} ${unit}`,
  }];
}

// Each mode's share of a run: whole spells where they are few, and proportions where they crowd the pixels.
function modeTraces(line, values, mode, runs) {
  const x = [], y = [];
  for (const { start, stop, gap, first, last } of runs) {
    let count = 0;
    for (let i = start; i < stop; i++) count += Math.round(values[i]) === mode;
    const share = (100 * count) / (stop - start);
    x.push(first);
    y.push(share);
    if (last !== first) { x.push(last); y.push(share); }
    if (gap) { x.push(toAxis(seconds[stop - 1] + 60)); y.push(0); }
  }
  return [{
    x, y, name: line.label, stackgroup: "modes", fillcolor: line.colour, line: { width: 0, shape: "hv" },
    mode: "lines", hoverinfo: "skip",
  }];
}

const shapes = [
  ...data.undated_s.map(([from, to]) => ({
    type: "rect", x0: toAxis(from), x1: toAxis(to), fillcolor: "#7c838a22", line: { width: 0 },
  })),
  ...data.alarms_s.map((s) => ({ type: "line", x0: toAxis(s), x1: toAxis(s), line: { color: "#b3261e", width: 0.8 } })),
].map((shape) => ({ ...shape, yref: "paper", y0: 0, y1: 1 }));

function layout(panel) {
  return {
    ...LAYOUT,
    shapes: shapes.map((shape) => ({ ...shape })),
    margin: { l: 36, r: 8, t: 6, b: data.dated ? 32 : 22 },
    hovermode: "x unified",
    // On a touch screen a drag must scroll the page.
    dragmode: matchMedia("(pointer: coarse)").matches ? false : "zoom",
    xaxis: {
      ...AXIS, range: view.map(toAxis),
      ...(data.dated
        ? {
          type: "date", hoverformat: "%e %b %Y, %H:%M",
          tickformatstops: [
            { dtickrange: [null, 86399999], value: "%H:%M\n%e %b" },
            { dtickrange: [86400000, null], value: "%e %b\n%Y" },
          ],
        }
        : { type: "linear", ticksuffix: " h", hoverformat: ".2f" }),
    },
    yaxis: {
      ...AXIS, fixedrange: true,
      ...(panel.range && { range: [...panel.range], nticks: 7 }), ...(panel.modes && { visible: false, range: [0, 100] }),
    },
  };
}

const legendOf = (plot) => [...plot.parentNode.querySelectorAll(".legend button")];

function draw() {
  const pixels = Math.max(plots[0].clientWidth / 2, 100);
  const width = (view[1] - view[0]) / pixels;
  const pixelRuns = split(width, (start, stop) => seconds[stop] - seconds[start] < width);
  for (const id of ["wider", "all"]) document.getElementById(id).disabled = view[1] - view[0] >= lastS;
  document.getElementById("closer").disabled = view[1] - view[0] <= SHORTEST_S;
  document.getElementById("earlier").disabled = view[0] <= 0;
  document.getElementById("later").disabled = view[1] >= lastS;
  return data.panels.map((panel, place) => {
    const legend = legendOf(plots[place]);
    let runs = pixelRuns;
    if (panel.modes) {
      const { mode } = columns;
      const spells = split(0, (start, stop) =>
        Object.is(mode[stop], mode[start]) && seconds[stop] - seconds[stop - 1] <= data.gap_s);
      if (spells.length < pixels) runs = spells;
    }
    const traces = panel.lines.flatMap((line, i) => {
      if (legend[i].getAttribute("aria-pressed") === "false") return [];
      if (panel.modes) return modeTraces(line, columns.mode, panel.modes[i], runs);
      if (line.style === "band") return bandTraces(line, runs);
      if (line.style === "points") return pointTraces(line, panel.unit);
      return lineTraces(line, columns[line.column], panel.unit, runs);
    });
    return Plotly.react(plots[place], traces, layout(panel), CONFIG);
  });
}

function show(middleS, spanS) {
  const span = Math.min(Math.max(spanS, SHORTEST_S), lastS);
  const from = Math.min(Math.max(middleS - span / 2, 0), lastS - span);
  view = [from, from + span];
  draw();
}

function listen() {
  const moves = { earlier: [-0.5, 1], later: [0.5, 1], closer: [0, 1 / 3], wider: [0, 3], all: [0, Infinity] };
  for (const [id, [shift, zoom]] of Object.entries(moves)) {
    document.getElementById(id).onclick = () => {
      const span = view[1] - view[0];
      show(view[0] + span * (0.5 + shift), span * zoom);
    };
  }
  for (const plot of plots) {
    plot.on("plotly_relayout", (change) => {
      if (!("xaxis.range[0]" in change || "xaxis.range[1]" in change)) return;
      const [from, to] = plot.layout.xaxis.range.map(fromAxis);
      show((from + to) / 2, to - from);
    });
    plot.on("plotly_doubleclick", () => show(0, Infinity));
    for (const button of legendOf(plot)) {
      button.onclick = () => {
        button.setAttribute("aria-pressed", button.getAttribute("aria-pressed") === "false");
        draw();
      };
    }
  }
}

announce(plots.length ? [Promise.all(draw()).then(listen)] : []);
