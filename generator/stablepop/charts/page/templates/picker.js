"use strict";

const SEX_NAMES = { male: "Males", female: "Females" };
const WIDTH = 290;
const HEIGHT = 270;

// Children are appended as nodes or as text, never as markup.
function fill(element, attributes, children) {
  for (const [name, value] of Object.entries(attributes)) element.setAttribute(name, value);
  element.append(...children);
  return element;
}

const html = (tag, attributes, ...children) => fill(document.createElement(tag), attributes, children);
const svg = (tag, attributes, ...children) =>
  fill(document.createElementNS("http://www.w3.org/2000/svg", tag), attributes, children);

function roundStep(least) {
  const power = 10 ** Math.floor(Math.log10(least));
  return [1, 2, 5, 10].find((multiple) => multiple * power >= least) * power;
}

// In a view that is `perYear`, bars stand on an axis of age and their areas are the values.
// Otherwise each group gets a row.
function pyramid(view, group, values) {
  const { perYear } = view;
  const edges = perYear ? group.edges : group.edges.map((_, i) => i);
  const y = (edge) => HEIGHT * (1 - (edge - edges[0]) / (edges.at(-1) - edges[0]));
  const lengths = values.map((side) => side.map((value, i) => (value * view.scale) / (edges[i + 1] - edges[i])));
  const reach = 1.05 * Math.max(...lengths.flat()) || 1;
  const room = WIDTH / values.length;
  const middle = WIDTH - room;
  const step = roundStep(reach / 4);
  const parts = [];
  group.sexes.forEach((sex, side) => {
    const x = (length) => middle + ((side < values.length - 1 ? -1 : 1) * room * length) / reach;
    for (let tick = side; tick * step <= reach; tick++) {
      const at = x(tick * step);
      parts.unshift(svg("path", { class: "grid", d: `M${at} 0V${HEIGHT}` }));
      parts.push(svg("text", { x: at, y: HEIGHT + 11 }, String(Number((tick * step).toPrecision(3)))));
    }
    lengths[side].forEach((length, i) => {
      const height = y(edges[i]) - y(edges[i + 1]);
      const box = { x: Math.min(middle, x(length)), y: y(edges[i + 1]), width: Math.abs(x(length) - middle) };
      parts.push(svg("rect", { class: sex, ...box, height: height > 6 ? height - 1 : height }));
    });
    parts.push(svg("text", { x: x(reach / 2), y: -10 }, SEX_NAMES[sex]));
  });
  const ages = perYear ? ageTicks(edges) : groupTicks(group.labels);
  for (const [at, text] of ages) parts.push(svg("text", { x: -5, y: y(at), "text-anchor": "end" }, text));
  parts.push(
    svg("path", { class: "axis", d: `M${middle} 0V${HEIGHT}M0 ${HEIGHT}H${WIDTH}` }),
    svg("text", { x: -5, y: -10, "text-anchor": "end" }, "Age"),
    svg("text", { x: WIDTH / 2, y: HEIGHT + 29 }, view.axis),
  );
  const frame = { viewBox: `-50 -20 ${WIDTH + 60} ${HEIGHT + 60}`, "font-size": 11, "text-anchor": "middle" };
  return svg("svg", { ...frame, role: "img", "aria-label": `${view.title} by age and sex` }, ...parts);
}

function ageTicks(edges) {
  const open = edges.at(-2);
  const ticks = [[open, `${open}+`]];
  for (let age = Math.ceil(edges[0] / 10) * 10; age <= open - 5; age += 10) ticks.push([age, String(age)]);
  return ticks;
}

function groupTicks(labels) {
  const every = Math.ceil(labels.length / 22);
  return labels.map((label, i) => [i + 0.5, label.replace("-", "–")]).filter((_, i) => i % every === 0);
}

function numbers(view, group, values) {
  const heads = group.sexes.map((sex) => html("th", { scope: "col", class: "n" }, SEX_NAMES[sex]));
  const rows = group.labels.map((label, i) => {
    const cells = values.map((side) => html("td", { class: "n" }, side[i].toLocaleString("en")));
    return html("tr", {}, html("th", { scope: "row" }, label.replace("-", "–")), ...cells);
  });
  const head = html("thead", {}, html("tr", {}, html("th", { scope: "col" }, "Age"), ...heads));
  return html("table", { "aria-label": `${view.title}, ${view.unit}` }, head, html("tbody", {}, ...rows));
}

function start(picker, number) {
  const data = JSON.parse(picker.querySelector("script").textContent);
  const selects = data.axes.map((_, i) => html("select", { id: `choice-${number}-${i}` }));
  const choices = selects.map((select, i) => html("div", {}, html("label", { for: select.id }, data.axes[i]), select));
  const figures = html("table", { class: "figures", "aria-live": "polite" });
  const panels = data.views.map((view) => {
    const [chart, table] = [html("div", {}), html("div", {})];
    const details = html("details", {}, html("summary", {}, `Numbers, ${view.unit}`), table);
    return { chart, table, figure: html("figure", {}, html("figcaption", {}, view.title), chart, details) };
  });
  picker.append(
    html("div", { class: "choices" }, ...choices),
    html("div", { class: "views" }, ...panels.map((panel) => panel.figure), figures),
  );

  // Each list offers what goes with the choices before it, and keeps its value or takes the nearest.
  // A list of numbers starts in the middle, as the ends of a network are its least likely populations.
  function chosen() {
    let members = data.members;
    selects.forEach((select, i) => {
      const offered = [...new Set(members.map((member) => member.keys[i]))];
      const wanted = select.value || (isNaN(offered[0]) ? "" : offered[offered.length >> 1]);
      const away = (key) => (key === wanted ? -1 : (wanted && Math.abs(key - wanted)) || 0);
      if (offered.length !== select.length || offered.some((key, n) => key !== select.options[n].value)) {
        select.replaceChildren(...offered.map((key) => html("option", { value: key }, key)));
        select.value = offered.reduce((best, key) => (away(key) < away(best) ? key : best));
      }
      choices[i].hidden = offered.length === 1 && offered[0] === "";
      members = members.filter((member) => member.keys[i] === select.value);
    });
    return members[0];
  }

  function show() {
    const member = chosen();
    const rows = data.figures.map((name, i) =>
      html("tr", {}, html("th", { scope: "row" }, name), html("td", {}, member.figures[i])),
    );
    const caption = html("caption", {}, member.label && `Life table: ${member.label}`);
    figures.replaceChildren(caption, html("tbody", {}, ...rows.filter((_, i) => member.figures[i])));
    member.views.forEach(([group, ...values], i) => {
      panels[i].chart.replaceChildren(pyramid(data.views[i], data.groups[group], values));
      panels[i].table.replaceChildren(numbers(data.views[i], data.groups[group], values));
    });
  }

  picker.addEventListener("change", show);
  show();
}

document.querySelectorAll(".picker").forEach(start);
