// What stands beside the map: its legend, and the data and series of the selected element.

const swatch = (kind, colour) => html("i", {class: `swatch ${kind}`, style: `color: ${colour}`});

function drawLegend(network, map, layers, onToggle) {
  const meaning = layer => JSON.stringify([layer?.title, layer?.scale.labels]);
  const rows = [layers.node, meaning(layers.link) !== meaning(layers.node) && layers.link].filter(Boolean).map(layer => {
    const keys = layer.scale.labels.map((label, at) => [label, layer.scale.colours[at]]);
    if (layer.missing && layer.values.some(Number.isNaN)) keys.push([layer.missing, "black"]);
    return html("div", {}, html("b", {}, layer.title), ...keys.map(([label, colour]) => html("span", {}, swatch(layer.family, colour), label)));
  });
  const shapes = new Set(Array.from(new Set(network.kinds.subarray(0, network.firstRemoved)), kind => map.shapes[kind]).filter(Boolean));
  const symbols = Array.from(shapes, shape => {
    const icon = html("canvas", {width: 40, height: 40}), pen = icon.getContext("2d");
    pen.scale(2, 2);
    drawSymbol(pen, shape, 10, 10, 6);
    return html("span", {}, icon, shape);
  });
  if (network.withRole("status")) symbols.push(html("span", {}, "hollow or dashed: closed"));
  const toggles = network.marks.map(marks => {
    const box = Object.assign(html("input", {type: "checkbox"}), {checked: marks.isShown});
    box.addEventListener("change", () => onToggle(marks, box.checked));
    return html("label", {}, box, swatch("ring", marks.colour), `${marks.label} (${numberWords(marks.notes.size)})`);
  });
  byId("legend").replaceChildren(...rows, html("div", {}, ...toggles, ...symbols));
}

class Panel {
  constructor(network, clock, onClose) { Object.assign(this, {network, clock, onClose, element: null}); }

  show(element, frame) {
    const {network} = this, panel = byId("panel");
    this.element = element;
    [panel.hidden, byId("summary").hidden] = [element === null, element !== null];
    if (element === null) return panel.replaceChildren();
    const close = html("button", {"aria-label": "Close"}, "×"), charts = this.charts();
    close.addEventListener("click", this.onClose);
    const notes = network.marks.filter(marks => marks.notes.has(element)).map(marks =>
      html("p", {style: `border-color: ${marks.colour}`}, `${marks.label}: ${marks.notes.get(element)}`));
    const holders = charts.map(() => html("div"));
    [this.timedFacts, this.fixedFacts] = [html("dl"), html("dl")];
    panel.replaceChildren(
      close, html("h3", {}, html("span", {}, network.ids[element]), " ", html("small", {}, network.kind(element))),
      ...notes, this.timedFacts, ...holders.map(holder => html("figure", {}, holder)), this.fixedFacts);
    this.list(this.fixedFacts, [...network.facts(element, frame, network.layers.filter(layer => !layer.isTimed)), ...this.neighbours()]);
    this.update(frame);
    charts.forEach((chart, at) => drawChart(holders[at], chart, this.clock));
  }

  update(frame) {
    if (this.element === null) return;
    this.list(this.timedFacts, this.network.facts(this.element, frame, this.network.layers.filter(layer => layer.isTimed)));
  }

  list(holder, facts) {
    holder.replaceChildren(...facts.flatMap(([name, ...content]) => [html("dt", {}, name), html("dd", {}, ...content)]));
  }

  neighbours() {
    const {network, element} = this, link = other => html("a", toMap(other), network.ids[other]);
    if (network.isRemoved(element)) return [];
    if (network.isNode(element)) return [["Links", ...network.linksAt(element).flatMap(each => [", ", link(each)]).slice(1)]];
    return network.endsOf(element).map((node, side) => [side ? "To" : "From", link(node)]);
  }

  charts() {
    const {network: {layers, times}, element} = this, charts = new Map();
    for (const layer of layers.filter(each => each.isTimed && each.chart && each.has(element))) {
      if (!charts.has(layer.chart)) charts.set(layer.chart, {y: {name: layer.chart, unit: layer.unit}, lines: []});
      charts.get(layer.chart).lines.push({name: layer.name, style: "line", x: times, y: times.map((_, frame) => layer.value(element, frame))});
    }
    return [...charts.values()];
  }
}
