// Unpacking what payload.py packed, and putting its values into words. Users' text is only ever set as text.

const HOUR = 3600, DAY = 86400;

async function unpack(text) {
  const packed = atob(text), bytes = new Uint8Array(packed.length);
  for (let at = 0; at < bytes.length; at++) bytes[at] = packed.charCodeAt(at);
  const stream = new Blob([bytes]).stream().pipeThrough(new DecompressionStream("deflate"));
  const buffer = await new Response(stream).arrayBuffer();
  const length = new DataView(buffer).getUint32(0, true), arrays = new Uint8Array(buffer, 4 + length);
  const header = new TextDecoder().decode(new Uint8Array(buffer, 4, length));
  return JSON.parse(header, (_, value) => (value?.packedAt === undefined ? value : unpackArray(arrays, value)));
}

function unpackArray(bytes, {packedAt, rows, width, divisor}) {
  const count = rows * width, bits = new Uint32Array(count);
  for (let at = 0, from = packedAt; at < count; at++, from++) {
    const change = bytes[from] | bytes[from + count] << 8 | bytes[from + 2 * count] << 16 | bytes[from + 3 * count] << 24;
    bits[at] = at < width ? change : change ^ bits[at - width];
  }
  const whole = new Float32Array(bits.buffer), values = new Float64Array(count);
  for (let at = 0; at < count; at++) values[at] = whole[at] / divisor;
  return values;
}

// Elements are numbered through the nodes, on through the links, and then through any that a diff found removed.
class Network {
  constructor(map) {
    Object.assign(this, map);
    this.count = this.ids.length;
    this.layers = map.layers.map(layer => new Layer(layer, this));
    this.marks = map.marks.map(marks => ({...marks, notes: new Map(marks.notes)}));
  }

  isNode(element) { return this.firstPoint[element + 1] - this.firstPoint[element] === 1; }
  isRemoved(element) { return element >= this.firstRemoved; }
  kind(element) { return (this.isRemoved(element) ? "removed " : "") + this.kindNames[this.kinds[element]]; }
  endsOf(link) { return [0, 1].map(side => this.ends[2 * (link - this.nodeCount) + side]); }
  withRole(role) { return this.layers.find(layer => layer.role === role); }
  isSolved(frame) { return !this.unsolved.includes(this.times[frame]); }

  linksAt(node) {
    const links = [];
    this.ends.forEach((end, at) => end === node && links.push(this.nodeCount + (at >> 1)));
    return links;
  }

  // [name, text] for each layer that has something to say.
  facts(element, frame, layers = this.layers) {
    const known = this.isSolved(frame) ? layers : layers.filter(layer => !layer.isTimed);
    return known.map(layer => [layer.name, layer.text(element, frame)]).filter(([, text]) => text);
  }

  // Exact matches come first, then those in another case, then those that start alike.
  search(query, most) {
    const lower = query.toLowerCase(), ranks = [[], [], [], []];
    this.ids.forEach((id, element) => {
      const place = id.toLowerCase().indexOf(lower);
      if (place >= 0) ranks[id === query ? 0 : id.length === query.length ? 1 : place ? 3 : 2].push(element);
    });
    return ranks.flat().slice(0, most);
  }
}

class Layer {
  constructor(layer, network) {
    Object.assign(this, layer);
    this.isTimed = this.values.length > this.width;
    this.title = withUnit(this);
    this.columns = new Int32Array(network.count).fill(-1);
    const first = this.family === "node" ? 0 : network.nodeCount;
    for (let at = 0; at < this.width; at++) this.columns[first + (this.elements ? this.elements[at] : at)] = at;
    this.format = new Intl.NumberFormat("en-US", {minimumFractionDigits: this.decimals, maximumFractionDigits: this.decimals});
  }

  has(element) { return this.columns[element] >= 0; }

  value(element, frame) {
    return this.has(element) ? this.values[(this.isTimed ? frame * this.width : 0) + this.columns[element]] : NaN;
  }

  // Its place among the scale's colours, or -1.
  grade(element, frame) {
    const value = this.value(element, frame), {bounds, is_absolute} = this.scale;
    if (Number.isNaN(value)) return -1;
    let grade = 0;
    while (grade < bounds.length && (is_absolute ? Math.abs(value) : value) >= bounds[grade]) grade++;
    return grade;
  }

  text(element, frame) {
    const value = this.value(element, frame);
    if (Number.isNaN(value)) return this.has(element) ? this.missing : "";
    return this.words.length ? this.words[value] : amountWords(this.format.format(value), this.unit);
  }
}

const withUnit = ({name, unit}) => (unit ? `${name} (${unit})` : name);
const amountWords = (number, unit) => (["", "%"].includes(unit) ? number + unit : `${number} ${unit}`);
const twoDigits = number => String(Math.floor(number)).padStart(2, "0");

function elapsedWords(time) {
  return `${Math.floor(time / HOUR)}:${twoDigits(time % HOUR / 60)}` + (time % 60 ? `:${twoDigits(time % 60)}` : "");
}

function clockWords(time) {
  const seconds = (data.startClock + time) % DAY;
  return `${Math.floor(seconds / HOUR) % 12 || 12}:${twoDigits(seconds % HOUR / 60)} ${seconds < DAY / 2 ? "AM" : "PM"}`;
}

function timeWords(time) {
  const day = Math.floor((data.startClock + time) / DAY);
  return `${elapsedWords(time)} (${day ? `day ${day + 1}, ` : ""}${clockWords(time)})`;
}

function numberWords(value, digits = 4) {
  const size = Math.abs(value);
  if (size && (size < 1e-4 || size >= 1e9)) return Number(value.toPrecision(2)).toExponential();
  return value.toLocaleString("en-US", size >= 10 ** digits ? {maximumFractionDigits: 0} : {maximumSignificantDigits: digits});
}

function nearest(count, distance) {
  let best = -1, least = Infinity;
  for (let at = 0; at < count; at++) {
    const each = distance(at);
    if (each < least) [best, least] = [at, each];
  }
  return [best, least];
}

const byId = id => document.getElementById(id);

function filled(node, attributes, children) {
  for (const [name, value] of Object.entries(attributes)) node.setAttribute(name, value);
  node.append(...children);
  return node;
}

const html = (tag, attributes = {}, ...children) => filled(document.createElement(tag), attributes, children);
const toMap = element => ({href: "#explorer", "data-element": element});

function showTip(event, lines) {
  const tip = byId("tip");
  tip.hidden = !lines.length;
  tip.textContent = lines.join("\n");
  tip.style.left = `${Math.max(0, Math.min(event.clientX + 14, innerWidth - tip.offsetWidth - 20))}px`;
  tip.style.top = `${Math.min(event.clientY + 14, innerHeight - tip.offsetHeight - 4)}px`;
}

const data = await unpack(byId("payload").textContent);
