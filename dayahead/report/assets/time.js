"use strict";
// Local time. An axis counts seconds, so a day of 23 or 25 hours is as long as it really is.

const shared = JSON.parse(document.getElementById("shared").textContent);
const HOUR = 3600;
const DAY = 24 * HOUR;
const WHOLE = [shared.midnights[0], shared.midnights.at(-1)];
const WEEKDAYS = "Sun Mon Tue Wed Thu Fri Sat".split(" ");
const MONTHS = "Jan Feb Mar Apr May Jun Jul Aug Sep Oct Nov Dec".split(" ");

/** The position of the last value that is not above `wanted`, or -1. */
function lastUpTo(sorted, wanted) {
  let [low, high] = [0, sorted.length];
  while (low < high) {
    const middle = (low + high) >> 1;
    if (sorted[middle] <= wanted) low = middle + 1;
    else high = middle;
  }
  return low - 1;
}

function clockAt(second) {
  const [, offset, zone] = shared.clocks.findLast(([from]) => from <= second) ?? shared.clocks[0];
  const local = new Date((second + offset) * 1000);
  const date = `${local.getUTCDate()} ${MONTHS[local.getUTCMonth()]}`;
  return {
    local,
    zone,
    date,
    day: `${WEEKDAYS[local.getUTCDay()]} ${date}`,
    time: local.toISOString().slice(11, 16),
  };
}

function midnightsIn([from, to]) {
  return shared.midnights.filter((second) => from <= second && second <= to);
}

/** Hours, days, Mondays or months: whichever fit in so many pixels. */
function ticksFor(range, pixels, wholeDays = false) {
  const [from, to] = range;
  const step = (to - from) / Math.max(2, pixels / 80);
  const hours = wholeDays ? undefined : [1, 2, 3, 6, 12].find((count) => count * HOUR >= step);
  let ticks = [];
  if (hours) {
    for (let second = Math.ceil(from / 900) * 900; second <= to; second += 900) {
      const { local, time, day } = clockAt(second);
      if (local.getUTCMinutes() === 0 && local.getUTCHours() % hours === 0) {
        ticks.push([second, time === "00:00" ? `<b>${day}</b>` : time]);
      }
    }
  } else if (step <= 14 * DAY) {
    // A day's name stands under its middle. Its midnight may fall on another local date.
    ticks = midnightsIn([from - DAY / 2, to - DAY / 2])
      .map((second) => [second + DAY / 2, clockAt(second + DAY / 2).day])
      .filter(([, day]) => step <= 3 * DAY || day.startsWith("Mon"));
    ticks = everyNth(ticks, step / (step <= 3 * DAY ? DAY : 7 * DAY));
  } else {
    ticks = midnightsIn(range)
      .map((second) => [second, clockAt(second + DAY / 2).local])
      .filter(([, local]) => local.getUTCDate() === 1)
      .map(([second, local]) => [second, `${MONTHS[local.getUTCMonth()]} ${local.getUTCFullYear()}`]);
    ticks = everyNth(ticks, step / (31 * DAY));
  }
  return { tickvals: ticks.map(([second]) => second), ticktext: ticks.map(([, text]) => text) };
}

function everyNth(items, count) {
  return items.filter((_, k) => k % Math.ceil(count) === 0);
}
