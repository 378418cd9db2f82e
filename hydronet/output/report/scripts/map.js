// The map, on a canvas: tens of thousands of elements are too many for SVG.

const INK = "#1d2733", PLAIN = "#c3c9d2", WATER = "#5aa7dc", SELECTED = "#00c2ff";
const MARGIN = 42, REACH = 9, MOST_ZOOM = 20000, SMALL_MAP = 40;
// The most elements in view at which each kind of detail is drawn.
const MOST_FOR = {arrows: 1200, nodeLabels: 260, linkLabels: 110, values: 70, sourceLabels: 15};

// Outlines, in a square from -1 to 1. A pump's points along its link.
const SHAPES = {
  tank: [[-0.85, -1], [0.85, -1], [0.85, 1], [-0.85, 1]],
  reservoir: [[-1.2, -0.8], [1.2, -0.8], [0.6, 0.8], [-0.6, 0.8]],
  pump: [[-0.8, -0.9], [1.1, 0], [-0.8, 0.9]],
  valve: [[-1, -0.7], [1, 0.7], [1, -0.7], [-1, 0.7]],
  arrow: [[-0.9, -0.8], [1, 0], [-0.9, 0.8], [-0.4, 0]],
};

function outline(pen, shape, x, y, size, angle = 0) {
  const cos = size * Math.cos(angle), sin = size * Math.sin(angle);
  SHAPES[shape].forEach(([u, v], at) => pen[at ? "lineTo" : "moveTo"](x + u * cos - v * sin, y + u * sin + v * cos));
  pen.closePath();
}

function drawSymbol(pen, shape, x, y, size, {angle = 0, share = 0.6, colour = INK} = {}) {
  pen.beginPath();
  outline(pen, shape, x, y, size, angle);
  pen.fillStyle = shape === "reservoir" ? WATER : shape === "tank" ? "white" : colour;
  pen.fill();
  if (shape === "tank" && share > 0) {
    pen.fillStyle = WATER;
    pen.fillRect(x - 0.85 * size, y + size * (1 - 2 * share), 1.7 * size, 2 * size * share);
  }
  Object.assign(pen, {strokeStyle: INK, lineWidth: 1.1}).stroke();
}

function circle(pen, x, y, radius) {
  pen.moveTo(x + radius, y);
  pen.arc(x, y, radius, 0, 2 * Math.PI);
}

class NetworkMap {
  // `state` has the frame, the selected element, and the layer that colours each family.
  constructor(canvas, network, state) {
    Object.assign(this, {canvas, network, state, pen: canvas.getContext("2d")});
    [this.reachX, this.reachY] = [extent([network.x])[1], extent([network.y])[1]];
    this.shapes = network.kindNames.map(kind => (kind in SHAPES ? kind : kind === kind.toUpperCase() ? "valve" : null));
    this.measure();
    this.fit();
  }

  measure() {
    [this.width, this.height] = [this.canvas.clientWidth, this.canvas.clientHeight];
    Object.assign(this.canvas, {width: this.width * devicePixelRatio, height: this.height * devicePixelRatio});
    const room = length => Math.max(length - 2 * MARGIN, MARGIN);
    this.fitted = Math.min(room(this.width - MARGIN) / (this.reachX || 1), room(this.height) / (this.reachY || 1));
  }

  fit() { this.view = {x: this.reachX / 2, y: this.reachY / 2, zoom: 1}; }
  get scale() { return this.fitted * this.view.zoom; }
  x(point) { return this.width / 2 + (this.network.x[point] - this.view.x) * this.scale; }
  y(point) { return this.height / 2 - (this.network.y[point] - this.view.y) * this.scale; }
  shape(element) { return this.network.isRemoved(element) ? null : this.shapes[this.network.kinds[element]]; }

  pan(dx, dy) {
    this.view.x -= dx / this.scale;
    this.view.y += dy / this.scale;
  }

  zoom(factor, x = this.width / 2, y = this.height / 2) {
    this.pan(this.width / 2 - x, this.height / 2 - y);
    this.view.zoom = Math.min(Math.max(this.view.zoom * factor, 0.5), MOST_ZOOM);
    this.pan(x - this.width / 2, y - this.height / 2);
  }

  // Near enough to have some dozens of nodes in view. A small map that is all in view stays as it is.
  centreOn(element) {
    const {x, y} = this.middle(element), {nodeCount} = this.network;
    if (nodeCount <= SMALL_MAP && this.nodes.filter(node => node < nodeCount).length === nodeCount) return;
    this.pan(this.width / 2 - x, this.height / 2 - y);
    const distances = Float64Array.from({length: nodeCount}, (_, node) => Math.hypot(this.x(node) - this.width / 2, this.y(node) - this.height / 2));
    if (nodeCount > SMALL_MAP) this.zoom(Math.max(this.height / 2 / (distances.sort()[25] || 1), 1));
  }

  // Of a link, that of its longest stretch, with the direction and length of the stretch.
  middle(element) {
    const first = this.network.firstPoint[element], stretches = this.network.firstPoint[element + 1] - first - 1;
    if (!stretches) return {x: this.x(first), y: this.y(first)};
    const step = at => [this.x(first + at + 1) - this.x(first + at), this.y(first + at + 1) - this.y(first + at)];
    const [longest] = nearest(stretches, at => -Math.hypot(...step(at))), [dx, dy] = step(longest);
    return {x: this.x(first + longest) + dx / 2, y: this.y(first + longest) + dy / 2, angle: Math.atan2(dy, dx), length: Math.hypot(dx, dy)};
  }

  isInView(element) {
    let sides = 0b1111; // those beyond which every point lies
    for (let point = this.network.firstPoint[element]; point < this.network.firstPoint[element + 1]; point++) {
      const x = this.x(point), y = this.y(point);
      sides &= (x < 0) | (x > this.width) << 1 | (y < 0) << 2 | (y > this.height) << 3;
    }
    return !sides;
  }

  // The element under a place on the canvas, or null. Symbols come before junctions, and those before pipes.
  pick(x, y) {
    const away = element => {
      const middle = this.middle(element);
      return Math.hypot(middle.x - x, middle.y - y);
    };
    const tries = [
      [this.symbols, away, this.symbolSize + 1], [this.nodes, away, this.radius + 3],
      [this.links, link => this.distanceTo(link, x, y), REACH], [this.nodes, away, REACH + 3],
    ];
    for (const [elements, distance, reach] of tries) {
      const [best, least] = nearest(elements.length, at => distance(elements[at]));
      if (least <= reach) return elements[best];
    }
    return null;
  }

  distanceTo(link, x, y) {
    let least = Infinity;
    for (let point = this.network.firstPoint[link] + 1; point < this.network.firstPoint[link + 1]; point++) {
      const fromX = this.x(point - 1), fromY = this.y(point - 1), dx = this.x(point) - fromX, dy = this.y(point) - fromY;
      const along = Math.min(Math.max(((x - fromX) * dx + (y - fromY) * dy) / (dx * dx + dy * dy || 1), 0), 1);
      least = Math.min(least, Math.hypot(fromX + along * dx - x, fromY + along * dy - y));
    }
    return least;
  }

  draw() {
    const {network, pen} = this;
    [this.nodes, this.links, this.symbols] = [[], [], []];
    const removal = network.marks.find(marks => marks.notes.has(network.firstRemoved));
    for (let element = 0; element < (removal?.isShown ? network.count : network.firstRemoved); element++) {
      if (!this.isInView(element)) continue;
      (network.isNode(element) ? this.nodes : this.links).push(element);
      if (this.shape(element)) this.symbols.push(element);
    }
    this.radius = Math.min(Math.max(30 / (this.nodes.length + 1) ** 0.36, 1), 6.5);
    this.symbolSize = Math.max(1.35 * this.radius, this.symbols.length > 300 ? 2.5 : 4.5);
    this.lineWidth = Math.max(this.radius / 2.4, 0.8);
    pen.setTransform(devicePixelRatio, 0, 0, devicePixelRatio, 0, 0);
    pen.clearRect(0, 0, this.width, this.height);
    Object.assign(pen, {lineJoin: "round", lineCap: "butt"});
    const marked = network.marks.filter(each => each.isShown).reverse().map(marks => [[...marks.notes.keys()], marks.colour]);
    const selection = this.state.selected === null ? [] : [this.state.selected];
    for (const [elements, colour] of [...marked, [selection, SELECTED]]) this.band(elements, colour);
    this.drawLinks();
    if (this.links.length <= MOST_FOR.arrows) this.drawArrows();
    this.drawJunctions();
    for (const [elements, colour] of marked) this.ring(elements, colour, 0);
    if (removal?.isShown) this.drawRemoved(removal.colour);
    this.drawSymbols();
    this.ring(selection, SELECTED, 3);
    this.drawLabels();
  }

  // [colour, its elements, its grade], with those that the layer says nothing of first, and the alarming ones last.
  byColour(elements, layer) {
    const colours = [PLAIN, ...(layer?.scale.colours ?? [])], groups = colours.map((colour, at) => [colour, [], at - 1]);
    for (const element of elements) groups[layer ? layer.grade(element, this.state.frame) + 1 : 0][1].push(element);
    return layer ? [groups[0], ...layer.scale.order.map(grade => groups[grade + 1])] : groups;
  }

  strokeLinks(links, strokeStyle, lineWidth, dashes = []) {
    const {pen, network: {firstPoint}} = this;
    Object.assign(pen, {strokeStyle, lineWidth}).setLineDash(dashes);
    for (const link of links) {
      pen.beginPath();
      for (let point = firstPoint[link]; point < firstPoint[link + 1]; point++) pen.lineTo(this.x(point), this.y(point));
      pen.stroke();
    }
    pen.setLineDash([]);
  }

  isClosed(link) { return this.network.withRole("status")?.text(link, this.state.frame) === "closed"; }

  drawLinks() {
    const layer = this.state.layers.link, closed = new Set(this.links.filter(link => this.isClosed(link)));
    this.byColour(this.links.filter(link => !closed.has(link) && !this.network.isRemoved(link)), layer).forEach(([colour, links], rank, all) => {
      this.strokeLinks(links, colour, this.lineWidth * (1 + 0.9 * rank / all.length));
    });
    this.strokeLinks(closed, INK, Math.max(this.lineWidth / 2, 1), [4, 4]);
  }

  drawArrows() {
    const {pen} = this, flows = this.network.withRole("arrows");
    pen.beginPath();
    for (const link of flows ? this.links : []) {
      const flow = flows.value(link, this.state.frame), {x, y, angle, length} = this.middle(link);
      if (flow && length > 24 && !this.shape(link)) outline(pen, "arrow", x, y, Math.max(this.radius, 4), angle + (flow < 0) * Math.PI);
    }
    Object.assign(pen, {strokeStyle: "white", lineWidth: this.radius / 3, fillStyle: INK}).stroke();
    pen.fill();
  }

  drawJunctions() {
    const {pen, state: {frame, layers: {node: layer}}} = this;
    const dot = (node, radius) => {
      if (radius < 1.5) return pen.fillRect(this.x(node) - radius, this.y(node) - radius, 2 * radius, 2 * radius);
      pen.beginPath();
      circle(pen, this.x(node), this.y(node), radius);
      pen.fill();
    };
    for (const [colour, nodes, grade] of this.byColour(this.nodes.filter(node => !this.shape(node) && !this.network.isRemoved(node)), layer)) {
      for (const node of nodes) {
        const isMissing = grade < 0 && layer?.missing && layer.has(node) && this.network.isSolved(frame);
        pen.fillStyle = isMissing ? "black" : colour;
        dot(node, grade < 0 && !isMissing ? 0.55 * this.radius : layer.width < 100 ? Math.max(this.radius, 5) : this.radius);
      }
    }
  }

  drawRemoved(colour) {
    const {pen, network} = this, arm = Math.max(0.8 * this.radius, 3);
    this.strokeLinks(this.links.filter(link => network.isRemoved(link)), colour, Math.max(this.lineWidth, 2), [6, 4]);
    pen.beginPath();
    for (const node of this.nodes.filter(each => network.isRemoved(each))) {
      for (const slope of [-1, 1]) {
        pen.moveTo(this.x(node) - arm, this.y(node) - slope * arm);
        pen.lineTo(this.x(node) + arm, this.y(node) + slope * arm);
      }
    }
    pen.stroke();
  }

  drawSymbols() {
    const {frame, layers: {link: layer}} = this.state, fill = this.network.withRole("fill");
    for (const element of [...this.symbols].reverse()) {
      const {x, y, angle} = this.middle(element), share = fill ? fill.value(element, frame) / 100 : undefined;
      // A symbol may hide its link, so it takes the colour of the link's class.
      const colour = this.isClosed(element) ? "white" : layer?.words.length ? layer.scale.colours[layer.grade(element, frame)] : INK;
      drawSymbol(this.pen, this.shape(element), x, y, this.symbolSize, {angle, share, colour});
    }
  }

  band(elements, colour) {
    this.pen.globalAlpha = 0.4;
    this.strokeLinks(elements.filter(element => !this.network.isNode(element) && this.isInView(element)), colour, 3 * this.lineWidth + 4);
    this.pen.globalAlpha = 1;
  }

  // Around nodes, and around links that are too short for their band to show.
  ring(elements, colour, extra) {
    const {pen} = this, shown = elements.filter(element => this.isInView(element)), isFew = shown.length <= 40;
    Object.assign(pen, {strokeStyle: colour, lineWidth: isFew ? 2 : 1});
    for (const element of shown) {
      const {x, y, length} = this.middle(element), size = this.shape(element) ? 1.4 * this.symbolSize : this.radius;
      if (length > 20 || (length !== undefined && !isFew)) continue;
      pen.beginPath();
      circle(pen, x, y, (isFew ? Math.max(size, 3) + 3 : size + 1.2) + extra);
      pen.stroke();
    }
  }

  drawLabels() {
    const {pen, network, nodes, links, state: {frame, layers, selected}} = this;
    const sources = this.symbols.filter(element => network.isNode(element)), isRoomy = nodes.length <= MOST_FOR.nodeLabels;
    const wanted = new Set([
      ...(selected === null ? [] : [selected]),
      ...(sources.length <= MOST_FOR.sourceLabels ? sources : []),
      ...(isRoomy ? nodes : []),
      ...(links.length <= MOST_FOR.linkLabels ? links : []),
    ]);
    const room = new LabelRoom(this.width, (isRoomy ? [...nodes, ...this.symbols] : sources).map(each => this.middle(each)));
    if (isRoomy) for (const link of links) room.addLine(this.points(link));
    Object.assign(pen, {strokeStyle: "white", lineWidth: 3});
    for (const element of wanted) {
      const isNode = network.isNode(element), middle = this.middle(element);
      if (middle.length < 45 && !this.shape(element) && element !== selected) continue;
      const layer = network.kind(element) === "tank" ? network.withRole("fill") : isNode ? layers.node : null;
      const value = nodes.length <= MOST_FOR.values && layer && !layer.words.length ? network.facts(element, frame, [layer])[0]?.[1] : "";
      const text = network.ids[element] + (value ? `  ${value}` : "");
      Object.assign(pen, {font: `${isNode ? "" : "italic "}11px system-ui, sans-serif`, fillStyle: isNode ? INK : "#6b7685"});
      const place = room.take(middle, pen.measureText(text).width, isNode || this.shape(element) ? this.symbolSize + 3 : 7);
      if (!place) continue;
      pen.strokeText(text, ...place);
      pen.fillText(text, ...place);
    }
  }

  points(link) {
    const first = this.network.firstPoint[link];
    return Array.from({length: this.network.firstPoint[link + 1] - first}, (_, at) => ({x: this.x(first + at), y: this.y(first + at)}));
  }
}
