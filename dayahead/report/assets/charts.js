// Traces and layouts for plotly.js. It reads markup in labels, so it is given no user's text.

const theme = getComputedStyle(document.documentElement);
const colour = (name) => theme.getPropertyValue(`--${name}`).trim();
const PHASES = { u: "starting", r: "running", d: "stopping", o: "off" };
const SERIES = { Planned: "#a9b6c5", Settled: "#12805c", "Perfect foresight": "#a9b6c5" };
const OTHER_SERIES = { self: "#e08a1e", exclusive: "#12805c", curve: "#7d55b8" };
const DAY_NUMBER = new Map(shared.days.map((day, k) => [day, k]));
const MOST_MIDNIGHTS = 62;
const CONFIG = { displayModeBar: false, responsive: true, doubleClick: false, showTips: false };

const seriesColour = (name) => SERIES[name] ?? OTHER_SERIES[name] ?? colour("output");
const endOf = (timeline, k) => timeline.start_s[k] + 60 * timeline.minutes[k];
const openingOf = (unit, k) => unit.openings[k] ?? unit.output[k - 1];

/** A line through both ends of each interval, broken where time has a gap. */
function line(timeline, first, last, style) {
  const [x, y] = [[], []];
  timeline.start_s.forEach((start, k) => {
    const follows = x.at(-1) === start;
    if (k && !follows) x.push(null), y.push(null);
    if (!follows || y.at(-1) !== first(k)) x.push(start), y.push(first(k));
    x.push(endOf(timeline, k)), y.push(last(k));
  });
  return { x, y, mode: "lines", hoverinfo: "skip", showlegend: false, ...style };
}

function stepLine(timeline, values, name, style) {
  const value = (k) => values[k];
  const look = { color: colour(name), width: 1.1, ...style.line };
  return line(timeline, value, value, { name, ...style, line: look });
}

/** The line of a series that may be missing. Sold and metered power are means over their intervals. */
function stepLines(steps, name, style) {
  return steps?.value.length ? [stepLine(steps, steps.value, name, style)] : [];
}

function shade(unit, timeline, letter) {
  const [x, y] = [[], []];
  const joins = (k) => unit.shading[k - 1] === letter && unit.shading[k] === letter
    && endOf(timeline, k - 1) === timeline.start_s[k];
  timeline.start_s.forEach((start, k) => {
    if (unit.shading[k] !== letter) return;
    if (!joins(k)) x.push(start), y.push(0);
    if (!joins(k) || k in unit.openings) x.push(start), y.push(openingOf(unit, k));
    x.push(endOf(timeline, k)), y.push(unit.output[k]);
    if (!joins(k + 1)) x.push(endOf(timeline, k)), y.push(0);
  });
  const fill = { fill: "tozeroy", fillcolor: colour(PHASES[letter]) };
  return { x, y, name: PHASES[letter], mode: "none", hoverinfo: "skip", showlegend: false, ...fill };
}

function dayEdges(amounts) {
  const numbers = Object.keys(amounts).map((day) => DAY_NUMBER.get(day));
  return numbers.map((k) => shared.midnights.slice(k, k + 2));
}

function dailyBars(profits, style) {
  const share = 0.7 / Object.keys(profits).length;
  return Object.entries(profits).map(([name, amounts], position) => ({
    type: "bar",
    name,
    x: dayEdges(amounts).map(([from, to]) => from + (to - from) * (0.15 + share * (position + 0.5))),
    y: Object.values(amounts),
    width: share * DAY,
    marker: { color: seriesColour(name) },
    customdata: Object.keys(amounts),
    hovertemplate: `${name}, %{customdata}: %{y:,.0f}<extra></extra>`,
    ...style,
  }));
}

function cumulativeLines(profits) {
  return Object.entries(profits).map(([name, amounts]) => {
    const edges = dayEdges(amounts);
    let sum = 0;
    return {
      name,
      mode: "lines",
      x: [edges[0][0], ...edges.map(([, to]) => to)],
      y: [0, ...Object.values(amounts).map((amount) => (sum += amount))],
      line: { color: seriesColour(name), width: 2.2 },
      customdata: ["the beginning", ...Object.keys(amounts)],
      hovertemplate: `${name}, through %{customdata}: %{y:,.0f}<extra></extra>`,
    };
  });
}

function unitTraces(unit, timeline) {
  const outline = { name: "output", line: { color: colour("output"), width: 1.4 } };
  return [
    ...["r", "u", "d"].map((letter) => shade(unit, timeline, letter)),
    line(timeline, (k) => openingOf(unit, k), (k) => unit.output[k], outline),
    ...stepLines(unit.sold_mw, "sold", { line: { width: 2, dash: "5px,3px" } }),
    ...stepLines(unit.metered_mw, "metered", { line: { width: 2 } }),
    ...stepLines(shared.cleared, "cleared", { yaxis: "y2" }),
    stepLine(timeline, timeline.price, "price", { yaxis: "y2" }),
    ...dailyBars(unit.profits, { yaxis: "y3" }),
  ];
}

function valueAxis(title, more) {
  const look = { gridcolor: colour("rule"), zerolinecolor: colour("midnight"), fixedrange: true };
  return { title: { text: title, font: { size: 11 } }, ...look, ...more };
}

function baseLayout(range, ticks) {
  return {
    font: { family: getComputedStyle(document.body).fontFamily, size: 11, color: colour("soft") },
    margin: { l: 58, r: 10, t: 6, b: 24 },
    barmode: "overlay",
    hovermode: "closest",
    showlegend: true,
    xaxis: { type: "linear", range: [...range], showgrid: false, zeroline: false, tickangle: 0, ...ticks },
  };
}

function overviewLayout(pixels) {
  const layout = baseLayout(WHOLE, ticksFor(WHOLE, pixels, true));
  layout.xaxis.fixedrange = true;
  layout.yaxis = valueAxis(shared.currency);
  layout.legend = { orientation: "h", x: 1, xanchor: "right", y: 1, yanchor: "bottom" };
  return layout;
}

/** It covers the days in view, so that one spike in a year does not flatten them all. */
function priceRange(timeline, [from, to]) {
  const prices = [timeline, shared.cleared].flatMap((each) => (
    (each.price ?? each.value).filter((_, k) => each.start_s[k] < to && endOf(each, k) > from)
  ));
  return around(prices);
}

function profitRange(profits, [from, to]) {
  const isInView = ([day]) => {
    const k = DAY_NUMBER.get(day);
    return shared.midnights[k] < to && shared.midnights[k + 1] > from;
  };
  const days = Object.values(profits).flatMap((amounts) => Object.entries(amounts).filter(isInView));
  return around([0, ...days.map(([, amount]) => amount)]);
}

function around(values) {
  if (!values.length) return undefined;
  const [low, high] = [Math.min, Math.max].map((end) => values.reduce((a, b) => end(a, b)));
  const room = (high - low) * 0.06 || 1;
  return [low - room, high + room];
}

function windowShape({ name, span, band }, [from, to], pixels) {
  const [x0, x1] = [Math.max(span[0], from), Math.min(span[1], to)];
  if (x0 >= x1) return [];
  const text = ((x1 - x0) / (to - from)) * pixels > 7 * name.length + 8 ? name : "";
  const look = { fillcolor: "#5b687826", line: { width: 0 }, label: { text, textposition: "top center" } };
  return [{ type: "rect", name, x0, x1, y0: band[0], y1: band[1], ...look }];
}

function unitLayout(unit, timeline, range, pixels) {
  const layout = baseLayout(range, ticksFor(range, pixels));
  const rule = (style) => ({ type: "line", line: { color: colour("midnight"), width: 1, ...style } });
  const midnights = midnightsIn(range);
  const powers = [unit.output, unit.sold_mw?.value ?? [], unit.metered_mw?.value ?? []].flat();
  const [bottom, top] = [Math.min, Math.max].map((end) => powers.reduce((a, b) => end(a, b)));
  const megawatts = [Math.min(0, bottom), Math.max(top, unit.limits[1]) * 1.06];
  Object.assign(layout.xaxis, { anchor: "y3", minallowed: WHOLE[0], maxallowed: WHOLE[1] });
  layout.margin.r = 54;
  layout.yaxis = valueAxis("MW", { domain: [0.3, 1], range: megawatts, showgrid: false });
  layout.yaxis2 = valueAxis(`${shared.currency}/MWh`, { overlaying: "y", side: "right", showgrid: false });
  Object.assign(layout.yaxis2, { tickmode: "auto", range: priceRange(timeline, range) });
  layout.yaxis3 = valueAxis(`${shared.currency} a day`, { domain: [0, 0.23], nticks: 4 });
  layout.yaxis3.range = profitRange(unit.profits, range);
  layout.legend = { orientation: "h", x: 1, xanchor: "right", y: 0.225, yanchor: "bottom", bgcolor: "#fff0" };
  layout.shapes = [
    ...unit.windows.flatMap((each) => windowShape(each, range, pixels)),
    ...unit.limits.map((mw) => ({ ...rule({ dash: "dot" }), xref: "paper", x0: 0, x1: 1, y0: mw, y1: mw })),
    ...(midnights.length > MOST_MIDNIGHTS ? [] : midnights).map((second) => (
      { ...rule(), name: "midnight", yref: "paper", x0: second, x1: second, y0: 0, y1: 1 }
    )),
  ];
  return layout;
}
