// The page's behaviour. A unit is drawn only when it comes into view, so a large fleet opens at once.

const timelines = new Map();
const drawn = new Map();
const inView = new Set();
const dayField = document.getElementById("day");
let shownRange = WHOLE;

const figure = (value, digits) => value.toLocaleString("en-US", {
  minimumFractionDigits: digits,
  maximumFractionDigits: digits,
}).replace("-", "−");

function timelineOf(unit) {
  const id = `timeline-${unit.timeline}`;
  if (!timelines.has(id)) timelines.set(id, JSON.parse(document.getElementById(id).textContent));
  return timelines.get(id);
}

function intervalAt(timeline, second) {
  const k = lastUpTo(timeline.start_s, second);
  return k >= 0 && second < endOf(timeline, k) ? k : undefined;
}

function readout(unit, second) {
  const timeline = timelineOf(unit);
  const k = intervalAt(timeline, second);
  if (k === undefined) return "";
  const from = clockAt(timeline.start_s[k]);
  const reading = (label, steps, digits, measure) => {
    const value = steps?.value[intervalAt(steps, second)];
    return value === undefined ? [] : [`${label} ${figure(value, digits)} ${measure}`];
  };
  const perMwh = `${shared.currency}/MWh`;
  return [
    `${from.day} ${from.local.getUTCFullYear()}, ${from.time} ${from.zone}, ${timeline.minutes[k]} min`,
    PHASES[unit.shading[k]],
    `${figure(openingOf(unit, k), 1)} → ${figure(unit.output[k], 1)} MW`,
    ...reading("sold", unit.sold_mw, 1, "MW"),
    ...reading("metered", unit.metered_mw, 1, "MW"),
    `${shared.priceName.toLowerCase()} ${figure(timeline.price[k], 2)} ${perMwh}`,
    `profit ${figure(unit.profit[k], 0)} ${shared.currency}`,
    ...reading("cleared", shared.cleared, 2, perMwh),
    ...reading("imbalance at", unit.imbalance_price, 2, perMwh),
  ].join(" · ");
}

function draw(section) {
  const chart = section.querySelector(".chart");
  const before = drawn.get(section);
  if (before?.range === shownRange) return;
  const unit = before?.unit ?? JSON.parse(section.querySelector("script").textContent);
  const traces = before?.traces ?? unitTraces(unit, timelineOf(unit));
  drawn.set(section, { unit, traces, range: shownRange });
  const layout = unitLayout(unit, timelineOf(unit), shownRange, chart.clientWidth - 110);
  Plotly.react(chart, traces, layout, CONFIG);
  if (!before) listen(section, chart, unit);
}

function listen(section, chart, unit) {
  chart.on("plotly_relayout", (change) => {
    if ("xaxis.range[0]" in change || "xaxis.range[1]" in change) show([...chart.layout.xaxis.range]);
  });
  chart.on("plotly_doubleclick", () => show(WHOLE));
  chart.addEventListener("pointermove", (event) => {
    const area = chart.querySelector(".nsewdrag").getBoundingClientRect();
    const [from, to] = shownRange;
    const second = from + ((event.clientX - area.left) / area.width) * (to - from);
    section.querySelector(".readout").textContent = readout(unit, second);
  });
}

function show(range) {
  shownRange = range;
  const k = shared.midnights.indexOf(range[0]);
  dayField.value = k >= 0 && shared.midnights[k + 1] === range[1] ? shared.days[k] : "";
  inView.forEach(draw);
}

function showDay(number) {
  const k = Math.min(Math.max(number, 0), shared.days.length - 1);
  show(shared.midnights.slice(k, k + 2));
}

function step(days) {
  if (shownRange === WHOLE) showDay(days > 0 ? 0 : Infinity);
  else showDay(lastUpTo(shared.midnights, shownRange[0]) + days);
}

document.getElementById("all").addEventListener("click", () => show(WHOLE));
document.getElementById("earlier").addEventListener("click", () => step(-1));
document.getElementById("later").addEventListener("click", () => step(1));
dayField.addEventListener("change", () => {
  if (DAY_NUMBER.has(dayField.value)) showDay(DAY_NUMBER.get(dayField.value));
});

document.querySelectorAll(".overview").forEach((chart, k) => {
  const { cumulative, profits } = shared.overviews[k];
  const traces = cumulative ? cumulativeLines(profits) : dailyBars(profits);
  Plotly.newPlot(chart, traces, overviewLayout(chart.clientWidth - 70), CONFIG);
});

const sections = document.querySelectorAll("section.unit");
const watcher = new IntersectionObserver((changes) => {
  for (const { target, isIntersecting } of changes) inView[isIntersecting ? "add" : "delete"](target);
  inView.forEach(draw);
}, { rootMargin: "300px" });
sections.forEach((section) => watcher.observe(section));
addEventListener("beforeprint", () => sections.forEach(draw));
