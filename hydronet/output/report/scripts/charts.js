// Line charts and timelines, in SVG. One that runs through time has a line at the map's time, and a click moves it.

const LINE_COLOURS = ["#2166ac", "#e08214", "#c0392b", "#1b9e77", "#7b3294", "#666666"];
const FAINT = "#8a94a1";
const TIME_STEPS = [60, 300, 900, 1800, ...[1, 2, 3, 6, 12, 24, 48, 168, 336, 720, 2160, 8760].map(hours => hours * HOUR)];
const LETTER_WIDTH = 6.4;

const svg = (tag, attributes = {}, ...children) =>
  filled(document.createElementNS("http://www.w3.org/2000/svg", tag), attributes, children);
const svgText = (x, y, anchor, ...children) => svg("text", {x, y, "text-anchor": anchor}, ...children);

function extent(arrays) {
  let low = Infinity, high = -Infinity;
  for (const values of arrays) {
    for (const value of values) if (Number.isFinite(value)) [low, high] = [Math.min(low, value), Math.max(high, value)];
  }
  return low <= high ? [low, high] : [0, 1];
}

function multiples(step, low, high) {
  const first = Math.ceil(low / step - 1e-9), last = Math.floor(high / step + 1e-9);
  return Array.from({length: last - first + 1}, (_, at) => (first + at) * step + 0);
}

// An axis has its ends, its ticks, and the share of its length at which a value lies.
function numberAxis([low, high], count, isLog) {
  if (isLog) {
    const powers = numberAxis([Math.log10(low), Math.log10(high)], count);
    return {ticks: powers.ticks.filter(Number.isInteger).map(power => 10 ** power), share: value => powers.share(Math.log10(value))};
  }
  if (high - low <= 1e-5 * Math.abs(high)) [low, high] = high ? [low - Math.abs(low) / 20, high + Math.abs(high) / 20] : [0, 1];
  const rough = (high - low) / count, power = 10 ** Math.floor(Math.log10(rough));
  const step = power * [1, 2, 5, 10].find(factor => factor * power >= 0.8 * rough);
  [low, high] = [Math.floor(low / step + 1e-3) * step, Math.ceil(high / step - 1e-3) * step];
  return {ticks: multiples(step, low, high), share: value => (value - low) / (high - low)};
}

function timeAxis([low, high], count) {
  const step = TIME_STEPS.find(each => (high - low) / each <= count) ?? high - low;
  if (low === high) return {low, high, ticks: [low], share: () => 0.5};
  return {low, high, ticks: multiples(step, low, high), share: time => (time - low) / (high - low)};
}

function drawTimeAxis(picture, axis, x, top, bottom) {
  for (const tick of axis.ticks) {
    picture.append(
      svg("line", {class: "grid", x1: x(tick), x2: x(tick), y1: top, y2: bottom}),
      svgText(x(tick), bottom + 13, "middle", elapsedWords(tick)),
      svg("text", {x: x(tick), y: bottom + 25, "text-anchor": "middle", opacity: 0.75, "font-size": 10}, clockWords(tick).replace(":00", "")));
  }
}

function followTime(picture, axis, x, top, bottom, clock) {
  if (!clock) return;
  const now = picture.appendChild(svg("line", {class: "now", y1: top, y2: bottom}));
  picture.classList.add("timed");
  picture.showTime = time => now.setAttribute("transform", `translate(${x(time)})`);
  picture.showTime(clock.time());
  picture.addEventListener("click", event => {
    const share = (event.clientX - picture.getBoundingClientRect().left - x(axis.low)) / (x(axis.high) - x(axis.low));
    if (share >= 0) clock.goTo(axis.low + share * (axis.high - axis.low));
  });
}

function drawChart(holder, chart, clock) {
  const width = holder.clientWidth, height = holder.clientHeight, named = chart.lines.filter(line => line.style !== "guide");
  const top = 22, bottom = height - 30, picture = svg("svg", {width, height});
  const up = numberAxis(extent(chart.lines.map(line => line.y)), Math.max((bottom - top) / 38, 3), chart.y.isLog);
  const left = 10 + LETTER_WIDTH * Math.max(3, ...up.ticks.map(tick => numberWords(tick, 7).length)), right = width - 20;
  const span = extent(chart.lines.map(line => line.x)), count = (right - left) / 55;
  const along = chart.x ? numberAxis(span, Math.min(count, 8) * 0.8) : timeAxis(span, count);
  const x = value => left + along.share(value) * (right - left), y = value => bottom - up.share(value) * (bottom - top);
  for (const tick of up.ticks) {
    picture.append(svg("line", {class: "grid", x1: left, x2: right, y1: y(tick), y2: y(tick)}), svgText(left - 5, y(tick) + 2, "end", numberWords(tick, 7)));
  }
  if (chart.x) {
    const isCount = chart.lines.every(line => line.x.every(Number.isInteger));
    picture.append(...along.ticks.filter(tick => !isCount || Number.isInteger(tick)).map(tick => svgText(x(tick), bottom + 13, "middle", numberWords(tick, 7))));
    picture.append(svgText((left + right) / 2, bottom + 26, "middle", withUnit(chart.x)));
  } else {
    drawTimeAxis(picture, along, x, top, bottom);
    followTime(picture, along, x, top, bottom, clock);
  }
  const keys = named.length > 1 ? named : [];
  const colourOf = line => (line.style === "former" ? FAINT : LINE_COLOURS[named.indexOf(line) % LINE_COLOURS.length]);
  const faintFirst = [...chart.lines].sort((one, other) => (other.style === "former") - (one.style === "former"));
  picture.append(
    ...faintFirst.map(line => linePath(chart, line, colourOf(line), x, y)),
    svgText(0, 12, "start", withUnit(chart.y)),
    svgText(right, 12, "end", ...keys.map(line =>
      svg("tspan", {dx: 10, fill: colourOf(line)}, `${line.style === "points" ? "●" : "━"} ${line.name}`))));
  picture.addEventListener("pointermove", event => {
    const box = picture.getBoundingClientRect();
    showTip(event, readout(chart, named, value => x(value) + box.left - event.clientX, value => y(value) + box.top - event.clientY));
  });
  picture.addEventListener("pointerleave", event => showTip(event, []));
  holder.replaceChildren(picture);
}

function linePath(chart, line, colour, x, y) {
  const steps = Array.from(line.y, (value, at) => {
    if (!Number.isFinite(value)) return "";
    const place = `${x(line.x[at]).toFixed(1)},${y(value).toFixed(1)}`;
    return line.style !== "points" && Number.isFinite(line.y[at - 1]) ? `L${place}` : `M${place}h0`;
  });
  const looks = {
    line: {stroke: colour, "stroke-width": 1.7},
    points: {stroke: colour, "stroke-width": chart.x || line.x.length < 20 ? 6 : 3.5, "stroke-opacity": 0.75},
    former: {stroke: colour, "stroke-width": 1},
    guide: {stroke: FAINT, "stroke-dasharray": "4 4"},
  };
  return svg("path", {d: steps.join(""), fill: "none", "stroke-linecap": "round", "stroke-linejoin": "round", ...looks[line.style]});
}

// What lies nearest the pointer: every line at that time, or else one point.
function readout(chart, lines, dx, dy) {
  const found = lines.filter(line => line.x.length).map(line => {
    const [at, distance] = nearest(line.x.length, at => Math.hypot(dx(line.x[at]), chart.x ? dy(line.y[at]) : 0));
    return {line, at, distance};
  });
  const [best] = nearest(found.length, at => found[at].distance);
  if (best < 0) return [];
  const place = found[best].line.x[found[best].at];
  const values = found.filter(({line, at}) => line.x[at] === place && Number.isFinite(line.y[at]));
  return [
    chart.x ? `${chart.x.name} ${amountWords(numberWords(place), chart.x.unit)}` : timeWords(place),
    ...values.map(({line, at}) => `${line.name}: ${amountWords(numberWords(line.y[at]), chart.y.unit)}`),
  ];
}

function drawTimeline(holder, {rows, start, end}, clock) {
  const pitch = rows.length > 20 ? 14 : 22, bottom = rows.length * pitch, width = holder.clientWidth;
  const left = Math.min(16 + 1.15 * LETTER_WIDTH * Math.max(...rows.map(row => row.name.length)), width / 3), right = width - 20;
  const picture = svg("svg", {width, height: bottom + 30}), axis = timeAxis([start, end], (right - left) / 70);
  const x = time => left + axis.share(time) * (right - left);
  drawTimeAxis(picture, axis, x, 0, bottom);
  rows.forEach(({name, element, spans}, row) => {
    const bar = (from, to, fill, ...title) =>
      svg("rect", {x: x(from), width: Math.max(x(to) - x(from), 0.5), y: row * pitch + 2, height: pitch - 4, fill}, ...title);
    picture.append(svg("a", toMap(element), svgText(left - 8, (row + 0.5) * pitch + 4, "end", name)), bar(start, end, "#1d27330d"));
    for (const [from, to] of spans) {
      picture.append(bar(from, to, LINE_COLOURS[0], svg("title", {}, `${name}: on from ${timeWords(from)} to ${timeWords(to)}`)));
    }
  });
  followTime(picture, axis, x, 0, bottom, clock);
  holder.replaceChildren(picture);
}
